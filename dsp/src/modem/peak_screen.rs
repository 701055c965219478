//! Rejects a scrambling whose envelope peaks too high, in a tenth of the time that shaping it would take.
//!
//! High peaks lie about midway between symbols. A short filter finds where they may be, and a longer one then gives
//! the envelope there. So it may miss a peak, but one that it reports is within about 0.05 dB of [`PulseShaper`]'s.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16};
use num_complex::Complex32;

use super::pulse::{PHASES, PulseShaper};
use crate::signal::complex::{LANES, inner_product, powers};
use crate::signal::{level, load_complex};

/// The phases at which a suspect is looked at, the likeliest first.
const EXAMINED_PHASES: [usize; 3] = [PHASES / 2, PHASES / 2 - 1, PHASES / 2 + 1];
/// The short filter takes this many symbols on each side.
const REACH: usize = 6;
/// A place is a suspect if the short filter gives it this share of the limit.
const SUSPECT_SHARE: f32 = 0.85;
/// The longer filter takes this many. The rest of the pulse has 50 dB less energy.
const LONG_REACH: usize = 24;

pub(super) struct PeakScreen {
    /// The pulse at ½, 1½, ... symbols from its centre.
    midway_taps: [f32; REACH],
    /// For each examined phase, the pulse at one value a symbol, reversed in time.
    reversed_pulses: [[Complex32; 2 * LONG_REACH]; EXAMINED_PHASES.len()],
}

impl PeakScreen {
    pub fn new(shaper: &mut PulseShaper) -> Self {
        let symbols = shaper.symbols();
        let mut impulse = vec![Complex32::ZERO; symbols];
        impulse[0] = Complex32::ONE;
        let mut pulse = shaper.make_envelope();
        shaper.shape(&impulse, &mut pulse);
        let reversed = |phase: usize| {
            std::array::from_fn(|index| pulse[PHASES * ((symbols + LONG_REACH - 1 - index) % symbols) + phase].conj())
        };
        Self {
            midway_taps: std::array::from_fn(|lag| pulse[PHASES * lag + PHASES / 2].re),
            reversed_pulses: EXAMINED_PHASES.map(reversed),
        }
    }

    /// Whether it finds a value of the envelope whose power is above `limit`. It does not look near the ends.
    pub fn finds_peak(&self, symbols: &[Complex32], limit: f32) -> bool {
        dispatch!(level(), simd => self.search(simd, symbols, limit))
    }

    #[inline(always)]
    fn search<S: Simd>(&self, simd: S, symbols: &[Complex32], limit: f32) -> bool {
        for long in symbols.windows(2 * LONG_REACH + LANES - 1).step_by(LANES) {
            let window = &long[LONG_REACH - REACH..];
            let is_suspect = powers(self.midway_values(simd, window)).simd_gt(SUSPECT_SHARE * limit);
            // One bit for each complex number.
            let mut suspects = is_suspect.to_bitmask() & 0x5555;
            while suspects != 0 {
                let around = &long[suspects.trailing_zeros() as usize / 2..][..2 * LONG_REACH];
                suspects &= suspects - 1;
                for pulse in &self.reversed_pulses {
                    if inner_product(simd, pulse, around).norm_sqr() > limit {
                        return true;
                    }
                }
            }
        }
        false
    }

    /// Roughly, the envelope midway after each of a vector of symbols, from `window[REACH - 1]` on.
    #[inline(always)]
    fn midway_values<S: Simd>(&self, simd: S, window: &[Complex32]) -> f32x16<S> {
        let mut sums = f32x16::splat(simd, 0.0);
        for (lag, &tap) in self.midway_taps.iter().enumerate() {
            let before = load_complex(simd, &window[REACH - 1 - lag..].as_chunks().0[0]);
            let after = load_complex(simd, &window[REACH + lag..].as_chunks().0[0]);
            sums = (before + after).mul_add(tap, sums);
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::modem::frame::FRAME_SYMBOLS;

    #[test]
    fn it_finds_most_peaks_that_the_shaper_shows_and_no_other() {
        let mut shaper = PulseShaper::new(FRAME_SYMBOLS);
        let screen = PeakScreen::new(&mut shaper);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut envelope = vec![Complex32::ZERO; PHASES * FRAME_SYMBOLS];
        let mut found = 0;
        for _ in 0..100 {
            let mut part = || rng.random_range(-1.0..1.0);
            let symbols: Vec<_> = (0..FRAME_SYMBOLS).map(|_| Complex32::new(part(), part())).collect();
            shaper.shape(&symbols, &mut envelope);
            let peak = envelope.iter().map(Complex32::norm_sqr).fold(0.0, f32::max);
            assert!(!screen.finds_peak(&symbols, 1.01 * peak));
            found += usize::from(screen.finds_peak(&symbols, 0.98 * peak));
        }
        assert!(found >= 80, "{found} of 100");
    }
}
