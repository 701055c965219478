//! The tones beside lamps: what the canceller must leave alone, and a plan that is clear of the lamps' lines.

use super::plan::plan;
use super::warnings;
use crate::optics::{PerLed, Room};
use crate::spectrum::sources::Tone;
use crate::spectrum::{FrameBand, OwnSignal, alias_hz};

/// A tone this far from every line is measured well, though the lamp drifts.
const CLEARANCE_HZ: f64 = 15.0;
/// A tone is moved by no more than this many steps of the grid.
const MAX_STEPS: i32 = 20;

/// What a receiver in this room listens to: frames, or fixed tones alone.
pub fn own_signal(room: &Room, has_frames: bool) -> OwnSignal {
    let room = &room.by_tone();
    let tones = plan(room).into_iter().zip(&room.leds);
    let tones = tones.map(|(hz, led)| Tone { hz, is_free: led.beacon || !has_frames }).collect();
    let band = FrameBand { frame_rate_hz: room.waveform.frame_s().recip(), data_band_hz: room.waveform.data_band_hz() };
    OwnSignal { tones, frames: has_frames.then_some(band) }
}

/// The room's plan, with each tone that is near a harmonic of one of `lamps_hz` moved to the nearest frequency that is
/// clear of them and adds no warning to the plan. `None` if some tone has no such place.
pub fn plan_clear_of(room: &Room, lamps_hz: &[f64]) -> Option<PerLed<f64>> {
    let is_clear = |hz: f64| lamps_hz.iter().all(|&lamp_hz| alias_hz(hz, lamp_hz) >= CLEARANCE_HZ);
    let step_hz = room.waveform.tone_step_hz();
    let known_warnings = warnings(room).len();
    let mut tones_hz = plan(room);
    for led in 0..tones_hz.len() {
        let old_hz = tones_hz[led];
        if is_clear(old_hz) {
            continue;
        }
        let steps = (1..=MAX_STEPS).flat_map(|step| [step, -step]);
        let choices = steps.map(|step| old_hz + f64::from(step) * step_hz).filter(|&hz| hz > step_hz && is_clear(hz));
        let mut free = choices.filter(|hz| tones_hz.iter().all(|tone_hz| (hz - tone_hz).abs() >= step_hz));
        let is_safe = |&hz: &f64| {
            let mut moved = with_tones(room, &tones_hz);
            moved.leds[led].tone_hz = Some(hz);
            warnings(&moved).len() <= known_warnings
        };
        tones_hz[led] = free.find(is_safe)?;
    }
    Some(tones_hz)
}

fn with_tones(room: &Room, tones_hz: &[f64]) -> Room {
    let mut room = room.clone();
    for (led, &hz) in room.leds.iter_mut().zip(tones_hz) {
        led.tone_hz = Some(hz);
    }
    room
}

#[cfg(test)]
mod tests {
    use super::super::plan::tests::room;
    use super::*;

    #[test]
    fn only_the_tones_under_a_lamp_move() {
        let desk = room(&[0.0; 4]);
        // 1500 and 1440 Hz are on mains light.
        assert_eq!(plan_clear_of(&desk, &[740.0]).unwrap()[..], [1280.0, 1460.0, 1820.0, 2080.0]);
        assert_eq!(plan_clear_of(&desk, &[1000.0]).unwrap(), plan(&desk));
        assert!(warnings(&with_tones(&desk, &plan_clear_of(&desk, &[160.0, 364.0]).unwrap())).is_empty());
        assert_eq!(plan_clear_of(&desk, &[20.0]), None);
    }
}
