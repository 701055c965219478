//! The diagnosis: one list for `--json`, the terminal and the report, which names the cause and not its symptoms.

use serde_json::Value;

use crate::support::{Desk, number, project};

/// A desk with `walk.wav`, and its samples.
fn with_walk() -> (Desk, Vec<f32>) {
    let desk = Desk::new();
    desk.copy(project("samples/walk.wav"), "walk.wav");
    let mut reader = hound::WavReader::open(desk.path("walk.wav")).unwrap();
    let samples = reader.samples::<i16>().map(|sample| f32::from(sample.unwrap()) / 32768.0).collect();
    (desk, samples)
}

fn write_wav(desk: &Desk, sample_rate: u32, channels: u16, samples: impl IntoIterator<Item = f32>) {
    let spec = hound::WavSpec { channels, sample_rate, bits_per_sample: 16, sample_format: hound::SampleFormat::Int };
    let mut writer = hound::WavWriter::create(desk.path("made.wav"), spec).unwrap();
    samples.into_iter().for_each(|sample| writer.write_sample((32768.0 * sample) as i16).unwrap());
    writer.finalize().unwrap();
}

/// The findings of a run, once the terminal and the report have been seen to give the same ones.
fn diagnosis(desk: &Desk, arguments: &str) -> Vec<Value> {
    let output = desk.run(&format!("{arguments} --json --report report.html"), 0);
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    let [said, page] = [output.stderr, desk.read("report.html")].map(|bytes| String::from_utf8(bytes).unwrap());
    let findings = result["diagnosis"].as_array().unwrap();
    let page_text = page.replace("<code>", "`").replace("</code>", "`").to_lowercase();
    assert!(said.lines().count() == findings.len() && !page.contains('`'), "{said}");
    for (finding, line) in findings.iter().zip(said.lines()) {
        let [severity, problem] = ["severity", "problem"].map(|key| finding[key].as_str().unwrap());
        assert!(line.starts_with(&format!("{severity}: {problem}")), "{line}");
        assert!(page_text.contains(&problem.to_lowercase()), "{problem}");
    }
    let warnings: Vec<&str> = said.lines().filter_map(|line| line.strip_prefix("warning: ")).collect();
    assert_eq!(result["warnings"], Value::from(warnings));
    findings.clone()
}

#[track_caller]
fn only(findings: &[Value], kind: &str) -> Value {
    assert!(findings.len() == 1 && findings[0]["kind"] == kind, "{findings:#?}");
    findings[0].clone()
}

#[test]
fn another_rooms_tones_are_neither_silence_nor_lamps() {
    let (desk, _) = with_walk();
    let room = std::fs::read_to_string(project("flowgraphs/rooms/desk.toml")).unwrap();
    let mut tones_hz = [1100, 1380, 1640, 2340].into_iter();
    let retune = |line: &str| match line.starts_with("gain") {
        true => format!("{line}\ntone_hz = {}\n", tones_hz.next().unwrap()),
        false => format!("{line}\n"),
    };
    desk.write("other.toml", room.lines().map(retune).collect::<String>());
    for room in ["hall", "other.toml", "other.toml --tones-only"] {
        let replay = format!("replay walk.wav --room {room}");
        only(&diagnosis(&desk, &replay), "wrong_room");
        assert!(!desk.stdout(&replay).contains("Lamp"), "{room}");
    }
    desk.run("run --room hall --at 2,3.1 --frames 30 --record hall.wav", 0);
    only(&diagnosis(&desk, "replay hall.wav --room desk"), "wrong_room");
}

#[test]
fn a_signal_on_another_channel_or_at_another_rate_has_that_one_cause() {
    let (desk, walk) = with_walk();
    for flags in ["", "--tones-only"] {
        let replay = format!("replay made.wav --room desk {flags}");
        write_wav(&desk, 48_000, 2, walk.iter().flat_map(|&sample| [0.0, sample]));
        assert_eq!(only(&diagnosis(&desk, &replay), "wrong_channel")["remedy"], "try `--channel 2`");
        write_wav(&desk, 44_100, 1, walk.iter().copied());
        assert!(only(&diagnosis(&desk, &replay), "wrong_sample_rate").to_string().contains("48000 Hz"));
    }
}

