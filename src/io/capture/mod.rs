//! Reads captures from files and pipes, a block at a time: audio files, raw PCM, arrays, SigMF and text.

mod analyser;
mod array;
#[cfg(test)]
mod array_tests;
mod bytes;
mod flac;
mod form;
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
use std::path::{Path, PathBuf};

use crate::{Error, Result};
pub(crate) use analyser::{CaptureAnalyser, ChannelReport};
use bytes::Bytes;
pub use form::CaptureOptions;
pub(super) use form::check_shape;
use form::{CaptureDecoder, Opened};
pub(crate) use form::{CaptureInfo, MAX_CHANNELS};
use recognise::{Origin, recognise};

/// Samples in a file or a pipe: WAV, FLAC, NumPy, MATLAB, SigMF, LabVIEW, text or raw PCM. They are read a block at
/// a time.
pub struct Capture {
    /// What stands for it in messages.
    pub(crate) name: String,
    /// As the user gave it.
    pub(crate) path: PathBuf,
    pub(crate) about: CaptureInfo,
    /// It is a pipe or a device, so a read may have to wait.
    pub(crate) is_live: bool,
    /// What was chosen for the user: an array of several, or where the rate is from.
    pub(crate) notes: Vec<String>,
    /// The files that it is read from, if there are several.
    pub(crate) other_files: Vec<PathBuf>,
    decoder: Box<dyn CaptureDecoder>,
    rate_warning: Option<String>,
    frames_read: u64,
}

impl Capture {
    /// Opens a file, or standard input for `-`. Its contents tell its form; only a SigMF dataset goes by its name.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &CaptureOptions::default())
    }

    /// The same for a capture that does not say all that is needed.
    pub fn open_with(path: impl AsRef<Path>, given: &CaptureOptions) -> Result<Self> {
        let path = path.as_ref();
        let opened = Self::at_path(path, given).map_err(|error| error.about_file(path))?;
        Ok(Self { path: path.to_owned(), ..opened })
    }

    fn at_path(path: &Path, given: &CaptureOptions) -> Result<Self> {
        if path == Path::new("-") {
            if std::io::stdin().is_terminal() {
                return Err(Error::bad_input("standard input is a terminal; pipe a capture into it, or name a file"));
            }
            return Self::new("standard input", std::io::stdin(), None, given.clone());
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
        Self::of_origin(name, file, Origin { path: Some(path), size }, given)
    }

    fn new(name: &str, source: impl Read + Send + 'static, size: Option<u64>, given: CaptureOptions) -> Result<Self> {
        Self::of_origin(name.to_owned(), source, Origin { path: None, size }, &given)
    }

    fn of_origin(
        name: String,
        source: impl Read + Send + 'static,
        origin: Origin,
        given: &CaptureOptions,
    ) -> Result<Self> {
        let Opened { about, decoder, rate_warning, notes, other_files } =
            recognise(Bytes::new(source), origin, given).map_err(|error| error.at(&name))?;
        let is_live = origin.size.is_none();
        Ok(Self {
            name,
            path: PathBuf::new(),
            about,
            is_live,
            notes,
            other_files,
            decoder,
            rate_warning,
            frames_read: 0,
        })
    }

    /// How many samples each channel has in a second.
    pub fn sample_rate_hz(&self) -> f64 {
        self.about.sample_rate_hz
    }

    /// How many channels [`Self::read`] interleaves.
    pub fn channels(&self) -> usize {
        self.about.channels
    }

    /// What is in doubt about its rate and, once it has been read to the end, whether it was damaged.
    pub fn warnings(&self) -> Vec<String> {
        self.rate_warning().into_iter().chain(self.warning()).collect()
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
    pub(crate) fn rate_warning(&self) -> Option<String> {
        self.rate_warning.as_ref().map(|warning| format!("{}: {warning}", self.name))
    }

    pub(crate) fn seconds_read(&self) -> f64 {
        self.frames_read as f64 / self.about.sample_rate_hz
    }

    /// How many frames of NaN stand for lost ones, which [`Self::warning`] tells of.
    pub(crate) fn filled_frames(&self) -> u64 {
        self.decoder.filled_frames()
    }

    /// Once it has been read to the end: whether it was cut short, unfinished or damaged.
    pub(crate) fn warning(&self) -> Option<String> {
        let read_s = self.seconds_read();
        self.decoder.flaw().map(|flaw| format!("{}: {flaw}; {read_s:.3} s were read", self.name))
    }
}
