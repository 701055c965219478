//! Data from several LEDs at once: the allocator, the loop, and benches whose LEDs do not add.

use std::cell::Cell;
use std::rc::Rc;

use serde_json::Value;
use vlpc::dsp::allocation::{Allocation, Budget, Demand, Error, ErrorLaw, Headroom, Problem, RateBound, Scheme};
use vlpc::dsp::optics::{Fisher, Led, Receiver, Room};
use vlpc::io::RoomFile;
use vlpc::jobs::{Model, Run};

use crate::support::{Desk, number, project};

const MIDDLE: &str = "run --at 0.5,0.48 --noise 0.01";

fn joint_problem<'a>(room: &'a Room, budget: Budget, at_m: [f64; 2], scheme: Scheme) -> Problem<'a> {
    let mut problem = Problem::new(room, budget, room.point(at_m));
    problem.scheme = scheme;
    problem.senders = (0..room.leds.len()).collect();
    problem
}

fn covariance_m2(problem: &Problem, found: &Allocation) -> [[f64; 2]; 2] {
    let Budget { tone_variance, tone_noise, positioning_time_s, position_error_m, .. } = problem.budget;
    let fisher =
        Fisher::new(problem.room, problem.at_m, &found.tone_power, tone_variance, tone_noise, positioning_time_s);
    let [[xx, xy], [_, yy]] = fisher.covariance_m2().unwrap();
    [[xx + position_error_m.powi(2), xy], [xy, yy + position_error_m.powi(2)]]
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(number).collect()
}

/// The bits a second that arrived.
fn delivered_bps(rows: &[Value]) -> f64 {
    let arrived = rows.iter().filter(|row| row["payload_ok"] == true);
    arrived.map(|row| number(&row["rate_bps"])).sum::<f64>() / rows.len() as f64
}

/// Runs a command, and checks in its log that no LED was asked for more than its swing.
fn logged(desk: &Desk, command: &str) -> (Value, Vec<Value>) {
    let summary = desk.json(&format!("{command} --log run.jsonl"));
    let rows = desk.rows("run.jsonl");
    for row in rows.iter().filter(|row| row["data_power"].is_number()) {
        let (tones, data) = (numbers(&row["tone_power"]), numbers(&row["data_powers"]));
        assert!(tones.iter().zip(&data).all(|(tone, data)| tone.sqrt() + data.sqrt() <= 1.0 + 1e-6), "{row}");
        assert!((data.iter().sum::<f64>() - number(&row["data_power"])).abs() < 1e-9, "{row}");
    }
    (summary, rows)
}

fn senders(row: &Value) -> usize {
    numbers(&row["data_powers"]).iter().filter(|&&power| power > 0.0).count()
}

#[test]
fn the_reference_answers_are_met() {
    let desk = Desk::new();
    for (case, crlb_mm) in [
        ("paper-6 --at 1.1,1.2 --scheme gaussian --rate 200e6", 3.8005),
        ("paper-6 --at 1.1,1.2 --scheme gaussian --rate 280e6", 3.9690),
        ("paper-6 --at 1.1,1.2 --scheme gaussian --rate 330e6", 5.5548),
        ("paper-4 --at 1.15,1.15 --scheme cvar --headroom power-sum --rate 300e6", 5.4459),
    ] {
        let answer = desk.json(&format!("allocate --joint --room {case}"));
        assert!((1e3 * number(&answer["crlb_rmse_m"]) / crlb_mm - 1.0).abs() < 5e-3, "{case}: {answer}");
        assert!(
            (numbers(&answer["data_powers"]).iter().sum::<f64>() / number(&answer["data_power"]) - 1.0).abs() < 1e-9
        );
    }
    assert!(desk.stderr("allocate --room desk --at 0,0 --spare-leds 4", 2).contains("less than the 4 LEDs"));
    assert!(desk.stderr("allocate --room paper-4 --at -0.7,0.5 --rate 1e6 --spare-leds 3", 3).contains("in view"));
}

