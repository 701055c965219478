//! The highest rate that a bench can carry: the SINR behind the equaliser, against each mode's required SNR.

use std::ops::Range;

use super::reader::ProbeReader;
use super::{LedReading, LinkRate, Probe, ProbeResult};
use crate::control::DriveLimits;
use crate::interference::LampReport;
use crate::modem::frame::{FrameFormat, Header, Mode};
use crate::modem::{LinkRequirement, Shaping, Waveform, WaveformDesign, requirement};
use crate::optics::Room;
use crate::signal::{power_db, power_ratio};

/// The data's Nyquist band is judged in this many parts.
pub(super) const BANDS: usize = 8;
/// The shares of the most data that are tried. Less data has less distortion, and lets the canceller see weaker lamps.
const DRIVE_SHARES: [f64; 3] = [1.0, 0.6, 0.3];
/// The mean square of a typical mode's payload when its peak is 1, which is a PAPR of 8.5 dB.
const TYPICAL_MEAN_POWER: f64 = 0.14;
/// The share of the data's second-order products that falls in its own band.
const PRODUCTS_IN_BAND: f64 = 0.42;

/// Another waveform is advised if it carries this many times as much.
const CLEAR_GAIN: f64 = 1.1;
/// Its band is at least this many of the parts.
const LEAST_BANDS: usize = 2;

/// The edges of one of the [`BANDS`].
pub(super) fn band_hz(waveform: Waveform, band: usize) -> [f64; 2] {
    [band, band + 1].map(|edge| waveform.carrier_hz() + waveform.symbol_rate_hz() * (edge as f64 / BANDS as f64 - 0.5))
}

/// The serving LED's channel.
#[derive(Clone, Copy)]
struct Channel {
    /// The power gain in each band.
    power_gains: [f64; BANDS],
    /// c, were the light x + c x² for a drive of x.
    curvature: f64,
    /// The share of a signal's power that a lamp moves into sidebands, where the receiver is not linear.
    sideband_share: f64,
}

/// A mode, what it needs, and the most data that the budget allows in it.
type Offer = (Mode, LinkRequirement, f64);
/// A share of the most data, and the disturbance in each band under it.
type Rehearsed = (f64, [f64; BANDS]);

/// One mode at one drive.
#[derive(Clone, Copy)]
struct Trial {
    /// 0 if the mode would not arrive.
    rate_bps: u32,
    margin_db: f64,
    sinr_db: f64,
    /// The mean square of the data's drive.
    drive_power: f64,
}

impl Channel {
    /// The unbiased SINR of a linear MMSE equaliser, for a `waveform` that takes these bands and this mean square.
    fn sinr(&self, bands: Range<usize>, waveform: Waveform, drive_power: f64, disturbance: &[f64; BANDS]) -> f64 {
        // Gaussian data of power P has second-order products of power 2 c² P².
        let distortion_share = PRODUCTS_IN_BAND * 2.0 * self.curvature.powi(2) * drive_power;
        let error = |band: usize| {
            let noise_share = disturbance[band] * in_band_share(waveform) / (self.power_gains[band] * drive_power);
            1.0 / (1.0 + 1.0 / (noise_share + distortion_share + self.sideband_share))
        };
        bands.len() as f64 / bands.map(error).sum::<f64>() - 1.0
    }

    /// The fastest of the `modes` of a `waveform` that takes these bands, at the drive that leaves it the most to spare.
    fn best(&self, bands: Range<usize>, waveform: Waveform, modes: &[Offer], rehearsed: &[Rehearsed]) -> Option<Trial> {
        let trial = |(&(mode, requirement, amplitude), (share, disturbance)): (&Offer, &Rehearsed)| {
            let drive_power = (share * amplitude).powi(2) * requirement.mean_power();
            let sinr_db = power_db(self.sinr(bands.clone(), waveform, drive_power, disturbance));
            let margin_db = sinr_db - requirement.snr_db - LinkRequirement::MARGIN_DB;
            Trial { rate_bps: if margin_db >= 0.0 { mode.rate_bps() } else { 0 }, margin_db, sinr_db, drive_power }
        };
        let trials = rehearsed.iter().flat_map(|drive| modes.iter().map(move |mode| (mode, drive))).map(trial);
        trials.max_by(|a, b| a.rate_bps.cmp(&b.rate_bps).then(a.margin_db.total_cmp(&b.margin_db)))
    }
}

/// The share of white noise that passes the matched filter.
fn in_band_share(waveform: Waveform) -> f64 {
    2.0 * waveform.symbol_rate_hz() / waveform.sample_rate_hz()
}

