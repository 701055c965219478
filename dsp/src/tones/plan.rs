//! Which tone each LED sends. This is part of the frame format, so a room's plan never changes.

use std::ops::RangeInclusive;

use crate::optics::{PerLed, Room};

/// The spacing of tones that have whole cycles in a frame of format 1. Format 2 scales the whole plan with its own.
pub(super) const GRID_HZ: f64 = 20.0;
/// Less than an octave, so no tone meets another's harmonic, nor the sum or difference of two.
const PLANNED_HZ: RangeInclusive<u16> = 1260..=2500;

/// The highest harmonic that a plan avoids; a square wave's is still a ninth of its tone.
pub(super) const MAX_HARMONIC: u32 = 9;

/// The tones in the order that they are given out, so that adding an LED moves no other's tone.
///
/// None is a multiple of 50 or 60 Hz. The first 4 are 200 Hz apart or more, the first 8 are 100 Hz,
/// 17 are 60 Hz and 21 are 40 Hz. The first 7 are a Golomb ruler: no two pairs are equally far
/// apart, so no product 2a - b or a + b - c lands on one of them.
const PREFERRED_HZ: [u16; 33] = [
    1280, 1480, 1820, 2080, 2320, 2180, 2480, 1720, 2380, 1420, 1580, 1880, 2020, 1360, 2260, 1640, 1960, 2420, 1520,
    1780, 2120, 2360, 2440, 1340, 1460, 1540, 1660, 1760, 1840, 1940, 2060, 2140, 2240,
];

/// Each LED's tone in Hz: the room's own where it gives one, and otherwise a planned one.
///
/// An LED takes the first free tone of a fixed list that is 60 Hz from the room's own tones and 20 Hz
/// from their harmonics. Failing that, it takes the first on the grid that is 20 Hz from every tone.
///
/// Where beacons share tones, each tone is given once, in the order of [`ToneMap`](crate::optics::ToneMap).
pub fn plan(room: &Room) -> PerLed<f64> {
    let room = room.by_tone();
    let scale = room.waveform.tone_step_hz() / GRID_HZ;
    let given: PerLed<f64> = room.leds.iter().filter_map(|led| Some(led.tone_hz? / scale)).collect();
    let is_clear = |hz: f64| {
        let off_harmonics = |tone: f64| (2..=MAX_HARMONIC).all(|n| (hz - f64::from(n) * tone).abs() >= GRID_HZ);
        given.iter().all(|&tone| (hz - tone).abs() >= 3.0 * GRID_HZ && off_harmonics(tone))
    };
    let preferred = || PREFERRED_HZ.into_iter().map(f64::from);
    let grid = || PLANNED_HZ.step_by(GRID_HZ as usize).map(f64::from);
    let mut taken = given.clone();
    let mut next = || {
        let mut choices = preferred().filter(|&hz| is_clear(hz)).chain(preferred()).chain(grid());
        // With the whole band taken, two LEDs share a tone, which every receiver refuses.
        let free = choices.find(|hz| taken.iter().all(|tone| (hz - tone).abs() >= GRID_HZ));
        let hz = free.unwrap_or(f64::from(PREFERRED_HZ[0]));
        taken.push(hz);
        scale * hz
    };
    room.leds.iter().map(|led| led.tone_hz.unwrap_or_else(&mut next)).collect()
}

/// Why frames cannot carry a room's tones. LEDs are indexed from 0, and printed from 1.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ToneError {
    /// A tone lies where the data is sent.
    #[error(
        "LED {}'s tone, {tone_hz} Hz, is in the data band (3 to 21 kHz, unless the room has a [waveform]); leave `tone_hz` out to have one planned, \
         or use --tones-only for a capture with no frames",
        .led + 1
    )]
    InDataBand {
        /// The LED.
        led: usize,
        /// Its tone.
        tone_hz: f64,
    },
    /// A frame cannot tell the tone from DC, or from its own alias.
    #[error(
        "LED {}'s tone, {tone_hz} Hz, is outside what a frame can hold, from two cycles to two short of half the sample rate; \
         leave `tone_hz` out to \
         have one planned, or use --tones-only for a capture with no frames",
        .led + 1
    )]
    OutOfRange {
        /// The LED.
        led: usize,
        /// Its tone.
        tone_hz: f64,
    },
    /// A frame is too short to tell two tones apart.
    #[error(
        "the tones of LEDs {} and {} are {:.1} Hz apart, and must differ by a cycle in a frame: {GRID_HZ} Hz for 50 ms",
        .other + 1, .led + 1, .apart_hz
    )]
    TooClose {
        /// The later of the two LEDs.
        led: usize,
        /// The earlier one.
        other: usize,
        /// The distance between their tones.
        apart_hz: f64,
    },
}

