//! Finds outputs that are swapped, with no knowledge of where the receiver is.
//!
//! At each spot of a grid, the outputs whose levels do not fit are matched to the LEDs in order of size. The orders that
//! fit best are then given to the locator. One is named if it fits so much better than the room's own order that chance
//! would seldom do that.

use crate::optics::{PerLed, Room};
use crate::position::{Locator, Reading};

/// The floor is searched on a grid with this many steps a side.
const GRID_STEPS: u32 = 80;
/// An output fits its LED at a spot of the grid if their levels are within this ratio.
const FITTING_RATIO: f64 = 1.2;
/// Readings that a position explains to within this share need no other explanation.
const GOOD_MISFIT: f64 = 0.03;
/// The orders that the locator tries.
const TRIED_ORDERS: usize = 16;
/// The orders that are named: a rectangle has four symmetries.
const NAMED_ORDERS: usize = 4;
/// The probability that shadows or model error pass for a swap.
const FALSE_ALARM: f64 = 0.01;

/// For each LED, the LED whose output lights it.
pub type Order = PerLed<usize>;

/// Spots over the LEDs' rectangle and half as far again to each side.
pub(crate) fn floor_grid(room: &Room) -> impl Iterator<Item = [f64; 2]> {
    let steps = |axis: usize| {
        let along = || room.leds.iter().map(move |led| led.position_m[axis]);
        let (low, high) = (along().fold(f64::MAX, f64::min), along().fold(f64::MIN, f64::max));
        (0..=GRID_STEPS).map(move |step| low + (high - low) * (2.0 * f64::from(step) / f64::from(GRID_STEPS) - 0.5))
    };
    steps(0).flat_map(move |x_m| steps(1).map(move |y_m| [x_m, y_m]))
}

/// The orders of the outputs that explain every one of `snapshots`, if the room's own does not. In a symmetric room
/// there are several. Plugs and sound servers move runs of outputs, so those with the fewest breaks come first.
pub fn likely_orders(room: &Room, snapshots: &[PerLed<Reading>]) -> Vec<Order> {
    let locator = Locator::new(room);
    let own: Order = (0..room.leds.len()).collect();
    let fit = |order: &Order| {
        snapshots.iter().map(|readings| located_misfit(&locator, &reordered(readings, order))).collect::<Vec<_>>()
    };
    let mut as_wired = fit(&own);
    if as_wired.iter().all(|fit| fit.share < GOOD_MISFIT) {
        return Vec::new();
    }
    let spots: Vec<PerLed<f64>> =
        floor_grid(room).map(|at_m| own.iter().map(|&led| room.gain(led, room.point(at_m))).collect()).collect();
    // The locator may give no fix, or leave an LED out, where some position fits all of them fairly well.
    for (fit, readings) in as_wired.iter_mut().zip(snapshots) {
        fit.share = spots.iter().map(|gains| misfit(readings, gains, 1.0)).fold(fit.share, f64::min);
    }
    let Some(worst) = (0..snapshots.len()).max_by(|&a, &b| as_wired[a].share.total_cmp(&as_wired[b].share)) else {
        return Vec::new();
    };
    let mut guesses: Vec<(f64, Order)> =
        spots.iter().filter_map(|gains| matched(room, &snapshots[worst], gains)).collect();
    guesses.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut orders: Vec<Order> = Vec::new();
    for (_, order) in guesses {
        if orders.len() < TRIED_ORDERS && order != own && !orders.contains(&order) {
            orders.push(order);
        }
    }

    let total = |fits: &[Fit]| fits.iter().map(|fit| fit.share.powi(2)).sum::<f64>().sqrt();
    let mut fitting: Vec<(f64, Order)> = Vec::new();
    for order in orders {
        let fits = fit(&order);
        // Readings with k to spare come within a share s of their misfit with a probability of about s^k, in each order.
        let chance =
            (total(&fits) / total(&as_wired)).powi(fits[worst].spare_readings) * room.driven_leds().count() as f64;
        if chance < FALSE_ALARM && as_wired[worst].share > GOOD_MISFIT {
            fitting.push((total(&fits), order));
        }
    }
    let best = fitting.iter().map(|(share, _)| *share).fold(f64::INFINITY, f64::min);
    fitting.retain(|(share, _)| *share <= 2.0 * best);
    fitting.sort_by_key(|(_, order)| order.windows(2).filter(|pair| pair[1] != pair[0] + 1).count());
    fitting.into_iter().map(|(_, order)| order).take(NAMED_ORDERS).collect()
}

