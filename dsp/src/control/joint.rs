//! Joint transmission in the loop: which LEDs share the data, with what margin, and whether that beats one LED.
//!
//! It runs beside the plan for the serving LED alone, with a margin of its own that is learnt on the summed gain. So
//! either can take over at any frame.

use super::coherence::Coherence;
use super::gain_only::{LEAST_SERVING_TONE, without_largest};
use super::margin::{Forecast, GainPromise, MarginLearner};
use super::mcs::{ChannelState, Grant, LinkPolicy, McsSelector, Senders};
use super::requests::{JointPlan, Term};
use crate::allocation::Scheme;
use crate::modem::frame::Mode;
use crate::optics::{LedSet, PerLed, Room};

/// An LED that has lost this share of its gain is in a shadow.
pub(super) const SHADOW_DEPTH: f64 = 0.3;
/// An LED on trial sends up to this share of the sum, and the frame is planned to lose as much. One that cannot reach
/// the second figure would not show.
const TRIAL_SHARE: f64 = 0.3;
const LEAST_TRIAL_SHARE: f64 = 0.08;
/// And it takes up to this share of its swing.
const MOST_TRIAL_AMPLITUDE: f64 = 0.7;
/// Another group takes over when it is worth this many times as much: 1 dB, as in a hand-over.
const HYSTERESIS: f64 = 1.12;

/// What is known of each LED when a request is made.
pub(super) struct Outlook {
    pub frame: u64,
    pub delay_frames: u64,
    /// The receiver has one frame in this many.
    pub turn_frames: u64,
    pub serving_led: usize,
    /// `None` without a position.
    pub channel: Option<ChannelState>,
    /// σ_c² for one sender, and for several: referred to the tones' sum, it takes in how well they add.
    pub data_noise: f64,
    pub joint_noise: f64,
    /// `None` for an LED that is not heard.
    pub forecasts: PerLed<Option<Forecast>>,
    /// The gains to plan for where no margin has been learnt.
    pub cautious_gains: PerLed<f64>,
    pub shaded: LedSet,
}

pub(super) struct JointPlanner {
    pub coherence: Coherence,
    /// `None` where the margin is the paper's.
    pub margin: Option<MarginLearner>,
    /// The LEDs that it last planned with.
    pub group: LedSet,
    trial_run: Option<TrialRun>,
}

/// Requests in a row that try LEDs beside the same senders.
#[derive(Clone, Copy)]
struct TrialRun {
    senders: LedSet,
    first_frame: u64,
    last_frame: u64,
}

/// A grant for several senders.
struct Candidate {
    grant: Grant,
    senders: LedSet,
    spare_leds: usize,
}

/// The gains that a grant is planned for.
#[derive(Clone, Copy)]
enum Caution {
    /// Those that can be promised, times this.
    Promised(f64),
    Likely,
}

impl JointPlanner {
    pub fn new(room: &Room, margin: Option<MarginLearner>) -> Self {
        let coherence = Coherence::new(room.leds.len(), room.driven_leds().collect());
        Self { coherence, margin, group: LedSet::EMPTY, trial_run: None }
    }

    /// The grant that should take the place of `alone`, if any, and what to keep of the plan.
    pub fn plan(
        &mut self,
        selector: &McsSelector,
        outlook: &Outlook,
        alone: Option<&Grant>,
    ) -> (Option<Grant>, JointPlan) {
        let (spare_leds, last_group) = (selector.policy.spare_leds, self.group);
        let heard = |leds: LedSet| leds.iter().filter(|&led| outlook.cautious_gains[led] > 0.0).collect::<LedSet>();
        let worth = |leds: LedSet| {
            let gains = || leds.iter().map(|led| outlook.cautious_gains[led]);
            // With too few LEDs to spare any, the sum decides.
            let assured = without_largest(gains(), spare_leds) + 1e-6 * gains().sum::<f64>();
            if leds == last_group { HYSTERESIS * assured } else { assured }
        };
        let promising;
        [self.group, promising] = self.coherence.best_groups(worth);
        let senders = heard(self.group);
        let shared = (senders.len() > 1).then(|| self.best_candidate(selector, outlook, senders)).flatten();
        let mut plan = shared.as_ref().map(|shared| self.record(outlook, shared)).unwrap_or_default();
        let shaded = self.group.iter().filter(|&led| outlook.shaded.contains(led)).count();
        plan.lacks_spare = plan.spare_leds + shaded < spare_leds;

        if let Some((grant, on_trial)) =
            self.experiment(selector, outlook, promising, shared.as_ref().filter(|_| promising == self.group))
        {
            return (Some(grant), JointPlan { on_trial, ..plan });
        }
        let is_better = |shared: &Candidate| shared.spare_leds > 0 || rank(Some(&shared.grant)) >= rank(alone);
        (shared.filter(is_better).map(|shared| shared.grant), plan)
    }

