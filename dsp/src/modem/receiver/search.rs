//! Frame detector: finds where frames may start, by correlating two frames' worth of samples with the pilots.

use arrayvec::ArrayVec;
use num_complex::Complex32;

use super::coarse_rate::coherent_symbols;
use crate::modem::frame::{FRAME_SYMBOLS, FrameFormat};
use crate::modem::pulse::band_response;
use crate::signal::ComplexFft;

/// In format 1, a peak is worth reading when its power is this many times the mean; noise does it once in ten searches.
const THRESHOLD: f32 = 9.5;
/// Peaks closer than this many of its samples are one.
const SEPARATION: f64 = 8.0;

pub(super) struct PilotCorrelator {
    fft: ComplexFft,
    lowest_bin: usize,
    /// The conjugate spectrum of the pilots in the data band, which starts at that bin.
    template: Vec<Complex32>,
    work: Vec<Complex32>,
    threshold: f32,
    separation: usize,
}

impl PilotCorrelator {
    pub fn new(format: &FrameFormat) -> Self {
        let waveform = format.waveform();
        let span = 2 * waveform.frame_samples();
        let mut symbols = format.pilots_alone();
        symbols[coherent_symbols(waveform)..].fill(Complex32::ZERO);
        // Two frames have twice the bins of one, and the spectrum of symbols repeats at the symbol rate.
        symbols.resize(2 * waveform.frame_symbols(), Complex32::ZERO);
        ComplexFft::forward(symbols.len()).apply(&mut symbols);
        let edge = 2 * waveform.edge_bins();
        let bins = symbols.iter().cycle().skip(symbols.len() - edge);
        Self {
            fft: ComplexFft::forward(span),
            lowest_bin: 2 * waveform.carrier_bin - edge,
            template: bins.zip(band_response(symbols.len())).map(|(bin, gain)| bin.conj() * gain).collect(),
            work: vec![Complex32::ZERO; span],
            threshold: THRESHOLD + (waveform.frame_symbols() as f32 / FRAME_SYMBOLS as f32).ln(),
            separation: (SEPARATION * waveform.symbol_stretch()).round() as usize,
        }
    }

    /// The likeliest starts in the first half of `samples`, the best first.
    pub fn starts(&mut self, samples: &[f32]) -> ArrayVec<f64, 3> {
        self.work.iter_mut().zip(samples).for_each(|(work, &sample)| *work = sample.into());
        self.fft.apply(&mut self.work);
        // The forward transform of the conjugate has the magnitudes of the inverse one, and saves a second plan.
        let (below, rest) = self.work.split_at_mut(self.lowest_bin);
        let (band, above) = rest.split_at_mut(self.template.len());
        band.iter_mut().zip(&self.template).for_each(|(bin, template)| *bin = (*bin * template).conj());
        below.fill(Complex32::ZERO);
        above.fill(Complex32::ZERO);
        self.fft.apply(&mut self.work);

        let (span, frame_samples) = (self.work.len(), self.work.len() / 2);
        let power = |lag: usize| self.work[if lag < span { lag } else { lag - span }].norm_sqr();
        let floor = self.threshold * (0..frame_samples).map(power).sum::<f32>() / frame_samples as f32;
        let mut peaks = ArrayVec::<usize, 3>::new();
        while !peaks.is_full() {
            let is_new =
                |&lag: &usize| power(lag) > floor && peaks.iter().all(|peak| peak.abs_diff(lag) > self.separation);
            match (0..=frame_samples).filter(is_new).max_by(|&a, &b| power(a).total_cmp(&power(b))) {
                Some(lag) => peaks.push(lag),
                None => break,
            }
        }
        let refine = |&lag: &usize| {
            let [before, here, after] = [lag + span - 1, lag, lag + 1].map(|lag| f64::from(power(lag)).sqrt());
            lag as f64 + (0.5 * (after - before) / (2.0 * here - before - after).max(1e-30)).clamp(-1.0, 1.0)
        };
        peaks.iter().map(refine).collect()
    }
}
