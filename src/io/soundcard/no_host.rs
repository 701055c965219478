//! Stands in for `host` in a build without the feature `soundcard`: it says how to get one with it.

use super::callback::Callback;
use super::capabilities::Capabilities;
use super::direction::Direction;
use super::naming::Listing;
use super::stream::{StreamEvent, StreamShape};
use crate::{Error, Result};

pub(super) enum Hosts {}

impl Hosts {
    pub fn open() -> Result<Self> {
        Err(Error::bad_input(
            "this vlpc was built without sound cards. In its source folder, run\n    \
             sudo apt-get install pkg-config libasound2-dev    # on Debian and Ubuntu\n    \
             cargo install --path . --features soundcard\n\
             Raw PCM on standard input and output, for aplay and arecord, works in this build: see docs/soundcard.md",
        ))
    }

    pub fn devices(&self) -> Result<Vec<Device>> {
        match *self {}
    }

    pub fn default_device(&self, _: Direction) -> Option<Device> {
        match *self {}
    }

    pub fn device_by_id(&self, _: &str) -> Option<Device> {
        match *self {}
    }
}

#[derive(Clone)]
pub(super) struct Device(std::convert::Infallible);

impl Device {
    pub fn listing(&self) -> Listing {
        match self.0 {}
    }

    pub fn capabilities(&self, _: Direction) -> Result<Capabilities> {
        match self.0 {}
    }

    pub fn start(&self, _: Direction, _: &StreamShape, _: Callback, _: impl Fn(StreamEvent)) -> Result<Box<dyn Send>> {
        match self.0 {}
    }

    pub fn is_present(&self, _: Direction, _: &StreamShape) -> bool {
        match self.0 {}
    }
}
