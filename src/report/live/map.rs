//! The floor from above, in characters: x to the right and y upwards, to the same scale.

use super::status::{LedStatus, Status};

/// A character is about twice as high as it is wide.
const CELL_ASPECT: f64 = 2.0;
/// The floor shown on each side of the LEDs, as a share of their spread.
const MARGIN: f64 = 0.15;

/// A framed map of at most this size, or nothing if that is too small to read.
pub(super) fn render(status: &Status, most_columns: usize, most_rows: usize) -> Vec<String> {
    if most_columns < 20 || most_rows < 7 {
        return Vec::new();
    }
    let ends = |axis: usize| {
        let along = || status.leds.iter().map(move |led| led.at_m[axis]);
        [along().fold(f64::MAX, f64::min), along().fold(f64::MIN, f64::max)]
    };
    let ([left, right], [bottom, top]) = (ends(0), ends(1));
    let margin_m = MARGIN * (right - left).max(top - bottom);
    let (width_m, height_m) = (right - left + 2.0 * margin_m, top - bottom + 2.0 * margin_m);
    let column_m = (width_m / (most_columns - 3) as f64).max(height_m / (CELL_ASPECT * (most_rows - 3) as f64));
    let row_m = CELL_ASPECT * column_m;
    let (columns, rows) = ((width_m / column_m).round() as usize + 1, (height_m / row_m).round() as usize + 1);

    let mut cells = vec![vec![' '; columns]; rows];
    // What lies off the map is drawn at its edge.
    let mut put = |[x_m, y_m]: [f64; 2], mark: &str| {
        let length = mark.chars().count();
        let column = (((x_m - left + margin_m) / column_m).round() as usize).saturating_sub(length / 2);
        let row = (((top + margin_m - y_m) / row_m).round() as usize).min(rows - 1);
        let start = column.min(columns.saturating_sub(length));
        cells[row][start..].iter_mut().zip(mark.chars()).for_each(|(cell, character)| *cell = character);
    };
    for led @ LedStatus { number, .. } in &status.leds {
        put(led.at_m, &if led.is_serving { format!("[{number}]") } else { number.to_string() });
    }
    for (number, at_m) in (1..).zip(&status.receivers_m) {
        let mark = if status.receivers_m.len() == 1 { "●".to_owned() } else { format!("●{number}") };
        at_m.iter().for_each(|&at_m| put(at_m, &mark));
    }
    let size = format!(" {width_m:.1} x {height_m:.1} m ");
    let size = if size.len() <= columns { size } else { String::new() };
    let inside = cells.iter().map(|row| format!("│{}│", row.iter().collect::<String>()));
    [format!("┌{}┐", "─".repeat(columns))].into_iter().chain(inside).chain([format!("└{size:─^columns$}┘")]).collect()
}
