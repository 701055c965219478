//! The spectrum of a tapered stretch of samples, with time counted from its middle.
//!
//! The taper is symmetric about that middle, so cosines show only in the real part of the spectrum and sines only in the
//! imaginary part, and the two can be fitted apart. A pair of values here is that of the cosines and that of the sines.

use std::array::from_fn;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, FRAC_PI_4, PI};
use std::ops::Range;

use fearless_simd::dispatch;
use num_complex::{Complex32, Complex64};

use crate::signal::{RealFft, level};
use crate::spectrum::alias_hz;

/// A transform under a taper v that is flat between two quarter sines. A least-squares fit to its
/// bins weights the samples by v²: a Tukey window, or a Hann window when the edges meet.
pub(super) struct TaperedSpectrum {
    sample_rate_hz: f64,
    taper: Vec<f32>,
    edge: usize,
    fft: RealFft,
    /// The tapered samples, turned so that the middle one is first.
    turned: Vec<f32>,
    bins: Vec<Complex32>,
    /// Σ v² cos ωt at each bin.
    squared_taper: Vec<f64>,
}

/// e^(jωn/2) for n = 1, the edge, and the length less the edge.
type Phasors = [Complex64; 3];

impl TaperedSpectrum {
    /// For an odd `length` of samples, of which `edge` at each end are tapered.
    pub fn new(sample_rate_hz: f64, length: usize, edge: usize) -> Self {
        let rise = |n: usize| if n < edge { (FRAC_PI_2 * (n as f64 + 0.5) / edge as f64).sin() as f32 } else { 1.0 };
        let taper = (0..length).map(|n| rise(n.min(length - 1 - n))).collect();
        let size = (length.next_multiple_of(16)..).step_by(16).find(|&size| is_smooth(size)).unwrap_or(length);
        let (fft, turned) = (RealFft::new(size), vec![0.0; size]);
        let mut spectrum =
            Self { sample_rate_hz, taper, edge, bins: fft.make_bins(), fft, turned, squared_taper: vec![] };
        spectrum.load(&spectrum.taper.clone());
        spectrum.squared_taper = spectrum.bins.iter().map(|bin| bin.re.into()).collect();
        spectrum
    }

    /// The samples that [`Self::load`] takes.
    pub fn length(&self) -> usize {
        self.taper.len()
    }

    pub fn sample_rate_hz(&self) -> f64 {
        self.sample_rate_hz
    }

    /// The spacing of the bins.
    pub fn bin_hz(&self) -> f64 {
        self.sample_rate_hz / self.turned.len() as f64
    }

    /// The bins within `reach` bins of where a frequency shows.
    pub fn bins_near(&self, hz: f64, reach: usize) -> Range<usize> {
        let nearest = (alias_hz(hz, self.sample_rate_hz) / self.bin_hz()).round() as usize;
        nearest.saturating_sub(reach)..self.bins.len().min(nearest + reach + 1)
    }

    /// Transforms `samples`, and says whether they were all finite.
    pub fn load(&mut self, samples: &[f32]) -> bool {
        let half = self.taper.len() / 2;
        let (later, earlier) = self.turned.split_at_mut(2 * self.bins.len() - 2 - half);
        dispatch!(level(), _ => for (slots, first) in [(earlier, 0), (later, half)] {
            for ((slot, sample), weight) in slots.iter_mut().zip(&samples[first..]).zip(&self.taper[first..]) {
                *slot = sample * weight;
            }
        });
        self.fft.transform(&self.turned, &mut self.bins);
        // Every sample is a term of the first bin.
        self.bins[0].is_finite()
    }

    /// Σ v x cos ωt and Σ v x sin ωt at a bin.
    #[inline(always)]
    pub fn parts(&self, bin: usize) -> [f64; 2] {
        [self.bins[bin].re.into(), (-self.bins[bin].im).into()]
    }

