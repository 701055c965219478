//! What the filter has learnt of the room and the receiver, as data.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use nalgebra::Vector3;

use super::hypothesis::{Hypothesis, SHADOW_RATIO};
use super::least_squares::{FitProblem, Level};
use super::measurement::{Measurement, Sample};
use super::state::{DELAY, POSITION, SHARED, TILT, YAW};

/// An estimate is told of when it is this many standard deviations from what was given.
const CLEAR_SIGMAS: f64 = 4.0;
/// Less than these does not move a fix by enough to tell of.
const LEAST_YAW_DEG: f64 = 2.0;
const LEAST_DELAY_S: f64 = 0.02;
const LEAST_TILT_DEG: f64 = 3.0;
/// An LED is wrong where its factor is this far from 1.
const WRONG_SHARE: f64 = 0.03;
/// The LEDs are judged each time that the receiver has gone this share of their height.
const PROBE_SHARE: f64 = 0.1;
/// An LED stays wrong if it is so at this share of at least this many such places.
const LASTING_SHARE: f64 = 0.6;
const LEAST_PROBES: f64 = 10.0;
/// It is the odd one out if the others fit this many times better without it.
const ODD_RATIO: f64 = 3.0;
/// Its factor is steady if it scatters by less than this share of its distance from 1.
const STEADY_SHARE: f64 = 0.3;
/// Shadows over a smaller share of the rows are not told of.
const LEAST_SHADED_SHARE: f64 = 0.05;

/// What lasts is summed up afresh at this interval.
const SUMMING_ROWS: u64 = 64;

/// Something that the readings have shown to differ from the room file or the IMU. LEDs are indexed from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Finding {
    /// An LED is shaded.
    #[non_exhaustive]
    Shaded {
        /// Which.
        led: usize,
        /// The share of its light that gets through, on average.
        transmittance: f64,
    },
    /// An LED is off by one factor wherever the receiver goes: it has aged, or is covered.
    #[non_exhaustive]
    Aged {
        /// Which.
        led: usize,
        /// Its light over the room file's.
        factor: f64,
    },
    /// An LED is off by a factor that changes from place to place: it has been moved or turned.
    #[non_exhaustive]
    Moved {
        /// Which.
        led: usize,
    },
    /// The IMU's yaw does not count from the room's x axis.
    #[non_exhaustive]
    ImuYaw {
        /// What must be added to it.
        offset_deg: f64,
    },
    /// The IMU's axes are a mirror image of the room's, as north, east and down are.
    ImuMirrored,
    /// The IMU's samples are stamped late.
    #[non_exhaustive]
    ImuDelay {
        /// By how much; negative if they are early.
        delay_s: f64,
    },
    /// The IMU's attitude does not fit the readings, with any yaw or delay.
    #[non_exhaustive]
    ImuMisfit {
        /// How far it is off, RMS.
        angle_deg: f64,
    },
    /// With no IMU, the photodiode does not face as the room file says.
    #[non_exhaustive]
    Tilted {
        /// How far it is off, RMS.
        angle_deg: f64,
    },
}

impl Finding {
    /// The LED that it is about, if any.
    pub fn led(&self) -> Option<usize> {
        match *self {
            Self::Shaded { led, .. } | Self::Aged { led, .. } | Self::Moved { led } => Some(led),
            _ => None,
        }
    }
}

/// The LEDs that a hypothesis takes to be clearly shaded now.
pub fn shadows(hypothesis: &Hypothesis) -> impl Iterator<Item = (usize, f64)> {
    let factors = hypothesis.factors.iter().zip(hypothesis.state.mean.iter().skip(SHARED));
    let shaded = factors.filter(|(factor, value)| factor.before_shadow.is_some() && **value < 1.0 / SHADOW_RATIO);
    shaded.map(|(factor, value)| (factor.led, value.max(0.0)))
}

/// What a hypothesis has found to be wrong with the IMU.
pub fn of_imu(hypothesis: &Hypothesis) -> impl Iterator<Item = Finding> {
    let state = &hypothesis.state;
    let is_clear =
        |index: usize, value: f64, least: f64| value.abs() > least.max(CLEAR_SIGMAS * state.variance(index).sqrt());
    let (yaw, delay_s) = ((state.mean[YAW] + PI).rem_euclid(TAU) - PI, state.mean[DELAY]);
    let heading = if hypothesis.is_mirrored {
        Some(Finding::ImuMirrored)
    } else {
        is_clear(YAW, yaw, LEAST_YAW_DEG.to_radians()).then_some(Finding::ImuYaw { offset_deg: yaw.to_degrees() })
    };
    heading.into_iter().chain(is_clear(DELAY, delay_s, LEAST_DELAY_S).then_some(Finding::ImuDelay { delay_s }))
}

/// A weighted mean and mean square.
#[derive(Clone, Copy, Debug, Default)]
struct Moments {
    weight: f64,
    sum: f64,
    squares: f64,
}

impl Moments {
    fn add(&mut self, value: f64, weight: f64) {
        self.weight += weight;
        self.sum += weight * value;
        self.squares += weight * value * value;
    }

    fn mean(&self) -> f64 {
        self.sum / self.weight
    }

    fn rms(&self) -> f64 {
        (self.squares / self.weight).sqrt()
    }
}

/// One LED's factor less 1: at the places where it is wrong, and in the rows with a shadow.
#[derive(Clone, Copy, Debug, Default)]
struct LedRecord {
    probes: f64,
    wrong: Moments,
    /// At how many places it was too bright, which no shadow explains.
    bright: f64,
    shaded: Moments,
}

