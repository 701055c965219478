//! A receiver's position and attitude over time, and a hand's wobble on top.

use std::f64::consts::TAU;

use nalgebra::Vector3;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::optics::Point;

/// A hand sways at these frequencies. It is simulated as this many sines about each axis.
const WOBBLE_HZ: std::ops::Range<f64> = 0.2..2.0;
const WOBBLE_SINES: usize = 8;

/// Where the photodiode is, and which way it faces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    /// Its position.
    pub at_m: Point,
    /// The unit vector along its axis.
    pub normal: [f64; 3],
}

/// Poses at given times, joined by straight lines.
#[derive(Clone, Debug)]
pub struct TimedPath {
    poses: Vec<(f64, Pose)>,
}

impl TimedPath {
    /// A path whose first pose is at time 0. After the last it starts again if that is where it began, and otherwise
    /// goes back the way it came. `None` unless there is a pose and the times rise.
    pub fn new(mut poses: Vec<(f64, Pose)>) -> Option<Self> {
        let first_s = poses.first()?.0;
        poses.is_sorted_by(|a, b| a.0 < b.0).then_some(())?;
        poses.iter_mut().for_each(|(time_s, _)| *time_s -= first_s);
        Some(Self { poses })
    }

    /// The pose at this time. Before time 0 it waits at the start.
    pub fn at(&self, time_s: f64) -> Pose {
        let (first, (length_s, last)) = (self.poses[0].1, self.poses[self.poses.len() - 1]);
        if length_s == 0.0 {
            return first;
        }
        let lap_s = if first.at_m == last.at_m { length_s } else { 2.0 * length_s };
        let along_s = length_s - (time_s.max(0.0) % lap_s - length_s).abs();
        let next = self.poses.partition_point(|&(time_s, _)| time_s <= along_s).clamp(1, self.poses.len() - 1);
        let ((from_s, from), (to_s, to)) = (self.poses[next - 1], self.poses[next]);
        let share = (along_s - from_s) / (to_s - from_s);
        let between = |from: [f64; 3], to: [f64; 3]| Vector3::from(from).lerp(&Vector3::from(to), share);
        Pose { at_m: between(from.at_m, to.at_m).into(), normal: between(from.normal, to.normal).normalize().into() }
    }
}

/// A tilt that sways, as that of a receiver in a hand.
#[derive(Clone, Debug)]
pub struct Wobble {
    amplitude_rad: f64,
    /// The frequency and phase of each sine, about each axis.
    sines: [[(f64, f64); WOBBLE_SINES]; 2],
}

impl Wobble {
    /// A wobble of this RMS about each axis, which `seed` chooses.
    pub fn new(rms_deg: f64, seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut sine = |_| (random.random_range(WOBBLE_HZ), random.random_range(0.0..TAU));
        let sines = [(); 2].map(|()| std::array::from_fn(&mut sine));
        Self { amplitude_rad: rms_deg.to_radians() * (2.0 / WOBBLE_SINES as f64).sqrt(), sines }
    }

    /// How far it leans towards x and y at this time.
    pub(super) fn angles_rad(&self, time_s: f64) -> [f64; 2] {
        let sway = |sines: [(f64, f64); WOBBLE_SINES]| {
            sines.iter().map(|(hz, phase)| (TAU * hz * time_s + phase).sin()).sum::<f64>()
        };
        self.sines.map(|sines| self.amplitude_rad * sway(sines))
    }

    /// `normal`, leant over by the wobble at this time.
    pub fn lean(&self, normal: [f64; 3], time_s: f64) -> [f64; 3] {
        let [x, y] = self.angles_rad(time_s);
        (Vector3::from(normal) + Vector3::new(x, y, 0.0)).normalize().into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn path(points: &[(f64, f64)]) -> Option<TimedPath> {
        TimedPath::new(
            points
                .iter()
                .map(|&(time_s, x_m)| (time_s, Pose { at_m: [x_m, 0.0, 0.0], normal: [0.0, 0.0, 1.0] }))
                .collect(),
        )
    }

    #[test]
    fn an_open_path_turns_back_and_a_closed_one_goes_round() {
        let open = path(&[(10.0, 0.0), (12.0, 1.0), (13.0, 1.0)]).unwrap();
        assert_eq!([-1.0, 1.0, 3.0, 5.0, 7.0].map(|time_s| open.at(time_s).at_m[0]), [0.0, 0.5, 1.0, 0.5, 0.5]);
        assert_eq!(path(&[(0.0, 0.0), (1.0, 1.0), (3.0, 0.0)]).unwrap().at(3.5).at_m[0], 0.5);
        assert_eq!(path(&[(4.0, 2.0)]).unwrap().at(9.0).at_m[0], 2.0);
        assert!(path(&[]).is_none() && path(&[(1.0, 0.0), (1.0, 1.0)]).is_none());
    }

    #[test]
    fn a_wobble_has_its_rms() {
        let wobble = Wobble::new(3.0, 1);
        let square = |step: u32| wobble.lean([0.0, 0.0, 1.0], 0.05 * f64::from(step))[0].asin().to_degrees().powi(2);
        assert!(((0..20_000).map(square).sum::<f64>() / 20_000.0 / 9.0 - 1.0).abs() < 0.1);
    }
}
