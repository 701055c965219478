//! Reads captures from files and pipes, a block at a time: audio files, raw PCM, arrays, SigMF and text.

mod analyser;
mod array;
#[cfg(test)]
mod array_tests;
mod bytes;
mod flac;
#[cfg(test)]
mod fuzz_tests;
mod raw;
mod recognise;
mod scale;
mod sigmf;
mod stated_rate;
#[cfg(test)]
mod tests;
mod text;
mod timing;
mod wav;
mod wav_header;

use std::io::{IsTerminal, Read};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::SampleFormat;
use crate::dsp::signal::is_at_full_scale;
use crate::{Error, Result};
pub(crate) use analyser::{CaptureAnalyser, CaptureTap, ChannelReport};
use bytes::Bytes;
use recognise::{Origin, recognise};

/// The most channels that a capture or a recording may have.
pub(crate) const MAX_CHANNELS: usize = 256;
const SAMPLE_RATES_HZ: RangeInclusive<f64> = 1.0..=4e9;

/// What the user says of a capture that does not say it itself.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Captures that do not describe themselves")]
pub(crate) struct Headerless {
    /// The sample rate of raw PCM, or of text or an array that does not give it
    #[arg(long = "sample-rate", value_name = "HZ")]
    pub sample_rate_hz: Option<f64>,
    /// Read the capture as raw little-endian PCM of this format
    #[arg(long = "raw", value_name = "FORMAT")]
    pub raw_format: Option<SampleFormat>,
    /// How many channels the raw PCM interleaves [default: 1]
    #[arg(long, value_name = "N", requires = "raw_format")]
    pub raw_channels: Option<usize>,
    /// The array to read, of several in a .npz or .mat file
    #[arg(long, value_name = "NAME", conflicts_with = "raw_format")]
    pub variable: Option<String>,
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
    pub fn is_clipped(&self, sample: f32) -> bool {
        self.clip_level.is_some_and(|level| is_at_full_scale(sample, level))
    }
}

/// One form of capture, after its header.
trait CaptureDecoder: Send {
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
struct Opened {
    about: CaptureInfo,
    decoder: Box<dyn CaptureDecoder>,
    /// How it contradicts the sample rate that was given, or leaves its own in doubt.
    rate_warning: Option<String>,
    /// What was chosen for the user.
    notes: Vec<String>,
    /// The files that it is read from, if there are several.
    other_files: Vec<PathBuf>,
}

impl Opened {
    fn new(about: CaptureInfo, decoder: impl CaptureDecoder + 'static) -> Self {
        Self { about, decoder: Box::new(decoder), rate_warning: None, notes: Vec::new(), other_files: Vec::new() }
    }
}

/// A capture that is being read.
pub(crate) struct Capture {
    /// What stands for it in messages.
    pub name: String,
    pub about: CaptureInfo,
    /// It is a pipe or a device, so a read may have to wait.
    pub is_live: bool,
    /// What was chosen for the user: an array of several, or where the rate is from.
    pub notes: Vec<String>,
    /// The files that it is read from, if there are several.
    pub other_files: Vec<PathBuf>,
    decoder: Box<dyn CaptureDecoder>,
    rate_warning: Option<String>,
    frames_read: u64,
}

impl Capture {
    /// Opens a file, or standard input for `-`. Its contents tell its form; only a SigMF dataset goes by its name.
    pub fn open(path: &Path, given: Headerless) -> Result<Self> {
        if path == Path::new("-") {
            if std::io::stdin().is_terminal() {
                return Err(Error::bad_input("standard input is a terminal; pipe a capture into it, or name a file"));
            }
            return Self::new("standard input", std::io::stdin(), None, given);
        }
        let name = path.display().to_string();
        let metadata = sigmf::metadata_beside(path).filter(|_| given.raw_format.is_none());
        if let Some(metadata) = metadata.as_ref().filter(|metadata| path.exists() && !metadata.exists()) {
            let message = format!("its metadata, {}, are missing; without them, give --raw", metadata.display());
            return Err(Error::bad_input(message).in_file(path));
        }
        let path = metadata.as_deref().filter(|metadata| metadata.exists()).unwrap_or(path);
        let file = super::text::open(path)?;
        let size = file.metadata().ok().filter(|about| about.is_file()).map(|about| about.len());
        Self::of_origin(name, file, Origin { path: Some(path), size }, &given)
    }

    fn new(name: &str, source: impl Read + Send + 'static, size: Option<u64>, given: Headerless) -> Result<Self> {
        Self::of_origin(name.to_owned(), source, Origin { path: None, size }, &given)
    }

    fn of_origin(name: String, source: impl Read + Send + 'static, origin: Origin, given: &Headerless) -> Result<Self> {
        let Opened { about, decoder, rate_warning, notes, other_files } =
            recognise(Bytes::new(source), origin, given).map_err(|error| error.at(&name))?;
        let is_live = origin.size.is_none();
        Ok(Self { name, about, is_live, notes, other_files, decoder, rate_warning, frames_read: 0 })
    }

    /// Replaces `samples` with the next whole frames, interleaved; `false` at the end.
    pub fn read(&mut self, samples: &mut Vec<f32>) -> Result<bool> {
        samples.clear();
        self.decoder.decode(samples).map_err(|error| error.at(&self.name))?;
        self.frames_read += (samples.len() / self.about.channels) as u64;
        if self.frames_read == 0 {
            let flaw = self.decoder.flaw().map(|flaw| format!(": {flaw}")).unwrap_or_default();
            return Err(Error::bad_input(format!("it holds no audio{flaw}")).at(&self.name));
        }
        Ok(!samples.is_empty())
    }

    /// As soon as it is open: whether it contradicts the sample rate that was given, or leaves its own in doubt.
    pub fn rate_warning(&self) -> Option<String> {
        self.rate_warning.as_ref().map(|warning| format!("{}: {warning}", self.name))
    }

    /// How many frames of NaN stand for lost ones, which [`Self::warning`] tells of.
    pub fn filled_frames(&self) -> u64 {
        self.decoder.filled_frames()
    }

    /// Once it has been read to the end: whether it was cut short, unfinished or damaged.
    pub fn warning(&self) -> Option<String> {
        let read_s = self.frames_read as f64 / self.about.sample_rate_hz;
        self.decoder.flaw().map(|flaw| format!("{}: {flaw}; {read_s:.3} s were read", self.name))
    }
}

/// Refuses a rate or a number of channels that is past the limits.
pub(super) fn check_shape(sample_rate_hz: f64, channels: usize) -> Result<()> {
    if !(1..=MAX_CHANNELS).contains(&channels) {
        return Err(Error::bad_input(format!("it has {channels} channels, and the limits are 1 and {MAX_CHANNELS}")));
    }
    if !SAMPLE_RATES_HZ.contains(&sample_rate_hz) {
        return Err(Error::bad_input(format!("its rate is {sample_rate_hz} Hz, and the limits are 1 Hz and 4 GHz")));
    }
    Ok(())
}
