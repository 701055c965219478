//! Decodes frames on a thread of its own, in their order.

use crossbeam_channel::{Receiver, Sender, TryRecvError, unbounded};

use super::decode::decode;
use crate::blocks::records::{Delivery, Frame};
use crate::dsp::modem::CodecCache;
use crate::graph::prelude::*;

const MOST_IN_FLIGHT: usize = 8;

/// A frame without its samples, and what it holds. The buffers go round and round.
type Work = (Frame, Delivery);

pub(super) struct DecoderThread {
    to_thread: Sender<Work>,
    done: Receiver<Work>,
    in_flight: usize,
    spare: Vec<Work>,
}

impl DecoderThread {
    /// The thread ends when this is dropped.
    pub fn spawn(mut codecs: CodecCache, receiver: usize) -> Self {
        let ((to_thread, work), (finished, done)) = (unbounded::<Work>(), unbounded());
        std::thread::spawn(move || {
            for (frame, mut delivery) in work {
                decode(&mut codecs, receiver, &frame, &mut delivery);
                finished.send((frame, delivery)).ok();
            }
        });
        Self { to_thread, done, in_flight: 0, spare: Vec::new() }
    }

    pub fn step(&mut self, frames: &mut Input<Frame>, deliveries: &mut Output<Delivery>) -> Result<Progress> {
        let mut moved = false;
        while self.in_flight < MOST_IN_FLIGHT && self.hand_over(frames) {
            moved = true;
        }
        while self.in_flight > 0 && deliveries.free() > 0 {
            let must_wait = self.in_flight == MOST_IN_FLIGHT || frames.has_ended();
            let next = if must_wait { self.done.recv().map_err(TryRecvError::from) } else { self.done.try_recv() };
            let (frame, mut delivery) = match next {
                Ok(work) => work,
                Err(TryRecvError::Empty) => return Ok(if moved { Progress::Advanced } else { Progress::Pending }),
                Err(TryRecvError::Disconnected) => return Err(Error::failed("its decoding thread has stopped")),
            };
            deliveries.write(|slots| {
                std::mem::swap(&mut slots[0], &mut delivery);
                1
            });
            self.spare.push((frame, delivery));
            self.in_flight -= 1;
            moved = true;
        }
        Ok(Progress::of(moved, self.in_flight == 0 && frames.has_ended()))
    }

    fn hand_over(&mut self, frames: &mut Input<Frame>) -> bool {
        let waiting = frames.peek();
        let Some(frame) = waiting.first() else { return false };
        let (mut copy, delivery) = self.spare.pop().unwrap_or_default();
        copy.number = frame.number;
        copy.noise_variance = frame.noise_variance;
        copy.header.clone_from(&frame.header);
        copy.symbols.clone_from(&frame.symbols);
        drop(waiting);
        frames.consume(1);
        self.to_thread.send((copy, delivery)).ok();
        self.in_flight += 1;
        true
    }
}
