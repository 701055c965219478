//! From a frame's equalised symbols to its packet.

mod worker;

use crate::blocks::link_config::LinkConfig;
use crate::blocks::records::{Delivery, Frame, ReceiverNumber};
use crate::dsp::modem::CodecCache;
use crate::dsp::modem::frame::FRAME_NUMBERS;
use crate::dsp::signal::power_db;
use crate::graph::prelude::*;
use worker::DecoderThread;

/// A frame with fewer symbols is decoded in less time than it takes to hand it to another thread.
const LEAST_PARALLEL_SYMBOLS: usize = 3000;

/// Decodes the payload of one receiver's frames, in whatever mode each header gives.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// The receiver whose frames it decodes.
    receiver: ReceiverNumber,
    /// Decode long frames on a second core. The results are the same but come later, which does not suit a closed loop.
    parallel: bool,
}

pub(super) struct Demodulator {
    frames: Input<Frame>,
    deliveries: Output<Delivery>,
    receiver: usize,
    codecs: CodecCache,
    thread: Option<DecoderThread>,
}

impl BlockType for Demodulator {
    const NAME: &'static str = "demodulator";
    const PORTS: &'static [Port] = &[
        Port::input::<Frame>("frames", "The frames."),
        Port::output::<Delivery>("deliveries", "One for each frame, with its packet if that passed the checksum."),
    ];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let (frames, deliveries) = (setup.input("frames")?, setup.output("deliveries")?);
        let (format, receiver) = (LinkConfig::new(setup)?.format, params.receiver.index());
        let is_parallel = params.parallel && format.waveform().frame_symbols() >= LEAST_PARALLEL_SYMBOLS;
        let thread = is_parallel.then(|| DecoderThread::spawn(CodecCache::new(&format), receiver));
        Ok(Self { frames, deliveries, receiver, codecs: CodecCache::new(&format), thread })
    }
}

impl Block for Demodulator {
    fn step(&mut self) -> Result<Progress> {
        if let Some(thread) = &mut self.thread {
            return thread.step(&mut self.frames, &mut self.deliveries);
        }
        self.frames.process(&mut self.deliveries, |frames, deliveries| {
            frames.iter().zip(deliveries.iter_mut()).for_each(|(frame, delivery)| {
                decode(&mut self.codecs, self.receiver, frame, delivery);
            });
            let count = frames.len().min(deliveries.len());
            (count, count)
        })
    }
}

fn decode(codecs: &mut CodecCache, receiver: usize, frame: &Frame, delivery: &mut Delivery) {
    delivery.frame = frame.number;
    delivery.snr_db = frame.noise_variance.map(|variance| -power_db(f64::from(variance)));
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
