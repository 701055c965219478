//! `vlpc bench`. Speeds are never asserted: only that everything is measured, and adds up.

use std::process::Command;

use serde_json::Value;

use crate::support::{Desk, project};

const QUICK: &str = "bench --repeats 1 --seconds 0.001";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn every_case_of_the_baseline_is_measured_in_its_unit() {
    let script = std::fs::read_to_string(project("scripts/gnuradio_baseline.py")).unwrap();
    let cases = script.split_once("CASES = {").unwrap().1.split_once("\n}").unwrap().0;
    let names: Vec<&str> = cases.split('"').skip(1).step_by(2).collect();
    let results = Desk::new().json(&format!("{QUICK} {}", names.join(" ")));
    assert_eq!(results.as_object().unwrap().keys().collect::<Vec<_>>(), names);
    for result in results.as_object().unwrap().values() {
        assert_eq!(result["unit"], "Msamples/s");
        assert!((number(&result["times_real_time"]) * 0.048 / number(&result["rate"]) - 1.0).abs() < 1e-9);
        assert!(result["cpu"].is_string() && result["instruction_set"].is_string());
    }
}

#[test]
fn with_no_name_everything_is_measured_but_what_needs_the_outside_world() {
    let desk = Desk::new();
    let (results, blocks) = (desk.json(QUICK), desk.json("blocks"));
    for name in desk.json("bench --list").as_array().unwrap().iter().map(|name| name.as_str().unwrap()) {
        let is_external =
            blocks.as_array().unwrap().iter().any(|block| block["name"] == name && block["is_external"] == true);
        assert_eq!(results[name]["rate"].as_f64().is_some_and(|rate| rate > 0.0), !is_external, "{name}");
    }
    assert_eq!(results["sync"]["flowgraph"], "simulate");
    for solver in [&results["allocate_bernstein"], &results["allocate_cvar"]] {
        assert_eq!(solver["unit"], "solves/s");
        assert!(number(&solver["median_s"]) <= number(&solver["worst_s"]));
    }
    assert_eq!(std::fs::read_dir(desk.path("")).unwrap().count(), 0);
}

#[test]
fn an_endless_flowgraph_is_shared_out_among_its_blocks_and_its_files_are_left_alone() {
    let desk = Desk::new();
    desk.write("kept.wav", "precious");
    desk.write(
        "mine.toml",
        "connections = ['hiss -> wav_sink']\n[blocks]\nhiss.type = 'noise_source'\nwav_sink.record = 'kept.wav'",
    );
    let results = desk.json(&format!("{QUICK} mine.toml"));
    let blocks = results["mine.toml"]["blocks"].as_array().unwrap();
    assert!(blocks.len() == 2 && blocks.iter().any(|block| block["block"] == "hiss"));
    assert!((blocks.iter().map(|block| number(&block["share"])).sum::<f64>() - 1.0).abs() < 1e-9);
    assert_eq!(desk.read("kept.wav"), b"precious");
}

#[test]
fn a_flowgraph_that_uses_the_pool_is_timed_on_ever_more_threads() {
    let results = Desk::new().json(&format!("{QUICK} simulate --room paper-link --threads 3"));
    let (whole, scaling) = (&results["simulate"], results["simulate"]["scaling"].as_array().unwrap());
    assert_eq!(scaling.iter().map(|step| &step["threads"]).collect::<Vec<_>>(), [1, 2, 3]);
    assert!(whole["threads"] == 3 && whole["wall_rate"] == scaling[2]["wall_rate"]);
    assert!((number(&whole["wall_times_real_time"]) * 60.0 / number(&whole["wall_rate"]) - 1.0).abs() < 1e-9);
    let audio = &Desk::new().json(&format!("{QUICK} simulate --threads 3"))["simulate"];
    assert!(audio["threads"] == 1 && audio["scaling"].is_null() && number(&audio["wall_rate"]) > 0.0);
}

#[test]
fn a_saved_result_is_compared_where_name_and_unit_agree() {
    let desk = Desk::new();
    desk.write("old.json", r#"{"copy": {"rate": 2, "unit": "Msamples/s"}, "gain": {"rate": 2, "unit": "solves/s"}}"#);
    let results = desk.json(&format!("{QUICK} copy gain --compare old.json"));
    assert_eq!(number(&results["copy"]["ratio_to_saved"]), number(&results["copy"]["rate"]) / 2.0);
    assert!(results["gain"]["ratio_to_saved"].is_null());

    desk.write("new.json", results.to_string());
    let table = desk.run(&format!("{QUICK} copy --compare new.json"), 0).stdout;
    assert!(String::from_utf8(table).unwrap().contains("to saved"));
}

#[test]
fn mistakes_are_named() {
    let desk = Desk::new();
    desk.write("list.json", "[1]");
    for (arguments, complaint) in [
        ("fir_46", "did you mean `fir_64`?"),
        ("copy --compare list.json", "list.json: it is not a result of `vlpc bench --json`"),
        ("fir_filter --set fir_filter.length=0", "`length` must be 1 to"),
        ("fir_64 --set fir_filter.length=3", "its work is fixed"),
        ("throttle", "measure a flowgraph that uses it"),
        ("list.json", "list.json:1"),
        ("copy --seconds nan", "0.001 to 3600"),
    ] {
        let said = desk.stderr(&format!("bench {arguments}"), 2);
        assert!(said.contains(complaint), "{said}");
    }
}

#[test]
#[ignore = "needs GNU Radio for /usr/bin/python3"]
fn the_comparison_script_prints_a_ratio() {
    let arguments = ["fir_64", "--repeats", "1", "--seconds", "0.02", "--vlpc", env!("CARGO_BIN_EXE_vlpc")];
    let output = Command::new("python3").arg(project("scripts/compare.py")).args(arguments).output().unwrap();
    let table = String::from_utf8(output.stdout).unwrap();
    assert!(table.contains("| `fir_64` | GNU Radio |") && table.contains("of the core's limit"), "{table}");
}
