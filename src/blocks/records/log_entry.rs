//! The fields of a log row, which `docs/logs.md` defines.

use serde::{Serialize, Serializer};

use super::{Fault, Row};
use crate::dsp::optics::Point;
use crate::dsp::position::NoFix;
use crate::io::table::LOG_VERSION;

impl Row {
    /// The fields of the log that hold one value for each LED.
    pub(crate) const PER_LED_FIELDS: [&str; 3] = ["rss", "tone_power", "left_out"];
}

/// A row is serialised with the fields of the log.
impl Serialize for Row {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        entry(self).serialize(serializer)
    }
}

#[derive(Serialize)]
struct LogEntry<'a, Powers, Leds> {
    frame: u64,
    time_s: f64,
    receiver: usize,
    rss: &'a [f64],
    x_m: Option<f64>,
    y_m: Option<f64>,
    z_m: Option<f64>,
    no_fix: Option<NoFix>,
    expected_rmse_m: Option<f64>,
    crlb_rmse_m: Option<f64>,
    smooth_x_m: Option<f64>,
    smooth_y_m: Option<f64>,
    smooth_z_m: Option<f64>,
    serving_led: Option<usize>,
    tone_power: Option<Powers>,
    data_power: Option<f64>,
    slot_receiver: Option<usize>,
    rate_bps: Option<u32>,
    feasible: Option<bool>,
    payload_ok: Option<bool>,
    snr_db: Option<f64>,
    noise_density: f64,
    clock_ppm: Option<f64>,
    fault: Option<Fault>,
    true_x_m: Option<f64>,
    true_y_m: Option<f64>,
    true_z_m: Option<f64>,
    outage: Option<bool>,
    left_out: Option<Leds>,
    version: u32,
    promised: Option<bool>,
    least_gain: Option<f64>,
    true_gain: Option<f64>,
    changes: Option<&'a str>,
}

/// A list that is made as it is written.
struct List<F>(F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for List<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0())
    }
}

fn entry(row: &Row) -> impl Serialize + '_ {
    let tones = row.tones();
    let header = row.header();
    let fix = row.fix();
    let axes = |point: Option<Point>| [0, 1, 2].map(|axis| point.map(|point| point[axis]));
    let [x_m, y_m, z_m] = axes(fix.map(|fix| fix.at_m));
    let [smooth_x_m, smooth_y_m, smooth_z_m] = axes(row.track.smoothed.as_ref().map(|motion| motion.at_m));
    let [true_x_m, true_y_m, true_z_m] = axes(row.truth.as_ref().map(|truth| truth.at_m));
    let power = move |amplitude: &f64| row.power_of(*amplitude);
    LogEntry {
        frame: tones.frame,
        time_s: tones.time_s,
        receiver: row.receiver + 1,
        rss: &tones.rss,
        x_m,
        y_m,
        z_m,
        no_fix: row.track.position.fix.as_ref().err().copied(),
        expected_rmse_m: fix.map(|fix| fix.rmse_m()),
        crlb_rmse_m: row.track.position.crlb_rmse_m,
        smooth_x_m,
        smooth_y_m,
        smooth_z_m,
        serving_led: row.serving_led().map(|led| led + 1),
        tone_power: header.map(|header| List(move || header.tone_amplitudes.iter().map(power))),
        data_power: header.map(|header| power(&header.data_amplitude)),
        slot_receiver: header.map(|header| header.receiver + 1),
        rate_bps: header.map(|header| header.mode.map_or(0, |mode| mode.rate_bps())),
        feasible: row.decision.as_ref().and_then(|decision| decision.feasible),
        payload_ok: row.payload_ok,
        snr_db: row.snr_db,
        noise_density: tones.noise_density,
        clock_ppm: row.clock_ppm,
        fault: tones.fault,
        true_x_m,
        true_y_m,
        true_z_m,
        outage: row.truth.as_ref().and_then(|truth| truth.outage),
        left_out: fix.map(|fix| List(move || (0..tones.rss.len()).map(|led| fix.left_out.contains(led)))),
        version: LOG_VERSION,
        promised: row.decision.as_ref().and_then(|decision| decision.promised),
        least_gain: row.least_gain(),
        true_gain: row.truth.as_ref().and_then(|truth| truth.true_gain),
        changes: row.changes.as_deref(),
    }
}
