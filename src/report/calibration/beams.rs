//! Each LED's fitted beam, beside its readings.

use super::FittedRoom;
use crate::dsp::optics::Led;
use crate::report::plot::{Plot, Series};
use crate::report::run::Figure;

/// The most readings that one plot shows.
const MOST_DOTS: usize = 300;
/// Positions in the palette.
const READINGS: usize = 5;
const FITTED: usize = 0;
const GIVEN: usize = 6;

impl FittedRoom {
    pub fn beam_figures(&self) -> Vec<Figure> {
        let mut dots = vec![Vec::new(); self.room.leds.len()];
        self.for_each_row(|row, room, comparisons| {
            for one in comparisons {
                let led = &room.leds[one.led];
                let angle_deg = led.emission_cosine(row.at_m).min(1.0).acos().to_degrees();
                dots[one.led].push([angle_deg, relative_intensity(led, angle_deg) * one.read / one.model]);
            }
        });
        dots.iter().enumerate().map(|(led, dots)| self.beam_figure(led, dots)).collect()
    }

    fn beam_figure(&self, led: usize, dots: &[[f64; 2]]) -> Figure {
        let widest_deg = dots.iter().map(|dot| dot[0] + 5.0).fold(10.0, f64::max).min(89.0);
        let curve = |led: &Led| {
            let angles_deg = (0..=60).map(|step| widest_deg * f64::from(step) / 60.0);
            angles_deg.map(|angle_deg| [angle_deg, relative_intensity(led, angle_deg)]).collect::<Vec<_>>()
        };
        let shown = dots.iter().copied().step_by(dots.len().div_ceil(MOST_DOTS).max(1));
        let plot = Plot::new(format!("LED {}", led + 1), "angle from its axis (°)", "intensity over that on the axis")
            .with(Series::dots("readings", shown).colour(READINGS))
            .with(Series::line("fitted", curve(&self.room.leds[led])).colour(FITTED))
            .with(Series::line("as given", curve(&self.given.leds[led])).dashed().colour(GIVEN));
        (plot, "Each reading, with the distance and the photodiode's angle taken out.".to_owned())
    }
}

fn relative_intensity(led: &Led, angle_deg: f64) -> f64 {
    led.intensity(angle_deg.to_radians().cos()).0 / led.intensity(1.0).0
}
