//! The set-up of a room whose LEDs all send their own tones, so that there is nothing to drive.

use std::fmt::{self, Display};

use serde_json::{Value, json};

use super::room::TYPICAL_GAIN_ERROR;
use crate::Result;
use crate::dsp::signal::quantile;
use crate::io::RoomFile;
use crate::io::room::RoomPart;
use crate::io::soundcard::Settings;
use crate::jobs::flowgraph::Run;
use crate::jobs::monitor::Monitor;
use crate::jobs::spot::Spot;
use crate::report::numbers::significant;

/// Makers sort LEDs into bins a factor of √2 wide, so LEDs of two neighbouring bins are within this of each other.
const SPREAD_OF_LEDS: f64 = 2.0;

/// What one spot shows of a room of beacons. It prints as the command's summary.
pub struct BeaconSetup {
    file: RoomFile,
    levels: Vec<f64>,
    /// What the room expects of each at the spot, if that is known.
    expected: Option<Vec<f64>>,
}

impl BeaconSetup {
    /// With the position of the `spot`, it measures each beacon's `gain`.
    pub fn new(room: &RoomFile, spot: &Spot, at_m: Option<[f64; 2]>) -> Self {
        let leds = || 0..room.room.leds.len();
        Self {
            file: room.clone(),
            levels: leds().map(|led| spot.gains.get(led).copied().unwrap_or(0.0)).collect(),
            expected: at_m.map(|at_m| leds().map(|led| room.room.gain(led, room.room.point(at_m))).collect()),
        }
    }

    /// Listens on the input of `card`.
    pub(crate) fn live(room: &RoomFile, card: &Settings, at_m: Option<[f64; 2]>, monitor: Monitor) -> Result<Self> {
        let other_rate_hz = Some(card.sample_rate_hz).filter(|&rate_hz| rate_hz != Settings::default().sample_rate_hz);
        let choose_card = |job: Run| {
            job.with_some("input_device", card.input_device.as_ref())
                .with_some("buffer", card.buffer)
                .with_some("input_channels", card.input_channels)
                .with("channel", card.channel)
                .with_some("input_sample_rate_hz", card.input_sample_rate_hz.or(other_rate_hz))
                .monitor(monitor)
        };
        Ok(Self::new(room, &Spot::live(room, choose_card)?, at_m))
    }

    /// How many beacons are in view and were not heard.
    pub fn faults(&self) -> usize {
        self.silent().count()
    }

    /// The room, with the gains that were measured.
    pub fn room(&self) -> Result<RoomFile> {
        let mut edit = self.file.edit()?;
        for (led, gain) in self.leds().filter_map(|led| Some((led, self.gain(led)?))) {
            edit.set(RoomPart::Led(led), "gain", format!("{gain:.5e}").parse().unwrap_or(gain));
        }
        let gain_error = self.file.room.gain_error.unwrap_or(0.0).max(TYPICAL_GAIN_ERROR);
        edit.set(RoomPart::Table("calibration"), "gain_error", gain_error);
        edit.finish("the measured room")
    }

    /// The fields that the command gives under `--json`.
    pub fn fields(&self) -> Value {
        let led = |led: usize| {
            let (tone_hz, level) = (self.file.room.leds[led].tone_hz, self.levels[led]);
            json!({"led": led + 1, "tone_hz": tone_hz, "level": (level > 0.0).then_some(level), "gain": self.gain(led)})
        };
        let finding = |(kind, is_fault, led, text): (&str, bool, usize, String)| json!({"kind": kind, "fault": is_fault, "leds": [led + 1], "text": text});
        json!({
            "ok": self.faults() == 0,
            "leds": self.leds().map(led).collect::<Vec<_>>(),
            "findings": self.findings().map(finding).collect::<Vec<_>>(),
        })
    }

    fn leds(&self) -> std::ops::Range<usize> {
        0..self.levels.len()
    }

    /// Its level over the room's.
    fn ratio(&self, led: usize) -> Option<f64> {
        Some(self.levels[led] / self.expected.as_ref()?[led]).filter(|ratio| ratio.is_normal())
    }

    fn gain(&self, led: usize) -> Option<f64> {
        Some(self.file.room.leds[led].gain * self.ratio(led)?)
    }

    fn silent(&self) -> impl Iterator<Item = usize> {
        let is_in_view = |led: usize| self.expected.as_ref().is_none_or(|expected| expected[led] > 0.0);
        self.leds().filter(move |&led| self.levels[led] == 0.0 && is_in_view(led))
    }

    /// The kind of each, whether it is a fault, its LED, and its words.
    fn findings(&self) -> impl Iterator<Item = (&'static str, bool, usize, String)> {
        let silent = |led: usize| {
            let text = format!("LED {} was not heard; check that it is lit, and sends the room's `tone_hz`", led + 1);
            ("silent_beacon", true, led, text)
        };
        let volume = quantile(&mut self.leds().filter_map(|led| self.ratio(led)).collect::<Vec<_>>(), 0.5);
        let unexpected = move |led: usize| {
            let factor = self.ratio(led)? / volume?;
            let remedy = "check its place and its pin, and where the photodiode is";
            let text = format!("LED {} is {factor:.2} times as bright as the others imply; {remedy}", led + 1);
            (factor.max(factor.recip()) > SPREAD_OF_LEDS).then_some(("unexpected_level", false, led, text))
        };
        self.silent().map(silent).chain(self.leds().filter_map(unexpected))
    }
}

impl Display for BeaconSetup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "LED     Tone    Level{}", if self.expected.is_some() { "      Gain" } else { "" })?;
        for led in self.leds() {
            let tone_hz = self.file.room.leds[led].tone_hz.unwrap_or_default();
            let level = if self.levels[led] > 0.0 { format!("{:.4}", self.levels[led]) } else { "silent".to_owned() };
            let gain = self.gain(led).map(|gain| format!("{:>10}", significant(gain, 3))).unwrap_or_default();
            writeln!(f, "{:3}{tone_hz:6.0} Hz{level:>9}{gain}", led + 1)?;
        }
        writeln!(f)?;
        for (_, is_fault, _, text) in self.findings() {
            writeln!(f, "{}: {text}.", if is_fault { "Fault" } else { "Note" })?;
        }
        if self.faults() == 0 { writeln!(f, "No fault found.") } else { Ok(()) }
    }
}
