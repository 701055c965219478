//! The simulated loop: what it promises of positions, data and outage.

use serde_json::Value;

use crate::support::Desk;

fn column(rows: &[Value], field: &str) -> Vec<Value> {
    rows.iter().map(|row| row[field].clone()).collect()
}

#[test]
fn the_walk_hands_over_without_losing_a_fix_or_a_frame() {
    let desk = Desk::new();
    let summary = desk.json("run --frames 150 --log walk.jsonl");
    let rows = desk.rows("walk.jsonl");
    assert!(summary["hand_overs"].as_u64().unwrap() >= 1);
    assert_eq!(column(&rows, "frame"), (0..150).map(Value::from).collect::<Vec<_>>());
    assert!(rows.iter().all(|row| row["x_m"].is_number()));
    assert!(rows[..2].iter().all(|row| row["payload_ok"].is_null() && row["tone_power"][0].as_f64() > Some(0.4)));
    assert!(rows[2..].iter().all(|row| row["payload_ok"] == true));
}

#[test]
fn a_log_depends_on_the_seed_and_not_on_the_chunk() {
    let desk = Desk::new();
    let log = |flags: &str| {
        desk.run(&format!("run --frames 8 --set room.clock_ppm=80 --log run.csv {flags}"), 0);
        desk.read("run.csv")
    };
    let first = log("--seed 5");
    assert!([7, 2400, 100_000].iter().all(|chunk| log(&format!("--seed 5 --chunk {chunk}")) == first));
    assert_ne!(log("--seed 6"), first);
}

#[test]
fn a_recorded_run_replays_to_the_same_positions_and_data() {
    let desk = Desk::new();
    desk.write("sent", (0..9000u32).map(|index| (index * index % 251) as u8).collect::<Vec<_>>());
    desk.run("run --rate 64000 --send sent --receive live --record run.wav --log run.jsonl", 0);
    desk.run("replay run.wav --room desk --receive replayed --log replay.jsonl --chunk 333", 0);
    assert!(desk.read("live") == desk.read("sent") && desk.read("replayed") == desk.read("sent"));
    for field in ["frame", "time_s", "rss", "x_m", "y_m", "tone_power", "data_power", "payload_ok"] {
        assert_eq!(column(&desk.rows("run.jsonl"), field), column(&desk.rows("replay.jsonl"), field), "{field}");
    }
}

#[test]
fn perfect_is_in_outage_half_the_time_and_the_robust_schemes_keep_their_target() {
    let desk = Desk::new();
    let outage = |scheme| {
        let flags = format!("run --at 0.3,0.4 --rate 16000 --outage 0.05 --frames 200 --scheme {scheme}");
        desk.json(&flags)["outage"].as_f64().unwrap()
    };
    assert!((0.3..0.7).contains(&outage("perfect")));
    assert!(["gaussian", "bernstein", "cvar"].into_iter().all(|scheme| outage(scheme) <= 0.08));
}

#[test]
fn the_tracker_keeps_the_outage_of_a_fast_walk_in_a_large_room_where_the_crlb_alone_does_not() {
    let desk = Desk::new();
    let walk = "run --room hall --scheme cvar --outage 0.01 --frames 250 --set uplink.delay_frames=8 \
                --set room.gain_error=0.03 --set room.speed_m_s=1 \
                --set room.waypoints_m=[[1,1],[4,1.5],[3.5,4],[1.2,3.5],[1,1]]";
    let tracked = desk.json(walk);
    assert!(tracked["outage"].as_f64() < Some(0.01) && tracked["payload_frames"].as_u64() > Some(230), "{tracked}");
    assert!(desk.json(&format!("{walk} --set allocator.plan_for=fix"))["outage"].as_f64() > Some(0.2));
}

#[test]
fn an_infeasible_rate_steps_down_and_back_up_while_positioning_goes_on() {
    let desk = Desk::new();
    let walk = "--set room.waypoints_m=[[0,0],[0.5,0.5]] --set room.speed_m_s=0.3";
    desk.run(&format!("run --rate 56000 --noise 8e-3 --frames 95 --log run.jsonl {walk}"), 0);
    let rows = desk.rows("run.jsonl");
    assert!(rows.iter().all(|row| row["x_m"].is_number() && row["payload_ok"] != false));
    assert!(rows[47]["feasible"] == false && (4000..56_000).contains(&rows[47]["rate_bps"].as_u64().unwrap()));
    assert!(rows[94]["feasible"] == true && rows[94]["rate_bps"] == 56_000);

    let said = desk.stderr("transmit drive.wav --at 0.5,0.5 --noise 8e-3 --rate 56000 --frames 5", 3);
    assert!(said.contains("highest feasible rate") && !desk.path("drive.wav").exists(), "{said}");
}

#[test]
fn a_blocked_serving_led_does_not_strand_the_receiver() {
    let desk = Desk::new();
    desk.run("run --at 0.2,0.3 --frames 40 --set room.blocked=[{led=1,from_s=0.5}] --log run.jsonl", 0);
    let rows = desk.rows("run.jsonl");
    assert_eq!(rows[9]["serving_led"], 1);
    let is_served = |row: &Value| row["serving_led"] == 3 && row["payload_ok"] == true;
    assert!(rows[25..].iter().all(|row| is_served(row) && (row["x_m"].as_f64().unwrap() - 0.2).abs() < 0.01));
}

#[test]
fn rooms_of_3_and_of_32_leds_carry_data() {
    let desk = Desk::new();
    for (leds, across) in [(3, 2), (32, 6)] {
        let led = |led| format!("[[led]]\nposition_m = [{}, {}, 1.0]\ngain = 3000\n", led % across, led / across);
        let receiver = "[receiver]\nheight_m = 0\narea_m2 = 1e-4\nfov_half_angle_deg = 70\n".to_owned();
        desk.write("room.toml", receiver + &(0..leds).map(led).collect::<String>());
        let summary = desk.json("run --room room.toml --at 0.4,0.3 --frames 12 --noise 5e-4");
        assert!(summary["rmse_m"].as_f64().unwrap() < 2e-3, "{summary}");
        assert_eq!(summary["payloads"][0]["delivered_frames"], 10);
    }
}

#[test]
fn a_feasible_rate_is_granted_from_the_first_allocation() {
    let desk = Desk::new();
    desk.run("run --at 0.3,0.4 --rate 120000 --noise 5e-4 --frames 8 --log run.jsonl", 0);
    assert!(desk.rows("run.jsonl")[2..].iter().all(|row| row["rate_bps"] == 120_000 && row["payload_ok"] == true));
}

#[test]
fn a_simulation_with_too_little_light_says_so() {
    let desk = Desk::new();
    assert!(desk.stderr("run --frames 3 --room paper-4 --noise 1e-3", 0).contains("raise the LEDs' `gain`"));
    assert!(desk.stderr("run --frames 3 --at 50,50", 0).contains("saw no LED"));
}
