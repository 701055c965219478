//! What is asked of one device.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;

use super::direction::Direction;

pub(super) struct Request<'a> {
    pub direction: Direction,
    pub id: Option<&'a str>,
    pub sample_rate_hz: u32,
    /// No other rate will do.
    pub is_rate_fixed: bool,
    pub channels: RangeInclusive<usize>,
    pub buffer: Option<u32>,
    /// It is part of a closed loop, where latency matters.
    pub is_in_loop: bool,
}

impl Request<'_> {
    pub fn at_fixed_rate(self) -> Self {
        Self { is_rate_fixed: true, ..self }
    }
}

impl Display for Request<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { direction, id, sample_rate_hz, channels, buffer, .. } = self;
        match id {
            Some(id) => write!(f, "the {direction} device {id}")?,
            None => write!(f, "the default {direction} device")?,
        }
        let count = channels.start();
        write!(f, " with {count} channel{} at {sample_rate_hz} Hz", if *count == 1 { "" } else { "s" })?;
        buffer.map_or(Ok(()), |buffer| write!(f, " and a buffer of {buffer}"))
    }
}
