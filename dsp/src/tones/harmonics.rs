//! Harmonic cancellation: subtracts from each tone the other LEDs' harmonics that land on it, directly or as aliases.
//!
//! An LED whose tone is A sin θ sends Σ Im (A r_n / n) e^(jnθ). For a square wave r_n is 1 at odd n,
//! and a front end bends it only slowly with n. A harmonic that lies on a tone cannot be seen, but
//! two others of the same LED, its references, can. Their mean r cancels it, and their difference
//! says how far to trust that. A sine's references show nothing, so it is left alone.

use std::collections::BTreeMap;
use std::ops::Range;

use num_complex::Complex64;

use super::fit::{SEEN_SIGMAS, ToneFit, Tuning, dot, scaled};
use super::taper::TaperedSpectrum;
use crate::optics::{LedSet, PerLed};
use crate::spectrum::alias_hz;
use crate::spectrum::sources::{MAINS_REACH_HZ, PULSES, mains_light};

/// The highest harmonic that may serve as a reference: three of its parity beyond those that are cancelled.
const MAX_REFERENCE_ORDER: u32 = PULSES.strong_order + 6;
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
    bins: Range<usize>,
    taps: [Vec<f64>; 2],
    /// Σ A² r and Σ A², fading. Each term is over its variance, so that a window with a spike counts for little.
    sum: Complex64,
    weight: f64,
}

/// Harmonic `order` of tone `from` lands on tone `onto`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Landing {
    from: usize,
    order: u32,
    onto: usize,
}

/// How it leaks there, while the two tones are at these frequencies.
struct Collision {
    tones_hz: [f64; 2],
    leakage: [f64; 2],
    references: [ReferenceHarmonic; 2],
}

/// Every collision of the harmonics of the tones in view.
pub(super) struct Harmonics {
    collisions: BTreeMap<Landing, Collision>,
    /// What they were worked out for: the tunings, and the tones that have been seen since those last changed.
    tunings: Vec<Tuning>,
    in_view: LedSet,
    /// The amplitude of the harmonics that were last seen to land on each tone.
    amplitudes: PerLed<f64>,
}

impl Harmonics {
    pub fn new(tones: usize) -> Self {
        let amplitudes = (0..tones).map(|_| 0.0).collect();
        Self { collisions: BTreeMap::new(), tunings: Vec::new(), in_view: LedSet::default(), amplitudes }
    }

    /// The amplitude of the harmonics that the last [`Self::cancel`] found on each tone.
    pub fn amplitudes(&self) -> &[f64] {
        &self.amplitudes
    }

    /// Follows the tones of `fit` as they move and come into view.
    fn follow(&mut self, fit: &ToneFit) {
        let (spectrum, tunings) = (fit.spectrum(), fit.tunings());
        let is_seen = |&tone: &usize| fit.phasor(tone).norm_sqr() > SEEN_SIGMAS.powi(2) * fit.variance(tone);
        let has_moved = self.tunings != tunings;
        let in_view: LedSet =
            (0..tunings.len()).filter(|tone| is_seen(tone) || (!has_moved && self.in_view.contains(*tone))).collect();
        if !has_moved && in_view == self.in_view {
            return;
        }
        (self.tunings, self.in_view) = (tunings.to_vec(), in_view);
        let (mut old, clutter) = (std::mem::take(&mut self.collisions), Clutter::new(spectrum, tunings, in_view));
        for (from, order) in in_view.iter().flat_map(|from| (2..=PULSES.strong_order).map(move |order| (from, order))) {
            let hz = f64::from(order) * tunings[from].hz;
            let shown_hz = alias_hz(hz, spectrum.sample_rate_hz());
            let is_near = |onto: &&Tuning| {
                onto.tone != from && (onto.hz - shown_hz).abs() < REACH_BINS as f64 * spectrum.bin_hz()
            };
            for &Tuning { tone: onto, hz: onto_hz, .. } in tunings.iter().filter(is_near) {
                let (landing, tones_hz) = (Landing { from, order, onto }, [tunings[from].hz, onto_hz]);
                let unmoved = old.remove(&landing).filter(|collision| collision.tones_hz == tones_hz);
                let collision = unmoved.or_else(|| {
                    let leakage = fit.leakage(hz, onto);
                    let matters = leakage[0].abs() > LEAST_LEAK * f64::from(order);
                    let orders = matters.then(|| clutter.choose_references(tones_hz[0], order))??;
                    let references = orders.map(|order| ReferenceHarmonic::new(spectrum, tones_hz[0], order));
                    Some(Collision { tones_hz, leakage, references })
                });
                self.collisions.extend(collision.map(|collision| (landing, collision)));
            }
        }
    }

    /// Cleans the `phasors` that `fit` has just measured, and adds what may be left to `variances`.
    pub fn cancel(&mut self, fit: &ToneFit, novelty: f64, phasors: &mut [Complex64], variances: &mut [f64]) {
        self.follow(fit);
        self.amplitudes.fill(0.0);
        for (&Landing { from, order, onto }, collision) in &mut self.collisions {
            let amplitude = phasors[from].norm_sqr().sqrt();
            if amplitude == 0.0 {
                continue;
            }
            let phase = Complex64::I * phasors[from] / amplitude;
            let variance = fit.variance(from) + fit.extra_variance(from);
            let [a, b] = collision
                .references
                .each_mut()
                .map(|each| each.update(fit.spectrum(), amplitude, phase, variance, novelty));
            if a == Complex64::ZERO && b == Complex64::ZERO {
                continue;
            }
            // References that disagree may be showing some other line.
            let (mean, spread) = ((a + b) / 2.0, (a - b).norm() / 2.0);
            let ratio = if spread < AGREEMENT * mean.norm() { mean } else { Complex64::ZERO };
            let size = amplitude / f64::from(order);
            let harmonic = -Complex64::I * size * ratio * phase.powu(order);
            phasors[onto] -= Complex64::new(collision.leakage[0] * harmonic.re, collision.leakage[1] * harmonic.im);
            // One that is a bin or two off leaks little into the amplitude, and more into the frequency.
            self.amplitudes[onto] += size * (mean.norm() + spread) * collision.leakage[0].abs().sqrt();
            let extra_variance = spread + LEAST_RESIDUE * ratio.norm();
            // Only the part in phase with the tone changes its amplitude.
            variances[onto] += (size * extra_variance * collision.leakage[0]).powi(2) / 2.0;
        }
    }
}

