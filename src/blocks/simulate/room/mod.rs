//! The simulated room.

mod conditions;
mod drivers;
mod own_channel;
mod params;
mod path_file;
mod people;
mod ranges;
mod true_room;

use std::cell::Ref;
use std::rc::Rc;

use crate::blocks::diagnosis::{InputState, Source};
use crate::blocks::link_config::{self, has_many_receivers};
use crate::blocks::link_state::LinkState;
use crate::blocks::live_params::Changes;
use crate::blocks::records::{Plan, Truth};
use crate::diagnosis::{Finding, Kind};
use crate::dsp::channel::Channel;
use crate::dsp::modem::Waveform;
use crate::dsp::optics::{LedSet, PerLed, ToneMap};
use crate::dsp::tones;
use crate::graph::JobQueue;
use crate::graph::prelude::*;
use conditions::{ConditionParams, Conditions};
pub(crate) use own_channel::ChannelHook;
use own_channel::OwnChannel;
use params::Params;
pub(crate) use true_room::TrueRoom;

/// The first frames' header needs the LEDs' gains to add up to about this many times the noise.
const LEAST_LIGHT_OVER_NOISE: f64 = 4.0;
/// Gains that add up to more than this surely clip.
const MOST_LIGHT: f64 = 2.0;
/// Its measured peak of memory, for each sample that it handles at once.
const BYTES_PER_SAMPLE: usize = 24;

pub(super) struct SimulatedRoom {
    drive: Input<f32>,
    plans: Option<Input<Plan>>,
    samples: BufferedOutput,
    truth: Output<Truth>,
    jobs: JobQueue<Job>,
    /// Where there is one, it takes the place of the simulated channel, and nothing is known of the truth.
    own_channel: Option<OwnChannel>,
    changes: Changes<Conditions>,
    /// The room's response at each tone, which the scene's gains hold and the receiver's do not.
    responses: PerLed<f64>,
    /// The tones of the LEDs whose drivers invert.
    inverted: LedSet,
    waveform: Waveform,
    delay_s: f64,
    receiver: usize,
    /// How many frames have begun, and how many samples the last of them has left.
    frames: u64,
    left_in_frame: usize,
    is_flushed: bool,
    noise_rms: f64,
    noise_warning: Option<String>,
    /// The most that all the LEDs' gains have added up to.
    most_light: f64,
    input: Rc<InputState>,
}

/// The channel, with a piece of the drive and what is recorded of it.
struct Job {
    channel: Channel,
    drive: Vec<f32>,
    recorded: Vec<f32>,
}

impl Job {
    fn run(&mut self) {
        self.recorded.clear();
        self.channel.process(&self.drive, &mut self.recorded);
    }
}

impl BlockType for SimulatedRoom {
    const NAME: &'static str = "room";
    const PORTS: &'static [Port] = &[
        Port::input::<f32>("drive", "One channel for each driven LED, or one to keep time, at the waveform's rate."),
        Port::input::<Plan>("plans", "What each frame was sent with, to tell whether it was in outage.").optional(),
        Port::output::<f32>("samples", "What the photodiode's recorder takes down."),
        Port::output::<Truth>("truth", "Where the receiver was in each frame of the drive.").optional(),
    ];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let file = link_config::room(setup)?;
        let drive = setup.input("drive")?;
        let (given, leds) = (drive.format(), file.room.driven_leds().count().max(1));
        let waveform = file.room.waveform;
        let drive_rate_hz = waveform.sample_rate_hz();
        if given != Format::new(drive_rate_hz, leds) {
            return Err(Error::bad_input(format!(
                "the drive has {} channels at {} Hz, but {} needs {leds}, one for each driven LED, at {drive_rate_hz} Hz",
                given.channels, given.sample_rate_hz, file.name
            )));
        }
        params.path.iter().for_each(|path| setup.reads_file(path));
        setup.reserve(params.most_samples(waveform)? * BYTES_PER_SAMPLE)?;
        let true_file = setup.shared::<TrueRoom>().map(|true_room| true_room.in_place_of(&file)).transpose()?;
        let simulated = true_file.as_ref().unwrap_or(&file);
        let noise = params.noise(simulated)?;
        let job = Job { channel: params.channel(&simulated.room, noise.rms)?, drive: Vec::new(), recorded: Vec::new() };
        let recorder_rate_hz = params.recorder_rate_hz(waveform);
        let (receiver, all_leds) = (params.receiver.index(), file.room.leds.len());
        let input = InputState::of(setup);
        input.source.set(Source::Simulation);
        let check = move |conditions: ConditionParams| conditions.check(all_leds);
        Ok(Self {
            changes: LinkState::of(setup).live_params.declare(receiver, params.condition_params(noise.rms), check),
            drive,
            plans: setup.optional_input("plans")?,
            samples: BufferedOutput::new(
                setup.sampled_output("samples", Format::new(recorder_rate_hz, 1))?,
                waveform.frame_samples(),
            ),
            truth: setup.output("truth")?,
            jobs: JobQueue::new(setup, has_many_receivers(setup), [job], Job::run),
            own_channel: setup.shared().map(|hook| OwnChannel::new(hook, leds, waveform, recorder_rate_hz)),
            responses: tones::plan(&file.room).iter().map(|&hz| file.room.receiver.response.at(hz)).collect(),
            inverted: params
                .drivers(&file.room)?
                .iter()
                .filter(|driver| driver.invert)
                .map(|driver| ToneMap::new(&file.room).tone_of(driver.led))
                .collect(),
            waveform,
            delay_s: params.delay_s,
            receiver,
            frames: 0,
            left_in_frame: 0,
            is_flushed: false,
            noise_rms: noise.rms,
            noise_warning: noise.warning,
            most_light: 0.0,
            input,
        })
    }
}

