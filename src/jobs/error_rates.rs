//! Curves of a mode's error rates against the SNR.

use std::path::Path;

use serde::Serialize;

use super::monitor::{Monitor, Stage};
use crate::dsp::modem::frame::{FrameFormat, MAX_DRIVEN_LEDS, Mode};
use crate::dsp::modem::{ErrorCounter, ErrorCounts, RequirementRow, Shaping};
use crate::error::within;
use crate::io::RoomFile;
use crate::report::check_ending;
use crate::report::numbers::rate;
use crate::report::plot::{Plot, Series};
use crate::{Error, Result};

/// With no SNRs given, a curve has these, in half decibels from what its mode needs.
const USUAL_STEPS: std::ops::RangeInclusive<i32> = -8..=2;
const MOST_FRAMES: usize = 10_000_000;
const MOST_SNRS: usize = 1000;

/// Sends frames through white noise to the real receiver and counts their errors, as `vlpc error-rates` does.
#[must_use]
pub struct ErrorRates<'a> {
    file: &'a RoomFile,
    rates_bps: Vec<f64>,
    snrs_db: Option<Vec<f64>>,
    variance_ratio: Option<f64>,
    frames: usize,
    seed: u64,
    monitor: Monitor,
}

/// One mode at one SNR. Each `low` and `high` is an end of a 95 % confidence interval.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ErrorRate {
    /// The mode's payload rate.
    pub rate_bps: u32,
    /// The points of its constellation.
    pub qam: usize,
    /// The payload's power over that of the noise in the symbol rate's bandwidth.
    pub snr_db: f64,
    /// The code's bits in the frames whose header was read.
    pub bits: usize,
    /// How many of them were wrong before decoding.
    pub bit_errors: usize,
    /// The raw bit error rate; `None` if no header was read.
    pub ber: Option<f64>,
    /// Its lower bound.
    pub ber_low: Option<f64>,
    /// Its upper bound.
    pub ber_high: Option<f64>,
    /// How many frames were sent.
    pub frames: usize,
    /// How many of them did not arrive whole, for any reason.
    pub frame_errors: usize,
    /// The frame error rate.
    pub fer: f64,
    /// Its lower bound.
    pub fer_low: f64,
    /// Its upper bound.
    pub fer_high: f64,
}

impl<'a> ErrorRates<'a> {
    /// A curve for the mode that carries each of these payload rates, in the frames of this room.
    pub fn new(room: &'a RoomFile, rates_bps: &[f64]) -> Self {
        let (rates_bps, monitor) = (rates_bps.to_vec(), Monitor::default());
        Self { file: room, rates_bps, snrs_db: None, variance_ratio: None, frames: 1000, seed: 1, monitor }
    }

    /// At these SNRs, and not from 4 dB under what each mode needs to 1 dB over.
    pub fn snrs_db(self, snrs_db: &[f64]) -> Self {
        Self { snrs_db: Some(snrs_db.to_vec()), ..self }
    }

    /// Shapes the payload to the ABG law nearest this variance over A².
    pub fn variance_ratio(self, ratio: f64) -> Self {
        Self { variance_ratio: Some(ratio), ..self }
    }

    /// Sends this many frames at each SNR, and not 1,000.
    pub fn frames(self, frames: usize) -> Self {
        Self { frames, ..self }
    }

    /// Chooses the noise.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Has it followed, or cancelled, by these callbacks.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// The points, curve after curve. One does not depend on which others are asked for.
    pub fn run(self) -> Result<Vec<ErrorRate>> {
        let no_format = || Error::bad_input(format!("frames drive 1 to {MAX_DRIVEN_LEDS} LEDs")).at(&self.file.name);
        let format = FrameFormat::new(&self.file.room).ok_or_else(no_format)?;
        let frames = within("frames", self.frames, 1..=MOST_FRAMES)?;
        let curve = |&rate_bps: &f64| self.row(&format, rate_bps).and_then(|row| Ok((self.snrs_of(&row)?, row)));
        let curves = self.rates_bps.iter().map(curve).collect::<Result<Vec<_>>>()?;
        let total: usize = curves.iter().map(|(snrs_db, _)| snrs_db.len()).sum();
        let mut points = Vec::new();
        for (snrs_db, row) in curves {
            let mut counter = ErrorCounter::new(&format, &row).ok_or_else(no_format)?;
            for snr_db in snrs_db {
                self.monitor.tell(Stage::Rows, points.len() as f64, Some(total as f64));
                let counts =
                    counter.count(snr_db, frames, self.seed ^ snr_db.to_bits(), &|| self.monitor.is_cancelled());
                self.monitor.check()?;
                points.push(ErrorRate::new(&row, snr_db, &counts));
            }
        }
        Ok(points)
    }

