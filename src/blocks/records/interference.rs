//! The record of what the lamp canceller could not take out.

use crate::dsp::optics::PerLed;
use crate::graph::Item;

/// What may be left of the lamps' lines at the tones. It holds until the next record.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Interference {
    /// When it was measured, from the start of the input.
    pub time_s: f64,
    /// The peak amplitude of what lies on each LED's tone; 0 where that is clear.
    pub on_tones: PerLed<f64>,
    /// The fundamental of each lamp that is being cancelled, to the nearest hertz.
    pub lamps_hz: Vec<f64>,
}

impl Item for Interference {
    const NAME: &'static str = "interference";
}
