//! The smoothed position, and its prediction.

use crate::blocks::records::{Position, Track};
use crate::dsp::position::{Motion, Tracker};
use crate::graph::prelude::*;

/// Gives the track, from which the allocator predicts the position and its covariance.
///
/// That is the `position` block's own. Fixes from another estimator are followed here, with the same motion model.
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
    track: Follower,
}

struct Follower {
    hold_s: f64,
    last_fix_s: f64,
    /// It takes over at the first fix that is not the filter's.
    own: Option<Tracker>,
}

impl Follower {
    fn follow(&mut self, position: &Position) -> Option<Motion> {
        let (time_s, fix) = (position.tones.known_time_s()?, position.for_tracker());
        let is_filters =
            self.own.is_none() && position.filtered.as_ref().is_some_and(|it| it.at_m == fix.map(|fix| fix.at_m));
        if !is_filters {
            let new = || Tracker::with_priors(self.hold_s, position.priors().unwrap_or_default());
            return self.own.get_or_insert_with(new).update(time_s, fix);
        }
        // An aid carries a track on, but only a fix begins one.
        if position.fix.is_ok() || (fix.is_some() && time_s - self.last_fix_s <= self.hold_s) {
            self.last_fix_s = time_s;
        }
        position.filtered.as_ref()?.motion.clone().filter(|_| time_s - self.last_fix_s <= self.hold_s)
    }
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
        let track = Follower { hold_s, last_fix_s: f64::NAN, own: None };
        Ok(Self { positions: setup.input("in")?, tracks: setup.output("out")?, track })
    }
}

impl Block for TrackerBlock {
    fn step(&mut self) -> Result<Progress> {
        let track = |position: &Position| Track { smoothed: self.track.follow(position), position: position.clone() };
        self.positions.map_into(&mut self.tracks, track)
    }
}