    fn row(&self, format: &FrameFormat, rate_bps: f64) -> Result<RequirementRow> {
        let shaping = match self.variance_ratio {
            None => Shaping::default(),
            Some(ratio) if ratio > 0.0 && ratio < 1.0 => Shaping::nearest(ratio),
            Some(ratio) => {
                return Err(Error::bad_parameter("variance", format!("must lie between 0 and 1, not {ratio}")));
            }
        };
        let row = |mode: Mode| RequirementRow::look_up(format, Some(mode), shaping);
        format.waveform().mode_for(rate_bps).filter(|_| rate_bps > 0.0).and_then(row).ok_or_else(|| {
            let fastest_bps = format.waveform().modes().rfind(|&mode| row(mode).is_some()).map_or(0, Mode::rate_bps);
            Error::bad_parameter("rate_bps", format!("must be above 0 and at most {fastest_bps}, not {rate_bps}"))
        })
    }

    fn snrs_of(&self, row: &RequirementRow) -> Result<Vec<f64>> {
        let Some(given) = &self.snrs_db else {
            return Ok(USUAL_STEPS
                .map(|step| ((2.0 * row.requirement.snr_db).round() + f64::from(step)) / 2.0)
                .collect());
        };
        if !(1..=MOST_SNRS).contains(&given.len()) {
            return Err(Error::bad_parameter("snr_db", format!("takes 1 to {MOST_SNRS} values, not {}", given.len())));
        }
        given.iter().map(|&snr_db| within("snr_db", snr_db, -20.0..=100.0)).collect()
    }
}

impl ErrorRate {
    fn new(row: &RequirementRow, snr_db: f64, counts: &ErrorCounts) -> Self {
        let [ber, ber_low, ber_high] = counts.bit_error_rate().map_or([None; 3], |rate| rate.map(Some));
        let [fer, fer_low, fer_high] = counts.frame_error_rate();
        Self {
            rate_bps: row.mode.map_or(0, Mode::rate_bps),
            qam: row.levels().pow(2),
            snr_db,
            bits: counts.bits(),
            bit_errors: counts.bit_errors(),
            ber,
            ber_low,
            ber_high,
            frames: counts.frames,
            frame_errors: counts.frame_errors,
            fer,
            fer_low,
            fer_high,
        }
    }

    /// Writes the curves of these points as an SVG file, with a bar for each interval.
    pub fn save_plot(points: &[Self], path: impl AsRef<Path>) -> Result<()> {
        check_ending(path.as_ref(), &["svg"])?;
        let mut plot = Plot::new("Error rates in white noise", "SNR (dB)", "error rate").log_y();
        for (colour, curve) in points.chunk_by(|a, b| a.rate_bps == b.rate_bps).enumerate() {
            let name = rate(curve[0].rate_bps);
            let frames: Vec<_> = curve.iter().map(|at| [at.snr_db, at.fer, at.fer_low, at.fer_high]).collect();
            let bits: Vec<_> =
                curve.iter().filter_map(|at| Some([at.snr_db, at.ber?, at.ber_low?, at.ber_high?])).collect();
            let line = |label: String, points: &[[f64; 4]]| Series::line(label, points.iter().map(|at| [at[0], at[1]]));
            let bars = frames
                .iter()
                .chain(&bits)
                .flat_map(|&[snr_db, _, low, high]| [[snr_db, low], [snr_db, high], [f64::NAN; 2]]);
            let all = [
                line(format!("{name}, frames"), &frames),
                line(format!("{name}, raw bits"), &bits).dashed(),
                Series::line("", bars),
            ];
            plot = plot.with_all(all.map(|series| series.colour(colour)));
        }
        plot.save(path.as_ref())
    }
}
