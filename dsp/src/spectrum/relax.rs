//! Lines that are too close for their peaks to part, by successive cancellation (RELAX).
//!
//! Each line that is found is subtracted, and its neighbours are fitted again, until the line finder sees only noise.
//! So a weak line is found beside a strong one.

use std::f64::consts::PI;
use std::ops::{Range, RangeInclusive};

use num_complex::Complex32;

use super::lines::Line;
use super::periodogram::Periodogram;

/// A line is subtracted from this many bins on each side, beyond which it has less than the dynamic range.
const REACH_BINS: usize = 8;
/// A peak below this share of the strongest line may be what subtracting that left.
const DYNAMIC_RANGE: f64 = 1e-3;
/// Lines nearer than this are one.
const RESOLUTION_BINS: f64 = 0.4;
/// Lines nearer than this overlap, so they are taken in one at a time.
const OVERLAP_BINS: f64 = 4.0;
/// Lines are fitted in turn until none moves by this much.
const SETTLED_BINS: f64 = 0.005;
const MAX_ROUNDS: usize = 12;

/// A line while it is being fitted.
struct Component {
    bins: f64,
    allowed_bins: RangeInclusive<f64>,
    phasor: Complex32,
}

impl Periodogram {
    /// The lines of one segment under a Hann window, in and beside `ranges_hz` and in order of frequency. Each of
    /// `seeds_hz` is known to hold one. Besides those, noise gives one with at most the probability `false_alarm`.
    pub(crate) fn resolve(
        &self,
        ranges_hz: &[RangeInclusive<f64>],
        seeds_hz: &[RangeInclusive<f64>],
        false_alarm: f64,
    ) -> Vec<Line> {
        let searched = self.merged(ranges_hz);
        let threshold = self.threshold(false_alarm / searched.iter().map(Range::len).sum::<usize>() as f64);
        let component = |seed_hz: &RangeInclusive<f64>| Component {
            bins: seed_hz.start().midpoint(*seed_hz.end()) / self.bin_hz(),
            allowed_bins: seed_hz.start() / self.bin_hz()..=seed_hz.end() / self.bin_hz(),
            phasor: Complex32::ZERO,
        };
        let mut residual = self.snapshot();
        let mut components: Vec<Component> = seeds_hz.iter().map(component).collect();
        for _ in 0..MAX_ROUNDS {
            residual.settle(&mut components);
            let strongest = components.iter().map(|component| component.phasor.norm()).fold(0.0, f32::max);
            let mut peaks: Vec<usize> =
                searched.iter().flat_map(|bins| residual.peaks(bins.clone(), threshold)).collect();
            peaks.retain(|&bin| residual.powers[bin].sqrt() > DYNAMIC_RANGE as f32 * strongest);
            peaks.sort_by(|&a, &b| residual.powers[b].total_cmp(&residual.powers[a]));
            let known = components.len();
            for bins in peaks.into_iter().map(|bin| bin as f64) {
                let is_clear =
                    |others: &[Component], by: f64| others.iter().all(|other| (other.bins - bins).abs() >= by);
                if is_clear(&components[..known], RESOLUTION_BINS) && is_clear(&components[known..], OVERLAP_BINS) {
                    let allowed_bins = 1.0..=(self.powers.len() - 2) as f64;
                    components.push(Component { bins, allowed_bins, phasor: Complex32::ZERO });
                }
            }
            if components.len() == known {
                break;
            }
        }
        components.retain(|component| component.phasor.norm().is_normal());
        components.sort_by(|a, b| a.bins.total_cmp(&b.bins));
        let line = |component: &Component| {
            residual.judged(Line::new(component.bins * self.bin_hz(), component.phasor.norm().into()), threshold)
        };
        components.iter().map(line).collect()
    }

    /// The bins that lines in `ranges_hz` overlap, as runs that do not touch.
    fn merged(&self, ranges_hz: &[RangeInclusive<f64>]) -> Vec<Range<usize>> {
        let margin_hz = OVERLAP_BINS * self.bin_hz();
        let widened = |range_hz: &RangeInclusive<f64>| range_hz.start() - margin_hz..=range_hz.end() + margin_hz;
        let mut runs: Vec<Range<usize>> =
            ranges_hz.iter().map(|range_hz| self.bins_across(&widened(range_hz))).collect();
        runs.sort_by_key(|run| run.start);
        runs.dedup_by(|next, run| {
            let touches = next.start <= run.end;
            run.end = if touches { run.end.max(next.end) } else { run.end };
            touches
        });
        runs
    }

    /// Fits each component, the newest first, to what the others leave.
    fn settle(&mut self, components: &mut [Component]) {
        for _ in 0..MAX_ROUNDS {
            let mut moved_bins: f64 = 0.0;
            for index in (0..components.len()).rev() {
                let Component { bins: old_bins, phasor, .. } = components[index];
                self.add_line(old_bins, phasor);
                let allowed = &components[index].allowed_bins;
                let peak_bins = self.peak_near(old_bins).clamp(*allowed.start(), *allowed.end());
                let is_taken =
                    |other: usize| other != index && (components[other].bins - peak_bins).abs() < RESOLUTION_BINS;
                let bins = if (0..components.len()).any(is_taken) { old_bins } else { peak_bins };
                let phasor = self.project(bins);
                self.add_line(bins, -phasor);
                (components[index].bins, components[index].phasor) = (bins, phasor);
                moved_bins = moved_bins.max((bins - old_bins).abs());
            }
            if moved_bins < SETTLED_BINS {
                break;
            }
        }
    }

    /// Where the three bins around `bins` put their line.
    fn peak_near(&self, bins: f64) -> f64 {
        let centre = bins.round() as usize;
        let magnitude = |bin: usize| self.powers.get(bin).map_or(0.0, |&power| f64::from(power).sqrt());
        centre as f64 + self.offset_bins([centre.wrapping_sub(1), centre, centre + 1].map(magnitude))
    }

    /// The phasor of the line at `bins` that fits best.
    fn project(&self, bins: f64) -> Complex32 {
        let (mut product, mut energy) = (Complex32::ZERO, f32::MIN_POSITIVE);
        for (bin, response) in hann_response(bins, self.bins.len()) {
            product += self.bins[bin] * response;
            energy += response * response;
        }
        product / energy
    }

    fn add_line(&mut self, bins: f64, phasor: Complex32) {
        for (bin, response) in hann_response(bins, self.bins.len()) {
            self.bins[bin] += phasor * response;
            self.powers[bin] = self.bins[bin].norm_sqr();
        }
    }
}

/// What a line at `bins`, with a phase of 0 in the middle of the window, gives in each nearby one of `count` bins.
fn hann_response(bins: f64, count: usize) -> impl Iterator<Item = (usize, f32)> {
    // A line exactly on a bin would give 0 / 0.
    let bins = bins + 1e-7;
    let (centre, sine) = (bins.round() as usize, (PI * bins).sin() / PI);
    (centre.saturating_sub(REACH_BINS)..count.min(centre + REACH_BINS + 1)).map(move |bin| {
        let offset = bins - bin as f64;
        (bin, (sine / (offset * (1.0 - offset * offset))) as f32)
    })
}
