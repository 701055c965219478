//! Whether the LEDs' light adds across the data band, as joint transmission needs.

use num_complex::Complex64;

use super::result::{LedReading, Summation};
use super::signal::Probe;
use crate::signal::power_db;

/// An LED is out of step if less than this share of its amplitude is in phase with the strongest's.
pub(super) const LEAST_AGREEMENT: f64 = 0.5;

/// Fills in the agreement of each LED that was heard, from the lines of its comb, and gives their sum.
pub(super) fn add_combs(
    probe: &Probe,
    combs: &[(usize, &[Option<Complex64>])],
    least_level: f64,
    leds: &mut [Option<LedReading>],
) -> Option<Summation> {
    // The lines in the data band that no steady line spoils for any LED, each with every LED's phasor.
    let in_band = probe.comb_hz.iter().enumerate().filter(|(_, hz)| probe.waveform().data_band_hz().contains(hz));
    let phasors = |line: usize| combs.iter().map(|(_, comb)| comb[line]).collect::<Option<Vec<Complex64>>>();
    let lines: Vec<_> = in_band.filter_map(|(line, &hz)| Some((hz, phasors(line)?))).collect();
    // They are at equal ratios, so each stands for a width in proportion to its frequency.
    let mean = |value: &dyn Fn(&[Complex64]) -> f64| {
        lines.iter().map(|(hz, phasors)| hz * value(phasors)).sum::<f64>()
            / lines.iter().map(|line| line.0).sum::<f64>()
    };
    let power = |comb: usize| mean(&|phasors| phasors[comb].norm_sqr());
    let clear: Vec<usize> = (0..combs.len()).filter(|&comb| power(comb).sqrt() > least_level).collect();
    let strongest = clear.iter().copied().max_by(|&a, &b| power(a).total_cmp(&power(b)))?;
    for &comb in &clear {
        let product = |phasors: &[Complex64]| phasors[comb] * phasors[strongest].conj();
        let agreement = mean(&|phasors| product(phasors).re) / mean(&|phasors| product(phasors).norm());
        leds[combs[comb].0].as_mut()?.agreement = Some(agreement);
    }
    let as_they_are = mean(&|phasors| phasors.iter().sum::<Complex64>().norm_sqr());
    let in_phase = mean(&|phasors| phasors.iter().map(|phasor| phasor.norm()).sum::<f64>().powi(2));
    let [gain_db, ideal_gain_db] = [as_they_are, in_phase].map(|sum| power_db(sum / power(strongest)));
    (clear.len() > 1).then_some(Summation { gain_db, ideal_gain_db })
}
