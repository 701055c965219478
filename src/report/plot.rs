//! Labelled SVG plots: lines, points, distributions and heat maps.

mod axis;
mod draw;
mod layout;

use crate::dsp::optics::Room;

/// The palette's brown.
const WALLS_COLOUR: usize = 7;

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mark {
    Solid,
    Dashed,
    Dots,
    Crosses,
    Rings,
}

/// Points with a name for the legend; an empty name leaves it out. A point that is not finite breaks a line.
#[derive(Clone, Debug)]
pub(crate) struct Series {
    label: String,
    points: Vec<[f64; 2]>,
    mark: Mark,
    colour: Option<usize>,
    /// What each ring is numbered with, if not from 1 up.
    numbers: Vec<usize>,
}

impl Series {
    pub fn line(label: impl Into<String>, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self {
            label: label.into(),
            points: points.into_iter().collect(),
            mark: Mark::Solid,
            colour: None,
            numbers: Vec::new(),
        }
    }

    /// Small dots, for a cloud of measurements.
    pub fn dots(label: impl Into<String>, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self { mark: Mark::Dots, ..Self::line(label, points) }
    }

    /// Numbered rings, for a few places such as the LEDs.
    pub fn rings(label: impl Into<String>, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self { mark: Mark::Rings, ..Self::line(label, points) }
    }

    /// Rings at some of a room's LEDs, each with its own number.
    pub fn leds(label: impl Into<String>, room: &Room, leds: impl IntoIterator<Item = usize>) -> Self {
        let (numbers, points): (_, Vec<_>) = leds.into_iter().map(|led| (led + 1, room.under(led))).unzip();
        Self { numbers, ..Self::rings(label, points) }
    }

    /// Crosses, for places where something failed; `None` if there are none.
    pub fn crosses(label: impl Into<String>, points: impl IntoIterator<Item = [f64; 2]>) -> Option<Self> {
        Some(Self { mark: Mark::Crosses, ..Self::line(label, points) }).filter(|series| !series.points.is_empty())
    }

    /// The outline of a room's floor, if it has walls.
    pub fn walls(room: &Room) -> Option<Self> {
        Some(Self::line("walls", room.walls?.outline_m()).colour(WALLS_COLOUR))
    }

    /// The share of the finite `values` at or below each of them.
    pub fn cdf(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.into_iter().filter(|value| value.is_finite()).collect();
        values.sort_by(f64::total_cmp);
        let count = values.len() as f64;
        Self::line(label, (1..).zip(values).map(|(rank, value)| [value, f64::from(rank) / count]))
    }

    #[must_use]
    pub fn dashed(self) -> Self {
        Self { mark: Mark::Dashed, ..self }
    }

    /// Takes this colour of the palette, and not the one for its place in the plot.
    #[must_use]
    pub fn colour(self, index: usize) -> Self {
        Self { colour: Some(index), ..self }
    }
}

/// Values on a regular grid, shown as colours. A value that is not finite is grey.
#[derive(Clone, Debug)]
pub(crate) struct HeatMap {
    /// What the colours stand for, and what grey does.
    pub label: String,
    pub gap_label: String,
    /// The size of a cell in x and y.
    pub cell: [f64; 2],
    /// Each cell's centre and value.
    pub cells: Vec<([f64; 2], f64)>,
}

/// A plot that is being put together.
#[derive(Clone, Debug, Default)]
pub(crate) struct Plot {
    title: String,
    labels: [String; 2],
    logarithmic: [bool; 2],
    equal_axes: bool,
    series: Vec<Series>,
    heat_map: Option<HeatMap>,
    /// The heat map's scale runs from 0 to at least this, and not just over its values.
    least_heat: Option<f64>,
    /// Lines right across the plot: the axis that each crosses, and where.
    rules: Vec<(usize, f64)>,
}

impl Plot {
    /// An empty plot. An axis label gives its unit, as in "time (s)".
    pub fn new(title: impl Into<String>, x_label: impl Into<String>, y_label: impl Into<String>) -> Self {
        Self { title: title.into(), labels: [x_label.into(), y_label.into()], ..Self::default() }
    }

    #[must_use]
    pub fn with(self, series: Series) -> Self {
        self.with_all([series])
    }

    #[must_use]
    pub fn with_all(mut self, series: impl IntoIterator<Item = Series>) -> Self {
        self.series.extend(series);
        self
    }

    /// Puts a heat map under the series.
    #[must_use]
    pub fn over(self, heat_map: HeatMap) -> Self {
        Self { heat_map: Some(heat_map), ..self }
    }

    /// Has the heat map's scale run from 0 to at least `value`, so that a map of nothing but trifles stays dark.
    #[must_use]
    pub fn heat_up_to(self, value: f64) -> Self {
        Self { least_heat: Some(value), ..self }
    }

    /// Makes y logarithmic; points at or below 0 are then left out.
    #[must_use]
    pub fn log_y(mut self) -> Self {
        self.logarithmic[1] = true;
        self
    }

    /// Gives x and y the same scale, as a floor plan needs.
    #[must_use]
    pub fn equal_axes(self) -> Self {
        Self { equal_axes: true, ..self }
    }

    /// Marks a threshold with a thin upright line.
    #[must_use]
    pub fn rule_x(mut self, x: f64) -> Self {
        self.rules.push((0, x));
        self
    }

    /// Marks a threshold with a thin level line.
    #[must_use]
    pub fn rule_y(mut self, y: f64) -> Self {
        self.rules.push((1, y));
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn empty_flat_and_extreme_data_still_give_a_plot() {
        let cases: [&[f64]; 6] =
            [&[], &[0.0], &[f64::NAN, f64::INFINITY], &[1.0, 1.0 + 1e-15], &[f64::MIN, f64::MAX], &[1e-320, 2e-320]];
        for values in cases {
            let plot = Plot::new("title", "x", "y").with(Series::line("line", values.iter().map(|&v| [v, v])));
            for plot in [plot.clone(), plot.clone().log_y(), plot.equal_axes()] {
                let svg = plot.svg().unwrap();
                assert!(svg.starts_with("<svg") && svg.len() < 50_000 && !svg.contains("NaN"), "{values:?}");
            }
        }
    }

    #[test]
    fn a_long_smooth_series_is_thinned_to_what_can_be_seen() {
        let plot = Plot::new("", "", "").with(Series::cdf("", (0..100_000).map(f64::from)));
        assert!(plot.svg().unwrap().len() < 30_000);
    }
}
