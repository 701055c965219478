//! What every block of the loop works out from the room: the frame format, the tones and the limits.

use std::cell::OnceCell;
use std::rc::Rc;

use serde::{Deserialize, Deserializer};

use super::link_state::LinkState;
use crate::dsp::control::{DriveLimits, LinkPolicy};
use crate::dsp::modem::Waveform;
use crate::dsp::modem::frame::{FrameFormat, MAX_DRIVEN_LEDS};
use crate::dsp::optics::PerLed;
use crate::dsp::tones;
use crate::error::within;
use crate::graph::{Format, Setup};
use crate::io::RoomFile;
use crate::{Error, Result};

/// With fewer receivers at 48 kHz, a thread's share of a frame takes less time than moving it between cores.
const LEAST_POOLED_RECEIVERS: u64 = 8;

/// The room that a block is being built for: the [`RoomFile`] in the graph's context.
pub fn room(setup: &Setup) -> Result<Rc<RoomFile>> {
    setup.shared().ok_or_else(|| Error::bad_input("it needs a room; give --room, or name one in the flowgraph file"))
}

/// The same with one LED for each tone, for a block that deals in tones and not in places.
pub(super) fn tone_room(setup: &Setup) -> Result<Rc<RoomFile>> {
    let file = room(setup)?;
    Ok(setup.common::<SharedToneRoom>().0.get_or_init(|| Rc::new(file.by_tone().into_owned())).clone())
}

#[derive(Default)]
struct SharedToneRoom(OnceCell<Rc<RoomFile>>);

/// The waveform of that room, for a block that also works without one.
pub(super) fn waveform(setup: &Setup) -> Waveform {
    setup.shared::<RoomFile>().map(|file| file.room.waveform).unwrap_or_default()
}

/// Counts a block's working memory, which grows with the length of a frame, against the graph's limit.
pub(super) fn reserve_for_frame(setup: &Setup, bytes_per_sample: usize) -> Result<()> {
    setup.reserve(waveform(setup).frame_samples() * bytes_per_sample)
}

/// Whether the graph simulates so many receivers that their frames, however short, are worth working on side by side.
pub(super) fn has_many_receivers(setup: &Setup) -> bool {
    LinkState::of(setup).receivers.get().is_some_and(|receivers| receivers >= LEAST_POOLED_RECEIVERS)
}

/// The settings that both ends of the link work out from a room that frames can be sent in.
pub(super) struct LinkConfig {
    pub file: Rc<RoomFile>,
    pub format: FrameFormat,
    pub tones_hz: PerLed<f64>,
}

/// The format of a graph's room, which with long frames takes a while to lay out.
#[derive(Default)]
struct SharedFormat(OnceCell<Option<FrameFormat>>);

impl LinkConfig {
    pub fn new(setup: &Setup) -> Result<Self> {
        let file = tone_room(setup)?;
        let shared = setup.common::<SharedFormat>();
        let format = shared.0.get_or_init(|| FrameFormat::new(&file.room)).clone().ok_or_else(|| {
            let driven = file.room.driven_leds().count();
            let remedy = if driven == 0 { "; for beacons alone, take `listen`, `beacons` or --tones-only" } else { "" };
            Error::bad_input(format!("frames drive 1 to {MAX_DRIVEN_LEDS} LEDs, not {driven}{remedy}")).at(&file.name)
        })?;
        let tones_hz = tones::plan_for_frames(&file.room)
            .map_err(|error| Error::bad_input(error).at(file.led_location(error.led())))?;
        Ok(Self { file, format, tones_hz })
    }

    /// The format of a stream with this many channels at the waveform's rate.
    pub fn stream_format(&self, channels: usize) -> Format {
        Format::new(self.format.waveform().sample_rate_hz(), channels)
    }

    /// The limits of the room's `[budget]`, and of a sound card where that is silent.
    pub fn limits(&self) -> Result<DriveLimits> {
        DriveLimits::new(&self.file.room, &self.format, &self.file.power_limits()).ok_or_else(|| {
            let message = "[budget] leaves no power for a frame's header; lower min_tone_power, or raise a limit";
            Error::bad_input(message).at(&self.file.name)
        })
    }
}

/// Reads a rate in bit/s, or "max" for the fastest, which is infinity.
pub(super) fn rate_or_max<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    match toml::Value::deserialize(deserializer)? {
        toml::Value::Float(rate_bps) => Ok(rate_bps),
        toml::Value::Integer(rate_bps) => Ok(rate_bps as f64),
        toml::Value::String(word) if word == "max" => Ok(f64::INFINITY),
        other => Err(serde::de::Error::custom(format!("expected a number or \"max\", not {other}"))),
    }
}

/// Refuses a policy that makes no sense, by the name of the parameter at fault.
pub(super) fn check_policy(policy: &LinkPolicy) -> Result<()> {
    let LinkPolicy { rate_bps, outage, margin_db, least_data_amplitude, .. } = *policy;
    if rate_bps != f64::INFINITY {
        within("rate_bps", rate_bps, 0.0..=1e9)?;
    }
    within("max_crlb_m", policy.max_crlb_m, 1e-9..=f64::INFINITY)?;
    within("spare_error_share", policy.spare_error_share, 0.0..=10.0)?;
    if !(outage > 0.0 && outage < 0.5) {
        return Err(Error::bad_parameter("outage", format!("must be above 0 and below 0.5, not {outage:?}")));
    }
    within("margin_db", margin_db, -10.0..=40.0)?;
    within("least_data_amplitude", least_data_amplitude, 0.0..=0.3).map(drop)
}
