//! Says why an input gives no frame or no fix, from its levels and its spectrum.

use super::input::{InputState, Source};
use super::wording::{clipping_remedy, darkness_remedy};
use crate::diagnosis::{Finding, Kind};
use crate::dsp::signal::power_db;
use crate::dsp::spectrum::sources::tolerance;
use crate::dsp::spectrum::{Crosstalk, Line};
use crate::dsp::tones;
use crate::io::RoomFile;
use crate::io::capture::{CaptureAnalyser, ChannelReport};

/// A position needs this many LEDs.
const ENOUGH: usize = 3;
/// The rates that a capture may truly have, if it is labelled with the wrong one.
const USUAL_RATES_HZ: [f64; 9] = [48e3, 44.1e3, 96e3, 88.2e3, 192e3, 32e3, 22.05e3, 16e3, 8e3];
/// A line is as strong as an LED's tone if it has this share of the amplitude of the strongest line, which an LED has
/// at about 55° from the vertical.
const STRONG_SHARE: f64 = 0.1;
/// The header of a frame can be read in a data band that is this many times the noise.
const READABLE_SNR: f64 = 4.0;

/// A clock that is further off than this is at the limit of what `sync` follows. Beyond the second figure, the
/// sample rate is another one.
pub(in crate::blocks) const FOLLOWED_OFFSET: f64 = 1.4e-3;
const MOST_CLOCK_OFFSET: f64 = 0.03;

/// The likeliest cause, and what to try. `channel` counts from 0, and `was_heard` says whether any of it has been read.
pub(in crate::blocks) fn explain(
    analyser: &CaptureAnalyser,
    channel: usize,
    file: &RoomFile,
    input: &InputState,
    was_heard: bool,
) -> Finding {
    let analysis = Analysis::new(analyser, channel, file, input);
    let found = analysis.other_channel().or_else(|| analysis.spoilt_samples()).or_else(|| analysis.wrong_sample_rate());
    found.or_else(|| analysis.other_room(was_heard)).unwrap_or_else(|| analysis.weak_signal())
}

/// What to say if the tones of the first channel show a clock that `sync` cannot follow.
pub(in crate::blocks) fn explain_clock(
    analyser: &CaptureAnalyser,
    file: &RoomFile,
    input: &InputState,
) -> Option<Finding> {
    Analysis::new(analyser, 0, file, input).wrong_clock()
}

/// What to say if the tap has so far found the signal on another channel than the one that is read.
pub(super) fn of_other_channels(file: &RoomFile, input: &InputState) -> Option<Finding> {
    let tap = input.tap.borrow();
    let (analyser, channel) = tap.as_ref().and_then(|tap| Some((tap.analyser.as_ref()?, tap.channel)))?;
    (analyser.about().channels > 1).then(|| Analysis::new(analyser, channel, file, input).other_channel())?
}

/// What to say where the samples have not been analysed.
pub(super) fn unexplained(source: Source) -> Finding {
    no_signal("no tone stands above the noise").with_remedy(darkness_remedy(source))
}

fn no_signal(cause: impl std::fmt::Display) -> Finding {
    Finding::new(Kind::NoSignal, format!("no signal found: {cause}"))
}

/// What an input holds, beside what the room should give.
struct Analysis<'a> {
    analyser: &'a CaptureAnalyser,
    reports: Vec<ChannelReport>,
    channel: usize,
    rate_hz: f64,
    file: &'a RoomFile,
    wanted_hz: Vec<f64>,
    /// How many of those a signal must have.
    enough: usize,
    source: Source,
    seeks_frames: bool,
}

impl<'a> Analysis<'a> {
    fn new(analyser: &'a CaptureAnalyser, channel: usize, file: &'a RoomFile, input: &InputState) -> Self {
        let wanted_hz = tones::plan(&file.room);
        Self {
            reports: analyser.reports(),
            channel,
            rate_hz: analyser.about().sample_rate_hz,
            analyser,
            file,
            enough: ENOUGH.min(wanted_hz.len()),
            wanted_hz: wanted_hz.to_vec(),
            source: input.source.get(),
            seeks_frames: input.seeks_frames.get(),
        }
    }

