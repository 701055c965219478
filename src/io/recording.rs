//! Writes WAV, SigMF or raw PCM so that a file is readable at every moment, and of any length.

use std::fs::File;
use std::io::{self, IsTerminal, Seek, SeekFrom, Write};
use std::path::Path;

use super::SampleFormat;
use super::pcm::Law;
use super::sigmf::{ArchiveFraming, SigmfOutput};
use super::writer_thread::BatchWriter;
use crate::{Error, Result};

/// The GUID of an extensible format, after the two bytes of its tag.
const GUID_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xAA, 0, 0x38, 0x9B, 0x71];

/// How a recording is stored.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RecordingFormat {
    pub samples: SampleFormat,
    pub sample_rate_hz: u32,
    pub channels: usize,
    /// There is no header.
    pub is_raw: bool,
}

impl RecordingFormat {
    /// Refuses what could not be read back.
    pub fn check(&self) -> Result<()> {
        super::capture::check_shape(self.sample_rate_hz.into(), self.channels)
    }

    /// The header of `data_bytes` of samples, or of a stream. It has one size whatever it says: a
    /// `JUNK` chunk keeps the place of the `ds64` that RF64 needs past 4 GiB (EBU Tech 3306).
    pub(super) fn header(&self, data_bytes: Option<u64>) -> Vec<u8> {
        let coding = self.samples.coding();
        let (channels, bits) = (self.channels as u16, coding.bits as u16);
        let frame_bytes = channels * coding.bytes as u16;
        let tag: u16 = if coding.law == Law::Float { 3 } else { 1 };
        // Floats keep the plain tag, since sox warns of an extensible header on them.
        let is_extensible = tag == 1 && (channels > 2 || bits > 16);
        let mut format = [if is_extensible { 0xFFFE } else { tag }, channels].map(u16::to_le_bytes).concat();
        format.extend(self.sample_rate_hz.to_le_bytes());
        format.extend(self.sample_rate_hz.saturating_mul(frame_bytes.into()).to_le_bytes());
        format.extend([frame_bytes, bits].map(u16::to_le_bytes).concat());
        if is_extensible {
            // The channel mask is 0, since LEDs are not loudspeakers to be mixed or reordered.
            format.extend([22, bits, 0, 0, tag].map(u16::to_le_bytes).concat());
            format.extend(GUID_TAIL);
        } else if tag != 1 {
            format.extend([0, 0]);
        }

        let data = data_bytes.unwrap_or(0);
        let frames = data / u64::from(frame_bytes);
        let riff = (4 + 36 + 8 + format.len() + if tag == 1 { 0 } else { 12 } + 8) as u64 + data + data % 2;
        let is_long = riff >= u64::from(u32::MAX);
        let short =
            |length: u64| (if is_long || data_bytes.is_none() { u32::MAX } else { length as u32 }).to_le_bytes();
        let chunk = |name: &[u8], body: &[u8]| [name, &(body.len() as u32).to_le_bytes(), body].concat();
        let lengths = [&[riff, data, frames].map(u64::to_le_bytes).concat()[..], &[0; 4]].concat();
        let (form, first) =
            if is_long { (b"RF64", chunk(b"ds64", &lengths)) } else { (b"RIFF", chunk(b"JUNK", &[0; 28])) };
        let fact = if tag == 1 { Vec::new() } else { chunk(b"fact", &short(frames)) };
        [&form[..], &short(riff), b"WAVE", &first, &chunk(b"fmt ", &format), &fact, b"data", &short(data)].concat()
    }
}

enum Destination {
    File(File),
    /// A pipe or a device, whose header cannot be gone back to.
    Stream(Box<dyn Write + Send>),
}

impl Destination {
    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::File(file) => file.write_all(bytes),
            Self::Stream(stream) => stream.write_all(bytes).and_then(|()| stream.flush()),
        }
    }
}

/// What stands before and after the samples.
enum Framing {
    Bare,
    Wav(RecordingFormat),
    Archive(ArchiveFraming),
}

impl Framing {
    /// The header of `data_bytes` of samples, or of a stream. It has one size whatever it says.
    fn header(&self, data_bytes: Option<u64>) -> Vec<u8> {
        match self {
            Self::Bare => Vec::new(),
            Self::Wav(format) => format.header(data_bytes),
            Self::Archive(archive) => archive.header(data_bytes.unwrap_or(0)),
        }
    }

