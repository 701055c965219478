//! What a stream of readings has shown so far, as the prior for the next.

use std::collections::VecDeque;

use arrayvec::ArrayVec;
use nalgebra::{Matrix3, Vector3};

use super::prior::{Alternative, FIRST_LEVEL_ODDS, GainErrorPrior, Prior};
use super::problem::{Anchor, Level};
use super::shadows::Shadows;
use super::verdict::Verdict;
use crate::optics::Room;
use crate::signal::quantile;

/// The model error is the median over this many fixes, so a passing shadow leaves no trace.
const REMEMBERED_FIXES: usize = 63;
/// Until there are this many, one unlucky fix could carry the median, so only a clear model error counts.
const FEW_FIXES: usize = 8;
/// The stream's model error overrules the room's when it is this many times as large.
const OVERRULING_RATIO: f64 = 2.0;
/// How fast a receiver may move along each axis: much as it has lately, or clearly faster.
const PACES: [Alternative<Pace>; 2] = [
    Alternative { value: Pace { least_m_s: 0.05, recent_share: 0.8 }, odds: 0.8 },
    Alternative { value: Pace { least_m_s: 0.3, recent_share: 1.0 }, odds: 0.2 },
];
/// Its recent speed is a mean over about this long. Before it has one, it is taken to walk.
const SPEED_MEMORY_S: f64 = 1.5;
const FIRST_SPEED_M_S: f64 = 0.5;
/// A step with a χ² beyond this, even at the faster pace, is a jump.
const JUMP_CHI_SQUARE: f64 = 16.0;
/// The odds of a jump: at first, at least, and how much each fix moves them.
const FIRST_JUMP_ODDS: f64 = 0.02;
const LEAST_JUMP_ODDS: f64 = 1e-3;
const JUMP_LEARNING_RATE: f64 = 0.25;
/// The last position is forgotten after this long without news, if that is also several readings.
const SILENCE_S: f64 = 1.0;
const SILENT_READINGS: usize = 3;
/// Readings that give no fix of their own carry the position for at most this long.
const AIDED_S: f64 = 20.0;
/// The odds that the level has changed since the last fix.
const LEVEL_CHANGE_ODDS: f64 = 0.005;
/// The odds that it is back at the room file's.
const LEVEL_RETURN_ODDS: f64 = 0.02;
/// A level that was found may be off by this share more than its fit says, and follows each fix by this share.
const LEVEL_DRIFT: f64 = 0.01;
const LEVEL_LEARNING_RATE: f64 = 0.15;
/// While the model has no error and the level's innovation is under this many standard deviations, a Kalman filter
/// follows the level instead. Its variance grows by this factor at each fix, which is a memory of ten.
const STEADY_LEVEL_SIGMAS: f64 = 3.5;
const STEADY_LEVEL_FADING: f64 = 1.1;

/// A speed, as a constant and a share of the recent speed.
#[derive(Clone, Copy)]
struct Pace {
    least_m_s: f64,
    recent_share: f64,
}

/// Where the receiver was last believed to be.
#[derive(Clone, Copy, Debug)]
pub(super) struct Belief {
    pub time_s: f64,
    pub at_m: Vector3<f64>,
    pub covariance_m2: Matrix3<f64>,
    pub shadows: Shadows,
}

/// The memory of one stream.
#[derive(Clone, Debug)]
pub(super) struct History {
    gain_errors: VecDeque<f64>,
    belief: Option<Belief>,
    readings_since_belief: usize,
    last_fix_s: f64,
    /// The level that was found, while it is not the room file's.
    level: Option<Level>,
    speed_m_s: f64,
    jump_odds: f64,
}

impl History {
    pub fn new() -> Self {
        Self {
            gain_errors: VecDeque::with_capacity(REMEMBERED_FIXES),
            belief: None,
            readings_since_belief: 0,
            last_fix_s: 0.0,
            level: None,
            speed_m_s: FIRST_SPEED_M_S,
            jump_odds: FIRST_JUMP_ODDS,
        }
    }

    /// Moves on to the readings at `time_s`, and forgets a position that is too old for them.
    pub fn advance(&mut self, time_s: f64) {
        self.readings_since_belief += 1;
        let is_silent =
            |belief: &Belief| time_s - belief.time_s > SILENCE_S && self.readings_since_belief > SILENT_READINGS;
        let is_stale = !(0.0..=AIDED_S).contains(&(time_s - self.last_fix_s));
        self.belief = self.belief.filter(|belief| !is_stale && !is_silent(belief) && time_s >= belief.time_s);
    }

    pub fn has_position(&self) -> bool {
        self.belief.is_some()
    }

    /// What is known of the model's error. One position shows little of it, so the room's figure stands unless
    /// the stream's is far larger.
    pub fn gain_error(&self, room: &Room) -> GainErrorPrior {
        let mut errors: ArrayVec<f64, REMEMBERED_FIXES> = self.gain_errors.iter().copied().collect();
        let learnt = quantile(&mut errors, 0.5).unwrap_or(0.0);
        let given = GainErrorPrior::of(room);
        let least = if learnt > OVERRULING_RATIO * given.least { learnt } else { given.least };
        GainErrorPrior { least, is_known: errors.len() >= FEW_FIXES || given.is_known }
    }

