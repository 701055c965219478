//! Reads levels, noise, distortion and the frequency response from a capture of the probe.

use num_complex::Complex64;

use super::background::{LEAST_NOISE, NOISE_BAND_HZ};
use super::beacons::read_beacons;
use super::lamps::ON_TONE_HZ;
use super::reader::{ProbeReader, SineReading};
use super::signal::{CHIRP_S, MARGIN_S, PART_S, ProbePart, SLOT_S};
use super::summation::add_combs;
use super::timing::{self, ProbeTiming};
use super::{LedReading, Probe, ProbeError, ProbeResult, median};
use crate::interference::LampReport;
use crate::optics::Response;
use crate::signal::{ClipDetector, amplitude_db, amplitude_ratio};
use crate::spectrum::sources::DISTORTION;
use crate::spectrum::{Line, alias_hz};

/// A response is 0 dB here, in the middle of the tones.
const REFERENCE_HZ: f64 = 2000.0;
/// A reading is given up when a steady line of more than this share of it lies on it.
const SPOILT_SHARE: f64 = 0.01;
/// A steady line's amplitude is known to within this share.
const OVERLAP_ERROR: f64 = 0.1;
/// Slower lines than this are hum, and no lamp's flicker.
const LOWEST_FLICKER_HZ: f64 = 90.0;
/// What is this far under the strongest LED is crosstalk, and not light.
const CROSSTALK: f64 = 1e-3;

/// An LED's comb.
struct Comb {
    /// Each line; `None` where a steady line spoils it.
    lines: Vec<Option<Complex64>>,
    /// The level for a drive of full scale, which runs straight across the spoilt lines.
    levels: Response,
}

impl Probe {
    /// Measures a capture that holds the whole probe, at any delay, rate and clock offset.
    ///
    /// # Errors
    /// If the probe is not in the capture, whole and without slips.
    pub fn measure(&self, capture: &[f32], sample_rate_hz: f64) -> Result<ProbeResult, ProbeError> {
        let timing = self.find(capture, sample_rate_hz)?;
        let reader = ProbeReader::new(capture, timing);
        let combs: Vec<Comb> = (1..self.slots()).map(|slot| self.read_comb(&reader, slot)).collect();
        let mut leds: Vec<_> = (0..self.room.leds.len()).map(|led| self.read_led(&reader, led, &combs)).collect();
        let beacons = read_beacons(&self.room, &reader);
        for &(led, hz, level) in &beacons.heard {
            leds[led] = Some(LedReading { tone_hz: (10.0 * hz).round() / 10.0, level, ..LedReading::default() });
        }
        let strongest = leds.iter().flatten().map(|led| led.level).fold(0.0, f64::max);
        leds.iter_mut().for_each(|led| drop(led.take_if(|led| led.level < CROSSTALK * strongest)));
        let clips_together = match self.channels() {
            0 => ClipDetector::TONES.is_clipped(reader.silence()),
            _ => ClipDetector::PROBE.is_clipped(reader.span(0.0, CHIRP_S)),
        };
        let response = self.compare_combs(&combs, &mut leds);
        let heard = self.driven.iter().zip(&combs).filter(|(led, _)| leds[**led].is_some());
        let heard: Vec<_> = heard.map(|(&led, comb)| (led, &comb.lines[..])).collect();
        let summation = add_combs(self, &heard, reader.least_level, &mut leds);
        let mut result = ProbeResult {
            start_s: timing.first / sample_rate_hz - MARGIN_S,
            clock_ppm: (timing.rate_hz / sample_rate_hz - 1.0) * 1e6,
            noise_rms: reader.background.noise_rms * (self.waveform().sample_rate_hz() / sample_rate_hz).sqrt(),
            clips_together,
            response,
            lamps: Vec::new(),
            rate: None,
            summation,
            echo: timing.echo,
            tones_hz: self.tones_hz.to_vec(),
            is_driven: self.room.leds.iter().map(|led| !led.beacon).collect(),
            least_level: 2.0 * reader.least_level / self.swing,
            lines_on_tones: Vec::new(),
            chirp_distortion: timing.chirp_distortion,
            sidebands: 0.0,
            leakages: vec![None; leds.len()],
            heard_when_covered: None,
            leds,
        };
        let (rate, lamps) = self.link_rate(&reader, &result);
        let lamps = if self.channels() == 0 { beacons.lamps } else { lamps };
        result.rate = rate;
        result.lamps = self.name_lamps(&reader, &lamps, &result);
        result.lines_on_tones =
            (0..result.leds.len()).map(|led| self.line_on_tone(&reader, &lamps, &result, led)).collect();
        result.sidebands = self.sidebands(&reader, &result).unwrap_or(0.0);
        Ok(result)
    }

