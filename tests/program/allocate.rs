//! `vlpc allocate` and `vlpc paper`, and the reference allocations.

use std::collections::HashMap;

use vlpc::dsp::allocation::{Budget, Demand, Error, Headroom, Problem, Scheme, Solver};
use vlpc::io::RoomFile;

use crate::support::{Desk, project};

const PAPER: &str = "allocate --room paper-6 --at 1.1,1.2 --headroom power-sum";

fn csv_rows(bytes: &[u8]) -> Vec<HashMap<String, String>> {
    csv::Reader::from_reader(bytes).deserialize().map(Result::unwrap).collect()
}

/// The margin q, written out from the manual for a level receiver. For `gaussian` it is a lower bound.
fn margin_m2(scheme: Scheme, outage: f64, [[xx, xy], [_, yy]]: [[f64; 2]; 2], [dx, dy]: [f64; 2]) -> f64 {
    let (eta, largest) = (-outage.ln(), 0.5 * (xx + yy) + (0.5 * (xx - yy)).hypot(xy));
    let spread = 2f64.sqrt() * (largest + dx.hypot(dy) * largest.sqrt());
    let cvar = |t: f64| {
        let inverse = (dx * dx * (yy + t) - 2.0 * dx * dy * xy + dy * dy * (xx + t)) / ((xx + t) * (yy + t) - xy * xy);
        t + (xx + yy) / outage + (1.0 / outage - 1.0) * (dx * dx + dy * dy - t * inverse)
    };
    match scheme {
        Scheme::Bernstein => xx + yy + 2.0 * eta.sqrt() * spread + 2.0 * eta * largest,
        Scheme::BernsteinPaper => xx + yy + (2.0 * eta).sqrt() * spread + eta * largest,
        Scheme::Cvar | Scheme::CvarSca => {
            (0..8000).map(|k| cvar(1e-6 * (0.002 * f64::from(k)).exp())).fold(f64::MAX, f64::min)
        }
        _ => 0.0,
    }
}

/// Holds one reference row against one way of solving it.
fn check_case(row: &HashMap<String, String>, scheme: Scheme, solver: Solver) {
    let number = |key: &str| row[key].parse::<f64>().unwrap();
    let folder = if row["room"].starts_with("paper") { "flowgraphs/rooms" } else { "tests/data/allocation/rooms" };
    let file = RoomFile::load(project(folder).join(&row["room"])).unwrap();
    let (room, budget) = (&file.room, file.budget(Budget::sound_card(1, 1.0)));
    let mut problem = Problem::new(room, budget, room.point([number("x_m"), number("y_m")]));
    (problem.scheme, problem.solver, problem.outage) = (scheme, solver, number("outage"));
    (problem.headroom, problem.demand) = (row["headroom"].parse().unwrap(), Demand::RateBps(number("rate_bps")));
    let (case, led) = (format!("{scheme} by {solver}: {row:?}"), number("serving_led") as usize - 1);

    let found = match problem.solve() {
        Err(Error::Infeasible(highest)) => {
            assert!(row["feasible"] == "false" && highest.serving_led == led, "{case}");
            return assert!(highest.rate_bps < number("rate_bps"), "{case}");
        }
        outcome => outcome.expect(&case),
    };
    assert!(row["feasible"] == "true" && found.serving_led == led, "{case}");
    assert!(found.solver == solver || scheme == Scheme::CvarSca, "{case}");
    let excess = found.crlb_rmse_m / number("crlb_rmse_m") - 1.0;
    assert!(excess.abs() < 1e-4, "{excess}: {case}");

    let (tones, data, slack) = (&found.tone_power, found.data_power, 1.0 + 1e-6);
    let swing =
        if problem.headroom == Headroom::Peak { (tones[led].sqrt() + data.sqrt()).powi(2) } else { tones[led] + data };
    assert!(tones.iter().all(|tone| (0.0..=budget.max_tone_power()).contains(tone)), "{case}");
    assert!(swing <= budget.peak_power() * slack, "{case}");
    assert!(budget.tone_variance * tones[led] + budget.data_variance * data <= budget.electrical_headroom() * slack);
    assert!(tones.iter().sum::<f64>() + data <= budget.total_power * slack, "{case}");

    let Budget { tone_variance, tone_noise, positioning_time_s, .. } = budget;
    let fisher =
        vlpc::dsp::optics::Fisher::new(room, problem.at_m, tones, tone_variance, tone_noise, positioning_time_s);
    let [dx, dy, dz] = [0, 1, 2].map(|axis| problem.at_m[axis] - room.leds[led].position_m[axis]);
    let margin = margin_m2(scheme, problem.outage, fisher.covariance_m2().unwrap(), [dx, dy]);
    let fall = (1.0 + margin / (dx * dx + dy * dy + dz * dz)).powf(room.leds[led].lambertian_order + 3.0);
    assert!(room.gain(led, problem.at_m).powi(2) / fall * slack >= found.least_gain.powi(2), "{case}");
}

#[test]
fn every_reference_allocation_agrees_on_both_solvers() {
    let rows = csv_rows(&std::fs::read(project("tests/data/allocation/cases.csv")).unwrap());
    assert_eq!(rows.len(), 293);
    for row in &rows {
        let scheme = row["scheme"].parse().unwrap();
        Solver::ALL.iter().for_each(|&solver| check_case(row, scheme, solver));
        if scheme == Scheme::Cvar {
            check_case(row, Scheme::CvarSca, Solver::Structured);
        }
    }
}

