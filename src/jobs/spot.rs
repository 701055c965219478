//! Each LED's gain at one spot: a row of a survey.

use super::flowgraph::{Replay, Run};
use crate::blocks::records::{Fault, Position, Tones};
use crate::dsp::allocation::Scheme;
use crate::dsp::position::Reading;
use crate::dsp::signal::quantile;
use crate::io::RoomFile;
use crate::{Error, Result};

const SECONDS_PER_SPOT: f64 = 1.5;
/// A spot needs this many sound frames or windows.
const LEAST_READINGS: usize = 4;
/// From the first half of those to the second, no gain may change by this share of the strongest, beyond its noise.
const MOST_CHANGE: f64 = 0.02;
const NOISE_SIGMAS: f64 = 4.0;

/// What a receiver at rest reads. Where nothing was heard, or the light changed, the error is
/// [`Unmet`](crate::ErrorKind::Unmet), and another try may do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Spot {
    /// Each LED's gain, with 0 for one that is not seen.
    pub gains: Vec<f64>,
}

impl Spot {
    /// From a capture, which is read for frames and, if it has none, again for fixed tones: `replay` gives a new job
    /// for it each time.
    pub fn captured(replay: impl Fn() -> Replay) -> Result<Self> {
        Self::of(frames_or_windows(replay)?)
    }

    /// From a short run on a sound card with equal tones. `choose_card` sets that job's devices.
    pub(crate) fn live(room: &RoomFile, choose_card: impl FnOnce(Run) -> Run) -> Result<Self> {
        let is_driven = room.room.driven_leds().next().is_some();
        let job = Run::built_in(if is_driven { "soundcard" } else { "listen" })?.room(room);
        let job = job.with_some("scheme", is_driven.then_some(Scheme::Equal)).with("live", false);
        Self::of(choose_card(job.seconds(SECONDS_PER_SPOT)).build()?.collect("position")?)
    }

    fn of(positions: Vec<Position>) -> Result<Self> {
        let tones: Vec<Tones> = positions.into_iter().map(|position| position.tones).collect();
        steady_gains(&tones).map(|gains| Self { gains }).map_err(Error::unmet)
    }
}

/// What a capture's frames give or, where it has none, its fixed tones.
pub(super) fn frames_or_windows(replay: impl Fn() -> Replay) -> Result<Vec<Position>> {
    let positions = |is_tones_only| replay().tones_only(is_tones_only).build()?.collect::<Position>("position");
    let framed = positions(false).ok().filter(|all| all.iter().any(|position| position.tones.fault.is_none()));
    framed.map_or_else(|| positions(true), Ok)
}

/// Each LED's median gain, with 0 for one that is not seen; or why there is none.
fn steady_gains(all: &[Tones]) -> Result<Vec<f64>, String> {
    if 2 * all.iter().filter(|tones| tones.fault == Some(Fault::Clipped)).count() > all.len() {
        return Err("the input clips; turn its volume down".to_owned());
    }
    let heard = &all.iter().filter(|tones| tones.fault.is_none()).cloned().collect::<Vec<_>>()[..];
    let median = |part: &[Tones], value: &dyn Fn(&Tones) -> f64| {
        let mut values: Vec<f64> = part.iter().map(value).filter(|value| value.is_finite()).collect();
        quantile(&mut values, 0.5).unwrap_or(0.0)
    };
    let gain = |part: &[Tones], led: usize| median(part, &|tones| tones.gains[led]);
    let variance = |led: usize| median(heard, &|tones| tones.gain_variances[led]);
    let leds = 0..heard.first().map_or(0, |tones| tones.gains.len());
    let seen = |led| Reading::new(gain(heard, led), variance(led), None).gain().unwrap_or(0.0);
    let gains: Vec<f64> = leds.clone().map(seen).collect();
    let strongest = gains.iter().copied().fold(0.0, f64::max);
    if heard.len() < LEAST_READINGS || strongest == 0.0 {
        return Err("no LED was heard; check that they are lit, that the photodiode is uncovered, and the input's device and volume".to_owned());
    }
    let (early, late) = heard.split_at(heard.len() / 2);
    let has_changed = |led: usize| {
        (gain(early, led) - gain(late, led)).abs() > MOST_CHANGE * strongest + NOISE_SIGMAS * variance(led).sqrt()
    };
    if leds.into_iter().any(has_changed) {
        return Err("the light changed; keep the receiver still, and shadows off it".to_owned());
    }
    Ok(gains)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn heard(first_gain: impl Fn(f64) -> f64) -> Vec<Tones> {
        let tones = |step: u8| Tones {
            gains: [first_gain(step.into()), 0.05, 1e-4].into_iter().collect(),
            gain_variances: [1e-8; 3].into_iter().collect(),
            ..Tones::default()
        };
        (0..20).map(tones).collect()
    }

    #[test]
    fn a_spot_survives_one_wild_frame_but_not_a_receiver_that_moves() {
        assert_eq!(steady_gains(&heard(|step| if step == 3.0 { 9.0 } else { 0.2 })), Ok(vec![0.2, 0.05, 0.0]));
        assert!(steady_gains(&heard(|step| 0.2 + 1e-3 * step)).unwrap_err().contains("keep the receiver still"));
        assert!(steady_gains(&[]).unwrap_err().contains("no LED was heard"));
    }
}
