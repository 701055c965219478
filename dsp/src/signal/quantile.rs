//! Medians and other quantiles, by the nearest rank.

/// The value that this `share` of `values` lies at or below; `None` if there are none. It reorders them.
pub fn quantile(values: &mut [f64], share: f64) -> Option<f64> {
    Some(*values.select_nth_unstable_by(quantile_rank(values.len(), share)?, f64::total_cmp).1)
}

/// Where that value stands among `count` sorted ones. The median of an even count is the upper one.
pub fn quantile_rank(count: usize, share: f64) -> Option<usize> {
    Some((count.checked_sub(1)? as f64 * share).round() as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_takes_the_nearest_rank() {
        let of = |share| quantile(&mut [4.0, 1.0, 3.0, 2.0], share);
        assert_eq!([0.0, 0.4, 0.5, 1.0].map(of), [1.0, 2.0, 3.0, 4.0].map(Some));
        assert_eq!(quantile(&mut [], 0.5), None);
    }
}
