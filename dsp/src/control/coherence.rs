//! Which LEDs' data add up at the receiver.
//!
//! Tones give only each LED's magnitude. LEDs that differ in polarity, delay or response do not add, and that shows in
//! the pilots: they arrive weaker than the sum that the tones predict. An LED joins a group only on such evidence. It
//! comes from a broadcast frame in which nothing is missing, or else from a trial: a frame that is planned to do
//! without the LED, in which it sends a little of the data.

use crate::modem::frame::Header;
use crate::optics::{LedSet, PerLed};

/// An LED adds if at least this share of its amplitude shows in the sum.
const LEAST_FACTOR: f64 = 0.5;
/// A verdict needs this many standard deviations.
const SIGMAS: f64 = 2.0;
/// Peak cancellation moves the known symbols' gain by up to this share of the RMS error that it leaves, as measured in
/// every mode of format 1. No number of frames averages that out between one mode and another.
const PILOT_BIAS: f64 = 0.3;
/// A running mean is that of about this many frames, and starts anew at a reading this share beyond its noise.
const MEMORY_FRAMES: f64 = 16.0;
const CHANGE: f64 = 0.15;
/// Delays change with the position, so a conflict is tried again after this many frames.
const FORGET_FRAMES: u64 = 1200;
/// The groups are given up after this many of their frames in a row are lost whole.
const MOST_LOST_FRAMES: u32 = 3;
/// The wait between one LED's trials doubles at most this often.
const MOST_DOUBLINGS: u32 = 8;

/// A figure, and the variance of its error.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Measured {
    pub value: f64,
    pub variance: f64,
}

/// The pilots' amplitude over the one that the tones predict. One LED's is the bench's response in the data band.
#[derive(Clone, Copy, Default)]
struct Efficiency {
    mean: Measured,
    frames: f64,
    /// That of the frames' mode, which their pilots depend on.
    distortion: f64,
}

impl Efficiency {
    fn observe(&mut self, reading: Measured, distortion: f64) {
        let is_same_mode = std::mem::replace(&mut self.distortion, distortion) == distortion;
        let allowed = CHANGE * self.mean.value + SIGMAS * (reading.variance + self.mean.variance).sqrt();
        let is_steady = is_same_mode && (reading.value - self.mean.value).abs() < allowed;
        self.frames = if is_steady { (self.frames + 1.0).min(MEMORY_FRAMES) } else { 1.0 };
        self.mean.value += (reading.value - self.mean.value) / self.frames;
        self.mean.variance = reading.variance / self.frames;
    }

    fn known(&self) -> Option<Measured> {
        (self.frames > 0.0 && self.mean.value > 0.0).then_some(self.mean)
    }
}

/// What is known of one LED.
#[derive(Clone, Default)]
struct Standing {
    /// The LEDs that it adds with, itself among them.
    group: LedSet,
    conflicts: LedSet,
    alone: Efficiency,
    trials: Trials,
}

#[derive(Clone, Default)]
struct Trials {
    /// The LEDs that it was tried beside.
    beside: LedSet,
    /// The sums of each factor over its variance, and of one over that.
    weighted: f64,
    weight: f64,
    count: u32,
    last_frame: u64,
}

/// What a frame's tones and pilots say of its data band.
pub(super) struct Arrival<'a> {
    /// What it was sent with.
    pub header: &'a Header,
    /// The LED that was on trial in it.
    pub on_trial: Option<usize>,
    pub gains: &'a [f64],
    pub gain_variances: &'a [f64],
    /// Σ a_i g_i, as the pilots measure it.
    pub amplitude: Measured,
    /// The mean square error that peak cancellation leaves in its mode.
    pub distortion: f64,
}

pub(super) struct Coherence {
    driven: LedSet,
    leds: PerLed<Standing>,
    together: Efficiency,
    /// The LED that last sent alone.
    last_alone: Option<usize>,
    lost_frames: u32,
    /// How often the groups have been given up since one last worked.
    collapses: u32,
    forgot_frame: u64,
    was_used: bool,
}

impl Coherence {
    pub fn new(leds: usize, driven: LedSet) -> Self {
        Self {
            driven,
            leds: (0..leds).map(|led| Standing { group: LedSet::EMPTY.with(led), ..Standing::default() }).collect(),
            together: Efficiency::default(),
            last_alone: None,
            lost_frames: 0,
            collapses: 0,
            forgot_frame: 0,
            was_used: false,
        }
    }

    /// The share of their summed gain that several LEDs deliver, where one LED delivers all of its own.
    pub fn efficiency(&self) -> f64 {
        let alone = self.last_alone.and_then(|led| self.leds[led].alone.known()).map_or(1.0, |alone| alone.value);
        self.together.known().map_or(1.0, |together| together.value / alone)
    }

