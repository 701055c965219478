//! The requests that broke a limit.

use crate::dsp::control::{Breach, DriveLimits};
use crate::dsp::modem::frame::Header;

/// Counts them, and keeps the limit that the first one broke.
#[derive(Default)]
pub(super) struct Refusals(Option<(u64, Breach)>);

impl Refusals {
    /// Whether `request` keeps the limits. One that does not is counted.
    pub fn admits(&mut self, limits: &DriveLimits, request: &Header) -> bool {
        let Err(breach) = limits.check(request) else { return true };
        self.0.get_or_insert((0, breach)).0 += 1;
        false
    }

    /// How many there were, and what the first broke.
    pub fn first(&self) -> Option<(u64, Breach)> {
        self.0
    }
}
