//! Solves small symmetric systems by the LDLᵀ factorisation.

/// A row this short is updated whole, since a loop of a fixed length costs less than the entries that it wastes.
const SHORT_ROW: usize = 13;

/// A symmetric matrix, of which only the upper triangle is read.
pub(super) type Matrix<const N: usize> = [[f64; N]; N];

/// Solves for `right`. "peak" is not convex, so the diagonal is raised if the matrix is not positive definite.
pub(super) fn solve<const N: usize>(matrix: &Matrix<N>, right: &[f64; N]) -> Option<[f64; N]> {
    let raised = |power| solve_raised(matrix, right, 10f64.powi(power));
    solve_definite(matrix, right).or_else(|| (-14..6).find_map(raised))
}

/// `None` unless the matrix is positive definite.
pub(super) fn solve_definite<const N: usize>(matrix: &Matrix<N>, right: &[f64; N]) -> Option<[f64; N]> {
    solve_raised(matrix, right, 0.0)
}

/// `None` unless the matrix is positive definite once each diagonal entry has grown by the share `raise`.
fn solve_raised<const N: usize>(matrix: &Matrix<N>, right: &[f64; N], raise: f64) -> Option<[f64; N]> {
    let (mut rows, mut x) = (*matrix, *right);
    for (i, row) in rows.iter_mut().enumerate() {
        row[i] += raise * row[i].abs();
    }
    let mut over_pivots = [0.0; N];
    for i in 0..N {
        let row = rows[i];
        if row[i].is_nan() || row[i] <= 0.0 {
            return None;
        }
        let over_pivot = 1.0 / row[i];
        for (below, other) in rows.iter_mut().enumerate().skip(i + 1) {
            if N > SHORT_ROW && row[below] == 0.0 {
                continue;
            }
            let factor = row[below] * over_pivot;
            let from = if N > SHORT_ROW { below } else { 0 };
            other[from..].iter_mut().zip(&row[from..]).for_each(|(entry, above)| *entry -= factor * above);
            x[below] -= factor * x[i];
        }
        over_pivots[i] = over_pivot;
    }
    for i in (0..N).rev() {
        x[i] *= over_pivots[i];
        for above in 0..i {
            x[above] -= rows[above][i] * x[i];
        }
    }
    Some(x)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_positive_definite_system_is_solved_and_an_indefinite_one_still_gives_a_descent() {
        let x = solve(&[[4.0, 2.0, -1.0], [9e9, 5.0, 1.0], [9e9, 9e9, 3.0]], &[-3.0, -5.0, 6.0]).unwrap();
        assert!(x.iter().zip([1.0, -2.0, 3.0]).all(|(x, expected)| (x - expected).abs() < 1e-12), "{x:?}");
        let [along, across] = solve(&[[1.0, 3.0], [3.0, 1.0]], &[1.0, -1.0]).unwrap();
        assert!(along - across > 0.0);
        assert_eq!(solve(&[[f64::NAN]], &[1.0]), None);
    }
}
