//! Whether a receiver could find the position that an allocation assumes.
//!
//! The paper's bound is local, so it is finite under two LEDs, whose readings fit two positions. Here the receiver's own
//! locator is given the readings that it would have, without their errors.

use crate::dsp::allocation::{Problem, Scheme};
use crate::dsp::optics::PerLed;
use crate::dsp::position::{Locator, NoFix, Reading};
use crate::{Error, Result};

/// Why there would be no fix at the problem's position, with the tones of `equal` that every run starts from.
pub(super) fn no_fix(locator: &Locator, problem: &Problem) -> Result<Option<NoFix>> {
    let Problem { room, budget, at_m, .. } = *problem;
    let mut equal = *problem;
    equal.scheme = Scheme::Equal;
    let tone_power = equal.solve().map_err(Error::unallocated)?.tone_power;
    let reading = |(led, &power): (usize, &f64)| {
        // A beacon sends a sine of unit amplitude.
        let (amplitude, mean_square) = match room.leds[led].beacon {
            true => (1.0, 0.5),
            false => ((power / budget.peak_power()).sqrt(), budget.tone_variance * power),
        };
        let variance = budget.tone_noise / (mean_square * budget.positioning_time_s);
        Reading::new(room.gain(led, at_m), variance, room.receiver.rss_floor.map(|floor| floor / amplitude))
    };
    let readings: PerLed<Reading> = tone_power.iter().enumerate().map(reading).collect();
    Ok(locator.locate(&readings).err())
}
