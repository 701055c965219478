//! Gets the probe out and back: through a sound card, or through files.

use std::path::Path;
use std::time::Duration;

use crate::dsp::probe::{Leakage, Probe, ProbeError, ProbeResult};
use crate::io::SampleFormat;
use crate::io::capture::Capture;
use crate::io::recording::{Recording, RecordingFormat};
use crate::io::soundcard::{Card, InputUse, LONGEST_TAIL_S, Settings};
use crate::jobs::monitor::Monitor;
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

pub(super) fn from_capture(probe: &Probe, capture: Capture, channel: usize, monitor: &Monitor) -> Result<ProbeCapture> {
    let measured = measure_file(probe, capture, channel, monitor, Probe::measure)?;
    Ok(ProbeCapture { measured, latency_s: None, devices: Vec::new() })
}

pub(super) fn leakage_from_capture(
    probe: &Probe,
    capture: Capture,
    channel: usize,
    monitor: &Monitor,
) -> Result<Leakage> {
    measure_file(probe, capture, channel, monitor, Probe::measure_leakage)
}

fn measure_file<T>(
    probe: &Probe,
    mut capture: Capture,
    channel: usize,
    monitor: &Monitor,
    measure: fn(&Probe, &[f32], f64) -> Result<T, ProbeError>,
) -> Result<T> {
    let (name, rate_hz, channels) = (capture.name.clone(), capture.about.sample_rate_hz, capture.about.channels);
    if channel > channels {
        return Err(Error::bad_input(format!("it has no channel {channel}, only {channels}")).at(name));
    }
    let most_hz = probe.waveform().most_capture_rate_hz();
    if rate_hz > most_hz {
        return Err(Error::bad_input(format!(
            "it is at {rate_hz} Hz, and the test signal can be measured up to {most_hz}"
        ))
        .at(name));
    }
    let most = MAX_SAMPLES.min(((probe.duration_s() + SPARE_S) * rate_hz) as usize);
    let (mut heard, mut samples) = (Vec::new(), Vec::new());
    while heard.len() < most && capture.read(&mut samples)? {
        heard.extend(samples.iter().skip(channel - 1).step_by(channels));
    }
    if heard.len() >= most {
        heard.truncate(most);
        monitor.note(&format!("warning: {name}: only its first {:.0} s are measured", most as f64 / rate_hz));
    }
    capture.warnings().iter().for_each(|warning| monitor.note(&format!("warning: {warning}")));
    measure(probe, &heard, rate_hz).map_err(|error| Error::bad_input(error).at(name))
}

/// Plays the probe, and plays it again once `cover` has had the photodiode covered.
pub(super) fn from_card(
    probe: &Probe,
    settings: &Settings,
    cover: Option<&dyn Fn() -> Result<()>>,
    monitor: &Monitor,
) -> Result<ProbeCapture> {
    monitor.note(&format!("Measuring for {:.0} s; keep the receiver still.", probe.duration_s()));
    let lit = play_until_whole(probe, settings, monitor, |heard, rate_hz, _| probe.measure(heard, rate_hz))?;
    let latency_s = lit.latency_s(lit.measured.start_s);
    let mut measured = lit.measured;
    if let Some(cover) = cover {
        cover()?;
        // No chirps may only mean that they are still on their way.
        let wait_s = latency_s.unwrap_or(LONGEST_TAIL_S).min(LONGEST_TAIL_S);
        let measure = |heard: &[f32], rate_hz: f64, tail_s: f64| match probe.measure_leakage(heard, rate_hz)? {
            leakage if leakage.is_none() && tail_s < wait_s => Err(ProbeError::NotHeard),
            leakage => Ok(leakage),
        };
        measured.remove_leakage(&play_until_whole(probe, settings, monitor, measure)?.measured);
    }
    Ok(ProbeCapture { measured, latency_s, devices: lit.devices })
}

/// One playing of the probe.
struct Take<T> {
    measured: T,
    /// At each turn while the probe played: how far the output and the input had got.
    turns_s: Vec<[f64; 2]>,
    devices: Vec<(&'static str, String)>,
}

impl<T> Take<T> {
    /// For a probe that starts this far into what was heard.
    fn latency_s(&self, start_s: f64) -> Option<f64> {
        let turns_s = self.turns_s.iter().filter(|[_, heard_s]| *heard_s > start_s);
        let leads_s: Vec<f64> = turns_s.map(|[played_s, heard_s]| played_s - (heard_s - start_s)).collect();
        (!leads_s.is_empty()).then(|| leads_s.iter().sum::<f64>() / leads_s.len() as f64)
    }
}

/// A device that has just woken may slip once, so a slip earns a second try.
fn play_until_whole<T>(
    probe: &Probe,
    settings: &Settings,
    monitor: &Monitor,
    measure: impl Fn(&[f32], f64, f64) -> Result<T, ProbeError>,
) -> Result<Take<T>> {
    let settings = &settings.clone().with_input_rate();
    match play(probe, settings, monitor, &measure)? {
        Err(ProbeError::Slipped { .. }) => {
            monitor.note("Samples slipped; measuring again.");
            play(probe, settings, monitor, &measure)?
        }
        outcome => outcome,
    }
    .map_err(Error::failed)
}

/// `measure` takes what was heard, its rate, and the seconds since the drive ended. The outer error is the card's,
/// and the inner one the measurement's.
fn play<T>(
    probe: &Probe,
    settings: &Settings,
    monitor: &Monitor,
    measure: impl Fn(&[f32], f64, f64) -> Result<T, ProbeError>,
) -> Result<Result<Take<T>, ProbeError>> {
    let (channels, rate_hz) = (probe.channels(), f64::from(settings.input_rate_hz()));
    let mut card = Card::open(settings, probe.waveform(), channels, InputUse::Recording)?;
    let (mut samples, mut drive, mut played) = (probe.samples(), Vec::new(), 0);
    let (mut heard, mut arrived) = (Vec::new(), vec![0.0; 1 << 16]);
    let mut turns_s = Vec::new();
    // The latency is not known until the probe is found, so it is looked for again as the tail grows.
    let mut next_try_s = 0.0;
    let measured = loop {
        card.check()?;
        monitor.check()?;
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
        // With nothing to play, it listens for as long as the probe would last.
        let tail_s =
            if channels == 0 { Some(heard.len() as f64 / rate_hz - probe.duration_s()) } else { card.tail_s() };
        if tail_s >= Some(next_try_s) && !card.has_recorded() {
            match measure(&heard, rate_hz, next_try_s) {
                Err(ProbeError::NotHeard | ProbeError::Incomplete { .. } | ProbeError::TooShort(_))
                    if next_try_s < LONGEST_TAIL_S =>
                {
                    next_try_s += 1.0;
                }
                Err(error) => return Ok(Err(error)),
                Ok(measured) => break measured,
            }
        }
        std::thread::sleep(Duration::from_millis(2));
    };
    Ok(Ok(Take { measured, turns_s, devices: card.describe().collect() }))
}
