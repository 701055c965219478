//! Finds a late copy of the signal, such as a sound card's input monitoring makes, in the channel's impulse response.
//!
//! An echo adds to each tone with a phase of its own, so it changes every reading by up to its share.

use std::fmt::{self, Display};

use num_complex::Complex32;

use crate::modem::frame::{FrameFormat, Header};
use crate::signal::{ComplexFft, RealFft, Window};
use crate::spectrum::{detection_ratio, noise_floor};

/// The probability that one look at an impulse response takes noise for an echo.
const FALSE_ALARM: f64 = 1e-6;
/// The ripple of a cheap converter's filter gives echoes of half this share.
const LEAST_SHARE: f32 = 0.01;
/// What comes within this many cycles of the signal's bandwidth is the channel's own response: 1 ms in format 1.
const DIRECT_CYCLES: usize = 16;
/// Each of this many first frames is looked at, and then one in this many, which are forgotten over as many again.
const LOOKS: u64 = 32;
/// A frame counts for no more than one whose known symbols have this SNR, so that later ones can outweigh it.
const BEST_SNR: f32 = 10.0;

/// A late copy of the signal.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Echo {
    /// How late it is. Frames cannot show how many whole frames later it may be.
    pub delay_s: f64,
    /// Its amplitude over that of the signal.
    pub share: f64,
}

impl Echo {
    /// What to do about one.
    pub const REMEDY: &str =
        "Turn off input monitoring (\"listen to this device\", sidetone or a loopback) for the photodiode's input";

    /// In the `envelope` of a matched filter, from one chirp's peak to the next. An echo follows the first; what the
    /// excision of lines makes comes before the second too.
    pub(crate) fn between_chirps(envelope: &[f32], bandwidth_hz: f64, rate_hz: f64) -> Option<Self> {
        let (last, least_s) = (envelope.len() - 1, DIRECT_CYCLES as f64 / bandwidth_hz);
        let lags = (least_s * rate_hz) as usize..last / 2;
        let shares: Vec<f32> = lags.map(|lag| (envelope[lag] - envelope[last - lag]) / envelope[0]).collect();
        let mut powers: Vec<f64> = envelope.iter().map(|value| f64::from(value / envelope[0]).powi(2)).collect();
        Self::among(&shares, noise_floor(&mut powers), [least_s, rate_hz.recip()])
    }

    /// The strongest in an impulse response, whose `amplitudes` are shares of the direct path's, `step_s` apart from
    /// `first_s` on. Its noise has this mean power.
    fn among(amplitudes: &[f32], noise: f64, [first_s, step_s]: [f64; 2]) -> Option<Self> {
        let (index, &share) = amplitudes.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1))?;
        let lags = amplitudes.len() as f64;
        let is_echo = share > LEAST_SHARE
            && f64::from(share).powi(2) > noise * detection_ratio(FALSE_ALARM / lags, 1, lags / 4.0);
        is_echo.then_some(Self { delay_s: first_s + index as f64 * step_s, share: share.into() })
    }
}

impl Display for Echo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "an echo of the signal, {:.1} ms late and {:.0} % as strong", 1e3 * self.delay_s, 100.0 * self.share)
    }
}

/// Estimates the frequency response across the data band from the pilots and headers of frames, and finds its ripple.
pub struct EchoDetector {
    format: FrameFormat,
    to_bins: RealFft,
    forward: ComplexFft,
    inverse: ComplexFft,
    /// Across the flat part of the band: the weighted sums of received times sent, and of the power that was sent.
    cross: Vec<Complex32>,
    sent_power: Vec<f32>,
    frames: u64,
    echo: Option<Echo>,
}

