//! Floors whose beacons share tones, and aisles. The captures and tables are made here, apart from the simulator.

use std::collections::BTreeSet;
use std::f64::consts::{PI, TAU};
use std::fmt::Write;

use serde_json::Value;
use vlpc::dsp::optics::ToneMap;
use vlpc::io::RoomFile;
use vlpc::jobs::Layout;

use crate::support::Desk;

const HEIGHT_M: f64 = 3.0;
const RATE_HZ: f64 = 16_000.0;

/// Beacons 3 m apart, which read 0.1 overhead in a field of view of 60°.
struct Floor {
    /// Each LED's place, tone and true light over the room file's.
    leds: Vec<([f64; 2], f64, f64)>,
    receiver: &'static str,
}

/// A number from -0.5 to 0.5 that has no pattern in `index`.
fn scatter(index: usize) -> f64 {
    let mixed = (index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 11) as f64 / (1u64 << 53) as f64 - 0.5
}

impl Floor {
    fn grid([columns, rows]: [usize; 2], tone_hz: impl Fn(usize, usize) -> f64) -> Self {
        let led = |(x, y): (usize, usize)| ([3.0 * x as f64, 3.0 * y as f64], tone_hz(x, y), 1.0);
        Self { leds: (0..columns * rows).map(|index| led((index % columns, index / columns))).collect(), receiver: "" }
    }

    fn unique() -> Self {
        let room = Layout::grid([20, 15], [3.0; 2], HEIGHT_M).unwrap().band_hz([1260.0, 2500.0]).run().unwrap().room;
        Self::grid([20, 15], |x, y| room.leds[20 * y + x].tone_hz.unwrap())
    }

    fn repeating() -> Self {
        Self::grid([20, 15], |x, y| 3100.0 + 110.0 * (x % 5 + 5 * (y % 5)) as f64)
    }

    fn aisle(receiver: &'static str) -> Self {
        Self { receiver, ..Self::grid([14, 1], |x, _| 3100.0 + 200.0 * x as f64) }
    }

    fn desk(&self) -> Desk {
        let mut text = format!("[receiver]\nheight_m = 0\narea_m2 = 1\nfov_half_angle_deg = 60\n{}\n", self.receiver);
        for ([x_m, y_m], tone_hz, _) in &self.leds {
            let gain = 0.1 * PI * HEIGHT_M * HEIGHT_M;
            writeln!(
                text,
                "[[led]]\nposition_m = [{x_m}, {y_m}, 3]\ngain = {gain}\nbeacon = true\ntone_hz = {tone_hz}"
            )
            .unwrap();
        }
        let desk = Desk::new();
        desk.write("floor.toml", text);
        desk
    }

    /// Each LED in view, and its reading.
    fn light(&self, [x_m, y_m]: [f64; 2]) -> impl Iterator<Item = (usize, f64)> {
        self.leds.iter().enumerate().filter_map(move |(led, &(at_m, _, factor))| {
            let cosine_sq = HEIGHT_M.powi(2) / ((at_m[0] - x_m).powi(2) + (at_m[1] - y_m).powi(2) + HEIGHT_M.powi(2));
            (cosine_sq > 0.25).then_some((led, 0.1 * factor * cosine_sq * cosine_sq))
        })
    }

    /// The rows of a replay of this path, with each beacon on a crystal of its own.
    fn replay(&self, seconds: f64, path: impl Fn(f64) -> [f64; 2], flags: &str) -> Vec<Value> {
        let (mut bytes, mut light) = (Vec::new(), Vec::new());
        for sample in 0..(seconds * RATE_HZ) as usize {
            let time_s = sample as f64 / RATE_HZ;
            if sample % 16 == 0 {
                light = self.light(path(time_s + 8.0 / RATE_HZ)).collect();
            }
            let wave = |&(led, gain): &(usize, f64)| {
                gain * (TAU * self.leds[led].1 * (1.0 + 2e-4 * scatter(led)) * time_s + led as f64).sin()
            };
            bytes.extend(((light.iter().map(wave).sum::<f64>() + 2e-3 * scatter(sample)) as f32).to_le_bytes());
        }
        let desk = self.desk();
        desk.write("in.raw", bytes);
        let command = "replay in.raw --raw f32 --sample-rate 16000 --room floor.toml --tones-only --log out.jsonl";
        desk.run(&format!("{command} {flags}"), 0);
        desk.rows("out.jsonl")
    }

    /// A table with a row for each of these places, and a column for each tone.
    fn table(&self, places_m: impl Iterator<Item = [f64; 2]>) -> String {
        let mut tones_hz: Vec<f64> = Vec::new();
        self.leds.iter().for_each(|led| tones_hz.extend(Some(led.1).filter(|hz| !tones_hz.contains(hz))));
        let mut text = (1..=tones_hz.len()).fold("x_m,y_m".to_owned(), |text, tone| format!("{text},rss{tone}"));
        for at_m in places_m {
            write!(text, "\n{},{}", at_m[0], at_m[1]).unwrap();
            let light: Vec<_> = self.light(at_m).collect();
            for &hz in &tones_hz {
                write!(text, ",{}", light.iter().find(|(led, _)| self.leds[*led].1 == hz).map_or(0.0, |it| it.1))
                    .unwrap();
            }
        }
        text
    }
}

