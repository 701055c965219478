//! The plots of a run's report, from a history whose size does not grow with the run.

mod decimated;
mod floor;
mod signal;

use std::collections::BTreeMap;

use num_complex::Complex32;

use super::plot::{Plot, Series};
use crate::dsp::modem::frame::Mode;
use crate::dsp::optics::{PerLed, Point};
use decimated::Decimated;
pub(crate) use floor::error_distribution;
pub(crate) use signal::Analyser;

/// The most moments that a plot shows, and the most points for all LEDs together.
const MAX_MOMENTS: usize = 1000;
const MAX_LED_POINTS: usize = 8000;
/// The most symbols in a constellation.
const MAX_SYMBOLS: usize = 4000;

/// A plot and its caption.
pub(crate) type Figure = (Plot, String);

/// Where the receiver was in one frame or window.
pub(crate) struct Moment {
    pub time_s: f64,
    /// Its own fix, and the covariance of that over x and y.
    pub fix: Option<(Point, [[f64; 2]; 2])>,
    /// The variance of that fix's z; 0 where the height is known.
    pub height_variance_m2: f64,
    pub smoothed_m: Option<Point>,
    pub truth_m: Option<Point>,
    pub crlb_rmse_m: Option<f64>,
}

/// What was sent and heard in one window, or in one of the receiver's own frames.
pub(crate) struct Levels {
    pub time_s: f64,
    pub rss: PerLed<f64>,
    /// The standard deviation that noise gives each of `rss`.
    pub rss_noise: f64,
    /// The power of each tone and of the data, where a header gave them.
    pub powers: Option<(PerLed<f64>, f64)>,
    /// Each LED's part of the data's, where several sent it.
    pub data_powers: Vec<f64>,
}

/// An even sample of what one receiver saw.
pub(crate) struct History {
    leds: usize,
    moments: Decimated<Moment>,
    levels: Decimated<Levels>,
    symbols: BTreeMap<Mode, Decimated<Complex32>>,
}

impl History {
    pub fn new(leds: usize) -> Self {
        let levels = Decimated::new(MAX_MOMENTS.min(MAX_LED_POINTS / leds.max(1)));
        Self { leds, moments: Decimated::new(MAX_MOMENTS), levels, symbols: BTreeMap::new() }
    }

    /// Offers the next moment, which is made only if it is kept.
    pub fn add(&mut self, moment: impl FnOnce() -> Moment) {
        self.moments.offer(moment);
    }

    pub fn add_levels(&mut self, levels: impl FnOnce() -> Levels) {
        self.levels.offer(levels);
    }

    pub fn add_symbols(&mut self, mode: Mode, symbols: &[Complex32]) {
        let kept = self.symbols.entry(mode).or_insert_with(|| Decimated::new(MAX_SYMBOLS));
        symbols.iter().for_each(|&symbol| kept.offer(|| symbol));
    }

    /// How many moments the plots show, and how many there were.
    pub fn shown(&self) -> (u64, u64) {
        (self.moments.items.len() as u64, self.moments.offered)
    }

    /// A value against time, with a gap wherever it is missing.
    fn over_time(&self, label: impl Into<String>, value: impl Fn(&Moment) -> Option<f64>) -> Series {
        Series::line(label, self.moments.items.iter().map(|moment| [moment.time_s, value(moment).unwrap_or(f64::NAN)]))
    }
}
