//! Surveys and readings whose columns have other names, or none.

use crate::support::{Desk, number, project};

const LEDS: usize = 11;

fn led_m(led: usize) -> [f64; 2] {
    [(led % 4) as f64, (led / 4) as f64]
}

/// Writes a room of eleven LEDs, and gives the rows of a survey in it: an index, the readings, and the position.
fn survey_rows(desk: &Desk) -> String {
    let led = |led: usize| format!("[[led]]\nposition_m = [{:?}, {:?}, 2.0]\n", led_m(led)[0], led_m(led)[1]);
    desk.write(
        "room.toml",
        format!(
            "[receiver]\nheight_m = 0.0\narea_m2 = 1e-4\nfov_half_angle_deg = 90\n[optics]\nlambertian_order = 1.0\n{}",
            (0..LEDS).map(led).collect::<String>()
        ),
    );
    let row = |index: usize| {
        let (x_m, y_m) = (0.7 * (index % 5) as f64, 0.9 * (index / 5) as f64);
        let rss =
            |[led_x_m, led_y_m]: [f64; 2]| 800.0 / ((x_m - led_x_m).powi(2) + (y_m - led_y_m).powi(2) + 4.0).powi(2);
        let readings: String = (0..LEDS).map(|led| format!("{:.2},", rss(led_m(led)))).collect();
        format!("{index},{readings}{x_m},{y_m}\n")
    };
    (0..15).map(row).collect()
}

#[test]
fn a_numbered_run_or_named_columns_calibrate_as_the_usual_names_do() {
    let desk = Desk::new();
    let rows = survey_rows(&desk);
    let run = |stem: &str| (1..=LEDS).map(|led| format!("{stem}{led},")).collect::<String>();
    let calibrate = |header: String, flags: &str| {
        desk.write("survey.csv", header + &rows);
        let said = desk.stderr(&format!("calibrate survey.csv --room room.toml --out out.toml {flags}"), 0);
        (desk.read("out.toml"), said)
    };
    let (expected, said) = calibrate(format!("index,{}x_m,y_m\n", run("rss")), "");
    assert!(!said.contains("note"), "{said}");
    let (room, said) = calibrate(format!("index,{}x,y\n", run("L")), "");
    assert!(room == expected && said.contains("note: survey.csv: `L1` to `L11` are taken as the readings"), "{said}");
    assert!(calibrate(String::new(), "--columns -,rss1,...,x_m,y_m").0 == expected);
}

#[test]
fn a_table_may_be_in_arrays() {
    let desk = Desk::new();
    let named = "--columns x_m,y_m,-,rss1,rss2,rss3,rss4";
    for (name, flags) in [("matrix.npy", named), ("matrix.mat", named), ("records.npy", ""), ("named.npz", "")] {
        desk.copy(project("tests/data/formats/tables").join(name), name);
        desk.run(&format!("locate {name} --room desk --log log.jsonl {flags}"), 0);
        let rows = desk.rows("log.jsonl");
        assert!(rows.len() == 3 && rows.iter().all(|row| number(&row["error_m"]) < 1e-3), "{name}: {rows:?}");
    }
    let said = desk.stderr("locate matrix.npy --room desk", 2);
    assert!(said.contains("matrix.npy: its 7 columns have no names") && said.contains("--columns"), "{said}");
    assert!(desk.stderr("locate matrix.npy --room desk --columns x_m,rss1,...", 2).contains("it has 7, in 3 rows"));
}