    pub(super) fn find(&self, capture: &[f32], sample_rate_hz: f64) -> Result<ProbeTiming, ProbeError> {
        if !capture.iter().all(|sample| sample.is_finite()) {
            return Err(ProbeError::NotFinite);
        }
        if self.channels() == 0 {
            return ProbeTiming::without_chirps(capture.len(), sample_rate_hz);
        }
        if sample_rate_hz < self.room.waveform.least_capture_rate_hz() {
            return Err(ProbeError::RateTooLow(sample_rate_hz));
        }
        timing::find(capture, sample_rate_hz, self.slots())
    }

    /// `None` for a beacon.
    pub(super) fn slot_of(&self, led: usize) -> Option<usize> {
        self.driven.iter().position(|&driven| driven == led).map(|channel| channel + 1)
    }

    fn read_led(&self, reader: &ProbeReader, led: usize, combs: &[Comb]) -> Option<LedReading> {
        let tone_hz = self.tones_hz[led];
        let slot = self.slot_of(led)?;
        let clips = ClipDetector::PROBE.is_clipped(reader.span(slot as f64 * SLOT_S + CHIRP_S, 3.0 * PART_S));
        let half = reader.sine(slot, ProbePart::HalfSwing, tone_hz);
        if half.overlap > SPOILT_SHARE * half.phasor.norm() {
            // The comb has other lines to give the level, though with more noise.
            let level = combs[slot - 1].levels.at(tone_hz);
            let is_heard = level * self.comb_amplitude() > reader.least_level;
            return is_heard.then(|| LedReading { tone_hz, level, clips, ..LedReading::default() });
        }
        let half_peak = half.phasor.norm();
        let full_peak = reader.sine(slot, ProbePart::FullSwing, tone_hz).phasor.norm();
        (half_peak > reader.least_level).then(|| LedReading {
            tone_hz,
            level: 2.0 * half_peak / self.swing,
            distortion: Some(harmonics(reader, slot, ProbePart::FullSwing, tone_hz) / full_peak),
            compression_db: amplitude_db((2.0 * half_peak - reader.least_level).max(full_peak) / full_peak),
            clips,
            half_swing_distortion: harmonics(reader, slot, ProbePart::HalfSwing, tone_hz) / half_peak,
            phasor: Some(2.0 * half.phasor / self.swing),
            ..LedReading::default()
        })
    }

    fn read_comb(&self, reader: &ProbeReader, slot: usize) -> Comb {
        let sines: Vec<SineReading> = self.comb_hz.iter().map(|&hz| reader.sine(slot, ProbePart::Comb, hz)).collect();
        // What is no more than noise spoils nothing, so a weak LED keeps its lines.
        let tolerated = (SPOILT_SHARE * median(sines.iter().map(SineReading::least_peak))).max(reader.least_level);
        let lines: Vec<_> = sines.iter().map(|sine| (sine.overlap <= tolerated).then_some(sine.phasor)).collect();
        let level_db = |line: Complex64| amplitude_db(line.norm().max(LEAST_NOISE) / self.comb_amplitude());
        let points = self.comb_hz.iter().zip(&lines).filter_map(|(&hz, &line)| Some((hz, level_db(line?))));
        Comb { levels: Response::through(points), lines }
    }

