//! From a header and a packet to one frame of the data band.

use num_complex::Complex32;

use super::frame::{FRAME_NUMBERS, FRAME_SAMPLES, FRAME_SYMBOLS, FrameFormat, Header, RAMP_SAMPLES, pilots, ramp};
use super::papr::{OVERSAMPLING, PeakCanceller};
use super::pulse::{PulseShaper, on_carrier};
use super::{CodecCache, requirement};
use crate::signal::power_ratio;

/// The data band fades out over this many of a frame's last samples.
const FADE_SAMPLES: usize = 9;

/// Makes the data band, frame by frame.
pub struct Modulator {
    format: FrameFormat,
    codecs: CodecCache,
    shaper: PulseShaper,
    peak_canceller: PeakCanceller,
    payload: Vec<Complex32>,
    frame_symbols: Vec<Complex32>,
    envelope: Vec<Complex32>,
}

impl Modulator {
    /// A modulator for frames of this format.
    pub fn new(format: &FrameFormat) -> Self {
        Self {
            format: format.clone(),
            codecs: CodecCache::new(format),
            shaper: PulseShaper::new(OVERSAMPLING),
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
        self.frame_symbols.fill(Complex32::ZERO);
        pilots().iter().for_each(|&(symbol_index, symbol)| self.frame_symbols[symbol_index] = symbol);
        self.format.write_header(number, header, &mut self.frame_symbols);
        let mode = header.mode.filter(|mode| mode.packet_bytes() == packet.len());
        if let Some(codec) = mode.and_then(|mode| self.codecs.get(mode, header.shaping)) {
            let indices = &self.format.layout(mode).payload;
            let highest = (peak + codec.bearable_error()).powi(2);
            codec.encode_until(
                packet,
                (number % FRAME_NUMBERS) as u16,
                &mut self.payload[..indices.len()],
                |payload| {
                    indices
                        .iter()
                        .zip(payload)
                        .for_each(|(&symbol_index, &symbol)| self.frame_symbols[symbol_index] = symbol);
                    self.shaper.shape(&self.frame_symbols, &mut self.envelope);
                    tries += 1;
                    self.envelope.iter().all(|value| value.norm_sqr() <= highest)
                },
            );
        } else {
            self.shaper.shape(&self.frame_symbols, &mut self.envelope);
        }
        self.peak_canceller.limit(&mut self.envelope, peak);
        for (index, (sample, &envelope)) in
            samples.iter_mut().zip(self.envelope.iter().step_by(OVERSAMPLING)).enumerate()
        {
            // The band rises as the tones ramp, so that their sum stays within the swing.
            let fade = ramp(index, RAMP_SAMPLES) * ramp(FRAME_SAMPLES - index, FADE_SAMPLES);
            *sample = fade * (on_carrier(envelope, index) / peak).clamp(-1.0, 1.0);
        }
        tries
    }
}
