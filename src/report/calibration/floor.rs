//! Where on the floor a calibrated room is good and bad.

use std::collections::BTreeMap;

use super::FittedRoom;
use crate::dsp::calibration::PointCheck;
use crate::dsp::optics::Point;
use crate::dsp::position::distance_m;
use crate::dsp::signal::quantile;
use crate::report::plot::{HeatMap, Plot, Series};
use crate::report::run::Figure;

/// A heat map has between these numbers of cells along the floor's longer side.
const CELLS_ALONG: [f64; 2] = [2.0, 20.0];
/// The most points that a floor plan shows.
const MOST_POINTS: usize = 600;
/// The distributions end at this quantile, so that a few wild fixes do not squeeze the rest.
const SHOWN_SHARE: f64 = 0.98;
/// The maps are at their brightest only from this misfit, in per cent, and from an error of this share of the LEDs'
/// height: about what a good calibration of a real room leaves.
const BRIGHT_MISFIT: f64 = 5.0;
const BRIGHT_ERROR_SHARE: f64 = 0.05;
/// Positions in the palette.
const AFTER: usize = 0;
const BEFORE: usize = 1;
const POINTS: usize = 5;
const LEDS: usize = 6;

impl FittedRoom {
    pub fn floor_figures(&self) -> Vec<Figure> {
        let checked = [Self::error_map, Self::error_distribution].into_iter().filter(|_| !self.checks.is_empty());
        [self.floor_plan(), self.residual_map()].into_iter().chain(checked.map(|figure| figure(self))).collect()
    }

    fn dimensions(&self) -> &'static str {
        if self.room.receiver.solve_height { "3-D" } else { "2-D" }
    }

    fn with_leds(&self, plot: Plot) -> Plot {
        plot.equal_axes()
            .with_all(Series::walls(&self.room))
            .with(Series::rings("LEDs", self.room.leds.iter().map(|led| flat(led.position_m))).colour(LEDS))
    }

    /// The checked positions at which the calibrated room gives no fix.
    fn unfixed(&self) -> Option<Series> {
        let unfixed: Vec<_> = self.checks.iter().filter(|check| check.after_m.is_none()).collect();
        let shown = unfixed.iter().step_by(unfixed.len().div_ceil(MOST_POINTS).max(1));
        Some(Series::crosses("no fix", shown.map(|check| flat(check.at_m)))?.colour(BEFORE))
    }

    fn floor_plan(&self) -> Figure {
        let plot = Plot::new("Floor plan", "x (m)", "y (m)");
        if self.checks.is_empty() {
            let path = self.rows.iter().map(|row| flat(row.at_m));
            let caption = "Where the calibration found the rows that it fitted.";
            return (self.with_leds(plot.with(Series::dots("the walk", path).colour(POINTS))), caption.to_owned());
        }
        let shown = || self.checks.iter().step_by(self.checks.len().div_ceil(MOST_POINTS));
        let fixed = shown().filter(|check| check.after_m.is_some());
        let misses = shown().filter_map(|check| Some([flat(check.at_m), flat(check.after_m?), [f64::NAN; 2]]));
        let plot = plot
            .with(Series::dots("true positions", fixed.map(|check| flat(check.at_m))).colour(POINTS))
            .with(Series::line("to their fixes", misses.flatten()).colour(AFTER));
        (
            self.with_leds(plot).with_all(self.unfixed()),
            "Each line ends at the fix of a room that was not fitted to that position.".to_owned(),
        )
    }

    fn residual_map(&self) -> Figure {
        let mut misfits = Vec::new();
        self.for_each_row(|row, _, comparisons| {
            let strongest = comparisons.iter().map(|one| one.read).fold(0.0, f64::max);
            let squares: f64 = comparisons.iter().map(|one| ((one.read - one.model) / strongest).powi(2)).sum();
            misfits.push((flat(row.at_m), 100.0 * (squares / comparisons.len() as f64).sqrt()));
        });
        let plot = Plot::new("Residuals", "x (m)", "y (m)")
            .over(median_map("misfit (%)", "no reading", &misfits))
            .heat_up_to(BRIGHT_MISFIT);
        let caption = "How far readings stray from the calibrated room: RMS over the LEDs, as a share of the strongest. \
                       A bright patch has a shadow, a reflection or a wrong position.";
        (self.with_leds(plot), caption.to_owned())
    }

    fn error_map(&self) -> Figure {
        let errors: Vec<_> =
            self.checks.iter().map(|check| (flat(check.at_m), error_cm(check, check.after_m))).collect();
        let plot = Plot::new("Position error", "x (m)", "y (m)")
            .over(median_map("error (cm)", "no fix", &errors))
            .heat_up_to(100.0 * BRIGHT_ERROR_SHARE * self.room.led_height_m());
        let caption = format!("The median {} error in each cell, after calibration.", self.dimensions());
        (self.with_leds(plot).with_all(self.unfixed()), caption)
    }

    fn error_distribution(&self) -> Figure {
        let line = |label: &str, fix_m: fn(&PointCheck) -> Option<Point>| {
            let errors_cm = self.checks.iter().map(|check| error_cm(check, fix_m(check)));
            let mut errors_cm: Vec<f64> = errors_cm.filter(|error_cm| error_cm.is_finite()).collect();
            errors_cm.sort_by(f64::total_cmp);
            errors_cm.truncate((SHOWN_SHARE * self.checks.len() as f64).ceil() as usize);
            let points =
                (1..).zip(errors_cm).map(|(rank, error_cm)| [error_cm, f64::from(rank) / self.checks.len() as f64]);
            Series::line(label, points)
        };
        let plot =
            Plot::new(format!("Error before and after, in {}", self.dimensions()), "error (cm)", "share of positions")
                .with_all(self.unplaced.is_empty().then(|| line("before", |check| check.before_m).colour(BEFORE)))
                .with(line("after", |check| check.after_m).colour(AFTER));
        (plot, "The share of positions whose fix is at most this far off. One with no fix never counts.".to_owned())
    }
}

