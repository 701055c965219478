//! Bundle adjustment: the joint fit of a room's parameters to all the rows of a survey, by Levenberg and Marquardt's
//! method. It has the position fit's loss. Where the rows' positions are not known, each is solved for in turn and
//! eliminated from the normal equations by its Schur complement.

use nalgebra::{Matrix4, Vector3, Vector4};

use super::parameters::{COMMON_PARAMETERS, Candidate, PER_LED, Parameters, Slopes};
use super::priors::{Priors, TermGroup};
use super::sample::spread;
use super::skyline::{Cholesky, SkylineMatrix, dot};
use super::survey_point::SurveyPoint;
use crate::optics::{LedSet, Room};
use crate::position::MOST_GAIN_ERROR;
use crate::position::least_squares::{FitProblem, LEAST_ERROR, Level, Unknowns, position};

const MOST_STEPS: usize = 60;
/// A fit has converged when a step gains less than this χ² for each parameter, and the model error has settled.
const LAST_GAIN: f64 = 0.002;
const SETTLED_SHARE: f64 = 0.03;
/// With fewer readings than this for each parameter, a fit can pass through half of them. Its residuals then say
/// nothing of the model error, and one of 0 would switch the priors off.
const LEAST_READINGS_EACH: f64 = 2.0;

/// Within walls, a fit is made again about its own answer, until that changes χ² by less than this for each parameter,
/// or this often.
const LAST_SHIFT: f64 = 0.05;
const MOST_ANCHORS: usize = 6;
/// Other terms move the walls' light less than the reflectances do, which are fitted first.
const FEW_ANCHORS: usize = 2;

/// Whether the rows say where they were taken.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Positions {
    Known,
    /// Each row's `at_m` is only a start.
    Unknown,
}

/// Where a fit stands.
#[derive(Clone)]
pub(super) struct Estimate {
    pub values: Vec<f64>,
    /// How far readings stray from the room, as a share of their row's strongest.
    pub gain_error: f64,
}

impl Estimate {
    /// Its room for use outside the fit, which works out the walls' light for itself.
    pub fn final_room(&self, parameters: &Parameters) -> Room {
        let mut room = self.room(parameters);
        room.reflections.expansions = None;
        room
    }

    /// Its room, for a trial.
    pub fn room(&self, parameters: &Parameters) -> Room {
        Room { gain_error: Some(self.gain_error), ..parameters.room(&self.values) }
    }
}

/// One model, to be fitted to any rows.
pub(super) struct Adjustment<'a> {
    pub parameters: &'a Parameters,
    priors: Priors<'a>,
    positions: Positions,
    /// Each parameter's place in the normal equations, if it is free.
    columns: Vec<Option<usize>>,
    zeros: SkylineMatrix,
    /// How often a fit may solve the walls' light anew.
    anchors: usize,
}

/// What one pass over the rows finds.
struct Pass {
    cost: f64,
    /// The model error that the residuals show.
    gain_error: f64,
    path: Vec<Unknowns>,
}

struct NormalEquations {
    information: SkylineMatrix,
    descent: Vec<f64>,
}

/// How a row's unknowns are tied to the parameters: for each column, Σ weight × slope × the slope over the unknowns.
type Coupling = Vec<(usize, Vector4<f64>)>;

impl<'a> Adjustment<'a> {
    pub fn new(parameters: &'a Parameters, unplaced: LedSet, groups: &[TermGroup], positions: Positions) -> Self {
        let priors = Priors::new(parameters, unplaced, groups);
        let mut is_free = vec![false; parameters.count()];
        priors.terms.iter().flat_map(|term| &term.weights).for_each(|&(index, _)| is_free[index] = true);
        let (mut columns, mut first_columns) = (Vec::new(), Vec::new());
        for (index, is_free) in is_free.into_iter().enumerate() {
            columns.push(is_free.then_some(first_columns.len()));
            // Only a position that is solved for ties one LED to another.
            let is_apart = positions == Positions::Known && index < PER_LED * parameters.leds();
            let first = if is_apart { columns[index - index % PER_LED].unwrap_or(0) } else { 0 };
            first_columns.extend(is_free.then_some(first));
        }
        let anchors = if groups == [TermGroup::Reflectances] { MOST_ANCHORS } else { FEW_ANCHORS };
        Self { parameters, priors, positions, columns, anchors, zeros: SkylineMatrix::zeros(first_columns) }
    }

