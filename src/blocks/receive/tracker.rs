//! The smoothed position, and its prediction.

use crate::blocks::records::{Position, Track};
use crate::dsp;
use crate::graph::prelude::*;

/// Smooths the fixes, and lets the allocator predict the position and its covariance.
///
/// It is an interacting multiple model (IMM) filter, with modes for rest, constant velocity and turns.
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

pub struct TrackerBlock {
    positions: Input<Position>,
    tracks: Output<Track>,
    tracker: dsp::position::Tracker,
}

impl BlockType for TrackerBlock {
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

impl Block for TrackerBlock {
    fn step(&mut self) -> Result<Progress> {
        self.positions.map_into(&mut self.tracks, |position| Track {
            smoothed: position
                .tones
                .known_time_s()
                .and_then(|time_s| self.tracker.update(time_s, position.aided.as_ref().or(position.fix.as_ref().ok()))),
            position: position.clone(),
        })
    }
}
