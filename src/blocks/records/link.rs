//! Records of what is sent, and of what arrives.

use num_complex::Complex32;

use super::Ack;
use crate::dsp::modem::frame::Header;
use crate::dsp::optics::Point;
use crate::graph::Item;

/// What the transmitter is to send in one frame: its entry in the TDMA schedule.
#[doc(alias = "TDMA")]
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Plan {
    /// The frame's number, from 0.
    pub frame: u64,
    /// Its amplitudes, already on the header's grid, and its mode.
    pub header: Header,
    /// The least gain of the serving LED that the allocation planned for, before any rounding.
    pub least_gain: Option<f64>,
    /// The newest acknowledgement from the receiver that this frame belongs to.
    pub ack: Option<Ack>,
    /// No feedback will ever come, so a file is sent once.
    pub open_loop: bool,
}

impl Item for Plan {
    const NAME: &'static str = "frame plans";
}

/// The bytes that one payload source puts in one frame.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Packet {
    /// A whole packet of the frame's mode; empty if the frame has no payload, or is another's.
    pub bytes: Vec<u8>,
}

impl Item for Packet {
    const NAME: &'static str = "packets";
}

/// What the demodulator made of one frame.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Delivery {
    /// The frame's number.
    pub frame: u64,
    /// Whether its data passed the checksum; `None` if it had none for this receiver, or no header.
    pub payload_ok: Option<bool>,
    /// Its packet, when that passed the checksum.
    pub bytes: Vec<u8>,
    /// The signal-to-noise ratio of the equalised symbols, when the header was read.
    pub snr_db: Option<f64>,
    /// The equalised payload symbols, of unit mean power.
    pub symbols: Vec<Complex32>,
    /// The peak that a known symbol of unit power arrived with, and the variance of that.
    pub(crate) symbol_gain: Option<[f32; 2]>,
}

impl Item for Delivery {
    const NAME: &'static str = "deliveries";
}

/// What a payload sink has, after one frame.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Receipt {
    /// The acknowledgement for the transmitter.
    pub ack: Ack,
}

impl Item for Receipt {
    const NAME: &'static str = "receipts";
}

/// What only a simulation knows of one frame.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Truth {
    /// The transmitter's number for the frame.
    pub frame: u64,
    /// Where the receiver was in the middle of it. A table that gives no height has a z of NaN.
    pub at_m: Point,
    /// Whether the true gain was below the plan's least; `None` if it had no promised data for this receiver.
    pub outage: Option<bool>,
    /// The serving LED's true gain, in the room's units; with several senders, Σ a g over the root of Σ a².
    pub true_gain: Option<f64>,
    /// The least gain that its data for this receiver was planned for.
    pub least_gain: Option<f64>,
    /// The [`Header::joint_amplitudes`] that it was sent with.
    pub(crate) joint_amplitudes: Vec<f64>,
    /// When a simulation recorded that middle, for a receiver that counts windows of its own.
    pub(crate) time_s: Option<f64>,
}

impl Item for Truth {
    const NAME: &'static str = "truth";
}
