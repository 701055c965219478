//! The table that the simulated receiver follows.

use std::path::Path;

use super::params::FURTHEST_M;
use crate::dsp::channel::{Pose, TimedPath};
use crate::dsp::optics::Room;
use crate::io::table::Table;
use crate::{Error, Result};

/// Reads `time_s`, `x_m` and `y_m`, and `z_m`, `tilt_deg` and `tilt_azimuth_deg` where the table has them.
pub(super) fn read(path: &Path, room: &Room) -> Result<TimedPath> {
    let table = Table::read(path, "time_s")?;
    let filled = |name: &str| -> Result<Vec<f64>> {
        let cell = |(row, value): (usize, Option<f64>)| {
            let missing = || Error::bad_input(format!("`{name}` needs a number in every row")).at(table.location(row));
            value.filter(|value| value.is_finite()).ok_or_else(missing)
        };
        table.numbers(name)?.into_iter().enumerate().map(cell).collect()
    };
    let optional = |name: &str| table.has(name).then(|| filled(name)).transpose();
    let (times_s, x_m, y_m) = (filled("time_s")?, filled("x_m")?, filled("y_m")?);
    let (z_m, tilts_deg, azimuths_deg) = (optional("z_m")?, optional("tilt_deg")?, optional("tilt_azimuth_deg")?);
    if tilts_deg.is_none() && azimuths_deg.is_some() {
        return Err(table.header_error("`tilt_azimuth_deg` needs a column `tilt_deg`"));
    }
    let top_m = room.leds.iter().map(|led| led.position_m[2]).fold(f64::INFINITY, f64::min);
    let pose = |row: usize| {
        let refuse = |message: String| Err(Error::bad_input(message).at(table.location(row)));
        let of = |column: &Option<Vec<f64>>| column.as_ref().map(|values| values[row]);
        let at_m = [x_m[row], y_m[row], of(&z_m).unwrap_or(room.receiver.height_m)];
        if row > 0 && times_s[row] <= times_s[row - 1] {
            return refuse(format!("`time_s` is {}, which is not after the row before", times_s[row]));
        }
        if at_m[2] >= top_m {
            return refuse(format!("`z_m` is {}, which is not below the LEDs (the lowest is at {top_m} m)", at_m[2]));
        }
        if at_m.iter().any(|axis_m| axis_m.abs() > FURTHEST_M) {
            return refuse(format!("the position is over {FURTHEST_M:e} m from the origin"));
        }
        let Some(tilt_deg) = of(&tilts_deg) else {
            return Ok((times_s[row], Pose { at_m, normal: room.receiver.normal }));
        };
        if tilt_deg.abs() >= 90.0 {
            return refuse(format!("`tilt_deg` is {tilt_deg}, and must be under 90"));
        }
        let (lean, up) = tilt_deg.to_radians().sin_cos();
        let (north, east) = of(&azimuths_deg).unwrap_or(0.0).to_radians().sin_cos();
        Ok((times_s[row], Pose { at_m, normal: [lean * east, lean * north, up] }))
    };
    let poses = (0..table.rows()).map(pose).collect::<Result<_>>()?;
    TimedPath::new(poses).ok_or_else(|| table.header_error("the path has no rows"))
}
