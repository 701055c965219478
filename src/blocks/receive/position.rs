//! The position filter: each frame's fix, and the track.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use super::attitude_source::AttitudeSource;
use super::own_estimator::Estimator;
use crate::blocks::link_config::{self, has_many_receivers};
use crate::blocks::records::{Filtered, Position, Tones};
use crate::dsp::optics::{Attitude, Fisher, PerLed, Priors, Room};
use crate::dsp::position::{Finding, Fix, Locator, NoFix, strongest_led};
use crate::error::suggest;
use crate::graph::JobQueue;
use crate::graph::prelude::*;
use crate::io::RoomFile;
use crate::report::findings;
use crate::report::level_tally::is_level_off;

/// Finds a position, with its covariance, from the gains of the LEDs that are seen, and follows it.
///
/// It is a Gaussian-sum filter, which also learns shadows, the level and an IMU's faults, and says why when there is
/// no fix. The room file's `[receiver]` says what is known and what is to be found.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Params {
    /// A table of the receiver's attitude over `time_s`, which counts from the first sample.
    attitude: Option<PathBuf>,
    /// A pipe or a device that gives a row of attitude whenever it has one; - is standard input.
    attitude_stream: Option<PathBuf>,
    /// The [x, y] where the receiver starts, to about a metre. It settles a floor whose pattern of tones repeats.
    start_m: Option<Vec<f64>>,
    /// Priors that take the place of the room file's, as in {turns_per_s = 2}.
    priors: BTreeMap<String, f64>,
}

pub struct PositionFit {
    tones: Input<Tones>,
    positions: Output<Position>,
    file: Rc<RoomFile>,
    jobs: JobQueue<Job>,
    own_estimator: Option<Rc<Estimator>>,
}

/// The filter, with the tones that it is to take in and what it makes of them.
struct Job {
    filter: Filter,
    tones: Tones,
    position: Position,
}

impl Job {
    fn run(&mut self) {
        self.position = self.filter.follow(&self.tones);
        self.set_bound();
    }

    fn set_bound(&mut self) {
        let fix = self.position.fix.as_ref().ok();
        self.position.crlb_rmse_m = fix.and_then(|fix| crlb_rmse_m(&self.filter.locator, &self.tones, fix));
    }
}

struct Filter {
    /// As it was given.
    room: Room,
    locator: Locator,
    attitudes: Option<AttitudeSource>,
    priors: Arc<Priors>,
    learnt_in_all: Arc<OnceLock<Vec<Finding>>>,
}

impl BlockType for PositionFit {
    const NAME: &'static str = "position";
    const PORTS: &'static [Port] = &[
        Port::input::<Tones>("in", "The tones of each frame or window."),
        Port::output::<Position>("out", "Its fix, or why there is none."),
    ];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let file = link_config::room(setup)?;
        let (tones, positions) = (setup.input("in")?, setup.output("out")?);
        let attitudes = AttitudeSource::new(params.attitude, params.attitude_stream, setup)?;
        let mut room = file.room.clone();
        set_priors(&mut room.priors, &params.priors)?;
        room.priors.start_m = params.start_m.map(start_m).transpose()?.or(room.priors.start_m);
        let filter = Filter {
            locator: Locator::new(&room),
            attitudes,
            priors: Arc::new(room.priors),
            learnt_in_all: Arc::default(),
            room,
        };
        let job = Job { filter, tones: Tones::default(), position: Position::default() };
        let jobs = JobQueue::new(setup, has_many_receivers(setup), [job], Job::run);
        Ok(Self { tones, positions, jobs, own_estimator: setup.shared(), file })
    }
}

fn start_m(given: Vec<f64>) -> Result<[f64; 2]> {
    let start_m = <[f64; 2]>::try_from(given).ok().filter(|start_m| start_m.iter().all(|along_m| along_m.is_finite()));
    start_m.ok_or_else(|| Error::bad_parameter("start_m", "must be [x, y]"))
}

