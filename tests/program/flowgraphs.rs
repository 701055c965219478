//! Flowgraph files: checking, drawing, and what a broken one is told.

use proptest::prelude::*;
use vlpc::graph::{Context, Flowgraph};
use vlpc::io::RoomFile;

use crate::support::{Desk, project};

const SIMULATE: &str = include_str!("../../flowgraphs/simulate.toml");

#[test]
fn every_shipped_flowgraph_is_built_in_and_sound() {
    let desk = Desk::new();
    let files = std::fs::read_dir(project("flowgraphs")).unwrap().map(|entry| entry.unwrap().path());
    for file in files.filter(|path| path.is_file()) {
        let name = file.file_stem().unwrap().to_str().unwrap();
        assert_eq!(desk.json(&format!("check {name}"))["warnings"], serde_json::json!([]), "{name}");
    }
}

#[test]
fn a_broken_flowgraph_exits_with_2_and_names_the_place() {
    let desk = Desk::new();
    let cases = [
        ("[blocks.tracker]", "[blocks.tracker]\ntype = \"trakcer\"", "[blocks.tracker]", "did you mean `tracker`"),
        ("[blocks.room]", "[blocks.room]\nnoise_rsm = 1e-3", "noise_rsm", "did you mean `noise_rms`"),
        ("outage = 0.01", "outage = nan", "outage = nan", "must be finite"),
        ("outage = 0.01", "outage = \"low\"", "outage = \"low\"", "invalid type"),
        (
            "\"tones -> mixer.tones",
            "\"scheduler -> mixer.tones",
            "-> mixer.tones",
            "gives frame plans, but `mixer.tones` takes samples",
        ),
        ("\"tones -> mixer.tones\",", "", "[blocks.tones]", "is not connected"),
        ("\"tones -> mixer.tones", "\"tones -> mixer.tone", "-> mixer.tone\"", "no input `tone`"),
        ("version = 1", "version = 2", "version = 2", "version 2"),
    ];
    for (old, new, at, cause) in cases {
        let text = SIMULATE.replacen(old, new, 1);
        desk.write("broken.toml", &text);
        let line = 1 + text.lines().position(|line| line.contains(at)).unwrap();
        for command in ["check", "run --frames 1"] {
            let said = desk.stderr(&format!("{command} broken.toml"), 2);
            assert!(said.contains(&format!("broken.toml:{line}:")) && said.contains(cause), "{said}");
        }
    }
}

#[test]
fn a_cycle_needs_a_delay() {
    let desk = Desk::new();
    let blocks = "[blocks.noise_source]\n[blocks.add]\n[blocks.gain]\n";
    desk.write("loop.toml", format!("connections = [\"noise_source -> add -> gain -> add\"]\n{blocks}"));
    let said = desk.stderr("check loop.toml", 2);
    assert!(said.contains("loop.toml:") && said.contains("add -> gain -> add has no delay"), "{said}");
}

#[test]
fn blocks_that_together_hold_too_much_are_refused() {
    let desk = Desk::new();
    let names: Vec<String> = (0..40).map(|index| format!("d{index}")).collect();
    let blocks: String =
        names.iter().map(|name| format!("[blocks.{name}]\ntype = \"delay\"\nsamples = 16000000\n")).collect();
    let chain = format!("null_source -> {} -> null_sink", names.join(" -> "));
    desk.write("big.toml", format!("connections = [\"{chain}\"]\n[blocks.null_source]\n[blocks.null_sink]\n{blocks}"));
    assert!(desk.stderr("check big.toml", 2).contains("1 GiB"));
}

#[test]
fn check_draws_the_loop_with_its_delay_dashed() {
    let desk = Desk::new();
    let drawing =
        |language| String::from_utf8(desk.run(&format!("check simulate --draw {language}"), 0).stdout).unwrap();
    assert!(drawing("mermaid").starts_with("flowchart") && drawing("mermaid").matches("-.->").count() == 1);
    assert!(drawing("dot").starts_with("digraph") && drawing("dot").matches("dashed").count() == 1);
}

