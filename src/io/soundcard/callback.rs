//! What the devices' own threads run. It moves samples and counts: no allocation, lock or I/O.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::stream::{Counters, DeviceStream};

/// How long the drive takes to reach silence, whenever it stops.
pub(super) const FADE_S: f64 = 0.01;
/// How much a ring holds. The output's is kept nearly empty, so this costs no latency.
const RING_S: f64 = 4.0;
/// The silence before the drive, in which an input that was opened at the same time gets going.
const LEAD_IN_S: f64 = 0.1;
/// The largest sample of a 24-bit device. A whole 1.0 would wrap round to the opposite peak.
const FULL_SCALE: f32 = 1.0 - 1.0 / (1 << 23) as f32;

/// Fills, or is given, the interleaved samples of one callback.
pub(super) type Callback = Box<dyn FnMut(&mut [f32]) + Send>;

/// What the playing thread is told.
#[derive(Default)]
pub(super) struct Orders {
    /// The ring holds the last of the drive, so running out is no dropout.
    pub has_ended: AtomicBool,
    /// Fade out at once, whatever the ring holds.
    pub is_muted: AtomicBool,
}

struct Playback {
    ring: HeapCons<f32>,
    counters: Arc<Counters>,
    orders: Arc<Orders>,
    channels: usize,
    led_channels: Vec<usize>,
    /// Each LED's last sample, which the fade starts from.
    held: Vec<f32>,
    fade_frames: usize,
    fade_left: usize,
    lead_in_left: usize,
    is_playing: bool,
}

/// The caller's end of an output's callback.
pub(super) struct Feed {
    /// Takes frames of one sample for each LED.
    pub ring: HeapProd<f32>,
    pub orders: Arc<Orders>,
    pub leds: usize,
}

/// The callback of an output for LEDs on the channels of these indices, and what feeds it.
pub(super) fn playback(stream: &DeviceStream, led_channels: &[usize]) -> (Callback, Feed) {
    let orders = Arc::<Orders>::default();
    let (feed, ring) = HeapRb::new(stream.frames_in(RING_S) * led_channels.len()).split();
    let mut playback = Playback {
        ring,
        counters: stream.counters.clone(),
        orders: orders.clone(),
        channels: stream.shape.channels,
        led_channels: led_channels.to_vec(),
        held: vec![0.0; led_channels.len()],
        fade_frames: stream.frames_in(FADE_S),
        fade_left: 0,
        // A device fills its own buffers in one burst at the start, faster than any ring is refilled.
        lead_in_left: stream.frames_in(stream.buffered_s() + LEAD_IN_S),
        is_playing: false,
    };
    (Box::new(move |out| playback.fill(out)), Feed { ring: feed, orders, leds: led_channels.len() })
}

impl Playback {
    fn fill(&mut self, out: &mut [f32]) {
        let wanted = out.len() / self.channels;
        // A stream that has moved fades now, and does not wait for the caller to notice.
        let is_muted = self.orders.is_muted.load(Ordering::Acquire) || self.counters.fatal_event().is_some();
        let has_ended = self.orders.has_ended.load(Ordering::Acquire);
        let queued = self.ring.occupied_len() / self.held.len();
        // After running dry it waits for a whole callback's worth: one gap costs fewer frames than a stutter.
        let may_play = !is_muted && self.lead_in_left == 0 && (self.is_playing || has_ended || queued >= wanted);
        let played = if may_play { queued.min(wanted) } else { 0 };
        out.fill(0.0);
        for (index, frame) in out.chunks_exact_mut(self.channels).enumerate() {
            if index < played {
                self.ring.pop_slice(&mut self.held);
                self.fade_left = self.fade_frames;
            } else if self.fade_left > 0 {
                self.fade_left -= 1;
            } else {
                break;
            }
            let level = self.fade_left as f32 / self.fade_frames as f32;
            for (&channel, &sample) in self.led_channels.iter().zip(&self.held) {
                frame[channel] = if sample.is_nan() { 0.0 } else { level * sample.clamp(-1.0, FULL_SCALE) };
            }
        }
        self.counters.count(wanted, self.is_playing, played < wanted && !has_ended && !is_muted);
        self.is_playing = may_play && played == wanted;
        self.lead_in_left = self.lead_in_left.saturating_sub(wanted);
    }
}

/// The callback of an input, and the ring that it fills with the channel of this index.
pub(super) fn capture(stream: &DeviceStream, channel: usize) -> (Callback, HeapCons<f32>) {
    let (mut feed, ring) = HeapRb::new(stream.frames_in(RING_S)).split();
    let (counters, channels) = (stream.counters.clone(), stream.shape.channels);
    let mut was_flowing = false;
    let callback = move |samples: &mut [f32]| {
        let frames = samples.len() / channels;
        let is_full = feed.push_iter(samples.chunks_exact(channels).map(|frame| frame[channel])) < frames;
        counters.count(frames, was_flowing, is_full);
        was_flowing = !is_full;
    };
    (Box::new(callback), ring)
}
