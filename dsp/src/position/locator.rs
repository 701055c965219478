//! From readings to a fix and a track.

use nalgebra::Vector3;

use super::branch::APART_SHARE;
use super::errors::MOST_GAIN_ERROR;
use super::filter::{Filter, Mixture};
use super::findings::{self, Finding, Record};
use super::fix::{Fix, NoFix};
use super::learning::noise_residuals;
use super::least_squares::LEAST_ERROR;
use super::measurement::{Measurement, NormalAt, Sample};
use super::memory::Memory;
use super::motion::Motion;
use super::own_fix::{MISFIT_GAIN_ERROR, USELESS_SHARE, left_out, own_fix};
use super::reading::{Reading, Window};
use super::site::Site;
use crate::optics::{Room, ToneMap};

/// The noise is reported once this many rows have shown it, and if it is this many times the least that is assumed.
const LEAST_NOISE_ROWS: u64 = 24;
const LEAST_NOISE_RATIO: f64 = 3.0;

/// Finds a receiver from its readings in one room, and follows it.
///
/// It is a Gaussian-sum filter over the position, the velocity, the level, the tilt and a factor for each LED in view.
/// The room's [`super::Priors`] say what it expects. Where beacons share tones, it takes a reading for each tone of
/// the [`ToneMap`], and works out which LEDs they are.
#[derive(Clone, Debug)]
pub struct Locator {
    room: Room,
    site: Site,
    /// The room's own normal has been replaced by an IMU's.
    has_imu: bool,
    filter: Filter,
    memory: Memory,
    record: Record,
    time_s: f64,
    /// How many rows have shown noise beyond what they state.
    noisy_rows: u64,
}

/// What a stream makes of one set of readings.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Located {
    /// The readings' own fix. It uses what the stream has shown of the level and the shadows, but not of the position.
    pub fix: Result<Fix, NoFix>,
    /// Where there is none: the position that the readings and the past give together, for a tracker.
    pub aided: Option<Fix>,
    /// The track, from all the readings so far; `None` before the first fix, and for readings with no time.
    pub motion: Option<Motion>,
    /// What is wrong now: LEDs that are shaded, aged or moved, a tilt, and the IMU's faults.
    pub findings: Vec<Finding>,
    /// The photodiode's axis, with the IMU's faults put right.
    #[doc(hidden)]
    pub normal: [f64; 3],
}

impl Located {
    /// What a tracker should take in.
    pub fn for_tracker(&self) -> Option<&Fix> {
        self.aided.as_ref().or(self.fix.as_ref().ok())
    }
}

impl Locator {
    /// A locator that knows nothing yet but the room.
    pub fn new(room: &Room) -> Self {
        let (filter, record) = Default::default();
        let site = Site::new(room);
        Self {
            room: room.clone(),
            has_imu: false,
            filter,
            memory: Memory::new(site.tones.count()),
            site,
            record,
            time_s: 0.0,
            noisy_rows: 0,
        }
    }

    /// Takes the photodiode's axis to be this unit vector from now on; see [`crate::optics::Receiver::normal_in`].
    pub fn set_normal(&mut self, normal: [f64; 3]) {
        self.has_imu |= normal != self.room.receiver.normal;
        self.room.receiver.normal = normal;
    }

    /// Its room, with the photodiode as it faces now.
    pub fn room(&self) -> &Room {
        &self.room
    }

    /// Which of its LEDs send which tone.
    #[doc(hidden)]
    pub fn tones(&self) -> &ToneMap {
        &self.site.tones
    }

    /// The best position in the whole room for these readings, one for each LED, taken on their own.
    pub fn locate(&self, readings: &[Reading]) -> Result<Fix, NoFix> {
        let Self { room, site, .. } = self;
        let window = Window::new(f64::NAN, readings).near_the_heard(room, &site.tones);
        let (memory, mut filter) = (Memory::new(site.tones.count()), Filter::default());
        let samples = Sample::all(&window, site, &memory);
        let measurement = Measurement::new(room, site, &memory, &samples, &window, None).ok_or(NoFix::TooFewLeds)?;
        let mixture = filter.step(&measurement, &room.priors, window.time_s);
        unfolded(site, measurement.seen_from(viewpoint_m(&mixture), |local| located(local, &filter, &mixture))).fix
    }

    /// [`Self::follow_at`] for readings that come one frame after the last.
    pub fn follow(&mut self, readings: &[Reading]) -> Result<Fix, NoFix> {
        self.follow_at(self.time_s + self.room.waveform.duration_s(1), readings).fix
    }

    /// The fix and the track for the next readings of a stream, one for each LED. This is many times faster than
    /// [`Self::locate`], and learns the noise, the model error and the shadows as it goes.
    pub fn follow_at(&mut self, time_s: f64, readings: &[Reading]) -> Located {
        self.follow_window(&Window::new(time_s, readings), None)
    }

    /// The same for a window. With `imu`, which can look up other times than its middle, a delay is found too.
    #[doc(hidden)]
    pub fn follow_window(&mut self, window: &Window, imu: Option<NormalAt>) -> Located {
        let time_s = window.time_s;
        self.site.whereabouts.iter_mut().filter(|known| known.time_s.is_nan()).for_each(|known| known.time_s = time_s);
        let located = self.step(window, imu);
        if let Some(motion) = located.motion.as_ref().filter(|_| located.for_tracker().is_some()) {
            self.site.follow(&self.room, motion, time_s);
        }
        unfolded(&self.site, located)
    }

