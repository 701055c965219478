//! The complex amplitude of each of a lamp's lines: a Kalman filter for each, with a Wiener weight on its output.
//!
//! A steady line is averaged for seconds, so it takes almost none of the data with it. One whose innovations stop
//! averaging to zero, as when the lamp is dimmed, has its variance raised and is learnt again at once.

use arrayvec::ArrayVec;
use num_complex::{Complex32, Complex64};

use super::interpolation::{LineEstimate, interpolate};
use super::leakage::Leakage;
use super::wavetable::MAX_ORDER;
use crate::spectrum::sources::CONVERTER_PASS_BAND;
use crate::spectrum::{MAIN_LOBE_BINS, OwnSignal, Periodogram, alias_hz};

/// Lines are followed up to this frequency or the sample rate, but at least to `LEAST_ORDER`.
const TOP_HZ: f64 = 48e3;
const LEAST_ORDER: usize = 16;
/// A line within this of where a tone may be cannot be told from it, and is not measured.
const GUARD_BINS: f64 = 0.8;
/// A line within this of a tone is measured poorly, and what is left of it gets into the tone's reading.
pub(super) const NEAR_TONE_BINS: f64 = 4.0;
/// A measurement with less than this many times the power of the tones' leakage may be nothing else.
const SWAMPED_RATIO: f64 = 4.0;
/// Hann windows that overlap by three quarters are each worth one over this of an independent measurement.
const OVERLAP_FACTOR: f64 = 2.67;
/// The updates over which a steady line is averaged.
const MEMORY: f64 = 60.0;
/// The weight of a new value in the running means of a line's innovation and noise.
const SMOOTHING: f64 = 0.25;
/// A line has changed when its mean innovation has this many times the power of one measurement's noise.
const CHANGE_RATIO: f64 = 2.5;
/// A converter is taken to weaken aliases by this much, from the end of its transition band on.
const STOP_BAND_DB: f64 = 45.0;

#[derive(Clone, Copy, Debug, Default)]
struct Line {
    estimate: Complex64,
    /// The variance of the estimate; 0 before the first measurement.
    variance: f64,
    /// E[e e'] of its error e and that of its mirror.
    covariance: Complex64,
    /// The weighted estimate, which is what the table holds.
    applied: Complex64,
    /// The newest measurement and its variance; `None` while it cannot be measured.
    measurement: Option<(Complex64, f64)>,
    mean_innovation: Complex64,
    floor: f64,
    /// The distance from the nearest place where a tone or its harmonic may be.
    clearance_bins: f64,
    /// For a line near a tone, the amplitude that `applied` may have left.
    uncancelled: f64,
}

/// Where the sample rate is near `order_sum` fundamentals, harmonic `order_sum` − k aliases onto harmonic k.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mirror {
    pub order_sum: usize,
    /// How much of the conjugate of one appears in the measurement of the other.
    pub coupling: Complex64,
}

/// One window's view of a lamp.
pub(super) struct Observation<'a> {
    pub fundamental_hz: f64,
    /// The residual's correlation with each order from 0, at the lamp's gain.
    pub correlations: &'a [Complex32],
    pub mean_square_gain: f64,
    pub mirror: Mirror,
    /// The spectrum of the same residual.
    pub spectrum: &'a Periodogram,
}

pub(super) struct Comb {
    /// By order; the first stands for steady light, and stays empty.
    lines: Vec<Line>,
    order_sum: usize,
}

impl Comb {
    pub fn new(fundamental_hz: f64, sample_rate_hz: f64, own: &OwnSignal) -> Self {
        let data_hz = own.frames.iter().map(|band| *band.data_band_hz.end());
        let highest_hz = own.tones.iter().map(|tone| tone.hz).chain(data_hz).fold(0.0, f64::max);
        let top_hz = TOP_HZ.max(1.5 * highest_hz).min(sample_rate_hz);
        let orders = ((top_hz / fundamental_hz) as usize).clamp(LEAST_ORDER, MAX_ORDER);
        Self { lines: vec![Line::default(); orders + 1], order_sum: 0 }
    }

    /// The amplitudes to subtract, from the fundamental up.
    pub fn amplitudes(&self) -> impl ExactSizeIterator<Item = Complex64> {
        self.lines[1..].iter().map(|line| line.applied)
    }

    /// The amplitude of a line on a tone, whether it is cancelled or not.
    pub fn amplitude(&self, order: usize) -> f64 {
        self.lines[order].applied.norm().max(self.lines[order].uncancelled)
    }

    /// The amplitude that may be left of a line near a tone.
    pub fn uncancelled(&self, order: usize) -> f64 {
        self.lines[order].uncancelled
    }

