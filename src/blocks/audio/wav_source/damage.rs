//! Counts the samples of a capture that are clipped or not finite.

use crate::dsp::signal::{ClipDetector, count_flat_tops, peak_magnitude};
use crate::io::capture::CaptureInfo;

/// Flat tops are sought in blocks of this many samples, which makes the count the same however the input is cut.
const BLOCK_SAMPLES: usize = 8192;

#[derive(Default)]
pub(super) struct DamageCount {
    samples: u64,
    at_full_scale: u64,
    on_flat_tops: u64,
    not_finite: u64,
    /// The block that is filling, if flat tops are sought.
    block: Option<Vec<f32>>,
}

impl DamageCount {
    /// Has it look for rails below full scale too.
    pub fn seek_flat_tops(&mut self) {
        self.block = Some(Vec::with_capacity(BLOCK_SAMPLES));
    }

    pub fn add(&mut self, mut samples: &[f32], about: &CaptureInfo) {
        self.samples += samples.len() as u64;
        // One quick pass clears nearly every block, which leaves counting to the few that need it.
        if !(0.0..about.clip_level.unwrap_or(f32::INFINITY)).contains(&peak_magnitude(samples)) {
            self.at_full_scale += samples.iter().filter(|&&sample| about.is_clipped(sample)).count() as u64;
            self.not_finite += samples.iter().filter(|sample| !sample.is_finite()).count() as u64;
        }
        let Some(block) = &mut self.block else { return };
        while !samples.is_empty() {
            let (now, later) = samples.split_at(samples.len().min(BLOCK_SAMPLES - block.len()));
            block.extend_from_slice(now);
            samples = later;
            if block.len() == BLOCK_SAMPLES {
                self.on_flat_tops += count_flat_tops(block) as u64;
                block.clear();
            }
        }
    }

    /// Leaves out NaN that stood for lost samples, which have a warning of their own.
    pub fn excuse_nan(&mut self, samples: u64) {
        self.not_finite = self.not_finite.saturating_sub(samples);
    }

    pub fn warnings(&self) -> Vec<String> {
        let Self { samples, at_full_scale, not_finite, .. } = *self;
        let on_flat_tops = self.on_flat_tops + self.block.as_deref().map_or(0, count_flat_tops) as u64;
        let percent = |count: u64| 100.0 * count as f64 / samples as f64;
        let mut warnings = Vec::new();
        if not_finite > 0 {
            warnings.push(format!("{not_finite} of {samples} samples are NaN or infinite"));
        }
        if ClipDetector::CAPTURE.is_too_many(at_full_scale, samples) {
            let percent = percent(at_full_scale);
            warnings.push(format!("{percent:.1} % of the samples are clipped; turn the input gain down"));
        } else if ClipDetector::CAPTURE.is_too_many(on_flat_tops, samples) {
            let percent = percent(on_flat_tops);
            warnings.push(format!(
                "{percent:.1} % of the samples are clipped, in flat tops; turn the input gain down, \
                 or bias the signal to the middle of the ADC's range"
            ));
        }
        warnings
    }
}
