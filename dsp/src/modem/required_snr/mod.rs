//! The required SNR and the PAPR of each mode (MCS), from a table of measurements.

mod error_rate;
mod measure;
mod swing;
mod table;

use super::Shaping;
use super::coding::CodingPlan;
use super::frame::{Codewords, FrameFormat, Mode};
use crate::signal::{power_db, power_ratio};
pub use error_rate::{ErrorCounter, ErrorCounts};
pub use swing::SwingBudget;
pub use table::RequirementRow;

/// Finite-blocklength penalty: this many dB over √n, for n symbols.
const FINITE_BLOCKLENGTH_DB: f64 = 28.0;
/// Shaped levels have room for this much parity on an axis. Each bit more is wasted...
const USEFUL_REDUNDANCY_BITS: f64 = 0.8;
/// ...at this cost.
const WASTE_DB_PER_BIT: f64 = 4.5;
/// What is added for a format that lies between the table's rows.
const UNMEASURED_DB: f64 = 0.2;

/// Roughly the SNR that lowers the frame error rate tenfold.
const DECADE_DB: f64 = 0.27;
/// Beyond the table's fastest mode, each bit a symbol halves the distortion that is bearable, and needs this much
/// more PAPR.
const PAPR_DB_PER_BIT: f64 = 0.15;

/// What a frame needs in order to arrive. Powers are those of the payload's part of the frame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinkRequirement {
    /// The data band's power over that of the noise in the symbol rate's bandwidth, for a loss of [`Self::LOSS`].
    pub snr_db: f64,
    /// The PAPR, or crest factor: the data band's peak over its RMS.
    pub crest_db: f64,
    /// The mean `noise_variance` that the receiver reads on a channel with no noise, which comes
    /// of peak cancellation. `snr_db` allows for it, so the allocator takes it off what it measures.
    pub distortion: f64,
    /// The threshold of peak cancellation, over the RMS before it.
    pub papr_limit_db: f64,
    /// The SNR that the payload's codec needs by itself, with no waveform and an ideal receiver.
    pub coding_snr_db: Option<f64>,
}

impl LinkRequirement {
    /// The share of frames that is lost at `snr_db`.
    pub const LOSS: f64 = 1e-3;
    /// What the allocator adds to `snr_db` unless it is told otherwise.
    pub const MARGIN_DB: f64 = 1.0;
    /// The number of driven LEDs that the built-in table was measured with.
    pub const MEASURED_LEDS: usize = 4;

    /// The mean square of the payload when the peak is 1. [`FrameFormat::frame_power`] scales it to a frame's.
    pub fn mean_power(&self) -> f64 {
        power_ratio(-self.crest_db)
    }

    /// The envelope that the data band's peak stands for, where a symbol's mean power is 1 after peak cancellation.
    pub(crate) fn envelope_peak(&self) -> f64 {
        // The carrier halves the envelope's mean power.
        (power_ratio(self.crest_db) / 2.0).sqrt()
    }
}

/// The requirement of a mode, or of a header alone; `None` if the format has no room for that mode.
///
/// With other than [`LinkRequirement::MEASURED_LEDS`] the header has another length, and so the payload has
/// another number of bits a symbol, as it has in format 2. Its requirement is then interpolated between the measured modes.
pub fn requirement(format: &FrameFormat, mode: Option<Mode>, shaping: Shaping) -> Option<LinkRequirement> {
    let rows = table::rows(shaping);
    let (symbols, bits) = RequirementRow::size(format, mode)?;
    let is_measured =
        |row: &&RequirementRow| (row.mode, row.symbols) == (mode, symbols) && (row.bits_per_symbol - bits).abs() < 1e-3;
    if let Some(row) = rows.iter().find(is_measured) {
        return Some(row.requirement);
    }
    let Some(mode) = mode else {
        // The header's code needs about the same energy for each bit at any length.
        let header = rows.iter().find(|row| row.mode.is_none())?;
        let more_db = power_db(bits / header.bits_per_symbol) + UNMEASURED_DB;
        return Some(LinkRequirement { snr_db: header.requirement.snr_db + more_db, ..header.requirement });
    };
    let Codewords { count, bytes, .. } = format.codewords(mode)?;
    // A frame is lost with any of its codewords.
    let expected_db = expected_snr_db(bytes, symbols, shaping)? + UNMEASURED_DB + DECADE_DB * (count as f64).log10();
    // QPSK tolerates a far lower PAPR limit than the next constellation, so their rows are not mixed.
    let (qpsk, denser) = rows.split_at(rows.partition_point(|row| row.levels() == 2));
    let modes = if CodingPlan::new(bytes, symbols, shaping)?.levels == 2 { qpsk.get(1..)? } else { denser };
    let next = modes.partition_point(|row| row.bits_per_symbol < bits).clamp(1, modes.len() - 1);
    let (low, high) = (&modes[next - 1], &modes[next]);
    let share = (bits - low.bits_per_symbol) / (high.bits_per_symbol - low.bits_per_symbol);
    let between = |low: f64, high: f64| low + share.clamp(0.0, 1.0) * (high - low);
    let snr_db = |of: fn(&LinkRequirement) -> Option<f64>| {
        let excess_db = |row: &RequirementRow| {
            Some(of(&row.requirement)? - expected_snr_db(row.mode?.packet_bytes(), row.symbols, shaping)?)
        };
        Some(expected_db + between(excess_db(low)?, excess_db(high)?))
    };
    let beyond_bits = if format.waveform().version() == 1 || high.levels() == 2 {
        0.0
    } else {
        (bits - high.bits_per_symbol).max(0.0)
    };
    let more_papr_db = PAPR_DB_PER_BIT * beyond_bits;
    Some(LinkRequirement {
        snr_db: snr_db(|requirement| Some(requirement.snr_db))?,
        crest_db: between(low.requirement.crest_db, high.requirement.crest_db) + more_papr_db,
        distortion: between(low.requirement.distortion.ln(), high.requirement.distortion.ln()).exp(),
        papr_limit_db: between(low.requirement.papr_limit_db, high.requirement.papr_limit_db) + more_papr_db,
        coding_snr_db: snr_db(|requirement| requirement.coding_snr_db),
    })
}

