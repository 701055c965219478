//! From one set of readings to a fix.

use super::evidence::too_weak;
use super::history::{Belief, History};
use super::hypotheses::{Reach, explain};
use super::lingering_doubt::LingeringDoubt;
use super::posterior::Posterior;
use super::prior::{GainErrorPrior, Prior};
use super::problem::FitProblem;
use super::shadows::Shadows;
use super::verdict::{Verdict, seen};
use super::{Fix, NoFix, Reading};
use crate::optics::{LedSet, Room};

/// A receiver that is being followed is still looked for everywhere this often...
const SEARCH_INTERVAL_S: f64 = 3.2;
/// ...and this often while its fix is in doubt.
const DOUBTFUL_SEARCH_INTERVAL_S: f64 = 0.5;
/// Readings that give no fix carry the track on while its error is under this share of the LEDs' height.
const MOST_AIDED_SHARE: f64 = 0.5;

/// Fits positions to readings in one room.
///
/// It weighs the ways in which readings go wrong against each other: shadows, a level that has changed, and model
/// error. The likeliest gives the fix, and the others widen its covariance or leave no fix.
#[derive(Clone, Debug)]
pub struct Locator {
    room: Room,
    history: History,
    doubt: Option<LingeringDoubt>,
    /// The last fix, which is the warm start for the next.
    last: Option<Verdict>,
    time_s: f64,
    searched_s: f64,
}

/// What a stream makes of one set of readings.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Located {
    /// The readings' own fix. The stream's past only decides which of them to trust.
    pub fix: Result<Fix, NoFix>,
    /// Where there is none, or it is in doubt: the position that the readings and the last position give together, for a tracker.
    pub aided: Option<Fix>,
}

impl Located {
    /// What a tracker should take in.
    pub fn for_tracker(&self) -> Option<&Fix> {
        self.aided.as_ref().or(self.fix.as_ref().ok())
    }
}

impl Locator {
    /// A locator that knows nothing yet but the room.
    pub fn new(room: &Room) -> Self {
        Self { room: room.clone(), history: History::new(), doubt: None, last: None, time_s: 0.0, searched_s: 0.0 }
    }

    /// Takes the photodiode's axis to be this unit vector from now on; see [`crate::optics::Receiver::normal_in`].
    pub fn set_normal(&mut self, normal: [f64; 3]) {
        self.room.receiver.normal = normal;
    }

    /// Its room, with the photodiode as it faces now.
    pub fn room(&self) -> &Room {
        &self.room
    }

    /// The best position in the whole room for these readings, one for each LED, taken on their own.
    pub fn locate(&self, readings: &[Reading]) -> Result<Fix, NoFix> {
        self.locate_within(readings, Reach::Doubts)
    }

    /// The same position, sooner, with a covariance that may leave out unlikely explanations.
    pub(crate) fn locate_roughly(&self, readings: &[Reading]) -> Result<Fix, NoFix> {
        self.locate_within(readings, Reach::Ties)
    }

    fn locate_within(&self, readings: &[Reading], reach: Reach) -> Result<Fix, NoFix> {
        let readings = self.own(readings);
        let prior = Prior::new(&self.room, GainErrorPrior::of(&self.room));
        self.check(readings, &prior)?;
        let posterior = explain(&self.room, readings, &prior, reach);
        Ok(Verdict::new(&self.room, readings, &posterior, prior.gain_error.least)?.fix())
    }

    /// [`Self::follow_at`] for readings that come one frame after the last.
    pub fn follow(&mut self, readings: &[Reading]) -> Result<Fix, NoFix> {
        self.follow_at(self.time_s + self.room.waveform.duration_s(1), readings).fix
    }

    /// The fix for the next readings of a stream. It starts from the last fix, which is many times faster than
    /// [`Self::locate`], and learns from the stream how far the model can be trusted. The last position and level
    /// decide which LEDs are shaded, and which of two positions that fit equally well is the true one.
    pub fn follow_at(&mut self, time_s: f64, readings: &[Reading]) -> Located {
        let readings = self.own(readings);
        self.time_s = time_s;
        self.history.advance(time_s);
        match self.resume(readings) {
            Some(verdict) => self.accept(verdict, readings, None),
            None => self.search(readings),
        }
    }

