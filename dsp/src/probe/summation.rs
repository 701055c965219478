//! Whether the LEDs' light adds across the data band, as joint transmission needs.

use num_complex::Complex64;

use crate::signal::power_db;

/// An LED is out of step if less than this share of its amplitude is in phase with the strongest's.
pub(super) const LEAST_AGREEMENT: f64 = 0.5;

/// What all the driven LEDs that were heard give together, over the strongest alone.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summation {
    /// As they are.
    pub gain_db: f64,
    /// If they were all in phase.
    pub ideal_gain_db: f64,
}

/// The lines of the LEDs' combs that lie in the data band, and that no steady line spoils for any of them.
pub(super) struct BandLines {
    /// The share of the band that each line stands for, and each LED's phasor there.
    lines: Vec<(f64, Vec<Complex64>)>,
}

impl BandLines {
    /// `combs` has each LED's phasors at `comb_hz`. `None` if no line is left.
    pub fn new(
        comb_hz: &[f64],
        band_hz: std::ops::RangeInclusive<f64>,
        combs: &[&[Option<Complex64>]],
    ) -> Option<Self> {
        let in_band = comb_hz.iter().enumerate().filter(|(_, hz)| band_hz.contains(hz));
        // The lines are at equal ratios, so each stands for a width in proportion to its frequency.
        let line =
            |(index, &hz): (usize, &f64)| Some((hz, combs.iter().map(|comb| comb[index]).collect::<Option<_>>()?));
        let mut lines: Vec<(f64, Vec<Complex64>)> = in_band.filter_map(line).collect();
        let total: f64 = lines.iter().map(|line| line.0).sum();
        lines.iter_mut().for_each(|line| line.0 /= total);
        (!lines.is_empty()).then_some(Self { lines })
    }

    /// The RMS of one comb's lines.
    pub fn level(&self, comb: usize) -> f64 {
        self.mean(|phasors| phasors[comb].norm_sqr()).sqrt()
    }

    /// The share of one comb that is in phase with another: 1 if they add, and -1 if they cancel.
    pub fn agreement(&self, comb: usize, other: usize) -> f64 {
        self.mean(|phasors| (phasors[comb] * phasors[other].conj()).re)
            / self.mean(|phasors| phasors[comb].norm() * phasors[other].norm())
    }

    pub fn summation(&self, strongest: usize) -> Summation {
        let over_strongest_db = |power: f64| power_db(power / self.level(strongest).powi(2));
        Summation {
            gain_db: over_strongest_db(self.mean(|phasors| phasors.iter().sum::<Complex64>().norm_sqr())),
            ideal_gain_db: over_strongest_db(
                self.mean(|phasors| phasors.iter().map(|phasor| phasor.norm()).sum::<f64>().powi(2)),
            ),
        }
    }

    fn mean(&self, value: impl Fn(&[Complex64]) -> f64) -> f64 {
        self.lines.iter().map(|(share, phasors)| share * value(phasors)).sum()
    }
}