#[test]
fn random_rooms_agree_with_slsqp() {
    let table = std::fs::read_to_string(project("tests/data/allocation/joint.csv")).unwrap();
    let mut excesses = Vec::new();
    for line in table.lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let figure = |column: usize| cells[column].parse::<f64>().unwrap();
        let axes: Vec<f64> = cells[16].split(' ').map(|axis| axis.parse().unwrap()).collect();
        let leds = axes.as_chunks().0.iter().map(|&position_m| {
            let mut led = Led::at(position_m);
            led.lambertian_order = figure(4);
            led
        });
        let room = Room::new(leds.collect(), Receiver::new(0.0, 1e-4, 75.0));
        let mut budget = Budget::sound_card(1, 1.0);
        [budget.symbol_peak, budget.data_variance, budget.tone_variance, budget.max_electrical] =
            [5, 6, 7, 8].map(figure);
        [budget.total_power, budget.min_tone_power, budget.tone_noise] = [9, 10, 11].map(figure);
        budget.positioning_time_s = 1e-7;
        let mut problem = joint_problem(&room, budget, [12, 13].map(figure), cells[0].parse().unwrap());
        (problem.outage, problem.headroom) = (figure(1), cells[2].parse().unwrap());
        (problem.spare_leds, problem.demand) = (figure(3) as usize, Demand::ReceivedPower(figure(14)));
        excesses.push(problem.solve().expect(line).crlb_rmse_m / figure(15) - 1.0);

        problem.demand = Demand::ReceivedPower(problem.highest_demand().expect(line).received_power * (1.0 - 1e-5));
        problem.solve().expect(line);
    }
    // Under "peak" the reference is the best of 16 starts. It has no margin for the gain's curvature, which costs most
    // in one room, whose demand is 99.7 % of the highest and whose error is 13 cm.
    assert!((0.0..0.3).contains(&excesses.remove(79)));
    assert!(excesses.len() == 122 && excesses.iter().all(|excess| excess.abs() < 5e-3), "{excesses:?}");
}

#[test]
fn monte_carlo_keeps_each_schemes_outage_where_the_slopes_cancel_and_with_an_led_blocked() {
    const SAMPLES: usize = 20_000;
    let file = RoomFile::load("paper-4").unwrap();
    // From this low down the middle is the top of a hill, so every error takes light away.
    let mut low = file.room.clone();
    low.receiver.height_m = -1.0;
    let laws = [ErrorLaw::Gaussian, ErrorLaw::HeavyTailed, ErrorLaw::TwoPoint];
    for (room, at_m) in [(&file.room, [1.25, 1.25]), (&low, [1.25, 1.25]), (&file.room, [0.9, 1.1]), (&low, [1.3, 1.2])]
    {
        for (scheme, laws) in [(Scheme::Gaussian, &laws[..1]), (Scheme::Bernstein, &laws[..1]), (Scheme::Cvar, &laws)] {
            for spare_leds in [0, 1] {
                let mut problem = joint_problem(room, file.budget(Budget::sound_card(4, 1.0)), at_m, scheme);
                (problem.outage, problem.spare_leds, problem.budget.position_error_m) = (0.03, spare_leds, 0.01);
                let needed = 0.3 * problem.highest_demand().unwrap().received_power;
                problem.demand = Demand::ReceivedPower(needed);
                let found = problem.solve().unwrap();
                for (&law, blocked) in laws.iter().flat_map(|law| (0..1 + 3 * spare_leds).map(move |led| (law, led))) {
                    let is_short = |[x, y]: &[f64; 2]| {
                        let gain = |led: usize| room.gain(led, room.point([at_m[0] + x, at_m[1] + y]));
                        let left = (0..4).filter(|&led| spare_leds == 0 || led != blocked);
                        left.map(|led| gain(led) * found.data_powers[led].sqrt()).sum::<f64>().powi(2) < needed
                    };
                    let errors = law.errors_m(covariance_m2(&problem, &found), [1.0, 1.0], 1).take(SAMPLES);
                    let outage = errors.filter(is_short).count() as f64 / SAMPLES as f64;
                    assert!(outage < 0.034, "{scheme} at {at_m:?} with {spare_leds} spare, {law:?}: {outage}");
                }
            }
        }
    }
}

#[test]
fn the_outage_holds_with_the_height_unknown() {
    let mut file = RoomFile::load("paper-6").unwrap();
    file.room.receiver.solve_height = true;
    let model = Model::new(&file, None).unwrap();
    let mut problem = joint_problem(&file.room, file.budget(Budget::sound_card(6, 1.0)), [1.1, 1.2], Scheme::Gaussian);
    problem.demand = Demand::RateBps(300e6);
    let found = problem.solve().unwrap();
    let outage = model.outage(problem.at_m, &found.tone_power, &found.data_powers, 300e6).unwrap().unwrap();
    assert!((0.004..0.0103).contains(&outage), "{outage}");
}

#[test]
fn several_leds_are_never_worse_than_one() {
    let file = RoomFile::load("paper-6").unwrap();
    let budget = file.budget(Budget::sound_card(6, 1.0));
    for step in 0..144 {
        let at_m = [step % 6, step / 6 % 6].map(|index| 0.5 + 0.15 * f64::from(index));
        let scheme = [Scheme::Perfect, Scheme::BernsteinPaper, Scheme::Gaussian, Scheme::Cvar][step as usize / 36];
        let mut joint = joint_problem(&file.room, budget, at_m, scheme);
        joint.headroom = Headroom::ALL[step as usize % 2];
        let mut alone = joint;
        alone.senders = Default::default();
        let most = match alone.highest_demand() {
            Err(Error::Singular) => continue,
            highest => highest.unwrap().received_power,
        };
        let rate_bps = RateBound::new(&budget).unwrap().rate_bps(most * [0.01, 0.3, 0.9][step as usize % 3]);
        [joint.demand, alone.demand] = [Demand::RateBps(rate_bps); 2];
        let [joint, alone] = [joint, alone].map(|problem| problem.solve().unwrap().crlb_rmse_m);
        assert!(joint <= alone * (1.0 + 1e-6), "{scheme} at {at_m:?}: {joint} and {alone}");
    }
}

