//! A problem reduced to what the solvers need: the tones that matter, and what each adds to J.

use std::ops::RangeInclusive;

use super::answer::{Error, Limit};
use super::gaussian::WarmStart;
use super::information::{Aim, Geometry, Information};
use super::jet::Real;
use super::limits::ServingLimits;
use super::margin::Margin;
use super::matrix::Symmetric;
use super::problem::Problem;
use crate::optics::PerLed;

/// The share of the demand that an answer may fall short by: a few times the solvers' tolerance.
pub(super) const DEMAND_TOLERANCE: f64 = 5e-7;

/// The powers that a solver chooses.
#[derive(Clone, Debug)]
pub(super) struct Powers {
    /// One for each of the model's tones.
    pub tones: PerLed<f64>,
    pub data: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Model {
    /// The LED of each tone that says something about the position. The others stay at `floor`.
    pub leds: PerLed<usize>,
    pub information: Information,
    /// Σ_extra.
    pub extra: Symmetric,
    /// The serving LED's place among the tones, if its tone is one of them.
    pub serving: Option<usize>,
    pub limits: ServingLimits,
    /// The least and the most power of a tone.
    pub floor: f64,
    pub ceiling: f64,
    /// What `total_power` leaves for these tones and the data.
    pub total: f64,
    /// The least data power that the problem asks for, whatever the demand.
    pub least_data: f64,
    pub margin: Margin,
    pub warm_start: WarmStart,
    /// The direction and the length of d.
    pub bearing: [f64; 2],
    pub offset_m: f64,
    /// ‖û - v‖².
    pub distance_m2: f64,
    /// The power of the squared distance that g² falls with: m + 3 in a plain room.
    pub exponent: f64,
    /// g of the serving LED at û.
    pub gain: f64,
}

impl Model {
    pub fn new(problem: &Problem, serving_led: usize) -> Result<Self, Error> {
        let mut aim = Aim::new(problem, serving_led);
        let model = Self::aimed(problem, serving_led, &aim)?;
        if !problem.room.receiver.solve_height || model.margin == Margin::None {
            return Ok(model);
        }
        aim.lean(model.margin_m2(model.information.covariance(&model.spread(0.0, 0.8).tones), 0.0));
        Self::aimed(problem, serving_led, &aim)
    }

    fn aimed(problem: &Problem, serving_led: usize, aim: &Aim) -> Result<Self, Error> {
        let Problem { room, budget, .. } = *problem;
        let ceiling = budget.max_tone_power().min(budget.total_power);
        let Geometry { leds, information, extra, bearing } = Geometry::new(problem, serving_led, aim, ceiling)?;
        let idle = room.driven_leds().count() - leds.len();
        Ok(Self {
            serving: leds.iter().position(|&led| led == serving_led),
            leds,
            information,
            extra,
            limits: ServingLimits::new(&budget, problem.headroom),
            floor: budget.min_tone_power,
            ceiling,
            total: budget.total_power - idle as f64 * budget.min_tone_power,
            least_data: problem.least_data_power,
            margin: Margin::new(problem.scheme, problem.outage),
            warm_start: WarmStart::default(),
            bearing,
            offset_m: aim.offset_m.norm(),
            distance_m2: aim.distance_m2,
            exponent: aim.exponent,
            gain: aim.gain,
        })
    }

    /// The bound on the squared error in x and y: Tr J⁻¹ in the paper.
    pub fn crlb_m2(&self, tones: &[f64]) -> f64 {
        self.information.crlb_m2(tones)
    }

    /// q, given the Σ of J; see [`Margin::at`] for `rounding`.
    #[inline(always)]
    pub fn margin_m2<T: Real>(&self, bound: Symmetric<T>, rounding: f64) -> T {
        self.margin.near(bound.plus(1.0, self.extra).along(self.bearing), self.offset_m, rounding, &self.warm_start)
    }

    /// The logarithm of the factor by which the margin raises the data power, given the Σ of J.
    #[inline(always)]
    pub fn ln_backoff<T: Real>(&self, bound: Symmetric<T>, rounding: f64) -> T {
        (self.margin_m2(bound, rounding) * (1.0 / self.distance_m2) + 1.0).ln() * self.exponent
    }

    /// The factor by which the margin raises the data power, for these tone powers.
    pub fn backoff(&self, tones: &[f64]) -> f64 {
        self.ln_backoff(self.information.covariance(tones), 0.0).exp()
    }

    /// What the data power is worth once the margin is taken off: the demand that it meets, over g².
    pub fn assured(&self, powers: &Powers) -> f64 {
        powers.data / self.backoff(&powers.tones)
    }

