//! A survey on a live card: the program proposes spots, and the user puts the receiver on each.

use std::path::Path;

use super::card_flags::CardFlags;
use super::launch::{Tuning, interruptible};
use super::output::{Console, note};
use super::position::parse_position;
use super::progress::Bar;
use super::{consent, prompt};
use crate::dsp::calibration::survey_spots;
use crate::graph::Registry;
use crate::io::RoomFile;
use crate::io::survey_table::SurveyTable;
use crate::jobs::Spot;
use crate::{Error, ErrorKind, Result};

const INSTRUCTIONS: &str = "\
Put the receiver on each spot, step out of its light, and press Enter.
Type X,Y if you put it somewhere else, s to skip a spot, or q to stop and calibrate.";

/// The bench that a survey is taken on.
pub(super) struct GuidedSurvey<'a> {
    pub file: &'a RoomFile,
    pub card: &'a CardFlags,
    pub tuning: &'a Tuning,
    pub registry: &'a Registry,
}

impl GuidedSurvey<'_> {
    /// Adds a row to the table at `path` for each of about so many `spots`. A table that is there already is carried on.
    pub fn take(&self, path: &Path, spots: Option<usize>, console: &Console) -> Result<()> {
        let file = self.file;
        let mut table = SurveyTable::open(path, file)?;
        let is_driven = file.room.driven_leds().next().is_some();
        if is_driven && self.card.output_device.is_none() {
            consent::ask_for_default_output(console, true)?;
        }
        let mut spots = survey_spots(&file.room, spots);
        let total = spots.len();
        spots.retain(|&spot| !table.has(spot));
        note(INSTRUCTIONS);
        let mut left = &spots[..];
        while let [spot @ [x, y], rest @ ..] = left {
            note(format_args!("Spot {} of {total}: x = {x:.2} m, y = {y:.2} m", total - rest.len()));
            let at_m = match prompt::read_line()?.map(|line| line.to_lowercase()).as_deref() {
                None | Some("q") => break,
                Some("s") => {
                    left = rest;
                    continue;
                }
                Some("") => Ok(*spot),
                Some(typed) => parse_position(typed),
            };
            let measured = match at_m {
                Ok(at_m) => self.listen()?.map(|gains| (at_m, gains)),
                Err(complaint) => Err(complaint),
            };
            match measured {
                Ok((at_m, gains)) => {
                    table.add(at_m, &gains)?;
                    note(format_args!("  measured {} LEDs", gains.iter().filter(|&&gain| gain > 0.0).count()));
                    left = rest;
                }
                Err(complaint) => note(format_args!("  not measured: {complaint}")),
            }
        }
        if table.is_empty() {
            return Err(Error::bad_input("no spot was measured; --guided waits for Enter, so run it from a terminal"));
        }
        Ok(())
    }

    /// Each LED's gain, or what the user can mend for another try.
    fn listen(&self) -> Result<Result<Vec<f64>, String>> {
        let monitor = interruptible(&Bar::new(false));
        match Spot::live(self.file, |job| self.tuning.apply(self.card.apply(job), self.registry).monitor(monitor)) {
            Err(error) if error.kind() == ErrorKind::Unmet => Ok(Err(error.to_string())),
            outcome => outcome.map(|spot| Ok(spot.gains)),
        }
    }
}
