//! Where the `position` block learns which way the receiver faces.

use std::path::PathBuf;

use crate::blocks::link_state::LinkState;
use crate::blocks::records::Tones;
use crate::dsp::optics::Attitude;
use crate::graph::prelude::*;
use crate::io::attitude::{AttitudeFile, AttitudeStream};

enum Supply {
    File(AttitudeFile),
    /// Not opened until the run starts, so that checking a flowgraph takes nothing from it.
    Pending(PathBuf),
    Stream(AttitudeStream),
}

/// A table or a stream of attitudes, and how often it had none.
pub(super) struct AttitudeSource {
    supply: Supply,
    asked: u64,
    missed: u64,
}

impl AttitudeSource {
    pub fn new(table: Option<PathBuf>, stream: Option<PathBuf>, setup: &mut Setup) -> Result<Option<Self>> {
        table.iter().chain(&stream).for_each(|path| setup.reads_file(path));
        let supply = match (table, stream) {
            (None, None) => return Ok(None),
            (Some(_), Some(_)) => return Err(Error::bad_parameter("attitude_stream", "cannot go with `attitude`")),
            (Some(path), None) => {
                Supply::File(AttitudeFile::read(&path).map_err(|error| error.about_parameter("attitude"))?)
            }
            (None, Some(path)) if path.as_os_str() == "-" || path.exists() => Supply::Pending(path),
            (None, Some(path)) => {
                return Err(Error::bad_input("there is no such pipe or device")
                    .in_file(&path)
                    .about_parameter("attitude_stream"));
            }
        };
        LinkState::of(setup).needs_times.set(Some("--attitude"));
        Ok(Some(Self { supply, asked: 0, missed: 0 }))
    }

    pub fn start(&mut self) {
        if let Supply::Pending(path) = &self.supply {
            self.supply = Supply::Stream(AttitudeStream::open(path));
        }
    }

    /// The mean attitude while these tones were measured.
    pub fn during(&mut self, tones: &Tones) -> Option<Attitude> {
        let attitude = match &mut self.supply {
            _ if tones.known_time_s().is_none() => None,
            Supply::File(file) => file.track.over(tones.time_s, tones.positioning_time_s),
            Supply::Pending(_) => None,
            Supply::Stream(stream) => stream.over(tones.time_s, tones.positioning_time_s),
        };
        self.asked += 1;
        self.missed += u64::from(attitude.is_none());
        attitude
    }

    /// The same as if it were stamped this much later, which only a table can tell.
    pub fn after(&self, tones: &Tones, delay_s: f64) -> Option<Attitude> {
        let Supply::File(file) = &self.supply else { return None };
        file.track.over(tones.known_time_s()? + delay_s, tones.positioning_time_s)
    }

    pub fn warnings(&self) -> Vec<String> {
        match &self.supply {
            Supply::File(file) => {
                file.warnings.iter().cloned().chain(file.gap_warning(self.missed, self.asked)).collect()
            }
            Supply::Pending(_) => Vec::new(),
            Supply::Stream(stream) => stream.warnings(self.missed, self.asked),
        }
    }
}
