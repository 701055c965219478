//! `vlpc modes`, and the flowgraph of continuous symbols.

use serde_json::Value;

use crate::support::{Desk, project};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn the_parts_of_each_swing_add_up_and_the_promised_swings_are_met() {
    let modes = Desk::new().json("modes")["modes"].as_array().unwrap().clone();
    for mode in &modes[1..] {
        let sum: f64 = mode["parts"].as_object().unwrap().values().map(number).sum();
        assert!((sum - number(&mode["swing_db"])).abs() < 1e-9, "{mode}");
    }
    for (rate_bps, swing_db) in [(32_000, 22.0), (48_000, 29.0), (80_000, 37.0), (120_000, 52.0)] {
        let mode = modes.iter().find(|mode| mode["rate_bps"] == rate_bps).unwrap();
        assert!(number(&mode["swing_db"]) + 1.0 < swing_db, "{mode}");
    }
}

#[test]
fn the_table_and_the_manual_are_what_the_program_prints() {
    let printed = |arguments| String::from_utf8(Desk::new().run(arguments, 0).stdout).unwrap();
    let file = |path| std::fs::read_to_string(project(path)).unwrap().replace('\r', "");
    assert_eq!(printed("modes --all --csv"), file("dsp/src/modem/required_snr/table.csv"));
    assert!(file("docs/modem.md").contains(&printed("modes")), "paste `vlpc modes` into docs/modem.md");
}

#[test]
fn one_mode_can_be_measured_again() {
    let [stated, measured] = ["", "--measure --frames 200"]
        .map(|flags| number(&Desk::new().json(&format!("modes --rate 30000 {flags}"))["modes"][0]["swing_db"]));
    assert!(stated != measured && (stated - measured).abs() < 0.5, "{stated} and {measured}");
}

#[test]
fn what_cannot_be_sent_is_refused() {
    for (flags, complaint) in [
        ("--leds 0", "--leds must be 1 to 32, not 0"),
        ("--leds 99999999999", "--leds must be 1 to 32"),
        ("--rate -1", "--rate must be 0 to 128000, not -1"),
        ("--rate NaN", "--rate must be 0 to 128000"),
        ("--rate 128000 --leds 32", "too high to fit beside the header of 32 LEDs"),
        ("--variance 1", "--variance must lie between 0 and 1"),
    ] {
        assert!(Desk::new().stderr(&format!("modes {flags}"), 2).contains(complaint), "{flags}");
    }
}

#[test]
fn continuous_symbols_achieve_a_rate_between_the_bounds() {
    let found = &Desk::new().json("run symbols --seconds 2 --set symbols.variance=0.2")["rates"][0];
    // R_L = W log2(1 + e^(2H - 1) / (2π σ²)), with H = 0.5788 and σ = 0.1; the achieved rate is by quadrature.
    let bound_bps = 16e3 * (1.0 + 0.157_615_3f64.exp() / (0.02 * std::f64::consts::PI)).log2();
    assert!((number(&found["snr_db"]) - 13.01).abs() < 0.1, "{found}");
    assert!((number(&found["bound_bps"]) / bound_bps - 1.0).abs() < 0.005, "{found}");
    assert!((number(&found["achieved_bps"]) / (32e3 * 2.1712) - 1.0).abs() < 0.005, "{found}");
}