    /// The LEDs that are known not to add with `group`.
    pub fn conflicts(&self, group: LedSet) -> LedSet {
        let direct = group.iter().flat_map(|led| self.leds[led].conflicts.iter());
        direct.flat_map(|led| self.leds[led].group.iter()).collect()
    }

    /// The group that is worth most, and the one that could come to be, with the LEDs that may yet join it.
    pub fn best_groups(&self, worth: impl Fn(LedSet) -> f64) -> [LedSet; 2] {
        let firsts = self.driven.iter().filter(|&led| self.leds[led].group.iter().next() == Some(led));
        let mut groups: PerLed<(f64, LedSet)> =
            firsts.map(|led| (worth(self.leds[led].group), self.leds[led].group)).collect();
        groups.sort_by(|a, b| b.0.total_cmp(&a.0));
        let best = groups.first().map_or(LedSet::EMPTY, |best| best.1);
        let grown = |group: LedSet| {
            groups.iter().fold(group, |grown, &(_, other)| {
                let is_barred =
                    other.iter().any(|led| self.leds[led].conflicts.iter().any(|rival| grown.contains(rival)));
                if is_barred { grown } else { grown.iter().chain(other.iter()).collect() }
            })
        };
        // Only a group that the best would leave out can do better.
        let (mut promising, reach) = (best, grown(best));
        let mut most = worth(reach);
        for &(_, group) in groups.iter().filter(|(_, group)| !group.iter().any(|led| reach.contains(led))) {
            let could_be = worth(grown(group));
            if could_be > most {
                (promising, most) = (group, could_be);
            }
        }
        [best, promising]
    }

    /// Whether any LEDs are known to add.
    pub fn has_groups(&self) -> bool {
        self.together.known().is_some()
    }

    /// Whether `led` should be on trial in the request after `frame`. A trial stays for `turn_frames`, so that one of
    /// them is this receiver's turn, and its result takes `delay_frames`.
    pub fn is_due(&self, led: usize, frame: u64, turn_frames: u64, delay_frames: u64) -> bool {
        let Trials { count, last_frame, .. } = self.leds[led].trials;
        let waited = frame.wrapping_sub(last_frame);
        count == 0 || waited < turn_frames || waited >= (turn_frames + delay_frames) << (count - 1).min(MOST_DOUBLINGS)
    }

    /// Notes that it is.
    pub fn begin_trial(&mut self, led: usize, frame: u64, turn_frames: u64) {
        let trials = &mut self.leds[led].trials;
        if trials.count == 0 || frame.wrapping_sub(trials.last_frame) >= turn_frames {
            (trials.count, trials.last_frame) = (trials.count + 1, frame);
        }
    }

    /// Takes in that not even the header of a frame from several LEDs came.
    pub fn observe_loss(&mut self) {
        self.lost_frames += 1;
        if self.lost_frames == MOST_LOST_FRAMES {
            self.collapse();
        }
    }

    pub fn observe(&mut self, frame: u64, arrival: &Arrival) {
        if frame.abs_diff(self.forgot_frame) >= FORGET_FRAMES {
            self.forget(frame);
        }
        let senders: LedSet = self.driven.iter().filter(|&led| arrival.header.sends_data(led)).collect();
        let tried: LedSet = senders.iter().filter(|&led| Some(led) != arrival.on_trial).collect();
        let (predicted, pilots) = (arrival.predicted(tried), arrival.amplitude);
        let value = pilots.value / predicted.value;
        let variance = (pilots.variance + value * value * predicted.variance) / predicted.value.powi(2);
        if !(predicted.value > 0.0 && variance.is_finite()) {
            return;
        }
        let reading = Measured { value, variance };
        match (arrival.header.serving_led, arrival.on_trial) {
            (None, _) => self.judge_broadcast(arrival, reading, predicted.value),
            (Some(_), Some(led)) => {
                let share = arrival.predicted(LedSet::EMPTY.with(led)).value / predicted.value;
                self.judge_trial(led, tried, reading, share, arrival.distortion);
            }
            (Some(led), None) if senders.len() == 1 => {
                self.leds[led].alone.observe(reading, arrival.distortion);
                self.last_alone = Some(led);
            }
            (Some(_), None) => {
                self.together.observe(reading, arrival.distortion);
                (self.lost_frames, self.was_used) = (0, true);
                if self.efficiency() >= LEAST_FACTOR {
                    self.collapses = 0;
                } else if self.together.frames > 1.0 {
                    self.collapse();
                }
            }
        }
    }

