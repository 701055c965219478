//! What a photodiode at one place gathers from the surfaces, as a polynomial in its axis n.
//!
//! It gathers ∫ L(ω) K(n·ω) dω, with the radiance L and its own response K. With K cut to a Legendre series, that
//! needs only the moments of L up to the series' degree, and is the same as an expansion in spherical harmonics.

use std::f64::consts::PI;

use fearless_simd::dispatch;

use super::form::{Form, MOST_DEGREE, Powers, exponents, index, powers_of};
use super::polynomial::Polynomial;
use super::radiosity::{Exitance, Window};
use crate::optics::point::Point;
use crate::signal::level;

/// The degree is this over the field of view's half angle, which keeps the error of the cut near 0.5 %.
const DEGREE_TIMES_DEG: f64 = 840.0;
/// A face is summed over cells that are about this many radians wide, times the degree.
const CELL_RAD_TIMES_DEGREE: f64 = 2.4;

/// K(cos ψ): cosⁿ ψ inside the field of view.
pub(super) struct Acceptance {
    /// It is even.
    pub degree: usize,
    /// For each power k of cos ψ, its coefficient in K times the multinomials of (n·ω)ᵏ.
    expansions: Vec<Form>,
}

impl Acceptance {
    pub fn new(fov_half_angle_deg: f64, order: f64) -> Self {
        // A lens narrows the view to about 2/√n radians.
        let half_angle_deg = fov_half_angle_deg.min(90.0).min((2.0 / order.sqrt()).to_degrees());
        let degree = 2 * ((DEGREE_TIMES_DEG / half_angle_deg / 2.0).ceil() as usize).clamp(1, MOST_DEGREE / 2);
        let edge = fov_half_angle_deg.to_radians().cos().max(0.0);
        let moment = |power: usize| (1.0 - edge.powf(order + power as f64 + 1.0)) / (order + power as f64 + 1.0);

        let (mut series, mut before, mut legendre) =
            ([0.0; MOST_DEGREE + 1], [0.0; MOST_DEGREE + 1], [0.0; MOST_DEGREE + 1]);
        legendre[0] = 1.0;
        for l in (0..=degree).map(|l| l as f64) {
            let weight = (l + 0.5) * legendre.iter().enumerate().map(|(power, part)| part * moment(power)).sum::<f64>();
            series.iter_mut().zip(legendre).for_each(|(sum, part)| *sum += weight * part);
            // Bonnet's recursion.
            let raised = |power: usize| power.checked_sub(1).map_or(0.0, |lower| legendre[lower]);
            let next = std::array::from_fn(|power| ((2.0 * l + 1.0) * raised(power) - l * before[power]) / (l + 1.0));
            (before, legendre) = (legendre, next);
        }
        let expansion = |power: usize| {
            let mut form = Form::multinomials(power);
            form.terms.iter_mut().for_each(|term| *term *= series[power]);
            form
        };
        Self { degree, expansions: (0..=degree).map(expansion).collect() }
    }

    /// The polynomial at `at`.
    pub fn gather(&self, faces: &[Exitance], at: Point) -> Polynomial {
        let mut moments = [self.degree, self.degree - 1].map(Form::zero);
        let solid_angle: f64 = faces.iter().map(|face| self.add_moments(face, at, &mut moments)).sum();
        // L is B/π, and the cells must add up to the whole sphere.
        let scale = (4.0 * PI / solid_angle) / PI;
        let [even, odd] = moments.map(|moments| self.part(&moments));
        Polynomial::new(&even, &odd, scale)
    }

    /// The part of the polynomial that has the parity of these moments.
    fn part(&self, moments: &Form) -> Form {
        let mut own = self.expansions[moments.degree].clone();
        own.terms.iter_mut().zip(&moments.terms).for_each(|(term, moment)| *term *= moment);
        moments.lowered().inspect(|lower| own.add_raised(&self.part(lower)));
        own
    }

