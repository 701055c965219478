//! Figures that must not flatter: the outage, the data that arrives, the bound and the noise.

use serde_json::Value;

use crate::support::{Desk, number, project};

/// A built-in room's text.
fn room(name: &str) -> String {
    std::fs::read_to_string(project(&format!("flowgraphs/rooms/{name}.toml"))).unwrap()
}

/// The line of a printed result that has this label.
fn line(text: &str, label: &str) -> String {
    let found = text.lines().find_map(|line| line.strip_prefix(label));
    found.unwrap_or_else(|| panic!("no {label} in {text}")).trim().to_owned()
}

fn count(rows: &[Value], test: impl Fn(&Value) -> bool) -> usize {
    rows.iter().filter(|row| test(row)).count()
}

#[test]
fn the_measured_outage_is_near_the_true_one_under_shadows_of_any_depth() {
    let desk = Desk::new();
    for depth in [0.1, 0.6, 0.9, 1.0] {
        let shadow = |[from_s, to_s]: [f64; 2]| format!("{{led=1,from_s={from_s},to_s={to_s},depth={depth}}}");
        let shadows = [[1.0, 1.6], [2.52, 2.61], [3.33, 4.0]].map(shadow).join(",");
        let run = desk.json(&format!("run --at 0.3,0.4 --seconds 4 --rate 16000 --set room.blocked=[{shadows}]"));
        let ratio = number(&run["measured_outage"]) / number(&run["outage"]);
        assert!(number(&run["outage"]) > 0.02 && (0.75..1.6).contains(&ratio), "{depth}: {run}");
    }
}

#[test]
fn the_frames_that_are_counted_as_lost_are_those_that_were_sent() {
    let desk = Desk::new();
    let dark = (1..=4).map(|led| format!("{{led={led},from_s=1,to_s=2}}")).collect::<Vec<_>>().join(",");
    for run in [
        format!("run --at 0.3,0.4 --rate 16000 --set room.blocked=[{dark}]"),
        format!("run --at 0.3,0.4 --rate 16000 --set room.blocked=[{dark}] --set uplink.delay_frames=9"),
        format!("run two-receivers --set room2.blocked=[{dark}]"),
    ] {
        desk.run(&format!("{run} --seconds 3 --log log.jsonl"), 0);
        let rows = desk.rows("log.jsonl");
        let sent = count(&rows, |row| row["fault"] == "no_header" && row["outage"].is_boolean());
        assert!(sent >= 5 && count(&rows, |row| row["payload_lost"] == true && row["missed"] == true) == sent, "{run}");
    }
}

#[test]
fn frames_for_another_receiver_that_cannot_be_read_are_not_counted_as_lost() {
    let faint = "--set allocator1.least_data_amplitude=0 --set allocator2.least_data_amplitude=0";
    let corners = "--set room1.at_m=[-0.2,-0.2] --set room2.at_m=[1.2,1.2]";
    let run = Desk::new().json(&format!("run two-receivers --frames 60 --rate 8000 {faint} {corners}"));
    for receiver in run["receivers"].as_array().unwrap() {
        assert!(receiver["frames_lost"].as_u64() > Some(20) && receiver["payloads_lost"] == 0, "{receiver}");
    }
}

#[test]
fn lines_lead_with_what_was_lost() {
    let desk = Desk::new();
    let shaded = "run --at 0.3,0.4 --seconds 2 --rate 16000 --set room.blocked=[{led=1,from_s=1}] --record heard.wav";
    let data = line(&desk.stdout(shaded), "Data");
    assert!(data.starts_with("5 of 36 frames lost") && data.contains("31 of 36 frames delivered"), "{data}");
    let replayed = line(&desk.stdout("replay heard.wav --room desk"), "Data");
    assert!(replayed.starts_with("5 frames never came"), "{replayed}");

    let weak = "run --at 0.3,0.4 --frames 60 --set allocator.margin_db=-6";
    let (run, pattern) = (desk.json(weak), line(&desk.stdout(weak), "Test pattern"));
    let failures = &run["payload_failures"];
    assert!(failures.as_u64() > Some(5) && pattern.starts_with(&format!("{failures} of 58 packets lost")), "{pattern}");
}

#[test]
fn a_receiver_in_tdma_is_shown_the_rate_that_it_gets() {
    let desk = Desk::new();
    let run = desk.json("run two-receivers --frames 50");
    for receiver in 0..2 {
        let arrived_bps = 8.0 * number(&run["payloads"][receiver]["delivered_bytes"]) / number(&run["seconds"]);
        assert!((number(&run["receivers"][receiver]["delivered_bps"]) / arrived_bps - 1.0).abs() < 0.01, "{run}");
    }
    let data = line(&desk.stdout("run two-receivers --frames 50"), "Data (receiver 1)");
    assert!(data.starts_with("15.36 kbit/s over the run") && data.contains("at 32 kbit/s"), "{data}");
}

