//! The frame format of one room: the header's fields, its length in each mode, and its coding.

use std::ops::Range;
use std::sync::Arc;

use arrayvec::ArrayVec;
use num_complex::Complex32;

use super::convolutional::{self, InverseEncoder, ViterbiDecoder};
use super::header::{TONE_STEPS, data_amplitude, data_step, tone_amplitude, tone_step};
use super::layout::{KNOWN_AMPLITUDE, MOST_HEADER_SYMBOLS, SymbolLayout, pilots, qpsk, shared_symbols, whitening};
use super::{FRAME_NUMBERS, FRAME_SYMBOLS, Header, MAX_DRIVEN_LEDS, Mode};
use crate::modem::bits::pack;
use crate::modem::{Shaping, Waveform};
use crate::optics::Room;

const CHECK_BITS: usize = 16;
/// A header takes at most this many of every 744 symbols that it shares with the payload.
const MOST_HEADER_SHARE: [usize; 2] = [560, 744];
/// The most bits of a codeword's bytes and CRC in a symbol, in format 1 and in format 2. The first is what uniform
/// 4096-QAM has left after its parity.
const MOST_SYMBOL_BITS: [f64; 2] = [10.6, 12.8];
/// This many codewords are far more work than it is to hand them to another thread, and fit in a core's cache.
const LEAST_PART_CODEWORDS: usize = 8;

type Bits = ArrayVec<bool, { convolutional::MAX_BITS }>;

/// What a transmitter and a receiver must agree on. It follows from which LEDs are driven.
#[derive(Clone, Debug)]
pub struct FrameFormat {
    waveform: Waveform,
    leds: usize,
    driven: Vec<usize>,
    pilots: Arc<[(usize, Complex32)]>,
    codewords: usize,
    /// One for each length of header, shortest first.
    layouts: Arc<[SymbolLayout]>,
    /// Each mode, and the index of its layout.
    modes: Vec<(Mode, usize)>,
}

/// How a mode's packet is cut up for the code.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Codewords {
    pub count: usize,
    /// The packet's bytes in each. Zeros fill up the last ones.
    pub bytes: usize,
    pub symbols: usize,
}

/// The buffers that reading headers needs.
pub(crate) struct HeaderDecoder {
    viterbi: ViterbiDecoder,
    inverse: Option<InverseEncoder>,
    soft: Vec<f32>,
}

/// Whether a header's symbols may be wrong.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SymbolErrors {
    /// They are all but sure to be right, so the checksum is guard enough.
    Unlikely,
    Possible,
}

impl HeaderDecoder {
    pub fn new(format: &FrameFormat) -> Self {
        let inverse = InverseEncoder::new(format.message_bits() + CHECK_BITS);
        Self { viterbi: ViterbiDecoder::default(), inverse, soft: Vec::new() }
    }
}

impl FrameFormat {
    /// The format for `room`; `None` if it drives no LED, or more than [`MAX_DRIVEN_LEDS`].
    pub fn new(room: &Room) -> Option<Self> {
        let room = &room.by_tone();
        let driven: Vec<usize> = room.driven_leds().collect();
        if !(1..=MAX_DRIVEN_LEDS).contains(&driven.len()) {
            return None;
        }
        let waveform = room.waveform;
        let shared = shared_symbols(waveform);
        let mut format = Self {
            waveform,
            leds: room.leds.len(),
            driven,
            pilots: pilots(waveform).into(),
            codewords: shared.len().div_ceil(FRAME_SYMBOLS),
            layouts: Arc::default(),
            modes: Vec::new(),
        };
        let mut layouts: Vec<SymbolLayout> = Vec::new();
        for mode in waveform.modes().rev() {
            let symbols = header_symbols(format.message_bits() + CHECK_BITS, shared.len(), mode);
            if layouts.last().is_none_or(|layout| layout.header.len() != symbols) {
                layouts.push(SymbolLayout::new(&format.pilots, &shared, symbols, format.codewords));
            }
            format.modes.insert(0, (mode, layouts.len() - 1));
        }
        Some(Self { layouts: layouts.into(), ..format })
    }

