//! Counts the fixes of a run or a table, in memory that does not grow.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::distribution::LengthDistribution;
use super::level_tally::LevelTally;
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
    /// What each fix expected its error to be.
    pub expected_errors: LengthDistribution,
    pub levels: LevelTally,
    /// The rows are a floor's, so `left_out` counts tones.
    pub is_by_tone: bool,
    /// The fixes have solved for their height.
    pub has_height: bool,
}

impl FixTally {
    /// Counts a row. `error_m` is its fix's distance from the truth, where that is known.
    pub fn add(&mut self, outcome: &Result<Fix, NoFix>, error_m: Option<f64>) {
        self.rows += 1;
        self.levels.add(outcome);
        match outcome {
            Ok(fix) => {
                self.fixes += 1;
                self.has_height |= fix.covariance_m2[2][2] > 0.0;
                self.expected_errors.add(fix.rmse_m());
                fix.left_out.iter().for_each(|led| *self.left_out.entry(led + 1).or_default() += 1);
            }
            Err(reason) => *self.no_fix.entry(*reason).or_default() += 1,
        }
        if let Some(error_m) = error_m {
            self.errors.add(error_m);
        }
    }

    /// What `left_out` counts.
    pub fn noun(&self) -> &'static str {
        if self.is_by_tone { "tone" } else { "LED" }
    }

    /// What to put after a figure of the expected error: it is over x and y, unless the height is found too.
    pub fn in_space(&self) -> &'static str {
        if self.has_height { " in 3-D" } else { "" }
    }

    /// Its fields in a `--json` result.
    pub fn fields(&self) -> impl Iterator<Item = (&'static str, Value)> + use<> {
        [
            ("rows", json!(self.rows)),
            ("fixes", json!(self.fixes)),
            ("no_fix", json!(self.no_fix)),
            ("left_out", json!(self.left_out)),
            ("level_db", json!(self.levels.level_db())),
            ("expected_rmse_m", json!(self.expected_errors.quantile_m(0.5))),
            ("rmse_m", json!(self.errors.rms_m())),
            ("median_error_m", json!(self.errors.quantile_m(0.5))),
            ("p95_error_m", json!(self.errors.quantile_m(0.95))),
        ]
        .into_iter()
    }
}
