//! Says why a signal gave no frame and no fix.

use crate::dsp::signal::power_db;
use crate::dsp::spectrum::sources::tolerance;
use crate::dsp::spectrum::{Crosstalk, Line};
use crate::dsp::tones;
use crate::io::RoomFile;
use crate::io::capture::{CaptureAnalyser, ChannelReport};

/// A position needs this many LEDs.
const ENOUGH: usize = 3;

/// What the frequencies are multiplied by when a capture is labelled with the wrong one of the usual rates.
const WRONG_RATES: [f64; 4] = [48.0 / 44.1, 44.1 / 48.0, 2.0, 0.5];

/// A clock that is further off than this is at the limit of what `sync` follows. Beyond the second figure, the
/// sample rate is another one.
pub(super) const FOLLOWED_OFFSET: f64 = 1.4e-3;
const MOST_CLOCK_OFFSET: f64 = 0.03;

/// The likeliest cause, and what to try. `channel` counts from 0.
pub(super) fn explain(analyser: &mut CaptureAnalyser, channel: usize, room: &RoomFile, tones_only: bool) -> String {
    let reports = analyser.finish();
    let (rate_hz, (frames, measured)) = (analyser.about().sample_rate_hz, analyser.frames());
    let waveform = room.room.waveform;
    let (wanted, room) = (tones::plan(&room.room), &room.name);
    let enough = ENOUGH.min(wanted.len());
    let (report, number) = (&reports[channel], channel + 1);
    let heard = count_heard(&report.tones, &wanted, 1.0);
    let has = |count: usize| format!("has {count} of the {} tones of {room}", wanted.len());

    let counts = (1..).zip(&reports).map(|(number, other)| (count_heard(&other.tones, &wanted, 1.0), number));
    if let Some((count, other)) = counts.max().filter(|&(count, _)| count >= enough && heard < enough) {
        let state = if is_silent(report) { "is silent".to_owned() } else { format!("has only {heard} of them") };
        return format!("channel {other} {}, but channel {number} {state}; try --channel {other}", has(count));
    }
    let powers = (1..).zip(&reports).map(|(number, other)| (tone_power(&other.tones, &wanted), number));
    if let Some((power, other)) = powers.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| heard >= enough) {
        let level_db = power_db(tone_power(&report.tones, &wanted) / power);
        if level_db < Crosstalk::HIGHEST_DB {
            let weaker_db = -level_db;
            return format!(
                "channel {number} has the tones {weaker_db:.0} dB under channel {other}; try --channel {other}"
            );
        }
    }
    let duration_s = frames as f64 / rate_hz;
    let highest_hz = wanted.iter().copied().fold(0.0, f64::max);
    let seeks_frames = !tones_only && rate_hz >= waveform.least_capture_rate_hz();
    let wrong_clock = wrong_clock(&report.tones, &wanted, rate_hz).filter(|_| seeks_frames);
    if 2 * report.not_finite > measured {
        format!("channel {number} is mostly NaN or infinite; check the program that wrote it")
    } else if report.not_finite > 0 && report.tones.is_empty() {
        format!("channel {number} has lost or NaN samples all through; record it again without them")
    } else if is_silent(report) {
        format!("channel {number} is silent; check the cable, the choice of input, and that it is not muted")
    } else if 50 * report.clipped > measured {
        let percent = 100 * report.clipped / measured;
        format!("channel {number} is clipped in {percent} % of its samples; turn the input gain or the LEDs down")
    } else if duration_s < 2.0 * waveform.frame_s() {
        format!("the capture lasts only {duration_s:.3} s; record for longer")
    } else if let Some(wrong_clock) = wrong_clock {
        format!("{wrong_clock}. If the tones are fixed, try --tones-only")
    } else if heard >= enough && tones_only {
        format!("channel {number} {}; check --window, and the room's positions and gains", has(heard))
    } else if heard >= enough && rate_hz < waveform.least_capture_rate_hz() {
        format!("channel {number} {}, but frames do not fit in {rate_hz} Hz; try --tones-only", has(heard))
    } else if heard >= enough {
        format!(
            "channel {number} {}, but no frames; if the tones are fixed, try --tones-only. Otherwise the data band \
             is lost in noise, or too high for the LEDs or the receiver",
            has(heard)
        )
    } else if let Some(ratio) = WRONG_RATES.iter().find(|&&ratio| count_heard(&report.tones, &wanted, ratio) >= enough)
    {
        let true_hz = rate_hz / ratio;
        format!("the tones are those of {room} times {ratio:.3}; the capture's true rate may be {true_hz:.0} Hz")
    } else if 2.0 * highest_hz >= rate_hz {
        format!("{room} has a tone at {highest_hz} Hz, which a capture at {rate_hz} Hz cannot hold; record faster")
    } else if report.tones.is_empty() {
        format!("channel {number} holds noise and no tone; check that the LEDs are on and in the photodiode's view")
    } else if heard > 0 && heard == report.tones.len() {
        format!(
            "channel {number} {}, and a position needs {enough}; check that the others are on and in view",
            has(heard)
        )
    } else {
        let found = list(report.strongest_tones(wanted.len()).iter().map(|tone| tone.hz));
        format!(
            "channel {number} has tones at {found} Hz, but those of {room} are {} Hz; \
             give the room that was used, or set each LED's `tone_hz`",
            list(wanted.iter().copied())
        )
    }
}

