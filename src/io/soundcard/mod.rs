//! Sound cards: plays the LEDs' drive and records the photodiode, in real time.
//!
//! Only `host` knows the audio library, and a build without the feature `soundcard` has a stand-in
//! for it. The device's threads run the code in `callback`; everything else runs on the caller's.

mod callback;
#[cfg_attr(not(feature = "soundcard"), path = "no_host.rs")]
mod host;
mod player;
mod settings;
mod stream;
#[cfg(test)]
mod tests;

use std::fmt::{self, Display};

use ringbuf::HeapCons;
use ringbuf::traits::{Consumer, Observer};
use serde::Serialize;

use crate::Result;
use crate::dsp::modem::Waveform;
pub(crate) use host::devices;
use player::Player;
pub(crate) use settings::Settings;
use stream::DeviceStream;

/// How long the light may take to come back, beyond the buffers that are known of.
pub(crate) const LONGEST_TAIL_S: f64 = 3.0;

/// Which way samples go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Direction {
    Output,
    Input,
}

impl Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Output { "output" } else { "input" })
    }
}

/// A device, as `vlpc devices` lists it.
#[derive(Debug, Serialize)]
pub(crate) struct DeviceInfo {
    pub id: String,
    pub name: String,
    pub output: Option<Offer>,
    pub input: Option<Offer>,
    /// Why it could be opened in neither direction.
    pub error: Option<String>,
}

/// What a device can do in one direction, of what this program can use.
#[derive(Debug, Serialize)]
pub(crate) struct Offer {
    pub channels: Vec<usize>,
    pub sample_rates_hz: Vec<u32>,
    /// The best first.
    pub formats: Vec<String>,
}

impl Display for Offer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |items: Vec<String>| if items.is_empty() { "no usable".to_owned() } else { items.join(", ") };
        let channels = match self.channels[..] {
            [first, _, .., last] if last - first + 1 == self.channels.len() => format!("{first} to {last}"),
            _ => list(self.channels.iter().map(usize::to_string).collect()),
        };
        let rates = list(self.sample_rates_hz.iter().map(|&hz| (f64::from(hz) / 1e3).to_string()).collect());
        write!(f, "{channels} channels; {rates} kHz; {} samples", list(self.formats.clone()))
    }
}

/// How often the devices are known to have lost samples. Many do not tell, so these are the least.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Dropouts {
    pub output: u64,
    pub input: u64,
}

/// An output device, an input device, or both, running. Dropping it fades the drive to silence.
pub(crate) struct Card {
    // Declared first, so that the drive fades before anything else is closed.
    player: Option<Player>,
    recorder: Option<(DeviceStream, HeapCons<f32>)>,
    /// The count of frames on the stream that ends last, at which the end of the drive has passed it.
    passed_at: Option<u64>,
}

impl Card {
    /// Opens an output for `leds` LEDs, unless that is 0, and the input if `records`.
    pub fn open(settings: &Settings, waveform: Waveform, leds: usize, records: bool) -> Result<Self> {
        let output = (leds > 0).then(|| host::Device::find(&settings.output(leds))).transpose()?;
        let input = records.then(|| host::Device::find(&settings.input())).transpose()?;
        let listen = |device: host::Device| {
            let mut stream = DeviceStream::new(Direction::Input, device.shape());
            let (callback, ring) = callback::capture(&stream, settings.channel - 1);
            stream.attach(device.start(callback, stream.on_error())?);
            Ok((stream, ring))
        };
        let recorder = input.map(listen).transpose()?;
        let play = |device: host::Device| {
            let stream = DeviceStream::new(Direction::Output, device.shape());
            let (mut player, callback) = Player::new(stream, &settings.led_indices(leds), waveform);
            player.stream.attach(device.start(callback, player.stream.on_error())?);
            Ok(player)
        };
        Ok(Self { player: output.map(play).transpose()?, recorder, passed_at: None })
    }

    /// Whether the output needs more drive now. It asks as late as is safe, so no latency builds up.
    pub fn wants_drive(&self) -> bool {
        self.player.as_ref().is_some_and(Player::wants_drive)
    }

    /// Queues as much as is wanted of `drive`, at the waveform's rate with a channel for each LED. Returns how many
    /// samples it took, which are whole frames.
    pub fn play(&mut self, drive: &[f32]) -> usize {
        self.player.as_mut().map_or(0, |player| player.play(drive))
    }

    /// Says that no more drive will come.
    pub fn end_drive(&mut self) {
        self.player.iter_mut().for_each(Player::end);
    }

    /// Whether recorded samples are waiting.
    pub fn has_recorded(&self) -> bool {
        self.recorder.as_ref().is_some_and(|(_, ring)| !ring.is_empty())
    }

    /// Takes recorded samples, and returns how many.
    pub fn record(&mut self, out: &mut [f32]) -> usize {
        self.recorder.as_mut().map_or(0, |(_, ring)| ring.pop_slice(out))
    }

    /// How long ago the end of the drive passed the devices' own buffers; `None` until it has.
    /// A sound server or a second card can hold it for longer, up to about [`LONGEST_TAIL_S`].
    pub fn tail_s(&mut self) -> Option<f64> {
        let output = &self.player.as_ref().filter(|player| player.is_spent())?.stream;
        let (stream, wait_s) = match &self.recorder {
            Some((input, _)) => (input, output.buffered_s() + input.buffered_s()),
            None => (output, output.buffered_s()),
        };
        let passed_at = *self.passed_at.get_or_insert(stream.frames() + stream.frames_in(wait_s) as u64);
        Some(stream.frames().checked_sub(passed_at)? as f64 / f64::from(stream.shape.sample_rate_hz))
    }

    /// Fails if a device has been lost. Call it every few milliseconds.
    pub fn check(&mut self) -> Result<()> {
        let output = self.player.as_mut().map_or(Ok(()), Player::check);
        output.and(self.recorder.as_mut().map_or(Ok(()), |(stream, _)| stream.check()))
    }

    /// The dropouts so far.
    pub fn dropouts(&self) -> Dropouts {
        Dropouts {
            output: self.player.as_ref().map_or(0, |player| player.stream.dropouts()),
            input: self.recorder.as_ref().map_or(0, |(stream, _)| stream.dropouts()),
        }
    }

    /// Each device and how it was opened, in words.
    pub fn describe(&self) -> impl Iterator<Item = (&'static str, String)> {
        let lines =
            self.player.iter().map(|player| &player.stream).chain(self.recorder.iter().map(|(stream, _)| stream));
        lines.map(|stream| {
            (if stream.direction == Direction::Output { "Output" } else { "Input" }, stream.shape.to_string())
        })
    }
}
