//! A box cut into patches, and the form factors between them. Positions count from its first corner.

use std::f64::consts::TAU;

use crate::optics::point::Point;

/// The shortest side has this many patches, unless the whole would then have more than about this many.
const PATCHES_ACROSS: f64 = 6.0;
const MOST_PATCHES: f64 = 1200.0;
/// Bounds on the patches along one side, which hold for a box of any shape.
const PATCHES_ALONG: [usize; 2] = [2, 100];

/// One of the six surfaces, with a grid on it. Cells count along the second tangent first.
#[derive(Clone, Copy)]
pub(super) struct Face {
    /// The axis across it, and the two along it.
    pub axis: usize,
    pub tangents: [usize; 2],
    /// Where it is on `axis`, and the sign of its normal, which points into the room.
    pub level_m: f64,
    pub inward: f64,
    pub cells: [usize; 2],
    pub cell_m: [f64; 2],
}

impl Face {
    pub fn len(&self) -> usize {
        self.cells[0] * self.cells[1]
    }

    /// The row and the column of each cell.
    pub fn indices(self) -> impl Iterator<Item = [usize; 2]> {
        (0..self.cells[0]).flat_map(move |row| (0..self.cells[1]).map(move |column| [row, column]))
    }

    /// The point at so many cells along each tangent.
    pub fn point(&self, cells: [f64; 2]) -> Point {
        let mut point = [self.level_m; 3];
        (0..2).for_each(|way| point[self.tangents[way]] = cells[way] * self.cell_m[way]);
        point
    }

    /// How far a point is in front of it.
    pub fn distance_m(&self, at: Point) -> f64 {
        self.inward * (at[self.axis] - self.level_m)
    }

    /// The same surface, with each cell cut into `parts` by `parts`.
    pub fn split(self, parts: usize) -> Self {
        let (cells, cell_m) = (self.cells.map(|count| count * parts), self.cell_m.map(|side_m| side_m / parts as f64));
        Self { cells, cell_m, ..self }
    }

    /// Its place among [`Walls::reflectances`](super::Walls::reflectances).
    pub fn material(&self) -> usize {
        match (self.axis, self.inward > 0.0) {
            (2, true) => 1,
            (2, false) => 2,
            _ => 0,
        }
    }

    /// Appends the exact form factor of each of its cells, seen from a point `at` on the face `from`.
    fn append_form_factors(&self, from: &Self, at: Point, out: &mut Vec<f64>) {
        let distance_m = self.distance_m(at);
        if distance_m == 0.0 {
            return out.resize(out.len() + self.len(), 0.0);
        }
        let edge = |across_m: f64, along_m: f64| {
            let reach_m = (across_m * across_m + distance_m * distance_m).sqrt();
            (along_m / reach_m).atan() / reach_m / TAU
        };
        let antiderivative = |corner: [usize; 2]| {
            let [u, v] = [0, 1].map(|way| corner[way] as f64 * self.cell_m[way] - at[self.tangents[way]]);
            match from.axis {
                axis if axis == self.axis => u * edge(u, v) + v * edge(v, u),
                axis if axis == self.tangents[0] => -from.inward * distance_m * edge(u, v),
                _ => -from.inward * distance_m * edge(v, u),
            }
        };
        let corners = Self { cells: self.cells.map(|count| count + 1), ..*self };
        let values: Vec<f64> = corners.indices().map(antiderivative).collect();
        let step = |row: usize, column: usize| {
            let first = row * corners.cells[1] + column;
            values[first + 1] - values[first]
        };
        out.extend(self.indices().map(|[row, column]| step(row + 1, column) - step(row, column)));
    }
}

/// What all LEDs and all reflectances share.
pub(super) struct Enclosure {
    pub size_m: [f64; 3],
    pub faces: [Face; 6],
    /// F by rows: the share of each patch in the view from the middle of each, face after face.
    pub form_factors: Vec<f64>,
}

impl Enclosure {
    pub fn new(size_m: [f64; 3]) -> Self {
        let [x, y, z] = size_m;
        let patch_m = (x.min(y).min(z) / PATCHES_ACROSS).max((2.0 * (x * y + y * z + z * x) / MOST_PATCHES).sqrt());
        let counts =
            size_m.map(|side_m| ((side_m / patch_m).round() as usize).clamp(PATCHES_ALONG[0], PATCHES_ALONG[1]));
        let faces: [Face; 6] = std::array::from_fn(|index| {
            let axis = index / 2;
            let tangents = [(axis + 1) % 3, (axis + 2) % 3];
            let (level_m, inward) = if index % 2 == 0 { (0.0, 1.0) } else { (size_m[axis], -1.0) };
            let cell_m = tangents.map(|tangent| size_m[tangent] / counts[tangent] as f64);
            Face { axis, tangents, level_m, inward, cells: tangents.map(|tangent| counts[tangent]), cell_m }
        });
        let mut form_factors = Vec::new();
        for from in &faces {
            for cell in from.indices() {
                let middle = from.point(cell.map(|index| index as f64 + 0.5));
                faces.iter().for_each(|face| face.append_form_factors(from, middle, &mut form_factors));
            }
        }
        Self { size_m, faces, form_factors }
    }
}