    fn own(&self) -> &ChannelReport {
        &self.reports[self.channel]
    }

    /// What to call the channel that is read.
    fn subject(&self) -> String {
        if self.reports.len() > 1 { format!("channel {}", self.channel + 1) } else { "the input".to_owned() }
    }

    /// How many of the room's tones it has, if they are all `ratio` times as high.
    fn heard(&self, ratio: f64) -> usize {
        count_heard(&self.own().tones, &self.wanted_hz, ratio)
    }

    fn has(&self, count: usize) -> String {
        format!("has {count} of the {} tones of {}", self.wanted_hz.len(), self.file.name)
    }

    fn other_channel(&self) -> Option<Finding> {
        let (heard, subject) = (self.heard(1.0), self.subject());
        let numbered = || (1..).zip(&self.reports);
        let (problem, other) = if heard < self.enough {
            let counts = numbered().map(|(number, other)| (count_heard(&other.tones, &self.wanted_hz, 1.0), number));
            let (count, other) = counts.max().filter(|&(count, _)| count >= self.enough)?;
            let state =
                if is_silent(self.own()) { "is silent".to_owned() } else { format!("has only {heard} of them") };
            (format!("channel {other} {}, but {subject} {state}", self.has(count)), other)
        } else {
            let powers = numbered().map(|(number, other)| (tone_power(&other.tones, &self.wanted_hz), number));
            let (power, other) = powers.max_by(|a, b| a.0.total_cmp(&b.0))?;
            let level_db = power_db(tone_power(&self.own().tones, &self.wanted_hz) / power);
            let weaker_db = (level_db < Crosstalk::HIGHEST_DB).then_some(-level_db)?;
            (format!("{subject} has the tones {weaker_db:.0} dB under channel {other}"), other)
        };
        let finding = Finding::new(Kind::WrongChannel, format!("the signal is on another channel: {problem}"));
        Some(finding.with_remedy(format_args!("try `--channel {other}`")))
    }

    fn spoilt_samples(&self) -> Option<Finding> {
        let (report, subject, (seen, measured)) = (self.own(), self.subject(), self.analyser.frames());
        let duration_s = seen as f64 / self.rate_hz;
        Some(if 2 * report.not_finite > measured {
            no_signal(format_args!("{subject} is mostly NaN or infinite"))
                .with_remedy("check the program that wrote it")
        } else if report.not_finite > 0 && report.tones.is_empty() {
            no_signal(format_args!("{subject} has lost or NaN samples all through")).with_remedy("record it again")
        } else if is_silent(report) {
            no_signal(format_args!("{subject} is silent")).with_remedy(match self.source {
                Source::Simulation => darkness_remedy(self.source),
                _ => "check the cable, the choice of input, and that it is not muted",
            })
        } else if 50 * report.clipped > measured {
            let finding = Finding::new(Kind::Clipped, format!("{subject} is clipped too much to be read"));
            finding.with_remedy(clipping_remedy(self.source))
        } else if duration_s < 2.0 * self.file.room.waveform.frame_s() {
            no_signal(format_args!("the input lasts only {duration_s:.3} s")).with_remedy("it takes a longer one")
        } else {
            return None;
        })
    }

    fn wrong_sample_rate(&self) -> Option<Finding> {
        let (rate_hz, name) = (self.rate_hz, &self.file.name);
        if self.seeks_frames
            && let Some(finding) = self.wrong_clock()
        {
            return Some(finding);
        }
        if self.heard(1.0) == self.wanted_hz.len() {
            return None;
        }
        let is_true = |true_hz: &f64| self.heard(rate_hz / true_hz) > self.heard(1.0) && self.fits(rate_hz / true_hz);
        let highest_hz = self.wanted_hz.iter().copied().fold(0.0, f64::max);
        if let Some(true_hz) = USUAL_RATES_HZ.into_iter().chain([rate_hz / 2.0, 2.0 * rate_hz]).find(is_true) {
            let ratio = rate_hz / true_hz;
            let problem =
                format!("the tones are those of {name} times {ratio:.3}, so the true rate may be {true_hz} Hz");
            let remedy = format!("mend the capture's header, or give `--sample-rate {true_hz}` if it has none");
            Some(Finding::new(Kind::WrongSampleRate, problem).with_remedy(remedy))
        } else if 2.0 * highest_hz >= rate_hz && self.heard(1.0) < self.enough {
            let problem = format!("{name} has a tone at {highest_hz} Hz, which samples at {rate_hz} Hz cannot hold");
            Some(Finding::new(Kind::WrongSampleRate, problem).with_remedy("record faster"))
        } else {
            None
        }
    }

