//! Reads one channel of a capture.

use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};

use crate::blocks::link_config::{self, waveform};
use crate::blocks::link_state::LinkState;
use crate::dsp::signal::{ClipDetector, peak_magnitude};
use crate::graph::Control;
use crate::graph::prelude::*;
use crate::io::capture::{Capture, CaptureAnalyser, CaptureInfo, CaptureTap, Headerless};
use crate::io::{RoomFile, SampleFormat};

/// How long a step waits for a pipe: enough that a fast one never puts the schedule to sleep.
const PIPE_TIMEOUT: Duration = Duration::from_millis(1);

/// Reads one channel of a capture, at the capture's own rate.
///
/// It takes WAV in its many dialects, FLAC, raw PCM, and samples in a text or CSV file. A file
/// that is cut short or unfinished gives all that it has, with a warning.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Params {
    /// The file; `-` is standard input, which may be live.
    capture: Option<PathBuf>,
    /// The channel to read, from 1.
    channel: usize,
    /// Read a drive: a channel for each of the room's driven LEDs, from `channel` on.
    drive: bool,
    /// The rate of raw PCM, or of samples in text.
    sample_rate_hz: Option<f64>,
    /// Read the capture as raw little-endian PCM of this format.
    raw_format: Option<SampleFormat>,
    /// How many channels the raw PCM interleaves; 1 unless it is given.
    raw_channels: Option<usize>,
}

impl Default for Params {
    fn default() -> Self {
        Self { capture: None, channel: 1, drive: false, sample_rate_hz: None, raw_format: None, raw_channels: None }
    }
}

enum Arrival {
    Samples(Vec<f32>),
    End { warning: Option<String> },
}

enum Supply {
    File(Capture),
    /// A thread does the reading, so that a silent pipe cannot keep the graph from stopping.
    Live {
        arrivals: Receiver<Result<Arrival>>,
        spares: Sender<Vec<f32>>,
    },
}

fn next_from(capture: &mut Capture, mut buffer: Vec<f32>) -> Result<Arrival> {
    Ok(if capture.read(&mut buffer)? { Arrival::Samples(buffer) } else { Arrival::End { warning: capture.warning() } })
}

impl Supply {
    fn new(mut capture: Capture) -> Self {
        if !capture.is_live {
            return Self::File(capture);
        }
        let ((sender, arrivals), (spares, returned)) = (bounded(8), bounded(16));
        std::thread::spawn(move || {
            loop {
                let arrival = next_from(&mut capture, returned.try_recv().unwrap_or_default());
                let is_last = !matches!(arrival, Ok(Arrival::Samples(_)));
                if sender.send(arrival).is_err() || is_last {
                    break;
                }
            }
        });
        Self::Live { arrivals, spares }
    }

    /// Trades a used buffer for what comes next, if that has come.
    fn next(&mut self, used: Vec<f32>) -> Result<Option<Arrival>> {
        match self {
            Self::File(capture) => next_from(capture, used).map(Some),
            Self::Live { arrivals, spares } => {
                if used.capacity() > 0 {
                    spares.try_send(used).ok();
                }
                match arrivals.recv_timeout(PIPE_TIMEOUT) {
                    Ok(arrival) => arrival.map(Some),
                    Err(RecvTimeoutError::Timeout) => Ok(None),
                    Err(RecvTimeoutError::Disconnected) => Err(Error::failed("the thread that reads it has died")),
                }
            }
        }
    }
}

/// One channel of a capture, on its way out.
struct ChannelReader {
    name: String,
    about: CaptureInfo,
    channels: Range<usize>,
    supply: Supply,
    /// Where its tap is, unless the graph has one on another capture.
    tapped: Option<Rc<LinkState>>,
    path: PathBuf,
    /// The channel's samples, of which `sent` have gone.
    samples: Vec<f32>,
    sent: usize,
    /// How many samples have been read, over all the chosen channels.
    taken: u64,
    clipped: u64,
    not_finite: u64,
    has_ended: bool,
    warning: Option<String>,
}

impl ChannelReader {
    fn new(capture: Capture, path: PathBuf, channel: usize, width: usize, link: Option<Rc<LinkState>>) -> Result<Self> {
        let (name, about, is_live) = (capture.name.clone(), capture.about.clone(), capture.is_live);
        if !(1..=about.channels).contains(&channel) {
            let has =
                if about.channels == 1 { "only channel 1".into() } else { format!("channels 1 to {}", about.channels) };
            return Err(Error::bad_parameter("channel", format!("is {channel}, but {name} has {has}")));
        }
        if channel - 1 + width > about.channels {
            let (last, has) = (channel - 1 + width, about.channels);
            return Err(Error::bad_parameter(
                "drive",
                format!("needs channels {channel} to {last}, but {name} has {has}"),
            ));
        }
        let tapped = link.filter(|link| link.capture_tap.borrow().is_none());
        if let Some(link) = &tapped {
            let tap = CaptureTap { analyser: CaptureAnalyser::sparse(&about), channel: channel - 1 };
            link.capture_tap.replace(Some(tap));
        }
        let mut reader = Self {
            name,
            about,
            channels: channel - 1..channel - 1 + width,
            supply: Supply::new(capture),
            tapped,
            path,
            samples: Vec::new(),
            sent: 0,
            taken: 0,
            clipped: 0,
            not_finite: 0,
            has_ended: false,
            warning: None,
        };
        // A file with no audio is refused before any output is created.
        if !is_live {
            reader.refill()?;
        }
        Ok(reader)
    }

    fn refill(&mut self) -> Result<()> {
        self.sent = 0;
        match self.supply.next(std::mem::take(&mut self.samples)).map_err(|error| error.about_file(&self.path))? {
            Some(Arrival::Samples(samples)) => self.accept(samples),
            Some(Arrival::End { warning }) => {
                self.has_ended = true;
                self.warning = warning;
            }
            None => {}
        }
        Ok(())
    }

