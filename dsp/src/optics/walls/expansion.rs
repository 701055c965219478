//! An LED's reflected light to first order in a few variables, for a fit that cannot solve it anew at every step.

use std::sync::Arc;

use super::field::{Field, Reflection, TILTED_COSINE};
use crate::optics::point::Point;

/// How many variables there are.
pub(crate) const VARIABLES: usize = 4;

/// The slopes of a field over the variables, as finite differences.
pub(crate) struct FieldSlopes {
    pub base: Field,
    /// For each variable, a step and the field after it.
    pub stepped: [(f64, Field); VARIABLES],
}

impl FieldSlopes {
    pub fn at(&self, at: Point, normal: [f64; 3]) -> [Reflection; VARIABLES] {
        // Those of a small tilt are much as they are with none, and that is far quicker.
        let normal = if normal[2] > TILTED_COSINE { [0.0, 0.0, 1.0] } else { normal };
        let base = self.base.at(at, normal);
        self.stepped.each_ref().map(|(step, field)| field.at(at, normal).plus(-1.0, base).times(step.recip()))
    }
}

/// A field, and how far each variable is from where it was solved.
pub(crate) struct Expansion {
    pub centre: Arc<Field>,
    pub slopes: Arc<FieldSlopes>,
    pub offsets: [f64; VARIABLES],
}

impl Expansion {
    pub(super) fn at(&self, at: Point, normal: [f64; 3]) -> Reflection {
        let centre = self.centre.at(at, normal);
        if self.offsets == [0.0; VARIABLES] {
            return centre;
        }
        self.slopes
            .at(at, normal)
            .into_iter()
            .zip(self.offsets)
            .fold(centre, |sum, (slope, offset)| sum.plus(offset, slope))
    }
}
