//! What a set-up has found, as text and as JSON.

use std::fmt::{self, Display};
use std::path::PathBuf;

use serde_json::{Value, json};

use super::listen::ProbeCapture;
use super::room;
use crate::Result;
use crate::dsp::optics::Response;
use crate::dsp::probe::{Finding, Kind, LampReading, LinkRate};
use crate::io::RoomFile;

/// What a set-up has found. It prints as the command's summary.
pub struct SetupOutcome {
    pub(super) file: RoomFile,
    /// The index of each driven LED's output channel.
    pub(super) channels: Vec<usize>,
    pub(super) heard: ProbeCapture,
    pub(super) findings: Vec<Finding>,
    pub(super) gains: Vec<Option<f64>>,
    /// Where the command has written the room.
    pub(crate) written: Option<PathBuf>,
}

impl SetupOutcome {
    /// How many of its findings must be mended.
    pub fn faults(&self) -> usize {
        self.findings.iter().filter(|finding| finding.is_fault()).count()
    }

    /// The room, with the frequency response and the gains that were measured.
    pub fn room(&self) -> Result<RoomFile> {
        room::calibrated(&self.file, &self.heard.measured, &self.gains)
    }

    /// The fields that the command gives under `--json`.
    pub fn fields(&self) -> Value {
        let measured = &self.heard.measured;
        let levels_db = |response: &Response| response.points().iter().map(|point| point.1).collect::<Vec<_>>();
        let led = |led: usize| {
            let reading = measured.leds[led].as_ref();
            json!({
                "led": led + 1,
                "channel": self.channel(led),
                "tone_hz": reading.map(|reading| reading.tone_hz),
                "level": reading.map(|reading| reading.level),
                "snr_db": reading.map(|reading| measured.snr_db(reading)),
                "distortion": reading.and_then(|reading| reading.distortion),
                "clips": reading.map(|reading| reading.clips),
                "response_db": reading.and_then(|reading| reading.response.as_ref()).map(levels_db),
                "agreement": reading.and_then(|reading| reading.agreement),
                "gain": self.gains[led],
                "leakage": measured.leakage(led),
                "leakage_share": measured.leakage_share(led),
            })
        };
        let lamp = |lamp: &LampReading| json!({ "frequency_hz": lamp.frequency_hz, "alias_of_hz": lamp.alias_of_hz, "rms": lamp.rms });
        let rate = self.rate();
        let finding = |finding: &Finding| {
            let leds: Vec<usize> = finding.leds.iter().map(|led| led + 1).collect();
            json!({ "kind": finding.kind, "fault": finding.is_fault(), "leds": leds, "text": finding.to_string() })
        };
        json!({
            "ok": !self.findings.iter().any(Finding::is_fault),
            "latency_s": self.heard.latency_s,
            "clock_ppm": measured.clock_ppm,
            "noise_rms": measured.noise_rms,
            "response_hz": measured.response.points().iter().map(|point| point.0).collect::<Vec<_>>(),
            "response_db": levels_db(&measured.response),
            "leds": (0..self.gains.len()).map(led).collect::<Vec<_>>(),
            "lamps": measured.lamps.iter().map(lamp).collect::<Vec<_>>(),
            "rate_bps": rate.map(|rate| rate.rate_bps),
            "rate_without_interference_bps": rate.map(|rate| rate.rate_without_interference_bps),
            "serving_led": rate.map(|rate| rate.led + 1),
            "sinr_db": rate.map(|rate| rate.sinr_db),
            "equivalent_noise_rms": rate.map(|rate| rate.equivalent_noise_rms),
            "advised_waveform": rate.and_then(|rate| rate.advice).map(|(design, rate_bps)| {
                json!({"sample_rate_hz": design.sample_rate_hz, "data_band_hz": design.data_band_hz, "rate_bps": rate_bps})
            }),
            "leds_add": self.do_leds_add(),
            "joint_gain_db": measured.summation.map(|sum| sum.gain_db),
            "ideal_joint_gain_db": measured.summation.map(|sum| sum.ideal_gain_db),
            "findings": self.findings.iter().map(finding).collect::<Vec<_>>(),
            "written": self.written.as_ref().map(|path| path.display().to_string()),
        })
    }

