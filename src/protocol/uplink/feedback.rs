//! What the uplink carries.

use crate::dsp::modem::frame::Header;
use crate::dsp::optics::PerLed;
use crate::protocol::arq::Ack;

/// What a receiver tells the transmitter after one frame. Its position stays with it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Feedback {
    /// The receiver's index.
    pub receiver: usize,
    /// The number of the frame that it answers.
    pub frame: u64,
    /// What it asks to be sent with; `None` if the frame gave it nothing to plan from.
    pub request: Option<Header>,
    /// The least gain of the serving LED that the request planned for.
    pub least_gain: Option<f64>,
    /// The channel estimate: each LED's gain, or NaN where there is no reading.
    pub gains: PerLed<f64>,
    /// What data has arrived.
    pub ack: Option<Ack>,
}
