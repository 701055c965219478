//! What is known of each LED's gain.

use crate::optics::{Point, Room, Tilt, ToneMap};

/// A tone is seen from this many standard deviations up. The amplitude of noise alone gets there
/// once in e^(25/2) = 270,000 readings, and a fix needs three at once.
pub(super) const SEEN_SIGMAS: f64 = 5.0;

/// What one frame, window or table row says about one LED's gain.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reading {
    /// Nothing: its tone was not sent, or not measured.
    Missing,
    /// Its tone does not stand out of the noise: the LED is out of view, blocked or off.
    #[non_exhaustive]
    Unseen {
        /// The least gain that would have been seen.
        limit: f64,
    },
    /// A censored reading: its tone is at the receiver's `rss_floor`.
    #[doc(alias = "censored")]
    #[non_exhaustive]
    AtMost {
        /// The gain that the floor stands for.
        gain: f64,
        /// The variance that noise gives a reading.
        variance: f64,
    },
    /// Its tone was measured.
    #[non_exhaustive]
    Seen {
        /// The tone's amplitude over the amplitude sent.
        gain: f64,
        /// The variance that noise gives it.
        variance: f64,
    },
}

impl Reading {
    /// Classifies a measured gain. `variance` is 0 where the noise is not known, and `floor` is
    /// the gain at or below which a reading means "this or less".
    pub fn new(gain: f64, variance: f64, floor: Option<f64>) -> Self {
        if !(gain.is_finite() && variance.is_finite() && variance >= 0.0) {
            return Self::Missing;
        }
        let limit = SEEN_SIGMAS * variance.sqrt();
        match floor {
            Some(floor) if gain <= floor && floor > limit => Self::AtMost { gain: floor, variance },
            _ if gain <= limit => Self::Unseen { limit },
            _ => Self::Seen { gain, variance },
        }
    }

    /// The gain, if the LED is seen.
    pub fn gain(self) -> Option<f64> {
        match self {
            Self::Seen { gain, .. } => Some(gain),
            _ => None,
        }
    }
}

/// The readings of one frame, window or table row.
#[derive(Clone, Debug)]
pub struct Window {
    /// Its middle; NaN for a row that stands alone.
    pub time_s: f64,
    /// How long the readings took; 0 if that is not known.
    pub duration_s: f64,
    /// In the room's order: a tone's index, its reading, and the amplitude that its level was divided by.
    pub readings: Vec<(usize, Reading, f64)>,
}

impl Window {
    /// A reading of each LED in turn, all taken in an instant.
    pub fn new(time_s: f64, readings: &[Reading]) -> Self {
        let readings = readings.iter().enumerate().map(|(led, &reading)| (led, reading, 1.0)).collect();
        Self { time_s, duration_s: 0.0, readings }
    }

    /// The same without the silent LEDs that cannot be in view together with the strongest, so that the cost of a step
    /// goes with the LEDs in view.
    pub(super) fn near_the_heard(&self, room: &Room, tones: &ToneMap) -> Self {
        let known = || self.readings.iter().filter(|(led, ..)| *led < tones.count());
        if tones.is_shared() {
            return Self { readings: known().copied().collect(), ..*self };
        }
        let heard = known().filter_map(|&(led, reading, _)| Some((led, reading.gain()?)));
        let strongest_m =
            heard.max_by(|a, b| a.1.total_cmp(&b.1)).map_or([0.0; 3], |(led, _)| room.leds[led].position_m);
        let widest_deg = room.receiver.fov_half_angle_deg + Tilt::of(room.receiver.normal).angle_deg;
        let spread = 2.0 * widest_deg.min(90.0).to_radians().tan();
        let is_near = |[x, y, z]: Point| {
            let reach_m = spread * (z.max(strongest_m[2]) - room.receiver.height_m);
            (x - strongest_m[0]).powi(2) + (y - strongest_m[1]).powi(2) <= reach_m * reach_m
        };
        let near = known().filter(|(led, reading, _)| reading.gain().is_some() || is_near(room.leds[*led].position_m));
        Self { readings: near.copied().collect(), ..*self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn readings_are_sorted_by_noise_and_floor() {
        assert_eq!(Reading::new(0.6, 0.01, None), Reading::Seen { gain: 0.6, variance: 0.01 });
        assert_eq!(Reading::new(0.4, 0.01, None), Reading::Unseen { limit: 0.5 });
        assert_eq!(Reading::new(0.0, 0.0, None), Reading::Unseen { limit: 0.0 });
        assert_eq!(Reading::new(3.0, 0.0, Some(15.0)), Reading::AtMost { gain: 15.0, variance: 0.0 });
        assert_eq!(Reading::new(f64::NAN, 0.01, None), Reading::Missing);
        assert_eq!(Reading::new(1.0, f64::INFINITY, None), Reading::Missing);
    }
}
