//! Sound cards: plays the LEDs' drive and records the photodiode, in real time.
//!
//! Only `host` knows the audio library, and a build without the feature `soundcard` has a stand-in for it. It
//! describes each device as plain `capabilities`, from which `choice` picks a configuration, so every host's quirks
//! are tested on any machine. The device's threads run the code in `callback`; the rest runs on the caller's.

#[cfg(all(feature = "soundcard", target_os = "linux"))]
mod alsa_pcm;
mod callback;
#[cfg_attr(not(all(feature = "soundcard", target_os = "linux")), allow(dead_code, reason = "only ALSA has every kind"))]
mod capabilities;
mod choice;
mod direction;
mod endpoint;
#[cfg_attr(not(feature = "soundcard"), path = "no_host.rs")]
mod host;
mod input;
mod naming;
mod output;
mod player;
mod priority;
mod pulse_route;
mod ramp;
mod request;
mod reserve;
mod route_watch;
mod settings;
mod stream;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::rc::Rc;

use serde::Serialize;

use crate::Result;
use crate::dsp::modem::Waveform;
use direction::Direction;
use endpoint::Endpoint;
pub(crate) use endpoint::{DeviceInfo, devices};
use input::PhotodiodeInput;
use output::DriveOutput;
use priority::RaisedPriority;
use reserve::Reserve;
use route_watch::RouteWatch;
pub(crate) use settings::Settings;
use stream::DeviceStream;

/// How long the light may take to come back, beyond the buffers that are known of.
pub(crate) const LONGEST_TAIL_S: f64 = 3.0;

/// What is done with the input, which decides whether latency matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum InputUse {
    Unused,
    /// It is only recorded, so the buffers are large.
    Recording,
    /// The drive depends on it, so the buffers are as small as the machine allows.
    Feedback,
}

/// In a graph's context: set, as the graph is built, by a block that will play on the system's default output.
#[derive(Clone, Default)]
pub(crate) struct DefaultOutputUse(pub Rc<Cell<bool>>);

/// How often the devices are known to have lost samples. Many do not tell, so these are the least.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Dropouts {
    pub output: u64,
    pub input: u64,
}

/// An output device, an input device, or both, running. Dropping it fades the drive to silence.
pub(crate) struct Card {
    // Declared first, so that the drive fades before anything else is closed.
    output: Option<DriveOutput>,
    input: Option<PhotodiodeInput>,
    /// One for each stream that could move unreported while there is a drive.
    watches: Vec<RouteWatch>,
    /// The count of frames on the stream that ends last, at which the end of the drive has passed it.
    passed_at: Option<u64>,
    /// Those of the streams that have been replaced.
    earlier_dropouts: Dropouts,
    _priority: Option<RaisedPriority>,
}

impl Card {
    /// Opens an output for `leds` LEDs, unless that is 0, and the input if it is used.
    pub fn open(settings: &Settings, waveform: Waveform, leds: usize, input_use: InputUse) -> Result<Self> {
        let is_in_loop = leds > 0 && input_use == InputUse::Feedback;
        let output = (leds > 0).then(|| Endpoint::find(&settings.output(leds, is_in_loop))).transpose()?;
        // The caller has been told this rate, and so it is no longer free.
        let input_request = settings.input(is_in_loop).at_fixed_rate();
        let input = (input_use != InputUse::Unused).then(|| Endpoint::find(&input_request)).transpose()?;

        let listen = |endpoint| PhotodiodeInput::start(endpoint, settings.channel - 1);
        let play =
            |endpoint| DriveOutput::start(endpoint, settings.led_indices(leds), waveform, Reserve::new(is_in_loop));
        let input = input.map(listen).transpose()?;
        let output = output.map(play).transpose()?;
        let mut watches = Vec::new();
        if let Some(output) = &output {
            watches.extend(RouteWatch::of(&output.endpoint, &output.player.stream));
            watches.extend(input.as_ref().and_then(|input| RouteWatch::of(&input.endpoint, &input.stream)));
        }
        let _priority = is_in_loop.then(RaisedPriority::ask).flatten();
        Ok(Self { output, input, watches, passed_at: None, earlier_dropouts: Dropouts::default(), _priority })
    }