    /// The filter's step, with positions as the filter has them.
    fn step(&mut self, window: &Window, imu: Option<NormalAt>) -> Located {
        let Self { room, site, filter, memory, .. } = self;
        self.time_s = window.time_s;
        let window = &window.near_the_heard(room, &site.tones);
        let normal = room.receiver.normal;
        let held = |_| normal;
        let imu = imu.or(self.has_imu.then_some(&held));
        let samples = Sample::all(window, site, memory);
        let Some(measurement) = Measurement::new(room, site, memory, &samples, window, imu) else {
            let motion = filter.motion(&room.priors, window.time_s);
            return Located { fix: Err(NoFix::TooFewLeds), aided: None, motion, findings: Vec::new(), normal };
        };

        let mixture = filter.step(&measurement, &room.priors, window.time_s);
        if let Some((_, branch)) = mixture.first().filter(|(_, branch)| branch.prior.has_twin) {
            // If no place that fits is within the whereabouts, they are wrong, and would soon hold a wrong one.
            if !site.is_within_reach(branch.update.position_m(), APART_SHARE * measurement.height_m, window.time_s) {
                site.whereabouts = None;
            }
            *filter = Filter::default();
            return Located { fix: Err(NoFix::Ambiguous), aided: None, motion: None, findings: Vec::new(), normal };
        }
        let mut located = measurement.seen_from(viewpoint_m(&mixture), |local| located(local, filter, &mixture));
        if let Ok(fix) = &located.fix {
            filter.fix_noise_m2 = fix.noise_covariance_m2.into();
        } else if mixture.first().is_some_and(|(_, branch)| {
            branch.prior.gain_error >= MOST_GAIN_ERROR || (branch.parent.is_none() && located.aided.is_none())
        }) {
            // Neither a misfit nor a guess that gave no fix is ground to build on.
            *filter = Filter::default();
        }
        let Some(((_, branch), best)) = mixture.first().zip(filter.best()) else { return located };
        let least_noise = LEAST_NOISE_RATIO * LEAST_ERROR * measurement.strongest;
        self.noisy_rows += u64::from(best.noise.value * samples[0].noise_scale > least_noise.powi(2));
        // Readings that hardly fit anywhere say nothing of any one LED.
        if located.for_tracker().is_some() && best.gain_error < MISFIT_GAIN_ERROR {
            measurement.seen_from(best.state.position_m(), |local| self.record.add(local, best));
        }
        for (tone, squares, redundancy) in noise_residuals(&measurement, &branch.prior, &branch.update) {
            memory.noise_ratios[tone].learn(squares, redundancy);
        }
        memory.count_errors(room, mixture.iter().map(|(weight, branch)| (branch.prior.gain_error, *weight)));
        memory.remember_factors(best);
        located.findings.retain(|finding| !self.record.explains(finding));
        located.findings.extend(self.record.lasting());
        located
    }

    /// What the stream has shown to be wrong for much of its length.
    pub fn findings(&self) -> Vec<Finding> {
        let mut findings = self.record.findings();
        findings.extend(self.filter.best().into_iter().flat_map(findings::of_imu));
        findings
    }

    /// The standard deviation of each LED's level beyond what its readings state; `None` unless a stream has shown any.
    pub fn learnt_noise(&self) -> Option<Vec<f64>> {
        let noise = self.filter.best().filter(|_| self.noisy_rows >= LEAST_NOISE_ROWS)?.noise.value;
        Some(self.memory.noise_ratios.iter().map(|ratio| (noise * ratio.value).sqrt()).collect())
    }

    /// Makes time run the other way from now on.
    pub(super) fn reverse(&mut self) {
        self.filter.reverse();
        self.time_s = -self.time_s;
        self.site.whereabouts.iter_mut().for_each(|known| known.time_s = -known.time_s);
    }
}

/// Where the likeliest branch hears its LEDs from.
fn viewpoint_m(mixture: &Mixture) -> Vector3<f64> {
    mixture.first().map(|(_, branch)| branch.prior.state.position_m()).unwrap_or_default()
}

/// The same with positions in the room, which in an aisle are not the filter's.
fn unfolded(site: &Site, mut located: Located) -> Located {
    if let Some(aisle) = &site.aisle {
        located.fix.iter_mut().chain(&mut located.aided).for_each(|fix| aisle.unfold_fix(fix));
        located.motion.iter_mut().for_each(|motion| aisle.unfold_motion(motion));
    }
    located
}

fn located(measurement: &Measurement, filter: &Filter, mixture: &Mixture) -> Located {
    let room = measurement.room;
    let fix = own_fix(measurement, mixture);
    let branch = mixture.first().map(|(_, branch)| branch);
    let is_held = |motion: &Motion| {
        let has_past = branch.is_some_and(|branch| branch.parent.is_some());
        fix.is_ok() || (has_past && motion.rmse_m() < USELESS_SHARE * measurement.height_m)
    };
    let motion = filter.motion(&room.priors, measurement.window.time_s).filter(is_held);
    let aided =
        motion.as_ref().zip(branch).filter(|_| fix.is_err() && measurement.heard() >= measurement.position_axes()).map(
            |(motion, branch)| Fix {
                left_out: left_out(measurement, branch),
                ..Fix::new(motion.at_m, motion.position_covariance_m2().into())
            },
        );
    let Some(best) = filter.best() else {
        return Located { fix, aided, motion, findings: Vec::new(), normal: room.receiver.normal };
    };
    let shadows = findings::shadows(best).map(|(led, transmittance)| Finding::Shaded { led, transmittance });
    let normal = measurement.upright_normal(best);
    Located { fix, aided, motion, findings: shadows.chain(findings::of_imu(best)).collect(), normal }
}
