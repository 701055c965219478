//! Nuisance regressors (DC, drift and mains light), which are fitted so that they do not leak into the tones.

use crate::spectrum::sources::{MAINS_HZ, MAINS_REACH_HZ, STRONG_MAINS_HZ, mains_light};

/// The share by which a strong line may raise a tone's variance.
const STRONG_COST: f64 = 1.5;
/// The same for a line's drift, which is a small part of the line.
const DRIFT_COST: f64 = 0.05;
/// Tones that have drifted together leak into each other by their frequency errors, so their drift may cost this.
const CROWDED_DRIFT_COST: f64 = 30.0;

/// With bins wider than this, the mains' lines are too alike to fit them all, and one is kept for each bin.
const CROWDED_BIN_HZ: f64 = 150.0;

/// A sinusoid of unknown amplitude and phase.
#[derive(Clone, Copy)]
pub(super) struct Nuisance {
    pub hz: f64,
    /// It stands for the line's change across the window: from motion, or a frequency a little off.
    pub is_drift: bool,
    /// The tone whose drift it is.
    pub tone: Option<usize>,
    /// It is left out if it would raise a tone's variance by more than this share.
    pub max_cost: f64,
}

/// DC, the tones' drift, and the mains where it is inside the fitted bins; the most harmful first.
pub(super) fn nuisances(
    tones: &[(usize, f64, bool)],
    is_inside: impl Fn(f64) -> bool,
    weak_cost: f64,
    bin_hz: f64,
) -> Vec<Nuisance> {
    let is_first_in_bin = |hz: f64| {
        let mut all = std::iter::once(0.0).chain(mains_light(MAINS_REACH_HZ));
        all.find(|line_hz| (line_hz / bin_hz).floor() == (hz / bin_hz).floor()) == Some(hz)
    };
    let is_apart = |hz: &f64| bin_hz <= CROWDED_BIN_HZ || is_first_in_bin(*hz);
    let is_near = |hz: &f64| is_inside(*hz) && is_apart(hz);
    let lines = |max_cost: f64| move |hz: f64| Nuisance { hz, is_drift: false, tone: None, max_cost };
    let drift = |hz: f64| Nuisance { hz, is_drift: true, tone: None, max_cost: DRIFT_COST };
    let strong = || std::iter::once(0.0).chain(mains_light(STRONG_MAINS_HZ));
    let hum = [1.0, 3.0].into_iter().flat_map(|order| MAINS_HZ.map(|hz| order * hz));
    let weak = hum.chain(mains_light(MAINS_REACH_HZ).filter(|&hz| hz > STRONG_MAINS_HZ));

    let mut list: Vec<Nuisance> = strong().filter(is_near).map(lines(STRONG_COST)).collect();
    // DC and the first harmonic can be strong enough to leak in from any distance.
    list.extend(strong().take(3).filter(|hz| !is_inside(*hz) && is_apart(hz)).map(lines(DRIFT_COST)));
    for (is_crowded, max_cost) in [(true, CROWDED_DRIFT_COST), (false, DRIFT_COST)] {
        let these = tones.iter().filter(|tone| tone.2 == is_crowded);
        list.extend(these.map(|&(tone, hz, _)| Nuisance { max_cost, tone: Some(tone), ..drift(hz) }));
    }
    list.extend(weak.filter(is_near).map(lines(weak_cost)));
    list.extend(strong().filter(is_near).map(drift));
    list
}