    /// Adds what one face gives the even and the odd moments, and gives its solid angle. The direction to a point on
    /// it is (s, t, 1)/r, so each moment is a sum of sⁱ tʲ over a power of r.
    fn add_moments(&self, exitance: &Exitance, at: Point, moments: &mut [Form; 2]) -> f64 {
        let face = &exitance.face;
        let [rows, columns] = [0, 1].map(|way| self.slices(exitance, at, way));
        let mut sums = [[[0.0; MOST_DEGREE + 1]; MOST_DEGREE + 1]; 2];
        let solid_angle = dispatch!(level(), _ => self.sum_cells(exitance, &rows, &columns, &mut sums));
        for (parity, form) in moments.iter_mut().enumerate() {
            for (i, j) in exponents(form.degree) {
                let mut power = [form.degree - i - j; 3];
                (power[face.tangents[0]], power[face.tangents[1]]) = (i, j);
                let sign = if power[face.axis] % 2 == 0 { 1.0 } else { -face.inward };
                form.terms[index(power[0], power[1])] += sign * sums[parity][i][j];
            }
        }
        solid_angle
    }

    /// Gives `sums` the even and the odd moments by i and j, and gives the solid angle.
    #[inline(always)]
    fn sum_cells(
        &self,
        exitance: &Exitance,
        rows: &[Slice],
        columns: &[Slice],
        sums: &mut [[Powers; MOST_DEGREE + 1]; 2],
    ) -> f64 {
        let (mut solid_angle, mut strip) = (0.0, Vec::new());
        let mut cells = vec![[0.0; 2]; columns.len()];
        for row in rows {
            exitance.strip(&row.window, &mut strip);
            for (cell, column) in cells.iter_mut().zip(columns) {
                let inverse_sq = (1.0 + row.powers[2] + column.powers[2]).recip();
                let inverse = inverse_sq.sqrt();
                let cell_sr = row.width * column.width * inverse * inverse_sq;
                let odd = (1..self.degree / 2).fold(cell_sr * inverse, |weight, _| weight * inverse_sq);
                let odd = odd * column.window.mean(&strip);
                *cell = [odd * inverse, odd];
                solid_angle += cell_sr;
            }
            for (parity, sums) in sums.iter_mut().enumerate() {
                let mut row_sums = [0.0; MOST_DEGREE + 1];
                for (cell, column) in cells.iter().zip(columns) {
                    add_scaled(&mut row_sums, cell[parity], &column.powers);
                }
                for (sums, &power) in sums[..=self.degree].iter_mut().zip(&row.powers) {
                    add_scaled(sums, power, &row_sums);
                }
            }
        }
        solid_angle
    }

    /// A face's slices along one tangent. They are even in asinh s, so they are narrow only near the photodiode.
    fn slices(&self, Exitance { face, .. }: &Exitance, at: Point, way: usize) -> Vec<Slice> {
        let (distance_m, foot_m, cells) = (face.distance_m(at), at[face.tangents[way]], face.cells[way]);
        let [first, last] = [0.0, cells as f64 * face.cell_m[way]].map(|end_m| ((end_m - foot_m) / distance_m).asinh());
        let count = ((last - first) * self.degree as f64 / CELL_RAD_TIMES_DEGREE).ceil().max(self.degree as f64 / 2.0);
        let step = (last - first) / count;
        let (growth, mut exponential) = ((step / 2.0).exp(), first.exp());
        let sinh = |exponential: f64| (exponential - exponential.recip()) / 2.0;
        let place = |edge: f64| (foot_m + distance_m * sinh(edge)) / face.cell_m[way];
        let slice = |_| {
            let [from, middle, to] = [exponential, exponential * growth, exponential * growth * growth];
            exponential = to;
            let window = Window::new(place(from), place(to), cells);
            Slice { powers: powers_of(sinh(middle)), width: step * middle.midpoint(middle.recip()), window }
        };
        (0..count as usize).map(slice).collect()
    }
}

/// A row or a column of the cells that a face is summed over.
struct Slice {
    /// Those of s or t in its middle.
    powers: Powers,
    /// ds or dt.
    width: f64,
    window: Window,
}

#[inline(always)]
fn add_scaled(sums: &mut Powers, scale: f64, terms: &Powers) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += scale * term;
    }
}
