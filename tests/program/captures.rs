//! Captures that would give a wrong position if they were taken at their word: gaps, rails and crosstalk.

use std::f64::consts::{PI, TAU};
use std::io::Write;
use std::process::Stdio;

use serde_json::Value;
use vlpc::dsp::signal::Noise;

use crate::support::{Desk, project, reference};

const TONES_ONLY: &str = "--room desk --tones-only --log log.jsonl";
const HERE_M: [f64; 2] = [0.3, 0.4];

/// The light of the four tones of `desk` at a place, with a little noise.
fn light(at_m: [f64; 2], rate_hz: u32, seconds: f64) -> Vec<f32> {
    let mut samples = vec![0.0; (f64::from(rate_hz) * seconds) as usize];
    Noise::new(at_m[0].to_bits()).fill(&mut samples);
    let leds = [([0.0, 0.0], 1280.0), ([1.0, 0.0], 1480.0), ([0.0, 1.0], 1820.0), ([1.0, 1.0], 2080.0)];
    for (index, sample) in samples.iter_mut().enumerate() {
        let tone = |([x_m, y_m], hz): ([f64; 2], f64)| {
            let distance_sq = (at_m[0] - x_m).powi(2) + (at_m[1] - y_m).powi(2) + 1.0;
            0.7 / PI / distance_sq.powi(2) * (TAU * hz * index as f64 / f64::from(rate_hz)).sin()
        };
        *sample = 2e-4 * *sample + leds.map(tone).iter().sum::<f64>() as f32;
    }
    samples
}

fn write_wav(desk: &Desk, rate_hz: u32, channels: &[&[f32]]) {
    let (bits_per_sample, sample_format) = (32, hound::SampleFormat::Float);
    let spec = hound::WavSpec { channels: channels.len() as u16, sample_rate: rate_hz, bits_per_sample, sample_format };
    let mut writer = hound::WavWriter::create(desk.path("capture.wav"), spec).unwrap();
    for index in 0..channels[0].len() {
        channels.iter().for_each(|channel| writer.write_sample(channel[index]).unwrap());
    }
    writer.finalize().unwrap();
}

/// A second of frames at [`HERE_M`].
fn frames(desk: &Desk) -> Vec<f32> {
    desk.run("run --room desk --at 0.3,0.4 --noise 2e-4 --rate 16000 --frames 20 --record frames.wav", 0);
    hound::WavReader::open(desk.path("frames.wav")).unwrap().samples().map(Result::unwrap).collect()
}

fn scaled(samples: &[f32], level_db: f32) -> Vec<f32> {
    samples.iter().map(|sample| sample * 10f32.powf(level_db / 20.0)).collect()
}

/// Replays a stored capture in text, and gives its warnings and its rows.
fn replay_stored(file: &str) -> (String, Vec<Value>) {
    let desk = Desk::new();
    desk.copy(project(&format!("tests/data/faults/{file}")), "capture.txt");
    (desk.stderr(&format!("replay capture.txt --sample-rate 10000 {TONES_ONLY}"), 0), desk.rows("log.jsonl"))
}

fn is_at(row: &Value, [x_m, y_m]: [f64; 2]) -> bool {
    row["x_m"].as_f64().zip(row["y_m"].as_f64()).is_some_and(|(x, y)| (x - x_m).hypot(y - y_m) < 0.01)
}

fn all_have_fault(rows: &[Value], fault: &str) -> bool {
    !rows.is_empty() && rows.iter().all(|row| row["fault"] == fault && row["x_m"].is_null())
}

#[test]
fn windows_across_a_gap_in_the_times_have_a_fault() {
    let (said, rows) = replay_stored("time-column-ignored/gaps.csv");
    assert!(all_have_fault(&rows, "not_finite") && rows.len() == 3);
    assert!(said.contains("gap at line 252 (11 in all); the lost samples (77)"), "{said}");
    assert!(said.contains("in 3 windows, which gave no fix") && !said.contains("no signal"), "{said}");
    assert!(!said.contains("samples are NaN"), "{said}");
}

