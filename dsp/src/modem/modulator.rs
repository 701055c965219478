//! From a header and a packet to one frame of the data band.

use std::ops::Range;

use fearless_simd::dispatch;
use num_complex::Complex32;

use super::carrier::{Upconverter, is_at_quarter_rate};
use super::envelope::Envelope;
use super::frame::{FRAME_NUMBERS, FrameFormat, Header, ramp};
use super::papr::{DEPTH, PeakCanceller};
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

/// A part cancels peaks this many symbols beyond its own, so that it joins the next without a step.
const SHARED_SYMBOLS: usize = 48;

/// Makes the data band, frame by frame. No frame leaves a trace on the next.
///
/// A long frame is made in parts, each of which needs nothing from the others. Two parts meet in the middle of a
/// codeword, whose scrambling they both choose alike, before they have its neighbours.
pub struct Modulator {
    format: FrameFormat,
    codecs: CodecCache,
    envelope: Envelope,
    peak_canceller: PeakCanceller,
    upconverter: Upconverter,
    codeword: Vec<Complex32>,
    frame_symbols: Vec<Complex32>,
}

/// What a frame is made of.
#[derive(Clone, Copy)]
struct Contents<'a> {
    number: u64,
    header: &'a Header,
    packet: &'a [u8],
    /// The envelope's limit, where a symbol's mean power is 1.
    peak: f32,
}

impl<'a> Contents<'a> {
    fn new(number: u64, header: &'a Header, packet: &'a [u8], papr_limit_db: f64) -> Self {
        // The carrier halves the envelope's mean power.
        Self { number, header, packet, peak: (power_ratio(papr_limit_db) / 2.0).sqrt() as f32 }
    }
}

impl Modulator {
    /// A modulator for frames of this format.
    pub fn new(format: &FrameFormat) -> Self {
        let symbols = format.waveform().frame_symbols();
        Self {
            format: format.clone(),
            codecs: CodecCache::new(format),
            envelope: Envelope::new(format.waveform()),
            peak_canceller: PeakCanceller::new(),
            upconverter: Upconverter::new(format.waveform()),
            codeword: Vec::new(),
            frame_symbols: vec![Complex32::ZERO; symbols],
        }
    }

    /// How many parts a frame of this format is made in.
    pub fn parts(format: &FrameFormat) -> usize {
        if is_at_quarter_rate(format.waveform()) { format.parts() } else { 1 }
    }

    /// Writes frame `number` into its `samples`, with a peak of at most 1. The payload's symbols stay
    /// empty unless `packet` is a whole packet of a mode that this format can carry.
    pub fn modulate(&mut self, number: u64, header: &Header, packet: &[u8], samples: &mut [f32]) {
        self.modulate_under(number, header, packet, self.papr_limit_db(header), samples);
    }

    /// Makes `samples` those of one `part` of that frame.
    pub fn modulate_part(&mut self, number: u64, header: &Header, packet: &[u8], part: usize, samples: &mut Vec<f32>) {
        samples.resize(self.samples_of(part).len(), 0.0);
        self.make_part(Contents::new(number, header, packet, self.papr_limit_db(header)), part, samples);
    }

    /// As [`Self::modulate`], with the PAPR limited to `papr_limit_db`. Returns how many scramblings it tried for each
    /// codeword on average (selected mapping), to find one whose peaks can be cancelled without harm.
    pub(super) fn modulate_under(
        &mut self,
        number: u64,
        header: &Header,
        packet: &[u8],
        papr_limit_db: f64,
        samples: &mut [f32],
    ) -> f64 {
        let (contents, parts) = (Contents::new(number, header, packet, papr_limit_db), Self::parts(&self.format));
        let tries = (0..parts).map(|part| {
            let own = self.samples_of(part);
            self.make_part(contents, part, &mut samples[own])
        });
        tries.sum::<usize>() as f64 / (self.format.codeword_count() + parts - 1) as f64
    }

    /// The payload's symbols in the last frame, which had this header.
    pub(super) fn payload(&self, header: &Header) -> impl Iterator<Item = Complex32> {
        self.format.layout(header.mode).payload().iter().map(|&index| self.frame_symbols[index])
    }

    fn papr_limit_db(&self, header: &Header) -> f64 {
        requirement(&self.format, header.mode, header.shaping).map_or(12.0, |requirement| requirement.papr_limit_db)
    }

    /// The codeword that `part` shares with the one before it, if there are both.
    fn seam(&self, part: usize) -> Option<usize> {
        (1..Self::parts(&self.format)).contains(&part).then(|| self.format.part_codewords(part).start)
    }

    fn symbols_of(&self, part: usize) -> Range<usize> {
        let symbols = self.frame_symbols.len();
        // Four symbols are a whole number of the carrier's cycles.
        let middle = |codeword: usize| ((2 * codeword + 1) * symbols / (2 * self.format.codeword_count())) / 4 * 4;
        self.seam(part).map_or(0, middle)..self.seam(part + 1).map_or(symbols, middle)
    }

