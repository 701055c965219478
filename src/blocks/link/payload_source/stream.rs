//! A stream on its way out: its input, its window, and the clock that keeps a simulation in step with them.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use crate::dsp::modem::Waveform;
use crate::io::byte_input::ByteInput;
use crate::protocol::arq::{StreamSender, window_bytes};

/// The input is read this share of a window at a time, which is several packets.
const CHUNKS_IN_WINDOW: u32 = 64;
/// The most that the clock makes up after a hold-up.
const CATCH_UP: Duration = Duration::from_millis(200);

pub(super) struct OutgoingStream {
    pub sender: StreamSender,
    input: ByteInput,
    taken: Vec<u8>,
    /// How long a frame takes by the wall's clock, and when the next may go; `None` where something else sets the pace.
    pace: Option<(Duration, Instant)>,
}

impl OutgoingStream {
    /// With a `speed`, it keeps to so many times real time whenever it waits for a writer or a reader.
    pub fn open(path: &Path, id: u32, waveform: Waveform, speed: Option<f64>) -> io::Result<Self> {
        let window_bytes = window_bytes(waveform);
        Ok(Self {
            sender: StreamSender::new(id, window_bytes),
            input: ByteInput::open(path, (window_bytes / CHUNKS_IN_WINDOW) as usize)?,
            taken: Vec::new(),
            pace: speed.map(|speed| (Duration::from_secs_f64(waveform.frame_s() / speed), Instant::now())),
        })
    }

    pub fn is_live(&self) -> bool {
        self.input.is_live()
    }

    /// Whether its input may yet bring more than is known now.
    pub fn is_open_ended(&self) -> bool {
        self.is_live() && !self.sender.is_closed()
    }

    /// Whether the next frame may go now. If so, it is counted.
    pub fn take_turn(&mut self) -> bool {
        let is_held = self.is_live() || self.sender.awaits_reader();
        let Some((frame, due)) = self.pace.as_mut().filter(|_| is_held) else { return true };
        let now = Instant::now();
        if now < *due {
            return false;
        }
        *due = (*due + *frame).max(now.checked_sub(CATCH_UP).unwrap_or(now));
        true
    }

    /// Takes what input is ready, up to a packet of this size ahead of what has been sent.
    pub fn read(&mut self, packet_bytes: usize) -> io::Result<()> {
        self.taken.clear();
        let has_ended = self.input.take(self.sender.wanted_bytes(packet_bytes), &mut self.taken)?;
        self.sender.push(&self.taken);
        if has_ended {
            self.sender.close();
        }
        Ok(())
    }
}
