//! The fit's model for one group of neighbouring tones, and what it leaves around each tone.

use std::ops::Range;

use super::half::{Half, hann};
use super::least_squares::dot;
use super::noise::NoiseTracker;
use super::nuisance::{Nuisance, nuisances};
use super::steadiness::{Leftover, WATCHED_BINS};
use crate::optics::{LedSet, PerLed};
use crate::tones::taper::TaperedSpectrum;

/// A column with less than this share of a tone's energy beyond the others is already in the model.
const LEAST_ENERGY: f64 = 1e-13;
/// A line's derivative over its frequency is the difference of two lines this many bins to each side.
pub(super) const DRIFT_STEP_BINS: f64 = 0.01;
/// Fitting a line nearer than this to the last bin would let in more from beyond it than it removes.
const MARGIN_BINS: usize = 3;
/// A bin tells of the noise if the fit leaves it this share of what the best bin is left with.
const LEAST_NOISE_SHARE: f64 = 0.3;
/// The bins that the noise at one tone is measured in.
const NOISE_BINS: usize = 32;
/// Tones are crowded if they are within this many bins, and this share of their nominal distance.
const CROWDED_BINS: f64 = 3.0;
const CROWDED_SHARE: f64 = 0.9;

/// What a fit keeps when its tones move.
pub(in crate::tones) struct FitLayout {
    pub nominal_hz: PerLed<f64>,
    /// The bins on each side of a tone that are fitted, and others that always are.
    pub reach_bins: usize,
    pub extra_bins: Range<usize>,
    /// The tones are fitted in groups. Under a Hann window, one beyond the reach of a group leaks in by about 10⁻⁴.
    pub is_grouped: bool,
    /// A weak mains harmonic may raise a tone's variance by this share.
    pub weak_cost: f64,
    /// The tones that have clocks of their own, whose frequencies are measured.
    pub free: LedSet,
}

/// A tone as it is tuned. One that is not fitted reads 0.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::tones) struct Tuning {
    pub tone: usize,
    pub hz: f64,
    pub is_fitted: bool,
}

/// The tones of one model: its own, and after them the neighbours that reach into their bins.
#[derive(PartialEq)]
pub(super) struct Group {
    pub members: Vec<Tuning>,
    pub own: usize,
}

/// How one tone stands in the fit.
pub(super) struct ToneModel {
    /// The variance of its amplitude under white noise of unit variance; 0 if it is not fitted.
    pub gain: f64,
    /// The variance of its amplitude times its offset in steps, over that of its amplitude.
    pub drift_gain: f64,
    /// What a tone of amplitude 1 has in all its bins.
    energy: f64,
    /// Where the bins beside it are in `Model::bins`.
    watched: Range<usize>,
    /// The nearest indices in `Model::bins` that tell of the noise, each with one over its residual's power
    /// under that noise.
    probes: Vec<(usize, f64)>,
    independent: f64,
    /// What the last fit left around it.
    pub left: Leftover,
}

/// The least-squares problem of a group. Its tones are counted in the group's order.
pub(super) struct Model {
    pub group: Group,
    pub bins: Vec<usize>,
    pub halves: [Half; 2],
    pub tones: Vec<ToneModel>,
    /// The power that the last fit left in each bin, and the same under a Hann window.
    left: Vec<f64>,
    smoothed: Vec<f64>,
}

impl Model {
    pub fn new(spectrum: &TaperedSpectrum, group: Group, layout: &FitLayout) -> Self {
        let Group { members, own } = &group;
        let tones_hz: &[f64] = &members.iter().map(|member| member.hz).collect::<PerLed<f64>>();
        let fitted: LedSet = (0..members.len()).filter(|&tone| members[tone].is_fitted).collect();
        let free: LedSet = (0..*own).filter(|&tone| layout.free.contains(members[tone].tone)).collect();
        let near_tones = tones_hz[..*own].iter().flat_map(|&hz| spectrum.bins_near(hz, layout.reach_bins));
        let mut bins: Vec<usize> = near_tones.chain(layout.extra_bins.clone()).collect();
        bins.sort_unstable();
        bins.dedup();
        let is_inside = |hz: f64| spectrum.bins_near(hz, MARGIN_BINS).all(|bin| bins.binary_search(&bin).is_ok());
        let is_crowded = |&tone: &usize| {
            let nominal_hz = |tone: usize| layout.nominal_hz[members[tone].tone];
            let limit_hz = |other| {
                (CROWDED_SHARE * (nominal_hz(tone) - nominal_hz(other)).abs()).min(CROWDED_BINS * spectrum.bin_hz())
            };
            free.contains(tone) && fitted.iter().any(|other| (tones_hz[tone] - tones_hz[other]).abs() < limit_hz(other))
        };
        let tones: Vec<_> = fitted.iter().map(|tone| (tone, tones_hz[tone], is_crowded(&tone))).collect();
        let mut nuisances = nuisances(&tones, is_inside, layout.weak_cost, spectrum.bin_hz());
        nuisances.retain(|nuisance| nuisance.hz < spectrum.sample_rate_hz() / 2.0);
        let halves = halves(spectrum, &bins, &group, &nuisances);

        let (mut gains, mut left) = (vec![0.0; *own], vec![0.0; bins.len()]);
        for (part, half) in halves.iter().enumerate() {
            let row_of = |&a: &usize| bins.iter().map(|&b| spectrum.white_covariances(a, b)[part]).collect();
            half.add_noise(&Vec::from_iter(bins.iter().map(row_of)), &mut gains, &mut left);
        }
        for (left, three) in left[1..].iter_mut().zip(bins.windows(3)) {
            *left = if three[2] - three[0] == 2 { *left } else { 0.0 };
        }
        let most = left.iter().copied().fold(0.0, f64::max);
        let model = |(tone, &tone_hz): (usize, &f64)| {
            let mut probes: Vec<(usize, f64)> = left.iter().copied().enumerate().collect();
            probes.retain(|&(_, power)| power >= LEAST_NOISE_SHARE * most);
            probes.sort_by_key(|&(index, _)| bins[index].abs_diff((tone_hz / spectrum.bin_hz()).round() as usize));
            probes.truncate(NOISE_BINS);
            // The Hann window makes each bin share about half its noise with its neighbours.
            let independent = probes.iter().map(|(_, power)| 0.4 * power / most).sum();
            probes.iter_mut().for_each(|(_, power)| *power = power.recip());
            let squared = |row: &Vec<f64>| dot(row, row);
            let drift: f64 = halves.iter().map(|half| squared(&half.drift_rows[tone])).sum();
            let drift_gain = drift / halves.iter().map(|half| squared(&half.problem.inverse[tone])).sum::<f64>();
            let energy = squared(&halves[0].tones[tone]);
            ToneModel {
                gain: gains[tone],
                drift_gain,
                energy,
                watched: places_of(&bins, spectrum.bins_near(tone_hz, WATCHED_BINS)),
                probes,
                independent,
                left: Leftover::default(),
            }
        };
        let tones = tones_hz[..*own].iter().enumerate().map(model).collect();
        Self { group, bins, halves, tones, smoothed: left.clone(), left }
    }

