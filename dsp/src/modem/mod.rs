//! The modem: the frame format, coding, shaping, and the receiver that undoes them.

mod abg;
mod bits;
mod carrier;
mod codecs;
mod coding;
mod envelope;
pub mod frame;
mod information;
mod modulator;
mod papr;
mod peak_screen;
mod pulse;
mod receiver;
mod required_snr;
mod shaping;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod waveform_design;

#[doc(hidden)]
pub use crate::waveform::Waveform;
pub use abg::Abg;
#[doc(hidden)]
pub use codecs::{CodecCache, PacketCodec};
#[doc(hidden)]
pub use coding::Codec;
#[doc(hidden)]
pub use information::{Information, InformationMeter};
#[doc(hidden)]
pub use modulator::Modulator;
#[doc(hidden)]
pub use receiver::{
    DecodedFrame, ExpectedFrame, FrameReceiver, FrameSequencer, Reception, SampleDamage, Sequenced, Synchroniser,
};
pub(crate) use required_snr::requirement;
#[doc(hidden)]
pub use required_snr::{ErrorCounter, ErrorCounts, LinkRequirement, RequirementRow, SwingBudget};
pub use shaping::Shaping;
#[doc(hidden)]
pub use waveform_design::{WaveformDesign, WaveformError};