    /// The most data power beside these tones, and the limit that sets it.
    pub fn most_data(&self, tones: &[f64]) -> (f64, Limit) {
        let (own, limit) = self.limits.data_beside(self.serving.map_or(self.floor, |tone| tones[tone]));
        let shared = self.total - tones.iter().sum::<f64>();
        // The tones take up whatever total is left, so the total is only to blame where the LED has room to spare.
        (own.min(shared), if shared < own * (1.0 - 1e-4) { Limit::TotalPower } else { limit })
    }

    /// Every tone at its floor.
    pub fn quietest(&self) -> PerLed<f64> {
        self.leds.iter().map(|_| self.floor).collect()
    }

    /// The data powers that could be worth `needed`, whatever the tones.
    pub fn data_range(&self, needed: f64) -> RangeInclusive<f64> {
        self.least_data.max(needed)..=self.most_data(&self.quietest()).0
    }

    /// Tones that take `share` of the room above their floor that `data` leaves.
    pub fn spread(&self, data: f64, share: f64) -> Powers {
        let count = self.leds.len() as f64;
        let level = self.ceiling.min((self.total - data) / count);
        let most = |tone| if self.serving == Some(tone) { level.min(self.limits.tone_beside(data)) } else { level };
        let tones = (0..self.leds.len()).map(|tone| self.floor + share * (most(tone) - self.floor)).collect();
        Powers { tones, data }
    }

    /// Turns a solver's answer, which is good to its tolerance, into powers that keep the limits exactly and give the
    /// data no more than is worth `needed`. It is an error if they then fall short of that.
    pub fn settle(&self, found: &Powers, needed: f64) -> Result<Powers, Error> {
        let meets = |powers: &Powers| needed == 0.0 || self.assured(powers) >= needed * (1.0 - DEMAND_TOLERANCE);
        let sound = |powers: &Powers| meets(powers) && self.crlb_m2(&powers.tones).recip() > 0.0;
        let plain = Some(self.within_limits(found, needed, 0.0)).filter(sound);
        let bar = plain.as_ref().map_or(f64::INFINITY, |plain| self.crlb_m2(&plain.tones) * (1.0 + 1e-8));
        // Interior points only come near the bounds. An LED that should be off, or at full power, is put there.
        [1e-3, 1e-5]
            .into_iter()
            .map(|snap| self.within_limits(found, needed, snap))
            .find(|snapped| sound(snapped) && self.crlb_m2(&snapped.tones) <= bar)
            .or(plain)
            .ok_or(Error::SolverFailed("its answer does not meet the demand"))
    }

    fn within_limits(&self, found: &Powers, needed: f64, snap: f64) -> Powers {
        let near = snap * found.tones.iter().fold(0.0, |most, tone| tone.max(most));
        let snapped = |&tone: &f64| match tone {
            _ if tone <= self.floor + near => self.floor,
            _ if tone >= self.ceiling - near => self.ceiling,
            _ => tone,
        };
        let mut tones: PerLed<f64> = found.tones.iter().map(snapped).collect();
        let wanted = if needed > 0.0 { needed * self.backoff(&found.tones) } else { 0.0 };
        let data = wanted.min(found.data * (1.0 + DEMAND_TOLERANCE)).min(*self.data_range(0.0).end());
        let data = data.max(self.least_data);
        if let Some(tone) = self.serving {
            tones[tone] = tones[tone].min(self.limits.tone_beside(data)).max(self.floor);
        }
        // Any excess over the total comes off the tones between their bounds, or failing that off all of them.
        for top in [self.ceiling, f64::INFINITY] {
            let excess = tones.iter().sum::<f64>() + data - self.total;
            let spare: f64 = tones.iter().filter(|&&tone| tone < top).map(|tone| tone - self.floor).sum();
            if excess > 1e-14 * self.total && spare > 0.0 {
                let kept = (1.0 - excess / spare).max(0.0);
                for tone in tones.iter_mut().filter(|tone| **tone < top) {
                    *tone = self.floor + kept * (*tone - self.floor);
                }
            }
        }
        Powers { tones, data }
    }
}

/// A way to solve a model. `needed` is the demand over g²: the data power that would do if the position were exact.
pub(super) trait Method {
    /// Phase I, which finds a feasible point: with the data power in `range`, raises its effective value (what is
    /// left after the margin) until that exceeds `enough` or can rise no more.
    fn phase_one(&self, model: &Model, range: RangeInclusive<f64>, enough: f64) -> Result<Powers, Error>;

    /// Phase II: from a feasible `start`, minimises the CRLB while the effective data power stays at `needed` or more.
    fn phase_two(&self, model: &Model, start: Powers, needed: f64) -> Result<Powers, Error>;
}
