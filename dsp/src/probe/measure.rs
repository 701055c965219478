//! Reads levels, noise, distortion and the frequency response from a capture of the probe.

use std::f64::consts::{LN_2, TAU};

use num_complex::{Complex32, Complex64};

use super::signal::{CHIRP_S, MARGIN_S, PART_S, ProbePart, SLOT_S};
use super::timing::{self, ProbeTiming};
use super::{Probe, ProbeError, median};
use crate::modem::Waveform;
use crate::optics::Response;
use crate::signal::{ClipDetector, ToneBank, Window, WindowedFft, amplitude_db};

/// The middle of a part, which is read; the rest is for ramps, and for AC coupling to settle.
const WINDOW_S: f64 = 0.25;
/// A response is 0 dB here, in the middle of the tones.
const REFERENCE_HZ: f64 = 2000.0;
/// The tones and the data band.
const NOISE_BAND_HZ: [f64; 2] = [1200.0, *Waveform::FORMAT_1.data_band_hz().end()];
/// Below the rounding of any converter, so that a capture with no noise still has ratios.
const LEAST_NOISE: f64 = 1e-8;
/// What is this far under the strongest LED is crosstalk, and not light.
const CROSSTALK: f64 = 1e-3;
/// How far a beacon is looked for from its tone, in steps of a quarter of a hertz.
const BEACON_SEARCH_STEPS: i32 = 60;

/// What the probe showed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProbeResult {
    /// Where the probe starts in the capture.
    pub start_s: f64,
    /// How fast the recorder's clock runs against the transmitter's.
    pub clock_ppm: f64,
    /// The RMS at 48 kHz of white noise as dense as the noise in the band, without hum and beacons.
    pub noise_rms: f64,
    /// Whether the input clipped while all LEDs sent together.
    pub clips_together: bool,
    /// The mean response of the LEDs, in which the stronger count for more.
    pub response: Response,
    /// Each LED, in room order; `None` if it was not heard.
    pub leds: Vec<Option<LedReading>>,
}

/// What the probe showed of one LED.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LedReading {
    /// The tone that it was heard at, on the transmitter's clock.
    pub tone_hz: f64,
    /// The peak of that tone at the input, for a drive of full scale; a beacon's as it is.
    pub level: f64,
    /// Harmonics 2 to 5 over the tone, at full swing; `None` for a beacon.
    pub distortion: Option<f64>,
    /// How much less the gain is at full swing than at half.
    pub compression_db: f64,
    /// Whether the input clipped while it alone was driven.
    pub clips: bool,
    /// Whether its polarity is the opposite of the strongest LED's.
    pub is_inverted: bool,
    /// Its own response; `None` for a beacon.
    pub response: Option<Response>,
}

impl Probe {
    /// Measures a capture that holds the whole probe, at any delay, rate and clock offset.
    ///
    /// # Errors
    /// If the probe is not in the capture, whole and without slips.
    pub fn measure(&self, capture: &[f32], sample_rate_hz: f64) -> Result<ProbeResult, ProbeError> {
        if sample_rate_hz < self.room.waveform.least_capture_rate_hz() {
            return Err(ProbeError::RateTooLow(sample_rate_hz));
        }
        if !capture.iter().all(|sample| sample.is_finite()) {
            return Err(ProbeError::NotFinite);
        }
        let timing = timing::find(capture, sample_rate_hz, self.slots())?;
        let reader = ProbeReader::new(capture, timing);
        let mut leds: Vec<_> = (0..self.room.leds.len()).map(|led| self.read_led(&reader, led)).collect();
        let strongest = leds.iter().flatten().map(|led| led.level).fold(0.0, f64::max);
        leds.iter_mut().for_each(|led| drop(led.take_if(|led| led.level < CROSSTALK * strongest)));
        let response = self.read_combs(&reader, &mut leds);
        Ok(ProbeResult {
            start_s: timing.first / sample_rate_hz - MARGIN_S,
            clock_ppm: (timing.rate_hz / sample_rate_hz - 1.0) * 1e6,
            noise_rms: reader.noise_rms * (self.waveform().sample_rate_hz() / sample_rate_hz).sqrt(),
            clips_together: ClipDetector::PROBE.is_clipped(reader.span(0.0, CHIRP_S)),
            response,
            leds,
        })
    }

