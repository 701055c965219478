//! From a measurement to what is wrong, and to each LED's gain.
//!
//! One photodiode tells LEDs apart only by their levels. So wiring is judged by the pattern of the
//! levels against the room's, with their common factor, the volume, left free.

use super::findings::{Finding, Kind};
use super::summation::LEAST_AGREEMENT;
use super::{LedReading, ProbeResult, median};
use crate::optics::Room;
use crate::position::Reading;
use crate::signal::amplitude_db;
use crate::tones::SEEN_SIGMAS;
use crate::wiring::{channel_lists, floor_grid, likely_orders};

const HIGH_DISTORTION: f64 = 0.03;
const WEAK_DB: f64 = 20.0;
const STEEP_DB: f64 = 10.0;
/// LEDs of one kind differ by up to about this, so a smaller misfit proves nothing.
const SPREAD_DB: f64 = 2.0;
/// Levels that agree this well come from the same LED.
const SAME_DB: f64 = 0.05;
/// A beacon that is this far under what the other LEDs lead one to expect is some other line, such as a card's whine.
const NO_BEACON_DB: f64 = -30.0;

/// An LED's level in dB as it was heard, and as the room has it.
#[derive(Clone, Copy)]
struct Level {
    led: usize,
    heard: f64,
    expected: f64,
}

impl ProbeResult {
    /// g: an LED's level without the response at its tone; `None` if it was not heard.
    pub fn channel_gain(&self, led: usize) -> Option<f64> {
        self.leds[led].as_ref().map(|reading| reading.level / self.response.at(reading.tone_hz))
    }

    /// A reading's level over the noise.
    pub fn snr_db(&self, reading: &LedReading) -> f64 {
        amplitude_db(reading.level / self.noise_rms)
    }

    /// What is wrong, the faults first. Swapped and mixed channels are named only from a known spot.
    pub fn findings(&self, room: &Room, at_m: Option<[f64; 2]>) -> Vec<Finding> {
        // Behind an amplifier at its rail, no level says anything of the LEDs or of the rate.
        if let Some(saturation) = self.saturation(room, at_m) {
            return [saturation].into_iter().chain(self.lamp_notes(None)).collect();
        }
        let mut findings = self.led_findings(room, at_m);
        let is_linear = findings.iter().all(|finding| !matches!(finding.kind, Kind::Clipping | Kind::AutomaticGain));
        findings.extend(self.lamp_notes(self.rate.filter(|_| is_linear)));
        findings.extend(self.tone_clashes(room));
        findings.extend(self.leakage_finding());
        findings.extend(self.echo.map(|echo| Finding { echo: Some(echo), ..Finding::new(Kind::Echo, [], 0.0) }));
        findings.sort_by_key(|finding| !finding.is_fault());
        findings
    }