/// The one LED without which a row fits far better, and its reading over what the others make of it. The filter spreads
/// such an error over all the factors, so this asks the row alone.
fn odd_one_out(measurement: &Measurement, best: &Hypothesis) -> Option<(usize, f64)> {
    let Measurement { room, samples, .. } = *measurement;
    let state = best.state.mean.as_slice();
    let normal = measurement.upright_normal(best);
    let level = if best.has_own_level { Level::Free } else { Level::NOMINAL };
    let fit_without = |left_out: Option<&Sample>| {
        let kept = samples.iter().filter(|sample| left_out.is_none_or(|odd| odd.led != sample.led));
        let problem = FitProblem::new(room, normal, kept.map(|sample| (sample.led, sample.reading)), level);
        let start = problem.start_at([0, 1, 2].map(|axis| state[POSITION + axis]));
        let unknowns = problem.solve(start, WRONG_SHARE).unknowns;
        let (spare, misfit) = problem.misfit(&unknowns);
        (spare > 0).then(|| (misfit, left_out.map(|odd| (odd.led, odd.gain / problem.gain(odd.led, &unknowns)))))
    };
    let (whole_misfit, _) = fit_without(None)?;
    let suspects = samples.iter().filter(|sample| sample.is_heard() && best.slot(sample.led).is_ok());
    let (misfit, odd) = suspects.filter_map(|sample| fit_without(Some(sample))).min_by(|a, b| a.0.total_cmp(&b.0))?;
    odd.filter(|(_, factor)| ODD_RATIO * misfit < whole_misfit && factor.is_finite())
}

/// The likeliest hypothesis of each row, summed up.
#[derive(Clone, Debug, Default)]
pub struct Record {
    leds: BTreeMap<usize, LedRecord>,
    /// The unknown tilt's angle in each row, where it is clear.
    tilt: Moments,
    has_imu: bool,
    probed_at_m: Option<Vector3<f64>>,
    rows: u64,
    /// The findings as they were last summed up, without the shadows.
    lasting: Vec<Finding>,
}

impl Record {
    /// Adds a row.
    pub fn add(&mut self, measurement: &Measurement, best: &Hypothesis) {
        let state = &best.state;
        if self.probed_at_m.is_none_or(|at_m| (at_m - state.position_m()).norm() > PROBE_SHARE * measurement.height_m) {
            self.probed_at_m = Some(state.position_m());
            self.probe(measurement, best);
        }
        shadows(best).for_each(|(led, value)| self.leds.entry(led).or_default().shaded.add(value - 1.0, 1.0));
        let tangent = state.mean.rows(TILT, 2).norm();
        let is_clear = tangent * tangent > state.variance(TILT) + state.variance(TILT + 1);
        self.tilt.add(if is_clear { tangent.atan().to_degrees() } else { 0.0 }, 1.0);
        self.has_imu |= measurement.imu.is_some();
        self.rows += 1;
        if self.rows.is_multiple_of(SUMMING_ROWS) {
            self.lasting = self.findings();
            self.lasting.retain(|finding| !matches!(finding, Finding::Shaded { .. }));
        }
    }

    /// Judges each LED in view at one place.
    fn probe(&mut self, measurement: &Measurement, best: &Hypothesis) {
        let is_plain = best.gain_error == 0.0 && best.faults() == 0;
        let odd = if is_plain { None } else { odd_one_out(measurement, best) };
        for (factor, &value) in best.factors.iter().zip(best.state.mean.iter().skip(SHARED)) {
            let error = match odd {
                Some((led, value)) if led == factor.led => value - 1.0,
                None if factor.before_shadow.is_some() => value - 1.0,
                _ => 0.0,
            };
            let record = self.leds.entry(factor.led).or_default();
            record.probes += 1.0;
            record.wrong.add(error, f64::from(error.abs() > WRONG_SHARE));
            record.bright += f64::from(error > WRONG_SHARE);
        }
    }

    /// What has held for much of the rows until lately, other than shadows.
    pub fn lasting(&self) -> &[Finding] {
        &self.lasting
    }

    /// Whether an LED that seems shaded is known to have aged or been moved.
    pub fn explains(&self, shadow: &Finding) -> bool {
        shadow.led().is_some() && self.lasting.iter().any(|known| known.led() == shadow.led())
    }

    /// What has held for much of the rows.
    pub fn findings(&self) -> Vec<Finding> {
        let of_led = |(&led, LedRecord { probes, wrong, bright, shaded }): (&usize, &LedRecord)| {
            let stays_wrong = *probes >= LEAST_PROBES && wrong.weight > LASTING_SHARE * probes;
            let is_steady = wrong.rms().powi(2) < (1.0 + STEADY_SHARE.powi(2)) * wrong.mean().powi(2);
            if stays_wrong && is_steady {
                Some(Finding::Aged { led, factor: (1.0 + wrong.mean()).max(0.0) })
            } else if stays_wrong && *bright > LEAST_SHADED_SHARE * probes {
                Some(Finding::Moved { led })
            } else {
                let is_often = shaded.weight > LEAST_SHADED_SHARE * self.rows as f64;
                is_often.then(|| Finding::Shaded { led, transmittance: 1.0 + shaded.mean() })
            }
        };
        let angle_deg = self.tilt.rms();
        let tilt = if self.has_imu { Finding::ImuMisfit { angle_deg } } else { Finding::Tilted { angle_deg } };
        self.leds.iter().filter_map(of_led).chain((angle_deg > LEAST_TILT_DEG).then_some(tilt)).collect()
    }
}
