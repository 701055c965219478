//! Reduces the data band's peak-to-average power ratio (PAPR) by peak cancellation, without spectral splatter.
//!
//! An LED is limited by its peak, so a little distortion buys more power than it costs. Each peak
//! of the envelope is cancelled by a short pulse that lies inside the data band.

use std::f32::consts::{PI, TAU};
use std::ops::Range;

use fearless_simd::{Simd, dispatch};
use num_complex::Complex32;

use super::pulse::PHASES;
use crate::signal::complex::first_above;
use crate::signal::level;

/// The envelope's values for each sample of format 1.
const OVERSAMPLING: usize = PHASES / 3;
/// The cancelling pulse reaches this many values to either side.
const REACH: usize = 20 * OVERSAMPLING;
/// The pulse's cut-off, in cycles a value; its window takes it down by 0.58 of the symbol rate from the carrier.
const CUT_OFF: f32 = 0.14 / OVERSAMPLING as f32;
/// Peaks are cut a little deeper than the limit, so that their neighbours seldom lift them back.
pub(super) const DEPTH: f32 = 0.99;
/// A peak between two values of the envelope is less than 3 % above the higher one.
const SUSPECT_SHARE: f32 = 0.97;
const MAX_PASSES: usize = 30;

pub(super) struct PeakCanceller {
    pulse: [f32; 2 * REACH + 1],
}

impl PeakCanceller {
    pub fn new() -> Self {
        let tap = |index: usize| {
            let time = index as f32 - REACH as f32;
            let sinc = if index == REACH { 1.0 } else { (TAU * CUT_OFF * time).sin() / (TAU * CUT_OFF * time) };
            sinc * (0.5 + 0.5 * (PI * time / (REACH + 1) as f32).cos())
        };
        Self { pulse: std::array::from_fn(tap) }
    }

    /// Brings the envelope within `limit`, between its samples too, where a converter would show it. Each peak is cut
    /// to the share `depth` of that.
    pub fn limit(&self, envelope: &mut [Complex32], limit: f32, depth: f32) {
        for _ in 0..MAX_PASSES {
            if !dispatch!(level(), simd => self.cancel_peaks(simd, envelope, limit, depth)) {
                break;
            }
        }
    }

    #[inline(always)]
    fn cancel_peaks<S: Simd>(&self, simd: S, envelope: &mut [Complex32], limit: f32, depth: f32) -> bool {
        let mut found = false;
        let (mut next, end) = (REACH, envelope.len() - REACH / 2);
        while let Some((index, peak)) = next_peak(simd, envelope, next..end, limit) {
            next = index + 1;
            let excess = envelope[index] * (1.0 - depth * limit / peak);
            for (sample, tap) in envelope[index - REACH..].iter_mut().zip(&self.pulse) {
                *sample -= excess * tap;
            }
            found = true;
        }
        found
    }
}

/// The first index in `range` where the envelope has a peak above `limit`, by a parabola through it, and that peak.
#[inline(always)]
pub(super) fn next_peak<S: Simd>(
    simd: S,
    envelope: &[Complex32],
    mut range: Range<usize>,
    limit: f32,
) -> Option<(usize, f32)> {
    let suspect = (SUSPECT_SHARE * limit).powi(2).next_down();
    loop {
        let index = range.start + first_above(simd, &envelope[range.clone()], suspect)?;
        range.start = index + 1;
        if envelope[index].norm_sqr() < envelope[index - 1].norm_sqr().max(envelope[index + 1].norm_sqr()) {
            continue;
        }
        let [before, here, after] = [index - 1, index, index + 1].map(|at| envelope[at].norm_sqr().sqrt());
        let peak = here + (after - before).powi(2) / (8.0 * (2.0 * here - before - after)).max(f32::EPSILON);
        if peak > limit {
            return Some((index, peak));
        }
    }
}