    /// Its time scale.
    pub fn waveform(&self) -> Waveform {
        self.waveform
    }

    /// The room's index of the LED on each output channel.
    pub fn driven_leds(&self) -> &[usize] {
        &self.driven
    }

    /// The symbols of the header. A frame with no payload has the slowest mode's header.
    pub fn header_symbols(&self, mode: Option<Mode>) -> usize {
        self.layout(mode).header.len()
    }

    /// The symbols of the payload.
    pub fn payload_symbols(&self, mode: Mode) -> usize {
        self.layout(Some(mode)).payload_symbols
    }

    /// How many codewords a payload has.
    pub fn codeword_count(&self) -> usize {
        self.codewords
    }

    /// How many parts a frame is sent and decoded in, each on any thread.
    pub fn parts(&self) -> usize {
        (self.codewords / LEAST_PART_CODEWORDS).max(1)
    }

    /// The codewords of one of those.
    pub fn part_codewords(&self, part: usize) -> Range<usize> {
        part * self.codewords / self.parts()..(part + 1) * self.codewords / self.parts()
    }

    /// A frame's mean power over that of a payload symbol. Pilots and header are a little stronger.
    pub fn frame_power(&self, mode: Option<Mode>) -> f64 {
        let known = (self.pilots.len() + self.header_symbols(mode)) as f64;
        let payload = mode.map_or(0, |mode| self.payload_symbols(mode)) as f64;
        (known * f64::from(KNOWN_AMPLITUDE).powi(2) + payload) / self.waveform.frame_symbols() as f64
    }

    pub(crate) fn layout(&self, mode: Option<Mode>) -> &SymbolLayout {
        &self.layouts[self.layout_index(mode)]
    }

    pub(crate) fn layout_index(&self, mode: Option<Mode>) -> usize {
        self.modes.get(mode.map_or(0, Mode::index)).map_or(0, |known| known.1)
    }

    /// `None` for a mode of another waveform, or one that does not fit beside the header.
    pub(crate) fn codewords(&self, mode: Mode) -> Option<Codewords> {
        self.modes.get(mode.index()).filter(|known| known.0 == mode)?;
        let count = self.codewords;
        let (bytes, symbols) = (mode.packet_bytes().div_ceil(count), self.payload_symbols(mode) / count);
        let most_bits = MOST_SYMBOL_BITS[self.waveform.version() as usize - 1];
        ((8 * bytes + 32) as f64 / symbols as f64 <= most_bits).then_some(Codewords { count, bytes, symbols })
    }

    /// The index and the symbol of each pilot.
    pub(crate) fn pilots(&self) -> &[(usize, Complex32)] {
        &self.pilots
    }

    /// A frame's symbols, with the pilots in their places and the others empty.
    pub(crate) fn pilots_alone(&self) -> Vec<Complex32> {
        let mut frame_symbols = vec![Complex32::ZERO; self.waveform.frame_symbols()];
        self.pilots.iter().for_each(|&(symbol_index, symbol)| frame_symbols[symbol_index] = symbol);
        frame_symbols
    }

    pub(crate) fn layouts(&self) -> &[SymbolLayout] {
        &self.layouts
    }

    /// The bits of a header, without its checksum.
    pub(crate) fn message_bits(&self) -> usize {
        self.field_widths().iter().sum::<usize>() + 6 * self.driven.len()
    }

    /// Version, number, receiver, mode, shaping, serving LED and data amplitude.
    fn field_widths(&self) -> [usize; 7] {
        let mode_bits = if self.waveform.version() == 1 { 4 } else { 6 };
        [3, 10, 4, mode_bits, 4, self.driven.len().ilog2() as usize + 1, 8]
    }

