//! A quadratic B-spline along one side of the box, with knots that crowd towards the surfaces.

/// The span at a surface, as a share of the widest.
const FIRST_SHARE: f64 = 0.25;
/// Away from a surface, each span is this much wider than the last.
const GROWTH: f64 = 1.4;
/// A long side's spans may be this share of it.
const LONG_SIDE_SHARE: f64 = 0.01;
/// The outermost nodes stand this share of a span off the surfaces.
const INSET_SHARE: f64 = 0.05;

/// The knots, with the first and the last doubled.
pub(super) struct Knots(Vec<f64>);

/// The three nodes that have a part in the spline at some place.
pub(super) struct Shares {
    pub first: usize,
    pub weights: [f64; 3],
    pub slopes: [f64; 3],
}

impl Knots {
    pub fn new(side_m: f64, widest_m: f64) -> Self {
        let widest_m = widest_m.max(LONG_SIDE_SHARE * side_m);
        let (mut half, mut reach_m, mut span_m) = (vec![0.0; 2], 0.0, FIRST_SHARE * widest_m);
        while reach_m < side_m / 2.0 {
            reach_m += span_m;
            half.push(reach_m);
            span_m = (span_m * GROWTH).min(widest_m);
        }
        let near = half.iter().map(|knot_m| knot_m * side_m / 2.0 / reach_m);
        Self(near.clone().chain(near.rev().skip(1).map(|knot_m| side_m - knot_m)).collect())
    }

    pub fn nodes(&self) -> usize {
        self.0.len() - 1
    }

    /// Greville's abscissa. With a function's values there as its coefficients, the spline is exact for straight lines.
    pub fn node_m(&self, node: usize) -> f64 {
        let inset_m = INSET_SHARE * self.0[2];
        self.0[node].midpoint(self.0[node + 1]).max(inset_m).min(self.0[self.nodes()] - inset_m)
    }

    /// Beyond a surface, the spline stays as it is there.
    pub fn shares(&self, at_m: f64) -> Shares {
        let inside_m = at_m.max(0.0).min(self.0[self.nodes()]);
        let first = self.0[2..self.nodes() - 1].partition_point(|&knot_m| knot_m <= inside_m);
        let (before, from, to, after) = (self.0[first], self.0[first + 1], self.0[first + 2], self.0[first + 3]);
        let falling = (to - inside_m) / ((to - before) * (to - from));
        let rising = (inside_m - from) / ((after - from) * (to - from));
        let (early, late) = (falling * (to - inside_m), rising * (inside_m - from));
        let slopes = if inside_m == at_m { [-2.0 * falling, 2.0 * (falling - rising), 2.0 * rising] } else { [0.0; 3] };
        Shares { first, weights: [early, 1.0 - early - late, late], slopes }
    }
}