    /// How many zeros end a file.
    fn trailer_bytes(&self, data_bytes: u64) -> usize {
        match self {
            Self::Bare => 0,
            Self::Wav(_) => (data_bytes % 2) as usize,
            Self::Archive(_) => ArchiveFraming::trailer_bytes(data_bytes),
        }
    }
}

/// A recording that is being written.
pub(crate) struct Recording {
    name: String,
    samples: SampleFormat,
    framing: Framing,
    target: Destination,
    data_bytes: u64,
    encoded: Vec<u8>,
    clipped: usize,
}

impl BatchWriter for Recording {
    type Item = f32;

    fn write_batch(&mut self, samples: &[f32]) -> Result<()> {
        self.write(samples)
    }
}

impl Recording {
    /// Creates the file; `-` is standard output.
    pub fn create(path: &Path, format: RecordingFormat) -> Result<Self> {
        Self::framed(path, format.samples, if format.is_raw { Framing::Bare } else { Framing::Wav(format) })
    }

    /// Creates a SigMF recording. Its metadata are whole from the start.
    pub fn create_sigmf(output: &SigmfOutput) -> Result<Self> {
        let Some(meta_path) = &output.meta_path else {
            return Self::framed(&output.data_path, output.samples, Framing::Archive(ArchiveFraming::new(output)));
        };
        super::whole_file::write(meta_path, &output.metadata)?;
        Self::framed(&output.data_path, output.samples, Framing::Bare)
    }

    fn framed(path: &Path, samples: SampleFormat, framing: Framing) -> Result<Self> {
        let (name, target) = if path == Path::new("-") {
            if io::stdout().is_terminal() {
                return Err(Error::bad_input("standard output is a terminal; pipe it to a player, or name a file"));
            }
            ("standard output".to_owned(), Destination::Stream(Box::new(io::stdout())))
        } else {
            let file = File::create(path).map_err(|cause| Error::writing(path.display(), &cause))?;
            let is_file = file.metadata().is_ok_and(|about| about.is_file());
            (
                path.display().to_string(),
                if is_file { Destination::File(file) } else { Destination::Stream(Box::new(file)) },
            )
        };
        let mut recording = Self { name, samples, framing, target, data_bytes: 0, encoded: Vec::new(), clipped: 0 };
        if recording.is_stream() && matches!(recording.framing, Framing::Archive(_)) {
            return Err(Error::bad_input("a SigMF archive cannot be written to a pipe or a device").in_file(path));
        }
        let header = recording.framing.header((!recording.is_stream()).then_some(0));
        recording.target.append(&header).map_err(|cause| Error::writing(&recording.name, &cause))?;
        Ok(recording)
    }

    /// Whether it goes to a pipe or a device, where someone may be waiting for it.
    pub fn is_stream(&self) -> bool {
        matches!(self.target, Destination::Stream(_))
    }

    /// Hands whole frames to the system, and then a header that counts them.
    pub fn write(&mut self, samples: &[f32]) -> Result<()> {
        let bytes = if self.samples == SampleFormat::F32 && cfg!(target_endian = "little") {
            bytemuck::cast_slice(samples)
        } else {
            self.encoded.clear();
            self.clipped += self.samples.encode(samples, &mut self.encoded);
            &self.encoded[..]
        };
        self.data_bytes += bytes.len() as u64;
        self.target
            .append(bytes)
            .and_then(|()| self.update_header())
            .map_err(|cause| Error::writing(&self.name, &cause))
    }

    /// Ends the recording, with a warning if samples had to be clipped.
    pub fn close(mut self) -> Result<Option<String>> {
        if !self.is_stream() {
            let trailer = vec![0; self.framing.trailer_bytes(self.data_bytes)];
            self.target.append(&trailer).map_err(|cause| Error::writing(&self.name, &cause))?;
        }
        let Self { name, clipped, .. } = self;
        Ok((clipped > 0)
            .then(|| format!("{name}: {clipped} samples did not fit the format; record as f32 to keep them")))
    }

    fn update_header(&mut self) -> io::Result<()> {
        if let (Destination::File(file), Framing::Wav(_) | Framing::Archive(_)) = (&mut self.target, &self.framing) {
            file.rewind()?;
            file.write_all(&self.framing.header(Some(self.data_bytes)))?;
            file.seek(SeekFrom::End(0))?;
        }
        Ok(())
    }
}
