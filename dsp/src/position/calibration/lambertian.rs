//! The fit of each LED's gain and Lambertian order.

use nalgebra::{Matrix2, Vector2};

use super::SurveyPoint;
use super::sample::{SurveySample, spread, weight};
use crate::optics::{LedSet, Room};
use crate::signal::quantile;

/// An LED needs this many readings for a fit of its own.
const LEAST_READINGS: usize = 3;
/// The orders that a fit may start from, beside the room's own.
const FIRST_ORDERS: [f64; 9] = [0.0, 0.5, 1.0, 2.0, 3.5, 6.0, 12.0, 25.0, 50.0];
const MOST_ORDER: f64 = 1000.0;
/// The order is believed to be the room's, give or take this many times 1 + m. That only tells
/// when the survey sees an LED from too few angles to show its beam.
const ORDER_DOUBT: f64 = 1.0;
const ROUNDS: usize = 20;

/// `room` with fitted gains and orders and no maps, and the LEDs that had too few readings for
/// that. Their gains and orders are corrected as the median LED's were. `None` if that is all of them.
pub(super) fn fit(room: &Room, survey: &[&SurveyPoint]) -> Option<(Room, LedSet)> {
    let mut fitted = room.clone();
    fitted.leds.iter_mut().for_each(|led| led.residual_map = None);
    let (mut unfitted, mut gain_ratios, mut order_ratios) = (LedSet::default(), Vec::new(), Vec::new());
    for (index, before) in room.leds.iter().enumerate() {
        match fit_led(&fitted, index, &SurveySample::all(&fitted, index, survey)) {
            Some((gain, order)) => {
                (fitted.leds[index].gain, fitted.leds[index].lambertian_order) = (gain, order);
                gain_ratios.push(gain / before.gain);
                order_ratios.push((order + 1.0) / (before.lambertian_order + 1.0));
            }
            None => unfitted = unfitted.with(index),
        }
    }
    let (gain_ratio, order_ratio) = (quantile(&mut gain_ratios, 0.5)?, quantile(&mut order_ratios, 0.5)?);
    for index in unfitted.iter() {
        let led = &mut fitted.leds[index];
        led.gain *= gain_ratio;
        led.lambertian_order = ((led.lambertian_order + 1.0) * order_ratio - 1.0).clamp(0.0, MOST_ORDER);
    }
    Some((fitted, unfitted))
}

/// A sample with ln √g = `base` + a + b `tilt`, which is linear in the unknowns: 2a corrects
/// ln((m + 1) gain), and b corrects m.
struct LogLinearSample<'a> {
    sample: &'a SurveySample,
    base: f64,
    tilt: f64,
}

impl LogLinearSample<'_> {
    fn model(&self, unknowns: &Vector2<f64>) -> f64 {
        (self.base + unknowns.x + unknowns.y * self.tilt).exp()
    }
}

fn fit_led(room: &Room, led: usize, samples: &[SurveySample]) -> Option<(f64, f64)> {
    let (source, order) = (room.leds[led].position_m, room.leds[led].lambertian_order);
    let line = |sample| {
        let SurveySample { at_m, .. } = sample as &SurveySample;
        let cosine = (source[2] - at_m[2]) / crate::position::distance_m(source, *at_m);
        LogLinearSample { sample, base: sample.model(room, led).ln(), tilt: cosine.ln() / 2.0 }
    };
    let lines: Vec<LogLinearSample> = samples.iter().map(line).collect();
    let seen = || lines.iter().filter(|line| !line.sample.is_censored);
    if seen().count() < LEAST_READINGS {
        return None;
    }
    let least_spread = 1e-7 * seen().map(|line| line.sample.root).fold(0.0, f64::max);
    let spread_at =
        |unknowns: &Vector2<f64>| spread(seen().map(|line| line.sample.root - line.model(unknowns))).max(least_spread);
    // Medians give a start that wild readings cannot pull away.
    let starts = [order].into_iter().chain(FIRST_ORDERS).filter_map(|first_order| {
        let level = |line: &LogLinearSample| line.sample.root.ln() - line.base - (first_order - order) * line.tilt;
        let start = Vector2::new(quantile(&mut seen().map(level).collect::<Vec<_>>(), 0.5)?, first_order - order);
        Some((spread_at(&start), start))
    });
    let (_, mut unknowns) = starts.min_by(|a, b| a.0.total_cmp(&b.0))?;
    for _ in 0..ROUNDS {
        let spread = spread_at(&unknowns);
        let belief = (ORDER_DOUBT * (1.0 + order)).powi(-2);
        let (mut normal, mut descent) = (Matrix2::new(0.0, 0.0, 0.0, belief), Vector2::new(0.0, -belief * unknowns.y));
        for line in &lines {
            let model = line.model(&unknowns);
            let Some(residual) = line.sample.residual(model) else { continue };
            let slope = Vector2::new(1.0, line.tilt) * (model / spread);
            normal += slope * weight(residual, spread) * slope.transpose();
            descent += slope * (weight(residual, spread) * residual / spread);
        }
        let mut step = normal.cholesky()?.solve(&descent);
        // An order that would leave its range stops at the end, and the level makes up for it.
        step.y = (order + unknowns.y + step.y).clamp(0.0, MOST_ORDER) - order - unknowns.y;
        step.x = (descent.x - normal.m12 * step.y) / normal.m11;
        unknowns += step / step.x.abs().max(1.0);
    }
    let fitted_order = (order + unknowns.y).max(0.0);
    let gain = room.leds[led].gain * (2.0 * unknowns.x).exp() * (order + 1.0) / (fitted_order + 1.0);
    gain.is_normal().then_some((gain, fitted_order))
}
