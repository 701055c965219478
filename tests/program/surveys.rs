//! `calibrate` on surveys that contradict the room.

use std::fmt::Write;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::support::{Desk, reference};

/// Six LEDs in no symmetrical pattern.
const LEDS_M: [[f64; 3]; 6] =
    [[0.5, 0.6, 2.4], [2.4, 0.4, 2.4], [4.5, 1.0, 2.4], [0.9, 2.9, 2.4], [2.9, 2.2, 2.4], [4.2, 3.4, 2.4]];
const DESK_LEDS_M: [[f64; 3]; 4] = [[0.0, 0.0, 1.0], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0], [1.0, 1.0, 1.0]];

/// A survey on a grid of 7 by 7 over `size_m`, under unlike LEDs, with this share of noise at most.
/// `written` gives the x and y that are written down for a place.
fn survey(leds_m: &[[f64; 3]], size_m: [f64; 2], noise: f64, written: fn([f64; 2]) -> [f64; 2]) -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let names: String = (1..=leds_m.len()).map(|number| format!(",rss{number}")).collect();
    let mut table = format!("x_m,y_m{names}\n");
    for index in 0..49u8 {
        let at_m = [f64::from(index % 7) * size_m[0] / 6.0, f64::from(index / 7) * size_m[1] / 6.0];
        write!(table, "{},{}", written(at_m)[0], written(at_m)[1]).unwrap();
        for (number, [x_m, y_m, z_m]) in (1..).zip(leds_m) {
            let (gain, order) = (100.0 + 10.0 * f64::from(number), 1.0 + 0.2 * f64::from(number));
            let distance_m = (x_m - at_m[0]).hypot(y_m - at_m[1]).hypot(*z_m);
            let rss = gain * (z_m / distance_m).powf(order + 1.0) / distance_m.powi(2);
            write!(table, ",{}", rss * (1.0 + noise * random.random_range(-1.0..1.0))).unwrap();
        }
        table.push('\n');
    }
    table
}

fn room_file(leds_m: &[[f64; 3]]) -> String {
    let leds: String = leds_m.iter().map(|at_m| format!("[[led]]\nposition_m = {at_m:?}\n")).collect();
    format!("[receiver]\nheight_m = 0.0\narea_m2 = 1e-4\nfov_half_angle_deg = 90\n{leds}")
}

const CALIBRATE: &str = "calibrate survey.csv --room room.toml --out fitted.toml";

fn desk_with(room: &str, survey: &str) -> Desk {
    let desk = Desk::new();
    desk.write("room.toml", room);
    desk.write("survey.csv", survey);
    desk
}

/// What the program says, whether or not the calibration then succeeds.
fn said(room: &str, survey: &str) -> String {
    String::from_utf8(desk_with(room, survey).command(CALIBRATE).output().unwrap().stderr).unwrap()
}

fn nothing_found() -> Value {
    json!({"swapped_columns": {}, "misplaced_leds": [], "axes": null})
}

#[test]
fn a_sound_survey_raises_no_alarm() {
    for noise in [0.0, 0.05, 0.25] {
        let desk = desk_with(&room_file(&LEDS_M), &survey(&LEDS_M, [5.0, 4.0], noise, |at_m| at_m));
        assert_eq!(desk.json(CALIBRATE)["survey_check"], nothing_found());
    }
}

#[test]
fn columns_in_any_order_are_named() {
    let table = survey(&LEDS_M, [5.0, 4.0], 0.05, |at_m| at_m);
    let desk = desk_with(&room_file(&LEDS_M), &table.replace("rss4,rss5", "rss5,rss4"));
    let result = desk.json(CALIBRATE);
    assert_eq!(result["survey_check"]["swapped_columns"], json!({"rss4": 5, "rss5": 4}));
    assert!(result["warnings"][0].as_str().unwrap().starts_with("columns are swapped: `rss4` fits LED 5, `rss5` fits"));

    let rings = table.replace("rss1,rss2,rss3,rss4,rss5,rss6", "rss2,rss3,rss1,rss6,rss5,rss4");
    let expected = "`rss1` fits LED 3, `rss2` fits LED 1, `rss3` fits LED 2, `rss4` fits LED 6, `rss6` fits LED 4;";
    assert!(said(&room_file(&LEDS_M), &rings).contains(expected));
}

