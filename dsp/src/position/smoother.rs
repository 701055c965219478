//! The two-filter smoother, for readings that are all known.

use nalgebra::{Matrix6, Vector6};

use super::locator::Locator;
use super::motion::Motion;
use super::reading::Window;
use crate::optics::Room;

/// Two estimates of a position and a velocity agree up to this χ², which chance exceeds once in a thousand.
const AGREEING_CHI_SQUARE: f64 = 20.0;
/// Keeps a known height, or the velocity at rest, from making a covariance singular.
const LEAST_VARIANCE: f64 = 1e-14;

/// One window's readings, and the track there.
#[derive(Clone, Debug)]
pub struct TrackPoint {
    /// The readings; none after a fault.
    pub window: Window,
    /// The photodiode's axis then.
    pub normal: [f64; 3],
    /// What the filter made of these and the earlier ones.
    pub motion: Option<Motion>,
}

/// Improves a track by what came after, with the filter run back in time. So the track has no lag, and a gap is
/// bridged from both of its ends.
#[derive(Clone, Debug)]
pub struct Smoother {
    /// The filter after the points that are done. The way back starts from what it learns, since shadows that came one
    /// by one cannot all be found at once.
    forward: Locator,
    hold_s: f64,
}

impl Smoother {
    /// A smoother whose way back carries on for `hold_s` after a fix.
    pub fn new(room: &Room, hold_s: f64) -> Self {
        Self { forward: Locator::new(room), hold_s }
    }

    /// Smooths the first `count` of `points` by all of them. The next call begins with the point after those.
    pub fn smooth(&mut self, points: &mut [TrackPoint], count: usize) {
        let follow = |locator: &mut Locator, point: &TrackPoint, window: &Window| {
            locator.set_normal(point.normal);
            locator.follow_window(window, None)
        };
        points[..count].iter().for_each(|point| drop(follow(&mut self.forward, point, &point.window)));
        let mut backward = self.forward.clone();
        points[count..].iter().for_each(|point| drop(follow(&mut backward, point, &point.window)));
        backward.reverse();

        let mut last_fix_s = f64::INFINITY;
        for point in points.iter_mut().rev() {
            let time_s = point.window.time_s;
            let located = follow(&mut backward, point, &Window { time_s: -time_s, ..point.window.clone() });
            if located.for_tracker().is_some() {
                last_fix_s = time_s;
            }
            let later = located.motion.filter(|_| last_fix_s - time_s <= self.hold_s).map(reversed);
            point.motion = match (point.motion.take(), later) {
                (Some(earlier), Some(later)) => Some(fused(&earlier, &later)),
                (earlier, later) => earlier.or(later),
            };
        }
    }
}

/// The same motion, with time running the other way.
fn reversed(motion: Motion) -> Motion {
    let flip = Matrix6::from_diagonal(&Vector6::new(1.0, 1.0, 1.0, -1.0, -1.0, -1.0));
    motion.with(flip * motion.state(), flip * motion.covariance * flip)
}

/// The weighted mean of two estimates. They share the model's error, so it claims no less than the surer of them.
fn fused(earlier: &Motion, later: &Motion) -> Motion {
    let gap = later.state() - earlier.state();
    let shift = |earlier: Matrix6<f64>, later: Matrix6<f64>| {
        let [earlier, later] = [earlier, later].map(|covariance| covariance + Matrix6::identity() * LEAST_VARIANCE);
        let weights = (earlier + later).cholesky()?.solve(&gap);
        Some((earlier * weights, weights.dot(&gap)))
    };
    // At a turn the two velocities differ, and then say nothing of the position.
    let apart = |motion: &Motion| {
        Matrix6::from_fn(|row, column| motion.covariance[(row, column)] * f64::from(row / 3 == column / 3))
    };
    let jointly =
        shift(earlier.covariance, later.covariance).filter(|&(_, chi_square)| chi_square < AGREEING_CHI_SQUARE);
    let shift = jointly.or_else(|| shift(apart(earlier), apart(later))).map_or(Vector6::zeros(), |(shift, _)| shift);
    let surer = if later.rmse_m() < earlier.rmse_m() { later } else { earlier };
    surer.with(earlier.state() + shift, surer.covariance)
}