    fn wrong_clock(&self) -> Option<Finding> {
        let offset = clock_offset(&self.own().tones, &self.wanted_hz)?;
        if offset.abs() <= FOLLOWED_OFFSET || !self.fits(1.0 / (1.0 + offset)) {
            return None;
        }
        let problem = format!(
            "the tones show a recorder's clock that is about {:+.0} ppm from the transmitter's, which is too far to \
             follow; the true sample rate may be {:.0} Hz",
            1e6 * offset,
            self.rate_hz * (1.0 + offset)
        );
        Some(Finding::new(Kind::WrongSampleRate, problem).with_remedy(match self.source {
            Source::Simulation => "keep `room.clock_ppm` within 1,000",
            Source::Capture => "give that rate, or if the tones are fixed try `--tones-only`",
            _ => "set the input and the output to one rate",
        }))
    }

    /// Whether the room's tones, times `ratio`, are all there, or else are enough and the only ones. Another room
    /// may have a few of them by chance.
    fn fits(&self, ratio: f64) -> bool {
        let heard = self.heard(ratio);
        heard >= self.enough && (heard == self.wanted_hz.len() || self.foreign_tones(ratio).is_empty())
    }

    /// The strong lines that are neither the room's tones, times `ratio`, nor their harmonics, nor one lamp's.
    fn foreign_tones(&self, ratio: f64) -> Vec<Line> {
        let room = &self.file.room;
        let has_own_clocks = !self.seeks_frames || room.leds.iter().any(|led| led.beacon);
        let share = if has_own_clocks { room.beacon_tolerance() } else { tolerance::TRANSMITTER };
        let strongest = self.own().tones.first().map_or(0.0, |line| line.amplitude);
        let mut lines = self.own().strongest_tones(self.wanted_hz.len().max(2 * ENOUGH));
        lines.retain(|line| line.amplitude >= STRONG_SHARE * strongest);
        let is_own = |line: &Line| self.wanted_hz.iter().any(|hz| is_near(line.hz, hz * ratio, share));
        let (own, mut foreign): (Vec<Line>, Vec<Line>) = lines.into_iter().partition(is_own);
        foreign.retain(|line| !own.iter().any(|tone| is_harmonic(line, tone)));
        let is_lamp = foreign.len() > 1 && foreign.iter().all(|line| is_harmonic(line, &foreign[0]));
        if is_lamp { Vec::new() } else { foreign }
    }

    /// Whether the data band stands out of the noise around the tones.
    fn has_data(&self) -> bool {
        let band_hz = self.file.room.waveform.data_band_hz();
        let noise = self.analyser.density_in(self.channel, band_hz.start() / 8.0..=*band_hz.start(), 0.25);
        let data = self.analyser.density_in(self.channel, band_hz, 0.5);
        data.zip(noise).is_some_and(|(data, noise)| data > READABLE_SNR * noise)
    }

