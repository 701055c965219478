//! Whether a transfer is getting anywhere, and if not, why.

use std::fmt::{self, Display};

use super::ack::Ack;

/// Why a receiver has made no progress.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stall {
    NeverHeard,
    FellSilent,
    NoRate,
    NothingArrives { payloads: u64 },
}

impl Display for Stall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NeverHeard => f.write_str("it was never heard from; check that it runs, in view of the LEDs"),
            Self::FellSilent => f.write_str("it is no longer heard from; check that it runs, in view of the LEDs"),
            Self::NoRate => f.write_str("it asks for no data, as no rate is feasible there"),
            Self::NothingArrives { payloads } => {
                write!(f, "none of the last {payloads} payloads arrived; lower --rate, or raise `margin_db`")
            }
        }
    }
}

/// What the transmitter has seen of one receiver since its acknowledgement last told of new bytes.
#[derive(Clone, Default)]
pub(crate) struct TransferWatch {
    ack: Option<Ack>,
    requested_at: Option<u64>,
    payloads: u64,
}

impl TransferWatch {
    /// The newest acknowledgement.
    pub fn ack(&self) -> Option<&Ack> {
        self.ack.as_ref()
    }

    /// Takes in an acknowledgement, and says whether it shows progress.
    pub fn acknowledge(&mut self, ack: &Ack) -> bool {
        let holdings = |ack: &Ack| (ack.file, ack.written, ack.whole, ack.received_end, ack.gaps.clone());
        let is_progress = ack.file.is_some() && self.ack.as_ref().map(holdings) != Some(holdings(ack));
        if is_progress {
            self.payloads = 0;
        }
        self.ack = Some(ack.clone());
        is_progress
    }

    /// Notes a request that came in time for this frame.
    pub fn hear_request(&mut self, frame: u64) {
        self.requested_at = Some(frame);
    }

    pub fn count_payload(&mut self) {
        self.payloads += 1;
    }

    /// Why there has been no progress in the `idle_frames` up to `frame`.
    pub fn stall(&self, frame: u64, idle_frames: u64) -> Stall {
        match self.requested_at {
            None => Stall::NeverHeard,
            Some(requested_at) if frame.saturating_sub(requested_at) > idle_frames / 2 => Stall::FellSilent,
            Some(_) if self.payloads == 0 => Stall::NoRate,
            Some(_) => Stall::NothingArrives { payloads: self.payloads },
        }
    }
}