#[test]
fn every_block_documents_itself_its_ports_and_its_parameters() {
    for block in Desk::new().json("blocks").as_array().unwrap() {
        let parts = ["inputs", "outputs", "params"].into_iter().flat_map(|list| block[list].as_array().unwrap());
        assert!(parts.chain([block]).all(|part| part["doc"].as_str().unwrap().ends_with('.')), "{block}");
    }
}

#[test]
fn a_starter_runs_from_another_folder_and_is_never_overwritten() {
    let desk = Desk::new();
    desk.run("init lab", 0);
    let summary = desk.json("run lab/flowgraph.toml --frames 5 --at 1.5,1.6");
    assert!((summary["mean_position_m"][2].as_f64().unwrap() - 0.8).abs() < 1e-9);
    assert!(desk.stderr("init lab", 2).contains("already there"));
    assert!(desk.stderr("run lab/flowgraph.toml --receive lab/room.toml", 2).contains("will not be overwritten"));
}

#[test]
fn a_stereo_starter_drives_two_channels_and_finds_the_receiver() {
    let desk = Desk::new();
    desk.run("init . --stereo", 0);
    assert_eq!(desk.json("setup --room room.toml --write-probe probe.wav")["channels"], 2);
    let summary = desk.json("run flowgraph.toml --frames 20 --at 0.2,0.35");
    let [x_m, y_m] = [0, 1].map(|axis| summary["mean_position_m"][axis].as_f64().unwrap());
    assert!((x_m - 0.2).hypot(y_m - 0.35) < 0.005, "{summary}");
}

proptest! {
    #[test]
    fn fuzz_a_damaged_flowgraph_is_built_or_refused_as_bad_input(
        edits in prop::collection::vec((any::<prop::sample::Index>(), any::<prop::sample::Index>(), 0..4u8), 0..3),
        setting in any::<[prop::sample::Index; 2]>(),
        value in prop::sample::select(&["0", "-1", "1e300", "1e-300", "9223372036854775807", "[]", "[1]", "[[1,2],[1,2]]", "[{}]", "\"\"", "true", "0.5", "7"][..]),
    ) {
        let mut lines: Vec<String> = SIMULATE.lines().map(String::from).collect();
        for (at, other, kind) in edits {
            let (at, other) = (at.index(lines.len()), lines[other.index(lines.len())].clone());
            match kind {
                0 => lines[at].clear(),
                1 => lines[at] = other,
                2 => lines.insert(at, other),
                _ => lines[at] = lines[at].replacen("->", &format!("-> {} ->", other.trim_matches(['[', ']']).replace("blocks.", "")), 1),
            }
        }
        static BLOCKS: std::sync::LazyLock<serde_json::Value> = std::sync::LazyLock::new(|| Desk::new().json("blocks"));
        let registry = vlpc::blocks::registry();
        let built = Flowgraph::parse("fuzz.toml", &lines.join("\n")).and_then(|mut flowgraph| {
            let params = |(name, kind)| {
                let blocks = BLOCKS.as_array().unwrap().iter().filter(move |block| block["name"] == kind);
                let params = blocks.flat_map(|block| block["params"].as_array().unwrap());
                params.map(move |param| format!("{name}.{}={value}", param["name"].as_str().unwrap()))
            };
            let settings: Vec<String> = flowgraph.blocks().flat_map(params).collect();
            setting.iter().filter(|_| !settings.is_empty()).try_for_each(|index| flowgraph.set(&settings[index.index(settings.len())]))?;
            flowgraph.build(&registry, &Context::default().with(RoomFile::load("desk")?))
        });
        prop_assert!(built.err().is_none_or(|error| error.exit_status() == 2 && !error.to_string().is_empty()));
    }
}
