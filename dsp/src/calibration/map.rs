//! The fit of a residual map: a spline through what the rest of the model leaves, kept smooth by a
//! penalty on its slope and drawn to 0 where the survey says nothing.

use super::sample::{SurveySample, spread, weight};
use super::skyline::SkylineMatrix;
use super::survey_point::SurveyPoint;
use crate::optics::{MapGrid, ResidualMap, Room};

/// Light changes over distances like the LEDs' height, so that many nodes span one.
const NODES_PER_HEIGHT: f64 = 6.0;
const MOST_NODES_PER_AXIS: usize = 40;
/// Points further than this many heights beyond the outermost LEDs do not stretch the grid.
const MOST_OVERHANG: f64 = 2.0;
/// The penalty on a node's value over that on its step to a neighbour: a map fades over 1/√this nodes.
const PULL_TO_ZERO: f64 = 0.03;
/// No node corrects the gain by more than e to this power.
const MOST_CORRECTION: f64 = 4.0;
const ROUNDS: usize = 3;

/// The grid that covers the survey.
pub(super) fn grid(room: &Room, survey: &[&SurveyPoint]) -> MapGrid {
    let leds = || room.leds.iter().map(|led| led.position_m);
    let height_m = room.led_height_m();
    let widen = |(least, most): (f64, f64), value: f64| (least.min(value), most.max(value));
    let nothing = (f64::INFINITY, f64::NEG_INFINITY);
    let spans = [0, 1].map(|axis| {
        let (least, most) = leds().map(|led| led[axis]).fold(nothing, widen);
        let near = |value: f64| value.clamp(least - MOST_OVERHANG * height_m, most + MOST_OVERHANG * height_m);
        survey.iter().map(|point| near(point.at_m[axis])).fold(nothing, widen)
    });
    let lengths_m = spans.map(|(least, most)| most - least);
    let spacing_m =
        (height_m / NODES_PER_HEIGHT).max(lengths_m[0].max(lengths_m[1]) / (MOST_NODES_PER_AXIS - 3) as f64);
    let size = lengths_m.map(|length_m| (length_m / spacing_m).round() as usize + 3);
    MapGrid::new(spans.map(|(least, _)| least - spacing_m), spacing_m, size)
}

/// `room`, which has no maps, with one for each LED. `stiffness` is the penalty on a step between
/// neighbouring nodes, in units of that on an equal misfit of the LED's strongest reading.
pub(super) fn fit(room: &Room, survey: &[&SurveyPoint], grid: MapGrid, stiffness: f64) -> Room {
    (0..ROUNDS).fold(room.clone(), |mapped, _| refit(room, &mapped, survey, grid, stiffness))
}

/// The same by one step of Gauss and Newton's method from the maps of `near`, which is enough if those are close.
pub(super) fn refit(room: &Room, near: &Room, survey: &[&SurveyPoint], grid: MapGrid, stiffness: f64) -> Room {
    let mut mapped = room.clone();
    for (index, (led, near)) in mapped.leds.iter_mut().zip(&near.leds).enumerate() {
        let nodes = step(&SurveySample::all(room, index, survey), near.residual_map.as_ref(), grid, stiffness);
        led.residual_map = nodes.and_then(|nodes| ResidualMap::new(grid, &nodes));
    }
    mapped
}

fn step(samples: &[SurveySample], from: Option<&ResidualMap>, grid: MapGrid, stiffness: f64) -> Option<Vec<f64>> {
    let unit = samples.iter().map(|sample| sample.model).fold(0.0, f64::max);
    let spread = spread(samples.iter().filter_map(|sample| sample.residual(sample.model))).max(1e-3 * unit);
    let mut normal = penalty(grid, stiffness);
    let mut target = vec![0.0; grid.nodes()];
    for sample in samples {
        let at_m = [sample.at_m[0], sample.at_m[1]];
        let correction = from.map_or(0.0, |map| map.at(at_m).0);
        let model = sample.model * (correction / 2.0).exp();
        let Some(residual) = sample.residual(model) else { continue };
        let (slope, weight, shares) = (model / unit, weight(residual, spread), grid.shares(at_m));
        for row in &shares {
            target[row.node] += row.weight * weight * slope * (2.0 * residual / unit + slope * correction);
            for column in shares.iter().filter(|column| column.node <= row.node) {
                normal.add(row.node, column.node, row.weight * column.weight * weight * slope * slope);
            }
        }
    }
    let nodes = normal.factor()?.solve(target);
    Some(nodes.into_iter().map(|value| value.clamp(-MOST_CORRECTION, MOST_CORRECTION)).collect())
}

/// The normal equations of the penalty alone.
fn penalty(grid: MapGrid, stiffness: f64) -> SkylineMatrix {
    let (columns, nodes) = (grid.size[0], grid.nodes());
    // A node shares a reading only with those within two rows and two columns.
    let mut normal = SkylineMatrix::zeros((0..nodes).map(|node| node.saturating_sub(2 * columns + 2)));
    for node in 0..nodes {
        normal.add(node, node, stiffness * PULL_TO_ZERO);
        let neighbours = [(node % columns != 0).then(|| node - 1), node.checked_sub(columns)];
        for other in neighbours.into_iter().flatten() {
            normal.add(node, node, stiffness);
            normal.add(other, other, stiffness);
            normal.add(node, other, -stiffness);
        }
    }
    normal
}
