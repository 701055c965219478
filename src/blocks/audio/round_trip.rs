//! The latency of a live loop, from the frames that have gone out and those that have come back.

use crate::dsp::modem::Waveform;
use crate::graph::Summary;

/// The latency is a mean over this many frames, since buffers make it saw up and down.
const MEAN_FRAMES: u64 = 100;

#[derive(Default)]
pub(super) struct RoundTrip {
    waveform: Waveform,
    /// The samples of each channel that the card has been given.
    played: u64,
    heard: Option<u64>,
    readings: u64,
    first_s: f64,
    latest_s: f64,
}

impl RoundTrip {
    pub fn new(waveform: Waveform) -> Self {
        Self { waveform, ..Self::default() }
    }

    /// Notes the newest frame that has been heard, and then `played` more samples on their way out.
    pub fn update(&mut self, heard: Option<u64>, played: usize) {
        if std::mem::replace(&mut self.heard, heard) != heard
            && let Some(in_flight) = self.in_flight()
        {
            self.readings += 1;
            let latency_s = self.waveform.seconds(in_flight as f64);
            self.latest_s += (latency_s - self.latest_s) / self.readings.min(MEAN_FRAMES) as f64;
            self.first_s = if self.readings <= MEAN_FRAMES { self.latest_s } else { self.first_s };
        }
        self.played += played as u64;
    }

    /// Whether the last whole frame that was played has been heard.
    pub fn is_back(&self, heard: Option<u64>) -> bool {
        heard.is_some_and(|frame| frame + 1 == self.played / self.waveform.frame_samples() as u64)
    }

    pub fn report(&self, summary: &mut Summary) {
        if self.readings > 0 {
            summary.field("latency_s", self.latest_s);
            summary.field("first_latency_s", self.first_s);
            let [latest_ms, first_ms] = [self.latest_s, self.first_s].map(|seconds| 1e3 * seconds);
            summary.line("Latency", format_args!("{latest_ms:.0} ms out and back; {first_ms:.0} ms at the start"));
        }
    }

    /// `None` for a frame that has not been played, which is another transmitter's.
    fn in_flight(&self) -> Option<u64> {
        self.played.checked_sub((self.heard? + 1) * self.waveform.frame_samples() as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::modem::frame::FRAME_SAMPLES;

    #[test]
    fn a_latency_that_grows_is_told_from_the_first() {
        let (mut trip, mut summary) = (RoundTrip::default(), Summary::default());
        for played in 0..2000u64 {
            let behind = if played < 500 { 6 } else { 9 };
            trip.update(played.checked_sub(behind + 1), FRAME_SAMPLES);
        }
        trip.report(&mut summary);
        let field = |name: &str| summary.fields()[name].as_f64().unwrap();
        assert!((field("first_latency_s") - 0.3).abs() < 1e-9 && (field("latency_s") - 0.45).abs() < 1e-6);
        assert!(trip.is_back(Some(1999)) && !trip.is_back(Some(1998)) && !trip.is_back(None));
    }
}