    fn read_led(&self, reader: &ProbeReader, led: usize) -> Option<LedReading> {
        let tone_hz = self.tones_hz[led];
        let Some(slot) = self.driven.iter().position(|&driven| driven == led).map(|channel| channel + 1) else {
            let steps = -BEACON_SEARCH_STEPS..=BEACON_SEARCH_STEPS;
            let near_hz: Vec<f64> = steps.map(|step| tone_hz + f64::from(step) / 4.0).collect();
            let found = near_hz.iter().zip(reader.levels(0, ProbePart::FullSwing, &near_hz));
            let (&tone_hz, level) = found.max_by(|a, b| a.1.total_cmp(&b.1))?;
            return (level > reader.least_level).then(|| LedReading { tone_hz, level, ..LedReading::default() });
        };
        let harmonics_hz: Vec<f64> =
            (1..=5).map(|n| f64::from(n) * tone_hz).filter(|&hz| hz == tone_hz || hz <= NOISE_BAND_HZ[1]).collect();
        let half = reader.levels(slot, ProbePart::HalfSwing, &[tone_hz])[0];
        let [full, quiet] = [slot, 0].map(|slot| reader.levels(slot, ProbePart::FullSwing, &harmonics_hz));
        let clear_of_noise = |(level, quiet): (&f64, &f64)| {
            if *level > reader.least_level + quiet { level * level } else { 0.0 }
        };
        (half > reader.least_level + 3.0 * quiet[0]).then(|| LedReading {
            tone_hz,
            level: 2.0 * half / self.swing,
            distortion: Some(full.iter().zip(&quiet).skip(1).map(clear_of_noise).sum::<f64>().sqrt() / full[0]),
            compression_db: amplitude_db((2.0 * half - reader.least_level).max(full[0]) / full[0]),
            clips: ClipDetector::PROBE.is_clipped(reader.span(slot as f64 * SLOT_S + CHIRP_S, 3.0 * PART_S)),
            ..LedReading::default()
        })
    }

    /// Fills in each LED's response and polarity, and gives the mean response.
    fn read_combs(&self, reader: &ProbeReader, leds: &mut [Option<LedReading>]) -> Response {
        let heard = self.driven.iter().enumerate().filter(|&(_, &led)| leds[led].is_some());
        let combs: Vec<_> =
            heard.map(|(channel, &led)| (led, reader.lines(channel + 1, ProbePart::Comb, &self.comb_hz))).collect();
        let power = |lines: &[Complex64]| lines.iter().map(Complex64::norm_sqr).sum::<f64>();
        let Some((_, strongest)) = combs.iter().max_by(|a, b| power(&a.1).total_cmp(&power(&b.1))) else {
            return Response::default();
        };
        for (led, lines) in &combs {
            let Some(reading) = &mut leds[*led] else { continue };
            // Only low lines count, where drivers of the same polarity cannot differ much in phase.
            let low = self.comb_hz.partition_point(|&hz| hz < REFERENCE_HZ);
            reading.is_inverted =
                lines.iter().zip(strongest).take(low).map(|(a, b)| (a * b.conj()).re).sum::<f64>() < 0.0;
            reading.response = Some(self.response(lines.iter().map(Complex64::norm_sqr)));
        }
        self.response((0..self.comb_hz.len()).map(|line| combs.iter().map(|(_, lines)| lines[line].norm_sqr()).sum()))
    }

