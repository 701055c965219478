//! A tally, in words.

use super::tally::{Counts, ReceiverTally};
use crate::dsp::optics::Point;
use crate::dsp::position::NoFix;
use crate::report::numbers::{coordinates, count, length, percent, rate};

/// Less silence than this around a run is not worth a word.
const NOTABLE_SILENCE_S: f64 = 0.5;
/// Fixes that scatter less than this, or than three times their bound, are of a receiver at rest.
const RESTING_SCATTER_M: f64 = 0.05;

impl ReceiverTally {
    /// A label and a sentence for each thing that there is to say.
    pub fn lines(&self) -> Vec<(&'static str, String)> {
        let lines = [
            ("Frames", self.frames()),
            ("Fixes", self.fixes()),
            ("Position error", self.error()),
            ("Position", self.whereabouts()),
            (
                "Level",
                self.positions.levels.level_db().map(|level_db| format!("{level_db:+.1} dB against the room file")),
            ),
            ("Data", self.data()),
            ("Rate not met", self.unmet_rate()),
            ("Outage", self.outage()),
            (
                "Hand-overs",
                self.serving_led.map(|led| format!("{}, ending on LED {}", self.counts.hand_overs, led + 1)),
            ),
        ];
        lines.into_iter().filter_map(|(label, text)| Some((label, text?))).collect()
    }

    /// The mean of the fixes, if they stay together.
    pub fn resting_position_m(&self) -> Option<Point> {
        let (centre, scatter_m) = self.centre_and_scatter_m()?;
        (scatter_m < RESTING_SCATTER_M.max(3.0 * self.crlb_rmse_m().unwrap_or(0.0))).then_some(centre)
    }

    fn rows(&self, number: u64) -> String {
        count(number, self.row_noun())
    }

