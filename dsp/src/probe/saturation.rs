//! Signs that the photodiode's amplifier is at its rail.
//!
//! Steady light takes it there, and AC coupling hides that light, so the input never clips. What shows is indirect.

use super::findings::{Finding, Kind};
use super::{LedReading, ProbeResult};
use crate::optics::Room;
use crate::signal::amplitude_db;

/// No LED's curve gives this much distortion at half swing.
const RECTIFIED: f64 = 0.1;
/// Sidebands of this share of a tone show that the gain follows a lamp's flicker.
const MODULATED: f64 = 0.04;
/// An LED's curve is the same whatever light arrives. A rail is met first by the most light, which then has this many
/// times the distortion of less light, and this much more.
const RAIL_RATIO: f64 = 2.0;
const RAIL_EXCESS: f64 = 0.01;
/// A distortion is known to be low only from this SNR up.
const TELLING_SNR_DB: f64 = 30.0;
/// Leakage through a shared ground or supply is the same from every channel to within this.
const EQUAL_DB: f64 = 1.0;
/// An LED has more distortion than this, and leakage has less.
const LINEAR: f64 = 0.003;
/// Equal levels are taken for leakage from this far under the room's, or from the second figure where the room
/// allows them to be equal.
const FAINT_DB: f64 = -15.0;
const FAINT_IF_ALIKE_DB: f64 = -26.0;

impl ProbeResult {
    pub(super) fn saturation(&self, room: &Room, at_m: Option<[f64; 2]>) -> Option<Finding> {
        let heard: Vec<&LedReading> = room.driven_leds().filter_map(|led| self.leds[led].as_ref()).collect();
        if self.clips_together || heard.iter().any(|reading| reading.clips) {
            None
        } else if let Some(under_db) = self.only_leakage_db(room, at_m, &heard) {
            Some(Finding::new(Kind::FullySaturated, [], under_db))
        } else {
            self.meets_rail(&heard).then(|| Finding::new(Kind::Saturated, [], 0.0))
        }
    }

    fn meets_rail(&self, heard: &[&LedReading]) -> bool {
        let [_, worst] = extremes(heard.iter().filter_map(|reading| reading.distortion));
        let [_, worst_at_half] = extremes(heard.iter().map(|reading| reading.half_swing_distortion));
        worst_at_half > RECTIFIED
            || self.sidebands > MODULATED
            || self.chirp_distortion > RECTIFIED.max(worst)
            || self.distortion_grows_with_light(heard)
    }

    /// From the weakest LED to the strongest, and on to all together. One bad driver gives less when all send.
    fn distortion_grows_with_light(&self, heard: &[&LedReading]) -> bool {
        let mut known: Vec<&LedReading> =
            heard.iter().copied().filter(|reading| reading.distortion.is_some()).collect();
        known.sort_by(|a, b| a.level.total_cmp(&b.level));
        let Some((weakest, strongest)) = known.first().zip(known.last()) else { return false };
        let [least, most] = [weakest, strongest].map(|reading| reading.distortion.unwrap_or(0.0));
        let [_, worst] = extremes(known.iter().filter_map(|reading| reading.distortion));
        let is_rail = |more: f64, less: f64| more > RAIL_RATIO * less + RAIL_EXCESS;
        let is_telling = |reading: &LedReading| self.snr_db(reading) > TELLING_SNR_DB;
        let cuts_all_together = is_telling(strongest) && is_rail(self.chirp_distortion, worst);
        let cuts_strongest = is_telling(weakest) && is_rail(most, least) && self.chirp_distortion > most;
        cuts_all_together || cuts_strongest
    }

    /// If every channel gives the same faint, undistorted level: how far that is under the room's strongest.
    fn only_leakage_db(&self, room: &Room, at_m: Option<[f64; 2]>, heard: &[&LedReading]) -> Option<f64> {
        let spot = room.point(at_m.unwrap_or_else(|| room.middle_m()));
        let [least_expected, most_expected] = extremes(room.driven_leds().map(|led| room.gain(led, spot)));
        let [least, most] = extremes(heard.iter().map(|reading| reading.level));
        let is_equal = heard.len() == room.driven_leds().count().max(2) && amplitude_db(most / least) < EQUAL_DB;
        let is_linear = heard.iter().all(|reading| reading.distortion.is_none_or(|distortion| distortion < LINEAR));
        let should_differ = amplitude_db(most_expected / least_expected) > 2.0 * EQUAL_DB;
        let relative_db = amplitude_db(most / most_expected);
        let is_faint = relative_db < if should_differ { FAINT_DB } else { FAINT_IF_ALIKE_DB };
        (is_equal && is_linear && is_faint).then_some(-relative_db)
    }
}

fn extremes(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::MAX, 0.0], |[least, most], value| [least.min(value), most.max(value)])
}
