//! The joint fit of a room and a path.

use super::super::adjustment::{Adjustment, Estimate, Positions, problem_of};
use super::super::parameters::Parameters;
use super::super::priors::TermGroup;
use super::super::survey_point::SurveyPoint;
use crate::optics::LedSet;
use crate::position::least_squares::position;
use crate::position::search::{minima, ring_starts};

/// Positions are searched for afresh this many times, since one that was wrong under a poor room stays wrong.
const SEARCHES: usize = 2;
/// With no truth, a term can bend the path to suit itself. So it is kept only if it cuts the residuals by this factor.
const CLEAR_FACTOR: f64 = 1.5;
/// Residuals this small are a table's rounding.
const NEGLIGIBLE_GAIN_ERROR: f64 = 1e-4;

/// A path that is moved along with the room that is fitted to it.
pub(super) struct Walk<'a, 'p> {
    pub parameters: &'a Parameters,
    pub path: &'p mut [SurveyPoint],
}

impl<'a> Walk<'a, '_> {
    pub fn model(&self, groups: &[TermGroup]) -> Adjustment<'a> {
        Adjustment::new(self.parameters, LedSet::EMPTY, groups, Positions::Unknown)
    }

    /// Searches for each row and adjusts everything, in turn.
    pub fn settle(&mut self, model: &Adjustment, start: &Estimate) -> Estimate {
        (0..SEARCHES).fold(start.clone(), |estimate, _| {
            self.search(&estimate);
            self.adjust(model, &estimate)
        })
    }

    /// Moves each row to the position in the whole room that fits it best, inside any walls.
    pub fn search(&mut self, estimate: &Estimate) {
        self.parameters.anchor_at(&estimate.values);
        let mut candidate = self.parameters.candidate(&estimate.values);
        let walls = self.parameters.given.walls;
        let within_walls = |at_m| walls.map_or(at_m, |walls| walls.nearest_led_position(at_m));
        for row in self.path.iter_mut() {
            candidate.face(row.attitude);
            let problem = problem_of(&candidate.room, row);
            let found = minima(&problem, ring_starts(&problem), estimate.gain_error.max(0.02));
            let places = || found.iter().map(|minimum| position(&minimum.unknowns));
            let best_m = places().find(|&at_m| within_walls(at_m) == at_m).or_else(|| places().next());
            row.at_m = best_m.map_or(row.at_m, within_walls);
        }
    }

    fn adjust(&mut self, model: &Adjustment, start: &Estimate) -> Estimate {
        let (estimate, unknowns) = model.solve(&self.path.iter().collect::<Vec<_>>(), start);
        self.path.iter_mut().zip(&unknowns).for_each(|(row, unknowns)| row.at_m = position(unknowns));
        estimate
    }

    /// The fit with these groups, if it leaves clearly less than `without`. Otherwise the path stays as it was.
    fn fit_if_needed(&mut self, groups: &[TermGroup], without: &Estimate) -> Option<Estimate> {
        let path_before = self.path.to_vec();
        let with = self.settle(&self.model(groups), without);
        if without.gain_error > (CLEAR_FACTOR * with.gain_error).max(NEGLIGIBLE_GAIN_ERROR) {
            return Some(with);
        }
        self.path.clone_from_slice(&path_before);
        self.parameters.anchor_at(&without.values);
        None
    }

    /// The groups that the readings call for, by backward elimination, and their fit.
    pub fn best_model(&mut self, start: &Estimate, progress: &dyn Fn(f64)) -> (Vec<TermGroup>, Estimate) {
        let mut simple = (Vec::new(), self.adjust(&self.model(&[]), start));
        if self.parameters.given.walls.is_some() {
            let groups = vec![TermGroup::Reflectances];
            simple = self.fit_if_needed(&groups, &simple.1).map_or(simple, |repainted| (groups, repainted));
        }
        // The LEDs' positions stay, since they hold the map in place.
        let mut all = TermGroup::all(&self.parameters.given);
        all.retain(|&group| group != TermGroup::LedPositions);
        let Some(full) = self.fit_if_needed(&all, &simple.1) else { return simple };
        let (mut groups, mut best) = (all.clone(), full.clone());
        for (done, group) in (1..).zip(all.iter().copied().rev()) {
            progress(f64::from(done) / (all.len() + 1) as f64);
            let others: Vec<TermGroup> = groups.iter().copied().filter(|&other| other != group).collect();
            let (without, _) = self.model(&others).solve(&self.path.iter().collect::<Vec<_>>(), &best);
            if without.gain_error < CLEAR_FACTOR.sqrt() * full.gain_error {
                (groups, best) = (others, without);
            }
        }
        let best = self.adjust(&self.model(&groups), &best);
        (groups, best)
    }
}
