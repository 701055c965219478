//! How much drive to queue beyond one callback, for the flowgraph to be late in.

/// The reserve before anything is known of the machine, and the least outside a closed loop.
const FIRST_S: f64 = 0.05;
const LEAST_IN_LOOP_S: f64 = 0.005;
/// A longer stall is a dropout, rather than latency for all that follows.
const MOST_S: f64 = 0.1;
/// The reserve over the longest recent wait.
const MARGIN: f64 = 1.5;
const HALF_LIFE_S: f64 = 5.0;

/// A peak detector on the time between refills of the output's queue: it rises at once, and decays slowly.
#[derive(Clone, Copy)]
pub(super) struct Reserve {
    seconds: f64,
    least_s: f64,
}

impl Reserve {
    pub fn new(is_in_loop: bool) -> Self {
        Self { seconds: FIRST_S, least_s: if is_in_loop { LEAST_IN_LOOP_S } else { FIRST_S } }
    }

    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// Notes that the queue is full, `gap_s` after it last was.
    pub fn observe(&mut self, gap_s: f64) {
        let decayed_s = self.seconds * (-gap_s / HALF_LIFE_S).exp2();
        self.seconds = decayed_s.max(MARGIN * gap_s).clamp(self.least_s, MOST_S);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_shrinks_to_what_the_machine_needs_and_grows_at_once() {
        let after = |reserve: &mut Reserve, gap_s: f64, gaps: usize| {
            (0..gaps).for_each(|_| reserve.observe(gap_s));
            (1e3 * reserve.seconds()).round()
        };
        let mut reserve = Reserve::new(true);
        assert_eq!(after(&mut reserve, 0.008, 625), 25.0);
        assert_eq!(after(&mut reserve, 0.008, 2000), 12.0);
        assert_eq!(after(&mut reserve, 0.04, 1), 60.0);
        assert_eq!(after(&mut reserve, 30.0, 1), 100.0);
        assert_eq!(after(&mut Reserve::new(false), 0.008, 2000), 50.0);
    }
}