    fn led_findings(&self, room: &Room, at_m: Option<[f64; 2]>) -> Vec<Finding> {
        let is_in_view = |led: usize| at_m.is_none_or(|at_m| room.gain(led, room.point(at_m)) > 0.0);
        let excess_db = |led: usize| Some(amplitude_db(self.channel_gain(led)? / room.gain(led, room.point(at_m?))));
        let volume_db = median((0..room.leds.len()).filter(|&led| is_in_view(led)).filter_map(excess_db));
        let is_heard =
            |led: usize| self.leds[led].is_some() && excess_db(led).is_none_or(|db| db - volume_db > NO_BEACON_DB);
        let mut findings = Vec::new();
        for (index, (led, reading)) in room.leds.iter().zip(&self.leds).enumerate() {
            let tone_hz = self.tones_hz[index];
            let found = match reading {
                _ if !is_in_view(index) => Some((Kind::OutOfView, 0.0)),
                _ if led.beacon && !is_heard(index) => Some((Kind::SilentBeacon, tone_hz)),
                None => Some((Kind::Silent, 0.0)),
                Some(reading) if led.beacon => {
                    ((reading.tone_hz - tone_hz).abs() > 1.0).then_some((Kind::BeaconOffTone, reading.tone_hz))
                }
                Some(reading) => self.quality(reading),
            };
            findings.extend(found.map(|(kind, size)| Finding::new(kind, [index], size)));
        }
        let those = |has: fn(&LedReading) -> bool| -> Vec<usize> {
            (0..self.leds.len()).filter(|&led| self.leds[led].as_ref().is_some_and(has)).collect()
        };
        let (clipping, inverted) = (those(|reading| reading.clips), those(|reading| reading.is_inverted));
        let fall_db = self.response.db_at(3000.0) - self.response.db_at(20_000.0);
        let is_linear = clipping.is_empty() && findings.iter().all(|finding| finding.kind != Kind::AutomaticGain);
        findings
            .extend((self.clips_together || !clipping.is_empty()).then(|| Finding::new(Kind::Clipping, clipping, 0.0)));
        findings.extend((!inverted.is_empty()).then(|| Finding::new(Kind::Inverted, inverted, 0.0)));
        let out_of_step =
            those(|reading| !reading.is_inverted && reading.agreement.is_some_and(|it| it < LEAST_AGREEMENT));
        findings.extend((!out_of_step.is_empty()).then(|| Finding::new(Kind::OutOfStep, out_of_step, 0.0)));
        findings.extend((fall_db > STEEP_DB).then(|| Finding::new(Kind::RollOff, [], fall_db)));
        // An echo moves the levels, so they say nothing of the wiring.
        let is_linear = is_linear && self.echo.is_none();
        match at_m {
            Some(at_m) if is_linear && room.driven_leds().next().is_none() => {
                findings.extend(unexpected_levels(&self.levels(room, at_m, 0..room.leds.len())));
            }
            Some(at_m) if is_linear => findings.extend(wiring(&self.levels(room, at_m, room.driven_leds()))),
            None if is_linear => findings.extend(self.fit_anywhere(room)),
            _ => {}
        }
        findings
    }

    fn quality(&self, reading: &LedReading) -> Option<(Kind, f64)> {
        let (distortion, snr_db) = (reading.distortion?, self.snr_db(reading));
        if reading.clips {
            None
        } else if distortion > HIGH_DISTORTION {
            Some((Kind::Distortion, distortion))
        } else if reading.compression_db > 1.0 {
            Some((Kind::AutomaticGain, reading.compression_db))
        } else {
            (snr_db < WEAK_DB).then_some((Kind::Weak, snr_db))
        }
    }

    /// Those of `leds` that were heard and are in view.
    fn levels(&self, room: &Room, at_m: [f64; 2], leds: impl Iterator<Item = usize>) -> Vec<Level> {
        let level = |led| {
            Some(Level {
                led,
                heard: amplitude_db(self.channel_gain(led)?),
                expected: amplitude_db(room.gain(led, room.point(at_m))),
            })
        };
        leds.filter_map(level).filter(|level| level.expected.is_finite()).collect()
    }

    /// Three levels fit some spot and volume whatever they are, so it takes four to find a misfit.
    fn fit_anywhere(&self, room: &Room) -> Option<Finding> {
        let heard = room.driven_leds().filter(|&led| self.leds[led].is_some()).count();
        let spots = floor_grid(room).map(|at_m| self.levels(room, at_m, room.driven_leds()));
        let best_db = spots.filter(|levels| levels.len() == heard).map(|levels| misfit_db(&levels)).reduce(f64::min)?;
        let variance = (self.least_level / SEEN_SIGMAS).powi(2);
        let readings =
            (0..room.leds.len()).map(|led| Reading::new(self.channel_gain(led).unwrap_or(0.0), variance, None));
        (heard >= 4 && best_db > SPREAD_DB).then(|| Finding {
            channel_lists: channel_lists(room, &likely_orders(room, &[readings.collect()])),
            ..Finding::new(Kind::FitsNoSpot, [], best_db)
        })
    }
}

/// The range of the levels' errors, which is 0 if they differ from the room's by a common factor.
fn misfit_db(levels: &[Level]) -> f64 {
    let errors = || levels.iter().map(|level| level.heard - level.expected);
    errors().fold(f64::MIN, f64::max) - errors().fold(f64::MAX, f64::min)
}

