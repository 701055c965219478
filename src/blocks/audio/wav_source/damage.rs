//! Counts the samples of a capture that are clipped or not finite.

use crate::diagnosis::{Finding, Kind};
use crate::dsp::signal::{ClipDetector, count_flat_tops, peak_magnitude};
use crate::io::capture::CaptureInfo;

/// Flat tops are sought in blocks of this many samples, which makes the count the same however the input is cut.
const BLOCK_SAMPLES: usize = 8192;

#[derive(Default)]
pub(super) struct DamageCount {
    samples: u64,
    at_full_scale: Damaged,
    on_flat_tops: Damaged,
    not_finite: Damaged,
    /// The block that is filling, if flat tops are sought.
    block: Option<Vec<f32>>,
}

/// How many samples have one kind of damage, and the indices of the first and the last.
#[derive(Clone, Copy, Default)]
struct Damaged {
    count: u64,
    ends: Option<[u64; 2]>,
}

impl Damaged {
    fn add(&mut self, count: usize, [first, last]: [u64; 2]) {
        if count > 0 {
            self.count += count as u64;
            self.ends.get_or_insert([first; 2])[1] = last;
        }
    }

    /// Flat tops are placed only to their block, which ends before the sample `end`.
    fn add_flat_tops(&mut self, block: &[f32], end: u64) {
        self.add(count_flat_tops(block), [end - block.len() as u64, end]);
    }
}

impl DamageCount {
    /// Has it look for rails below full scale too.
    pub fn seek_flat_tops(&mut self) {
        self.block = Some(Vec::with_capacity(BLOCK_SAMPLES));
    }

    pub fn add(&mut self, mut samples: &[f32], about: &CaptureInfo) {
        let start = self.samples;
        self.samples += samples.len() as u64;
        // One quick pass clears nearly every block, which leaves counting to the few that need it.
        if !(0.0..about.clip_level.unwrap_or(f32::INFINITY)).contains(&peak_magnitude(samples)) {
            for (index, &sample) in (start..).zip(samples) {
                self.at_full_scale.add(about.is_clipped(sample).into(), [index; 2]);
                self.not_finite.add((!sample.is_finite()).into(), [index; 2]);
            }
        }
        let Some(block) = &mut self.block else { return };
        while !samples.is_empty() {
            let (now, later) = samples.split_at(samples.len().min(BLOCK_SAMPLES - block.len()));
            block.extend_from_slice(now);
            samples = later;
            if block.len() == BLOCK_SAMPLES {
                self.on_flat_tops.add_flat_tops(block, self.samples - samples.len() as u64);
                block.clear();
            }
        }
    }

    /// Leaves out NaN that stood for lost samples, which have a warning of their own.
    pub fn excuse_nan(&mut self, samples: u64) {
        self.not_finite.count = self.not_finite.count.saturating_sub(samples);
    }

    /// `rate_hz` counts the samples of all the channels that it was given.
    pub fn findings(&self, rate_hz: f64) -> impl Iterator<Item = Finding> + use<> {
        let Self { samples, at_full_scale, mut on_flat_tops, not_finite, .. } = *self;
        self.block.iter().for_each(|block| on_flat_tops.add_flat_tops(block, samples));
        let found = |kind, problem: String, damaged: Damaged| {
            let [since_s, until_s] = [0, 1].map(|end| Some(damaged.ends?[end] as f64 / rate_hz));
            Finding { since_s, until_s, ..Finding::new(kind, problem) }
        };
        let not_finite = (not_finite.count > 0).then(|| {
            found(Kind::NotFinite, format!("{} of {samples} samples are NaN or infinite", not_finite.count), not_finite)
        });
        let rails = [
            (at_full_scale, "", ""),
            (on_flat_tops, ", in flat tops", ", or bias the signal to the middle of the ADC's range"),
        ];
        let rail = rails.into_iter().find(|(clipped, ..)| ClipDetector::CAPTURE.is_too_many(clipped.count, samples));
        let clipping = rail.map(|(clipped, how, or_else)| {
            let problem =
                format!("{:.1} % of the samples are clipped{how}", 100.0 * clipped.count as f64 / samples as f64);
            found(Kind::Clipped, problem, clipped).with_remedy(format_args!("turn the input gain down{or_else}"))
        });
        not_finite.into_iter().chain(clipping)
    }
}