#[test]
fn an_unknown_height_or_gain_widens_the_bound_in_the_log_and_in_an_allocation() {
    let desk = Desk::new();
    let run = "run --room room.toml --at 0.6,0.2 --scheme equal --frames 20";
    let bounds_m = ["", "solve_height = true", "solve_gain = true"].map(|unknown| {
        desk.write("room.toml", room("desk").replace("[receiver]", &format!("[receiver]\n{unknown}")));
        let planned = desk.json("allocate --room room.toml --at 0.6,0.2 --scheme equal");
        [desk.json(run), planned].map(|result| number(&result["crlb_rmse_m"]))
    });
    for [in_run_m, planned_m] in &bounds_m[1..] {
        let [widening, planned_widening] = [in_run_m / bounds_m[0][0], planned_m / bounds_m[0][1]];
        assert!(widening > 1.0 && (widening / planned_widening - 1.0).abs() < 0.03, "{bounds_m:?}");
    }

    desk.write("room.toml", room("paper-4").replace("[receiver]", "[receiver]\nsolve_height = true"));
    let bound_m = number(&desk.json("allocate --room room.toml --at 1.1,1.2 --scheme equal")["crlb_rmse_m"]);
    // From finite differences of the gain, in NumPy.
    assert!((bound_m - 7.547_067e-3).abs() < 1e-8, "{bound_m}");
}

#[test]
fn an_allocation_says_where_a_receiver_could_get_no_fix() {
    let desk = Desk::new();
    let wide = room("paper-6");
    let field_of_view = wide.lines().find(|line| line.starts_with("fov_half_angle_deg")).unwrap();
    desk.write("room.toml", wide.replace(field_of_view, "fov_half_angle_deg = 40"));
    let two_in_view = "allocate --room room.toml --at 1.1,1.2 --rate 1e8";
    let answer = desk.json(two_in_view);
    assert!(answer["feasible"] == true && answer["no_fix"] == "too_few_leds", "{answer}");
    assert!(desk.stderr(two_in_view, 0).contains("no fix at (1.1, 1.2), where too few LEDs are seen"));
    assert_eq!(desk.stderr("allocate --room paper-6 --at 1.1,1.2 --rate 1e8", 0), "");

    let map = desk.json("allocate --rate 8000 --grid 0.7 --area -2.6,0.2:-0.5,0.9 --plot map.svg");
    let rows = map["rows"].as_array().unwrap();
    assert!(map["covered_points"].as_u64() < map["feasible_points"].as_u64(), "{map}");
    assert!(String::from_utf8_lossy(&desk.read("map.svg")).contains("no fix"));
    for row in rows {
        let run = format!("run --at {},{} --scheme equal --frames 3 --log log.jsonl", row["x_m"], row["y_m"]);
        desk.run(&run, 0);
        assert_eq!(desk.rows("log.jsonl")[2]["no_fix"], row["no_fix"], "{run}");
    }
}

#[test]
fn a_simulation_has_the_noise_of_its_budget_unless_another_is_given() {
    let desk = Desk::new();
    let density = |budget: &str, flags: &str| {
        desk.write("room.toml", format!("{}\n[budget]\n{budget}", room("desk")));
        let run =
            desk.json(&format!("run --room room.toml --at 0.3,0.4 --frames 20 --scheme equal --log log.jsonl {flags}"));
        let mean = desk.rows("log.jsonl").iter().map(|row| number(&row["noise_density"])).sum::<f64>() / 20.0;
        (mean, run["warnings"].to_string())
    };
    for (budget, flags, expected, warns) in [
        ("", "", 1e-6 / 48e3, false),
        ("data_noise = 2e-9", "", 1e-9, false),
        ("tone_noise = 3e-10", "", 3e-10, false),
        ("data_noise = 2e-9\ntone_noise = 1e-12", "", 1e-9, true),
        ("data_noise = 2e-9\ndc_bias = 2\nmax_optical = 4\nmax_electrical = 8\ntotal_power = 12", "", 0.25e-9, false),
        ("data_noise = 2e-9", "--noise 2e-3", 4e-6 / 48e3, false),
    ] {
        let (measured, warnings) = density(budget, flags);
        assert!((measured / expected - 1.0).abs() < 0.2, "{budget} {flags}: {measured}");
        assert_eq!(warnings.contains("`tone_noise` is -30 dB"), warns, "{warnings}");
    }

    let paper = room("paper-6") + "\n[waveform]\nsample_rate_hz = 60e6\n";
    let [quiet, loud] = ["1e-22", "1e-20"].map(|noise| {
        desk.write("room.toml", paper.replace("1e-22", noise));
        desk.run("run paper --room room.toml --frames 2 --log log.jsonl", 0);
        number(&desk.rows("log.jsonl")[0]["noise_density"])
    });
    assert!((50.0..200.0).contains(&(loud / quiet)), "{quiet} and {loud}");
}
