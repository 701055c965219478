//! The paper's mathematics in one room, for powers of the caller's own.

use super::allocate::Allocate;
use crate::dsp::allocation::{Budget, RateBound, gaussian_outage};
use crate::dsp::optics::{Attitude, Fisher, Point, Room};
use crate::io::RoomFile;
use crate::{Error, Result};

/// A room under its `[budget]`: the gains, the Fisher information, the rate bound and the outage of any powers.
///
/// Powers have an entry for each LED, in the units of [`Allocate`]'s. A beacon's entries are ignored.
///
/// ```
/// use vlpc::io::RoomFile;
/// use vlpc::jobs::Model;
///
/// let model = Model::new(&RoomFile::load("desk")?, Some(1e-3))?;
/// let (tones, data) = ([0.25; 4], [0.25, 0.0, 0.0, 0.0]);
/// for at_m in [[0.1, 0.1, 0.0], [0.3, 0.4, 0.0]] {
///     assert!(model.crlb_rmse_m(at_m, &tones)? < 1e-3);
///     let rate_bps = model.rate_bps(at_m, &data)?;
///     assert!(model.outage(at_m, &tones, &data, 0.9 * rate_bps)? < Some(0.01));
/// }
/// # Ok::<(), vlpc::Error>(())
/// ```
#[derive(Clone)]
pub struct Model {
    room: Room,
    budget: Budget,
    bound: RateBound,
    assumption: Option<String>,
}

impl Model {
    /// The room with the budget that [`Allocate::new`] takes for it.
    pub fn new(room: &RoomFile, noise_rms: Option<f64>) -> Result<Self> {
        let job = Allocate::new(room, noise_rms)?;
        let budget = job.problem.budget;
        let bound = RateBound::new(&budget).map_err(Error::unallocated)?;
        Ok(Self { room: room.room.clone(), budget, bound, assumption: job.assumption().map(String::from) })
    }

    /// What was assumed of the figures that the room leaves out.
    pub fn assumption(&self) -> Option<&str> {
        self.assumption.as_deref()
    }

    /// Turns the receiver to this attitude, in the place of the room's tilt.
    pub fn set_attitude(&mut self, attitude: Attitude) {
        self.room.receiver.normal = self.room.receiver.normal_in(Some(attitude));
    }

    /// Each LED's gain g, and its gradient over x, y and z.
    pub fn gains(&self, at_m: Point) -> impl Iterator<Item = (f64, [f64; 3])> {
        (0..self.room.leds.len()).map(move |led| self.room.gain_and_gradient(led, at_m))
    }

    /// J: what tones of these powers tell of the position, and of the room's other unknowns.
    pub fn fisher(&self, at_m: Point, tone_power: &[f64]) -> Result<Fisher> {
        self.check("tone_power", tone_power)?;
        let Budget { tone_variance, tone_noise, positioning_time_s, .. } = self.budget;
        Ok(Fisher::new(&self.room, at_m, tone_power, tone_variance, tone_noise, positioning_time_s))
    }

    /// The root of the bound on the squared error in x and y; infinite where the tones cannot give a position.
    pub fn crlb_rmse_m(&self, at_m: Point, tone_power: &[f64]) -> Result<f64> {
        Ok(self.fisher(at_m, tone_power)?.crlb_rmse_m().unwrap_or(f64::INFINITY))
    }

    /// R_L: the paper's lower bound on the rate. Where several LEDs have data power, they send the same data.
    pub fn rate_bps(&self, at_m: Point, data_powers: &[f64]) -> Result<f64> {
        self.check("data_powers", data_powers)?;
        Ok(self.bound.rate_bps(self.received_power(at_m, data_powers)))
    }

    /// The chance that R_L is under `rate_bps` for a receiver that is thought to be at `at_m`; `None` where the tones
    /// cannot give a position. The error is Gaussian, with the covariance J⁻¹ and the budget's `position_error_m`.
    pub fn outage(&self, at_m: Point, tone_power: &[f64], data_powers: &[f64], rate_bps: f64) -> Result<Option<f64>> {
        self.check("data_powers", data_powers)?;
        if !(0.0..f64::INFINITY).contains(&rate_bps) {
            return Err(Error::bad_parameter("rate_bps", format!("must be finite and not negative, not {rate_bps}")));
        }
        let Some(mut covariance_m2) = self.fisher(at_m, tone_power)?.position_covariance_m2() else { return Ok(None) };
        let axes = if self.room.receiver.solve_height { 3 } else { 2 };
        (0..axes).for_each(|axis| covariance_m2[axis][axis] += self.budget.position_error_m.powi(2));
        let needed = self.bound.received_power_for(rate_bps);
        Ok(gaussian_outage(covariance_m2, |error_m| {
            self.received_power(std::array::from_fn(|axis| at_m[axis] + error_m[axis]), data_powers) < needed
        }))
    }

    /// (Σ g √P_c)².
    fn received_power(&self, at_m: Point, data_powers: &[f64]) -> f64 {
        let senders = self.room.driven_leds().filter(|&led| data_powers[led] > 0.0);
        senders.map(|led| self.room.gain(led, at_m) * data_powers[led].sqrt()).sum::<f64>().powi(2)
    }

    fn check(&self, name: &str, powers: &[f64]) -> Result<()> {
        let leds = self.room.leds.len();
        if powers.len() != leds {
            return Err(Error::bad_parameter(name, format!("has {} entries for {leds} LEDs", powers.len())));
        }
        match self.room.driven_leds().find(|&led| !(0.0..f64::INFINITY).contains(&powers[led])) {
            Some(led) => {
                let message = format!("is {} for LED {}; a power is finite and not negative", powers[led], led + 1);
                Err(Error::bad_parameter(name, message))
            }
            None => Ok(()),
        }
    }
}
