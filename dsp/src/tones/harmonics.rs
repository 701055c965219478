//! Harmonic cancellation: subtracts from each tone the other LEDs' harmonics that land on it, directly or as aliases.
//!
//! An LED whose tone is A sin θ sends Σ Im (A r_n / n) e^(jnθ). For a square wave r_n is 1 at odd n,
//! and a front end bends it only slowly with n. A harmonic that lies on a tone cannot be seen, but
//! two others of the same LED, its references, can. Their mean r cancels it, and their difference
//! says how far to trust that. A sine's references show nothing, so it is left alone.

use num_complex::Complex64;

use super::fit::ToneFit;
use super::nuisance::{MAINS_REACH_HZ, mains_light};
use super::spectrum::{Parity, TaperedSpectrum};
use crate::optics::PerLed;

/// The highest harmonic that is cancelled.
const MAX_ORDER: u32 = 15;
/// The highest that may serve as a reference.
const MAX_REFERENCE_ORDER: u32 = 21;
/// A harmonic matters if a square wave's would add this share of its own tone to another.
const LEAST_LEAK: f64 = 0.002;
/// The bins on each side that a harmonic spreads over.
const REACH_BINS: usize = 4;
/// The references forget over this many independent windows.
const MEMORY: f64 = 16.0;
/// A reference counts once its power is this many times what noise would give.
const SIGNIFICANT: f64 = 12.0;
/// References agree if each is within this share of their mean.
const AGREEMENT: f64 = 0.4;
/// The share of a cancelled harmonic that may be left though its references agree.
const LEAST_RESIDUE: f64 = 0.05;

/// A harmonic that can be seen, and its r so far.
struct ReferenceHarmonic {
    order: u32,
    /// Its bins, and their weights for the cosine and the sine.
    taps: Vec<(usize, [f64; 2])>,
    /// Σ A² r and Σ A², fading. Each term is over its variance, so that a window with a spike counts for little.
    sum: Complex64,
    weight: f64,
    ratio: Complex64,
}

/// A harmonic of tone `from` that leaks into tone `onto`.
struct Collision {
    from: usize,
    onto: usize,
    order: u32,
    leakage: [f64; 2],
    references: [ReferenceHarmonic; 2],
}

/// Every collision among a set of tones.
pub(super) struct Harmonics {
    collisions: Vec<Collision>,
    /// The amplitude of the harmonics that were last seen to land on each tone.
    amplitudes: PerLed<f64>,
}

impl Harmonics {
    pub fn new(fit: &ToneFit) -> Self {
        let (spectrum, tones_hz) = (fit.spectrum(), fit.tones_hz());
        let mut collisions = Vec::new();
        for (from, order) in (0..tones_hz.len()).flat_map(|from| (2..=MAX_ORDER).map(move |order| (from, order))) {
            let hz = f64::from(order) * tones_hz[from];
            let is_near = |onto: usize| bins_apart(spectrum, hz, tones_hz[onto]) < REACH_BINS as f64;
            for onto in (0..tones_hz.len()).filter(|&onto| onto != from && is_near(onto)) {
                let leakage = fit.leakage(hz, onto);
                if leakage[0].abs() > LEAST_LEAK * f64::from(order)
                    && let Some(orders) = choose_references(spectrum, tones_hz, from, order)
                {
                    let references = orders.map(|order| ReferenceHarmonic::new(spectrum, tones_hz[from], order));
                    collisions.push(Collision { from, onto, order, leakage, references });
                }
            }
        }
        Self { collisions, amplitudes: tones_hz.iter().map(|_| 0.0).collect() }
    }

    /// The amplitude of the harmonics that the last [`Self::cancel`] found on each tone.
    pub fn amplitudes(&self) -> &[f64] {
        &self.amplitudes
    }

    /// Follows the tones of a `fit` that has been retuned, and keeps what the references have shown.
    pub fn retune(&mut self, fit: &ToneFit) {
        let old = std::mem::replace(self, Self::new(fit));
        for collision in &mut self.collisions {
            let earlier =
                old.collisions.iter().filter(|old| old.from == collision.from).flat_map(|old| &old.references);
            for reference in &mut collision.references {
                if let Some(earlier) = earlier.clone().find(|earlier| earlier.order == reference.order) {
                    (reference.sum, reference.weight) = (earlier.sum, earlier.weight);
                }
            }
        }
    }