    /// Tones may be missing because their LEDs are out of view, and others may be a lamp's, so it takes both to show
    /// another room. One of them does beside frames that cannot be read, since a frame's format goes by its room's LEDs.
    fn other_room(&self, was_heard: bool) -> Option<Finding> {
        let (heard, has_foreign) = (self.heard(1.0), !self.foreign_tones(1.0).is_empty());
        let has_missing = heard < self.wanted_hz.len();
        let has_unread_frames = self.seeks_frames && !was_heard && heard > 0 && self.has_data();
        let signs = [has_foreign, has_missing, has_unread_frames].into_iter().filter(|&is_there| is_there).count();
        if self.source.makes_tones() || signs < 2 {
            return None;
        }
        let strongest = self.own().tones[0].amplitude;
        let lines = self.own().strongest_tones(self.wanted_hz.len().max(2 * ENOUGH));
        let found = list(lines.iter().filter(|line| line.amplitude >= STRONG_SHARE * strongest).map(|line| line.hz));
        let frames = if has_unread_frames { " and frames of another format" } else { "" };
        let (subject, name, wanted) = (self.subject(), &self.file.name, list(self.wanted_hz.iter().copied()));
        let problem = format!(
            "these tones are not this room's: {subject} has {found} Hz{frames}, but those of {name} are {wanted} Hz"
        );
        let remedy = "give `--room` the room that was used, or set each LED's `tone_hz`";
        Some(Finding::new(Kind::WrongRoom, problem).with_remedy(remedy))
    }

    fn weak_signal(&self) -> Finding {
        let (heard, subject, enough, rate_hz) = (self.heard(1.0), self.subject(), self.enough, self.rate_hz);
        let has = self.has(heard);
        if heard >= enough && !self.seeks_frames {
            no_signal(format_args!("{subject} {has}"))
                .with_remedy("check `--window`, and the room's positions and gains")
        } else if heard >= enough && rate_hz < self.file.room.waveform.least_capture_rate_hz() {
            no_signal(format_args!("{subject} {has}, but frames do not fit in {rate_hz} Hz"))
                .with_remedy("try `--tones-only`")
        } else if heard >= enough {
            let otherwise = "the data band is lost in noise, or too high for the LEDs or the receiver";
            no_signal(format_args!("{subject} {has}, but no frames")).with_remedy(match self.source {
                Source::Capture => format!("if the tones are fixed, try `--tones-only`. Otherwise {otherwise}"),
                _ => otherwise.to_owned(),
            })
        } else {
            let cause = match self.own().tones.first() {
                None => format!("{subject} holds noise and no tone"),
                Some(line) if heard == 0 => format!("{subject} {has}, and other light at {:.0} Hz", line.hz),
                Some(_) => format!("{subject} {has}, and a position needs {enough}"),
            };
            no_signal(cause).with_remedy(darkness_remedy(self.source))
        }
    }
}

/// A muted input still flickers by a code or two of 16 bits.
fn is_silent(report: &ChannelReport) -> bool {
    report.swing == 0.0 || (report.swing < 1e-4 && report.tones.is_empty())
}

/// How many of the `wanted` tones, times `ratio`, are among the peaks, within a clock's error.
fn count_heard(peaks: &[Line], wanted: &[f64], ratio: f64) -> usize {
    wanted.iter().filter_map(|&hz| peak_at(peaks, hz * ratio)).count()
}

/// How fast the recorder's clock runs, if one offset puts enough of the `wanted` tones on peaks. Of those that place
/// the most tones it is the least, since evenly spaced tones also fit each other's places.
fn clock_offset(peaks: &[Line], wanted: &[f64]) -> Option<f64> {
    let ratios = wanted.iter().flat_map(|hz| peaks.iter().map(move |peak| peak.hz / hz));
    let fits = ratios.filter(|ratio| (ratio - 1.0).abs() < MOST_CLOCK_OFFSET);
    let fits = fits.map(|ratio| (count_heard(peaks, wanted, ratio), ratio));
    let (count, ratio) = fits.max_by(|a, b| a.0.cmp(&b.0).then((b.1 - 1.0).abs().total_cmp(&(a.1 - 1.0).abs())))?;
    let offsets = wanted.iter().filter_map(|hz| Some(hz / peak_at(peaks, hz * ratio)?.hz - 1.0));
    (count >= ENOUGH).then(|| offsets.sum::<f64>() / count as f64)
}

/// Within this share of it, and a hertz more for the measurement.
fn is_near(measured_hz: f64, hz: f64, share: f64) -> bool {
    (measured_hz - hz).abs() <= 1.0 + share * hz
}

fn is_harmonic(line: &Line, fundamental: &Line) -> bool {
    is_near(line.hz, (line.hz / fundamental.hz).round() * fundamental.hz, tolerance::TRANSMITTER)
}

