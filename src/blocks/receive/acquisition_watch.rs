//! Says why `sync` never settled on a signal's frames.

use std::rc::Rc;

use crate::blocks::no_signal::{self, FOLLOWED_OFFSET};
use crate::blocks::records::Frame;
use crate::io::RoomFile;
use crate::io::capture::{CaptureAnalyser, CaptureInfo};

/// A clock that is not followed can still let a frame or two through, but not this many in a row.
const SETTLED_FRAMES: u32 = 8;

/// Keeps a sparse analysis of the input until frames come steadily.
pub(super) struct AcquisitionWatch {
    analyser: Option<CaptureAnalyser>,
    /// How many frames in a row have been sound; `None` before the first frame.
    sound_frames: Option<u32>,
    file: Rc<RoomFile>,
}

impl AcquisitionWatch {
    pub fn new(file: Rc<RoomFile>, sample_rate_hz: f64) -> Self {
        let about =
            CaptureInfo { format: String::new(), sample_rate_hz, channels: 1, frames: None, clip_level: Some(1.0) };
        Self { analyser: Some(CaptureAnalyser::sparse(&about)), sound_frames: None, file }
    }

    pub fn add_samples(&mut self, samples: &[f32]) {
        self.analyser.iter_mut().for_each(|analyser| analyser.add(samples));
    }

    pub fn add_frame(&mut self, frame: &Frame) {
        let is_sound = frame.fault.is_none() && frame.clock_ppm.abs() < 1e6 * FOLLOWED_OFFSET;
        let sound_frames = if is_sound { self.sound_frames.unwrap_or(0).saturating_add(1) } else { 0 };
        self.sound_frames = Some(sound_frames);
        if sound_frames >= SETTLED_FRAMES {
            self.analyser = None;
        }
    }

    /// The likeliest cause, if there were samples and no frame at all.
    pub fn why_no_frames(&mut self) -> Option<String> {
        let analyser =
            self.analyser.as_mut().filter(|analyser| self.sound_frames.is_none() && analyser.frames().0 > 0)?;
        Some(no_signal::explain(analyser, 0, &self.file, false))
    }

    /// What is wrong with the clock, if there were frames and it kept them from settling.
    pub fn why_unsettled(&mut self) -> Option<String> {
        self.sound_frames?;
        no_signal::explain_clock(self.analyser.as_mut()?, &self.file)
    }
}
