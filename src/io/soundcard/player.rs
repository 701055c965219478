//! The caller's side of an output: brings the drive to the device's rate, and keeps its ring just full enough.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use ringbuf::HeapProd;
use ringbuf::traits::{Observer, Producer};

use super::callback::{FADE_S, Feed, Orders};
use super::reserve::Reserve;
use super::stream::DeviceStream;
use crate::dsp::modem::Waveform;
use crate::dsp::signal::{Interpolator, Resampler, within_full_scale};

/// The most frames that are taken at once, and so the most by which the ring is overfilled.
const BATCH: usize = 256;
/// Room for a batch at the highest rate, with what a resampler held back.
const RESAMPLED: usize = 8 * BATCH;

pub(super) struct Player {
    pub stream: DeviceStream,
    ring: HeapProd<f32>,
    orders: Arc<Orders>,
    leds: usize,
    pub reserve: Reserve,
    /// When the ring was last seen full; `None` before it has been.
    full_at: Option<Instant>,
    /// For each LED, a resampler and its output; empty when the device runs at the drive's rate.
    lanes: Vec<(Resampler, Vec<f32>)>,
    /// The stream's count of frames when the drive was last seen in the ring.
    sounding_at: u64,
}

impl Player {
    pub fn new(stream: DeviceStream, Feed { ring, orders, leds }: Feed, waveform: Waveform, reserve: Reserve) -> Self {
        let rate_hz = f64::from(stream.shape.sample_rate_hz);
        let drive_rate_hz = waveform.sample_rate_hz();
        let mut lanes = Vec::new();
        if rate_hz != drive_rate_hz {
            let top_hz = *waveform.data_band_hz().end();
            let first_image_hz = rate_hz.min(drive_rate_hz) - top_hz;
            let interpolator = Interpolator::new(top_hz / drive_rate_hz, first_image_hz / drive_rate_hz);
            let resampler = || Resampler::new(interpolator.clone(), drive_rate_hz / rate_hz);
            lanes.resize_with(leds, || (resampler(), vec![0.0; RESAMPLED]));
        }
        Self { stream, ring, orders, leds, reserve, full_at: None, lanes, sounding_at: 0 }
    }

    /// The ring is kept at one callback, and a reserve for the caller to be late in.
    pub fn wants_drive(&self) -> bool {
        let enough = self.stream.callback_frames() + self.stream.frames_in(self.reserve.seconds());
        let has_room = self.ring.vacant_len() >= 2 * RESAMPLED * self.leds;
        !self.has_ended() && has_room && self.ring.occupied_len() < enough * self.leds
    }

    pub fn play(&mut self, drive: &[f32]) -> usize {
        let mut taken = 0;
        for batch in drive.chunks(BATCH * self.leds) {
            if !self.wants_drive() {
                break;
            }
            taken += batch.len();
            if self.lanes.is_empty() {
                self.ring.push_slice(batch);
                continue;
            }
            let (leds, mut channel) = (self.leds, [0.0; BATCH]);
            self.resample(|led, resampler, out| {
                // One NaN or infinity would otherwise spread over the length of the filter.
                for (slot, frame) in channel.iter_mut().zip(batch.chunks_exact(leds)) {
                    *slot = within_full_scale(frame[led]);
                }
                resampler.process(&channel[..batch.len() / leds], out).1
            });
        }
        taken
    }

    pub fn end(&mut self) {
        if !self.has_ended() {
            self.resample(|_, resampler, out| resampler.flush(out));
            self.orders.has_ended.store(true, Ordering::Release);
        }
    }

    /// Fades out at once, whatever is queued.
    pub fn mute(&self) {
        self.orders.is_muted.store(true, Ordering::Release);
    }

    /// Whether the drive has ended, and the device has taken all of it.
    pub fn is_spent(&self) -> bool {
        self.has_ended() && self.ring.is_empty()
    }

    fn has_ended(&self) -> bool {
        self.orders.has_ended.load(Ordering::Acquire)
    }

    /// Has `write` fill each lane, all to the same length, and queues the result.
    fn resample(&mut self, mut write: impl FnMut(usize, &mut Resampler, &mut [f32]) -> usize) {
        let mut frames = 0;
        for (led, (resampler, out)) in self.lanes.iter_mut().enumerate() {
            frames = write(led, resampler, out);
        }
        let lanes = &self.lanes;
        self.ring.push_iter((0..frames).flat_map(|frame| lanes.iter().map(move |(_, out)| out[frame])));
    }

    /// Times the caller for the reserve, and fails if the device has been lost.
    pub fn check(&mut self) -> crate::Result<()> {
        let now = Instant::now();
        if !self.wants_drive()
            && let Some(before) = self.full_at.replace(now)
        {
            self.reserve.observe((now - before).as_secs_f64());
        }
        if !self.is_spent() {
            self.sounding_at = self.stream.frames();
        }
        self.stream.check()
    }
}

impl Drop for Player {
    /// Closing a device throws away what it holds, so wait until the fade has been through it.
    fn drop(&mut self) {
        self.mute();
        let wait_s = 1.5 * self.stream.buffered_s() + FADE_S;
        let from = if self.is_spent() { self.sounding_at } else { self.stream.frames() };
        let silent_at = from + self.stream.frames_in(wait_s) as u64;
        let deadline = Instant::now() + Duration::from_secs_f64(wait_s + self.stream.buffered_s() / 2.0);
        while self.stream.is_running() && self.stream.frames() < silent_at && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}
