//! The line finder: an ordered-statistic, greatest-of CFAR detector (constant false-alarm rate).
//!
//! A peak is a line if it stands clear of the lower quartile of the bins on each side. A quartile holds where most bins
//! have lines in them, and taking the greater side keeps the edge of a band from passing for a line.

use std::ops::{Range, RangeInclusive};

use serde::Serialize;

use super::noise::detection_ratio;
use super::periodogram::Periodogram;
use crate::signal::peak_magnitude;

/// Each side has this many half lobes.
const SIDE_LOBES: usize = 24;
/// A line 80 dB under the strongest may be a side lobe, or rounding.
const DYNAMIC_RANGE: f32 = 1e-8;
/// Drift and far lines move a peak by about this much, at any SNR.
const BIAS_BINS: f64 = 0.01;

/// A sinusoid that stands out of a spectrum.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Line {
    /// Its frequency.
    pub hz: f64,
    /// Its peak amplitude, as a root mean square over time.
    pub amplitude: f64,
    /// The standard deviation of `hz`.
    #[serde(skip)]
    #[doc(hidden)]
    pub deviation_hz: f64,
    /// The least amplitude that would have been found there.
    #[serde(skip)]
    #[doc(hidden)]
    pub threshold: f64,
}

impl Line {
    /// One that is known exactly.
    pub(crate) fn new(hz: f64, amplitude: f64) -> Self {
        Self { hz, amplitude, deviation_hz: 0.0, threshold: 0.0 }
    }

    /// Whether it may lie at `hz`, which has this standard deviation itself.
    pub(crate) fn is_at(&self, hz: f64, deviation_hz: f64) -> bool {
        ((self.hz - hz) / 4.0).powi(2) < self.deviation_hz.powi(2) + deviation_hz.powi(2)
    }
}

/// The index of the nearest to `hz` of `lines`, which are in order of frequency.
pub(crate) fn nearest(lines: &[Line], hz: f64) -> Option<usize> {
    let above = lines.partition_point(|line| line.hz < hz).min(lines.len().checked_sub(1)?);
    let below = above.saturating_sub(1);
    Some(if hz <= lines[below].hz.midpoint(lines[above].hz) { below } else { above })
}

/// The test for one spectrum.
#[derive(Clone, Copy)]
pub(super) struct Threshold {
    /// The lower quartile of noise, and the least power of a line, as multiples of the mean of the noise.
    quartile: f64,
    ratio: f64,
    least_power: f32,
}

impl Periodogram {
    /// The lines, in order of frequency. Noise alone gives one with no more than the probability `false_alarm`.
    pub fn lines(&self, false_alarm: f64) -> Vec<Line> {
        let threshold = self.threshold(false_alarm / self.powers.len() as f64);
        let peaks = self.peaks(0..self.powers.len(), threshold);
        let mut lines: Vec<Line> = peaks.map(|bin| self.judged(self.interpolated(bin), threshold)).collect();
        self.allow_for_neighbours(&mut lines);
        lines
    }

    /// The mean power of the noise in a band, between the main lobes of its `lines`.
    pub(crate) fn floor_between(&self, lines: &[Line], band_hz: &RangeInclusive<f64>) -> f64 {
        let is_clear = |&bin: &usize| {
            nearest(lines, bin as f64 * self.bin_hz())
                .is_none_or(|index| self.bin(lines[index].hz).abs_diff(bin) > self.shape.lobe_bins)
        };
        self.floor_of(self.bins_across(band_hz).filter(is_clear))
    }

    /// The strongest peak within `reach_hz` of `hz`, as if it were a line.
    pub(crate) fn strongest_near(&self, hz: f64, reach_hz: f64) -> Line {
        let bins = self.bins_across(&(hz - reach_hz..=hz + reach_hz));
        self.interpolated(bins.max_by(|&a, &b| self.powers[a].total_cmp(&self.powers[b])).unwrap_or(0))
    }

    /// For this probability of a false alarm in each bin.
    pub(super) fn threshold(&self, false_alarm: f64) -> Threshold {
        // A lower quartile is as steady as the mean of a quarter as many.
        let floor_bins = (2 * SIDE_LOBES * self.shape.lobe_bins) as f64 / self.shape.bandwidth_bins / 4.0;
        Threshold {
            quartile: detection_ratio(0.75, self.segments, self.powers.len() as f64),
            ratio: detection_ratio(false_alarm, self.segments, floor_bins),
            least_power: DYNAMIC_RANGE * peak_magnitude(&self.powers),
        }
    }

