//! When each sample of a live input was recorded, by the computer's clock.
//!
//! A sample's arrival is its recording and some delay. Samples that are lost move every later one on, and a delay is
//! never negative. So of the arrivals from a sample on, the one that is least late tells its time best.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{SystemTime, UNIX_EPOCH};

/// No row is made so long after its samples.
const MEMORY_S: f64 = 60.0;
/// An arrival that is this much later than the one before ends a stall. It is more than a scheduler's usual delay.
const STALL_S: f64 = 0.02;
/// What was queued during a stall follows with gaps that are shorter than this.
const BURST_GAP_S: f64 = 0.005;

/// Shared between a source, which may be on a thread of its own, and `collect`.
#[derive(Clone, Default)]
pub(crate) struct RecordingClock(Arc<Mutex<Arrivals>>);

#[derive(Default)]
struct Arrivals {
    /// Those that no later one beats, so both of their figures rise.
    least_late: VecDeque<Arrival>,
    burst_ends_unix_s: f64,
}

#[derive(Clone, Copy)]
struct Arrival {
    /// The signal that had come, in all.
    signal_s: f64,
    /// When the first sample would have been recorded, had none been lost or late.
    start_unix_s: f64,
}

impl RecordingClock {
    /// Notes that `signal_s` of signal has come by now.
    pub fn note(&self, signal_s: f64) {
        self.lock().note(signal_s, now_unix_s());
    }

    /// When the sample at `time_s` into the input was recorded; `None` unless that is live.
    pub fn unix_time_s(&self, time_s: f64) -> Option<f64> {
        self.lock().unix_time_s(time_s)
    }

    /// Whether a stall has just ended. A source should then wait, since only the end of the burst that follows tells
    /// whether samples were lost or queued.
    pub fn is_catching_up(&self) -> bool {
        let ends_unix_s = self.lock().burst_ends_unix_s;
        (ends_unix_s - BURST_GAP_S..ends_unix_s).contains(&now_unix_s())
    }

    fn lock(&self) -> MutexGuard<'_, Arrivals> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Arrivals {
    fn note(&mut self, signal_s: f64, now_unix_s: f64) {
        let start_unix_s = now_unix_s - signal_s;
        if let Some(last) = self.least_late.back() {
            if signal_s <= last.signal_s {
                return;
            }
            let later_s = start_unix_s - last.start_unix_s;
            let is_draining = later_s < 0.0 && now_unix_s < self.burst_ends_unix_s;
            if later_s > STALL_S || is_draining {
                self.burst_ends_unix_s = now_unix_s + BURST_GAP_S;
            }
        }
        while self.least_late.back().is_some_and(|last| last.start_unix_s >= start_unix_s) {
            self.least_late.pop_back();
        }
        self.least_late.push_back(Arrival { signal_s, start_unix_s });
        while self.least_late[0].signal_s < signal_s - MEMORY_S {
            self.least_late.pop_front();
        }
    }

    fn unix_time_s(&self, time_s: f64) -> Option<f64> {
        let first = self.least_late.partition_point(|arrival| arrival.signal_s < time_s);
        self.least_late.get(first).or(self.least_late.back()).map(|arrival| arrival.start_unix_s + time_s)
    }
}

pub(super) fn now_unix_s() -> f64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two seconds in blocks of 10 ms, from the time 1000, which come up to 3 ms late. After the first second there is a
    /// stall of 0.6 s, and that block and the next ones come at `arrival_s` of their ends.
    fn stalled(arrival_s: fn(f64) -> f64) -> Arrivals {
        let mut arrivals = Arrivals::default();
        for block in 1..=200 {
            let signal_s = f64::from(block) / 100.0;
            let due_s = if block <= 100 { signal_s } else { arrival_s(signal_s) };
            arrivals.note(signal_s, 1000.0 + due_s + f64::from(block % 4) * 1e-3);
        }
        arrivals
    }

    #[test]
    fn lost_samples_move_the_later_ones_on_and_queued_ones_do_not() {
        let lost = stalled(|signal_s| signal_s + 0.6);
        let queued = stalled(|signal_s| signal_s.max(1.6));
        for (arrivals, time_s, expected_s) in [(&lost, 0.9, 0.9), (&lost, 1.1, 1.7), (&queued, 1.1, 1.1)] {
            assert!((arrivals.unix_time_s(time_s).unwrap() - 1000.0 - expected_s).abs() < 1e-9, "{time_s}");
        }
        assert_eq!(Arrivals::default().unix_time_s(1.0), None);
    }
}
