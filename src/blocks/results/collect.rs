//! Gathers one receiver's records into a row for each frame.

use std::collections::VecDeque;
use std::rc::Rc;

use crate::blocks::diagnosis::{Evidence, InputState};
use crate::blocks::link_state::LinkState;
use crate::blocks::records::{Decision, Delivery, Frame, ReceiverNumber, Row, Tones, Track, Truth};
use crate::dsp::optics::ToneMap;
use crate::graph::prelude::*;
use crate::io::RoomFile;

/// How many frames the truth may run ahead of the receiver: over ten minutes.
const MAX_TRUTHS: usize = 1 << 14;

/// Gathers all that one receiver knows of each frame or window into a row, for the log and the other results.
///
/// When the run ends, it says what those rows have shown to be wrong.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// The receiver that the rows are marked with.
    receiver: ReceiverNumber,
}

pub(super) struct Collect {
    tracks: Input<Track>,
    frames: Option<Input<Frame>>,
    deliveries: Option<Input<Delivery>>,
    decisions: Option<Input<Decision>>,
    truth: Option<Input<Truth>>,
    rows: Output<Row>,
    receiver: usize,
    peak_power: Option<f64>,
    /// The first LED of each tone.
    leds: Vec<usize>,
    is_floor: bool,
    link: Rc<LinkState>,
    /// The latest truths, in the order of their frames. The receiver may never report some of them.
    truths: VecDeque<Truth>,
    /// `None` without a room.
    evidence: Option<Evidence>,
}

impl BlockType for Collect {
    const NAME: &'static str = "collect";
    const PORTS: &'static [Port] = &[
        Port::input::<Track>("tracks", "Each frame's tones, fix and smoothed position."),
        Port::input::<Frame>("frames", "Each frame, for the offset of its clock.").optional(),
        Port::input::<Delivery>("deliveries", "What the demodulator made of it.").optional(),
        Port::input::<Decision>("decisions", "What the allocator made of it.").optional(),
        Port::input::<Truth>("truth", "What a simulation knows, by frame number, ahead of that frame.").optional(),
        Port::output::<Row>("rows", "A row for each frame or window."),
    ];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let truth = setup.optional_input("truth")?;
        let input = InputState::of(setup);
        input.receivers.update(|count| count + 1);
        Ok(Self {
            evidence: setup.shared().map(|file| Evidence::new(file, input, params.receiver.index())),
            tracks: setup.input("tracks")?,
            frames: setup.optional_input("frames")?,
            deliveries: setup.optional_input("deliveries")?,
            decisions: setup.optional_input("decisions")?,
            rows: setup.output("rows")?,
            receiver: params.receiver.index(),
            peak_power: setup.shared::<RoomFile>().map(|file| file.power_limits().peak_power()),
            leds: setup.shared::<RoomFile>().map(|file| ToneMap::new(&file.room).first_leds()).unwrap_or_default(),
            is_floor: setup.shared::<RoomFile>().is_some_and(|file| file.is_floor()),
            link: LinkState::of(setup),
            truths: VecDeque::with_capacity(if truth.is_some() { MAX_TRUTHS } else { 0 }),
            truth,
        })
    }
}

