//! Which of a frame's symbols hold pilots, header and payload.

use std::ops::Range;
use std::sync::{LazyLock, OnceLock};

use num_complex::Complex32;

use super::FRAME_SYMBOLS;
use crate::modem::Waveform;

/// This many symbols at a frame's start and at its end are empty, so that its data band is silent at both.
const SILENT_SYMBOLS: [usize; 2] = [10, 4];
/// A frame starts and ends with this many pilots. In format 2 the first run grows with the frame.
const PILOT_RUNS: [usize; 2] = [22, 6];
const PREAMBLE_GROWTH: usize = 8;
const LONGEST_PREAMBLE: usize = 96;
/// Between those runs, a pilot stands at this index in every so many symbols. Long frames have half as many.
const PILOT_PHASE: usize = 4;
const PILOT_SPACING: usize = 48;
const LONG_FRAME_SYMBOLS: usize = 2400;
/// The longest header of either format.
pub(super) const MOST_HEADER_SYMBOLS: usize = 1024;
/// Pilots and header are 1 dB above the payload's mean power; as QPSK, they still peak lower.
pub(crate) const KNOWN_AMPLITUDE: f32 = 1.125;
/// Of all seeds, its pilots in format 1 have nearly the lowest peak (5.8 dB above the payload's RMS, where the median
/// seed gives 8), so peak cancellation seldom distorts them. Their autocorrelation's sidelobes stay under 0.13.
const PILOT_SEED: u16 = 0x1715;

/// The symbols that are not empty.
fn used(waveform: Waveform) -> Range<usize> {
    SILENT_SYMBOLS[0]..waveform.frame_symbols() - SILENT_SYMBOLS[1]
}

fn is_pilot(waveform: Waveform, symbol_index: usize) -> bool {
    let (symbols, used) = (waveform.frame_symbols(), used(waveform));
    let preamble = (PILOT_RUNS[0] + PREAMBLE_GROWTH * (symbols.div_ceil(FRAME_SYMBOLS) - 1)).min(LONGEST_PREAMBLE);
    let spacing = if symbols < LONG_FRAME_SYMBOLS { PILOT_SPACING } else { 2 * PILOT_SPACING };
    let is_scattered =
        symbol_index % spacing == PILOT_PHASE && (waveform.version() > 1 || (100..=724).contains(&symbol_index));
    is_scattered || !(used.start + preamble..used.end - PILOT_RUNS[1]).contains(&symbol_index)
}

/// The symbols that header and payload share.
pub(super) fn shared_symbols(waveform: Waveform) -> Vec<usize> {
    used(waveform).filter(|&symbol_index| !is_pilot(waveform, symbol_index)).collect()
}

/// The sequence of x¹⁵ + x¹⁴ + 1 that pilots and the header's whitening are drawn from.
fn sequence(seed: u16) -> impl Iterator<Item = bool> {
    let step = |register: &u16| Some((register << 1 | (register >> 14 ^ register >> 13) & 1) & 0x7fff);
    std::iter::successors(step(&seed), step).map(|register| register & 1 == 1)
}

/// The bits that the header's coded bits are XORed with.
pub(super) fn whitening() -> impl Iterator<Item = bool> {
    static BITS: LazyLock<Vec<bool>> = LazyLock::new(|| sequence(0x2b5d).take(2 * MOST_HEADER_SYMBOLS).collect());
    BITS.iter().copied()
}

/// Pilot or header symbols, each of two bits: the real part's sign and then the imaginary part's.
pub(super) fn qpsk(mut bits: impl Iterator<Item = bool>) -> impl Iterator<Item = Complex32> {
    let levels = [KNOWN_AMPLITUDE, -KNOWN_AMPLITUDE].map(|level| level * std::f32::consts::FRAC_1_SQRT_2);
    let level = move |bit: bool| levels[usize::from(bit)];
    std::iter::from_fn(move || Some(Complex32::new(level(bits.next()?), level(bits.next()?))))
}

/// The index and the symbol of each pilot, which are the same in every frame. Those of format 2 are π/2-BPSK, whose
/// peak is low however long a run is.
pub(super) fn pilots(waveform: Waveform) -> Vec<(usize, Complex32)> {
    let indices = || used(waveform).filter(|&symbol_index| is_pilot(waveform, symbol_index));
    if waveform.version() == 1 {
        return indices().zip(qpsk(sequence(PILOT_SEED))).collect();
    }
    let bits = indices().zip(sequence(PILOT_SEED)).flat_map(|(symbol_index, bit)| [bit ^ (symbol_index % 2 == 1), bit]);
    indices().zip(qpsk(bits)).collect()
}

/// The symbols of the header and of the payload, for one length of header.
#[derive(Clone, Debug)]
pub(crate) struct SymbolLayout {
    /// Spread evenly, so that a header that has been read serves as more pilots.
    pub header: Vec<usize>,
    /// Whole codewords, all equally long. The symbols that are left over stay empty.
    pub payload_symbols: usize,
    /// Only a transmitter needs them, and only for the modes that it sends.
    payload: OnceLock<Vec<usize>>,
    /// The pilots and the header, in order.
    pub known: Vec<usize>,
}

impl SymbolLayout {
    pub(super) fn new(
        pilots: &[(usize, Complex32)],
        shared: &[usize],
        header_symbols: usize,
        codewords: usize,
    ) -> Self {
        let place = |index| shared[(2 * index + 1) * shared.len() / (2 * header_symbols)];
        let header: Vec<usize> = (0..header_symbols).map(place).collect();
        let mut known: Vec<usize> = pilots.iter().map(|pilot| pilot.0).chain(header.iter().copied()).collect();
        known.sort_unstable();
        let payload_symbols = (shared.len() - header_symbols) / codewords * codewords;
        Self { header, payload_symbols, payload: OnceLock::new(), known }
    }

    /// The runs of symbols between the known ones, which the payload fills in order.
    pub fn gaps(&self) -> impl Iterator<Item = Range<usize>> {
        self.known.windows(2).map(|ends| ends[0] + 1..ends[1])
    }

    /// The payload's symbols, one codeword after another.
    pub fn payload(&self) -> &[usize] {
        self.payload.get_or_init(|| self.gaps().flatten().take(self.payload_symbols).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_used_symbol_has_one_job() {
        let waveform = Waveform::FORMAT_1;
        let (pilots, shared) = (pilots(waveform), shared_symbols(waveform));
        assert_eq!((pilots.len(), shared.len()), (42, 744));
        for header_symbols in [56, 64, 328, 560] {
            let layout = SymbolLayout::new(&pilots, &shared, header_symbols, 1);
            assert_eq!(layout.payload().len(), 744 - header_symbols);
            let mut frame_symbols = [&layout.known, layout.payload()].concat();
            frame_symbols.sort_unstable();
            assert!(frame_symbols.into_iter().eq(10..796));
        }
    }
}
