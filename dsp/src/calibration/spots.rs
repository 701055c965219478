//! Where to take a survey.

use crate::optics::Room;

/// With no count given there are this many spots for each LED, within these limits.
const SPOTS_PER_LED: usize = 3;
const USUAL_SPOTS: [usize; 2] = [16, 100];

/// About `count` spots on a grid of round figures under the LEDs, in the order of a walk up and down its lines.
/// Those that see fewer than three LEDs are left out.
pub fn survey_spots(room: &Room, count: Option<usize>) -> Vec<[f64; 2]> {
    let count = count.unwrap_or((SPOTS_PER_LED * room.leds.len()).clamp(USUAL_SPOTS[0], USUAL_SPOTS[1])) as f64;
    let along = |axis: usize| room.leds.iter().map(move |led| led.position_m[axis]);
    let least_m = [0, 1].map(|axis| along(axis).fold(f64::INFINITY, f64::min));
    let sizes_m = [0, 1].map(|axis| along(axis).fold(f64::NEG_INFINITY, f64::max) - least_m[axis]);
    let columns = (count * sizes_m[0] / sizes_m[1]).sqrt().round().min(count / 3.0).max(3.0) as usize;
    let lines = [columns, (count / columns as f64).round().max(2.0) as usize];
    let coordinate_m = |axis: usize, line: usize| {
        let step_m = sizes_m[axis] / (lines[axis] - 1) as f64;
        let marks_per_m = if step_m >= 0.25 { 20.0 } else { 100.0 };
        ((least_m[axis] + step_m * line as f64) * marks_per_m).round() / marks_per_m + 0.0
    };
    let spot = |index: usize| {
        let (row, step) = (index / lines[0], index % lines[0]);
        let column = if row % 2 == 0 { step } else { lines[0] - 1 - step };
        [coordinate_m(0, column), coordinate_m(1, row)]
    };
    let sees_enough =
        |&spot: &[f64; 2]| (0..room.leds.len()).filter(|&led| room.gain(led, room.point(spot)) > 0.0).count() >= 3;
    (0..lines[0] * lines[1]).map(spot).filter(sees_enough).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::position::tests::desk;

    #[test]
    fn the_spots_cover_the_desk_in_short_steps() {
        let spots = survey_spots(&desk(), None);
        assert_eq!((spots.len(), spots[1], spots[4], spots[15]), (16, [0.35, 0.0], [1.0, 0.35], [0.0, 1.0]));
        assert_eq!(survey_spots(&desk(), Some(9))[4], [0.5, 0.5]);
    }
}
