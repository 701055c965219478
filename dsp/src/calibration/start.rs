//! A first guess at each LED's gain and order, from medians, which wild readings cannot pull away.

use super::adjustment::Estimate;
use super::parameters::{Parameter, Parameters};
use super::sample::{SurveySample, spread};
use super::survey_point::SurveyPoint;
use crate::optics::{LedSet, Room};
use crate::signal::quantile;

/// An LED needs this many readings for a fit of its own.
const LEAST_READINGS: usize = 3;
/// The orders that a fit may start from, beside the room's own.
const FIRST_ORDERS: [f64; 9] = [0.0, 0.5, 1.0, 2.0, 3.5, 6.0, 12.0, 25.0, 50.0];
/// The model error that a fit starts with, which gives it a wide basin.
pub(super) const FIRST_GAIN_ERROR: f64 = 0.1;
/// A beam's shape is fitted out to the angle that holds this share of the light that was measured.
const BEAM_SHARE: f64 = 0.97;

/// An LED's [`Parameter::Level`] and [`Parameter::Order`].
pub(super) type LedGuess = [f64; 2];

/// The start for a survey, and the LEDs that have too few readings for one of their own; `None` if that is all.
pub(super) fn for_survey(parameters: &Parameters, survey: &[&SurveyPoint]) -> Option<(Estimate, LedSet)> {
    let room = &parameters.given;
    let guesses: Vec<_> = (0..room.leds.len()).map(|led| guess(room, led, survey)).collect();
    let unfitted = (0..guesses.len()).filter(|&led| guesses[led].is_none()).collect();
    Some((estimate(parameters, &guesses)?, unfitted))
}

/// The estimate with these guesses, in which an LED that has none is like the median LED.
pub(super) fn estimate(parameters: &Parameters, guesses: &[Option<LedGuess>]) -> Option<Estimate> {
    let median =
        |part: usize| quantile(&mut guesses.iter().flatten().map(|guess| guess[part]).collect::<Vec<_>>(), 0.5);
    let common = [median(0)?, median(1)?];
    let mut values = vec![0.0; parameters.count()];
    values[parameters.index(Parameter::CommonLevel)] = common[0];
    values[parameters.index(Parameter::CommonOrder)] = common[1];
    for (led, guess) in guesses.iter().enumerate() {
        let [level, order] = guess.unwrap_or(common);
        values[parameters.index(Parameter::Level(led))] = level;
        values[parameters.index(Parameter::Order(led))] = order;
    }
    Some(Estimate { values, gain_error: FIRST_GAIN_ERROR })
}

fn guess(room: &Room, led: usize, survey: &[&SurveyPoint]) -> Option<LedGuess> {
    let given_order = room.leds[led].lambertian_order;
    let mut samples = SurveySample::all(room, led, survey);
    samples.retain(|sample| !sample.is_censored);
    (samples.len() >= LEAST_READINGS).then_some(())?;
    let with_order = |order: f64| {
        let narrowing = |sample: &SurveySample| room.leds[led].emission_cosine(sample.at_m).powf(order - given_order);
        let shapes: Vec<f64> = samples.iter().map(|sample| sample.model * narrowing(sample).sqrt()).collect();
        let pairs = || samples.iter().zip(&shapes);
        let scale = quantile(&mut pairs().map(|(sample, shape)| sample.root / shape).collect::<Vec<_>>(), 0.5)?;
        let misfit = spread(pairs().map(|(sample, shape)| sample.root - scale * shape));
        let guess = [2.0 * scale.ln(), order.ln_1p() - given_order.ln_1p()];
        (misfit.is_finite() && guess[0].is_finite()).then_some((misfit, guess))
    };
    let best = [given_order].into_iter().chain(FIRST_ORDERS).filter_map(with_order).min_by(|a, b| a.0.total_cmp(&b.0));
    best.map(|(_, guess)| guess)
}

/// How far from their axes the survey sees the LEDs' beams.
pub(super) fn widest_emission_deg(room: &Room, survey: &[&SurveyPoint]) -> f64 {
    let mut rays: Vec<[f64; 2]> = Vec::new();
    for point in survey {
        let seen = room.leds.iter().zip(&point.readings).filter_map(|(led, reading)| Some((led, reading.gain()?)));
        rays.extend(seen.map(|(led, gain)| [led.emission_cosine(point.at_m), gain]));
    }
    rays.sort_by(|a, b| b[0].total_cmp(&a[0]));
    let mut left = BEAM_SHARE * rays.iter().map(|ray| ray[1]).sum::<f64>();
    let last = rays.iter().find(|ray| {
        left -= ray[1];
        left <= 0.0
    });
    last.map_or(90.0, |ray| ray[0].clamp(0.0, 1.0).acos().to_degrees())
}