/// How well a position explains readings.
struct Fit {
    /// What it leaves, as a share of them.
    share: f64,
    /// How many more there are than it has unknowns.
    spare_readings: i32,
}

fn reordered(readings: &[Reading], order: &Order) -> PerLed<Reading> {
    order.iter().map(|&output| readings[output]).collect()
}

/// The gain that was read, which is 0 for an LED that is not seen.
fn level(reading: Reading) -> Option<f64> {
    (reading != Reading::Missing).then(|| reading.gain().unwrap_or(0.0))
}

fn misfit(readings: &[Reading], gains: &[f64], volume: f64) -> f64 {
    let pairs = || readings.iter().zip(gains).filter_map(|(&reading, gain)| Some((level(reading)?, volume * gain)));
    (pairs().map(|(read, gain)| (read - gain).powi(2)).sum::<f64>() / pairs().map(|(read, _)| read * read).sum::<f64>())
        .sqrt()
}

fn located_misfit(locator: &Locator, readings: &[Reading]) -> Fit {
    let Ok(fix) = locator.locate(readings) else { return Fit { share: 1.0, spare_readings: 0 } };
    let gains: PerLed<f64> = (0..readings.len()).map(|led| locator.room().gain(led, fix.at_m)).collect();
    let has_own_level = (fix.common_gain - 1.0).abs() > GOOD_MISFIT;
    let unknowns = 2 + i32::from(has_own_level) + i32::from(locator.room().receiver.solve_height);
    let seen = readings.iter().filter_map(|reading| reading.gain()).count() as i32;
    Fit { share: misfit(readings, &gains, fix.common_gain), spare_readings: (seen - unknowns).max(0) }
}

/// The order that fits a spot with these `gains` best, and its misfit.
fn matched(room: &Room, readings: &[Reading], gains: &[f64]) -> Option<(f64, Order)> {
    let known = || (0..gains.len()).filter_map(|led| Some((level(readings[led])?, gains[led])));
    let volume =
        (known().map(|(read, _)| read * read).sum::<f64>() / known().map(|(_, gain)| gain * gain).sum::<f64>()).sqrt();
    let does_not_fit = |&led: &usize| {
        level(readings[led])
            .is_some_and(|read| read.max(volume * gains[led]) > FITTING_RATIO * read.min(volume * gains[led]))
    };
    let mut leds: PerLed<usize> = room.driven_leds().filter(does_not_fit).collect();
    let mut outputs = leds.clone();
    leds.sort_by(|&a, &b| gains[a].total_cmp(&gains[b]));
    outputs.sort_by(|&a, &b| level(readings[a]).unwrap_or(0.0).total_cmp(&level(readings[b]).unwrap_or(0.0)));
    let mut order: Order = (0..gains.len()).collect();
    leds.into_iter().zip(outputs).for_each(|(led, output)| order[led] = output);
    // The room's own volume is the likelier one.
    let share = misfit(&reordered(readings, &order), gains, volume) + GOOD_MISFIT * volume.ln().abs();
    volume.is_normal().then_some((share, order))
}

/// Orders as lists of output channels from 1, one for each driven LED, as `led_channels` takes them.
pub fn channel_lists(room: &Room, orders: &[Order]) -> Vec<String> {
    let channel = |output: usize| room.driven_leds().take_while(|&led| led <= output).count().to_string();
    orders.iter().map(|order| room.driven_leds().map(|led| channel(order[led])).collect::<Vec<_>>().join(",")).collect()
}
