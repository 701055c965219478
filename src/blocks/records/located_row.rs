//! The fields of a row in the log of `locate`.

use std::ops::Deref;

use serde::ser::{Serialize, SerializeStruct, Serializer};

use super::log_row::LogRow;
use super::row::Row;

/// What was found for one row of a table. Its fix and its track are the fields of a [`LogRow`], such as `row.x_m`.
#[derive(Clone, Debug, PartialEq)]
pub struct LocatedRow {
    logged: LogRow,
    /// Its time, if it has one.
    pub time_s: Option<f64>,
    /// The factor that all readings have in common.
    pub common_gain: Option<f64>,
    /// The fix's distance from where the table puts it: in space, or over the floor where that gives no height.
    pub error_m: Option<f64>,
}

impl From<&Row> for LocatedRow {
    fn from(row: &Row) -> Self {
        Self {
            logged: LogRow::from(row),
            time_s: row.tones().known_time_s(),
            common_gain: row.fix().map(|fix| fix.common_gain),
            error_m: row.fix().and_then(|fix| row.distance_from_truth_m(fix.at_m)),
        }
    }
}

impl Deref for LocatedRow {
    type Target = LogRow;

    fn deref(&self) -> &LogRow {
        &self.logged
    }
}

/// It gives only the fields that a table can fill.
impl Serialize for LocatedRow {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        macro_rules! fields {
            ($($name:ident)+) => {{
                let mut row = serializer.serialize_struct("LocatedRow", [$(stringify!($name)),+].len())?;
                $(row.serialize_field(stringify!($name), &self.$name)?;)+
                row.end()
            }};
        }
        // This is the order of a CSV log's columns, so a new field goes last.
        fields! {
            frame time_s rss x_m y_m z_m serving_led expected_rmse_m no_fix left_out common_gain
            true_x_m true_y_m error_m version smooth_x_m smooth_y_m smooth_z_m
            cov_xx_m2 cov_xy_m2 cov_xz_m2 cov_yy_m2 cov_yz_m2 cov_zz_m2
            vx_m_s vy_m_s vz_m_s smooth_expected_rmse_m unix_time_s
        }
    }
}
