//! Plots of where the receiver was, and how well that is known.

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use super::{Figure, History, Moment, Plot, Series};
use crate::dsp::optics::{Point, Room, ToneMap};

/// An ellipse of this many standard deviations holds 95 % of Gaussian errors: √(-2 ln 0.05).
const ELLIPSE_SIGMAS: f64 = 2.448;
/// How many ellipses the floor plan has.
const ELLIPSES: usize = 12;
/// Ellipses are enlarged until the typical one's radius is at least this share of the LEDs' spread.
const VISIBLE_SHARE: f64 = 0.012;
/// A point that breaks a line.
const GAP: [f64; 2] = [f64::NAN; 2];

/// Positions in the palette.
const FIXES: usize = 5;
const SMOOTHED: usize = 0;
const BOUND: usize = 1;
const ON_FLOOR: usize = 2;
const TRUTH: usize = 6;

impl History {
    pub fn floor_plan(&self, room: &Room) -> Figure {
        let shown = self.shown_leds(room);
        let leds: Vec<[f64; 2]> = shown.iter().map(|&led| room.under(led)).collect();
        let fixes: Vec<_> = self.moments.items.iter().filter_map(|moment| moment.fix).collect();
        let track = |position: fn(&Moment) -> Option<Point>| {
            self.moments.items.iter().map(move |at| position(at).map_or(GAP, flat))
        };
        let mut plot = Plot::new("Floor plan", "x (m)", "y (m)").equal_axes().with_all(Series::walls(room));
        let mut caption = "The LEDs from above. There was no fix to show.".to_owned();
        if !fixes.is_empty() {
            let marked: Vec<_> = fixes.iter().step_by(fixes.len().div_ceil(ELLIPSES)).collect();
            let mut radii: Vec<f64> = marked.iter().map(|(_, covariance)| radius(*covariance)).collect();
            radii.sort_by(f64::total_cmp);
            let spread = leds.iter().map(|led| (led[0] - leds[0][0]).hypot(led[1] - leds[0][1])).fold(0.0, f64::max);
            let zoom = round_up(VISIBLE_SHARE * spread / radii[radii.len() / 2]);
            let label = if zoom > 1.0 { format!("95 % error × {zoom}") } else { "95 % error".to_owned() };
            let outlines = marked.iter().flat_map(|&&(at_m, covariance)| ellipse(flat(at_m), covariance, zoom));
            plot = plot
                .with(Series::dots("fixes", fixes.iter().map(|&(at_m, _)| flat(at_m))).colour(FIXES))
                .with(Series::line("smoothed", track(|moment| moment.smoothed_m)).colour(SMOOTHED))
                .with(Series::line(label, outlines).colour(BOUND));
            caption = "The room from above. Each ellipse is the 2-D error that a fix expects of itself.".to_owned();
        }
        if self.has_truth() {
            plot = plot.with(Series::line("truth", track(|moment| moment.truth_m)).dashed().colour(TRUTH));
        }
        (plot.with(Series::leds("LEDs", room, shown).colour(TRUTH)), caption)
    }

    /// On a floor, those that came into view; otherwise, or with no position, the first of each tone.
    fn shown_leds(&self, room: &Room) -> BTreeSet<usize> {
        let tones = ToneMap::new(room);
        let places_m =
            self.moments.items.iter().filter_map(|moment| moment.truth_m.or(moment.fix.map(|(at_m, _)| at_m)));
        let in_view =
            |at_m: Point| tones.leds_at(flat(at_m)).into_iter().filter(move |&led| room.gain(led, at_m) > 0.0);
        let seen: BTreeSet<usize> = places_m.filter(|_| tones.is_shared()).flat_map(in_view).collect();
        if seen.is_empty() { tones.first_leds().into_iter().collect() } else { seen }
    }

    /// Each coordinate against time.
    pub fn coordinates(&self, with_height: bool) -> Option<Figure> {
        self.moments.items.iter().find_map(|moment| moment.fix)?;
        let axes = ["x", "y", "z"].into_iter().enumerate().take(2 + usize::from(with_height));
        let lines = axes.map(|(axis, name)| self.over_time(name, |moment| Some(moment.fix?.0[axis])));
        let plot = Plot::new("Position over time", "time (s)", "position (m)").with_all(lines);
        Some((plot, "Each fix on its own, not smoothed. A gap has no fix.".to_owned()))
    }

    /// The fixes around the truth or, where that is not known, around the position where they rest.
    pub fn close_up(&self, resting_position_m: Option<Point>) -> Option<Figure> {
        let offset_mm = |moment: &Moment| {
            let (fix, centre) = (moment.fix?.0, moment.truth_m.or(resting_position_m)?);
            Some([0, 1].map(|axis| 1e3 * (fix[axis] - centre[axis])))
        };
        let offsets: Vec<_> = self.moments.items.iter().filter_map(offset_mm).collect();
        offsets.first()?;
        let covariances: Vec<_> = self.moments.items.iter().filter_map(|moment| Some(moment.fix?.1)).collect();
        let mean = |row: usize, column: usize| {
            covariances.iter().map(|covariance| covariance[row][column]).sum::<f64>() / covariances.len() as f64
        };
        let expected = ellipse([0.0; 2], [0, 1].map(|row| [mean(row, 0), mean(row, 1)]), 1e3);
        let centre = if self.has_truth() { "the truth" } else { "their mean" };
        let plot = Plot::new(format!("Fixes around {centre}"), "x (mm)", "y (mm)")
            .equal_axes()
            .with(Series::dots("fixes", offsets).colour(FIXES))
            .with(Series::line("95 % error", expected).colour(BOUND));
        Some((
            plot,
            "The ellipse is the mean of what the fixes expect of themselves, from noise and model error.".to_owned(),
        ))
    }

