//! Shows a run as it goes.

use std::rc::Rc;

use super::summary::ReceiverTally;
use crate::blocks::diagnosis::{InputState, LiveDiagnosis};
use crate::blocks::link_config::{self, waveform};
use crate::blocks::records::Row;
use crate::diagnosis::Severity;
use crate::dsp::optics::ToneMap;
use crate::graph::prelude::*;
use crate::io::RoomFile;
use crate::report::live::{LedStatus, LiveView, Status};
use crate::report::numbers::{coordinates, count, leds, length, rate};

/// Shows the run on standard error: a floor map, tone levels, the power split, the rate, lost frames, and what is wrong.
///
/// When that is not a terminal it writes a plain line for each second of signal.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// Whether to show anything.
    live: bool,
}

pub(super) struct View {
    rows: Vec<Input<Row>>,
    is_live: bool,
    scene: ViewState,
    view: Option<LiveView>,
}

struct ViewState {
    file: Rc<RoomFile>,
    tones: ToneMap,
    /// Each receiver's counts, and its latest row.
    receivers: Vec<(ReceiverTally, Row)>,
    diagnoses: Vec<LiveDiagnosis>,
}

impl BlockType for View {
    const NAME: &'static str = "view";
    const PORTS: &'static [Port] = &[super::ROWS];
    const IS_EXTERNAL: bool = true;
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let rows = setup.inputs(super::ROWS.name)?;
        let receivers =
            (0..rows.len()).map(|index| (ReceiverTally::new(index, waveform(setup)), Row::default())).collect();
        let file = link_config::room(setup)?;
        let diagnosis = |index| LiveDiagnosis::new(file.clone(), InputState::of(setup), index, None);
        let diagnoses = (0..rows.len()).map(diagnosis).collect();
        Ok(Self {
            rows,
            is_live: params.live,
            scene: ViewState { tones: ToneMap::new(&file.room), file, receivers, diagnoses },
            view: None,
        })
    }
}

impl Block for View {
    fn start(&mut self) -> Result<()> {
        self.view = self.is_live.then(|| LiveView::start(self.scene.status()));
        Ok(())
    }

    fn step(&mut self) -> Result<Progress> {
        let moved = super::drain_each(&mut self.rows, |input, rows| {
            let Some(view) = &mut self.view else { return };
            for row in rows {
                let (tally, latest) = &mut self.scene.receivers[input];
                tally.add(row);
                latest.clone_from(row);
                self.scene.diagnoses[input].add_row(row);
                view.update(row.tones().time_s, || self.scene.status());
            }
        });
        Ok(Progress::of(moved, self.rows.iter().all(Input::has_ended)))
    }

    fn finish(&mut self, _: &mut Summary) -> Result<()> {
        self.view = None;
        Ok(())
    }
}

impl ViewState {
    /// On a floor, those in view of the first receiver if there are any; otherwise the first of each tone.
    fn shown_leds(&self) -> Vec<usize> {
        let room = &self.file.room;
        let at_m = self.receivers.first().and_then(|(_, row)| row.whereabouts_m()).filter(|_| self.tones.is_shared());
        let in_view = at_m.map(|at_m| {
            let mut leds = self.tones.leds_at([at_m[0], at_m[1]]);
            leds.retain(|&led| room.gain(led, at_m) > 0.0);
            leds.sort_unstable();
            leds
        });
        in_view.filter(|leds| leds.len() > 1).unwrap_or_else(|| self.tones.first_leds())
    }

    /// The tone levels are those of the first receiver.
    fn status(&self) -> Status {
        let rows = || self.receivers.iter().map(|(_, row)| row);
        let header = rows().find_map(Row::header);
        let led = |own: usize| {
            let (index, led) = (self.tones.tone_of(own), &self.file.room.leds[own]);
            let swing = header.map_or([0.0; 2], |header| {
                [header.tone_amplitudes.get(index).copied().unwrap_or(0.0), header.data_amplitude_of(index)]
            });
            LedStatus {
                number: own + 1,
                at_m: [led.position_m[0], led.position_m[1]],
                is_serving: header.is_some_and(|header| header.serving_led == Some(index)),
                level: rows().next().and_then(|row| row.tones().rss.get(index).copied()).unwrap_or(f64::NAN),
                swing: (!led.beacon).then_some(swing),
            }
        };
        let mut facts: Vec<(String, String)> = match &self.receivers[..] {
            [(tally, row)] => {
                [("Position", position(tally, row)), ("Data", data(tally, row)), ("Frames", frames(tally))]
                    .into_iter()
                    .chain(tally.outage().map(|outage| ("Outage", outage)))
                    .filter(
                        |(label, _)| if *label == "Position" { self.file.room.can_locate() } else { tally.has_frames },
                    )
                    .map(|(label, text)| (label.to_owned(), text))
                    .collect()
            }
            several => {
                let fact = |(tally, row): &(ReceiverTally, Row)| {
                    (format!("Receiver {}", tally.receiver + 1), format!("{}; {}", position(tally, row), frames(tally)))
                };
                several.iter().map(fact).collect()
            }
        };
        for finding in self.diagnoses.iter().flat_map(LiveDiagnosis::findings) {
            let label = if finding.severity == Severity::Note { "Note" } else { "Warning" };
            facts.push((label.to_owned(), finding.to_string()));
        }
        Status {
            title: self.file.name.clone(),
            time_s: rows().map(|row| row.tones().time_s).fold(0.0, f64::max),
            leds: self.shown_leds().into_iter().map(led).collect(),
            receivers_m: rows().map(|row| row.whereabouts_m().map(|[x_m, y_m, _]| [x_m, y_m])).collect(),
            facts,
        }
    }
}

