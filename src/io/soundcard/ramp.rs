//! Brings the drive up from silence.
//!
//! Scaling the first frames would spoil their tone levels and their data. So the ramp comes before them: it is the
//! opening of the drive played backwards under a raised cosine. That joins the drive with no step, is never larger
//! than the drive, and holds no frame that a receiver could decode.

use std::f32::consts::PI;

/// How long the drive takes to reach its level.
pub(super) const RAMP_S: f64 = 0.2;

pub(super) struct Ramp {
    leds: usize,
    /// The samples of the opening that are still to come.
    missing: usize,
    /// The opening so far. Once it is whole: the ramp and then the opening, less what has been played.
    samples: Vec<f32>,
}

impl Ramp {
    pub fn new(leds: usize, frames: usize) -> Self {
        Self { leds, missing: leds * frames, samples: Vec::with_capacity(2 * leds * frames) }
    }

    pub fn wants_drive(&self) -> bool {
        self.missing > 0
    }

    /// Whether all of it has been played, so that the rest of the drive can follow.
    pub fn is_over(&self) -> bool {
        self.missing == 0 && self.samples.is_empty()
    }

    /// Takes what it lacks of the opening from `drive`, and returns how many samples that was.
    pub fn gather(&mut self, drive: &[f32]) -> usize {
        let taken = self.missing.min(drive.len() / self.leds * self.leds);
        self.samples.extend_from_slice(&drive[..taken]);
        if taken == self.missing {
            self.close();
        } else {
            self.missing -= taken;
        }
        taken
    }

    /// Makes the ramp from the opening so far, unless it has been made.
    pub fn close(&mut self) {
        if std::mem::take(&mut self.missing) == 0 {
            return;
        }
        let frames = self.samples.len() / self.leds;
        let mut ramp = Vec::with_capacity(self.samples.len());
        for (index, frame) in self.samples.chunks_exact(self.leds).rev().enumerate() {
            let level = 0.5 - 0.5 * (PI * index as f32 / frames as f32).cos();
            ramp.extend(frame.iter().map(|sample| level * sample.clamp(-1.0, 1.0)));
        }
        self.samples.splice(..0, ramp);
    }

    /// Offers what is ready to `play`, which returns how many samples it took.
    pub fn feed(&mut self, play: impl FnOnce(&[f32]) -> usize) {
        if self.missing == 0 {
            let taken = play(&self.samples);
            self.samples.drain(..taken);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn played(ramp: &mut Ramp) -> Vec<f32> {
        let mut out = Vec::new();
        while !ramp.is_over() {
            ramp.feed(|samples| {
                let part = &samples[..samples.len().min(14)];
                out.extend_from_slice(part);
                part.len()
            });
        }
        out
    }

    #[test]
    fn the_drive_rises_from_silence_with_no_step_and_then_plays_unchanged_however_it_is_cut() {
        let drive: Vec<f32> = (0..1500).flat_map(|n| [(0.01 * n as f32).cos(), -0.5]).collect();
        for chunk in [2, 38, 3000] {
            let mut ramp = Ramp::new(2, 1000);
            let taken: usize = drive.chunks(chunk).map(|part| ramp.gather(part)).sum();
            let out = played(&mut ramp);
            assert_eq!((taken, &out[..2], &out[2000..]), (2000, &[0.0, 0.0][..], &drive[..2000]));
            assert!((out[2 * 500 + 1] + 0.25).abs() < 1e-6, "half way up, it is at half its level");
            assert!(out.iter().zip(&out[2..]).all(|(before, after)| (after - before).abs() < 0.011));
        }
    }

    #[test]
    fn a_drive_shorter_than_the_ramp_is_played_whole() {
        let mut ramp = Ramp::new(1, 1000);
        ramp.gather(&[0.8, 0.4]);
        ramp.feed(|_| unreachable!("the opening is not whole yet"));
        ramp.close();
        let out = played(&mut ramp);
        assert!(out[0] == 0.0 && (out[1] - 0.4).abs() < 1e-6 && out[2..] == [0.8, 0.4], "{out:?}");
    }
}
