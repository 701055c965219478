//! What the page is told of the room, and of each receiver. `web/types.d.ts` describes it.

use std::collections::VecDeque;

use serde_json::{Value, json};

use super::super::summary::ReceiverTally;
use super::warnings::{NO_SAMPLES, NO_SIGNAL, Recent};
use crate::blocks::live_params::Values;
use crate::blocks::records::Row;
use crate::dsp::allocation::Scheme;
use crate::dsp::modem::frame::Mode;
use crate::dsp::optics::{Led, Point, Room, ToneMap};
use crate::dsp::tones::plan;
use crate::io::RoomFile;
use crate::report::web::LiveSpectrum;

/// Enough for a frame of each of 16 receivers in TDMA.
const RECENT_ROWS: usize = 20;
/// The most symbols that one view holds.
const MAX_SYMBOLS: usize = 512;

/// `file` has one LED of `whole` for each tone.
pub(super) fn describe_room(file: &RoomFile, whole: &Room) -> Value {
    let tones = ToneMap::new(whole);
    let placed = |led: usize| json!({"at_m": whole.under(led), "tone": tones.tone_of(led) + 1});
    let room = &file.room;
    let led = |(led, tone_hz): (&Led, f64)| json!({"at_m": on_floor(led.position_m), "tone_hz": tone_hz, "is_beacon": led.beacon});
    let gain_under = |(index, led): (usize, &Led)| room.gain(index, room.point(on_floor(led.position_m)));
    let (lowest_hz, highest_hz) = room.waveform.data_band_hz().into_inner();
    json!({
        "name": file.name,
        "leds": room.leds.iter().zip(plan(room)).map(led).collect::<Vec<Value>>(),
        "walls_m": room.walls.map(|walls| [walls.from_m, walls.to_m].map(on_floor)),
        "floor": tones.is_shared().then(|| (0..whole.leds.len()).map(placed).collect::<Vec<Value>>()),
        "clearance_m": room.led_height_m(),
        "full_gain": room.leds.iter().enumerate().map(gain_under).fold(f64::MIN_POSITIVE, f64::max),
        "rates_bps": room.waveform.modes().map(Mode::rate_bps).collect::<Vec<u32>>(),
        "schemes": Scheme::ALL,
        "data_band_hz": [lowest_hz, highest_hz],
    })
}

fn on_floor([x_m, y_m, _]: Point) -> [f64; 2] {
    [x_m, y_m]
}

/// One receiver as the page shows it.
pub(super) struct Panel {
    tally: ReceiverTally,
    recent: VecDeque<Row>,
    newest_row_s: f64,
    /// Those that have come since the last view.
    symbols: Vec<[f64; 2]>,
    outage: OutageCount,
    pub lamps_hz: Vec<f64>,
}

/// The frames that had a promise, and those of them that missed it.
#[derive(Default)]
struct OutageCount {
    frames: u64,
    misses: u64,
}

impl Panel {
    pub fn new(receiver: usize, room: &Room) -> Self {
        Self {
            tally: ReceiverTally::new(receiver, room.waveform),
            recent: VecDeque::with_capacity(RECENT_ROWS),
            newest_row_s: 0.0,
            symbols: Vec::with_capacity(MAX_SYMBOLS),
            outage: OutageCount::default(),
            lamps_hz: Vec::new(),
        }
    }

    /// The index of its receiver.
    pub fn receiver(&self) -> usize {
        self.tally.receiver
    }

    pub fn add(&mut self, row: &Row) {
        self.tally.add(row);
        if self.recent.len() == RECENT_ROWS {
            self.recent.pop_front();
        }
        self.recent.push_back(row.clone());
        self.newest_row_s = row.tones().time_s;
        if row.payload_ok.is_some() {
            let rounded = |value: f32| (f64::from(value) * 1e3).round() / 1e3;
            let symbols = row.symbols.iter().filter(|symbol| symbol.is_finite());
            let space = MAX_SYMBOLS - self.symbols.len();
            self.symbols.extend(symbols.take(space).map(|symbol| [symbol.re, symbol.im].map(rounded)));
        }
        // A simulation knows the outage. Otherwise the receiver measures it.
        let missed = match &row.truth {
            Some(truth) => truth.outage,
            None => row.decision.as_ref().and_then(|decision| decision.missed),
        };
        self.outage.frames += u64::from(missed.is_some());
        self.outage.misses += u64::from(missed == Some(true));
    }

    /// Counts the outage anew, for another promise.
    pub fn restart_outage(&mut self) {
        self.outage = OutageCount::default();
    }

    /// Whether its rows are frames, or may be.
    fn seeks_frames(&self) -> bool {
        self.tally.has_frames || self.tally.positions.rows == 0
    }

    /// Why it has nothing to show, if that is so. `sync` gives no row until it has found a frame, and may hold lost ones back.
    fn silence(&self, room: &Room, input_s: Option<f64>) -> Option<&'static str> {
        let Some(input_s) = input_s else { return Some(NO_SAMPLES) };
        let is_overdue = input_s - self.newest_row_s > room.waveform.duration_s(RECENT_ROWS as u64);
        (self.seeks_frames() && is_overdue).then_some(NO_SIGNAL)
    }

    /// `input_s` is the time of the newest sample, and `None` if they have stopped.
    pub fn view(
        &mut self,
        room: &Room,
        spectrum: Option<LiveSpectrum>,
        settings: Values,
        input_s: Option<f64>,
    ) -> Value {
        let silence = self.silence(room, input_s);
        if silence.is_some() {
            self.recent.clear();
        }
        let recent = Recent(&self.recent);
        let lamps_hz = if input_s.is_some() { &self.lamps_hz[..] } else { &[] };
        let mut warnings = recent.warnings(room, lamps_hz);
        warnings.splice(..0, silence.map(str::to_owned));
        let newest = self.recent.back();
        let fix = newest.and_then(Row::fix);
        let tracked_m = newest.and_then(|row| row.track.smoothed.as_ref()).map(|motion| motion.at_m);
        let counts = &self.tally.counts;
        json!({
            "number": self.receiver() + 1,
            "has_signal": silence.is_none() && recent.has_signal(),
            "has_frames": self.seeks_frames(),
            "at_m": tracked_m.or(fix.map(|fix| fix.at_m)).map(on_floor),
            "fix": fix.map(|fix| json!({"expected_rmse_m": fix.rmse_m(), "covariance_m2": fix.horizontal_covariance_m2()})),
            "true_m": self.recent.iter().rev().find_map(|row| row.truth.as_ref()).map(|truth| on_floor(truth.at_m)),
            "rss": newest.map_or(&[][..], |row| &row.tones().rss),
            "link": self.link().filter(|_| recent.has_signal()),
            "symbols": self.symbols.drain(..).collect::<Vec<_>>(),
            "spectrum": spectrum,
            "lamps_hz": lamps_hz,
            "outage": {"frames": self.outage.frames, "misses": self.outage.misses},
            "payloads": {"frames": counts.payload_frames, "failures": counts.payload_failures, "lost": counts.payloads_lost},
            "frames_lost": counts.frames_lost,
            "hand_overs": counts.hand_overs,
            "warnings": warnings,
            "settings": settings,
        })
    }

    /// What its newest own frame was sent with; with none, the tones of another's.
    fn link(&self) -> Option<Value> {
        let frames = || self.recent.iter().rev().filter_map(|row| Some((row, row.header()?)));
        let own = frames().find(|(_, header)| header.receiver == self.receiver());
        let (row, header) = own.or_else(|| frames().next())?;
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
