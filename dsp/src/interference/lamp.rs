//! One lamp that is locked: its oscillator, its gain and its wave.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::comb::{Comb, Mirror, NEAR_TONE_BINS, Observation, is_on_tone};
use super::detection::{Detection, FALSE_ALARM};
use super::loop_filter::{Errors, Estimate, LoopFilter};
use super::report::LineOnTone;
use super::wavetable::{Series, Sweep, Wavetable, fixed_point};
use crate::spectrum::{MAIN_LOBE_BINS, OwnSignal, Periodogram, alias_hz};

/// The hops in the window that the comb is measured over.
pub(super) const WINDOW_HOPS: usize = 40;
/// The loops' natural frequencies at first, in radians a hop.
const FIRST_PHASE_BANDWIDTH: f64 = 0.25;
const FIRST_GAIN_BANDWIDTH: f64 = 0.05;
/// The lamp is lost when the log-likelihood ratio of "off" to "as predicted" has summed to this (Page's CUSUM test).
const LOSS_THRESHOLD: f64 = 20.0;
/// Or when its gain leaves this range, or its frequency has moved by this share. The search then finds it afresh.
const GAIN_RANGE: std::ops::Range<f64> = 0.1..10.0;
const MAX_PULL: f64 = 0.05;
/// A line on a tone is not reported if it has less than this share of the tone's amplitude.
const NEGLIGIBLE_SHARE: f64 = 0.005;

/// The lamp's state at the boundary between two hops.
#[derive(Clone, Copy, Debug)]
struct Knot {
    /// Its phase, less that of a steady oscillator at the frequency that it was found at.
    phase_cycles: f64,
    gain: f64,
}

/// Whether a lamp's prediction has earned its subtraction.
///
/// The test is Wald's sequential one, on hops that came after the prediction was made. Its hypotheses are that the
/// samples hold the whole wave, and that they hold only the share of it that our own signal can account for.
/// The log-likelihood ratio is by how much more the first lowers the whitened residual.
#[derive(Clone, Copy)]
enum Standing {
    OnTrial { own_share: f64, log_likelihood_ratio: f64 },
    Earned { at_age: usize },
}

pub(super) struct Lamp {
    sample_rate_hz: f64,
    hop: usize,
    /// The steady oscillator's frequency, in cycles a sample, and its phase at the newest knot.
    found_frequency: f64,
    steady_phase: u64,
    /// Both loops hold the state one hop before the newest knot, in the middle of the tracker's window.
    phase: LoopFilter,
    gain: LoopFilter,
    knots: [Knot; WINDOW_HOPS + 1],
    standing: Standing,
    evidence_of_loss: f64,
    comb: Comb,
    table: Wavetable,
    /// The hops since it was found.
    age: usize,
}

impl Lamp {
    /// A lamp that has just been found, with nothing known of its wave.
    pub fn new(found: &Detection, sample_rate_hz: f64, hop: usize, own: &OwnSignal) -> Self {
        Self {
            sample_rate_hz,
            hop,
            found_frequency: found.fundamental_hz / sample_rate_hz,
            steady_phase: 0,
            phase: LoopFilter::new(0.0, FIRST_PHASE_BANDWIDTH),
            gain: LoopFilter::new(1.0, FIRST_GAIN_BANDWIDTH),
            knots: [Knot { phase_cycles: 0.0, gain: 1.0 }; WINDOW_HOPS + 1],
            standing: Standing::OnTrial { own_share: found.own_share, log_likelihood_ratio: 0.0 },
            evidence_of_loss: 0.0,
            comb: Comb::new(found.fundamental_hz, sample_rate_hz, own),
            table: Wavetable::new(),
            age: 0,
        }
    }

    /// The hops for which it has been subtracted; `None` while it is on trial.
    pub fn cancelled_hops(&self) -> Option<usize> {
        match self.standing {
            Standing::OnTrial { .. } => None,
            Standing::Earned { at_age } => Some(self.age - at_age),
        }
    }

