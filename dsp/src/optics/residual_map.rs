//! What the Lambertian law leaves unexplained of one LED's gain, as a smooth function of x and y.

use std::sync::Arc;

/// Evenly spaced nodes over the floor.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MapGrid {
    /// x and y of the first node.
    pub origin_m: [f64; 2],
    /// The distance between neighbouring nodes.
    pub spacing_m: f64,
    /// How many nodes there are along x and along y.
    pub size: [usize; 2],
}

/// The part that one node plays in a map's value at some position.
#[derive(Clone, Copy)]
pub(crate) struct NodeShare {
    pub node: usize,
    pub weight: f64,
    slope: [f64; 2],
}

impl MapGrid {
    /// A grid of `size` nodes that starts at `origin_m`.
    pub fn new(origin_m: [f64; 2], spacing_m: f64, size: [usize; 2]) -> Self {
        Self { origin_m, spacing_m, size }
    }

    /// How many nodes it has.
    pub(crate) fn nodes(&self) -> usize {
        self.size[0].saturating_mul(self.size[1])
    }

    /// The nine nodes of the quadratic B-spline at `at`. Beyond the grid its edge nodes repeat.
    pub(crate) fn shares(&self, at: [f64; 2]) -> [NodeShare; 9] {
        let [across, along] = [0, 1].map(|axis| {
            let steps = (at[axis] - self.origin_m[axis]) / self.spacing_m;
            let (nearest, last) = (steps.round(), self.size[axis] - 1);
            let t = steps - nearest;
            let pieces =
                [((0.5 - t).powi(2) / 2.0, t - 0.5), (0.75 - t * t, -2.0 * t), ((0.5 + t).powi(2) / 2.0, t + 0.5)];
            [0, 1, 2]
                .map(|k| (((nearest + k as f64 - 1.0) as usize).min(last), pieces[k].0, pieces[k].1 / self.spacing_m))
        });
        std::array::from_fn(|k| {
            let ((column, x, dx), (row, y, dy)) = (across[k % 3], along[k / 3]);
            NodeShare { node: row * self.size[0] + column, weight: x * y, slope: [dx * y, x * dy] }
        })
    }
}

/// The natural logarithm of the factor that corrects an LED's gain, at each position on the floor.
#[derive(Clone, Debug, PartialEq)]
pub struct ResidualMap {
    grid: MapGrid,
    values: Arc<[f64]>,
}

impl ResidualMap {
    /// The spline with these values at its nodes, x running fastest; `None` unless each has one.
    pub fn new(grid: MapGrid, values: &[f64]) -> Option<Self> {
        (values.len() == grid.nodes() && !values.is_empty()).then(|| Self { grid, values: values.into() })
    }

    /// Where its nodes are.
    pub fn grid(&self) -> MapGrid {
        self.grid
    }

    /// The values at its nodes.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Its value at `at`, and its gradient over x and y.
    pub(crate) fn at(&self, at: [f64; 2]) -> (f64, [f64; 2]) {
        self.grid.shares(at).iter().fold((0.0, [0.0; 2]), |(sum, [dx, dy]), share| {
            let value = self.values[share.node];
            (sum + value * share.weight, [dx + value * share.slope[0], dy + value * share.slope[1]])
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plane_is_kept_inside_the_grid_and_levels_off_outside() {
        let grid = MapGrid::new([1.0, -1.0], 0.5, [5, 4]);
        let values: Vec<f64> = (0..20).map(|node| 0.1 * f64::from(node % 5) - 0.2 * f64::from(node / 5)).collect();
        let map = ResidualMap::new(grid, &values).unwrap();
        let (value, [dx, dy]) = map.at([1.8, -0.3]);
        assert!((value + 0.12).abs() < 1e-12 && (dx - 0.2).abs() < 1e-12 && (dy + 0.4).abs() < 1e-12);
        let (value, [dx, dy]) = map.at([50.0, -50.0]);
        assert!((value - 0.4).abs() < 1e-12 && dx.hypot(dy) < 1e-12);
        assert_eq!(ResidualMap::new(grid, &values[1..]), None);
    }
}