impl EchoDetector {
    /// A detector for frames of this format.
    pub fn new(format: &FrameFormat) -> Self {
        let symbols = format.waveform().frame_symbols();
        let flat_bins = 2 * symbols - format.waveform().band_bins().len();
        Self {
            format: format.clone(),
            to_bins: RealFft::new(format.waveform().frame_samples()),
            forward: ComplexFft::forward(symbols),
            inverse: ComplexFft::inverse(symbols),
            cross: vec![Complex32::ZERO; flat_bins],
            sent_power: vec![0.0; flat_bins],
            frames: 0,
            echo: None,
        }
    }

    /// Takes a sound frame, and gives the echo that there is now.
    pub fn add(&mut self, samples: &[f32], number: u64, header: &Header) -> Option<Echo> {
        let is_due = self.frames < LOOKS || self.frames.is_multiple_of(LOOKS);
        if is_due && samples.len() == self.format.waveform().frame_samples() {
            self.estimate(samples, number, header);
            self.echo = self.find();
        }
        self.frames += 1;
        self.echo
    }

    fn estimate(&mut self, samples: &[f32], number: u64, header: &Header) {
        let (mut bins, mut sent) = (self.to_bins.make_bins(), self.format.pilots_alone());
        self.to_bins.transform(samples, &mut bins);
        self.format.write_header(number, header, &mut sent);
        self.forward.apply(&mut sent);
        sent.rotate_right(self.cross.len() / 2);
        let band = self.format.waveform().band_bins();
        let first = (band.start + band.end - self.cross.len()) / 2;
        let pairs = || bins[first..][..self.cross.len()].iter().zip(&sent);

        // Each frame has a gain of its own, and its payload is noise here.
        let sent_power: f32 = pairs().map(|(_, sent)| sent.norm_sqr()).sum();
        let gain = pairs().map(|(heard, sent)| heard * sent.conj()).sum::<Complex32>() / sent_power;
        let noise: f32 = pairs().map(|(heard, sent)| (heard - gain * sent).norm_sqr()).sum();
        let weight = (noise + gain.norm_sqr() * sent_power / BEST_SNR).recip();
        let kept = 1.0 - (LOOKS as f32).recip();
        for ((heard, sent), (cross, power)) in
            pairs().zip(self.cross.iter_mut().zip(&mut self.sent_power)).filter(|_| weight.is_normal())
        {
            *cross = kept * *cross + weight * heard * (gain * sent).conj();
            *power = kept * *power + weight * (gain * sent).norm_sqr();
        }
    }

    fn find(&mut self) -> Option<Echo> {
        let waveform = self.format.waveform();
        let (symbols, bins) = (waveform.frame_symbols(), self.cross.len());
        // The direct path is the response, smoothed over so many bins that no later ripple is left.
        let reach = symbols / DIRECT_CYCLES / 2;
        let mut sums = vec![(Complex32::ZERO, 0.0)];
        for (bin, (cross, power)) in self.cross.iter().zip(&self.sent_power).enumerate() {
            sums.push((sums[bin].0 + cross, sums[bin].1 + power));
        }
        let (mut ripple, mut total) = (vec![Complex32::ZERO; symbols], 0.0);
        for (bin, weight) in Window::Hann.weights(bins).into_iter().enumerate() {
            let [from, to] = [bin.saturating_sub(reach), bins.min(bin + reach + 1)].map(|edge| sums[edge]);
            let direct = (to.0 - from.0) / (to.1 - from.1);
            ripple[bin] = weight * (self.cross[bin] - direct * self.sent_power[bin]) * direct.conj();
            total += weight * self.sent_power[bin] * direct.norm_sqr();
        }
        self.inverse.apply(&mut ripple);
        let mut powers: Vec<f64> =
            ripple[DIRECT_CYCLES..symbols - DIRECT_CYCLES].iter().map(|lag| (lag / total).norm_sqr().into()).collect();
        let amplitudes: Vec<f32> = powers.iter().map(|power| power.sqrt() as f32).collect();
        let symbol_s = waveform.symbol_rate_hz().recip();
        Echo::among(&amplitudes, noise_floor(&mut powers), [DIRECT_CYCLES as f64 * symbol_s, symbol_s])
    }
}