fn peak_at(peaks: &[Line], hz: f64) -> Option<&Line> {
    peaks.iter().find(|peak| is_near(peak.hz, hz, tolerance::TRANSMITTER))
}

/// The sum of the squared amplitudes of the `wanted` tones.
fn tone_power(peaks: &[Line], wanted: &[f64]) -> f64 {
    wanted.iter().filter_map(|&hz| peak_at(peaks, hz)).map(|peak| peak.amplitude.powi(2)).sum()
}

/// The first few of a list that may be long.
fn list(frequencies_hz: impl Iterator<Item = f64>) -> String {
    const LISTED: usize = 8;
    let all: Vec<String> = frequencies_hz.map(|hz| format!("{hz:.0}")).collect();
    all[..all.len().min(LISTED)].join(", ") + if all.len() > LISTED { ", ..." } else { "" }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::dsp::signal::Noise;
    use crate::io::capture::CaptureInfo;

    /// The explanation for half a second of channels that each hold sines of this amplitude, and noise with them.
    fn found(channels: &[&[f64]], amplitude: f64, source: Source) -> Finding {
        let about = CaptureInfo { channels: channels.len(), ..CaptureInfo::mono(48e3) };
        let mut samples = vec![0.0; 24_000 * channels.len()];
        Noise::new(1).fill(&mut samples);
        for (index, sample) in samples.iter_mut().enumerate() {
            let (tones, time_s) = (channels[index % channels.len()], (index / channels.len()) as f64 / 48e3);
            let sum: f64 =
                tones.iter().map(|hz| amplitude * (TAU * hz * time_s).sin() + 1e-3 * f64::from(*sample)).sum();
            *sample = sum.clamp(-1.0, 1.0) as f32;
        }
        let mut analyser = CaptureAnalyser::sparse(&about);
        analyser.add(&samples);
        analyser.flush();
        let input = InputState { source: source.into(), seeks_frames: true.into(), ..InputState::default() };
        explain(&analyser, 0, &RoomFile::load("desk").unwrap(), &input, false)
    }

    #[test]
    fn each_cause_is_told_from_the_others() {
        let desk = tones::plan(&RoomFile::load("desk").unwrap().room);
        let times = |ratio: f64| desk.iter().map(|hz| hz * ratio).collect::<Vec<f64>>();
        let one_differs = [desk[0], desk[1], desk[2], 2345.0];
        let said = |channels: &[&[f64]], amplitude| found(channels, amplitude, Source::Capture);
        for (finding, kind, expected) in [
            (said(&[&times(1.0 / 1.005)], 0.1), Kind::WrongSampleRate, "ppm from the transmitter's"),
            (said(&[&[], &desk], 0.1), Kind::WrongChannel, "but channel 1 is silent; try `--channel 2`"),
            (said(&[&[]], 0.1), Kind::NoSignal, "the input is silent; check"),
            (said(&[&desk], 9.0), Kind::Clipped, "is clipped"),
            (said(&[&desk], 0.0), Kind::NoSignal, "noise and no tone"),
            (said(&[&desk], 0.1), Kind::NoSignal, "no frames; if the tones are fixed, try `--tones-only`"),
            (said(&[&desk[..2]], 0.1), Kind::NoSignal, "has 2 of the 4 tones"),
            (said(&[&times(48.0 / 44.1)], 0.1), Kind::WrongSampleRate, "true rate may be 44100 Hz"),
            (said(&[&times(3.0)], 0.1), Kind::WrongSampleRate, "true rate may be 16000 Hz"),
            (said(&[&[735.0, 215.0, 640.0]], 0.1), Kind::WrongRoom, "has 215, 640, 735 Hz, but those of desk are"),
            (said(&[&one_differs], 0.1), Kind::WrongRoom, "2345 Hz, but"),
            (said(&[&[100.0, 200.0, 300.0]], 0.1), Kind::NoSignal, "and other light at"),
            (found(&[&[735.0, 215.0]], 0.1, Source::DrivingCard), Kind::NoSignal, "check the cables"),
        ] {
            assert!(finding.kind == kind && finding.to_string().contains(expected), "{finding:?}");
        }
    }
}
