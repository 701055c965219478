//! From a header and a packet to one frame of the data band.

use fearless_simd::dispatch;
use num_complex::Complex32;

use super::carrier::Upconverter;
use super::frame::{FRAME_NUMBERS, FrameFormat, Header, ramp};
use super::papr::{DEPTH, PeakCanceller};
use super::pulse::PulseShaper;
use super::selected_mapping::PeakJudge;
use super::{CodecCache, Waveform, requirement};
use crate::signal::{level, power_ratio};

/// The data band fades out over this many of a frame's last symbols.
const FADE_SYMBOLS: usize = 3;

/// A peak is cut below the limit by at most this share of the error that its symbols can bear.
const MOST_OVERSHOOT: f32 = 0.2;

/// A scrambling passes if its peaks are over the limit by at most this many times the error that its symbols can bear.
/// Where none does, format 2 tries them again with the next figure. The last one tried could have any peak, which
/// would cost one long frame in a thousand.
const EXCESSES: [f32; 4] = [1.0, 1.15, 1.4, 1.8];

/// Makes the data band, frame by frame.
pub struct Modulator {
    format: FrameFormat,
    codecs: CodecCache,
    shaper: PulseShaper,
    judge: PeakJudge,
    peak_canceller: PeakCanceller,
    upconverter: Upconverter,
    codeword: Vec<Complex32>,
    frame_symbols: Vec<Complex32>,
    envelope: Vec<Complex32>,
}

impl Modulator {
    /// A modulator for frames of this format.
    pub fn new(format: &FrameFormat) -> Self {
        let symbols = format.waveform().frame_symbols();
        let shaper = PulseShaper::new(symbols);
        Self {
            format: format.clone(),
            codecs: CodecCache::new(format),
            judge: PeakJudge::new(format.waveform()),
            peak_canceller: PeakCanceller::new(),
            upconverter: Upconverter::new(format.waveform()),
            codeword: vec![Complex32::ZERO; symbols],
            frame_symbols: vec![Complex32::ZERO; symbols],
            envelope: shaper.make_envelope(),
            shaper,
        }
    }

    /// Writes frame `number` into its `samples`, with a peak of at most 1. The payload's symbols stay
    /// empty unless `packet` is a whole packet of a mode that this format can carry.
    pub fn modulate(&mut self, number: u64, header: &Header, packet: &[u8], samples: &mut [f32]) {
        let papr_limit_db = requirement(&self.format, header.mode, header.shaping)
            .map_or(12.0, |requirement| requirement.papr_limit_db);
        self.modulate_under(number, header, packet, papr_limit_db, samples);
    }

    /// The same, with the PAPR limited to `papr_limit_db`. Returns how many scramblings it tried for each codeword
    /// on average (selected mapping), to find one whose peaks can be cancelled without harm.
    pub(super) fn modulate_under(
        &mut self,
        number: u64,
        header: &Header,
        packet: &[u8],
        papr_limit_db: f64,
        samples: &mut [f32],
    ) -> f64 {
        // The carrier halves the envelope's mean power.
        let peak = (power_ratio(papr_limit_db) / 2.0).sqrt() as f32;
        self.frame_symbols.fill(Complex32::ZERO);
        self.format.pilots().iter().for_each(|&(symbol_index, symbol)| self.frame_symbols[symbol_index] = symbol);
        self.format.write_header(number, header, &mut self.frame_symbols);
        let (tries, has_passed) =
            self.write_payload((number % FRAME_NUMBERS) as u16, header, packet, peak).unwrap_or_default();
        match self.judge.whole_envelope(self.frame_symbols.len()).filter(|_| has_passed) {
            Some(envelope) => self.envelope.copy_from_slice(envelope),
            None => self.shaper.shape(&self.frame_symbols, &mut self.envelope),
        }
        let depth = self.depth(header, peak);
        self.peak_canceller.limit(&mut self.envelope, peak, depth);
        self.upconverter.convert(&mut self.envelope, samples);
        dispatch!(level(), _ => samples.iter_mut().for_each(|sample| *sample = (*sample / peak).clamp(-1.0, 1.0)));
        fade_ends(self.format.waveform(), samples);
        tries
    }

    /// The payload's symbols in the last frame, which had this header.
    pub(super) fn payload(&self, header: &Header) -> impl Iterator<Item = Complex32> {
        self.format.layout(header.mode).payload.iter().map(|&index| self.frame_symbols[index])
    }

    /// The share of `peak` that peaks are cut to. Format 2 has constellations too fine for the usual depth.
    fn depth(&mut self, header: &Header, peak: f32) -> f32 {
        let mode = header.mode.filter(|_| self.format.waveform().version() > 1);
        let codec = mode.and_then(|mode| self.codecs.get(mode, header.shaping));
        codec.map_or(DEPTH, |codec| DEPTH.max(1.0 - MOST_OVERSHOOT * codec.bearable_error() / peak))
    }

    /// Returns the mean number of tries, and whether the last one passed; `None` if there is no payload.
    fn write_payload(&mut self, number: u16, header: &Header, packet: &[u8], peak: f32) -> Option<(f64, bool)> {
        let mode = header.mode.filter(|mode| mode.packet_bytes() == packet.len())?;
        let codec = self.codecs.get(mode, header.shaping)?;
        let codewords = codec.codewords();
        let excesses = &EXCESSES[..if self.format.waveform().version() == 1 { 1 } else { EXCESSES.len() }];
        let (mut tries, mut has_passed) = (0.0, false);
        for (index, places) in self.format.layout(Some(mode)).payload.chunks(codewords.symbols).enumerate() {
            let span = places[0]..places[places.len() - 1] + 1;
            for excess in excesses {
                let highest = (peak + excess * codec.bearable_error()).powi(2);
                codec.encode_until(packet, number, index, &mut self.codeword[..places.len()], |codeword| {
                    for (&symbol_index, &symbol) in places.iter().zip(codeword) {
                        self.frame_symbols[symbol_index] = symbol;
                    }
                    tries += 1.0;
                    has_passed = self.judge.passes(&self.frame_symbols, span.clone(), highest);
                    has_passed
                });
                if has_passed {
                    break;
                }
            }
        }
        Some((tries / codewords.count as f64, has_passed))
    }
}

/// The band rises as the tones ramp, so that their sum stays within the swing.
fn fade_ends(waveform: Waveform, samples: &mut [f32]) {
    let (rise, fall) = (waveform.ramp_samples(), FADE_SYMBOLS * samples.len() / waveform.frame_symbols());
    for (index, sample) in samples.iter_mut().enumerate().take(rise) {
        *sample *= ramp(index, rise);
    }
    for (left, sample) in (1..).zip(samples.iter_mut().rev()).take(fall) {
        *sample *= ramp(left, fall);
    }
}
