//! Selected mapping: judges each scrambling of a codeword by the peaks of its envelope.

use std::ops::Range;

use fearless_simd::dispatch;
use num_complex::Complex32;

use super::Waveform;
use super::frame::ramp;
use super::papr::next_peak;
use super::peak_screen::PeakScreen;
use super::pulse::PulseShaper;
use crate::signal::complex::first_above;
use crate::signal::level;

/// A longer frame is judged this many symbols at a time, which holds any codeword and the known symbols among it.
const WINDOW_SYMBOLS: usize = 1024;
/// The window starts this many symbols before its codeword, and fades in over the first half of them.
const LEAD_SYMBOLS: usize = 48;

pub(super) struct PeakJudge {
    shaper: PulseShaper,
    screen: PeakScreen,
    window: Vec<Complex32>,
    envelope: Vec<Complex32>,
    /// The finest constellations of format 2 cannot bear what a peak may hide between two values of the envelope.
    looks_between: bool,
}

impl PeakJudge {
    pub fn new(waveform: Waveform) -> Self {
        let mut shaper = PulseShaper::new(waveform.frame_symbols().min(WINDOW_SYMBOLS));
        let (screen, envelope) = (PeakScreen::new(&mut shaper), shaper.make_envelope());
        Self {
            window: vec![Complex32::ZERO; shaper.symbols()],
            shaper,
            screen,
            envelope,
            looks_between: waveform.version() > 1,
        }
    }

    /// Whether the envelope's power stays within `limit` around the symbols of `span`.
    pub fn passes(&mut self, frame_symbols: &[Complex32], span: Range<usize>, limit: f32) -> bool {
        if frame_symbols.len() == self.window.len() {
            self.window.copy_from_slice(frame_symbols);
        } else {
            self.cut_out(frame_symbols, span);
        }
        if self.screen.finds_peak(&self.window, limit) {
            return false;
        }
        self.shaper.shape(&self.window, &mut self.envelope);
        if self.looks_between {
            let inner = 1..self.envelope.len() - 1;
            return dispatch!(level(), simd => next_peak(simd, &self.envelope, inner, limit.sqrt())).is_none();
        }
        dispatch!(level(), simd => first_above(simd, &self.envelope, limit)).is_none()
    }

    /// After a codeword has passed: the whole frame's envelope, if the window holds all of it.
    pub fn whole_envelope(&self, frame_symbols: usize) -> Option<&[Complex32]> {
        (frame_symbols == self.window.len()).then_some(&self.envelope)
    }

    fn cut_out(&mut self, frame_symbols: &[Complex32], span: Range<usize>) {
        let start = span.start.saturating_sub(LEAD_SYMBOLS);
        let part = &frame_symbols[start..frame_symbols.len().min(start + WINDOW_SYMBOLS).min(span.end + LEAD_SYMBOLS)];
        self.window.fill(Complex32::ZERO);
        self.window[..part.len()].copy_from_slice(part);
        for (index, symbol) in self.window[..LEAD_SYMBOLS / 2].iter_mut().enumerate() {
            *symbol *= ramp(index, LEAD_SYMBOLS / 2);
        }
    }
}
