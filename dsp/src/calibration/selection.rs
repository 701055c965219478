//! Model selection: which groups of terms, and which maps, place the points that they were not fitted to best.

use super::adjustment::{Adjustment, Estimate, Positions};
use super::folds::Folds;
use super::map;
use super::parameters::Parameters;
use super::priors::TermGroup;
use super::trial::{CrossValidation, Search};
use crate::optics::{LedSet, MapGrid, Room};

/// A fold's fit starts from that of all points, and is taken to have forgotten them after this many steps.
const FOLD_STEPS: usize = 12;
/// The stiffnesses of map that are tried, until one does worse than the last.
const STIFFNESSES: [f64; 5] = [1.0, 0.25, 0.06, 0.015, 0.004];

/// One model, fitted to all the folds together and to each fold's training points.
pub(super) struct ModelTrial<'a> {
    pub groups: Vec<TermGroup>,
    pub adjustment: Adjustment<'a>,
    pub estimate: Estimate,
    pub fold_estimates: Vec<Estimate>,
    pub nearby: CrossValidation,
}

/// A survey on which models are compared.
pub(super) struct Selection<'a> {
    pub parameters: &'a Parameters,
    pub unplaced: LedSet,
    pub folds: &'a Folds<'a>,
}

impl<'a> Selection<'a> {
    pub fn try_model(&self, groups: Vec<TermGroup>, start: &Estimate) -> ModelTrial<'a> {
        let adjustment = Adjustment::new(self.parameters, self.unplaced, &groups, Positions::Known);
        let (estimate, _) = adjustment.solve(&self.folds.all(), start);
        let fit_fold = |points: &Vec<_>| adjustment.solve_within(points, &estimate, FOLD_STEPS).0;
        let fold_estimates = self.folds.map(self.folds.training(), fit_fold);
        let rooms = fold_estimates.iter().map(|estimate| estimate.room(self.parameters)).collect();
        let nearby = CrossValidation::new(self.folds, rooms, Search::Nearby);
        ModelTrial { groups, adjustment, estimate, fold_estimates, nearby }
    }

    /// The model with the most terms that are worth having, if it has any beyond `plain`. In a room with walls their
    /// reflectances are tried first, so that geometry is not bent to stand in for them. `progress` is told the share
    /// that is done.
    pub fn best_terms(&self, plain: &ModelTrial, progress: &dyn Fn(f64)) -> Option<ModelTrial<'a>> {
        let repainted =
            self.parameters.given.walls.map(|_| self.try_model(vec![TermGroup::Reflectances], &plain.estimate));
        let repainted = repainted.filter(|repainted| repainted.nearby.clearly_beats(&plain.nearby));
        self.best_geometry(repainted.as_ref().unwrap_or(plain), progress).or(repainted)
    }

    /// The model that is left by backward elimination, if it clearly beats `plain`. One term can stand in for
    /// another that is missing, so each is judged beside the rest. The priors make a needless term cheap, so only
    /// the whole must be beyond chance.
    fn best_geometry(&self, plain: &ModelTrial, progress: &dyn Fn(f64)) -> Option<ModelTrial<'a>> {
        // Along one line, tilts and positions can mimic any ripple, and then spoil the rest of the floor.
        if self.folds.is_sparse_walk {
            return None;
        }
        let all = TermGroup::all(&self.parameters.given);
        let mut best = self.try_model(all.clone(), &plain.estimate);
        for (done, group) in (1..).zip(all.iter().copied().rev()) {
            progress(f64::from(done) / (all.len() + 1) as f64);
            let others = best.groups.iter().copied().filter(|&other| other != group).collect();
            let without = self.try_model(others, &best.estimate);
            if !best.nearby.beats(&without.nearby) {
                best = without;
            }
        }
        best.nearby.beats_as_chosen(&plain.nearby).then_some(best)
    }

    /// The stiffness whose maps do best on top of `model`, and each fold's room with them.
    pub fn best_maps(&self, model: &ModelTrial, grid: MapGrid, progress: &dyn Fn(f64)) -> (f64, Vec<Room>) {
        let (whole, points) = (model.estimate.room(self.parameters), self.folds.all());
        let mut near = whole.clone();
        let mut trial = |stiffness| {
            near = map::refit(&whole, &near, &points, grid, stiffness);
            let folds = model.nearby.rooms.iter().zip(self.folds.training());
            let rooms = self.folds.map(folds, |(room, points)| map::refit(room, &near, points, grid, stiffness));
            let trial = CrossValidation::new(self.folds, rooms, Search::Nearby);
            (trial.gain_over(&model.nearby).0, stiffness, trial.rooms)
        };
        let mut best = trial(STIFFNESSES[0]);
        for (done, stiffness) in STIFFNESSES.into_iter().enumerate().skip(1) {
            progress(done as f64 / STIFFNESSES.len() as f64);
            // Where stiff maps do harm, supple ones do more.
            let Some(next) = (best.0 > 0.0).then(|| trial(stiffness)).filter(|next| next.0 > best.0) else { break };
            best = next;
        }
        (best.1, best.2)
    }
}
