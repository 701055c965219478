//! The modem: the frame format, coding, shaping, and the receiver that undoes them.

mod abg;
mod bits;
mod codecs;
mod coding;
mod crest;
pub mod frame;
mod information;
mod modulator;
mod needs;
mod pulse;
mod receiver;
mod shaping;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;

pub use abg::Abg;
#[doc(hidden)]
pub use codecs::Codecs;
#[doc(hidden)]
pub use coding::Codec;
#[doc(hidden)]
pub use information::{Information, InformationMeter};
#[doc(hidden)]
pub use modulator::Modulator;
pub(crate) use needs::needs;
#[doc(hidden)]
pub use needs::{Needs, NeedsRow, Swing};
#[doc(hidden)]
pub use receiver::{Damage, Reading, Reception, Synchroniser};
pub use shaping::Shaping;