    /// Writes the symbols of frame `number`'s header into their symbols.
    pub(crate) fn write_header(&self, number: u64, header: &Header, frame_symbols: &mut [Complex32]) {
        let channel = self.driven.iter().position(|&led| Some(led) == header.serving_led);
        let fields = [
            self.waveform.version(),
            (number % FRAME_NUMBERS) as u32,
            header.receiver as u32,
            header.mode.map_or(0, |mode| mode.index() as u32 + 1),
            u32::from(header.shaping.code()),
            channel.map_or(0, |channel| channel as u32 + 1),
            data_step(header.data_amplitude),
        ];
        let mut bits = Bits::new();
        for (value, width) in fields.into_iter().zip(self.field_widths()) {
            push_field(&mut bits, value, width);
        }
        for &led in &self.driven {
            push_field(&mut bits, header.tone_amplitudes.get(led).map_or(0, |&tone| tone_step(tone)), 6);
        }
        let check = checksum(&bits);
        push_field(&mut bits, check, CHECK_BITS);

        let indices = &self.layout(header.mode).header;
        let coded = &mut [false; 2 * MOST_HEADER_SYMBOLS][..2 * indices.len()];
        convolutional::encode(&bits, coded);
        let whitened = coded.iter().zip(whitening()).map(|(bit, mask)| bit ^ mask);
        indices.iter().zip(qpsk(whitened)).for_each(|(&symbol_index, symbol)| frame_symbols[symbol_index] = symbol);
    }

    /// The frame's number and its header, if `frame_symbols` hold a sound one that is laid out as `layout`.
    pub(crate) fn read_header(
        &self,
        layout: &SymbolLayout,
        frame_symbols: &[Complex32],
        errors: SymbolErrors,
        decoder: &mut HeaderDecoder,
    ) -> Option<(u16, Header)> {
        decoder.soft.resize(2 * layout.header.len(), 0.0);
        for (parts, &symbol_index) in decoder.soft.as_chunks_mut().0.iter_mut().zip(&layout.header) {
            *parts = [frame_symbols[symbol_index].re, frame_symbols[symbol_index].im];
        }
        for (value, mask) in decoder.soft.iter_mut().zip(whitening()) {
            *value *= if mask { -1.0 } else { 1.0 };
        }
        let mut bits: Bits = std::iter::repeat_n(false, self.message_bits() + CHECK_BITS).collect();
        match &decoder.inverse {
            Some(inverse) if errors == SymbolErrors::Unlikely => inverse.invert(&decoder.soft, &mut bits),
            _ => decoder.viterbi.decode(&decoder.soft, &mut bits),
        }
        let (number, header) = (checksum(&bits) == 0).then(|| self.parse(&bits))??;
        (self.header_symbols(header.mode) == layout.header.len()).then_some((number, header))
    }

    fn parse(&self, bits: &[bool]) -> Option<(u16, Header)> {
        let mut bits = bits.iter();
        let mut take = |width| bits.by_ref().take(width).fold(0, |value, &bit| value << 1 | u32::from(bit));
        let [version, number, receiver, mode, shaping, channel, data] = self.field_widths().map(&mut take);
        let mut header = Header {
            receiver: receiver as usize,
            mode: if mode == 0 { None } else { Some(self.modes.get(mode as usize - 1)?.0) },
            shaping: Shaping::from_code(shaping as u8),
            serving_led: if channel == 0 { None } else { Some(*self.driven.get(channel as usize - 1)?) },
            data_amplitude: data_amplitude(data),
            tone_amplitudes: std::iter::repeat_n(1.0, self.leds).collect(),
            joint_amplitudes: Default::default(),
        };
        for &led in &self.driven {
            header.tone_amplitudes[led] = tone_amplitude(Some(take(6)).filter(|&step| step <= TONE_STEPS)?);
        }
        (version == self.waveform.version()).then_some((number as u16, header))
    }
}

/// The fewest symbols, in eights, that leave a header of `bits` 3 dB more robust than its payload.
/// The header's code needs an SNR in proportion to its bits a symbol, the payload's one in
/// proportion to Shannon's 2^(bits a symbol) - 1; the constant is their measured ratio, doubled.
fn header_symbols(bits: usize, shared: usize, mode: Mode) -> usize {
    let payload_bits = (8 * mode.packet_bytes() + 32) as f64;
    let is_robust = |symbols: usize| {
        3.3 * bits as f64 / symbols as f64 <= libm::exp2(payload_bits / (shared - symbols) as f64) - 1.0
    };
    let fewest = (bits * 16).div_ceil(19).next_multiple_of(8);
    let most = (shared * MOST_HEADER_SHARE[0] / MOST_HEADER_SHARE[1] / 8 * 8).min(MOST_HEADER_SYMBOLS);
    (fewest..most).step_by(8).find(|&symbols| is_robust(symbols)).unwrap_or(most)
}