    /// The nearest minimum to `start`, and each row's unknowns there.
    pub fn solve(&self, rows: &[&SurveyPoint], start: &Estimate) -> (Estimate, Vec<Unknowns>) {
        if self.parameters.given.walls.is_none() {
            return self.solve_within(rows, start, MOST_STEPS);
        }
        let (mut best, mut path) = (self.restricted(start), first_path(rows));
        self.parameters.anchor_at(&best.values);
        for _ in 0..self.anchors {
            (best, path) = self.solve_from(rows, best, path, MOST_STEPS);
            let expanded_cost = self.pass(rows, &best, &path, None).cost;
            self.parameters.anchor_at(&best.values);
            if (self.pass(rows, &best, &path, None).cost - expanded_cost).abs() < LAST_SHIFT * self.zeros.size() as f64
            {
                break;
            }
        }
        (best, path)
    }

    /// The same in at most this many steps, and with the walls' light expanded about the last solution.
    pub fn solve_within(&self, rows: &[&SurveyPoint], start: &Estimate, steps: usize) -> (Estimate, Vec<Unknowns>) {
        self.solve_from(rows, self.restricted(start), first_path(rows), steps)
    }

    /// An estimate with 0 for each parameter that is not free.
    fn restricted(&self, estimate: &Estimate) -> Estimate {
        let kept = |(&value, column): (&f64, &Option<usize>)| if column.is_some() { value } else { 0.0 };
        Estimate { values: estimate.values.iter().zip(&self.columns).map(kept).collect(), ..*estimate }
    }

    fn solve_from(
        &self,
        rows: &[&SurveyPoint],
        mut best: Estimate,
        mut path: Vec<Unknowns>,
        steps: usize,
    ) -> (Estimate, Vec<Unknowns>) {
        let mut damping = 0.0;
        for _ in 0..steps {
            let (here, equations) = self.linearise(rows, &best, &path);
            let Some((next, there, gain)) = self.descend(rows, &best, &here, &equations, &mut damping) else {
                return (Estimate { gain_error: here.gain_error, ..best }, here.path);
            };
            let is_settled = (there.gain_error / best.gain_error - 1.0).abs() < SETTLED_SHARE;
            best = Estimate { gain_error: there.gain_error, ..next };
            path = there.path;
            if is_settled && gain < LAST_GAIN * self.zeros.size() as f64 {
                break;
            }
        }
        (best, path)
    }

    /// A step that lowers the cost, what is found there, and the χ² that the step was expected to gain.
    fn descend(
        &self,
        rows: &[&SurveyPoint],
        from: &Estimate,
        here: &Pass,
        equations: &NormalEquations,
        damping: &mut f64,
    ) -> Option<(Estimate, Pass, f64)> {
        while *damping < 10.0 {
            let mut damped = equations.information.clone();
            damped.scale_diagonal(1.0 + *damping);
            if let Some(step) = damped.factor().map(|factor| factor.solve(equations.descent.clone())) {
                let moved = |(value, column): (&f64, &Option<usize>)| value + column.map_or(0.0, |column| step[column]);
                let next = Estimate { values: from.values.iter().zip(&self.columns).map(moved).collect(), ..*from };
                let there = self.pass(rows, &next, &here.path, None);
                let gain = dot(&step, &equations.descent);
                // The cost has small jumps at the edge of the field of view, which must not hold up a last step.
                if there.cost <= here.cost + LAST_GAIN * self.zeros.size() as f64 {
                    *damping /= 10.0;
                    return Some((next, there, gain));
                }
            }
            *damping = (*damping * 10.0).max(1e-5);
        }
        None
    }