#[test]
fn sweeps_set_it_beside_one_led() {
    let desk = Desk::new();
    desk.run("allocate --joint --room paper-4 --at 1.1,1.2 --rates 0:300e6:50e6 --report rates.html", 0);
    desk.run("allocate --joint --noise 0.001 --rate 160000 --grid 0.5 --report floor.html", 0);
    for page in ["rates.html", "floor.html"].map(|name| String::from_utf8(desk.read(name)).unwrap()) {
        assert!(page.contains("one LED") && page.contains("equal power"));
    }
}

#[test]
fn between_the_leds_the_loop_doubles_its_rate_and_the_recording_decodes() {
    let desk = Desk::new();
    let alone = delivered_bps(&logged(&desk, &format!("{MIDDLE} --rate max --frames 100")).1);
    let (_, rows) = logged(&desk, &format!("{MIDDLE} --rate max --frames 100 --joint --record joint.wav"));
    assert!(delivered_bps(&rows) > (1.8 * alone).max(64e3), "{} and {alone}", delivered_bps(&rows));
    assert_eq!(senders(&rows[90]), 4);
    assert_eq!(delivered_bps(&logged(&desk, "replay joint.wav --room desk").1), delivered_bps(&rows));
}

#[test]
fn a_spare_led_rides_out_shadows_whose_edges_fall_anywhere_in_a_frame() {
    let shadow = |turn: i32| {
        let from_s = 1.0 + 0.8065 * f64::from(turn);
        format!("{{led=1,from_s={from_s},to_s={}}}", from_s + 0.4)
    };
    let blocked = (0..8).map(shadow).collect::<Vec<_>>().join(",");
    let command = format!("run --at 0.3,0.4 --rate 32000 --spare-leds 1 --frames 150 --set room.blocked=[{blocked}]");
    for more in ["", "--noise 1e-4", "--set allocator.spare_error_share=0.05"] {
        let (_, rows) = logged(&Desk::new(), &format!("{command} {more}"));
        let lost: Vec<_> = rows[10..].iter().filter(|row| row["payload_ok"] != true).map(|row| &row["frame"]).collect();
        assert!(lost.is_empty() && rows[10..].iter().all(|row| row["rate_bps"] == 32000), "{more}: {lost:?}");
    }
}

#[test]
fn leds_that_do_not_add_are_left_out_and_the_rest_still_help() {
    let desk = Desk::new();
    for (drivers, left_out, least_gain) in [
        ("{led=3,invert=true}", "LED 3 ", 1.4),
        ("{led=1,invert=true}", "LED 1 ", 1.4),
        ("{led=2,delay_s=4e-5},{led=3,delay_s=1.2e-4},{led=4,delay_s=2e-4}", "LEDs ", 0.95),
    ] {
        let command = format!("run --at 0.42,0.45 --noise 0.01 --rate max --frames 150 --set room.drivers=[{drivers}]");
        let alone = delivered_bps(&logged(&desk, &command).1);
        let (summary, rows) = logged(&desk, &format!("{command} --joint"));
        assert!(delivered_bps(&rows) > least_gain * alone, "{drivers}: {} and {alone}", delivered_bps(&rows));
        assert!(summary["warnings"].to_string().contains(&format!("the data of {left_out}")), "{drivers}: {summary}");
    }
}

#[test]
fn trials_find_the_leds_that_add_behind_a_slow_amplifier_and_a_long_delay() {
    let bench = "--set room.lowpass_hz=8000 --set uplink.delay_frames=10";
    let (summary, rows) = logged(&Desk::new(), &format!("{MIDDLE} --rate max --frames 120 --joint {bench}"));
    assert!(delivered_bps(&rows[80..]) >= 56e3 && summary["warnings"] == Value::Array(Vec::new()), "{summary}");
}

#[test]
fn at_megahertz_an_led_on_a_longer_cable_is_left_out() {
    let bench = "--set room.time_of_flight=true --set room.drivers=[{led=6,delay_s=3e-8}]";
    let desk = Desk::new();
    desk.run(&format!("run paper --at 1.2,1.25 --rate max --frames 20 --joint {bench} --log run.jsonl"), 0);
    let rows = desk.rows("run.jsonl");
    assert!(rows[2..].iter().all(|row| row["payload_ok"] == true));
    assert!(senders(&rows[19]) > 1 && rows[19]["data_powers"][5] == 0.0, "{}", rows[19]);
}