fn set_priors(priors: &mut Priors, given: &BTreeMap<String, f64>) -> Result<()> {
    let mut named = priors.named();
    for (key, &value) in given {
        let Some((_, prior, range)) = named.iter_mut().find(|(name, ..)| name == key) else {
            let hint = suggest(key, named.iter().map(|(name, ..)| *name));
            return Err(Error::bad_parameter("priors", format!("has no key `{key}`; {hint}")));
        };
        if !range.contains(&value) {
            let (least, most) = (range.start(), range.end());
            return Err(Error::bad_parameter("priors", format!("needs `{key}` from {least} to {most}, not {value}")));
        }
        **prior = value;
    }
    Ok(())
}

impl Block for PositionFit {
    fn start(&mut self) -> Result<()> {
        self.jobs.next().into_iter().flat_map(|job| &mut job.filter.attitudes).for_each(AttitudeSource::start);
        Ok(())
    }

    fn step(&mut self) -> Result<Progress> {
        let mut moved = false;
        while self.submit() || self.deliver()? {
            moved = true;
        }
        Ok(Progress::of(moved, self.tones.has_ended() && self.jobs.is_empty()))
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        let Some(Job { filter, .. }) = self.jobs.settled() else { return Ok(()) };
        if !summary.fields().contains_key("findings") {
            summary.field("findings", [(); 0]);
        }
        let found = filter.locator.findings();
        found.iter().for_each(|finding| summary.append("findings", findings::to_json(finding)));
        filter.learnt_in_all.set(found).ok();
        self.file.warnings.iter().for_each(|warning| summary.warn(warning));
        filter.attitudes.iter().flat_map(AttitudeSource::warnings).for_each(|warning| summary.warn(warning));
        Ok(())
    }
}

impl PositionFit {
    fn submit(&mut self) -> bool {
        let Some(job) = self.jobs.next().filter(|_| self.positions.free() > 0) else { return false };
        let Some(tones) = self.tones.pop() else { return false };
        job.tones = tones;
        self.jobs.submit();
        true
    }

    fn deliver(&mut self) -> Result<bool> {
        let Some(job) = self.jobs.take(false)? else { return Ok(false) };
        if let Some(estimator) = &self.own_estimator {
            job.position.crlb_rmse_m = None;
            estimator.revise(job.filter.locator.room(), &mut job.position)?;
            job.set_bound();
        }
        self.positions.push(std::mem::take(&mut job.position));
        Ok(true)
    }
}

impl Filter {
    /// Takes in the next tones. It leaves the locator's room facing as the photodiode did.
    fn follow(&mut self, tones: &Tones) -> Position {
        let (room, receiver) = (&self.room, &self.room.receiver);
        let strongest_led = strongest_led(&tones.readings(receiver.rss_floor));
        let attitude = self.attitudes.as_mut().map_or(tones.attitude, |source| source.during(tones));
        let normal = receiver.normal_in(attitude);
        let normal_after = |delay_s: f64| {
            let source = self.attitudes.as_ref().filter(|_| delay_s != 0.0);
            source.and_then(|source| source.after(tones, delay_s)).map_or(normal, |later| later.turn(receiver.mounting))
        };
        self.locator.set_normal(normal);
        if !room.can_locate() {
            let fix = Err(if tones.fault.is_some() { NoFix::FaultyFrame } else { NoFix::DataOnlyRoom });
            return Position { tones: tones.clone(), attitude, fix, strongest_led, ..Position::default() };
        }
        let located =
            self.locator.follow_window(&tones.window(receiver.rss_floor), attitude.map(|_| &normal_after as _));
        let corrected = attitude.filter(|_| located.findings.iter().any(findings::is_corrected));
        if corrected.is_some() {
            self.locator.set_normal(located.normal);
        }
        let (map, place_m) = (self.locator.tones(), located.for_tracker().map(|fix| [fix.at_m[0], fix.at_m[1]]));
        let led_of = |tone: usize| if map.is_shared() { map.leds_at(place_m?).get(tone).copied() } else { Some(tone) };
        let filtered = Filtered {
            at_m: located.for_tracker().map(|fix| fix.at_m),
            motion: located.motion,
            attitude: corrected.and_then(|_| Attitude::pointing(receiver.mounting, located.normal)),
            noise: self.locator.learnt_noise(),
            priors: Arc::clone(&self.priors),
            learnt_in_all: Arc::clone(&self.learnt_in_all),
        };
        Position {
            tones: tones.clone(),
            attitude,
            fix: if tones.fault.is_some() { Err(NoFix::FaultyFrame) } else { located.fix },
            aided: located.aided,
            crlb_rmse_m: None,
            strongest_led: strongest_led.and_then(led_of),
            findings: located.findings,
            filtered: Some(filtered),
        }
    }
}