impl ToneError {
    /// The index of the LED whose tone should change.
    pub fn led(&self) -> usize {
        let (Self::InDataBand { led, .. } | Self::OutOfRange { led, .. } | Self::TooClose { led, .. }) = *self;
        led
    }
}

/// The [`plan`] of a room that is to send or receive frames.
///
/// # Errors
/// If the room gives a tone that frames cannot carry.
pub fn plan_for_frames(room: &Room) -> Result<PerLed<f64>, ToneError> {
    let (tones_hz, bin_hz) = (plan(room), room.waveform.frame_rate_hz());
    for (led, &tone_hz) in tones_hz.iter().enumerate() {
        if !(2.0 * bin_hz..=room.waveform.sample_rate_hz() / 2.0 - 2.0 * bin_hz).contains(&tone_hz) {
            return Err(ToneError::OutOfRange { led, tone_hz });
        }
        if room.waveform.data_band_hz().contains(&tone_hz) {
            return Err(ToneError::InDataBand { led, tone_hz });
        }
        let mut distances = tones_hz[..led].iter().map(|other_hz| (tone_hz - other_hz).abs()).enumerate();
        if let Some((other, apart_hz)) = distances.find(|&(_, apart_hz)| apart_hz < bin_hz - 1e-6) {
            return Err(ToneError::TooClose { led, other, apart_hz });
        }
    }
    Ok(tones_hz)
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::optics::{Led, Receiver};

    /// A room with these tones, where 0 stands for one that is to be planned.
    pub fn room(tones_hz: &[f64]) -> Room {
        let led = |&hz: &f64| Led { tone_hz: (hz != 0.0).then_some(hz), ..Led::at([0.0, 0.0, 2.0]) };
        Room::new(tones_hz.iter().map(led).collect(), Receiver::new(0.0, 1e-4, 60.0))
    }

    #[test]
    fn version_1_of_the_plan_stays_as_it_is() {
        assert_eq!(plan(&room(&[0.0; 4]))[..], [1280.0, 1480.0, 1820.0, 2080.0]);
        assert_eq!(plan(&room(&[0.0, 1500.0, 0.0, 910.0]))[..], [1280.0, 1500.0, 2080.0, 910.0]);
        let weighted: f64 = plan(&room(&[0.0; 32])).iter().zip(1..).map(|(hz, n)| hz * f64::from(n)).sum();
        assert_eq!(weighted, 995_440.0);
    }

    #[test]
    fn planned_tones_are_on_the_grid_apart_and_off_the_mains() {
        for (count, least_hz) in [(4, 200.0), (8, 100.0), (17, 60.0), (21, 40.0), (32, 20.0)] {
            let mut tones = plan_for_frames(&room(&vec![0.0; count])).unwrap();
            tones.sort_by(f64::total_cmp);
            assert!(tones.windows(2).all(|pair| pair[1] - pair[0] >= least_hz), "{tones:?}");
            assert!(tones.iter().all(|hz| (1260.0..=2500.0).contains(hz) && hz % 20.0 == 0.0));
            assert!(tones.iter().all(|hz| hz % 50.0 != 0.0 && hz % 60.0 != 0.0));
        }
    }

    #[test]
    fn a_crowded_band_is_filled_and_then_refused() {
        assert!(plan_for_frames(&room(&[0.0; 63])).is_ok());
        assert!(matches!(plan_for_frames(&room(&[0.0; 64])), Err(ToneError::TooClose { led: 63, .. })));
    }

    #[test]
    fn frames_refuse_tones_that_they_cannot_carry() {
        let refusal = |tones: &[f64]| plan_for_frames(&room(tones)).unwrap_err().to_string();
        assert!(refusal(&[0.0, 5000.0]).starts_with("LED 2's tone, 5000 Hz, is in the data band"));
        assert!(refusal(&[30_000.0]).contains("outside"));
        assert!(refusal(&[f64::NAN]).contains("outside"));
        assert!(refusal(&[1500.0, 0.0, 1512.5]).starts_with("the tones of LEDs 1 and 3 are 12.5 Hz apart"));
    }
}
