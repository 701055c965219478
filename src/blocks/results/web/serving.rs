//! The page's server while a run lasts, and what it shows.

use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::pace::Pace;
use super::panel::{Panel, Phase};
use crate::blocks::live_params::LiveParams;
use crate::diagnosis::Finding;
use crate::graph::Summary;
use crate::io::web::Server;
use crate::report::prose::Prose;

/// An input that has given nothing for this long has stopped.
const INPUT_TIMEOUT: Duration = Duration::from_secs(2);
/// How often a view holds the whole of each track. In between, the page adds to it.
const TRACK_INTERVAL: Duration = Duration::from_secs(1);

pub(super) struct Serving {
    pub server: Server,
    /// One for each input of rows.
    pub panels: Vec<Panel>,
    prose: Prose,
    /// `None` where something else sets the pace.
    pub pace: Option<Pace>,
    awaits_client: bool,
    /// The time of the newest row or sample.
    pub shown_s: f64,
    last_step: Instant,
    pub last_input: Instant,
    pub last_view: Instant,
    /// `None` while no page is open.
    last_track: Option<Instant>,
}

impl Serving {
    pub fn new(server: Server, panels: Vec<Panel>, prose: Prose, pace: Option<Pace>, awaits_client: bool) -> Self {
        let now = Instant::now();
        let (last_step, last_input, last_view) = (now, now, now);
        Self {
            server,
            panels,
            prose,
            pace,
            awaits_client,
            shown_s: 0.0,
            last_step,
            last_input,
            last_view,
            last_track: None,
        }
    }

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

    /// Shows what holds now.
    pub fn show(&mut self, params: &LiveParams, now: Instant) {
        self.last_view = now;
        if !self.server.has_viewers() {
            self.last_track = None;
            return;
        }
        let phase = if now - self.last_input < INPUT_TIMEOUT { Phase::Running } else { Phase::Starved };
        let with_tracks = self.last_track.is_none_or(|last| now - last >= TRACK_INTERVAL);
        if with_tracks {
            self.last_track = Some(now);
        }
        let findings: Vec<Finding> = self.panels.iter().flat_map(|panel| panel.findings(phase)).collect();
        let view = self.view(params, phase, &findings, with_tracks);
        self.server.show(&view);
    }

    /// Shows the whole run's result, and ends every stream.
    pub fn end(mut self, params: &LiveParams, summary: &Summary) {
        let mut view = self.view(params, Phase::Ended, summary.findings(), true);
        let error = summary.failure.as_deref().or(summary.shortfall()).map(|error| self.prose.sentence(error));
        let lines: Vec<Value> = summary.lines().map(|[label, text]| json!([label, self.prose.spans(text)])).collect();
        view["result"] = json!({"error": error, "lines": lines});
        self.server.show(&view);
        self.server.end(summary.failure.clone());
    }

    fn view(&mut self, params: &LiveParams, phase: Phase, findings: &[Finding], with_tracks: bool) -> Value {
        let view = |panel: &mut Panel| panel.view(params.values(panel.receiver()), phase, findings, with_tracks);
        let receivers: Vec<Value> = self.panels.iter_mut().map(view).collect();
        let findings: Vec<_> = findings.iter().map(|finding| self.prose.finding(finding)).collect();
        json!({"time_s": self.shown_s, "receivers": receivers, "findings": findings, "result": null})
    }
}