fn flat([x, y, _]: Point) -> [f64; 2] {
    [x, y]
}

/// NaN for no fix.
fn error_cm(check: &PointCheck, fix_m: Option<Point>) -> f64 {
    fix_m.map_or(f64::NAN, |fix_m| 100.0 * distance_m(fix_m, check.at_m))
}

/// The median of the finite values in each cell that has a point. A survey on a grid gets about a cell for each spot.
fn median_map(label: &str, gap_label: &str, points: &[([f64; 2], f64)]) -> HeatMap {
    let along = |axis: usize| points.iter().map(move |point| point.0[axis]);
    let least_m = [0, 1].map(|axis| along(axis).fold(f64::INFINITY, f64::min));
    let side_m = (0..2).map(|axis| along(axis).fold(f64::NEG_INFINITY, f64::max) - least_m[axis]).fold(1e-3, f64::max);
    let cells_of = |cell_m: f64| {
        let mut cells: BTreeMap<[i32; 2], Vec<f64>> = BTreeMap::new();
        for (at_m, value) in points {
            let cell = [0, 1].map(|axis| ((at_m[axis] - least_m[axis]) / cell_m).round() as i32);
            cells.entry(cell).or_default().extend(value.is_finite().then_some(value));
        }
        cells
    };
    let spots = cells_of(side_m / CELLS_ALONG[1]).len() as f64;
    let cell_m = side_m / (spots.sqrt().round() - 1.0).clamp(CELLS_ALONG[0], CELLS_ALONG[1]);
    let cell = |(index, mut values): ([i32; 2], Vec<f64>)| {
        let centre_m = [0, 1].map(|axis| least_m[axis] + cell_m * f64::from(index[axis]));
        (centre_m, quantile(&mut values, 0.5).unwrap_or(f64::NAN))
    };
    let cells = cells_of(cell_m).into_iter().map(cell).collect();
    HeatMap { label: label.to_owned(), gap_label: gap_label.to_owned(), cell: [cell_m; 2], cells }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trifling_misfit_is_not_painted_bright() {
        let svg = |worst: f64| {
            let points = [([0.0, 0.0], 0.0), ([1.0, 1.0], worst)];
            Plot::new("", "", "").over(median_map("", "", &points)).heat_up_to(BRIGHT_MISFIT).svg().unwrap()
        };
        // The key itself ends in the brightest colour.
        assert_eq!([0.05, 6.0].map(|worst| svg(worst).matches("#FDE725").count()), [1, 2]);
    }
}
