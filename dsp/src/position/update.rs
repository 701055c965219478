//! The iterated extended Kalman update: Gauss and Newton's method, solved in the space of the measurements.
//!
//! A cost is −2 ln of a probability or a density, so that it adds to χ².

use std::f64::consts::TAU;
use std::sync::OnceLock;

use arrayvec::ArrayVec;
use fearless_simd::dispatch;
use nalgebra::{DMatrix, DVector, Matrix3, Vector3};

use super::state::{Gaussian, LEVEL, MEASURED, POSITION, SHARED, VELOCITY};
use crate::signal::level;

const MOST_ITERATIONS: usize = 20;
/// One iteration moves no state further than this, in lengths over which the model bends.
const LONGEST_STEP: f64 = 0.5;
/// It has converged when the square of its step, which is the error of the linearisation, is this share of the
/// finest measurement's standard deviation...
const LINEAR_SHARE: f64 = 0.05;
/// ...or when χ² is above this and falls by less than a twentieth, so that nothing will come of it.
const HOPELESS_CHI_SQUARE: f64 = 200.0;

/// The cost of this probability, these odds or this density.
pub fn cost_of(probability: f64) -> f64 {
    -2.0 * probability.ln()
}

/// One measurement, linearised: a sparse row of the Jacobian H.
#[derive(Clone, Debug, Default)]
pub struct Row {
    /// Which of the model's measurements it is.
    pub source: usize,
    /// The measurement less its prediction.
    pub residual: f64,
    /// R: the variance of its error.
    pub variance: f64,
    /// The slopes over the shared states.
    pub slopes: [f64; SHARED],
    /// The index of its LED's factor, and the slope over that.
    pub factor: Option<(usize, f64)>,
    /// How much a step of one length bends it; 0 if it is linear.
    pub curvature: f64,
    /// It is a bound that the prediction exceeds, and so has a probability and no density. Such rows come last.
    pub is_bound: bool,
}

impl Row {
    /// Its product with a vector that is 0 in all shared states but these.
    #[inline(always)]
    fn dot(&self, unknown: &[usize], states: &[f64]) -> f64 {
        let shared: f64 = unknown.iter().map(|&state| self.slopes[state] * states[state]).sum();
        shared + self.factor.map_or(0.0, |(index, slope)| slope * states[index])
    }
}

/// The result of an update. With S = H P Hᵀ + R = L Lᵀ, it holds the factors that the posterior follows from.
#[derive(Clone, Debug)]
pub struct Update {
    /// The posterior's mean.
    pub mean: DVector<f64>,
    pub rows: Vec<Row>,
    /// The innovation's χ².
    pub chi_square: f64,
    /// The cost of its likelihood.
    pub cost: f64,
    /// S⁻¹ times the innovation.
    weights: Vec<f64>,
    /// P Hᵀ, column by column.
    cross: Vec<f64>,
    /// L, column by column.
    root: Vec<f64>,
    precisions: OnceLock<Vec<f64>>,
}

impl Update {
    /// Updates `prior`. `linearise` fills in up to `most_rows` rows at a state, and gives any further cost of that state.
    /// The model bends over `length_m`. `None` if the arithmetic fails.
    pub fn new(
        prior: &Gaussian,
        most_rows: usize,
        length_m: f64,
        linearise: impl Fn(&[f64], &mut Vec<Row>) -> f64,
    ) -> Option<Self> {
        let mut update = Self {
            mean: prior.mean.clone(),
            rows: Vec::with_capacity(most_rows),
            chi_square: f64::INFINITY,
            cost: 0.0,
            weights: Vec::with_capacity(most_rows),
            cross: Vec::new(),
            root: Vec::new(),
            precisions: OnceLock::new(),
        };
        let is_unknown = |&state: &usize| prior.variance(state) > 0.0;
        let unknown: ArrayVec<usize, SHARED> = MEASURED.into_iter().filter(is_unknown).collect();
        let mut step = DVector::zeros(prior.mean.len());
        let (mut damping, mut last_size, mut last_travel_m) = (1.0, 0.0, Vector3::zeros());
        for iteration in 1..=MOST_ITERATIONS {
            update.rows.clear();
            update.cost = linearise(update.mean.as_slice(), &mut update.rows);
            dispatch!(level(), _ => update.factorise(&prior.covariance, &unknown))?;
            let last_chi_square = update.chi_square;
            update.solve(&prior.mean, &unknown, &mut step);

            let size = step_size(&step, length_m);
            let bend = update.worst_bend(size);
            let is_hopeless = update.chi_square > HOPELESS_CHI_SQUARE
                && (0.95..1.05).contains(&(update.chi_square / last_chi_square));
            if bend < LINEAR_SHARE || is_hopeless {
                update.mean += step;
                break;
            }
            if iteration == MOST_ITERATIONS {
                update.cost += bend * bend;
            }
            let travel_m: Vector3<f64> = step.fixed_rows::<3>(POSITION).into();
            let has_turned_back = travel_m.dot(&last_travel_m) < 0.0 && size > last_size / 2.0;
            damping = if has_turned_back { damping / 2.0 } else { f64::min(1.0, 1.5 * damping) };
            update.mean.axpy(damping * (LONGEST_STEP / size).min(1.0), &step, 1.0);
            (last_size, last_travel_m) = (size, travel_m);
        }
        update.cost += update.chi_square + update.volume_cost();
        (update.cost.is_finite() && update.mean.sum().is_finite()).then_some(update)
    }

