//! The sample rate that a column of times shows, and whether it is the rate that was given.

use super::gap_detector::{Continuity, GapDetector, Stamp, highest, lowest};
use super::time_column::{TimeColumn, TimeKind};
use crate::dsp::signal::quantile;
use crate::io::capture::form::SAMPLE_RATES_HZ;
use crate::io::capture::stated_rate::{CLOCK_TOLERANCE, roundest};

/// Times that give the rate less well than this share are not gone by.
const USABLE_UNCERTAINTY: f64 = 5e-3;
/// Times that are further from the given rate than this factor may not be times at all: with a unit in their
/// heading, and with none.
const PLAUSIBLE_FACTOR: f64 = 20.0;
const PLAUSIBLE_FACTOR_WITHOUT_UNIT: f64 = 1.5;

/// The time from one sample to the next, over the stretches between gaps.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PeriodEstimate {
    /// In the column's unit.
    elapsed: f64,
    rows: f64,
    breaks: usize,
    lost: f64,
    /// How far rounding and jitter move a stamp, in samples.
    jitter: f64,
    /// The time of the last stamp, unless that was a stray.
    last_time: Option<f64>,
}

impl PeriodEstimate {
    /// An estimate with this one's jitter, to which nothing has been added.
    pub fn restarted(&self) -> Self {
        Self { jitter: self.jitter, ..Self::default() }
    }

    /// Takes in the next stamp, and what came before it.
    pub fn add(&mut self, stamp: Stamp, continuity: Continuity) {
        if let (Continuity::Steady, Some(last_time)) = (continuity, self.last_time) {
            self.elapsed += stamp.time - last_time;
            self.rows += stamp.rows as f64;
        }
        if let Continuity::Gap(lost) = continuity {
            self.lost += lost as f64;
        }
        self.breaks += usize::from(continuity != Continuity::Steady);
        self.last_time = (continuity != Continuity::Stray).then_some(stamp.time);
    }

    fn period(&self) -> f64 {
        self.elapsed / self.rows
    }

    /// As a share of the period. Each stretch has the jitter of its two ends.
    fn uncertainty(&self) -> f64 {
        self.jitter * ((self.breaks + 1) as f64).sqrt() / self.rows
    }

    /// Whether `period` is further from this one than both `tolerance` and the jitter explain.
    pub fn contradicts(&self, period: f64, tolerance: f64) -> bool {
        (self.period() / period - 1.0).abs() > tolerance.max(2.0 * self.uncertainty())
    }

    /// The rate, to as few digits as the jitter allows.
    pub fn rate_hz(&self, unit_s: f64) -> f64 {
        roundest(1.0 / (self.period() * unit_s), self.uncertainty().max(1e-9))
    }

    /// The estimate from `stamps`, without the gaps that they have if their period is about `period`.
    fn near(stamps: &[Stamp], period: f64) -> Option<Self> {
        let (mut detector, mut estimate) = (GapDetector::new(period), Self::default());
        let mut sums = Vec::new();
        for (index, &stamp) in stamps.iter().enumerate() {
            estimate.add(stamp, detector.advance(&stamps[index..], true).ok()?);
            sums.push(estimate);
        }
        let period = estimate.period();
        let offsets: Vec<f64> = sums.iter().map(|sum| sum.elapsed / period - sum.rows).collect();
        estimate.jitter = highest(&offsets) - lowest(&offsets) + (resolution(stamps) / period).min(1.0);
        (period > 0.0 && estimate.jitter.is_finite() && 3 * estimate.breaks < stamps.len()).then_some(estimate)
    }

    /// The estimate from `stamps` alone.
    pub fn of(stamps: &[Stamp]) -> Option<Self> {
        let steps: Vec<(f64, f64)> =
            stamps.windows(2).map(|pair| (pair[1].time - pair[0].time, pair[1].rows as f64)).collect();
        let mean_of = |is_kept: &dyn Fn(f64) -> bool| {
            let kept = || steps.iter().filter(|(step, rows)| is_kept(step / rows));
            kept().map(|(step, _)| step).sum::<f64>() / kept().map(|(_, rows)| rows).sum::<f64>()
        };
        let median = quantile(&mut steps.iter().map(|(step, rows)| step / rows).collect::<Vec<_>>(), 0.5)?;
        // Gaps bias the mean, and rounding biases the median.
        let starts = [mean_of(&|_| true), mean_of(&|period| (period / median - 1.0).abs() < 1.5), median];
        let refined = |period: f64| Self::near(stamps, Self::near(stamps, period)?.period());
        // A logger that stamps lines in bursts seems to lose most of them, at a rate that is far too high.
        let is_plausible = |estimate: &Self| estimate.breaks < 3 || estimate.lost < estimate.rows;
        let estimates = starts.into_iter().filter_map(refined).filter(is_plausible);
        estimates.min_by(|a, b| a.uncertainty().total_cmp(&b.uncertainty()))
    }
}

