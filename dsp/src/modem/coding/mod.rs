//! Probabilistic amplitude shaping (PAS) with an LDPC code: a packet to QAM symbols and back,
//! as `docs/coding.md` defines.

mod attempts;
mod axis;
mod ldpc;
mod plan;
mod scrambler;
#[cfg(test)]
mod tests;

use fearless_simd::dispatch;
use num_complex::Complex32;

use super::Shaping;
use super::bits::{BitWriter, pack, unpack};
use super::shaping::DistributionMatcher;
use crate::signal::level;
use attempts::{Attempts, BATCH};
use axis::{MAX_LABEL_BITS, PamAxis, PamGrid};
use ldpc::{LdpcCode, LdpcDecoder};
pub(super) use plan::CodingPlan;
use plan::{ATTEMPT_BITS, CRC_BYTES};
use scrambler::{scramble, seed};

const MAX_ITERATIONS: usize = 50;

/// Sends packets of one size in one number of symbols: CRC, scrambling, shaping and an LDPC code.
///
/// ```
/// use num_complex::Complex32;
/// use vlpc_dsp::modem::{Codec, Shaping};
///
/// let mut codec = Codec::new(100, 200, Shaping::nearest(0.2)).unwrap();
/// let (mut symbols, mut packet) = ([Complex32::ZERO; 200], Vec::new());
/// codec.encode(&[7; 100], 1, &mut symbols);
/// assert!(codec.decode(&symbols, 0.01, 1, &mut packet));
/// assert_eq!(packet, [7; 100]);
/// ```
#[derive(Clone, Debug)]
pub struct Codec {
    packet_bytes: usize,
    plain_bits: usize,
    axis: PamAxis,
    code: LdpcCode,
    decoder: LdpcDecoder,
    matcher: Option<DistributionMatcher>,
    attempts: Attempts,
    /// The packet and its CRC.
    block: Vec<u8>,
    /// The code's word, a bit to a byte.
    word: Vec<u8>,
    /// The bits of the code's message that are not part of an amplitude's label.
    free: Vec<u8>,
    amplitudes: Vec<u8>,
    /// Those two of the first of two codewords.
    earlier_free: Vec<u8>,
    earlier_amplitudes: Vec<u8>,
    labels: Vec<u8>,
    steps: Vec<i32>,
    label_llrs: Vec<[i16; MAX_LABEL_BITS]>,
    sent: Vec<u8>,
    sent_llrs: Vec<i16>,
}

impl Codec {
    /// The codec for packets of `packet_bytes` in `symbols` complex symbols, from 64 to 1,100.
    ///
    /// `None` if they do not fit, at 12.8 bits a symbol, or 12.4 under the narrowest shaping. QPSK has no levels
    /// to shape, so a packet of under about 1.6 bits a symbol is sent alike under every shaping.
    pub fn new(packet_bytes: usize, symbols: usize, shaping: Shaping) -> Option<Self> {
        let plan = CodingPlan::new(packet_bytes, symbols, shaping)?;
        let (amplitudes, code, axes, label_bits) = (plan.amplitudes(), plan.code()?, plan.axes, plan.label_bits());
        Some(Self {
            packet_bytes,
            plain_bits: plan.plain_bits(),
            axis: PamAxis::new(&amplitudes, label_bits, plan.rate_bits()),
            decoder: LdpcDecoder::new(&code),
            matcher: plan.is_matched().then(|| DistributionMatcher::new(&amplitudes, axes)),
            attempts: Attempts::new(packet_bytes + CRC_BYTES, axes),
            // No amplitude takes in as much as two bytes.
            block: Vec::with_capacity(packet_bytes + CRC_BYTES + 2 * axes),
            word: vec![0; code.word_bits()],
            free: vec![0; plan.free_bits()],
            amplitudes: vec![0; axes],
            earlier_free: vec![0; plan.free_bits()],
            earlier_amplitudes: vec![0; axes],
            labels: vec![0; axes],
            steps: vec![0; axes],
            label_llrs: vec![[0; MAX_LABEL_BITS]; axes],
            sent: vec![0; label_bits * axes],
            sent_llrs: vec![0; label_bits * axes],
            code,
        })
    }