    /// Fits the samples that `spectrum` holds, and says whether the result is finite.
    pub fn solve(&mut self, spectrum: &TaperedSpectrum) -> bool {
        let [even, odd] = &mut self.halves;
        for ((even, odd), &bin) in even.data.iter_mut().zip(&mut odd.data).zip(&self.bins) {
            [*even, *odd] = spectrum.parts(bin);
        }
        let is_finite = even.solve() && odd.solve();
        for (left, (even, odd)) in self.left.iter_mut().zip(even.residual.iter().zip(&odd.residual)) {
            *left = even * even + odd * odd;
        }
        for (smoothed, (even, odd)) in
            self.smoothed[1..].iter_mut().zip(even.residual.windows(3).zip(odd.residual.windows(3)))
        {
            *smoothed = hann(even).powi(2) + hann(odd).powi(2);
        }
        for ToneModel { watched, probes, energy, left, .. } in &mut self.tones {
            let around = probes.iter().map(|&(index, _)| self.left[index]).sum::<f64>() / probes.len().max(1) as f64;
            *left =
                Leftover { beside: self.left[watched.clone()].iter().sum::<f64>() / *energy, around: around / *energy };
        }
        is_finite
    }

    pub fn measure_noise(&self, tone: usize, tracker: &mut NoiseTracker, novelty: f64) {
        let ToneModel { probes, independent, .. } = &self.tones[tone];
        let mut powers = [0.0; NOISE_BINS];
        for (power, &(index, scale)) in powers.iter_mut().zip(probes) {
            *power = self.smoothed[index] * scale;
        }
        tracker.update(&mut powers[..probes.len()], *independent, novelty);
    }
}

fn halves(spectrum: &TaperedSpectrum, bins: &[usize], group: &Group, nuisances: &[Nuisance]) -> [Half; 2] {
    let (line, step_hz) = (spectrum.lines_at(bins.iter().copied()), DRIFT_STEP_BINS * spectrum.bin_hz());
    let drift = |hz: f64| {
        let (above, below) = (line(hz + step_hz), line(hz - step_hz));
        let slope = |(above, below): (&f64, &f64)| above - below;
        [0, 1].map(|part| above[part].iter().zip(&below[part]).map(slope).collect())
    };
    let tone =
        |member: &Tuning| if member.is_fitted { line(member.hz) } else { [(); 2].map(|()| vec![0.0; bins.len()]) };
    let tones: Vec<[Vec<f64>; 2]> = group.members.iter().map(tone).collect();
    let column = |nuisance: &Nuisance| if nuisance.is_drift { drift(nuisance.hz) } else { line(nuisance.hz) };
    let columns: Vec<[Vec<f64>; 2]> = nuisances.iter().map(column).collect();
    let least_energy = LEAST_ENERGY * (spectrum.length() as f64).powi(2);
    [0, 1].map(|part| {
        let nuisances = nuisances.iter().zip(&columns).map(|(&nuisance, both)| (nuisance, &both[part][..]));
        let tones = tones.iter().map(|both| both[part].clone()).collect();
        Half::new(tones, group.own, &Vec::from_iter(nuisances), least_energy)
    })
}

/// Where those of `bins` that are in `range` lie among them.
pub(super) fn places_of(bins: &[usize], range: Range<usize>) -> Range<usize> {
    bins.partition_point(|&bin| bin < range.start)..bins.partition_point(|&bin| bin < range.end)
}
