//! The page's server while a run lasts, and what it shows.

use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::pace::Pace;
use super::panel::Panel;
use crate::blocks::live_params::LiveParams;
use crate::io::RoomFile;
use crate::io::web::Server;
use crate::report::web::LiveAnalyser;

/// An input that has given nothing for this long has stopped.
const INPUT_TIMEOUT: Duration = Duration::from_secs(2);

pub(super) struct Serving {
    pub server: Server,
    /// One for each input of rows, and one for each of samples.
    pub panels: Vec<Panel>,
    pub analysers: Vec<LiveAnalyser>,
    /// `None` where something else sets the pace.
    pub pace: Option<Pace>,
    pub awaits_client: bool,
    /// The time of the newest row or sample.
    pub shown_s: f64,
    pub last_step: Instant,
    pub last_input: Instant,
    pub last_view: Instant,
}

impl Serving {
    /// The time of the signal that may be shown by now.
    pub fn due_s(&mut self, now: Instant, ready_s: f64) -> f64 {
        let elapsed = now - std::mem::replace(&mut self.last_step, now);
        self.awaits_client &= !self.server.has_viewers() && !self.server.has_row_readers();
        match &mut self.pace {
            _ if self.awaits_client => f64::NEG_INFINITY,
            Some(pace) => pace.advance(elapsed.as_secs_f64(), ready_s.max(self.shown_s)),
            None => f64::INFINITY,
        }
    }

    pub fn show(&mut self, file: &RoomFile, params: &LiveParams, now: Instant) {
        self.last_view = now;
        if !self.server.has_viewers() {
            return;
        }
        let has_input = now - self.last_input < INPUT_TIMEOUT || self.analysers.is_empty();
        let mut spectra = self.analysers.iter_mut().map(|analyser| analyser.measure().filter(|_| has_input));
        let view = |panel: &mut Panel| {
            let settings = params.values(panel.receiver());
            panel.view(&file.room, spectra.next().flatten(), settings, has_input.then_some(self.shown_s))
        };
        let receivers: Vec<Value> = self.panels.iter_mut().map(view).collect();
        self.server.show(&json!({"time_s": self.shown_s, "receivers": receivers}));
    }
}
