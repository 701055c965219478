//! What is wrong at a receiver now.

use std::rc::Rc;

use super::evidence::Evidence;
use super::input::InputState;
use super::no_signal;
use super::symptom::Symptom;
use super::wording::{Scope, Wording, lost_signal};
use crate::blocks::records::{Interference, Row};
use crate::diagnosis::{Finding, Kind, root_causes};
use crate::dsp::spectrum::sources::tolerance;
use crate::io::RoomFile;
use crate::io::capture::{CaptureAnalyser, CaptureInfo};
use crate::report::numbers::frequency;

/// The diagnosis of a live view. It does with rows alone, and says more if it is given the samples and the lamps.
pub(in crate::blocks) struct LiveDiagnosis {
    evidence: Evidence,
    listener: Option<Listener>,
    /// The time of the newest sample, and of the newest row.
    input_s: f64,
    row_s: f64,
    /// Each lamp that is being cancelled: its fundamental, and since when.
    lamps: Vec<(f64, f64)>,
}

/// Analyses the input a window at a time, for as long as little comes of it.
struct Listener {
    about: CaptureInfo,
    window: Option<CaptureAnalyser>,
    /// What the last whole window showed.
    cause: Option<Finding>,
}

impl LiveDiagnosis {
    /// `sample_rate_hz` is that of the samples that it will be given, if any.
    pub fn new(file: Rc<RoomFile>, input: Rc<InputState>, receiver: usize, sample_rate_hz: Option<f64>) -> Self {
        let listener = sample_rate_hz.map(|hz| Listener { about: CaptureInfo::mono(hz), window: None, cause: None });
        Self { evidence: Evidence::new(file, input, receiver), listener, input_s: 0.0, row_s: 0.0, lamps: Vec::new() }
    }

    pub fn add_row(&mut self, row: &Row) {
        self.evidence.input.is_watched.set(true);
        self.evidence.add(row);
        self.row_s = row.tones().time_s;
    }

    pub fn add_samples(&mut self, samples: &[f32]) {
        let is_failing = self.evidence.is_failing(Scope::Now) || self.is_overdue();
        let Some(listener) = &mut self.listener else { return };
        let start_s = self.input_s;
        self.input_s += samples.len() as f64 / listener.about.sample_rate_hz;
        if !is_failing {
            (listener.window, listener.cause) = (None, None);
            return;
        }
        let window = listener.window.get_or_insert_with(|| CaptureAnalyser::thorough(&listener.about));
        window.add(samples);
        let (seen, measured) = window.frames();
        if measured == 0 {
            return;
        }
        let Evidence { file, input, .. } = &self.evidence;
        let cause = no_signal::of_other_channels(file, input)
            .unwrap_or_else(|| no_signal::explain(window, 0, file, input, self.evidence.was_heard()));
        let earlier_s = listener.cause.take().filter(|last| last.kind == cause.kind).and_then(|last| last.since_s);
        let window_start_s = (self.input_s - seen as f64 / listener.about.sample_rate_hz).clamp(0.0, start_s);
        listener.cause = Some(Finding { since_s: earlier_s.or(Some(window_start_s)), ..cause });
        listener.window = None;
    }

    pub fn set_lamps(&mut self, Interference { time_s, lamps_hz, .. }: &Interference) {
        let since_s = |hz: f64| {
            let same = self.lamps.iter().find(|(known_hz, _)| (known_hz / hz - 1.0).abs() < tolerance::BEACON);
            same.map_or(*time_s, |&(_, since_s)| since_s)
        };
        self.lamps = lamps_hz.iter().map(|&hz| (hz, since_s(hz))).collect();
    }

    /// The fundamentals of the lamps that are being cancelled.
    pub fn lamps_hz(&self) -> impl Iterator<Item = f64> {
        self.lamps.iter().map(|&(hz, _)| hz)
    }

    /// Whether samples go by with no row. `sync` gives none until it has found a frame, and may hold lost ones back.
    pub fn is_overdue(&self) -> bool {
        self.evidence.input.seeks_frames.get() && self.input_s - self.row_s > self.evidence.recent_s()
    }

    /// The frames that have gone by with no row, once that is sure.
    pub fn overdue_frames(&self) -> u64 {
        let is_lost = self.is_overdue() && self.evidence.was_heard();
        if is_lost { ((self.input_s - self.row_s) / self.evidence.file.room.waveform.frame_s()) as u64 } else { 0 }
    }

    /// Whether frames or tones are heard in most of the recent rows.
    pub fn has_signal(&self) -> bool {
        let [heard, unheard] = [Symptom::Heard, Symptom::Unheard].map(|it| self.evidence.count(it, Scope::Now));
        heard > 0 && heard >= unheard && !self.is_overdue()
    }

    /// The findings of an input that has stopped.
    pub fn findings_without_input(&self) -> Vec<Finding> {
        let finding = Finding::new(Kind::NoSamples, "no samples arrive");
        self.own(vec![Finding {
            since_s: Some(self.input_s),
            ..finding.with_remedy("check the program or the device that records them")
        }])
    }

    pub fn findings(&self) -> Vec<Finding> {
        let (evidence, source) = (&self.evidence, self.evidence.input.source.get());
        let is_failing = evidence.is_failing(Scope::Now);
        let cause = match &self.listener {
            Some(listener) => listener.cause.clone(),
            None => (evidence.count(Symptom::Row, Scope::Run) > 0).then(|| no_signal::unexplained(source)),
        };
        // Until the input has been analysed, what the rows and the canceller show may be a mere symptom.
        if is_failing && evidence.is_failing(Scope::Run) && cause.is_none() {
            return Vec::new();
        }
        let mut found = Vec::new();
        if !self.is_overdue() {
            found.extend(Wording::new(evidence, Scope::Now).findings());
        } else if let Some(clipping) = cause.clone().filter(|cause| cause.kind == Kind::Clipped) {
            found.push(clipping);
        } else if evidence.was_heard() {
            found.push(Finding { since_s: Some(self.row_s), ..lost_signal(source, "") });
        }
        found.extend(cause.filter(|cause| evidence.accepts(cause, Scope::Now)));
        if self.is_overdue() || evidence.count(Symptom::NotFinite, Scope::Now) > 0 {
            let crosstalk = evidence.input.tap.borrow().as_ref().and_then(|tap| tap.crosstalk.clone());
            found.extend(crosstalk.map(|finding| Finding { until_s: None, ..finding }));
        }
        found.extend(self.lamps.iter().map(|&(hz, since_s)| Finding { since_s: Some(since_s), ..cancelled_lamp(hz) }));
        self.own(found)
    }

    /// These as its own, with what the blocks have posted for it. The first receiver also has what is no one's.
    fn own(&self, mut found: Vec<Finding>) -> Vec<Finding> {
        let Evidence { file, input, receiver, .. } = &self.evidence;
        let (whose, is_first) = (input.whose(*receiver), *receiver == 0);
        found.iter_mut().for_each(|finding| finding.receiver = whose);
        let of_room = file.warnings.iter().map(|warning| Finding::new(Kind::Other, warning));
        let posted = input.posted.borrow();
        let others = posted.values().flatten().cloned().chain(of_room);
        found.extend(others.filter(|other| other.receiver == whose || (other.receiver.is_none() && is_first)));
        root_causes(&found)
    }
}

pub(in crate::blocks) fn cancelled_lamp(hz: f64) -> Finding {
    Finding::new(Kind::Lamp, format!("a lamp flickers at {}, and is cancelled", frequency(hz.round()))).into_note()
}
