//! Spike (impulse noise) detection: a few samples that lie far outside the range of all the others.

use std::ops::RangeInclusive;

use super::peak::extremes;

/// A stretch is cut into this many blocks. A signal's own peaks recur from block to block, and a spike does not.
const BLOCKS: usize = 16;
/// The most blocks that spikes may be in. The next highest and lowest give the signal's range.
const SPIKED_BLOCKS: usize = 3;
/// A spike lies this many times the width of that range outside it: beyond 10 σ for Gaussian noise.
const MARGIN_WIDTHS: f32 = 1.5;
/// Few samples understate the range, so the margin grows by this over their number.
const FEW_SAMPLES: f32 = 100.0;
/// A click covers at most this share of a stretch. Anything longer is a signal.
const LONGEST_SHARE: f64 = 0.03;
/// No unit makes a reading this large. An oscilloscope marks an overload with 9.9e37.
const OVERLOAD: f32 = 1e15;

/// The peak over the RMS of this many equal sines that are in phase, and a fifth more.
pub fn max_crest_factor(tones: usize) -> f64 {
    1.2 * (2.0 * tones as f64).sqrt()
}

/// The range that holds every sample but the spikes; `None` if there are none. The samples must be finite.
///
/// `crest_factor` is the most that the signal's own peak can be over its RMS.
pub fn range_without_spikes(samples: &[f32], crest_factor: f64) -> Option<RangeInclusive<f32>> {
    if samples.len() < BLOCKS {
        return None;
    }
    let (mut lows, mut highs) = ([0.0; BLOCKS], [0.0; BLOCKS]);
    for block in 0..BLOCKS {
        let [start, end] = [block, block + 1].map(|edge| edge * samples.len() / BLOCKS);
        [lows[block], highs[block]] = extremes(&samples[start..end]);
    }
    if is_even(&lows, &highs) {
        return None;
    }
    lows.sort_unstable_by(f32::total_cmp);
    highs.sort_unstable_by(|a, b| b.total_cmp(a));

    let (low, high) = (lows[SPIKED_BLOCKS], highs[SPIKED_BLOCKS]);
    let margin = (high - low) * (MARGIN_WIDTHS + FEW_SAMPLES / samples.len() as f32);
    let range = low - margin..=high + margin;
    let has_outliers = margin > 0.0 && !(range.contains(&lows[0]) && range.contains(&highs[0]));
    if has_outliers && is_brief(samples, &range) && crest(samples, [lows[0], highs[0]]) > crest_factor {
        return Some(range);
    }
    (highs[0].max(-lows[0]) > OVERLOAD).then_some(-OVERLOAD..=OVERLOAD)
}

/// Whether every block is near even the range that all share. That is the usual case, and it needs no sorting.
fn is_even(lows: &[f32], highs: &[f32]) -> bool {
    let ([lowest, shared_low], [shared_high, highest]) = (extremes(lows), extremes(highs));
    let margin = (shared_high - shared_low) * MARGIN_WIDTHS;
    lowest >= shared_low - margin && highest <= shared_high + margin && highest.max(-lowest) <= OVERLOAD
}

/// Whether the samples outside `range` are a click, and not a signal that starts or stops.
fn is_brief(samples: &[f32], range: &RangeInclusive<f32>) -> bool {
    let count_outside = |samples: &[f32]| samples.iter().filter(|sample| !range.contains(sample)).count();
    let count = count_outside(samples);
    let longest = (LONGEST_SHARE * samples.len() as f64) as usize;
    let ends = [&samples[..4 * count.min(longest)], &samples[samples.len() - 4 * count.min(longest)..]];
    let is_at_an_end = ends.into_iter().any(|end| count_outside(end) == count);
    count <= 2 || (count <= longest && !is_at_an_end)
}

/// How far the further of `extremes` is from the mean, over the RMS about the mean.
fn crest(samples: &[f32], extremes: [f32; 2]) -> f64 {
    let values = || samples.iter().copied().map(f64::from);
    let mean = values().sum::<f64>() / samples.len() as f64;
    let variance = values().map(|value| (value - mean).powi(2)).sum::<f64>() / samples.len() as f64;
    let [low, high] = extremes.map(f64::from);
    (high - mean).max(mean - low) / variance.sqrt()
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;

    fn signal(length: u16, sample: impl Fn(f32) -> f32) -> Vec<f32> {
        (0..length).map(f32::from).map(sample).collect()
    }

    #[test]
    fn a_spike_of_any_size_is_found_anywhere_on_any_offset() {
        for (length, size) in [(24, 600.0), (800, 506.0), (800, 0.0), (800, -1e9), (4801, 9.9e37), (4801, f32::MIN)] {
            for at in [0, usize::from(length) / 3, usize::from(length) - 1] {
                let mut samples = signal(length, |n| 500.0 + n.sin());
                samples[at] = size;
                let range = range_without_spikes(&samples, 2.0).unwrap();
                assert!(samples.iter().enumerate().all(|(index, sample)| range.contains(sample) == (index != at)));
            }
        }
    }

    #[test]
    fn pulses_tones_in_phase_and_an_onset_are_signals() {
        let pulses = signal(4800, |n| f32::from(n % 480.0 < 2.0) + 1e-3 * n.sin());
        let comb = signal(400, |n| (64..96u8).map(|bin| (TAU * f32::from(bin) * (n / 400.0 - 0.5)).cos()).sum());
        let onset = signal(4800, |n| if n < 4750.0 { 1e-3 * n.sin() } else { (0.2 * n).sin() });
        let last_bit = signal(800, |n| f32::from(n == 400.0));
        for (samples, crest_factor) in [(pulses, 2.0), (comb, 8.1), (onset, 2.0), (last_bit, 2.0)] {
            assert_eq!(range_without_spikes(&samples, crest_factor), None);
        }
    }
}
