//! Link adaptation: from what the receiver made of one frame to what it asks to be sent.

use super::data_band::DataBand;
use super::joint::{JointPlanner, Outlook};
use super::limits::DriveLimits;
use super::margin::MarginLearner;
use super::mcs::{ChannelState, Grant, LinkPolicy, McsSelector};
use super::observation::FrameObservation;
use super::prediction::{PlanningBasis, Predictor};
use super::requests::{self, JointPlan, Request, RequestLog};
use super::serving;
use super::turns::{Owner, Schedule, TurnCounter};
use crate::allocation::{Error, Scheme};
use crate::modem::frame::{Header, Mode};
use crate::optics::{LedSet, Room};

/// How one receiver predicts its channel.
#[derive(Clone, Copy, Debug)]
pub struct PlanningOptions {
    /// The receiver's index.
    pub receiver: usize,
    /// The position that it plans for.
    pub basis: PlanningBasis,
    /// Scale the model's gain to the serving LED's measured tone. A learnt margin always starts from that.
    pub correct_gain: bool,
}

/// What a receiver asks for after one frame.
#[derive(Clone, Debug)]
pub struct Adaptation {
    /// The mode and the amplitudes; `equal` if there was nothing to plan from.
    pub request: Header,
    /// The least gain that the payload was planned for; `None` if it has no promise.
    pub least_gain: Option<f64>,
    /// Whether the asked rate is feasible; `None` if there was nothing to plan from, and under `equal`.
    pub feasible: Option<bool>,
    /// What had been planned for the frame itself, if it had a payload that this receiver is known to have asked for.
    pub sent: Option<SentPlan>,
}

/// The plan that a frame's payload was sent under, as its receiver knows it.
#[derive(Clone, Copy, Debug)]
pub struct SentPlan {
    /// `None` if it was sent with no promise.
    pub least_gain: Option<f64>,
    /// Whether its tone was weaker than had been promised, by more than the tone's own noise. Where no tone could be
    /// measured, whether its payload failed to arrive. `None` if it had no promise.
    pub is_miss: Option<bool>,
    /// Not even its header came.
    pub is_lost: bool,
}

impl SentPlan {
    /// For a frame that its payload alone speaks for.
    fn unmeasured(request: &Request, payload_ok: Option<bool>, is_lost: bool) -> Self {
        let is_miss = request.least_gain.and(payload_ok).map(|arrived| !arrived);
        Self { least_gain: request.least_gain, is_miss, is_lost }
    }
}

/// One receiver's link adaptation.
pub struct LinkAdapter {
    /// With the photodiode as it last faced.
    room: Room,
    resting_normal: [f64; 3],
    limits: DriveLimits,
    policy: LinkPolicy,
    options: PlanningOptions,
    data_band: DataBand,
    /// `None` where the margin is the paper's.
    margin: Option<MarginLearner>,
    joint: JointPlanner,
    is_joint_allowed: bool,
    requests: RequestLog,
    turns: TurnCounter,
    model_variance_m2: f64,
    cut_tones: u64,
    failures: u64,
    last_failure: Option<Error>,
}

impl LinkAdapter {
    /// An adapter that has measured nothing yet.
    pub fn new(room: Room, limits: DriveLimits, policy: LinkPolicy, options: PlanningOptions) -> Self {
        Self {
            margin: margin_learner(&policy, options.basis),
            joint: JointPlanner::new(&room, margin_learner(&policy, options.basis)),
            is_joint_allowed: true,
            resting_normal: room.receiver.normal,
            room,
            limits,
            policy,
            options,
            data_band: DataBand::default(),
            requests: RequestLog::new(),
            turns: TurnCounter::default(),
            model_variance_m2: 0.0,
            cut_tones: 0,
            failures: 0,
            last_failure: None,
        }
    }

    /// Takes these LEDs of a floor, one for each tone, in the place of its room's.
    #[doc(hidden)]
    pub fn set_leds(&mut self, floor: &Room, leds: &[usize]) {
        self.room.leds.iter_mut().zip(leds).for_each(|(own, &led)| own.clone_from(&floor.leds[led]));
    }

