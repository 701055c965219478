use super::*;
use crate::tones::{Meter, MeterError, ToneLevels};

/// The levels of `count` windows that follow one another.
fn read(
    tones_hz: &[f64],
    rate_hz: f64,
    window_s: f64,
    count: usize,
    mut signal: impl FnMut(f64) -> f64,
) -> Vec<ToneLevels> {
    let mut meter = Meter::new(tones_hz, rate_hz, window_s, window_s).unwrap();
    let length = meter.window_samples();
    let samples: Vec<f32> = (0..count * length).map(|n| signal(n as f64 / rate_hz) as f32).collect();
    samples.chunks(length).map(|window| meter.measure(window).unwrap()).collect()
}

fn worst_error(all: &[ToneLevels], tone: usize, amplitude: f64) -> f64 {
    all.iter().map(|levels| (levels.amplitudes[tone] / amplitude - 1.0).abs()).fold(0.0, f64::max)
}

#[test]
fn tones_off_the_bins_and_off_their_clocks_are_read_under_dc_and_mains_light() {
    let cases: [(&[f64], f64, f64); 5] = [
        (&[215.0, 333.3, 735.0, 865.0], 2000.0, 0.1),
        (&[215.0, 333.3, 735.0, 865.0], 2000.0, 7.0),
        (&[1280.0, 1480.0, 1820.0, 2080.0], 44_100.0, 0.0371),
        (&[1013.0, 4567.0, 9871.0, 20_011.0], 48_000.0, 1.0),
        (&[31.0, 43.0, 77.0, 139.0], 997.0, 0.5),
    ];
    for ((tones_hz, rate_hz, window_s), mains_hz) in cases.into_iter().flat_map(|case| [(case, 50.02), (case, 59.98)]) {
        let all = read(tones_hz, rate_hz, window_s, 4, |time_s| {
            let off = tones_hz.iter().zip([1.0001, 0.9999, 1.0, 1.0001]);
            0.5 + 0.1 * lamp(mains_hz, 4, time_s) + off.map(|(hz, clock)| 0.01 * sine(hz * clock, time_s)).sum::<f64>()
        });
        for (tone, hz) in tones_hz.iter().enumerate() {
            let error = worst_error(&all, tone, 0.01);
            assert!(error < 0.015, "{hz} Hz in {window_s} s under {mains_hz} Hz: {error}");
        }
    }
}

#[test]
fn the_scatter_is_the_stated_variance_in_whole_and_in_cut_windows() {
    for window_s in [0.1, 0.9] {
        let (tones_hz, mut noise) = ([1010.0, 2230.0, 3170.0, 3630.0], gaussian(4));
        let all = read(&tones_hz, 8000.0, window_s, 300, |time_s| {
            tones_hz[..3].iter().map(|&hz| 0.01 * sine(hz, time_s)).sum::<f64>() + 0.01 * noise()
        });
        let scatter = mean(all.iter().flat_map(|levels| &levels.amplitudes[..3]).map(|read| (read - 0.01).powi(2)));
        assert_near(mean(all.iter().flat_map(|levels| levels.variances[..3].to_vec())), scatter, 0.12);
        assert_near(mean(all.iter().map(|levels| levels.noise_density)), 1e-4 / 8000.0, 0.05);
        assert!(all[10..].iter().all(|levels| levels.amplitudes[3] < 4.5 * levels.variances[3].sqrt()));
    }
}

#[test]
fn the_noise_is_measured_in_windows_too_short_to_part_the_lines_of_mains_light() {
    for window_s in [0.04, 0.03, 0.025, 0.02, 0.016] {
        let (tones_hz, mut noise) = ([1280.0, 1480.0, 1820.0, 2080.0], gaussian(5));
        let all = read(&tones_hz, 48e3, window_s, 200, |time_s| {
            tones_hz.iter().map(|&hz| 0.01 * sine(hz, time_s)).sum::<f64>() + 1e-3 * noise()
        });
        assert_near(mean(all.iter().map(|levels| levels.noise_density)), 1e-6 / 48e3, 0.15);
    }
}

/// 865 Hz x 9 aliases to 215 Hz at this rate, and beats with that tone every few seconds.
fn clashing(harmonic: impl Fn(f64) -> f64) -> Vec<ToneLevels> {
    let mut noise = gaussian(5);
    read(&[215.0, 865.0, 520.0], 2000.0, 1.0, 12, |time_s| {
        let wave: f64 = (2..=25).map(f64::from).map(|n| harmonic(n) * sine(n * 865.02, time_s + 0.3)).sum();
        0.02 * (sine(865.02, time_s + 0.3) + wave) + 0.01 * (sine(215.0, time_s) + sine(520.0, time_s)) + 1e-4 * noise()
    })
}

#[test]
fn an_aliased_harmonic_of_a_square_wave_is_cancelled_and_a_sine_is_left_alone() {
    // Left in, it would be 22 % of the tone.
    assert!(worst_error(&clashing(|n| n % 2.0 / n), 0, 0.01) < 0.01);
    let sines = clashing(|_| 0.0);
    assert!(worst_error(&sines, 0, 0.01) < 0.002);
    assert_near(sines[11].variances[0], sines[11].variances[2], 0.5);
}

#[test]
fn a_harmonic_that_its_neighbours_do_not_foretell_is_discounted() {
    let pulses = clashing(|n| (TAU * n / 8.0).sin() / (TAU / 8.0).sin() / n);
    let scatter = mean(pulses.iter().map(|levels| (levels.amplitudes[0] - 0.01).powi(2)));
    assert!(mean(pulses.iter().map(|levels| levels.variances[0])) > 0.5 * scatter);
}

#[test]
fn every_window_that_is_taken_gives_finite_readings() {
    let mut noise = gaussian(6);
    let crowded: Vec<f64> = (2..66).map(|step| 10.0 * f64::from(step)).collect();
    for (tones_hz, rate_hz) in [(&[2.0, 3.0, 4.4][..], 10.0), (&crowded, 1310.0), (&[100.0, 120.0, 50.0], 300.0)] {
        let Err(MeterError::ShortWindow { least_s }) = Meter::new(tones_hz, rate_hz, 0.0, 1.0) else { panic!() };
        for levels in read(tones_hz, rate_hz, least_s, 3, |time_s| sine(tones_hz[1], time_s) + 1e-4 * noise()) {
            assert_near(levels.amplitudes[1], 1.0, 0.02);
            assert!(levels.variances.iter().all(|&variance| variance > 0.0 && variance < 1e-3), "{levels:?}");
        }
    }
}

#[test]
fn impossible_settings_are_refused_with_the_limit() {
    let refusal = |tones_hz: &[f64], window_s, hop_s| Meter::new(tones_hz, 2000.0, window_s, hop_s).err().unwrap();
    assert!(matches!(refusal(&[300.0, 1000.0], 1.0, 1.0), MeterError::OutOfBand { led: 1, .. }));
    assert_eq!(refusal(&[300.0, 300.0], 1.0, 1.0), MeterError::SharedTone { led: 1 });
    assert_eq!(refusal(&[300.0, 303.0], 0.1, 1.0), MeterError::ShortWindow { least_s: 0.34 });
    assert_eq!(refusal(&[300.0, 305.0], f64::NAN, 1.0), MeterError::ShortWindow { least_s: 0.2 });
    assert_eq!(refusal(&[300.0], 1e12, 1.0), MeterError::LongWindow { most_s: 8300.0 });
    assert_eq!(refusal(&[300.0], 1.0, 0.0), MeterError::ShortHop { least_s: 0.0005 });
}
