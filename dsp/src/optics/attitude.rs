//! Which way the receiver faces, as a gimbal or an IMU gives it.

use nalgebra::{Matrix3, Quaternion, Rotation3, UnitQuaternion, Vector3};

/// How far a vector leans from the vertical, and towards where.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tilt {
    /// The angle from the vertical.
    pub angle_deg: f64,
    /// 0 is towards +x, and 90 towards +y.
    pub azimuth_deg: f64,
}

impl Tilt {
    /// The tilt of a vector that points up or down.
    pub fn of([x, y, z]: [f64; 3]) -> Self {
        Self { angle_deg: x.hypot(y).atan2(z.abs()).to_degrees(), azimuth_deg: y.atan2(x).to_degrees() }
    }

    /// The unit vector that leans so from straight up, as a photodiode's axis does.
    pub fn upward(self) -> [f64; 3] {
        let (across, up) = self.angle_deg.to_radians().sin_cos();
        let (north, east) = self.azimuth_deg.to_radians().sin_cos();
        [across * east, across * north, up]
    }

    /// The unit vector that leans so from straight down, as an LED's axis does.
    pub fn downward(self) -> [f64; 3] {
        let [x, y, z] = self.upward();
        [x, y, -z]
    }
}

/// The rotation from the receiver's own axes to the room's, with z up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Attitude(Matrix3<f64>);

impl Attitude {
    /// A receiver that leans so, and has not turned about its own axis.
    pub fn from_tilt(tilt: Tilt) -> Self {
        let (north, east) = tilt.azimuth_deg.to_radians().sin_cos();
        Self(Rotation3::new(Vector3::new(-north, east, 0.0) * tilt.angle_deg.to_radians()).into_inner())
    }

    /// R = Rz(yaw) Ry(pitch) Rx(roll).
    pub fn from_euler_deg(roll: f64, pitch: f64, yaw: f64) -> Self {
        Self(Rotation3::from_euler_angles(roll.to_radians(), pitch.to_radians(), yaw.to_radians()).into_inner())
    }

    /// From a Hamilton quaternion w, x, y, z; `None` unless its length is within 10 % of 1.
    pub fn from_quaternion([w, x, y, z]: [f64; 4]) -> Option<Self> {
        let quaternion = Quaternion::new(w, x, y, z);
        let is_unit = (quaternion.norm() - 1.0).abs() < 0.1;
        is_unit.then(|| Self(UnitQuaternion::new_normalize(quaternion).to_rotation_matrix().into_inner()))
    }

    /// The least turn that points a vector which is fixed in the receiver this way in the room.
    #[doc(hidden)]
    pub fn pointing(own: [f64; 3], in_room: [f64; 3]) -> Option<Self> {
        Rotation3::rotation_between(&Vector3::from(own), &Vector3::from(in_room)).map(|turn| Self(turn.into_inner()))
    }

    /// The weighted mean, which turns each vector to its mean direction; `None` if there is no weight.
    pub(super) fn mean(weighted: impl IntoIterator<Item = (Self, f64)>) -> Option<Self> {
        let add = |(sum, total), (attitude, weight): (Self, f64)| (sum + attitude.0 * weight, total + weight);
        let (sum, total): (Matrix3<f64>, f64) = weighted.into_iter().fold((Matrix3::zeros(), 0.0), add);
        (total > 0.0 && sum.column(2).norm() > 1e-6 * total).then(|| Self(sum / total))
    }

    /// The direction in the room of a vector that is fixed in the receiver.
    pub fn turn(&self, own: [f64; 3]) -> [f64; 3] {
        (self.0 * Vector3::from(own)).normalize().into()
    }

    /// The direction in the receiver of a vector that is fixed in the room.
    pub(crate) fn turn_back(&self, in_room: Vector3<f64>) -> Vector3<f64> {
        self.0.tr_mul(&in_room)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_three_forms_agree_on_the_axis() {
        // A pitch of 20° leans the axis towards +x, and a yaw of 90° then turns that to +y.
        let (half_sin, half_cos) = 10f64.to_radians().sin_cos();
        let quaternion = [half_cos, -half_sin, half_sin, half_cos].map(|part| part / 2f64.sqrt());
        for attitude in [
            Attitude::from_tilt(Tilt { angle_deg: 20.0, azimuth_deg: 90.0 }),
            Attitude::from_euler_deg(0.0, 20.0, 90.0),
            Attitude::from_euler_deg(-20.0, 0.0, 0.0),
            Attitude::from_quaternion(quaternion).unwrap(),
        ] {
            let Tilt { angle_deg, azimuth_deg } = Tilt::of(attitude.turn([0.0, 0.0, 1.0]));
            assert!((angle_deg - 20.0).abs() < 1e-9 && (azimuth_deg - 90.0).abs() < 1e-9, "{attitude:?}");
        }
        assert_eq!(Attitude::from_quaternion([0.0; 4]), None);
    }
}
