//! The levels and tones of each channel of a capture.

use std::ops::RangeInclusive;

use super::form::CaptureInfo;
use crate::dsp::signal::{Window, count_flat_tops, quantile};
use crate::dsp::spectrum::{Line, Periodogram};

/// The most samples, over all channels, that one window of the spectrum holds.
const MAX_WINDOW_SAMPLES: usize = 1 << 20;
/// The probability that a channel's noise is listed as a tone.
const FALSE_ALARM: f64 = 1e-5;

/// A sparse analysis of one channel is seldom asked for, so it holds this many windows before it measures any.
const MOST_HELD_WINDOWS: usize = 4;

/// What one channel was found to hold. Samples that are not finite count only in `not_finite`.
#[derive(Clone, Debug, Default)]
pub(crate) struct ChannelReport {
    /// DC included.
    pub rms: f64,
    pub dc: f64,
    pub peak: f64,
    /// The highest sample less the lowest.
    pub swing: f64,
    pub clipped: u64,
    pub not_finite: u64,
    /// The strongest first.
    pub tones: Vec<Line>,
}

impl ChannelReport {
    /// The `count` strongest tones, from the lowest frequency up.
    pub fn strongest_tones(&self, count: usize) -> Vec<Line> {
        let mut tones: Vec<Line> = self.tones.iter().take(count).copied().collect();
        tones.sort_by(|a, b| a.hz.total_cmp(&b.hz));
        tones
    }
}

#[derive(Clone)]
struct ChannelSums {
    sum: f64,
    sum_of_squares: f64,
    lowest: f32,
    highest: f32,
    clipped: u64,
    not_finite: u64,
}

/// Measures a capture as it streams by.
pub(crate) struct CaptureAnalyser {
    about: CaptureInfo,
    /// Look at ever fewer windows as time goes on, so that it costs next to nothing.
    is_sparse: bool,
    frames_seen: u64,
    frames_measured: u64,
    frames_to_skip: u64,
    levels: Vec<ChannelSums>,
    /// The window that is filling, for each channel.
    windows: Vec<Vec<f32>>,
    /// Whole windows of the only channel that have not been measured.
    held: Vec<Vec<f32>>,
    spectra: Vec<Periodogram>,
}

impl CaptureAnalyser {
    /// An analysis of every sample.
    pub fn thorough(about: &CaptureInfo) -> Self {
        // Half a second or more parts tones that are 10 Hz apart.
        let wanted = (about.sample_rate_hz as usize / 2).clamp(1 << 11, 1 << 18);
        let size = wanted.min(MAX_WINDOW_SAMPLES / about.channels).next_power_of_two();
        let (lowest, highest) = (f32::INFINITY, f32::NEG_INFINITY);
        let levels = ChannelSums { sum: 0.0, sum_of_squares: 0.0, lowest, highest, clipped: 0, not_finite: 0 };
        Self {
            about: about.clone(),
            is_sparse: false,
            frames_seen: 0,
            frames_measured: 0,
            frames_to_skip: 0,
            levels: vec![levels; about.channels],
            windows: vec![Vec::new(); about.channels],
            held: Vec::new(),
            spectra: vec![Periodogram::new(Window::BlackmanHarris, size, about.sample_rate_hz); about.channels],
        }
    }

    /// An analysis of a few windows spread over the capture: about twenty in an hour.
    pub fn sparse(about: &CaptureInfo) -> Self {
        Self { is_sparse: true, ..Self::thorough(about) }
    }

    /// Takes whole frames, interleaved.
    pub fn add(&mut self, mut samples: &[f32]) {
        let channels = self.about.channels;
        while !samples.is_empty() {
            let size = self.spectra[0].length();
            let frames =
                if self.frames_to_skip > 0 { self.frames_to_skip } else { (size - self.windows[0].len()) as u64 };
            let frames = frames.min((samples.len() / channels) as u64);
            let (now, later) = samples.split_at(frames as usize * channels);
            samples = later;
            self.frames_seen += frames;
            if self.frames_to_skip > 0 {
                self.frames_to_skip -= frames;
                continue;
            }
            for (channel, window) in self.windows.iter_mut().enumerate() {
                window.reserve_exact(size - window.len());
                window.extend(now.chunks_exact(channels).map(|instant| instant[channel]));
            }
            if self.windows[0].len() == size {
                if self.is_sparse && channels == 1 && self.held.len() < MOST_HELD_WINDOWS {
                    self.held.push(std::mem::take(&mut self.windows[0]));
                } else {
                    self.flush();
                }
                self.frames_to_skip = if self.is_sparse { self.frames_seen / 2 } else { 0 };
            }
        }
    }

    /// Measures the window that is filling, as at the end of the capture.
    pub fn flush(&mut self) {
        for mut window in std::mem::take(&mut self.held) {
            std::mem::swap(&mut self.windows[0], &mut window);
            self.flush();
            self.windows[0] = window;
        }
        self.frames_measured += self.windows[0].len() as u64;
        for ((window, levels), spectrum) in self.windows.iter_mut().zip(&mut self.levels).zip(&mut self.spectra) {
            let at_full_scale = window.iter().filter(|&&sample| self.about.is_clipped(sample)).count();
            levels.clipped += at_full_scale.max(count_flat_tops(window)) as u64;
            for &sample in window.iter() {
                if sample.is_finite() {
                    levels.sum += f64::from(sample);
                    levels.sum_of_squares += f64::from(sample).powi(2);
                    (levels.lowest, levels.highest) = (levels.lowest.min(sample), levels.highest.max(sample));
                } else {
                    levels.not_finite += 1;
                }
            }
            spectrum.add(window);
            window.clear();
        }
    }

    pub fn about(&self) -> &CaptureInfo {
        &self.about
    }

    /// How many samples of each channel have gone by, and how many of those were measured.
    pub fn frames(&self) -> (u64, u64) {
        (self.frames_seen, self.frames_measured)
    }

    /// The density that this share of a band lies under, in one channel.
    pub fn density_in(&self, channel: usize, band_hz: RangeInclusive<f64>, share: f64) -> Option<f64> {
        let inside = self.spectra[channel].densities().filter(|[hz, _]| band_hz.contains(hz));
        quantile(&mut inside.map(|[_, density]| density).collect::<Vec<f64>>(), share)
    }

    /// What each channel has held, in the windows that have been measured.
    pub fn reports(&self) -> Vec<ChannelReport> {
        let report = |(levels, spectrum): (&ChannelSums, &Periodogram)| {
            let count = (self.frames_measured - levels.not_finite).max(1) as f64;
            let mut tones = spectrum.lines(FALSE_ALARM);
            tones.sort_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
            ChannelReport {
                rms: (levels.sum_of_squares / count).sqrt(),
                dc: levels.sum / count,
                peak: levels.highest.max(-levels.lowest).max(0.0).into(),
                swing: (f64::from(levels.highest) - f64::from(levels.lowest)).max(0.0),
                clipped: levels.clipped,
                not_finite: levels.not_finite,
                tones,
            }
        };
        self.levels.iter().zip(&self.spectra).map(report).collect()
    }
}
