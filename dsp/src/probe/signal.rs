//! What the probe sends.

use std::f64::consts::{PI, TAU};

use crate::allocation::Budget;
use crate::modem::Waveform;
use crate::optics::{PerLed, Room};
use crate::spectrum::alias_hz;
use crate::tones;

/// The silence before the first chirp and after the last.
pub(super) const MARGIN_S: f64 = 0.1;
pub(super) const CHIRP_S: f64 = 0.1;
pub(super) const CHIRP_HZ: [f64; 2] = [500.0, 12_500.0];
/// The length of each of a slot's three parts.
pub(super) const PART_S: f64 = (SLOT_S - CHIRP_S) / 3.0;
/// From the start of one chirp to that of the next.
pub(super) const SLOT_S: f64 = 1.0;
/// A part swells and dies away over this long.
const RAMP_S: f64 = 0.01;
/// The comb reaches from here to the top of the data band.
const LOWEST_COMB_HZ: f64 = 200.0;
const COMB_LINES: u32 = 24;

/// The parts of a slot, in order.
#[derive(Clone, Copy)]
pub(super) enum ProbePart {
    HalfSwing,
    FullSwing,
    Comb,
}

/// The set-up signal of a room, with a channel for each driven LED.
#[derive(Clone, Debug)]
pub struct Probe {
    pub(super) room: Room,
    pub(super) budget: Budget,
    pub(super) driven: PerLed<usize>,
    pub(super) tones_hz: PerLed<f64>,
    pub(super) comb_hz: Vec<f64>,
    /// The most that the budget lets one LED swing.
    pub(super) swing: f64,
    chirp_amplitude: f64,
}

impl Probe {
    /// The probe of `room`, which stays within the limits of `budget`.
    pub fn new(room: &Room, budget: &Budget) -> Self {
        let driven: PerLed<usize> = room.driven_leds().collect();
        let swing_of =
            |leds: usize| (budget.max_tone_power().min(budget.total_power / leds as f64) / budget.peak_power()).sqrt();
        Self {
            room: room.clone(),
            budget: *budget,
            tones_hz: tones::plan(room),
            comb_hz: comb_hz(room),
            swing: swing_of(1),
            chirp_amplitude: swing_of(driven.len().max(1)),
            driven,
        }
    }

    /// How many channels it has.
    pub fn channels(&self) -> usize {
        self.driven.len()
    }

    /// The waveform of its room, which sets the rate of its samples.
    pub fn waveform(&self) -> Waveform {
        self.room.waveform
    }

    /// How long it lasts.
    pub fn duration_s(&self) -> f64 {
        2.0 * MARGIN_S + self.slots() as f64 * SLOT_S + CHIRP_S
    }

    /// Its interleaved samples.
    pub fn samples(&self) -> impl Iterator<Item = f32> + '_ {
        let frames = (self.duration_s() * self.waveform().sample_rate_hz()).round() as usize;
        let time_s = |frame: usize| frame as f64 / self.waveform().sample_rate_hz() - MARGIN_S;
        (0..frames)
            .flat_map(move |frame| (0..self.channels()).map(move |channel| self.at(time_s(frame), channel) as f32))
    }

    pub(super) fn slots(&self) -> usize {
        self.channels() + 1
    }

    pub(super) fn comb_amplitude(&self) -> f64 {
        self.swing / self.comb_hz.len() as f64
    }

    /// A channel at `time_s` after the start of the first chirp.
    fn at(&self, time_s: f64, channel: usize) -> f64 {
        let (slot, in_slot_s) = (time_s.div_euclid(SLOT_S), time_s.rem_euclid(SLOT_S));
        if in_slot_s < CHIRP_S {
            return self.chirp_amplitude * chirp(in_slot_s);
        }
        if slot != (channel + 1) as f64 {
            return 0.0;
        }
        let (part, in_part_s) = (((in_slot_s - CHIRP_S) / PART_S) as usize, (in_slot_s - CHIRP_S) % PART_S);
        let tone = self.swing * (TAU * self.tones_hz[self.driven[channel]] * in_part_s).sin();
        let wave = match [ProbePart::HalfSwing, ProbePart::FullSwing, ProbePart::Comb][part.min(2)] {
            ProbePart::HalfSwing => tone / 2.0,
            ProbePart::FullSwing => tone,
            // Phases that grow with the square keep the lines from all peaking at once.
            ProbePart::Comb => {
                let line = |(k, hz): (usize, &f64)| (TAU * hz * in_part_s + (k * k) as f64).sin();
                self.comb_amplitude() * self.comb_hz.iter().enumerate().map(line).sum::<f64>()
            }
        };
        wave * (in_part_s.min(PART_S - in_part_s) / RAMP_S).min(1.0)
    }
}

/// The chirp, of unit peak under a Hann taper.
pub(super) fn chirp(time_s: f64) -> f64 {
    chirp_taper(time_s) * chirp_phase(time_s).sin()
}

/// The second harmonic that a square law makes of the chirp.
pub(super) fn chirp_harmonic(time_s: f64) -> f64 {
    chirp_taper(time_s).powi(2) * (2.0 * chirp_phase(time_s)).sin()
}

fn chirp_taper(time_s: f64) -> f64 {
    (PI * time_s / CHIRP_S).sin().powi(2)
}

fn chirp_phase(time_s: f64) -> f64 {
    let sweep_hz_per_s = (CHIRP_HZ[1] - CHIRP_HZ[0]) / CHIRP_S;
    TAU * time_s * (CHIRP_HZ[0] + sweep_hz_per_s * time_s / 2.0)
}

/// Lines at about equal ratios, clear of mains light and of the beacons' harmonics. All are odd
/// multiples of 20 Hz, so the sums and differences that an LED's curve makes fall between them.
fn comb_hz(room: &Room) -> Vec<f64> {
    let is_clear = |&hz: &f64| {
        let mut beacons_hz = room.leds.iter().filter(|led| led.beacon).filter_map(|led| led.tone_hz);
        alias_hz(hz, 100.0) > 0.0 && beacons_hz.all(|beacon_hz| alias_hz(hz, beacon_hz) > 30.0 + hz / 200.0)
    };
    let top_hz = *room.waveform.data_band_hz().end();
    let mut lines: Vec<f64> = (0..COMB_LINES)
        .map(|line| {
            let ideal_hz = LOWEST_COMB_HZ * (top_hz / LOWEST_COMB_HZ).powf(f64::from(line) / f64::from(COMB_LINES - 1));
            let nearest_hz = 40.0 * (ideal_hz / 40.0).floor() + 20.0;
            (0..10).map(|step| nearest_hz + 40.0 * f64::from(step)).find(is_clear).unwrap_or(nearest_hz)
        })
        .collect();
    lines.sort_by(f64::total_cmp);
    lines.dedup();
    lines
}
