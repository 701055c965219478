//! Counts what happened at one receiver, in memory that does not grow.

use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::blocks::records::{Fault, Row};
use crate::dsp::control::TurnSpacing;
use crate::dsp::modem::Waveform;
use crate::dsp::modem::frame::{FRAME_NUMBERS, Header, Mode};
use crate::dsp::optics::Point;
use crate::dsp::signal::amplitude_db;
use crate::report::distribution::LengthDistribution;
use crate::report::fix_tally::FixTally;

/// The counts that `--json` gives under these names.
#[derive(Default, Serialize)]
pub(in super::super) struct Counts {
    pub frames_read: u64,
    /// Between the first header and the last.
    pub frames_lost: u64,
    pub slips: u64,
    pub clipped: u64,
    pub not_finite: u64,
    pub spikes: u64,
    pub hand_overs: u64,
    pub payload_frames: u64,
    pub payload_failures: u64,
    /// Payloads that were due in frames whose header never came.
    pub payloads_lost: u64,
    pub outage_frames: u64,
    /// The frames whose promise the receiver could judge, and those that missed it.
    pub promised_frames: u64,
    pub missed_frames: u64,
    pub infeasible_frames: u64,
    pub unpromised_frames: u64,
}

/// A running mean, and the sum of squares about it, by Welford's method.
#[derive(Clone, Copy, Default)]
pub(super) struct Mean {
    count: f64,
    mean: f64,
    squares: f64,
}

impl Mean {
    fn add(&mut self, value: f64) {
        if value.is_finite() {
            let step = value - self.mean;
            self.count += 1.0;
            self.mean += step / self.count;
            self.squares += step * (value - self.mean);
        }
    }

    pub fn get(self) -> Option<f64> {
        (self.count > 0.0).then_some(self.mean)
    }
}

/// All that is kept of one receiver's rows.
#[derive(Default)]
pub(in super::super) struct ReceiverTally {
    pub receiver: usize,
    pub(super) waveform: Waveform,
    pub positions: FixTally,
    pub smoothed_errors: LengthDistribution,
    pub counts: Counts,
    /// Whether its rows are frames, and not windows.
    pub has_frames: bool,
    /// The rows with no header before the first header, and since the last.
    pub(super) unread: [u64; 2],
    last_frame: Option<u64>,
    /// The first fix and the last.
    pub(super) ends_m: Option<[Point; 2]>,
    coordinates: [Mean; 3],
    crlb_m2: Mean,
    pub(super) squared_error_in_space_m2: Mean,
    pub(super) serving_led: Option<usize>,
    /// The slowest and the fastest mode that was sent to it.
    pub(super) modes: Option<[Mode; 2]>,
    /// The least and the most that was asked for and was not feasible.
    pub(super) unmet_bps: Option<[u32; 2]>,
    pub(super) snr_db: Mean,
    clock_ppm: Option<f64>,
    /// The frames that could have been in outage, and those that the allocator planned from.
    pub(super) judged_frames: u64,
    pub(super) planned_frames: u64,
    pub(super) outage_target: Option<f64>,
    /// The target was changed in mid-run.
    pub(super) has_other_targets: bool,
    /// The sum of the rates of the frames whose payload arrived.
    delivered_rates_bps: f64,
    turn_spacing: TurnSpacing,
    /// The true gain over the promised one.
    spare_gain_db: Mean,
}

impl ReceiverTally {
    /// A tally that stands for this receiver until a row says otherwise.
    pub fn new(receiver: usize, waveform: Waveform) -> Self {
        Self { receiver, waveform, ..Self::default() }
    }

    pub fn add(&mut self, row: &Row) {
        let fault = row.tones().fault;
        self.receiver = row.receiver;
        self.counts.slips += u64::from(row.shows_slip);
        self.counts.clipped += u64::from(fault == Some(Fault::Clipped));
        self.counts.not_finite += u64::from(fault == Some(Fault::NotFinite));
        self.counts.spikes += u64::from(fault == Some(Fault::Spike));
        self.has_frames |= row.header().is_some() || fault == Some(Fault::NoHeader);
        match row.header() {
            Some(header) => self.add_header(row.tones().frame, header),
            None => self.unread[usize::from(self.last_frame.is_some())] += 1,
        }
        self.add_position(row);
        self.add_link(row);
    }

    fn add_header(&mut self, frame: u64, header: &Header) {
        self.counts.frames_read += 1;
        // The numbers also show frames that left no samples, unless the transmitter has started again from 0.
        let unread = std::mem::take(&mut self.unread[1]);
        let last = self.last_frame.replace(frame).filter(|_| !frame.is_multiple_of(FRAME_NUMBERS));
        self.counts.frames_lost += last.and_then(|last| frame.checked_sub(last)?.checked_sub(1)).unwrap_or(unread);
        if header.receiver != self.receiver {
            return;
        }
        if let Some(led) = header.serving_led {
            self.counts.hand_overs += u64::from(self.serving_led.replace(led).is_some_and(|last| last != led));
        }
        if let Some(mode) = header.mode {
            self.modes =
                Some(self.modes.map_or([mode; 2], |[slowest, fastest]| [slowest.min(mode), fastest.max(mode)]));
        }
    }

