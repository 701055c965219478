//! The distribution of any number of lengths, in fixed memory.

use crate::dsp::signal::quantile;

/// The shortest length that is told from 0.
const LEAST_M: f64 = 1e-9;
/// Each bin is 1 % longer than the last, so a quantile is good to half of that.
const BINS_PER_NEPER: f64 = 100.0;
/// Enough to reach 10 km.
const BINS: usize = 3000;
const EXACT_COUNT: usize = 1 << 15;

pub(crate) struct LengthDistribution {
    bins: Vec<u64>,
    /// The first lengths, which give exact quantiles while they are all that there is.
    first_m: Vec<f64>,
    count: u64,
    sum_of_squares: f64,
}

impl Default for LengthDistribution {
    fn default() -> Self {
        Self { bins: vec![0; BINS], first_m: Vec::with_capacity(EXACT_COUNT), count: 0, sum_of_squares: 0.0 }
    }
}

impl LengthDistribution {
    pub fn add(&mut self, length_m: f64) {
        self.bins[(((length_m / LEAST_M).ln() * BINS_PER_NEPER) as usize).min(BINS - 1)] += 1;
        if self.first_m.len() < EXACT_COUNT {
            self.first_m.push(length_m);
        }
        self.count += 1;
        self.sum_of_squares += length_m * length_m;
    }

    pub fn rms_m(&self) -> Option<f64> {
        (self.count > 0).then(|| (self.sum_of_squares / self.count as f64).sqrt())
    }

    /// Each length that occurs, and the share of all that are at most that long.
    pub fn distribution(&self) -> impl Iterator<Item = [f64; 2]> + '_ {
        self.bins.iter().enumerate().filter(|&(_, &count)| count > 0).scan(0, |so_far, (bin, count)| {
            *so_far += count;
            Some([LEAST_M * ((bin as f64 + 0.5) / BINS_PER_NEPER).exp(), *so_far as f64 / self.count as f64])
        })
    }

    pub fn quantile_m(&self, share: f64) -> Option<f64> {
        if self.count == self.first_m.len() as u64 {
            return quantile(&mut self.first_m.clone(), share);
        }
        self.distribution().find(|&[_, so_far]| so_far >= share).map(|[length_m, _]| length_m)
    }
}