    /// What the rows and the priors together say of the parameters at `estimate`.
    pub fn uncertainty(&self, rows: &[&SurveyPoint], estimate: &Estimate) -> Option<Uncertainty<'_>> {
        let (_, equations) = self.linearise(rows, estimate, &first_path(rows));
        Some(Uncertainty { adjustment: self, factor: equations.information.factor()? })
    }

    fn linearise(&self, rows: &[&SurveyPoint], estimate: &Estimate, path: &[Unknowns]) -> (Pass, NormalEquations) {
        let mut equations = NormalEquations { information: self.zeros.clone(), descent: vec![0.0; self.zeros.size()] };
        (self.pass(rows, estimate, path, Some(&mut equations)), equations)
    }

    fn pass(
        &self,
        rows: &[&SurveyPoint],
        estimate: &Estimate,
        starts: &[Unknowns],
        mut equations: Option<&mut NormalEquations>,
    ) -> Pass {
        let mut candidate = self.parameters.candidate(&estimate.values);
        let gain_error = estimate.gain_error;
        let mut cost = self.add_priors(&estimate.values, equations.as_deref_mut());
        let (mut path, mut residuals) = (Vec::with_capacity(rows.len()), Vec::new());
        let mut row_unknowns = 0;
        for (row, &start) in rows.iter().zip(starts) {
            candidate.face(row.attitude);
            let problem = problem_of(&candidate.room, row);
            let solution = (self.positions == Positions::Unknown).then(|| problem.solve(start, gain_error));
            let unknowns = solution.as_ref().map_or(start, |solution| solution.unknowns);
            let (mut row_cost, mut coupling) = (0.0, Coupling::new());
            for term in &problem.terms {
                let Some((root, over_unknowns)) = problem.predict(term, &unknowns) else { continue };
                let residual = term.root - root;
                let (loss, weight) = problem.loss(term, residual, gain_error);
                row_cost += loss;
                residuals.push(2.0 * residual);
                if let Some(equations) = equations.as_deref_mut().filter(|_| root > 0.0) {
                    let slopes = self.root_slopes(&candidate, term.led, row, &unknowns, root, problem.unit);
                    equations.add(&slopes, residual, weight);
                    let coupled = slopes.iter().filter(|_| solution.is_some());
                    coupling.extend(coupled.map(|&(column, slope)| (column, over_unknowns * (weight * slope))));
                }
            }
            if let Some(solution) = &solution {
                row_cost = solution.cost;
                row_unknowns += problem.unknown_count();
                if let Some(equations) = equations.as_deref_mut() {
                    equations.eliminate(merged(coupling), &solution.information, &solution.descent);
                }
            }
            cost += row_cost;
            path.push(unknowns);
        }
        Pass { cost, gain_error: self.gain_error(residuals, row_unknowns, gain_error), path }
    }

    /// The model error that these residuals show, allowing for what the fit has taken from them.
    fn gain_error(&self, residuals: Vec<f64>, row_unknowns: usize, so_far: f64) -> f64 {
        let (count, fitted) = (residuals.len() as f64, (self.zeros.size() - COMMON_PARAMETERS) as f64);
        let spare = count - row_unknowns as f64;
        if spare < LEAST_READINGS_EACH * fitted {
            return so_far;
        }
        (spread(residuals.into_iter()) * (count / (spare - fitted)).sqrt()).clamp(LEAST_ERROR, MOST_GAIN_ERROR)
    }

    fn add_priors(&self, values: &[f64], mut equations: Option<&mut NormalEquations>) -> f64 {
        let mut cost = 0.0;
        for term in &self.priors.terms {
            let Some(residual) = term.residual(values) else { continue };
            let (loss, weight) = term.loss(residual);
            cost += loss;
            if let Some(equations) = equations.as_deref_mut() {
                equations.add(&self.in_columns(&term.weights, 1.0), residual, weight);
            }
        }
        cost
    }

    /// The slopes of a reading's root over the free parameters.
    fn root_slopes(
        &self,
        candidate: &Candidate,
        led: usize,
        row: &SurveyPoint,
        at: &Unknowns,
        root: f64,
        unit: f64,
    ) -> Slopes {
        let gain = root * root * unit / at.w.exp();
        self.in_columns(&candidate.slopes(led, position(at), row.attitude, gain), root / 2.0)
    }

    fn in_columns(&self, by_index: &[(usize, f64)], scale: f64) -> Slopes {
        by_index.iter().filter_map(|&(index, slope)| Some((self.columns[index]?, scale * slope))).collect()
    }
}