    /// Takes in a frame, and plans the one that will be sent a delay after it.
    pub fn update(&mut self, frame: &FrameObservation, schedule: &Schedule) -> Adaptation {
        let delay_frames = schedule.delay_frames;
        self.room.receiver.normal = self.resting_normal;
        self.room.receiver.normal = self.room.receiver.normal_in(frame.attitude);
        if delay_frames.is_none() && self.is_own(frame.header) {
            self.requests.learn_delay(frame.frame, frame.header);
        }
        let horizon_frames = self.delay_frames(schedule);
        self.observe_data_band(frame, horizon_frames);
        self.lost_request(frame.frame, Some(frame.header), schedule);
        let sent = self.review(frame, horizon_frames);
        if let Some(fix) = frame.fix {
            self.model_variance_m2 =
                (0..2).map(|axis| fix.covariance_m2[axis][axis] - fix.noise_covariance_m2[axis][axis]).sum();
        }

        let (predictor, data_noise) = (self.predictor(frame), self.data_band.noise(frame));
        let horizon_s = self.room.waveform.duration_s(horizon_frames);
        let channel = predictor.channel(horizon_s, self.model_variance_m2, data_noise);
        let forecast = predictor.serving_forecast(channel.as_ref());
        let promise = self.margin.as_ref().zip(forecast).and_then(|(margin, (_, forecast))| margin.promise(&forecast));
        let mut adaptation =
            Adaptation { request: self.limits.equal().clone(), least_gain: None, feasible: None, sent };
        let selector = McsSelector { room: &self.room, limits: &self.limits, policy: &self.policy };
        let grant =
            match channel.map(|channel| serving::grant(&selector, &channel, promise.as_ref(), self.margin.is_some())) {
                None | Some(Err(Error::Singular)) => {
                    serving::grant_without_position(&selector, frame, promise.as_ref(), data_noise).map(Ok)
                }
                grant => grant,
            };
        let (shared, joint) =
            self.plan_jointly(frame, channel, grant.as_ref().and_then(|grant| grant.as_ref().ok()), schedule);
        let is_shared = shared.is_some();
        match shared.map(Ok).or(grant) {
            Some(Ok(grant)) => self.accept(grant, &mut adaptation),
            Some(Err(cause)) => {
                self.failures += 1;
                self.last_failure = Some(cause);
            }
            None => {}
        }
        if joint.lacks_spare {
            adaptation.feasible = adaptation.feasible.and(Some(false));
        }
        if delay_frames.is_none() && adaptation.request.serving_led.is_some() {
            let least_tone = self.limits.budget.min_tone_power.sqrt();
            requests::mark(&mut adaptation.request, frame.frame, self.limits.format().driven_leds(), least_tone);
        }
        let (header, least_gain) = (adaptation.request.clone(), adaptation.least_gain);
        let least_measured_gain = least_gain.map(|gain| match promise {
            Some(promise) if !is_shared => promise.least_measured_gain,
            _ => gain * if is_shared { joint.measured_share() } else { 1.0 },
        });
        let frame = frame.frame;
        self.requests.add(Request { frame, header, least_gain, least_measured_gain, forecast, promise, joint });
        adaptation
    }

    /// Takes in a frame that gave no tones, with its header if that was read. It gives what had been planned for the
    /// frame, if it had a payload for this receiver. `payload_ok` then stands for its promise.
    ///
    /// The margin does not learn from it: a header outlasts its payload by many decibels, so what takes it is a
    /// shadow or a dropout, which no margin is meant to cover.
    pub fn pass_over(
        &mut self,
        frame: u64,
        header: Option<&Header>,
        payload_ok: Option<bool>,
        schedule: &Schedule,
    ) -> Option<SentPlan> {
        if let Some(request) = self.lost_request(frame, header, schedule) {
            let sent = request.header.mode.map(|_| SentPlan::unmeasured(request, Some(false), true));
            if !request.header.joint_amplitudes.is_empty() {
                self.joint.coherence.observe_loss();
            }
            return sent;
        }
        let header = header.filter(|header| self.is_own(header) && header.mode.is_some())?;
        let request = self.requests.behind(frame, header, self.delay_frames(schedule))?;
        Some(SentPlan::unmeasured(request, payload_ok, false))
    }

