//! What is wrong at a receiver now, in plain words.

use std::collections::VecDeque;
use std::mem::discriminant;

use crate::blocks::records::{Fault, Row};
use crate::dsp::optics::Room;
use crate::dsp::position::{Finding, NoFix};
use crate::dsp::signal::amplitude_db;
use crate::report::findings;
use crate::report::fix_tally::{is_vague, remedy, vague_remedy};
use crate::report::level_tally::is_level_off;
use crate::report::numbers::{frequency, rate};

/// A state is told of once most of the recent rows are in it, and there are this many.
const LEAST_ROWS: usize = 5;

pub(super) const NO_SAMPLES: &str = "No samples arrive. Check the program or the device that records them.";
pub(super) const NO_SIGNAL: &str =
    "No signal is heard. Check that the LEDs are on and in view, and that their tones stand well above the noise.";

/// A receiver's last second or so of rows, oldest first.
pub(super) struct Recent<'a>(pub &'a VecDeque<Row>);

impl Recent<'_> {
    /// Whether frames or tones are heard, or it is too soon to say.
    pub fn has_signal(&self) -> bool {
        let is_unheard = |row: &Row| match row.header() {
            Some(_) => false,
            None => row.tones().fault == Some(Fault::NoHeader) || row.track.position.strongest_led.is_none(),
        };
        self.mostly(|row| is_unheard(row).then_some(())).is_none()
    }

    pub fn warnings(&self, room: &Room, lamps_hz: &[f64]) -> Vec<String> {
        let mut warnings = self.about_samples();
        if self.has_signal() {
            warnings.extend(self.about_position(room));
            warnings.extend(self.about_link());
        } else if warnings.is_empty() {
            warnings.push(NO_SIGNAL.to_owned());
        }
        let lamp = |&hz: &f64| format!("A lamp flickers at {}. Its light is being cancelled.", frequency(hz));
        warnings.extend(lamps_hz.iter().map(lamp));
        warnings
    }

    /// The newest finding, if most rows have one.
    fn mostly<T>(&self, finding: impl Fn(&Row) -> Option<T>) -> Option<T> {
        let mut findings: Vec<T> = self.0.iter().filter_map(finding).collect();
        (self.0.len() >= LEAST_ROWS && 2 * findings.len() > self.0.len()).then(|| findings.pop())?
    }

    fn about_samples(&self) -> Vec<String> {
        let has = |fault| self.0.iter().any(|row| row.tones().fault == Some(fault));
        let faults = [
            (has(Fault::Clipped), "The input is clipped. Turn down the recorder's gain, the LEDs or a lamp."),
            (has(Fault::NotFinite), "Some samples are missing, or are not numbers."),
            (has(Fault::Spike), "The input has a spike: a click, an overload mark or a garbled line."),
            (self.0.iter().any(|row| row.shows_slip), "Samples were dropped or added. A larger --buffer may help."),
        ];
        faults.into_iter().filter(|&(is_found, _)| is_found).map(|(_, text)| text.to_owned()).collect()
    }

    fn about_position(&self, room: &Room) -> Vec<String> {
        let mut warnings = Vec::new();
        let no_fix =
            |row: &Row| row.track.position.fix.as_ref().err().copied().filter(|&why| why != NoFix::FaultyFrame);
        if let Some(reason) = self.mostly(no_fix) {
            warnings.push(format!("There is no fix: {reason}{}.", remedy(reason)));
        }
        if self.mostly(|row| row.fix().filter(|fix| is_vague(fix.rmse_m(), room)).map(drop)).is_some() {
            warnings.push(format!("The fix is in doubt, {}.", vague_remedy(room)));
        }
        warnings.extend(self.about_findings(room));
        let level = |row: &Row| row.fix().filter(|fix| is_level_off(fix)).map(|fix| amplitude_db(fix.common_gain));
        if let Some(level_db) = self.mostly(level).filter(|_| !room.receiver.solve_gain) {
            warnings.push(format!(
                "All tones are {level_db:+.0} dB from the room file's level. Set the volume back, or run `vlpc setup`."
            ));
        }
        warnings
    }

    /// The newest row's findings that most rows share, and the LEDs whose readings are mostly stray. On a floor a fix
    /// knows those only as tones, and they are not told of.
    fn about_findings(&self, room: &Room) -> Vec<String> {
        let Some(newest) = self.0.iter().rfind(|row| row.tones().fault.is_none()) else { return Vec::new() };
        let found = &newest.track.position.findings;
        let is_steady = |finding: &&Finding| {
            let is_same =
                |other: &&Finding| discriminant(*other) == discriminant(*finding) && other.led() == finding.led();
            self.mostly(|row| row.track.position.findings.iter().find(is_same).map(drop)).is_some()
        };
        let sentence = |finding: &Finding| match *finding {
            Finding::Shaded { led, transmittance, .. } => {
                Some(format!("LED {} seems to be shaded, by {}.", led + 1, findings::depth(transmittance)))
            }
            _ => findings::warning(finding).map(|text| format!("{}{}.", text[..1].to_uppercase(), &text[1..])),
        };
        let is_stray = |&led: &usize| {
            let is_left_out = |row: &Row| row.fix().filter(|fix| fix.left_out.contains(led)).map(drop);
            !room.is_part
                && found.iter().all(|finding| finding.led() != Some(led))
                && self.mostly(is_left_out).is_some()
        };
        let strays = newest.fix().into_iter().flat_map(|fix| fix.left_out.iter()).filter(is_stray);
        let strays =
            strays.map(|led| format!("LED {} seems not to fit the others, so the fix leaves it out.", led + 1));
        found.iter().filter(is_steady).filter_map(sentence).chain(strays).collect()
    }

    fn about_link(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        let decisions = || self.0.iter().filter_map(|row| row.decision.as_ref());
        let unmet = |row: &Row| {
            let decision = row.decision.as_ref().filter(|decision| decision.feasible == Some(false))?;
            Some((decision.asked_bps, decision.granted))
        };
        if let Some((asked_bps, granted)) = self.mostly(unmet) {
            let is_unpromised = decisions().filter_map(|decision| decision.promised).next_back() == Some(false);
            let instead = match granted {
                None => "No data is sent, and positioning goes on",
                Some(_) if is_unpromised => "Data is sent with no promise",
                Some(_) => "A slower mode is used",
            };
            warnings.push(format!("{} cannot be promised here. {instead}.", rate(asked_bps)));
        }
        if decisions().any(|decision| decision.payload_lost) {
            warnings.push("Some frames with data never come.".to_owned());
        }
        if self.0.iter().any(|row| row.payload_ok == Some(false)) {
            warnings.push("Some payloads fail their checksum.".to_owned());
        }
        warnings
    }
}

