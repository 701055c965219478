//! Counts the symptoms of one receiver's rows, in memory that does not grow with the run.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use super::input::{InputState, Source};
use super::no_signal;
use super::symptom::{Occurrences, RECENT_ROWS, Symptom};
use super::wording::{Scope, Wording};
use crate::blocks::records::{Fault, Row};
use crate::diagnosis::{Finding, Kind};
use crate::dsp::position::{self, Fix, NoFix, strongest_led};
use crate::dsp::signal::amplitude_db;
use crate::io::RoomFile;
use crate::report::findings;
use crate::report::level_tally::is_level_off;

/// A fix that expects an error of this share of the LEDs' height is little more than a guess.
const VAGUE_SHARE: f64 = 0.15;
const DAMAGE: [Symptom; 3] = [Symptom::Clipped, Symptom::NotFinite, Symptom::Spike];

/// What one receiver's rows have shown.
pub(in crate::blocks) struct Evidence {
    pub(super) file: Rc<RoomFile>,
    pub(super) input: Rc<InputState>,
    pub(super) receiver: usize,
    pub(super) vague_m: f64,
    rows: u64,
    seen: BTreeMap<Symptom, Occurrences>,
    /// [`Symptom::Unheard`] as it stood when the signal was last heard.
    unheard_between: Occurrences,
    /// What the filter took to be wrong at the newest sound row, and what it says of the whole run when that ends.
    learnt: Vec<position::Finding>,
    learnt_in_all: Option<Arc<OnceLock<Vec<position::Finding>>>>,
    /// The newest rate that could not be promised, and what was done instead.
    pub(super) unmet: Option<(u32, Fallback)>,
}

/// What the allocator does when a rate is out of reach.
#[derive(Clone, Copy)]
pub(super) enum Fallback {
    NoData,
    NoPromise,
    SlowerMode,
}

impl Evidence {
    /// It stands for this receiver until a row says otherwise.
    pub fn new(file: Rc<RoomFile>, input: Rc<InputState>, receiver: usize) -> Self {
        Self {
            vague_m: VAGUE_SHARE * file.room.led_height_m(),
            file,
            input,
            receiver,
            rows: 0,
            seen: BTreeMap::new(),
            unheard_between: Occurrences::default(),
            learnt: Vec::new(),
            learnt_in_all: None,
            unmet: None,
        }
    }

    /// A row counts for its most basic fault alone.
    pub fn add(&mut self, row: &Row) {
        self.receiver = row.receiver;
        self.rows += 1;
        self.note(row, Symptom::Row);
        let damage = match row.tones().fault {
            Some(Fault::Clipped) => Some(Symptom::Clipped),
            Some(Fault::NotFinite) => Some(Symptom::NotFinite),
            Some(Fault::Spike) => Some(Symptom::Spike),
            _ => None,
        };
        if let Some(damage) = damage {
            return self.note(row, damage);
        }
        // Damage throws the synchroniser, which takes its own recovery for a slip.
        if row.shows_slip && DAMAGE.into_iter().all(|damage| self.count(damage, Scope::Now) == 0) {
            self.note(row, Symptom::Slip);
        }
        if !self.is_heard(row) {
            // The silence before a signal begins is no loss of it.
            if self.was_heard() && row.tones().fault != Some(Fault::Slip) {
                self.note(row, Symptom::Unheard);
            }
            return;
        }
        self.note(row, Symptom::Heard);
        self.unheard_between = self.of(Symptom::Unheard);
        self.add_position(row);
        self.add_link(row);
    }

    fn is_heard(&self, row: &Row) -> bool {
        let tones = row.tones();
        let has_tone = || tones.fault.is_none() && strongest_led(&tones.readings(None)).is_some();
        row.header().is_some() || row.fix().is_some() || self.input.source.get() == Source::Table || has_tone()
    }

    fn add_position(&mut self, row: &Row) {
        let position = &row.track.position;
        if matches!(position.fix, Err(NoFix::FaultyFrame | NoFix::DataOnlyRoom)) {
            return;
        }
        self.note(row, Symptom::Sound);
        match &position.fix {
            Ok(fix) => self.add_fix(row, fix),
            Err(reason) => {
                [Symptom::Unfixed, Symptom::UnfixedFor(*reason)].into_iter().for_each(|it| self.note(row, it))
            }
        }
        for learnt in &position.findings {
            let transmittance = findings::transmittance(learnt).unwrap_or(1.0);
            self.measure(row, Symptom::Learnt(findings::kind(learnt), learnt.led()), transmittance);
        }
        self.learnt.clone_from(&position.findings);
        if self.learnt_in_all.is_none() {
            self.learnt_in_all = position.filtered.as_ref().map(|filtered| Arc::clone(&filtered.learnt_in_all));
        }
    }

    fn add_fix(&mut self, row: &Row, fix: &Fix) {
        self.note(row, Symptom::Fixed);
        if fix.rmse_m() > self.vague_m {
            self.note(row, Symptom::Vague);
        }
        if is_level_off(fix) && !self.file.room.receiver.solve_gain {
            let side = if fix.common_gain < 1.0 { Symptom::Weaker } else { Symptom::Stronger };
            self.measure(row, side, amplitude_db(fix.common_gain));
        }
        // On a floor a fix knows what it left out only as tones.
        let is_explained = |led: usize| row.track.position.findings.iter().any(|learnt| learnt.led() == Some(led));
        for led in fix.left_out.iter().filter(|&led| !row.is_by_tone && !is_explained(led)) {
            self.note(row, Symptom::Stray(led));
        }
    }

