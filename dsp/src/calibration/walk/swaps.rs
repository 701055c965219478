//! Finds the columns of a walk that hold each other's readings.
//!
//! LEDs that hang near each other are bright at the same times. That proposes swaps cheaply, and a fit judges them.

use nalgebra::DMatrix;

use super::super::adjustment::Estimate;
use super::super::parameters::Parameters;
use super::super::sample::led_errors;
use super::super::survey_point::SurveyPoint;
use super::first_fit;
use super::path::Walk;
use crate::optics::Room;
use crate::position::distance_m;

/// So many swaps are fitted in each round, and there are at most this many rounds.
const CANDIDATES: usize = 3;
const ROUNDS: usize = 4;
/// Columns are swapped if that cuts the worst misfit by this factor.
const CLEAR_FACTOR: f64 = 2.0;
/// Where no LED is off by this share, there is nothing to explain.
const SOUND_ERROR: f64 = 0.01;

/// Puts the readings of `rows` in the LEDs' order. It gives each column that moved with its LED, and the fit after that.
pub(super) fn put_right(
    parameters: &Parameters,
    rows: &mut [SurveyPoint],
    fit: Estimate,
) -> (Vec<(usize, usize)>, Estimate) {
    let room = &parameters.given;
    let given_error = worst_error(parameters, rows, &fit);
    if given_error < SOUND_ERROR || rows.iter().any(|row| row.readings.len() != room.leds.len()) {
        return (Vec::new(), fit);
    }
    let likeness = likeness(rows, room.leds.len());
    let fit_in = |columns: &[usize]| {
        let mut rows = rows.to_vec();
        reorder(&mut rows, columns);
        let fit = first_fit::best(parameters, &rows, &|_| {}).ok()?;
        Some((worst_error(parameters, &rows, &fit), fit))
    };
    // One swap of several may gain nothing, so the search goes on from the likeliest, whatever its fit.
    let mut columns: Vec<usize> = (0..room.leds.len()).collect();
    let mut best = (columns.clone(), given_error, fit);
    for _ in 0..ROUNDS {
        let orders = likelier_orders(room, &likeness, &columns);
        let Some(likeliest) = orders.first().cloned() else { break };
        let fits = orders.into_iter().filter_map(|order| Some((fit_in(&order)?, order)));
        columns = match fits.min_by(|a, b| a.0.0.total_cmp(&b.0.0)) {
            Some(((error, fit), order)) if CLEAR_FACTOR * error < best.1 => {
                best = (order.clone(), error, fit);
                order
            }
            _ => likeliest,
        };
    }
    let (columns, _, fit) = best;
    reorder(rows, &columns);
    let mut swapped: Vec<(usize, usize)> = columns.into_iter().zip(0..).filter(|(column, led)| column != led).collect();
    swapped.sort_unstable();
    (swapped, fit)
}

/// The misfit of the LED that fits worst. A robust fit of all says little, since the other LEDs still agree.
fn worst_error(parameters: &Parameters, rows: &[SurveyPoint], fit: &Estimate) -> f64 {
    let mut path = rows.to_vec();
    Walk { parameters, path: &mut path }.search(fit);
    led_errors(&fit.room(parameters), &path.iter().collect::<Vec<_>>()).into_iter().fold(0.0, f64::max)
}

/// Gives each LED the reading in its entry of `columns`.
fn reorder(rows: &mut [SurveyPoint], columns: &[usize]) {
    for row in rows {
        row.readings = columns.iter().map(|&column| row.readings[column]).collect();
    }
}

/// The cosine between each two columns, which does not depend on their gains.
fn likeness(rows: &[SurveyPoint], leds: usize) -> DMatrix<f64> {
    let mut table = DMatrix::from_fn(rows.len(), leds, |row, led| rows[row].readings[led].gain().unwrap_or(0.0));
    table.column_iter_mut().for_each(|mut column| _ = column.try_normalize_mut(0.0));
    table.tr_mul(&table)
}

/// The orders that are one swap from `columns` and put like columns nearer to each other, the best first.
fn likelier_orders(room: &Room, likeness: &DMatrix<f64>, columns: &[usize]) -> Vec<Vec<usize>> {
    let leds = columns.len();
    let apart_m = |a: usize, b: usize| distance_m(room.leds[a].position_m, room.leds[b].position_m);
    let gain = |(a, b): (usize, usize)| -> f64 {
        let change = |other: usize| {
            let nearer_m = apart_m(a, other) - apart_m(b, other);
            nearer_m * (likeness[(columns[a], columns[other])] - likeness[(columns[b], columns[other])])
        };
        (0..leds).filter(|other| ![a, b].contains(other)).map(change).sum()
    };
    let pairs = (0..leds).flat_map(|b| (0..b).map(move |a| (a, b)));
    let mut swaps: Vec<_> = pairs.map(|pair| (gain(pair), pair)).filter(|&(gain, _)| gain > 0.0).collect();
    swaps.sort_by(|a, b| b.0.total_cmp(&a.0));
    let order = |&(_, (a, b)): &(f64, (usize, usize))| {
        let mut order = columns.to_vec();
        order.swap(a, b);
        order
    };
    swaps.iter().take(CANDIDATES).map(order).collect()
}
