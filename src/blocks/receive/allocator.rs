//! Link adaptation and power allocation for a frame to come.

use std::rc::Rc;

use serde_json::json;

use super::own_policy::OwnPolicy;
use crate::blocks::link_config::{self, LinkConfig, check_policy, has_many_receivers, rate_or_max};
use crate::blocks::link_state::LinkState;
use crate::blocks::live_params::Changes;
use crate::blocks::records::{Ack, Choice, Decision, Delivery, Fault, Feedback, Receipt, ReceiverNumber, Track};
use crate::dsp::allocation::{Headroom, Scheme, Solver};
use crate::dsp::control::{
    Adaptation, FrameObservation, LinkAdapter, LinkPolicy, PlanningBasis, PlanningOptions, Schedule,
};
use crate::dsp::modem::LinkRequirement;
use crate::dsp::optics::ToneMap;
use crate::graph::JobQueue;
use crate::graph::prelude::*;
use crate::io::RoomFile;
use crate::report::numbers;

/// The `patience_frames` of the flowgraph `controller`, which is the usual transmitter in another program.
const REMOTE_PATIENCE_FRAMES: u64 = 10;

/// Link adaptation: finds the mode, and the tone powers with the least position error that keep the data
/// rate, for where the tracker expects the receiver when they will act.
///
/// The noise is measured, and the margin is learnt from the loop's own misses. When the rate is infeasible it steps
/// down to the fastest mode that is feasible, and then sends with no promise. With no position it plans from the
/// serving LED's measured gain.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// Payload bits a second, after all overhead; 0 for none, and "max" for the fastest. The slowest mode that carries
    /// it is used.
    #[serde(deserialize_with = "rate_or_max")]
    rate_bps: f64,
    /// How the link is protected against position error.
    scheme: Scheme,
    /// The tolerated share of frames in outage.
    outage: f64,
    /// How the serving LED's tone and the data share its swing. Where "power-sum" would pass full
    /// scale, the tone is cut.
    headroom: Headroom,
    /// Let several LEDs send the same data, so that their light adds. The loop finds out which of them do add, and
    /// keeps to one LED where that is faster.
    joint: bool,
    /// Keep the rate with any this many LEDs blocked. Above 0 it implies `joint`.
    spare_leds: usize,
    /// What solves each problem.
    solver: Solver,
    /// What is added to the SNR that a mode was measured to need.
    margin_db: f64,
    /// The position to plan for, and its covariance.
    plan_for: PlanningBasis,
    /// The least peak of the data band, up to 0.3 of the swing. More than the data needs lets other
    /// receivers read the header, and so keep their fix.
    least_data_amplitude: f64,
    /// Use only modes that leave the root of the CRLB at most this.
    max_crlb_m: Option<f64>,
    /// Let the expected position error grow by this share, for more data power than the mode needs.
    spare_error_share: f64,
    /// Scale the model's gain to the serving LED's measured tone. A learnt margin always does.
    correct_gain: bool,
    /// How many frames ahead to plan for. Without it, the delay of the flowgraph's `uplink`, or else the one that the
    /// frames' headers show.
    horizon_frames: Option<u16>,
    /// The transmitter's `patience_frames`: for so many turns after its last request, a frame that never comes counts
    /// as lost. Without it, that of the flowgraph's `scheduler`, or else that of `controller`.
    lapse_frames: Option<u64>,
    /// The receiver that it plans for.
    receiver: ReceiverNumber,
}

impl Default for Params {
    fn default() -> Self {
        Self {
            rate_bps: 32_000.0,
            scheme: Scheme::default(),
            outage: 0.01,
            headroom: Headroom::default(),
            joint: false,
            spare_leds: 0,
            solver: Solver::default(),
            margin_db: LinkRequirement::MARGIN_DB,
            plan_for: PlanningBasis::Prediction,
            least_data_amplitude: 0.0,
            max_crlb_m: None,
            spare_error_share: 0.0,
            correct_gain: false,
            horizon_frames: None,
            lapse_frames: None,
            receiver: ReceiverNumber::default(),
        }
    }
}

