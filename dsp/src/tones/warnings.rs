//! Checks a tone plan for harmonics, intermodulation, mains light and flicker.

use std::fmt::{self, Display};

use super::plan::{GRID_HZ, MAX_HARMONIC, plan};
use crate::optics::Room;
use crate::spectrum::sources::{MAINS_HZ, MAINS_REACH_HZ};

/// A frame cannot tell a tone from anything nearer than half a bin.
const CLEAR_HZ: f64 = GRID_HZ / 2.0;
/// Slower modulation may be seen as flicker.
const FLICKER_FREE_HZ: f64 = 1250.0;
/// Nearer than this to the data band, a frame's taper lets the data into a tone's reading.
const DATA_GUARD_HZ: f64 = 400.0;

/// A risk of interference in a tone plan.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ToneWarning {
    led: usize,
    tone_hz: f64,
    cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Cause {
    Harmonic { of: usize, order: u32 },
    Mains { mains_hz: f64 },
    Intermodulation { sum: [usize; 2], less: usize, tones_hit: usize },
    Flicker,
    NearData,
}

impl ToneWarning {
    /// The index of the LED whose tone it concerns.
    pub fn led(&self) -> usize {
        self.led
    }
}

impl Display for ToneWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "LED {}'s tone, {} Hz, ", self.led + 1, self.tone_hz)?;
        match self.cause {
            Cause::Harmonic { of, order } => write!(f, "is on harmonic {order} of LED {}'s", of + 1),
            Cause::Mains { mains_hz } => write!(f, "is on a harmonic of light from {mains_hz} Hz mains"),
            Cause::Intermodulation { sum: [a, b], less, tones_hit } => write!(
                f,
                "is on the product f{} + f{} - f{}, and {tones_hit} tones are on such products; that matters only if \
                 the photodiode's amplifier distorts",
                a + 1,
                b + 1,
                less + 1
            ),
            Cause::Flicker => write!(f, "is below {FLICKER_FREE_HZ} Hz, where it may be seen as flicker"),
            Cause::NearData => write!(f, "is within {DATA_GUARD_HZ} Hz of the data band, which will add to its noise"),
        }
    }
}

/// Every risk of interference in the room's [`plan`].
pub fn warnings(room: &Room) -> Vec<ToneWarning> {
    let tones_hz = plan(room);
    let mut found = Vec::new();
    for (led, &tone_hz) in tones_hz.iter().enumerate() {
        let mut add = |cause| found.push(ToneWarning { led, tone_hz, cause });
        for (of, &base_hz) in tones_hz.iter().enumerate() {
            if let Some(order) = harmonic_at(tone_hz, base_hz).filter(|order| (2..=MAX_HARMONIC).contains(order)) {
                add(Cause::Harmonic { of, order });
            }
        }
        // A lamp is brightest twice in each cycle of the mains.
        for mains_hz in MAINS_HZ {
            if tone_hz < MAINS_REACH_HZ && harmonic_at(tone_hz, 2.0 * mains_hz).is_some() {
                add(Cause::Mains { mains_hz });
            }
        }
        if tone_hz < FLICKER_FREE_HZ {
            add(Cause::Flicker);
        }
        let data_band_hz = room.waveform.data_band_hz();
        let guarded = data_band_hz.start() - DATA_GUARD_HZ..data_band_hz.end() + DATA_GUARD_HZ;
        if guarded.contains(&tone_hz) && !data_band_hz.contains(&tone_hz) {
            add(Cause::NearData);
        }
    }
    found.extend(intermodulation(&tones_hz));
    found
}

/// The multiple of `base_hz` that lies on `tone_hz`, if one does.
fn harmonic_at(tone_hz: f64, base_hz: f64) -> Option<u32> {
    let order = (tone_hz / base_hz).round();
    (order >= 1.0 && (tone_hz - order * base_hz).abs() < CLEAR_HZ).then_some(order as u32)
}

/// One warning for all third-order products, since many LEDs cannot avoid them.
fn intermodulation(tones_hz: &[f64]) -> Option<ToneWarning> {
    let count = tones_hz.len();
    let product_on = |led: usize| {
        let pairs = (0..count).flat_map(|a| (a..count).map(move |b| [a, b])).filter(|sum| !sum.contains(&led));
        let mut products = pairs.flat_map(|sum| (0..count).map(move |less| (sum, less)));
        let lands = |&([a, b], less): &([usize; 2], usize)| {
            let product_hz = tones_hz[a] + tones_hz[b] - tones_hz[less];
            less != a && less != b && less != led && (product_hz.abs() - tones_hz[led]).abs() < CLEAR_HZ
        };
        products.find(lands).map(|(sum, less)| (led, sum, less))
    };
    let hit: Vec<_> = (0..count).filter_map(product_on).collect();
    let &(led, sum, less) = hit.first()?;
    Some(ToneWarning { led, tone_hz: tones_hz[led], cause: Cause::Intermodulation { sum, less, tones_hit: hit.len() } })
}

#[cfg(test)]
mod tests {
    use super::super::plan::tests::room;
    use super::*;

    fn messages(tones_hz: &[f64]) -> Vec<String> {
        warnings(&room(tones_hz)).iter().map(ToString::to_string).collect()
    }

    #[test]
    fn planned_tones_are_clear_up_to_seven_and_then_only_intermodulate() {
        assert!(messages(&[0.0; 7]).is_empty());
        let crowded = messages(&[0.0; 32]);
        assert!(crowded.len() == 1 && crowded[0].contains("32 tones are on such products"), "{crowded:?}");
    }

    #[test]
    fn each_kind_of_clash_is_named() {
        assert_eq!(messages(&[1270.0, 2540.0]), ["LED 2's tone, 2540 Hz, is on harmonic 2 of LED 1's"]);
        assert_eq!(messages(&[1302.0]), ["LED 1's tone, 1302 Hz, is on a harmonic of light from 50 Hz mains"]);
        assert!(messages(&[1440.0])[0].contains("60 Hz mains"));
        assert!(messages(&[735.0])[0].contains("flicker"));
        assert!(messages(&[2850.0])[0].contains("data band"));
        assert!(messages(&[1280.0, 1380.0, 1480.0])[0].contains("f2 + f2 - f3, and 2 tones"));
    }
}