    /// The amplitude of a line that cannot be measured, from the 1/k envelope of its neighbours.
    fn envelope(&self, order: usize) -> f64 {
        let neighbours = order.saturating_sub(2)..self.lines.len().min(order + 3);
        let scaled = |other: usize| self.lines[other].applied.norm() * other as f64 / order as f64;
        let mut amplitudes: ArrayVec<f64, 5> = neighbours.map(scaled).collect();
        amplitudes.sort_unstable_by(|a, b| b.total_cmp(a));
        // Where there are neighbours on both sides, one alone may be noise.
        amplitudes[usize::from(order > 2)]
    }

    pub fn update(&mut self, seen: &Observation, own: &OwnSignal) {
        if seen.mirror.order_sum != self.order_sum {
            self.order_sum = seen.mirror.order_sum;
            self.lines.iter_mut().for_each(|line| line.covariance = Complex64::ZERO);
        }
        let leakage = Leakage::new(seen.spectrum, own);
        (1..self.lines.len()).for_each(|order| self.measure(order, seen, own, &leakage));
        (1..self.lines.len()).for_each(|order| self.predict(order, seen.mirror));
        (1..self.lines.len()).for_each(|order| self.correct(order, seen.mirror));
        for line in &mut self.lines {
            let background = 2.0 * line.variance.min(line.floor);
            let weight = 1.0 - (background / line.estimate.norm_sqr().max(f64::MIN_POSITIVE)).powi(2);
            line.applied = line.estimate * weight.max(0.0);
        }
        let top_order = (CONVERTER_PASS_BAND * seen.spectrum.sample_rate_hz() / seen.fundamental_hz) as usize;
        for order in 1..self.lines.len() {
            if self.lines[order].clearance_bins < NEAR_TONE_BINS {
                self.settle_near_tone(order, top_order);
            }
        }
    }

    /// Adds what a line's neighbours up to `top_order` tell of it to its own measurements, if it has any.
    fn settle_near_tone(&mut self, order: usize, top_order: usize) {
        let known = |other: usize| {
            let line = self.lines.get(other).filter(|_| other <= top_order)?;
            (line.measurement.is_some() && line.clearance_bins >= MAIN_LOBE_BINS).then_some(line.estimate)
        };
        let line = self.lines[order];
        let interpolated = if order <= top_order { interpolate(order, known) } else { None };
        let measured = LineEstimate { amplitude: line.estimate, variance: line.variance };
        let best = if line.measurement.is_some() {
            interpolated.and_then(|found| found.merge(measured))
        } else {
            interpolated
        };
        let (applied, uncancelled) = match best {
            Some(found) => (found.amplitude, found.variance.sqrt()),
            None if line.measurement.is_none() => (Complex64::ZERO, self.envelope(order)),
            None => (line.applied, (line.variance + (line.estimate - line.applied).norm_sqr()).sqrt()),
        };
        self.lines[order] = Line { applied, uncancelled, ..line };
    }

    /// The order that aliases onto this one, or else 0, whose line is empty.
    fn mirror_of(&self, order: usize) -> usize {
        let other = self.order_sum.saturating_sub(order);
        if other < self.lines.len() && other != order { other } else { 0 }
    }

    fn measure(&mut self, order: usize, seen: &Observation, own: &OwnSignal, leakage: &Leakage) {
        let spectrum = seen.spectrum;
        let hz = alias_hz(order as f64 * seen.fundamental_hz, spectrum.sample_rate_hz());
        let (leakage, clearance_bins) = leakage.at(hz);
        let correlation = seen.correlations[order];
        let residual = Complex64::new(correlation.re.into(), correlation.im.into()) / seen.mean_square_gain;
        let measured = residual + self.lines[order].applied;
        // Where neither its neighbours nor its own size speak for a line, it would only stand in for a tone.
        let is_swamped = clearance_bins < NEAR_TONE_BINS
            && measured.norm_sqr() < SWAMPED_RATIO * leakage
            && self.envelope(order).powi(2) < leakage;
        let is_on_tone = own.tones.iter().any(|tone| is_on_tone(tone.clearance_hz(hz), spectrum));
        if is_on_tone || is_swamped || self.is_hidden(order, seen) {
            self.lines[order] = Line { clearance_bins, ..Line::default() };
            return;
        }
        self.lines[order].clearance_bins = clearance_bins;
        let mirrored = seen.mirror.coupling * self.lines[self.mirror_of(order)].applied.conj();
        let line = &mut self.lines[order];
        let floor = (spectrum.floor_around(hz) + leakage) / seen.mean_square_gain;
        let floor = floor.max(1e-14 * line.estimate.norm_sqr()).max(1e-60);
        // The mean floor follows a large fall at once, but not a click.
        let has_fallen = line.floor == 0.0 || floor < line.floor / 8.0;
        line.floor =
            if has_fallen { floor } else { line.floor + SMOOTHING * (floor.min(8.0 * line.floor) - line.floor) };
        line.measurement = Some((measured + mirrored, line.floor.max(floor / 2.0)));
    }