    fn own<'a>(&self, readings: &'a [Reading]) -> &'a [Reading] {
        &readings[..readings.len().min(self.room.leds.len())]
    }

    /// Whether the readings would be enough if all of them were right.
    fn check(&self, readings: &[Reading], prior: &Prior) -> Result<(), NoFix> {
        FitProblem::new(&self.room, readings, LedSet::default(), prior.levels[0].value).check()
    }

    /// The fit from the warm start; `None` if anything calls for a search.
    fn resume(&mut self, readings: &[Reading]) -> Option<Verdict> {
        let last = self.last.take()?;
        let interval_s = if last.is_in_doubt() { DOUBTFUL_SEARCH_INTERVAL_S } else { SEARCH_INTERVAL_S };
        (self.time_s - self.searched_s < interval_s).then_some(())?;
        let verdict = last.carry_over(&self.room, readings, self.history.gain_error(&self.room).least)?;
        (!self.history.is_jump(&self.room, &verdict, self.time_s)).then_some(verdict)
    }

    fn search(&mut self, readings: &[Reading]) -> Located {
        let prior = self.history.prior(&self.room, self.time_s);
        let checked = self.check(readings, &prior);
        if let Err(reason) = checked
            && (seen(readings).is_empty() || !self.history.has_position())
        {
            return Located { fix: Err(reason), aided: None };
        }
        self.searched_s = self.time_s;
        let posterior = explain(&self.room, readings, &prior, Reach::Doubts);
        match checked.and_then(|()| Verdict::new(&self.room, readings, &posterior, prior.gain_error.least)) {
            Ok(mut verdict) => {
                if let Some(lingering) = &self.doubt {
                    let inherited = lingering.left_for(&self.room, &verdict, readings, prior.gain_error.least);
                    verdict.doubt = verdict.doubt.max(inherited);
                }
                let aided = if verdict.is_in_doubt() { self.aid(&posterior, readings) } else { None };
                self.accept(verdict, readings, aided)
            }
            Err(reason) => {
                let aided = self.aid(&posterior, readings);
                Located { fix: Err(reason), aided: aided.map(|belief| self.believe(belief)) }
            }
        }
    }

    fn accept(&mut self, mut verdict: Verdict, readings: &[Reading], aided: Option<Belief>) -> Located {
        self.history.add_fix(&self.room, &mut verdict, self.time_s);
        self.doubt = LingeringDoubt::after(self.doubt.take(), &self.room, &verdict, readings);
        let fix = verdict.fix();
        let aided = aided.map(|belief| self.believe(belief));
        if aided.is_none() {
            let shadows = Shadows::new(&self.room, readings, fix.left_out, &verdict.unknowns);
            let (at_m, covariance_m2) = (fix.at_m.into(), fix.covariance_m2.into());
            self.history.believe(Belief { time_s: self.time_s, at_m, covariance_m2, shadows });
        }
        self.last = Some(verdict);
        Located { fix: Ok(fix), aided }
    }

    /// The position by all explanations together, if the last position and these readings still hold it.
    fn aid(&self, posterior: &Posterior, readings: &[Reading]) -> Option<Belief> {
        let best = posterior.best().filter(|_| self.history.has_position())?;
        let (at_m, covariance_m2) = posterior.moments();
        let unknowns = at_m.push(self.history.log_gain(&self.room).unwrap_or(best.unknowns.w));
        let shadows = Shadows::new(&self.room, readings, too_weak(&self.room, readings, &unknowns), &unknowns);
        let is_held = covariance_m2.trace().sqrt() < MOST_AIDED_SHARE * self.room.led_height_m();
        is_held.then_some(Belief { time_s: self.time_s, at_m, covariance_m2, shadows })
    }

    /// Carries on from an aided position, and gives it in the form that a tracker takes.
    fn believe(&mut self, belief: Belief) -> Fix {
        self.history.believe(belief);
        Fix { left_out: belief.shadows.leds, ..Fix::new(belief.at_m.into(), belief.covariance_m2.into()) }
    }
}
