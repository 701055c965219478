//! What is known of each LED's gain.

use crate::optics::LedSet;

/// A tone is seen from this many standard deviations up. The amplitude of noise alone gets there
/// once in e^(25/2) = 270,000 readings, and a fix needs three at once.
const SEEN_SIGMAS: f64 = 5.0;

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

/// The LEDs whose readings pass `test`.
pub(super) fn leds_where(readings: &[Reading], test: impl Fn(usize, Reading) -> bool) -> LedSet {
    (0..readings.len()).filter(|&led| test(led, readings[led])).collect()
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