    /// `None` also where the receiver is not linear, since the levels then say nothing of a link.
    fn rate(&self) -> Option<LinkRate> {
        use Kind::{AutomaticGain, Clipping, FullySaturated, Saturated};
        let spoils = |finding: &Finding| matches!(finding.kind, Clipping | AutomaticGain | Saturated | FullySaturated);
        self.heard.measured.rate.filter(|_| !self.findings.iter().any(spoils))
    }

    fn write_rate(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(rate) = self.rate() else {
            return writeln!(f, "Highest rate: not known until the faults are mended.");
        };
        let (led, sinr_db) = (rate.led + 1, rate.sinr_db);
        if rate.rate_bps == 0 {
            return writeln!(f, "Highest rate: none here; LED {led} gives an SINR of only {sinr_db:.0} dB.");
        }
        writeln!(
            f,
            "Highest rate: {} kbit/s here, from LED {led}, at an SINR of {sinr_db:.0} dB (for `transmit`, --noise {:.2e}).",
            rate.rate_bps / 1000,
            rate.equivalent_noise_rms
        )
    }

    /// Each LED's leakage against its light, if that was measured.
    fn write_leakage(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let measured = &self.heard.measured;
        let leakages: Vec<(usize, f64)> =
            (0..self.gains.len()).filter_map(|led| Some((led, measured.leakage(led)?))).collect();
        if leakages.is_empty() {
            return Ok(());
        }
        if leakages.iter().all(|&(_, leakage)| leakage == 0.0) {
            return writeln!(f, "No leakage was heard with the photodiode covered.\n");
        }
        writeln!(f, "LED    Leakage  Of its light")?;
        for (led, leakage) in leakages {
            let share = measured.leakage_share(led).map(|share| format!("{:+.2} %", 100.0 * share));
            writeln!(f, "{:3}{leakage:+11.2e}{:>14}", led + 1, share.as_deref().unwrap_or("no light"))?;
        }
        writeln!(f)
    }

    /// The bottom, middle and top of the data band.
    fn quoted_hz(&self) -> [f64; 3] {
        let waveform = self.file.room.waveform;
        [*waveform.data_band_hz().start(), waveform.carrier_hz(), *waveform.data_band_hz().end()]
    }

    /// `None` unless two or more driven LEDs were heard in the data band.
    fn do_leds_add(&self) -> Option<bool> {
        let is_apart = |finding: &Finding| matches!(finding.kind, Kind::Inverted | Kind::OutOfStep);
        self.heard.measured.summation.map(|_| !self.findings.iter().any(is_apart))
    }

    fn write_summation(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(sum) = self.heard.measured.summation else { return Ok(()) };
        let verdict = if self.do_leds_add() == Some(true) { "add" } else { "do not all add" };
        let [gain_db, ideal_db] = [sum.gain_db, sum.ideal_gain_db].map(tenths);
        writeln!(
            f,
            "The LEDs {verdict}: together they give {gain_db:+.1} dB over the strongest, of {ideal_db:+.1} dB possible."
        )
    }

    fn write_advice(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((design, rate_bps)) = self.rate().and_then(|rate| rate.advice) else { return Ok(()) };
        writeln!(
            f,
            "This table in the room file, at both ends, would raise the rate to about {} kbit/s:",
            rate_bps / 1000
        )?;
        writeln!(f, "  [waveform]\n  sample_rate_hz = {}", design.sample_rate_hz)?;
        design
            .data_band_hz
            .iter()
            .try_for_each(|[low_hz, high_hz]| writeln!(f, "  data_band_hz = [{low_hz}, {high_hz}]"))
    }

    /// An LED's output channel, from 1; `None` for a beacon.
    fn channel(&self, led: usize) -> Option<usize> {
        self.file.room.driven_leds().position(|driven| driven == led).map(|driven| self.channels[driven] + 1)
    }

