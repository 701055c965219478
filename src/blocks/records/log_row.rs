//! The fields of a log row, which `docs/logs.md` defines.

use serde::{Serialize, Serializer};

use super::row::Row;
use super::signal::Fault;
use crate::dsp::optics::Point;
use crate::dsp::position::{Motion, NoFix};
use crate::io::table::LOG_VERSION;

/// A row is serialised with the fields of the log.
impl Serialize for Row {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        LogRow::from(self).serialize(serializer)
    }
}

/// One row of the log. LEDs and receivers count from 1.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LogRow {
    /// The transmitter's number for the frame, or the number of the window.
    pub frame: u64,
    /// Its middle, from the start of the input.
    pub time_s: f64,
    /// The receiver that the row is of.
    pub receiver: usize,
    /// The peak amplitude of each LED's tone, or NaN.
    pub rss: Vec<f64>,
    /// The x of its own fix.
    pub x_m: Option<f64>,
    /// The y of that.
    pub y_m: Option<f64>,
    /// The z of that.
    pub z_m: Option<f64>,
    /// Why there is no fix.
    pub no_fix: Option<NoFix>,
    /// The error that the fix expects of itself.
    pub expected_rmse_m: Option<f64>,
    /// The root of the bound that noise alone sets.
    pub crlb_rmse_m: Option<f64>,
    /// The x of the track.
    pub smooth_x_m: Option<f64>,
    /// The y of the track.
    pub smooth_y_m: Option<f64>,
    /// The z of the track.
    pub smooth_z_m: Option<f64>,
    /// The LED that sent the data or, where there is none, the strongest.
    pub serving_led: Option<usize>,
    /// The power of each LED's tone, in the units of the room's budget.
    pub tone_power: Option<Vec<f64>>,
    /// The same for the data, of the serving LED and any that join it together.
    pub data_power: Option<f64>,
    /// The receiver that the frame was sent to.
    pub slot_receiver: Option<usize>,
    /// The rate of its payload.
    pub rate_bps: Option<u32>,
    /// Whether the rate that was asked for could be had.
    pub feasible: Option<bool>,
    /// Whether its data passed the checksum.
    pub payload_ok: Option<bool>,
    /// The SNR of the equalised symbols.
    pub snr_db: Option<f64>,
    /// The two-sided noise density around the tones.
    pub noise_density: f64,
    /// How fast the recorder's clock runs against the transmitter's.
    pub clock_ppm: Option<f64>,
    /// Why its samples cannot be trusted.
    pub fault: Option<Fault>,
    /// The x that a simulation knows.
    pub true_x_m: Option<f64>,
    /// The y that it knows.
    pub true_y_m: Option<f64>,
    /// The z that it knows.
    pub true_z_m: Option<f64>,
    /// Whether the true gain was below the least that was planned for.
    pub outage: Option<bool>,
    /// Whether each LED was taken to be shaded, or an outlier.
    pub left_out: Option<Vec<bool>>,
    /// The version of the log's format.
    pub version: u32,
    /// Whether its data came with the outage promise.
    pub promised: Option<bool>,
    /// The least gain that its data was planned for.
    pub least_gain: Option<f64>,
    /// The serving LED's gain, as a simulation knows it.
    pub true_gain: Option<f64>,
    /// The parameters that were changed at this frame.
    pub changes: Option<String>,
    /// When its middle was recorded, by the computer's clock, in a live run.
    pub unix_time_s: Option<f64>,
    /// Whether it missed its promise, as the receiver can tell.
    pub missed: Option<bool>,
    /// Whether data was due in it, and not even its header came.
    pub payload_lost: Option<bool>,
    /// The variance of its own fix's x.
    pub cov_xx_m2: Option<f64>,
    /// The covariance of that fix's x and y.
    pub cov_xy_m2: Option<f64>,
    /// That of x and z.
    pub cov_xz_m2: Option<f64>,
    /// The variance of y.
    pub cov_yy_m2: Option<f64>,
    /// The covariance of y and z.
    pub cov_yz_m2: Option<f64>,
    /// The variance of z; 0 where the height is known.
    pub cov_zz_m2: Option<f64>,
    /// The track's velocity along x.
    pub vx_m_s: Option<f64>,
    /// The same along y.
    pub vy_m_s: Option<f64>,
    /// The same along z.
    pub vz_m_s: Option<f64>,
    /// The error that the track expects of itself.
    pub smooth_expected_rmse_m: Option<f64>,
    /// Each LED's part of `data_power`.
    pub data_powers: Option<Vec<f64>>,
}

impl LogRow {
    /// The fields of any log that hold one value for each LED.
    pub const PER_LED_FIELDS: &[&str] = &["rss", "tone_power", "left_out", "data_powers"];
}

impl From<&Row> for LogRow {
    fn from(row: &Row) -> Self {
        let tones = row.tones();
        let header = row.header();
        let fix = row.fix();
        let axes = |point: Option<Point>| [0, 1, 2].map(|axis| point.map(|point| point[axis]));
        let [x_m, y_m, z_m] = axes(fix.map(|fix| fix.at_m));
        let motion = row.track.smoothed.as_ref();
        let [smooth_x_m, smooth_y_m, smooth_z_m] = axes(motion.map(|motion| motion.at_m));
        let [vx_m_s, vy_m_s, vz_m_s] = axes(motion.map(|motion| motion.velocity_m_s));
        let covariance_m2 = |a: usize, b: usize| fix.map(|fix| fix.covariance_m2[a][b]);
        let [true_x_m, true_y_m, true_z_m] = axes(row.truth.as_ref().map(|truth| truth.at_m));
        let power = move |amplitude: &f64| row.power_of(*amplitude);
        let data_powers = row.data_powers();
        Self {
            frame: tones.frame,
            time_s: tones.time_s,
            receiver: row.receiver + 1,
            rss: tones.rss.to_vec(),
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
            tone_power: header.map(|header| header.tone_amplitudes.iter().map(power).collect()),
            data_power: data_powers.as_ref().map(|powers| powers.iter().sum()),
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
            left_out: fix.map(|fix| (0..tones.rss.len()).map(|led| fix.left_out.contains(led)).collect()),
            version: LOG_VERSION,
            promised: row.decision.as_ref().and_then(|decision| decision.promised),
            least_gain: row.least_gain(),
            true_gain: row.truth.as_ref().and_then(|truth| truth.true_gain),
            changes: row.changes.clone(),
            unix_time_s: row.unix_time_s,
            missed: row.decision.as_ref().and_then(|decision| decision.missed),
            payload_lost: row.decision.as_ref().map(|decision| decision.payload_lost),
            cov_xx_m2: covariance_m2(0, 0),
            cov_xy_m2: covariance_m2(0, 1),
            cov_xz_m2: covariance_m2(0, 2),
            cov_yy_m2: covariance_m2(1, 1),
            cov_yz_m2: covariance_m2(1, 2),
            cov_zz_m2: covariance_m2(2, 2),
            vx_m_s,
            vy_m_s,
            vz_m_s,
            smooth_expected_rmse_m: motion.map(Motion::rmse_m),
            data_powers,
        }
    }
}