    /// Fills in each LED's response and polarity, and gives the mean response.
    fn compare_combs(&self, combs: &[Comb], leds: &mut [Option<LedReading>]) -> Response {
        let heard: Vec<(usize, &Comb)> =
            self.driven.iter().copied().zip(combs).filter(|&(led, _)| leds[led].is_some()).collect();
        let power = |comb: &Comb| self.comb_hz.iter().map(|&hz| comb.levels.at(hz).powi(2)).sum::<f64>();
        let Some((_, strongest)) = heard.iter().max_by(|a, b| power(a.1).total_cmp(&power(b.1))) else {
            return self.room.receiver.response.clone();
        };
        // Only low lines count, where drivers of the same polarity cannot differ much in phase.
        let low = self.comb_hz.partition_point(|&hz| hz < REFERENCE_HZ);
        for (led, comb) in &heard {
            let Some(reading) = &mut leds[*led] else { continue };
            let pairs = comb.lines.iter().zip(&strongest.lines).take(low).filter_map(|(own, other)| own.zip(*other));
            reading.is_inverted = pairs.map(|(own, other)| (own * other.conj()).re).sum::<f64>() < 0.0;
            reading.response = Some(self.response(|hz| comb.levels.at(hz)));
        }
        self.response(|hz| {
            heard.iter().map(|(_, comb)| amplitude_ratio(2.0 * comb.levels.db_at(hz))).sum::<f64>().sqrt()
        })
    }

    fn response(&self, level_at: impl Fn(f64) -> f64) -> Response {
        let absolute = Response::through(self.comb_hz.iter().map(|&hz| (hz, amplitude_db(level_at(hz)))));
        let reference_db = absolute.db_at(REFERENCE_HZ);
        Response::through(absolute.points().iter().map(|&(hz, level_db)| (hz, level_db - reference_db)))
    }

    /// A beacon is a steady line itself, so a line on it is known only from the rest of a lamp's comb.
    fn line_on_tone(
        &self,
        reader: &ProbeReader,
        lamps: &[LampReport],
        result: &ProbeResult,
        led: usize,
    ) -> Option<Line> {
        let tone_hz = self.tones_hz[led];
        if self.slot_of(led).is_some() {
            return reader
                .background
                .lines_near(tone_hz, ON_TONE_HZ)
                .max_by(|a, b| a.amplitude.total_cmp(&b.amplitude));
        }
        let tone_hz = result.leds[led].as_ref()?.tone_hz;
        let mut lines = lamps.iter().flat_map(|lamp| &lamp.on_tones);
        let line =
            lines.find(|line| line.tone == led && (line.hz - tone_hz).abs() < self.waveform().frame_rate_hz())?;
        Some(Line::new(line.hz, line.amplitude))
    }

    /// Light adds, so only a receiver that is not linear mixes a lamp's flicker with a tone.
    fn sidebands(&self, reader: &ProbeReader, result: &ProbeResult) -> Option<f64> {
        let (led, reading) = result.strongest_driven()?;
        let slot = self.slot_of(led)?;
        let lines = reader.background.lines.iter().filter(|line| line.hz > LOWEST_FLICKER_HZ);
        let flicker_hz = lines.max_by(|a, b| a.amplitude.total_cmp(&b.amplitude))?.hz;
        let sidebands_hz = [flicker_hz + reading.tone_hz, (flicker_hz - reading.tone_hz).abs()];
        let is_readable = |hz: &f64| {
            let from_harmonic_hz = alias_hz(*hz, reading.tone_hz);
            *hz < NOISE_BAND_HZ[1] && from_harmonic_hz > LOWEST_FLICKER_HZ / 3.0
        };
        let peak = |hz: f64| reader.sine(slot, ProbePart::HalfSwing, hz).least_peak() - reader.least_level;
        let weaker = sidebands_hz.into_iter().filter(is_readable).map(peak).reduce(f64::min)?;
        Some(weaker / (reading.level * self.swing / 2.0))
    }
}

/// The root sum of squares of harmonics 2 to 5, as far as they are in the band and clear of noise and steady lines.
fn harmonics(reader: &ProbeReader, slot: usize, part: ProbePart, tone_hz: f64) -> f64 {
    let in_band_hz =
        (2..=DISTORTION.worst_order).map(|order| f64::from(order) * tone_hz).filter(|&hz| hz <= NOISE_BAND_HZ[1]);
    let sines = in_band_hz.map(|hz| reader.sine(slot, part, hz));
    let clear = sines.filter(|sine| sine.least_peak() > reader.least_level + OVERLAP_ERROR * sine.overlap);
    clear.fold(0.0, |sum, sine| sum.hypot(sine.least_peak()))
}
