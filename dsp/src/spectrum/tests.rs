use std::f64::consts::TAU;

use super::*;
use crate::signal::Window;
use crate::signal::testing::noise;

const RATE_HZ: f64 = 8000.0;

/// Sines of these frequencies and amplitudes, on DC and in noise of RMS 1e-4.
fn signal(sines: &[(f64, f64)], length: usize, seed: u64) -> Vec<f32> {
    let sum = |time_s: f64| sines.iter().map(|(hz, peak)| peak * (TAU * hz * time_s + hz).sin()).sum::<f64>();
    let samples = noise(seed, length).into_iter().enumerate();
    samples.map(|(index, noise)| (0.3 + sum(index as f64 / RATE_HZ)) as f32 + 1e-4 * noise).collect()
}

fn averaged(window: Window, samples: &[f32], length: usize) -> Periodogram {
    let mut spectrum = Periodogram::new(window, length, RATE_HZ);
    samples.chunks(length).for_each(|segment| spectrum.add(segment));
    spectrum
}

#[track_caller]
fn assert_lines(lines: &[Line], sines: &[(f64, f64)], within_hz: f64) {
    assert_eq!(lines.len(), sines.len(), "{lines:?}");
    for (line, (hz, amplitude)) in lines.iter().zip(sines) {
        assert!((line.hz - hz).abs() < within_hz && (line.amplitude / amplitude - 1.0).abs() < 0.01, "{line:?}");
    }
}

#[test]
fn lines_between_bins_are_measured_in_short_and_long_signals() {
    let sines = [(215.3, 0.002), (1234.56, 0.5)];
    for window in [Window::Hann, Window::BlackmanHarris] {
        for length in [1500, 8192, 100_000] {
            assert_lines(&averaged(window, &signal(&sines, length, 1), 8192).lines(1e-4), &sines, 0.1);
        }
    }
}

#[test]
fn noise_gives_lines_no_more_often_than_is_asked() {
    for (window, segments) in [(Window::Hann, 1), (Window::BlackmanHarris, 1), (Window::Hann, 5)] {
        let lines = |seed: u64| averaged(window, &signal(&[], segments * 1024, seed), 1024).lines(0.1).len();
        let false_alarms: usize = (0..1000).map(lines).sum();
        assert!((1..100).contains(&false_alarms), "{window:?} over {segments}: {false_alarms}");
    }
    for length in [0, 1, 2, 9, 300] {
        assert_eq!(averaged(Window::Hann, &signal(&[], length, 1), 8192).lines(1e-4), []);
    }
}

#[test]
fn the_floor_is_that_of_the_noise_among_lines_and_from_few_bins() {
    let sines: Vec<(f64, f64)> = (1..20).map(|order| (201.7 * f64::from(order), 1e-3)).collect();
    let spectrum = Periodogram::of(Window::BlackmanHarris, &signal(&sines, 1 << 16, 2), RATE_HZ);
    assert!((spectrum.white_variance(spectrum.floor_of(0..1 << 15)) / 1e-8 - 1.0).abs() < 0.04);
    let few = (0..2000).map(|step| spectrum.floor_of((0..4).map(|index| 16 * step + 4 * index + 100)));
    assert!(
        (spectrum.white_variance(few.filter(|&floor| floor < 1e-10).sum::<f64>() / 2000.0) / 1e-8 - 1.0).abs() < 0.06
    );
}

#[test]
fn a_weak_line_is_parted_from_a_strong_one_two_bins_away() {
    let sines = [(1000.3, 0.2), (1021.0, 0.02), (1103.0, 0.05)];
    let spectrum = Periodogram::of(Window::Hann, &signal(&sines, 800, 3), RATE_HZ);
    assert_eq!(spectrum.lines(1e-4).len(), 2);
    assert_lines(&spectrum.resolve(&[990.0..=1110.0], &[], 1e-4), &sines, 0.3);
}
