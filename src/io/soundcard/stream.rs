//! One running device: its shape, the counters that its thread keeps, and the watch on them.

use std::fmt::{self, Display};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::direction::Direction;
use crate::{Error, Result};

/// A running device that moves no samples for this long is lost. Errors cannot tell: they pour in
/// during an underrun that passes, and a sound server that hangs gives none.
const TIMEOUT: Duration = Duration::from_secs(1);
/// A device that was asleep takes longer over its first samples.
const FIRST_TIMEOUT: Duration = Duration::from_secs(5);
/// The most that one check adds to the wait, so that Ctrl-Z is not taken for a lost device.
const LONGEST_STEP: Duration = Duration::from_millis(100);
/// How long a device gets to close. One whose server hangs never does.
const CLOSING: Duration = Duration::from_millis(100);
/// The callbacks in which a device may stumble as it starts, without that being held against its buffer.
const STARTING_CALLBACKS: u64 = 4;

/// What a host reports of a running stream.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(feature = "soundcard"), allow(dead_code, reason = "only a host reports them"))]
pub(super) enum StreamEvent {
    /// An underrun, an overrun, or another error that may pass.
    Glitch,
    /// The system has sent the stream to another device.
    Moved,
    Removed,
    /// The device's format, or which device is the default, has changed under the stream.
    Invalidated,
}

/// How a device was opened.
#[derive(Clone, Debug)]
pub(super) struct StreamShape {
    pub id: String,
    pub channels: usize,
    pub sample_rate_hz: u32,
    pub format: &'static str,
    /// The frames of a callback, as far as the device keeps to that.
    pub buffer: usize,
    /// How far the buffer may grow after dropouts.
    pub largest_buffer: usize,
}

/// What a device's thread has seen.
#[derive(Default)]
pub(super) struct Counters {
    frames: AtomicU64,
    largest_callback: AtomicUsize,
    dropouts: AtomicU64,
    has_erred: AtomicBool,
    /// The device itself, and not the ring, has run dry or over since it got going.
    has_xrun: AtomicBool,
    /// The event that ended the stream; until then, [`StreamEvent::Glitch`].
    fatal_event: AtomicU8,
}

impl Counters {
    /// Counts a callback. However many errors came since the last one, they are one dropout, and none
    /// unless the signal `was_flowing`: devices stumble as they start.
    pub fn count(&self, frames: usize, was_flowing: bool, fell_short: bool) {
        let frames_before = self.frames.fetch_add(frames as u64, Relaxed);
        self.largest_callback.fetch_max(frames, Relaxed);
        let has_erred = self.has_erred.swap(false, Relaxed);
        self.dropouts.fetch_add(u64::from(was_flowing && (has_erred || fell_short)), Relaxed);
        self.has_xrun.fetch_or(has_erred && frames_before >= STARTING_CALLBACKS * frames as u64, Relaxed);
    }

    /// What has ended the stream, if anything has.
    pub fn fatal_event(&self) -> Option<StreamEvent> {
        let code = self.fatal_event.load(Relaxed);
        [StreamEvent::Moved, StreamEvent::Removed, StreamEvent::Invalidated]
            .into_iter()
            .find(|&event| event as u8 == code)
    }
}

/// A device, and the stream on it once that has started.
pub(super) struct DeviceStream {
    pub direction: Direction,
    pub shape: StreamShape,
    pub counters: Arc<Counters>,
    stream: Option<Box<dyn Send>>,
    is_real_time: bool,
    checked: Instant,
    frames_seen: u64,
    still_for: Duration,
}

impl DeviceStream {
    pub fn new(direction: Direction, shape: StreamShape) -> Self {
        Self {
            direction,
            shape,
            counters: Arc::default(),
            stream: None,
            is_real_time: false,
            checked: Instant::now(),
            frames_seen: 0,
            still_for: Duration::ZERO,
        }
    }

    /// Keeps a stream running for as long as this lives.
    pub fn attach(&mut self, stream: Box<dyn Send>, is_real_time: bool) {
        self.stream = Some(stream);
        self.is_real_time = is_real_time;
    }

