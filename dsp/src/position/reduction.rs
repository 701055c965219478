//! Mixture reduction: branches that end alike are merged, and the best stay.

use arrayvec::ArrayVec;
use nalgebra::Vector3;

use super::branch::{APART_SHARE, Branch, REACH, Sensor, least_cost};
use super::hypothesis::Hypothesis;

const MOST_HYPOTHESES: usize = 8;
/// Up to this many places or attitudes keep one beyond those.
const MOST_STORIES: usize = 8;
/// So many branches are updated in full before they are merged.
const MOST_BRANCHES: usize = 24;

/// Sorts the branches, and drops those that are out of reach.
pub fn rank(branches: &mut Vec<Branch>) {
    let bound = least_cost(branches) + REACH;
    branches.retain(|branch| branch.cost() < bound);
    branches.sort_by(|a, b| a.cost().total_cmp(&b.cost()));
}

/// The first `count` of these, and the first with each of a few other places or attitudes. One explanation has many
/// variants, which would otherwise crowd out its rivals.
pub fn varied<T>(
    sensor: &impl Sensor,
    ranked: impl IntoIterator<Item = T>,
    count: usize,
    describe: fn(&T) -> (&Hypothesis, Vector3<f64>),
) -> Vec<T> {
    let (mut stories, mut kept) = (ArrayVec::<(_, Vector3<f64>), MOST_STORIES>::new(), Vec::new());
    for item in ranked {
        let (hypothesis, at_m) = describe(&item);
        let attitude = hypothesis.attitude_story();
        let is_new = stories
            .iter()
            .all(|known| known.0 != attitude || (at_m - known.1).norm() > APART_SHARE * sensor.length_m());
        if (is_new && stories.try_push((attitude, at_m)).is_ok()) || kept.len() < count {
            kept.push(item);
        }
    }
    kept
}

/// The best of the posteriors of these branches, with those that are alike merged.
pub fn merged(sensor: &impl Sensor, branches: &[Branch]) -> Vec<Hypothesis> {
    let mut hypotheses: Vec<Hypothesis> = Vec::new();
    let best = varied(sensor, branches, MOST_BRANCHES, |branch| (&branch.prior, branch.update.position_m()));
    for posterior in best.iter().map(|branch| branch.posterior(sensor)) {
        match hypotheses.iter_mut().find(|known| known.is_like(&posterior)) {
            Some(known) => known.merge(&posterior),
            None => hypotheses.push(posterior),
        }
    }
    hypotheses.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let mut hypotheses = varied(sensor, hypotheses, MOST_HYPOTHESES, |it| (it, it.state.position_m()));
    let least_cost = hypotheses.first().map_or(0.0, |best| best.cost);
    hypotheses.iter_mut().for_each(|hypothesis| hypothesis.cost -= least_cost);
    hypotheses
}
