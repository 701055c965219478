//! Builds a frame's envelope a codeword at a time, by overlap-add, and judges each scrambling by its peaks.

use std::ops::Range;

use fearless_simd::dispatch;
use num_complex::Complex32;

use super::Waveform;
use super::papr::next_peak;
use super::peak_screen::PeakScreen;
use super::pulse::{PHASES, PulseShaper};
use crate::signal::complex::{add_scaled, first_above};
use crate::signal::level;

/// A longer frame is shaped this many symbols at a time. That holds any codeword, the known symbols among it, and
/// its pulses' tails until they are 60 dB down.
const WINDOW_SYMBOLS: usize = 1024;
/// A codeword is judged by the peaks up to this many symbols beyond its ends.
const JUDGED_SYMBOLS: usize = 24;

pub(super) struct Envelope {
    shaper: PulseShaper,
    screen: PeakScreen,
    /// The window holds the whole frame, which is then shaped as one period.
    is_periodic: bool,
    /// The finest constellations of format 2 cannot bear what a peak may hide between two values of the envelope.
    looks_between: bool,
    window: Vec<Complex32>,
    /// The window's envelope, with what was there before it.
    candidate: Vec<Complex32>,
    /// The envelope so far. It starts `lead` symbols before the symbol `first`.
    values: Vec<Complex32>,
    first: usize,
    lead: usize,
}

impl Envelope {
    pub fn new(waveform: Waveform) -> Self {
        let mut shaper = PulseShaper::new(waveform.frame_symbols().min(WINDOW_SYMBOLS));
        let is_periodic = shaper.symbols() == waveform.frame_symbols();
        Self {
            screen: PeakScreen::new(&mut shaper),
            is_periodic,
            looks_between: waveform.version() > 1,
            window: vec![Complex32::ZERO; shaper.symbols()],
            candidate: shaper.make_envelope(),
            values: Vec::new(),
            first: 0,
            lead: if is_periodic { 0 } else { WINDOW_SYMBOLS / 2 },
            shaper,
        }
    }

    /// Starts on these of a frame's symbols, with silence.
    pub fn begin(&mut self, symbols: Range<usize>) {
        self.first = symbols.start;
        self.values.clear();
        self.values.resize(PHASES * (symbols.len() + 2 * self.lead), Complex32::ZERO);
    }

    /// Adds the symbols of `span` if the envelope's power around them then stays within `limit`, and says whether it does.
    pub fn add_within(&mut self, frame_symbols: &[Complex32], span: Range<usize>, limit: f32) -> bool {
        if self.screen.finds_peak(&frame_symbols[span.clone()], limit) {
            return false;
        }
        let (place, judged) = self.shape(frame_symbols, span);
        let has_peak = dispatch!(level(), simd => match self.looks_between {
            true => next_peak(simd, &self.candidate, judged.start + 1..judged.end - 1, limit.sqrt()).is_some(),
            false => first_above(simd, &self.candidate[judged], limit).is_some(),
        });
        if !has_peak {
            self.values[place].copy_from_slice(&self.candidate);
        }
        !has_peak
    }

    /// Adds them, whatever their peaks.
    pub fn add(&mut self, frame_symbols: &[Complex32], span: Range<usize>) {
        let (place, _) = self.shape(frame_symbols, span);
        self.values[place].copy_from_slice(&self.candidate);
    }

    /// The envelope at these symbols.
    pub fn at(&mut self, symbols: Range<usize>) -> &mut [Complex32] {
        &mut self.values[PHASES * (self.lead + symbols.start - self.first)..][..PHASES * symbols.len()]
    }

    /// Makes the candidate. Gives its place among the values, and which of its own are judged.
    fn shape(&mut self, frame_symbols: &[Complex32], span: Range<usize>) -> (Range<usize>, Range<usize>) {
        let length = self.candidate.len();
        if self.is_periodic {
            self.shaper.shape(frame_symbols, &mut self.candidate);
            return (0..length, 0..length);
        }
        let margin = (WINDOW_SYMBOLS - span.len()) / 2;
        self.window.fill(Complex32::ZERO);
        self.window[margin..][..span.len()].copy_from_slice(&frame_symbols[span.clone()]);
        self.shaper.shape(&self.window, &mut self.candidate);
        let start = PHASES * (self.lead + span.start - self.first - margin);
        dispatch!(level(), simd => add_scaled(simd, &mut self.candidate, Complex32::ONE, &self.values[start..]));
        let unjudged = PHASES * margin.saturating_sub(JUDGED_SYMBOLS);
        (start..start + length, unjudged..length - unjudged)
    }
}
