//! One term of the Gaussian sum: what has happened, and the state if so.

use arrayvec::ArrayVec;
use nalgebra::{Vector3, Vector6};

use super::state::{DELAY, Gaussian, LEVEL, POSITION, SHARED, TILT, TILT_RATE, VELOCITY, YAW};
use super::update::cost_of;

/// The most events that one step puts together.
pub const MOST_EVENTS: usize = 8;
/// A factor or a reading that is off by this ratio is shaded or stray; less is model error.
pub const SHADOW_RATIO: f64 = 1.15;
/// The errors change at least this many times as fast as the priors say, so that a wrong guess of them is forgotten.
pub const LEAST_PACE: f64 = 0.05;
/// Each step moves the learnt odds of a kind of event by this share towards whether it happened...
const LEARNING_RATE: f64 = 0.1;
/// ...and those of one LED by this share, since a shadow's edge takes a few steps to pass.
const LED_LEARNING_RATE: f64 = 0.5;
/// A trend keeps this share of itself from step to step...
const TREND_MEMORY: f64 = 0.9;
/// ...and a rate changes by this share in a step for each unit of its trends' excess variance.
const ADAPTATION_GAIN: f64 = 0.05;
/// In what is learnt from it, a residual counts as at most this many standard deviations.
pub const WILDEST_SIGMAS: f64 = 4.0;
/// Two hypotheses are one within this many standard deviations, and within this ratio of their errors' sizes.
const SAME_SIGMAS: f64 = 2.0;
const SAME_RATIO: f64 = 1.5;

/// Something that may happen between two steps. LEDs are given by their index in the room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    /// The receiver takes any new velocity.
    Start,
    /// It goes on at about its speed, or starts gently, in any direction.
    Turn,
    Stop,
    /// The receiver is somewhere else.
    Jump,
    /// An LED takes a new factor...
    Shade(usize),
    /// ...or starts to dim, or goes on changing as it did, at the edge of a shadow...
    Ramp(usize),
    /// ...or the one that it had before it was shaded.
    Clear(usize),
    /// An LED's reading is wrong, for this step only.
    Stray(usize),
    /// The level changes by any amount...
    Level,
    /// ...or a little...
    LevelDrift,
    /// ...or back to the room file's.
    LevelBack,
    /// The photodiode leans, or leans otherwise.
    Tilt,
    /// It starts to sway, as in a hand.
    Sway,
    /// The IMU's yaw is off by about this many right angles, and its axes may be mirrored.
    Heading {
        quarters: u8,
        is_mirrored: bool,
    },
    /// The IMU is late by about this many times twice the prior's standard deviation.
    Delay(i8),
    /// There is more noise than was thought.
    Noisier,
    /// There is more model error than was thought.
    Rougher,
}

impl Event {
    const KINDS: usize = 8;

    /// Events of a kind make each other likelier, and exclude each other within a step unless their LEDs differ.
    fn kind(self) -> usize {
        match self {
            Self::Start | Self::Turn => 0,
            Self::Stop => 1,
            Self::Jump => 2,
            Self::Shade(_) | Self::Ramp(_) | Self::Clear(_) => 3,
            Self::Stray(_) => 4,
            Self::Level | Self::LevelDrift | Self::LevelBack => 5,
            Self::Tilt | Self::Sway => 6,
            Self::Heading { .. } | Self::Delay(_) | Self::Noisier | Self::Rougher => 7,
        }
    }

    pub fn led(self) -> Option<usize> {
        match self {
            Self::Shade(led) | Self::Ramp(led) | Self::Clear(led) | Self::Stray(led) => Some(led),
            _ => None,
        }
    }

    pub fn is_manoeuvre(self) -> bool {
        matches!(self, Self::Start | Self::Turn | Self::Stop)
    }

    /// Whether it explains a misfit by a wider prediction alone, and not by another one.
    pub fn only_widens(self) -> bool {
        !matches!(self, Self::Stop | Self::Ramp(_) | Self::Clear(_) | Self::LevelBack)
    }

