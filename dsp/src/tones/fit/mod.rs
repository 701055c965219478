//! Fits tones and nuisances to the bins around the tones, and measures the noise in what is left.
//!
//! A model holds each line's exact response in its bins, so nothing in it leaks into a tone. Each group of neighbouring
//! tones has a model of its own, so the cost is linear in the tones, and one that moves changes only the models near it.

mod half;
mod least_squares;
mod model;
mod noise;
mod nuisance;
mod steadiness;

use num_complex::Complex64;

use super::taper::TaperedSpectrum;
use crate::optics::PerLed;
use half::Half;
pub(super) use least_squares::{dot, scaled};
use model::{DRIFT_STEP_BINS, Group, Model, places_of};
pub(super) use model::{FitLayout, Tuning};
use noise::NoiseTracker;
use steadiness::{Steadiness, break_variance};

/// A tone is seen, and its frequency is measured, from this many standard deviations up.
pub(crate) const SEEN_SIGMAS: f64 = 5.0;
/// Noise alone leaves about this many times an amplitude's variance in the bins beside its tone.
const LEFT_BY_NOISE: f64 = 10.0;
/// A group takes about this many tones, if they reach into each other's bins.
const GROUP_TONES: usize = 4;
/// The main lobe of a line reaches this far.
const LOBE_BINS: usize = 2;

/// What one stretch says of a free tone, before anything is learnt from it.
#[derive(Clone, Copy, Default)]
pub(super) struct Estimate {
    pub amplitude: f64,
    pub variance: f64,
    /// How far it is above the frequency that it was fitted at. This holds up to about half a bin.
    pub offset_hz: f64,
    pub offset_variance: f64,
    /// The part of that which noise alone gives.
    pub offset_noise_variance: f64,
}

impl Estimate {
    pub fn is_seen(&self) -> bool {
        self.amplitude > SEEN_SIGMAS * self.variance.sqrt()
    }
}

/// What has been learnt of one tone's surroundings.
#[derive(Default)]
struct ToneNoise {
    tracker: NoiseTracker,
    steadiness: Steadiness,
}

/// Measures given frequencies in one stretch of samples after another.
pub(super) struct ToneFit {
    spectrum: TaperedSpectrum,
    layout: FitLayout,
    tunings: PerLed<Tuning>,
    models: Vec<Model>,
    /// The model of each tone, and its index there.
    tone_places: PerLed<(usize, usize)>,
    /// The same for each bin that is fitted.
    bin_places: Vec<Option<(usize, usize)>>,
    noises: Vec<ToneNoise>,
    /// What a line of amplitude 1 has in its own bin.
    peak: f64,
}

impl ToneFit {
    /// A fit to tones that are a bin apart, and from their aliases.
    pub fn new(spectrum: TaperedSpectrum, layout: FitLayout) -> Self {
        let tunings: PerLed<Tuning> =
            layout.nominal_hz.iter().enumerate().map(|(tone, &hz)| Tuning { tone, hz, is_fitted: true }).collect();
        let peak = spectrum.lines_at([0])(0.0)[0][0] / 2.0;
        let mut fit = Self {
            tunings: PerLed::new(),
            models: Vec::new(),
            tone_places: tunings.iter().map(|_| (0, 0)).collect(),
            bin_places: Vec::new(),
            noises: tunings.iter().map(|_| ToneNoise::default()).collect(),
            peak,
            spectrum,
            layout,
        };
        fit.retune(tunings);
        fit
    }

    /// Moves the tones, keeps what was learnt of their noise, and fits the last samples again.
    pub fn retune(&mut self, tunings: PerLed<Tuning>) -> Option<()> {
        self.tunings = tunings;
        let mut old = std::mem::take(&mut self.models);
        for group in self.groups() {
            let kept = old.iter().position(|model| model.group == group).map(|index| old.swap_remove(index));
            self.models.push(kept.unwrap_or_else(|| Model::new(&self.spectrum, group, &self.layout)));
        }
        self.bin_places.clear();
        for (model, Model { group, bins, .. }) in self.models.iter().enumerate() {
            for (index, member) in group.members[..group.own].iter().enumerate() {
                self.tone_places[member.tone] = (model, index);
            }
            for (index, &bin) in bins.iter().enumerate() {
                self.bin_places.resize(self.bin_places.len().max(bin + 1), None);
                self.bin_places[bin] = Some((model, index));
            }
        }
        self.solve_loaded()
    }

