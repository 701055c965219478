//! Columns of times, as clocks and loggers write them.

use std::io::Cursor;

use crate::dsp::signal::Noise;
use crate::io::capture::{Capture, CaptureOptions};

const SAMPLES: usize = 6000;

struct Read {
    sample_rate_hz: f64,
    samples: Vec<f32>,
    warnings: String,
}

/// The value of a sample, which tells where it belongs.
fn value(index: usize) -> f32 {
    (index * 37 % 101) as f32 - 50.0
}

/// Reads a table of the samples that are `kept`, each with its `stamp`.
fn read(header: &str, given_hz: f64, stamp: &dyn Fn(usize) -> String, kept: impl Fn(usize) -> bool) -> Read {
    let rows = (0..SAMPLES).filter(|&index| kept(index)).map(|index| format!("{},{:.1}\n", stamp(index), value(index)));
    let text = header.to_owned() + &rows.collect::<String>();
    let given = CaptureOptions { sample_rate_hz: Some(given_hz), ..CaptureOptions::default() };
    let mut capture = Capture::new("f", Cursor::new(text), None, given).unwrap();
    assert_eq!(capture.about.channels, 1, "{header} {}", stamp(1));
    let (mut samples, mut block) = (Vec::new(), Vec::new());
    while capture.read(&mut block).unwrap() {
        samples.extend_from_slice(&block);
    }
    let warnings = capture.rate_warning().into_iter().chain(capture.warning()).collect();
    Read { sample_rate_hz: capture.about.sample_rate_hz, samples, warnings }
}

/// Noise of unit variance, a value for each sample.
fn noise() -> Vec<f64> {
    let mut noise = vec![0.0; SAMPLES];
    Noise::new(3).fill(&mut noise);
    noise.into_iter().map(f64::from).collect()
}

