//! Splits the power for a frame to come.

use std::rc::Rc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::blocks::latency::LoopDelay;
use crate::blocks::records::{Choice, Decision, Delivery, Feedback, Receipt, ReceiverNumber, Track};
use crate::blocks::rig::{Rig, check_policy};
use crate::dsp::allocation::{self, Headroom, Scheme, Solver};
use crate::dsp::drive::{Conditions, DriveLimits, Grant, Ladder, LinkNoise, Policy};
use crate::dsp::modem::Needs;
use crate::dsp::modem::frame::FRAME_S;
use crate::graph::{Block, BlockType, Input, Output, Port, Progress, Setup, Summary};
use crate::io::RoomFile;

/// The horizon when the graph has no `uplink` to tell it: half a second, as over a sound card.
const DEFAULT_HORIZON_FRAMES: u64 = 10;

/// Finds the tone powers with the least position error that keep the data rate, for the place where
/// the tracker expects the receiver when they will act.
///
/// The noise is measured. When the rate is infeasible it steps down to the fastest mode that is
/// feasible, and with no position it asks for `equal`.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// Payload bits a second, after all overhead; 0 for none. The slowest mode that carries it is used.
    rate_bps: f64,
    /// How the link is protected against position error.
    scheme: Scheme,
    /// The tolerated share of frames in outage.
    outage: f64,
    /// How the serving LED's tone and the data share its swing. Where "power-sum" would pass full
    /// scale, the tone is cut.
    headroom: Headroom,
    /// What solves each problem.
    solver: Solver,
    /// What is added to the SNR that a mode was measured to need.
    margin_db: f64,
    /// The place to plan for, and its covariance.
    plan_for: Place,
    /// The least peak of the data band, up to 0.3 of the swing. More than the data needs lets other
    /// receivers read the header, and so keep their fix.
    least_data_amplitude: f64,
    /// Scale the model's gain to the serving LED's measured tone, for a room that is not as its file says.
    correct_gain: bool,
    /// How many frames ahead to plan for. Without it, the delay of the flowgraph's `uplink`, or else 10.
    horizon_frames: Option<u16>,
    /// The receiver that it plans for.
    receiver: ReceiverNumber,
}

#[derive(Clone, Copy, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Place {
    /// The tracker's prediction, with the error that noise, the model and motion give it.
    Prediction,
    /// The frame's own fix, with the CRLB alone, as in the paper.
    Fix,
}

impl Default for Params {
    fn default() -> Self {
        Self {
            rate_bps: 32_000.0,
            scheme: Scheme::default(),
            outage: 0.01,
            headroom: Headroom::default(),
            solver: Solver::default(),
            margin_db: Needs::MARGIN_DB,
            plan_for: Place::Prediction,
            least_data_amplitude: 0.0,
            correct_gain: false,
            horizon_frames: None,
            receiver: ReceiverNumber::default(),
        }
    }
}

pub(super) struct Allocator {
    tracks: Input<Track>,
    choices: Input<Choice>,
    deliveries: Input<Delivery>,
    receipts: Option<Input<Receipt>>,
    feedback: Output<Feedback>,
    decisions: Output<Decision>,
    adviser: Adviser,
}

/// What is kept from frame to frame.
struct Adviser {
    file: Rc<RoomFile>,
    limits: DriveLimits,
    policy: Policy,
    params: Params,
    loop_delay: Rc<LoopDelay>,
    noise: LinkNoise,
    cuts: u64,
    /// How many problems had no answer, and why the last had none.
    failures: Option<(u64, allocation::Error)>,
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
        let Params { rate_bps, scheme, outage, headroom, solver, margin_db, least_data_amplitude, .. } = params;
        let policy = Policy { rate_bps, scheme, outage, headroom, solver, margin_db, least_data_amplitude };
        check_policy(&policy)?;
        let rig = Rig::new(setup)?;
        let (limits, loop_delay, noise) = (rig.limits()?, setup.common(), LinkNoise::default());
        Ok(Self {
            tracks: setup.input("tracks")?,
            choices: setup.input("choices")?,
            deliveries: setup.input("deliveries")?,
            receipts: setup.optional_input("receipts")?,
            feedback: setup.output("feedback")?,
            decisions: setup.output("decisions")?,
            adviser: Adviser { file: rig.file, limits, policy, params, loop_delay, noise, cuts: 0, failures: None },
        })
    }
}