    /// Those of `bins` that top their main lobe and pass the `threshold`.
    pub(super) fn peaks(&self, bins: Range<usize>, threshold: Threshold) -> impl Iterator<Item = usize> + '_ {
        let (powers, lobe) = (&self.powers[..], self.shape.lobe_bins);
        let to_quartile = (threshold.quartile / threshold.ratio) as f32;
        // Most stretches hold no line, and show it by having no bin that is so far under their highest.
        const STRETCH: usize = 16;
        let may_hold_line = move |&first: &usize| {
            let highest = powers[first..powers.len().min(first + STRETCH)].iter().map(|power| power.to_bits()).max();
            let limit = to_quartile * f32::from_bits(highest.unwrap_or(0));
            let below = &powers[first.saturating_sub(SIDE_LOBES * lobe)..powers.len().min(first + STRETCH)];
            4 * count_under(below, limit) >= first.min(SIDE_LOBES * lobe)
        };
        let is_line = move |&bin: &usize| {
            let power = powers[bin];
            // Counting the bins under a limit tests their quartile without sorting them.
            let is_clear = |side: &&[f32]| count_under(side, to_quartile * power) > side.len() / 4;
            power > threshold.least_power
                && powers[bin + 1 - lobe..bin].iter().all(|&other| other < power)
                && powers[bin..bin + lobe].iter().all(|&other| other <= power)
                && self.sides(bin).iter().all(is_clear)
        };
        let [first, end] = [bins.start.max(lobe), bins.end.min(powers.len().saturating_sub(lobe))];
        let stretches = (first..end).step_by(STRETCH).filter(may_hold_line);
        stretches.flat_map(move |first| first..end.min(first + STRETCH)).filter(is_line)
    }

    /// The bins below and above. Near an end of the spectrum, one side reaches across to have enough.
    fn sides(&self, bin: usize) -> [&[f32]; 2] {
        let count = (SIDE_LOBES * self.shape.lobe_bins).min(self.powers.len());
        [bin.saturating_sub(count), (bin + 1).min(self.powers.len() - count)]
            .map(|first| &self.powers[first..][..count])
    }

    /// The line whose peak is at `bin`, by Grandke's interpolation.
    fn interpolated(&self, bin: usize) -> Line {
        let power = |bin: usize| self.powers.get(bin).map_or(0.0, |&power| f64::from(power));
        let offset_bins = self.offset_bins([bin.wrapping_sub(1), bin, bin + 1].map(|bin| power(bin).sqrt()));
        let lobe = bin.saturating_sub(self.shape.lobe_bins)..=bin + self.shape.lobe_bins;
        // The flank of another line would count too, so the lobe has no more than a line half a bin off gives.
        let lobe_power = (lobe.map(power).sum::<f64>() / self.shape.bandwidth_bins).min(2.0 * power(bin));
        let hz = (bin as f64 + offset_bins) * self.bin_hz();
        Line { hz, amplitude: lobe_power.sqrt(), deviation_hz: BIAS_BINS * self.bin_hz(), threshold: 0.0 }
    }

    /// How far above the middle of three bins with these magnitudes their line lies.
    pub(super) fn offset_bins(&self, [below, centre, above]: [f64; 3]) -> f64 {
        self.shape.interpolation * (above - below) / (below + 2.0 * centre + above).max(f64::MIN_POSITIVE)
    }

    /// `line`, with what the noise around it says.
    pub(super) fn judged(&self, line: Line, threshold: Threshold) -> Line {
        let quartile =
            |side: &[f32]| *side.to_vec().select_nth_unstable_by_key(side.len() / 4, |power| power.to_bits()).1;
        let [below, above] = self.sides(self.bin(line.hz)).map(quartile);
        let floor = f64::from(below.max(above)) / threshold.quartile;
        let noise_bins = 0.3 * self.shape.interpolation * (floor / self.segments as f64).sqrt() / line.amplitude;
        Line {
            deviation_hz: (BIAS_BINS + noise_bins.min(1.0)) * self.bin_hz(),
            threshold: (threshold.ratio * floor).max(threshold.least_power.into()).sqrt(),
            ..line
        }
    }

    /// A peak is pulled by the side lobes of the next, which fall with the cube of the distance or faster.
    fn allow_for_neighbours(&self, lines: &mut [Line]) {
        for upper in 1..lines.len() {
            let pull_bins = (self.bin_hz() / (lines[upper].hz - lines[upper - 1].hz)).powi(3);
            let ratio = lines[upper].amplitude / lines[upper - 1].amplitude;
            lines[upper - 1].deviation_hz += (pull_bins * ratio).min(0.5) * self.bin_hz();
            lines[upper].deviation_hz += (pull_bins / ratio).min(0.5) * self.bin_hz();
        }
    }
}

fn count_under(powers: &[f32], limit: f32) -> usize {
    powers.iter().map(|&power| u32::from(power < limit)).sum::<u32>() as usize
}
