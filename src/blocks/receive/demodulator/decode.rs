//! Decodes one frame.

use crate::blocks::records::{Delivery, Frame};
use crate::dsp::modem::CodecCache;
use crate::dsp::modem::frame::FRAME_NUMBERS;
use crate::dsp::signal::power_db;

pub(super) fn decode(codecs: &mut CodecCache, receiver: usize, frame: &Frame, delivery: &mut Delivery) {
    delivery.frame = frame.number;
    delivery.snr_db = frame.noise_variance.map(|variance| -power_db(f64::from(variance)));
    delivery.symbol_gain = frame.symbol_gain;
    delivery.symbols.clear();
    let header = frame.header.as_ref().filter(|header| header.receiver == receiver);
    delivery.payload_ok = header.and_then(|header| {
        let (mode, variance, number) = (header.mode?, frame.noise_variance?, (frame.number % FRAME_NUMBERS) as u16);
        delivery.symbols.extend_from_slice(&frame.symbols);
        let codec = codecs.get(mode, header.shaping);
        Some(codec.is_some_and(|codec| codec.decode(&frame.symbols, variance, number, &mut delivery.bytes)))
    });
    if delivery.payload_ok != Some(true) {
        delivery.bytes.clear();
    }
}
