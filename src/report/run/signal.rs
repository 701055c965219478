//! Plots of what was sent and what arrived.

use super::{Figure, History, Levels, Plot, Series};
use crate::dsp::signal::{Window, amplitude_db, power_db};
use crate::dsp::spectrum::Periodogram;
use crate::report::numbers::rate;

/// The spectrum's bins are this narrow or narrower, where its size allows.
const BIN_HZ: f64 = 4.0;
const SIZES: [usize; 2] = [2048, 1 << 16];
/// The most points in a spectrum's line.
const MAX_POINTS: usize = 1200;
/// A spectrum goes down to this many decibels below its highest point.
const RANGE_DB: f64 = 130.0;
/// Twice round the palette.
const MOST_LABELLED: usize = 16;
/// The palette's black.
const BLACK: usize = 6;

impl History {
    /// Nothing, where there are too many for a legend to tell them apart.
    fn led_label(&self, noun: &str, led: usize) -> String {
        if self.leds <= MOST_LABELLED { format!("{noun} {}", led + 1) } else { String::new() }
    }

    fn level_over_time(&self, label: impl Into<String>, value: impl Fn(&Levels) -> Option<f64>) -> Series {
        Series::line(label, self.levels.items.iter().map(|levels| [levels.time_s, value(levels).unwrap_or(f64::NAN)]))
    }

    /// `noun` is what a tone is named by: its LED, or on a floor itself.
    pub fn tone_levels(&self, noun: &str) -> Option<Figure> {
        self.levels.items.iter().find(|levels| levels.rss.iter().any(|&level| level > 0.0))?;
        let decibels = |amplitude: f64| Some(amplitude_db(amplitude));
        let level = |led| self.level_over_time(self.led_label(noun, led), |levels| decibels(*levels.rss.get(led)?));
        let plot = Plot::new("Tone levels", "time (s)", "peak (dB of full scale)")
            .with(self.level_over_time("noise", |levels| decibels(levels.rss_noise)).dashed().colour(BLACK))
            .with_all((0..self.leds).map(|led| level(led).colour(led)));
        Some((plot, "Each LED's tone as it arrived, and the standard deviation of one reading.".to_owned()))
    }

    pub fn power_split(&self, noun: &str) -> Option<Figure> {
        self.levels.items.iter().find(|levels| levels.powers.is_some())?;
        let tone =
            |led| self.level_over_time(self.led_label(noun, led), |levels| levels.powers.as_ref()?.0.get(led).copied());
        let plot = Plot::new("Power split", "time (s)", "power")
            .log_y()
            .with(self.level_over_time("data", |levels| Some(levels.powers.as_ref()?.1)).dashed().colour(BLACK))
            .with_all((0..self.leds).map(|led| tone(led).colour(led)));
        Some((
            plot,
            "The power of the data and of each LED's tone, as the headers of this receiver's frames gave them."
                .to_owned(),
        ))
    }

    /// `None` for a run in which one LED sent the data throughout.
    pub fn data_shares(&self, noun: &str) -> Option<Figure> {
        self.levels.items.iter().find(|levels| !levels.data_powers.is_empty())?;
        let share = |led| {
            self.level_over_time(self.led_label(noun, led), |levels| levels.data_powers.get(led).copied()).colour(led)
        };
        let plot = Plot::new("Data from each LED", "time (s)", "power").with_all((0..self.leds).map(share));
        Some((plot, "Each LED's part of the data's power, in the frames that several LEDs sent.".to_owned()))
    }

    /// The symbols of the mode that was used most.
    pub fn constellation(&self) -> Option<Figure> {
        let used = self.symbols.iter().filter(|(_, symbols)| symbols.offered > 0);
        let (mode, symbols) = used.max_by_key(|(_, symbols)| symbols.offered)?;
        let points = symbols.items.iter().map(|symbol| [symbol.re, symbol.im].map(f64::from));
        let plot = Plot::new("Constellation", "in phase", "quadrature").equal_axes().with(Series::dots("", points));
        let (count, rate) = (symbols.items.len(), rate(mode.rate_bps()));
        Some((plot, format!("{count} payload symbols from all over the run at {rate}, after the equaliser.")))
    }
}

/// The mean spectrum of a stream of samples.
pub(crate) struct Analyser {
    spectrum: Periodogram,
    pending: Vec<f32>,
}

impl Analyser {
    pub fn new(sample_rate_hz: f64) -> Self {
        let size = ((sample_rate_hz / BIN_HZ) as usize).clamp(SIZES[0], SIZES[1]).next_power_of_two();
        Self {
            spectrum: Periodogram::new(Window::BlackmanHarris, size, sample_rate_hz),
            pending: Vec::with_capacity(size),
        }
    }

    pub fn add(&mut self, mut samples: &[f32]) {
        while !samples.is_empty() {
            let (now, later) = samples.split_at(samples.len().min(self.spectrum.length() - self.pending.len()));
            self.pending.extend_from_slice(now);
            samples = later;
            if self.pending.len() == self.spectrum.length() {
                self.spectrum.add(&self.pending);
                self.pending.clear();
            }
        }
    }

    /// The whole spectrum and, unless that is much the same, the part that holds the tones.
    pub fn figures(mut self, tones_hz: &[f64]) -> Vec<Figure> {
        self.spectrum.add(&self.pending);
        let densities: Vec<[f64; 2]> = self.spectrum.densities().collect();
        let Some(highest) = densities.iter().map(|point| point[1]).filter(|&density| density > 0.0).reduce(f64::max)
        else {
            return Vec::new();
        };
        let decibels = |density: f64| (power_db(density)).max(power_db(highest) - RANGE_DB);
        // A stretch of bins shows as its highest, so that no tone falls between two points.
        let peak = |bins: &[[f64; 2]]| {
            bins.iter().max_by(|a, b| a[1].total_cmp(&b[1])).map(|&[hz, density]| [hz, decibels(density)])
        };
        let bins_to = |hz: f64| densities.partition_point(|point| point[0] < hz).clamp(1, densities.len());
        let plot = |title: &str, bins: usize| {
            let line = Series::line("", densities[..bins].chunks(bins.div_ceil(MAX_POINTS)).filter_map(peak));
            Plot::new(title, "frequency (Hz)", "density (dB of full scale per Hz)").with(line)
        };
        let marks =
            tones_hz.iter().filter_map(|&hz| peak(&densities[bins_to(hz) - 1..densities.len().min(bins_to(hz) + 1)]));
        let marks = Series::rings("LEDs' tones", marks).colour(1);
        let tone_bins = bins_to(1.3 * tones_hz.iter().copied().fold(0.0, f64::max));
        let whole = plot("Spectrum", densities.len());
        let caption = "The input's mean over the whole run, without its DC.".to_owned();
        if 2 * tone_bins > densities.len() {
            return vec![(whole.with(marks), caption)];
        }
        let part = plot("Spectrum of the tones", tone_bins).with(marks);
        vec![
            (whole, caption),
            (part, "A line without a ring is a harmonic, mains light or some other source.".to_owned()),
        ]
    }
}
