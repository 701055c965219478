//! The receiver's attitude over time.

use std::collections::VecDeque;

use super::Attitude;

/// A window is averaged at this many instants.
const INSTANTS: u32 = 16;

/// Attitudes at rising times, joined by straight lines.
#[derive(Clone, Debug)]
pub struct AttitudeTrack {
    samples: VecDeque<(f64, Attitude)>,
    hold_s: f64,
}

impl AttitudeTrack {
    /// An empty track, which will be known up to `hold_s` from its nearest sample.
    pub fn new(hold_s: f64) -> Self {
        Self { samples: VecDeque::new(), hold_s }
    }

    /// Adds a sample. One that is no later than the last takes its place.
    pub fn push(&mut self, time_s: f64, attitude: Attitude) {
        match self.samples.back_mut() {
            Some(last) if last.0 >= time_s => last.1 = attitude,
            _ => self.samples.push_back((time_s, attitude)),
        }
    }

    /// Drops the samples that no time from `time_s` on needs.
    pub fn forget_before(&mut self, time_s: f64) {
        let earlier = self.samples.partition_point(|sample| sample.0 < time_s);
        self.samples.drain(..earlier.saturating_sub(1));
    }

    /// The times of its first and its last sample.
    pub fn span_s(&self) -> Option<[f64; 2]> {
        Some([self.samples.front()?.0, self.samples.back()?.0])
    }

    /// The mean over a window around `time_s`, as a tone's amplitude is; `None` if it is not known at that time.
    pub fn over(&self, time_s: f64, window_s: f64) -> Option<Attitude> {
        self.at(time_s)?;
        let instant_s = |step: u32| time_s + window_s * ((f64::from(step) + 0.5) / f64::from(INSTANTS) - 0.5);
        Attitude::mean((0..INSTANTS).filter_map(|step| Some((self.at(instant_s(step))?, 1.0))))
    }

    fn at(&self, time_s: f64) -> Option<Attitude> {
        let next = self.samples.partition_point(|sample| sample.0 <= time_s);
        let around = [next.wrapping_sub(1), next].into_iter().filter_map(|index| self.samples.get(index));
        let away = around.map(|&(sample_s, attitude)| (attitude, (sample_s - time_s).abs()));
        // Weights that go inversely with the distance make a straight line.
        let near = away.filter(|&(_, away_s)| away_s <= self.hold_s);
        Attitude::mean(near.map(|(attitude, away_s)| (attitude, away_s.max(1e-12).recip())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::optics::Tilt;

    #[test]
    fn it_passes_through_level_between_opposite_tilts_and_is_unknown_far_from_its_samples() {
        let mut track = AttitudeTrack::new(1.0);
        for (time_s, azimuth_deg) in [(0.0, 0.0), (1.0, 180.0), (9.0, 90.0)] {
            track.push(time_s, Attitude::from_tilt(Tilt { angle_deg: 10.0, azimuth_deg }));
        }
        let tilt_deg = |time_s, window_s| {
            track.over(time_s, window_s).map(|found| Tilt::of(found.turn([0.0, 0.0, 1.0])).angle_deg.round())
        };
        assert_eq!([0.25, 0.5, 1.5, 5.0].map(|time_s| tilt_deg(time_s, 0.0)), [Some(5.0), Some(0.0), Some(10.0), None]);
        assert_eq!(tilt_deg(0.5, 1.0), Some(0.0));
    }
}