    /// Finds P Hᵀ, and L by Cholesky's method. Of the shared states, the rows depend only on the `unknown`.
    #[inline(always)]
    fn factorise(&mut self, covariance: &DMatrix<f64>, unknown: &[usize]) -> Option<()> {
        let (size, count) = (covariance.nrows(), self.rows.len());
        self.cross.clear();
        self.cross.resize(size * count, 0.0);
        self.root.resize(count * count, 0.0);
        let column = |state: usize| &covariance.as_slice()[state * size..][..size];
        for (index, (row, cross)) in self.rows.iter().zip(self.cross.chunks_exact_mut(size)).enumerate() {
            for &state in unknown {
                add_scaled(cross, row.slopes[state], column(state));
            }
            if let Some((state, slope)) = row.factor.filter(|&(state, _)| column(state)[state] != 0.0) {
                add_scaled(cross, slope, column(state));
            }
            let (earlier, rest) = self.root.split_at_mut(index * count);
            let own = &mut rest[index..count];
            for (entry, other) in own.iter_mut().zip(&self.rows[index..]) {
                *entry = other.dot(unknown, cross);
            }
            for earlier in earlier.chunks_exact(count) {
                add_scaled(own, -earlier[index], &earlier[index..]);
            }
            // Rounding must not take away what the measurement's own error adds.
            let deviation = Some((row.variance + own[0].max(0.0)).sqrt()).filter(|it| it.is_normal())?;
            let shrink = deviation.recip();
            own.iter_mut().for_each(|entry| *entry *= shrink);
            own[0] = deviation;
        }
        Some(())
    }

    /// Finds χ², the weights, and the step to the linearised problem's solution.
    fn solve(&mut self, prior_mean: &DVector<f64>, unknown: &[usize], step: &mut DVector<f64>) {
        prior_mean.sub_to(&self.mean, step);
        let mut weights = std::mem::take(&mut self.weights);
        weights.clear();
        weights.extend(self.rows.iter().map(|row| row.residual - row.dot(unknown, step.as_slice())));
        self.whiten(&mut weights);
        self.chi_square = dot(&weights, &weights);
        self.unwhiten(&mut weights);
        for (&weight, cross) in weights.iter().zip(self.cross.chunks_exact(step.len())) {
            add_scaled(step.as_mut_slice(), weight, cross);
        }
        self.weights = weights;
    }

    /// L's entry on the diagonal, and those under it.
    fn root_column(&self, index: usize) -> (f64, &[f64]) {
        let column = &self.root[index * self.rows.len()..][index..self.rows.len()];
        (column[0], &column[1..])
    }

    /// Multiplies by L⁻¹. With fewer values than rows, those of the first rows are 0.
    fn whiten(&self, mut values: &mut [f64]) {
        while let [own, later @ ..] = values {
            let (diagonal, below) = self.root_column(self.rows.len() - later.len() - 1);
            *own /= diagonal;
            add_scaled(later, -*own, below);
            values = later;
        }
    }

    /// Multiplies by L⁻ᵀ.
    fn unwhiten(&self, values: &mut [f64]) {
        for index in (0..values.len()).rev() {
            let (diagonal, below) = self.root_column(index);
            values[index] = (values[index] - dot(&values[index + 1..], below)) / diagonal;
        }
    }