    fn row_noun(&self) -> &'static str {
        if self.has_frames { "frame" } else { "window" }
    }

    /// The rows before the first header and after the last, which hold no frame to speak of.
    fn silent_rows(&self) -> u64 {
        if self.has_frames { self.unread.iter().sum() } else { 0 }
    }

    fn frames(&self) -> Option<String> {
        let counts = &self.counts;
        if counts.frames_read == 0 {
            return (self.has_frames || self.positions.rows == 0).then(|| "none found".to_owned());
        }
        let mut text = format!("{} read, {} lost", counts.frames_read, counts.frames_lost);
        if counts.slips > 0 {
            text += &format!(", {} (samples dropped or added)", count(counts.slips, "slip"));
        }
        for (rows, when) in self.unread.into_iter().zip(["first", "last"]) {
            let seconds = self.waveform.duration_s(rows);
            if seconds >= NOTABLE_SILENCE_S {
                text += &format!("; none in the {when} {seconds:.1} s");
            }
        }
        Some(text)
    }

    fn fixes(&self) -> Option<String> {
        let counts = &self.positions;
        if counts.fixes == 0 && counts.no_fix.contains_key(&NoFix::DataOnlyRoom) {
            return Some(format!("none: {}", NoFix::DataOnlyRoom));
        }
        let rows = Some(counts.rows - self.silent_rows()).filter(|&rows| rows > 0)?;
        let mut text = format!("{} in {}", counts.fixes, self.rows(rows));
        for (&reason, &rows) in &counts.no_fix {
            let rows = rows.saturating_sub(if reason == NoFix::FaultyFrame { self.silent_rows() } else { 0 });
            if rows > 0 {
                text += &format!("; in {rows}, {reason}");
            }
        }
        if let Some((led, rows)) = counts.left_out.iter().max_by_key(|&(_, rows)| rows) {
            let others = if counts.left_out.len() > 1 { ", and others of fewer" } else { "" };
            text += &format!("; {} {led} was left out of {rows}{others}", counts.noun());
        }
        Some(text)
    }

    /// The error that a typical fix expects of itself, and the bound that noise alone sets.
    fn bound(&self) -> String {
        let Some(expected_m) = self.positions.expected_errors.quantile_m(0.5) else { return String::new() };
        let space = self.positions.in_space();
        let bound = self.crlb_rmse_m().map_or_else(String::new, |rmse_m| format!(", CRLB {}", length(rmse_m)));
        format!(" (expected error{space} {}{bound})", length(expected_m))
    }

    /// What to put after an error over x and y, where another figure is in 3-D.
    fn on_floor(&self) -> &'static str {
        if self.positions.has_height { " in 2-D" } else { "" }
    }

    fn error(&self) -> Option<String> {
        let (rms_m, p95_m) = (self.positions.errors.rms_m()?, self.positions.errors.quantile_m(0.95)?);
        let in_space = self.squared_error_in_space_m2.get().filter(|_| self.positions.has_height);
        let in_space = in_space.map(|square_m2| format!(", {} in 3-D", length(square_m2.sqrt()))).unwrap_or_default();
        let (flat, bound) = (self.on_floor(), self.bound());
        Some(format!("{} RMS{flat}{in_space}{bound}; 95 % within {}{flat}", length(rms_m), length(p95_m)))
    }

    /// Where the receiver is, which needs saying when no simulation put it there.
    fn whereabouts(&self) -> Option<String> {
        let ([first, last], (_, scatter_m)) = (self.ends_m?, self.centre_and_scatter_m()?);
        self.positions.errors.rms_m().is_none().then(|| match self.resting_position_m() {
            Some(centre) => format!(
                "{}, scattered by {} RMS{}{}",
                coordinates(centre),
                length(scatter_m),
                self.on_floor(),
                self.bound()
            ),
            None => format!("moving, from {} to {}{}", coordinates(first), coordinates(last), self.bound()),
        })
    }

    /// What was lost, and then the rate that is left.
    fn data(&self) -> Option<String> {
        let Counts { payload_frames, payload_failures, payloads_lost, frames_lost, .. } = self.counts;
        let due = Some(payload_frames + payloads_lost).filter(|&frames| frames > 0)?;
        let mut parts = Vec::new();
        if payloads_lost + payload_failures > 0 {
            let (lost, due) = (payloads_lost + payload_failures, self.rows(due));
            parts.push(format!("{lost} of {due} lost ({payloads_lost} never came, {payload_failures} failed)"));
        }
        let mut delivered = format!("{} of {}", payload_frames - payload_failures, self.rows(due));
        if !self.is_in_loop() && frames_lost > 0 {
            parts.insert(0, format!("{} never came, with any data in them", self.rows(frames_lost)));
            delivered += " heard were";
        }
        let got = rate(self.delivered_bps()?);
        let modes = self.modes.map(|modes| format!(" at {}", rate_range(modes.map(|mode| mode.rate_bps()))));
        parts.push(format!("{got} over the run: {delivered} delivered{}", modes.unwrap_or_default()));
        parts.extend(self.snr_db.get().map(|snr_db| format!("SNR {snr_db:.1} dB")));
        Some(parts.join("; "))
    }

    fn unmet_rate(&self) -> Option<String> {
        let (asked, frames) = (rate_range(self.unmet_bps?), self.rows(self.planned_frames));
        let meanwhile = if self.positions.fixes > 0 { "; positioning went on" } else { "" };
        Some(format!("{asked} was out of reach in {} of {frames}{meanwhile}", self.counts.infeasible_frames))
    }

    /// The outage as a simulation knows it, or else as the tones measure it.
    pub fn outage(&self) -> Option<String> {
        let which = if self.has_other_targets { "several targets, the last" } else { "target" };
        let target = self.outage_target.map_or_else(String::new, |target| format!(" ({which} {})", percent(target)));
        let share = match self.judged_frames {
            0 => self
                .measured_outage()
                .map(|share| format!("{} of {}, as measured", percent(share), self.rows(self.counts.promised_frames))),
            frames => {
                Some(format!("{} of {}", percent(self.counts.outage_frames as f64 / frames as f64), self.rows(frames)))
            }
        };
        let unpromised = Some(self.counts.unpromised_frames).filter(|&frames| frames > 0);
        let unpromised = unpromised.map(|frames| format!("{} had data with no promise", self.rows(frames)));
        let parts: Vec<String> = share.map(|share| share + &target).into_iter().chain(unpromised).collect();
        (!parts.is_empty()).then(|| parts.join("; "))
    }
}

fn rate_range(rates_bps: [u32; 2]) -> String {
    let [slowest, fastest] = rates_bps.map(rate);
    if slowest == fastest { slowest } else { format!("{slowest} to {fastest}") }
}
