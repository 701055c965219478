//! What the position filter has learnt, in words and as JSON. LEDs count from 1.

use serde_json::{Value, json};

use crate::diagnosis::{self, Kind};
use crate::dsp::position::Finding;

/// Whether it is a fault of the IMU that the filter puts right.
pub(crate) fn is_corrected(finding: &Finding) -> bool {
    matches!(finding, Finding::ImuYaw { .. } | Finding::ImuMirrored | Finding::ImuDelay { .. })
}

pub(crate) fn kind(finding: &Finding) -> Kind {
    match finding {
        Finding::Shaded { .. } => Kind::Shaded,
        Finding::Aged { .. } => Kind::AgedLed,
        Finding::Moved { .. } => Kind::MovedLed,
        _ => Kind::Attitude,
    }
}

/// The share of an LED's light that gets through, if it is a shadow.
pub(crate) fn transmittance(finding: &Finding) -> Option<f64> {
    if let Finding::Shaded { transmittance, .. } = *finding { Some(transmittance) } else { None }
}

/// What the diagnosis says of it; `None` for a shadow, which is told of together with the others.
pub(crate) fn warning(finding: &Finding) -> Option<diagnosis::Finding> {
    let (problem, remedy) = match *finding {
        Finding::Aged { led, factor, .. } => (
            format!(
                "LED {} gives {:.0} % of its light wherever the receiver goes, so it has aged or is covered",
                led + 1,
                100.0 * factor
            ),
            "the filter allows for it, and `vlpc calibrate` measures it",
        ),
        Finding::Moved { led, .. } => (
            format!(
                "LED {} is off by a factor that changes from place to place, so it has been moved or turned",
                led + 1
            ),
            "check its `position_m`, or run `vlpc calibrate`",
        ),
        Finding::ImuYaw { offset_deg, .. } => (
            format!("the IMU's yaw does not count from the room's x axis, but needs {offset_deg:.0}° added"),
            "the filter adds that",
        ),
        Finding::ImuMirrored => (
            "the IMU's axes are a mirror image of the room's, as north, east and down are".to_owned(),
            "the filter turns them, but give the attitude in the room's axes, with z up",
        ),
        Finding::ImuDelay { delay_s, .. } => (
            format!(
                "the IMU's attitude is stamped {:.2} s {}",
                delay_s.abs(),
                if delay_s > 0.0 { "late" } else { "early" }
            ),
            "the filter allows for that delay",
        ),
        Finding::ImuMisfit { angle_deg, .. } => (
            format!("the IMU's attitude is about {angle_deg:.0}° from what the readings show"),
            "check its axes, its clock and the photodiode's mounting",
        ),
        Finding::Tilted { angle_deg, .. } => (
            format!("the photodiode seems to lean by about {angle_deg:.0}° from what the room file says"),
            "give its attitude, or run `vlpc calibrate`",
        ),
        _ => return None,
    };
    Some(diagnosis::Finding::new(kind(finding), problem).with_remedy(remedy))
}

/// An entry of the summary's `findings`.
pub(crate) fn to_json(finding: &Finding) -> Value {
    match *finding {
        Finding::Shaded { led, transmittance, .. } => {
            json!({"kind": "shaded", "led": led + 1, "depth": 1.0 - transmittance})
        }
        Finding::Aged { led, factor, .. } => json!({"kind": "aged", "led": led + 1, "factor": factor}),
        Finding::Moved { led, .. } => json!({"kind": "moved", "led": led + 1}),
        Finding::ImuYaw { offset_deg, .. } => json!({"kind": "imu_yaw", "offset_deg": offset_deg}),
        Finding::ImuMirrored => json!({"kind": "imu_mirrored"}),
        Finding::ImuDelay { delay_s, .. } => json!({"kind": "imu_delay", "delay_s": delay_s}),
        Finding::ImuMisfit { angle_deg, .. } => json!({"kind": "imu_misfit", "angle_deg": angle_deg}),
        Finding::Tilted { angle_deg, .. } => json!({"kind": "tilted", "angle_deg": angle_deg}),
        _ => json!({"kind": "other"}),
    }
}
