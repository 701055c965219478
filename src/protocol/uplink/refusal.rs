//! Why the controller ignores a message.

use std::fmt::{self, Display};

use serde::Serialize;

/// Why a message was ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Refusal {
    Malformed,
    WrongKey,
    UnknownReceiver,
    OtherRun,
    Stale,
    Repeated,
    OverLimits,
}

impl Refusal {
    pub const ALL: [Self; 7] = [
        Self::Malformed,
        Self::WrongKey,
        Self::UnknownReceiver,
        Self::OtherRun,
        Self::Stale,
        Self::Repeated,
        Self::OverLimits,
    ];
}

impl Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Malformed => "malformed",
            Self::WrongKey => "with a wrong key",
            Self::UnknownReceiver => "from an unknown receiver",
            Self::OtherRun => "not of this run",
            Self::Stale => "stale",
            Self::Repeated => "repeated",
            Self::OverLimits => "outside the room's limits",
        })
    }
}