fn push_field(bits: &mut Bits, value: u32, width: usize) {
    bits.extend((0..width).rev().map(|place| value >> place & 1 == 1));
}

/// CRC-16 with the polynomial 0x1021, from 0xffff, over a message that is not whole bytes.
fn checksum(bits: &[bool]) -> u32 {
    let step = |crc: u16, &bit: &bool| if (crc >> 15 == 1) != bit { crc << 1 ^ 0x1021 } else { crc << 1 };
    // Eight steps at once: the quotient is fed back through the polynomial's terms x¹², x⁵ and 1.
    let byte_step = |crc: u16, byte: &[bool; 8]| {
        let top = crc >> 8 ^ pack(&byte.map(u8::from)) as u16;
        let quotient = top ^ top >> 4;
        crc << 8 ^ quotient << 12 ^ quotient << 5 ^ quotient
    };
    let (bytes, rest) = bits.as_chunks();
    u32::from(rest.iter().fold(bytes.iter().fold(0xffff, byte_step), step))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::modem::WaveformDesign;
    use crate::modem::testing::room;

    #[test]
    fn the_checksum_is_crc_16_ccitt_false() {
        let mut bits = Bits::new();
        b"123456789".iter().for_each(|&byte| push_field(&mut bits, byte.into(), 8));
        assert_eq!(checksum(&bits), 0x29b1);
    }

    #[test]
    fn overhead_is_at_most_15_percent_from_32_kbps_with_four_leds() {
        let format = FrameFormat::new(&room(4)).unwrap();
        for mode in Mode::all().filter(|mode| mode.rate_bps() >= 32_000) {
            assert!(100 * (FRAME_SYMBOLS - format.payload_symbols(mode)) <= 15 * FRAME_SYMBOLS);
        }
    }

    #[test]
    fn overhead_falls_to_a_few_percent_in_longer_frames() {
        for (sample_rate_hz, most_percent) in [(192e3, 6.0), (60e6, 2.5)] {
            let mut room = room(6);
            room.waveform = WaveformDesign { sample_rate_hz, ..WaveformDesign::default() }.waveform().unwrap();
            let (format, mode) = (FrameFormat::new(&room).unwrap(), room.waveform.modes().next_back().unwrap());
            let share = format.payload_symbols(mode) as f64 / room.waveform.frame_symbols() as f64;
            assert!(100.0 * (1.0 - share) < most_percent, "{share}");
            assert!(format.codewords(mode).is_some() && format.codewords(Mode::all().next().unwrap()).is_none());
        }
    }

    proptest! {
        #[test]
        fn fuzz_header_bits_give_nothing_or_a_header_that_is_sent_back_unchanged(
            leds in 1..=32usize,
            mut bits in prop::collection::vec(any::<bool>(), 256),
        ) {
            let mut room = room(leds + 1);
            room.leds[0].beacon = true;
            let format = FrameFormat::new(&room).unwrap();
            bits[..3].copy_from_slice(&[false, false, true]);
            if let Some((number, header)) = format.parse(&bits) {
                prop_assert!(header.serving_led != Some(0) && header.tone_amplitudes.iter().all(|&tone| tone <= 1.0));
                let mut frame_symbols = [Complex32::ZERO; FRAME_SYMBOLS];
                format.write_header(number.into(), &header, &mut frame_symbols);
                for errors in [SymbolErrors::Unlikely, SymbolErrors::Possible] {
                    let layout = format.layout(header.mode);
                    let read = format.read_header(layout, &frame_symbols, errors, &mut HeaderDecoder::new(&format));
                    prop_assert_eq!(read, Some((number, header.clone())));
                }
            }
        }
    }
}
