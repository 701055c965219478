//! A graph that another program drives: samples in from memory, rows out, and recordings read by another crate.

use serde_json::{Value, json};
use vlpc::blocks::records::Row;
use vlpc::blocks::{built_in_flowgraph, registry};
use vlpc::graph::{Context, Flowgraph, Format, Graph, Progress};
use vlpc::io::RoomFile;

use crate::support::{Desk, project};

fn build(flowgraph: &Flowgraph) -> Graph {
    flowgraph.build(&registry(), &Context::default().with(RoomFile::load("desk").unwrap())).unwrap()
}

fn receiver() -> Graph {
    let mut flowgraph = built_in_flowgraph("replay").unwrap();
    flowgraph.replace_with_inlet("capture", Format::new(48e3, 1)).unwrap();
    build(&flowgraph)
}

fn read_with_hound(path: std::path::PathBuf) -> (hound::WavSpec, Vec<f32>) {
    let mut reader = hound::WavReader::open(path).unwrap();
    let spec = reader.spec();
    let full_scale = 2f32.powi(i32::from(spec.bits_per_sample) - 1);
    let samples = match spec.sample_format {
        hound::SampleFormat::Float => reader.samples().map(Result::unwrap).collect(),
        hound::SampleFormat::Int => reader.samples::<i32>().map(|code| code.unwrap() as f32 / full_scale).collect(),
    };
    (spec, samples)
}

#[test]
fn pushed_samples_give_the_log_of_replay_however_they_are_cut() {
    let desk = Desk::new();
    desk.copy(project("samples/hello.wav"), "hello.wav");
    desk.run("replay hello.wav --room desk --log log.jsonl", 0);
    let (_, samples) = read_with_hound(desk.path("hello.wav"));
    for piece_samples in [7, 5000, samples.len()] {
        let mut graph = receiver();
        let rows = graph.tap::<Row>("collect.rows").unwrap();
        samples.chunks(piece_samples).for_each(|piece| graph.push("capture", piece).unwrap());
        assert_eq!(graph.step().unwrap(), Progress::Waiting);
        let early = rows.take();
        graph.run().unwrap();
        let late = rows.take();
        assert!(late.len() <= 1);
        let lines = early.iter().chain(&late).map(|row| serde_json::to_string(row).unwrap() + "\n");
        assert_eq!(lines.collect::<String>().into_bytes(), desk.read("log.jsonl"));
    }
}

#[test]
fn a_closed_loop_is_stepped_from_outside_and_a_tap_does_not_keep_it_going() {
    let mut flowgraph = built_in_flowgraph("simulate").unwrap();
    flowgraph.set("scheduler.frames=10").unwrap();
    let mut graph = build(&flowgraph);
    let rows = graph.tap::<Row>("collect").unwrap();
    let endless_tones = graph.tap::<f32>("tones").unwrap();
    let mut frames: Vec<Value> = Vec::new();
    while graph.step().unwrap() != Progress::Finished {
        frames.extend(rows.take().iter().map(|row| json!(row)["frame"].clone()));
    }
    assert_eq!(json!(frames), json!(Vec::from_iter(0..10)));
    assert!(endless_tones.take().len() >= 4 * 10 * 2400);
    assert_eq!(graph.run().unwrap().fields()["fixes"], 10);
}

#[test]
fn misuse_is_an_error_that_says_what_to_do() {
    let mut graph = receiver();
    let said = |outcome: vlpc::Result<()>| outcome.unwrap_err().to_string();
    assert!(said(graph.tap::<f32>("collect").map(drop)).contains("gives rows, not samples"));
    assert!(said(graph.tap::<Row>("colect").map(drop)).contains("did you mean `collect`?"));
    assert!(said(graph.push("sync", &[0.0])).contains("not an inlet"));
    graph.push("capture", &[0.0]).unwrap();
    assert!(said(graph.tap::<Row>("collect").map(drop)).contains("has started"));
    graph.run().unwrap();
    assert!(said(graph.push("capture", &[0.0])).contains("no more samples"));
    assert!(said(built_in_flowgraph("replai").map(drop)).contains("did you mean `replay`?"));
}

#[test]
fn an_error_carries_its_parameter_and_its_file() {
    let refusal = |assignment: &str| {
        let mut flowgraph = built_in_flowgraph("replay").unwrap();
        flowgraph.set(assignment).unwrap();
        flowgraph.build(&registry(), &Context::default().with(RoomFile::load("desk").unwrap())).err().unwrap()
    };
    assert_eq!(refusal("tracker.hold_s=-1").parameter(), Some("hold_s"));
    assert_eq!(refusal("tracker.hold_s='long'").parameter(), Some("hold_s"));
    assert_eq!(refusal("capture.capture=absent.wav").file(), Some("absent.wav".as_ref()));
}

/// It does not read 64-bit floats, which is the one other format.
#[test]
fn hound_reads_back_every_recording_format_that_it_supports() {
    let desk = Desk::new();
    for (command, block, channels) in [("run --frames 2 --record", "recorder", 1), ("transmit --frames 2", "drive", 4)]
    {
        let record = |format: &str| {
            desk.run(&format!("{command} out.wav --set {block}.format={format}"), 0);
            read_with_hound(desk.path("out.wav"))
        };
        let (_, exact) = record("f32");
        assert!(exact.len() > 4800 * channels && exact.iter().any(|sample| sample.abs() > 0.2));
        for (format, bits) in [("u8", 8), ("s16", 16), ("s24", 24), ("s32", 32)] {
            let (spec, samples) = record(format);
            assert_eq!((spec.sample_rate, usize::from(spec.channels), spec.bits_per_sample), (48_000, channels, bits));
            assert_eq!(samples.len(), exact.len());
            let step = 2f32.powi(1 - i32::from(bits)).max(f32::EPSILON);
            assert!(samples.iter().zip(&exact).all(|(read, exact)| (read - exact).abs() <= step), "{format}");
        }
    }
}
