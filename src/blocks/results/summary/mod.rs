//! The few lines that sum up a run.

mod lines;
mod tally;

use std::rc::Rc;

use crate::blocks::diagnosis::InputState;
use crate::blocks::link_config::waveform;
use crate::blocks::records::Row;
use crate::graph::prelude::*;
pub(super) use tally::ReceiverTally;

/// Sums up the run for each receiver: frames, fixes, position error beside its bound, data, outage and hand-overs.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {}

pub(super) struct RunSummary {
    rows: Vec<Input<Row>>,
    tallies: Vec<ReceiverTally>,
    input: Rc<InputState>,
}

impl BlockType for RunSummary {
    const NAME: &'static str = "summary";
    const PORTS: &'static [Port] = &[super::ROWS];
    type Params = Params;

    fn new(_: Params, setup: &mut Setup) -> Result<Self> {
        let rows = setup.inputs(super::ROWS.name)?;
        let tallies = (0..rows.len()).map(|receiver| ReceiverTally::new(receiver, waveform(setup))).collect();
        Ok(Self { rows, tallies, input: InputState::of(setup) })
    }
}

impl Block for RunSummary {
    fn step(&mut self) -> Result<Progress> {
        let moved =
            super::drain_each(&mut self.rows, |input, rows| rows.iter().for_each(|row| self.tallies[input].add(row)));
        Ok(Progress::of(moved, self.rows.iter().all(Input::has_ended)))
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        if self.input.is_muted() {
            // That NaN was not in the capture. The source itself warns of any that was.
            self.tallies.iter_mut().for_each(|tally| tally.counts.not_finite = 0);
        }
        let is_alone = self.tallies.len() == 1;
        for tally in &self.tallies {
            let whose = if is_alone { String::new() } else { format!(" (receiver {})", tally.receiver + 1) };
            tally.lines().iter().for_each(|(label, text)| summary.headline(&format!("{label}{whose}"), text));
            if is_alone {
                tally.fields().iter().for_each(|(name, value)| summary.field(name, value));
            } else {
                summary.append("receivers", tally.fields());
            }
        }
        summary.field("frames_read", self.tallies.iter().map(|tally| tally.counts.frames_read).sum::<u64>());
        summary.field("fixes", self.tallies.iter().map(|tally| tally.positions.fixes).sum::<u64>());
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::super::testing::{lost_row, row, run};
    use super::*;
    use crate::blocks::records::{Decision, Fault, Truth};

    #[test]
    fn errors_outage_and_hand_overs_are_counted() {
        let simulated = |frame: u64| {
            let mut row = row(frame);
            let at_m = [0.7 + 1e-3 * (frame + 1) as f64, 0.4, 0.0];
            row.truth = Some(Truth { frame, at_m, outage: Some(frame < 3), ..Truth::default() });
            let (asked_bps, feasible) = (16_000, Some(frame >= 10));
            row.decision = Some(Decision { asked_bps, feasible, outage_target: 0.05, ..Decision::default() });
            row.track.position.tones.header.as_mut().unwrap().serving_led = Some(frame as usize / 40);
            row
        };
        let summary = run::<RunSummary>("", vec![(0..100).map(simulated).collect()]).unwrap();
        let number = |name: &str| summary.fields()[name].as_f64().unwrap();
        assert!((number("rmse_m") - 1e-3 * (101.0 * 201.0 / 6.0_f64).sqrt()).abs() < 1e-6);
        assert!((number("p95_error_m") / 0.095 - 1.0).abs() < 0.006);
        assert_eq!(["fixes", "hand_overs", "outage", "infeasible_frames"].map(number), [100.0, 2.0, 0.03, 10.0]);
        let text = summary.to_string();
        assert!(
            text.contains("3 % of 100 frames (target 5 %)") && text.contains("16 kbit/s was out of reach"),
            "{text}"
        );
    }

    #[test]
    fn wishes_that_changed_in_mid_run_are_not_all_taken_for_the_last() {
        let asking = |(frame, asked_bps, outage_target)| Row {
            decision: Some(Decision { asked_bps, feasible: Some(false), outage_target, ..Decision::default() }),
            truth: Some(Truth { outage: Some(false), ..Truth::default() }),
            ..row(frame)
        };
        let rows = [(0, 96_000, 0.01), (1, 32_000, 0.2)].map(asking).to_vec();
        let text = run::<RunSummary>("", vec![rows]).unwrap().to_string();
        assert!(
            text.contains("32 kbit/s to 96 kbit/s was") && text.contains("several targets, the last 20 %"),
            "{text}"
        );
    }

    #[test]
    fn silence_around_a_run_is_not_loss_and_each_receiver_is_told_apart() {
        let mut clipped = lost_row(22);
        clipped.track.position.tones.fault = Some(Fault::Clipped);
        let first = (0..20).map(lost_row).chain([row(20), lost_row(21), clipped, row(25), lost_row(26)]).collect();
        let summary = run::<RunSummary>("", vec![first, Vec::new()]).unwrap();
        let (fields, text) = (summary.fields(), summary.to_string());
        assert_eq!(json!([fields["frames_read"], fields["receivers"][0]["frames_lost"]]), json!([2, 4]));
        for expected in
            ["2 read, 4 lost; none in the first 1.0 s", "2 in 4 frames", "(0.700, 0.400, 0.000) m", "none found"]
        {
            assert!(text.contains(expected), "{text}");
        }
        assert_eq!(fields["receivers"][0]["clipped"], 1);
    }
}
