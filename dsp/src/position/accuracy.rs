//! How near fixes come to the truth.

use serde::Serialize;

use crate::optics::Point;
use crate::signal::quantile;

/// The straight distance between two positions.
pub fn distance_m(a: Point, b: Point) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
}

/// The sizes of a set of position errors.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Accuracy {
    /// How many fixes were judged.
    pub fixes: usize,
    /// Half of them are at least this near.
    pub median_m: f64,
    /// 95 % of them are at least this near.
    pub p95_m: f64,
    /// Their root mean square.
    pub rms_m: f64,
}

impl Accuracy {
    /// Of these distances from the truth; `None` if there are none.
    #[doc(hidden)]
    pub fn of(errors_m: impl IntoIterator<Item = f64>) -> Option<Self> {
        let mut errors_m: Vec<f64> = errors_m.into_iter().collect();
        let fixes = errors_m.len();
        let rms_m = (errors_m.iter().map(|error| error * error).sum::<f64>() / fixes as f64).sqrt();
        Some(Self { fixes, median_m: quantile(&mut errors_m, 0.5)?, p95_m: quantile(&mut errors_m, 0.95)?, rms_m })
    }
}