    /// Says that the caller has asked for something else in the place of the last [`Adaptation::request`].
    pub fn replace_request(&mut self, header: &Header, least_gain: Option<f64>) {
        let Some(request) = self.requests.newest_mut() else { return };
        if request.header != *header {
            request.joint.on_trial = None;
        }
        request.header.clone_from(header);
        request.header.round_down();
        if request.least_gain != least_gain {
            (request.least_gain, request.least_measured_gain) = (least_gain, least_gain);
        }
    }

    /// Says whether the transmitter can send from several LEDs. While it cannot, the serving LED is asked for alone.
    pub fn allow_joint(&mut self, is_allowed: bool) {
        self.is_joint_allowed = is_allowed;
    }

    /// The [`Header::joint_amplitudes`] that a frame with this header was sent with, if this receiver asked for it.
    pub fn joint_amplitudes(&self, frame: u64, header: &Header, schedule: &Schedule) -> &[f64] {
        let request = self.own_request(frame, header, self.delay_frames(schedule));
        request.map_or(&[], |request| &request.header.joint_amplitudes)
    }

    /// The LEDs whose data has been found not to add with that of the LEDs in use.
    pub fn conflicting_leds(&self) -> LedSet {
        self.joint.coherence.conflicts(self.joint.group)
    }

    /// Says that the caller has asked for this after a frame that was passed over.
    pub fn add_request(&mut self, frame: u64, header: &Header, least_gain: Option<f64>) {
        self.requests.add(Request { frame, ..Request::default() });
        self.replace_request(header, least_gain);
    }

    /// The loop's delay, as the headers show it to an adapter that is given none.
    pub fn found_delay_frames(&self) -> u64 {
        self.requests.found_delay_frames()
    }

    /// What the user asks of every allocation.
    pub fn policy(&self) -> &LinkPolicy {
        &self.policy
    }

    /// Plans for another policy from the next frame on, with all that it has measured so far.
    pub fn set_policy(&mut self, policy: LinkPolicy) {
        if (policy.scheme, policy.outage) != (self.policy.scheme, self.policy.outage) {
            for learner in [&mut self.margin, &mut self.joint.margin] {
                let old = std::mem::replace(learner, margin_learner(&policy, self.options.basis));
                if let Some((margin, old)) = learner.as_mut().zip(old) {
                    margin.inherit(old);
                }
            }
        }
        self.policy = policy;
    }

    /// The least rate that meets the policy.
    pub fn least_rate_bps(&self) -> f64 {
        self.policy.least_rate_bps(self.room.waveform)
    }

    /// How many grants had a tone cut, since "power-sum" would have passed full scale.
    pub fn cut_tones(&self) -> u64 {
        self.cut_tones
    }

    /// How many frames had no allocation, and why the last had none.
    pub fn failures(&self) -> Option<(u64, &Error)> {
        self.last_failure.as_ref().map(|cause| (self.failures, cause))
    }

    fn is_own(&self, header: &Header) -> bool {
        Owner::of(Some(header), self.options.receiver) == Owner::Own
    }

    fn own_request(&self, frame: u64, header: &Header, delay_frames: u64) -> Option<&Request> {
        self.is_own(header).then(|| self.requests.behind(frame, header, delay_frames))?
    }

    fn delay_frames(&self, schedule: &Schedule) -> u64 {
        schedule.delay_frames.unwrap_or(self.requests.found_delay_frames())
    }

    /// Counts a frame in the rotation. If it was this receiver's turn and never came, gives the request that it answered.
    fn lost_request(&mut self, frame: u64, header: Option<&Header>, schedule: &Schedule) -> Option<&Request> {
        let request = self.requests.in_force_at(frame, self.delay_frames(schedule));
        let is_lost = self.turns.is_lost_turn(header, self.options.receiver, request, schedule);
        request.filter(|_| is_lost)
    }

