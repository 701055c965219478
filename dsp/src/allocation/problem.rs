//! The allocation problem, as its caller states it.

use nalgebra::Matrix3;

use super::answer::Error;
use super::budget::Budget;
use super::choices::{Headroom, Scheme, Solver};
use super::limits::ServingLimits;
use super::matrix::Symmetric;
use crate::optics::{LedSet, MAX_LEDS, Point, Room, Unknowns};

/// What the data link asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Demand {
    /// r̄: the paper's lower bound on the rate must reach this.
    RateBps(f64),
    /// g² P_c, or (Σ g √P_c)² over several senders, must reach this, as a real modem needs for its signal-to-noise ratio.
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
    /// The LEDs that may send the same data as the serving LED, so that their light adds. It starts empty, which is the
    /// paper's problem. Beacons and LEDs that are out of view are passed over.
    pub senders: LedSet,
    /// The demand must hold with any this many of the senders blocked, the serving LED among them.
    pub spare_leds: usize,
    /// Position error beyond the CRLB and the budget's `position_error_m`, such as a tracker's prediction has.
    pub extra_covariance_m2: [[f64; 2]; 2],
    /// The same for the height, where the room solves for it.
    pub extra_height_variance_m2: f64,
    /// The serving LED's data gets this much power whatever the demand, under `equal` too: a frame's header needs some.
    pub least_data_power: f64,
    /// The LEDs that are blocked. They add nothing to J, and keep `min_tone_power`.
    pub unseen_leds: LedSet,
    /// A tracker carries the height and the common gain over from other frames, so these tones need not find them.
    pub(crate) is_aided: bool,
    /// Each LED's gain for the data, where that is known better than the room's model has it. For several senders.
    pub(crate) data_gains: Option<&'a [f64]>,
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
            senders: LedSet::default(),
            spare_leds: 0,
            extra_covariance_m2: [[0.0; 2]; 2],
            extra_height_variance_m2: 0.0,
            least_data_power: 0.0,
            unseen_leds: LedSet::default(),
            is_aided: false,
            data_gains: None,
        }
    }

    pub(super) fn sees(&self, led: usize) -> bool {
        !self.unseen_leds.contains(led)
    }

    /// The gain that an LED's data would arrive with.
    pub(super) fn data_gain(&self, led: usize) -> f64 {
        match self.data_gains {
            Some(gains) => gains[led],
            None if self.sees(led) => self.room.gain(led, self.at_m),
            None => 0.0,
        }
    }

    /// The senders that could add to the serving LED's data.
    pub(super) fn other_senders(&self, serving_led: usize) -> impl Iterator<Item = usize> {
        let others = self.room.driven_leds().filter(move |&led| led != serving_led && self.senders.contains(led));
        others.filter(|&led| self.data_gain(led) > 0.0)
    }

    /// Whether the data link is more than the serving LED.
    pub(super) fn is_shared(&self, serving_led: usize) -> bool {
        self.spare_leds > 0 || self.data_gains.is_some() || self.other_senders(serving_led).next().is_some()
    }

    /// The same problem for the serving LED alone.
    pub(super) fn unshared(&self) -> Self {
        Self { senders: LedSet::EMPTY, spare_leds: 0, data_gains: None, ..*self }
    }

    /// What the tones must find.
    pub(super) fn unknowns(&self) -> Unknowns {
        if self.is_aided { Unknowns::default() } else { Unknowns::of(&self.room.receiver) }
    }

    /// Σ_extra over x, y and z, from the problem and its budget together.
    pub(super) fn extra_covariance(&self) -> Matrix3<f64> {
        let each_m2 = self.budget.position_error_m.powi(2);
        let [xx, xy, yy] = Symmetric::from_rows(self.extra_covariance_m2).plus(each_m2, Symmetric::IDENTITY).0;
        let zz = if self.room.receiver.solve_height { self.extra_height_variance_m2 + each_m2 } else { 0.0 };
        Matrix3::new(xx, xy, 0.0, xy, yy, 0.0, 0.0, 0.0, zz)
    }

    /// Refuses figures that make no sense, and gives the serving LED.
    pub(super) fn check(&self) -> Result<usize, Error> {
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
        require(
            (0.0..f64::INFINITY).contains(&self.extra_height_variance_m2),
            "`extra_height_variance_m2` must be finite and not negative",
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
}
