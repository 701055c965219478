//! A calibrated room in words and plots: what moved, how sure that is, and where the room is good and bad.

mod beams;
mod floor;

use super::numbers::{coordinates, length, level};
use crate::dsp::calibration::{PointCheck, Precision, SurveyPoint, TermGroup};
use crate::dsp::optics::{LedSet, Room, Tilt};
use crate::dsp::position::distance_m;

/// Each group of terms, its name under `--json`, and its name in a sentence.
const GROUPS: [(TermGroup, &str, &str); 6] = [
    (TermGroup::Reflectances, "reflectances", "the reflectances"),
    (TermGroup::LedTilts, "led_tilts", "the LEDs' tilts"),
    (TermGroup::LedPositions, "led_positions", "the LEDs' positions"),
    (TermGroup::Beam, "beam", "the beam's shape"),
    (TermGroup::PhotodiodeOrder, "photodiode_order", "the photodiode's order"),
    (TermGroup::Mounting, "mounting", "the photodiode's mounting"),
];

pub(crate) fn group_key(group: TermGroup) -> Option<&'static str> {
    GROUPS.iter().find(|known| known.0 == group).map(|known| known.1)
}

/// A room before and after a calibration, and the rows that it was fitted to.
pub(crate) struct FittedRoom {
    pub given: Room,
    /// The LEDs whose positions in `given` mean nothing.
    pub unplaced: LedSet,
    pub room: Room,
    pub groups: Vec<TermGroup>,
    pub precision: Precision,
    pub led_errors: Vec<f64>,
    pub rows: Vec<SurveyPoint>,
    /// Known positions, and the fixes there of rooms that had not been fitted to them.
    pub checks: Vec<PointCheck>,
}

impl FittedRoom {
    /// A header and a row for each LED, with the columns that were fitted.
    pub fn led_table(&self) -> Vec<Vec<String>> {
        let leds = &self.room.leds;
        let sure = &self.precision.leds;
        let mut table = vec![Vec::new(); leds.len() + 1];
        let mut column = |title: &str, cell: &dyn Fn(usize) -> String| {
            table[0].push(title.to_owned());
            (0..leds.len()).for_each(|led| table[led + 1].push(cell(led)));
        };
        column("LED", &|led| (led + 1).to_string());
        column("gain", &|led| format!("{:.4e}", leds[led].gain));
        column("over given", &|led| format!("× {}", level(leds[led].gain / self.given.leds[led].gain)));
        column("order", &|led| format!("{:.3} ± {:.3}", leds[led].lambertian_order, sure[led].order));
        column("misfit", &|led| format!("{:.1} %", 100.0 * self.led_errors[led]));
        if self.groups.contains(&TermGroup::LedTilts) {
            column("tilt", &|led| tilt(leds[led].axis, sure[led].tilt_deg));
        }
        if self.groups.contains(&TermGroup::LedPositions) || !self.unplaced.is_empty() {
            column("position", &|led| {
                format!("{} ± {}", coordinates(leds[led].position_m), length(sure[led].position_m))
            });
            column("moved", &|led| match self.unplaced.contains(led) {
                true => "found".to_owned(),
                false => length(distance_m(self.given.leds[led].position_m, leds[led].position_m)),
            });
        }
        table
    }

    /// Which terms were kept, and what was found of the photodiode.
    pub fn remarks(&self) -> Vec<String> {
        let (receiver, sure) = (&self.room.receiver, &self.precision);
        let mut remarks = Vec::new();
        if self.groups.contains(&TermGroup::PhotodiodeOrder) {
            remarks.push(format!(
                "The photodiode's order is {:.2} ± {:.2}.",
                receiver.lambertian_order, sure.photodiode_order
            ));
        }
        if receiver.normal != self.given.receiver.normal {
            remarks.push(format!("The photodiode leans by {}.", tilt(receiver.normal, sure.resting_tilt_deg)));
        }
        if receiver.mounting != self.given.receiver.mounting {
            remarks
                .push(format!("On its mount, the photodiode leans by {}.", tilt(receiver.mounting, sure.mounting_deg)));
        }
        if let Some(walls) = self.room.walls.filter(|_| self.groups.contains(&TermGroup::Reflectances)) {
            let [walls, floor, ceiling] =
                [0, 1, 2].map(|index| format!("{:.3} ± {:.3}", walls.reflectances()[index], sure.reflectances[index]));
            remarks.push(format!("The walls reflect {walls}, the floor {floor} and the ceiling {ceiling}."));
        }
        let has = |group| group != TermGroup::Reflectances || self.room.walls.is_some();
        for (is_kept, lead) in
            [(true, "Fitted beyond gains and orders"), (false, "Left as given, since they did not help")]
        {
            let listed = GROUPS.iter().filter(|known| has(known.0) && self.groups.contains(&known.0) == is_kept);
            let is_found = |group| group == TermGroup::LedPositions && self.unplaced.len() == self.room.leds.len();
            let names: Vec<&str> = listed.filter(|known| !is_found(known.0)).map(|known| known.2).collect();
            remarks.extend((!names.is_empty()).then(|| format!("{lead}: {}.", names.join(", "))));
        }
        remarks
    }

    /// Calls `visit` with each row, the room as the photodiode faced in it, and each LED's reading over the model's.
    /// With `solve_gain` those are relative to the row's own level.
    fn for_each_row(&self, mut visit: impl FnMut(&SurveyPoint, &Room, &[Comparison])) {
        let mut room = self.room.clone();
        for row in &self.rows {
            room.receiver.normal = self.room.receiver.normal_in(row.attitude);
            let compare = |led: usize| {
                Some(Comparison { led, read: row.readings.get(led)?.gain()?, model: room.gain(led, row.at_m) })
            };
            let mut found: Vec<Comparison> =
                (0..room.leds.len()).filter_map(compare).filter(|one| one.model > 0.0).collect();
            if room.receiver.solve_gain {
                let level =
                    found.iter().map(|one| one.read).sum::<f64>() / found.iter().map(|one| one.model).sum::<f64>();
                found.iter_mut().for_each(|one| one.read /= level);
            }
            visit(row, &room, &found);
        }
    }
}

/// One reading, and what the calibrated room gives for it.
struct Comparison {
    led: usize,
    read: f64,
    model: f64,
}

/// Such as "7.5° ± 0.4° towards 120°".
fn tilt(axis: [f64; 3], error_deg: f64) -> String {
    let Tilt { angle_deg, azimuth_deg } = Tilt::of(axis);
    format!("{angle_deg:.1}° ± {error_deg:.1}° towards {:3.0}°", azimuth_deg.round().rem_euclid(360.0).abs())
}
