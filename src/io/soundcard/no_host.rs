//! Stands in for `host` in a build without the feature `soundcard`: it says how to get one with it.

use super::DeviceInfo;
use super::callback::Callback;
use super::settings::Request;
use super::stream::StreamShape;
use crate::{Error, Result};

fn absent(wanted: impl std::fmt::Display) -> Error {
    Error::bad_input(format!(
        "cannot {wanted}: this vlpc was built without sound cards. In its source folder, run\n    \
         sudo apt-get install pkg-config libasound2-dev    # on Debian and Ubuntu\n    \
         cargo install --path . --features soundcard\n\
         Raw PCM on standard input and output, for aplay and arecord, works in this build: see docs/soundcard.md"
    ))
}

pub(crate) fn devices() -> Result<Vec<DeviceInfo>> {
    Err(absent("list devices"))
}

pub(super) enum Device {}

impl Device {
    pub fn find(request: &Request) -> Result<Self> {
        Err(absent(format_args!("open {request}")))
    }

    pub fn shape(&self) -> StreamShape {
        match *self {}
    }

    pub fn start(self, _callback: Callback, _on_error: impl Fn()) -> Result<Box<dyn Send>> {
        match self {}
    }
}