/// The last decimal place that the times fill.
fn resolution(stamps: &[Stamp]) -> f64 {
    let divides = |place: &f64| {
        let mut steps = stamps.windows(2).map(|pair| (pair[1].time - pair[0].time) / place);
        steps.all(|step| step.abs() > 0.5 && (step - step.round()).abs() < 0.01 || step == 0.0)
    };
    (-12..=9).rev().map(|exponent| 10f64.powi(exponent)).find(divides).unwrap_or(0.0)
}

/// The rate that the times give by themselves.
#[derive(Clone, Copy)]
pub(super) struct MeasuredRate {
    pub rate_hz: f64,
    /// As a share.
    pub uncertainty: f64,
    /// The unit that the times were taken in: seconds, unless they have one.
    pub unit_s: f64,
    has_unit: bool,
    estimate: PeriodEstimate,
}

impl MeasuredRate {
    /// `None` for an index, and for stamps that are too few or too irregular.
    pub fn of(stamps: &[Stamp], column: TimeColumn) -> Option<Self> {
        let estimate = PeriodEstimate::of(stamps).filter(|_| column.kind != TimeKind::Index)?;
        let unit_s = column.unit_s.unwrap_or(1.0);
        let rate_hz = estimate.rate_hz(unit_s);
        Some(Self { rate_hz, uncertainty: estimate.uncertainty(), unit_s, has_unit: column.unit_s.is_some(), estimate })
    }

    pub fn is_usable(&self) -> bool {
        self.has_unit && self.uncertainty < USABLE_UNCERTAINTY
    }

    /// Whether the times could be those of this rate.
    pub fn allows(&self, rate_hz: f64) -> bool {
        !self.estimate.contradicts(1.0 / (rate_hz * self.unit_s), CLOCK_TOLERANCE)
    }
}

/// How the times relate to the samples.
pub(super) struct TimeBase {
    /// The rate to read the samples at.
    pub sample_rate_hz: f64,
    /// The time from one sample to the next, in the column's unit.
    pub period: f64,
    /// The estimate from the first stamps.
    pub estimate: PeriodEstimate,
    /// How the times contradict the given rate.
    pub warning: Option<String>,
}

impl TimeBase {
    /// From the first stamps of a column; `None` if they are too few or too irregular to go by.
    pub fn new(stamps: &[Stamp], column: TimeColumn, name: &str, given_hz: f64) -> Option<Self> {
        if stamps.len() < 3 {
            return None;
        }
        let agreeing = |period: f64| {
            let estimate = PeriodEstimate::near(stamps, period)?;
            let is_close = (estimate.period() / period - 1.0).abs() < 0.25;
            let agrees = is_close && !estimate.contradicts(period, CLOCK_TOLERANCE);
            agrees.then_some(Self { sample_rate_hz: given_hz, period, estimate, warning: None })
        };
        if column.kind == TimeKind::Index {
            return agreeing(1.0);
        }
        let mut periods = column.possible_units_s().map(|unit_s| 1.0 / (given_hz * unit_s));
        periods
            .find_map(agreeing)
            .or_else(|| Some(Self::from_times(PeriodEstimate::of(stamps)?, column, name, given_hz)))
    }

    fn from_times(estimate: PeriodEstimate, column: TimeColumn, name: &str, given_hz: f64) -> Self {
        let distance = |unit_s: &f64| (estimate.period() * unit_s * given_hz).ln().abs();
        let nearest = column.possible_units_s().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let unit_s = column.unit_s.or(nearest).unwrap_or(1.0);
        let times_hz = estimate.rate_hz(unit_s);
        let mut base = Self { sample_rate_hz: given_hz, period: estimate.period(), estimate, warning: None };
        if !estimate.contradicts(1.0 / (given_hz * unit_s), CLOCK_TOLERANCE) {
            return base;
        }
        let found = format!("the times in {name} give a sample rate of {times_hz} Hz");
        let factor = if column.unit_s.is_some() { PLAUSIBLE_FACTOR } else { PLAUSIBLE_FACTOR_WITHOUT_UNIT };
        let is_time = distance(&unit_s) < factor.ln();
        if is_time && estimate.uncertainty() < USABLE_UNCERTAINTY && SAMPLE_RATES_HZ.contains(&times_hz) {
            (base.sample_rate_hz, base.period) = (times_hz, 1.0 / (times_hz * unit_s));
            base.warning = Some(format!(
                "{found}, not {given_hz}, and it was read at that; correct --sample-rate, or remove the column if it is wrong"
            ));
        } else {
            let unit = unit_name(unit_s);
            base.warning =
                Some(format!("{found} if they are in {unit}, but it was read at {given_hz} Hz; check --sample-rate"));
        }
        base
    }
}

pub(super) fn unit_name(unit_s: f64) -> &'static str {
    match unit_s.log10().round() as i32 {
        0 => "seconds",
        -3 => "milliseconds",
        -6 => "microseconds",
        _ => "nanoseconds",
    }
}
