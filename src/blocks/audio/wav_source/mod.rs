//! Reads one channel of a capture.

mod channel_reader;
mod crosstalk_gate;
mod damage;
mod supply;

use std::path::PathBuf;

use crate::blocks::diagnosis::InputState;
use crate::blocks::given::Given;
use crate::blocks::link_config::{self, waveform};
use crate::blocks::link_state::LinkState;
use crate::dsp::tones::plan;
use crate::graph::Control;
use crate::graph::prelude::*;
use crate::io::capture::{Capture, CaptureOptions};
use crate::io::{RoomFile, SampleFormat};
use channel_reader::ChannelReader;
use supply::Supply;

/// Reads one channel of a capture, at the capture's own rate.
///
/// It takes WAV in its many dialects, FLAC, NumPy's and MATLAB's arrays, SigMF, LabVIEW's .lvm, raw PCM, and
/// samples in text. A file that is cut short or unfinished gives all that it has, with a warning.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Params {
    /// The file; `-` is standard input, which may be live.
    capture: Option<PathBuf>,
    /// The channel to read, from 1.
    channel: usize,
    /// Read a drive: a channel for each of the room's driven LEDs, from `channel` on.
    drive: bool,
    /// The rate of raw PCM, or of text or an array that does not give it.
    sample_rate_hz: Option<f64>,
    /// Read the capture as raw little-endian PCM of this format.
    raw_format: Option<SampleFormat>,
    /// How many channels the raw PCM interleaves; 1 unless it is given.
    raw_channels: Option<usize>,
    /// The array to read, of several in a .npz or .mat file.
    variable: Option<String>,
    /// Names for the columns of a text or an array, in order, as in "time_s,-,pd".
    columns: Option<String>,
    /// Give NaN while the channel holds only a faint copy of the room's tones on another channel.
    mute_crosstalk: bool,
}

impl Default for Params {
    fn default() -> Self {
        Self {
            capture: None,
            channel: 1,
            drive: false,
            sample_rate_hz: None,
            raw_format: None,
            raw_channels: None,
            variable: None,
            columns: None,
            mute_crosstalk: true,
        }
    }
}

impl Params {
    fn open(self) -> Result<Option<Capture>> {
        let Self { capture, sample_rate_hz, raw_format, raw_channels, variable, columns, .. } = self;
        if raw_channels.is_some() && raw_format.is_none() {
            return Err(Error::bad_parameter("raw_channels", "is for raw PCM, so give `raw_format` too"));
        }
        let options = CaptureOptions { sample_rate_hz, raw_format, raw_channels, variable, columns };
        capture.map(|path| Capture::open_with(path, &options)).transpose()
    }
}

pub(super) struct WavSource {
    /// `None` without a capture, so that a flowgraph can be checked before it is given one.
    reader: Option<ChannelReader>,
    channel_warning: Option<String>,
    notes: Vec<String>,
    control: Control,
    output: Output<f32>,
}

impl BlockType for WavSource {
    const NAME: &'static str = "wav_source";
    const PORTS: &'static [Port] = &[
        Port::input::<f32>("in", "Samples from a program, in the place of a file.").optional(),
        Port::output::<f32>("out", "The chosen channel."),
    ];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let Params { channel, drive, mute_crosstalk, .. } = params;
        let width = if drive { link_config::room(setup)?.room.driven_leds().count().max(1) } else { 1 };
        let (mut reader, mut channel_warning) = (None, None);
        let mut notes = Vec::new();
        let supply = match (setup.optional_input("in")?, params.open()?.or_else(|| Given::take(setup))) {
            (Some(_), Some(_)) => return Err(Error::bad_parameter("capture", "cannot go with samples on the input")),
            (Some(input), None) => Some(Supply::of_port(input)),
            (None, Some(mut capture)) => {
                capture.other_files.iter().chain([&capture.path]).for_each(|file| setup.reads_file(file));
                notes = std::mem::take(&mut capture.notes);
                if capture.is_live {
                    LinkState::of(setup).set_paced();
                }
                Some(Supply::of_capture(capture, &LinkState::of(setup).recording_clock))
            }
            (None, None) => None,
        };
        if let Some((supply, mut origin)) = supply {
            // A drive is meant to reach full scale.
            origin.about.clip_level.take_if(|_| drive);
            let (name, channels) = (&origin.name, origin.about.channels);
            if drive && channel == 1 && channels > width {
                channel_warning =
                    Some(format!("{name}: only {width} of its {channels} channels drive LEDs; is it for this room?"));
            }
            let path = origin.path.clone();
            let mut opened =
                ChannelReader::new(supply, origin, channel, width).map_err(|error| error.about_file(&path))?;
            if let Some(file) = setup.shared::<RoomFile>().filter(|_| !drive) {
                opened.expect_light(InputState::of(setup));
                if mute_crosstalk {
                    opened.mute_crosstalk(&plan(&file.room));
                }
            }
            opened.prime()?;
            reader = Some(opened);
        }
        let rate_hz = reader.as_ref().map_or(waveform(setup).sample_rate_hz(), |reader| reader.about.sample_rate_hz);
        let output = setup.sampled_output("out", Format::new(rate_hz, width))?;
        Ok(Self { reader, channel_warning, notes, control: setup.control(), output })
    }
}

impl Block for WavSource {
    fn start(&mut self) -> Result<()> {
        let missing = || Error::bad_parameter("capture", "is not given; name a file, or - for standard input");
        self.reader.as_ref().map(drop).ok_or_else(missing)
    }

    fn step(&mut self) -> Result<Progress> {
        let Some(reader) = self.reader.as_mut().filter(|reader| !reader.has_ended() && !self.control.is_stopping())
        else {
            return Ok(Progress::Finished);
        };
        if self.output.free() == 0 {
            return Ok(Progress::Waiting);
        }
        let mut outcome = Ok(());
        let count = self.output.write(|slots| reader.read(slots).map_err(|error| outcome = Err(error)).unwrap_or(0));
        let seconds = |frames: u64| frames as f64 / reader.about.sample_rate_hz;
        self.control.report(seconds(reader.frames_sent()), reader.about.frames.map(seconds));
        outcome.map(|()| if count > 0 || reader.has_ended() { Progress::Advanced } else { reader.idleness() })
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        if let Some(reader) = self.reader.take() {
            self.channel_warning.iter().for_each(|warning| summary.warn(warning));
            reader.findings().for_each(|finding| summary.find(finding));
        }
        for note in &self.notes {
            summary.line("Note", note);
            summary.append("notes", note);
        }
        Ok(())
    }
}
