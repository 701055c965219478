//! A source of continuous symbols that follow the ABG law.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::limits::{self, MAX_LEVEL};
use super::source::SampleSource;
use crate::dsp::modem::Abg;
use crate::graph::prelude::*;

/// Gives independent real symbols with the most entropy that a peak and a variance allow: the ABG law.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// A: the symbols lie between -A and A.
    peak: f64,
    /// Their mean square, between 0 and A². Without this they are uniform, at A²/3.
    variance: Option<f64>,
    /// Symbols a second: twice the bandwidth that they fill.
    sample_rate_hz: f64,
    /// The same seed gives the same symbols.
    seed: u64,
    /// How long it lasts. Without this it runs until it is stopped, or nothing reads it.
    seconds: Option<f64>,
}

impl Default for Params {
    fn default() -> Self {
        Self { peak: 1.0, variance: None, sample_rate_hz: limits::DEFAULT_RATE_HZ, seed: 1, seconds: None }
    }
}

pub(super) struct SymbolSource {
    source: SampleSource,
    law: Abg,
    random: Xoshiro256PlusPlus,
}

impl BlockType for SymbolSource {
    const NAME: &'static str = "symbol_source";
    const PORTS: &'static [Port] = SampleSource::PORTS;
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let peak = within("peak", params.peak, MAX_LEVEL.recip()..=MAX_LEVEL)?;
        let (most, variance) = (peak * peak, params.variance.unwrap_or(peak * peak / 3.0));
        let law = Abg::new(peak, variance).ok_or_else(|| {
            Error::bad_parameter(
                "variance",
                format!("must be above 0 and below the peak's square, {most}, not {variance}"),
            )
        })?;
        let source = SampleSource::new(setup, limits::format(params.sample_rate_hz, 1)?, params.seconds)?;
        Ok(Self { source, law, random: Xoshiro256PlusPlus::seed_from_u64(params.seed) })
    }
}

impl Block for SymbolSource {
    fn step(&mut self) -> Result<Progress> {
        self.source.step(|slots| slots.fill_with(|| self.law.quantile(self.random.random()) as f32))
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn symbols_keep_to_their_peak_and_variance() {
        for (params, variance) in [("", 4.0 / 3.0), ("variance = 0.2", 0.2), ("variance = 3.5", 3.5)] {
            let symbols = run::<SymbolSource, f32, f32>(&format!("peak = 2\nseconds = 0.2\n{params}"), &[]);
            assert!(symbols.iter().all(|symbol| symbol.abs() <= 2.0));
            assert_close(
                &[symbols.iter().map(|symbol| symbol * symbol).sum::<f32>() / 9600.0 / variance],
                &[1.0],
                0.04,
            );
        }
    }

    #[test]
    fn a_variance_that_no_symbols_can_have_is_refused() {
        let complaint = "`variance` must be above 0 and below the peak's square, 0.25, not 0.25";
        assert_eq!(refusal::<SymbolSource>("peak = 0.5\nvariance = 0.25", &[]), complaint);
    }
}