    /// The tones in order of frequency, cut into groups where their main lobes do not cover each other.
    fn groups(&self) -> Vec<Group> {
        let mut sorted = self.tunings.clone();
        sorted.sort_by(|a, b| a.hz.total_cmp(&b.hz));
        let bins_apart = |a: &Tuning, b: &Tuning| (a.hz - b.hz).abs() / self.spectrum.bin_hz();
        let reaches = |own: &[Tuning], other: &Tuning| {
            own.iter().any(|tone| bins_apart(tone, other) < (self.layout.reach_bins + LOBE_BINS) as f64)
        };
        let mut runs: Vec<Vec<Tuning>> = Vec::new();
        for cluster in sorted.chunk_by(|a, b| bins_apart(a, b) < LOBE_BINS as f64 - 0.5) {
            let takes =
                |run: &[Tuning]| !self.layout.is_grouped || (run.len() < GROUP_TONES && reaches(run, &cluster[0]));
            match runs.last_mut().filter(|run| takes(run)) {
                Some(run) => run.extend(cluster),
                None => runs.push(cluster.to_vec()),
            }
        }
        let with_neighbours = |own: Vec<Tuning>| {
            let neighbours =
                sorted.iter().filter(|other| other.is_fitted && !own.contains(other) && reaches(&own, other));
            Group { members: own.iter().chain(neighbours).copied().collect(), own: own.len() }
        };
        runs.into_iter().map(with_neighbours).collect()
    }

    /// A tone's model, and its index there.
    fn model(&self, tone: usize) -> (&Model, usize) {
        let (model, index) = self.tone_places[tone];
        (&self.models[model], index)
    }

    /// The variance of a tone's amplitude under white noise of unit variance.
    fn gain(&self, tone: usize) -> f64 {
        let (model, index) = self.model(tone);
        model.tones[index].gain
    }

    pub fn spectrum(&self) -> &TaperedSpectrum {
        &self.spectrum
    }

    pub fn tunings(&self) -> &[Tuning] {
        &self.tunings
    }

    /// Fits `samples`, and learns nothing from them yet; `None` if one is not finite.
    pub fn solve(&mut self, samples: &[f32]) -> Option<()> {
        if self.spectrum.load(samples) { self.solve_loaded() } else { None }
    }

    fn solve_loaded(&mut self) -> Option<()> {
        self.models.iter_mut().all(|model| model.solve(&self.spectrum)).then_some(())
    }

    /// A tone as the z of Re z e^(jωt), with t = 0 in the middle.
    pub fn phasor(&self, tone: usize) -> Complex64 {
        let (Model { halves: [even, odd], .. }, index) = self.model(tone);
        Complex64::new(even.weights[index], -odd.weights[index])
    }

    /// Takes the solved stretch into the noise estimates, and gives every [`Self::phasor`].
    /// `novelty` is the share of the samples that no earlier call has seen.
    pub fn learn(&mut self, novelty: f64) -> PerLed<Complex64> {
        let phasors: PerLed<_> = (0..self.noises.len()).map(|tone| self.phasor(tone)).collect();
        for &Tuning { tone, .. } in self.tunings.iter().filter(|tuning| tuning.is_fitted) {
            let (model, index) = self.tone_places[tone];
            let (model, noise) = (&self.models[model], &mut self.noises[tone]);
            let before = noise.tracker.usual_variance().unwrap_or(0.0);
            model.measure_noise(index, &mut noise.tracker, novelty);
            let variances = [before, noise.tracker.variance()].map(|noise| model.tones[index].gain * noise);
            noise.steadiness.update(model.tones[index].left, phasors[tone].norm_sqr(), variances, novelty);
        }
        phasors
    }

    /// What the solved stretch says of each tone. One that is not free or not fitted is not seen.
    pub fn estimates(&self) -> PerLed<Estimate> {
        let is_followed = |tuning: &Tuning| tuning.is_fitted && self.layout.free.contains(tuning.tone);
        self.tunings
            .iter()
            .map(|each| if is_followed(each) { self.estimate(each.tone) } else { Estimate::default() })
            .collect()
    }

