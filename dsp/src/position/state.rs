//! The filter's state vector, and a Gaussian over it.

use nalgebra::{DMatrix, DVector, Matrix2, Matrix3, Vector2, Vector3};

/// u: x, y and z.
pub const POSITION: usize = 0;
/// Their velocities.
pub const VELOCITY: usize = 3;
/// ℓ: the logarithm of the level that all LEDs share.
pub const LEVEL: usize = 6;
/// How far the photodiode leans towards x and y, beyond what is known of its attitude, in radians.
pub const TILT: usize = 7;
/// What must be added to an IMU's yaw, in radians.
pub const YAW: usize = 9;
/// How late an IMU's samples are stamped, in seconds.
pub const DELAY: usize = 10;
/// How fast the tilt changes while the photodiode sways, in radians per second.
pub const TILT_RATE: usize = 11;
/// d: light by way of walls that the room file lacks, as a share of each LED's gain straight under it.
pub const DIFFUSE: usize = 13;
/// How many states every reading shares. The factor t of each LED in view follows them.
pub const SHARED: usize = 14;
/// Those that a measurement may have a slope over.
pub const MEASURED: [usize; 9] = [POSITION, POSITION + 1, POSITION + 2, LEVEL, TILT, TILT + 1, YAW, DELAY, DIFFUSE];

/// A mean and a covariance. A state that is known has a variance of 0.
#[derive(Clone, Debug)]
pub struct Gaussian {
    pub mean: DVector<f64>,
    pub covariance: DMatrix<f64>,
}

impl Gaussian {
    /// This many states, all known to be 0.
    pub fn zeros(size: usize) -> Self {
        Self { mean: DVector::zeros(size), covariance: DMatrix::zeros(size, size) }
    }

    pub fn position_m(&self) -> Vector3<f64> {
        self.mean.fixed_rows::<3>(POSITION).into()
    }

    pub fn velocity_m_s(&self) -> Vector3<f64> {
        self.mean.fixed_rows::<3>(VELOCITY).into()
    }

    pub fn position_covariance_m2(&self) -> Matrix3<f64> {
        self.covariance.fixed_view::<3, 3>(POSITION, POSITION).into()
    }

    pub fn variance(&self, index: usize) -> f64 {
        self.covariance[(index, index)].max(0.0)
    }

    /// Replaces a state by one that is independent of the others.
    pub fn reset(&mut self, index: usize, mean: f64, variance: f64) {
        self.relax(index, 0.0, mean, variance);
    }

    pub fn widen(&mut self, index: usize, variance: f64) {
        self.covariance[(index, index)] += variance;
    }

    /// One step of a Gauss-Markov process with this stationary mean and variance, and this correlation over the step.
    pub fn relax(&mut self, index: usize, correlation: f64, mean: f64, variance: f64) {
        self.mean[index] = mean + correlation * (self.mean[index] - mean);
        if self.covariance[(index, index)] != 0.0 {
            self.covariance.row_mut(index).scale_mut(correlation);
            self.covariance.column_mut(index).scale_mut(correlation);
        }
        self.widen(index, (1.0 - correlation * correlation) * variance);
    }

    /// One step of a smooth process about 0 (Matérn's of order 3/2) in a state and its rate. `steps` is the step's
    /// length in units of `span_s`, over which the process keeps its direction.
    pub fn swing(&mut self, pair: [usize; 2], steps: f64, span_s: f64, variance: f64) {
        let transition = Matrix2::new(1.0 + steps, steps * span_s, -steps / span_s, 1.0 - steps) * (-steps).exp();
        let turn = |values: &mut [f64], at: [usize; 2]| {
            let turned = transition * Vector2::from(at.map(|index| values[index]));
            (values[at[0]], values[at[1]]) = (turned.x, turned.y);
        };
        let size = self.mean.len();
        turn(self.mean.as_mut_slice(), pair);
        (0..size).for_each(|row| turn(self.covariance.as_mut_slice(), pair.map(|column| column * size + row)));
        (0..size).for_each(|column| turn(self.covariance.as_mut_slice(), pair.map(|row| column * size + row)));
        let stationary = Matrix2::new(variance, 0.0, 0.0, variance / (span_s * span_s));
        let added = stationary - transition * stationary * transition.transpose();
        for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            self.covariance[(pair[row], pair[column])] += added[(row, column)];
        }
    }

    /// Adds `scale` times one state to another.
    pub fn add_multiple(&mut self, to: usize, scale: f64, from: usize) {
        self.mean[to] += scale * self.mean[from];
        self.shear(to, scale, from);
    }

    /// Adds `scale` times one state's error to another's, and leaves the mean.
    pub fn shear(&mut self, to: usize, scale: f64, from: usize) {
        let size = self.mean.len();
        let entries = self.covariance.as_mut_slice();
        (0..size).for_each(|row| entries[to * size + row] += scale * entries[from * size + row]);
        entries.chunks_exact_mut(size).for_each(|column| column[to] += scale * column[from]);
    }

    /// Makes room for an independent state at `index`.
    pub fn insert(&mut self, index: usize, mean: f64, variance: f64) {
        self.mean = self.mean.clone().insert_row(index, mean);
        self.covariance = self.covariance.clone().insert_row(index, 0.0).insert_column(index, 0.0);
        self.widen(index, variance);
    }

    /// Marginalises a state.
    pub fn remove(&mut self, index: usize) {
        self.mean = self.mean.clone().remove_row(index);
        self.covariance = self.covariance.clone().remove_row(index).remove_column(index);
    }

    /// Takes the moments of the mixture in which `other` has this share.
    pub fn merge(&mut self, other: &Self, share: f64) {
        let gap = &other.mean - &self.mean;
        self.covariance.zip_apply(&other.covariance, |own, other| *own += share * (other - *own));
        self.covariance.ger(share * (1.0 - share), &gap, &gap, 1.0);
        self.mean.axpy(share, &gap, 1.0);
    }
}
