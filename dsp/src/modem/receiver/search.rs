//! Frame detector: finds where frames may start, by correlating two frames' worth of samples with the pilots.

use arrayvec::ArrayVec;
use num_complex::Complex32;

use crate::modem::frame::{FRAME_SAMPLES, pilots_alone};
use crate::modem::pulse::{CARRIER_BIN, EDGE_BINS, PulseShaper, on_carrier};
use crate::signal::ComplexFft;

/// The samples that a search looks at.
pub(super) const SPAN: usize = 2 * FRAME_SAMPLES;
/// A peak is worth reading when its power is this many times the mean; noise does it once in ten searches.
const THRESHOLD: f32 = 9.5;
/// Peaks closer than this are one.
const SEPARATION: usize = 8;

pub(super) struct PilotCorrelator {
    to_bins: ComplexFft,
    to_lags: ComplexFft,
    /// The conjugate spectrum of the pilots' analytic signal.
    template: Vec<Complex32>,
    work: Vec<Complex32>,
}

impl PilotCorrelator {
    pub fn new() -> Self {
        let mut envelope = vec![Complex32::ZERO; FRAME_SAMPLES];
        PulseShaper::new(1).shape(&pilots_alone(), &mut envelope);
        let mut template: Vec<Complex32> =
            envelope.iter().enumerate().map(|(index, &value)| on_carrier(value, index).into()).collect();
        template.resize(SPAN, Complex32::ZERO);
        let mut to_bins = ComplexFft::forward(SPAN);
        to_bins.apply(&mut template);
        for (bin, value) in template.iter_mut().enumerate() {
            *value = if bin.abs_diff(2 * CARRIER_BIN) < 2 * EDGE_BINS { value.conj() } else { Complex32::ZERO };
        }
        Self { to_bins, to_lags: ComplexFft::inverse(SPAN), template, work: vec![Complex32::ZERO; SPAN] }
    }

    /// The likeliest starts in the first half of `samples`, the best first.
    pub fn starts(&mut self, samples: &[f32]) -> ArrayVec<f64, 3> {
        self.work.iter_mut().zip(samples).for_each(|(work, &sample)| *work = sample.into());
        self.to_bins.apply(&mut self.work);
        self.work.iter_mut().zip(&self.template).for_each(|(work, template)| *work *= template);
        self.to_lags.apply(&mut self.work);

        let power = |lag: usize| self.work[lag % SPAN].norm_sqr();
        let floor = THRESHOLD * (0..FRAME_SAMPLES).map(power).sum::<f32>() / FRAME_SAMPLES as f32;
        let mut peaks = ArrayVec::<usize, 3>::new();
        while !peaks.is_full() {
            let is_new = |&lag: &usize| power(lag) > floor && peaks.iter().all(|peak| peak.abs_diff(lag) > SEPARATION);
            match (0..=FRAME_SAMPLES).filter(is_new).max_by(|&a, &b| power(a).total_cmp(&power(b))) {
                Some(lag) => peaks.push(lag),
                None => break,
            }
        }
        let refine = |&lag: &usize| {
            let [before, here, after] = [lag + SPAN - 1, lag, lag + 1].map(|lag| f64::from(power(lag)).sqrt());
            lag as f64 + (0.5 * (after - before) / (2.0 * here - before - after).max(1e-30)).clamp(-1.0, 1.0)
        };
        peaks.iter().map(refine).collect()
    }
}
