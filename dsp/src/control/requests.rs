//! A receiver's recent requests, and which of them a frame was sent with.
//!
//! A header names no request. Where nothing tells the loop's delay, requests are marked, by rounding some tones one
//! step further down, and the delay is the lag at which headers keep repeating them.

use std::collections::VecDeque;

use super::margin::{Forecast, GainPromise};
use crate::modem::frame::Header;

/// The longest delay that is looked for.
const MOST_LAG_FRAMES: usize = 64;
/// The delay that is assumed until one is found: half a second, as over a sound card.
const FIRST_DELAY_FRAMES: u64 = 10;
/// A lag's score follows each match or mismatch by this share, and is believed from the second figure up.
const SCORE_RATE: f64 = 0.15;
const LEAST_SCORE: f64 = 0.5;
/// How many tones carry the mark.
const MARK_BITS: usize = 3;

/// What was asked for after one frame.
#[derive(Clone, Debug, Default)]
pub(super) struct Request {
    pub frame: u64,
    pub header: Header,
    pub least_gain: Option<f64>,
    /// A frame whose tone measures less than this has missed its promise.
    pub least_measured_gain: Option<f64>,
    /// The LED whose gain was forecast, and the forecast.
    pub forecast: Option<(usize, Forecast)>,
    pub promise: Option<GainPromise>,
    pub joint: JointPlan,
}

/// What was planned for several LEDs together, whether or not that was asked for in the end.
#[derive(Clone, Debug, Default)]
pub(super) struct JointPlan {
    /// Those of the summed gain.
    pub terms: Vec<Term>,
    pub spare_leds: usize,
    /// That is fewer than the policy asks for.
    pub lacks_spare: bool,
    /// The LED that sends only to show whether it adds.
    pub on_trial: Option<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Term {
    pub led: usize,
    pub amplitude: f64,
    pub forecast: Forecast,
    pub promise: Option<GainPromise>,
}

impl JointPlan {
    /// The promised gain as it may be measured, over the one that is promised.
    pub fn measured_share(&self) -> f64 {
        let promise = self.terms.first().and_then(|term| term.promise);
        promise.map_or(1.0, |promise| promise.least_measured_gain / promise.least_gain)
    }
}

/// The last requests, newest first.
pub(super) struct RequestLog {
    requests: VecDeque<Request>,
    /// For each lag, how regularly a frame has been sent with the request of that many frames before.
    scores: [f64; MOST_LAG_FRAMES + 1],
    found_delay_frames: u64,
}

impl RequestLog {
    pub fn new() -> Self {
        let requests = VecDeque::with_capacity(MOST_LAG_FRAMES);
        Self { requests, scores: [0.0; MOST_LAG_FRAMES + 1], found_delay_frames: FIRST_DELAY_FRAMES }
    }

    pub fn add(&mut self, request: Request) {
        self.requests.truncate(MOST_LAG_FRAMES - 1);
        self.requests.push_front(request);
    }

    pub fn newest_mut(&mut self) -> Option<&mut Request> {
        self.requests.front_mut()
    }

    /// The loop's delay, as the headers so far show it.
    pub fn found_delay_frames(&self) -> u64 {
        self.found_delay_frames
    }

    /// Learns the delay from a frame that was sent to this receiver.
    pub fn learn_delay(&mut self, frame: u64, header: &Header) {
        self.scores.iter_mut().for_each(|score| *score *= 1.0 - SCORE_RATE);
        for request in self.requests.iter().filter(|request| is_same(&request.header, header)) {
            let lag = frame.checked_sub(request.frame).and_then(|lag| self.scores.get_mut(lag as usize));
            lag.into_iter().for_each(|score| *score += SCORE_RATE);
        }
        let known = self.scores[self.found_delay_frames as usize];
        let best = (1..=MOST_LAG_FRAMES).rev().max_by(|&a, &b| self.scores[a].total_cmp(&self.scores[b]));
        if let Some(lag) = best.filter(|&lag| self.scores[lag] > known.max(LEAST_SCORE)) {
            self.found_delay_frames = lag as u64;
        }
    }

    /// The request that a frame was sent with: of those that it repeats, the nearest to `delay_frames` before it.
    pub fn behind(&self, frame: u64, header: &Header, delay_frames: u64) -> Option<&Request> {
        let earlier = self.requests.iter().rev().filter(|request| request.frame < frame);
        let repeated = earlier.filter(|request| is_same(&request.header, header));
        repeated.min_by_key(|request| (frame - request.frame).abs_diff(delay_frames))
    }

    /// The newest request that can have reached the transmitter in time for this frame.
    pub fn in_force_at(&self, frame: u64, delay_frames: u64) -> Option<&Request> {
        self.requests.iter().find(|request| request.frame + delay_frames <= frame)
    }

    /// The request that was made for this frame, whether or not it was used.
    pub fn due_at(&self, frame: u64, delay_frames: u64) -> Option<&Request> {
        self.requests.iter().find(|request| request.frame + delay_frames == frame)
    }
}

/// Marks a request with a few pseudo-random bits of its frame's number. No tone goes up, or under `least_amplitude`.
pub(super) fn mark(header: &mut Header, frame: u64, driven_leds: &[usize], least_amplitude: f64) {
    // The finaliser of SplitMix64, cut short.
    let mixed = frame.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let bits = (mixed ^ mixed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 40;
    let mut marked = 0;
    for &led in driven_leds {
        let lower = Header::tone_below(header.tone_amplitudes[led]);
        if marked < MARK_BITS && lower >= least_amplitude {
            if bits >> marked & 1 == 1 {
                header.tone_amplitudes[led] = lower;
            }
            marked += 1;
        }
    }
}

fn is_same(request: &Header, sent: &Header) -> bool {
    let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-6 * a;
    request.mode == sent.mode
        && request.serving_led == sent.serving_led
        && is_near(request.data_amplitude, sent.data_amplitude)
        && request.tone_amplitudes.iter().zip(&sent.tone_amplitudes).all(|(&a, &b)| is_near(a, b))
}
