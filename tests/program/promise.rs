//! The outage promise for a receiver that moves, the fastest rate, and spare power.

use serde_json::Value;

use crate::support::{Desk, number};

#[test]
fn the_default_run_tours_the_desk_at_a_rate_where_tones_and_data_compete() {
    let desk = Desk::new();
    let summary = desk.json("run --frames 120 --set room.speed_m_s=0.7 --log run.jsonl");
    let rows = &desk.rows("run.jsonl")[2..];
    for axis in ["true_x_m", "true_y_m"] {
        assert!(rows.iter().any(|row| number(&row[axis]) < 0.2) && rows.iter().any(|row| number(&row[axis]) > 0.8));
    }
    let mean_data_power = rows.iter().map(|row| number(&row["data_power"])).sum::<f64>() / rows.len() as f64;
    assert!(mean_data_power > 0.05 && summary["hand_overs"].as_u64() >= Some(3), "{mean_data_power}, {summary}");
    for row in rows.iter().filter(|row| row["promised"] == true) {
        assert_eq!(row["outage"], number(&row["true_gain"]) < number(&row["least_gain"]));
    }
    assert!(summary["measured_outage"].is_number() && summary["spare_gain_db"].is_number());
}

#[test]
fn data_that_cannot_be_promised_is_sent_and_marked() {
    let desk = Desk::new();
    let flags = "--scheme cvar --outage 0.002 --noise 4e-3 --set room.speed_m_s=1 --set uplink.delay_frames=10";
    let summary = desk.json(&format!("run --rate 32000 --frames 120 {flags} --log run.jsonl"));
    let rows = desk.rows("run.jsonl");
    let unpromised: Vec<&Value> = rows.iter().filter(|row| row["promised"] == false).collect();
    assert!(unpromised.len() > 50 && summary["unpromised_frames"] == unpromised.len(), "{summary}");
    assert!(
        unpromised.iter().all(|row| row["outage"].is_null() && row["least_gain"].is_null() && row["rate_bps"] != 0)
    );
    assert!(rows.iter().filter(|row| row["payload_ok"] == true).count() > 80, "{summary}");
}

#[test]
fn the_fastest_rate_is_found_and_gives_way_to_a_limit_on_the_crlb() {
    let desk = Desk::new();
    let last_row = |flags: &str| {
        desk.run(&format!("run --at 0.3,0.4 --noise 2e-3 --frames 15 --log run.jsonl {flags}"), 0);
        desk.rows("run.jsonl").pop().unwrap()
    };
    let (fastest, slow) = (last_row("--rate max"), last_row("--rate 4000"));
    let limit_m = 1.1 * number(&slow["crlb_rmse_m"]);
    let limited = last_row(&format!("--rate max --max-crlb {limit_m}"));
    assert!(fastest["feasible"] == true && fastest["payload_ok"] == true && number(&fastest["rate_bps"]) > 80e3);
    assert!((32e3..number(&fastest["rate_bps"])).contains(&number(&limited["rate_bps"])), "{limited}");

    let allocate = |flags: &str| desk.json(&format!("allocate --room paper-6 --at 1.1,1.2 --rate max {flags}"));
    let (highest, bounded) = (allocate(""), allocate("--max-crlb 0.004"));
    assert!((number(&highest["rate_bps"]) / number(&highest["max_rate_bps"]) - 1.0).abs() < 1e-4);
    assert!((0.00399..=0.004).contains(&number(&bounded["crlb_rmse_m"])) && number(&bounded["rate_bps"]) > 200e6);
    assert!(
        desk.stderr("allocate --room paper-6 --at 1.1,1.2 --rate max --max-crlb 0.001", 3).contains("out of reach")
    );
    assert!(desk.stderr("allocate --room paper-6 --at 1.1,1.2 --rate 1e6 --max-crlb 0.01", 2).contains("--rate max"));
}

#[test]
fn the_receiver_follows_a_table_with_its_height_and_tilt() {
    let desk = Desk::new();
    desk.write(
        "path.csv",
        "time_s;x_m;y_m;z_m;tilt_deg;tilt_azimuth_deg\n5;0;0;0;0;0\n6;0;0;0,2;0;0\n7;0;0;0,2;30;90\n",
    );
    desk.run("run --rate 16000 --frames 40 --set room.path=path.csv --log run.jsonl", 0);
    let rows = desk.rows("run.jsonl");
    assert!((number(&rows[10]["true_z_m"]) - 0.105).abs() < 1e-9);
    // Straight under LED 1, the gain falls with the square of the distance and the cosine of the tilt.
    let row = rows.iter().rfind(|row| row["serving_led"] == 1 && row["true_gain"].is_number()).unwrap();
    let tilt_deg = 30.0 * ((number(&row["frame"]) + 0.5) * 0.05 - 1.0);
    let expected = 0.7 / std::f64::consts::PI / 0.64 * tilt_deg.to_radians().cos();
    assert!(tilt_deg > 10.0 && (number(&row["true_gain"]) / expected - 1.0).abs() < 2e-3, "{row}");

    for (table, cause) in [
        ("time_s,x_m,y_m\n0,0,0\n0,1,1\n", "path.csv:3: `time_s` is 0"),
        ("time_s,x_m,y_m\n0,0,\n", "path.csv:2: `y_m` needs a number"),
        ("time_s,x_m,y_m,z_m\n0,0,0,1\n", "not below the LEDs"),
        ("time_s,x_m\n0,0\n", "no column `y_m`"),
    ] {
        desk.write("path.csv", table);
        let said = desk.stderr("run --frames 2 --set room.path=path.csv", 2);
        assert!(said.contains(cause), "{said}");
    }
}

#[test]
fn spare_power_rides_out_a_shadow_that_costs_headers_without_it() {
    let desk = Desk::new();
    let run = "run --at 0.3,0.4 --rate 32000 --frames 60 --set room.gain_error=0.02 \
               --set room.blocked=[{led=1,from_s=1,to_s=2,depth=0.9,edge_s=0.05}]";
    let (frugal, generous) = (desk.json(run), desk.json(&format!("{run} --set allocator.spare_error_share=0.05")));
    assert!(frugal["frames_lost"].as_u64() > Some(0), "{frugal}");
    assert!(generous["frames_lost"] == 0 && generous["payload_failures"].as_u64() <= Some(2), "{generous}");
}
