//! The smooth correction that a calibration makes to ln B: a quadratic B-spline over the angle from an LED's axis.

use arrayvec::ArrayVec;

use crate::optics::Beam;

pub(super) const BEAM_NODES: usize = 7;
/// The beam's table has this many angles from one node to the next.
const ANGLES_PER_NODE: usize = 3;

/// Evenly spaced nodes. The spline is even about the axis, and constant beyond its last node.
pub(super) struct BeamSpline {
    spacing_deg: f64,
}

impl BeamSpline {
    /// Nodes that reach to about `widest_deg`, on angles that a person would write.
    pub fn new(widest_deg: f64) -> Self {
        let step_deg = (2.0 * widest_deg / (ANGLES_PER_NODE * (BEAM_NODES - 1)) as f64).round().clamp(1.0, 9.0) / 2.0;
        Self { spacing_deg: step_deg * ANGLES_PER_NODE as f64 }
    }

    /// The nodes that have a part in the value at this angle, in rising order, and the share of each.
    pub fn shares(&self, angle_deg: f64) -> ArrayVec<(usize, f64), 3> {
        let steps = angle_deg / self.spacing_deg;
        let nearest = steps.round();
        let t = steps - nearest;
        let mut shares = ArrayVec::<(usize, f64), 3>::new();
        for (offset, share) in [(0.0, 0.75 - t * t), (-1.0, (0.5 - t).powi(2) / 2.0), (1.0, (0.5 + t).powi(2) / 2.0)] {
            let node = ((nearest + offset).abs() as usize).min(BEAM_NODES - 1);
            match shares.iter_mut().find(|known| known.0 == node) {
                Some(known) => known.1 += share,
                None => shares.push((node, share)),
            }
        }
        shares.sort_unstable_by_key(|share| share.0);
        shares
    }

    /// `given`, with the correction that has these values at its nodes.
    pub fn corrected(&self, given: Option<&Beam>, nodes: &[f64]) -> Option<Beam> {
        if nodes.iter().all(|&value| value == 0.0) {
            return given.cloned();
        }
        let step_deg = self.spacing_deg / ANGLES_PER_NODE as f64;
        let mut angles_deg: Vec<f64> = given.iter().flat_map(|beam| beam.points()).map(|point| point.0).collect();
        for own_deg in (0..ANGLES_PER_NODE * BEAM_NODES).map(|step| step as f64 * step_deg) {
            if angles_deg.iter().all(|angle_deg| (angle_deg - own_deg).abs() > step_deg / 2.0) {
                angles_deg.push(own_deg);
            }
        }
        angles_deg.sort_by(f64::total_cmp);
        let point = |angle_deg: f64| {
            let correction: f64 = self.shares(angle_deg).iter().map(|&(node, share)| share * nodes[node]).sum();
            (angle_deg, given.map_or(1.0, |beam| beam.factor(angle_deg)) * correction.exp())
        };
        Beam::through(angles_deg.into_iter().map(point))
    }
}