    /// The mean over the window.
    pub fn fundamental_hz(&self) -> f64 {
        let drift_cycles = self.knots[WINDOW_HOPS].phase_cycles - self.knots[0].phase_cycles;
        (self.found_frequency + drift_cycles / (WINDOW_HOPS * self.hop) as f64) * self.sample_rate_hz
    }

    /// The RMS of what is subtracted.
    pub fn rms(&self) -> f64 {
        self.gain.value * (self.comb.amplitudes().map(|line| line.norm_sqr()).sum::<f64>() / 2.0).sqrt()
    }

    pub fn is_lost(&self) -> bool {
        let pull = self.phase.rate / self.hop as f64 / self.found_frequency;
        let is_in_range = GAIN_RANGE.contains(&self.gain.value) && pull.abs() < MAX_PULL;
        self.evidence_of_loss > LOSS_THRESHOLD || !is_in_range
    }

    /// Each line that is near a tone, with its order.
    fn lines_near_tones(&self, own: &OwnSignal, bin_hz: f64) -> impl Iterator<Item = (usize, LineOnTone)> {
        let fundamental_hz = self.fundamental_hz();
        (1..=self.comb.amplitudes().len()).flat_map(move |order| {
            let hz = alias_hz(order as f64 * fundamental_hz, self.sample_rate_hz);
            let is_near = move |&tone: &usize| own.tones[tone].clearance_hz(hz) < NEAR_TONE_BINS * bin_hz;
            (0..own.tones.len()).filter(is_near).map(move |tone| {
                (order, LineOnTone { tone, hz, amplitude: self.gain.value * self.comb.amplitude(order) })
            })
        })
    }

    /// The lines that cannot be measured, since they lie on a tone, and are strong enough to matter.
    pub fn lines_on_tones(&self, own: &OwnSignal, spectrum: &Periodogram) -> impl Iterator<Item = LineOnTone> {
        self.lines_near_tones(own, spectrum.bin_hz()).map(|(_, line)| line).filter(|line| {
            let negligible = NEGLIGIBLE_SHARE.powi(2) * spectrum.power_at(line.hz);
            is_on_tone(own.tones[line.tone].clearance_hz(line.hz), spectrum)
                && line.amplitude.powi(2) > negligible + 10.0 * spectrum.floor_around(line.hz)
        })
    }

    /// Adds the amplitude that may be left of its lines to that at each tone.
    pub fn add_uncancelled(&self, own: &OwnSignal, bin_hz: f64, at_tones: &mut [f64]) {
        for (order, line) in self.lines_near_tones(own, bin_hz) {
            at_tones[line.tone] += self.gain.value * self.comb.uncancelled(order);
        }
    }

    /// Moves on by a hop.
    pub fn advance(&mut self) {
        self.steady_phase = self.steady_phase_at(WINDOW_HOPS + 1);
        self.phase.advance();
        self.gain.advance();
        self.knots.rotate_left(1);
        self.set_newest_knots();
        self.age += 1;
    }

    pub fn correct(&mut self, errors: Errors) {
        // The log-likelihood ratio of the whole wave to a share of it.
        let ratio_to = |share: f64| {
            (1.0 - share) * (errors.gain.value + (1.0 - share) / 2.0) * errors.gain.information / errors.disturbance
        };
        self.evidence_of_loss = (self.evidence_of_loss - ratio_to(0.0)).max(0.0);
        if let Standing::OnTrial { own_share, log_likelihood_ratio } = &mut self.standing {
            *log_likelihood_ratio += ratio_to(*own_share);
            if *log_likelihood_ratio > -FALSE_ALARM.ln() {
                self.standing = Standing::Earned { at_age: self.age };
            }
        }
        self.phase.correct(errors.phase_cycles, errors.disturbance);
        let gain_error = Estimate { value: errors.gain.value * self.gain.value, ..errors.gain };
        self.gain.correct(gain_error, errors.disturbance);
        self.set_newest_knots();
    }

    /// Subtracts the prediction from samples of the coming hop, from its sample `first` on.
    pub fn cancel(&self, first: usize, samples: &mut [f32]) {
        self.table.subtract(self.sweep(WINDOW_HOPS, self.ahead(1.0), self.ahead(2.0)), first, samples);
    }