#[test]
fn a_clipped_start_is_told_with_its_times_and_a_quiet_tail_is_no_fault() {
    let (desk, walk) = with_walk();
    let loud = walk.iter().enumerate().map(|(index, sample)| if index < 48_000 { 8.0 * sample } else { *sample });
    write_wav(&desk, 48_000, 1, loud);
    let clipping = only(&diagnosis(&desk, "replay made.wav --room desk"), "clipped");
    assert!(number(&clipping["since_s"]) < 0.1 && (number(&clipping["until_s"]) - 1.0).abs() < 0.1, "{clipping}");

    write_wav(&desk, 48_000, 1, walk.iter().copied().chain(vec![0.0; 96_000]));
    assert!(diagnosis(&desk, "replay made.wav --room desk").is_empty());
}

#[test]
fn a_simulation_has_no_buffer_and_no_volume() {
    let desk = Desk::new();
    let run = "run --at 0.3,0.4 --rate 32000 --frames 60 --set";
    let lit = diagnosis(&desk, &format!("{run} room.lamps=[{{frequency_hz=1000.7,level=0.6,duty=0.4,from_s=1}}]"));
    assert!(lit[0]["kind"] == "clipped" && lit.iter().all(|finding| finding["kind"] != "slip"), "{lit:#?}");

    let shadows: Vec<String> = (1..=4).map(|led| format!("{{led={led},depth=0.8}}")).collect();
    let shaded = diagnosis(&desk, &format!("{run} room.blocked=[{}]", shadows.join(",")));
    assert!(shaded[0]["kind"] == "level" && shaded[0]["remedy"].to_string().contains("shaded"), "{shaded:#?}");
}

#[test]
fn a_report_has_the_captures_name_and_every_line_of_the_summary() {
    let desk = Desk::new();
    desk.write("sent.txt", "light ".repeat(200));
    let lamp = "room.lamps=[{frequency_hz=1000.7,level=0.05}]";
    desk.run(&format!("run --at 0.3,0.4 --rate 8000 --send sent.txt --set {lamp} --record lit.wav"), 0);
    let printed = desk.stdout("replay lit.wav --room desk --receive got.txt --report report.html");
    let page = String::from_utf8(desk.read("report.html")).unwrap();
    let lines: Vec<(&str, &str)> = printed.lines().filter_map(|line| line.split_once("  ")).collect();
    assert!(["Lamp", "File received"].iter().all(|label| lines.iter().any(|line| line.0 == *label)), "{printed}");
    for (label, text) in lines.into_iter().filter(|line| !["Report", "Speed"].contains(&line.0)) {
        assert!(page.contains(&format!("<td>{label}</td><td>{}</td>", text.trim())), "{label}");
    }
    assert!(page.contains("<h1>A replay of lit.wav in desk</h1>"));
}

#[test]
fn a_calibration_report_marks_a_point_with_no_fix_and_says_how_far_the_gains_moved() {
    let desk = Desk::new();
    let room = std::fs::read_to_string(project("flowgraphs/rooms/desk.toml")).unwrap();
    desk.write("dim.toml", room.replace("7000", "3500"));
    let survey = std::fs::read_to_string(project("samples/survey.csv")).unwrap();
    let floor_plan = |rows: &str| {
        desk.write("survey.csv", format!("{survey}{rows}"));
        desk.run("calibrate survey.csv --room dim.toml --out new.toml --report report.html", 0);
        let page = String::from_utf8(desk.read("report.html")).unwrap();
        assert_eq!(page.matches("<td>× 2.00").count() + page.matches("<td>× 1.99").count(), 4);
        page.split("<figure>").nth(1).unwrap().to_owned()
    };
    let (whole, with_gap) = (floor_plan(""), floor_plan("0.5,1.9,,,0.0525,0.0525\n"));
    assert!(!whole.contains("no fix") && with_gap.contains("no fix"));
    assert_eq!(with_gap.matches("<circle").count(), whole.matches("<circle").count());
}