    /// The packet's bits in each symbol, which do not count the CRC.
    pub(super) fn bits_per_symbol(&self) -> f64 {
        16.0 * self.packet_bytes as f64 / self.labels.len() as f64
    }

    /// Fills `out` with the symbols of a packet. Their expected power is 1, whatever the packet.
    ///
    /// # Panics
    /// If `packet` or `out` is not of the length that the codec was made for.
    pub fn encode(&mut self, packet: &[u8], frame_number: u16, out: &mut [Complex32]) {
        self.encode_until(packet, frame_number, out, |_| true);
    }

    /// Encodes a packet under one scrambling after another, until `is_good` likes its symbols or
    /// no scrambling is left. A codec with no distribution matcher has only one.
    pub(super) fn encode_until(
        &mut self,
        packet: &[u8],
        frame_number: u16,
        out: &mut [Complex32],
        mut is_good: impl FnMut(&[Complex32]) -> bool,
    ) {
        assert_eq!((packet.len(), 2 * out.len()), (self.packet_bytes, self.labels.len()));
        self.block.clear();
        self.block.extend_from_slice(packet);
        self.block.extend_from_slice(&crc32fast::hash(packet).to_le_bytes());
        // Each fits seven times in ten, so that all fail in one frame of 10^33.
        for attempt in 0..if self.matcher.is_some() { 1 << ATTEMPT_BITS } else { 1 } {
            if self.split(frame_number, attempt) {
                dispatch!(level(), _ => self.map(out));
                if is_good(out) {
                    break;
                }
            }
        }
    }

    /// How far a few symbols of a frame may be pushed. Beyond one spacing, noise could take them
    /// nearer to another level with the same label, which the code cannot correct. Beyond half the
    /// RMS, a bell's rare outer levels would all be read as inner ones.
    pub(super) fn bearable_error(&self) -> f32 {
        (self.axis.grid.value(1) - self.axis.grid.value(0)).min(0.5)
    }

    /// How many of the code's bits these symbols carry, and how many the nearest points to `received` get wrong.
    pub(super) fn raw_bits(&self, sent: &[Complex32], received: &[Complex32]) -> [usize; 2] {
        let grid = self.axis.grid;
        let wrong = |sent: f32, received: f32| (grid.slice(sent) ^ grid.slice(received)).count_ones() as usize;
        let pairs = sent.iter().zip(received);
        [2 * sent.len() * grid.label_bits(), pairs.map(|(a, b)| wrong(a.re, b.re) + wrong(a.im, b.im)).sum()]
    }

    /// Puts the packet that `symbols` carry in `packet`, or leaves it empty and returns `false`.
    ///
    /// `noise_variance`, of a complex symbol, may be rough. It only saves the work of decoding a
    /// frame that is 6 dB or more below Shannon's limit.
    pub fn decode(
        &mut self,
        symbols: &[Complex32],
        noise_variance: f32,
        frame_number: u16,
        packet: &mut Vec<u8>,
    ) -> bool {
        packet.clear();
        if !self.start(symbols, noise_variance) {
            return false;
        }
        // The core's checks can hold a little before the last wrong bits have come right.
        let mut chances = 3;
        for _ in 0..MAX_ITERATIONS {
            if self.decoder.iterate() {
                self.decide();
                if let Some(matcher) = &mut self.matcher {
                    matcher.unshape([&self.amplitudes], [last_state(&self.free)]);
                }
                if self.recover(0, frame_number) {
                    packet.extend_from_slice(&self.block[..self.packet_bytes]);
                    return true;
                }
                chances -= 1;
                if chances == 0 {
                    break;
                }
            }
        }
        false
    }

