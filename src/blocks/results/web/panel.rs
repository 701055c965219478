//! What the page is told of the room, and of each receiver. `web/types.d.ts` describes it.

use std::rc::Rc;
use std::time::SystemTime;

use serde_json::{Value, json};

use super::super::summary::ReceiverTally;
use crate::blocks::diagnosis::{InputState, LiveDiagnosis};
use crate::blocks::live_params::Values;
use crate::blocks::records::Row;
use crate::diagnosis::{Finding, Kind};
use crate::dsp::allocation::Scheme;
use crate::dsp::modem::frame::{MAX_RECEIVERS, Mode};
use crate::dsp::optics::{Led, Point, ToneMap};
use crate::dsp::tones::plan;
use crate::io::RoomFile;
use crate::report::web::{LiveAnalyser, Trail};

/// A track's finest detail, as a share of the LEDs' height: about a pixel of the floor plan.
const DETAIL_SHARE: f64 = 0.003;
/// The most symbols that one view holds.
const MAX_SYMBOLS: usize = 512;

pub(super) fn describe_room(file: &RoomFile, input: &InputState, has_samples: bool) -> Value {
    let (whole, file) = (&file.room, file.by_tone());
    let tones = ToneMap::new(whole);
    let placed = |led: usize| json!({"at_m": whole.under(led), "tone": tones.tone_of(led) + 1});
    let room = &file.room;
    let led = |(led, tone_hz): (&Led, f64)| json!({"at_m": on_floor(led.position_m), "tone_hz": tone_hz, "is_beacon": led.beacon});
    let gain_under = |(index, led): (usize, &Led)| room.gain(index, room.point(on_floor(led.position_m)));
    let (lowest_hz, highest_hz) = room.waveform.data_band_hz().into_inner();
    json!({
        "run": format!("{:?}", SystemTime::now()),
        "name": file.name,
        "capture": *input.name.borrow(),
        "leds": room.leds.iter().zip(plan(room)).map(led).collect::<Vec<Value>>(),
        "walls_m": room.walls.map(|walls| [walls.from_m, walls.to_m].map(on_floor)),
        "floor": tones.is_shared().then(|| (0..whole.leds.len()).map(placed).collect::<Vec<Value>>()),
        "clearance_m": room.led_height_m(),
        "full_gain": room.leds.iter().enumerate().map(gain_under).fold(f64::MIN_POSITIVE, f64::max),
        "rates_bps": room.waveform.modes().map(Mode::rate_bps).collect::<Vec<u32>>(),
        "schemes": Scheme::ALL,
        "data_band_hz": [lowest_hz, highest_hz],
        "has_samples": has_samples,
        "has_frames": input.seeks_frames.get(),
        "can_locate": whole.can_locate(),
        "solves_height": room.receiver.solve_height,
    })
}

fn on_floor([x_m, y_m, _]: Point) -> [f64; 2] {
    [x_m, y_m]
}

/// How a run stands when a view is made of it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    Running,
    /// Its input has stopped.
    Starved,
    /// The view then has the last that was heard, and the figures of the whole run.
    Ended,
}

/// One receiver as the page shows it.
pub(super) struct Panel {
    pub diagnosis: LiveDiagnosis,
    tally: ReceiverTally,
    analyser: Option<LiveAnalyser>,
    trail: Trail,
    /// The newest row; the newest with a fix; with a header; and with a header for this receiver.
    newest: Option<Rc<Row>>,
    fixed: Option<Rc<Row>>,
    heard: Option<Rc<Row>>,
    own: Option<Rc<Row>>,
    /// Those that have come since the last view.
    symbols: Vec<[f64; 2]>,
    outage: OutageCount,
}

/// The frames that had a promise, and those of them that missed it.
#[derive(Default)]
struct OutageCount {
    frames: u64,
    misses: u64,
}

impl Panel {
    /// `sample_rate_hz` is that of the samples that it will be given, if any.
    pub fn new(receiver: usize, file: &Rc<RoomFile>, input: &Rc<InputState>, sample_rate_hz: Option<f64>) -> Self {
        let lowest_tone_hz = plan(&file.room).into_iter().fold(f64::INFINITY, f64::min);
        Self {
            diagnosis: LiveDiagnosis::new(file.clone(), input.clone(), receiver, sample_rate_hz),
            tally: ReceiverTally::new(receiver, file.room.waveform),
            analyser: sample_rate_hz.map(|rate_hz| LiveAnalyser::new(rate_hz, lowest_tone_hz)),
            trail: Trail::new(DETAIL_SHARE * file.room.led_height_m()),
            newest: None,
            fixed: None,
            heard: None,
            own: None,
            symbols: Vec::with_capacity(MAX_SYMBOLS),
            outage: OutageCount::default(),
        }
    }

    /// The index of its receiver.
    pub fn receiver(&self) -> usize {
        self.tally.receiver
    }

