//! The smoothed position, and its prediction.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::Result;
use crate::blocks::records::{Position, Track};
use crate::dsp;
use crate::error::within;
use crate::graph::{Block, BlockType, Input, Output, Port, Progress, Setup};

/// Smooths the fixes, and lets the allocator predict the position and its covariance.
///
/// It finds out by itself whether the receiver rests, moves steadily or turns.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Params {
    /// How long the track carries on after the last fix.
    hold_s: f64,
}

impl Default for Params {
    fn default() -> Self {
        Self { hold_s: 0.5 }
    }
}

pub struct Tracker {
    positions: Input<Position>,
    tracks: Output<Track>,
    tracker: dsp::position::Tracker,
}

impl BlockType for Tracker {
    const NAME: &'static str = "tracker";
    const PORTS: &'static [Port] = &[
        Port::input::<Position>("in", "The fix of each frame."),
        Port::output::<Track>("out", "Each fix, with the smoothed position and velocity."),
    ];
    type Params = Params;

    fn new(Params { hold_s }: Params, setup: &mut Setup) -> Result<Self> {
        within("hold_s", hold_s, 0.0..=3600.0)?;
        let tracker = dsp::position::Tracker::new(hold_s);
        Ok(Self { positions: setup.input("in")?, tracks: setup.output("out")?, tracker })
    }
}

impl Block for Tracker {
    fn step(&mut self) -> Result<Progress> {
        self.positions.map_into(&mut self.tracks, |position| Track {
            smoothed: self.tracker.update(position.tones.time_s, position.fix.as_ref().ok()),
            position: position.clone(),
        })
    }
}
