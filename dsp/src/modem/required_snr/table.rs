//! The table of measured SNR requirements, and its CSV form.

use std::fmt::{self, Display};
use std::sync::LazyLock;

use super::{LinkRequirement, requirement};
use crate::modem::Shaping;
use crate::modem::coding::CodingPlan;
use crate::modem::frame::{FrameFormat, Mode};
use crate::signal::{power_db, power_ratio};

/// What `vlpc modes --measure --all --csv` prints.
const TABLE: &str = include_str!("table.csv");

/// The requirement of one mode and shaping in one format. It displays as a line of CSV.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RequirementRow {
    /// The law of the payload's levels.
    pub shaping: Shaping,
    /// `None` for a header alone.
    pub mode: Option<Mode>,
    /// The symbols of a codeword of the payload, or of the header if it is alone.
    pub symbols: usize,
    /// The bits of the packet, or of the header if it is alone, in each of those.
    pub bits_per_symbol: f64,
    /// What it needs.
    pub requirement: LinkRequirement,
}

impl RequirementRow {
    /// The names of the columns that it displays.
    pub const COLUMNS: &str =
        "variance_ratio,rate_bps,symbols,bits_per_symbol,snr_db,crest_db,distortion_db,ceiling_db,coding_snr_db";

    /// The row that the allocator works with; `None` if the format has no room for the mode.
    pub fn look_up(format: &FrameFormat, mode: Option<Mode>, shaping: Shaping) -> Option<Self> {
        Self::new(format, mode, shaping, requirement(format, mode, shaping)?)
    }

    pub(super) fn new(
        format: &FrameFormat,
        mode: Option<Mode>,
        shaping: Shaping,
        requirement: LinkRequirement,
    ) -> Option<Self> {
        let (symbols, bits_per_symbol) = Self::size(format, mode)?;
        Some(Self { shaping, mode, symbols, bits_per_symbol, requirement })
    }

    /// The symbols and bits a symbol of a mode's codeword, or of a header alone.
    pub(super) fn size(format: &FrameFormat, mode: Option<Mode>) -> Option<(usize, f64)> {
        let (symbols, bits) = match mode {
            Some(mode) => format.codewords(mode).map(|codewords| (codewords.symbols, 8 * codewords.bytes))?,
            None => (format.header_symbols(None), format.message_bits()),
        };
        Some((symbols, bits as f64 / symbols as f64))
    }

    /// The levels on each axis of its constellation.
    pub fn levels(&self) -> usize {
        let bytes = (self.bits_per_symbol * self.symbols as f64 / 8.0).round() as usize;
        self.mode.and_then(|_| CodingPlan::new(bytes, self.symbols, self.shaping)).map_or(2, |plan| plan.levels)
    }

    fn parse(line: &str) -> Option<Self> {
        let fields: Vec<Option<f64>> = line.split(',').map(|field| field.parse().ok()).collect();
        let [ratio, rate_bps, symbols, bits, snr_db, crest_db, distortion_db, papr_limit_db, coding_snr_db] =
            fields[..]
        else {
            return None;
        };
        let distortion = power_ratio(distortion_db?);
        Some(Self {
            shaping: Shaping::nearest(ratio?),
            mode: rate_bps.and_then(Mode::for_rate),
            symbols: symbols? as usize,
            bits_per_symbol: bits?,
            requirement: LinkRequirement {
                snr_db: snr_db?,
                crest_db: crest_db?,
                distortion,
                papr_limit_db: papr_limit_db?,
                coding_snr_db,
            },
        })
    }
}

impl Display for RequirementRow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let LinkRequirement { snr_db, crest_db, distortion, papr_limit_db, coding_snr_db } = self.requirement;
        let rate_bps = self.mode.map(|mode| mode.rate_bps().to_string()).unwrap_or_default();
        write!(f, "{:.3},{rate_bps},{},{:.4},", self.shaping.variance_ratio(), self.symbols, self.bits_per_symbol)?;
        write!(f, "{snr_db:.2},{crest_db:.2},{:.1},{papr_limit_db:.2},", power_db(distortion))?;
        coding_snr_db.map_or(Ok(()), |snr_db| write!(f, "{snr_db:.2}"))
    }
}

/// The rows of a shaping: a header alone, and then every mode from the slowest.
///
/// QPSK is the same under every shaping, so the text has those rows only once, as uniform.
pub(super) fn rows(shaping: Shaping) -> &'static [RequirementRow] {
    static ROWS: LazyLock<Vec<Vec<RequirementRow>>> = LazyLock::new(|| {
        let all: Vec<RequirementRow> = TABLE.lines().filter_map(RequirementRow::parse).collect();
        let find = |shaping, mode| all.iter().find(|row| (row.shaping, row.mode) == (shaping, mode));
        let row = |shaping, mode| find(shaping, mode).or_else(|| find(Shaping::default(), mode)).copied();
        let modes = || std::iter::once(None).chain(Mode::all().map(Some));
        Shaping::all().map(|shaping| modes().filter_map(|mode| row(shaping, mode)).collect()).collect()
    });
    &ROWS[usize::from(shaping.code())]
}