impl Block for SimulatedRoom {
    fn step(&mut self) -> Result<Progress> {
        let mut moved = false;
        while self.samples.send() || (self.samples.is_empty() && self.record()?) {
            moved = true;
        }
        Ok(Progress::of(moved, self.samples.is_empty() && self.is_flushed))
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        if self.own_channel.is_some() {
            return Ok(());
        }
        self.noise_warning.iter().for_each(|warning| summary.warn(warning));
        if let Some(finding) = self.light_finding().filter(|_| self.frames > 0) {
            summary.find(Finding { receiver: self.input.whose(self.receiver), ..finding });
        }
        Ok(())
    }
}

impl SimulatedRoom {
    /// What only the simulator can tell: that the LEDs never gave enough light, or gave too much.
    fn light_finding(&self) -> Option<Finding> {
        let (light, noise_rms) = (self.most_light, self.noise_rms);
        if light == 0.0 {
            let finding = Finding::new(Kind::NoLight, "the simulated receiver saw no LED");
            Some(finding.with_remedy("check `--at`, and the room's `fov_half_angle_deg`"))
        } else if light < LEAST_LIGHT_OVER_NOISE * noise_rms {
            let problem = format!(
                "at their whole swing the LEDs gave the simulated receiver only {light:.1e} of full scale, in noise of \
                 {noise_rms:.1e}, which is too little for frames"
            );
            let remedy = "raise the LEDs' `gain` in the room file, or lower `--noise`";
            Some(Finding::new(Kind::NoLight, problem).with_remedy(remedy))
        } else if light > MOST_LIGHT {
            let problem = format!("the LEDs drove the simulated receiver to {light:.1} times full scale");
            Some(Finding::new(Kind::Clipped, problem).with_remedy("lower their `gain` in the room file"))
        } else {
            None
        }
    }

    /// Records up to the end of a frame, or the tail after the last, and says whether it could.
    fn record(&mut self) -> Result<bool> {
        if let Some(job) = self.jobs.take(false)? {
            self.samples.exchange(&mut job.recorded);
            return Ok(true);
        }
        let channels = self.drive.format().channels;
        let ready = self.drive.peek().len() / channels;
        if ready > 0 && self.left_in_frame == 0 && !self.begin_frame() {
            return Ok(false);
        }
        let is_pooled = self.jobs.is_pooled();
        let Some(job) = self.jobs.next() else { return Ok(false) };
        if self.drive.has_ended() && !self.is_flushed {
            match &self.own_channel {
                Some(own) => own.finish(self.samples.refill(0)),
                None => job.channel.finish(self.samples.refill(0)),
            }
            self.is_flushed = true;
            return Ok(true);
        }
        if ready == 0 {
            return Ok(false);
        }
        let count = ready.min(self.left_in_frame);
        let drive = Ref::map(self.drive.peek(), |drive| &drive[..count * channels]);
        match &mut self.own_channel {
            Some(own) => own.process(&drive, self.samples.refill(0))?,
            None if is_pooled => {
                job.drive.clear();
                job.drive.extend_from_slice(&drive);
                self.jobs.submit();
            }
            // That spares a copy.
            None => job.channel.process(&drive, self.samples.refill(0)),
        }
        drop(drive);
        self.drive.consume(count * channels);
        self.left_in_frame -= count;
        Ok(true)
    }