impl ReferenceHarmonic {
    fn new(spectrum: &TaperedSpectrum, tone_hz: f64, order: u32) -> Self {
        let hz = f64::from(order) * tone_hz;
        let bins = spectrum.bins_near(hz, REACH_BINS);
        let taps = spectrum.lines_at(bins.clone())(hz).map(|line| scaled(&line, dot(&line, &line).recip()));
        Self { order, bins, taps, sum: Complex64::ZERO, weight: 0.0 }
    }

    /// Takes in the loaded spectrum, in which its tone has this `amplitude` and e^(jθ) is `phase`, and gives r.
    fn update(
        &mut self,
        spectrum: &TaperedSpectrum,
        amplitude: f64,
        phase: Complex64,
        variance: f64,
        novelty: f64,
    ) -> Complex64 {
        let [cosine, sine] = [0, 1].map(|part| {
            self.bins.clone().zip(&self.taps[part]).map(|(bin, tap)| tap * spectrum.parts(bin)[part]).sum::<f64>()
        });
        let order = f64::from(self.order);
        let seen = Complex64::new(sine, cosine) * order * phase.conj().powu(self.order);
        let kept = 1.0 - novelty / MEMORY;
        self.sum = kept * self.sum + novelty * amplitude * seen / variance;
        self.weight = kept * self.weight + novelty * amplitude * amplitude / variance;
        let noise = 2.0 * order * order * self.weight;
        if self.sum.norm_sqr() > SIGNIFICANT * noise { self.sum / self.weight } else { Complex64::ZERO }
    }
}

/// The lines that there would be, were all the tones in view equal square waves: where each shows, and its amplitude.
struct Clutter<'a> {
    spectrum: &'a TaperedSpectrum,
    /// In order of frequency.
    lines: Vec<[f64; 2]>,
}

impl<'a> Clutter<'a> {
    fn new(spectrum: &'a TaperedSpectrum, tunings: &[Tuning], in_view: LedSet) -> Self {
        let rate_hz = spectrum.sample_rate_hz();
        let harmonics = |tone: usize| {
            (1..=MAX_REFERENCE_ORDER)
                .step_by(2)
                .map(f64::from)
                .map(move |n| [alias_hz(n * tunings[tone].hz, rate_hz), n.recip()])
        };
        let mains = mains_light(MAINS_REACH_HZ.min(rate_hz / 2.0)).map(|hz| [hz, (100.0 / hz).powi(2)]);
        let mut lines: Vec<_> =
            in_view.iter().flat_map(harmonics).chain(mains).chain([[0.0, 10.0], [rate_hz / 2.0, 1.0]]).collect();
        lines.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        Self { spectrum, lines }
    }

    /// What else would show in a harmonic of the tone at `tone_hz`, against its own size.
    fn share_of(&self, tone_hz: f64, order: u32) -> f64 {
        let (hz, bin_hz) =
            (alias_hz(f64::from(order) * tone_hz, self.spectrum.sample_rate_hz()), self.spectrum.bin_hz());
        let reach_hz = 2.0 * REACH_BINS as f64 * bin_hz;
        let near = self.lines[self.lines.partition_point(|line| line[0] < hz - reach_hz)..]
            .iter()
            .take_while(|line| line[0] < hz + reach_hz);
        let sum: f64 = near.map(|[line_hz, amplitude]| amplitude / (1.0 + ((line_hz - hz) / bin_hz).powi(4))).sum();
        // An odd harmonic is among the lines itself.
        f64::from(order) * sum - f64::from(order % 2)
    }

    /// The two harmonics of the tone at `tone_hz` that best stand for `order`: near it, of its parity, and clear.
    fn choose_references(&self, tone_hz: f64, order: u32) -> Option<[u32; 2]> {
        let is_aliased = |order: u32| f64::from(order) * tone_hz > self.spectrum.sample_rate_hz() / 2.0;
        // A recorder's filter may have removed all that would alias, so only an alias can speak for one.
        let candidates = (2 + order % 2..=MAX_REFERENCE_ORDER).step_by(2).filter(|&n| n != order);
        let candidates = candidates.filter(|&n| is_aliased(n) || !is_aliased(order));
        let distance =
            |n: u32| 0.03 * f64::from(n.abs_diff(order)) + f64::from(u8::from(is_aliased(n) != is_aliased(order)));
        let clear = candidates.map(|n| (n, self.share_of(tone_hz, n))).filter(|&(_, clutter)| clutter < 1.0);
        let mut ranked: Vec<(u32, f64)> = clear.map(|(n, clutter)| (n, clutter + distance(n))).collect();
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        ranked.first_chunk().map(|best| best.map(|(n, _)| n))
    }
}
