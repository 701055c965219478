//! Link adaptation: from what the receiver made of one frame to what it asks to be sent.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::coherence::{Arrival, Measured};
use super::joint::{JointPlanner, Outlook, SHADOW_DEPTH};
use super::limits::DriveLimits;
use super::margin::{Forecast, GainPromise, MarginLearner};
use super::mcs::{ChannelState, Grant, LinkPolicy, McsSelector};
use super::noise::NoiseEstimator;
use super::requests::{self, JointPlan, Request, RequestLog};
use super::turns::{Owner, Schedule, TurnCounter};
use crate::allocation::{Error, Scheme};
use crate::modem::frame::{Header, Mode};
use crate::modem::requirement;
use crate::optics::{Attitude, LedSet, PerLed, Point, Room};
use crate::position::{Fix, Motion};
use crate::signal::{power_ratio, quantile};

/// Keeps the Fisher information of noise-free samples finite.
const LEAST_NOISE_DENSITY: f64 = 1e-22;
/// A measured gain is taken this many standard deviations low, so that its noise cannot cause an outage.
const GAIN_MARGIN_SIGMAS: f64 = 2.0;
/// An LED is heard if its gain is this many standard deviations above 0.
const HEARD_SIGMAS: f64 = 4.0;
/// A forecast changes a gain by at most this factor.
const MOST_TREND: f64 = 10.0;

/// The position that an allocation is planned for.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum PlanningBasis {
    /// The tracker's prediction, with a margin that is learnt from the loop's own misses.
    Prediction,
    /// The frame's own fix, with the CRLB alone, as in the paper.
    Fix,
}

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