    fn response(&self, powers: impl Iterator<Item = f64>) -> Response {
        let levels_db = powers.map(|power| amplitude_db(power.sqrt().max(LEAST_NOISE)));
        let absolute = Response::through(self.comb_hz.iter().copied().zip(levels_db));
        let reference_db = absolute.db_at(REFERENCE_HZ);
        Response::through(absolute.points().iter().map(|&(hz, level_db)| (hz, level_db - reference_db)))
    }
}

/// A capture, read on the transmitter's clock.
struct ProbeReader<'a> {
    capture: &'a [f32],
    timing: ProbeTiming,
    window: Vec<f32>,
    /// The RMS of white noise of the measured density, at the capture's rate.
    noise_rms: f64,
    /// The level of a line that noise alone reaches once in 10¹⁰.
    least_level: f64,
}

impl<'a> ProbeReader<'a> {
    fn new(capture: &'a [f32], timing: ProbeTiming) -> Self {
        let window = Window::Blackman.weights(2 * (WINDOW_S * timing.rate_hz / 2.0) as usize);
        let mut reader = Self { capture, timing, window, noise_rms: 0.0, least_level: 0.0 };
        let mut bins = vec![Complex32::ZERO; reader.window.len()];
        let (mut fft, mut powers) = (WindowedFft::new(&reader.window), Vec::new());
        let [low, high] = NOISE_BAND_HZ.map(|hz| (hz * WINDOW_S) as usize);
        for part in [ProbePart::HalfSwing, ProbePart::FullSwing, ProbePart::Comb] {
            fft.process(reader.part(0, part).0, &mut bins);
            powers.extend(bins[low..high].iter().map(|bin| f64::from(bin.norm_sqr())));
        }
        // The power of a bin is exponential, so its median, which ignores lines, is ln 2 of its mean.
        let weight_power: f64 = reader.window.iter().map(|&weight| f64::from(weight).powi(2)).sum();
        reader.noise_rms = (median(powers) / LN_2 / weight_power).sqrt().max(LEAST_NOISE);
        reader.least_level = 4.8 * reader.noise_rms * weight_power.sqrt() * reader.scale();
        reader
    }

    /// The factor from a correlation to the peak of its tone.
    fn scale(&self) -> f64 {
        2.0 / self.window.iter().map(|&weight| f64::from(weight)).sum::<f64>()
    }

    fn sample_at(&self, time_s: f64) -> f64 {
        self.timing.first + time_s * self.timing.rate_hz
    }

    fn span(&self, from_s: f64, length_s: f64) -> &[f32] {
        let [from, to] = [from_s, from_s + length_s].map(|time_s| self.sample_at(time_s) as usize);
        &self.capture[from..to]
    }

    /// The window of a part, and how many samples early it starts.
    fn part(&self, slot: usize, part: ProbePart) -> (&[f32], f64) {
        let part_s = slot as f64 * SLOT_S + CHIRP_S + part as usize as f64 * PART_S;
        let start = self.sample_at(part_s + (PART_S - WINDOW_S) / 2.0);
        (&self.capture[start as usize..][..self.window.len()], start.fract())
    }

    /// The peak and phase of the tones at these frequencies.
    fn lines(&self, slot: usize, part: ProbePart, lines_hz: &[f64]) -> Vec<Complex64> {
        let cycles: Vec<f64> = lines_hz.iter().map(|hz| hz / self.timing.rate_hz).collect();
        let ((samples, early), mut sums) = (self.part(slot, part), vec![Complex32::ZERO; cycles.len()]);
        ToneBank::new(&cycles, &self.window).correlate(samples, &mut sums);
        let scale = self.scale();
        let line = |(sum, cycles): (&Complex32, &f64)| {
            Complex64::new(sum.re.into(), sum.im.into()) * Complex64::from_polar(scale, TAU * cycles * early)
        };
        sums.iter().zip(&cycles).map(line).collect()
    }

    fn levels(&self, slot: usize, part: ProbePart, lines_hz: &[f64]) -> Vec<f64> {
        self.lines(slot, part, lines_hz).into_iter().map(Complex64::norm).collect()
    }
}