/// The parameters that can change in mid-run.
#[derive(Deserialize)]
struct Wishes {
    #[serde(deserialize_with = "rate_or_max")]
    rate_bps: f64,
    scheme: Scheme,
    outage: f64,
    joint: bool,
    spare_leds: usize,
}

pub(super) struct Allocator {
    tracks: Input<Track>,
    choices: Input<Choice>,
    deliveries: Input<Delivery>,
    receipts: Option<Input<Receipt>>,
    feedback: Output<Feedback>,
    decisions: Output<Decision>,
    jobs: JobQueue<Job>,
    /// On a floor, where the adapter is given the beacons around the receiver.
    floor: Option<(Rc<RoomFile>, ToneMap)>,
    changes: Changes<LinkPolicy>,
    own_policy: Option<OwnPolicy>,
    link: Rc<LinkState>,
    horizon_frames: Option<u64>,
    lapse_frames: Option<u64>,
    receiver: usize,
}

/// The adapter, with one frame's records and what it makes of them.
struct Job {
    adapter: LinkAdapter,
    schedule: Schedule,
    track: Track,
    choice: Choice,
    /// Without its bytes and symbols.
    delivery: Delivery,
    ack: Option<Ack>,
    joint_amplitudes: Vec<f64>,
    adaptation: Option<Adaptation>,
}

impl Job {
    fn new(adapter: LinkAdapter) -> Self {
        let (track, choice, delivery, ack, joint_amplitudes) = Default::default();
        let schedule = Schedule { delay_frames: None, patience_frames: REMOTE_PATIENCE_FRAMES, receivers: None };
        Self { adapter, schedule, track, choice, delivery, ack, joint_amplitudes, adaptation: None }
    }

    fn run(&mut self) {
        let frame = observation(&self.track, &self.choice, &self.delivery);
        self.adaptation = frame.map(|frame| self.adapter.update(&frame, &self.schedule));
    }
}

impl BlockType for Allocator {
    const NAME: &'static str = "allocator";
    const PORTS: &'static [Port] = &[
        Port::input::<Track>("tracks", "Where the receiver is, and is going."),
        Port::input::<Choice>("choices", "The LED that should send the data."),
        Port::input::<Delivery>("deliveries", "The data band's SNR, and whether each payload arrived."),
        Port::input::<Receipt>("receipts", "What the payload sink has, to pass on.").optional(),
        Port::output::<Feedback>("feedback", "One for each frame."),
        Port::output::<Decision>("decisions", "For the log: whether the rate could be met.").optional(),
    ];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let policy = LinkPolicy {
            headroom: params.headroom,
            joint: params.joint,
            spare_leds: params.spare_leds,
            solver: params.solver,
            margin_db: params.margin_db,
            least_data_amplitude: params.least_data_amplitude,
            max_crlb_m: params.max_crlb_m.unwrap_or(f64::INFINITY),
            spare_error_share: params.spare_error_share,
            ..LinkPolicy::new(params.rate_bps, params.scheme, params.outage)
        };
        check_policy(&policy)?;
        let config = LinkConfig::new(setup)?;
        if params.max_crlb_m.is_some() {
            config.file.check_can_locate().map_err(|error| error.in_parameter("max_crlb_m"))?;
        }
        config.file.check_spare_leds(policy.spare_leds)?;
        let receiver = params.receiver.index();
        let options = PlanningOptions { receiver, basis: params.plan_for, correct_gain: params.correct_gain };
        let adapter = LinkAdapter::new(config.file.room.clone(), config.limits()?, policy, options);
        let (link, whole) = (LinkState::of(setup), link_config::room(setup)?);
        let tones = Some(ToneMap::new(&whole.room)).filter(ToneMap::is_shared);
        let rate = if policy.rate_bps.is_finite() { json!(policy.rate_bps) } else { json!("max") };
        let wishes = json!({"rate_bps": rate, "scheme": policy.scheme, "outage": policy.outage, "joint": policy.joint, "spare_leds": policy.spare_leds});
        let file = config.file.clone();
        let changes = link.live_params.declare(receiver, wishes, move |wishes: Wishes| {
            let Wishes { rate_bps, scheme, outage, joint, spare_leds } = wishes;
            let policy = LinkPolicy { rate_bps, scheme, outage, joint, spare_leds, ..policy };
            file.check_spare_leds(spare_leds)?;
            check_policy(&policy).map(|()| policy)
        });
        Ok(Self {
            tracks: setup.input("tracks")?,
            choices: setup.input("choices")?,
            deliveries: setup.input("deliveries")?,
            receipts: setup.optional_input("receipts")?,
            feedback: setup.output("feedback")?,
            decisions: setup.output("decisions")?,
            jobs: JobQueue::new(setup, has_many_receivers(setup), [Job::new(adapter)], Job::run),
            floor: tones.map(|tones| (whole, tones)),
            changes,
            own_policy: OwnPolicy::new(setup, &config, receiver)?,
            link,
            horizon_frames: params.horizon_frames.map(u64::from),
            lapse_frames: params.lapse_frames,
            receiver,
        })
    }
}

