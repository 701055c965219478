//! From a header and a packet to one frame of the data band.

use fearless_simd::dispatch;
use num_complex::Complex32;

use super::frame::{FRAME_NUMBERS, FRAME_SAMPLES, FRAME_SYMBOLS, FrameFormat, Header, RAMP_SAMPLES, pilots, ramp};
use super::papr::{OVERSAMPLING, PeakCanceller};
use super::peak_screen::PeakScreen;
use super::pulse::{PulseShaper, on_carrier};
use super::{CodecCache, requirement};
use crate::signal::complex::first_above;
use crate::signal::{level, power_ratio};

/// The data band fades out over this many of a frame's last samples.
const FADE_SAMPLES: usize = 9;

/// Makes the data band, frame by frame.
pub struct Modulator {
    format: FrameFormat,
    codecs: CodecCache,
    shaper: PulseShaper,
    peak_screen: PeakScreen,
    peak_canceller: PeakCanceller,
    payload: Vec<Complex32>,
    frame_symbols: Vec<Complex32>,
    envelope: Vec<Complex32>,
}

impl Modulator {
    /// A modulator for frames of this format.
    pub fn new(format: &FrameFormat) -> Self {
        let mut shaper = PulseShaper::new(OVERSAMPLING);
        Self {
            format: format.clone(),
            codecs: CodecCache::new(format),
            peak_screen: PeakScreen::new(&mut shaper),
            shaper,
            peak_canceller: PeakCanceller::new(),
            payload: vec![Complex32::ZERO; FRAME_SYMBOLS],
            frame_symbols: vec![Complex32::ZERO; FRAME_SYMBOLS],
            envelope: vec![Complex32::ZERO; OVERSAMPLING * FRAME_SAMPLES],
        }
    }

    /// Writes frame `number` into its 2,400 `samples`, with a peak of at most 1. The payload's symbols stay
    /// empty unless `packet` is a whole packet of a mode that this format can carry.
    pub fn modulate(&mut self, number: u64, header: &Header, packet: &[u8], samples: &mut [f32]) {
        let papr_limit_db = requirement(&self.format, header.mode, header.shaping)
            .map_or(12.0, |requirement| requirement.papr_limit_db);
        self.modulate_under(number, header, packet, papr_limit_db, samples);
    }

    /// The same, with the PAPR limited to `papr_limit_db`. Returns how many scramblings of the payload it
    /// tried (selected mapping), to find one whose peaks can be cancelled without harm.
    pub(super) fn modulate_under(
        &mut self,
        number: u64,
        header: &Header,
        packet: &[u8],
        papr_limit_db: f64,
        samples: &mut [f32],
    ) -> usize {
        // The carrier halves the envelope's mean power.
        let peak = (power_ratio(papr_limit_db) / 2.0).sqrt() as f32;
        let mut tries = 0;
        let mut is_shaped = false;
        self.frame_symbols.fill(Complex32::ZERO);
        pilots().iter().for_each(|&(symbol_index, symbol)| self.frame_symbols[symbol_index] = symbol);
        self.format.write_header(number, header, &mut self.frame_symbols);
        let mode = header.mode.filter(|mode| mode.packet_bytes() == packet.len());
        if let Some(codec) = mode.and_then(|mode| self.codecs.get(mode, header.shaping)) {
            let indices = &self.format.layout(mode).payload;
            let highest = (peak + codec.bearable_error()).powi(2);
            let is_good = |payload: &[Complex32]| {
                for (&symbol_index, &symbol) in indices.iter().zip(payload) {
                    self.frame_symbols[symbol_index] = symbol;
                }
                tries += 1;
                is_shaped = !self.peak_screen.finds_peak(&self.frame_symbols, highest);
                if is_shaped {
                    self.shaper.shape(&self.frame_symbols, &mut self.envelope);
                }
                is_shaped && dispatch!(level(), simd => first_above(simd, &self.envelope, highest)).is_none()
            };
            codec.encode_until(packet, (number % FRAME_NUMBERS) as u16, &mut self.payload[..indices.len()], is_good);
        }
        if !is_shaped {
            self.shaper.shape(&self.frame_symbols, &mut self.envelope);
        }
        self.peak_canceller.limit(&mut self.envelope, peak);
        dispatch!(level(), _ => put_on_carrier(&self.envelope, peak, samples));
        fade_ends(samples);
        tries
    }
}

/// The real signal, as a share of `peak`.
#[inline(always)]
fn put_on_carrier(envelope: &[Complex32], peak: f32, samples: &mut [f32]) {
    for (cycle, values) in samples.as_chunks_mut::<4>().0.iter_mut().zip(envelope.as_chunks::<{ 4 * OVERSAMPLING }>().0)
    {
        *cycle = std::array::from_fn(|index| on_carrier(values[OVERSAMPLING * index], index));
    }
    for sample in samples {
        *sample = (*sample / peak).clamp(-1.0, 1.0);
    }
}

/// The band rises as the tones ramp, so that their sum stays within the swing.
fn fade_ends(samples: &mut [f32]) {
    for (index, sample) in samples.iter_mut().enumerate().take(RAMP_SAMPLES) {
        *sample *= ramp(index, RAMP_SAMPLES);
    }
    for (index, sample) in samples.iter_mut().enumerate().skip(FRAME_SAMPLES - FADE_SAMPLES) {
        *sample *= ramp(FRAME_SAMPLES - index, FADE_SAMPLES);
    }
}
