//! The LEDs' drivers, as parameters.

use schemars::JsonSchema;
use serde::Deserialize;

use super::ranges::field;
use crate::dsp::channel::Driver;
use crate::dsp::optics::Room;
use crate::{Error, Result};

/// No driver is later than this many samples.
const MOST_DELAY_SAMPLES: f64 = 1e4;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct DriverParams {
    led: usize,
    invert: Option<bool>,
    delay_s: Option<f64>,
    lowpass_hz: Option<f64>,
}

pub(super) fn check(given: &[DriverParams], room: &Room) -> Result<Vec<Driver>> {
    let mut drivers: Vec<Driver> = Vec::new();
    for &DriverParams { led: number, invert, delay_s, lowpass_hz } in given {
        let Some(led) = room.driven_leds().find(|&led| led + 1 == number) else {
            return Err(Error::bad_parameter("drivers", format!("names LED {number}, which the room does not drive")));
        };
        if drivers.iter().any(|driver| driver.led == led) {
            return Err(Error::bad_parameter("drivers", format!("names LED {number} twice")));
        }
        let longest_s = MOST_DELAY_SAMPLES / room.waveform.sample_rate_hz();
        let mut driver = Driver::default();
        driver.led = led;
        driver.invert = invert.unwrap_or(false);
        driver.delay_s = field("drivers", "delay_s", delay_s.unwrap_or(0.0), 0.0..=longest_s)?;
        driver.lowpass_hz = lowpass_hz.map(|hz| field("drivers", "lowpass_hz", hz, 10.0..=1e10)).transpose()?;
        drivers.push(driver);
    }
    Ok(drivers)
}
