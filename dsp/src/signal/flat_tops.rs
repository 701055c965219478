//! Finds clipping at rails whose level is not known, from the histogram of the samples.
//!
//! A clean signal thins out towards its extremes, or at most piles up gently as a sine does. A rail is a spike
//! in the last bin. Square waves have spikes too, but at inner levels as well, or else a steady period.

use fearless_simd::dispatch;

use super::peak::extremes;
use super::vector::level;

/// The bins from the lowest sample to the highest. One is wide enough for the dither of a file that has been rescaled.
const BINS: usize = 1024;
/// A spike holds this many times as much as each of the nearest bins that hold anything, and this many samples more.
/// The top bin of a sine holds 2.4 times as much as the next, or up to 4.4 times when it is quantised.
const SPIKE_RATIO: u32 = 5;
const SPIKE_MARGIN: u32 = 8;
const NEIGHBOURS: usize = 4;
/// No inner bin holds this share of what a rail does. In a sum of square waves, every level is as full as the ends.
const MOST_INNER_SHARE: f64 = 0.75;
/// A signal with fewer levels than this is too quiet, or too square, to show a rail.
const LEAST_LEVELS: usize = 10;

/// How many of `samples` sit on a rail at the top or the bottom of their range. NaN is passed over.
pub fn count_flat_tops(samples: &[f32]) -> usize {
    let [lowest, highest] = extremes(samples);
    let bin_width = (highest - lowest) / BINS as f32;
    let at_the_ends = || count_outside(samples, lowest + bin_width, highest - bin_width);
    if !(bin_width.is_normal() && bin_width > 0.0) || at_the_ends() < SPIKE_RATIO + SPIKE_MARGIN {
        return 0;
    }
    let mut levels = [0; BINS];
    for sample in samples.iter().filter(|sample| !sample.is_nan()) {
        levels[(((sample - lowest) / bin_width) as usize).min(BINS - 1)] += 1;
    }
    let levels = without_empty_bins(&mut levels);
    if levels.len() < LEAST_LEVELS {
        return 0;
    }
    let last = levels.len() - 1;
    let fullest_inner = levels[1..last].iter().copied().max().unwrap_or(0);
    let stands_alone = |end: usize| f64::from(fullest_inner) < MOST_INNER_SHARE * f64::from(levels[end]);
    let is_rail = |end: usize, value: f32| is_spike(levels, end) && stands_alone(end) && !is_silence(samples, value);
    let rails = [(0, lowest), (last, highest)].into_iter().filter(|&(end, value)| is_rail(end, value));
    let count = rails.map(|(end, _)| levels[end] as usize).sum();
    if count > 0 && is_square_wave(samples, lowest, highest) { 0 } else { count }
}

fn count_outside(samples: &[f32], low: f32, high: f32) -> u32 {
    dispatch!(level(), _ => {
        let mut count = 0u32;
        for &sample in samples {
            count = count.wrapping_add(u32::from((sample <= low) | (sample >= high)));
        }
        count
    })
}

/// Moves the bins that hold anything to the front, so that a coarse converter's codes are neighbours.
fn without_empty_bins(bins: &mut [u32]) -> &[u32] {
    let mut kept = 0;
    for index in 0..bins.len() {
        bins[kept] = bins[index];
        kept += usize::from(bins[index] > 0);
    }
    &bins[..kept]
}

fn is_spike(levels: &[u32], index: usize) -> bool {
    let around = index.saturating_sub(NEIGHBOURS)..levels.len().min(index + NEIGHBOURS + 1);
    let mut neighbours = around.filter(|&other| other != index);
    neighbours.all(|other| levels[index] >= levels[other].saturating_mul(SPIKE_RATIO).saturating_add(SPIKE_MARGIN))
}

/// Whether the samples at `value` are only the zeros before or after a signal that is all on one side of them.
fn is_silence(samples: &[f32], value: f32) -> bool {
    value == 0.0 && samples.windows(2).filter(|pair| (pair[0] == 0.0) != (pair[1] == 0.0)).count() <= 2
}

