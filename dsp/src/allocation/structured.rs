//! The default solver: finds the interior-point method a strictly feasible start, and runs it.

use std::ops::RangeInclusive;

use super::answer::Error;
use super::margin::Margin;
use super::model::{Method, Model, Powers};
use super::single_link::{Goal, minimise};

/// Lower bounds are eased by this share, so that limits which leave just one answer still have an interior.
const EASE: f64 = 1e-9;

pub(super) struct Structured;

impl Method for Structured {
    fn phase_one(&self, model: &Model, range: RangeInclusive<f64>, enough: f64) -> Result<Powers, Error> {
        let (model, [least, most]) = eased(model, range);
        let start = model.spread(least + 0.2 * (most - least), 0.8);
        minimise(&model, Goal::Reach { enough: -enough.ln() }, [least, most], &start)
    }

    fn phase_two(&self, model: &Model, start: Powers, needed: f64) -> Result<Powers, Error> {
        if model.margin == Margin::None || needed == 0.0 {
            let (model, [least, most]) = eased(model, model.data_range(needed));
            let start = model.spread(least + 0.02 * (most - least), 0.8);
            return minimise(&model, Goal::Sharpen { shortfall: None }, [least, most], &start);
        }
        let (model, range) = eased(model, model.data_range(0.0));
        minimise(&model, Goal::Sharpen { shortfall: Some(-needed.ln()) }, range, &start)
    }
}

fn eased(model: &Model, range: RangeInclusive<f64>) -> (Model, [f64; 2]) {
    let model = Model { floor: model.floor * (1.0 - EASE), ..model.clone() };
    let most = if *range.end() > 0.0 { *range.end() } else { *model.data_range(0.0).end() };
    (model, [range.start().min(most) * (1.0 - EASE), most])
}
