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
    /// The photodiode's axis then.
    pub normal: [f64; 3],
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
        locator.set_normal(point.normal);
        let located = locator.follow_at(-point.time_s, &point.readings);
        let predicted = tracker.update(-point.time_s, None).map(Motion::reversed);
        let updated = tracker.update(-point.time_s, located.for_tracker()).map(Motion::reversed);
        let Some(forward) = point.motion.take() else {
            point.motion = updated;
            continue;
        };
        // The forward track has taken these readings in already. In a shadow or after a jump, the backward one may
        // have made better sense of them.
        let is_plain = located.fix.is_ok() && located.aided.is_none();
        let backward = predicted.filter(|predicted| is_plain && forward.agrees_with(predicted)).or(updated);
        point.motion = Some(backward.iter().fold(forward, Motion::fused));
    }
}
