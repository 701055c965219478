//! Decides what each frame is sent with.

use crate::blocks::link_config::LinkConfig;
use crate::blocks::records::{Ack, Feedback, Plan, Tick};
use crate::dsp::control::{DriveLimits, TdmaScheduler};
use crate::dsp::modem::Waveform;
use crate::dsp::modem::frame::{Header, MAX_RECEIVERS};
use crate::graph::Control;
use crate::graph::prelude::*;

/// Round-robin TDMA: gives each frame to a receiver in turn, with the allocation that it last asked for.
///
/// A request that breaks the room's limits is ignored. While no receiver is heard from, frames are
/// sent as `equal`. With neither `frames` nor `seconds` the run goes on until it is stopped, or until
/// a file has been sent.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// End after this many frames. It overrides `seconds`.
    frames: Option<u64>,
    /// End after this long.
    seconds: Option<f64>,
    /// End when no payload could be sent for this long.
    give_up_s: Option<f64>,
    /// The timeout: a receiver's request lapses after this many of its own frames without a new one.
    patience_frames: u64,
    /// While only some receivers are heard from, one frame in this many is a broadcast frame, sent as
    /// `equal`, for the rest to find.
    invite_frames: u64,
}

impl Default for Params {
    fn default() -> Self {
        Self { frames: None, seconds: None, give_up_s: None, patience_frames: 5, invite_frames: 40 }
    }
}

/// What the transmitter knows of one receiver.
#[derive(Clone, Default)]
struct Client {
    request: Option<Header>,
    least_gain: Option<f64>,
    ack: Option<Ack>,
}

pub(super) struct Scheduler {
    ticks: Input<Tick>,
    plans: Output<Plan>,
    control: Control,
    limits: DriveLimits,
    waveform: Waveform,
    frames: Option<u64>,
    give_up_frames: Option<u64>,
    clients: [Client; MAX_RECEIVERS],
    tdma: TdmaScheduler,
    planned: u64,
    idle_frames: u64,
    refused: u64,
}

impl BlockType for Scheduler {
    const NAME: &'static str = "scheduler";
    const PORTS: &'static [Port] = &[
        Port::input::<Tick>("ticks", "The call for each frame, with the receivers' feedback."),
        Port::output::<Plan>("plans", "What each frame is sent with."),
    ];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let config = LinkConfig::new(setup)?;
        let waveform = config.format.waveform();
        let to_frames = |name: &str, seconds: f64| match seconds > 0.0 && seconds <= 1e9 {
            true => Ok(waveform.frames_in(seconds)),
            false => Err(Error::bad_parameter(name, format!("must be above 0 and at most 1e9, not {seconds:?}"))),
        };
        if params.frames == Some(0) {
            return Err(Error::bad_parameter("frames", "must be at least 1"));
        }
        Ok(Self {
            ticks: setup.input("ticks")?,
            plans: setup.output("plans")?,
            control: setup.control(),
            limits: config.limits()?,
            waveform,
            frames: params.frames.or(params.seconds.map(|seconds| to_frames("seconds", seconds)).transpose()?),
            give_up_frames: params.give_up_s.map(|seconds| to_frames("give_up_s", seconds)).transpose()?,
            clients: Default::default(),
            tdma: TdmaScheduler::new(
                within("patience_frames", params.patience_frames, 1..=1_000_000)?,
                within("invite_frames", params.invite_frames, 2..=1_000_000)?,
            ),
            planned: 0,
            idle_frames: 0,
            refused: 0,
        })
    }
}

impl Block for Scheduler {
    fn start(&mut self) -> Result<()> {
        self.control.report(0.0, self.frames.map(|frames| self.waveform.duration_s(frames)));
        Ok(())
    }

    fn step(&mut self) -> Result<Progress> {
        let before = self.planned;
        while !self.is_done() && self.plans.free() > 0 && !self.ticks.peek().is_empty() {
            let plan = self.plan();
            self.ticks.consume(1);
            self.idle_frames = if plan.header.mode.is_some() { 0 } else { self.idle_frames + 1 };
            self.planned += 1;
            self.plans.push(plan);
        }
        Ok(Progress::of(self.planned > before, self.is_done() || self.ticks.has_ended()))
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        if self.has_given_up() {
            summary.fall_short(format_args!(
                "gave up, as no payload could be sent for {} s",
                self.waveform.duration_s(self.idle_frames)
            ));
        }
        if self.refused > 0 {
            summary.warn(format_args!("{} requests were ignored, as they broke the room's limits", self.refused));
        }
        Ok(())
    }
}

impl Scheduler {
    fn has_given_up(&self) -> bool {
        self.give_up_frames.is_some_and(|limit| self.idle_frames >= limit)
    }

    fn is_done(&self) -> bool {
        self.frames == Some(self.planned) || self.has_given_up() || self.control.is_stopping()
    }

    fn plan(&mut self) -> Plan {
        let ticks = self.ticks.peek();
        let Tick { frame, feedback, open_loop, receivers } = &ticks[0];
        for feedback in feedback {
            let client = self.clients.get_mut(feedback.receiver);
            if !client.is_some_and(|client| client.accept(feedback, &self.limits)) {
                self.refused += 1;
            } else if feedback.request.is_some() {
                self.tdma.renew(feedback.receiver);
            }
        }
        let turn = self.tdma.next(*receivers);
        let client = &self.clients[turn.unwrap_or(0)];
        let request = client.request.as_ref().filter(|_| turn.is_some());
        Plan {
            frame: *frame,
            header: request.unwrap_or(self.limits.equal()).clone(),
            least_gain: request.and(client.least_gain),
            ack: client.ack.clone(),
            open_loop: *open_loop,
        }
    }
}

impl Client {
    /// Takes in feedback, unless its request is not allowed.
    fn accept(&mut self, feedback: &Feedback, limits: &DriveLimits) -> bool {
        if let Some(request) = &feedback.request {
            if !limits.allows(request) {
                return false;
            }
            let request = self.request.insert(request.clone());
            request.receiver = feedback.receiver;
            request.round_down();
            self.least_gain = feedback.least_gain;
        }
        self.ack = feedback.ack.clone().or(self.ack.take());
        true
    }
}