#[test]
fn setup_says_whether_the_leds_add() {
    let desk = Desk::new();
    desk.run("setup --write-probe probe.wav", 0);
    let measure = |drivers: &str| {
        let mut room =
            desk.command(&format!("run room --at 0.4,0.3 --record heard.wav --set room.drivers=[{drivers}]"));
        assert!(room.stdin(std::fs::File::open(desk.path("probe.wav")).unwrap()).output().unwrap().status.success());
        serde_json::from_slice::<Value>(&desk.command("setup --capture heard.wav --json").output().unwrap().stdout)
            .unwrap()
    };
    let alike = measure("");
    assert!(alike["leds_add"] == true && (number(&alike["joint_gain_db"]) - 8.86).abs() < 0.1, "{alike}");
    for (drivers, kind) in [("{led=3,delay_s=3e-5}", "out_of_step"), ("{led=3,invert=true}", "inverted")] {
        let report = measure(drivers);
        let finding = report["findings"].as_array().unwrap().iter().find(|finding| finding["kind"] == kind);
        assert!(report["leds_add"] == false && finding.is_some_and(|finding| finding["leds"][0] == 3), "{report}");
    }
}

#[test]
fn two_leds_that_give_no_position_still_add() {
    let (_, rows) = logged(&Desk::new(), "run --room two-leds --noise 0.01 --rate max --frames 30 --joint");
    assert!(senders(&rows[25]) == 2 && rows[25]["payload_ok"] == true, "{}", rows[25]);
}

#[test]
fn the_promise_holds_on_the_move_and_a_hand_over_costs_nothing() {
    let walk = "--set room.walk=random --set room.speed_m_s=1 --scheme gaussian --outage 0.05";
    let (summary, rows) = logged(&Desk::new(), &format!("run --joint --noise 0.004 --rate 64000 --frames 900 {walk}"));
    let later = &rows[100..];
    let count = |field: &str| later.iter().filter(|row| row[field] == true).count();
    assert!(
        count("promised") > 790 && (10..=55).contains(&count("outage")),
        "{}, {}",
        count("promised"),
        count("outage")
    );
    assert!(count("payload_ok") > 795 && summary["hand_overs"].as_u64() > Some(10), "{summary}");
}

#[test]
fn each_tdma_owner_has_its_own_shares() {
    let places = "--set room1.at_m=[0.2,0.3] --set room2.at_m=[0.8,0.7]";
    let (_, rows) = logged(&Desk::new(), &format!("run two-receivers --spare-leds 1 --frames 80 {places}"));
    let last_own =
        |receiver: u64| rows.iter().rfind(|row| row["receiver"] == receiver && row["slot_receiver"] == receiver);
    let [first, second] = [1, 2].map(|receiver| last_own(receiver).unwrap());
    assert!([first, second].iter().all(|row| row["payload_ok"] == true && senders(row) > 1), "{first}\n{second}");
    assert_ne!(first["data_powers"], second["data_powers"]);
}

#[test]
fn a_policy_can_ask_for_shares_and_they_are_checked() {
    let run = |other_amplitude: f64| {
        let sent_jointly = Rc::new(Cell::new(0));
        let counter = sent_jointly.clone();
        let job = Run::built_in("simulate").unwrap().frames(20).with("at_m", [0.5, 0.48]).with("noise_rms", 0.01);
        let job = job.policy(move |input| {
            counter.update(|count| count + usize::from(input.sent.joint_amplitudes.is_some()));
            let mut request = input.proposal.clone();
            (request.tone_amplitudes, request.data_amplitude) = (vec![0.3; 4], 0.7);
            (request.serving_led, request.rate_bps) = (Some(1), 56_000.0);
            request.joint_amplitudes = Some(vec![other_amplitude; 4]);
            Ok(Some(request))
        });
        let arrived = job.run().unwrap().rows().iter().filter(|row| row.payload_ok == Some(true)).count();
        (arrived, sent_jointly.get())
    };
    assert_eq!([run(0.7), run(0.71), run(f64::NAN)], [(18, 18), (0, 0), (0, 0)]);
}

#[test]
fn a_drive_for_a_known_place_is_shared_too() {
    let desk = Desk::new();
    let sent = desk.json("transmit drive.wav --at 0.5,0.48 --noise 0.01 --rate max --frames 10 --joint");
    assert!(number(&sent["rate_bps"]) >= 64e3 && senders(&sent) == 4, "{sent}");
    desk.run("transmit drive.wav --at 0.5,0.48 --noise 0.01 --rate 64000 --frames 10", 3);
}