    fn samples_of(&self, part: usize) -> Range<usize> {
        let (symbols, samples) = (self.symbols_of(part), self.format.waveform().frame_samples() as u64);
        let sample_at = |symbol: usize| (symbol as u64 * samples / self.frame_symbols.len() as u64) as usize;
        sample_at(symbols.start)..sample_at(symbols.end)
    }

    /// Returns how many scramblings it tried.
    fn make_part(&mut self, contents: Contents, part: usize, samples: &mut [f32]) -> usize {
        let Contents { number, header, peak, .. } = contents;
        let (first_seam, last_seam) = (self.seam(part), self.seam(part + 1));
        let inner = first_seam.map_or(0, |seam| seam + 1)..last_seam.unwrap_or(self.format.codeword_count());
        let spans = [first_seam.unwrap_or(0), last_seam.unwrap_or(inner.end - 1)].map(|index| self.span(header, index));
        self.frame_symbols[spans[0].start..spans[1].end].fill(Complex32::ZERO);
        self.format.pilots().iter().for_each(|&(symbol_index, symbol)| self.frame_symbols[symbol_index] = symbol);
        self.format.write_header(number, header, &mut self.frame_symbols);
        self.envelope.begin(spans[0].start..spans[1].end);
        let codewords = first_seam.into_iter().chain(last_seam).chain(inner);
        let tries = codewords.map(|index| self.add_codeword(contents, index)).sum();

        let (own, all, depth) = (self.symbols_of(part), self.frame_symbols.len(), self.depth(header, peak));
        let cancelled = own.start.saturating_sub(SHARED_SYMBOLS)..all.min(own.end + SHARED_SYMBOLS);
        self.peak_canceller.limit(self.envelope.at(cancelled), peak, depth);
        self.upconverter.convert(self.envelope.at(own), samples);
        let scale = peak.recip();
        dispatch!(level(), _ => samples.iter_mut().for_each(|sample| *sample = (*sample * scale).clamp(-1.0, 1.0)));
        if first_seam.is_none() {
            fade_in(self.format.waveform(), samples);
        }
        if last_seam.is_none() {
            fade_out(self.format.waveform(), samples);
        }
        tries
    }

    /// A codeword's symbols, and the known and empty ones up to the next.
    fn span(&self, header: &Header, index: usize) -> Range<usize> {
        let (places, count) = (self.format.layout(header.mode).payload(), self.format.codeword_count());
        let start_of = |index: usize| places.get(index * places.len() / count).copied();
        start_of(index).filter(|_| index > 0).unwrap_or(0)..start_of(index + 1).unwrap_or(self.frame_symbols.len())
    }

    /// The share of `peak` that peaks are cut to. Format 2 has constellations too fine for the usual depth.
    fn depth(&mut self, header: &Header, peak: f32) -> f32 {
        let mode = header.mode.filter(|_| self.format.waveform().version() > 1);
        let codec = mode.and_then(|mode| self.codecs.get(mode, header.shaping));
        codec.map_or(DEPTH, |codec| DEPTH.max(1.0 - MOST_OVERSHOOT * codec.bearable_error() / peak))
    }

    /// Adds a codeword's span to the envelope, and returns how many scramblings it tried.
    fn add_codeword(&mut self, Contents { number, header, packet, peak }: Contents, index: usize) -> usize {
        let (span, mode) = (self.span(header, index), header.mode.filter(|mode| mode.packet_bytes() == packet.len()));
        let (mut tries, mut has_passed) = (0, false);
        if let Some(codec) = mode.and_then(|mode| self.codecs.get(mode, header.shaping)) {
            let symbols = codec.codewords().symbols;
            let places = &self.format.layout(mode).payload()[index * symbols..][..symbols];
            let excesses = &EXCESSES[..if self.format.waveform().version() == 1 { 1 } else { EXCESSES.len() }];
            self.codeword.resize(symbols, Complex32::ZERO);
            for excess in excesses {
                let highest = (peak + excess * codec.bearable_error()).powi(2);
                codec.encode_until(packet, (number % FRAME_NUMBERS) as u16, index, &mut self.codeword, |codeword| {
                    scatter(codeword, places, &mut self.frame_symbols);
                    tries += 1;
                    has_passed = self.envelope.add_within(&self.frame_symbols, span.clone(), highest);
                    has_passed
                });
                if has_passed {
                    return tries;
                }
            }
        }
        self.envelope.add(&self.frame_symbols, span);
        tries
    }
}

fn scatter(codeword: &[Complex32], places: &[usize], frame_symbols: &mut [Complex32]) {
    for (&place, &symbol) in places.iter().zip(codeword) {
        frame_symbols[place] = symbol;
    }
}

/// The band rises as the tones ramp, so that their sum stays within the swing.
fn fade_in(waveform: Waveform, samples: &mut [f32]) {
    let rise = waveform.ramp_samples();
    for (index, sample) in samples.iter_mut().enumerate().take(rise) {
        *sample *= ramp(index, rise);
    }
}

fn fade_out(waveform: Waveform, samples: &mut [f32]) {
    let fall = FADE_SYMBOLS * waveform.frame_samples() / waveform.frame_symbols();
    for (left, sample) in (1..).zip(samples.iter_mut().rev()).take(fall) {
        *sample *= ramp(left, fall);
    }
}
