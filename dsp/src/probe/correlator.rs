//! A matched filter for the chirps, behind frequency-domain excision of narrowband interference.

use num_complex::Complex32;
use rustfft::FftPlanner;

use super::median;
use super::signal::CHIRP_S;

/// Power is judged in cells this wide, which smooth out the comb that a row of chirps has.
const CELL_HZ: f64 = 4.0;
/// A cell is judged against the median of a stretch of this many.
const STRETCH_CELLS: usize = 64;
/// A cell with more than this many times that power holds a line.
const LINE_RATIO: f64 = 4.0;

/// The spectrum of a capture without its narrow lines, which are those of lamps and of the probe's own tones.
pub(super) struct Correlator {
    bins: Vec<Complex32>,
    samples: usize,
    sample_rate_hz: f64,
}

impl Correlator {
    pub fn new(capture: &[f32], sample_rate_hz: f64) -> Self {
        let size = (capture.len() + chirp_samples(sample_rate_hz)).next_power_of_two();
        let mut bins = spectrum(capture.iter().copied(), size);
        // Without its negative frequencies the result is analytic, and its magnitude is the envelope.
        bins.truncate(size / 2);
        excise(&mut bins, (CELL_HZ * size as f64 / sample_rate_hz).ceil() as usize);
        Self { bins, samples: capture.len(), sample_rate_hz }
    }

    /// The amplitude of a `wave` as long as a chirp, were one to start at each sample.
    pub fn envelope(&self, wave: fn(f64) -> f64) -> Vec<f32> {
        let (size, length) = (2 * self.bins.len(), chirp_samples(self.sample_rate_hz));
        let template = || (0..length).map(|index| wave(index as f64 / self.sample_rate_hz) as f32);
        let scale = 2.0 / size as f32 / template().map(|value| value * value).sum::<f32>();
        let mut product = spectrum(template(), size);
        product.iter_mut().zip(&self.bins).for_each(|(template, bin)| *template = bin * template.conj() * scale);
        product[size / 2..].fill(Complex32::ZERO);
        FftPlanner::new().plan_fft_inverse(size).process(&mut product);
        product[..self.samples.saturating_sub(length)].iter().map(|value| value.norm()).collect()
    }
}

fn chirp_samples(sample_rate_hz: f64) -> usize {
    (CHIRP_S * sample_rate_hz) as usize
}

fn spectrum(samples: impl Iterator<Item = f32>, size: usize) -> Vec<Complex32> {
    let mut bins: Vec<Complex32> = samples.map(Complex32::from).collect();
    bins.resize(size, Complex32::ZERO);
    FftPlanner::new().plan_fft_forward(size).process(&mut bins);
    bins
}

/// Gives each cell that holds a line the Wiener weight of what lies around it.
fn excise(bins: &mut [Complex32], cell_bins: usize) {
    let power = |cell: &[Complex32]| cell.iter().map(|bin| f64::from(bin.norm()).powi(2)).sum::<f64>();
    for stretch in bins.chunks_mut(STRETCH_CELLS * cell_bins) {
        let limit = LINE_RATIO * median(stretch.chunks(cell_bins).map(power));
        for cell in stretch.chunks_mut(cell_bins) {
            let power = power(cell);
            if power > limit {
                cell.iter_mut().for_each(|bin| *bin *= (limit / power) as f32);
            }
        }
    }
}
