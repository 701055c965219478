//! The allocation problem, and the steps from it to a checked answer.

use super::conic::Conic;
use super::limits::ServingLimits;
use super::matrix::Symmetric;
use super::model::{DEMAND_TOLERANCE, Method, Model, Powers};
use super::search::{self, Start};
use super::structured::Structured;
use super::{Allocation, Budget, Error, Headroom, HighestDemand, Limit, RateBound, Scheme, Solver, sca};
use crate::optics::{LedSet, MAX_LEDS, PerLed, Point, Room};

/// What the data link asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Demand {
    /// r̄: the paper's lower bound on the rate must reach this.
    RateBps(f64),
    /// g² P_c must reach this, as a real modem needs for its signal-to-noise ratio.
    ReceivedPower(f64),
}

/// Where the receiver is thought to be, and what it needs. Make one with [`Problem::new`], then set its fields.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// The LEDs and the photodiode.
    pub room: &'a Room,
    /// The limits and the noise.
    pub budget: Budget,
    /// û: the estimated position.
    pub at_m: Point,
    /// How the link is protected against the error in `at_m`.
    pub scheme: Scheme,
    /// p: the tolerated share of frames in outage, between 0 and 0.5. It starts at 0.01.
    pub outage: f64,
    /// How the serving LED's tone and the data share its swing.
    pub headroom: Headroom,
    /// What solves it.
    pub solver: Solver,
    /// What the data link asks for. It starts at nothing.
    pub demand: Demand,
    /// The LED that must send the data; otherwise the strongest that is seen.
    pub serving_led: Option<usize>,
    /// Position error beyond the CRLB and the budget's `position_error_m`, such as a tracker's prediction has.
    pub extra_covariance_m2: [[f64; 2]; 2],
    /// The data gets this much power whatever the demand, under `equal` too: a frame's header needs some.
    pub least_data_power: f64,
    /// The LEDs that are blocked. They add nothing to J, and keep `min_tone_power`.
    pub unseen_leds: LedSet,
}

impl<'a> Problem<'a> {
    /// A problem with the default scheme, headroom rule and solver, and no demand.
    pub fn new(room: &'a Room, budget: Budget, at_m: Point) -> Self {
        Self {
            room,
            budget,
            at_m,
            scheme: Scheme::default(),
            outage: 0.01,
            headroom: Headroom::default(),
            solver: Solver::default(),
            demand: Demand::ReceivedPower(0.0),
            serving_led: None,
            extra_covariance_m2: [[0.0; 2]; 2],
            least_data_power: 0.0,
            unseen_leds: LedSet::default(),
        }
    }

    /// The powers with the least CRLB that keep every limit and meet the demand.
    pub fn solve(&self) -> Result<Allocation, Error> {
        let serving_led = self.check()?;
        if self.scheme == Scheme::Equal {
            return self.equal(serving_led);
        }
        let model = Model::new(self, serving_led)?;
        let demand = match self.demand {
            Demand::RateBps(rate_bps) => RateBound::new(&self.budget)?.received_power_for(rate_bps),
            Demand::ReceivedPower(power) => power,
        };
        // The data power that would meet the demand if the position were exact.
        let needed = if demand > 0.0 { demand / model.gain.powi(2) } else { 0.0 };
        self.with_fallback(|method, solver| {
            let start = match search::start(&model, method, needed)? {
                Start::Feasible(start) => start,
                Start::Short(best) => return Err(Error::Infeasible(self.highest(&model, &best, serving_led)?)),
            };
            // A start that only just meets the demand must still be strictly inside.
            let aim = needed.min(model.assured(&start) * (1.0 - 0.2 * DEMAND_TOLERANCE));
            let mut rounds = Vec::new();
            let (found, solver) = if self.scheme == Scheme::CvarSca && needed > 0.0 {
                (sca::run(&model, start, aim, self.outage, &mut rounds)?, Solver::Clarabel)
            } else {
                (method.phase_two(&model, start, aim)?, solver)
            };
            let powers = model.settle(&found, needed)?;
            let least_gain = if demand > 0.0 { model.gain / model.backoff(&powers.tones).sqrt() } else { 0.0 };
            Ok(Allocation { least_gain, solver, rounds, ..self.allocation(&model, &powers, serving_led)? })
        })
    }

    /// The highest demand that [`solve`](Self::solve) can meet; the problem's own is ignored.
    ///
    /// `equal` plans for no demand, so for it this is what `perfect` could meet.
    pub fn highest_demand(&self) -> Result<HighestDemand, Error> {
        let serving_led = self.check()?;
        let model = Model::new(self, serving_led)?;
        let best = self.with_fallback(|method, _| search::strongest(&model, method, f64::INFINITY))?;
        self.highest(&model, &best, serving_led)
    }

    fn with_fallback<T>(&self, attempt: impl Fn(&dyn Method, Solver) -> Result<T, Error>) -> Result<T, Error> {
        if self.solver == Solver::Structured {
            match attempt(&Structured, Solver::Structured) {
                Err(Error::SolverFailed(_)) => {}
                outcome => return outcome,
            }
        }
        attempt(&Conic, Solver::Clarabel)
    }