impl Block for Allocator {
    fn step(&mut self) -> Result<Progress> {
        let mut moved = false;
        while self.submit() || self.answer()? {
            moved = true;
        }
        let has_ended = zip((&mut self.tracks, &mut self.choices, &mut self.deliveries)).has_ended();
        Ok(Progress::of(moved, has_ended && self.jobs.is_empty()))
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        let Some(Job { adapter, .. }) = self.jobs.settled() else { return Ok(()) };
        if self.horizon_frames.or(self.link.loop_delay_frames()).is_none() {
            summary.field("delay_frames", adapter.found_delay_frames());
        }
        if let Some((count, cause)) = adapter.failures() {
            summary.warn(format_args!("{count} frames had no allocation: {cause}"));
        }
        if let Some(warning) = self.own_policy.as_ref().and_then(OwnPolicy::warning) {
            summary.warn(warning);
        }
        let conflicting = adapter.conflicting_leds();
        if !conflicting.is_empty() {
            let leds = numbers::leds(conflicting.iter());
            summary.warn(format_args!(
                "the data of {leds} did not add to the others', and was left out of their sum; `vlpc setup` shows why"
            ));
        }
        if let cuts @ 1.. = adapter.cut_tones() {
            summary.warn(format!("\"power-sum\" would have passed full scale in {cuts} frames, so a tone was cut"));
        }
        Ok(())
    }
}

impl Allocator {
    /// Brings the adapter up to date, and sends it off with the next frame's records.
    fn submit(&mut self) -> bool {
        let has_room = self.feedback.free() > 0 && self.decisions.free() > 0;
        let Some(job) = self.jobs.next().filter(|_| has_room) else { return false };
        let inputs = (&mut self.tracks, &mut self.choices, &mut self.deliveries, &mut self.receipts);
        let has_frame = zip(inputs).take_one(|(track, &choice, delivery, receipt)| {
            job.track.clone_from(track);
            job.choice = choice;
            job.delivery = Delivery { bytes: Vec::new(), symbols: Vec::new(), ..*delivery };
            job.ack = receipt.map(|receipt| receipt.ack.clone());
        });
        if !has_frame {
            return false;
        }
        let Job { adapter, schedule, track, joint_amplitudes, .. } = job;
        *schedule = Schedule {
            delay_frames: self.horizon_frames.or(self.link.loop_delay_frames()),
            patience_frames: self.lapse_frames.or(self.link.patience_frames.get()).unwrap_or(REMOTE_PATIENCE_FRAMES),
            receivers: self.link.receivers.get(),
        };
        let tones = &track.position.tones;
        if let Some(policy) = self.changes.take(tones.frame) {
            adapter.set_policy(policy);
        }
        self.link.wants_joint.update(|wants| wants || adapter.policy().is_joint());
        adapter.allow_joint(!self.link.lacks_joint.get());
        let asked = tones.header.as_ref().map(|header| adapter.joint_amplitudes(tones.frame, header, schedule));
        *joint_amplitudes = asked.unwrap_or_default().to_vec();
        if let Some(((file, tones), motion)) = self.floor.as_ref().zip(track.smoothed.as_ref()) {
            adapter.set_leds(&file.room, &tones.leds_at([motion.at_m[0], motion.at_m[1]]));
        }
        self.jobs.submit();
        true
    }