    /// Whether a line beyond the mirror's reach lands on steady light or on a lower order, which stands for both.
    fn is_hidden(&self, order: usize, seen: &Observation) -> bool {
        let hz = |order: usize| alias_hz(order as f64 * seen.fundamental_hz, seen.spectrum.sample_rate_hz());
        let collides = |lower: usize| (hz(lower) - hz(order)).abs() < MAIN_LOBE_BINS * seen.spectrum.bin_hz();
        order >= self.order_sum && (0..order).any(collides)
    }

    fn innovation(&self, order: usize, measured: Complex64, mirror: Mirror) -> Complex64 {
        measured - self.lines[order].estimate - mirror.coupling * self.lines[self.mirror_of(order)].estimate.conj()
    }

    /// For an alias that lies on a lower harmonic, the share of their power that is taken to be its own until their
    /// beat tells them apart. Too large a share would let it stand in for an error of phase.
    fn alias_share(&self, order: usize, mirror: Mirror) -> Option<f64> {
        let is_covered = (1..order).contains(&self.mirror_of(order)) && mirror.coupling.norm() > 0.3;
        let into_transition = (order as f64 / self.order_sum as f64 - 0.5) / (0.5 - CONVERTER_PASS_BAND);
        is_covered.then(|| 10f64.powf(-STOP_BAND_DB / 10.0 * into_transition.min(1.0)))
    }

    /// Raises a line's variance by its slow drift, and by any change that its innovations show.
    fn predict(&mut self, order: usize, mirror: Mirror) {
        let Some((measured, noise)) = self.lines[order].measurement else { return };
        let innovation = self.innovation(order, measured, mirror);
        let alias_share = self.alias_share(order, mirror);
        let line = &mut self.lines[order];
        if line.variance == 0.0 {
            let power = measured.norm_sqr() + noise;
            line.variance = alias_share.unwrap_or(1e6) * power;
            return;
        }
        line.variance += OVERLAP_FACTOR * line.floor / MEMORY.powi(2);
        // A click's innovation is scaled to the usual noise, or it would pass for a change long after it.
        line.mean_innovation += SMOOTHING * (innovation * (line.floor / noise).sqrt() - line.mean_innovation);
        if line.mean_innovation.norm_sqr() > CHANGE_RATIO * line.floor {
            let change = line.mean_innovation.norm_sqr().min(innovation.norm_sqr());
            line.variance += alias_share.unwrap_or(1.0) * change;
        }
    }

    /// The Kalman update of a line and its mirror, from the measurement z = c + coupling × conj(c').
    fn correct(&mut self, order: usize, mirror: Mirror) {
        let Some((measured, noise)) = self.lines[order].measurement else { return };
        let innovation = self.innovation(order, measured, mirror);
        let other = self.mirror_of(order);
        let coupling = mirror.coupling;
        let is_paired = self.lines[other].measurement.is_some();
        let covariance = if is_paired { self.lines[order].covariance } else { Complex64::ZERO };

        let with_own = self.lines[order].variance + coupling.conj() * covariance;
        let with_other = covariance.conj() + coupling.conj() * self.lines[other].variance;
        // The two measurements of a pair share their noise as far as they are coupled.
        let noise = noise * OVERLAP_FACTOR * (1.0 + coupling.norm_sqr());
        let total = (with_own + coupling * with_other).re.max(0.0) + noise;
        let covariance = covariance - with_own * with_other.conj() / total;

        // At half the sample rate a line is its own mirror, and is measured up to twice over.
        let step = if 2 * order == self.order_sum { innovation / (1.0 + coupling.norm()) } else { innovation };
        self.lines[order].absorb(with_own * step / total, with_own.norm_sqr() / total, covariance);
        if is_paired {
            self.lines[other].absorb((with_other * step / total).conj(), with_other.norm_sqr() / total, covariance);
        }
    }
}

impl Line {
    fn absorb(&mut self, correction: Complex64, explained_variance: f64, covariance: Complex64) {
        self.estimate += correction;
        self.variance = (self.variance - explained_variance).max(1e-3 * self.floor);
        self.covariance = covariance;
    }
}

/// Whether a line with this clearance from a tone cannot be measured.
pub(super) fn is_on_tone(clearance_hz: f64, spectrum: &Periodogram) -> bool {
    clearance_hz < GUARD_BINS * spectrum.bin_hz()
}
