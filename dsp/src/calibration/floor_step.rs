//! One Gauss-Newton step for a floor's gains, from a walk.
//!
//! Each row's position is projected out of its readings (variable projection). The normal equations that are left have
//! an unknown for each LED and one for the order, and are solved by conjugate gradients, with no matrix.

use nalgebra::DVector;
use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The prior standard deviations of the logarithm of a lamp's light against the others', and of the order.
const LEVEL_DEVIATION: f64 = 0.2;
const ORDER_DEVIATION: f64 = 1.0;
/// A reading's weight falls from this many standard deviations on, as under Cauchy's loss.
const KNEE_SIGMAS: f64 = 3.0;
const MOST_ITERATIONS: usize = 500;
/// The iteration ends when the residual's square has fallen to this share.
const CONVERGED_SHARE: f64 = 1e-14;

/// One reading over the model's.
#[derive(Clone, Copy)]
pub(super) struct Ratio {
    pub led: usize,
    pub log: f64,
    /// -ln cos φ, by which a unit of the beam's order lowers the model's logarithm.
    pub slope: f64,
    /// That logarithm's gradient over the receiver's position.
    pub gradient: [f64; 3],
    /// The model's reading, as a share of the row's strongest.
    pub weight: f64,
}

struct Row<'a> {
    ratios: &'a [Ratio],
    /// The inverse of each one's standard deviation.
    scales: DVector<f64>,
    /// An orthonormal basis of what a move would do to them.
    moves: Vec<DVector<f64>>,
}

pub(super) struct Step<'a> {
    rows: Vec<Row<'a>>,
    /// The inverse of each unknown's prior standard deviation, with the order's last.
    priors: DVector<f64>,
}

impl<'a> Step<'a> {
    /// For rows whose positions are unknown along this many axes.
    pub fn new(rows: &'a [Vec<Ratio>], leds: usize, axes: usize, gain_error: f64) -> Self {
        let row = |ratios: &'a Vec<Ratio>| {
            let column = |value: &dyn Fn(&Ratio) -> f64| DVector::from_iterator(ratios.len(), ratios.iter().map(value));
            let scales = column(&|it| (gain_error.powi(2) / it.weight + (it.log / KNEE_SIGMAS).powi(2)).sqrt().recip());
            let mut row = Row { ratios, scales, moves: Vec::new() };
            for axis in 0..axes {
                let rest = row.project(column(&|ratio| ratio.gradient[axis]).component_mul(&row.scales));
                row.moves.extend(rest.try_normalize(f64::EPSILON));
            }
            row
        };
        let priors = DVector::from_element(leds, LEVEL_DEVIATION.recip()).push(ORDER_DEVIATION.recip());
        Self { rows: rows.iter().filter(|ratios| ratios.len() > axes).map(row).collect(), priors }
    }

    /// Whether any row has a reading to spare.
    pub fn is_informed(&self) -> bool {
        !self.rows.is_empty()
    }

    /// The change to each LED's level and to the order, from values that are `offsets` from their priors' means.
    pub fn solve(&self, offsets: &DVector<f64>) -> DVector<f64> {
        let misfit = |row: &Row| row.scaled(|ratio| ratio.log);
        self.invert(self.gather(misfit) - offsets.component_mul(&self.priors).component_mul(&self.priors))
    }

    /// The error that the posterior leaves in the model's readings, as a share of the strongest, from one draw of it.
    /// A walk's residuals do not show it, since the positions take it up.
    pub fn hidden_error(&self) -> f64 {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut noise = |count: usize| DVector::<f64>::from_fn(count, |_, _| StandardNormal.sample(&mut random));
        let of_priors = noise(self.priors.len()).component_mul(&self.priors);
        let draw = self.invert(self.gather(|row| noise(row.ratios.len())) + of_priors);
        let ratios = || self.rows.iter().flat_map(|row| row.ratios);
        let squares: f64 = ratios().map(|ratio| ratio.weight * change(ratio, &draw).powi(2)).sum();
        (squares / ratios().map(|ratio| ratio.weight).sum::<f64>()).sqrt()
    }

    /// Jᵀ times these values for each row.
    fn gather(&self, mut values: impl FnMut(&Row) -> DVector<f64>) -> DVector<f64> {
        let (mut sums, order) = (DVector::zeros(self.priors.len()), self.priors.len() - 1);
        for row in &self.rows {
            for (ratio, value) in row.ratios.iter().zip(&row.project(values(row)).component_mul(&row.scales)) {
                sums[ratio.led] += value;
                sums[order] -= value * ratio.slope;
            }
        }
        sums
    }

    /// The solution of the normal equations for this right-hand side.
    fn invert(&self, mut residual: DVector<f64>) -> DVector<f64> {
        let (mut solution, mut direction) = (DVector::zeros(residual.len()), residual.clone());
        let bound = CONVERGED_SHARE * residual.norm_squared();
        for _ in 0..MOST_ITERATIONS {
            let square = residual.norm_squared();
            if square <= bound {
                break;
            }
            let image = self.gather(|row| row.scaled(|ratio| change(ratio, &direction)))
                + direction.component_mul(&self.priors).component_mul(&self.priors);
            let length = square / direction.dot(&image);
            solution.axpy(length, &direction, 1.0);
            residual.axpy(-length, &image, 1.0);
            direction.axpy(1.0, &residual, residual.norm_squared() / square);
        }
        solution
    }
}

impl Row<'_> {
    fn scaled(&self, value: impl Fn(&Ratio) -> f64) -> DVector<f64> {
        DVector::from_iterator(self.ratios.len(), self.ratios.iter().map(value)).component_mul(&self.scales)
    }

    /// What no move could explain of these values.
    fn project(&self, mut values: DVector<f64>) -> DVector<f64> {
        self.moves.iter().for_each(|basis| values.axpy(-basis.dot(&values), basis, 1.0));
        values
    }
}

/// What a change of the unknowns does to the logarithm of the model's reading.
fn change(ratio: &Ratio, unknowns: &DVector<f64>) -> f64 {
    unknowns[ratio.led] - ratio.slope * unknowns[unknowns.len() - 1]
}
