//! What a photodiode that faces straight up gathers from the surfaces, by quadrature over its field of view.

use std::f64::consts::PI;

use super::radiosity::{Exitance, Window};
use crate::optics::point::Point;

/// Gauss and Legendre's rules on [0, 1], as points and weights. The ceiling is lit more evenly than the walls.
const ON_CEILING: [(f64, f64); 3] = [(0.112_701_665, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_335, 5.0 / 18.0)];
const ON_WALL: [(f64, f64); 8] = [
    (0.019_855_072, 0.050_614_268),
    (0.101_666_761, 0.111_190_517),
    (0.237_233_795, 0.156_853_323),
    (0.408_282_679, 0.181_341_892),
    (0.591_717_321, 0.181_341_892),
    (0.762_766_205, 0.156_853_323),
    (0.898_333_239, 0.111_190_517),
    (0.980_144_928, 0.050_614_268),
];

/// The photodiode. An angle ψ from its axis is given as t = tan(ψ/2), which needs no trigonometry.
pub(super) struct Cone {
    /// t at the edge of its field of view.
    edge: f64,
    order: f64,
    /// Its view is cut into wedges of at most this angle about the vertical.
    widest_rad: f64,
}

impl Cone {
    pub fn new(fov_half_angle_deg: f64, order: f64, widest_rad: f64) -> Self {
        // Beyond 5/√n radians, a lens passes less than a hundred-thousandth.
        Self {
            edge: (fov_half_angle_deg.min(90.0).to_radians().min(5.0 / order.sqrt()) / 2.0).tan(),
            order,
            widest_rad,
        }
    }

    /// The light at `at`, and its slopes as the photodiode leans towards x and y.
    pub fn gather(&self, faces: &[Exitance], at: Point) -> [f64; 3] {
        let mut sums = [0.0; 3];
        let [walls @ .., _floor, ceiling] = faces else { return sums };
        for wall in walls {
            let (face, along) = (&wall.face, 1 - wall.face.axis);
            let (way, distance_m) = (usize::from(face.tangents[1] == along), face.distance_m(at));
            let ends_m = [0.0, face.cells[way] as f64 * face.cell_m[way]];
            let [first_rad, last_rad] = ends_m.map(|end_m| (end_m - at[along]).atan2(distance_m));
            let wedges = ((last_rad - first_rad) / self.widest_rad).ceil().max(2.0);
            let wedge_rad = (last_rad - first_rad) / wedges;
            for wedge in 0..wedges as usize {
                let (sin, cos) = (first_rad + (wedge as f64 + 0.5) * wedge_rad).sin_cos();
                let mut heading = [sin; 2];
                heading[face.axis] = -face.inward * cos;
                let reach_m = distance_m / cos;
                let across = wall.window(way, at[along] + reach_m * sin, reach_m * wedge_rad / cos);
                let [light, lean] = self.wedge(wall, ceiling, at, heading, reach_m, &across);
                sums[0] += light * wedge_rad / PI;
                (0..2).for_each(|axis| sums[1 + axis] += lean * heading[axis] * wedge_rad / PI);
            }
        }
        sums
    }

    /// ∫ B cosⁿ ψ sin ψ dψ along one heading, and its slope as the photodiode leans that way. The wall is `reach_m`
    /// away, and `across` is the wedge's part of it.
    fn wedge(
        &self,
        wall: &Exitance,
        ceiling: &Exitance,
        at: Point,
        heading: [f64; 2],
        reach_m: f64,
        across: &Window,
    ) -> [f64; 2] {
        let height_m = ceiling.face.distance_m(at);
        let on_ceiling = |sin: f64, cos: f64| {
            let window = |axis: usize| ceiling.window(axis, at[axis] + heading[axis] * height_m * sin / cos, 0.0);
            ceiling.mean(&window(0), &window(1))
        };
        let on_wall = |sin: f64, cos: f64| match wall.face.tangents {
            [2, _] => wall.mean(&wall.window(0, at[2] + reach_m * cos / sin, 0.0), across),
            _ => wall.mean(across, &wall.window(1, at[2] + reach_m * cos / sin, 0.0)),
        };
        let corner = (reach_m / (height_m + (height_m * height_m + reach_m * reach_m).sqrt())).min(self.edge);
        let (sin, cos) = sin_cos(self.edge);
        let (above, beside, at_edge) = match corner < self.edge {
            true => (
                self.arc(0.0, corner, &ON_CEILING, on_ceiling),
                self.arc(corner, self.edge, &ON_WALL, on_wall),
                on_wall(sin, cos),
            ),
            false => (self.arc(0.0, corner, &ON_CEILING, on_ceiling), [0.0; 2], on_ceiling(sin, cos)),
        };
        // A lean also moves the edge of the field of view.
        [above[0] + beside[0], above[1] + beside[1] + at_edge * self.lens(cos) * cos * sin]
    }

    /// That integral and that slope between two values of t.
    fn arc(&self, from: f64, to: f64, rule: &[(f64, f64)], exitance: impl Fn(f64, f64) -> f64) -> [f64; 2] {
        rule.iter().fold([0.0; 2], |[light, lean], &(share, weight)| {
            let (sin, cos) = sin_cos(from + share * (to - from));
            // dψ is (1 + cos ψ) dt.
            let part = weight * (to - from) * (1.0 + cos) * sin * self.lens(cos) * exitance(sin, cos);
            [light + part * cos, lean + part * self.order * sin]
        })
    }

    fn lens(&self, cosine: f64) -> f64 {
        if self.order == 1.0 { 1.0 } else { cosine.max(f64::EPSILON).powf(self.order - 1.0) }
    }
}

fn sin_cos(t: f64) -> (f64, f64) {
    let scale = (1.0 + t * t).recip();
    (2.0 * t * scale, (1.0 - t * t) * scale)
}