    /// If all that the tones predict arrives, every LED adds that would have been missed.
    fn judge_broadcast(&mut self, arrival: &Arrival, reading: Measured, predicted: f64) {
        // A response above 1 can hide a loss, and would then mislead again and again.
        if self.collapses > 1 {
            return;
        }
        let missing = predicted * ((1.0 - reading.value).abs() + SIGMAS * reading.variance.sqrt());
        let would_show =
            |&led: &usize| (1.0 - LEAST_FACTOR) * arrival.header.data_amplitude * arrival.gains[led] > missing;
        let shown: LedSet = self.driven.iter().filter(would_show).collect();
        if shown.len() > 1 && !self.conflicts(shown).iter().any(|led| shown.contains(led)) {
            self.merge(shown);
            if self.together.known().is_none() {
                self.together.observe(reading, arrival.distortion);
            }
        }
    }

    /// `reading` has the pilots over the prediction without `led`, whose own amplitude is `share` of that.
    fn judge_trial(&mut self, led: usize, beside: LedSet, reading: Measured, share: f64, distortion: f64) {
        let Some(&before) = self.reference(beside).filter(|_| share > 0.0) else { return };
        let reference = before.mean;
        let mode_bias = PILOT_BIAS * distortion.max(before.distortion).sqrt();
        let bias = if distortion == before.distortion { 0.0 } else { mode_bias / share };
        let ratio = reading.value / reference.value;
        let variance = (reading.variance + reference.variance) / reference.value.powi(2);
        // No LED adds more than it sends, so the reference must have been wrong.
        if (ratio - 1.0 - SIGMAS * variance.sqrt()) / share > 1.0 + LEAST_FACTOR + bias {
            return;
        }
        let trials = &mut self.leds[led].trials;
        if !trials.beside.iter().any(|other| beside.contains(other)) {
            (trials.weighted, trials.weight) = (0.0, 0.0);
        }
        trials.beside = beside;
        trials.weighted += (ratio - 1.0) * share / variance;
        trials.weight += share * share / variance;
        let (factor, error) = (trials.weighted / trials.weight, trials.weight.sqrt().recip());
        if (factor - LEAST_FACTOR).abs() < SIGMAS * error + bias {
            return;
        }
        *trials = Trials::default();
        if factor < LEAST_FACTOR {
            beside.iter().for_each(|other| self.leds[other].conflicts = self.leds[other].conflicts.with(led));
            self.leds[led].conflicts = self.leds[led].conflicts.iter().chain(beside.iter()).collect();
            return;
        }
        // Until the new group has been measured, the newcomer is taken to carry as much as any other.
        let loss = (1.0 - factor - error).max(0.0) / (beside.len() + 1) as f64;
        self.together =
            Efficiency { mean: Measured { value: reference.value * (1.0 - loss), ..reference }, frames: 1.0, ..before };
        self.merge(beside.with(led));
    }

    fn reference(&self, senders: LedSet) -> Option<&Efficiency> {
        let first = senders.iter().next()?;
        Some(if senders.len() == 1 { &self.leds[first].alone } else { &self.together })
            .filter(|it| it.known().is_some())
    }

    fn merge(&mut self, leds: LedSet) {
        let group: LedSet = leds.iter().flat_map(|led| self.leds[led].group.iter()).collect();
        group.iter().for_each(|led| self.leds[led].group = group);
        self.was_used = true;
    }

    fn collapse(&mut self) {
        self.dissolve();
        self.collapses += 1;
    }

    fn dissolve(&mut self) {
        for (led, standing) in self.leds.iter_mut().enumerate() {
            (standing.group, standing.trials) = (LedSet::EMPTY.with(led), Trials::default());
        }
        (self.together, self.lost_frames) = (Efficiency::default(), 0);
    }

    /// Drops the conflicts, and groups that have not been worth using.
    fn forget(&mut self, frame: u64) {
        self.forgot_frame = frame;
        self.leds.iter_mut().for_each(|standing| standing.conflicts = LedSet::EMPTY);
        if !std::mem::take(&mut self.was_used) {
            self.dissolve();
        }
    }
}

impl Arrival<'_> {
    /// Σ a_i g_i of these LEDs, by their tones.
    fn predicted(&self, leds: LedSet) -> Measured {
        leds.iter().fold(Measured::default(), |sum, led| {
            let amplitude = self.header.data_amplitude_of(led);
            Measured {
                value: sum.value + amplitude * self.gains[led],
                variance: sum.variance + amplitude * amplitude * self.gain_variances[led],
            }
        })
    }
}
