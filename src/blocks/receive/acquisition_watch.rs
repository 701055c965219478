//! Says why `sync` never settled on a signal's frames.

use std::rc::Rc;

use crate::blocks::diagnosis::InputState;
use crate::blocks::diagnosis::no_signal::{self, FOLLOWED_OFFSET};
use crate::blocks::records::Frame;
use crate::diagnosis::Finding;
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
    input: Rc<InputState>,
}

impl AcquisitionWatch {
    pub fn new(file: Rc<RoomFile>, input: Rc<InputState>, sample_rate_hz: f64) -> Self {
        input.seeks_frames.set(true);
        let analyser = Some(CaptureAnalyser::sparse(&CaptureInfo::mono(sample_rate_hz)));
        Self { analyser, sound_frames: None, file, input }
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

    /// What is wrong with a clock that kept frames from settling, or the likeliest cause of there being none.
    pub fn finding(&mut self) -> Option<Finding> {
        let analyser = self.analyser.as_mut().filter(|analyser| analyser.frames().0 > 0)?;
        analyser.flush();
        if self.sound_frames.is_some() {
            return no_signal::explain_clock(analyser, &self.file, &self.input);
        }
        // A tap has seen every channel, so a lone receiver's `collect` explains an input that has one.
        let is_told = self.input.tap.borrow().is_some() && self.input.receivers.get() == 1;
        (!is_told).then(|| no_signal::explain(analyser, 0, &self.file, &self.input, false))
    }
}
