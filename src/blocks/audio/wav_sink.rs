//! Records samples to a file or a pipe.

use std::path::PathBuf;

use crate::graph::prelude::*;
use crate::io::SampleFormat;
use crate::io::recording::{Recording, RecordingFormat};
use crate::io::sigmf::SigmfOutput;
use crate::io::writer_thread::{Backlog, WriterThread};

/// A file is brought up to date after this much signal at the latest.
const BATCH_S: f64 = 0.25;
const MAX_BATCH_SAMPLES: usize = 1 << 16;
/// How many batches may wait for a slow disk.
const BATCHES: usize = 32;

/// Records samples, with any number of channels, as WAV, SigMF or raw PCM.
///
/// The file is readable while it grows, survives a crash, and becomes RF64 past 4 GiB.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Params {
    /// The file; `-` is standard output, and .sigmf-meta, .sigmf-data or .sigmf gives SigMF. Without it, nothing is recorded.
    record: Option<PathBuf>,
    /// How samples are stored. Only floats replay to exactly the same result.
    format: SampleFormat,
    /// Write little-endian PCM with no header, as a name that ends in .raw or .pcm does.
    raw: bool,
}

pub(super) struct WavSink {
    path: Option<PathBuf>,
    format: RecordingFormat,
    sigmf: Option<SigmfOutput>,
    writer: Option<WriterThread<Recording>>,
    input: Input<f32>,
}

impl BlockType for WavSink {
    const NAME: &'static str = "wav_sink";
    const PORTS: &'static [Port] = &[Port::input::<f32>("in", "The samples to record.")];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let input: Input<f32> = setup.input("in")?;
        let (rate_hz, channels) = (input.format().sample_rate_hz, input.format().channels);
        let sample_rate_hz = rate_hz.round() as u32;
        let mut format = RecordingFormat { samples: params.format, sample_rate_hz, channels, is_raw: params.raw };
        let mut sigmf = None;
        if let Some(path) = &params.record {
            let refuse = |cause: String| Error::bad_parameter("record", format!("is {}, but {cause}", path.display()));
            match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
                "raw" | "pcm" => format.is_raw = true,
                "flac" | "mp3" | "ogg" | "aiff" | "csv" | "txt" | "jsonl" | "toml" | "html" => {
                    return Err(refuse(
                        "a recording is WAV, SigMF or raw PCM; end its name in .wav, .sigmf or .raw".into(),
                    ));
                }
                _ => {}
            }
            format.check().map_err(|error| refuse(error.to_string()))?;
            if !format.is_raw {
                sigmf = SigmfOutput::named(path, params.format, rate_hz, channels)
                    .map_err(|error| refuse(error.to_string()))?;
            }
            if !format.is_raw && sigmf.is_none() && (rate_hz - f64::from(sample_rate_hz)).abs() > 1e-6 {
                return Err(refuse(format!(
                    "WAV cannot hold a rate of {rate_hz} Hz; resample it, or record SigMF or `raw`"
                )));
            }
            match &sigmf {
                Some(output) => output.files().for_each(|file| setup.writes_file(file)),
                None => setup.writes_file(path),
            }
        }
        Ok(Self { path: params.record, format, sigmf, writer: None, input })
    }
}

impl Block for WavSink {
    fn start(&mut self) -> Result<()> {
        let Some(path) = &self.path else { return Ok(()) };
        let recording = match &self.sigmf {
            Some(output) => Recording::create_sigmf(output)?,
            None => Recording::create(path, self.format)?,
        };
        // What waits in front of a player is latency, so a stream gets each step's samples at once.
        let backlog = if recording.is_stream() { Backlog { batch: 1, capacity: 1 } } else { self.file_backlog() };
        self.writer = Some(WriterThread::spawn(recording, backlog)?);
        Ok(())
    }

    fn step(&mut self) -> Result<Progress> {
        let Some(writer) = self.writer.as_mut().filter(|_| !self.input.peek().is_empty()) else {
            return self.input.drain(|_| Ok(()));
        };
        if !writer.has_room()? {
            return Ok(Progress::Pending);
        }
        self.input.drain(|samples| {
            writer.send(samples.iter().copied());
            Ok(())
        })
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        if let Some(mut writer) = self.writer.take()
            && let Some(warning) = writer.finish()?.close()?
        {
            summary.warn(warning);
        }
        Ok(())
    }
}

impl WavSink {
    fn file_backlog(&self) -> Backlog {
        let samples = (BATCH_S * f64::from(self.format.sample_rate_hz)) as usize * self.format.channels;
        let batch = samples.clamp(1, MAX_BATCH_SAMPLES);
        Backlog { batch, capacity: BATCHES * batch }
    }
}
