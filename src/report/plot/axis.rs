//! An axis's range and the labels of its ticks.

/// Values beyond this are left out, so that a range's width stays finite.
const LARGEST: f64 = 1e150;

/// The range of an axis. A logarithmic axis is a linear one over whole decades.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    pub low: f64,
    pub high: f64,
    logarithmic: bool,
}

impl Axis {
    /// Where `value` lies along an axis, if it can be shown.
    pub fn place(value: f64, logarithmic: bool) -> Option<f64> {
        Some(if logarithmic { value.log10() } else { value }).filter(|place| place.abs() < LARGEST)
    }

    /// An axis that holds these places, with `margin` of their span to spare at each end.
    pub fn around(places: impl Iterator<Item = f64>, logarithmic: bool, margin: f64) -> Self {
        let (low, high) = places.fold((LARGEST, -LARGEST), |(low, high), place| (place.min(low), place.max(high)));
        let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
        if logarithmic {
            return Self { low: low.floor(), high: high.ceil().max(low.floor() + 1.0), logarithmic };
        }
        let size = low.abs().max(high.abs());
        let spare = match high - low {
            _ if size < 1.0 / LARGEST => 1.0,
            span if span < 1e-9 * size => 0.05 * size,
            span => margin * span,
        };
        Self { low: low - spare, high: high + spare, logarithmic }
    }

    pub fn span(&self) -> f64 {
        self.high - self.low
    }

    /// The axis with this span, around the same middle.
    pub fn widened(self, span: f64) -> Self {
        let middle = 0.5 * (self.low + self.high);
        Self { low: middle - 0.5 * span, high: middle + 0.5 * span, ..self }
    }

    /// The most ticks that it should have.
    pub fn ticks(&self) -> usize {
        if self.logarithmic { (self.span() as usize + 1).min(8) } else { 8 }
    }

    /// The shortest text that tells the tick at `place` from its neighbours.
    pub fn label(&self, place: f64) -> String {
        let resolution = if self.logarithmic { place.round() } else { self.span().log10().floor() - 2.0 };
        let value = if self.logarithmic { 10f64.powf(resolution) } else { place };
        if value.abs() < 0.5 * 10f64.powf(resolution) {
            return "0".to_owned();
        }
        let digits = (value.abs().log10().floor() - resolution).max(0.0) as usize;
        let rounded: f64 = format!("{value:.digits$e}").parse().unwrap_or(value);
        let size = if self.logarithmic { rounded } else { self.low.abs().max(self.high.abs()) };
        if (1e-4..1e6).contains(&size) { format!("{rounded}") } else { format!("{rounded:e}") }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_are_short_and_free_of_rounding_error() {
        let axis = |low, high| Axis::around([low, high].into_iter(), false, 0.0);
        assert_eq!(axis(-1.0, 1.0).label(0.1 + 0.2), "0.3");
        assert_eq!(axis(-1.0, 1.0).label(-1e-17), "0");
        assert_eq!(axis(199.9, 200.1).label(199.950_000_000_01), "199.95");
        assert_eq!(axis(0.0, 3e8).label(2.5e8), "2.5e8");
        assert_eq!(Axis::around([-3.5, 0.0].into_iter(), true, 0.0).label(-3.0), "0.001");
    }
}
