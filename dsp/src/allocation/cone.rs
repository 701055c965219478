//! Writes a cone program as affine expressions, and hands it to Clarabel.

use std::ops::{Add, Mul, Sub};

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

use super::answer::Error;

/// A constant plus a weighted sum of variables.
#[derive(Clone, Debug, Default)]
pub(super) struct Affine {
    constant: f64,
    terms: Vec<(usize, f64)>,
}

impl Affine {
    /// Its value at a solution.
    pub fn at(&self, solution: &[f64]) -> f64 {
        self.constant + self.terms.iter().map(|&(variable, weight)| weight * solution[variable]).sum::<f64>()
    }
}

impl From<f64> for Affine {
    fn from(constant: f64) -> Self {
        Self { constant, terms: Vec::new() }
    }
}

impl<T: Into<Affine>> Add<T> for Affine {
    type Output = Self;

    fn add(mut self, other: T) -> Self {
        let other = other.into();
        for (variable, weight) in other.terms {
            match self.terms.iter_mut().find(|term| term.0 == variable) {
                Some(term) => term.1 += weight,
                None => self.terms.push((variable, weight)),
            }
        }
        Self { constant: self.constant + other.constant, ..self }
    }
}

impl<T: Into<Affine>> Sub<T> for Affine {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        self.add(&other.into() * -1.0)
    }
}

impl Mul<f64> for &Affine {
    type Output = Affine;

    fn mul(self, factor: f64) -> Affine {
        let terms = self.terms.iter().map(|&(variable, weight)| (variable, weight * factor)).collect();
        Affine { constant: self.constant * factor, terms }
    }
}

/// Variables and the cones that hold them.
#[derive(Default)]
pub(super) struct Program {
    variables: usize,
    rows: Vec<Affine>,
    cones: Vec<SupportedConeT<f64>>,
}

/// Solvers that have been set up. One serves again for a program with the same cones and the same pattern of terms.
#[derive(Default)]
pub(super) struct Solvers(Vec<(Vec<SupportedConeT<f64>>, DefaultSolver<f64>)>);

impl Program {
    pub fn variable(&mut self) -> Affine {
        self.variables += 1;
        Affine { constant: 0.0, terms: vec![(self.variables - 1, 1.0)] }
    }

    /// Requires `value` ≥ 0.
    pub fn nonnegative(&mut self, value: Affine) {
        self.rows.push(value);
        self.cones.push(SupportedConeT::NonnegativeConeT(1));
    }

    /// Requires `value` = 0.
    pub fn zero(&mut self, value: Affine) {
        self.rows.push(value);
        self.cones.push(SupportedConeT::ZeroConeT(1));
    }

    /// Requires a symmetric 2x2 matrix to be positive semidefinite: xx + yy ≥ ‖(xx - yy, 2 xy)‖.
    pub fn semidefinite(&mut self, [xx, xy, yy]: [Affine; 3]) {
        self.rows.extend([xx.clone() + yy.clone(), xx - yy, &xy * 2.0]);
        self.cones.push(SupportedConeT::SecondOrderConeT(3));
    }

    /// A variable that is at least 1 / `value`.
    pub fn above_reciprocal(&mut self, value: Affine) -> Affine {
        let bound = self.variable();
        self.semidefinite([bound.clone(), 1.0.into(), value]);
        bound
    }

    /// A variable that is at most `base` to a power between 0 and 1.
    pub fn below_power(&mut self, base: Affine, power: f64) -> Affine {
        let bound = self.variable();
        self.rows.extend([base, 1.0.into(), bound.clone()]);
        self.cones.push(SupportedConeT::PowerConeT(power));
        bound
    }

    /// The variables' values where `objective` is least.
    pub fn minimise(&self, objective: &Affine, solvers: &mut Solvers) -> Result<Vec<f64>, Error> {
        let (mut rows, mut columns, mut entries) = (Vec::new(), Vec::new(), Vec::new());
        // Clarabel wants b - A x in the cones.
        for (row, expression) in self.rows.iter().enumerate() {
            for &(variable, weight) in &expression.terms {
                rows.push(row);
                columns.push(variable);
                entries.push(-weight);
            }
        }
        let a = CscMatrix::new_from_triplets(self.rows.len(), self.variables, rows, columns, entries);
        let b: Vec<f64> = self.rows.iter().map(|row| row.constant).collect();
        let mut cost = vec![0.0; self.variables];
        objective.terms.iter().for_each(|&(variable, weight)| cost[variable] += weight);
        let quadratic = CscMatrix::zeros((self.variables, self.variables));

        // The numbers are all of order 1, so the first try does without Clarabel's scaling and refinement.
        let is_alike =
            |(cones, solver): &(_, DefaultSolver<f64>)| *cones == self.cones && solver.data.A.is_equal_sparsity(&a);
        let set_up = |settings| {
            DefaultSolver::new(&quadratic, &cost, &a, &b, &self.cones, settings)
                .map_err(|_| Error::SolverFailed("Clarabel refused the cone program"))
        };
        let careful = DefaultSettings {
            verbose: false,
            tol_feas: 1e-9,
            tol_gap_abs: 1e-9,
            tol_gap_rel: 1e-9,
            ..DefaultSettings::default()
        };
        let place = solvers.0.iter().position(is_alike).unwrap_or(solvers.0.len());
        if place == solvers.0.len() {
            let quick = DefaultSettings {
                presolve_enable: false,
                equilibrate_enable: false,
                iterative_refinement_enable: false,
                ..careful.clone()
            };
            solvers.0.push((self.cones.clone(), set_up(quick)?));
        }
        let (_, solver) = &mut solvers.0[place];
        if solver.update_data(&[], &cost, &a, &b).is_ok() {
            solver.solve();
            if solver.solution.status == SolverStatus::Solved {
                return Ok(solver.solution.x.clone());
            }
        }

        // The power cone now and then stalls Clarabel near the boundary; shorter steps get past that.
        let mut nearly = None;
        for max_step_fraction in [0.99, 0.8] {
            let mut solver = set_up(DefaultSettings { max_step_fraction, ..careful.clone() })?;
            solver.solve();
            match solver.solution.status {
                SolverStatus::Solved => return Ok(solver.solution.x),
                SolverStatus::AlmostSolved => nearly = Some(solver.solution.x),
                _ => {}
            }
        }
        nearly.ok_or(Error::SolverFailed("Clarabel did not solve a cone program"))
    }
}
