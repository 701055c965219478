//! A room that is simulated in the place of the one that everything else assumes.

use crate::dsp::tones;
use crate::io::RoomFile;
use crate::{Error, Result};

/// In a graph's context, it is the room of each `room` block.
pub(crate) struct TrueRoom(pub RoomFile);

impl TrueRoom {
    /// The room, with the waveform and the driven tones of the `assumed` one, since those are what is sent.
    pub(super) fn in_place_of(&self, assumed: &RoomFile) -> Result<RoomFile> {
        let mut file = self.0.clone();
        file.check_placed()?;
        let (leds, assumed_leds) = (file.room.leds.len(), assumed.room.leds.len());
        if leds != assumed_leds {
            let message = format!(
                "the true room has {leds} LEDs, but {} has {assumed_leds}; both need the same LEDs, in the same order",
                assumed.name
            );
            return Err(Error::bad_input(message).at(&file.name));
        }
        if let Some(led) = (0..leds).find(|&led| file.room.leds[led].beacon != assumed.room.leds[led].beacon) {
            let message = format!("LED {} is a beacon in only one of the true room and {}", led + 1, assumed.name);
            return Err(Error::bad_input(message).at(file.led_location(led)));
        }
        file.room.waveform = assumed.room.waveform;
        for (led, tone_hz) in file.room.leds.iter_mut().zip(tones::plan(&assumed.room)).filter(|(led, _)| !led.beacon) {
            led.tone_hz = Some(tone_hz);
        }
        Ok(file)
    }
}
