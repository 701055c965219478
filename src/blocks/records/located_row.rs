//! The fields of a row in the log of `locate`.

use serde::Serialize;

use super::row::Row;
use crate::dsp::optics::Point;
use crate::dsp::position::{Fix, Motion, NoFix, distance_m};
use crate::io::table::LOG_VERSION;

/// What was found for one row of a table. LEDs count from 1.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LocatedRow {
    /// The index of the row.
    pub frame: u64,
    /// Its time, if it has one.
    pub time_s: Option<f64>,
    /// Each LED's signal strength; NaN for an empty cell.
    pub rss: Vec<f64>,
    /// The x of its own fix.
    pub x_m: Option<f64>,
    /// The y of that.
    pub y_m: Option<f64>,
    /// The z of that.
    pub z_m: Option<f64>,
    /// The LED with the largest gain.
    pub serving_led: Option<usize>,
    /// The error that the fix expects of itself.
    pub expected_rmse_m: Option<f64>,
    /// Why there is no fix.
    pub no_fix: Option<NoFix>,
    /// Whether each LED was taken to be shaded, or an outlier.
    pub left_out: Option<Vec<bool>>,
    /// The factor that all readings have in common.
    pub common_gain: Option<f64>,
    /// The x that the table gives.
    pub true_x_m: Option<f64>,
    /// The y that it gives.
    pub true_y_m: Option<f64>,
    /// The fix's distance from there: in space, or over the floor where the table gives no height.
    pub error_m: Option<f64>,
    /// The version of the log's format.
    pub version: u32,
    /// The x of the track.
    pub smooth_x_m: Option<f64>,
    /// The y of the track.
    pub smooth_y_m: Option<f64>,
    /// The z of the track.
    pub smooth_z_m: Option<f64>,
    /// The variance of its own fix's x.
    pub cov_xx_m2: Option<f64>,
    /// The covariance of that fix's x and y.
    pub cov_xy_m2: Option<f64>,
    /// That of x and z.
    pub cov_xz_m2: Option<f64>,
    /// The variance of y.
    pub cov_yy_m2: Option<f64>,
    /// The covariance of y and z.
    pub cov_yz_m2: Option<f64>,
    /// The variance of z; 0 where the height is known.
    pub cov_zz_m2: Option<f64>,
    /// The track's velocity along x.
    pub vx_m_s: Option<f64>,
    /// The same along y.
    pub vy_m_s: Option<f64>,
    /// The same along z.
    pub vz_m_s: Option<f64>,
    /// The error that the track expects of itself.
    pub smooth_expected_rmse_m: Option<f64>,
}

impl From<&Row> for LocatedRow {
    fn from(row: &Row) -> Self {
        let (tones, fix) = (row.tones(), row.fix());
        let axes = |point: Option<Point>| [0, 1, 2].map(|axis| point.map(|point| point[axis]));
        let [x_m, y_m, z_m] = axes(fix.map(|fix| fix.at_m));
        let motion = row.track.smoothed.as_ref();
        let [smooth_x_m, smooth_y_m, smooth_z_m] = axes(motion.map(|motion| motion.at_m));
        let [vx_m_s, vy_m_s, vz_m_s] = axes(motion.map(|motion| motion.velocity_m_s));
        let covariance_m2 = |a: usize, b: usize| fix.map(|fix| fix.covariance_m2[a][b]);
        let [true_x_m, true_y_m, _] = axes(row.truth.as_ref().map(|truth| truth.at_m));
        Self {
            frame: tones.frame,
            time_s: tones.known_time_s(),
            rss: tones.rss.to_vec(),
            x_m,
            y_m,
            z_m,
            serving_led: row.track.position.strongest_led.map(|led| led + 1),
            expected_rmse_m: fix.map(Fix::rmse_m),
            no_fix: row.track.position.fix.as_ref().err().copied(),
            left_out: fix.map(|fix| (0..tones.rss.len()).map(|led| fix.left_out.contains(led)).collect()),
            common_gain: fix.map(|fix| fix.common_gain),
            true_x_m,
            true_y_m,
            error_m: fix.and_then(|fix| row.distance_from_truth_m(fix.at_m)),
            version: LOG_VERSION,
            smooth_x_m,
            smooth_y_m,
            smooth_z_m,
            cov_xx_m2: covariance_m2(0, 0),
            cov_xy_m2: covariance_m2(0, 1),
            cov_xz_m2: covariance_m2(0, 2),
            cov_yy_m2: covariance_m2(1, 1),
            cov_yz_m2: covariance_m2(1, 2),
            cov_zz_m2: covariance_m2(2, 2),
            vx_m_s,
            vy_m_s,
            vz_m_s,
            smooth_expected_rmse_m: motion.map(Motion::rmse_m),
        }
    }
}

impl Row {
    /// In space, or over the floor where the true height is not known.
    pub(crate) fn distance_from_truth_m(&self, at_m: Point) -> Option<f64> {
        let [x_m, y_m, z_m] = self.truth.as_ref()?.at_m;
        Some(distance_m(at_m, [x_m, y_m, if z_m.is_nan() { at_m[2] } else { z_m }]))
    }
}
