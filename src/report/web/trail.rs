//! Everywhere that a receiver has been, in memory that does not grow with the run.

use std::collections::{HashMap, HashSet};

/// The most steps that are kept, which is some 50 kB for a page.
const MAX_STEPS: usize = 3000;

type Cell = [i64; 2];

/// A track that is thinned on a grid: it keeps one point in each cell, and each step between two cells once.
///
/// Going the same way again adds nothing, so a walk that repeats itself for hours stays sharp. When it is full, the
/// cells double.
pub(crate) struct Trail {
    cell_m: f64,
    points_m: HashMap<Cell, [f64; 2]>,
    steps: Vec<[Cell; 2]>,
    known: HashSet<[Cell; 2]>,
    last_m: Option<[f64; 2]>,
}

impl Trail {
    /// `cell_m` is the least detail that it keeps at first.
    pub fn new(cell_m: f64) -> Self {
        Self { cell_m, points_m: HashMap::new(), steps: Vec::new(), known: HashSet::new(), last_m: None }
    }

    /// Takes the next position. `None` leaves a gap.
    pub fn add(&mut self, at_m: Option<[f64; 2]>) {
        if let Some((from_m, to_m)) = std::mem::replace(&mut self.last_m, at_m).zip(at_m) {
            self.add_step([from_m, to_m]);
        }
        while self.steps.len() > MAX_STEPS {
            let mut coarser = Self { last_m: self.last_m, ..Self::new(2.0 * self.cell_m) };
            self.steps.iter().for_each(|step| coarser.add_step(step.map(|cell| self.points_m[&cell])));
            *self = coarser;
        }
    }

    fn add_step(&mut self, ends_m: [[f64; 2]; 2]) {
        let [from, to] = ends_m.map(|at_m| at_m.map(|along_m| (along_m / self.cell_m).floor() as i64));
        if from != to && self.known.insert([from.min(to), from.max(to)]) {
            self.points_m.entry(from).or_insert(ends_m[0]);
            self.points_m.entry(to).or_insert(ends_m[1]);
            self.steps.push([from, to]);
        }
    }

    /// The lines to draw, each as its points, to a tenth of a millimetre.
    pub fn lines_m(&self) -> Vec<Vec<[f64; 2]>> {
        let point_m = |cell: Cell| self.points_m[&cell].map(|along_m| (along_m * 1e4).round() / 1e4);
        let line_m = |steps: &[[Cell; 2]]| {
            std::iter::once(steps[0][0]).chain(steps.iter().map(|step| step[1])).map(point_m).collect()
        };
        self.steps.chunk_by(|step, next| step[1] == next[0]).map(line_m).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_walk_keeps_its_start_and_a_repeated_one_its_detail() {
        let mut straight = Trail::new(0.002);
        (0..100_000).for_each(|step| straight.add((step != 50_000).then_some([0.01 * f64::from(step), 0.0])));
        let points_m = straight.lines_m().concat();
        assert!(points_m.len() <= MAX_STEPS + 2 && points_m[0][0] < 1.0 && points_m[points_m.len() - 1][0] > 999.0);

        let mut round = Trail::new(0.002);
        (0..200_000).map(|step| 0.01 * f64::from(step)).for_each(|turn| round.add(Some([turn.cos(), turn.sin()])));
        let lines_m = round.lines_m();
        let is_short = |step: &[[f64; 2]]| (step[0][0] - step[1][0]).hypot(step[0][1] - step[1][1]) < 0.05;
        assert!(lines_m.concat().len() > 200 && lines_m.iter().all(|line| line.windows(2).all(is_short)));
    }
}
