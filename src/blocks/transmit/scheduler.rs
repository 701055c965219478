//! Decides what each frame is sent with.

use std::cell::Cell;
use std::rc::Rc;

use crate::blocks::link_config::LinkConfig;
use crate::blocks::link_state::{LinkState, StreamState};
use crate::blocks::records::{Plan, Tick};
use crate::blocks::refusals::Refusals;
use crate::dsp::control::{DriveLimits, TdmaScheduler};
use crate::dsp::modem::Waveform;
use crate::dsp::modem::frame::{Header, MAX_RECEIVERS};
use crate::graph::Control;
use crate::graph::prelude::*;
use crate::protocol::arq::TransferWatch;
use crate::report::numbers::figure;

/// A file is given up after this many round trips with no progress. A link that delivers one payload in five
/// goes that long without one less than once in a million times.
const GIVE_UP_ROUND_TRIPS: u64 = 64;
/// A stream waits through a restart of its receiver, or a long shadow: minutes, where a file waits seconds.
const STREAM_GIVE_UP_ROUND_TRIPS: u64 = 1024;
/// The loop's delay while nothing has shown it: the longest that `uplink` allows.
const UNKNOWN_DELAY_FRAMES: u64 = 60;

/// Round-robin TDMA: gives each frame to a receiver in turn, with the allocation that it last asked for.
///
/// A request that breaks the room's limits is ignored. While no receiver is heard from, frames are
/// sent as `equal`. With neither `frames` nor `seconds` the run goes on until it is stopped, or until
/// its files have been sent or have made no progress for 64 round trips. A stream has 1,024, and no limit while its
/// input is a pipe or a terminal that is open.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// End after this many frames. It overrides `seconds`.
    frames: Option<u64>,
    /// End after this long.
    seconds: Option<f64>,
    /// End after this long with no progress: no more of a file acknowledged or, where none is awaited, no payload sent.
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
    transfer: TransferWatch,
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
    /// The frames since the last progress.
    idle_frames: u64,
    /// The age of the newest request when it came, and the most that a receiver then waits for its turn.
    delay_frames: Option<u64>,
    turn_frames: u64,
    has_given_up: bool,
    refusals: Refusals,
    link: Rc<LinkState>,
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
        let link = LinkState::of(setup);
        link.patience_frames.set(Some(params.patience_frames));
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
            delay_frames: None,
            turn_frames: 1,
            has_given_up: false,
            refusals: Refusals::default(),
            link,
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
            self.idle_frames += 1;
            self.take_feedback();
            let plan = self.plan();
            self.ticks.consume(1);
            self.watch_progress(&plan);
            self.planned += 1;
            self.plans.push(plan);
        }
        Ok(Progress::of(self.planned > before, self.is_done() || self.ticks.has_ended()))
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        if self.has_given_up {
            let lack = if self.link.files_left() > 0 { "progress" } else { "payload that could be sent" };
            let idle_s = figure(self.waveform.duration_s(self.idle_frames));
            summary.fall_short(format_args!("gave up after {idle_s} s with no {lack}"));
        }
        if let Some((count, breach)) = self.refusals.first() {
            summary.warn(format_args!(
                "{count} requests were ignored, as they broke the room's limits; in the first, {breach}"
            ));
        }
        Ok(())
    }
}

impl Scheduler {
    fn is_done(&self) -> bool {
        self.frames == Some(self.planned) || self.has_given_up || self.control.is_stopping()
    }

    /// Takes in the next tick's feedback, but for any whose request is not allowed.
    fn take_feedback(&mut self) {
        let ticks = self.ticks.peek();
        let Tick { frame, feedback, receivers, .. } = &ticks[0];
        self.turn_frames = (*receivers).max(1) as u64;
        for feedback in feedback {
            let Some(client) = self.clients.get_mut(feedback.receiver) else { continue };
            if let Some(request) = &feedback.request {
                if !self.refusals.admits(&self.limits, request) {
                    continue;
                }
                let request = client.request.insert(request.clone());
                request.receiver = feedback.receiver;
                request.round_down();
                client.least_gain = feedback.least_gain;
                client.transfer.hear_request(*frame);
                self.delay_frames = frame.checked_sub(feedback.frame);
                self.tdma.renew(feedback.receiver);
            }
            if feedback.ack.as_ref().is_some_and(|ack| client.transfer.acknowledge(ack)) {
                self.idle_frames = 0;
            }
        }
    }

    fn plan(&mut self) -> Plan {
        let Tick { frame, open_loop, receivers, .. } = self.ticks.peek()[0];
        let turn = self.tdma.next(receivers);
        let client = &self.clients[turn.unwrap_or(0)];
        let request = client.request.as_ref().filter(|_| turn.is_some());
        Plan {
            frame,
            header: request.unwrap_or(self.limits.equal()).clone(),
            least_gain: request.and(client.least_gain),
            ack: client.transfer.ack().cloned(),
            open_loop,
        }
    }

    /// Counts a plan, and gives up once there has been no progress for too long.
    fn watch_progress(&mut self, plan: &Plan) {
        if plan.header.mode.is_some() {
            self.clients[plan.header.receiver].transfer.count_payload();
            let awaits_acknowledgement = self.link.files_left() > 0 && !plan.open_loop;
            if !awaits_acknowledgement {
                self.idle_frames = 0;
            }
        }
        if self.streams().any(|stream| stream.is_idle) {
            self.idle_frames = 0;
        }
        if self.most_idle_frames().is_some_and(|most| self.idle_frames >= most) {
            self.has_given_up = true;
            let stalls = self.clients.iter().map(|client| client.transfer.stall(plan.frame, self.idle_frames));
            self.link.stalls.replace(stalls.collect());
        }
    }

    /// `None` for a run that has a length of its own, or no file to end it.
    fn most_idle_frames(&self) -> Option<u64> {
        let delay_frames = self.delay_frames.or(self.link.loop_delay_frames()).unwrap_or(UNKNOWN_DELAY_FRAMES);
        let ends_with_files = self.frames.is_none() && self.link.files_left() > 0;
        let is_bounded = ends_with_files && !self.streams().any(|stream| stream.is_open_ended);
        let round_trips = if self.streams().count() > 0 { STREAM_GIVE_UP_ROUND_TRIPS } else { GIVE_UP_ROUND_TRIPS };
        self.give_up_frames.or(is_bounded.then_some(round_trips * (delay_frames + self.turn_frames)))
    }

    fn streams(&self) -> impl Iterator<Item = StreamState> {
        self.link.streams.iter().filter_map(Cell::get)
    }
}
