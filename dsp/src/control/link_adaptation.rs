//! Link adaptation: from what the receiver made of one frame to what it asks to be sent.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::noise::NoiseEstimator;
use super::{ChannelState, DriveLimits, Grant, LinkPolicy, McsSelector};
use crate::allocation::{Error, Scheme};
use crate::modem::frame::{Header, Mode};
use crate::optics::Room;
use crate::position::{Fix, Motion};
use crate::signal::power_ratio;

/// Keeps the Fisher information of noise-free samples finite.
const LEAST_NOISE_DENSITY: f64 = 1e-22;
/// A measured gain is taken this many standard deviations low, so that its noise cannot cause an outage.
const GAIN_MARGIN_SIGMAS: f64 = 2.0;

/// The position that an allocation is planned for.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum PlanningBasis {
    /// The tracker's prediction, with the error that noise, the model and motion give it.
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
    /// Scale the model's gain to the serving LED's measured tone.
    pub correct_gain: bool,
}

/// What the receiver made of one frame whose header and samples were sound.
#[derive(Clone, Copy, Debug)]
pub struct FrameObservation<'a> {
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
    /// Whether its payload passed the CRC; `None` if it had none for this receiver.
    pub payload_ok: Option<bool>,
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
    /// The least gain of the serving LED that the payload was planned for.
    pub least_gain: Option<f64>,
    /// Whether the asked rate is feasible; `None` if there was nothing to plan from, and under `equal`.
    pub feasible: Option<bool>,
}

/// One receiver's link adaptation.
pub struct LinkAdapter {
    room: Room,
    limits: DriveLimits,
    policy: LinkPolicy,
    options: PlanningOptions,
    noise: NoiseEstimator,
    cut_tones: u64,
    failures: u64,
    last_failure: Option<Error>,
}

impl LinkAdapter {
    /// An adapter that has measured nothing yet.
    pub fn new(room: Room, limits: DriveLimits, policy: LinkPolicy, options: PlanningOptions) -> Self {
        let noise = NoiseEstimator::default();
        Self { room, limits, policy, options, noise, cut_tones: 0, failures: 0, last_failure: None }
    }

    /// Takes in a frame, and plans the one that will be sent `horizon_frames` after it.
    pub fn update(&mut self, frame: &FrameObservation, horizon_frames: u64) -> Adaptation {
        self.estimate_noise(frame);
        let horizon_s = self.room.waveform.duration_s(horizon_frames);
        let selector = McsSelector { room: &self.room, limits: &self.limits, policy: &self.policy };
        match self.predict_channel(frame, horizon_s).map(|channel| selector.grant(&channel)) {
            Some(Ok(grant)) => return self.accept(grant),
            Some(Err(cause)) => {
                self.failures += 1;
                self.last_failure = Some(cause);
            }
            None => {}
        }
        Adaptation { request: self.limits.equal().clone(), least_gain: None, feasible: None }
    }

    /// What the user asks of every allocation.
    pub fn policy(&self) -> &LinkPolicy {
        &self.policy
    }

    /// How many grants had a tone cut, since "power-sum" would have passed full scale.
    pub fn cut_tones(&self) -> u64 {
        self.cut_tones
    }

    /// How many frames had no allocation, and why the last had none.
    pub fn failures(&self) -> Option<(u64, &Error)> {
        self.last_failure.as_ref().map(|cause| (self.failures, cause))
    }

    fn accept(&mut self, grant: Grant) -> Adaptation {
        self.cut_tones += u64::from(grant.was_cut);
        let granted_bps = f64::from(grant.header.mode.map_or(0, Mode::rate_bps));
        let is_optimised = self.policy.scheme != Scheme::Equal;
        let feasible = is_optimised.then_some(granted_bps >= self.policy.rate_bps);
        Adaptation { request: grant.header, least_gain: grant.least_gain, feasible }
    }

    fn estimate_noise(&mut self, frame: &FrameObservation) {
        // Estimate noise only from our own and header-only frames. Other receivers' frames use another LED and
        // power, which would bias it.
        let is_usable = frame.header.receiver == self.options.receiver || frame.header.mode.is_none();
        if is_usable && let Some(snr_db) = frame.snr_db {
            let error_variance = power_ratio(-snr_db);
            let white_density = 2.0 * frame.tone_noise;
            self.noise.observe(self.limits.format(), frame.header, frame.gains, error_variance, white_density);
        }
        if let Some(arrived) = frame.payload_ok {
            self.noise.observe_payload(arrived);
        }
    }

    /// The channel `horizon_s` after the frame; `None` without a position or a serving LED.
    fn predict_channel(&self, frame: &FrameObservation, horizon_s: f64) -> Option<ChannelState> {
        let led = frame.serving_led?;
        let (at_m, covariance_m2) = match self.options.basis {
            PlanningBasis::Prediction => frame.motion?.predict(horizon_s),
            PlanningBasis::Fix => (frame.fix?.at_m, [[0.0; 2]; 2]),
        };
        let height_variance_m2 = match self.options.basis {
            _ if !self.room.receiver.solve_height => 0.0,
            PlanningBasis::Prediction => frame.motion?.height_variance_m2(horizon_s),
            PlanningBasis::Fix => frame.fix?.noise_covariance_m2[2][2],
        };
        let gain_ratio = if self.options.correct_gain { self.measured_over_model(frame, led) } else { None };
        let tone_noise = frame.tone_noise.max(LEAST_NOISE_DENSITY);
        Some(ChannelState {
            at_m,
            covariance_m2,
            height_variance_m2,
            serving_led: Some(led),
            gain_ratio: gain_ratio.unwrap_or(1.0),
            unseen_leds: frame.fix.map(|fix| fix.left_out).unwrap_or_default(),
            tone_noise,
            data_noise: self.noise.density().unwrap_or(2.0 * tone_noise),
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