    /// What a unit cosine and a unit sine give for their own [`Self::parts`] of `bins`, as a function of their frequency.
    pub fn lines_at(&self, bins: impl IntoIterator<Item = usize>) -> impl Fn(f64) -> [Vec<f64>; 2] {
        let at_bins: Vec<Phasors> = bins.into_iter().map(|bin| self.phasors(bin as f64 * self.bin_hz())).collect();
        let half_rise = Complex64::cis(FRAC_PI_4 / self.edge as f64);
        move |hz| {
            let line = self.phasors(hz);
            let parts = |at_bin: &Phasors| {
                let direct = self.transform(from_fn(|span| at_bin[span] * line[span].conj()), half_rise);
                let image = self.transform(from_fn(|span| at_bin[span] * line[span]), half_rise);
                <(f64, f64)>::from(join(direct, image))
            };
            <[Vec<f64>; 2]>::from(at_bins.iter().map(parts).unzip::<_, _, Vec<f64>, Vec<f64>>())
        }
    }

    /// The covariances between the parts of two bins, for white noise of unit variance.
    pub fn white_covariances(&self, a: usize, b: usize) -> [f64; 2] {
        join(self.squared_taper[a.abs_diff(b)], self.squared_taper[(a + b).min(self.turned.len() - a - b)])
    }

    fn phasors(&self, hz: f64) -> Phasors {
        let spans = [1, self.edge, self.taper.len() - self.edge];
        spans.map(|span| Complex64::cis(PI * hz / self.sample_rate_hz * span as f64))
    }

    /// Σ v cos ωt, in closed form: the flat middle, and each edge as two complex exponentials.
    #[inline(always)]
    fn transform(&self, [sample, edge, turn]: Phasors, half_rise: Complex64) -> f64 {
        const EIGHTH_TURN: Complex64 = Complex64::new(FRAC_1_SQRT_2, FRAC_1_SQRT_2);
        dirichlet(self.taper.len() - 2 * self.edge, turn * edge.conj(), sample)
            + dirichlet(self.edge, EIGHTH_TURN * edge, half_rise * sample) * (EIGHTH_TURN * turn.conj()).im
            + dirichlet(self.edge, EIGHTH_TURN * edge.conj(), half_rise * sample.conj()) * (EIGHTH_TURN * turn).im
    }
}

/// Joins what a real signal has at a positive frequency with its image at the negative one.
fn join(direct: f64, image: f64) -> [f64; 2] {
    [0.5 * (direct + image), 0.5 * (direct - image)]
}

/// Σ cos ωt over `count` samples centred on t = 0, from e^(jωn/2) for them `all` and for `one`.
#[inline(always)]
fn dirichlet(count: usize, all: Complex64, one: Complex64) -> f64 {
    // Where both sines are lost in rounding, L'Hôpital's rule gives their ratio.
    if (count as f64 * one.im).abs() > 1e-4 { all.im / one.im } else { count as f64 * all.re / one.re }
}

/// Whether `length`, which is not 0, has no prime factor above 5.
pub(super) fn is_smooth(mut length: usize) -> bool {
    for factor in [2, 3, 5] {
        while length.is_multiple_of(factor) {
            length /= factor;
        }
    }
    length == 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_closed_form_is_the_transform_of_the_samples() {
        for (length, edge) in [(2337, 240), (4801, 2400), (65, 7)] {
            for hz in [0.0, 100.03, 1280.0, 1280.0001, 23_999.0, 24_000.0, 31_234.5] {
                let mut spectrum = TaperedSpectrum::new(48e3, length, edge);
                let phase = |n: usize| 2.0 * PI * hz * (n as f64 - (length / 2) as f64) / 48e3;
                spectrum.load(&Vec::from_iter((0..length).map(|n| (phase(n).cos() + phase(n).sin()) as f32)));
                let [even, odd] = spectrum.lines_at(0..spectrum.bins.len())(hz);
                for bin in 0..spectrum.bins.len() {
                    let [cosine, sine] = spectrum.parts(bin);
                    let error = (even[bin] - cosine).abs() + (odd[bin] - sine).abs();
                    assert!(error < 1e-6 * length as f64, "{hz} Hz in bin {bin} of {length}: {error}");
                }
            }
        }
    }
}
