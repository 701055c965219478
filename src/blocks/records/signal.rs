//! Records of the received signal.

use num_complex::Complex32;
use serde::{Deserialize, Serialize};

use crate::dsp::modem::frame::Header;
use crate::dsp::optics::{Attitude, PerLed};
use crate::graph::Item;

/// Why a frame's samples cannot be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Fault {
    /// No header could be read.
    NoHeader,
    /// Samples were lost or added inside it.
    Slip,
    /// Much of it is at full scale.
    Clipped,
    /// It held samples that are NaN or infinite.
    NotFinite,
    /// A few of its samples lie far outside the range of the others: a click, an overload mark or a garbled line.
    Spike,
}

/// One frame's worth of the input, on the transmitter's clock.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Frame {
    /// The transmitter's count of frames; guessed from the last one while no header is read.
    pub number: u64,
    /// Its middle, from the start of the input.
    pub time_s: f64,
    /// What it was sent with, if that could be read.
    pub header: Option<Header>,
    /// What is wrong with it; always set when there is no header.
    pub fault: Option<Fault>,
    /// How fast the recorder's clock runs against the transmitter's.
    pub clock_ppm: f64,
    /// It is the first to show that samples were lost or added, inside it or before it.
    pub shows_slip: bool,
    /// Its samples at the waveform's rate: 2,400 at 48 kHz in format 1.
    pub samples: Vec<f32>,
    /// Its equalised payload symbols, of unit mean power; none unless its header gives a mode.
    pub symbols: Vec<Complex32>,
    /// The variance of the error in such a symbol, if its header was read.
    pub noise_variance: Option<f32>,
    /// The peak that a known symbol of unit power arrived with, and the variance of that.
    pub(crate) symbol_gain: Option<[f32; 2]>,
}

impl Item for Frame {
    const NAME: &'static str = "frames";
}

/// The tones of one frame or window: their received signal strength (RSS), and the channel estimate.
#[doc(alias = "RSS")]
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Tones {
    /// The number of the frame or window.
    pub frame: u64,
    /// Its middle, from the start of the input; NaN for a table's row that has no time.
    pub time_s: f64,
    /// What the frame was sent with; `None` for fixed tones, and when the header was not read.
    pub header: Option<Header>,
    /// What is wrong with it. If anything is, `gains` holds no reading.
    pub fault: Option<Fault>,
    /// The peak amplitude of each LED's tone; NaN for one that cannot be told from another line.
    pub rss: PerLed<f64>,
    /// Each `rss` over the amplitude sent; NaN where nothing was sent, or that is not known.
    pub gains: PerLed<f64>,
    /// The variance that noise and interference give each of `gains`.
    pub gain_variances: PerLed<f64>,
    /// σ_p²: the two-sided noise density measured around the tones.
    pub noise_density: f64,
    /// T_p: the window over its equivalent noise bandwidth in bins.
    pub positioning_time_s: f64,
    /// Which way the receiver faced, where a table's row says so itself.
    pub(crate) attitude: Option<Attitude>,
    /// When a live table's row arrived, by the computer's clock.
    pub(crate) arrived_unix_s: Option<f64>,
}

impl Tones {
    pub(crate) fn known_time_s(&self) -> Option<f64> {
        Some(self.time_s).filter(|time_s| !time_s.is_nan())
    }
}

impl Item for Tones {
    const NAME: &'static str = "tone readings";
}
