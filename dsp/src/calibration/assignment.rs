//! The assignment problem, by the Hungarian method with shortest augmenting paths.

/// For each row of a square table of finite `costs`, its column in the one-to-one matching with the least sum.
pub(super) fn cheapest_assignment(costs: &[Vec<f64>]) -> Vec<usize> {
    let count = costs.len();
    let (mut row_potentials, mut column_potentials) = (vec![0.0; count], vec![0.0; count + 1]);
    // The extra column holds each new row while a path is sought for it.
    let mut rows: Vec<Option<usize>> = vec![None; count + 1];
    for new_row in 0..count {
        rows[count] = Some(new_row);
        let (mut slacks, mut parents) = (vec![f64::INFINITY; count], vec![count; count]);
        let (mut visited, mut unvisited): (Vec<usize>, Vec<usize>) = (Vec::new(), (0..count).collect());
        let mut column = count;
        while let Some(row) = rows[column] {
            visited.push(column);
            for &other in &unvisited {
                let reduced = costs[row][other] - row_potentials[row] - column_potentials[other];
                if reduced < slacks[other] {
                    (slacks[other], parents[other]) = (reduced, column);
                }
            }
            unvisited.sort_by(|&a, &b| slacks[b].total_cmp(&slacks[a]));
            column = unvisited.pop().expect("there are as many columns as rows");
            let step = slacks[column];
            for &other in &visited {
                rows[other].iter().for_each(|&row| row_potentials[row] += step);
                column_potentials[other] -= step;
            }
            unvisited.iter().for_each(|&other| slacks[other] -= step);
        }
        while column != count {
            rows[column] = rows[parents[column]];
            column = parents[column];
        }
    }
    (0..count).filter_map(|row| rows[..count].iter().position(|&matched| matched == Some(row))).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The least sum over the rows from `row` on, by trying every free column.
    fn least_sum(costs: &[Vec<f64>], row: usize, taken: u32) -> f64 {
        let Some(own) = costs.get(row) else { return 0.0 };
        let free = (0..costs.len()).filter(|column| taken >> column & 1 == 0);
        free.map(|column| own[column] + least_sum(costs, row + 1, taken | 1 << column)).fold(f64::INFINITY, f64::min)
    }

    proptest! {
        #[test]
        fn it_matches_an_exhaustive_search(costs in prop::collection::vec(prop::collection::vec(-9.0..9.0, 6), 6)) {
            let columns = cheapest_assignment(&costs);
            let sum: f64 = costs.iter().zip(&columns).map(|(row, &column)| row[column]).sum();
            prop_assert!((0..6).all(|column| columns.contains(&column)));
            prop_assert!((sum - least_sum(&costs, 0, 0)).abs() < 1e-9);
        }
    }
}
