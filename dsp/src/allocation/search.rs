//! The search for powers that meet a demand at all, which comes before the search for the best of them.

use super::answer::Error;
use super::choices::Headroom;
use super::margin::Margin;
use super::model::{DEMAND_TOLERANCE, Method, Model, Powers};

/// Where the search ended.
pub(super) enum Start {
    Feasible(Powers),
    /// No powers meet the demand, and these come nearest.
    Short(Powers),
}

/// Looks for powers whose data is worth `needed`.
pub(super) fn start(model: &Model, method: &dyn Method, needed: f64) -> Result<Start, Error> {
    let (least, most) = model.data_range(needed).into_inner();
    let guess = model.spread(least + 0.02 * (most - least), 0.8);
    if needed == 0.0 || (model.margin == Margin::None && least < most) {
        return Ok(Start::Feasible(guess));
    }
    if least < most {
        // Usually even tones will do, with a little more data power than their margin asks for.
        let guess = model.spread(guess.data.max(1.2 * needed * model.backoff(&guess.tones)), 0.8);
        if guess.data < 0.9 * most && model.assured(&guess) > 1.05 * needed {
            return Ok(Start::Feasible(guess));
        }
    }
    let best = strongest(model, method, needed)?;
    let enough = model.assured(&best) >= needed * (1.0 - 0.2 * DEMAND_TOLERANCE);
    Ok(if enough { Start::Feasible(best) } else { Start::Short(best) })
}

/// The powers whose data is worth most, or any that are worth more than `enough`.
pub(super) fn strongest(model: &Model, method: &dyn Method, enough: f64) -> Result<Powers, Error> {
    let (least, most) = model.data_range(0.0).into_inner();
    if most <= 0.0 || model.margin == Margin::None {
        // The very last of the power cannot go to the data if the tones would then give no position.
        let leaves_position = |data: &f64| model.information.is_regular(&model.spread(*data, 1.0).tones);
        let data = [0.0, 1e-6, 1e-4, 1e-2].map(|kept| most * (1.0 - kept)).into_iter().find(leaves_position);
        return Ok(Powers { tones: model.quietest(), data: data.unwrap_or(most).max(least) });
    }
    let mut best = method.phase_one(model, least..=most, enough)?;
    let (Some(serving), Headroom::Peak) = (model.serving, model.limits.headroom) else { return Ok(best) };

    // "peak" is not convex: there can be one optimum with the serving LED's tone off and another with it on. A better
    // one has more data power than this one is worth, so that stretch is searched piece by piece.
    let from = model.assured(&best).max(least);
    for piece in [0.0, 0.5, 0.9, 0.999, 1.0].map(|share| from + share * (most - from)).windows(2) {
        let mut fullest = Powers { tones: model.leds.iter().map(|_| model.ceiling).collect(), data: piece[1] };
        fullest.tones[serving] = model.limits.tone_beside(piece[0]);
        let worth = model.assured(&best);
        if worth > enough || model.assured(&fullest) <= worth * (1.0 + 1e-6) {
            continue;
        }
        let other = method.phase_one(model, piece[0]..=piece[1], enough)?;
        if model.assured(&other) > worth {
            best = other;
        }
    }
    Ok(best)
}
