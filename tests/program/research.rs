//! The bench for research: a true room, a channel and a policy of one's own, and error-rate curves.

use std::cell::RefCell;
use std::rc::Rc;

use vlpc::io::RoomFile;
use vlpc::jobs::Run;

use crate::support::{Desk, number, project};

#[test]
fn only_the_simulator_sees_the_true_room() {
    let desk = Desk::new();
    let given = std::fs::read_to_string(project("flowgraphs/rooms/desk.toml")).unwrap();
    let moved = |line: &str| match line.strip_prefix("position_m = [").and_then(|rest| rest.split_once(',')) {
        Some((x_m, rest)) => format!("position_m = [{:?},{rest}\n", x_m.parse::<f64>().unwrap() + 0.1),
        None => format!("{line}\n"),
    };
    desk.write("moved.toml", given.lines().map(moved).collect::<String>());
    desk.run("run --true-room moved.toml --at 0.4,0.4 --frames 10 --log run.jsonl", 0);
    let last = desk.rows("run.jsonl").pop().unwrap();
    assert!(number(&last["true_x_m"]) == 0.4 && (number(&last["x_m"]) - 0.3).abs() < 0.005, "{last}");

    assert!(desk.stderr("run --true-room hall", 2).contains("hall: the true room has 5 LEDs, but desk has 4"));
    assert!(desk.stderr("run locate --true-room desk", 2).contains("no `room` block"));
    desk.run("run --true-room moved.toml --record moved.toml", 2);
}

#[test]
fn a_channel_of_ones_own_closes_the_loop_and_a_policy_may_hear_of_its_lost_frames() {
    let file = RoomFile::load("desk").unwrap();
    let gains: Vec<f32> = (0..4).map(|led| file.room.gain(led, [0.3, 0.4, 0.0]) as f32).collect();
    let play = |hears_of_losses: bool| {
        let (gains, sent, asked) = (gains.clone(), RefCell::new(0), Rc::new(RefCell::new(Vec::new())));
        let channel = move |drive: &[f32], leds: usize| {
            let is_lit = f32::from(!(10..13).contains(&sent.replace_with(|frames| *frames + 1)));
            Ok(drive.chunks(leds).map(|row| is_lit * row.iter().zip(&gains).map(|(x, g)| x * g).sum::<f32>()).collect())
        };
        let noted = asked.clone();
        let job = Run::built_in("simulate").unwrap().frames(30).channel(channel).policy(move |input| {
            noted.borrow_mut().push((input.frame, input.is_lost, input.payload_ok));
            Ok(None)
        });
        let outcome = if hears_of_losses { job.lost_frames() } else { job }.run().unwrap();
        let last = outcome.rows().last().unwrap();
        assert!((last.x_m.unwrap() - 0.3).abs() < 1e-3 && last.true_x_m.is_none() && last.payload_ok == Some(true));
        asked.take()
    };
    let (sound, all) = (play(false), play(true));
    assert!(all.iter().map(|frame| frame.0).eq(0..30), "{all:?}");
    assert!(all[10..13].iter().all(|frame| frame.1) && all[10].2 == Some(false), "{all:?}");
    assert!(all.iter().filter(|frame| !frame.1).eq(&sound));
}

#[test]
fn qpsk_errs_as_the_textbook_says_and_frames_arrive_where_the_table_says() {
    let desk = Desk::new();
    let found = desk.json("error-rates --rate 16000 --snr -1:8:3 --frames 100 --log curve.csv --plot curve.svg");
    let rows = found["rows"].as_array().unwrap();
    // Q(√SNR) at 2, 5 and 8 dB. Peak cancellation and the receiver's estimates cost up to 0.8 dB.
    for (row, ideal) in rows[1..].iter().zip([0.1040, 0.03768, 0.006004]) {
        let [low, ber, high] = ["ber_low", "ber", "ber_high"].map(|name| number(&row[name]));
        assert!(row["qam"] == 4 && low < ber && ber < high && ideal < high && low < 2.0 * ideal, "{row}");
    }
    assert!(rows[0]["fer"] == 1.0 && rows[3]["fer"] == 0.0 && (number(&rows[3]["fer_high"]) - 0.037).abs() < 1e-4);
    assert!(desk.read("curve.csv").starts_with(b"rate_bps,qam,snr_db,") && desk.read("curve.svg").starts_with(b"<svg"));
    for bad in ["--rate 0", "--rate 1e9", "--snr nan", "--snr 3:1:1", "--frames 0", "--variance 2", "--plot a.png"] {
        desk.run(&format!("error-rates {bad}"), 2);
    }
}
