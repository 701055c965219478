//! Mixes interleaved tones and one data band into a drive.

use fearless_simd::dispatch;

use super::vector::level;

/// So many instants fill whole vectors, whatever the number of channels, and stay in the first-level cache.
const INSTANTS: usize = 128;

/// The nearest value from -1 to 1, and 0 for a NaN.
#[inline(always)]
pub fn within_full_scale(sum: f32) -> f32 {
    if sum.is_nan() { 0.0 } else { sum.clamp(-1.0, 1.0) }
}

/// Scales each channel's tone and adds its share of the band, at steady amplitudes.
#[derive(Default)]
pub struct DriveMixer {
    /// Each channel's, repeated for `INSTANTS`.
    tone_amplitudes: Vec<f32>,
    /// The channels that send the band, each with its amplitude.
    senders: Vec<(usize, f32)>,
}

impl DriveMixer {
    /// Takes each channel's amplitudes: that of its tone, and that of the band.
    pub fn set(&mut self, amplitudes: impl Iterator<Item = [f32; 2]>) {
        self.tone_amplitudes.clear();
        self.senders.clear();
        for (channel, [tone, band]) in amplitudes.enumerate() {
            self.tone_amplitudes.push(tone);
            self.senders.extend((band != 0.0).then_some((channel, band)));
        }
        (0..INSTANTS.ilog2()).for_each(|_| self.tone_amplitudes.extend_from_within(..));
    }

    /// Fills `drive` for as many instants as `band` has, all [`within_full_scale`].
    pub fn mix(&self, tones: &[f32], band: &[f32], drive: &mut [f32]) {
        let (length, channels) = (self.tone_amplitudes.len(), self.tone_amplitudes.len() / INSTANTS);
        let pieces = drive[..channels * band.len()].chunks_mut(length).zip(tones.chunks(length));
        dispatch!(level(), _ => for ((sums, tones), band) in pieces.zip(band.chunks(INSTANTS)) {
            for ((sum, tone), amplitude) in sums.iter_mut().zip(tones).zip(&self.tone_amplitudes) {
                *sum = tone * amplitude;
            }
            for &(channel, amplitude) in &self.senders {
                for (instant, sample) in sums.chunks_exact_mut(channels).zip(band) {
                    instant[channel] += sample * amplitude;
                }
            }
            for sum in sums {
                *sum = within_full_scale(*sum);
            }
        });
    }
}
