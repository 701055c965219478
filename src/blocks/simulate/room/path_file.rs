//! The table that the simulated receiver follows.

use std::path::Path;

use super::ranges::{FURTHEST_M, outside_walls};
use crate::dsp::channel::{Pose, TimedPath};
use crate::dsp::optics::Room;
use crate::io::attitude;
use crate::io::table::{Subject, Table};
use crate::{Error, Result};

/// Reads `time_s`, `x_m` and `y_m`, and `z_m` and an attitude where the table has them.
pub(super) fn read(path: &Path, room: &Room) -> Result<TimedPath> {
    let has_x = Subject::Other(|headings| headings.iter().any(|heading| heading.words == ["x"]));
    let mut table = Table::open(path)?.sheet(has_x)?;
    let filled = |name: &str| -> Result<Vec<f64>> {
        let cell = |(row, value): (usize, Option<f64>)| {
            let missing = || Error::bad_input(format!("`{name}` needs a number in every row")).at(table.location(row));
            value.filter(|value| value.is_finite()).ok_or_else(missing)
        };
        table.numbers(name)?.into_iter().enumerate().map(cell).collect()
    };
    let (times_s, x_m, y_m) = (filled("time_s")?, filled("x_m")?, filled("y_m")?);
    let z_m = table.has("z_m").then(|| filled("z_m")).transpose()?;
    let attitudes = attitude::read_for_simulation(&mut table)?;
    let top_m = room.leds.iter().map(|led| led.position_m[2]).fold(f64::INFINITY, f64::min);
    let pose = |row: usize| {
        let refuse = |message: String| Err(Error::bad_input(message).at(table.location(row)));
        let at_m = [x_m[row], y_m[row], z_m.as_ref().map_or(room.receiver.height_m, |z_m| z_m[row])];
        if row > 0 && times_s[row] <= times_s[row - 1] {
            return refuse(format!("`time_s` is {}, which is not after the row before", times_s[row]));
        }
        if at_m[2] >= top_m {
            return refuse(format!("`z_m` is {}, which is not below the LEDs (the lowest is at {top_m} m)", at_m[2]));
        }
        if at_m.iter().any(|axis_m| axis_m.abs() > FURTHEST_M) {
            return refuse(format!("the position is over {FURTHEST_M:e} m from the origin"));
        }
        if let Some(cause) = outside_walls(room, at_m) {
            return refuse(format!("the position {cause}"));
        }
        let attitude = attitudes.as_ref().map(|attitudes| attitudes[row]);
        Ok((times_s[row], Pose { at_m, normal: room.receiver.normal_in(attitude) }))
    };
    let poses = (0..table.rows()).map(pose).collect::<Result<_>>()?;
    TimedPath::new(poses).ok_or_else(|| table.header_error("the path has no rows"))
}
