//! A room that outlives one command.

use std::path::Path;
use std::sync::Arc;

use crate::Result;
use crate::dsp::optics::{Point, Room};
use crate::io::RoomFile;

/// A room file whose LEDs may still lack positions, as before a survey.
#[derive(Clone)]
pub struct SharedRoom(pub(super) Arc<RoomFile>);

impl SharedRoom {
    /// Reads a file, or the built-in room of that name.
    pub fn load(path: &Path) -> Result<Self> {
        Ok(Self(RoomFile::load_unplaced(path)?.into()))
    }

    /// Reads the text of a room file; `name` stands for it in messages.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        Ok(Self(RoomFile::read(name, text, Path::new(""))?.into()))
    }

    /// What stands for it in messages.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Its TOML, with tables in the place of beam files.
    pub fn text(&self) -> Result<String> {
        Ok(self.0.edit()?.text())
    }

    /// The LEDs and the receiver.
    pub fn room(&self) -> &Room {
        &self.0.room
    }

    /// Where each LED hangs; NaN where that is not known.
    pub fn led_positions_m(&self) -> Vec<Point> {
        let position_m = |led: usize| match self.0.unplaced.contains(led) {
            true => [f64::NAN; 3],
            false => self.room().leds[led].position_m,
        };
        (0..self.room().leds.len()).map(position_m).collect()
    }

    /// The file, unless an LED has no position.
    pub fn placed(&self) -> Result<RoomFile> {
        RoomFile::clone(&self.0).placed()
    }
}