#[cfg(test)]
mod tests {
    use super::super::super::testing::{lost_row, row};
    use super::*;
    use crate::blocks::records::Decision;
    use crate::dsp::optics::LedSet;
    use crate::io::RoomFile;

    fn said(change: impl Fn(&mut Row), lamps_hz: &[f64]) -> String {
        let mut rows: VecDeque<Row> = (0..10).map(row).collect();
        rows.iter_mut().skip(3).for_each(change);
        Recent(&rows).warnings(&RoomFile::load("desk").unwrap().room, lamps_hz).join(" ")
    }

    #[test]
    fn each_state_is_named_and_a_sound_receiver_has_no_warning() {
        assert_eq!(said(|_| {}, &[]), "");
        assert_eq!(said(|_| {}, &[1001.0]), "A lamp flickers at 1.001 kHz. Its light is being cancelled.");
        let unmet = Decision { asked_bps: 96_000, feasible: Some(false), ..Decision::default() };
        for (said, start) in [
            (said(|row| *row = lost_row(0), &[]), "No signal is heard."),
            (said(|row| row.track.position.tones.fault = Some(Fault::Clipped), &[]), "The input is clipped."),
            (said(|row| row.track.position.fix = Err(NoFix::TooFewLeds), &[]), "There is no fix: too few LEDs"),
            (
                said(|row| row.track.position.fix.as_mut().unwrap().left_out = LedSet::from_iter([2]), &[]),
                "LED 3 seems",
            ),
            (said(|row| row.track.position.fix.as_mut().unwrap().common_gain = 0.5, &[]), "All tones are -6 dB"),
            (said(|row| row.decision = Some(unmet.clone()), &[]), "96 kbit/s cannot be promised here. No data"),
        ] {
            assert!(said.starts_with(start), "{said}");
        }
    }
}
