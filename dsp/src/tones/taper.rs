//! The spectrum of a tapered stretch of samples, with time counted from its middle.
//!
//! The taper is symmetric about that middle, so cosines show only in the real part of the
//! spectrum and sines only in the imaginary part, and the two can be fitted apart.

use std::array::from_fn;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, FRAC_PI_4, PI, TAU};
use std::ops::{Range, RangeInclusive};

use fearless_simd::dispatch;
use num_complex::{Complex32, Complex64};

use crate::signal::{ComplexFft, level};
use crate::spectrum::alias_hz;

/// One of the two halves of a signal about the middle of the window.
#[derive(Clone, Copy)]
pub(super) enum Parity {
    /// Cosines.
    Even,
    /// Sines.
    Odd,
}

impl Parity {
    pub const BOTH: [Self; 2] = [Self::Even, Self::Odd];

    /// Joins what a real signal has at a positive frequency with its image at the negative one.
    pub fn join(self, direct: f64, image: f64) -> f64 {
        match self {
            Self::Even => 0.5 * (direct + image),
            Self::Odd => 0.5 * (direct - image),
        }
    }
}

/// A transform under a taper v that is flat between two quarter sines. A least-squares fit to its
/// bins weights the samples by v²: a Tukey window, or a Hann window when the edges meet.
pub(super) struct TaperedSpectrum {
    sample_rate_hz: f64,
    taper: Vec<f32>,
    edge: usize,
    /// The even and odd samples are the two parts of one complex transform Z of half the size.
    fft: ComplexFft,
    /// Those pairs of samples, and then Z.
    pairs: Vec<Complex32>,
    /// Bin k is a Z\[k\] + b conj Z\[-k\]. Few bins are read, so each is worked out only then.
    untangle: Vec<[Complex32; 2]>,
    /// Σ v² cos ωt at each bin.
    squared_taper: Vec<f64>,
}

impl TaperedSpectrum {
    /// For an odd `length` of samples, of which `edge` at each end are tapered.
    pub fn new(sample_rate_hz: f64, length: usize, edge: usize) -> Self {
        let rise = |n: usize| if n < edge { (FRAC_PI_2 * (n as f64 + 0.5) / edge as f64).sin() as f32 } else { 1.0 };
        let taper = (0..length).map(|n| rise(n.min(length - 1 - n))).collect();
        let size = (length.next_multiple_of(16)..).step_by(16).find(|&size| is_smooth(size)).unwrap_or(length);
        let (fft, pairs) = (ComplexFft::forward(size / 2), vec![Complex32::ZERO; size / 2]);
        let weights = |bin: usize| {
            let omega = TAU * bin as f64 / size as f64;
            let (to_middle, odd) = (Complex64::cis(omega * (length / 2) as f64), Complex64::cis(FRAC_PI_2 - omega));
            [1.0 - odd, 1.0 + odd]
                .map(|weight| 0.5 * weight * to_middle)
                .map(|z| Complex32::new(z.re as f32, z.im as f32))
        };
        let untangle = (0..=pairs.len()).map(weights).collect();
        let mut spectrum = Self { sample_rate_hz, taper, edge, fft, pairs, untangle, squared_taper: Vec::new() };
        spectrum.load(&spectrum.taper.clone());
        spectrum.squared_taper = (0..=size / 2).map(|bin| spectrum.parts(bin)[0]).collect();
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
        self.sample_rate_hz / (2 * self.pairs.len()) as f64
    }

    /// The bins within `reach` bins of where a frequency shows.
    pub fn bins_near(&self, hz: f64, reach: usize) -> Range<usize> {
        let nearest = (alias_hz(hz, self.sample_rate_hz) / self.bin_hz()).round() as usize;
        nearest.saturating_sub(reach)..self.untangle.len().min(nearest + reach + 1)
    }

    /// The bins of a range of frequencies below half the sample rate, and `reach` more on each side.
    pub fn bins_across(&self, range_hz: &RangeInclusive<f64>, reach: usize) -> Range<usize> {
        self.bins_near(*range_hz.start(), reach).start..self.bins_near(*range_hz.end(), reach).end
    }

    /// Transforms `samples`, and says whether they were all finite.
    pub fn load(&mut self, samples: &[f32]) -> bool {
        dispatch!(level(), _ => self.pack(samples));
        self.fft.apply(&mut self.pairs);
        // Every sample is a term of the first bin.
        self.pairs[0].is_finite()
    }

    #[inline(always)]
    fn pack(&mut self, samples: &[f32]) {
        let last = self.taper.len() - 1;
        let (whole, rest) = self.pairs.split_at_mut(last / 2);
        for ((slot, pair), weights) in
            whole.iter_mut().zip(samples.as_chunks::<2>().0).zip(self.taper.as_chunks::<2>().0)
        {
            *slot = Complex32::new(pair[0] * weights[0], pair[1] * weights[1]);
        }
        rest.fill(Complex32::ZERO);
        rest[0].re = samples[last] * self.taper[last];
    }

    /// Σ v x cos ωt and Σ v x sin ωt at a bin.
    #[inline(always)]
    pub fn parts(&self, bin: usize) -> [f64; 2] {
        let half = self.pairs.len();
        let at = |index: usize| self.pairs[if index == half { 0 } else { index }];
        let [direct, mirrored] = self.untangle[bin];
        let value = direct * at(bin) + mirrored * at(half - bin).conj();
        [value.re.into(), (-value.im).into()]
    }