#[test]
fn windows_after_a_gap_are_right_and_keep_their_time() {
    let desk = Desk::new();
    let kept = light(HERE_M, 10_000, 1.0).into_iter().enumerate().filter(|(index, _)| !(2503..4207).contains(index));
    desk.write("gap.csv", kept.map(|(index, sample)| format!("{},{sample}\n", 100 * index)).collect::<String>());
    desk.run(&format!("replay gap.csv --sample-rate 10000 {TONES_ONLY}"), 0);
    let rows = desk.rows("log.jsonl");
    assert!(all_have_fault(&rows[2..5], "not_finite"));
    assert!(rows[..2].iter().chain(&rows[5..]).all(|row| is_at(row, HERE_M)));
    assert!(rows.len() == 10 && (rows[9]["time_s"].as_f64().unwrap() - 0.95).abs() < 1e-9);
}

#[test]
fn a_rate_that_contradicts_the_times_is_named() {
    let (said, rows) = replay_stored("time-column-ignored/rate.csv");
    assert!(said.contains("the times in column 1 give a sample rate of 10100 Hz, not 10000"), "{said}");
    assert!(rows.len() == 2 && rows.iter().all(|row| is_at(row, HERE_M)));
}

#[test]
fn a_coarse_time_is_not_a_channel() {
    let (said, rows) = replay_stored("coarse-time/log.csv");
    assert!(rows.len() == 2 && rows.iter().all(|row| is_at(row, HERE_M)) && !said.contains("warning"), "{said}");
}

#[test]
fn flat_tops_in_text_are_clipping() {
    let (said, rows) = replay_stored("text-clipping/adc.txt");
    assert!(all_have_fault(&rows, "clipped") && said.contains("of the samples are clipped, in flat tops"), "{said}");
    let desk = Desk::new();
    desk.copy(project("tests/data/faults/text-clipping/adc.txt"), "adc.txt");
    let clipped = desk.json("info adc.txt --sample-rate 10000")["clipped"][0].as_u64().unwrap();
    assert!((648..660).contains(&clipped), "{clipped}");
}

#[test]
fn one_rail_under_full_scale_spoils_only_the_windows_and_frames_that_reach_it() {
    let desk = Desk::new();
    for (mut samples, flags) in [(light(HERE_M, 48_000, 1.0), "--tones-only"), (frames(&desk), "")] {
        let mut sorted = samples.clone();
        sorted.sort_by(f32::total_cmp);
        let rail = sorted[sorted.len() / 12];
        samples[24_000..].iter_mut().for_each(|sample| *sample = sample.max(rail));
        write_wav(&desk, 48_000, &[&samples]);
        let said = desk.stderr(&format!("replay capture.wav --room desk --log log.jsonl {flags}"), 0);
        let rows = desk.rows("log.jsonl");
        assert!(rows[..4].iter().all(|row| is_at(row, HERE_M)) && said.contains("flat tops"), "{said}");
        assert!(all_have_fault(&rows[rows.len() - 4..], "clipped"), "{flags}");
    }
}

#[test]
#[ignore = "needs VLPC_REFERENCE_DATA"]
fn the_square_waves_of_wuhan_are_not_clipped() {
    let desk = Desk::new();
    for name in ["room.toml", "capture.wav"] {
        desk.copy(reference(&format!("measured/wuhan/{name}")), name);
    }
    assert_eq!(desk.json("info capture.wav")["clipped"][0], 0);
    assert_eq!(desk.json("replay capture.wav --room room.toml --tones-only")["clipped"], 0);
}

#[test]
fn crosstalk_gives_no_fix_and_one_warning_that_names_the_channel() {
    let desk = Desk::new();
    for (signal, flags) in [(light(HERE_M, 48_000, 1.0), "--tones-only"), (frames(&desk), "")] {
        // A difference is what a small coupling capacitor passes. At the tones it has a fifth of the amplitude.
        let difference = signal.iter().zip([0.0].iter().chain(&signal)).map(|(now, before)| now - before);
        let difference: Vec<f32> = difference.collect();
        for copy in [scaled(&signal, -20.0), scaled(&signal, -80.0), scaled(&difference, -20.0)] {
            write_wav(&desk, 48_000, &[&copy, &vec![0.0; copy.len()], &signal]);
            let command = format!("replay capture.wav --room desk {flags}");
            let said = desk.stderr(&command, 0);
            assert!(said.matches("warning").count() == 1 && said.contains("try `--channel 3`"), "{said}");
            assert_eq!(desk.json(&command)["fixes"], 0);
        }
        let fixes = desk.json(&format!("replay capture.wav --room desk --channel 3 {flags}"))["fixes"].as_u64();
        assert!(fixes >= Some(10));
    }
}