#[test]
fn an_infeasible_rate_exits_3_with_a_highest_rate_that_is_feasible() {
    let desk = Desk::new();
    let output = desk.run(&format!("{PAPER} --scheme cvar --rate 330e6 --json"), 3);
    let answer: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((&answer["feasible"], &answer["serving_led"]), (&false.into(), &5.into()));
    assert!(String::from_utf8_lossy(&output.stderr).contains("`max_optical`"));
    assert_eq!(desk.json(&format!("{PAPER} --scheme cvar --rate {}", answer["max_rate_bps"]))["feasible"], true);
    assert!(desk.stderr("allocate --room paper-3 --at -9,9 --rate 1", 3).contains("too few LEDs are in view"));
}

#[test]
fn algorithm_1_prints_its_rounds_and_ends_where_cvar_does() {
    let desk = Desk::new();
    let [direct, by_rounds] =
        ["cvar", "cvar-sca"].map(|scheme| desk.json(&format!("{PAPER} --rate 2e8 --scheme {scheme}")));
    assert!((direct["crlb_rmse_m"].as_f64().unwrap() / by_rounds["crlb_rmse_m"].as_f64().unwrap() - 1.0).abs() < 1e-6);
    assert!(by_rounds["rounds"][0]["demand_met"].as_f64().unwrap() < 1.0);
    let text = desk.run(&format!("{PAPER} --rate 2e8 --scheme cvar-sca --rounds"), 0).stdout;
    assert!(text.starts_with(b"Round"));
}

#[test]
fn sweeps_give_a_row_for_each_point_and_agree_with_single_answers() {
    let desk = Desk::new();
    desk.run(&format!("{PAPER} --rates 0:4e8:1e8 --log rates.csv --plot rates.svg"), 0);
    let rows = csv_rows(&desk.read("rates.csv"));
    assert_eq!(rows.iter().map(|row| row["feasible"] == "true").collect::<Vec<_>>(), [true, true, true, false, false]);
    assert_eq!(
        rows[2]["tone_power6"].parse::<f64>().unwrap(),
        desk.json(&format!("{PAPER} --rate 2e8"))["tone_power"][5]
    );
    assert!(desk.read("rates.svg").starts_with(b"<svg"));

    let map =
        desk.json("allocate --room paper-4 --rate 2e8 --grid 0.5 --area -2,0:2,1 --log map.csv --report map.html");
    let rows = csv_rows(&desk.read("map.csv"));
    assert_eq!((rows.len(), &map["points"]), (27, &27.into()));
    assert_eq!((&*rows[0]["feasible"], &*rows[24]["feasible"], &*rows[24]["serving_led"]), ("false", "true", "1"));
    assert_eq!(String::from_utf8(desk.read("map.html")).unwrap().matches("<svg").count(), 2);
}

#[test]
fn bad_arguments_exit_2_and_say_what_is_wrong() {
    let desk = Desk::new();
    desk.copy(project("flowgraphs/rooms/paper-3.toml"), "room");
    for (arguments, complaint) in [
        ("--at 1,1 --outage 0.5", "`outage`"),
        ("--at 1,1 --rate -1", "not negative"),
        ("--at 1,1 --rate nan", "finite"),
        ("--at 1,1 --scheme best", "choose from equal"),
        ("--at 1,1 --rates 5:1:1", "FROM:TO:STEP"),
        ("--at 1,1 --rates 0:inf:1", "larger steps"),
        ("--grid 1e-9", "larger steps"),
        ("--grid 1 --plot map.png", ".svg"),
        ("--grid 1 --report room", "will not be overwritten"),
    ] {
        let said = desk.stderr(&format!("allocate --room room {arguments}"), 2);
        assert!(said.contains(complaint), "{arguments}: {said}");
    }
}

#[test]
fn paper_writes_its_experiments_and_they_show_what_each_scheme_promises() {
    let desk = Desk::new();
    let written = desk.json("paper --out results --samples 1000");
    let page = String::from_utf8(desk.read("results/index.html")).unwrap();
    for name in written["files"].as_array().unwrap().iter().map(|name| name.as_str().unwrap()) {
        assert!(desk.read(&format!("results/{name}")).len() > 200 && page.contains(&format!("href=\"./{name}\"")));
    }
    for row in csv_rows(&desk.read("results/laws-outage.csv")) {
        let measured: f64 = row["measured_outage"].parse().unwrap();
        match (&*row["scheme"], &*row["errors"]) {
            ("perfect", "gaussian") => assert!((measured - 0.5).abs() < 0.06),
            ("cvar", _) => assert!(measured < 0.01),
            (_, "two-point") => assert!(measured > 0.01),
            _ => {}
        }
    }
    for row in csv_rows(&desk.read("results/position-summary.csv")) {
        let ratio = row["rmse_m"].parse::<f64>().unwrap() / row["crlb_rmse_m"].parse::<f64>().unwrap();
        // The bound is the direct path's, and the diffuse path makes the tones 25 % stronger.
        let expected = if row["path"] == "direct" { 1.0 } else { 1.0 / 1.25 };
        assert!((ratio - expected).abs() < 0.06, "{row:?}");
    }
}
