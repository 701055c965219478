//! The receiver's checks of the wiring: for an echo, and for outputs that are swapped.

use std::rc::Rc;

use crate::blocks::records::{Frame, Tones};
use crate::diagnosis::{Finding, Kind};
use crate::dsp::modem::frame::FrameFormat;
use crate::dsp::optics::PerLed;
use crate::dsp::position::Reading;
use crate::dsp::tones::ToneLevels;
use crate::dsp::wiring::{Echo, EchoDetector, channel_lists, likely_orders};
use crate::graph::Summary;
use crate::io::RoomFile;

/// Only sound cards monitor their inputs, and none is faster than this.
const MOST_RATE_HZ: f64 = 384e3;
/// The order of the outputs is judged from this many frames, each of which is four times as far into the run.
const SNAPSHOTS: usize = 3;
/// Three LEDs fit some position in any order.
const LEAST_SEEN: usize = 4;

pub(super) struct WiringChecks {
    file: Rc<RoomFile>,
    echo_detector: Option<EchoDetector>,
    /// The last echo that there was.
    echo: Option<Echo>,
    /// When it began, while it lasts.
    echo_since_s: Option<f64>,
    snapshots: Vec<PerLed<Reading>>,
    frames: u64,
    next_snapshot: u64,
}

impl WiringChecks {
    pub fn new(file: Rc<RoomFile>, format: Option<&FrameFormat>) -> Self {
        let format = format.filter(|format| format.waveform().sample_rate_hz() <= MOST_RATE_HZ);
        Self {
            file,
            echo_detector: format.map(EchoDetector::new),
            echo: None,
            echo_since_s: None,
            snapshots: Vec::new(),
            frames: 0,
            next_snapshot: 1,
        }
    }

    /// Raises the variances of a sound frame's `levels` by what an echo may have done to them.
    pub fn allow_for_echo(&mut self, frame: &Frame, mut levels: ToneLevels) -> ToneLevels {
        let detector = self.echo_detector.as_mut().zip(frame.header.as_ref());
        let echo = detector.and_then(|(detector, header)| detector.add(&frame.samples, frame.number, header));
        self.echo_since_s = echo.and(self.echo_since_s.or(Some(frame.time_s)));
        if let Some(echo) = echo {
            self.echo = Some(echo);
            // It lasts from frame to frame, so all of its amplitude counts. It may have made a tone weaker, too.
            let share = echo.share / (1.0 - echo.share.min(0.5));
            levels
                .variances
                .iter_mut()
                .zip(&levels.amplitudes)
                .for_each(|(variance, amplitude)| *variance += (share * amplitude).powi(2));
        }
        levels
    }

    pub fn note(&mut self, tones: &Tones) {
        self.frames += 1;
        if self.frames < self.next_snapshot || self.file.room.is_part {
            return;
        }
        let readings = tones.readings(self.file.room.receiver.rss_floor);
        if readings.iter().filter_map(|reading| reading.gain()).count() >= LEAST_SEEN {
            self.snapshots.insert(0, readings);
            self.snapshots.truncate(SNAPSHOTS);
            self.next_snapshot = 4 * self.frames;
        }
    }

    /// The echo that there is now, if any.
    pub fn current(&self) -> Vec<Finding> {
        let echo = self.echo.filter(|_| self.echo_since_s.is_some());
        echo.map(|echo| Finding { since_s: self.echo_since_s, ..echo_finding(echo) }).into_iter().collect()
    }

    pub fn report(&self, summary: &mut Summary) {
        if let Some(echo) = self.echo {
            return summary.find(echo_finding(echo));
        }
        let lists = channel_lists(&self.file.room, &likely_orders(&self.file.room, &self.snapshots));
        if let Some(first) = lists.first() {
            let problem = format!(
                "outputs may be swapped: the readings fit no position as the room has them, but do if the LEDs are on \
                 outputs {}",
                lists.join(" or ")
            );
            let remedy = format!(
                "swap the cables, or drive them with `--set 'soundcard.led_channels=[{first}]'`. `vlpc setup --at` \
                 tells for sure"
            );
            summary.find(Finding::new(Kind::SwappedOutputs, problem).with_remedy(remedy));
        }
    }
}

fn echo_finding(echo: Echo) -> Finding {
    let problem = format!("the input has {echo}, which changes each tone's level and moves the fixes");
    Finding::new(Kind::Echo, problem).with_remedy(Echo::REMEDY.to_lowercase())
}