    /// What the device's thread calls when it has something to report.
    pub fn on_event(&self) -> impl Fn(StreamEvent) + Send + use<> {
        let counters = self.counters.clone();
        move |event| match event {
            StreamEvent::Glitch => counters.has_erred.store(true, Relaxed),
            fatal => counters.fatal_event.store(fatal as u8, Relaxed),
        }
    }

    /// Whether its buffer has proved too small, and may grow.
    pub fn needs_larger_buffer(&self) -> bool {
        self.counters.has_xrun.load(Relaxed) && self.shape.buffer < self.shape.largest_buffer
    }

    /// How many frames the device has moved.
    pub fn frames(&self) -> u64 {
        self.counters.frames.load(Relaxed)
    }

    pub fn dropouts(&self) -> u64 {
        self.counters.dropouts.load(Relaxed)
    }

    pub fn frames_in(&self, seconds: f64) -> usize {
        (seconds * f64::from(self.shape.sample_rate_hz)).round() as usize
    }

    /// The most frames that a callback is likely to move.
    pub fn callback_frames(&self) -> usize {
        self.counters.largest_callback.load(Relaxed).max(self.shape.buffer)
    }

    /// How much the device itself holds: two buffers on the way out, and one on the way in.
    pub fn buffered_s(&self) -> f64 {
        let buffers = if self.direction == Direction::Output { 2.0 } else { 1.0 };
        buffers * self.callback_frames() as f64 / f64::from(self.shape.sample_rate_hz)
    }

    /// Whether the device is there and has moved samples of late.
    pub fn is_running(&self) -> bool {
        self.stream.is_some() && self.still_for < self.timeout() / 2
    }

    /// Fails once the host has ended or moved the stream, or the device has stood still for too long.
    pub fn check(&mut self) -> Result<()> {
        if let Some(event) = self.counters.fatal_event() {
            let cause = match event {
                StreamEvent::Moved => "the system moved its stream to another device, so the drive was stopped",
                StreamEvent::Invalidated => "its format, or the system's default device, has changed",
                _ => "the system reports that it is gone",
            };
            let (direction, id) = (self.direction, &self.shape.id);
            return Err(Error::failed(format!(
                "the {direction} device {id} is lost: {cause}; check its cable, and name it with --{direction}-device"
            )));
        }
        let before = std::mem::replace(&mut self.checked, Instant::now());
        self.check_after(self.checked - before)
    }

    pub(super) fn check_after(&mut self, elapsed: Duration) -> Result<()> {
        let frames = self.frames();
        let has_moved = std::mem::replace(&mut self.frames_seen, frames) != frames;
        self.still_for = if has_moved { Duration::ZERO } else { self.still_for + elapsed.min(LONGEST_STEP) };
        if self.still_for < self.timeout() {
            return Ok(());
        }
        let (direction, id, still_s) = (self.direction, &self.shape.id, self.still_for.as_secs_f64());
        Err(Error::failed(format!(
            "the {direction} device {id} is lost: it has moved no samples for {still_s:.1} s; \
             check its cable and the sound server"
        )))
    }

    fn timeout(&self) -> Duration {
        let callback = Duration::from_secs(self.callback_frames() as u64) / self.shape.sample_rate_hz;
        if self.frames_seen == 0 { FIRST_TIMEOUT } else { TIMEOUT.max(2 * callback) }
    }
}

impl Display for DeviceStream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let StreamShape { id, channels, sample_rate_hz, format, buffer, .. } = &self.shape;
        let plural = if *channels == 1 { "" } else { "s" };
        let priority = if self.is_real_time { ", real-time priority" } else { "" };
        write!(f, "{id}, {channels} channel{plural} of {format} at {sample_rate_hz} Hz, buffer {buffer}{priority}")
    }
}

impl Drop for DeviceStream {
    fn drop(&mut self) {
        let Some(stream) = self.stream.take() else { return };
        let (closed, wait) = crossbeam_channel::bounded::<()>(0);
        std::thread::spawn(move || drop((stream, closed)));
        let _ = wait.recv_timeout(CLOSING);
    }
}