    /// The prior for the readings at `time_s`.
    pub fn prior(&self, room: &Room, time_s: f64) -> Prior {
        let mut prior = Prior::new(room, self.gain_error(room));
        if !room.receiver.solve_gain {
            prior.levels[1].odds = if self.belief.is_some() { LEVEL_CHANGE_ODDS } else { FIRST_LEVEL_ODDS };
        }
        if let Some(level) = self.level {
            prior.levels[0].odds = LEVEL_RETURN_ODDS;
            prior.levels.insert(0, Alternative { value: level, odds: 1.0 });
        }
        if let Some(belief) = &self.belief {
            prior.shadows = belief.shadows;
            prior.anchors[0].odds = self.jump_odds;
            for pace in PACES {
                let Some(information) = belief.spread_m2(room, self.speed_m_s(pace.value), time_s).try_inverse() else {
                    continue;
                };
                prior
                    .anchors
                    .push(Alternative { value: Some(Anchor { at_m: belief.at_m, information }), odds: pace.odds });
            }
        }
        prior
    }

    /// ln k, unless the room leaves it free.
    pub fn log_gain(&self, room: &Room) -> Option<f64> {
        match self.level {
            Some(Level::Known { log_gain, .. }) => Some(log_gain),
            _ => (!room.receiver.solve_gain).then_some(0.0),
        }
    }

    fn speed_m_s(&self, pace: Pace) -> f64 {
        pace.least_m_s + pace.recent_share * self.speed_m_s
    }

    /// Whether the receiver could not have walked to this fix by `time_s`.
    pub fn is_jump(&self, room: &Room, verdict: &Verdict, time_s: f64) -> bool {
        self.belief.as_ref().is_none_or(|belief| {
            let step_m = verdict.unknowns.xyz() - belief.at_m;
            let spread_m2 = belief.spread_m2(room, self.speed_m_s(PACES[1].value), time_s) + verdict.covariance_m2;
            spread_m2.cholesky().is_none_or(|factor| step_m.dot(&factor.solve(&step_m)) > JUMP_CHI_SQUARE)
        })
    }

    /// Takes in a fix, and gives it the level that the next readings are to be fitted with.
    pub fn add_fix(&mut self, room: &Room, verdict: &mut Verdict, time_s: f64) {
        if self.belief.is_some() {
            let jumped = f64::from(u8::from(self.is_jump(room, verdict, time_s)));
            self.jump_odds = (self.jump_odds + JUMP_LEARNING_RATE * (jumped - self.jump_odds)).max(LEAST_JUMP_ODDS);
        }
        self.speed_m_s = match &self.belief {
            None => FIRST_SPEED_M_S,
            Some(_) if verdict.is_in_doubt() => self.speed_m_s,
            Some(last) => {
                let step_m = (verdict.unknowns.xyz() - last.at_m).norm();
                (step_m + self.speed_m_s * SPEED_MEMORY_S) / (time_s - last.time_s + SPEED_MEMORY_S)
            }
        };
        if verdict.degrees_of_freedom > 0 {
            let is_doubtful = verdict.gain_error == 0.0 && self.gain_errors.len() < FEW_FIXES;
            self.gain_errors.truncate(REMEMBERED_FIXES - 1);
            self.gain_errors.push_front(if is_doubtful { 0.0 } else { verdict.own_gain_error });
        }
        if !room.receiver.solve_gain {
            verdict.level = next_level(verdict);
            self.level = Some(verdict.level).filter(|&level| level != Level::NOMINAL);
        }
        self.last_fix_s = time_s;
    }

    pub fn believe(&mut self, belief: Belief) {
        self.belief = Some(belief);
        self.readings_since_belief = 0;
    }
}

/// The level that the readings after this fix are fitted with.
fn next_level(verdict: &Verdict) -> Level {
    let found = verdict.unknowns.w;
    let (log_gain, variance) = match verdict.level {
        Level::Free => return Level::Known { log_gain: found, variance: verdict.level_variance + LEVEL_DRIFT.powi(2) },
        level if level == Level::NOMINAL => return level,
        Level::Known { log_gain, variance } => (log_gain, variance),
    };
    let open_variance = variance.max(LEVEL_DRIFT.powi(2));
    let is_steady = |&left: &f64| (found - log_gain).powi(2) < STEADY_LEVEL_SIGMAS.powi(2) * (variance - left);
    match verdict.level_noise_variance.filter(|left| !verdict.is_in_doubt() && is_steady(left)) {
        Some(left) => Level::Known { log_gain: found, variance: (STEADY_LEVEL_FADING * left).min(open_variance) },
        None => Level::Known { log_gain: log_gain + LEVEL_LEARNING_RATE * (found - log_gain), variance: open_variance },
    }
}

impl Belief {
    /// The covariance of the position at `time_s`, for a receiver of this speed; 1 for a height that is known.
    fn spread_m2(&self, room: &Room, speed_m_s: f64, time_s: f64) -> Matrix3<f64> {
        // A clock that is too coarse gives several rows one time.
        let travel_m = speed_m_s * (time_s - self.time_s).max(0.01);
        let mut spread_m2 = self.covariance_m2 + Matrix3::identity() * travel_m.powi(2);
        if !room.receiver.solve_height {
            spread_m2.m33 = 1.0;
        }
        spread_m2
    }
}
