//! The white noise that a simulation adds, or that an open loop plans for.

use crate::dsp::signal::power_db;
use crate::io::RoomFile;
use crate::{Error, Result};

/// A decent sound card's, for a room whose `[budget]` gives none.
pub(crate) const USUAL_NOISE_RMS: f64 = 1e-3;
/// White noise has a one-sided density of twice its two-sided one, but the paper gives both the same figure. Budgets
/// within this of white are taken as white.
const WHITE_WITHIN_DB: f64 = 3.1;

pub(super) struct NoiseLevel {
    /// As a fraction of full scale.
    pub rms: f64,
    /// What of the budget white noise cannot match.
    pub warning: Option<String>,
}

impl NoiseLevel {
    /// The RMS that was given; failing that, what the budget's `data_noise`, or else its `tone_noise`, comes to in
    /// samples at this rate.
    pub fn new(given_rms: Option<f64>, file: &RoomFile, sample_rate_hz: f64) -> Result<Self> {
        let budget = file.power_limits();
        let at_data = file.gives_budget_key("data_noise").then_some(budget.data_noise / 2.0);
        let at_tones = file.gives_budget_key("tone_noise").then_some(budget.tone_noise);
        let (None, Some(density)) = (given_rms, at_data.or(at_tones)) else {
            return Ok(Self { rms: given_rms.unwrap_or(USUAL_NOISE_RMS), warning: None });
        };
        // A sample is a gain times a share of the swing, where the budget has a gain times the drive itself.
        let swing = budget.symbol_peak * budget.peak_power().sqrt();
        let rms = (density * sample_rate_hz).sqrt() / swing;
        if rms > 1.0 {
            let message =
                format!("[budget]'s noise is {rms:.1e} times full scale in the samples; lower it, or give --noise");
            return Err(Error::bad_input(message).at(&file.name));
        }
        let excess_db = at_tones.map(|at_tones| power_db(at_tones / density)).filter(|db| db.abs() > WHITE_WITHIN_DB);
        let warning = excess_db.map(|excess_db| {
            format!(
                "{}: the noise is taken to be white, at `data_noise`; `tone_noise` is {excess_db:+.0} dB from that, and is not used",
                file.name
            )
        });
        Ok(Self { rms, warning })
    }
}