/// Whether the samples are one wave that is mostly at its two ends. A sine that is clipped so hard is one too.
fn is_square_wave(samples: &[f32], lowest: f32, highest: f32) -> bool {
    let near = 0.02 * (highest - lowest);
    let at_the_ends = count_outside(samples, lowest + near, highest - near) as usize;
    5 * at_the_ends > 3 * samples.len() && has_steady_period(samples, lowest.midpoint(highest))
}

/// Whether the samples rise through `middle` at even intervals, as one wave does and a sum of tones does not.
fn has_steady_period(samples: &[f32], middle: f32) -> bool {
    let rises = || (1..samples.len()).filter(|&index| samples[index - 1] < middle && samples[index] >= middle);
    let periods = || rises().zip(rises().skip(1)).map(|(rise, next)| next - rise);
    periods().min().zip(periods().max()).is_some_and(|(shortest, longest)| longest - shortest <= 1 + shortest / 100)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::signal::Noise;

    const TONES: [(f64, f64); 4] = [(1280.0, 0.35), (1480.0, 0.2), (1820.0, 0.28), (2080.0, 0.17)];

    /// A fifth of a second of `tones` in this shape, with noise. The peak of all four is 1.
    fn signal(tones: &[(f64, f64)], shape: fn(f64) -> f64, rate_hz: f64, noise: f32) -> Vec<f32> {
        let mut samples = vec![0.0; rate_hz as usize / 5];
        Noise::new(2).fill(&mut samples);
        for (index, sample) in samples.iter_mut().enumerate() {
            let wave = |&(hz, amplitude): &(f64, f64)| amplitude * shape(TAU * hz * index as f64 / rate_hz + hz);
            *sample = noise * *sample + tones.iter().map(wave).sum::<f64>() as f32;
        }
        samples
    }

    fn counts(samples: &[f32], per_unit: f32) -> Vec<f32> {
        samples.iter().map(|sample| (512.0 + per_unit * sample).round()).collect()
    }

    #[test]
    fn the_samples_on_either_rail_are_counted_in_volts_or_counts() {
        let clean = signal(&TONES, f64::sin, 10e3, 2e-3);
        for (samples, low, high) in [
            (clean.clone(), -0.5, 0.5),
            (clean.clone(), -0.02, 0.02),
            (clean.clone(), 0.0, 9.0),
            (counts(&clean, 800.0), -1e3, 1023.0),
            (counts(&clean, 60.0), 490.0, 1023.0),
        ] {
            let beyond = samples.iter().filter(|&&sample| sample <= low || sample >= high).count();
            let mut clipped: Vec<f32> = samples.iter().map(|sample| sample.clamp(low, high)).collect();
            clipped.push(f32::NAN);
            let found = count_flat_tops(&clipped);
            assert!(beyond > 40 && found.abs_diff(beyond) <= beyond / 20, "{low} to {high}: {found} of {beyond}");
        }
    }

    #[test]
    fn clean_signals_have_none_however_square_or_coarse() {
        let shapes: [fn(f64) -> f64; 3] = [f64::sin, |phase| phase.sin().signum(), |phase| (9.0 * phase.sin()).tanh()];
        for (number, shape) in shapes.into_iter().enumerate() {
            for (tones, rate_hz) in [(1, 8e3), (1, 48e3), (2, 44.1e3), (4, 8e3), (4, 48e3), (4, 500e3)] {
                for noise in [0.0, 1e-4, 1e-3, 1e-2] {
                    let clean = signal(&TONES[..tones], shape, rate_hz, noise);
                    let quantised = [2.0, 7.0, 31.0, 120.0, 1600.0].map(|per_unit| counts(&clean, per_unit));
                    for (step, samples) in quantised.iter().chain([&clean]).enumerate() {
                        let case = (number, tones, rate_hz, noise, step);
                        assert_eq!(count_flat_tops(samples), 0, "{case:?}");
                    }
                }
            }
        }
    }

    #[test]
    fn silence_before_a_signal_is_no_rail() {
        let light = counts(&signal(&TONES, f64::sin, 10e3, 2e-3), 300.0);
        assert_eq!(count_flat_tops(&[vec![0.0; 500], light].concat()), 0);
        assert_eq!([&[][..], &[f32::NAN], &[1.0; 99], &[f32::INFINITY, 0.0]].map(count_flat_tops), [0; 4]);
    }
}
