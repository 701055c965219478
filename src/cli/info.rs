//! `vlpc info`: what a capture holds.

use std::fmt::Write;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::file_flags::CaptureFlags;
use super::output::{Console, note};
use crate::Result;
use crate::io::capture::{Capture, CaptureAnalyser, ChannelReport};
use crate::report::numbers::level;

/// How many of a channel's tones are printed, and how many are given under `--json`.
const PRINTED_TONES: usize = 12;
const LISTED_TONES: usize = 128;

/// Show a capture's format, levels, clipping and tones
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vlpc info capture.wav
  vlpc info scope.csv --sample-rate 100000
  vlpc info bench.mat --variable photodiode
  arecord -d 2 -f S16_LE -r 48000 | vlpc info -")]
pub(super) struct Args {
    /// WAV, FLAC, NumPy, MATLAB, SigMF, LabVIEW, raw PCM, or samples in text; - is standard input
    capture: PathBuf,
    #[command(flatten)]
    flags: CaptureFlags,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    let mut capture = Capture::open_with(&args.capture, &args.flags.options())?;
    let mut analyser = CaptureAnalyser::thorough(&capture.about);
    let mut samples = Vec::new();
    while capture.read(&mut samples)? {
        analyser.add(&samples);
    }
    analyser.flush();
    let channels = analyser.reports();
    let (about, (frames, _)) = (&capture.about, analyser.frames());
    let duration_s = frames as f64 / about.sample_rate_hz;
    let warnings = capture.warnings();
    warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));

    let each = |field: fn(&ChannelReport) -> Value| channels.iter().map(field).collect::<Vec<_>>();
    let value = json!({
        "format": about.format,
        "sample_rate_hz": whole_if_it_can_be(about.sample_rate_hz),
        "channels": about.channels,
        "frames": frames,
        "duration_s": duration_s,
        "rms": each(|channel| channel.rms.into()),
        "dc": each(|channel| channel.dc.into()),
        "peak": each(|channel| channel.peak.into()),
        "clipped": each(|channel| channel.clipped.into()),
        "not_finite": each(|channel| channel.not_finite.into()),
        "tones": each(|channel| json!(channel.strongest_tones(LISTED_TONES))),
        "warnings": warnings,
        "notes": capture.notes,
    });
    console.print(&value, || {
        let (name, format, rate_hz) = (&capture.name, &about.format, about.sample_rate_hz);
        let mut text = format!("{name}: {format}, {rate_hz} Hz, {duration_s:.3} s ({frames} samples a channel)\n");
        for remark in &capture.notes {
            let _ = writeln!(text, "Note: {remark}");
        }
        for (number, channel) in (1..).zip(&channels) {
            let _ = write!(text, "\nChannel {number}: {}", describe(channel, frames));
        }
        text
    })
}

fn whole_if_it_can_be(number: f64) -> Value {
    if number.fract() == 0.0 { (number as u64).into() } else { number.into() }
}

fn describe(channel: &ChannelReport, frames: u64) -> String {
    let ChannelReport { rms, dc, peak, clipped, not_finite, .. } = *channel;
    let mut lines = vec![match channel.swing > 0.0 {
        true => format!("RMS {}, peak {}, DC {}", level(rms), level(peak), level(dc)),
        false if peak > 0.0 => format!("silent, at a steady {}", level(dc)),
        false => "silent".to_owned(),
    }];
    for (count, fault) in [(clipped, "Clipped"), (not_finite, "NaN or infinite")] {
        if count > 0 {
            lines.push(format!("  {fault}: {count} of the samples ({:.2} %)", 100.0 * count as f64 / frames as f64));
        }
    }
    if !channel.tones.is_empty() {
        lines.push(format!("  {:>12}  Amplitude", "Tone"));
    } else if channel.swing > 0.0 {
        lines.push("  No tone stands out of the noise".to_owned());
    }
    let tones = channel.strongest_tones(PRINTED_TONES);
    lines.extend(tones.iter().map(|tone| format!("  {:9.1} Hz  {}", tone.hz, level(tone.amplitude))));
    if channel.tones.len() > tones.len() {
        lines.push(format!("  and {} weaker", channel.tones.len() - tones.len()));
    }
    lines.join("\n") + "\n"
}