fn crlb_rmse_m(locator: &Locator, tones: &Tones, fix: &Fix) -> Option<f64> {
    let floor = Some(locator.tones()).filter(|map| map.is_shared());
    let part = floor.map(|map| locator.room().part(&map.leds_at([fix.at_m[0], fix.at_m[1]])));
    let room = part.as_ref().unwrap_or(locator.room());
    let powers: PerLed<f64> = (0..room.leds.len()).map(|led| tones.amplitude_sent(led).powi(2)).collect();
    let volume = if room.receiver.solve_gain || is_level_off(fix) { fix.common_gain } else { 1.0 };
    let fisher = Fisher::new(room, fix.at_m, &powers, 0.5, tones.noise_density, tones.positioning_time_s);
    Some(fisher.crlb_rmse_m()? / volume)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::receive::{select_led::SelectLed, tracker::TrackerBlock};
    use crate::blocks::records::{Choice, Fault, Track};
    use crate::dsp::modem::frame::Header;
    use crate::graph::{Context, Harness};

    fn through<B: BlockType, In: Item, Out: Item>(items: Vec<In>) -> Vec<Out> {
        let context = Context::default().with(RoomFile::load("desk").unwrap());
        let harness = Harness::new::<B>("", &context, 1).feed("in", Format::RECORDS, items).unwrap();
        harness.collect("out", usize::MAX).unwrap().0
    }

    /// Frames at (0.7, 0.4) with tones of amplitude 0.5; the third is lost.
    fn frames() -> Vec<Tones> {
        let room = RoomFile::load("desk").unwrap().room;
        let mut header = Header::default();
        header.tone_amplitudes.extend([0.5; 4]);
        let frame = |frame: u64| Tones {
            frame,
            time_s: frame as f64 * 0.05,
            header: Some(header.clone()),
            fault: (frame == 2).then_some(Fault::Slip),
            gains: (0..4).map(|led| room.gain(led, [0.7, 0.4, 0.0])).collect(),
            gain_variances: [2.0 * 1e-10 / 0.05 / 0.25; 4].into_iter().collect(),
            noise_density: 1e-10,
            positioning_time_s: 0.05,
            ..Tones::default()
        };
        (0..4).map(frame).collect()
    }

    #[test]
    fn the_bound_is_for_the_amplitudes_sent_and_the_fit_reaches_it() {
        let position = through::<PositionFit, _, Position>(frames()).remove(1);
        let fix = position.fix.unwrap();
        assert!((fix.at_m[0] - 0.7).abs() < 1e-6 && (fix.at_m[1] - 0.4).abs() < 1e-6);
        assert!((fix.rmse_m() / position.crlb_rmse_m.unwrap() - 1.0).abs() < 1e-3);
        assert_eq!(position.strongest_led, Some(1));
    }

    #[test]
    fn a_lost_frame_has_no_fix_but_keeps_its_track_and_its_led() {
        let tracks = through::<TrackerBlock, Position, Track>(through::<PositionFit, _, _>(frames()));
        assert_eq!((tracks.len(), &tracks[2].position.fix), (4, &Err(NoFix::FaultyFrame)));
        assert!((tracks[2].predict(0.1).unwrap().0[0] - 0.7).abs() < 1e-5);
        let choices = through::<SelectLed, _, Choice>(frames());
        assert_eq!(choices.iter().map(|choice| choice.led).collect::<Vec<_>>(), [Some(1); 4]);
    }
}