impl Block for Allocator {
    fn step(&mut self) -> Result<Progress> {
        let receipts = self.receipts.as_ref().map_or(usize::MAX, |receipts| receipts.peek().len());
        let waiting = [self.tracks.peek().len(), self.choices.peek().len(), self.deliveries.peek().len(), receipts];
        let count = waiting.into_iter().fold(self.feedback.free().min(self.decisions.free()), usize::min);
        for index in 0..count {
            let (tracks, choices, deliveries) = (self.tracks.peek(), self.choices.peek(), self.deliveries.peek());
            let (mut feedback, decision) = self.adviser.advise(&tracks[index], choices[index], &deliveries[index]);
            feedback.ack = self.receipts.as_mut().and_then(Input::pop).map(|receipt| receipt.ack);
            self.feedback.push(feedback);
            self.decisions.push(decision);
        }
        self.tracks.consume(count);
        self.choices.consume(count);
        self.deliveries.consume(count);
        Ok(Progress::of(count > 0, self.tracks.has_ended() || self.choices.has_ended() || self.deliveries.has_ended()))
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        if let Some((count, cause)) = &self.adviser.failures {
            summary.warn(format_args!("{count} frames had no allocation: {cause}"));
        }
        if self.adviser.cuts > 0 {
            let cuts = self.adviser.cuts;
            summary
                .warn(format_args!("\"power-sum\" would have passed full scale in {cuts} frames, so a tone was cut"));
        }
        Ok(())
    }
}

impl Adviser {
    fn advise(&mut self, track: &Track, choice: Choice, delivery: &Delivery) -> (Feedback, Decision) {
        let (tones, receiver) = (&track.position.tones, self.params.receiver.index());
        let mut feedback = Feedback { receiver, frame: tones.frame, gains: tones.gains.clone(), ..Feedback::default() };
        let (asked_bps, outage_target) = (self.policy.rate_bps.ceil() as u32, self.policy.outage);
        let mut decision = Decision { asked_bps, outage_target, ..Decision::default() };
        let Some(header) = tones.header.as_ref().filter(|_| tones.fault.is_none()) else { return (feedback, decision) };

        // Another receiver's payload has another LED's front end, and may be far stronger than it need be.
        if let Some(snr_db) = delivery.snr_db.filter(|_| header.receiver == receiver || header.mode.is_none()) {
            let (variance, white) = (10f64.powf(-snr_db / 10.0), 2.0 * tones.noise_density);
            self.noise.observe(self.limits.format(), header, &tones.gains, variance, white);
        }
        if let Some(arrived) = delivery.payload_ok {
            self.noise.observe_payload(arrived);
        }
        let ladder = Ladder { room: &self.file.room, limits: &self.limits, policy: &self.policy };
        feedback.request = Some(self.limits.equal().clone());
        match self.conditions(track, choice).map(|conditions| ladder.grant(&conditions)) {
            Some(Ok(Grant { header, least_gain, was_cut, .. })) => {
                let granted_bps = header.mode.map_or(0.0, |mode| f64::from(mode.rate_bps()));
                decision.granted = header.mode;
                decision.feasible =
                    (self.policy.scheme != Scheme::Equal).then_some(granted_bps >= self.policy.rate_bps);
                (feedback.request, feedback.least_gain) = (Some(header), least_gain);
                self.cuts += u64::from(was_cut);
            }
            Some(Err(cause)) => self.failures = Some((self.failures.take().map_or(1, |(count, _)| count + 1), cause)),
            None => {}
        }
        (feedback, decision)
    }

    fn conditions(&self, track: &Track, choice: Choice) -> Option<Conditions> {
        let (tones, led) = (&track.position.tones, choice.led?);
        let horizon_frames = self.params.horizon_frames.map(u64::from).or(self.loop_delay.0.get());
        let horizon_s = horizon_frames.unwrap_or(DEFAULT_HORIZON_FRAMES) as f64 * FRAME_S;
        let ((at_m, covariance_m2), height_variance_m2) = match self.params.plan_for {
            Place::Prediction => (track.predict(horizon_s)?, track.smoothed.as_ref()?.height_variance_m2(horizon_s)),
            Place::Fix => {
                let fix = track.position.fix.as_ref().ok()?;
                ((fix.at_m, [[0.0; 2]; 2]), fix.noise_covariance_m2[2][2])
            }
        };

        // Noise-free samples would otherwise make the information infinite.
        let tone_noise = tones.noise_density.max(1e-22);
        Some(Conditions {
            at_m,
            covariance_m2,
            height_variance_m2: if self.file.room.receiver.solve_height { height_variance_m2 } else { 0.0 },
            serving_led: Some(led),
            gain_ratio: self.gain_ratio(track, led).filter(|_| self.params.correct_gain).unwrap_or(1.0),
            unseen_leds: track.position.fix.as_ref().map(|fix| fix.left_out).unwrap_or_default(),
            tone_noise,
            data_noise: self.noise.density().unwrap_or(2.0 * tone_noise),
            positioning_time_s: tones.positioning_time_s,
        })
    }

    /// The measured gain, less twice its standard deviation, over the model's at the receiver's place.
    fn gain_ratio(&self, track: &Track, led: usize) -> Option<f64> {
        let tones = &track.position.tones;
        let least = tones.gains.get(led)? - 2.0 * tones.gain_variances.get(led)?.sqrt();
        Some(least / self.file.room.gain(led, track.predict(0.0)?.0)).filter(|ratio| ratio.is_finite() && *ratio > 0.0)
    }
}
