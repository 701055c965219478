//! Counts the fixes of a run or a table, in memory that does not grow.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::distribution::LengthDistribution;
use super::level_tally::LevelTally;
use super::numbers::{count, length};
use crate::dsp::optics::Room;
use crate::dsp::position::{Fix, NoFix};

/// A fix that expects an error of this share of the LEDs' height is little more than a guess.
const VAGUE_SHARE: f64 = 0.15;

pub(crate) fn vague_remedy(room: &Room) -> &'static str {
    if room.is_aisle() {
        return "since one row of LEDs does not tell the side; `bounds_m` on one side of it would";
    }
    "since the readings fit other positions too; the level may have changed, so check the volume, and run `vlpc setup` \
     or `vlpc calibrate`"
}

pub(crate) fn is_vague(expected_rmse_m: f64, room: &Room) -> bool {
    expected_rmse_m > VAGUE_SHARE * room.led_height_m()
}

/// How many rows had a fix, why the others had none, and how far off the fixes were.
#[derive(Default)]
pub(crate) struct FixTally {
    pub rows: u64,
    pub fixes: u64,
    pub no_fix: BTreeMap<NoFix, u64>,
    /// How many fixes left out each LED, by its number from 1.
    pub left_out: BTreeMap<usize, u64>,
    pub errors: LengthDistribution,
    /// What each fix expected its error to be.
    pub expected_errors: LengthDistribution,
    pub levels: LevelTally,
    /// The rows are a floor's, so `left_out` counts tones.
    pub is_by_tone: bool,
}

impl FixTally {
    /// Counts a row. `error_m` is its fix's distance from the truth, where that is known.
    pub fn add(&mut self, outcome: &Result<Fix, NoFix>, error_m: Option<f64>) {
        self.rows += 1;
        self.levels.add(outcome);
        match outcome {
            Ok(fix) => {
                self.fixes += 1;
                self.expected_errors.add(fix.rmse_m());
                fix.left_out.iter().for_each(|led| *self.left_out.entry(led + 1).or_default() += 1);
            }
            Err(reason) => *self.no_fix.entry(*reason).or_default() += 1,
        }
        if let Some(error_m) = error_m {
            self.errors.add(error_m);
        }
    }

    /// What `left_out` counts.
    pub fn noun(&self) -> &'static str {
        if self.is_by_tone { "tone" } else { "LED" }
    }

    /// Why most of the sound rows have no fix, if that is so. A faulty frame has a warning of its own, and a
    /// room for data alone is no fault.
    pub fn shortage(&self, noun: &str) -> Option<String> {
        let reasons =
            || self.no_fix.iter().filter(|(reason, _)| !matches!(reason, NoFix::FaultyFrame | NoFix::DataOnlyRoom));
        let unfixed: u64 = reasons().map(|(_, rows)| rows).sum();
        let (reason, _) = reasons().max_by_key(|&(_, rows)| rows).filter(|_| unfixed > self.fixes)?;
        let rows = count(unfixed + self.fixes, noun);
        let how_many = if self.fixes == 0 {
            format!("no fix in {rows}")
        } else {
            format!("a fix in only {} of {rows}", self.fixes)
        };
        Some(format!("{how_many}: {reason}{}", remedy(*reason)))
    }

    /// What is wrong with the fixes that there are: their level, or else that most are in doubt.
    pub fn warning(&self, room: &Room, room_name: &str) -> Option<String> {
        self.levels.warning(room, room_name).or_else(|| {
            let expected_m = self.expected_errors.quantile_m(0.5).filter(|&rmse_m| is_vague(rmse_m, room))?;
            Some(format!("most fixes expect to be off by {} or more, {}", length(expected_m), vague_remedy(room)))
        })
    }

    /// Its fields in a `--json` result.
    pub fn fields(&self) -> impl Iterator<Item = (&'static str, Value)> + use<> {
        [
            ("rows", json!(self.rows)),
            ("fixes", json!(self.fixes)),
            ("no_fix", json!(self.no_fix)),
            ("left_out", json!(self.left_out)),
            ("level_db", json!(self.levels.level_db())),
            ("expected_rmse_m", json!(self.expected_errors.quantile_m(0.5))),
            ("rmse_m", json!(self.errors.rms_m())),
            ("median_error_m", json!(self.errors.quantile_m(0.5))),
            ("p95_error_m", json!(self.errors.quantile_m(0.95))),
        ]
        .into_iter()
    }
}

/// What to try, for a reason that does not say so itself.
pub(crate) fn remedy(reason: NoFix) -> &'static str {
    match reason {
        NoFix::TooFewLeds => "; check the level, the tones' frequencies, and that three LEDs are lit and in view",
        NoFix::LedsInLine => "; it takes an LED off that line",
        NoFix::Ambiguous => "; it takes another LED or a truer `height_m`, and --start where tones repeat",
        NoFix::UnknownLevel => "; set the volume back, or measure the gains with `vlpc setup` or `vlpc calibrate`",
        NoFix::Shaded => "; if nothing is in the way, check the level and calibrate the room",
        _ => "",
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::RoomFile;

    #[test]
    fn fixes_that_are_mostly_in_doubt_get_a_warning() {
        let room = RoomFile::load("desk").unwrap().room;
        let fix = |rmse_m: f64| Ok(Fix::new([0.0; 3], [[rmse_m * rmse_m, 0.0, 0.0], [0.0; 3], [0.0; 3]]));
        let mut tally = FixTally::default();
        [0.05, 0.1, 0.4].into_iter().for_each(|rmse_m| tally.add(&fix(rmse_m), None));
        assert_eq!(tally.warning(&room, "desk"), None);
        [0.4, 0.5].into_iter().for_each(|rmse_m| tally.add(&fix(rmse_m), None));
        assert!(tally.warning(&room, "desk").unwrap().starts_with("most fixes expect to be off by 40.0 cm or more"));
    }
}
