//! Data association: how likely each tone is to have each line, when no two tones share one.

/// Loops of tones that may have each other's lines need about this many rounds to settle.
const ROUNDS: usize = 50;

/// A line that a tone may have.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pair {
    pub tone: usize,
    pub line: usize,
    /// The likelihood ratio of that, to the tone being dark and the line a stray.
    pub odds: f64,
}

/// The marginal probability of each of `pairs`, by belief propagation (Williams and Lau, IEEE Trans. AES 50(4), 2014).
/// Its cost goes with the number of pairs.
pub(super) fn probabilities(pairs: &[Pair]) -> Vec<f64> {
    // For each pair, 1 plus the sum of `values` over the other pairs that have its `key`.
    let rivals = |key: fn(&Pair) -> usize, values: &[f64]| -> Vec<f64> {
        let mut sums = vec![0.0; pairs.iter().map(key).max().map_or(0, |last| last + 1)];
        pairs.iter().zip(values).for_each(|(pair, value)| sums[key(pair)] += value);
        pairs.iter().zip(values).map(|(pair, value)| 1.0 + (sums[key(pair)] - value)).collect()
    };
    let discounted = |by: Vec<f64>| pairs.iter().zip(by).map(|(pair, by)| pair.odds / by).collect::<Vec<f64>>();
    let mut offers: Vec<f64> = pairs.iter().map(|pair| pair.odds).collect();
    for _ in 0..ROUNDS {
        let claims = discounted(rivals(|pair| pair.tone, &offers));
        offers = discounted(rivals(|pair| pair.line, &claims));
    }
    offers.iter().zip(rivals(|pair| pair.tone, &offers)).map(|(offer, rivals)| offer / (offer + rivals)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chain_has_the_probabilities_that_counting_gives() {
        let pairs = [(0, 0, 6.0), (1, 0, 3.0), (1, 1, 2.0)].map(|(tone, line, odds)| Pair { tone, line, odds });
        // No pair, each alone, and the first with the last: 1 + 6 + 3 + 2 + 12.
        for (found, expected) in probabilities(&pairs).into_iter().zip([18.0, 3.0, 14.0]) {
            assert!((found - expected / 24.0).abs() < 1e-9, "{found}");
        }
    }
}
