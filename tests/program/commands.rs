//! What all commands have in common, and the commands that the manual gives.

use std::io::Read;
use std::process::Stdio;

use serde_json::Value;

use crate::support::{Desk, project};

#[test]
fn every_command_has_an_example_and_completes() {
    let desk = Desk::new();
    let script = desk.stdout("completions bash");
    let commands = desk.commands();
    assert!(commands.len() > 10);
    for command in commands {
        let help = desk.stdout(&format!("{command} --help"));
        assert!(
            help.split_once("Example").is_some_and(|(_, example)| example.contains(&format!("vlpc {command}"))),
            "{help}"
        );
        assert!(script.contains(&command));
    }
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let desk = Desk::new();
    for arguments in ["run --seconds 600 --log -", "transmit - --seconds 600"] {
        let mut child = desk.command(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{arguments}: {output:?}");
    }
}

#[test]
fn a_failure_is_one_json_value_too() {
    let value: Value = serde_json::from_slice(&Desk::new().run("run --outage 0.7 --json", 2).stdout).unwrap();
    assert!(value["error"].as_str().unwrap().starts_with("--outage") && value["status"] == 2);
    let value: Value = serde_json::from_slice(&Desk::new().run("run --at nan,0 --json", 2).stdout).unwrap();
    assert!(value["error"].as_str().unwrap().contains("--at"));
}

#[test]
fn a_bad_capture_among_several_is_reported_and_the_rest_finish() {
    let desk = Desk::new();
    desk.copy(project("samples/hello.wav"), "a.wav");
    desk.copy(project("samples/hello.wav"), "b.wav");
    desk.write("bad.wav", "RIFF");
    let output = desk.run("replay a.wav bad.wav b.wav --room desk --log out.csv --json", 2);
    let results: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(results[0]["fixes"].as_u64() > Some(5) && results[1]["error"].as_str().unwrap().contains("bad.wav"));
    assert_eq!(desk.read("out.a.csv"), desk.read("out.b.csv"));
}

#[test]
fn the_commands_in_the_readme_and_the_tutorial_run() {
    for page in ["README.md", "docs/tutorial.md"] {
        let desk = Desk::new();
        std::fs::create_dir(desk.path("samples")).unwrap();
        for sample in std::fs::read_dir(project("samples")).unwrap().map(Result::unwrap) {
            desk.copy(sample.path(), &format!("samples/{}", sample.file_name().display()));
        }
        let text = std::fs::read_to_string(project(page)).unwrap();
        let lines = text.split("```sh\n").skip(1).flat_map(|rest| rest.split("```").next().unwrap().lines());
        let commands: Vec<&str> = lines.filter_map(|line| line.split(" #").next()?.strip_prefix("vlpc")).collect();
        assert!(commands.len() > 3, "{page}");
        commands.iter().for_each(|arguments| drop(desk.run(&arguments.replace('\'', ""), 0)));
    }
}

#[test]
fn an_output_that_cannot_be_made_leaves_the_others_as_they_were() {
    let desk = Desk::new();
    desk.write("old.csv", "kept");
    let said = desk.stderr("run --frames 3 --record new.wav --log old.csv --report nowhere/run.html", 2);
    assert!(said.contains("nowhere/run.html") && desk.read("old.csv") == b"kept" && !desk.path("new.wav").exists());
}

#[test]
fn every_command_refuses_an_output_that_cannot_be_made_before_it_works() {
    let desk = Desk::new();
    desk.write("file", "");
    desk.copy(project("tests/data/v1/readings.csv"), "table.csv");
    for arguments in [
        "allocate --grid 0.5 --log good.csv --report file/out.html",
        "calibrate table.csv --room desk --out file/out.toml",
        "locate table.csv --room desk --log file/out.csv",
        "setup --write-probe file/out.wav",
        "paper --out file/out",
        "init file/out",
    ] {
        let said = desk.stderr(arguments, 2);
        assert!(
            said.contains("file/out") && said.contains("cannot create") && !desk.path("good.csv").exists(),
            "{said}"
        );
    }
}

#[test]
fn a_room_file_that_is_not_there_is_not_taken_for_a_built_in_room() {
    assert!(Desk::new().stderr("run --room desk.toml", 2).contains("desk.toml: there is no such room file"));
}

#[test]
fn a_summary_starts_with_the_frames() {
    assert!(Desk::new().run("run --frames 5", 0).stdout.starts_with(b"Frames "));
}
