//! A mode's link budget: the parts of the swing that it needs.

use serde::Serialize;

use super::{LinkRequirement, RequirementRow, shannon_snr_db};
use crate::modem::Waveform;
use crate::signal::power_db;

/// The parts of [`LinkRequirement::swing_db`], which add up to it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SwingBudget {
    /// Shannon's limit for the payload rate at the symbol rate, as the signal's RMS over the noise RMS of the samples.
    pub shannon_db: f64,
    /// What pilots, header, silent symbols and the packet's bookkeeping add to that limit.
    pub overhead_db: f64,
    /// The codec's gap to Shannon's limit at the packet's bits a symbol, its CRC included.
    pub coding_db: f64,
    /// What the receiver's estimates and the distortion of peak cancellation add.
    pub receiver_db: f64,
    /// The PAPR, or crest factor: the data band's peak over its RMS.
    pub crest_db: f64,
    /// The share of the swing that the tone takes.
    pub tone_db: f64,
}

impl SwingBudget {
    /// The parts for an LED whose tone takes `tone_amplitude` of its swing; `None` for a header alone.
    pub fn of(row: &RequirementRow, waveform: Waveform, tone_amplitude: f64) -> Option<Self> {
        let ideal_db = shannon_snr_db(f64::from(row.mode?.rate_bps()) / waveform.symbol_rate_hz());
        let (limit_db, coding_snr_db) = (shannon_snr_db(row.bits_per_symbol), row.requirement.coding_snr_db?);
        Some(Self {
            shannon_db: ideal_db + band_db(waveform),
            overhead_db: limit_db - ideal_db,
            coding_db: coding_snr_db - limit_db,
            receiver_db: row.requirement.snr_db - coding_snr_db,
            crest_db: row.requirement.crest_db,
            tone_db: tone_db(tone_amplitude),
        })
    }
}

impl LinkRequirement {
    /// The lowest swing, with no margin, of an LED whose tone takes `tone_amplitude` of it.
    ///
    /// Swing is the LED's full-scale amplitude at the input over the RMS of white noise in the samples.
    pub fn swing_db(&self, waveform: Waveform, tone_amplitude: f64) -> f64 {
        self.snr_db + band_db(waveform) + self.crest_db + tone_db(tone_amplitude)
    }
}

/// The share of white noise that falls in the data band.
fn band_db(waveform: Waveform) -> f64 {
    power_db(2.0 * waveform.symbol_rate_hz() / waveform.sample_rate_hz())
}

fn tone_db(tone_amplitude: f64) -> f64 {
    -2.0 * power_db(1.0 - tone_amplitude)
}