/// The errors along x and y of the rows that have a fix, each with its expected error.
fn errors_m(rows: &[Value], path: impl Fn(f64) -> [f64; 2]) -> Vec<[f64; 3]> {
    let error = |row: &Value| {
        let [x_m, y_m] = path(row["time_s"].as_f64()?);
        Some([row["x_m"].as_f64()? - x_m, row["y_m"].as_f64()? - y_m, row["expected_rmse_m"].as_f64()?])
    };
    rows.iter().filter_map(error).collect()
}

#[track_caller]
fn assert_followed(rows: &[Value], path: impl Fn(f64) -> [f64; 2]) {
    let errors_m = errors_m(rows, path);
    assert!(errors_m.len() * 100 >= rows.len() * 95, "{} of {} have a fix", errors_m.len(), rows.len());
    assert!(errors_m.iter().filter(|[x, y, _]| x.hypot(*y) < 0.005).count() * 2 > rows.len(), "{errors_m:?}");
    assert!(errors_m.iter().all(|[x, y, expected]| x.hypot(*y) < (5.0 * expected).max(0.1)), "{errors_m:?}");
}

fn diagonal(time_s: f64) -> [f64; 2] {
    [20.0 + 0.8 * time_s, 19.0 + 0.6 * time_s]
}

#[test]
fn a_unique_floor_is_found_at_once_and_again_after_a_carry_with_three_leds_dead() {
    let mut floor = Floor::unique();
    [127, 148, 74].into_iter().for_each(|led| floor.leds[led].2 = 0.0);
    let path = |time_s: f64| if time_s < 4.0 { diagonal(time_s) } else { [36.0 + time_s, 8.0] };
    let rows = floor.replay(8.0, path, "");
    assert_followed(&rows, path);
    assert!(rows[0]["x_m"].is_number() && rows[41]["x_m"].is_number());
    assert_eq!((rows[0]["rss"].as_array().unwrap().len(), &rows[79]["serving_led"]), (36, &76.into()));
}

#[test]
fn a_repeating_floor_needs_a_start_and_loses_it_when_carried() {
    let floor = Floor::repeating();
    assert!(floor.replay(1.0, diagonal, "").iter().all(|row| row["no_fix"] == "ambiguous"));
    // It goes on past the place that looks like the one where it was picked up.
    let path = |time_s: f64| if time_s < 3.0 { diagonal(time_s) } else { [29.0 + time_s, 21.0] };
    let rows = floor.replay(9.0, path, "--start 20.6,18.3 --smooth");
    assert_followed(&rows[..30], path);
    assert!(rows[31..].iter().all(|row| row["no_fix"] == "ambiguous"));
}

#[test]
fn an_aisle_gives_the_position_along_it_and_covers_the_sides_that_the_bounds_leave() {
    let path = |time_s: f64| [5.0 + time_s, -0.3 * (time_s - 2.0).max(0.0)];
    let both = Floor::aisle("bounds_m = [[0, -1.5], [39, 1.5]]").replay(6.0, path, "");
    let errors = errors_m(&both, path);
    assert!(errors.len() >= 57 && errors.iter().all(|[x_m, ..]| x_m.abs() < 0.02), "{errors:?}");
    assert!(
        errors.iter().all(|[x, y, expected]| x.hypot(*y) < 2.0 * expected && *expected < y.abs() + 0.3),
        "{errors:?}"
    );
    assert_followed(&Floor::aisle("bounds_m = [[39, 0], [0, -1.5]]").replay(6.0, path, "")[30..], path);
    assert!(Floor::aisle("").desk().stderr("check listen --room floor.toml", 2).contains("give [receiver] `bounds_m`"));
}

#[test]
fn a_layout_shares_no_tone_in_one_view_and_every_place_is_found_from_one_row() {
    let desk = Desk::new();
    let command = "layout --grid 20x15 --spacing 3 --ceiling 3 --list tones.csv --sketch tones.txt --pins 2,3 --out";
    let tones_hz = desk.json(&format!("{command} floor.toml"))["tones_hz"].clone();
    desk.run(&format!("{command} again.toml"), 0);
    assert_eq!(desk.read("floor.toml"), desk.read("again.toml"));
    assert!(
        String::from_utf8(desk.read("tones.txt")).unwrap().contains("{\n    {2, 3100}, // LED 1, at (0, 0)\n    {3, ")
    );
    desk.run("layout --places tones.csv --out listed.toml", 0);
    assert_eq!(desk.read("floor.toml"), desk.read("listed.toml"));
    assert_eq!(desk.json("check listen --room floor.toml")["tones_hz"], tones_hz);

    let room = RoomFile::load(desk.path("floor.toml")).unwrap().room;
    assert_eq!(ToneMap::new(&room).count(), 36);
    let floor = Floor::grid([20, 15], |x, y| room.leds[20 * y + x].tone_hz.unwrap());
    let places_m = || (0..100).map(|index| [57.0 * (0.5 + scatter(index)), 42.0 * (0.5 + scatter(index + 100))]);
    for at_m in places_m() {
        let heard: BTreeSet<u64> = floor.light(at_m).map(|(led, _)| floor.leds[led].1 as u64).collect();
        assert_eq!(heard.len(), floor.light(at_m).count());
    }
    let desk = floor.desk();
    desk.write("rows.csv", floor.table(places_m()));
    desk.run("locate rows.csv --room floor.toml --log out.jsonl", 0);
    for (row, [x_m, y_m]) in desk.rows("out.jsonl").iter().zip(places_m()) {
        assert!((row["x_m"].as_f64().unwrap() - x_m).hypot(row["y_m"].as_f64().unwrap() - y_m) < 1e-3, "{row}");
    }
}