    /// Tells the truth of the next frame before any of its samples, so that no reader waits for it.
    fn begin_frame(&mut self) -> bool {
        let awaits_plan = self.plans.as_ref().is_some_and(|plans| plans.peek().is_empty() && !plans.is_closed());
        let Some(Job { channel, .. }) = self.jobs.next().filter(|_| !awaits_plan && self.truth.free() > 0) else {
            return false;
        };
        let plan = self.plans.as_mut().and_then(Input::pop);
        let frame = plan.as_ref().map_or(self.frames, |plan| plan.frame);
        if let Some(conditions) = self.changes.take(frame) {
            self.noise_rms = conditions.noise_rms;
            conditions.apply(channel, self.waveform.duration_s(self.frames));
        }
        let (scene, middle_s) = (channel.scene(), (self.frames as f64 + 0.5) * self.waveform.frame_s());
        let mine = plan.as_ref().filter(|plan| plan.header.receiver == self.receiver && plan.header.mode.is_some());
        let gains = scene.gains(middle_s);
        let least_gain = mine.and_then(|plan| plan.least_gain);
        let signed_gain = |led: usize| {
            let gain = gains.get(led).zip(self.responses.get(led)).map_or(0.0, |(gain, response)| gain / response);
            if self.inverted.contains(led) { -gain } else { gain }
        };
        let true_gain = plan.as_ref().and_then(|plan| plan.header.summed_gain(signed_gain)).map(f64::abs);
        let joint_amplitudes = plan.as_ref().map(|plan| plan.header.joint_amplitudes.to_vec()).unwrap_or_default();
        let outage = true_gain.zip(least_gain).map(|(true_gain, least_gain)| true_gain < least_gain);
        self.most_light = self.most_light.max(gains.iter().sum());
        if self.own_channel.is_none() {
            self.truth.push(Truth {
                frame,
                at_m: scene.at(middle_s),
                outage,
                true_gain,
                least_gain,
                joint_amplitudes,
                time_s: Some(middle_s + self.delay_s),
            });
        }
        self.frames += 1;
        self.left_in_frame = self.waveform.frame_samples();
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::modem::frame::{FRAME_SAMPLES, Mode, SAMPLE_RATE_HZ};
    use crate::graph::{Context, Harness};
    use crate::io::RoomFile;

    /// Three frames of a steady drive on the first LED of `desk`.
    fn harness(params: &str, chunk: usize) -> Harness {
        let context = Context::default().with(RoomFile::load("desk").unwrap());
        let drive = [1.0, 0.0, 0.0, 0.0].repeat(3 * FRAME_SAMPLES);
        Harness::new::<SimulatedRoom>(params, &context, chunk)
            .feed("drive", Format::new(SAMPLE_RATE_HZ, 4), drive)
            .unwrap()
    }

    #[test]
    fn the_whole_drive_comes_out_the_same_in_any_chunks_and_each_receiver_has_its_own_noise() {
        let record = |params, chunk| harness(params, chunk).collect::<f32>("samples", usize::MAX).unwrap().0;
        let whole = record("", 4096);
        assert_eq!(whole.len(), 240 + 3 * FRAME_SAMPLES + 240);
        assert!(whole == record("", 1) && whole != record("receiver = 2", 4096));
    }

    #[test]
    fn a_frame_is_in_outage_when_its_true_gain_is_under_the_planned_one() {
        // Straight under an LED of `desk` the gain is 0.7 / π = 0.2228.
        let plan = |(receiver, least_gain)| {
            let mut plan = Plan { least_gain: Some(least_gain), ..Plan::default() };
            (plan.header.receiver, plan.header.mode, plan.header.serving_led) = (receiver, Mode::all().next(), Some(0));
            plan
        };
        let plans = [(0, 0.222), (0, 0.223), (1, 0.223)].map(plan).to_vec();
        let harness = harness("at_m = [0, 0]", 500).feed("plans", Format::RECORDS, plans).unwrap();
        let (truth, _) = harness.collect::<Truth>("truth", usize::MAX).unwrap();
        assert_eq!(truth.iter().map(|truth| truth.outage).collect::<Vec<_>>(), [Some(false), Some(true), None]);
    }

    #[test]
    fn a_bad_parameter_is_named() {
        for params in [
            "noise_rms = -1",
            "at_m = [nan, 0]",
            "at_m = [0, 0, 1]",
            "waypoints_m = []",
            "delay_s = 1e9",
            "sample_rate_hz = 0",
            "height_m = 1",
            "blocked = [{led = 5}]",
            "blocked = [{led = 1, from_s = 2, to_s = 1}]",
            "blocked = [{led = 1, depth = 1.5}]",
            "lamps = [{frequency_hz = 0, level = 0.1}]",
            "lamps = [{frequency_hz = 1000, level = 0.1, duty = nan}]",
            "lamps = [{frequency_hz = 1000, level = 0.1, from_s = 2, to_s = 1}]",
            "drivers = [{led = 5}]",
            "drivers = [{led = 1}, {led = 1}]",
            "drivers = [{led = 1, delay_s = -1}]",
            "shot_noise_rms = -1",
            "saturation = inf",
            "receiver = 0",
        ] {
            let (error, name) = (harness(params, 64).run().unwrap_err(), params.split(' ').next().unwrap());
            assert!(error.to_string().starts_with(&format!("`{name}`")) && error.exit_status() == 2, "{error}");
        }
    }
}
