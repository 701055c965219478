//! The columns that give an attitude: a tilt, Euler angles or a quaternion.

use std::f64::consts::{FRAC_PI_2, TAU};

use crate::dsp::optics::{Attitude, Tilt};
use crate::io::table::Table;
use crate::{Error, Result};

pub(super) const FORMS: &str = "an attitude is `tilt_deg` and `tilt_azimuth_deg`; or `roll_deg`, `pitch_deg` and \
                                `yaw_deg`; or a quaternion `qw`, `qx`, `qy` and `qz`";
/// What a quaternion's w, x, y and z may follow. ROS writes the last two.
const QUATERNION_STEMS: [&str; 5] = ["q", "quat_", "quaternion_", "orientation_", "field_orientation_"];
/// Columns that look like part of an attitude.
const LOOKALIKES: [&str; 12] = [
    "tilt",
    "tilt_azimuth_deg",
    "tilt_azimuth_rad",
    "roll",
    "roll_deg",
    "roll_rad",
    "pitch",
    "pitch_deg",
    "pitch_rad",
    "qw",
    "qx",
    "q1",
];
/// Two forms agree if their axes are within this angle.
const AGREEMENT_DEG: f64 = 1.0;
const UP: [f64; 3] = [0.0, 0.0, 1.0];

/// One way of giving an attitude, and the names of its columns.
pub(super) struct Form {
    pub columns: Vec<String>,
    kind: Kind,
    /// Degrees in the unit of its angles.
    unit_deg: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Tilt,
    Euler,
    Quaternion,
}

impl Form {
    /// Every form, from the one that says most.
    pub fn all() -> Vec<Self> {
        let mut forms = Vec::new();
        let mut add = |kind, unit_deg, columns: &[String]| forms.push(Self { columns: columns.into(), kind, unit_deg });
        for stem in QUATERNION_STEMS {
            add(Kind::Quaternion, 1.0, &["w", "x", "y", "z"].map(|part| format!("{stem}{part}")));
        }
        add(Kind::Quaternion, 1.0, &[0, 1, 2, 3].map(|part| format!("q{part}")));
        let angles: [(Kind, &[&str]); 3] = [
            (Kind::Euler, &["roll", "pitch", "yaw"]),
            (Kind::Tilt, &["tilt", "tilt_azimuth"]),
            (Kind::Tilt, &["tilt"]),
        ];
        for (kind, stems) in angles {
            for (unit, unit_deg) in [("deg", 1.0), ("rad", 1f64.to_degrees())] {
                add(kind, unit_deg, &stems.iter().map(|stem| format!("{stem}_{unit}")).collect::<Vec<_>>());
            }
        }
        forms
    }

    fn is_in(&self, table: &Table) -> bool {
        self.columns.iter().all(|name| table.has(name))
    }

    /// Each row's attitude; `None` where one of its cells is empty.
    fn read(&self, table: &Table) -> Result<Vec<Option<Attitude>>> {
        let columns = self.columns.iter().map(|name| table.numbers(name)).collect::<Result<Vec<_>>>()?;
        let of_row = |row: usize| {
            let values: Option<Vec<f64>> = columns.iter().map(|column| column[row]).collect();
            let attitude = values.map(|values| self.attitude(&values)).transpose();
            attitude.map_err(|cause| Error::bad_input(cause).at(table.location(row)))
        };
        (0..table.rows()).map(of_row).collect()
    }

    fn attitude(&self, values: &[f64]) -> Result<Attitude, String> {
        let names = || format!("`{}`", self.columns.join("`, `"));
        let degrees = |index: usize| values.get(index).map_or(0.0, |angle| angle * self.unit_deg);
        let attitude = match self.kind {
            Kind::Tilt => Attitude::from_tilt(Tilt { angle_deg: degrees(0), azimuth_deg: degrees(1) }),
            Kind::Euler => Attitude::from_euler_deg(degrees(0), degrees(1), degrees(2)),
            Kind::Quaternion => Attitude::from_quaternion(std::array::from_fn(|part| values[part]))
                .ok_or_else(|| format!("{} must make a quaternion of length 1", names()))?,
        };
        if attitude.turn(UP)[2] > 1e-9 {
            return Ok(attitude);
        }
        Err(format!("by {} the photodiode faces away from the ceiling; a tilt must be under 90°, with z up", names()))
    }
}

/// The attitude of each row of a table.
pub(crate) struct RowAttitudes {
    /// `None` where the row gives none.
    pub rows: Vec<Option<Attitude>>,
    pub warnings: Vec<String>,
}

impl RowAttitudes {
    /// What was measured, with a warning of whatever is ignored or assumed.
    pub fn read(table: &Table) -> Result<Self> {
        let mut read = Self::read_best_form(table)?;
        let has_direction = Form::all().iter().any(|form| form.columns.len() > 1 && form.is_in(table));
        if !has_direction && read.rows.iter().flatten().any(|attitude| attitude.turn(UP)[2] < 1.0) {
            let text = "there is no column `tilt_azimuth_deg`, so every tilt is taken to be towards +x";
            read.warnings.push(table.header_error(text).to_string());
        }
        if tilts_look_like_radians(table) {
            let text = "`tilt_deg` and `tilt_azimuth_deg` look like radians; if they are, end their names in `_rad`";
            read.warnings.push(table.header_error(text).to_string());
        }
        Ok(read)
    }

