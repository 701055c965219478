//! Counts the fixes of a run or a table, in memory that does not grow.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::distribution::LengthDistribution;
use crate::dsp::position::{Fix, NoFix};

/// How many rows had a fix, why the others had none, and how far off the fixes were.
#[derive(Default)]
pub(crate) struct FixTally {
    pub rows: u64,
    pub fixes: u64,
    pub no_fix: BTreeMap<NoFix, u64>,
    /// How many fixes left out each LED, by its number from 1.
    pub left_out: BTreeMap<usize, u64>,
    pub errors: LengthDistribution,
}

impl FixTally {
    /// Counts a row. `error_m` is its fix's distance from the truth, where that is known.
    pub fn add(&mut self, outcome: &Result<Fix, NoFix>, error_m: Option<f64>) {
        self.rows += 1;
        match outcome {
            Ok(fix) => {
                self.fixes += 1;
                fix.left_out.iter().for_each(|led| *self.left_out.entry(led + 1).or_default() += 1);
            }
            Err(reason) => *self.no_fix.entry(*reason).or_default() += 1,
        }
        if let Some(error_m) = error_m {
            self.errors.add(error_m);
        }
    }

    /// Its fields in a `--json` result.
    pub fn fields(&self) -> impl Iterator<Item = (&'static str, Value)> + use<> {
        [
            ("rows", json!(self.rows)),
            ("fixes", json!(self.fixes)),
            ("no_fix", json!(self.no_fix)),
            ("left_out", json!(self.left_out)),
            ("rmse_m", json!(self.errors.rms_m())),
            ("median_error_m", json!(self.errors.quantile_m(0.5))),
            ("p95_error_m", json!(self.errors.quantile_m(0.95))),
        ]
        .into_iter()
    }
}