/// What to say if the tones of the first channel show a clock that `sync` cannot follow.
pub(super) fn explain_clock(analyser: &mut CaptureAnalyser, room: &RoomFile) -> Option<String> {
    wrong_clock(&analyser.finish()[0].tones, &tones::plan(&room.room), analyser.about().sample_rate_hz)
}

fn wrong_clock(peaks: &[Line], wanted: &[f64], rate_hz: f64) -> Option<String> {
    let offset = clock_offset(peaks, wanted).filter(|offset| offset.abs() > FOLLOWED_OFFSET)?;
    Some(format!(
        "the tones show a recorder's clock that is about {:+.0} ppm from the transmitter's, which is too far to \
         follow; the true sample rate may be {:.0} Hz",
        1e6 * offset,
        rate_hz * (1.0 + offset)
    ))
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

fn peak_at(peaks: &[Line], hz: f64) -> Option<&Line> {
    peaks.iter().find(|peak| (peak.hz - hz).abs() <= 1.0 + tolerance::TRANSMITTER * hz)
}

/// The sum of the squared amplitudes of the `wanted` tones.
fn tone_power(peaks: &[Line], wanted: &[f64]) -> f64 {
    wanted.iter().filter_map(|&hz| peak_at(peaks, hz)).map(|peak| peak.amplitude.powi(2)).sum()
}

fn list(frequencies_hz: impl Iterator<Item = f64>) -> String {
    frequencies_hz.map(|hz| format!("{hz:.0}")).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::dsp::signal::Noise;
    use crate::io::capture::CaptureInfo;

    /// The explanation for half a second of channels that each hold sines of this amplitude, and noise with them.
    fn said(channels: &[&[f64]], amplitude: f64) -> String {
        let (format, clip_level) = (String::new(), Some(1.0));
        let about = CaptureInfo { format, sample_rate_hz: 48e3, channels: channels.len(), frames: None, clip_level };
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
        explain(&mut analyser, 0, &RoomFile::load("desk").unwrap(), false)
    }

    #[test]
    fn each_cause_is_told_from_the_others() {
        let desk = tones::plan(&RoomFile::load("desk").unwrap().room);
        let slow: Vec<f64> = desk.iter().map(|hz| hz * 48.0 / 44.1).collect();
        let fast_clock: Vec<f64> = desk.iter().map(|hz| hz / 1.005).collect();
        for (said, expected) in [
            (said(&[&fast_clock], 0.1), "ppm from the transmitter's"),
            (
                said(&[&[], &desk], 0.1),
                "channel 2 has 4 of the 4 tones of desk, but channel 1 is silent; try --channel 2",
            ),
            (said(&[&[]], 0.1), "channel 1 is silent; check"),
            (said(&[&desk], 9.0), "is clipped"),
            (said(&[&desk], 0.0), "noise and no tone"),
            (said(&[&desk], 0.1), "no frames; if the tones are fixed, try --tones-only"),
            (said(&[&desk[..2]], 0.1), "has 2 of the 4 tones"),
            (said(&[&slow], 0.1), "true rate may be 44100 Hz"),
            (said(&[&[735.0, 215.0, 640.0]], 0.1), "has tones at 215, 640, 735 Hz, but those of desk are"),
        ] {
            assert!(said.contains(expected), "{said}");
        }
    }
}
