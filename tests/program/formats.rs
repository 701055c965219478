//! Captures as NumPy, MATLAB, SigMF, LabVIEW and instruments save them, and recordings in SigMF.

use std::fs::File;

use serde_json::Value;

use crate::support::{Desk, number, project};

const TONES_ONLY: &str = "--room desk --tones-only --log log.jsonl";

/// A desk with the files of a folder in `tests/data`, and their names.
fn desk_with(folder: &str) -> (Desk, Vec<String>) {
    let desk = Desk::new();
    let entries = project("tests/data").join(folder).read_dir().unwrap().map(Result::unwrap);
    let copy = |entry: std::fs::DirEntry| {
        let name = entry.file_name().into_string().unwrap();
        desk.copy(entry.path(), &name);
        name
    };
    let names = entries.map(copy).collect();
    (desk, names)
}

/// The fixes of a replay that must give no warning.
fn fixes(desk: &Desk, capture: &str) -> Vec<[f64; 2]> {
    let said = desk.stderr(&format!("replay {capture} {TONES_ONLY}"), 0);
    assert!(!said.contains("warning"), "{capture}: {said}");
    desk.rows("log.jsonl").iter().map(|row| [number(&row["x_m"]), number(&row["y_m"])]).collect()
}

fn are_true(fixes: &[[f64; 2]]) -> bool {
    fixes.len() == 2 && fixes.iter().all(|[x_m, y_m]| (x_m - 0.3).hypot(y_m - 0.4) < 1e-3)
}

#[test]
fn one_signal_gives_the_same_fixes_as_every_program_saves_it() {
    let (desk, names) = desk_with("formats/captures");
    let expected = fixes(&desk, "big_endian_24.wav");
    assert!(are_true(&expected) && names.len() == 17, "{expected:?}");
    for name in names {
        let rate = if name.starts_with("bare") { "--sample-rate 8000" } else { "" };
        assert_eq!(fixes(&desk, &format!("{name} {rate}")), expected, "{name}");
    }
}

#[test]
fn the_same_signal_gives_the_same_fixes_in_every_layout_of_text() {
    let (desk, _) = desk_with("formats/captures");
    let data = desk.read("pair.sigmf-data");
    let samples: Vec<String> = data.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes).to_string()).collect();
    let segment = |rows: &[String]| {
        let header = "Channels\t1\nDelta_X\t0.000125\n***End_of_Header***\nX_Value\tVoltage\tComment";
        format!("{header}\n\t{}\n\n", rows.join("\n\t"))
    };
    let segments: String = samples.chunks(500).map(segment).collect();
    let expected = fixes(&desk, "pair");
    for (text, flags) in [
        (format!("LabVIEW Measurement\t\n***End_of_Header***\n\n{segments}"), ""),
        (format!("pd:{}\r\n", samples.join("\r\npd:")), "--sample-rate 8000"),
        (samples.join(","), "--sample-rate 8000"),
    ] {
        desk.write("capture", text);
        assert_eq!(fixes(&desk, &format!("capture {flags}")), expected);
    }
}

#[test]
fn an_array_may_come_through_a_pipe() {
    let (desk, _) = desk_with("formats/captures");
    for name in ["times_compressed.npz", "structure_compressed.mat", "archive.sigmf"] {
        let piped = desk.command("info - --json").stdin(File::open(desk.path(name)).unwrap()).output().unwrap();
        assert_eq!(serde_json::from_slice::<Value>(&piped.stdout).unwrap(), desk.json(&format!("info {name}")));
    }
}

#[test]
fn instruments_give_their_own_rate() {
    for (folder, capture) in [
        ("rate-hint", "scope.csv"),
        ("rate-hint", "ms.csv"),
        ("labview", "no_x.lvm"),
        ("arduino-labels", "serial.txt --sample-rate 10000"),
    ] {
        let (desk, _) = desk_with(&format!("faults/{folder}"));
        assert_eq!(desk.json(&format!("info {capture}"))["sample_rate_hz"], 10_000, "{capture}");
        assert!(are_true(&fixes(&desk, capture)), "{capture}");
    }
}

#[test]
fn what_is_not_read_is_named_with_its_remedy() {
    let (desk, _) = desk_with("formats/refused");
    for (name, cause, remedy) in [
        ("complex.npy", "is complex", "real part"),
        ("complex.mat", "`iq` is complex", "real part"),
        ("complex.sigmf-meta", "complex (cf32_le)", "real part"),
        ("pickled.npy", "pickled", "plain array"),
        ("two_signals.npz", "`left` (24), `right` (24)", "--variable"),
        ("lossy.mp3", "an MP3 file", "ffmpeg"),
    ] {
        let said = desk.stderr(&format!("replay {name} --room desk"), 2);
        assert!([name, cause, remedy].iter().all(|part| said.contains(part)) && !said.contains("--raw"), "{said}");
    }
}

#[test]
fn a_sigmf_recording_replays_as_the_wav_does() {
    let desk = Desk::new();
    let replay = |name: &str| {
        desk.run(&format!("run --room desk --at 0.3,0.4 --noise 1e-3 --rate 16000 --frames 3 --record {name}"), 0);
        desk.run(&format!("replay {name} --room desk --log log.jsonl"), 0);
        desk.rows("log.jsonl")
    };
    let expected = replay("r.wav");
    assert_eq!(expected.len(), 3);
    assert_eq!(replay("r.sigmf"), expected);
    assert_eq!(replay("r.sigmf-meta"), expected);
    let metadata: Value = serde_json::from_slice(&desk.read("r.sigmf-meta")).unwrap();
    assert_eq!(metadata["global"]["core:datatype"], "rf32_le");

    let data = desk.read("r.sigmf-data");
    desk.run("replay r.sigmf-meta --room desk --receive r.sigmf-data", 2);
    assert!(desk.read("r.sigmf-data") == data);
}