fn wiring(levels: &[Level]) -> Vec<Finding> {
    let (swaps, mixes) = (swaps(levels), mixes(levels));
    if !swaps.is_empty() || !mixes.is_empty() {
        return if swaps.is_empty() { mixes } else { swaps };
    }
    let mut findings = unexpected_levels(levels);
    let alike = pairs(levels).find(|(a, b)| (a.expected - b.expected).abs() < SPREAD_DB / 4.0);
    findings.extend(alike.map(|(a, b)| Finding::new(Kind::Alike, [a.led, b.led], 0.0)));
    findings
}

fn unexpected_levels(levels: &[Level]) -> Vec<Finding> {
    let volume_db = median(levels.iter().map(|level| level.heard - level.expected));
    let errors = levels.iter().map(|level| (level.led, level.heard - level.expected - volume_db));
    let unexpected = errors.filter(|(_, error_db)| error_db.abs() > 1.5 * SPREAD_DB);
    unexpected.map(|(led, db)| Finding::new(Kind::UnexpectedLevel, [led], db)).collect()
}

fn pairs(levels: &[Level]) -> impl Iterator<Item = (&Level, &Level)> {
    levels.iter().enumerate().flat_map(|(index, a)| levels[index + 1..].iter().map(move |b| (a, b)))
}

/// Outputs whose levels are far better explained by other LEDs than by their own.
fn swaps(levels: &[Level]) -> Vec<Finding> {
    // Matching the levels in order of size is the best fit of any wiring, and gives the volume.
    let rewire = |levels: &[Level]| {
        let (mut outputs, mut leds) = (levels.to_vec(), levels.to_vec());
        outputs.sort_by(|a, b| a.heard.total_cmp(&b.heard));
        leds.sort_by(|a, b| a.expected.total_cmp(&b.expected));
        outputs.into_iter().zip(leds).map(|(output, led)| (Level { expected: led.expected, ..output }, led.led)).unzip()
    };
    let (best, _): (Vec<Level>, Vec<usize>) = rewire(levels);
    let (as_wired_db, best_db) = (misfit_db(levels), misfit_db(&best));
    if as_wired_db < (SPREAD_DB / 2.0).max(5.0 * best_db) {
        return Vec::new();
    }
    let volume_db = median(best.iter().map(|level| level.heard - level.expected));
    let misfits = |level: &&Level| (level.heard - level.expected - volume_db).abs() > best_db + SAME_DB;
    let (outputs, leds) = rewire(&levels.iter().filter(misfits).copied().collect::<Vec<_>>());
    let mut moves: Vec<[usize; 2]> = outputs.iter().zip(leds).map(|(output, led)| [output.led, led]).collect();
    moves.sort_unstable();
    moves.into_iter().filter(|[from, to]| from != to).map(|leds| Finding::new(Kind::Swapped, leds, 0.0)).collect()
}

/// Outputs that light the same LED: they have the same level, or repeat the balance of the first two
/// as a mix down to stereo does, where the room says that they should not.
fn mixes(levels: &[Level]) -> Vec<Finding> {
    let misfits = |a: &Level, b: &Level| misfit_db(&[*a, *b]) > SPREAD_DB;
    let twins = pairs(levels).filter(|(a, b)| (a.heard - b.heard).abs() < SAME_DB && misfits(a, b));
    let mut findings: Vec<_> = twins.map(|(a, b)| Finding::new(Kind::Mixed, [b.led, a.led], 0.0)).collect();
    findings.sort_by_key(|finding| finding.leds[0]);
    findings.dedup_by_key(|finding| finding.leds[0]);
    if let ([left, right, rest @ ..], true) = (levels, findings.is_empty()) {
        for [a, b] in rest.windows(2).map(|pair| [&pair[0], &pair[1]]) {
            let repeats = ((a.heard - b.heard) - (left.heard - right.heard)).abs() < 2.0 * SAME_DB;
            if repeats && misfits(left, a) && misfits(right, b) {
                findings.push(Finding::new(Kind::Mixed, [a.led, b.led, left.led, right.led], 0.0));
            }
        }
    }
    findings
}