    /// The variance that noise should give a tone's amplitude in the solved stretch.
    fn expected_variance(&self, tone: usize) -> f64 {
        let (model, index) = self.model(tone);
        let usual = self.noises[tone].tracker.usual_variance().map(|noise| self.gain(tone) * noise);
        // Noise leaves at least half that variance in each bin, unless it has fallen: the first window had a spike.
        usual.filter(|&usual| model.tones[index].left.around > 0.1 * usual).unwrap_or_else(|| {
            let mut fresh = NoiseTracker::default();
            model.measure_noise(index, &mut fresh, 1.0);
            self.gain(tone) * fresh.variance()
        })
    }

    fn estimate(&self, tone: usize) -> Estimate {
        let ((model, index), variance) = (self.model(tone), self.expected_variance(tone));
        // An offset turns the phase across the window, which is the part of the drift that is in quadrature.
        let turn = |half: &Half| half.weights[index] * dot(&half.drift_rows[index], &half.data);
        let power = self.phasor(tone).norm_sqr().max(f64::MIN_POSITIVE);
        let step_hz = 2.0 * DRIFT_STEP_BINS * self.spectrum.bin_hz();
        let offset_hz = step_hz * model.halves.iter().map(turn).sum::<f64>() / power;
        let per_variance = step_hz * step_hz * model.tones[index].drift_gain / power;
        let offset_noise_variance = per_variance * variance;
        // A break, a spike or a line beside the tone turns it too, and shows in what is left.
        let left = model.tones[index].left.beside;
        let offset_variance = offset_noise_variance.max(per_variance * left / LEFT_BY_NOISE);
        Estimate { amplitude: power.sqrt(), variance, offset_hz, offset_variance, offset_noise_variance }
    }

    /// The squared amplitude of a line on `bin` that would give what the solved stretch has there besides the tones.
    #[inline]
    pub fn power_beside_tones(&self, bin: usize) -> f64 {
        let [even, odd] = match self.bin_places.get(bin).copied().flatten() {
            Some((model, index)) => self.models[model].halves.each_ref().map(|half| half.beside_tones[index]),
            None => self.spectrum.parts(bin),
        };
        (even * even + odd * odd) * self.peak.powi(-2)
    }

    /// The variance that the measured noise gives a tone's amplitude.
    pub fn variance(&self, tone: usize) -> f64 {
        self.gain(tone) * self.noises[tone].tracker.variance()
    }

    /// What a break or a spike in the last window adds to that.
    pub fn extra_variance(&self, tone: usize) -> f64 {
        self.noises[tone].steadiness.extra_variance
    }

    /// What the last window would add to it if nothing that is left beside the tone were usual.
    pub fn misfit_variance(&self, tone: usize) -> f64 {
        let (model, index) = self.model(tone);
        break_variance(model.tones[index].left.beside, self.phasor(tone).norm_sqr(), self.variance(tone))
    }

    /// σ_p²: the two-sided density of the noise, as a mean over the tones.
    pub fn noise_density(&self) -> f64 {
        self.mean_over_tones(|tone| self.noises[tone].tracker.variance()) / self.spectrum.sample_rate_hz()
    }

    /// T_p: an amplitude's variance is 2σ_p² / T_p. It is the mean over the tones.
    pub fn positioning_time_s(&self) -> f64 {
        self.mean_over_tones(|tone| 2.0 / self.gain(tone)) / self.spectrum.sample_rate_hz()
    }

    fn mean_over_tones(&self, value: impl Fn(usize) -> f64) -> f64 {
        let fitted = || self.tunings.iter().filter(|tuning| tuning.is_fitted);
        fitted().map(|tuning| value(tuning.tone)).sum::<f64>() / fitted().count() as f64
    }

    /// What a unit cosine and a unit sine at `hz`, which is near a tone, add to the same parts of that tone.
    pub fn leakage(&self, hz: f64, tone: usize) -> [f64; 2] {
        let ((model, index), near) = (self.model(tone), self.spectrum.bins_near(hz, 3 * LOBE_BINS));
        let places = places_of(&model.bins, near);
        let lines = self.spectrum.lines_at(model.bins[places.clone()].iter().copied())(hz);
        [0, 1].map(|part| dot(&model.halves[part].problem.inverse[index][places.clone()], &lines[part]))
    }
}
