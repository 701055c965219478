//! Reads the sines in the parts of a capture, on the transmitter's clock and clear of steady lines.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::background::{Background, WINDOW};
use super::signal::{CHIRP_S, PART_S, ProbePart, SLOT_S};
use super::timing::ProbeTiming;
use crate::spectrum::{Line, Periodogram, alias_hz};

/// The middle of a part, which is read; the rest is for ramps, and for AC coupling to settle.
const WINDOW_S: f64 = 0.25;
/// The silent slot is read from this long after a chirp until this long before the next.
const GUARD_S: f64 = 0.005;
/// The window alone rejects a line that is further away than this.
const LOBE_HZ: f64 = 4.0 / WINDOW_S;
/// A steady line this near to a sine cannot be told from it.
const RESOLUTION_HZ: f64 = 4.5;
/// The most lines that are nulled in one reading. Each costs noise.
const MAX_NULLS: usize = 3;
/// A lamp's rate may have moved by this share since the silent slot.
const DRIFT: f64 = 500e-6;
/// Above this, which is clear of the tones, drift matters and is looked for.
const DRIFTING_FROM_HZ: f64 = 3000.0;

/// One sine in one part.
#[derive(Clone, Copy)]
pub(super) struct SineReading {
    /// Its peak, and its phase at the start of the part.
    pub phasor: Complex64,
    /// The amplitude of the steady lines that could not be told from it.
    pub overlap: f64,
}

impl SineReading {
    /// The peak that no steady line can account for.
    pub fn least_peak(&self) -> f64 {
        (self.phasor.norm() - self.overlap).max(0.0)
    }
}

/// A capture, read on the transmitter's clock.
pub(super) struct ProbeReader<'a> {
    capture: &'a [f32],
    pub timing: ProbeTiming,
    window: Vec<f32>,
    pub background: Background,
    /// The level of a line that noise alone reaches once in 10¹⁰.
    pub least_level: f64,
}

impl<'a> ProbeReader<'a> {
    pub fn new(capture: &'a [f32], timing: ProbeTiming) -> Self {
        let window = WINDOW.weights((WINDOW_S * timing.rate_hz) as usize);
        let background = Background::of(silence(capture, timing), timing.rate_hz);
        let sum = |power: i32| window.iter().map(|&weight| f64::from(weight).powi(power)).sum::<f64>();
        let least_level = 4.8 * background.noise_rms * 2.0 * sum(2).sqrt() / sum(1);
        Self { capture, timing, window, background, least_level }
    }

    pub fn span(&self, from_s: f64, length_s: f64) -> &[f32] {
        span(self.capture, self.timing, from_s, length_s)
    }

    /// The slot in which no LED is driven.
    pub fn silence(&self) -> &[f32] {
        silence(self.capture, self.timing)
    }

    /// The sine at `hz`, by weighted least squares beside the steady lines around it.
    pub fn sine(&self, slot: usize, part: ProbePart, hz: f64) -> SineReading {
        let reach_hz = LOBE_HZ + DRIFT * hz;
        // A null widens the lobe, which then takes in lines that the window alone would reject.
        let needs_null = self.background.lines_near(hz, reach_hz).next().is_some();
        let near = self.background.lines_near(hz, if needs_null { reach_hz + LOBE_HZ } else { reach_hz });
        let near = near.map(|line| self.follow(line, slot, part));
        let (overlapping, mut beside): (Vec<_>, Vec<_>) = near.partition(|line| (line.hz - hz).abs() < RESOLUTION_HZ);
        beside.sort_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
        beside.truncate(MAX_NULLS);

        let (samples, first_s) = self.part(slot, part);
        let times_s = || (0..samples.len()).map(|index| first_s + index as f64 / self.timing.rate_hz);
        let wave = |hz: f64| -> Vec<Complex64> { times_s().map(|time_s| Complex64::cis(TAU * hz * time_s)).collect() };
        let mut nulls: Vec<Vec<Complex64>> = Vec::new();
        for line in beside {
            let steady = wave(line.hz);
            // A term that grows with time takes up an error in the line's frequency.
            let sloped = steady.iter().zip(times_s()).map(|(value, time_s)| value * time_s).collect();
            for term in [steady, sloped] {
                nulls.push(self.orthogonal_to(&nulls, term));
            }
        }
        let kernel = self.orthogonal_to(&nulls, wave(hz));
        let samples: Vec<Complex64> = samples.iter().map(|&sample| f64::from(sample).into()).collect();
        SineReading {
            phasor: 2.0 * self.inner(&kernel, &samples) / self.inner(&kernel, &kernel),
            overlap: overlapping.iter().map(|line| line.amplitude).sum(),
        }
    }