    pub(super) fn sees(&self, led: usize) -> bool {
        !self.unseen_leds.contains(led)
    }

    /// Σ_extra, from the problem and its budget together.
    pub(super) fn extra_covariance(&self) -> Symmetric {
        Symmetric::from_rows(self.extra_covariance_m2).plus(self.budget.position_error_m.powi(2), Symmetric::IDENTITY)
    }

    /// Refuses figures that make no sense, and gives the serving LED.
    fn check(&self) -> Result<usize, Error> {
        let require = |holds: bool, message: &str| if holds { Ok(()) } else { Err(Error::BadInput(message.into())) };
        let (room, budget) = (self.room, &self.budget);
        require(room.leds.len() <= MAX_LEDS, "`led`: the room has too many LEDs")?;
        budget.check(room.driven_leds().count())?;
        require(self.at_m.iter().all(|axis| axis.is_finite()), "`at_m` must be finite")?;
        require(self.outage > 0.0 && self.outage < 0.5, "`outage` must be above 0 and below 0.5")?;
        let (Demand::RateBps(demand) | Demand::ReceivedPower(demand)) = self.demand;
        require(demand >= 0.0 && demand.is_finite(), "`rate_bps` must be finite and not negative")?;
        let extra = Symmetric::from_rows(self.extra_covariance_m2);
        require(
            (0.0..f64::INFINITY).contains(&extra.trace()) && extra.determinant() >= -1e-9 * extra.trace().powi(2),
            "`extra_covariance_m2` must be finite and positive semidefinite",
        )?;
        let spare = budget.total_power - budget.min_tone_power * room.driven_leds().count() as f64;
        let most = ServingLimits::new(budget, self.headroom).data_beside(budget.min_tone_power).0.min(spare);
        require(
            (0.0..=most.max(0.0) * (1.0 + 1e-12)).contains(&self.least_data_power),
            "`min_tone_power` and the budget's limits leave less than the least data power",
        )?;

        if let Some(led) = self.serving_led {
            require(room.driven_leds().any(|driven| driven == led), "`serving_led` must be an LED with a channel")?;
            return Ok(led);
        }
        let ranked = room.driven_leds().map(|led| (led, if self.sees(led) { room.gain(led, self.at_m) } else { -1.0 }));
        // Of LEDs that differ only by rounding, the first serves.
        let strongest = ranked.reduce(|best, next| if next.1 > best.1 + 1e-12 * best.1.abs() { next } else { best });
        strongest.map(|(led, _)| led).ok_or_else(|| Error::BadInput("`led`: every LED is a beacon".into()))
    }

    fn equal(&self, serving_led: usize) -> Result<Allocation, Error> {
        let (budget, data_power) = (&self.budget, self.least_data_power);
        let share = (budget.total_power - data_power) / self.room.driven_leds().count() as f64;
        let mut tone_power = self.driven_at(share.min(budget.max_tone_power()));
        let beside_data = ServingLimits::new(budget, self.headroom).tone_beside(data_power);
        tone_power[serving_led] = tone_power[serving_led].min(beside_data).max(budget.min_tone_power);
        let crlb_m2 = Model::new(self, serving_led).map_or(f64::INFINITY, |model| {
            model.crlb_m2(&model.leds.iter().map(|&led| tone_power[led]).collect::<PerLed<f64>>())
        });
        self.checked(tone_power, data_power, serving_led, if crlb_m2 > 0.0 { crlb_m2 } else { f64::INFINITY })
    }

    fn driven_at(&self, power: f64) -> PerLed<f64> {
        self.room.leds.iter().map(|led| if led.beacon { 0.0 } else { power }).collect()
    }

    fn highest(&self, model: &Model, best: &Powers, serving_led: usize) -> Result<HighestDemand, Error> {
        let received_power = if best.data > 0.0 { model.assured(best) * model.gain.powi(2) } else { 0.0 };
        let limit = if model.gain > 0.0 { model.most_data(&best.tones).1 } else { Limit::FieldOfView };
        let rate_bps = RateBound::new(&self.budget)?.rate_bps(received_power);
        Ok(HighestDemand { received_power, rate_bps, limit, serving_led })
    }

    /// The model's powers in the room's terms.
    fn allocation(&self, model: &Model, powers: &Powers, serving_led: usize) -> Result<Allocation, Error> {
        let mut tone_power = self.driven_at(model.floor);
        for (&led, &power) in model.leds.iter().zip(&powers.tones) {
            tone_power[led] = power;
        }
        self.checked(tone_power, powers.data, serving_led, model.crlb_m2(&powers.tones))
    }

    /// Every allocation is made here, once it has passed the limits as the budget states them.
    fn checked(
        &self,
        tone_power: PerLed<f64>,
        data_power: f64,
        serving_led: usize,
        crlb_m2: f64,
    ) -> Result<Allocation, Error> {
        if !self.budget.allows(self.headroom, &tone_power, serving_led, data_power) {
            return Err(Error::SolverFailed("its answer breaks a power limit"));
        }
        let (crlb_rmse_m, solver) = (crlb_m2.sqrt(), self.solver);
        Ok(Allocation { tone_power, data_power, serving_led, crlb_rmse_m, least_gain: 0.0, solver, rounds: Vec::new() })
    }
}