/// The parts of a payload's SNR that do not change smoothly along the table; `None` if it does not fit.
fn expected_snr_db(bytes: usize, symbols: usize, shaping: Shaping) -> Option<f64> {
    let plan = CodingPlan::new(bytes, symbols, shaping)?;
    let wasted_bits = if plan.is_matched() { (plan.redundancy_bits - USEFUL_REDUNDANCY_BITS).max(0.0) } else { 0.0 };
    let shannon_db = shannon_snr_db(2.0 * plan.rate_bits());
    Some(shannon_db + FINITE_BLOCKLENGTH_DB / (symbols as f64).sqrt() + WASTE_DB_PER_BIT * wasted_bits)
}

/// Shannon's limit for complex symbols.
fn shannon_snr_db(bits_per_symbol: f64) -> f64 {
    power_db(bits_per_symbol.exp2() - 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::modem::testing::room;

    fn format(leds: usize) -> FrameFormat {
        FrameFormat::new(&room(leds)).unwrap()
    }

    #[test]
    fn the_table_has_a_row_for_every_mode_and_shaping_of_its_format() {
        let format = format(LinkRequirement::MEASURED_LEDS);
        for shaping in Shaping::all() {
            let rows = table::rows(shaping);
            assert!(rows.iter().map(|row| row.mode).eq([None].into_iter().chain(Mode::all().map(Some))));
            for row in rows {
                let found = RequirementRow::look_up(&format, row.mode, shaping).unwrap();
                assert_eq!(found.requirement, row.requirement, "run `vlpc modes --measure --all --csv`");
                assert!(row.shaping == shaping || found.levels() == 2, "{row}");
            }
        }
    }

    #[test]
    fn in_any_format_a_payload_needs_more_than_shannons_limit_and_than_a_header() {
        for (format, shaping) in (1..=32).flat_map(|leds| Shaping::all().map(move |shaping| (format(leds), shaping))) {
            let rows: Vec<_> =
                Mode::all().map_while(|mode| RequirementRow::look_up(&format, Some(mode), shaping)).collect();
            assert!(rows.iter().all(|row| row.requirement.snr_db > shannon_snr_db(row.bits_per_symbol) + 1.0));
            let header_db = requirement(&format, None, shaping).unwrap().snr_db;
            assert!(!rows.is_empty() && rows.iter().all(|row| row.requirement.snr_db > header_db));
        }
    }

    #[test]
    fn a_short_measurement_agrees_with_the_table_and_with_its_interpolation() {
        for (leds, rate_bps, variance_ratio) in [(4, 16e3, 0.33), (4, 80e3, 0.33), (4, 48e3, 0.15), (9, 64e3, 0.33)] {
            let (format, mode, shaping) = (format(leds), Mode::for_rate(rate_bps), Shaping::nearest(variance_ratio));
            let measured = RequirementRow::measure(&format, mode, shaping, 400).unwrap().requirement;
            let stated = requirement(&format, mode, shaping).unwrap();
            assert!(
                (measured.swing_db(crate::modem::Waveform::FORMAT_1, 0.0)
                    - stated.swing_db(crate::modem::Waveform::FORMAT_1, 0.0))
                .abs()
                    < 0.5,
                "{measured:?} against {stated:?}"
            );
        }
    }
}
