//! What both formats hold.

/// The intensities of a file, in any unit.
pub(super) struct IntensityTable {
    /// γ, rising.
    pub angles_deg: Vec<f64>,
    pub planes: Vec<Plane>,
}

pub(super) struct Plane {
    /// How much of the circle it stands for, in any unit.
    pub weight: f64,
    pub intensities: Vec<f64>,
}

/// The trapezium rule's weights for planes at these rising angles. Those of a `whole_circle` join up again.
pub(super) fn plane_weights(planes_deg: &[f64], whole_circle: bool) -> Vec<f64> {
    let last = planes_deg.len() - 1;
    let closing_deg = if whole_circle { (360.0 + planes_deg[0] - planes_deg[last]).max(0.0) } else { 0.0 };
    let weight = |index: usize| {
        let before_deg = if index == 0 { closing_deg } else { planes_deg[index] - planes_deg[index - 1] };
        let after_deg = if index == last { closing_deg } else { planes_deg[index + 1] - planes_deg[index] };
        if last == 0 { 1.0 } else { before_deg + after_deg }
    };
    (0..=last).map(weight).collect()
}