impl Probe {
    /// The rate, and the lamps that the receiver would cancel. No rate if no driven LED was heard, or frames have no room.
    pub(super) fn link_rate(&self, reader: &ProbeReader, result: &ProbeResult) -> (Option<LinkRate>, Vec<LampReport>) {
        let Some((led, reading)) = result.strongest_driven() else { return (None, Vec::new()) };
        let gain = reading.level / result.response.at(reading.tone_hz);
        let steady = self.channel(reading, result);
        let spur_power = self.slot_of(led).map_or(0.0, |slot| reader.spur_power(slot, reading.tone_hz));
        let lit = Channel { sideband_share: spur_power / (self.swing * reading.level).powi(2), ..steady };
        let noise = [result.noise_rms.powi(2); BANDS];
        let modes = self.modes(&self.room, led);
        let most_data = modes.iter().map(|mode| mode.2).reduce(f64::max).unwrap_or(self.swing);

        let (mut lamps, mut rehearsed) = (Vec::new(), Vec::new());
        for share in DRIVE_SHARES {
            let data_rms = gain * share * most_data * TYPICAL_MEAN_POWER.sqrt();
            let rehearsal = self.rehearse(reader, &result.leds, data_rms);
            rehearsed.push((share, rehearsal.disturbance));
            if rehearsal.lamps.len() > lamps.len() {
                lamps = rehearsal.lamps;
            }
        }
        let quiet = steady.best(0..BANDS, self.waveform(), &modes, &DRIVE_SHARES.map(|share| (share, noise)));
        let rate = lit.best(0..BANDS, self.waveform(), &modes, &rehearsed).zip(quiet).map(|(trial, quiet)| {
            let noise_power = gain * gain * trial.drive_power / power_ratio(trial.sinr_db);
            LinkRate {
                led,
                rate_bps: trial.rate_bps,
                rate_without_interference_bps: quiet.rate_bps.max(trial.rate_bps),
                sinr_db: trial.sinr_db,
                equivalent_noise_rms: (noise_power / in_band_share(self.waveform())).sqrt(),
                advice: self
                    .best_waveform(led, &lit, &rehearsed)
                    .filter(|best| f64::from(best.1) > CLEAR_GAIN * f64::from(trial.rate_bps)),
            }
        });
        (rate, lamps)
    }

    /// Of the waveforms of format 2 that take a run of the bands, the fastest and its rate.
    fn best_waveform(&self, led: usize, channel: &Channel, rehearsed: &[Rehearsed]) -> Option<(WaveformDesign, u32)> {
        let own = self.waveform();
        let edge_hz = |edge: usize| match edge {
            0 => own.data_band_hz().start().ceil(),
            BANDS => own.data_band_hz().end().floor(),
            _ => (band_hz(own, edge)[0] / 100.0).round() * 100.0,
        };
        let rate_in = |bands: Range<usize>| {
            let data_band_hz = Some([edge_hz(bands.start), edge_hz(bands.end)]);
            let design = WaveformDesign { sample_rate_hz: own.sample_rate_hz(), data_band_hz, frame_s: None };
            let waveform = design.waveform().ok()?;
            let modes = self.modes(&Room { waveform, ..self.room.clone() }, led);
            Some((design, channel.best(bands, waveform, &modes, rehearsed)?.rate_bps))
        };
        let runs = (0..BANDS).flat_map(|first| (first + LEAST_BANDS..=BANDS).map(move |end| first..end));
        runs.filter_map(rate_in).max_by_key(|found| found.1)
    }

    fn channel(&self, reading: &LedReading, result: &ProbeResult) -> Channel {
        let response = reading.response.as_ref().unwrap_or(&result.response);
        let power_gain = |band: usize| {
            let [low_hz, high_hz] = band_hz(self.waveform(), band);
            (reading.level * response.at(low_hz.midpoint(high_hz)) / response.at(reading.tone_hz)).powi(2)
        };
        // A lamp on its tone hides an LED's distortion, and the others are likely to be like it.
        let others = || result.leds.iter().flatten().filter_map(|other| other.distortion).fold(0.0, f64::max);
        let distortion = reading.distortion.unwrap_or_else(others);
        Channel {
            power_gains: std::array::from_fn(power_gain),
            // A sine of amplitude a has a second harmonic of c a / 2 of itself.
            curvature: 2.0 * distortion / self.swing,
            sideband_share: 0.0,
        }
    }

    /// Each mode that the room's frames hold, for data from `led`.
    fn modes(&self, room: &Room, led: usize) -> Vec<Offer> {
        let Some(format) = FrameFormat::new(room) else { return Vec::new() };
        let Some(limits) = DriveLimits::new(room, &format, &self.budget) else { return Vec::new() };
        let shaping = Shaping::nearest(self.budget.data_variance / self.budget.symbol_peak.powi(2));
        let least_tone = Header::tone_at_least((self.budget.min_tone_power / self.budget.peak_power()).sqrt());
        let mut header = limits.equal().clone();
        header.tone_amplitudes.fill(least_tone);
        header.serving_led = Some(led);
        header.shaping = shaping;
        let with_most_data = |mode: Mode| {
            header.mode = Some(mode);
            let amplitude = (1..=100).rev().map(|step| f64::from(step) / 100.0).find(|&amplitude| {
                header.data_amplitude = amplitude;
                limits.allows(&header)
            })?;
            Some((mode, requirement(&format, Some(mode), shaping)?, amplitude))
        };
        room.waveform.modes().filter_map(with_most_data).collect()
    }
}
