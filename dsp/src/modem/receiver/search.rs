//! Frame detector: finds where frames may start, by correlating the samples with a frame's first pilots.

use arrayvec::ArrayVec;
use num_complex::Complex32;

use super::coarse_rate::coherent_symbols;
use crate::modem::Waveform;
use crate::modem::frame::{FRAME_SYMBOLS, FrameFormat};
use crate::modem::pulse::band_response;
use crate::signal::{ComplexFft, RealFft, Twiddles};
use crate::waveform::edge_bins;

/// In format 1, a peak is worth reading when its power is this many times the mean; noise does it once in ten searches.
const THRESHOLD: f32 = 9.5;
/// Peaks closer than this many of its samples are one.
const SEPARATION: f64 = 8.0;

pub(super) struct PilotCorrelator {
    to_bins: RealFft,
    to_lags: ComplexFft,
    lowest_bin: usize,
    /// The conjugate spectrum of the pilots in the data band, which starts at that bin.
    template: Vec<Complex32>,
    span: Vec<f32>,
    bins: Vec<Complex32>,
    /// What moves the correlation on by one lag, at each of those bins.
    delays: Vec<Complex32>,
    work: Vec<Complex32>,
    /// The correlation's power at each lag, from -1 to one past a frame.
    powers: Vec<f32>,
    threshold: f32,
    separation: usize,
}

impl PilotCorrelator {
    pub fn new(format: &FrameFormat) -> Self {
        let waveform = format.waveform();
        let (coherent, blocks) = (coherent_symbols(waveform), blocks_of(waveform));
        let (block_samples, block_symbols) = (waveform.frame_samples() / blocks, waveform.frame_symbols() / blocks);
        // Two blocks have twice the bins of one, and the spectrum of symbols repeats at the symbol rate.
        let mut symbols = vec![Complex32::ZERO; 2 * block_symbols];
        format
            .pilots()
            .iter()
            .take_while(|pilot| pilot.0 < coherent)
            .for_each(|&(index, pilot)| symbols[index] = pilot);
        ComplexFft::forward(symbols.len()).apply(&mut symbols);
        let edge = 2 * edge_bins(block_symbols);
        let bins = symbols.iter().cycle().skip(symbols.len() - edge);
        let (to_bins, twiddles) = (RealFft::new(2 * block_samples), Twiddles::new(2 * block_samples));
        Self {
            bins: to_bins.make_bins(),
            to_bins,
            to_lags: ComplexFft::inverse(block_samples),
            lowest_bin: 2 * waveform.carrier_bin / blocks - edge,
            template: bins.zip(band_response(symbols.len())).map(|(bin, gain)| bin.conj() * gain).collect(),
            span: vec![0.0; waveform.frame_samples() + block_samples],
            delays: (0..2 * edge).map(|bin| twiddles.at(bin).conj()).collect(),
            work: vec![Complex32::ZERO; block_samples],
            powers: vec![0.0; waveform.frame_samples() + 3],
            threshold: THRESHOLD + (waveform.frame_symbols() as f32 / FRAME_SYMBOLS as f32).ln(),
            separation: (SEPARATION * waveform.symbol_stretch()).round() as usize,
        }
    }

    /// Room for the samples that are searched: a frame's worth, and a block more.
    pub fn span(&mut self) -> &mut [f32] {
        &mut self.span
    }

    /// The likeliest starts in its first frame's worth, the best first.
    pub fn starts(&mut self) -> ArrayVec<f64, 3> {
        let frame_samples = self.span.len() - self.work.len();
        (0..frame_samples).step_by(self.work.len()).for_each(|first| self.correlate(first));
        let powers = &self.powers;
        let floor = self.threshold * powers[1..=frame_samples].iter().sum::<f32>() / frame_samples as f32;
        let mut high: Vec<usize> = (0..=frame_samples).filter(|lag| powers[lag + 1] > floor).collect();
        let mut starts = ArrayVec::new();
        while !starts.is_full()
            && let Some(&lag) = high.iter().max_by(|&a, &b| powers[a + 1].total_cmp(&powers[b + 1]))
        {
            high.retain(|other| other.abs_diff(lag) > self.separation);
            let [before, here, after] = [lag, lag + 1, lag + 2].map(|at| f64::from(powers[at]).sqrt());
            let offset = 0.5 * (after - before) / (2.0 * here - before - after).max(1e-30);
            starts.push(lag as f64 + offset.clamp(-1.0, 1.0));
        }
        starts
    }

    /// Finds the powers at a block of lags from `first` on, by overlap-save. The band fits in a transform of one
    /// block's length, so one such gives the even lags, and another the odd ones.
    fn correlate(&mut self, first: usize) {
        let length = self.work.len();
        self.to_bins.transform(&self.span[first..][..2 * length], &mut self.bins);
        let band = &mut self.bins[self.lowest_bin..][..self.template.len()];
        for (factors, first_lag) in [(&self.template, 0), (&self.delays, 1)] {
            band.iter_mut().zip(factors).for_each(|(bin, factor)| *bin *= factor);
            self.work[..band.len()].copy_from_slice(band);
            self.work[band.len()..].fill(Complex32::ZERO);
            self.to_lags.apply(&mut self.work);
            let slots = self.powers[1 + first..][first_lag..length + 2].iter_mut().step_by(2);
            slots.zip(&self.work).for_each(|(power, value)| *power = value.norm_sqr());
        }
        if first == 0 {
            self.powers[0] = self.work[length - 1].norm_sqr();
        }
    }
}

/// The most blocks that a frame can be cut into, of which each holds the pilots that are correlated, and has whole
/// numbers of samples, of the carrier's cycles and of bins in its roll-off.
fn blocks_of(waveform: Waveform) -> usize {
    let wholes = [waveform.frame_samples(), waveform.carrier_bin, waveform.frame_symbols() / 16];
    let most = waveform.frame_symbols() / coherent_symbols(waveform);
    (1..=most).rev().find(|&blocks| wholes.iter().all(|whole| whole.is_multiple_of(blocks))).unwrap_or(1)
}