    /// Learns from the gains that were measured where `plan` had forecast them.
    ///
    /// With spare LEDs the promise is that of the sum without them. Those that a shadow has taken count first.
    pub fn review(&mut self, plan: &JointPlan, gains: &[f64], variances: &[f64], horizon_frames: u64) {
        let Some(margin) = self.margin.as_mut().filter(|_| !plan.terms.is_empty()) else { return };
        let mut terms: PerLed<&Term> = plan.terms.iter().collect();
        let is_shaded = |term: &Term| gains[term.led] < (1.0 - SHADOW_DEPTH) * term.forecast.least();
        let size = |term: &Term| term.amplitude * term.forecast.least();
        terms.sort_by(|a, b| is_shaded(a).cmp(&is_shaded(b)).then(size(a).total_cmp(&size(b))));
        let left = &terms[..terms.len().saturating_sub(plan.spare_leds)];
        let forecast = Forecast::sum(left.iter().map(|term| (term.amplitude, term.forecast)));
        let promise = GainPromise::sum(left.iter().map(|term| Some((term.amplitude, term.promise?))));
        let gain = left.iter().map(|term| term.amplitude * gains[term.led]).sum();
        let variance = left.iter().map(|term| term.amplitude.powi(2) * variances[term.led]).sum();
        margin.observe(&forecast, promise.as_ref(), gain, variance, horizon_frames);
    }

    /// The fastest payload with as many spare LEDs as can be had. An LED that is in a shadow is one of them, if the
    /// asked rate leaves no other way.
    fn best_candidate(&self, selector: &McsSelector, outlook: &Outlook, senders: LedSet) -> Option<Candidate> {
        let (policy, promised) = (selector.policy, Caution::Promised(1.0));
        let candidate = |senders: LedSet, spare_leds: usize, caution: Caution| {
            let grant = self.grant(selector, outlook, senders, spare_leds, caution)?;
            grant.header.mode.map(|_| Candidate { grant, senders, spare_leds })
        };
        let clear: LedSet = senders.iter().filter(|&led| !outlook.shaded.contains(led)).collect();
        let shaded = self.group.iter().filter(|&led| outlook.shaded.contains(led)).count();
        let whole = candidate(senders, policy.spare_leds, promised);
        let mode = |candidate: &Option<Candidate>| candidate.as_ref().and_then(|candidate| candidate.grant.header.mode);
        if (1..=policy.spare_leds).contains(&shaded) && mode(&whole) < policy.asked_mode(selector.room.waveform) {
            let reduced = candidate(clear, policy.spare_leds - shaded, promised);
            if mode(&reduced) > mode(&whole) {
                return reduced;
            }
        }
        let fewer =
            || (0..policy.spare_leds.min(senders.len())).rev().find_map(|spare| candidate(senders, spare, promised));
        whole.or_else(fewer).or_else(|| self.margin.as_ref().and_then(|_| candidate(senders, 0, Caution::Likely)))
    }

    /// A frame that finds out whether another LED adds with `group`, and that LED. A run of trials opens with a
    /// control: the same frame without the LED. `shared` is the group's own grant.
    fn experiment(
        &mut self,
        selector: &McsSelector,
        outlook: &Outlook,
        group: LedSet,
        shared: Option<&Candidate>,
    ) -> Option<(Grant, Option<usize>)> {
        let Outlook { frame, turn_frames, delay_frames, ref cautious_gains, .. } = *outlook;
        let conflicts = self.coherence.conflicts(group);
        let strangers = selector.room.driven_leds().filter(|&led| !group.contains(led) && !conflicts.contains(led));
        let due = strangers.filter(|&led| self.coherence.is_due(led, frame, turn_frames, delay_frames));
        let led = due
            .filter(|&led| cautious_gains[led] > 0.0)
            .max_by(|&a, &b| cautious_gains[a].total_cmp(&cautious_gains[b]))?;

        let heard = group.iter().filter(|&led| cautious_gains[led] > 0.0).collect();
        let (senders, spare_leds) = shared.map_or((heard, 0), |shared| (shared.senders, shared.spare_leds));
        let grant = |gain_share: f64| self.grant(selector, outlook, senders, spare_leds, Caution::Promised(gain_share));
        let plain = shared.map(|shared| shared.grant.clone()).or_else(|| grant(1.0))?;
        let sum = |grant: &Grant| {
            senders.iter().map(|led| grant.header.data_amplitude_of(led) * cautious_gains[led]).sum::<f64>()
        };
        let share = TRIAL_SHARE.min(MOST_TRIAL_AMPLITUDE * cautious_gains[led] / sum(&plain));
        if share < LEAST_TRIAL_SHARE {
            return None;
        }
        let mut trial = grant(1.0 - share)?;
        let run =
            self.trial_run.filter(|run| run.senders == senders && frame.wrapping_sub(run.last_frame) <= turn_frames);
        let first_frame = run.map_or(frame, |run| run.first_frame);
        self.trial_run = Some(TrialRun { senders, first_frame, last_frame: frame });
        if frame.wrapping_sub(first_frame) < turn_frames {
            return Some((trial, None));
        }
        // If it inverts, it must not take more than the plan can lose, even with the spare LEDs blocked.
        let terms = senders.iter().map(|led| trial.header.data_amplitude_of(led) * cautious_gains[led]);
        let amplitude = (share * without_largest(terms, spare_leds) / cautious_gains[led]).min(MOST_TRIAL_AMPLITUDE);
        let power = trial.header.data_power();
        trial.header.joint_amplitudes.extend((trial.header.joint_amplitudes.len()..cautious_gains.len()).map(|_| 0.0));
        trial.header.joint_amplitudes[led] = amplitude;
        trial.least_gain = trial.least_gain.map(|gain| gain * (power / trial.header.data_power()).sqrt());
        self.coherence.begin_trial(led, frame, turn_frames);
        trial.header = selector.limits.with_tones_that_fit(trial.header)?;
        Some((trial, Some(led)))
    }

