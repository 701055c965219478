//! The block's inputs, which it reads only as far as is due.

use super::serving::Serving;
use crate::blocks::records::{Interference, Row};
use crate::blocks::results::{ROWS, drain_each, samples_inputs};
use crate::graph::prelude::*;

pub(super) struct Inputs {
    pub rows: Vec<Input<Row>>,
    pub samples: Vec<Input<f32>>,
    interference: Vec<Input<Interference>>,
    /// How many of each of `samples` have been read.
    samples_read: Vec<u64>,
}

impl Inputs {
    pub fn new(setup: &Setup) -> Result<Self> {
        let samples = samples_inputs(setup)?;
        Ok(Self {
            rows: setup.inputs(ROWS.name)?,
            interference: setup.inputs("interference")?,
            samples_read: vec![0; samples.len()],
            samples,
        })
    }

    pub fn have_ended(&self) -> bool {
        self.rows.iter().all(Input::has_ended)
    }

    pub fn is_holding(&self) -> bool {
        self.rows.iter().any(|rows| !rows.peek().is_empty())
            || self.samples.iter().any(|input| !input.peek().is_empty())
    }

    pub fn discard(&mut self) -> Progress {
        let moved = drain_each(&mut self.rows, |_, _| {})
            | drain_each(&mut self.samples, |_, _| {})
            | drain_each(&mut self.interference, |_, _| {});
        Progress::of(moved, self.have_ended())
    }

    /// The time of the next row, where rows come with no samples and so on a clock that may start anywhere.
    pub fn first_row_s(&self) -> Option<f64> {
        self.rows.first().filter(|_| self.samples.is_empty())?.peek().first()?.tones().known_time_s()
    }

    /// The time of the newest row or sample that has come.
    pub fn ready_s(&self) -> f64 {
        let rows = self.rows.iter().filter_map(|rows| Some(rows.peek().last()?.tones().time_s));
        let samples = self.samples.iter().zip(&self.samples_read);
        let samples =
            samples.map(|(input, read)| (read + input.peek().len() as u64) as f64 / input.format().sample_rate_hz);
        rows.chain(samples).fold(0.0, f64::max)
    }

    /// Hands on all that is not later than `due_s`, and says whether there was any.
    pub fn pass_until(&mut self, due_s: f64, serving: &mut Serving) -> bool {
        let mut moved = drain_each(&mut self.interference, |input, records| {
            if let Some(panel) = serving.panels.get_mut(input) {
                records.iter().for_each(|record| panel.diagnosis.set_lamps(record));
            }
        });
        for (input, panel) in self.rows.iter_mut().zip(&mut serving.panels) {
            let count = input.peek().iter().position(|row| row.tones().time_s > due_s).unwrap_or(input.peek().len());
            for row in &input.peek()[..count] {
                panel.add(row);
                serving.server.send_row(row);
                serving.shown_s = serving.shown_s.max(row.tones().time_s);
            }
            input.consume(count);
            moved |= count > 0;
        }
        for (index, (input, read)) in self.samples.iter_mut().zip(&mut self.samples_read).enumerate() {
            let rate_hz = input.format().sample_rate_hz;
            let count = ((due_s * rate_hz) as u64).saturating_sub(*read).min(input.peek().len() as u64);
            if let Some(panel) = serving.panels.get_mut(index) {
                panel.add_samples(&input.peek()[..count as usize]);
            }
            input.consume(count as usize);
            *read += count;
            serving.shown_s = serving.shown_s.max(*read as f64 / rate_hz);
            moved |= count > 0;
        }
        moved
    }
}
