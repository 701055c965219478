//! Raises the variance of a reading whose tone has a lamp's line on it.

use std::collections::VecDeque;

use crate::blocks::records::Interference;
use crate::dsp::tones::ToneLevels;
use crate::graph::prelude::*;

/// Records pile up while no frame is found, and only the newest matter.
const MAX_RECORDS: usize = 1 << 16;

/// The optional input of a block that measures tones.
pub(super) struct ToneInterference {
    input: Option<Input<Interference>>,
    /// In order of time. The first may be the one that holds now.
    records: VecDeque<Interference>,
}

impl ToneInterference {
    pub const PORT: Port =
        Port::input::<Interference>("interference", "Lamps' lines on the tones, which raise their variance.")
            .optional();

    pub fn new(setup: &Setup) -> Result<Self> {
        Ok(Self { input: setup.optional_input(Self::PORT.name)?, records: VecDeque::new() })
    }

    /// Takes in the records that have come, so that the canceller never waits. Says whether there were any.
    pub fn receive(&mut self) -> bool {
        let mut moved = false;
        while let Some(record) = self.input.as_mut().and_then(Input::pop) {
            if self.records.len() == MAX_RECORDS {
                self.records.pop_front();
            }
            self.records.push_back(record);
            moved = true;
        }
        moved
    }

    /// Adds what was known at `time_s`, the middle of the reading. The canceller is upstream, so that has all come.
    pub fn add_to(&mut self, mut levels: ToneLevels, time_s: f64) -> ToneLevels {
        while self.records.get(1).is_some_and(|next| next.time_s <= time_s) {
            self.records.pop_front();
        }
        if let Some(record) = self.records.front().filter(|record| record.time_s <= time_s) {
            // A line may keep step with the tone, so all of its amplitude counts.
            for (variance, amplitude) in levels.variances.iter_mut().zip(&record.on_tones) {
                *variance += amplitude.powi(2);
            }
        }
        levels
    }
}
