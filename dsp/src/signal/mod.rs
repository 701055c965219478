//! Oscillators, filters, tone measurement, resampling and noise.
//!
//! Every kernel picks the widest vector instructions of the CPU when it runs, gives the same bits
//! however its input is cut, and allocates nothing after it is made. Each is tested against plain double-precision code
//! with the widest instruction set of the machine, with AVX2 and with the baseline.
//!
//! | Kernel | Why it is fast | Why it stays accurate |
//! |---|---|---|
//! | [`Fir`] | Eight vectors of output stay in registers, and each load serves up to four taps | It has no feedback |
//! | [`FftFilter`] | Two stretches of real input share a complex transform | Likewise |
//! | The modem's FFT | With AVX-512, Bailey's four steps fill vectors of 16 lanes. Elsewhere it is `rustfft`. | Twiddles are found in double precision |
//! | [`Oscillator`] | One phasor times a table for each 512 samples | The phase is a 64-bit integer |
//! | [`ToneBank`] | Dot products with a table, which unlike Goertzel's recurrence never wait for each other | Sums of 512 samples are joined in double precision |
//! | [`Interpolator`], [`Resampler`] | Two dot products with neighbouring rows of a table; at a step near 1, two FIR filters, or one | Time has 64 bits of fraction |
//! | [`Noise`] | Box-Muller in 16 lanes, with no branch | 62 random bits for each radius: tails reach 9σ |

mod clipping;
pub(crate) mod complex;
mod decibels;
mod design;
mod downconverter;
mod fft_filter;
mod fir;
mod flat_tops;
mod four_step;
mod interpolator;
mod mixer;
mod noise;
mod oscillator;
mod peak;
mod projection;
mod quantile;
mod resampler;
mod spike;
mod split_complex;
#[cfg(test)]
pub(crate) mod testing;
mod tone_bank;
mod transform;
mod vector;
mod windowed_fft;

#[doc(hidden)]
pub use clipping::{ClipDetector, is_at_full_scale};
pub(crate) use clipping::{LOWEST_RAIL, RAIL_WIDTH};
#[doc(hidden)]
pub use decibels::{amplitude_db, amplitude_ratio, power_db, power_ratio};
pub use design::{Window, lowpass};
pub use downconverter::Downconverter;
pub use fft_filter::FftFilter;
pub use fir::Fir;
#[doc(hidden)]
pub use flat_tops::count_flat_tops;
pub use interpolator::Interpolator;
#[doc(hidden)]
pub use mixer::{DriveMixer, within_full_scale};
pub use noise::Noise;
/// A complex sample, from the crate `num-complex`.
pub use num_complex::Complex32;
pub use oscillator::Oscillator;
#[doc(hidden)]
pub use oscillator::OscillatorBank;
#[doc(hidden)]
pub use peak::peak_magnitude;
pub(crate) use projection::Projection;
#[doc(hidden)]
pub use quantile::{quantile, quantile_rank};
pub use resampler::Resampler;
pub(crate) use spike::{max_crest_factor, range_without_spikes};
pub(crate) use split_complex::Twiddles;
pub use tone_bank::ToneBank;
#[doc(hidden)]
pub use transform::ComplexFft;
pub(crate) use transform::RealFft;
#[doc(hidden)]
pub use vector::{idle_multiply_adds, instruction_set};
pub(crate) use vector::{level, load_complex};
pub use windowed_fft::WindowedFft;
