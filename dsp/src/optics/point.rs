//! Positions and directions in the room.

/// A position in the room: x, y and z in metres.
pub type Point = [f64; 3];

pub(super) fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}