fn position(tally: &ReceiverTally, row: &Row) -> String {
    let bound = row.track.position.crlb_rmse_m.map_or_else(String::new, |rmse_m| format!(", bound {}", length(rmse_m)));
    match (row.whereabouts_m(), &row.track.position.fix) {
        (Some(at_m), Ok(fix)) => format!("{} ± {}{bound}", coordinates(at_m), length(fix.rmse_m())),
        (Some(at_m), Err(_)) => format!("{} by the track; no fix", coordinates(at_m)),
        (None, Err(reason)) if row.tones().fault.is_none() && !row.tones().rss.is_empty() => format!("none: {reason}"),
        (None, _) if tally.counts.frames_read > 0 => "lost: no signal is heard".to_owned(),
        (None, _) => "none yet".to_owned(),
    }
}

fn data(tally: &ReceiverTally, row: &Row) -> String {
    let Some(header) = row.header() else { return "no frame is heard".to_owned() };
    let mut text = header.mode.map_or("none".to_owned(), |mode| match tally.turn_frames() {
        turn @ 2.. if header.receiver == row.receiver => {
            format!(
                "{} ({} in 1 frame of {turn})",
                rate(f64::from(mode.rate_bps()) / turn as f64),
                rate(mode.rate_bps())
            )
        }
        _ => rate(mode.rate_bps()),
    });
    text.extend(
        header
            .serving_led
            .and(header.mode)
            .map(|_| format!(" on {}", leds((0..header.tone_amplitudes.len()).filter(|&led| header.sends_data(led))))),
    );
    text.extend(row.snr_db.map(|snr_db| format!(", SNR {snr_db:.0} dB")));
    let data_power = header.data_power();
    let total_power = data_power + header.tone_amplitudes.iter().map(|amplitude| amplitude.powi(2)).sum::<f64>();
    text.extend(header.mode.map(|_| format!(", {:.2} % of the power", 100.0 * data_power / total_power)));
    let unmet = row.decision.as_ref().filter(|decision| decision.feasible == Some(false));
    text.extend(unmet.map(|decision| format!("; {} is out of reach", rate(decision.asked_bps))));
    text
}

fn frames(tally: &ReceiverTally) -> String {
    let counts = &tally.counts;
    let (read, lost, failed) = (counts.frames_read, tally.frames_missed(), counts.payload_failures);
    format!("{read} read, {lost} lost, {failed} with bad data, {}", count(counts.slips, "dropout"))
}

#[cfg(test)]
mod tests {
    use super::super::testing::{lost_row, row};
    use super::*;
    use crate::dsp::modem::frame::Mode;

    #[test]
    fn the_status_is_that_of_the_latest_row_with_the_losses_so_far() {
        let (mut slipped, mut last) = (lost_row(1), row(3));
        slipped.shows_slip = true;
        last.track.position.tones.header.as_mut().unwrap().mode = Mode::for_rate(32_000.0);
        let mut tally = ReceiverTally::new(0, Default::default());
        [&row(0), &slipped, &last].into_iter().for_each(|row| tally.add(row));
        let status = ViewState {
            tones: ToneMap::new(&RoomFile::load("desk").unwrap().room),
            file: RoomFile::load("desk").unwrap().into(),
            receivers: vec![(tally, last)],
            diagnoses: Vec::new(),
        }
        .status();
        let facts: Vec<&str> = status.facts.iter().map(|(_, text)| text.as_str()).collect();
        let data = "32 kbit/s on LED 1, 5.88 % of the power";
        assert!(facts[0].starts_with("(0.700, 0.400, 0.000) m ± "), "{facts:?}");
        assert_eq!(facts[1..], [data, "2 read, 2 lost, 0 with bad data, 1 dropout"]);
        assert_eq!((status.leds[0].swing, status.leds[1].swing), (Some([0.5, 0.25]), Some([0.5, 0.0])));
    }

    #[test]
    fn a_receiver_that_takes_turns_is_shown_the_rate_that_it_gets() {
        let mut tally = ReceiverTally::new(0, Default::default());
        let mut rows: Vec<Row> = (0..5).map(row).collect();
        for (turn, row) in rows.iter_mut().enumerate() {
            let header = row.track.position.tones.header.as_mut().unwrap();
            (header.receiver, header.mode) = (turn % 2, Mode::for_rate(32_000.0));
            row.payload_ok = (turn % 2 == 0).then_some(true);
            tally.add(row);
        }
        assert!(data(&tally, &rows[4]).starts_with("16 kbit/s (32 kbit/s in 1 frame of 2)"));
    }

    #[test]
    fn a_signal_that_vanishes_is_told_from_one_that_never_came() {
        let mut tally = ReceiverTally::new(0, Default::default());
        assert_eq!(position(&tally, &Row::default()), "none yet");
        tally.add(&row(0));
        assert_eq!(position(&tally, &Row::default()), "lost: no signal is heard");
    }
}
