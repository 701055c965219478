//! A forward-backward smoother, for readings that are all known.

use super::{Locator, Motion, Reading, Tracker};
use crate::optics::{PerLed, Room};

/// One set of readings, and the track there.
#[derive(Clone, Debug)]
pub struct TrackPoint {
    /// When they were taken.
    pub time_s: f64,
    /// One for each LED, or none after a fault.
    pub readings: PerLed<Reading>,
    /// What a [`Tracker`] made of these and the earlier ones.
    pub motion: Option<Motion>,
}

/// Improves each point's `motion` by what came after it, with a second locator and tracker that run back in time.
///
/// So the track has no lag, and a shadow is bridged from both of its ends.
pub fn smooth_track(room: &Room, hold_s: f64, points: &mut [TrackPoint]) {
    let mut locator = Locator::new(room);
    let mut tracker = Tracker::new(hold_s);
    for point in points.iter_mut().rev() {
        let located = locator.follow_at(-point.time_s, &point.readings);
        let backward = tracker.update(-point.time_s, located.for_tracker()).map(Motion::reversed);
        point.motion = match (point.motion.take(), backward) {
            (Some(forward), Some(backward)) => Some(forward.fused(&backward)),
            (forward, backward) => forward.or(backward),
        };
    }
}