#[test]
fn what_a_floor_cannot_do_is_refused_by_name() {
    let mut floor = Floor::repeating();
    let desk = floor.desk();
    let refusal = |command: &str| desk.stderr(command, 2);
    assert!(refusal("allocate --room floor.toml --grid 1").contains("allocate for one place"));
    assert!(refusal("layout --grid 20x15 --spacing 3 --ceiling 3 --tones 9 --out a.toml").contains("allow more tones"));
    assert!(refusal("layout --grid 200x51 --spacing 3 --ceiling 3 --out a.toml").contains("3 to 10000 LEDs"));
    floor.leds[42].1 = floor.leds[40].1;
    let clash = floor.desk().stderr("check listen --room floor.toml", 2);
    assert!(
        clash.contains("LEDs 41 and 43 have the same tone, 4200 Hz, and cannot be told apart at (3.0, 6.0)"),
        "{clash}"
    );
    let crowded = Floor::grid([13, 5], |x, y| 3100.0 + 40.0 * (x + 13 * y) as f64);
    assert!(crowded.desk().stderr("check listen --room floor.toml", 2).contains("the limit is 64 tones"));
}

#[test]
fn a_floor_is_calibrated_from_a_survey_or_a_walk() {
    let mut floor = Floor::unique();
    floor.leds.iter_mut().enumerate().for_each(|(index, led)| led.2 = 1.0 + 0.2 * scatter(index));
    floor.leds[127].2 = 0.0;
    let desk = floor.desk();
    let turn = |step: u32| (f64::from(step) / 40.0).sin_cos();
    desk.write("rows.csv", floor.table((0..250).map(turn).map(|(sin, cos)| [24.0 + 4.0 * cos, 20.0 + 4.0 * sin])));
    for (flags, tolerance) in [("", 1e-4), ("--unlabelled", 0.005)] {
        let found =
            desk.json(&format!("calibrate rows.csv --room floor.toml --out new.toml --report new.html {flags}"));
        assert_eq!(found["dark_leds"], serde_json::json!([128]));
        let error =
            |led: &Value| led["factor"].as_f64().unwrap() - floor.leds[led["led"].as_u64().unwrap() as usize - 1].2;
        let errors: Vec<f64> = found["fitted_leds"].as_array().unwrap().iter().map(error).collect();
        let rms = (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt();
        assert!(errors.len() > 20 && rms < tolerance, "{flags}: {errors:?}");
        assert!(RoomFile::load(desk.path("new.toml")).unwrap().is_floor());
    }
}

#[test]
fn the_simulator_runs_a_floor_with_beacons_alone_and_with_a_driven_led() {
    let desk = Desk::new();
    desk.run("layout --grid 20x15 --spacing 3 --ceiling 3 --band 1260,2500 --out floor.toml", 0);
    let assert_near = |rows: &[Value]| {
        let off_m =
            |row: &Value, axis: &str| row[axis].as_f64().unwrap() - row[format!("true_{axis}")].as_f64().unwrap();
        assert!(rows.iter().all(|row| off_m(row, "x_m").hypot(off_m(row, "y_m")) < 0.03), "{rows:?}");
    };
    desk.run("run --room floor.toml --seconds 3 --set room.speed_m_s=1 --log out.jsonl --report out.html", 0);
    assert_near(&desk.rows("out.jsonl")[..30]);
    assert!(desk.read("out.html").len() < 500_000);

    let text = String::from_utf8(desk.read("floor.toml")).unwrap();
    let (start, end) = (text.find("# 150\n").unwrap(), text.find("\n[[led]] # 151").unwrap());
    let driven = "\nposition_m = [27, 21, 3]\ngain = 1e6\ntone_hz = 1100\n";
    desk.write("mixed.toml", format!("{}{driven}{}", &text[..start], &text[end..]));
    desk.run("run --room mixed.toml --at 27.5,21.4 --frames 20 --rate 16000 --log out.jsonl", 0);
    let rows = desk.rows("out.jsonl");
    assert_near(&rows[5..]);
    assert!(rows[15]["serving_led"] == 150 && rows[15]["payload_ok"] == true, "{}", rows[15]);
    desk.run("allocate --room mixed.toml --at 27.5,21.4 --rate 16000", 0);
}