    /// What a unit cosine and a unit sine at `hz` give for their own [`Self::parts`] of a bin.
    pub fn line(&self, hz: f64, bin: usize) -> [f64; 2] {
        let at = |hz: f64| self.transform(TAU * alias_hz(hz, self.sample_rate_hz) / self.sample_rate_hz);
        let bin_hz = bin as f64 * self.bin_hz();
        let (direct, image) = (at(bin_hz - hz), at(bin_hz + hz));
        Parity::BOTH.map(|parity| parity.join(direct, image))
    }

    /// [`Self::line`] at each of `bins`, as a function of the frequency. Products of phasors take the place of its sines.
    pub fn lines_at<'a>(&'a self, bins: &'a [usize]) -> impl Fn(f64) -> [Vec<f64>; 2] + 'a {
        let at_bins: Vec<Phasors> = bins.iter().map(|&bin| self.phasors(bin as f64 * self.bin_hz())).collect();
        let half_rise = Complex64::cis(FRAC_PI_4 / self.edge as f64);
        move |hz| {
            let line = self.phasors(hz);
            let parts = |(&bin, at_bin): (&usize, &Phasors)| {
                let direct = transform_of(from_fn(|index| at_bin[index] * line[index].conj()), half_rise);
                let image = transform_of(from_fn(|index| at_bin[index] * line[index]), half_rise);
                let joined =
                    direct.zip(image).map(|(direct, image)| Parity::BOTH.map(|parity| parity.join(direct, image)));
                <(f64, f64)>::from(joined.unwrap_or_else(|| self.line(hz, bin)))
            };
            let (even, odd) = bins.iter().zip(&at_bins).map(parts).unzip();
            [even, odd]
        }
    }

    fn phasors(&self, hz: f64) -> Phasors {
        let spans = [1, self.edge, self.taper.len() - self.edge];
        spans.map(|span| Complex64::cis(PI * hz / self.sample_rate_hz * span as f64))
    }

    /// The covariance between the parts of two bins, for white noise of unit variance.
    pub fn white_covariance(&self, parity: Parity, a: usize, b: usize) -> f64 {
        let squared_taper = |bin: usize| self.squared_taper[bin.min(2 * self.pairs.len() - bin)];
        parity.join(squared_taper(a.abs_diff(b)), squared_taper(a + b))
    }

    /// Σ v cos ωt, in closed form: the flat middle, and each edge as two complex exponentials.
    fn transform(&self, omega: f64) -> f64 {
        let (length, edge) = (self.taper.len() as f64, self.edge as f64);
        let (rise, turn) = (PI / (2.0 * edge), omega * (length - edge) / 2.0);
        dirichlet(length - 2.0 * edge, omega)
            + dirichlet(edge, rise + omega) * (FRAC_PI_4 - turn).sin()
            + dirichlet(edge, rise - omega) * (FRAC_PI_4 + turn).sin()
    }
}

/// e^(jωn/2) for n = 1, the edge, and the length less the edge.
type Phasors = [Complex64; 3];

/// [`TaperedSpectrum::transform`] from its phasors; `None` where a denominator is too small for their rounding.
fn transform_of([sample, edge, turn]: Phasors, half_rise: Complex64) -> Option<f64> {
    const LEAST_DENOMINATOR: f64 = 1e-3;
    // sin(π/4 + x) and sin(π/4 - x) for the phasor of x.
    let eighth_turned =
        |phasor: Complex64| [phasor.re + phasor.im, phasor.re - phasor.im].map(|sum| sum * FRAC_1_SQRT_2);
    let ([edge_plus, edge_minus], [turn_plus, turn_minus]) = (eighth_turned(edge), eighth_turned(turn));
    let [middle, upper, lower] = [sample.im, (half_rise * sample).im, (half_rise * sample.conj()).im];
    let is_safe = middle.abs().min(upper.abs()).min(lower.abs()) > LEAST_DENOMINATOR;
    is_safe.then(|| (turn * edge.conj()).im / middle + edge_plus * turn_minus / upper + edge_minus * turn_plus / lower)
}

/// Σ cos ωt over `count` samples centred on t = 0, for |ω| < 2π.
fn dirichlet(count: f64, omega: f64) -> f64 {
    if omega == 0.0 { count } else { (count * omega / 2.0).sin() / (omega / 2.0).sin() }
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
    fn lines_from_phasors_are_the_lines_from_sines() {
        for (length, edge) in [(2337, 240), (4801, 2400), (65, 7)] {
            let spectrum = TaperedSpectrum::new(48e3, length, edge);
            let bins: Vec<usize> = (0..spectrum.untangle.len()).collect();
            let lines = spectrum.lines_at(&bins);
            for hz in [0.0, 100.03, 1280.0, 23_999.0, 31_234.5] {
                let [even, odd] = lines(hz);
                for &bin in &bins {
                    let expected = spectrum.line(hz, bin);
                    let error = (even[bin] - expected[0]).abs() + (odd[bin] - expected[1]).abs();
                    assert!(error < 1e-11 * length as f64, "{hz} Hz in bin {bin} of {length}: {error}");
                }
            }
        }
    }
}
