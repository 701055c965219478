//! What the serving LED's tone and the data leave for each other.

use super::answer::Limit;
use super::budget::Budget;
use super::choices::Headroom;

/// The serving LED's electrical and optical limits.
#[derive(Clone, Copy, Debug)]
pub(super) struct ServingLimits {
    pub headroom: Headroom,
    /// P̄.
    pub peak: f64,
    /// E / ε_p: the tone power that would use up the electrical headroom.
    pub electrical: f64,
    /// ε_c / ε_p: the tone power that a unit of data power displaces.
    pub data_cost: f64,
}

impl ServingLimits {
    pub fn new(budget: &Budget, headroom: Headroom) -> Self {
        Self {
            headroom,
            peak: budget.peak_power(),
            electrical: budget.electrical_headroom() / budget.tone_variance,
            data_cost: budget.data_variance / budget.tone_variance,
        }
    }

    /// The swing that a signal of `power` leaves, as a power.
    pub fn swing_beside(&self, power: f64) -> f64 {
        match self.headroom {
            Headroom::Peak => (self.peak.sqrt() - power.sqrt()).max(0.0).powi(2),
            Headroom::PowerSum => self.peak - power,
        }
    }

    /// The most tone power beside `data_power`.
    pub fn tone_beside(&self, data_power: f64) -> f64 {
        self.swing_beside(data_power).min(self.electrical - self.data_cost * data_power)
    }

    /// The most data power beside `tone_power`, and the limit that sets it.
    pub fn data_beside(&self, tone_power: f64) -> (f64, Limit) {
        let (optical, electrical) = (self.swing_beside(tone_power), (self.electrical - tone_power) / self.data_cost);
        if optical <= electrical { (optical, Limit::Optical) } else { (electrical, Limit::Electrical) }
    }
}