/// The position fit of one row, in a room that faces as that row did.
pub(super) fn problem_of<'a>(room: &'a Room, row: &SurveyPoint) -> FitProblem<'a> {
    let level = if room.receiver.solve_gain { Level::Free } else { Level::NOMINAL };
    FitProblem::new(room, room.receiver.normal, row.readings.iter().copied().take(room.leds.len()).enumerate(), level)
}

fn first_path(rows: &[&SurveyPoint]) -> Vec<Unknowns> {
    rows.iter().map(|row| Vector3::from(row.at_m).push(0.0)).collect()
}

/// With one entry for each column, in rising order.
fn merged(mut coupling: Coupling) -> Coupling {
    coupling.sort_by_key(|entry| entry.0);
    let sum = |entries: &[(usize, Vector4<f64>)]| (entries[0].0, entries.iter().map(|entry| entry.1).sum());
    coupling.chunk_by(|a, b| a.0 == b.0).map(sum).collect()
}

impl NormalEquations {
    fn add(&mut self, slopes: &[(usize, f64)], residual: f64, weight: f64) {
        self.information.add_outer(slopes, weight);
        slopes.iter().for_each(|&(column, slope)| self.descent[column] += weight * slope * residual);
    }

    /// Takes out what a row's own unknowns, with this information and descent, can explain.
    fn eliminate(&mut self, coupling: Coupling, information: &Matrix4<f64>, descent: &Vector4<f64>) {
        let Some(covariance) = covariance(information) else { return };
        for (count, (row, tie)) in coupling.iter().enumerate() {
            let shift = covariance * tie;
            self.descent[*row] -= shift.dot(descent);
            for (column, other) in &coupling[..=count] {
                self.information.add(*row, *column, -shift.dot(other));
            }
        }
    }
}

/// The inverse of a row's information, even where its readings leave a direction open.
fn covariance(information: &Matrix4<f64>) -> Option<Matrix4<f64>> {
    let ridge = Matrix4::from_diagonal(&information.diagonal().map(|entry| 1e-9 * entry + 1e-12));
    Some((information + ridge).cholesky()?.inverse())
}

/// The Gaussian that approximates a fit's posterior.
pub(super) struct Uncertainty<'a> {
    adjustment: &'a Adjustment<'a>,
    factor: Cholesky,
}

impl Uncertainty<'_> {
    /// The variance of the parameter of this index; 0 for one that is not free.
    pub fn variance(&self, index: usize) -> f64 {
        self.factor.variance(&self.adjustment.in_columns(&[(index, 1.0)], 1.0))
    }

    /// The variances of a row's fix over the floor: that which the parameters' uncertainty gives it, and that of its
    /// own readings. `None` if it has no fix.
    pub fn of_fix_m2(&self, estimate: &Estimate, row: &SurveyPoint) -> Option<[f64; 2]> {
        let mut candidate = self.adjustment.parameters.candidate(&estimate.values);
        candidate.face(row.attitude);
        let problem = problem_of(&candidate.room, row);
        problem.check().ok()?;
        let solution = problem.solve(problem.start_at(row.at_m), estimate.gain_error);
        let covariance = covariance(&solution.information)?;
        let mut shifts = [Vec::new(), Vec::new()];
        for term in &problem.terms {
            let Some((root, over_unknowns)) = problem.predict(term, &solution.unknowns).filter(|found| found.0 > 0.0)
            else {
                continue;
            };
            let shift = covariance * over_unknowns * problem.loss(term, term.root - root, estimate.gain_error).1;
            for (column, slope) in
                self.adjustment.root_slopes(&candidate, term.led, row, &solution.unknowns, root, problem.unit)
            {
                (0..2).for_each(|axis| shifts[axis].push((column, shift[axis] * slope)));
            }
        }
        Some([shifts.iter().map(|shift| self.factor.variance(shift)).sum(), covariance.m11 + covariance.m22])
    }
}
