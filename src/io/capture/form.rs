//! What every form of capture is given, and what it gives.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use crate::dsp::signal::is_at_full_scale;
use crate::io::SampleFormat;
use crate::io::heading::Heading;
use crate::io::table::ColumnNames;
use crate::{Error, Result};

/// The most channels that a capture or a recording may have.
pub(crate) const MAX_CHANNELS: usize = 256;
pub(super) const SAMPLE_RATES_HZ: RangeInclusive<f64> = 1.0..=4e9;

/// What a capture does not say of itself.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CaptureOptions {
    /// The sample rate of raw PCM, or of text or an array that does not give it.
    pub sample_rate_hz: Option<f64>,
    /// It is raw little-endian PCM of this format.
    pub raw_format: Option<SampleFormat>,
    /// How many channels the raw PCM interleaves; 1 unless it is given.
    pub raw_channels: Option<usize>,
    /// The array to read, of several in a `.npz` or `.mat` file.
    pub variable: Option<String>,
    /// Names for the columns of a text or an array, in order: `time_s,-,pd`, where `-` skips one.
    pub columns: Option<String>,
}

impl CaptureOptions {
    /// The headings that `columns` gives.
    pub(super) fn headings(&self) -> Result<Option<Vec<Heading>>> {
        let parse =
            |names: &String| names.parse::<ColumnNames>().map_err(|cause| Error::bad_input(cause).at("--columns"));
        self.columns.as_ref().map(|names| parse(names)?.headings(0)).transpose()
    }

    /// For a form that has no columns to name.
    pub(super) fn refuse_columns(&self) -> Result<()> {
        match self.columns {
            Some(_) => Err(Error::bad_input("it has no columns to name; leave out --columns")),
            None => Ok(()),
        }
    }

    /// For a form that has no variables.
    pub(super) fn refuse_variable(&self) -> Result<()> {
        match self.variable {
            Some(_) => Err(Error::bad_input("it has no variables to choose from; leave out --variable")),
            None => Ok(()),
        }
    }
}

/// What a capture holds.
#[derive(Clone, Debug)]
pub(crate) struct CaptureInfo {
    /// Its form, in words.
    pub format: String,
    pub sample_rate_hz: f64,
    pub channels: usize,
    /// How many samples each channel is expected to have. Only reading them all can tell for sure.
    pub frames: Option<u64>,
    /// The magnitude of a clipped sample; `None` where full scale is unknown.
    pub clip_level: Option<f32>,
}

impl CaptureInfo {
    /// One channel of samples that come from a block, with a full scale of 1.
    pub(crate) fn mono(sample_rate_hz: f64) -> Self {
        Self { format: String::new(), sample_rate_hz, channels: 1, frames: None, clip_level: Some(1.0) }
    }

    pub fn is_clipped(&self, sample: f32) -> bool {
        self.clip_level.is_some_and(|level| is_at_full_scale(sample, level))
    }
}

/// One form of capture, after its header.
pub(super) trait CaptureDecoder: Send {
    /// Appends whole frames, as few as have arrived; none only at the end.
    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()>;

    /// What was wrong with the way that the capture ended.
    fn flaw(&self) -> Option<String>;

    /// How many frames of NaN it has given in the place of lost ones.
    fn filled_frames(&self) -> u64 {
        0
    }
}

/// A capture whose header has been read.
pub(super) struct Opened {
    pub about: CaptureInfo,
    pub decoder: Box<dyn CaptureDecoder>,
    /// How it contradicts the sample rate that was given, or leaves its own in doubt.
    pub rate_warning: Option<String>,
    /// What was chosen for the user.
    pub notes: Vec<String>,
    /// The files that it is read from, if there are several.
    pub other_files: Vec<PathBuf>,
}

impl Opened {
    pub fn new(about: CaptureInfo, decoder: impl CaptureDecoder + 'static) -> Self {
        Self { about, decoder: Box::new(decoder), rate_warning: None, notes: Vec::new(), other_files: Vec::new() }
    }
}

/// Refuses a rate or a number of channels that is past the limits.
pub(in crate::io) fn check_shape(sample_rate_hz: f64, channels: usize) -> Result<()> {
    if !(1..=MAX_CHANNELS).contains(&channels) {
        return Err(Error::bad_input(format!("it has {channels} channels, and the limits are 1 and {MAX_CHANNELS}")));
    }
    if !SAMPLE_RATES_HZ.contains(&sample_rate_hz) {
        return Err(Error::bad_input(format!("its rate is {sample_rate_hz} Hz, and the limits are 1 Hz and 4 GHz")));
    }
    Ok(())
}