#[test]
fn a_misplaced_led_is_named_with_its_true_position() {
    for (leds_m, size_m, noise, step_m) in [
        (&LEDS_M[..], [5.0, 4.0], 0.05, [0.3, -0.4, 0.0]),
        (&LEDS_M, [5.0, 4.0], 0.05, [-2.0, 1.0, 0.0]),
        (&LEDS_M, [5.0, 4.0], 0.002, [0.0, 0.0, 0.8]),
        (&DESK_LEDS_M, [1.0, 1.0], 0.01, [0.0, 0.15, 0.0]),
    ] {
        let mut given_m = leds_m.to_vec();
        given_m[1] = [0, 1, 2].map(|axis| leds_m[1][axis] + step_m[axis]);
        let desk = desk_with(&room_file(&given_m), &survey(leds_m, size_m, noise, |at_m| at_m));
        let result = desk.json(CALIBRATE);
        let [found] = &result["survey_check"]["misplaced_leds"].as_array().unwrap()[..] else { panic!("{step_m:?}") };
        let is_near = |axis: usize| (found["position_m"][axis].as_f64().unwrap() - leds_m[1][axis]).abs() < 0.07;
        assert!(found["led"] == 2 && (0..3).all(is_near), "{found}");
        assert!(result["warnings"][0].as_str().unwrap().starts_with("LED 2 is not where the room says"));
    }
}

#[test]
fn axes_that_are_not_the_rooms_are_named_with_their_conversion() {
    let said_of = |written| said(&room_file(&LEDS_M), &survey(&LEDS_M, [5.0, 4.0], 0.0, written));
    for (said, expected) in [
        (said_of(|[x, y]| [x, 4.0 - y]), "mirrored: the room's x is about `x_m`, and its y `-y_m + 4.00`"),
        (said_of(|[x, y]| [y, x]), "exchanged: the room's x is about `y_m`, and its y `x_m`"),
        (said_of(|[x, y]| [100.0 * x, 100.0 * y]), "not in metres: the room's x is about `0.01 * x_m`"),
        (said_of(|[x, y]| [x + 1.0, y]), "shifted: the room's x is about `x_m - 1.00`"),
    ] {
        assert!(said.contains(expected) && !said.contains("swapped"), "{said}");
    }
    // In a square, exchanged axes and two swapped columns give the same survey.
    let said = said(&room_file(&DESK_LEDS_M), &survey(&DESK_LEDS_M, [1.0, 1.0], 0.01, |[x, y]| [y, x]));
    assert!(said.contains("`rss2` fits LED 3") && said.contains("Or else the survey's axes are exchanged"), "{said}");
}

#[test]
#[ignore = "needs VLPC_REFERENCE_DATA"]
fn real_surveys_raise_no_alarm_until_a_fault_is_put_in() {
    for (folder, name, [position, moved]) in [
        ("massey", "survey-49.csv", ["[0.526, 3.55,", "[0.526, 4.05,"]),
        ("massey", "survey-1469.csv", ["[0.526, 3.55,", "[0.526, 4.05,"]),
        ("cambridge", "survey.csv", ["[0.281, 0.905,", "[0.281, 1.205,"]),
        ("obgins", "clear.csv", ["[1.15, 3.56,", "[1.65, 3.56,"]),
        ("obgins", "shaded.csv", ["[1.15, 3.56,", "[1.65, 3.56,"]),
    ] {
        let read = |name: &str| std::fs::read_to_string(reference(&format!("measured/{folder}/{name}"))).unwrap();
        let (room, table) = (read("room.toml"), read(name));
        assert_eq!(desk_with(&room, &table).json(CALIBRATE)["survey_check"], nothing_found(), "{name}");
        let swapped = said(&room, &table.replace("rss3,rss4", "rss4,rss3"));
        assert!(swapped.contains("swapped: `rss3` fits LED 4, `rss4` fits LED 3;"), "{name}: {swapped}");
        let misplaced = said(&room.replace(position, moved), &table);
        assert!(misplaced.contains("LED 2 is not where the room says"), "{name}: {misplaced}");
    }
}

#[test]
fn a_mistyped_coordinate_is_named_and_does_not_make_the_survey_a_walk() {
    let mistyped = |[x_m, y_m]: [f64; 2]| if [x_m, y_m] == [2.5, 2.0] { [25.0, y_m] } else { [x_m, y_m] };
    let desk = desk_with(&room_file(&LEDS_M), &survey(&LEDS_M, [5.0, 4.0], 0.003, mistyped));
    let result = desk.json(CALIBRATE);
    let [warning] = &result["warnings"].as_array().unwrap()[..] else { panic!("{}", result["warnings"]) };
    assert!(warning.as_str().unwrap().starts_with("the row at (25.000, 2.000, 0.000) m has the readings of (2."));
}