/// The amplitude of the first LED's tone in each window of a replay with these flags.
fn first_tone(desk: &Desk, flags: &str) -> Vec<f64> {
    let said = desk.stderr(&format!("replay capture.wav {TONES_ONLY} {flags}"), 0);
    assert!(!said.contains("crosstalk"), "{said}");
    desk.rows("log.jsonl").iter().map(|row| row["rss"][0].as_f64().unwrap()).collect()
}

#[test]
fn a_second_weaker_photodiode_is_read_as_if_it_were_alone() {
    let (desk, strong) = (Desk::new(), light(HERE_M, 16_000, 1.0));
    for (at_m, level_db, flags) in [
        (HERE_M, -10.0, ""),
        ([0.5, 0.4], -26.0, ""),
        ([0.8, 0.7], -50.0, ""),
        (HERE_M, -30.0, "--set capture.mute_crosstalk=false"),
    ] {
        let weak = scaled(&light(at_m, 16_000, 1.0), level_db);
        write_wav(&desk, 16_000, &[&weak]);
        let alone = first_tone(&desk, "");
        write_wav(&desk, 16_000, &[&weak, &strong]);
        assert!(alone.len() == 10 && alone[0] > 0.0 && first_tone(&desk, flags) == alone, "{at_m:?}");
    }
}

#[test]
fn a_channel_of_noise_beside_the_signal_gets_one_warning_too() {
    let (desk, mut noise) = (Desk::new(), vec![0.0; 16_000]);
    Noise::new(9).fill(&mut noise);
    write_wav(&desk, 16_000, &[&scaled(&noise, -70.0), &light(HERE_M, 16_000, 1.0)]);
    let summary = desk.json(&format!("replay capture.wav {TONES_ONLY}"));
    let [warning] = &summary["warnings"].as_array().unwrap()[..] else { panic!("{summary}") };
    assert!(warning.as_str().unwrap().contains("try `--channel 2`") && summary["not_finite"] == 0, "{summary}");
}

#[test]
fn volts_beside_the_counts_that_they_came_from_are_not_crosstalk() {
    let desk = Desk::new();
    let counts = light(HERE_M, 8_000, 0.5).into_iter().map(|volts| (512.0 + 1e3 * volts).round());
    let rows: String = counts.map(|count| format!("{:.3},{count}\n", count / 1e3)).collect();
    desk.write("both.csv", format!("volts,count\n{rows}"));
    desk.run(&format!("replay both.csv --sample-rate 8000 {TONES_ONLY}"), 0);
    assert_eq!(desk.rows("log.jsonl").iter().filter(|row| is_at(row, HERE_M)).count(), 5);
}

#[test]
fn a_photodiode_that_is_covered_stops_giving_fixes_and_a_pipe_gives_the_same() {
    let (desk, there_m) = (Desk::new(), [0.8, 0.7]);
    let other = light(HERE_M, 16_000, 2.0);
    let mut covered = light(there_m, 16_000, 2.0);
    covered[16_000..].copy_from_slice(&scaled(&other[16_000..], -40.0));
    write_wav(&desk, 16_000, &[&covered, &other]);
    assert!(desk.stderr(&format!("replay capture.wav {TONES_ONLY}"), 0).contains("try `--channel 2`"));
    let rows = desk.rows("log.jsonl");
    assert!(rows[..8].iter().all(|row| is_at(row, there_m)) && rows[10..].iter().all(|row| row["x_m"].is_null()));

    let mut command = desk.command(&format!("replay - {TONES_ONLY}"));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    desk.read("capture.wav").chunks(333).for_each(|bytes| pipe.write_all(bytes).unwrap());
    drop(pipe);
    assert!(child.wait().unwrap().success());
    assert_eq!(desk.rows("log.jsonl"), rows);
}