    /// The prediction for the last two hops, and its derivative by the phase.
    pub fn render_last_hops(&self, values: &mut [f32], slopes: &mut [f32]) {
        self.table.render(self.sweep(WINDOW_HOPS - 2, self.ahead(-1.0), self.ahead(0.0)), values, slopes);
    }

    /// Subtracts the wave from the samples of the whole window.
    pub fn cancel_in_window(&self, samples: &mut [f32]) {
        for (knot, samples) in samples.chunks_mut(self.hop).enumerate() {
            self.table.subtract(self.past_sweep(knot), 0, samples);
        }
    }

    /// Improves the wave from the window's `residual` and its `spectrum`.
    pub fn learn(&mut self, residual: &[f32], spectrum: &Periodogram, own: &OwnSignal, series: &mut Series) {
        // The table is rebuilt below, so it can hold the folded residual meanwhile.
        self.table.clear();
        let hops = residual.chunks(self.hop).zip(spectrum.weights().chunks(self.hop));
        for (knot, (samples, weights)) in hops.enumerate() {
            self.table.fold(self.past_sweep(knot), samples, weights);
        }
        let seen = Observation {
            fundamental_hz: self.fundamental_hz(),
            mean_square_gain: self.window_mean(|knot| self.knots[knot].gain.powi(2).into()).re,
            mirror: self.mirror(spectrum),
            correlations: series.analyse(&mut self.table),
            spectrum,
        };
        self.comb.update(&seen, own);
        series.synthesise(self.comb.amplitudes(), &mut self.table);
    }

    fn mirror(&self, spectrum: &Periodogram) -> Mirror {
        let order_sum = (self.sample_rate_hz / self.fundamental_hz()).round() as usize;
        let beat_hz = order_sum as f64 * self.fundamental_hz() - self.sample_rate_hz;
        if beat_hz.abs() > MAIN_LOBE_BINS * spectrum.bin_hz() {
            return Mirror { order_sum, coupling: Complex64::ZERO };
        }
        let coupling = self.window_mean(|knot| {
            let beat_phase = self.past_sweep(knot).phase.wrapping_mul(order_sum as u64);
            Complex64::cis(-TAU * beat_phase as f64 / 2f64.powi(64))
        });
        Mirror { order_sum, coupling }
    }

    /// The Hann-weighted mean of a value at each knot.
    fn window_mean(&self, value: impl Fn(usize) -> Complex64) -> Complex64 {
        let weight = |knot: usize| 2.0 * (PI * knot as f64 / WINDOW_HOPS as f64).sin().powi(2) / WINDOW_HOPS as f64;
        (0..WINDOW_HOPS).map(|knot| weight(knot) * value(knot)).sum()
    }

    /// The loops' state, carried on by this many hops.
    fn ahead(&self, hops: f64) -> Knot {
        let [phase_cycles, gain] = [self.phase, self.gain].map(|state| state.ahead(hops));
        Knot { phase_cycles, gain }
    }

    fn set_newest_knots(&mut self) {
        self.knots[WINDOW_HOPS - 1] = self.ahead(0.0);
        self.knots[WINDOW_HOPS] = self.ahead(1.0);
    }

    fn steady_phase_at(&self, knot: usize) -> u64 {
        let samples = (knot as i64 - WINDOW_HOPS as i64) * self.hop as i64;
        self.steady_phase.wrapping_add(fixed_point(self.found_frequency).wrapping_mul(samples as u64))
    }

    fn past_sweep(&self, knot: usize) -> Sweep {
        self.sweep(knot, self.knots[knot], self.knots[knot + 1])
    }

    /// The sweep that starts at `knot` in the state `from`, and reaches `to` a hop later.
    fn sweep(&self, knot: usize, from: Knot, to: Knot) -> Sweep {
        let hop = self.hop as f64;
        Sweep {
            phase: self.steady_phase_at(knot).wrapping_add(fixed_point(from.phase_cycles)),
            phase_step: fixed_point(self.found_frequency + (to.phase_cycles - from.phase_cycles) / hop),
            gain: from.gain as f32,
            gain_step: ((to.gain - from.gain) / hop) as f32,
        }
    }
}