    fn add_position(&mut self, row: &Row) {
        self.positions.is_by_tone = row.is_by_tone;
        self.positions.add(&row.track.position.fix, row.error_m().map(|[x, y]| x.hypot(y)));
        let Some(fix) = row.fix() else { return };
        self.ends_m.get_or_insert([fix.at_m; 2])[1] = fix.at_m;
        self.coordinates.iter_mut().zip(fix.at_m).for_each(|(mean, value)| mean.add(value));
        self.squared_error_in_space_m2.add(row.distance_from_truth_m(fix.at_m).map_or(f64::NAN, |m| m * m));
        self.crlb_m2.add(row.track.position.crlb_rmse_m.map_or(f64::NAN, |rmse_m| rmse_m * rmse_m));
        if let (Some(motion), Some(truth)) = (&row.track.smoothed, &row.truth) {
            self.smoothed_errors.add((motion.at_m[0] - truth.at_m[0]).hypot(motion.at_m[1] - truth.at_m[1]));
        }
    }

    fn add_link(&mut self, row: &Row) {
        self.clock_ppm = row.clock_ppm.or(self.clock_ppm);
        self.turn_spacing.observe(row.header(), self.receiver);
        if let Some(ok) = row.payload_ok {
            let mode = row.header().and_then(|header| header.mode).filter(|_| ok);
            self.delivered_rates_bps += f64::from(mode.map_or(0, Mode::rate_bps));
            self.counts.payload_frames += 1;
            self.counts.payload_failures += u64::from(!ok);
            self.snr_db.add(row.snr_db.unwrap_or(f64::NAN));
        }
        if let Some(outage) = row.truth.as_ref().and_then(|truth| truth.outage) {
            self.judged_frames += 1;
            self.counts.outage_frames += u64::from(outage);
        }
        if let Some((gain, least_gain)) = row.truth.as_ref().and_then(|truth| truth.true_gain.zip(truth.least_gain)) {
            self.spare_gain_db.add(amplitude_db(gain / least_gain));
        }
        if let Some(decision) = &row.decision {
            self.counts.unpromised_frames += u64::from(decision.promised == Some(false));
            self.counts.payloads_lost += u64::from(decision.payload_lost);
            self.counts.promised_frames += u64::from(decision.missed.is_some());
            self.counts.missed_frames += u64::from(decision.missed == Some(true));
            let last_target = self.outage_target.replace(decision.outage_target);
            self.has_other_targets |= last_target.is_some_and(|target| target != decision.outage_target);
            self.planned_frames += u64::from(decision.feasible.is_some());
            if decision.feasible == Some(false) {
                self.counts.infeasible_frames += 1;
                let [least_bps, most_bps] = self.unmet_bps.unwrap_or([decision.asked_bps; 2]);
                self.unmet_bps = Some([least_bps.min(decision.asked_bps), most_bps.max(decision.asked_bps)]);
            }
        }
    }

    /// The frames that have been lost so far, those of a blackout that still lasts included.
    pub fn frames_missed(&self) -> u64 {
        self.counts.frames_lost + self.unread[1]
    }

    /// Whether it asks for its frames, and so knows which of the unread ones had data for it.
    pub(super) fn is_in_loop(&self) -> bool {
        self.outage_target.is_some()
    }

    /// It has one frame in this many. A single gap between its payloads is taken for a loss, and not for a rotation.
    pub fn turn_frames(&self) -> u64 {
        self.turn_spacing.frames().filter(|_| self.counts.payload_frames > 2).unwrap_or(1)
    }

    /// The share of the promised frames that missed their promise, as the receiver can tell.
    pub(super) fn measured_outage(&self) -> Option<f64> {
        let Counts { promised_frames, missed_frames, .. } = self.counts;
        (promised_frames > 0).then(|| missed_frames as f64 / promised_frames as f64)
    }

    /// The payload that arrived, over all the time since the first header. A recording ends at its last header.
    pub fn delivered_bps(&self) -> Option<f64> {
        let unread_at_end = if self.is_in_loop() { self.unread[1] } else { 0 };
        let frames = self.counts.frames_read + self.counts.frames_lost + unread_at_end;
        (frames > 0).then(|| self.delivered_rates_bps / frames as f64)
    }

    /// The root of the mean CRLB over the fixes.
    pub fn crlb_rmse_m(&self) -> Option<f64> {
        self.crlb_m2.get().map(f64::sqrt)
    }

    /// The mean of the fixes, and their RMS distance from it in x and y.
    pub fn centre_and_scatter_m(&self) -> Option<(Point, f64)> {
        let [x, y, z] = self.coordinates;
        Some(([x.get()?, y.get()?, z.get()?], ((x.squares + y.squares) / x.count).sqrt()))
    }

    /// Its fields in the `--json` result.
    pub(super) fn fields(&self) -> Map<String, Value> {
        let measures = json!({
            "smooth_rmse_m": self.smoothed_errors.rms_m(),
            "crlb_rmse_m": self.crlb_rmse_m(),
            "mean_position_m": self.centre_and_scatter_m().map(|(centre, _)| centre),
            "scatter_m": self.centre_and_scatter_m().map(|(_, scatter)| scatter),
            "last_position_m": self.ends_m.map(|[_, last]| last),
            "outage": (self.judged_frames > 0).then(|| self.counts.outage_frames as f64 / self.judged_frames as f64),
            "measured_outage": self.measured_outage(),
            "delivered_bps": self.delivered_bps(),
            "spare_gain_db": self.spare_gain_db.get(),
            "outage_target": self.outage_target,
            "snr_db": self.snr_db.get(),
            "clock_ppm": self.clock_ppm,
        });
        let parts = [
            json!({"receiver": self.receiver + 1}),
            Value::from_iter(self.positions.fields()),
            json!(self.counts),
            measures,
        ];
        parts.iter().filter_map(Value::as_object).flatten().map(|(key, value)| (key.clone(), value.clone())).collect()
    }
}