/// What the receiver made of one frame whose header and samples were sound.
#[derive(Clone, Copy, Debug)]
pub struct FrameObservation<'a> {
    /// The transmitter's number for the frame.
    pub frame: u64,
    /// What the frame was sent with.
    pub header: &'a Header,
    /// The channel estimate: each LED's gain.
    pub gains: &'a [f64],
    /// The variance of each of those.
    pub gain_variances: &'a [f64],
    /// σ_p²: the two-sided noise density at the tones.
    pub tone_noise: f64,
    /// T_p.
    pub positioning_time_s: f64,
    /// The SNR of the equalised symbols.
    pub snr_db: Option<f64>,
    /// The peak that a known symbol of unit power arrived with, and the variance of that.
    pub symbol_gain: Option<[f32; 2]>,
    /// Whether its payload passed the CRC; `None` if it had none for this receiver.
    pub payload_ok: Option<bool>,
    /// Which way the receiver faced, if not as the room says.
    pub attitude: Option<Attitude>,
    /// The frame's own fix.
    pub fix: Option<&'a Fix>,
    /// The tracker's state.
    pub motion: Option<&'a Motion>,
    /// The LED that should send the data.
    pub serving_led: Option<usize>,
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
    /// For frames from one LED or all, and for those from several.
    noise: NoiseEstimator,
    joint_noise: NoiseEstimator,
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
            noise: NoiseEstimator::default(),
            joint_noise: NoiseEstimator::default(),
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
        self.estimate_noise(frame, horizon_frames);
        self.lost_request(frame.frame, Some(frame.header), schedule);
        let sent = self.review(frame, horizon_frames);
        if let Some(fix) = frame.fix {
            self.model_variance_m2 =
                (0..2).map(|axis| fix.covariance_m2[axis][axis] - fix.noise_covariance_m2[axis][axis]).sum();
        }

        let channel = self.predict_channel(frame, self.room.waveform.duration_s(horizon_frames));
        let forecast = self.forecast(frame, channel.as_ref());
        let promise = self.margin.as_ref().zip(forecast).and_then(|(margin, (_, forecast))| margin.promise(&forecast));
        let mut adaptation =
            Adaptation { request: self.limits.equal().clone(), least_gain: None, feasible: None, sent };
        let grant = match channel.map(|channel| self.grant(&channel, promise.as_ref())) {
            None | Some(Err(Error::Singular)) => self.grant_without_position(frame, promise.as_ref()).map(Ok),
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

    /// The serving LED, and its gain when the allocation will act.
    fn forecast(&self, frame: &FrameObservation, channel: Option<&ChannelState>) -> Option<(usize, Forecast)> {
        let led = frame.serving_led?;
        let measured = frame.gains.get(led).copied().filter(|&gain| gain > 0.0)?;
        Some((led, Forecast::new(measured, self.trend(frame, channel, led))))
    }

    /// The factor by which the model expects an LED's gain to have changed by then.
    fn trend(&self, frame: &FrameObservation, channel: Option<&ChannelState>, led: usize) -> f64 {
        let model = |at_m: Point| self.room.gain_within(led, at_m, 0.0).0;
        let trend = channel.zip(frame.motion).map(|(channel, motion)| model(channel.at_m) / model(motion.at_m));
        trend.filter(|trend| trend.is_finite()).unwrap_or(1.0).clamp(1.0 / MOST_TREND, MOST_TREND)
    }

    /// The fastest mode that can be promised; failing that, the fastest that is likely to arrive, with no promise.
    fn grant(&self, channel: &ChannelState, promise: Option<&GainPromise>) -> Result<Grant, Error> {
        let model_gain = channel.serving_led.map_or(0.0, |led| self.room.gain(led, channel.at_m));
        let for_gain = |gain: f64, policy: &LinkPolicy| {
            let channel = ChannelState { gain_ratio: gain / model_gain, ..*channel };
            // The learnt margin holds every error, so the scheme's own would count them twice.
            let policy = LinkPolicy { scheme: Scheme::Perfect, ..*policy };
            McsSelector { room: &self.room, limits: &self.limits, policy: &policy }.grant(&channel)
        };
        let grant = match promise.filter(|_| model_gain > 0.0) {
            Some(promise) => for_gain(promise.least_gain, &self.policy)?,
            None => McsSelector { room: &self.room, limits: &self.limits, policy: &self.policy }.grant(channel)?,
        };
        if grant.header.mode.is_some() || self.margin.is_none() || self.policy.rate_bps == 0.0 || model_gain == 0.0 {
            return Ok(grant);
        }
        let likely_gain = promise.map_or(model_gain * channel.gain_ratio, |promise| promise.likely_gain);
        let generous = LinkPolicy { spare_error_share: f64::INFINITY, ..self.policy };
        let best_effort = for_gain(likely_gain, &generous)?;
        Ok(if best_effort.header.mode.is_some() { Grant { least_gain: None, ..best_effort } } else { grant })
    }

    /// The same from the serving LED's measured gain alone. No mode can then be known to keep a `max_crlb_m`.
    fn grant_without_position(&self, frame: &FrameObservation, promise: Option<&GainPromise>) -> Option<Grant> {
        let led = frame.serving_led.filter(|_| self.policy.max_crlb_m.is_infinite())?;
        let measured = frame.gains.get(led).copied().filter(|&gain| gain > 0.0)?;
        // Until a margin is learnt: Chernoff's bound on how far the next reading of a steady gain falls below this one.
        let noise_margin = (-4.0 * self.policy.outage.ln() * frame.gain_variances.get(led)?).sqrt();
        let selector = McsSelector { room: &self.room, limits: &self.limits, policy: &self.policy };
        let for_gain = |gain: f64| selector.grant_for_gain(led, gain, self.data_noise(frame));
        let grant = for_gain(promise.map_or(measured - noise_margin, |promise| promise.least_gain));
        if grant.header.mode.is_some() {
            return Some(grant);
        }
        Some(Grant { least_gain: None, ..for_gain(promise.map_or(measured, |promise| promise.likely_gain)) })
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
        let outlook = self.outlook(frame, channel, serving_led, schedule);
        self.joint.plan(&McsSelector { room: &self.room, limits: &self.limits, policy: &self.policy }, &outlook, alone)
    }

    fn outlook(
        &self,
        frame: &FrameObservation,
        channel: Option<ChannelState>,
        serving_led: usize,
        schedule: &Schedule,
    ) -> Outlook {
        let leds = 0..self.room.leds.len();
        let is_driven = |led: usize| !self.room.leds[led].beacon;
        let gain = |led: usize| self.measured_or_model_gain(frame, led);
        // A gain that stands in for a tone has no variance.
        let noise = |led: usize| frame.gain_variances.get(led).map_or(0.0, |variance| variance.sqrt().max(0.0));
        let is_heard = |led: usize| is_driven(led) && gain(led) > HEARD_SIGMAS * noise(led);
        let trend = |led: usize| self.trend(frame, channel.as_ref(), led);
        let cautious_gain = |led: usize| match channel {
            _ if !is_heard(led) => 0.0,
            Some(channel) if !self.corrects_gain() && !channel.unseen_leds.contains(led) => {
                self.room.gain(led, channel.at_m)
            }
            _ => (gain(led) - GAIN_MARGIN_SIGMAS * noise(led)) * trend(led),
        };

        // A shadow is told from the level that most LEDs share.
        let over_model =
            |led: usize| Some(gain(led) / self.room.gain(led, frame.motion?.at_m)).filter(|ratio| ratio.is_finite());
        let level = quantile(&mut leds.clone().filter_map(over_model).collect::<PerLed<f64>>(), 0.75);
        let is_shaded = |&led: &usize| match level {
            Some(level) => over_model(led).is_some_and(|ratio| ratio < (1.0 - SHADOW_DEPTH) * level),
            None => !is_heard(led),
        };
        Outlook {
            frame: frame.frame,
            delay_frames: self.delay_frames(schedule),
            turn_frames: self.turns.spacing_frames(schedule),
            serving_led,
            channel,
            data_noise: self.data_noise(frame),
            joint_noise: self
                .joint_noise
                .density_beside(2.0 * frame.tone_noise)
                .unwrap_or_else(|| self.data_noise(frame) / self.joint.coherence.efficiency().min(1.0).powi(2)),
            forecasts: leds.clone().map(|led| is_heard(led).then(|| Forecast::new(gain(led), trend(led)))).collect(),
            cautious_gains: leds.clone().map(cautious_gain).collect(),
            shaded: leds.filter(is_shaded).collect(),
        }
    }

    /// σ_c²: as the symbols have shown it, and until then as at the tones.
    fn data_noise(&self, frame: &FrameObservation) -> f64 {
        let white = 2.0 * frame.tone_noise.max(LEAST_NOISE_DENSITY);
        self.noise.density_beside(white).unwrap_or(white)
    }

    fn corrects_gain(&self) -> bool {
        self.options.correct_gain || self.margin.is_some()
    }

    fn accept(&mut self, grant: Grant, adaptation: &mut Adaptation) {
        self.cut_tones += u64::from(grant.was_cut);
        let promised_bps = grant.header.mode.filter(|_| grant.least_gain.is_some()).map_or(0, Mode::rate_bps);
        let is_optimised = self.policy.scheme != Scheme::Equal;
        adaptation.feasible = is_optimised.then_some(f64::from(promised_bps) >= self.least_rate_bps());
        adaptation.least_gain = grant.least_gain;
        adaptation.request = grant.header;
    }

    /// Sets the data band against the tones: its pilots, for whether its senders add, and its errors, for the noise.
    fn estimate_noise(&mut self, frame: &FrameObservation, delay_frames: u64) {
        let format = self.limits.format();
        let request =
            self.requests.behind(frame.frame, frame.header, delay_frames).filter(|_| self.is_own(frame.header));
        // Only the request says which other LEDs sent a frame.
        let are_senders_known = request.is_some() || frame.header.serving_led.is_none();
        let header = request.map_or(frame.header, |request| &request.header);
        let on_trial = request.and_then(|request| request.joint.on_trial);
        if let Some([gain, variance]) = frame.symbol_gain.filter(|_| are_senders_known)
            && let Some(requirement) = requirement(format, header.mode, header.shaping)
        {
            let peak = requirement.envelope_peak();
            let amplitude = Measured { value: f64::from(gain) * peak, variance: f64::from(variance) * peak * peak };
            let FrameObservation { gains, gain_variances, .. } = *frame;
            let had_groups = self.joint.coherence.has_groups();
            self.joint.coherence.observe(
                frame.frame,
                &Arrival { header, on_trial, gains, gain_variances, amplitude, distortion: requirement.distortion },
            );
            if self.joint.coherence.has_groups() != had_groups {
                self.joint_noise = NoiseEstimator::default();
            }
        }

        // Estimate noise only from our own and header-only frames. Other receivers' frames use another LED and
        // power, which would bias it.
        let is_usable = frame.header.receiver == self.options.receiver || frame.header.mode.is_none();
        let is_sum_known = on_trial.is_none() && (are_senders_known || !self.policy.is_joint());
        let senders = format.driven_leds().iter().filter(|&&led| header.sends_data(led));
        let share = |led: usize| header.data_amplitude_of(led) / header.data_amplitude;
        let gain = senders.map(|&led| share(led) * self.measured_or_model_gain(frame, led)).sum();
        // What several LEDs lose to each other must not be held against one.
        let (noise, other) = match header.joint_amplitudes.is_empty() {
            true => (&mut self.noise, &mut self.joint_noise),
            false => (&mut self.joint_noise, &mut self.noise),
        };
        if let Some(snr_db) = frame.snr_db.filter(|_| is_usable && is_sum_known) {
            noise.observe(format, frame.header, gain, power_ratio(-snr_db), 2.0 * frame.tone_noise);
            other.idle();
        }
        if let Some(arrived) = frame.payload_ok.filter(|_| on_trial.is_none()) {
            noise.observe_payload(arrived);
        }
    }

    /// An LED's gain in this frame; NaN if nothing tells it. In strong noise the data can take the serving LED's whole
    /// swing, and without the model's gain to stand in for its tone, that noise would never be seen to end.
    fn measured_or_model_gain(&self, frame: &FrameObservation, led: usize) -> f64 {
        let measured = frame.gains.get(led).copied().filter(|gain| !gain.is_nan());
        measured.or_else(|| Some(self.room.gain(led, frame.motion?.at_m))).unwrap_or(f64::NAN)
    }

    /// The channel `horizon_s` after the frame; `None` without a position or a serving LED.
    fn predict_channel(&self, frame: &FrameObservation, horizon_s: f64) -> Option<ChannelState> {
        let led = frame.serving_led?;
        let (at_m, covariance_m2) = match self.options.basis {
            PlanningBasis::Prediction => frame.motion?.predict(horizon_s),
            PlanningBasis::Fix => (frame.fix?.at_m, [[0.0; 2]; 2]),
        };
        let height_variance_m2 = match self.options.basis {
            PlanningBasis::Prediction if self.room.receiver.solve_height => frame.motion?.height_variance_m2(horizon_s),
            _ => 0.0,
        };
        let gain_ratio = if self.corrects_gain() { self.measured_over_model(frame, led) } else { None };
        let tone_noise = frame.tone_noise.max(LEAST_NOISE_DENSITY);
        Some(ChannelState {
            at_m,
            covariance_m2,
            height_variance_m2,
            model_variance_m2: self.model_variance_m2,
            serving_led: Some(led),
            gain_ratio: gain_ratio.unwrap_or(1.0),
            unseen_leds: frame.fix.map(|fix| fix.left_out).unwrap_or_default(),
            tone_noise,
            data_noise: self.data_noise(frame),
            positioning_time_s: frame.positioning_time_s,
        })
    }

    /// An LED's measured gain, less a margin for its noise, over the model's at the receiver's position.
    fn measured_over_model(&self, frame: &FrameObservation, led: usize) -> Option<f64> {
        let measured = frame.gains.get(led)? - GAIN_MARGIN_SIGMAS * frame.gain_variances.get(led)?.sqrt();
        let ratio = measured / self.room.gain(led, frame.motion?.at_m);
        (ratio.is_finite() && ratio > 0.0).then_some(ratio)
    }
}

fn margin_learner(policy: &LinkPolicy, basis: PlanningBasis) -> Option<MarginLearner> {
    MarginLearner::new(policy.scheme, policy.outage).filter(|_| matches!(basis, PlanningBasis::Prediction))
}
