//! The Fisher information that the tones carry about the room's unknowns, and the bound on the error that follows.

use nalgebra::{Matrix4, Vector4};

use super::point::Point;
use super::room::{Receiver, Room};

/// The mean square of a sine of unit amplitude, which is what a beacon sends.
pub(crate) const BEACON_MEAN_SQUARE: f64 = 0.5;

/// Beyond this ratio of the best known direction's information to the worst's, rounding decides the worst.
const SINGULAR_CONDITION: f64 = 1e13;

/// Which of the parameters x, y, z and ln ℓ a fit must find, besides the first two. ℓ is the gain that all LEDs share.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Unknowns {
    pub height: bool,
    pub common_gain: bool,
}

impl Unknowns {
    pub fn of(receiver: &Receiver) -> Self {
        Self { height: receiver.solve_height, common_gain: receiver.solve_gain }
    }

    /// 1 for each parameter that is unknown, and 0 for the others.
    pub fn mask(self) -> Vector4<f64> {
        Vector4::new(1.0, 1.0, self.height.into(), self.common_gain.into())
    }

    /// ∇g of an LED over the parameters, with 0 for those that are known.
    pub fn gradient(self, room: &Room, led: usize, at: Point) -> Vector4<f64> {
        let (gain, [dx, dy, dz]) = room.gain_and_gradient(led, at);
        Vector4::new(dx, dy, dz, gain).component_mul(&self.mask())
    }
}

/// J over x, y and, where the room solves for them, z and the logarithm of the gain that all LEDs share.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fisher {
    unknowns: Unknowns,
    /// The row and the column of a known parameter are 0.
    information: Matrix4<f64>,
}

impl Fisher {
    /// J = (ε_p T_p / σ_p²) Σ P_p,i ∇g_i ∇g_iᵀ at `at`.
    ///
    /// `tone_power` has an entry for each LED. A beacon's entry is ignored: it always sends a sine of unit amplitude.
    /// `tone_variance` is ε_p, ½ where a power is a squared amplitude; `noise_density` is the two-sided σ_p².
    pub fn new(
        room: &Room,
        at: Point,
        tone_power: &[f64],
        tone_variance: f64,
        noise_density: f64,
        positioning_time_s: f64,
    ) -> Self {
        let unknowns = Unknowns::of(&room.receiver);
        let mut sum = Self::empty(unknowns);
        for (index, (led, power)) in room.leds.iter().zip(tone_power).enumerate() {
            let mean_square = if led.beacon { BEACON_MEAN_SQUARE } else { tone_variance * power };
            sum.add(&unknowns.gradient(room, index, at), mean_square * positioning_time_s / noise_density);
        }
        sum
    }

    pub(crate) fn empty(unknowns: Unknowns) -> Self {
        Self { unknowns, information: Matrix4::zeros() }
    }

    /// Adds `weight` ∇g ∇gᵀ.
    pub(crate) fn add(&mut self, gradient: &Vector4<f64>, weight: f64) {
        self.information += weight * gradient * gradient.transpose();
    }

    /// J by rows, over x, y, z and ln ℓ. The row and the column of a known parameter are 0.
    pub fn matrix(&self) -> [[f64; 4]; 4] {
        self.information.transpose().into()
    }

    /// J with a 1 on the diagonal for each known parameter. That leaves the rest of its inverse as it is.
    pub(crate) fn padded(&self) -> Matrix4<f64> {
        self.information + Matrix4::from_diagonal(&self.unknowns.mask().map(|is_unknown| 1.0 - is_unknown))
    }

    /// The part of J⁻¹ over x, y and z: the least covariance of an unbiased fix. A known z has a variance of 0.
    /// `None` when the tones cannot tell the unknowns apart.
    pub fn position_covariance_m2(&self) -> Option<[[f64; 3]; 3]> {
        let mask = self.unknowns.mask();
        let inverse = self.padded().cholesky()?.inverse().component_mul(&(mask * mask.transpose()));
        let covariance = inverse.fixed_view::<3, 3>(0, 0);
        let condition = covariance.trace() * self.information.fixed_view::<3, 3>(0, 0).trace();
        (condition < SINGULAR_CONDITION).then(|| covariance.into_owned().into())
    }

    /// The same over x and y.
    pub fn covariance_m2(&self) -> Option<[[f64; 2]; 2]> {
        let [[xx, xy, _], [_, yy, _], _] = self.position_covariance_m2()?;
        Some([[xx, xy], [xy, yy]])
    }

    /// The root of the bound on the squared error in x and y, which every other unknown widens.
    pub fn crlb_rmse_m(&self) -> Option<f64> {
        self.covariance_m2().map(|covariance| (covariance[0][0] + covariance[1][1]).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::optics::Led;

    fn cross() -> Room {
        let leds = [[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]].map(|[x, y]| Led::at([x, y, 1.0]));
        Room::new(leds.to_vec(), Receiver::new(0.0, 1e-4, 60.0))
    }

    #[test]
    fn a_symmetric_room_follows_the_closed_form() {
        // Each gain is A/(4π) and each gradient twice that, so J = 2 ε P T/σ² · (A/2π)² I.
        let slope = 1e-4 / std::f64::consts::TAU;
        let expected = f64::sqrt(1e-18 / (0.5 * 3.0 * 0.05)) / slope;
        let bound = Fisher::new(&cross(), [0.0; 3], &[3.0; 4], 0.5, 1e-18, 0.05).crlb_rmse_m().unwrap();
        assert!((bound / expected - 1.0).abs() < 1e-12);
    }

    #[test]
    fn each_unknown_widens_the_bound_until_the_leds_cannot_tell_them_apart() {
        let leds = [[0.5, 0.5], [2.0, 0.5], [0.5, 2.0], [2.0, 2.0]].map(|[x, y]| Led::at([x, y, 2.5]));
        let bound_m = |solve_height, solve_gain| {
            let room =
                Room::new(leds.to_vec(), Receiver { solve_height, solve_gain, ..Receiver::new(1.5, 1e-4, 60.0) });
            Fisher::new(&room, [1.1, 1.2, 1.5], &[75.0; 4], 1.0 / 300.0, 1e-22, 1e-7).crlb_rmse_m()
        };
        // From finite differences of the gain, in NumPy.
        assert!((bound_m(false, false).unwrap() - 4.374_494e-3).abs() < 1e-9);
        assert!((bound_m(true, false).unwrap() - 7.547_067e-3).abs() < 1e-9);
        assert!(bound_m(false, true) > bound_m(false, false));
        // The squared distances to a rectangle's corners are tied, so four such LEDs give only three figures.
        assert_eq!(bound_m(true, true), None);
    }

    #[test]
    fn leds_in_a_line_with_the_receiver_give_no_bound_until_a_beacon_joins() {
        let mut room = cross();
        let bound = |room: &Room| Fisher::new(room, [0.0; 3], &[1.0, 1.0, 0.0, 0.0], 0.5, 1e-18, 0.05).crlb_rmse_m();
        assert_eq!(bound(&room), None);
        room.leds[2].beacon = true;
        room.leds[3].beacon = true;
        assert_eq!(bound(&room), Fisher::new(&cross(), [0.0; 3], &[1.0; 4], 0.5, 1e-18, 0.05).crlb_rmse_m());
    }
}
