//! The digital side of the receiver: its clock, its noise, its full scale and the samples it loses.

use std::ops::Range;

use super::Impairments;
use crate::signal::{Interpolator, Noise, Resampler};

pub(super) struct Recorder {
    resampler: Option<Resampler>,
    noise: Noise,
    pub noise_rms: f32,
    /// The runs of samples still to be lost, the last first.
    drops: Vec<Range<u64>>,
    /// How many samples have been taken, lost ones included.
    taken: u64,
}

impl Recorder {
    pub fn new(drive_rate_hz: f64, impairments: &Impairments) -> Self {
        let rate_hz = impairments.sample_rate_hz.unwrap_or(drive_rate_hz);
        let step = drive_rate_hz / (rate_hz * (1.0 + 1e-6 * impairments.clock_ppm));
        // Images and aliases may fall anywhere above the pass band, which 44.1 kHz leaves at 21 kHz.
        let slower_rate = (rate_hz / drive_rate_hz).min(1.0);
        let pass = (0.477 * slower_rate).min(0.44);
        let samples = |&(at_s, count): &(f64, u32)| {
            let first = (at_s * rate_hz) as u64;
            first..first.saturating_add(count.into())
        };
        let mut drops: Vec<_> = impairments.drops.iter().map(samples).collect();
        drops.sort_by_key(|drop| std::cmp::Reverse(drop.start));
        Self {
            resampler: (step != 1.0).then(|| Resampler::new(Interpolator::new(pass, slower_rate - pass), step)),
            noise: Noise::new(impairments.seed),
            noise_rms: impairments.noise_rms as f32,
            drops,
            taken: 0,
        }
    }

    pub fn process(&mut self, mut signal: &[f32], out: &mut Vec<f32>) {
        let mut block = [0.0; 256];
        loop {
            let (read, written) = match &mut self.resampler {
                Some(resampler) => resampler.process(signal, &mut block),
                None => {
                    let count = signal.len().min(block.len());
                    block[..count].copy_from_slice(&signal[..count]);
                    (count, count)
                }
            };
            self.record(&block[..written], out);
            signal = &signal[read..];
            if written < block.len() {
                return;
            }
        }
    }

    fn record(&mut self, signal: &[f32], out: &mut Vec<f32>) {
        let start = out.len();
        out.resize(start + signal.len(), 0.0);
        self.noise.fill(&mut out[start..]);
        for (slot, sample) in out[start..].iter_mut().zip(signal) {
            *slot = (sample + self.noise_rms * *slot).clamp(-1.0, 1.0);
        }
        // `out[next]` is the sample with the number `self.taken`.
        let (mut next, end) = (start, self.taken + signal.len() as u64);
        while let Some(drop) = self.drops.last().filter(|drop| drop.start < end) {
            let [from, to] = [drop.start, drop.end].map(|edge| edge.clamp(self.taken, end));
            next += (from - self.taken) as usize;
            out.drain(next..next + (to - from) as usize);
            self.taken = to;
            if drop.end > end {
                break;
            }
            self.drops.pop();
        }
        self.taken = end;
    }
}
