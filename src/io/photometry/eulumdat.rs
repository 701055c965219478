//! EULUMDAT: one field a line, in a fixed order.

use super::intensities::{IntensityTable, plane_weights};
use super::numbers::Numbers;
use crate::Result;

/// Lines 8 to 25 name and size the lamp. Each set of lamps then has six lines, and ten direct ratios follow.
const DESCRIPTION_LINES: usize = 18;
const LAMP_SET_LINES: usize = 6;
const DIRECT_RATIOS: usize = 10;

pub(super) fn parse(name: &str, text: &str) -> Result<IntensityTable> {
    let mut numbers = Numbers::new(name, (1..).zip(text.lines()));
    if numbers.skip(1, "").and_then(|()| numbers.count(0, "")).is_err() {
        return Err(numbers.error("it is neither IES LM-63, which has a line `TILT=`, nor EULUMDAT"));
    }
    let symmetry = numbers.count(0, "the symmetry indicator")?;
    if symmetry > 4 {
        return Err(numbers.error(format!("the symmetry indicator must be 0 to 4, not {symmetry}")));
    }
    let planes = numbers.count(1, "the number of C-planes")?;
    numbers.skip(1, "the step between C-planes")?;
    let angles = numbers.count(2, "the number of γ angles")?;
    numbers.skip(1 + DESCRIPTION_LINES, "the number of lamp sets")?;
    let lamp_sets = numbers.count(0, "the number of lamp sets")?;
    numbers.skip(LAMP_SET_LINES * lamp_sets + DIRECT_RATIOS, "the C angles")?;
    let planes_deg = numbers.rising_angles(planes, "a C angle")?;
    let angles_deg = numbers.rising_angles(angles, "a γ angle")?;

    // All planes are listed, but only those that the symmetry does not repeat have intensities.
    let (first, count) = match symmetry {
        0 => (0, planes),
        1 => (0, 1),
        2 => (0, planes / 2 + 1),
        3 => (3 * planes / 4, planes / 2 + 1),
        _ => (0, planes / 4 + 1),
    };
    let unwrapped_deg = |index: usize| planes_deg[index % planes] + if index >= planes { 360.0 } else { 0.0 };
    let stored_deg: Vec<f64> = (first..first + count).map(unwrapped_deg).collect();
    Ok(IntensityTable { angles_deg, planes: numbers.planes(&plane_weights(&stored_deg, symmetry == 0), angles)? })
}
