//! `vlpc setup`: drives one LED at a time, says what is wrong, and writes the gains into a room file.

mod listen;
mod report;

use std::path::PathBuf;

use toml_edit::Array;

use super::output::Console;
use super::position::parse_position;
use crate::dsp::probe::{Probe, ProbeResult};
use crate::io::RoomFile;
use crate::io::room::RoomPart;
use crate::io::soundcard::Settings;
use crate::{Error, Result};
use listen::ProbeCapture;
use report::SetupReport;

/// One spot shows no model error, so the room is given that of a typical bench: a photodiode that leans by 2°, and
/// beams a few degrees from their data sheets'.
const TYPICAL_GAIN_ERROR: f64 = 0.035;

/// Check the LEDs, the photodiode and their wiring, and measure each LED's gain
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vlpc setup --room lab.toml --at 0.2,0.35 --out measured.toml
  vlpc setup --room lab.toml --at 0.2,0.35 --leakage      # and again with the photodiode covered
  vlpc setup --room lab.toml --write-probe probe.wav      # play and record it with any program,
  vlpc setup --room lab.toml --capture heard.wav          # then measure the recording

Exits with 1 when it finds a fault.")]
pub(super) struct Args {
    /// The room file, or the name of a built-in room
    #[arg(long, value_name = "FILE", default_value = "desk")]
    room: PathBuf,
    /// Where the receiver is, in metres. With it, swapped and mixed channels are named
    #[arg(long, value_name = "X,Y", value_parser = parse_position, allow_hyphen_values = true)]
    at: Option<[f64; 2]>,
    /// Write the room here, with each LED's gain and the frequency response
    #[arg(long, value_name = "FILE", requires = "at")]
    out: Option<PathBuf>,
    /// Write the room even if a fault is found
    #[arg(long, requires = "out")]
    force: bool,
    /// Only write the test signal, as a WAV file with a channel for each driven LED
    #[arg(long, value_name = "FILE", conflicts_with_all = ["capture", "at"])]
    write_probe: Option<PathBuf>,
    /// Measure this recording of the test signal, with no sound card; - is standard input
    #[arg(long, value_name = "FILE")]
    capture: Option<PathBuf>,
    /// Measure electrical leakage from this second capture of the test signal, made with the photodiode covered
    #[arg(long, value_name = "FILE", requires = "capture")]
    covered: Option<PathBuf>,
    /// Measure electrical leakage too: wait for the photodiode to be covered, and play the test signal again
    #[arg(long, conflicts_with_all = ["capture", "write_probe"])]
    leakage: bool,
    #[command(flatten, next_help_heading = "Sound card")]
    card: Settings,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    let file = RoomFile::load(&args.room)?;
    console.check_files(
        [&file.path, &args.capture, &args.covered].into_iter().flatten(),
        [&args.out, &args.write_probe].into_iter().flatten(),
    )?;
    let leds = file.room.driven_leds().count();
    if leds == 0 {
        return Err(Error::bad_input("every LED is a beacon, so there is nothing to drive").at(&file.name));
    }
    let card = args.card.clone().for_waveform(file.room.waveform).map_err(|error| error.at(&file.name))?;
    let probe = Probe::new(&file.room, &file.power_limits());
    if let Some(path) = &args.write_probe {
        listen::write_probe(&probe, path)?;
        let value = serde_json::json!({ "channels": leds, "duration_s": probe.duration_s() });
        let text = || format!("Wrote {}: {leds} channels, {:.1} s.", path.display(), probe.duration_s());
        return console.print(&value, text);
    }
    card.check(leds)?;
    if args.capture.is_none() && args.card.output_device.is_none() {
        super::consent::ask_for_default_output(console, args.leakage)?;
    }
    let heard = hear(args, &card, &probe)?;
    let findings = heard.measured.findings(&file.room, args.at);
    let faults = findings.iter().filter(|finding| finding.is_fault()).count();
    let gains = gains(&file, &heard.measured, args.at);
    let written = args.out.as_deref().filter(|_| faults == 0 || args.force);
    if let Some(path) = written {
        calibrated(&file, &heard.measured, &gains)?.save(path)?;
    }
    let channels = args.card.led_indices(leds);
    let report =
        SetupReport { room: &file.room, channels: &channels, heard: &heard, findings: &findings, gains, written };
    console.print(&report.value(), || report.to_string())?;
    let unwritten =
        if written != args.out.as_deref() { "; no room was written (--force writes it anyway)" } else { "" };
    match faults {
        0 => Ok(()),
        1 => Err(Error::failed(format!("the set-up has a fault{unwritten}"))),
        _ => Err(Error::failed(format!("the set-up has {faults} faults{unwritten}"))),
    }
}

/// Measures the probe, and takes the leakage out if that is asked for.
fn hear(args: &Args, card: &Settings, probe: &Probe) -> Result<ProbeCapture> {
    let Some(path) = &args.capture else { return listen::from_card(probe, card, args.leakage) };
    let mut heard = listen::from_capture(probe, path, args.card.channel)?;
    if let Some(path) = &args.covered {
        heard.measured.remove_leakage(&listen::leakage_from_capture(probe, path, args.card.channel)?);
    }
    Ok(heard)
}

/// Each LED's `gain`, where it was heard from a known spot that has it in view.
fn gains(file: &RoomFile, measured: &ProbeResult, at_m: Option<[f64; 2]>) -> Vec<Option<f64>> {
    let room = &file.room;
    let gain = |led: usize| {
        let expected = room.gain(led, room.point(at_m?));
        (expected > 0.0).then_some(room.leds[led].gain * measured.channel_gain(led)? / expected)
    };
    (0..room.leds.len()).map(gain).collect()
}

fn calibrated(file: &RoomFile, measured: &ProbeResult, gains: &[Option<f64>]) -> Result<RoomFile> {
    let mut edit = file.edit()?;
    for (led, gain) in gains.iter().enumerate().filter_map(|(led, gain)| Some((led, (*gain)?))) {
        edit.set(RoomPart::Led(led), "gain", format!("{gain:.5e}").parse().unwrap_or(gain));
    }
    for (led, gain) in gains.iter().enumerate() {
        match measured.leakage(led) {
            Some(leakage) if leakage != 0.0 => {
                edit.set(RoomPart::Led(led), "leakage", format!("{leakage:.3e}").parse().unwrap_or(leakage));
            }
            // A gain that was measured with the leakage in it must not have that subtracted as well.
            None if gain.is_none() => {}
            _ => edit.remove(RoomPart::Led(led), "leakage"),
        }
    }
    let points = measured.response.points();
    let frequencies: Array = points.iter().map(|(hz, _)| *hz as i64).collect();
    let levels: Array = points.iter().map(|(_, db)| (db * 1e3).round() / 1e3 + 0.0).collect();
    edit.set(RoomPart::Table("receiver"), "response_hz", frequencies);
    edit.set(RoomPart::Table("receiver"), "response_db", levels);
    let gain_error = file.room.gain_error.unwrap_or(0.0).max(TYPICAL_GAIN_ERROR);
    edit.set(RoomPart::Table("calibration"), "gain_error", gain_error);
    edit.finish("the measured room")
}
