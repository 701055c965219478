//! A room file that has been read and checked.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use vlpc::dsp::modem::frame::{FrameFormat, Mode};
use vlpc::dsp::modem::{RequirementRow, Shaping};
use vlpc::dsp::optics::Point;
use vlpc::io::RoomFile;

use crate::error::{InputError, raise};
use crate::values::{from_python, to_python};
use crate::worker;

/// What `vlpc.Room` holds.
#[pyclass(frozen, module = "vlpc._native")]
pub struct Room(pub Arc<RoomFile>);

#[pymethods]
impl Room {
    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Self> {
        worker::run(py, move |_| RoomFile::load_unplaced(path)).map(|file| Self(file.into()))
    }

    #[staticmethod]
    fn parse(name: &str, text: &str) -> PyResult<Self> {
        RoomFile::parse_unplaced(name, text).map(|file| Self(file.into())).map_err(raise)
    }

    #[staticmethod]
    fn from_dict(name: &str, tables: &Bound<PyAny>) -> PyResult<Self> {
        Self::parse(name, &from_python::<toml::Table>(tables)?.to_string())
    }

    fn to_dict<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let tables = toml::from_str(&self.text()?).map_err(|error| InputError::new_err(error.to_string()))?;
        to_python(py, &tables)
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        self.0.save(path).map_err(raise)
    }

    fn name(&self) -> &str {
        &self.0.name
    }

    fn text(&self) -> PyResult<String> {
        self.0.to_toml().map_err(raise)
    }

    fn led_positions_m(&self) -> Vec<Point> {
        let position_m =
            |led: usize| if self.0.unplaced().contains(led) { [f64::NAN; 3] } else { self.0.room.leds[led].position_m };
        (0..self.0.room.leds.len()).map(position_m).collect()
    }

    fn tones_hz(&self) -> Vec<f64> {
        vlpc::dsp::tones::plan(&self.0.room).to_vec()
    }

    fn priors(&self) -> Vec<(&'static str, f64)> {
        let mut priors = self.0.room.priors;
        priors.named().map(|(name, value, _)| (name, *value)).to_vec()
    }

    fn height_m(&self) -> f64 {
        self.0.room.receiver.height_m
    }

    fn sample_rate_hz(&self) -> f64 {
        self.0.room.waveform.sample_rate_hz()
    }

    fn frame_samples(&self) -> usize {
        self.0.room.waveform.frame_samples()
    }

    /// The payload rates of the modes that fit beside its header.
    fn rates_bps(&self) -> Vec<u32> {
        let Some(format) = FrameFormat::new(&self.0.room) else { return Vec::new() };
        let fits = |&mode: &Mode| RequirementRow::look_up(&format, Some(mode), Shaping::default()).is_some();
        self.0.room.waveform.modes().filter(fits).map(Mode::rate_bps).collect()
    }

    /// Whether each LED is a beacon.
    fn beacons(&self) -> Vec<bool> {
        self.0.room.leds.iter().map(|led| led.beacon).collect()
    }

    /// Whether x, y, z and the common gain are unknown.
    fn unknowns(&self) -> [bool; 4] {
        [true, true, self.0.room.receiver.solve_height, self.0.room.receiver.solve_gain]
    }
}
