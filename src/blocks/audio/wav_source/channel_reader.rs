//! Picks the chosen channels out of a capture.

use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

use super::crosstalk_gate::CrosstalkGate;
use super::damage::DamageCount;
use super::supply::{Arrival, Origin, Supply};
use crate::blocks::diagnosis::InputState;
use crate::diagnosis::{Finding, Kind};
use crate::graph::Progress;
use crate::io::capture::CaptureInfo;
use crate::{Error, Result};

/// One channel of a capture, or the channels of a drive, on the way out.
pub(super) struct ChannelReader {
    name: String,
    pub about: CaptureInfo,
    channels: Range<usize>,
    supply: Supply,
    /// Where its tap is, unless the graph has one on another capture.
    tapped: Option<Rc<InputState>>,
    gate: Option<CrosstalkGate>,
    path: PathBuf,
    /// The channel's samples, of which `sent` have gone.
    samples: Vec<f32>,
    sent: usize,
    sent_in_all: u64,
    damage: DamageCount,
    has_read_all: bool,
    capture_warnings: Vec<String>,
}

impl ChannelReader {
    /// A reader of `width` channels from `channel` on, which counts from 1.
    pub fn new(supply: Supply, origin: Origin, channel: usize, width: usize) -> Result<Self> {
        let Origin { name, path, about, rate_warning } = origin;
        if !(1..=about.channels).contains(&channel) {
            let has =
                if about.channels == 1 { "only channel 1".into() } else { format!("channels 1 to {}", about.channels) };
            return Err(Error::bad_parameter("channel", format!("is {channel}, but {name} has {has}")));
        }
        if channel - 1 + width > about.channels {
            let (last, has) = (channel - 1 + width, about.channels);
            return Err(Error::bad_parameter(
                "drive",
                format!("needs channels {channel} to {last}, but {name} has {has}"),
            ));
        }
        Ok(Self {
            name,
            about,
            channels: channel - 1..channel - 1 + width,
            capture_warnings: rate_warning.into_iter().collect(),
            supply,
            tapped: None,
            gate: None,
            path,
            samples: Vec::new(),
            sent: 0,
            sent_in_all: 0,
            damage: DamageCount::default(),
            has_read_all: false,
        })
    }

    /// Takes the channel for a photodiode's: taps it for the diagnosis, and looks for rails at any level.
    pub fn expect_light(&mut self, input: Rc<InputState>) {
        self.damage.seek_flat_tops();
        if input.start_tap(&self.about, self.channels.start) {
            input.name.replace(Some(self.name.clone()));
            self.tapped = Some(input);
        }
    }

    /// Has it give NaN while the channel holds only a faint copy of these tones on another.
    pub fn mute_crosstalk(&mut self, tones_hz: &[f64]) {
        self.gate = (self.about.channels > 1).then(|| CrosstalkGate::new(&self.about, self.channels.start, tones_hz));
    }

    /// Reads the start of a file, so that one with no audio is refused before any output is created.
    pub fn prime(&mut self) -> Result<()> {
        match self.supply {
            Supply::File(_) => self.refill().map(drop),
            _ => Ok(()),
        }
    }

    /// What it means to have nothing to give: time may bring a pipe's samples, but not a port's.
    pub fn idleness(&self) -> Progress {
        if matches!(self.supply, Supply::Port(_)) { Progress::Waiting } else { Progress::Pending }
    }

    pub fn has_ended(&self) -> bool {
        self.has_read_all && self.sent == self.samples.len()
    }

    pub fn frames_sent(&self) -> u64 {
        self.sent_in_all / self.channels.len() as u64
    }

    /// Fills `slots` with what is to hand, and waits only if that is nothing.
    pub fn read(&mut self, slots: &mut [f32]) -> Result<usize> {
        let mut filled = 0;
        while filled < slots.len() && !self.has_ended() {
            if self.sent == self.samples.len() && ((filled > 0 && self.supply.would_wait()) || !self.refill()?) {
                break;
            }
            let count = (slots.len() - filled).min(self.samples.len() - self.sent);
            slots[filled..][..count].copy_from_slice(&self.samples[self.sent..][..count]);
            (filled, self.sent) = (filled + count, self.sent + count);
        }
        self.sent_in_all += filled as u64;
        Ok(filled)
    }

    /// What was wrong with the capture and the channel.
    pub fn findings(self) -> impl Iterator<Item = Finding> {
        let crosstalk = self.gate.as_ref().and_then(CrosstalkGate::finding);
        let found = self.damage.findings(self.about.sample_rate_hz * self.channels.len() as f64).chain(crosstalk);
        let named =
            move |finding: Finding| Finding { problem: format!("{}: {}", self.name, finding.problem), ..finding };
        self.capture_warnings.into_iter().map(|warning| Finding::new(Kind::Other, warning)).chain(found.map(named))
    }

    /// Replaces the samples that have been sent, and says whether anything came.
    fn refill(&mut self) -> Result<bool> {
        self.sent = 0;
        match self.supply.next(std::mem::take(&mut self.samples)).map_err(|error| error.about_file(&self.path))? {
            Some(Arrival::Samples(samples)) => self.accept(samples),
            Some(Arrival::End { warning, filled_frames }) => {
                self.has_read_all = true;
                self.capture_warnings.extend(warning);
                self.damage.excuse_nan(filled_frames * self.channels.len() as u64);
                self.gate.iter_mut().for_each(|gate| gate.drain(&mut self.samples));
            }
            None => return Ok(false),
        }
        if let Some((gate, input)) = self.gate.as_ref().zip(self.tapped.as_ref())
            && let Some(tap) = input.tap.borrow_mut().as_mut()
        {
            tap.is_muted = gate.has_muted();
            tap.crosstalk = tap.crosstalk.take().or_else(|| gate.finding());
        }
        Ok(true)
    }

    fn accept(&mut self, mut samples: Vec<f32>) {
        self.tapped.iter().for_each(|input| input.analyse(&samples));
        self.gate.iter_mut().for_each(|gate| gate.push(&samples));
        let (all, width) = (self.about.channels, self.channels.len());
        if all > width {
            let frames = samples.len() / all;
            for frame in 0..frames {
                for (slot, channel) in self.channels.clone().enumerate() {
                    samples[frame * width + slot] = samples[frame * all + channel];
                }
            }
            samples.truncate(frames * width);
        }
        self.damage.add(&samples, &self.about);
        self.gate.iter_mut().for_each(|gate| gate.release(&mut samples));
        self.samples = samples;
    }
}
