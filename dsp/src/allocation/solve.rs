//! The steps from a problem to a checked answer.

use super::answer::{Allocation, Error, HighestDemand, Limit};
use super::choices::{Scheme, Solver};
use super::conic::Conic;
use super::limits::ServingLimits;
use super::model::{DEMAND_TOLERANCE, Method, Model, Powers};
use super::problem::{Demand, Problem};
use super::rate::RateBound;
use super::sca;
use super::search::{self, Start};
use super::structured::Structured;
use super::sum::{Shares, Sum};
use super::sum_search;
use crate::optics::PerLed;

/// With this share of the data power, the serving LED is tried alone as well.
const LONE_SHARE: f64 = 0.9;

impl Problem<'_> {
    /// The powers with the least CRLB that keep every limit and meet the demand.
    pub fn solve(&self) -> Result<Allocation, Error> {
        let serving_led = self.check()?;
        if self.scheme == Scheme::Equal {
            return self.equal(serving_led);
        }
        let demand = match self.demand {
            Demand::RateBps(rate_bps) => RateBound::new(&self.budget)?.received_power_for(rate_bps),
            Demand::ReceivedPower(power) => power,
        };
        if demand == 0.0 && self.is_shared(serving_led) {
            return self.unshared().solve();
        }
        let model = Model::new(self, serving_led)?;
        if let Some(sum) = Sum::new(self, &model, serving_led) {
            return self.no_worse_than_one(self.solve_shared(&sum, demand.sqrt(), serving_led));
        }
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
        if let Some(sum) = Sum::new(self, &model, serving_led) {
            let shared = self.highest_shared(&sum, &sum_search::strongest(&sum)?, serving_led)?;
            let alone = self.may_send_alone().then(|| self.unshared().highest_demand().ok()).flatten();
            return Ok(alone.filter(|alone| alone.received_power > shared.received_power).unwrap_or(shared));
        }
        let best = self.with_fallback(|method, _| search::strongest(&model, method, f64::INFINITY))?;
        self.highest(&model, &best, serving_led)
    }

    /// The answer where several senders must assure a G of `needed`. Newton's method finds it, whatever the solver.
    fn solve_shared(&self, sum: &Sum, needed: f64, serving_led: usize) -> Result<Allocation, Error> {
        let shares = match sum_search::sharpest(sum, needed)? {
            Ok(shares) => shares,
            Err(strongest) => return Err(Error::Infeasible(self.highest_shared(sum, &strongest, serving_led)?)),
        };
        let data =
            sum.senders.iter().zip(&shares.amplitudes).map(|(sender, amplitude)| (sender.led, amplitude.powi(2)));
        let tone_power = self.tone_power(sum.model, &shares.tones);
        let allocation = self.checked(tone_power, data, serving_led, sum.model.crlb_m2(&shares.tones))?;
        let least_gain = sum.assured(&shares) / allocation.data_power.sqrt();
        Ok(Allocation { least_gain, solver: Solver::Structured, ..allocation })
    }

    /// The margins of one sender are exact, and those of several are bounds. So where the others add little, the serving
    /// LED alone can do a hair better.
    fn no_worse_than_one(&self, shared: Result<Allocation, Error>) -> Result<Allocation, Error> {
        let others_matter = |found: &Allocation| found.data_powers[found.serving_led] < LONE_SHARE * found.data_power;
        if !self.may_send_alone() || shared.as_ref().is_ok_and(others_matter) {
            return shared;
        }
        match (shared, self.unshared().solve()) {
            (Ok(shared), Ok(alone)) if shared.crlb_rmse_m < alone.crlb_rmse_m => Ok(shared),
            (_, Ok(alone)) => Ok(alone),
            (Err(Error::Infeasible(shared)), Err(Error::Infeasible(alone))) if alone.rate_bps > shared.rate_bps => {
                Err(Error::Infeasible(alone))
            }
            (shared, Err(_)) => shared,
        }
    }

    fn may_send_alone(&self) -> bool {
        self.spare_leds == 0 && self.data_gains.is_none()
    }

    fn highest_shared(&self, sum: &Sum, strongest: &Shares, serving_led: usize) -> Result<HighestDemand, Error> {
        let received_power = sum.assured(strongest).max(0.0).powi(2);
        let rate_bps = RateBound::new(&self.budget)?.rate_bps(received_power);
        Ok(HighestDemand { received_power, rate_bps, limit: sum.limit(strongest), serving_led })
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

    fn equal(&self, serving_led: usize) -> Result<Allocation, Error> {
        let (budget, data_power) = (&self.budget, self.least_data_power);
        let share = (budget.total_power - data_power) / self.room.driven_leds().count() as f64;
        let mut tone_power = self.driven_at(share.min(budget.max_tone_power()));
        let beside_data = ServingLimits::new(budget, self.headroom).tone_beside(data_power);
        tone_power[serving_led] = tone_power[serving_led].min(beside_data).max(budget.min_tone_power);
        let crlb_m2 = Model::new(self, serving_led).map_or(f64::INFINITY, |model| {
            model.crlb_m2(&model.leds.iter().map(|&led| tone_power[led]).collect::<PerLed<f64>>())
        });
        let crlb_m2 = if crlb_m2 > 0.0 { crlb_m2 } else { f64::INFINITY };
        self.checked(tone_power, [(serving_led, data_power)], serving_led, crlb_m2)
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
        let data = [(serving_led, powers.data)];
        self.checked(self.tone_power(model, &powers.tones), data, serving_led, model.crlb_m2(&powers.tones))
    }

    fn tone_power(&self, model: &Model, tones: &[f64]) -> PerLed<f64> {
        let mut tone_power = self.driven_at(model.floor);
        for (&led, &power) in model.leds.iter().zip(tones) {
            tone_power[led] = power;
        }
        tone_power
    }

    /// Every allocation is made here, once it has passed the limits as the budget states them. `data` has each sender
    /// and its power.
    fn checked(
        &self,
        tone_power: PerLed<f64>,
        data: impl IntoIterator<Item = (usize, f64)>,
        serving_led: usize,
        crlb_m2: f64,
    ) -> Result<Allocation, Error> {
        let mut data_powers = self.driven_at(0.0);
        data.into_iter().for_each(|(led, power)| data_powers[led] = power);
        if !self.budget.allows(self.headroom, &tone_power, &data_powers) {
            return Err(Error::SolverFailed("its answer breaks a power limit"));
        }
        Ok(Allocation {
            tone_power,
            data_power: data_powers.iter().sum(),
            data_powers,
            serving_led,
            crlb_rmse_m: crlb_m2.sqrt(),
            least_gain: 0.0,
            solver: self.solver,
            rounds: Vec::new(),
        })
    }
}