    /// Each row, with its standard deviation given the rows before it.
    fn deviations(&self) -> impl Iterator<Item = (&Row, f64)> {
        self.rows.iter().enumerate().map(|(index, row)| (row, self.root_column(index).0))
    }

    /// ln det 2πS.
    fn volume_cost(&self) -> f64 {
        let densities = self.deviations().filter(|(row, _)| !row.is_bound);
        densities.map(|(_, deviation)| (TAU * deviation * deviation).ln()).sum()
    }

    /// The largest error that a step of this size leaves in a linearised row, in its standard deviations.
    fn worst_bend(&self, size: f64) -> f64 {
        self.deviations().map(|(row, deviation)| size * size * row.curvature / deviation).fold(0.0, f64::max)
    }

    pub fn position_m(&self) -> Vector3<f64> {
        self.mean.fixed_rows::<3>(POSITION).into()
    }

    /// How far χ² is beyond its mean and one standard deviation.
    pub fn excess(&self) -> f64 {
        let count = self.rows.len() as f64;
        self.chi_square - count - (2.0 * count).sqrt()
    }

    /// The diagonal of S⁻¹: how well the rest predicts each row.
    pub fn precisions(&self) -> &[f64] {
        self.precisions.get_or_init(|| self.inverse_diagonal())
    }

    /// Each row, with how far it is from what the rest predicts, in standard deviations.
    pub fn studentised_residuals(&self) -> impl Iterator<Item = (&Row, f64)> {
        let sigmas = self.weights.iter().zip(self.precisions()).map(|(weight, precision)| weight / precision.sqrt());
        self.rows.iter().zip(sigmas)
    }

    fn inverse_diagonal(&self) -> Vec<f64> {
        let mut unit = vec![0.0; self.rows.len()];
        let precision = |first: usize| {
            let column = &mut unit[first..];
            column.fill(0.0);
            column[0] = 1.0;
            self.whiten(column);
            dot(column, column)
        };
        (0..self.rows.len()).map(precision).collect()
    }

    /// The posterior, for the prior that was updated.
    pub fn posterior(&self, mut prior: Gaussian) -> Gaussian {
        let size = self.mean.len();
        let mut whitened = self.cross.clone();
        dispatch!(level(), _ => for index in 0..self.rows.len() {
            let (diagonal, below) = self.root_column(index);
            let (own, later) = whitened[index * size..].split_at_mut(size);
            own.iter_mut().for_each(|entry| *entry /= diagonal);
            for (later, entry) in later.chunks_exact_mut(size).zip(below) {
                add_scaled(later, -entry, own);
            }
            let columns = prior.covariance.as_mut_slice().chunks_exact_mut(size).zip(&*own);
            for (column, entry) in columns.filter(|(_, entry)| **entry != 0.0) {
                add_scaled(column, -entry, own);
            }
        });
        prior.mean.copy_from(&self.mean);
        prior
    }

    /// The posterior's covariance of the position, for a prior that had this one, and the share of it that the rows'
    /// own errors make: K R Kᵀ.
    pub fn position_covariances_m2(&self, prior_m2: Matrix3<f64>) -> [Matrix3<f64>; 2] {
        let mut gains: [Vec<f64>; 3] =
            [0, 1, 2].map(|axis| self.cross.iter().skip(POSITION + axis).step_by(self.mean.len()).copied().collect());
        gains.iter_mut().for_each(|gain| self.whiten(gain));
        let total_m2 = prior_m2 - Matrix3::from_fn(|a, b| dot(&gains[a], &gains[b]));
        gains.iter_mut().for_each(|gain| self.unwhiten(gain));
        let share = |(index, row): (usize, &Row)| {
            let gain = Vector3::from_fn(|axis, _| gains[axis][index]);
            gain * row.variance * gain.transpose()
        };
        [total_m2, self.rows.iter().enumerate().map(share).sum()]
    }
}

/// The size of a step, in lengths over which the model bends. Readings are all but linear in the velocity.
fn step_size(step: &DVector<f64>, length_m: f64) -> f64 {
    let (motion, others) = step.as_slice().split_at(LEVEL);
    let travel = dot(&motion[..VELOCITY], motion).sqrt() / length_m;
    others.iter().fold(travel, |size, change| size.max(change.abs()))
}

/// Over the length of the shorter.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[inline(always)]
fn add_scaled(sums: &mut [f64], scale: f64, values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += scale * value);
}
