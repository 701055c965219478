//! Demodulates one frame whose start is known: decodes its header, equalises its payload and estimates its timing.

use std::f64::consts::{PI, TAU};

use fearless_simd::dispatch;
use num_complex::{Complex32, Complex64};

use super::clock::TimingEstimate;
use super::edge::{Edge, MeanGain};
use super::equaliser::Equaliser;
use super::filters::FilterBank;
use super::slip;
use crate::modem::frame::{FrameFormat, Header, HeaderDecoder, KNOWN_AMPLITUDE, Mode, SymbolErrors, SymbolLayout};
use crate::signal::level;

/// No header can be read where the pilots leave more of their power as error than this.
const HOPELESS_ERROR_SHARE: f32 = 0.9;
/// With so little error, a header's symbols are all but sure to be right, and more terms would not change it.
const CLEAN_ERROR_SHARE: f32 = 0.05;
/// A header and the pilots must match the signal so well that noise does it once in 2^this tries.
const EVIDENCE_BITS: f32 = 36.0;

/// What the data band of one frame held.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DecodedFrame {
    /// The frame's number, modulo [`crate::modem::frame::FRAME_NUMBERS`].
    pub number: u16,
    /// What it was sent with.
    pub header: Header,
    /// The variance of the error in a payload symbol of unit mean power: one over the SNR.
    pub noise_variance: f32,
    /// Part of it is out of step with the rest, so samples were lost or added.
    pub slipped: bool,
    /// The peak that a known symbol of unit power arrived with, and the variance of that; `None` if it changed in
    /// mid-frame.
    #[doc(hidden)]
    pub symbol_gain: Option<[f32; 2]>,
    pub(super) timing: TimingEstimate,
}

pub(super) struct FrameReader {
    format: FrameFormat,
    bank: FilterBank,
    equaliser: Equaliser,
    decoder: HeaderDecoder,
    /// The pilots, and the last header, in their places.
    sent: Vec<Complex32>,
    known: Vec<(usize, Complex32)>,
    /// The matched filter's complex gain at each known symbol.
    gains: Vec<Complex32>,
    powers: Vec<f32>,
}

impl FrameReader {
    pub fn new(format: &FrameFormat) -> Self {
        let symbols = format.waveform().frame_symbols();
        Self {
            format: format.clone(),
            bank: FilterBank::new(format.waveform()),
            equaliser: Equaliser::new(symbols, std::iter::empty()),
            decoder: HeaderDecoder::new(format),
            sent: format.pilots_alone(),
            known: Vec::with_capacity(symbols),
            gains: Vec::with_capacity(symbols),
            powers: Vec::with_capacity(symbols),
        }
    }

    /// Cancels steady interference at these frequencies, and at no others.
    pub fn cancel_tones(&mut self, harmonics_hz: &[f64]) {
        let waveform = self.format.waveform();
        let harmonic_bins: Vec<f64> = harmonics_hz.iter().map(|hz| hz * waveform.frame_s()).collect();
        let from_carrier = harmonic_bins.iter().map(|bin| bin - waveform.carrier_bin as f64);
        self.bank.cancel_tones(&harmonic_bins);
        self.equaliser = Equaliser::new(
            waveform.frame_symbols(),
            from_carrier.filter(|bins| bins.abs() < waveform.edge_bins() as f64),
        );
    }

    /// Reads `frame`, and leaves its payload's symbols in `payload`. The header of the `likely` mode is tried first.
    pub fn read(&mut self, frame: &[f32], likely: Option<Mode>, payload: &mut Vec<Complex32>) -> Option<DecodedFrame> {
        self.bank.load(frame);
        let (number, header) = self.find_header(self.format.layout_index(likely))?;
        self.list_known(number, &header);
        let steady = self.level_gain(&header);
        let error_share = self.equaliser.equalise(&mut self.bank, &self.known);
        let evidence_bits = -error_share.log2() * self.known.len() as f32 - self.format.message_bits() as f32;
        if evidence_bits.is_nan() || evidence_bits < EVIDENCE_BITS {
            return None;
        }
        let unbias = (1.0 - error_share).recip();
        payload.clear();
        if header.mode.is_some() {
            let (output, layout) = (self.equaliser.output(), self.format.layout(header.mode));
            dispatch!(level(), _ => for gap in layout.gaps() {
                payload.extend(output[gap].iter().map(|symbol| symbol * unbias));
            });
            payload.truncate(layout.payload_symbols);
        }
        let noise_variance = KNOWN_AMPLITUDE.powi(2) * error_share * unbias;
        let (slipped, timing) = (self.has_slipped(), self.timing(f64::from(error_share * unbias)));
        let symbol_gain = steady.map(|steady| self.symbol_gain(steady, error_share));
        Some(DecodedFrame { number, header, noise_variance, slipped, symbol_gain, timing })
    }

    /// The index of each of `frame`'s pilots, and the matched filter's complex gain there.
    pub fn pilot_gains(&mut self, frame: &[f32]) -> Vec<(usize, Complex32)> {
        self.bank.load(frame);
        let matched = self.bank.output(0);
        self.format.pilots().iter().map(|&(index, symbol)| (index, matched[index] * symbol.conj())).collect()
    }

