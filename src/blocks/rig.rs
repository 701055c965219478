//! What every block of the loop works out from the room: the frame format, the tones and the limits.

use std::rc::Rc;

use crate::error::within;

use crate::dsp::drive::{DriveLimits, Policy};
use crate::dsp::modem::frame::{FrameFormat, MAX_DRIVEN_LEDS};
use crate::dsp::optics::PerLed;
use crate::dsp::tones;
use crate::graph::Setup;
use crate::io::RoomFile;
use crate::{Error, Result};

/// A room that frames can be sent in.
pub(crate) struct Rig {
    pub file: Rc<RoomFile>,
    pub format: FrameFormat,
    pub tones_hz: PerLed<f64>,
}

impl Rig {
    pub fn new(setup: &Setup) -> Result<Self> {
        let file = super::room(setup)?;
        let format = FrameFormat::new(&file.room).ok_or_else(|| {
            let driven = file.room.driven_leds().count();
            Error::bad_input(format!("frames drive 1 to {MAX_DRIVEN_LEDS} LEDs, not {driven}")).at(&file.name)
        })?;
        let tones_hz = tones::plan_for_frames(&file.room)
            .map_err(|error| Error::bad_input(error).at(file.led_place(error.led())))?;
        Ok(Self { file, format, tones_hz })
    }

    /// The limits of the room's `[budget]`, and of a sound card where that is silent.
    pub fn limits(&self) -> Result<DriveLimits> {
        DriveLimits::new(&self.file.room, &self.format, &self.file.power_limits()).ok_or_else(|| {
            let message = "[budget] leaves no power for a frame's header; lower min_tone_power, or raise a limit";
            Error::bad_input(message).at(&self.file.name)
        })
    }
}

/// Refuses a policy that makes no sense, by the name of the parameter at fault.
pub(super) fn check_policy(policy: &Policy) -> Result<()> {
    let Policy { rate_bps, outage, margin_db, least_data_amplitude, .. } = *policy;
    within("rate_bps", rate_bps, 0.0..=1e9)?;
    if !(outage > 0.0 && outage < 0.5) {
        return Err(Error::bad_input(format!("`outage` must be above 0 and below 0.5, not {outage:?}")));
    }
    within("margin_db", margin_db, -10.0..=40.0)?;
    within("least_data_amplitude", least_data_amplitude, 0.0..=0.3).map(drop)
}
