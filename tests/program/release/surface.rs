//! The commands, flags, blocks, parameters and output fields of the last release are all still there.
//!
//! `surface.txt` has one fact a line. Each run leaves this version's facts in `target/tmp/surface.txt`,
//! which takes its place at a release.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::Value;

use crate::support::{Desk, project};

type Facts = BTreeSet<String>;

/// Between them these give every kind of `--json` result and of table. They run in order, in one folder.
const RUNS: &[&str] = &[
    "run --seconds 1 --times --log run.jsonl",
    "run --at 0.3,0.4 --send hello.txt --receive copy.txt --log run.csv",
    "run two-receivers --frames 8",
    "run symbols",
    "transmit drive.wav --frames 4",
    "replay hello.wav --room desk",
    "replay hello.wav capture.wav --room desk",
    "replay hello.wav --room desk --tones-only --log tones.jsonl",
    "info hello.wav",
    "allocate --room paper-4 --at 1.15,1.15 --rate 2e8 --scheme cvar-sca --log allocation.csv",
    "allocate --room paper-4 --at 1.15,1.15 --rates 0:1e8:1e8",
    "run --seconds 3 --set room.speed_m_s=1 --set room.waypoints_m=[[0,0],[1,0],[1,1],[0,1]] --log survey.csv",
    "calibrate survey.csv --room desk --out fitted.toml",
    "locate survey.csv --room desk --log fixes.jsonl",
    "paper --out paper --samples 100",
    "bench fir_64 allocate_cvar gain --repeats 1 --seconds 0.001",
    "bench simulate sync --repeats 1 --seconds 0.001",
    "modes",
    "error-rates --rate 16000 --frames 4 --log curves.csv",
    "layout --grid 4x4 --spacing 3 --ceiling 3.5 --out floor.toml --list tones.csv",
    "run --room floor.toml --seconds 1",
    "run --room office --joint --seconds 2 --set room.blocked=[{led=1,from_s=0.5,depth=0.6}] --log joint.jsonl",
    "setup --write-probe probe.wav",
    "run room --at 0.2,0.35 --set input.capture=probe.wav --record heard.wav",
    "setup --capture heard.wav --at 0.2,0.35",
    "init lab",
    "check simulate --draw dot",
    "blocks gain",
];

#[test]
fn every_released_command_flag_block_parameter_and_field_remains() {
    let desk = Desk::new();
    let mut facts = Facts::new();
    add_commands(&desk, &mut facts);
    add_blocks(&desk, &mut facts);
    add_outputs(&desk, &mut facts);
    let listed: String = facts.iter().map(|fact| format!("{fact}\n")).collect();
    std::fs::write(Path::new(env!("CARGO_TARGET_TMPDIR")).join("surface.txt"), listed).unwrap();

    let released = include_str!("surface.txt").lines();
    let gone: Vec<&str> = released.filter(|fact| !facts.contains(*fact)).collect();
    assert!(gone.is_empty(), "these were released, and must stay:\n{}", gone.join("\n"));
}

fn add_commands(desk: &Desk, facts: &mut Facts) {
    for command in desk.commands() {
        facts.insert(format!("command {command}"));
        let help = desk.stdout(&format!("{command} -h"));
        let options = help.lines().map(str::trim_start).filter(|line| line.starts_with("--"));
        for option in options {
            let mut words = option.split(' ');
            let flag = words.next().unwrap();
            let takes_value = words.next().is_some_and(|word| word.starts_with('<'));
            facts.insert(format!("flag {command} {flag}{}", if takes_value { " VALUE" } else { "" }));
        }
    }
    let benchmarks = desk.stdout("bench --list");
    facts.extend(benchmarks.lines().map(|name| format!("benchmark {name}")));
}

fn add_blocks(desk: &Desk, facts: &mut Facts) {
    for block in desk.json("blocks").as_array().unwrap() {
        let name = text(&block["name"]);
        for side in ["inputs", "outputs"] {
            for (index, port) in block[side].as_array().unwrap().iter().enumerate() {
                let fact = format!("block {name} {side} {}", text(&port["name"]));
                // A connection that names no port takes the first.
                facts.extend((index == 0).then(|| format!("{fact} is first")));
                let freedoms = ["optional", "repeated"].into_iter().filter(|freedom| port[freedom] == true);
                facts.extend(freedoms.map(|freedom| format!("{fact} is {freedom}")));
                facts.insert(format!("{fact} carries {}", text(&port["item"])));
            }
        }
        for param in block["params"].as_array().unwrap() {
            let fact = format!("block {name} parameter {}", text(&param["name"]));
            facts.extend((param["required"] == false).then(|| format!("{fact} defaults to {}", param["default"])));
            let forms = text(&param["kind"]).split(['|', ',', '[', ']', '{', '}']).map(str::trim);
            facts.extend(forms.filter(|form| !form.is_empty()).map(|form| format!("{fact} takes {form}")));
        }
    }
}

fn add_outputs(desk: &Desk, facts: &mut Facts) {
    for file in ["samples/hello.wav", "samples/hello.txt", "tests/data/v1/capture.wav"] {
        desk.copy(project(file), file.rsplit('/').next().unwrap());
    }
    for arguments in RUNS {
        let command = arguments.split(' ').next().unwrap();
        add_fields(&format!("result {command} "), &desk.json(arguments), facts);
    }
    for log in ["run.jsonl", "tones.jsonl", "fixes.jsonl"] {
        desk.rows(log).iter().for_each(|row| add_fields(&format!("log {log} "), row, facts));
    }
    let paper = std::fs::read_dir(desk.path("paper")).unwrap();
    let paper = paper.map(|file| format!("paper/{}", file.unwrap().file_name().display()));
    for file in paper.chain(["run.csv", "allocation.csv"].map(String::from)) {
        facts.insert(format!("file {file}"));
        if file.ends_with(".csv") {
            let table = String::from_utf8(desk.read(&file)).unwrap();
            let columns = table.lines().next().unwrap().split(',');
            facts.extend(columns.map(|column| format!("column {file} {column}")));
        }
    }
}

/// Adds the path and the type of every value inside `value`.
fn add_fields(path: &str, value: &Value, facts: &mut Facts) {
    match value {
        Value::Null => {}
        Value::Bool(_) => drop(facts.insert(format!("{path} is a boolean"))),
        Value::Number(_) => drop(facts.insert(format!("{path} is a number"))),
        Value::String(_) => drop(facts.insert(format!("{path} is a string"))),
        Value::Array(items) => items.iter().for_each(|item| add_fields(&format!("{path}[]"), item, facts)),
        // The keys of these depend on the signal.
        Value::Object(_) if path.ends_with(".no_fix") || path.ends_with(".left_out") => {}
        Value::Object(fields) => {
            for (name, field) in fields {
                let path = format!("{path}.{name}");
                add_fields(&path, field, facts);
                facts.insert(path);
            }
        }
    }
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}
