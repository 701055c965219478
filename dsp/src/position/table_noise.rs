//! The noise of each LED's readings in a table, which does not state it.
//!
//! Differences between successive rows take out smooth motion and leave white noise. They count as noise only if
//! they are white, are small, and show in the residuals of a fit, as motion does not.

use super::Reading;
use super::problem::{FitProblem, Level};
use super::residuals::Residuals;
use super::search::{minima, ring_starts};
use crate::optics::{LedSet, PerLed, Room};
use crate::signal::quantile;

const SECOND_DIFFERENCE: [f64; 3] = [1.0, -2.0, 1.0];
const FOURTH_DIFFERENCE: [f64; 5] = [1.0, -4.0, 6.0, -4.0, 1.0];
/// A Gaussian's standard deviation over the median of its magnitude.
const SIGMA_PER_MEDIAN: f64 = 1.4826;
const LEAST_DIFFERENCES: usize = 20;
/// White noise gives one figure from either difference. Smooth motion gives less than this share from the fourth.
const WHITE_RATIO: f64 = 0.8;
/// More noise than this share of a typical row's strongest reading is rows from unrelated positions.
const MOST_NOISE_SHARE: f64 = 0.2;
/// The median χ² for each degree of freedom is 0.45 or more. Under this, the noise is not there.
const LEAST_CHI_SQUARE: f64 = 0.2;
const CHECKED_ROWS: usize = 200;
/// An LED is seen while the median of this many rows to each side is this many standard deviations up.
/// The magnitude of noise alone has a median of 1.8.
const NEARBY_ROWS: usize = 5;
const SEEN_SIGMAS: f64 = 2.5;

/// One row's readings, with no variances, and the amplitude that each tone was sent with.
#[derive(Clone, Debug)]
pub struct TableRow {
    /// One for each LED.
    pub readings: Vec<Reading>,
    /// What each level was divided by to give its gain.
    pub amplitudes: Vec<f64>,
    /// The photodiode's axis.
    pub normal: [f64; 3],
}

/// Gives successive rows the variances that their scatter shows, and returns the standard deviation of each LED's
/// level. `None`, with the rows unchanged, if they show no noise that can be told from motion.
pub fn learn_noise(room: &Room, rows: &mut [TableRow]) -> Option<PerLed<f64>> {
    let deviations: PerLed<f64> = (0..room.leds.len()).map(|led| white_deviation(rows, led).unwrap_or(0.0)).collect();
    let noisiest = deviations.iter().copied().fold(0.0, f64::max);
    let mut strongest: Vec<f64> = rows.iter().filter_map(TableRow::strongest_level).collect();
    let is_small = noisiest > 0.0 && noisiest < MOST_NOISE_SHARE * quantile(&mut strongest, 0.5)?;
    if !is_small || !shows_in_residuals(room, rows, &deviations) {
        return None;
    }
    for (led, &deviation) in deviations.iter().enumerate() {
        let levels: Vec<Option<f64>> = rows.iter().map(|row| row.level(led)).collect();
        for (index, row) in rows.iter_mut().enumerate() {
            let nearby = &levels[index.saturating_sub(NEARBY_ROWS)..levels.len().min(index + NEARBY_ROWS + 1)];
            let mut nearby: Vec<f64> = nearby.iter().map(|level| level.unwrap_or(0.0)).collect();
            let is_lit = quantile(&mut nearby, 0.5).is_some_and(|median| median > SEEN_SIGMAS * deviation);
            row.readings[led] = match row.noisy(led, deviation) {
                Reading::Seen { gain, variance } if !is_lit => Reading::new(gain, variance, None),
                reading => reading,
            };
        }
    }
    Some(deviations)
}

impl TableRow {
    fn level(&self, led: usize) -> Option<f64> {
        Some(self.readings[led].gain()? * self.amplitudes[led])
    }

    fn strongest_level(&self) -> Option<f64> {
        (0..self.readings.len()).filter_map(|led| self.level(led)).reduce(f64::max)
    }

    /// An LED's reading, with the variance that a level of this standard deviation gives it.
    fn noisy(&self, led: usize, deviation: f64) -> Reading {
        let variance = (deviation / self.amplitudes[led]).powi(2);
        match self.readings[led] {
            Reading::Seen { gain, .. } => Reading::Seen { gain, variance },
            Reading::AtMost { gain, .. } => Reading::AtMost { gain, variance },
            Reading::Unseen { .. } => Reading::new(0.0, variance, None),
            Reading::Missing => Reading::Missing,
        }
    }
}

/// The standard deviation of an LED's level, if its differences are white.
fn white_deviation(rows: &[TableRow], led: usize) -> Option<f64> {
    let second = deviation(rows, led, &SECOND_DIFFERENCE)?;
    deviation(rows, led, &FOURTH_DIFFERENCE).filter(|&fourth| fourth > WHITE_RATIO * second)
}

fn deviation(rows: &[TableRow], led: usize, weights: &[f64]) -> Option<f64> {
    let difference = |window: &[TableRow]| {
        let terms = || window.iter().zip(weights);
        let sum: f64 = terms().map(|(row, weight)| Some(row.readings[led].gain()? * weight)).sum::<Option<_>>()?;
        let noise_gain: f64 = terms().map(|(row, weight)| (weight / row.amplitudes[led]).powi(2)).sum();
        Some(sum.abs() / noise_gain.sqrt())
    };
    let mut differences: Vec<f64> = rows.windows(weights.len()).filter_map(difference).collect();
    (differences.len() >= LEAST_DIFFERENCES).then_some(())?;
    Some(SIGMA_PER_MEDIAN * quantile(&mut differences, 0.5)?)
}

fn shows_in_residuals(room: &Room, rows: &[TableRow], deviations: &[f64]) -> bool {
    let mut room = room.clone();
    let chi_square = |row: &TableRow| {
        room.receiver.normal = row.normal;
        let readings: PerLed<_> = deviations.iter().enumerate().map(|(led, &sigma)| row.noisy(led, sigma)).collect();
        let per_freedom = |level| {
            let problem = FitProblem::new(&room, &readings, LedSet::default(), level);
            problem.check().ok()?;
            let residuals = Residuals::new(&problem, &minima(&problem, ring_starts(&problem), 0.0).first()?.unknowns);
            (residuals.degrees_of_freedom > 0).then(|| residuals.chi_square(0.0) / residuals.degrees_of_freedom as f64)
        };
        per_freedom(Level::Free).or_else(|| per_freedom(Level::NOMINAL))
    };
    let mut chi_squares: Vec<f64> =
        rows.iter().step_by(rows.len().div_ceil(CHECKED_ROWS)).filter_map(chi_square).collect();
    quantile(&mut chi_squares, 0.5).is_none_or(|median| median > LEAST_CHI_SQUARE)
}
