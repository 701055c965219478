//! What is believed of a receiver and its room before any reading.

use std::ops::RangeInclusive;

/// How a receiver moves, and how often its readings go wrong. The position filter weighs its hypotheses by these.
///
/// Each rate is where the filter starts: an event that keeps happening in a stream is soon expected. The defaults were
/// chosen on simulated walks and on the measured runs in the manual.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Priors {
    /// Its x and y at the start, to about a metre. This settles which of several places that fit is the right one.
    pub start_m: Option<[f64; 2]>,
    /// How often the receiver starts to move or turns sharply. 0.5: once in two seconds.
    pub turns_per_s: f64,
    /// How often a moving receiver comes to rest. 0.2.
    pub stops_per_s: f64,
    /// The standard deviation of its velocity along each axis when it starts. 0.7: a walk.
    pub speed_m_s: f64,
    /// The density of its white acceleration between turns. 0.01: 0.1 m/s in a second.
    pub acceleration_m2_s3: f64,
    /// How often it is suddenly somewhere else. 0.001.
    pub jumps_per_s: f64,
    /// How often a shadow falls on a given LED. 0.01.
    pub shadows_per_s: f64,
    /// The mean share of an LED's light that a new shadow lets through. 0.5.
    pub shadow_transmittance: f64,
    /// The standard deviation of that share. 0.3.
    pub shadow_deviation: f64,
    /// The probability that it falls on a given other LED too, since one body casts many shadows. 0.1.
    pub shadow_spread_probability: f64,
    /// How often a shadow that has fallen changes or lifts. 1.
    pub shadow_changes_per_s: f64,
    /// How many times faster a shadow's depth drifts than the model's error. 4.
    pub shadow_drift_ratio: f64,
    /// The standard deviation of a small change in the level, as a share of it. 0.1.
    pub level_drift: f64,
    /// The probability that a given reading is stray: wrong by any amount, for that frame only. 0.001.
    pub stray_probability: f64,
    /// How often the level of all LEDs changes, as by a volume knob. 0.04.
    pub level_changes_per_s: f64,
    /// Half of such changes are larger than this. 13 dB.
    pub level_change_db: f64,
    /// How often the photodiode leans otherwise than the room or its IMU says. 0.05.
    pub tilts_per_s: f64,
    /// The standard deviation of that tilt about each axis. 3.5°.
    pub tilt_deg: f64,
    /// How often it starts to sway, as in a hand. 0.01.
    pub sways_per_s: f64,
    /// The standard deviation of that sway about each axis. 10°.
    pub sway_deg: f64,
    /// The time over which a sway keeps its direction. 1 s.
    pub sway_s: f64,
    /// The probability that an IMU's yaw, axes or clock are not the room's. 0.1.
    pub imu_fault_probability: f64,
    /// The standard deviation of an IMU's delay, if it has one. 0.25 s.
    pub imu_delay_s: f64,
    /// The probability that a room with no `gain_error` is just as its file says, as a simulated one is. 0.3.
    pub exact_probability: f64,
    /// The median model error of the other rooms, as a share of the strongest reading. 0.03.
    pub typical_gain_error: f64,
    /// The light from walls that the room file lacks, as a share of an LED's straight under it, over the model error. 0.2.
    pub diffuse_share: f64,
    /// How far the receiver goes before the model's errors are others, in heights of the LEDs. 0.3.
    pub error_span_heights: f64,
    /// How long they take to change while it rests. 5 s.
    pub error_span_s: f64,
    /// How often the noise or the model error becomes several times as large. 0.02.
    pub error_rises_per_s: f64,
}

impl Default for Priors {
    fn default() -> Self {
        Self {
            start_m: None,
            turns_per_s: 0.5,
            stops_per_s: 0.2,
            speed_m_s: 0.7,
            acceleration_m2_s3: 0.01,
            jumps_per_s: 0.001,
            shadows_per_s: 0.01,
            shadow_transmittance: 0.5,
            shadow_deviation: 0.3,
            shadow_spread_probability: 0.1,
            shadow_changes_per_s: 1.0,
            shadow_drift_ratio: 4.0,
            level_drift: 0.1,
            stray_probability: 0.001,
            level_changes_per_s: 0.04,
            level_change_db: 13.0,
            tilts_per_s: 0.05,
            tilt_deg: 3.5,
            sways_per_s: 0.01,
            sway_deg: 10.0,
            sway_s: 1.0,
            imu_fault_probability: 0.1,
            imu_delay_s: 0.25,
            exact_probability: 0.3,
            typical_gain_error: 0.03,
            diffuse_share: 0.2,
            error_span_heights: 0.3,
            error_span_s: 5.0,
            error_rises_per_s: 0.02,
        }
    }
}

impl Priors {
    /// Each prior by its name in a file, with the values that it may take.
    #[doc(hidden)]
    pub fn named(&mut self) -> [(&'static str, &mut f64, RangeInclusive<f64>); 28] {
        let (rate, probability) = (|| 0.0..=100.0, || 0.0..=0.99);
        [
            ("turns_per_s", &mut self.turns_per_s, rate()),
            ("stops_per_s", &mut self.stops_per_s, rate()),
            ("speed_m_s", &mut self.speed_m_s, 1e-4..=100.0),
            ("acceleration_m2_s3", &mut self.acceleration_m2_s3, 1e-9..=1000.0),
            ("jumps_per_s", &mut self.jumps_per_s, 1e-9..=100.0),
            ("shadows_per_s", &mut self.shadows_per_s, rate()),
            ("shadow_transmittance", &mut self.shadow_transmittance, 0.0..=1.0),
            ("shadow_deviation", &mut self.shadow_deviation, 0.01..=1.0),
            ("shadow_spread_probability", &mut self.shadow_spread_probability, probability()),
            ("shadow_changes_per_s", &mut self.shadow_changes_per_s, rate()),
            ("shadow_drift_ratio", &mut self.shadow_drift_ratio, 0.0..=100.0),
            ("level_drift", &mut self.level_drift, 1e-4..=1.0),
            ("stray_probability", &mut self.stray_probability, probability()),
            ("level_changes_per_s", &mut self.level_changes_per_s, rate()),
            ("level_change_db", &mut self.level_change_db, 0.1..=100.0),
            ("tilts_per_s", &mut self.tilts_per_s, rate()),
            ("tilt_deg", &mut self.tilt_deg, 0.01..=45.0),
            ("sways_per_s", &mut self.sways_per_s, rate()),
            ("sway_deg", &mut self.sway_deg, 0.01..=45.0),
            ("sway_s", &mut self.sway_s, 0.01..=1000.0),
            ("imu_fault_probability", &mut self.imu_fault_probability, probability()),
            ("imu_delay_s", &mut self.imu_delay_s, 0.001..=10.0),
            ("exact_probability", &mut self.exact_probability, 1e-6..=0.99),
            ("typical_gain_error", &mut self.typical_gain_error, 1e-4..=0.3),
            ("diffuse_share", &mut self.diffuse_share, 0.0..=10.0),
            ("error_span_heights", &mut self.error_span_heights, 0.01..=1e6),
            ("error_span_s", &mut self.error_span_s, 0.01..=1e9),
            ("error_rises_per_s", &mut self.error_rises_per_s, rate()),
        ]
    }
}