    /// Whether the output needs more drive now. It asks as late as is safe, so no latency builds up.
    pub fn wants_drive(&self) -> bool {
        self.output.as_ref().is_some_and(DriveOutput::wants_drive)
    }

    /// Queues as much as is wanted of `drive`, at the waveform's rate with a channel for each LED. Returns how many
    /// samples it took, which are whole frames.
    pub fn play(&mut self, drive: &[f32]) -> usize {
        self.output.as_mut().map_or(0, |output| output.play(drive))
    }

    /// Says that no more drive will come.
    pub fn end_drive(&mut self) {
        self.output.iter_mut().for_each(DriveOutput::end);
    }

    /// Whether recorded samples are waiting.
    pub fn has_recorded(&self) -> bool {
        self.waiting_samples() > 0
    }

    /// How many are.
    pub fn waiting_samples(&self) -> usize {
        self.input.as_ref().map_or(0, PhotodiodeInput::waiting_samples)
    }

    /// Takes recorded samples, and returns how many.
    pub fn record(&mut self, out: &mut [f32]) -> usize {
        self.input.as_mut().map_or(0, |input| input.record(out))
    }

    /// How long ago the end of the drive passed the devices' own buffers; `None` until it has.
    /// A sound server or a second card can hold it for longer, up to about [`LONGEST_TAIL_S`].
    pub fn tail_s(&mut self) -> Option<f64> {
        let output = &self.output.as_ref().filter(|output| output.player.is_spent())?.player.stream;
        let (stream, wait_s) = match &self.input {
            Some(input) => (&input.stream, output.buffered_s() + input.stream.buffered_s()),
            None => (output, output.buffered_s()),
        };
        let passed_at = *self.passed_at.get_or_insert(stream.frames() + stream.frames_in(wait_s) as u64);
        Some(stream.frames().checked_sub(passed_at)? as f64 / f64::from(stream.shape.sample_rate_hz))
    }

    /// Fails if a device has been lost or a stream has moved, and doubles buffers that have proved too small.
    /// Call it every few milliseconds.
    pub fn check(&mut self) -> Result<()> {
        self.watches.iter().try_for_each(RouteWatch::check).inspect_err(|_| self.mute())?;
        self.output.as_mut().map_or(Ok(()), DriveOutput::check)?;
        self.input.as_mut().map_or(Ok(()), PhotodiodeInput::check)?;
        let is_ending = self.output.as_ref().is_some_and(DriveOutput::is_ending);
        if !is_ending && self.streams().any(DeviceStream::needs_larger_buffer) {
            self.enlarge_buffers()?;
        }
        Ok(())
    }

    /// The dropouts so far.
    pub fn dropouts(&self) -> Dropouts {
        let output = self.output.as_ref().map_or(0, |output| output.player.stream.dropouts());
        let input = self.input.as_ref().map_or(0, |input| input.stream.dropouts());
        Dropouts { output: self.earlier_dropouts.output + output, input: self.earlier_dropouts.input + input }
    }

    /// What is amiss with the input, if anything.
    pub fn warning(&self) -> Option<String> {
        self.input.as_ref()?.warning()
    }

    /// The largest buffer of its devices, in frames.
    pub fn buffer(&self) -> usize {
        self.streams().map(|stream| stream.shape.buffer).max().unwrap_or(0)
    }

    /// Each device and how it was opened, in words.
    pub fn describe(&self) -> impl Iterator<Item = (&'static str, String)> {
        let label = |stream: &DeviceStream| if stream.direction == Direction::Output { "Output" } else { "Input" };
        self.streams().map(move |stream| (label(stream), stream.to_string()))
    }

    fn mute(&self) {
        self.output.iter().for_each(|output| output.player.mute());
    }

    fn streams(&self) -> impl Iterator<Item = &DeviceStream> {
        let output = self.output.iter().map(|output| &output.player.stream);
        output.chain(self.input.iter().map(|input| &input.stream))
    }

    /// Both devices wait on one scheduler, so both grow. The input goes first, so that the output's queue is filled
    /// as soon as it is open.
    fn enlarge_buffers(&mut self) -> Result<()> {
        self.earlier_dropouts = self.dropouts();
        self.input = self.input.take().map(PhotodiodeInput::with_larger_buffer).transpose()?;
        self.output = self.output.take().map(DriveOutput::with_larger_buffer).transpose()?;
        Ok(())
    }
}
