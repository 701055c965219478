//! Blocks of samples from a file, from a thread that waits on a pipe, or from the block's input.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};

use crate::blocks::recording_clock::RecordingClock;
use crate::graph::Input;
use crate::io::capture::{Capture, CaptureInfo};
use crate::{Error, Result};

/// How long a step waits for a pipe: enough that a fast one never puts the schedule to sleep.
const PIPE_TIMEOUT: Duration = Duration::from_millis(1);
/// A pipe is a recorder's once its reader has waited for this share of its signal's length. A file comes far faster.
const LIVE_WAITING_SHARE: f64 = 0.25;
/// The blocks that may wait for the graph.
const WAITING_BLOCKS: usize = 64;

pub(super) enum Arrival {
    Samples(Vec<f32>),
    /// `filled_frames` of NaN stood for lost ones.
    End {
        warning: Option<String>,
        filled_frames: u64,
    },
}

/// What a supply's samples are.
pub(super) struct Origin {
    pub name: String,
    pub path: PathBuf,
    pub about: CaptureInfo,
    pub rate_warning: Option<String>,
}

pub(super) enum Supply {
    File(Box<Capture>),
    Port(Input<f32>),
    /// A thread does the reading, so that a silent pipe cannot keep the graph from stopping.
    Live {
        arrivals: Receiver<Result<Arrival>>,
        spares: Sender<Vec<f32>>,
        clock: RecordingClock,
    },
}

fn next_from(capture: &mut Capture, mut buffer: Vec<f32>) -> Result<Arrival> {
    if capture.read(&mut buffer)? {
        return Ok(Arrival::Samples(buffer));
    }
    Ok(Arrival::End { warning: capture.warning(), filled_frames: capture.filled_frames() })
}

impl Supply {
    pub fn of_port(input: Input<f32>) -> (Self, Origin) {
        let (sample_rate_hz, channels) = (input.format().sample_rate_hz, input.format().channels);
        let about =
            CaptureInfo { format: "array".to_owned(), sample_rate_hz, channels, frames: None, clip_level: None };
        (Self::Port(input), Origin { name: "the array".to_owned(), path: PathBuf::new(), about, rate_warning: None })
    }

    pub fn of_capture(capture: Capture, clock: &RecordingClock) -> (Self, Origin) {
        let (name, path, about) = (capture.name.clone(), capture.path.clone(), capture.about.clone());
        let origin = Origin { name, path, about, rate_warning: capture.rate_warning() };
        (if capture.is_live { Self::on_thread(capture, clock.clone()) } else { Self::File(Box::new(capture)) }, origin)
    }

    fn on_thread(mut capture: Capture, clock: RecordingClock) -> Self {
        let ((sender, arrivals), (spares, returned)) = (bounded(WAITING_BLOCKS), bounded(2 * WAITING_BLOCKS));
        let noted = clock.clone();
        std::thread::spawn(move || {
            let (mut waited_s, mut is_recorder) = (0.0, false);
            loop {
                let (asked, has_begun) = (Instant::now(), capture.seconds_read() > 0.0);
                let arrival = next_from(&mut capture, returned.try_recv().unwrap_or_default());
                if has_begun {
                    waited_s += asked.elapsed().as_secs_f64();
                }
                let is_last = !matches!(arrival, Ok(Arrival::Samples(_)));
                is_recorder |= waited_s > LIVE_WAITING_SHARE * capture.seconds_read();
                if is_recorder && !is_last {
                    noted.note(capture.seconds_read());
                }
                if sender.send(arrival).is_err() || is_last {
                    break;
                }
            }
        });
        Self::Live { arrivals, spares, clock }
    }

    /// Whether [`Self::next`] would have to wait for a pipe.
    pub fn would_wait(&self) -> bool {
        matches!(self, Self::Live { arrivals, .. } if arrivals.is_empty())
    }

    /// Trades a used buffer for what comes next, if that has come.
    pub fn next(&mut self, mut used: Vec<f32>) -> Result<Option<Arrival>> {
        match self {
            Self::File(capture) => next_from(capture, used).map(Some),
            Self::Port(input) if input.has_ended() => Ok(Some(Arrival::End { warning: None, filled_frames: 0 })),
            Self::Port(input) => {
                used.clear();
                used.extend_from_slice(&input.peek());
                input.consume(used.len());
                Ok((!used.is_empty()).then_some(Arrival::Samples(used)))
            }
            Self::Live { arrivals, spares, clock } => {
                if used.capacity() > 0 {
                    spares.try_send(used).ok();
                }
                match arrivals.recv_timeout(PIPE_TIMEOUT) {
                    Ok(arrival) => {
                        while clock.is_catching_up() {
                            std::thread::sleep(PIPE_TIMEOUT);
                        }
                        arrival.map(Some)
                    }
                    Err(RecvTimeoutError::Timeout) => Ok(None),
                    Err(RecvTimeoutError::Disconnected) => Err(Error::failed("the thread that reads it has died")),
                }
            }
        }
    }
}