    fn row(&self, f: &mut fmt::Formatter<'_>, led: usize) -> fmt::Result {
        let measured = &self.heard.measured;
        let channel = self.channel(led).map_or("beacon".to_owned(), |channel| channel.to_string());
        write!(f, "{:3}  {channel:>7}", led + 1)?;
        let Some(reading) = &measured.leds[led] else { return writeln!(f, "   silent") };
        let distortion = reading.distortion.map(|share| format!("{:.1} %", 100.0 * share));
        let distortion = if reading.clips { "clips".to_owned() } else { distortion.unwrap_or_default() };
        let quote =
            |response: &Response| self.quoted_hz().map(|hz| format!("{:6.1}", tenths(response.db_at(hz)))).concat();
        let response = reading.response.as_ref().map(quote).unwrap_or_default();
        let gain = self.gains[led].map(|gain| if gain < 100.0 { format!("{gain:.3e}") } else { format!("{gain:.0}") });
        let (level, snr_db, gain) = (reading.level, measured.snr_db(reading), gain.unwrap_or_default());
        writeln!(f, "{}", format!("{level:9.4}{snr_db:5.0} dB{distortion:>12}  {response:>20}{gain:>10}").trim_end())
    }
}

/// Rounded first, so that nothing is printed as -0.0.
fn tenths(value: f64) -> f64 {
    (10.0 * value).round() / 10.0 + 0.0
}

impl Display for SetupOutcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ProbeCapture { measured, latency_s, devices } = &self.heard;
        devices.iter().try_for_each(|(direction, device)| writeln!(f, "{direction:9}{device}"))?;
        let has_driven_leds = self.file.room.driven_leds().next().is_some();
        if has_driven_leds {
            match latency_s {
                Some(latency_s) => writeln!(f, "Latency  {:.0} ms, out and back", 1e3 * latency_s)?,
                None => writeln!(f, "Start    {:.3} s into the capture", measured.start_s)?,
            }
            writeln!(f, "Clock    the input runs {:+.1} ppm against the output", tenths(measured.clock_ppm))?;
        }
        writeln!(f, "Noise    {:.2e} RMS\n", measured.noise_rms)?;
        let gain = if self.gains.iter().any(Option::is_some) { "      Gain" } else { "" };
        let quoted = format!("dB at {} kHz", self.quoted_hz().map(|hz| format!("{:.0}", hz / 1e3)).join(", "));
        writeln!(f, "LED  Channel    Level     SNR  Distortion{quoted:>22}{gain}")?;
        (0..self.gains.len()).try_for_each(|led| self.row(f, led))?;
        writeln!(f)?;
        self.write_leakage(f)?;
        for finding in &self.findings {
            writeln!(f, "{}: {finding}.", if finding.is_fault() { "Fault" } else { "Note" })?;
        }
        let swaps = || self.findings.iter().filter(|finding| finding.kind == Kind::Swapped);
        if swaps().next().is_some() {
            let mut channels: Vec<_> = (0..self.gains.len()).map(|led| self.channel(led)).collect();
            for swap in swaps() {
                channels[swap.leds[1]] = self.channel(swap.leds[0]);
            }
            let list = channels.iter().flatten().map(usize::to_string).collect::<Vec<_>>().join(",");
            writeln!(f, "Swap the cables, or give `setup` --led-channels {list}")?;
            writeln!(f, "and `run` --set 'soundcard.led_channels=[{list}]'.")?;
        }
        if !self.findings.iter().any(Finding::is_fault) {
            let unchecked = if gain.is_empty() && has_driven_leds {
                " To check the order of the channels too, give --at."
            } else {
                ""
            };
            writeln!(f, "No fault found.{unchecked}")?;
        }
        self.written.as_ref().map_or(Ok(()), |path| writeln!(f, "Wrote {}.", path.display()))?;
        self.write_summation(f)?;
        self.write_advice(f)?;
        if has_driven_leds { self.write_rate(f) } else { Ok(()) }
    }
}
