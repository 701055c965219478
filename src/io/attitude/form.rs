//! The ways in which columns give an attitude: a tilt, Euler angles or a quaternion.

use crate::dsp::optics::{Attitude, Tilt};
use crate::io::heading::Heading;

pub(super) const FORMS: &str = "an attitude is `tilt_deg` and `tilt_azimuth_deg`; or `roll_deg`, `pitch_deg` and \
                                `yaw_deg`; or a quaternion `qw`, `qx`, `qy` and `qz`";
pub(super) const UP: [f64; 3] = [0.0, 0.0, 1.0];

/// The names that the columns of each form end in, from the form that says most.
const ENDINGS: [(Kind, &[&str]); 5] = [
    (Kind::Quaternion, &["w", "x", "y", "z"]),
    (Kind::Quaternion, &["q0", "q1", "q2", "q3"]),
    (Kind::Euler, &["roll_deg", "pitch_deg", "yaw_deg"]),
    (Kind::Tilt, &["tilt_deg", "tilt_azimuth_deg"]),
    (Kind::Tilt, &["tilt_deg"]),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Tilt,
    Euler,
    Quaternion,
}

/// Columns that give an attitude together.
pub(super) struct Form {
    pub kind: Kind,
    /// The index of each, and the name that gives its unit.
    pub columns: Vec<(usize, &'static str)>,
}

impl Form {
    /// The forms that these headings have. A rotation's columns may follow any prefix that they share, such as
    /// `pose.orientation`, and the shortest is taken. A tilt with a prefix may be an LED's.
    pub fn all_in(headings: &[Heading]) -> Vec<Self> {
        let form = |&(kind, names): &(Kind, &[&'static str])| {
            let endings: Vec<Heading> = names.iter().map(|name| Heading::new(name)).collect();
            let mut prefixes: Vec<String> =
                headings.iter().filter_map(|heading| heading.prefix_of(&endings[0])).collect();
            prefixes.retain(|prefix| kind != Kind::Tilt || prefix.is_empty());
            prefixes.sort_by_key(String::len);
            let columns = prefixes.iter().find_map(|prefix| {
                let index =
                    |ending| headings.iter().position(|heading| heading.prefix_of(ending).as_ref() == Some(prefix));
                endings.iter().zip(names).map(|(ending, &name)| Some((index(ending)?, name))).collect()
            })?;
            Some(Self { kind, columns })
        };
        ENDINGS.iter().filter_map(form).collect()
    }

    pub fn is_among(headings: &[Heading]) -> bool {
        !Self::all_in(headings).is_empty()
    }

    /// Its columns as they are written, for a message.
    pub fn names(&self, headings: &[Heading]) -> String {
        let names: Vec<&str> = self.columns.iter().map(|&(index, _)| headings[index].written.as_str()).collect();
        format!("`{}`", names.join("`, `"))
    }

    /// The attitude that its columns' `values` make, or why they make none.
    pub fn attitude(&self, values: &[f64], headings: &[Heading]) -> Result<Attitude, String> {
        let value = |index: usize| values.get(index).copied().unwrap_or(0.0);
        let attitude = match self.kind {
            Kind::Tilt => Attitude::from_tilt(Tilt { angle_deg: value(0), azimuth_deg: value(1) }),
            Kind::Euler => Attitude::from_euler_deg(value(0), value(1), value(2)),
            Kind::Quaternion => Attitude::from_quaternion(std::array::from_fn(value))
                .ok_or_else(|| format!("{} must make a quaternion of length 1", self.names(headings)))?,
        };
        if attitude.turn(UP)[2] > 1e-9 {
            return Ok(attitude);
        }
        let names = self.names(headings);
        Err(format!("by {names} the photodiode faces away from the ceiling; a tilt must be under 90°, with z up"))
    }
}
