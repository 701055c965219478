//! Gets the probe out and back: through a sound card, or through files.

use std::path::Path;
use std::time::Duration;

use crate::cli::interrupt::stop_on_signal;
use crate::cli::output::note;
use crate::dsp::probe::{Probe, ProbeError, ProbeResult};
use crate::graph::Control;
use crate::io::SampleFormat;
use crate::io::capture::{Capture, Headerless};
use crate::io::recording::{Recording, RecordingFormat};
use crate::io::soundcard::{Card, LONGEST_TAIL_S, Settings};
use crate::{Error, Result};

/// How much longer than the probe a capture may be.
const SPARE_S: f64 = 60.0;
/// The most samples of a capture that are measured, which is 87 s at 192 kHz.
const MAX_SAMPLES: usize = 1 << 24;
/// The frames of the probe that are made at once.
const BATCH: usize = 4800;

/// A measured probe.
pub(super) struct ProbeCapture {
    pub measured: ProbeResult,
    /// From handing a sample to the output until it is read from the input; unknown for a file.
    pub latency_s: Option<f64>,
    /// Each device, in words.
    pub devices: Vec<(&'static str, String)>,
}

pub(super) fn write_probe(probe: &Probe, path: &Path) -> Result<()> {
    let (channels, sample_rate_hz) = (probe.channels(), probe.waveform().sample_rate_hz() as u32);
    let format = RecordingFormat { samples: SampleFormat::F32, sample_rate_hz, channels, is_raw: false };
    let (mut recording, mut samples) = (Recording::create(path, format)?, probe.samples().peekable());
    while samples.peek().is_some() {
        recording.write(&samples.by_ref().take(BATCH * channels).collect::<Vec<_>>())?;
    }
    recording.close().map(drop)
}

pub(super) fn from_capture(probe: &Probe, path: &Path, channel: usize) -> Result<ProbeCapture> {
    let mut capture = Capture::open(path, Headerless::default())?;
    let (name, rate_hz, channels) = (capture.name.clone(), capture.about.sample_rate_hz, capture.about.channels);
    if channel > channels {
        return Err(Error::bad_input(format!("it has no channel {channel}, only {channels}")).at(name));
    }
    let most = MAX_SAMPLES.min(((probe.duration_s() + SPARE_S) * rate_hz) as usize);
    let (mut heard, mut samples) = (Vec::new(), Vec::new());
    while heard.len() < most && capture.read(&mut samples)? {
        heard.extend(samples.iter().skip(channel - 1).step_by(channels));
    }
    if heard.len() >= most {
        heard.truncate(most);
        note(format_args!("warning: {name}: only its first {:.0} s are measured", most as f64 / rate_hz));
    }
    let measured = probe.measure(&heard, rate_hz).map_err(|error| Error::bad_input(error).at(name))?;
    Ok(ProbeCapture { measured, latency_s: None, devices: Vec::new() })
}

/// A device that has just woken may slip once, so a slip earns a second try.
pub(super) fn from_card(probe: &Probe, settings: &Settings) -> Result<ProbeCapture> {
    let control = Control::default();
    stop_on_signal(&control);
    match play(probe, settings, &control)? {
        Err(ProbeError::Slipped { .. }) => {
            note("Samples slipped; measuring again.");
            play(probe, settings, &control)?
        }
        outcome => outcome,
    }
    .map_err(Error::failed)
}

/// The outer error is the card's, and the inner one the measurement's.
fn play(probe: &Probe, settings: &Settings, control: &Control) -> Result<Result<ProbeCapture, ProbeError>> {
    let (channels, rate_hz) = (probe.channels(), f64::from(settings.input_rate_hz()));
    let mut card = Card::open(settings, probe.waveform(), channels, true)?;
    let (mut samples, mut drive, mut played) = (probe.samples(), Vec::new(), 0);
    let (mut heard, mut arrived) = (Vec::new(), vec![0.0; 1 << 16]);
    // At each turn while the probe plays: how far the output and the input have got.
    let mut turns_s = Vec::new();
    // The latency is not known until the probe is found, so it is looked for again as the tail grows.
    let mut next_try_s = 0.0;
    let measured = loop {
        card.check()?;
        if control.is_stopping() {
            return Err(Error::failed("stopped before the measurement was done"));
        }
        if heard.len() > MAX_SAMPLES {
            return Err(Error::failed("the input device gives samples far faster than its rate; choose another"));
        }
        while card.wants_drive() {
            drive.extend(samples.by_ref().take(BATCH * channels - drive.len()));
            if drive.is_empty() {
                card.end_drive();
            }
            played += drive.drain(..card.play(&drive)).len();
        }
        let count = card.record(&mut arrived);
        heard.extend_from_slice(&arrived[..count]);
        if !drive.is_empty() {
            turns_s
                .push([(played / channels) as f64 / probe.waveform().sample_rate_hz(), heard.len() as f64 / rate_hz]);
        }
        if card.tail_s() >= Some(next_try_s) && !card.has_recorded() {
            match probe.measure(&heard, rate_hz) {
                Err(ProbeError::NotHeard | ProbeError::Incomplete { .. }) if next_try_s < LONGEST_TAIL_S => {
                    next_try_s += 1.0;
                }
                Err(error) => return Ok(Err(error)),
                Ok(measured) => break measured,
            }
        }
        std::thread::sleep(Duration::from_millis(2));
    };
    let devices = card.describe().collect();
    let leads_s = turns_s.iter().filter(|[_, heard_s]| *heard_s > measured.start_s);
    let leads_s: Vec<f64> = leads_s.map(|[played_s, heard_s]| played_s - (heard_s - measured.start_s)).collect();
    let latency_s = (!leads_s.is_empty()).then(|| leads_s.iter().sum::<f64>() / leads_s.len() as f64);
    Ok(Ok(ProbeCapture { measured, latency_s, devices }))
}