    fn excludes(self, other: Self) -> bool {
        match (self, other) {
            _ if self.is_manoeuvre() => other.is_manoeuvre(),
            _ if self.led().is_some() => self.led() == other.led(),
            _ => self.kind() == other.kind(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gait {
    Resting,
    Moving,
}

/// The mean and the variance of one state.
#[derive(Clone, Copy, Debug)]
pub struct Marginal {
    pub mean: f64,
    pub variance: f64,
}

/// What goes with the factor of an LED in view.
#[derive(Clone, Copy, Debug)]
pub struct Factor {
    pub led: usize,
    /// The factor that it had before a shadow; `None` while it is clear.
    pub before_shadow: Option<Marginal>,
    /// How long it has had a shadow.
    pub shaded_s: f64,
    /// The variance of its model error over that of the strongest LED.
    pub weakness: f64,
    /// The learnt odds that it changes again.
    pub unrest: f64,
    /// Its value after the last step, and how much it changed in that.
    pub last: f64,
    pub change: f64,
    /// The trend of its residuals; see [`follow_trend`].
    pub trend: f64,
    /// Its last residual, in standard deviations.
    pub last_sigmas: f64,
}

/// A variance that is learnt from residuals, by Förstner's estimate of variance components.
#[derive(Clone, Copy, Debug)]
pub struct LearntVariance {
    pub value: f64,
    /// How many degrees of freedom `value` counts for.
    weight: f64,
}

impl LearntVariance {
    /// It averages over at most this many degrees of freedom, which leaves its root a scatter of about 3 %.
    const MOST_WEIGHT: f64 = 300.0;

    pub const fn new(value: f64, weight: f64) -> Self {
        Self { value, weight }
    }

    /// Takes in squared residuals, in units of `value`, and what their sum should be. The weight grows by only a
    /// third of that, so that a poor first guess is soon forgotten.
    pub fn learn(&mut self, squares: f64, redundancy: f64) {
        self.value *= (self.weight + squares) / (self.weight + redundancy);
        self.weight = (self.weight + redundancy / 3.0).min(Self::MOST_WEIGHT);
    }
}

/// Adds a normalised residual to a trend, and gives the trend's square. A trend is a low-pass filter that leaves white
/// residuals a variance of 1. Residuals that keep their sign, as of something that changes faster than the filter
/// allows, make it larger.
pub fn follow_trend(trend: &mut f64, sigmas: f64) -> f64 {
    *trend =
        TREND_MEMORY * *trend + (1.0 - TREND_MEMORY.powi(2)).sqrt() * sigmas.clamp(-WILDEST_SIGMAS, WILDEST_SIGMAS);
    *trend * *trend
}

/// Whether a factor or a reading that is off by this ratio is merely model error.
pub fn is_slight(ratio: f64) -> bool {
    (1.0 / SHADOW_RATIO..SHADOW_RATIO).contains(&ratio)
}

/// A rate of change, moved towards the one that would give trends with this mean square a variance of 1.
pub fn adapted(rate: f64, mean_square: f64) -> f64 {
    rate * (ADAPTATION_GAIN * (mean_square - 1.0).min(WILDEST_SIGMAS)).exp()
}

/// One explanation of all the readings so far.
#[derive(Clone, Debug)]
pub struct Hypothesis {
    /// The cost of its weight.
    pub cost: f64,
    pub state: Gaussian,
    pub gait: Gait,
    /// How long it has rested; 0 while it moves.
    pub rested_s: f64,
    /// How many times the acceleration of the priors the receiver has.
    pub agility: f64,
    /// The trend of the corrections to its velocity.
    pub velocity_trend: [f64; 3],
    /// The LEDs in view, in the room's order and in that of their states.
    pub factors: Vec<Factor>,
    /// The level is not the room file's.
    pub has_own_level: bool,
    /// Another place on the floor fitted as well when this one was found.
    pub has_twin: bool,
    /// The IMU's axes are left-handed in the room.
    pub is_mirrored: bool,
    /// s: the model error, as a share of the strongest reading.
    pub gain_error: f64,
    /// How many times faster the model's errors change than the priors say.
    pub pace: f64,
    /// The share of their variance that was renewed in this step.
    pub renewal: f64,
    /// The part of the errors that a move would explain as well, as that move.
    pub ridge_m: Vector3<f64>,
    /// The variance of a tone's level, beyond what its reading states.
    pub noise: LearntVariance,
    /// What it takes to have happened in this step, in order.
    pub events: ArrayVec<Event, MOST_EVENTS>,
    /// The excess of χ² that the last steps have left unexplained, fading.
    pub misfit: f64,
    learnt_odds: [f64; Event::KINDS],
}

impl Hypothesis {
    /// A receiver at the origin in a room with no error, which is as likely to stop as to go on.
    pub fn new(factors: Vec<Factor>) -> Self {
        let mut learnt_odds = [0.0; Event::KINDS];
        learnt_odds[Event::Stop.kind()] = 0.5;
        Self {
            cost: 0.0,
            state: Gaussian::zeros(SHARED + factors.len()),
            gait: Gait::Moving,
            rested_s: 0.0,
            agility: 1.0,
            velocity_trend: [0.0; 3],
            factors,
            has_own_level: false,
            has_twin: false,
            is_mirrored: false,
            gain_error: 0.0,
            pace: 1.0,
            renewal: 1.0,
            ridge_m: Vector3::zeros(),
            noise: LearntVariance::new(0.0, 1.0),
            events: ArrayVec::new(),
            misfit: 0.0,
            learnt_odds,
        }
    }

    /// Where an LED is in `factors`, or else where it belongs.
    pub fn slot(&self, led: usize) -> Result<usize, usize> {
        self.factors.binary_search_by_key(&led, |factor| factor.led)
    }

    pub fn has_shadows(&self) -> bool {
        self.factors.iter().any(|factor| factor.before_shadow.is_some())
    }

    /// Its position and velocity, for the track.
    ///
    /// The filter tells errors from a move by taking them to hold while the geometry changes. Errors that go smoothly
    /// with the place seem to hold from step to step, and do not. So it is believed only as far as they have been steady.
    pub fn tracked(&self) -> Vector6<f64> {
        let mut motion = Vector6::from(self.state.mean.fixed_rows::<6>(POSITION));
        let steadiness = (LEAST_PACE / self.pace).min(1.0);
        motion.fixed_rows_mut::<3>(POSITION).axpy(1.0 - steadiness, &self.ridge_m, 1.0);
        motion
    }

    pub fn is_swaying(&self) -> bool {
        self.state.variance(TILT_RATE) > 0.0
    }

    /// Whether it takes the tilt, an IMU's yaw and an IMU's delay to be unknown.
    pub fn unknown_attitudes(&self) -> [bool; 3] {
        [TILT, YAW, DELAY].map(|index| self.state.variance(index) > 0.0)
    }

    /// How many things it takes to differ from the room file and the IMU.
    pub fn faults(&self) -> usize {
        self.passing_faults() + [YAW, DELAY].iter().filter(|&&index| self.state.variance(index) > 0.0).count()
    }

    /// Those that can change, and so make up for a wrong place as it goes. An IMU's are fixed, and soon put to the test.
    pub fn passing_faults(&self) -> usize {
        let shadows = self.factors.iter().map(|factor| factor.before_shadow.is_some());
        shadows.chain([self.state.variance(TILT) > 0.0, self.has_own_level]).filter(|&is_fault| is_fault).count()
    }

    /// How many numbers those faults leave to be found. A tilt has two.
    pub fn unknowns(&self) -> usize {
        self.faults() + usize::from(self.state.variance(TILT) > 0.0)
    }

    /// The odds that its past gives to an event of this kind, on any LED.
    pub fn learnt_odds(&self, event: Event) -> f64 {
        self.learnt_odds[event.kind()]
    }

    /// Takes over what another has learnt of how often things happen.
    pub fn learn_odds_from(&mut self, other: &Self) {
        self.learnt_odds = other.learnt_odds;
    }

    /// Lets its errors change by no more in a step than another's have been seen to.
    pub fn take_drift_of(&mut self, other: &Self) {
        if self.gain_error > 0.0 && other.gain_error > 0.0 {
            self.pace = (other.pace * (other.gain_error / self.gain_error).powi(2)).clamp(LEAST_PACE, self.pace);
        }
    }

    /// Begins a step. Learnt odds fade, and whoever expects more events pays for it while there are none.
    pub fn begin_step(&mut self) {
        self.events.clear();
        let kinds = self.learnt_odds.iter_mut().map(|odds| (odds, LEARNING_RATE));
        let leds = self.factors.iter_mut().map(|factor| (&mut factor.unrest, LED_LEARNING_RATE));
        let mut total = 1.0;
        for (odds, rate) in kinds.chain(leds) {
            *odds = if *odds > f64::EPSILON { *odds * (1.0 - rate) } else { 0.0 };
            total *= 1.0 + *odds;
        }
        self.cost -= cost_of(total);
    }

    pub fn allows(&self, event: Event) -> bool {
        !self.events.is_full() && !self.events.iter().any(|&other| event.excludes(other))
    }

    /// Counts an event of these odds. Its effect on the state is the caller's to apply.
    pub fn record(&mut self, event: Event, odds: f64) {
        self.cost += cost_of(odds);
        self.events.insert(self.events.partition_point(|&other| other < event), event);
        self.learnt_odds[event.kind()] += LEARNING_RATE;
        if let Event::Shade(led) | Event::Ramp(led) = event
            && let Ok(slot) = self.slot(led)
        {
            self.factors[slot].unrest += LED_LEARNING_RATE;
        }
    }

    /// What it takes to be unknown of the attitude, which may not show in the position at once.
    pub fn attitude_story(&self) -> (bool, bool, [bool; 3]) {
        (self.is_mirrored, self.is_swaying(), self.unknown_attitudes())
    }

    /// Whether one Gaussian can stand for both.
    pub fn is_like(&self, other: &Self) -> bool {
        let labels = |it: &Self| (it.gait, it.has_own_level, it.has_twin, it.attitude_story());
        let led = |factor: &Factor| (factor.led, factor.before_shadow.is_some());
        let are_alike = |a: f64, b: f64| a.max(b) <= SAME_RATIO * a.min(b);
        let is_near = |index: usize| {
            let gap = self.state.mean[index] - other.state.mean[index];
            gap * gap <= SAME_SIGMAS.powi(2) * (self.state.variance(index) + other.state.variance(index))
        };
        labels(self) == labels(other)
            && self.factors.iter().map(led).eq(other.factors.iter().map(led))
            && are_alike(self.gain_error, other.gain_error)
            && are_alike(self.noise.value.sqrt(), other.noise.value.sqrt())
            && (POSITION..VELOCITY).chain(LEVEL..self.state.mean.len()).all(is_near)
    }

    /// Takes in one that is like it, by matching the moments of the two.
    pub fn merge(&mut self, other: &Self) {
        let odds = ((self.cost - other.cost) / 2.0).exp();
        self.state.merge(&other.state, odds / (1.0 + odds));
        self.cost += cost_of(1.0 + odds);
    }
}
