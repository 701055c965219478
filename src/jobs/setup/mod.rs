//! Drives one LED at a time, says what is wrong, and measures the gains.

mod listen;
mod report;
mod room;

use std::path::Path;

use super::monitor::Monitor;
use crate::dsp::probe::Probe;
use crate::io::soundcard::Settings;
use crate::io::{Capture, RoomFile};
use crate::{Error, Result};
use listen::ProbeCapture;
pub use report::SetupOutcome;

/// Checks the LEDs, the photodiode and their wiring with a test signal, as `vlpc setup` does.
#[must_use]
pub struct Setup<'a> {
    file: &'a RoomFile,
    probe: Probe,
    card: Settings,
    at_m: Option<[f64; 2]>,
    monitor: Monitor,
}

impl<'a> Setup<'a> {
    /// For a photodiode on the first input channel, and LEDs on the first outputs.
    pub fn new(room: &'a RoomFile) -> Result<Self> {
        room.check_placed()?;
        room.refuse_floor("it cannot be set up from one spot; calibrate it from a walk")?;
        let probe = Probe::new(&room.room, &room.power_limits());
        Ok(Self { file: room, probe, card: Settings::default(), at_m: None, monitor: Monitor::default() })
    }

    /// Says where the receiver is. With that, swapped and mixed channels are named, and the gains are measured.
    pub fn at(self, at_m: [f64; 2]) -> Self {
        Self { at_m: Some(at_m), ..self }
    }

    /// Takes the input `channel`, the `led_channels`, the devices and the rest from these parameters of the block
    /// `soundcard`, in TOML.
    pub fn card(self, parameters: &str) -> Result<Self> {
        let card = toml::from_str(parameters).map_err(|cause| Error::bad_input(cause.message()).at("the card"))?;
        Ok(self.card_settings(card))
    }

    pub(crate) fn card_settings(self, card: Settings) -> Self {
        Self { card, ..self }
    }

    /// Has it followed, or cancelled, by these callbacks.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// Whether there is any LED to drive.
    pub(crate) fn drives(&self) -> bool {
        self.probe.channels() > 0
    }

    /// How long the test signal lasts.
    pub fn duration_s(&self) -> f64 {
        self.probe.duration_s()
    }

    /// Writes the test signal, as a WAV file with a channel for each driven LED.
    pub fn write_probe(&self, path: impl AsRef<Path>) -> Result<()> {
        if !self.drives() {
            let remedy = "record the beacons for a second or more, and measure that";
            return Err(Error::bad_input(format!("every LED is a beacon, so there is nothing to drive; {remedy}"))
                .at(&self.file.name));
        }
        listen::write_probe(&self.probe, path.as_ref())
    }

    /// Measures a capture of the test signal, and the leakage in a second one with the photodiode `covered`.
    pub fn measure(&self, capture: Capture, covered: Option<Capture>) -> Result<SetupOutcome> {
        let channel = self.checked_card()?.channel;
        let mut heard = listen::from_capture(&self.probe, capture, channel, &self.monitor)?;
        if let Some(covered) = covered {
            heard.measured.remove_leakage(&listen::leakage_from_capture(&self.probe, covered, channel, &self.monitor)?);
        }
        Ok(self.outcome(heard))
    }

    /// Plays the test signal on the [card](Self::card), whose `output_device` must be named, and measures it. With
    /// `cover`, which returns once the photodiode has been covered, it plays it again for the leakage. In a room of nothing
    /// but beacons it only listens.
    pub fn play(&self, cover: Option<&dyn Fn() -> Result<()>>) -> Result<SetupOutcome> {
        if self.card.output_device.is_none() && self.drives() {
            let remedy = "set `output_device` to the LEDs' card, or to \"default\"";
            return Err(Error::bad_input(format!("the system's default output may be a loudspeaker; {remedy}")));
        }
        self.play_anywhere(cover)
    }

    /// The same for a caller whose user has agreed to the default output.
    pub(crate) fn play_anywhere(&self, cover: Option<&dyn Fn() -> Result<()>>) -> Result<SetupOutcome> {
        Ok(self.outcome(listen::from_card(&self.probe, &self.checked_card()?, cover, &self.monitor)?))
    }

    pub(crate) fn checked_card(&self) -> Result<Settings> {
        let card =
            self.card.clone().for_waveform(self.file.room.waveform).map_err(|error| error.at(&self.file.name))?;
        card.check(self.probe.channels())?;
        Ok(card)
    }

    fn outcome(&self, heard: ProbeCapture) -> SetupOutcome {
        SetupOutcome {
            file: self.file.clone(),
            channels: self.card.led_indices(self.probe.channels()),
            findings: heard.measured.findings(&self.file.room, self.at_m),
            gains: room::gains(self.file, &heard.measured, self.at_m),
            heard,
            written: None,
        }
    }
}
