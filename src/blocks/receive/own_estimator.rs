//! A position estimator of the caller's own, whose fix takes the place of the built-in one.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::blocks::records::Position;
use crate::dsp::optics::{Point, Room};
use crate::dsp::position::{Fix, NoFix};

/// In a graph's context, it is asked for each sound frame or window. An answer of `None` is no fix.
pub struct Estimator(pub Box<EstimatorFn>);

type EstimatorFn = dyn Fn(&EstimatorInput) -> Result<Option<Estimate>>;

/// The tones of one frame or window, and the built-in fix.
#[derive(Serialize)]
pub struct EstimatorInput<'a> {
    frame: u64,
    time_s: f64,
    rss: &'a [f64],
    gains: &'a [f64],
    gain_variances: &'a [f64],
    normal: [f64; 3],
    height_m: f64,
    proposal: Option<Estimate>,
}

/// A position, and the covariance of its error.
#[derive(Deserialize, Serialize)]
pub struct Estimate {
    position_m: Point,
    covariance_m2: [[f64; 3]; 3],
}

impl Estimator {
    /// Replaces the fix of `position`, in a room whose photodiode faces as it did then.
    pub(super) fn revise(&self, room: &Room, position: &mut Position) -> Result<()> {
        let tones = &position.tones;
        if tones.fault.is_some() {
            return Ok(());
        }
        let as_estimate = |fix: &Fix| Estimate { position_m: fix.at_m, covariance_m2: fix.covariance_m2 };
        let estimate = (self.0)(&EstimatorInput {
            frame: tones.frame,
            time_s: tones.time_s,
            rss: &tones.rss,
            gains: &tones.gains,
            gain_variances: &tones.gain_variances,
            normal: room.receiver.normal,
            height_m: room.receiver.height_m,
            proposal: position.fix.as_ref().ok().map(as_estimate),
        })?;
        let reason = position.fix.as_ref().err().copied().unwrap_or(NoFix::Misfit);
        position.fix = estimate.map(|estimate| Fix::new(estimate.position_m, estimate.covariance_m2)).ok_or(reason);
        position.aided = None;
        Ok(())
    }
}
