//! Hand-over: the choice of the serving LED, with hysteresis.

use super::Reading;
use crate::optics::Room;
use crate::signal::amplitude_ratio;

/// The LED with the largest gain among those that are seen, beacons included.
pub fn strongest_led(readings: &[Reading]) -> Option<usize> {
    strongest(readings, 0..readings.len()).map(|(led, _)| led)
}

fn strongest(readings: &[Reading], leds: impl Iterator<Item = usize>) -> Option<(usize, f64)> {
    leds.filter_map(|led| Some((led, readings.get(led)?.gain()?))).min_by(|a, b| b.1.total_cmp(&a.1))
}

/// Picks i*, the driven LED with the largest gain, and holds it until another is clearly better.
#[derive(Clone, Debug)]
pub struct LedSelector {
    driven: Vec<usize>,
    takeover_ratio: f64,
    serving: Option<usize>,
}

impl LedSelector {
    /// Another LED takes over when it would give `hysteresis_db` more signal power.
    pub fn new(room: &Room, hysteresis_db: f64) -> Self {
        Self { driven: room.driven_leds().collect(), takeover_ratio: amplitude_ratio(hysteresis_db), serving: None }
    }

    /// The choice after these readings; `None` if no driven LED is seen. Readings that say nothing
    /// at all, as those of a lost frame, change nothing.
    pub fn update(&mut self, readings: &[Reading]) -> Option<usize> {
        if readings.iter().any(|&reading| reading != Reading::Missing) {
            let held = strongest(readings, self.serving.into_iter());
            let best = strongest(readings, self.driven.iter().copied());
            let kept = held.filter(|held| best.is_some_and(|best| best.1 <= held.1 * self.takeover_ratio));
            self.serving = kept.or(best).map(|(led, _)| led);
        }
        self.serving
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::position::tests::desk;

    #[test]
    fn the_choice_holds_until_a_driven_led_is_clearly_better() {
        let mut room = desk();
        room.leds[3].beacon = true;
        let mut selector = LedSelector::new(&room, 1.0);
        let mut choose = |gains: [f64; 4]| selector.update(&gains.map(|gain| Reading::new(gain, 1e-6, None)));
        assert_eq!(choose([1.0, 0.9, 0.1, 5.0]), Some(0));
        assert_eq!(choose([1.0, 1.12, 0.1, 5.0]), Some(0));
        assert_eq!(choose([1.0, 1.13, 0.1, 5.0]), Some(1));
        assert_eq!(choose([f64::NAN; 4]), Some(1));
        assert_eq!(choose([0.0, 0.0, 0.1, 5.0]), Some(2));
        assert_eq!(choose([0.0, 0.001, 0.0, 5.0]), None);
    }
}
