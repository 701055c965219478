//! The paper's Algorithm 1: the worst-case CVaR constraint, linearised anew each round.
//!
//! A round asks for β and M with β + Tr M / p ≤ 0, M ⪰ 0 and M ⪰ Q(β) = [[B, b], [bᵀ, -δ_b - β]]. Clarabel is given
//! those 3x3 inequalities as cuts: any 0 ⪯ X ⪯ I with X₃₃ = p turns them into Tr(X Q(0)) ≤ 0, and the deepest such cut
//! is made of Q's eigenvectors. The paper's demand that no round be worse than the last is left out: round 1 is
//! optimistic, so it would leave round 2 with no solution.

use std::array::from_fn;

use nalgebra::Matrix3;

use super::answer::{Error, Round};
use super::cone::{Affine, Solvers};
use super::conic::{Damper, Step};
use super::model::{DEMAND_TOLERANCE, Model, Powers};

const MAX_ROUNDS: usize = 100;
const MAX_CUTS: usize = 100;

/// The share of ‖Q‖ by which a cut may be shallower than the deepest.
const CUT_TOLERANCE: f64 = 1e-8;

/// ε: the change in the CRLB at which the rounds end.
const SETTLED: f64 = 1e-6;

/// Runs the rounds from feasible powers, and notes each in `rounds`.
pub(super) fn run(
    model: &Model,
    start: Powers,
    needed: f64,
    outage: f64,
    rounds: &mut Vec<Round>,
) -> Result<Powers, Error> {
    let mut last = start;
    let mut last_crlb = f64::INFINITY;
    let (mut damper, mut solvers) = (Damper::default(), Solvers::default());
    for _ in 0..MAX_ROUNDS {
        let (next, cuts) = solve_round(model, &last, needed, outage, &mut solvers)?;
        let (crlb, demand_met) = (model.crlb_m2(&next.tones), model.assured(&next) / needed);
        rounds.push(Round { crlb_rmse_m: crlb.sqrt(), data_power: next.data, demand_met, cuts });
        if (crlb - last_crlb).abs() <= SETTLED * crlb && demand_met >= 1.0 - 0.5 * DEMAND_TOLERANCE {
            return Ok(next);
        }
        damper.advance(model, &mut last, &next);
        // The tangent of P_c^(1/(m+3)) is too hopeful to bound P_c away from 0, where there is no tangent.
        last.data = last.data.max(needed);
        last_crlb = crlb;
    }
    Err(Error::SolverFailed("Algorithm 1 did not converge"))
}

/// The paper's subproblem around `last`, and the number of cuts that it took.
fn solve_round(
    model: &Model,
    last: &Powers,
    needed: f64,
    outage: f64,
    solvers: &mut Solvers,
) -> Result<(Powers, usize), Error> {
    let mut step = Step::new(model, last, model.data_range(0.0));
    let objective = step.crlb();
    let covariance = step.last_bound.plus(1.0, model.extra);

    // B ≈ B₀ - J₀⁻¹ ΔJ J₀⁻¹ and B^½ ≈ B₀^½ + ½ B₀^-¼ ΔB B₀^-¼, which are the paper's when Σ_extra is 0.
    let fall = step.fall();
    let [bxx, bxy, byy] = from_fn(|k| Affine::from(covariance.0[k]) - fall[k].clone());
    let (root, root_fall) = (covariance.power(0.5), covariance.power(-0.25).sandwich(&fall, |entry, by| entry * by));
    let [rxx, rxy, ryy] = from_fn(|k| Affine::from(root.0[k]) - &root_fall[k] * 0.5);
    let [dx, dy] = model.bearing.map(|part| part * model.offset_m);
    let (bx, by) = (&rxx * dx + &rxy * dy, &rxy * dx + &ryy * dy);
    // δ P_c^(1/(m+3)) is r² (P_c / needed)^(1/(m+3)).
    let reach = model.distance_m2 * (last.data / needed).powf(model.exponent.recip());
    let spare = &(step.data.clone() - 1.0) * (reach / model.exponent) + (reach - model.distance_m2);
    let quadratic = [&bxx, &bxy, &bx, &bxy, &byy, &by, &bx, &by, &Affine::default()];

    let around = Matrix3::from_fn(|row, column| match (row, column) {
        (2, 2) => 0.0,
        (2, axis) | (axis, 2) => root.times([dx, dy])[axis],
        _ => covariance.0[row + column],
    });
    let mut cut = deepest_cut(around, outage);
    for cuts in 1..=MAX_CUTS {
        let slack = quadratic.iter().zip(&cut).fold(spare.clone(), |rest, (entry, x)| rest - *entry * (x / outage));
        step.program.nonnegative(&slack * reach.recip());
        let solution = step.program.minimise(&objective, solvers)?;
        let around = Matrix3::from_iterator(quadratic.iter().map(|entry| entry.at(&solution)));
        cut = deepest_cut(around, outage);
        if cut.dot(&around) / outage - spare.at(&solution) <= 2e-8 * reach {
            return Ok((step.powers(&solution), cuts));
        }
    }
    Err(Error::SolverFailed("the cuts of Algorithm 1 did not converge"))
}

/// The X with 0 ⪯ X ⪯ I and X₃₃ = p that makes Tr(X Q) largest.
///
/// It projects onto the eigenvectors of Q - β e₃e₃ᵀ whose eigenvalues are positive, for the β at which X₃₃ passes p.
fn deepest_cut(quadratic: Matrix3<f64>, outage: f64) -> Matrix3<f64> {
    let unit = quadratic / quadratic.norm();
    let projector = |beta: f64| {
        let mut shifted = unit;
        shifted.m33 -= beta;
        let mut eigen = shifted.symmetric_eigen();
        eigen.eigenvalues.apply(|value| *value = f64::from(*value > 0.0));
        eigen.recompose()
    };
    let [mut low, mut high] = [-4.0, 4.0 / outage.sqrt()];
    let [mut above, mut below] = [low, high].map(projector);
    // X₃₃ jumps where an eigenvalue passes 0; a mixture of the two sides then hits p. It falls short by at most this.
    while (high - low) * (above.m33 - outage).min(outage - below.m33) > CUT_TOLERANCE * outage {
        let middle = low.midpoint(high);
        match projector(middle) {
            found if found.m33 > outage => (low, above) = (middle, found),
            found => (high, below) = (middle, found),
        }
    }
    below + (above - below) * ((outage - below.m33) / (above.m33 - below.m33))
}