    pub fn add(&mut self, row: &Row) {
        self.tally.add(row);
        self.diagnosis.add_row(row);
        self.trail.add(row.whereabouts_m().map(on_floor));
        let kept = Rc::new(row.clone());
        let is_own = row.header().is_some_and(|header| header.receiver == row.receiver);
        let slots = [&mut self.newest, &mut self.fixed, &mut self.heard, &mut self.own];
        for (slot, is_for_it) in slots.into_iter().zip([true, row.fix().is_some(), row.header().is_some(), is_own]) {
            if is_for_it {
                *slot = Some(Rc::clone(&kept));
            }
        }
        if row.payload_ok.is_some() {
            let rounded = |value: f32| (f64::from(value) * 1e3).round() / 1e3;
            let symbols = row.symbols.iter().filter(|symbol| symbol.is_finite());
            let space = MAX_SYMBOLS - self.symbols.len();
            self.symbols.extend(symbols.take(space).map(|symbol| [symbol.re, symbol.im].map(rounded)));
        }
        let missed = row.has_missed_promise();
        self.outage.frames += u64::from(missed.is_some());
        self.outage.misses += u64::from(missed == Some(true));
    }

    /// Counts the outage anew, for another promise.
    pub fn restart_outage(&mut self) {
        self.outage = OutageCount::default();
    }

    pub fn add_samples(&mut self, samples: &[f32]) {
        self.analyser.iter_mut().for_each(|analyser| analyser.add(samples));
        self.diagnosis.add_samples(samples);
    }

    /// A table's rows may come as seldom as they like.
    fn is_starved(&self, phase: Phase) -> bool {
        phase == Phase::Starved && self.analyser.is_some()
    }

    /// What is wrong now.
    pub fn findings(&self, phase: Phase) -> Vec<Finding> {
        if self.is_starved(phase) { self.diagnosis.findings_without_input() } else { self.diagnosis.findings() }
    }

    /// `findings` are those that are shown with it.
    pub fn view(&mut self, settings: Values, phase: Phase, findings: &[Finding], with_track: bool) -> Value {
        let (has_ended, is_starved) = (phase == Phase::Ended, self.is_starved(phase));
        let has_signal = has_ended || (self.diagnosis.has_signal() && !is_starved);
        let is_current = !is_starved && !self.diagnosis.is_overdue();
        let row = match has_ended {
            true => self.fixed.as_deref().or(self.heard.as_deref()).or(self.newest.as_deref()),
            false => self.newest.as_deref().filter(|_| is_current),
        };
        let (at_m, fix) = (row.and_then(Row::whereabouts_m), row.and_then(Row::fix));
        let true_m = row.and_then(|row| row.truth.as_ref()).map(|truth| truth.at_m);
        let has_lamps = findings.iter().any(|finding| finding.kind == Kind::Lamp);
        let (counts, positions) = (&self.tally.counts, &self.tally.positions);
        let frames_lost =
            if has_ended { counts.frames_lost } else { self.tally.frames_missed() + self.diagnosis.overdue_frames() };
        json!({
            "number": self.receiver() + 1,
            "at_m": at_m.map(on_floor),
            "height_m": at_m.map(|[.., z_m]| z_m),
            "fix": fix.map(|fix| json!({"expected_rmse_m": fix.rmse_m(), "covariance_m2": fix.horizontal_covariance_m2()})),
            "true_m": true_m.map(on_floor),
            "true_height_m": true_m.map(|[.., z_m]| z_m),
            "track_m": with_track.then(|| self.trail.lines_m()),
            "rows": positions.rows,
            "fixes": positions.fixes,
            "rss": row.map_or(&[][..], |row| &row.tones().rss),
            "link": self.link().filter(|_| has_signal),
            "delivered_bps": self.tally.delivered_bps().filter(|_| has_ended),
            "symbols": self.symbols.drain(..).collect::<Vec<_>>(),
            "spectrum": self.analyser.as_mut().filter(|_| !is_starved).and_then(LiveAnalyser::measure),
            "lamps_hz": self.diagnosis.lamps_hz().filter(|_| has_lamps).collect::<Vec<_>>(),
            "outage": {"frames": self.outage.frames, "misses": self.outage.misses},
            "payloads": {"frames": counts.payload_frames, "failures": counts.payload_failures, "lost": counts.payloads_lost},
            "frames_lost": frames_lost,
            "hand_overs": counts.hand_overs,
            "settings": settings,
        })
    }

    /// What its newest own frame was sent with; with none of late, the tones of another's.
    fn link(&self) -> Option<Value> {
        let heard = self.heard.as_deref()?;
        let is_recent = |own: &&Row| heard.tones().frame.abs_diff(own.tones().frame) <= 2 * MAX_RECEIVERS as u64;
        let own = self.own.as_deref().filter(is_recent);
        let row = own.unwrap_or(heard);
        let header = row.header()?;
        Some(json!({
            "rate_bps": own.and(header.mode).map_or(0, Mode::rate_bps),
            "turn_frames": self.tally.turn_frames(),
            "serving_led": header.serving_led.map(|led| led + 1),
            "snr_db": row.snr_db,
            "tone_amplitudes": header.tone_amplitudes[..],
            "data_amplitude": header.data_amplitude,
            "data_amplitudes": (0..header.tone_amplitudes.len()).map(|led| header.data_amplitude_of(led)).collect::<Vec<_>>(),
        }))
    }
}