    /// Cleans the `phasors` that `fit` has just measured, and adds what may be left to `variances`.
    pub fn cancel(&mut self, fit: &ToneFit, novelty: f64, phasors: &mut [Complex64], variances: &mut [f64]) {
        self.amplitudes.fill(0.0);
        for collision in &mut self.collisions {
            let amplitude = phasors[collision.from].norm();
            if amplitude == 0.0 {
                continue;
            }
            let phase = Complex64::I * phasors[collision.from] / amplitude;
            let variance = fit.variance(collision.from) + fit.extra_variance(collision.from);
            let [a, b] = collision.references.each_mut().map(|reference| {
                reference.update(fit.spectrum(), amplitude, phase, variance, novelty);
                reference.ratio
            });
            // References that disagree may be showing some other line.
            let (mean, spread) = ((a + b) / 2.0, (a - b).norm() / 2.0);
            let ratio = if spread < AGREEMENT * mean.norm() { mean } else { Complex64::ZERO };
            let size = amplitude / f64::from(collision.order);
            let harmonic = -Complex64::I * size * ratio * phase.powu(collision.order);
            phasors[collision.onto] -=
                Complex64::new(collision.leakage[0] * harmonic.re, collision.leakage[1] * harmonic.im);
            // One that is a bin or two off leaks little into the amplitude, and more into the frequency.
            self.amplitudes[collision.onto] += size * (mean.norm() + spread) * collision.leakage[0].abs().sqrt();
            let extra_variance = spread + LEAST_RESIDUE * ratio.norm();
            // Only the part in phase with the tone changes its amplitude.
            variances[collision.onto] += (size * extra_variance * collision.leakage[0]).powi(2) / 2.0;
        }
    }
}

impl ReferenceHarmonic {
    fn new(spectrum: &TaperedSpectrum, tone_hz: f64, order: u32) -> Self {
        let hz = f64::from(order) * tone_hz;
        let mut taps: Vec<_> = spectrum.bins_near(hz, REACH_BINS).map(|bin| (bin, spectrum.line(hz, bin))).collect();
        for part in 0..2 {
            let energy: f64 = taps.iter().map(|(_, line)| line[part] * line[part]).sum();
            taps.iter_mut().for_each(|(_, line)| line[part] /= energy);
        }
        Self { order, taps, sum: Complex64::ZERO, weight: 0.0, ratio: Complex64::ZERO }
    }

    /// Takes in the loaded spectrum, in which its tone has this `amplitude` and e^(jθ) is `phase`.
    fn update(&mut self, spectrum: &TaperedSpectrum, amplitude: f64, phase: Complex64, variance: f64, novelty: f64) {
        let [cosine, sine]: [f64; 2] = Parity::BOTH
            .map(|parity| self.taps.iter().map(|&(bin, tap)| tap[parity as usize] * spectrum.part(parity, bin)).sum());
        let order = f64::from(self.order);
        let seen = Complex64::new(sine, cosine) * order * phase.conj().powu(self.order);
        let kept = 1.0 - novelty / MEMORY;
        self.sum = kept * self.sum + novelty * amplitude * seen / variance;
        self.weight = kept * self.weight + novelty * amplitude * amplitude / variance;
        let noise = 2.0 * order * order * self.weight;
        self.ratio = if self.sum.norm_sqr() > SIGNIFICANT * noise { self.sum / self.weight } else { Complex64::ZERO };
    }
}

fn bins_apart(spectrum: &TaperedSpectrum, a_hz: f64, b_hz: f64) -> f64 {
    (spectrum.alias_hz(a_hz) - spectrum.alias_hz(b_hz)).abs() / spectrum.bin_hz()
}

/// The two harmonics of tone `from` that best stand for `order`: near it, of its parity, and clear.
fn choose_references(spectrum: &TaperedSpectrum, tones_hz: &[f64], from: usize, order: u32) -> Option<[u32; 2]> {
    let nyquist_hz = spectrum.sample_rate_hz() / 2.0;
    let is_aliased = |order: u32| f64::from(order) * tones_hz[from] > nyquist_hz;
    // What else would show in a reference, against its own size, were all the tones equal square waves.
    let clutter = |reference: u32| {
        let hz = f64::from(reference) * tones_hz[from];
        let leak = |other_hz: f64| 1.0 / (1.0 + bins_apart(spectrum, hz, other_hz).powi(4));
        let lines = (0..tones_hz.len()).flat_map(|tone| (1..=MAX_REFERENCE_ORDER).step_by(2).map(move |n| (tone, n)));
        let others = lines.filter(|&line| line != (from, reference));
        let from_leds: f64 = others.map(|(tone, n)| leak(f64::from(n) * tones_hz[tone]) / f64::from(n)).sum();
        let from_mains: f64 =
            mains_light(MAINS_REACH_HZ.min(nyquist_hz)).map(|hz| leak(hz) * (100.0 / hz).powi(2)).sum();
        f64::from(reference) * (from_leds + from_mains + 10.0 * leak(0.0) + leak(nyquist_hz))
    };
    // A recorder's filter may have removed all that would alias, so only an alias can speak for one.
    let candidates = (2 + order % 2..=MAX_REFERENCE_ORDER).step_by(2).filter(|&n| n != order);
    let candidates = candidates.filter(|&n| is_aliased(n) || !is_aliased(order));
    let distance =
        |n: u32| 0.03 * f64::from(n.abs_diff(order)) + f64::from(u8::from(is_aliased(n) != is_aliased(order)));
    let clear = candidates.map(|n| (n, clutter(n))).filter(|&(_, clutter)| clutter < 1.0);
    let mut ranked: Vec<(u32, f64)> = clear.map(|(n, clutter)| (n, clutter + distance(n))).collect();
    ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
    ranked.first_chunk().map(|best| best.map(|(n, _)| n))
}