    /// Appends the packets of two codewords to `packets`, in less time than decoding each takes. It gives up, and appends
    /// nothing, unless the decoder's first try gets both.
    pub(super) fn decode_two(
        &mut self,
        symbols: [&[Complex32]; 2],
        noise_variance: f32,
        frame_numbers: [u16; 2],
        packets: &mut Vec<u8>,
    ) -> bool {
        for symbols in symbols {
            if !(self.start(symbols, noise_variance) && self.decoder.iterate()) {
                return false;
            }
            std::mem::swap(&mut self.free, &mut self.earlier_free);
            std::mem::swap(&mut self.amplitudes, &mut self.earlier_amplitudes);
            self.decide();
        }
        if let Some(matcher) = &mut self.matcher {
            let states = [&self.earlier_free, &self.free].map(|free| last_state(free));
            matcher.unshape([&self.earlier_amplitudes, &self.amplitudes], states);
        }
        let length = packets.len();
        for (block, frame_number) in frame_numbers.into_iter().enumerate() {
            std::mem::swap(&mut self.free, &mut self.earlier_free);
            if !self.recover(block, frame_number) {
                packets.truncate(length);
                return false;
            }
            packets.extend_from_slice(&self.block[..self.packet_bytes]);
        }
        true
    }

    /// Starts the decoder on a codeword, unless that is hopeless.
    fn start(&mut self, symbols: &[Complex32], noise_variance: f32) -> bool {
        let hopeless = f64::from(noise_variance) * (self.bits_per_symbol().exp2() - 1.0) > 4.0;
        if hopeless || 2 * symbols.len() != self.labels.len() {
            return false;
        }
        self.demap(symbols);
        self.decoder.start(&self.code, &self.sent_llrs);
        true
    }

    /// Turns the block into free bits and amplitudes, if they hold all of it. Attempts must come in order.
    fn split(&mut self, frame_number: u16, attempt: u32) -> bool {
        let index = attempt as usize % BATCH;
        if index == 0 {
            self.attempts.scramble(&self.block, frame_number, attempt);
        }
        let (plain, key) = self.free.split_at_mut(self.plain_bits);
        if let Some(matcher) = &self.matcher {
            if index == 0 {
                self.attempts.shape(matcher, self.plain_bits);
            }
            if self.attempts.held_bits(index) < 8 * self.block.len() {
                return false;
            }
            self.attempts.copy_amplitudes(index, &mut self.amplitudes);
            let value = attempt << DistributionMatcher::STATE_BITS | self.attempts.state(index);
            unpack(&(value << (32 - key.len())).to_be_bytes(), key);
        }
        unpack(self.attempts.scrambled(index), plain);
        true
    }

    /// Turns the free bits and amplitudes into symbols.
    #[inline(always)]
    fn map(&mut self, out: &mut [Complex32]) {
        self.assemble_message();
        self.code.encode(&mut self.word);
        self.read_labels();
        let grid = self.axis.grid;
        let labels = self.labels.as_chunks::<2>().0;
        if self.matcher.is_some() {
            let value = |amplitude: u8, label: u8| grid.value(grid.level(amplitude, label));
            for ((symbol, labels), amplitudes) in out.iter_mut().zip(labels).zip(self.amplitudes.as_chunks::<2>().0) {
                *symbol = Complex32::new(value(amplitudes[0], labels[0]), value(amplitudes[1], labels[1]));
            }
        } else {
            let value = |label: u8| grid.value(grid.nearest_with(label, 0));
            for (symbol, labels) in out.iter_mut().zip(labels) {
                *symbol = Complex32::new(value(labels[0]), value(labels[1]));
            }
        }
    }

