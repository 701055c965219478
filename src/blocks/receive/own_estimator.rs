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
#[non_exhaustive]
pub struct EstimatorInput<'a> {
    /// The number of the frame, window or row.
    pub frame: u64,
    /// Its middle.
    pub time_s: f64,
    /// The peak amplitude of each LED's tone.
    pub rss: &'a [f64],
    /// Each of those over the amplitude sent; NaN where none was.
    pub gains: &'a [f64],
    /// The variance that noise gives each gain.
    pub gain_variances: &'a [f64],
    /// The photodiode's axis.
    pub normal: [f64; 3],
    /// The receiver's height in the room file.
    pub height_m: f64,
    /// The built-in fix.
    pub proposal: Option<Estimate>,
}

/// A position, and the covariance of its error.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// x, y and z.
    pub position_m: Point,
    /// The covariance of their errors.
    pub covariance_m2: [[f64; 3]; 3],
}

impl Estimate {
    /// A position whose error has this covariance.
    pub fn new(position_m: Point, covariance_m2: [[f64; 3]; 3]) -> Self {
        Self { position_m, covariance_m2 }
    }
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
