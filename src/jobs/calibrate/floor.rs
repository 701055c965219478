//! Calibration of a floor, whose findings are a few lines however many LEDs it has.

use serde_json::{Value, json};

use crate::dsp::calibration::{FloorCalibration, SurveyPoint};
use crate::dsp::optics::Room;
use crate::io::RoomFile;
use crate::jobs::monitor::{Monitor, Stage};
use crate::report::numbers::{count, error_figures, led_list, significant};
use crate::report::page::Page;
use crate::report::plot::{Plot, Series};
use crate::{Error, Result};

/// An LED is named if its gain has changed by this ratio more, or less, than the median one's.
const ODD_RATIO: f64 = 1.5;

pub(super) struct FloorFit {
    /// What stands for the readings in messages.
    source_name: String,
    pub calibration: FloorCalibration,
    pub warnings: Vec<String>,
}

impl FloorFit {
    pub fn survey(name: &str, rows: &[SurveyPoint], file: &RoomFile, warnings: Vec<String>) -> Result<Self> {
        let calibration =
            FloorCalibration::survey(&file.room, rows).map_err(|cause| Error::bad_input(cause).at(name))?;
        Ok(Self::new(name, calibration, warnings))
    }

    pub fn walk(
        name: &str,
        rows: &[SurveyPoint],
        room: &Room,
        warnings: Vec<String>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let calibration = FloorCalibration::walk(room, rows, &|share| monitor.tell(Stage::Fitting, share, Some(1.0)));
        Ok(Self::new(name, calibration.map_err(|cause| Error::bad_input(cause).at(name))?, warnings))
    }

    fn new(name: &str, calibration: FloorCalibration, warnings: Vec<String>) -> Self {
        let mut fit = Self { source_name: name.to_owned(), calibration, warnings };
        let (dark, odd) = (&fit.calibration.dark, fit.odd_leds());
        if !dark.is_empty() {
            fit.warnings.push(format!("{} gave no light; check the lamp, and its `tone_hz`", led_list(dark)));
        }
        if !odd.is_empty() {
            let leds = led_list(&odd);
            fit.warnings
                .push(format!("the gain of {leds} is unlike the others'; check the lamp, and its `position_m`"));
        }
        fit
    }

    /// The 5th percentile of the factors that the gains changed by, their median, and the 95th.
    fn factor_range(&self) -> [f64; 3] {
        let mut factors: Vec<f64> = self.calibration.factors.values().copied().collect();
        factors.sort_by(f64::total_cmp);
        [5, 50, 95].map(|percent| factors.get(factors.len() * percent / 100).copied().unwrap_or(1.0))
    }

    fn odd_leds(&self) -> Vec<usize> {
        let [_, usual, _] = self.factor_range();
        let is_odd = |(_, factor): &(&usize, &f64)| !(usual / ODD_RATIO..usual * ODD_RATIO).contains(*factor);
        self.calibration.factors.iter().filter(is_odd).map(|(&led, _)| led).collect()
    }

    pub fn value(&self) -> Value {
        let FloorCalibration { room, factors, dark, errors: [before, after], .. } = &self.calibration;
        let of_led =
            |(&led, factor): (&usize, &f64)| json!({"led": led + 1, "gain": room.leds[led].gain, "factor": factor});
        json!({
            "points": self.calibration.positions_m.len(),
            "fitted_leds": factors.iter().map(of_led).collect::<Value>(),
            "dark_leds": dark.iter().map(|led| led + 1).collect::<Value>(),
            "order_change": self.calibration.order_change,
            "before": before,
            "after": after,
            "gain_error": room.gain_error,
            "position_error_m": self.calibration.position_error_m,
            "warnings": self.warnings,
        })
    }

    pub fn lines(&self) -> Vec<[String; 2]> {
        let FloorCalibration { room, factors, order_change, positions_m, errors, .. } = &self.calibration;
        let [low, usual, high] = self.factor_range().map(|factor| significant(factor, 3));
        let rows = count(positions_m.len() as u64, "row");
        let mut lines = vec![
            (
                "Fitted",
                format!("{} of {} LEDs, from {rows}; the rest follow their median", factors.len(), room.leds.len()),
            ),
            ("Gains", format!("{usual} times the given ones; nine in ten from {low} to {high}")),
            ("Beams", format!("{order_change:+.2} on every Lambertian order")),
        ];
        for (label, error) in ["Error before", "Cross-validated"].into_iter().zip(errors) {
            lines.extend(error.map(|error| (label, error_figures(error.median_m, error.p95_m, error.rms_m))));
        }
        lines.into_iter().map(|(label, text)| [label.to_owned(), text]).collect()
    }

    pub fn page(&self) -> Result<Page> {
        let FloorCalibration { room, factors, dark, positions_m, .. } = &self.calibration;
        let mut page = Page::new(&format!("Calibration from {}", self.source_name));
        page.warnings(&self.warnings, &self.source_name);
        page.table(&[], self.lines());
        let doubtful = self.odd_leds().into_iter().chain(dark.iter().copied());
        let plan = Plot::new("Floor plan", "x (m)", "y (m)")
            .equal_axes()
            .with(Series::dots("rows", positions_m.iter().map(|&[x_m, y_m, _]| [x_m, y_m])))
            .with(Series::leds("fitted LEDs", room, factors.keys().copied()).colour(6))
            .with(Series::leds("dark or odd", room, doubtful).colour(1));
        page.plot(&plan, "Where the rows were taken, and the LEDs that they saw.")?;
        let gains = Plot::new("Gains", "fitted gain over the given one", "share of LEDs");
        page.plot(&gains.with(Series::cdf("LEDs", factors.values().copied())), "How far the gains have changed.")?;
        Ok(page)
    }
}