impl Block for Collect {
    fn step(&mut self) -> Result<Progress> {
        let took_truths = self.store_truths();
        let has_frames = self.frames.is_some();
        let inputs = (&mut self.tracks, &mut self.frames, &mut self.deliveries, &mut self.decisions);
        let progress = zip(inputs).map_into(&mut self.rows, |(track, frame, delivery, decision)| {
            let tones = &track.position.tones;
            let by_time = (!has_frames && tones.header.is_none()).then(|| truth_at(&self.truths, tones)).flatten();
            let by_number = || self.truths.binary_search_by_key(&tones.frame, |truth| truth.frame).ok();
            let mut row = Row {
                receiver: self.receiver,
                track: track.clone(),
                clock_ppm: frame.filter(|frame| frame.header.is_some()).map(|frame| frame.clock_ppm),
                shows_slip: frame.is_some_and(|frame| frame.shows_slip),
                decision: decision.cloned(),
                truth: by_time.or_else(|| Some(self.truths[by_number()?].clone())),
                sending_led: tones.header.as_ref().and_then(|header| self.leds.get(header.serving_led?).copied()),
                changes: self.link.live_params.take_log(self.receiver, track.position.tones.frame),
                peak_power: self.peak_power,
                is_by_tone: self.is_floor,
                unix_time_s: tones.arrived_unix_s.or_else(|| self.link.recording_clock.unix_time_s(tones.time_s)),
                ..Row::default()
            };
            if let Some(header) = &mut row.track.position.tones.header {
                let sent = row.truth.as_ref().map(|truth| &truth.joint_amplitudes).filter(|sent| !sent.is_empty());
                let asked = decision.map(|decision| &decision.joint_amplitudes);
                header.joint_amplitudes = sent.or(asked).into_iter().flatten().copied().collect();
            }
            if let Some(delivery) = delivery {
                row.payload_ok = delivery.payload_ok;
                row.snr_db = delivery.snr_db;
                let stride = delivery.symbols.len().div_ceil(row.symbols.capacity()).max(1);
                row.symbols.extend(delivery.symbols.iter().step_by(stride).copied());
            }
            self.evidence.iter_mut().for_each(|evidence| evidence.add(&row));
            row
        })?;
        self.evidence.iter().for_each(Evidence::release_tap);
        Ok(if took_truths { Progress::Advanced } else { progress })
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        self.evidence.iter().flat_map(Evidence::findings).for_each(|finding| summary.find(finding));
        Ok(())
    }
}

/// The truth in the middle of a window, on the line through the two nearest that have a time.
fn truth_at(truths: &VecDeque<Truth>, tones: &Tones) -> Option<Truth> {
    let next =
        truths.partition_point(|truth| truth.time_s < Some(tones.time_s)).min(truths.len().checked_sub(1)?).max(1);
    let (before, after) = (truths.get(next - 1)?, truths.get(next)?);
    let share = (tones.time_s - before.time_s?) / (after.time_s? - before.time_s?);
    let at_m = std::array::from_fn(|axis| before.at_m[axis] + share * (after.at_m[axis] - before.at_m[axis]));
    Some(Truth { frame: tones.frame, at_m, ..Truth::default() })
}

impl Collect {
    /// Takes in every truth that has come, and says whether any had.
    fn store_truths(&mut self) -> bool {
        let mut moved = false;
        while let Some(truth) = self.truth.as_mut().and_then(Input::pop) {
            if self.truths.len() == MAX_TRUTHS {
                self.truths.pop_front();
            }
            self.truths.push_back(truth);
            moved = true;
        }
        moved
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{harness, row};
    use super::*;

    #[test]
    fn truth_is_matched_by_number_and_the_rest_in_step() {
        let tracks = [3, 5, 900].map(|frame| row(frame).track).to_vec();
        let truths = (0..500).map(|frame| Truth { frame, ..Truth::default() }).collect();
        let deliveries = [true, false].map(|ok| Delivery { payload_ok: Some(ok), ..Delivery::default() }).to_vec();
        let harness = harness::<Collect>("receiver = 2").feed("tracks", Format::RECORDS, tracks).unwrap();
        let harness = harness.feed::<Truth>("truth", Format::RECORDS, truths).unwrap();
        let harness = harness.feed("deliveries", Format::RECORDS, deliveries).unwrap();
        let rows = harness.collect::<Row>("rows", usize::MAX).unwrap().0;
        let seen: Vec<_> =
            rows.into_iter().map(|row| (row.receiver, row.truth.map(|t| t.frame), row.payload_ok)).collect();
        assert_eq!(seen, [(1, Some(3), Some(true)), (1, Some(5), Some(false)), (1, None, None)]);
    }
}