    /// `None` if not even a header can be sent so.
    fn grant(
        &self,
        selector: &McsSelector,
        outlook: &Outlook,
        senders: LedSet,
        spare_leds: usize,
        caution: Caution,
    ) -> Option<Grant> {
        if senders.len() <= spare_leds {
            return None;
        }
        let is_learnt = senders.iter().all(|led| self.promise(outlook, led).is_some());
        let gain = |led: usize| match (self.promise(outlook, led).filter(|_| is_learnt), caution) {
            _ if !senders.contains(led) => 0.0,
            (Some(promise), Caution::Promised(share)) => share * promise.least_gain,
            (Some(promise), Caution::Likely) => promise.likely_gain,
            (None, Caution::Promised(share)) => share * outlook.cautious_gains[led],
            (None, Caution::Likely) => outlook.cautious_gains[led],
        };
        let gains: PerLed<f64> = (0..outlook.forecasts.len()).map(gain).collect();
        let strongest = senders.iter().max_by(|&a, &b| gains[a].total_cmp(&gains[b]))?;
        let serving_led = if senders.contains(outlook.serving_led) { outlook.serving_led } else { strongest };
        let data_noise = if senders.len() > 1 { outlook.joint_noise } else { outlook.data_noise };

        // The learnt margin holds every error, so the scheme's own would count them twice.
        let is_promised = matches!(caution, Caution::Promised(_));
        let scheme = if is_learnt || !is_promised { Scheme::Perfect } else { selector.policy.scheme };
        let selector = McsSelector { policy: &LinkPolicy { scheme, ..*selector.policy }, ..*selector };
        let senders = Senders { gains: &gains, spare_leds, least_tone: LEAST_SERVING_TONE };
        let with_position = outlook.channel.and_then(|channel| {
            let channel = ChannelState { serving_led: Some(serving_led), gain_ratio: 1.0, data_noise, ..channel };
            selector.grant_among(&channel, Some(senders)).ok()
        });
        // With no position, no mode can be known to keep a `max_crlb_m`.
        let even = || selector.grant_even_shares(senders, Some(serving_led), data_noise);
        let grant = with_position.or_else(|| selector.policy.max_crlb_m.is_infinite().then(even))?;
        let grant = Grant { least_gain: grant.least_gain.filter(|_| is_promised), ..grant };
        grant.header.serving_led.map(|_| grant)
    }

    fn promise(&self, outlook: &Outlook, led: usize) -> Option<GainPromise> {
        self.margin.as_ref()?.promise(outlook.forecasts[led].as_ref()?)
    }

    fn record(&self, outlook: &Outlook, shared: &Candidate) -> JointPlan {
        let term = |led: usize| {
            let amplitude = shared.grant.header.data_amplitude_of(led);
            Some(Term { led, amplitude, forecast: outlook.forecasts[led]?, promise: self.promise(outlook, led) })
        };
        let terms = shared.senders.iter().filter_map(term).filter(|term| term.amplitude > 0.0).collect();
        JointPlan { terms, spare_leds: shared.spare_leds, ..JointPlan::default() }
    }
}

/// A promise comes before speed.
fn rank(grant: Option<&Grant>) -> (bool, Option<Mode>) {
    grant.map_or((false, None), |grant| (grant.least_gain.is_some(), grant.header.mode))
}
