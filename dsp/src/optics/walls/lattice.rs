//! A quadratic spline over the box, whose coefficients are worked out when they are first needed.

use std::sync::OnceLock;

use super::knots::Knots;
use crate::optics::point::{Point, dot};

type Level<T> = Box<[OnceLock<T>]>;

pub(super) struct Lattice<T> {
    knots: [Knots; 3],
    levels: Box<[OnceLock<Level<T>>]>,
}

impl<T> Lattice<T> {
    /// Its spans are at most this share of the box's shortest side, but along a side that is far longer.
    pub fn new(size_m: [f64; 3], span_share: f64) -> Self {
        let knots = size_m.map(|side_m| Knots::new(side_m, span_share * size_m[0].min(size_m[1]).min(size_m[2])));
        Self { levels: (0..knots[2].nodes()).map(|_| OnceLock::new()).collect(), knots }
    }

    /// Has `add` sum the nodes around `at`, and gives the gradient of that sum. `add` gets three nodes at a time with
    /// their weights, and gives the value of each. `node` works out the node at a place.
    #[inline]
    pub fn sum(
        &self,
        at: Point,
        node: impl Fn(Point) -> T,
        mut add: impl FnMut([&T; 3], [f64; 3]) -> [f64; 3],
    ) -> [f64; 3] {
        let [across, along, up] = &self.knots;
        let (x, y, z) = (across.shares(at[0]), along.shares(at[1]), up.shares(at[2]));
        let mut gradient = [0.0; 3];
        for k in 0..3 {
            let level = self.levels[z.first + k]
                .get_or_init(|| (0..across.nodes() * along.nodes()).map(|_| OnceLock::new()).collect());
            for j in 0..3 {
                let row = |i: usize| {
                    let make = || node([across.node_m(x.first + i), along.node_m(y.first + j), up.node_m(z.first + k)]);
                    level[(y.first + j) * across.nodes() + x.first + i].get_or_init(make)
                };
                let (v, w) = (y.weights[j], z.weights[k]);
                let values =
                    add([row(0), row(1), row(2)], [x.weights[0] * v * w, x.weights[1] * v * w, x.weights[2] * v * w]);
                let value = dot(values, x.weights);
                gradient[0] += dot(values, x.slopes) * v * w;
                gradient[1] += value * y.slopes[j] * w;
                gradient[2] += value * v * z.slopes[k];
            }
        }
        gradient
    }
}