    /// The message is the free bits, with the amplitudes' labels put in after the punctured ones.
    #[inline(always)]
    fn assemble_message(&mut self) {
        let (punctured, transmitted) = self.free.split_at(self.code.punctured_bits());
        let message = &mut self.word[..self.code.message_bits()];
        let transmitted_from = message.len() - transmitted.len();
        message[..punctured.len()].copy_from_slice(punctured);
        message[transmitted_from..].copy_from_slice(transmitted);
        let grid = self.axis.grid;
        for (bit, &amplitude) in message[punctured.len()..transmitted_from].iter_mut().zip(&self.amplitudes) {
            *bit = grid.label(i32::from(amplitude)) & 1;
        }
    }

    /// The bit of every label that each successive run of sent bits fills.
    ///
    /// The parity comes last. It goes to the least reliable bit, or with a matcher to the only one
    /// that leaves the amplitude alone.
    fn planes(&self) -> impl Iterator<Item = usize> + use<> {
        let (bits, matched) = (self.axis.grid.label_bits(), usize::from(self.matcher.is_some()));
        (0..bits).rev().cycle().skip(matched).take(bits)
    }

    #[inline(always)]
    fn read_labels(&mut self) {
        self.code.select(&self.word, &mut self.sent);
        self.labels.fill(0);
        for (bit, plane) in self.planes().zip(self.sent.chunks_exact(self.labels.len())) {
            for (label, sent) in self.labels.iter_mut().zip(plane) {
                *label |= sent << bit;
            }
        }
    }

    fn demap(&mut self, symbols: &[Complex32]) {
        self.axis.find_steps(symbols, &mut self.steps);
        self.axis.look_up(&self.steps, &mut self.label_llrs);
        for (bit, plane) in self.planes().zip(self.sent_llrs.chunks_exact_mut(self.steps.len())) {
            dispatch!(level(), _ => for (llr, &[low, high]) in plane.iter_mut().zip(&self.label_llrs) {
                *llr = if bit == 0 { low } else { high };
            });
        }
    }

    /// Finds the free bits and the amplitudes from the decoder's hard decisions.
    fn decide(&mut self) {
        self.decoder.decide(&mut self.word);
        let (punctured, transmitted) = self.free.split_at_mut(self.code.punctured_bits());
        punctured.copy_from_slice(&self.word[..punctured.len()]);
        transmitted.copy_from_slice(&self.word[self.code.message_bits() - transmitted.len()..self.code.message_bits()]);
        if self.matcher.is_some() {
            dispatch!(level(), _ => self.decide_amplitudes());
        }
    }

    /// Rebuilds the block from the free bits and the matcher's `unshaped` block, and says whether its CRC holds.
    fn recover(&mut self, unshaped: usize, frame_number: u16) -> bool {
        self.block.clear();
        let mut writer = BitWriter::new(&mut self.block);
        let (plain, key) = self.free.split_at(self.plain_bits);
        plain.chunks(32).for_each(|bits| writer.write(pack(bits), bits.len() as u32));
        let attempt = &key[..key.len().min(ATTEMPT_BITS as usize)];
        if let Some(matcher) = &self.matcher {
            matcher.write_unshaped(unshaped, &mut writer);
        }
        writer.finish();
        self.block.resize(self.packet_bytes + CRC_BYTES, 0);
        scramble(&mut self.block, seed(frame_number, pack(attempt)));
        let (packet, crc) = self.block.split_at(self.packet_bytes);
        crc32fast::hash(packet).to_le_bytes() == crc
    }

    /// Takes the nearest amplitudes that agree with the decoded message and its parity.
    #[inline(always)]
    fn decide_amplitudes(&mut self) {
        self.code.encode(&mut self.word);
        self.read_labels();
        let grid = self.axis.grid;
        for ((amplitude, &label), &step) in self.amplitudes.iter_mut().zip(&self.labels).zip(&self.steps) {
            *amplitude = PamGrid::amplitude(grid.nearest_with(label, step));
        }
    }
}

/// The state in which a distribution matcher ended, which ends the free bits.
fn last_state(free: &[u8]) -> u32 {
    pack(&free[free.len() - DistributionMatcher::STATE_BITS as usize..])
}
