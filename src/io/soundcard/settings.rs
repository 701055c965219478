//! What a user may choose about the sound card.

use std::fmt::{Debug, Display};
use std::ops::RangeInclusive;

use clap::Args;
use schemars::JsonSchema;
use serde::Deserialize;

use super::direction::Direction;
use super::endpoint::Endpoint;
use super::request::Request;
use crate::dsp::modem::Waveform;
use crate::error::within;
use crate::{Error, Result};

/// A lower rate cannot hold the data band.
const SAMPLE_RATES_HZ: RangeInclusive<u32> = 44_100..=192_000;
const BUFFERS: RangeInclusive<u32> = 16..=32_768;
const CHANNELS: RangeInclusive<usize> = 1..=64;

/// Plays the drive on a sound card and records the photodiode, in real time. Either port may be
/// left out. Running it needs a build with the feature `soundcard`.
#[derive(Args, Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[command(about = None, long_about = None)]
pub(crate) struct Settings {
    /// The device that drives the LEDs, by its id or part of its name, as `vlpc devices` lists them; the
    /// system's default if absent.
    #[arg(long, value_name = "ID")]
    pub output_device: Option<String>,
    /// The device that records the photodiode; the system's default if absent.
    #[arg(long, value_name = "ID")]
    pub input_device: Option<String>,
    /// The frames that a device moves at once; if absent, a closed loop tries 1024 and doubles it after a
    /// dropout, and anything else takes 4096. A larger buffer drops out less, and makes the loop slower to react.
    #[arg(long, value_name = "FRAMES")]
    pub buffer: Option<u32>,
    /// The rate of the devices, such as 44100, 48000, 96000 or 192000. In a room with a [waveform], 48000 stands for
    /// that one's rate.
    #[arg(long = "sample-rate", value_name = "HZ", default_value_t = Self::default().sample_rate_hz)]
    pub sample_rate_hz: u32,
    /// The rate of the input device; if absent, that of the output, or else one that it has.
    #[arg(long = "input-sample-rate", value_name = "HZ")]
    pub input_sample_rate_hz: Option<u32>,
    /// The input channel that the photodiode is on.
    #[arg(long, value_name = "N", default_value_t = Self::default().channel)]
    pub channel: usize,
    /// The output channel of each driven LED, in room order; 1, 2, 3 and so on if absent.
    #[arg(long, value_name = "N,N,...", value_delimiter = ',')]
    pub led_channels: Vec<usize>,
    /// How many channels to open the output with; if absent, the fewest that do. Behind a sound
    /// server, give the card's own number, so that nothing is mixed or dropped.
    #[arg(long, value_name = "N")]
    pub output_channels: Option<usize>,
    /// How many channels to open the input with; if absent, the fewest of the card's own that do.
    #[arg(long, value_name = "N")]
    pub input_channels: Option<usize>,
    /// How long to record when there is no drive; until it is stopped, if absent.
    #[arg(skip)]
    pub seconds: Option<f64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            output_device: None,
            input_device: None,
            buffer: None,
            sample_rate_hz: 48_000,
            input_sample_rate_hz: None,
            channel: 1,
            led_channels: Vec::new(),
            output_channels: None,
            input_channels: None,
            seconds: None,
        }
    }
}

impl Settings {
    /// These settings, at the waveform's own rate unless another was asked for.
    pub fn for_waveform(mut self, waveform: Waveform) -> Result<Self> {
        let (own_hz, least_hz) = (waveform.sample_rate_hz(), waveform.least_capture_rate_hz());
        if own_hz > (*SAMPLE_RATES_HZ.end()).into() {
            let message = format!(
                "the room's [waveform] is at {own_hz} Hz, and sound cards go to 192000; use `transmit` and `replay`"
            );
            return Err(Error::bad_input(message));
        }
        if self.sample_rate_hz == Self::default().sample_rate_hz {
            self.sample_rate_hz = own_hz as u32;
        }
        if waveform.version() > 1 && f64::from(self.sample_rate_hz) < least_hz {
            return Err(Error::bad_parameter(
                "sample_rate_hz",
                format!("must be at least {least_hz} to hold the room's data band"),
            ));
        }
        Ok(self)
    }

