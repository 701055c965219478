//! Reads captures from files and pipes, a block at a time: WAV, FLAC, raw PCM and text.

mod analyser;
mod bytes;
mod flac;
mod raw;
#[cfg(test)]
mod tests;
mod text;
mod wav;
mod wav_header;

use std::io::{IsTerminal, Read};
use std::ops::RangeInclusive;
use std::path::Path;

use super::SampleFormat;
use crate::dsp::signal::is_at_full_scale;
use crate::{Error, Result};
pub(crate) use analyser::{CaptureAnalyser, CaptureTap, ChannelReport};
use bytes::Bytes;

/// The most channels that a capture or a recording may have.
pub(crate) const MAX_CHANNELS: usize = 256;
const SAMPLE_RATES_HZ: RangeInclusive<f64> = 1.0..=1e8;

/// The starts of audio files that are not read, with their offsets.
const OTHER_FORMATS: [(usize, &[u8], &str); 6] = [
    (0, b"FORM", "an AIFF"),
    (0, b".snd", "an AU"),
    (0, b"caff", "a CAF"),
    (0, b"OggS", "an Ogg"),
    (4, b"ftyp", "an MP4"),
    (0, b"\xFF\xFB", "an MP3"),
];

/// What the user says of a capture that has no header to say it.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
#[command(next_help_heading = "Captures with no header")]
pub(crate) struct Headerless {
    /// The sample rate of raw PCM, or of samples in a text or CSV file
    #[arg(long = "sample-rate", value_name = "HZ")]
    pub sample_rate_hz: Option<f64>,
    /// Read the capture as raw little-endian PCM of this format
    #[arg(long = "raw", value_name = "FORMAT")]
    pub raw_format: Option<SampleFormat>,
    /// How many channels the raw PCM interleaves [default: 1]
    #[arg(long, value_name = "N", requires = "raw_format")]
    pub raw_channels: Option<usize>,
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

    /// How the capture contradicts the sample rate that was given.
    fn rate_warning(&self) -> Option<String> {
        None
    }

    /// How many frames of NaN it has given in the place of lost ones.
    fn filled_frames(&self) -> u64 {
        0
    }
}

type Opened = (CaptureInfo, Box<dyn CaptureDecoder>);

/// A capture that is being read.
pub(crate) struct Capture {
    /// What stands for it in messages.
    pub name: String,
    pub about: CaptureInfo,
    /// It is a pipe or a device, so a read may have to wait.
    pub is_live: bool,
    decoder: Box<dyn CaptureDecoder>,
    frames_read: u64,
}

impl Capture {
    /// Opens a file, or standard input for `-`. Its contents tell its form, and its name does not.
    pub fn open(path: &Path, given: Headerless) -> Result<Self> {
        if path != Path::new("-") {
            let file = super::text::open(path)?;
            let size = file.metadata().ok().filter(|about| about.is_file()).map(|about| about.len());
            return Self::new(&path.display().to_string(), file, size, given);
        }
        if std::io::stdin().is_terminal() {
            return Err(Error::bad_input("standard input is a terminal; pipe a capture into it, or name a file"));
        }
        Self::new("standard input", std::io::stdin(), None, given)
    }

    fn new(name: &str, source: impl Read + Send + 'static, size: Option<u64>, given: Headerless) -> Result<Self> {
        let (about, decoder) = recognise(Bytes::new(source), size, given).map_err(|error| error.at(name))?;
        Ok(Self { name: name.to_owned(), about, is_live: size.is_none(), decoder, frames_read: 0 })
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

    /// As soon as it is open: whether its times contradict the sample rate that was given.
    pub fn rate_warning(&self) -> Option<String> {
        self.decoder.rate_warning().map(|warning| format!("{}: {warning}", self.name))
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

fn recognise(mut bytes: Bytes, size: Option<u64>, given: Headerless) -> Result<Opened> {
    let (about, decoder) = match given.raw_format {
        Some(format) => raw::open(bytes, size, format, given)?,
        None => {
            skip_id3_tag(&mut bytes)?;
            let start = bytes.peek(16)?;
            let has = |(offset, mark, _): &&(usize, &[u8], &str)| start.get(*offset..offset + mark.len()) == Some(mark);
            if start.is_empty() {
                return Err(Error::bad_input("it is empty"));
            } else if wav_header::is_wav(start) {
                wav::open(bytes, size)?
            } else if start.starts_with(flac::MARK) {
                flac::open(bytes)?
            } else if let Some((_, _, kind)) = OTHER_FORMATS.iter().find(has).filter(|_| !is_ascii_text(start)) {
                return Err(Error::bad_input(format!(
                    "it is {kind} file; convert it to WAV or FLAC with sox or ffmpeg"
                )));
            } else {
                return text::open(bytes, given.sample_rate_hz);
            }
        }
    };
    check_shape(about.sample_rate_hz, about.channels)?;
    if let Some(given_hz) = given.sample_rate_hz.filter(|&given_hz| given_hz != about.sample_rate_hz) {
        let rate_hz = about.sample_rate_hz;
        return Err(Error::bad_input(format!("its header says {rate_hz} Hz, not {given_hz}; leave out --sample-rate")));
    }
    Ok((about, decoder))
}

fn is_ascii_text(start: &[u8]) -> bool {
    start.iter().take(16).all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
}

/// Refuses a rate or a number of channels that is past the limits.
pub(super) fn check_shape(sample_rate_hz: f64, channels: usize) -> Result<()> {
    if !(1..=MAX_CHANNELS).contains(&channels) {
        return Err(Error::bad_input(format!("it has {channels} channels, and the limits are 1 and {MAX_CHANNELS}")));
    }
    if !SAMPLE_RATES_HZ.contains(&sample_rate_hz) {
        return Err(Error::bad_input(format!("its rate is {sample_rate_hz} Hz, and the limits are 1 Hz and 100 MHz")));
    }
    Ok(())
}

/// Taggers put ID3v2 in front of any audio file. Its length has seven bits in each of four bytes.
fn skip_id3_tag(bytes: &mut Bytes) -> Result<()> {
    let &[b'I', b'D', b'3', 2..=4, _, flags, a, b, c, d, ..] = bytes.peek(10)? else { return Ok(()) };
    let length = [a, b, c, d].iter().fold(0, |length, &byte| length << 7 | u64::from(byte & 0x7F));
    bytes.skip(length + if flags & 0x10 == 0 { 10 } else { 20 })
}