    /// Over x and y, and `in_space` in z too.
    pub fn error_over_time(&self, in_space: bool) -> Option<Figure> {
        let error_mm = |moment: &Moment| {
            let (fix, truth) = (moment.fix?.0, moment.truth_m?);
            let up_m = if in_space { fix[2] - truth[2] } else { 0.0 };
            Some(1e3 * (fix[0] - truth[0]).hypot(fix[1] - truth[1]).hypot(up_m))
        };
        let expected_mm = |moment: &Moment, in_space: bool| {
            let [[xx, _], [_, yy]] = moment.fix?.1;
            Some(1e3 * (xx + yy + if in_space { moment.height_variance_m2 } else { 0.0 }).sqrt())
        };
        self.moments.items.iter().find_map(|moment| moment.fix)?;
        let errors = self.has_truth().then(|| self.over_time("fixes", error_mm).colour(FIXES));
        let on_floor = in_space.then(|| self.over_time("expected in 2-D", |moment| expected_mm(moment, false)));
        let plot = Plot::new(
            format!("Error over time, in {}", if in_space { "3-D" } else { "2-D" }),
            "time (s)",
            "error (mm)",
        )
        .with_all(errors)
        .with(self.over_time("expected", |moment| expected_mm(moment, in_space)).colour(SMOOTHED))
        .with_all(on_floor.map(|line| line.colour(ON_FLOOR)))
        .with(self.over_time("CRLB", |moment| Some(1e3 * moment.crlb_rmse_m?)).colour(BOUND));
        Some((plot, "The expected error holds noise and model error; the bound holds noise alone.".to_owned()))
    }

    fn has_truth(&self) -> bool {
        self.moments.items.iter().any(|moment| moment.truth_m.is_some())
    }
}

/// The distributions of the errors of the fixes and of the smoothed track, each as pairs of a
/// length in metres and the share that is at most that long.
pub(crate) fn error_distribution(distributions: [Vec<[f64; 2]>; 2], crlb_rmse_m: Option<f64>) -> Option<Figure> {
    distributions[0].first()?;
    let line = |(points, (label, colour)): (Vec<[f64; 2]>, (&str, usize))| {
        Series::line(label, points.into_iter().map(|[length_m, share]| [1e3 * length_m, share])).colour(colour)
    };
    let lines = distributions.into_iter().zip([("fixes", FIXES), ("smoothed", SMOOTHED)]).map(line);
    let plot = Plot::new("Error distribution, in 2-D", "error (mm)", "share of fixes").with_all(lines);
    let plot = crlb_rmse_m.into_iter().fold(plot, |plot, rmse_m| plot.rule_x(1e3 * rmse_m));
    let rule = if crlb_rmse_m.is_some() { " The upright line is the root of the mean CRLB." } else { "" };
    Some((plot, format!("The distance from the truth, over every fix.{rule}")))
}

fn flat([x, y, _]: Point) -> [f64; 2] {
    [x, y]
}

/// The RMS radius of a covariance's ellipse.
fn radius([[xx, _], [_, yy]]: [[f64; 2]; 2]) -> f64 {
    ELLIPSE_SIGMAS * ((xx + yy) / 2.0).sqrt()
}

/// The least of 1, 2, 5, 10, 20, ... that is at least `value`; 1 if that is beyond reason.
fn round_up(value: f64) -> f64 {
    let mut steps = (0..7).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)));
    steps.find(|&step| step >= value).unwrap_or(1.0)
}

/// The outline of a covariance's 95 % ellipse, `zoom` times its size, and then a gap.
fn ellipse(centre: [f64; 2], [[xx, xy], [_, yy]]: [[f64; 2]; 2], zoom: f64) -> impl Iterator<Item = [f64; 2]> {
    // The Cholesky factor turns a circle into the ellipse.
    let (across, shear) = (xx.sqrt(), xy / xx.sqrt());
    let along = (yy - shear * shear).max(0.0).sqrt();
    let point = move |step: u8| {
        let (sin, cos) = (TAU * f64::from(step) / 48.0).sin_cos();
        let scale = ELLIPSE_SIGMAS * zoom;
        [centre[0] + scale * across * cos, centre[1] + scale * (shear * cos + along * sin)]
    };
    (0..=48).map(point).chain([GAP])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_ellipse_lies_at_the_95_percent_point_of_chi_squared() {
        for [x, y] in ellipse([0.0; 2], [[2.0, 1.0], [1.0, 1.0]], 1.0).filter(|point| point[0].is_finite()) {
            // The inverse of that covariance is [[1, -1], [-1, 2]].
            assert!((x * x - 2.0 * x * y + 2.0 * y * y - 5.991).abs() < 0.01);
        }
    }
}
