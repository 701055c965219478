//! Several receivers that take turns in one simulated room.

use serde_json::Value;

use crate::support::{Desk, project, quantile, random_bytes};

fn rows_of(rows: &[Value], receiver: usize) -> Vec<&Value> {
    rows.iter().filter(|row| row["receiver"] == receiver).collect()
}

fn error_m(row: &Value) -> f64 {
    let off = |axis: &str| Some(row[axis].as_f64()? - row[format!("true_{axis}")].as_f64()?);
    off("x_m").zip(off("y_m")).map_or(f64::INFINITY, |(x, y)| x.hypot(y))
}

#[test]
fn two_receivers_get_their_own_frames_and_keep_a_fix_in_each_others() {
    let desk = Desk::new();
    let result = desk.json("run two-receivers --frames 600 --log log.jsonl");
    let rows = desk.rows("log.jsonl");
    let mut owners = [0; 600];
    for (receiver, led, bytes_a_frame) in [(1, 1, 200), (2, 4, 300)] {
        let (own, others): (Vec<_>, Vec<_>) =
            rows_of(&rows, receiver).into_iter().partition(|row| !row["payload_ok"].is_null());
        own.iter().for_each(|row| owners[row["frame"].as_u64().unwrap() as usize] += 1);
        let delivered = own.iter().filter(|row| row["payload_ok"] == true).count();
        assert!(delivered >= 294 && own.iter().all(|row| row["serving_led"] == led), "{delivered}");
        assert_eq!(result["payloads"][receiver - 1]["delivered_bytes"], delivered * bytes_a_frame);
        for slots in [own, others] {
            assert!(quantile(slots.into_iter().map(error_m).collect(), 0.5) < 0.01);
        }
    }
    assert!(owners.iter().all(|&count| count <= 1));
}

#[test]
fn each_gets_its_own_file_and_the_run_lasts_until_the_longer_has_arrived() {
    let desk = Desk::new();
    desk.write("a", random_bytes(5000));
    desk.write("b", random_bytes(900));
    let send = "--set payload_source1.send=a --set payload_source2.send=b";
    let result =
        desk.json(&format!("run two-receivers {send} --set payload_sink1.receive=a2 --set payload_sink2.receive=b2"));
    assert!(desk.read("a2") == desk.read("a") && desk.read("b2") == desk.read("b"));
    assert!(result["frames_sent"].as_u64().unwrap() < 64 && result["payloads"][1]["failed_frames"] == 0, "{result}");
}

#[test]
fn a_silent_receivers_frames_go_to_the_other_until_it_is_back() {
    let desk = Desk::new();
    let blocked = (1..=4).map(|led| format!("{{led={led},from_s=1,to_s=4}}")).collect::<Vec<_>>().join(",");
    desk.run(&format!("run two-receivers --frames 170 --log log.jsonl --set room2.blocked=[{blocked}]"), 0);
    let rows = desk.rows("log.jsonl");
    let delivered = |receiver, frames: std::ops::Range<u64>| {
        let counts = |row: &&Value| frames.contains(&row["frame"].as_u64().unwrap()) && row["payload_ok"] == true;
        rows_of(&rows, receiver).into_iter().filter(counts).count()
    };
    assert_eq!([delivered(1, 40..80), delivered(2, 40..80)], [39, 0]);
    assert_eq!([delivered(1, 130..170), delivered(2, 130..170)], [20, 20]);
}

#[test]
fn eight_receivers_take_one_changed_line() {
    let desk = Desk::new();
    let two = std::fs::read_to_string(project("flowgraphs/two-receivers.toml")).unwrap();
    desk.write("eight.toml", two.replace("copies = 2", "copies = 8"));
    let result = desk.json("run eight.toml --frames 50");
    let payloads = result["payloads"].as_array().unwrap();
    assert!(
        payloads.len() == 8 && payloads.iter().all(|each| each["delivered_frames"].as_u64() >= Some(5)),
        "{result}"
    );
}

#[test]
fn one_flag_numbers_every_block_of_a_receiver() {
    let result = Desk::new().json("run --receiver 3 --frames 10");
    assert!(result["receiver"] == 3 && result["payloads"][0]["receiver"] == 3, "{result}");
    assert_eq!(result["payloads"][0]["delivered_frames"], 8);
}
