//! The few lines that sum up the rows of a table.

use crate::blocks::records::Row;
use crate::graph::prelude::*;
use crate::report::distribution::LengthDistribution;
use crate::report::fix_tally::FixTally;
use crate::report::numbers::{error_figures, length, level};

/// Sums up the rows of a table: the fixes, why others have none, and their error where the table gives the truth.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {}

pub(super) struct TableSummary {
    rows: Input<Row>,
    tally: FixTally,
    track_errors: LengthDistribution,
    /// Each LED's, as the filter last had it.
    noise: Option<Vec<f64>>,
    has_true_height: bool,
}

impl BlockType for TableSummary {
    const NAME: &'static str = "table_summary";
    const PORTS: &'static [Port] = &[Port::input::<Row>("rows", "What was found for each row.")];
    type Params = Params;

    fn new(_: Params, setup: &mut Setup) -> Result<Self> {
        let (tally, track_errors) = Default::default();
        Ok(Self { rows: setup.input("rows")?, tally, track_errors, noise: None, has_true_height: false })
    }
}

impl Block for TableSummary {
    fn step(&mut self) -> Result<Progress> {
        self.rows.drain(|rows| {
            for row in rows {
                self.has_true_height |= row.truth.as_ref().is_some_and(|truth| !truth.at_m[2].is_nan());
                self.tally.is_by_tone = row.is_by_tone;
                self.tally.add(&row.track.position.fix, row.fix().and_then(|fix| row.distance_from_truth_m(fix.at_m)));
                if let Some(noise @ Some(_)) = row.track.position.filtered.as_ref().map(|filtered| &filtered.noise) {
                    self.noise.clone_from(noise);
                }
                let track = row.track.smoothed.as_ref();
                if let Some(error_m) = track.and_then(|motion| row.distance_from_truth_m(motion.at_m)) {
                    self.track_errors.add(error_m);
                }
            }
            Ok(())
        })
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        let Self { tally, track_errors, noise, .. } = &*self;
        tally.fields().for_each(|(name, value)| summary.field(name, value));
        summary.headline("Fixes", format_args!("{} of {} rows", tally.fixes, tally.rows));
        tally.no_fix.iter().for_each(|(reason, count)| summary.headline("No fix", format_args!("{count}: {reason}")));
        let counts: Vec<String> =
            tally.left_out.iter().map(|(led, count)| format!("{} {led} in {count}", tally.noun())).collect();
        if !counts.is_empty() {
            summary.headline("Left out", format_args!("{} (shaded, or an outlier)", counts.join(", ")));
        }
        summary.field("noise", noise);
        if let Some(noise) = noise {
            let deviations: Vec<String> = noise.iter().map(|&deviation| level(deviation)).collect();
            summary.headline("Noise", format_args!("{} RMS, from the scatter of the rows", deviations.join(", ")));
        }
        let expected = &tally.expected_errors;
        if let Some((median_m, p95_m)) = expected.quantile_m(0.5).zip(expected.quantile_m(0.95)) {
            summary.headline(
                "Expected error",
                format_args!("median {}, 95th percentile {}{}", length(median_m), length(p95_m), tally.in_space()),
            );
        }
        summary.field("smooth_rmse_m", track_errors.rms_m());
        let space = if tally.has_height && !self.has_true_height { " in 2-D" } else { tally.in_space() };
        for (label, errors) in [("Error", &tally.errors), ("Track's error", track_errors)] {
            if let (Some(median_m), Some(p95_m), Some(rms_m)) =
                (errors.quantile_m(0.5), errors.quantile_m(0.95), errors.rms_m())
            {
                summary.headline(label, error_figures(median_m, p95_m, rms_m) + space);
            }
        }
        Ok(())
    }
}