    /// Sets a frame against what was planned for it, and learns from the difference.
    fn review(&mut self, frame: &FrameObservation, delay_frames: u64) -> Option<SentPlan> {
        let used = self.requests.behind(frame.frame, frame.header, delay_frames).filter(|_| self.is_own(frame.header));
        let measured = |led: usize| Some((*frame.gains.get(led)?, *frame.gain_variances.get(led)?));
        if let Some(margin) = &mut self.margin
            && let Some(request) = used.or(self.requests.due_at(frame.frame, delay_frames))
            && let Some((led, forecast)) = &request.forecast
            && let Some((gain, variance)) = measured(*led)
        {
            margin.observe(forecast, request.promise.as_ref(), gain, variance, delay_frames);
        }
        if let Some(request) = used.or(self.requests.due_at(frame.frame, delay_frames)) {
            self.joint.review(&request.joint, frame.gains, frame.gain_variances, delay_frames);
        }
        let request = used.filter(|_| frame.header.mode.is_some())?;
        let gain = request.header.summed_gain(|led| measured(led).map_or(f64::NAN, |(gain, _)| gain));
        let gain = gain.filter(|gain| gain.is_finite());
        let is_weak = gain.zip(request.least_measured_gain).map(|(gain, least)| gain < least);
        let plan = SentPlan::unmeasured(request, frame.payload_ok, false);
        Some(SentPlan { is_miss: is_weak.or(plan.is_miss), ..plan })
    }

    fn observe_data_band(&mut self, frame: &FrameObservation, delay_frames: u64) {
        let request =
            self.requests.behind(frame.frame, frame.header, delay_frames).filter(|_| self.is_own(frame.header));
        let selector = McsSelector { room: &self.room, limits: &self.limits, policy: &self.policy };
        self.data_band.observe(&selector, self.options.receiver, frame, request, &mut self.joint.coherence);
    }

    fn predictor<'a>(&'a self, frame: &'a FrameObservation) -> Predictor<'a> {
        let corrects_gain = self.options.correct_gain || self.margin.is_some();
        Predictor { room: &self.room, frame, basis: self.options.basis, corrects_gain }
    }

    /// The grant for several LEDs that should take the place of `alone`, if any, and what to keep of its plan.
    fn plan_jointly(
        &mut self,
        frame: &FrameObservation,
        channel: Option<ChannelState>,
        alone: Option<&Grant>,
        schedule: &Schedule,
    ) -> (Option<Grant>, JointPlan) {
        let Some(serving_led) = frame.serving_led.filter(|_| self.policy.is_joint()) else { return Default::default() };
        if !self.is_joint_allowed {
            return (None, JointPlan { lacks_spare: self.policy.spare_leds > 0, ..JointPlan::default() });
        }
        let predictor = self.predictor(frame);
        let outlook = Outlook {
            frame: frame.frame,
            delay_frames: self.delay_frames(schedule),
            turn_frames: self.turns.spacing_frames(schedule),
            serving_led,
            channel,
            data_noise: self.data_band.noise(frame),
            joint_noise: self.data_band.joint_noise(frame, &self.joint.coherence),
            forecasts: predictor.forecasts(channel.as_ref()),
            cautious_gains: predictor.cautious_gains(channel.as_ref()),
            shaded: predictor.shaded_leds(),
        };
        self.joint.plan(&McsSelector { room: &self.room, limits: &self.limits, policy: &self.policy }, &outlook, alone)
    }

    fn accept(&mut self, grant: Grant, adaptation: &mut Adaptation) {
        self.cut_tones += u64::from(grant.was_cut);
        let promised_bps = grant.header.mode.filter(|_| grant.least_gain.is_some()).map_or(0, Mode::rate_bps);
        let is_optimised = self.policy.scheme != Scheme::Equal;
        adaptation.feasible = is_optimised.then_some(f64::from(promised_bps) >= self.least_rate_bps());
        adaptation.least_gain = grant.least_gain;
        adaptation.request = grant.header;
    }
}

fn margin_learner(policy: &LinkPolicy, basis: PlanningBasis) -> Option<MarginLearner> {
    MarginLearner::new(policy.scheme, policy.outage).filter(|_| matches!(basis, PlanningBasis::Prediction))
}