    /// Sends the feedback and the decision for that frame, after the user's own policy has had its say.
    fn answer(&mut self) -> Result<bool> {
        let Some(job) = self.jobs.take(false)? else { return Ok(false) };
        let Job { adapter, schedule, track, choice, delivery, ack, joint_amplitudes, adaptation } = job;
        let tones = &track.position.tones;
        if let Some(policy) = &mut self.own_policy
            && let Some((frame, adaptation)) = observation(track, choice, delivery).zip(adaptation.as_mut())
        {
            policy.revise(&frame, joint_amplitudes, tones.time_s, adaptation)?;
            adapter.replace_request(&adaptation.request, adaptation.least_gain);
        }
        let adaptation = adaptation.as_ref();
        let mut feedback = Feedback {
            receiver: self.receiver,
            frame: tones.frame,
            request: adaptation.map(|adaptation| adaptation.request.clone()),
            least_gain: adaptation.and_then(|adaptation| adaptation.least_gain),
            gains: tones.gains.clone(),
            ack: ack.take(),
        };
        let sent = match adaptation {
            Some(adaptation) => adaptation.sent,
            None => {
                // A payload that outlives a slip shows that it was no slip but a step in the gain: a shadow's edge.
                let is_steady = tones.fault != Some(Fault::Slip);
                let payload_ok = delivery.payload_ok.map(|arrived| arrived && is_steady);
                adapter.pass_over(tones.frame, tones.header.as_ref(), payload_ok, schedule)
            }
        };
        if let Some(policy) = self.own_policy.as_mut().filter(|_| adaptation.is_none())
            && let Some((request, least_gain)) =
                policy.answer_loss(track, delivery.payload_ok.or(sent.map(|_| false)))?
        {
            adapter.add_request(tones.frame, &request, least_gain);
            (feedback.request, feedback.least_gain) = (Some(request), least_gain);
        }
        self.feedback.push(feedback);
        self.decisions.push(Decision {
            asked_bps: adapter.least_rate_bps().ceil() as u32,
            granted: adaptation.and_then(|adaptation| adaptation.request.mode),
            feasible: adaptation.and_then(|adaptation| adaptation.feasible),
            outage_target: adapter.policy().outage,
            promised: sent.map(|sent| sent.least_gain.is_some()),
            least_gain: sent.and_then(|sent| sent.least_gain),
            missed: sent.and_then(|sent| sent.is_miss),
            payload_lost: sent.is_some_and(|sent| sent.is_lost),
            joint_amplitudes: std::mem::take(joint_amplitudes),
        });
        Ok(true)
    }
}

/// What the records of one frame say; `None` if the frame had a fault.
fn observation<'a>(track: &'a Track, choice: &Choice, delivery: &Delivery) -> Option<FrameObservation<'a>> {
    let tones = &track.position.tones;
    if tones.fault.is_some() {
        return None;
    }
    Some(FrameObservation {
        frame: tones.frame,
        header: tones.header.as_ref()?,
        gains: &tones.gains,
        gain_variances: &tones.gain_variances,
        tone_noise: tones.noise_density,
        positioning_time_s: tones.positioning_time_s,
        snr_db: delivery.snr_db,
        symbol_gain: delivery.symbol_gain,
        payload_ok: delivery.payload_ok,
        attitude: track.position.corrected_attitude(),
        fix: track.position.fix.as_ref().ok(),
        motion: track.smoothed.as_ref(),
        serving_led: choice.led,
    })
}
