//! Transient detector: finds a tone that breaks inside a window: samples are lost, or it starts, stops or is shaded.
//!
//! Its amplitude is then wrong by about as much as the fit leaves in the bins beside it.

use std::ops::Range;

/// The bins on each side of a tone that are watched.
pub(super) const WATCHED_BINS: usize = 3;
/// A break leaves more than this share of the tone's amplitude...
const LEAST_SHARE: f64 = 0.02;
/// ...this many times the variance that noise gives it, of which noise alone leaves about ten...
const OVER_NOISE: f64 = 40.0;
/// ...and this many times what is usual, which a stray line beside the tone may have raised.
const OVER_USUAL: f64 = 10.0;
/// What is usual is forgotten over this many independent windows.
const MEMORY: f64 = 8.0;
/// The variance of a broken tone's amplitude over the power that is left. Its fitted drift hides much of a break.
const BREAK_VARIANCE_RATIO: f64 = 4.0;

pub(super) struct Steadiness {
    /// Where the watched bins are in a residual.
    indices: Range<usize>,
    /// What a tone of amplitude 1 has in all its bins.
    energy: f64,
    usual: Option<f64>,
    /// What the last window's break adds to the variance of the amplitude; 0 if it had none.
    pub extra_variance: f64,
}

impl Steadiness {
    pub fn new(indices: Range<usize>, energy: f64) -> Self {
        Self { indices, energy, usual: None, extra_variance: 0.0 }
    }

    /// Takes a window in which the tone had this squared amplitude and noise variance.
    pub fn update(&mut self, residuals: [&[f64]; 2], power: f64, variance: f64, novelty: f64) {
        let watched = residuals.iter().flat_map(|residual| &residual[self.indices.clone()]);
        let left = watched.map(|value| value * value).sum::<f64>() / self.energy;
        let usual = self.usual.get_or_insert(left);
        let limit = (LEAST_SHARE.powi(2) * power).max(OVER_NOISE * variance).max(OVER_USUAL * *usual);
        self.extra_variance = if left > limit { BREAK_VARIANCE_RATIO * left } else { 0.0 };
        // One break must not hide the next.
        *usual += (left.min(limit) - *usual) * novelty / MEMORY;
    }
}