    /// The summed squares of the amplitudes that come with a full-swing tone, and are neither it nor its harmonics.
    pub fn spur_power(&self, slot: usize, tone_hz: f64) -> f64 {
        let lines = Background::of(self.part(slot, ProbePart::FullSwing).0, self.timing.rate_hz).lines;
        let is_spur = |line: &&Line| {
            let from_harmonic_hz = alias_hz(line.hz, tone_hz);
            let is_steady = self.background.lines_near(line.hz, LOBE_HZ + DRIFT * line.hz).next().is_some();
            from_harmonic_hz > 2.0 * LOBE_HZ && !is_steady
        };
        lines.iter().filter(is_spur).map(|line| line.amplitude.powi(2)).sum()
    }

    /// Where a high line has drifted to by the time of a comb. The part before the comb shows that.
    fn follow(&self, line: Line, slot: usize, part: ProbePart) -> Line {
        if !matches!(part, ProbePart::Comb) || line.hz < DRIFTING_FROM_HZ {
            return line;
        }
        let before = Periodogram::of(WINDOW, self.part(slot, ProbePart::FullSwing).0, self.timing.rate_hz);
        let reach_hz = DRIFT * line.hz;
        Line { hz: before.strongest_near(line.hz, reach_hz).hz.clamp(line.hz - reach_hz, line.hz + reach_hz), ..line }
    }

    /// A step of Gram-Schmidt: `term`, less its projections on a `basis` that is orthogonal.
    fn orthogonal_to(&self, basis: &[Vec<Complex64>], mut term: Vec<Complex64>) -> Vec<Complex64> {
        for vector in basis {
            let share = self.inner(vector, &term) / self.inner(vector, vector);
            term.iter_mut().zip(vector).for_each(|(value, other)| *value -= share * other);
        }
        term
    }

    /// Σ w conj(a) b.
    fn inner(&self, a: &[Complex64], b: &[Complex64]) -> Complex64 {
        a.iter().zip(b).zip(&self.window).map(|((a, b), &weight)| a.conj() * b * f64::from(weight)).sum()
    }

    /// The window of a part, and the time of its first sample within the part.
    fn part(&self, slot: usize, part: ProbePart) -> (&[f32], f64) {
        let part_s = slot as f64 * SLOT_S + CHIRP_S + part as usize as f64 * PART_S;
        let lead_s = (PART_S - WINDOW_S) / 2.0;
        let start = self.timing.sample_at(part_s + lead_s);
        (&self.capture[start as usize..][..self.window.len()], lead_s - start.fract() / self.timing.rate_hz)
    }
}

fn span(capture: &[f32], timing: ProbeTiming, from_s: f64, length_s: f64) -> &[f32] {
    let [from, to] = [from_s, from_s + length_s].map(|time_s| timing.sample_at(time_s) as usize);
    &capture[from..to]
}

fn silence(capture: &[f32], timing: ProbeTiming) -> &[f32] {
    span(capture, timing, CHIRP_S + GUARD_S, SLOT_S - CHIRP_S - 2.0 * GUARD_S)
}