/// A header, and the stamp of each sample at 8 kHz.
type Clock = (&'static str, Box<dyn Fn(usize) -> String>);

fn seconds(index: usize) -> f64 {
    index as f64 / 8e3
}

/// Clocks that show each lost sample.
fn fine_clocks() -> Vec<Clock> {
    let noise = noise();
    vec![
        ("time_s,v\n", Box::new(|index| format!("{:.6}", seconds(index) - 0.3))),
        ("", Box::new(|index| format!("{:.6e}", seconds(index)))),
        ("Time,v\n(ms),(V)\n", Box::new(|index| format!("{:.3}", 1e3 * seconds(index)))),
        ("", Box::new(|index| format!("{}", (4_294_900_000 + 125 * index as u64) % (1 << 32)))),
        ("t,v\n", Box::new(|index| format!("{:.3} ms", 1e3 * seconds(index)))),
        ("n,v\n", Box::new(|index| format!("{}", (63_000 + index) % 65_536))),
        ("t,v\n", Box::new(|index| format!("{:.6}", 1.7e9 + seconds(index)))),
        ("t,v\n", Box::new(move |index| format!("{:.7}", seconds(index) + 1e-5 * noise[index]))),
        ("when,v\n", Box::new(|index| format!("2025-03-01T09:15:{:09.6}Z", seconds(index)))),
    ]
}

/// Clocks that round or jitter by a sample or more.
fn rough_clocks() -> Vec<Clock> {
    let (noise, latency) = (noise(), noise());
    vec![
        ("t,v\n", Box::new(|index| format!("{:.4}", seconds(index)))),
        ("millis,v\n", Box::new(|index| format!("{}", index / 8))),
        ("", Box::new(|index| format!("{:.2}", seconds(index)))),
        ("time,v\n", Box::new(|index| format!("{:.2e}", seconds(index)))),
        ("time,v\n", Box::new(move |index| format!("{:.6}", seconds(index) + 1.5e-4 * noise[index]))),
        // A logger that gets 64 lines at a time, a little late.
        (
            "time,v\n",
            Box::new(move |index| {
                let arrival_s = seconds(index / 64 * 64) + 1e-3 * latency[index / 64].abs();
                format!("{:.6}", arrival_s + 3e-6 * (index % 64) as f64)
            }),
        ),
    ]
}

#[test]
fn rounding_jitter_units_and_wrapping_are_not_gaps() {
    let stalled =
        |index: usize| seconds(if (3000..3200).contains(&index) { 3200 } else { index }) + 1e-9 * index as f64;
    let garbled = |index: usize| match index {
        1000 => 9e9,
        2500 => 0.0,
        _ => seconds(index),
    };
    let odd_clocks: [Clock; 4] = [
        ("Length (s),0.75\nn,v\n", Box::new(|index| index.to_string())),
        ("Time,v\n", Box::new(|_| "17".to_owned())),
        ("time,v\n", Box::new(move |index| format!("{:.9}", stalled(index)))),
        ("time,v\n", Box::new(move |index| garbled(index).to_string())),
    ];
    for (header, stamp) in fine_clocks().into_iter().chain(rough_clocks()).chain(odd_clocks) {
        let read = read(header, 8e3, &stamp, |_| true);
        assert_eq!((read.sample_rate_hz, read.warnings.as_str()), (8e3, ""), "{header} {}", stamp(1));
        assert!(read.samples.into_iter().eq((0..SAMPLES).map(value)));
    }
}

#[test]
fn a_rate_just_off_the_last_decimal_place_is_not_a_string_of_gaps() {
    for rate_hz in [9_950.0, 9_990.0, 10_020.0] {
        let read = read("t,v\n", rate_hz, &|index| format!("{:.4}", index as f64 / rate_hz), |_| true);
        assert_eq!((read.samples.len(), read.warnings.as_str()), (SAMPLES, ""), "{rate_hz}");
    }
}

#[test]
fn lost_samples_are_nan_and_later_ones_keep_their_place() {
    let is_lost = |index: usize| [100..107, 1000..1001, 1020..1023, 4000..4500].iter().any(|gap| gap.contains(&index));
    for (header, stamp) in fine_clocks() {
        let read = read(header, 8e3, &stamp, |index| !is_lost(index));
        let line = 101 + header.lines().count();
        assert!(read.warnings.contains(&format!("gap at line {line} (4 in all)")), "{}: {}", stamp(1), read.warnings);
        assert_eq!(read.samples.len(), SAMPLES);
        for (index, &sample) in read.samples.iter().enumerate() {
            let is_spoilt = is_lost(index) || is_lost(index.saturating_sub(1));
            assert!(if is_spoilt { sample.is_nan() } else { sample == value(index) }, "{index}");
        }
    }
}

#[test]
fn a_rough_clock_shows_a_gap_that_is_longer_than_its_jitter() {
    for (header, stamp) in rough_clocks() {
        let read = read(header, 8e3, &stamp, |index| !(3003..3503).contains(&index));
        assert!(read.warnings.contains("gap at line") && read.sample_rate_hz == 8e3, "{}: {}", stamp(1), read.warnings);
        assert!(read.samples.len().abs_diff(SAMPLES) <= 16 && read.samples[3200].is_nan(), "{}", read.samples.len());
    }
    let read = read("millis,v\n", 8e3, &|index| (index / 8).to_string(), |index| !(3002..3005).contains(&index));
    assert!(read.samples[3002..3005].iter().all(|sample| sample.is_nan()) && read.samples[5999] == value(5999));
}

#[test]
fn times_that_contradict_the_rate_replace_it_even_with_gaps() {
    for (header, stamp) in fine_clocks().into_iter().filter(|(header, _)| *header != "n,v\n") {
        for given_hz in [7_920.0, 10_000.0] {
            let read = read(header, given_hz, &stamp, |index| index % 700 < 693 || index > 5000);
            assert!(read.warnings.contains(&format!("sample rate of 8000 Hz, not {given_hz}")), "{}", read.warnings);
            assert_eq!((read.sample_rate_hz, read.samples.len()), (8e3, SAMPLES));
        }
    }
    let ticks = read("", 8e3, &|index| (2000 * index).to_string(), |_| true);
    assert!(ticks.sample_rate_hz == 8e3 && ticks.warnings.contains("500 Hz if they are in microseconds"));
    let drifting = |index: usize| format!("{:.7}", seconds(index) + 0.02 * seconds(index.saturating_sub(3000)));
    assert!(read("t,v\n", 8e3, &drifting, |_| true).warnings.contains("as a whole, the times in column 1 give"));
}

#[test]
fn a_time_that_leaps_or_runs_backwards_costs_a_sample_or_two() {
    for (leap_s, said) in
        [(1e7, "too long to fill"), (1e300, "too long to fill"), (-0.2, "runs backwards at line 3002")]
    {
        let stamp = |index: usize| (seconds(index) + if index < 3000 { 0.0 } else { leap_s }).to_string();
        let read = read("t,v\n", 8e3, &stamp, |_| true);
        assert!(read.warnings.contains(said) && read.samples[3000].is_nan(), "{}", read.warnings);
        assert!(read.samples.len() <= SAMPLES + 1);
    }
    let repeated = |index: usize| seconds(index - usize::from(index >= 3000)).to_string();
    assert!(read("t,v\n", 8e3, &repeated, |_| true).warnings.contains("repeats or runs backwards at line 3001"));
}
