//! The clock that holds a simulation or a replay back to real time.

/// The clock moves in steps of at least this, so that the graph sleeps in between.
const TICK_S: f64 = 0.01;
/// The most that it makes up after a hold-up.
const CATCH_UP_S: f64 = 0.2;

pub(super) struct Pace {
    speed: f64,
    /// The time on the wall that has not been counted yet.
    uncounted_s: f64,
    signal_s: f64,
    has_origin: bool,
}

impl Pace {
    pub fn new(speed: f64) -> Self {
        Self { speed, uncounted_s: 0.0, signal_s: 0.0, has_origin: false }
    }

    /// The first call says when the signal starts.
    pub fn start_at(&mut self, first_s: f64) {
        if !std::mem::replace(&mut self.has_origin, true) {
            self.signal_s = first_s;
        }
    }

    /// The time of the signal that is due, `elapsed_s` after it was last asked. The graph has got to `ready_s`.
    pub fn advance(&mut self, elapsed_s: f64, ready_s: f64) -> f64 {
        self.uncounted_s += elapsed_s;
        if self.uncounted_s >= TICK_S {
            let due_s = self.signal_s + self.speed * std::mem::take(&mut self.uncounted_s).min(CATCH_UP_S);
            self.signal_s = due_s.min(ready_s + self.speed * CATCH_UP_S).max(self.signal_s);
        }
        self.signal_s
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_its_speed_and_makes_up_little_of_a_hold_up() {
        let mut pace = Pace::new(2.0);
        let after_a_second = (0..64).map(|_| pace.advance(1.0 / 64.0, 100.0)).last();
        assert_eq!(after_a_second, Some(2.0));
        assert_eq!(pace.advance(0.001, 100.0), 2.0);
        assert_eq!(pace.advance(60.0, 100.0), 2.4);
        assert_eq!((0..100).map(|_| pace.advance(0.1, 3.0)).last(), Some(3.4));
    }
}
