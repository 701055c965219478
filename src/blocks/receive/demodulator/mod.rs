//! From a frame's equalised symbols to its packet.

mod decode;
mod worker;

use num_complex::Complex32;

use crate::blocks::link_config::LinkConfig;
use crate::blocks::records::{Delivery, Frame, ReceiverNumber};
use crate::dsp::modem::CodecCache;
use crate::graph::prelude::*;
use decode::decode;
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
        let (format, receiver) = (LinkConfig::new(setup)?.format, params.receiver.index());
        let symbol_bytes = format.waveform().frame_symbols() * size_of::<Complex32>();
        let (frames, deliveries) = (setup.input("frames")?, setup.large_output("deliveries", symbol_bytes)?);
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
