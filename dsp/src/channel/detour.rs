//! A receiver that is picked up and carried somewhere, or back to its walk.

/// A brisk hand.
const SPEED_M_S: f64 = 1.0;
/// A longer way is gone faster.
const LONGEST_S: f64 = 10.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Detour {
    from_m: [f64; 2],
    /// `None` for wherever the walk has got to.
    pub to_m: Option<[f64; 2]>,
    start_s: f64,
    duration_s: f64,
}

impl Detour {
    /// One that starts at `start_s`, when the walk is at `walk_m`.
    pub fn new(from_m: [f64; 2], to_m: Option<[f64; 2]>, walk_m: [f64; 2], start_s: f64) -> Self {
        let [x_m, y_m] = to_m.unwrap_or(walk_m);
        let duration_s = ((x_m - from_m[0]).hypot(y_m - from_m[1]) / SPEED_M_S).min(LONGEST_S);
        Self { from_m, to_m, start_s, duration_s }
    }

    /// Where the receiver is at a time when the walk is at `walk_m`.
    pub fn at(&self, time_s: f64, walk_m: [f64; 2]) -> [f64; 2] {
        let to_m = self.to_m.unwrap_or(walk_m);
        let elapsed_s = (time_s - self.start_s).max(0.0);
        if elapsed_s >= self.duration_s {
            return to_m;
        }
        let share = elapsed_s / self.duration_s;
        [0, 1].map(|axis| self.from_m[axis] + share * (to_m[axis] - self.from_m[axis]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_goes_at_a_metre_a_second_and_then_rests_or_walks_on() {
        let away = Detour::new([0.0, 0.0], Some([3.0, 4.0]), [9.0, 9.0], 10.0);
        assert_eq!([9.0, 12.5, 99.0].map(|time_s| away.at(time_s, [9.0, 9.0])), [[0.0, 0.0], [1.5, 2.0], [3.0, 4.0]]);
        let back = Detour::new([3.0, 4.0], None, [3.0, 2.0], 0.0);
        assert_eq!([1.0, 2.0].map(|time_s| back.at(time_s, [1.0, 2.0])), [[2.0, 3.0], [1.0, 2.0]]);
        assert_eq!(Detour::new([1.0, 1.0], Some([1.0, 1.0]), [0.0, 0.0], 5.0).at(5.0, [0.0, 0.0]), [1.0, 1.0]);
    }
}
