//! The assignment problem, by the Hungarian method: which line each tone takes, so that the total score is highest.

/// The column that each row takes, if any, and the total of their `scores`. No column is taken twice, and taking
/// none scores 0. Scores must be finite.
pub(super) fn best_assignment(scores: &[Vec<f64>]) -> (Vec<Option<usize>>, f64) {
    let rows = scores.len();
    let real = scores.first().map_or(0, Vec::len);
    // After the real columns come enough that stand for none, and then the one that each search starts from.
    let start = real + rows;
    let cost = |row: usize, column: usize| if column < real { -scores[row][column] } else { 0.0 };
    let mut owners: Vec<Option<usize>> = vec![None; start + 1];
    let (mut row_potentials, mut column_potentials) = (vec![0.0; rows], vec![0.0; start + 1]);

    for new_row in 0..rows {
        // Dijkstra's search for the cheapest chain of moves that ends on a free column.
        owners[start] = Some(new_row);
        let (mut distances, mut previous) = (vec![f64::INFINITY; start], vec![start; start]);
        let mut is_reached = vec![false; start + 1];
        let mut column = start;
        while let Some(row) = owners[column] {
            is_reached[column] = true;
            let (mut nearest, mut step) = (start, f64::INFINITY);
            for other in (0..start).filter(|&other| !is_reached[other]) {
                let distance = cost(row, other) - row_potentials[row] - column_potentials[other];
                if distance < distances[other] {
                    (distances[other], previous[other]) = (distance, column);
                }
                if distances[other] < step {
                    (nearest, step) = (other, distances[other]);
                }
            }
            for other in 0..=start {
                match owners[other] {
                    Some(owner) if is_reached[other] => {
                        row_potentials[owner] += step;
                        column_potentials[other] -= step;
                    }
                    _ => distances[other] -= step,
                }
            }
            column = nearest;
        }
        while column != start {
            owners[column] = owners[previous[column]];
            column = previous[column];
        }
    }

    let taken_by = |row: usize| (0..real).find(|&column| owners[column] == Some(row) && scores[row][column] > 0.0);
    let columns: Vec<Option<usize>> = (0..rows).map(taken_by).collect();
    let total = columns.iter().zip(scores).filter_map(|(column, scores)| Some(scores[(*column)?])).sum();
    (columns, total)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn by_trying_all(scores: &[Vec<f64>], taken: u32) -> f64 {
        let Some((first, rest)) = scores.split_first() else { return 0.0 };
        let free = (0..first.len()).filter(|column| taken >> column & 1 == 0);
        let totals = free.map(|column| first[column] + by_trying_all(rest, taken | 1 << column));
        totals.fold(by_trying_all(rest, taken), f64::max)
    }

    proptest! {
        #[test]
        fn it_is_the_best_of_all(scores in prop::collection::vec(prop::collection::vec(-5.0..9.0, 4), 0..6)) {
            prop_assert!((best_assignment(&scores).1 - by_trying_all(&scores, 0)).abs() < 1e-9);
        }
    }
}
