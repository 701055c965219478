//! Normal equations in skyline storage. A map's are a band and a survey's an arrowhead, and both then solve many
//! times faster than a dense matrix.

/// The lower half of a symmetric matrix in which each row is 0 before some column.
#[derive(Clone)]
pub(super) struct SkylineMatrix {
    /// Where each row starts in `entries`, and then their length. A row ends on the diagonal.
    starts: Vec<usize>,
    entries: Vec<f64>,
}

/// L, where the matrix is L Lᵀ.
pub(super) struct Cholesky(SkylineMatrix);

impl SkylineMatrix {
    /// A matrix of zeros, given the first column of each row.
    pub fn zeros(first_columns: impl IntoIterator<Item = usize>) -> Self {
        let mut starts = vec![0];
        for (row, first) in first_columns.into_iter().enumerate() {
            starts.push(starts[row] + row + 1 - first);
        }
        Self { entries: vec![0.0; starts[starts.len() - 1]], starts }
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    fn first_column(&self, row: usize) -> usize {
        row + 1 - (self.starts[row + 1] - self.starts[row])
    }

    fn index(&self, row: usize, column: usize) -> usize {
        debug_assert!((self.first_column(row)..=row).contains(&column));
        self.starts[row + 1] - 1 - (row - column)
    }

    /// Adds to an entry on or below the diagonal.
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        let index = self.index(row, column);
        self.entries[index] += value;
    }

    /// Adds `weight` v vᵀ, for a sparse v whose indices rise.
    pub fn add_outer(&mut self, vector: &[(usize, f64)], weight: f64) {
        for (count, &(row, left)) in vector.iter().enumerate() {
            for &(column, right) in &vector[..=count] {
                self.add(row, column, weight * left * right);
            }
        }
    }

    /// Multiplies the diagonal by `factor`.
    pub fn scale_diagonal(&mut self, factor: f64) {
        self.starts[1..].iter().for_each(|end| self.entries[end - 1] *= factor);
    }

    fn span(&self, row: usize, from: usize, to: usize) -> &[f64] {
        &self.entries[self.index(row, from)..self.index(row, to)]
    }

    /// `None` unless it is positive definite.
    pub fn factor(mut self) -> Option<Cholesky> {
        for row in 0..self.size() {
            for column in self.first_column(row)..=row {
                let first = self.first_column(row).max(self.first_column(column));
                let index = self.index(row, column);
                let rest = self.entries[index] - dot(self.span(row, first, column), self.span(column, first, column));
                self.entries[index] = match column == row {
                    true => (rest > 0.0).then(|| rest.sqrt())?,
                    false => rest / self.entries[self.index(column, column)],
                };
            }
        }
        Some(Cholesky(self))
    }
}

impl Cholesky {
    /// The vector that the matrix maps to `target`.
    pub fn solve(&self, mut target: Vec<f64>) -> Vec<f64> {
        self.forward(&mut target);
        let lower = &self.0;
        for row in (0..target.len()).rev() {
            target[row] /= lower.entries[lower.index(row, row)];
            let (first, value) = (lower.first_column(row), target[row]);
            for (earlier, entry) in target[first..row].iter_mut().zip(lower.span(row, first, row)) {
                *earlier -= entry * value;
            }
        }
        target
    }

    /// vᵀ M⁻¹ v for a sparse v: the variance of that combination, if the matrix is an information matrix.
    pub fn variance(&self, vector: &[(usize, f64)]) -> f64 {
        let mut dense = vec![0.0; self.0.size()];
        vector.iter().for_each(|&(index, value)| dense[index] += value);
        self.forward(&mut dense);
        dot(&dense, &dense)
    }

    fn forward(&self, target: &mut [f64]) {
        let lower = &self.0;
        for row in 0..target.len() {
            let first = lower.first_column(row);
            target[row] -= dot(lower.span(row, first, row), &target[first..row]);
            target[row] /= lower.entries[lower.index(row, row)];
        }
    }
}

/// In four running sums, so that it vectorises.
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    a_rest.iter().zip(b_rest).map(|(a, b)| a * b).chain(sums).sum()
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    #[test]
    fn it_agrees_with_a_dense_matrix() {
        let first_columns = [0, 0, 0, 3, 3, 2, 5, 7, 0, 1];
        let entry = |row: usize, column: usize| match (row.max(column), row.min(column)) {
            _ if row == column => 9.0,
            (row, column) if column >= first_columns[row] => ((row * column + 1) as f64).sin(),
            _ => 0.0,
        };
        let mut skyline = SkylineMatrix::zeros(first_columns);
        (0..10)
            .for_each(|row| (first_columns[row]..=row).for_each(|column| skyline.add(row, column, entry(row, column))));
        let (dense, factor) = (DMatrix::from_fn(10, 10, entry), skyline.factor().unwrap());
        let expected = DVector::from_fn(10, |row, _| row as f64 - 4.0);
        let target = &dense * &expected;
        assert!((DVector::from(factor.solve(target.as_slice().to_vec())) - expected).norm() < 1e-12);
        assert!((factor.variance(&[(4, 2.0)]) - 4.0 * dense.try_inverse().unwrap()[(4, 4)]).abs() < 1e-12);
    }
}