    fn accept(&mut self, mut samples: Vec<f32>) {
        if let Some(link) = &self.tapped
            && let Some(tap) = link.capture_tap.borrow_mut().as_mut()
        {
            tap.analyser.add(&samples);
        }
        let (all, width) = (self.about.channels, self.channels.len());
        if all > width {
            let frames = samples.len() / all;
            for frame in 0..frames {
                for (slot, channel) in self.channels.clone().enumerate() {
                    samples[frame * width + slot] = samples[frame * all + channel];
                }
            }
            samples.truncate(frames * width);
        }
        // One quick pass clears nearly every block, which leaves counting to the few that need it.
        let clip_level = self.about.clip_level.unwrap_or(f32::INFINITY);
        if !(0.0..clip_level).contains(&peak_magnitude(&samples)) {
            self.clipped += samples.iter().filter(|&&sample| self.about.is_clipped(sample)).count() as u64;
            self.not_finite += samples.iter().filter(|sample| !sample.is_finite()).count() as u64;
        }
        self.taken += samples.len() as u64;
        self.samples = samples;
    }

    /// Fills `slots` with what is to hand, and waits only if that is nothing.
    fn read(&mut self, slots: &mut [f32]) -> Result<usize> {
        let mut filled = 0;
        while filled < slots.len() && !self.has_ended {
            if self.sent == self.samples.len() {
                if filled > 0 && matches!(&self.supply, Supply::Live { arrivals, .. } if arrivals.is_empty()) {
                    break;
                }
                self.refill()?;
            }
            let count = (slots.len() - filled).min(self.samples.len() - self.sent);
            if count == 0 {
                break;
            }
            slots[filled..][..count].copy_from_slice(&self.samples[self.sent..][..count]);
            (filled, self.sent) = (filled + count, self.sent + count);
        }
        Ok(filled)
    }
}

pub(super) struct WavSource {
    /// `None` without a capture, so that a flowgraph can be checked before it is given one.
    reader: Option<ChannelReader>,
    channel_warning: Option<String>,
    control: Control,
    output: Output<f32>,
}

impl BlockType for WavSource {
    const NAME: &'static str = "wav_source";
    const PORTS: &'static [Port] = &[Port::output::<f32>("out", "The chosen channel.")];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let Params { capture, channel, drive, sample_rate_hz, raw_format, raw_channels } = params;
        if raw_channels.is_some() && raw_format.is_none() {
            return Err(Error::bad_parameter("raw_channels", "is for raw PCM, so give `raw_format` too"));
        }
        let width = if drive { link_config::room(setup)?.room.driven_leds().count().max(1) } else { 1 };
        let (mut reader, mut channel_warning) = (None, None);
        if let Some(path) = capture {
            setup.reads_file(&path);
            let about_capture = |error: Error| error.about_file(&path);
            let headerless = Headerless { sample_rate_hz, raw_format, raw_channels };
            let mut capture = Capture::open(&path, headerless).map_err(about_capture)?;
            let link = (!drive && setup.shared::<RoomFile>().is_some()).then(|| LinkState::of(setup));
            // A drive is meant to reach full scale.
            capture.about.clip_level.take_if(|_| drive);
            let (name, channels) = (&capture.name, capture.about.channels);
            if drive && channel == 1 && channels > width {
                channel_warning =
                    Some(format!("{name}: only {width} of its {channels} channels drive LEDs; is it for this room?"));
            }
            reader = Some(ChannelReader::new(capture, path.clone(), channel, width, link).map_err(about_capture)?);
        }
        let rate_hz = reader.as_ref().map_or(waveform(setup).sample_rate_hz(), |reader| reader.about.sample_rate_hz);
        let output = setup.sampled_output("out", Format::new(rate_hz, width))?;
        Ok(Self { reader, channel_warning, control: setup.control(), output })
    }
}

impl Block for WavSource {
    fn start(&mut self) -> Result<()> {
        let missing = || Error::bad_parameter("capture", "is not given; name a file, or - for standard input");
        self.reader.as_ref().map(drop).ok_or_else(missing)
    }

    fn step(&mut self) -> Result<Progress> {
        let Some(reader) = self.reader.as_mut().filter(|reader| !reader.has_ended && !self.control.is_stopping())
        else {
            return Ok(Progress::Finished);
        };
        if self.output.free() == 0 {
            return Ok(Progress::Waiting);
        }
        let mut outcome = Ok(());
        let count = self.output.write(|slots| reader.read(slots).map_err(|error| outcome = Err(error)).unwrap_or(0));
        let seconds = |frames: u64| frames as f64 / reader.about.sample_rate_hz;
        let sent = (reader.taken - (reader.samples.len() - reader.sent) as u64) / reader.channels.len() as u64;
        self.control.report(seconds(sent), reader.about.frames.map(seconds));
        outcome.map(|()| if count > 0 || reader.has_ended { Progress::Advanced } else { Progress::Pending })
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        if let Some(ChannelReader { name, taken, clipped, not_finite, warning, .. }) = self.reader.take() {
            self.channel_warning.iter().chain(&warning).for_each(|warning| summary.warn(warning));
            if not_finite > 0 {
                summary.warn(format!("{name}: {not_finite} of {taken} samples are NaN or infinite"));
            }
            if ClipDetector::CAPTURE.is_too_many(clipped, taken) {
                let percent = 100.0 * clipped as f64 / taken as f64;
                summary.warn(format!("{name}: {percent:.1} % of the samples are clipped; turn the input gain down"));
            }
        }
        Ok(())
    }
}