    /// Equalises by the pilots, no better than the header needs, and reads it.
    fn find_header(&mut self, likely_layout: usize) -> Option<(u16, Header)> {
        let layout = &self.format.layouts()[likely_layout];
        if self.equaliser.fit_gain(&mut self.bank, self.format.pilots(), &layout.header) < CLEAN_ERROR_SHARE {
            let symbols = self.equaliser.output();
            if let Some(found) = self.format.read_header(layout, symbols, SymbolErrors::Unlikely, &mut self.decoder) {
                return Some(found);
            }
        }
        if self.equaliser.equalise(&mut self.bank, self.format.pilots()) > HOPELESS_ERROR_SHARE {
            return None;
        }
        self.try_each_layout(likely_layout)
    }

    /// A header does not say how long it is.
    fn try_each_layout(&mut self, first: usize) -> Option<(u16, Header)> {
        let layouts: &[SymbolLayout] = self.format.layouts();
        let symbols = self.equaliser.output();
        let read = |layout| self.format.read_header(layout, symbols, SymbolErrors::Possible, &mut self.decoder);
        layouts[first..].iter().chain(&layouts[..first]).find_map(read)
    }

    /// Lists the pilots and the header's symbols, in the order of their symbols.
    fn list_known(&mut self, number: u16, header: &Header) {
        self.format.write_header(number.into(), header, &mut self.sent);
        self.known.clear();
        self.known.extend(self.format.layout(header.mode).known.iter().map(|&index| (index, self.sent[index])));
    }

    /// Lists the known symbols' gains, with any shadow's edge taken out. Gives their mean if there was none.
    fn level_gain(&mut self, header: &Header) -> Option<MeanGain> {
        self.list_gains();
        let steady = MeanGain::of(&self.gains);
        let places = &self.format.layout(header.mode).known;
        let Some(edge) = Edge::find(places, &self.gains, steady.mean, header.mode.is_some()) else {
            return Some(steady);
        };
        self.bank.level(edge);
        self.list_gains();
        None
    }

    /// [`DecodedFrame::symbol_gain`], from the power that the equaliser could use. The mean gain alone would fall with
    /// an error in the timing or the clock.
    fn symbol_gain(&self, steady: MeanGain, error_share: f32) -> [f32; 2] {
        let power = steady.mean.norm_sqr() + 2.0 * steady.variance * (self.gains.len() - 1) as f32;
        let scale = 2.0 / (self.format.waveform().frame_samples() as f32 * KNOWN_AMPLITUDE.powi(2));
        [(power * (1.0 - error_share)).sqrt() * scale, steady.variance * scale * scale]
    }

    fn list_gains(&mut self) {
        let matched = self.bank.output(0);
        self.gains.clear();
        self.gains.extend(self.known.iter().map(|&(symbol_index, symbol)| matched[symbol_index] * symbol.conj()));
    }

    fn has_slipped(&mut self) -> bool {
        slip::has_step(&self.gains) || slip::has_burst(&self.gains, self.equaliser.errors(), &mut self.powers)
    }

    /// The timing offset, from the phase slope across the band, and the clock offset, from the carrier's
    /// phase drift across the frame. `noise` is that of a known symbol of power 1.
    fn timing(&mut self, noise: f64) -> TimingEstimate {
        let wide = |value: Complex32| Complex64::new(value.re.into(), value.im.into());
        let count = self.known.len() as f64;
        let (waveform, times) = (self.format.waveform(), self.equaliser.times());
        let [plain, sloped] = self.bank.first_two_outputs();
        let rows = self.known.iter().map(|&(index, symbol)| (index, wide(symbol), wide(plain[index])));
        let slope_rows = rows.clone().map(|(index, symbol, plain)| (symbol, plain, wide(sloped[index])));
        let turn_rows = rows.map(|(index, symbol, plain)| (symbol, plain, plain * f64::from(times[index])));
        let [slope, turn] = dispatch!(level(), _ => [second_weight(slope_rows), second_weight(turn_rows)]);
        let samples_per_edge_radian = waveform.frame_samples() as f64 / (TAU * waveform.edge_bins() as f64);
        let samples_per_end_radian = waveform.frame_samples() as f64 / (PI * waveform.carrier_bin as f64);
        // Either regressor has a mean square of about a third; only the imaginary part counts.
        let variance = (noise + 1e-3) * 3.0 / (2.0 * count);
        TimingEstimate {
            timing_offset: slope.im.atan() * samples_per_edge_radian,
            timing_variance: variance * samples_per_edge_radian.powi(2),
            clock_offset: turn.im.atan() * samples_per_end_radian,
            clock_variance: variance * samples_per_end_radian.powi(2),
        }
    }
}

/// For rows (s, a, b): the ratio w₂/w₁ in the least-squares fit s = w₁a + w₂b.
#[inline(always)]
fn second_weight(rows: impl Iterator<Item = (Complex64, Complex64, Complex64)>) -> Complex64 {
    let (mut aa, mut bb) = (0.0, 0.0);
    let [mut ab, mut a_s, mut b_s] = [Complex64::ZERO; 3];
    for (s, a, b) in rows {
        aa += a.norm_sqr();
        bb += b.norm_sqr();
        ab += a.conj() * b;
        a_s += a.conj() * s;
        b_s += b.conj() * s;
    }
    Some((aa * b_s - ab.conj() * a_s) / (bb * a_s - ab * b_s)).filter(|ratio| ratio.is_finite()).unwrap_or_default()
}
