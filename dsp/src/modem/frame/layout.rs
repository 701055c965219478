//! Which of a frame's symbols hold pilots, header and payload.

use std::ops::Range;
use std::sync::LazyLock;

use num_complex::Complex32;

use super::FRAME_SYMBOLS;

/// The symbols outside this are empty, so that a frame's data band is silent at both ends.
const USED: Range<usize> = 10..FRAME_SYMBOLS - 4;
/// The symbols that header and payload share.
pub(super) const SHARED_SYMBOLS: usize = 744;
/// Pilots and header are 1 dB above the payload's mean power; as QPSK, they still peak lower.
pub(crate) const KNOWN_AMPLITUDE: f32 = 1.125;
/// Of all seeds, its pilots have nearly the lowest peak (5.8 dB above the payload's RMS, where the median seed
/// gives 8), so peak cancellation seldom distorts them. Their autocorrelation's sidelobes stay under 0.13.
const PILOT_SEED: u16 = 0x1715;

fn is_pilot(symbol_index: usize) -> bool {
    !(32..790).contains(&symbol_index) || (symbol_index % 48 == 4 && (100..=724).contains(&symbol_index))
}

/// The sequence of x¹⁵ + x¹⁴ + 1 that pilots and the header's whitening are drawn from.
fn sequence(seed: u16) -> impl Iterator<Item = bool> {
    let step = |register: &u16| Some((register << 1 | (register >> 14 ^ register >> 13) & 1) & 0x7fff);
    std::iter::successors(step(&seed), step).map(|register| register & 1 == 1)
}

/// The bits that the header's coded bits are XORed with.
pub(super) fn whitening() -> impl Iterator<Item = bool> {
    static BITS: LazyLock<Vec<bool>> = LazyLock::new(|| sequence(0x2b5d).take(2 * SHARED_SYMBOLS).collect());
    BITS.iter().copied()
}

/// Pilot or header symbols, each of two bits: the real part's sign and then the imaginary part's.
pub(super) fn qpsk(mut bits: impl Iterator<Item = bool>) -> impl Iterator<Item = Complex32> {
    let levels = [KNOWN_AMPLITUDE, -KNOWN_AMPLITUDE].map(|level| level * std::f32::consts::FRAC_1_SQRT_2);
    let level = move |bit: bool| levels[usize::from(bit)];
    std::iter::from_fn(move || Some(Complex32::new(level(bits.next()?), level(bits.next()?))))
}

/// The symbol and symbol of each pilot, which are the same in every frame.
pub(crate) fn pilots() -> &'static [(usize, Complex32)] {
    static PILOTS: LazyLock<Vec<(usize, Complex32)>> =
        LazyLock::new(|| USED.filter(|&symbol_index| is_pilot(symbol_index)).zip(qpsk(sequence(PILOT_SEED))).collect());
    &PILOTS
}

/// A frame's symbols, with the pilots in their places and the others empty.
pub(crate) fn pilots_alone() -> Vec<Complex32> {
    let mut frame_symbols = vec![Complex32::ZERO; FRAME_SYMBOLS];
    pilots().iter().for_each(|&(symbol_index, symbol)| frame_symbols[symbol_index] = symbol);
    frame_symbols
}

/// The symbols of the header and of the payload, for one length of header.
#[derive(Clone, Debug)]
pub(crate) struct SymbolLayout {
    /// Spread evenly, so that a header that has been read serves as more pilots.
    pub header: Vec<usize>,
    pub payload: Vec<usize>,
    /// The pilots and the header, in order.
    pub known: Vec<usize>,
}

impl SymbolLayout {
    pub(super) fn new(header_symbols: usize) -> Self {
        let free: Vec<usize> = USED.filter(|&symbol_index| !is_pilot(symbol_index)).collect();
        let place = |index| free[(2 * index + 1) * SHARED_SYMBOLS / (2 * header_symbols)];
        let header: Vec<usize> = (0..header_symbols).map(place).collect();
        let is_payload = |index: &usize| !is_pilot(*index) && header.binary_search(index).is_err();
        let (payload, known) = USED.partition(is_payload);
        Self { header, payload, known }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_used_slot_has_one_job() {
        for header_symbols in [56, 64, 328, 560] {
            let SymbolLayout { header, payload, known } = SymbolLayout::new(header_symbols);
            assert!(known.is_sorted() && known.len() == pilots().len() + header.len());
            assert_eq!(header.len() + payload.len(), SHARED_SYMBOLS);
            let mut frame_symbols: Vec<usize> =
                pilots().iter().map(|pilot| pilot.0).chain(header).chain(payload).collect();
            frame_symbols.sort_unstable();
            assert!(frame_symbols.into_iter().eq(USED));
        }
    }
}
