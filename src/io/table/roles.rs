//! Gives a table's columns the names that the jobs know them by, with a note of what was taken for what.

use super::column_names::NAME_THE_COLUMNS;
use super::numbered_run::NumberedRun;
use super::sheet::Sheet;
use crate::Result;
use crate::io::heading::Dimension;

pub(super) const FIRST_READING: &str = "rss1";
/// Other names of a position or a height, and a quaternion's fourth part. Beside one, `x` and `y` may mean something else.
const POSITION_NAMES: [&str; 5] = ["x_m", "y_m", "true_x_m", "height", "w"];

impl Sheet {
    /// Takes the one numbered run that has a column for each LED.
    pub(super) fn adopt_readings(&mut self, leds: usize) -> Result<()> {
        let is_named = self.has(FIRST_READING);
        if is_named && !self.has("rss0") {
            return Ok(());
        }
        let (fitting, others): (Vec<_>, Vec<_>) =
            NumberedRun::all(&self.headings).into_iter().partition(|run| run.indices.len() == leds);
        let run = match &fitting[..] {
            [run] if !is_named || self.headings[run.indices[0]].name == "rss0" => run,
            _ if is_named => return Ok(()),
            _ => return Err(self.header_error(format!("{}; {NAME_THE_COLUMNS}", self.doubt(&fitting, &others, leds)))),
        };
        self.note(format_args!("{} are taken as the readings of LEDs 1 to {leds}", run.describe(&self.headings)));
        for (number, &index) in (1..).zip(&run.indices) {
            let heading = &mut self.headings[index];
            heading.rename(&format!("rss{number}"));
            if heading.unit.is_empty() {
                heading.unit.clone_from(&run.suffix);
            }
        }
        Ok(())
    }

    /// Why no run can be taken for the readings.
    fn doubt(&self, fitting: &[NumberedRun], others: &[NumberedRun], leds: usize) -> String {
        if let [first, second, ..] = fitting {
            let [first, second] = [first, second].map(|run| run.describe(&self.headings));
            return format!("either {first} or {second} may be the readings");
        }
        match others.iter().max_by_key(|run| run.indices.len()).filter(|run| run.indices.len() > 1) {
            Some(run) => {
                let count = run.indices.len();
                format!("there are {count} columns {}, but the room has {leds} LEDs", run.describe(&self.headings))
            }
            None => format!("there is no column `{FIRST_READING}`"),
        }
    }

    /// Takes `x`, `y` and `z` to be in metres, unless the table says otherwise or they are not numbers.
    pub(super) fn adopt_positions(&mut self) {
        let has_height = self.has("z_m");
        let axes: &[&str] = if self.has("z") && !has_height { &["x", "y", "z"] } else { &["x", "y"] };
        let has_other_name = POSITION_NAMES.iter().any(|name| self.has(name)) || (self.has("height_m") && !has_height);
        let in_metres = |axis: &&str| self.index_of(axis).ok().filter(|&index| self.may_hold_metres(index));
        let Some(indices) = axes.iter().map(in_metres).collect::<Option<Vec<_>>>().filter(|_| !has_other_name) else {
            return;
        };
        let headings: Vec<&str> = indices.iter().map(|&index| self.headings[index].written.as_str()).collect();
        self.note(format!("`{}` are taken as the position, in metres", headings.join("`, `")));
        for (axis, index) in axes.iter().zip(indices) {
            self.headings[index].rename(&format!("{axis}_m"));
        }
    }

    fn may_hold_metres(&self, index: usize) -> bool {
        // Beside `rss1` such columns are optional, so a fault in them must not refuse the table.
        let is_optional = self.headings.iter().any(|heading| heading.name == FIRST_READING && !heading.is_renamed);
        let has_fault = || (0..self.rows()).any(|row| self.number(row, index).is_err());
        self.headings[index].unit.is_empty() && !(is_optional && has_fault())
    }

    /// With no `time_s`, takes the one column that has a unit of time and rises from row to row.
    pub(super) fn adopt_time(&mut self) {
        let is_clock = |&index: &usize| {
            let is_time = self.headings[index].dimension() == Some(Dimension::Time);
            let times = || self.sound_numbers(index);
            is_time && times().count() == self.rows() && times().is_sorted_by(|earlier, later| earlier < later)
        };
        let clocks: Vec<usize> = (0..self.headings.len()).filter(is_clock).collect();
        if let [index] = clocks[..]
            && !self.has("time_s")
        {
            self.note(format!("`{}` is taken as the time", self.headings[index].written));
            self.headings[index].rename("time_s");
        }
    }
}