    /// What is to be simulated. A column that would be ignored is refused.
    pub fn read_for_simulation(table: &Table) -> Result<Vec<Option<Attitude>>> {
        let Self { rows, warnings } = Self::read_best_form(table)?;
        warnings.first().map_or(Ok(rows), |warning| Err(Error::bad_input(warning)))
    }

    /// A whole rotation is preferred, since it also turns a photodiode that is mounted askew. Where tilt columns
    /// contradict it, it is in other axes than the room's, and they are taken.
    fn read_best_form(table: &Table) -> Result<Self> {
        let forms = Form::all().into_iter().filter(|form| form.is_in(table));
        let (tilts, rotations): (Vec<Form>, Vec<Form>) = forms.partition(|form| form.kind == Kind::Tilt);
        let warning = |text: String| vec![table.header_error(text).to_string()];
        let (rows, warnings) = match (tilts.first(), rotations.first()) {
            (None, None) => {
                let ignored = LOOKALIKES.iter().find(|name| table.has(name));
                let warnings = ignored.map(|name| warning(format!("the column `{name}` is ignored; {FORMS}")));
                (vec![None; table.rows()], warnings.unwrap_or_default())
            }
            (Some(form), None) | (None, Some(form)) => (form.read(table)?, Vec::new()),
            (Some(tilt), Some(rotation)) => {
                let tilts = tilt.read(table)?;
                match rotation.read(table).ok().filter(|rotations| agree(rotations, &tilts)) {
                    Some(rotations) => (rotations.into_iter().zip(tilts).map(|(a, b)| a.or(b)).collect(), Vec::new()),
                    None => {
                        let (taken, ignored) = (&tilt.columns[0], rotation.columns.join("`, `"));
                        (tilts, warning(format!("the columns `{ignored}` contradict `{taken}`, and are ignored")))
                    }
                }
            }
        };
        Ok(Self { rows, warnings })
    }
}

/// A receiver that is all but level leans every way, so its azimuths in degrees do not keep within 2π.
fn tilts_look_like_radians(table: &Table) -> bool {
    let angles = |name| table.numbers(name).unwrap_or_default().into_iter().flatten().collect::<Vec<f64>>();
    let (tilts, azimuths) = (angles("tilt_deg"), angles("tilt_azimuth_deg"));
    let are_within = |angles: &[f64], limit: f64| angles.iter().all(|angle| angle.abs() <= limit);
    let is_any_turned = tilts.iter().any(|&tilt| tilt != 0.0) && !are_within(&azimuths, 1.0);
    is_any_turned && are_within(&tilts, FRAC_PI_2) && are_within(&azimuths, 1.01 * TAU)
}

fn agree(some: &[Option<Attitude>], others: &[Option<Attitude>]) -> bool {
    let cosine = |(a, b): (Attitude, Attitude)| a.turn(UP).iter().zip(b.turn(UP)).map(|(a, b)| a * b).sum::<f64>();
    some.iter().zip(others).filter_map(|(a, b)| a.zip(*b)).all(|pair| cosine(pair) > AGREEMENT_DEG.to_radians().cos())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(columns: &str, cells: &str) -> Result<RowAttitudes> {
        RowAttitudes::read(&Table::of_text("t.csv", &format!("time_s,{columns}\n0,{cells}\n"), "time_s")?)
    }

    #[test]
    fn every_form_gives_the_same_axis() {
        for (columns, cells, warnings) in [
            ("tilt_deg,tilt_azimuth_deg", "20,90", 0),
            ("Tilt (rad),Tilt azimuth (rad)", "-0.349066,-1.570796", 0),
            ("yaw_deg,pitch_deg,roll_deg", "90,20,0", 0),
            ("roll_rad,pitch_rad,yaw_rad", "-0.349066,0,0", 0),
            ("orientation.x,orientation.y,orientation.z,orientation.w", "-0.173648,0,0,0.984808", 0),
            ("q0,q1,q2,q3", "0.984808,-0.173648,0,0", 0),
            ("tilt_deg,tilt_azimuth_deg,roll_deg,pitch_deg,yaw_deg", "20,90,180,0,0", 1),
        ] {
            let found = read(columns, cells).unwrap();
            let Tilt { angle_deg, azimuth_deg } = Tilt::of(found.rows[0].unwrap().turn(UP));
            assert!((angle_deg - 20.0).abs() < 1e-3 && (azimuth_deg - 90.0).abs() < 1e-3, "{columns}");
            assert_eq!(found.warnings.len(), warnings);
        }
    }

    #[test]
    fn what_makes_no_attitude_is_named() {
        assert!(
            read("roll,pitch,yaw", "1,2,3").unwrap().warnings[0].starts_with("t.csv:1: the column `roll` is ignored")
        );
        assert!(read("tilt_deg,azimuth_deg", "10,90").unwrap().warnings[0].contains("no column `tilt_azimuth_deg`"));
        assert!(read("tilt_deg,tilt_azimuth_deg", "0.26,4.71").unwrap().warnings[0].contains("look like radians"));
        assert!(read("tilt_deg,tilt_azimuth_deg", "0.26,270").unwrap().warnings.is_empty());
        assert!(read("tilt_deg", "0").unwrap().warnings.is_empty());
        let refusal = |columns, cells| read(columns, cells).err().unwrap().to_string();
        assert!(refusal("qw,qx,qy,qz", "0,0,0,0").starts_with("t.csv:2: `qw`, `qx`, `qy`, `qz` must make"));
        assert!(refusal("tilt_deg", "120").starts_with("t.csv:2: by `tilt_deg` the photodiode faces away"));
    }
}