    /// Checks what can be checked without a device, for `leds` driven LEDs.
    pub fn check(&self, leds: usize) -> Result<()> {
        within("sample_rate_hz", self.sample_rate_hz, SAMPLE_RATES_HZ)?;
        within_if_given("input_sample_rate_hz", self.input_sample_rate_hz, SAMPLE_RATES_HZ)?;
        within_if_given("buffer", self.buffer, BUFFERS)?;
        within("channel", self.channel, CHANNELS)?;
        within_if_given("input_channels", self.input_channels, self.channel..=*CHANNELS.end())?;
        if self.seconds.is_some_and(|seconds| seconds <= 0.0) {
            return Err(Error::bad_parameter("seconds", "must be above 0"));
        }
        let given = &self.led_channels;
        if leds > 0 && !given.is_empty() && given.len() != leds {
            let message = format!("names {} channels, but {leds} LEDs are driven", given.len());
            return Err(Error::bad_parameter("led_channels", message));
        }
        for (index, &channel) in given.iter().enumerate() {
            within("led_channels", channel, CHANNELS)?;
            if given[..index].contains(&channel) {
                return Err(Error::bad_parameter("led_channels", format!("gives channel {channel} to two LEDs")));
            }
        }
        if leds > *CHANNELS.end() {
            return Err(Error::bad_input(format!(
                "the drive has {leds} channels, and the limit is {}",
                CHANNELS.end()
            )));
        }
        within_if_given("output_channels", self.output_channels, self.last_led_channel(leds)..=*CHANNELS.end())
    }

    /// These settings, with the rate that the input device runs at if none was given. A device that cannot be asked
    /// is left for the opening to report, so that a flowgraph can be checked without it.
    pub fn with_input_rate(self) -> Self {
        let device_rate_hz = || Endpoint::find(&self.input(false)).ok()?.sample_rate_hz();
        Self { input_sample_rate_hz: self.input_sample_rate_hz.or_else(device_rate_hz), ..self }
    }

    /// The rate of the recorded samples.
    pub fn input_rate_hz(&self) -> u32 {
        self.input_sample_rate_hz.unwrap_or(self.sample_rate_hz)
    }

    /// The index of each driven LED's output channel.
    pub fn led_indices(&self, leds: usize) -> Vec<usize> {
        (0..leds).map(|led| self.led_channels.get(led).map_or(led, |channel| channel - 1)).collect()
    }

    pub(super) fn output(&self, leds: usize, is_in_loop: bool) -> Request<'_> {
        Request {
            direction: Direction::Output,
            id: self.output_device.as_deref(),
            sample_rate_hz: self.sample_rate_hz,
            is_rate_fixed: self.sample_rate_hz != Self::default().sample_rate_hz,
            channels: channels(self.output_channels, self.last_led_channel(leds)),
            buffer: self.buffer,
            is_in_loop,
        }
    }

    pub(super) fn input(&self, is_in_loop: bool) -> Request<'_> {
        Request {
            direction: Direction::Input,
            id: self.input_device.as_deref(),
            sample_rate_hz: self.input_rate_hz(),
            is_rate_fixed: self.input_sample_rate_hz.is_some(),
            channels: channels(self.input_channels, self.channel),
            buffer: self.buffer,
            is_in_loop,
        }
    }

    fn last_led_channel(&self, leds: usize) -> usize {
        self.led_indices(leds).into_iter().max().unwrap_or(0) + 1
    }
}

fn channels(given: Option<usize>, needed: usize) -> RangeInclusive<usize> {
    given.map_or(needed..=*CHANNELS.end(), |count| count..=count)
}

fn within_if_given<T: PartialOrd + Display + Debug>(
    name: &str,
    value: Option<T>,
    range: RangeInclusive<T>,
) -> Result<()> {
    value.map_or(Ok(()), |value| within(name, value, range).map(drop))
}
