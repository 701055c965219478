//! A spatial index of points on the floor.

/// Points, sorted into strips along x. A search costs a bisection for each strip that it touches.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    strip_m: f64,
    /// By strip, and then by x.
    entries: Vec<Entry>,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    strip: i64,
    at_m: [f64; 2],
    index: usize,
}

impl Grid {
    /// An index that suits searches of about this radius.
    pub fn new(points_m: impl Iterator<Item = [f64; 2]>, radius_m: f64) -> Self {
        let strip_m = (radius_m / 2.0).max(f64::EPSILON);
        let entry = |(index, at_m): (usize, [f64; 2])| Entry { strip: (at_m[1] / strip_m).floor() as i64, at_m, index };
        let mut entries: Vec<Entry> = points_m.enumerate().map(entry).collect();
        entries.sort_by(|a, b| a.strip.cmp(&b.strip).then(a.at_m[0].total_cmp(&b.at_m[0])));
        Self { strip_m, entries }
    }

    /// The index of each point within `radius_m`, and the square of its distance.
    pub fn near(&self, [x_m, y_m]: [f64; 2], radius_m: f64) -> impl Iterator<Item = (usize, f64)> {
        let strip_at = |y_m: f64| (y_m / self.strip_m).floor() as i64;
        let [first, last] = [self.entries.first(), self.entries.last()].map(|entry| entry.map_or(0, |it| it.strip));
        let strips = strip_at(y_m - radius_m).max(first)..=strip_at(y_m + radius_m).min(last);
        let stretch = move |strip: i64| {
            let start = self.entries.partition_point(|entry| (entry.strip, entry.at_m[0]) < (strip, x_m - radius_m));
            self.entries[start..]
                .iter()
                .take_while(move |entry| entry.strip == strip && entry.at_m[0] <= x_m + radius_m)
        };
        let square_m2 = move |entry: &Entry| (entry.at_m[0] - x_m).powi(2) + (entry.at_m[1] - y_m).powi(2);
        let found = strips.flat_map(stretch).map(move |entry| (entry.index, square_m2(entry)));
        found.filter(move |&(_, square_m2)| square_m2 <= radius_m * radius_m)
    }
}

/// How far a point is outside the rectangle between these least and most x and y.
pub(crate) fn distance_outside_m([least_m, most_m]: [[f64; 2]; 2], at_m: [f64; 2]) -> f64 {
    let [x_m, y_m] = [0, 1].map(|axis| (least_m[axis] - at_m[axis]).max(at_m[axis] - most_m[axis]).max(0.0));
    x_m.hypot(y_m)
}