    fn add_link(&mut self, row: &Row) {
        if let Some(is_intact) = row.payload_ok {
            self.note(row, Symptom::PayloadDue);
            if !is_intact {
                self.note(row, Symptom::PayloadLost);
            }
        }
        let Some(decision) = &row.decision else { return };
        if let Some(has_missed) = row.has_missed_promise() {
            self.measure(row, Symptom::Promised, decision.outage_target);
            if has_missed {
                self.note(row, Symptom::Missed);
            }
        }
        if decision.feasible.is_some() {
            self.note(row, Symptom::Planned);
        }
        if decision.feasible == Some(false) {
            let fallback = match (decision.granted, decision.promised) {
                (None, _) => Fallback::NoData,
                (Some(_), Some(false)) => Fallback::NoPromise,
                (Some(_), _) => Fallback::SlowerMode,
            };
            self.unmet = Some((decision.asked_bps, fallback));
            self.note(row, Symptom::RateUnmet);
        }
    }

    fn note(&mut self, row: &Row, symptom: Symptom) {
        self.measure(row, symptom, 0.0);
    }

    fn measure(&mut self, row: &Row, symptom: Symptom, value: f64) {
        let base_rows = self.count(symptom.base(), Scope::Now);
        let seen = self.seen.entry(symptom).or_default();
        seen.add(self.rows, row.tones().known_time_s(), value);
        seen.has_held |= symptom.holds(seen.recent_rows(self.rows), base_rows);
    }

    pub(super) fn of(&self, symptom: Symptom) -> Occurrences {
        self.seen.get(&symptom).copied().unwrap_or_default()
    }

    /// Every symptom that any row has shown.
    pub(super) fn symptoms(&self) -> impl Iterator<Item = Symptom> + '_ {
        self.seen.keys().copied()
    }

    pub(super) fn count(&self, symptom: Symptom, scope: Scope) -> u64 {
        self.seen.get(&symptom).map_or(0, |seen| match scope {
            Scope::Now => seen.recent_rows(self.rows),
            Scope::Run => seen.rows,
        })
    }

    pub(super) fn was_heard(&self) -> bool {
        self.seen.contains_key(&Symptom::Heard)
    }

    /// Ends the analysis of the input, if it has nothing left to explain.
    pub fn release_tap(&self) {
        if let Some(tap) = self.input.tap.borrow_mut().as_mut().filter(|tap| tap.analyser.is_some()) {
            tap.analyser.take_if(|_| self.is_input_right());
        }
    }

    /// Whether a frame has shown the input to be the right one.
    fn is_input_right(&self) -> bool {
        let is_met =
            if self.file.room.can_locate() { self.seen.contains_key(&Symptom::Fixed) } else { self.was_heard() };
        is_met && self.input.seeks_frames.get()
    }

    /// Whether so little comes of the input that it may be the wrong one.
    pub(super) fn is_failing(&self, scope: Scope) -> bool {
        let [heard, fixed, unfixed] =
            [Symptom::Heard, Symptom::Fixed, Symptom::Unfixed].map(|it| self.count(it, scope));
        !self.is_input_right() && (heard == 0 || unfixed > fixed)
    }

    /// The rows that were not heard. A recording may well go on after its signal has ended.
    pub(super) fn unheard(&self, scope: Scope) -> Occurrences {
        let is_recording = scope == Scope::Run && self.input.source.get() == Source::Capture;
        if is_recording { self.unheard_between } else { self.of(Symptom::Unheard) }
    }

    pub(super) fn learnt(&self, scope: Scope) -> &[position::Finding] {
        match scope {
            Scope::Now if self.count(Symptom::Sound, scope) == 0 => &[],
            Scope::Now => &self.learnt,
            Scope::Run => self.learnt_in_all.as_ref().and_then(|learnt| learnt.get()).map_or(&[], Vec::as_slice),
        }
    }

    /// Whether every row is damaged, which is then the whole cause of its failing.
    pub(super) fn is_all_damaged(&self, scope: Scope) -> bool {
        let damaged: u64 = DAMAGE.into_iter().map(|damage| self.count(damage, scope)).sum();
        damaged > 0 && damaged == self.count(Symptom::Row, scope) && !self.input.is_muted()
    }

    /// Whether the analysis of a failing input tells more than the rows do.
    pub(super) fn accepts(&self, cause: &Finding, scope: Scope) -> bool {
        let is_definite = matches!(cause.kind, Kind::WrongChannel | Kind::WrongRoom | Kind::WrongSampleRate);
        self.is_failing(scope) && !self.is_all_damaged(scope) && (is_definite || !self.was_heard())
    }

    /// How long the recent rows last, if they are frames.
    pub(super) fn recent_s(&self) -> f64 {
        self.file.room.waveform.duration_s(RECENT_ROWS)
    }

    /// The findings of the whole run, once the blocks upstream have finished.
    pub fn findings(&self) -> Vec<Finding> {
        let mut found = Wording::new(self, Scope::Run).findings();
        if self.is_failing(Scope::Run) && self.input.receivers.get() == 1 {
            let mut tap = self.input.tap.borrow_mut();
            let analysis = tap.as_mut().and_then(|tap| Some((tap.analyser.as_mut()?, tap.channel)));
            let cause = analysis.map(|(analyser, channel)| {
                analyser.flush();
                no_signal::explain(analyser, channel, &self.file, &self.input, self.was_heard())
            });
            drop(tap);
            // With neither a tap nor frames, no other block has seen the samples.
            let is_untold = !self.input.seeks_frames.get() && self.rows > 0;
            let cause = cause.or_else(|| is_untold.then(|| no_signal::unexplained(self.input.source.get())));
            found.extend(cause.filter(|cause| self.accepts(cause, Scope::Run)));
        }
        found
    }
}
