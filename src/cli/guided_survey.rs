//! A survey on a live card: the program proposes spots, and the user puts the receiver on each.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use super::card_flags::CardFlags;
use super::launch::{Tuning, interruptible};
use super::output::{Console, note};
use super::position::parse_position;
use super::progress::Bar;
use super::{consent, prompt};
use crate::blocks::records::{Position, Tones};
use crate::dsp::allocation::Scheme;
use crate::dsp::position::{Reading, survey_spots};
use crate::dsp::signal::quantile;
use crate::graph::Registry;
use crate::io::readings::ReadingColumns;
use crate::io::{RoomFile, Table, text};
use crate::jobs::Run;
use crate::{Error, Result};

const INSTRUCTIONS: &str = "\
Put the receiver on each spot, step out of its light, and press Enter.
Type X,Y if you put it somewhere else, s to skip a spot, or q to stop and calibrate.";
const SECONDS_PER_SPOT: f64 = 1.5;
/// A spot needs this many sound frames or windows.
const LEAST_READINGS: usize = 4;
/// From the first half of those to the second, no gain may change by this share of the strongest, beyond its noise.
const MOST_CHANGE: f64 = 0.02;
const NOISE_SIGMAS: f64 = 4.0;
/// A row of the table this near to a spot stands for it.
const SAME_SPOT_M: f64 = 0.005;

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
        spots.retain(|&[x, y]| !table.done_m.iter().any(|done| (done[0] - x).hypot(done[1] - y) < SAME_SPOT_M));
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
                Ok(at_m) => steady_gains(&self.listen(is_driven)?).map(|gains| (at_m, gains)),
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
        if table.done_m.is_empty() {
            return Err(Error::bad_input("no spot was measured; --guided waits for Enter, so run it from a terminal"));
        }
        Ok(())
    }

    /// The tones of a short run with equal powers.
    fn listen(&self, is_driven: bool) -> Result<Vec<Tones>> {
        let job = Run::built_in(if is_driven { "soundcard" } else { "listen" })?.room(self.file);
        let job =
            job.with_some("scheme", is_driven.then_some(Scheme::Equal)).with("live", false).seconds(SECONDS_PER_SPOT);
        let job = self.tuning.apply(self.card.apply(job), self.registry).monitor(interruptible(&Bar::new(false)));
        let positions = job.build()?.collect::<Position>("position")?;
        Ok(positions.into_iter().map(|position| position.tones).filter(|tones| tones.fault.is_none()).collect())
    }
}

/// Each LED's median gain, with 0 for one that is not seen; or why there is none.
fn steady_gains(heard: &[Tones]) -> Result<Vec<f64>, String> {
    let median = |part: &[Tones], value: &dyn Fn(&Tones) -> f64| {
        let mut values: Vec<f64> = part.iter().map(value).filter(|value| value.is_finite()).collect();
        quantile(&mut values, 0.5).unwrap_or(0.0)
    };
    let gain = |part: &[Tones], led: usize| median(part, &|tones| tones.gains[led]);
    let variance = |led: usize| median(heard, &|tones| tones.gain_variances[led]);
    let leds = 0..heard.first().map_or(0, |tones| tones.gains.len());
    let seen = |led| Reading::new(gain(heard, led), variance(led), None).gain().unwrap_or(0.0);
    let gains: Vec<f64> = leds.clone().map(seen).collect();
    let strongest = gains.iter().copied().fold(0.0, f64::max);
    if heard.len() < LEAST_READINGS || strongest == 0.0 {
        return Err("no LED was heard; uncover the photodiode, or check the bench with `vlpc setup`".to_owned());
    }
    let (early, late) = heard.split_at(heard.len() / 2);
    let has_changed = |led: usize| {
        (gain(early, led) - gain(late, led)).abs() > MOST_CHANGE * strongest + NOISE_SIGMAS * variance(led).sqrt()
    };
    if leds.into_iter().any(has_changed) {
        return Err("the light changed; keep the receiver still, and shadows off it".to_owned());
    }
    Ok(gains)
}

/// The survey's table, which gets each row as soon as it is measured.
struct SurveyTable<'a> {
    path: &'a Path,
    /// What must be written before the next row.
    lead: String,
    done_m: Vec<[f64; 2]>,
}

impl<'a> SurveyTable<'a> {
    fn open(path: &'a Path, file: &RoomFile) -> Result<Self> {
        if path == Path::new("-") {
            return Err(Error::bad_input("it writes the survey to a file; name one, such as survey.csv").at("--guided"));
        }
        let columns: String = (1..=file.room.leds.len()).map(|number| format!(",rss{number}")).collect();
        let header = format!("x_m,y_m{columns}");
        let bytes = std::fs::read(path).unwrap_or_default();
        if bytes.is_empty() {
            return Ok(Self { path, lead: format!("{header}\n"), done_m: Vec::new() });
        }
        if !bytes.trim_ascii_start().starts_with(header.as_bytes()) || text::read(path)?.lines().next() != Some(&header)
        {
            let message = "it is already there, and is not a guided survey of this room; name a new file";
            return Err(Error::bad_input(message).in_file(path));
        }
        let readings = ReadingColumns::read(Table::open(path)?, file)?;
        let positions_m = (0..readings.rows()).filter_map(|row| readings.row(row).true_position_m);
        let done_m = positions_m.map(|[x_m, y_m, _]| [x_m, y_m]).collect();
        Ok(Self { path, lead: if bytes.ends_with(b"\n") { "" } else { "\n" }.to_owned(), done_m })
    }

    fn add(&mut self, [x, y]: [f64; 2], gains: &[f64]) -> Result<()> {
        let cells: String = gains.iter().map(|gain| format!(",{gain:.6e}")).collect();
        let lines = format!("{}{x},{y}{cells}\n", std::mem::take(&mut self.lead));
        let opened = File::options().create(true).append(true).open(self.path);
        let written = opened.and_then(|mut file| file.write_all(lines.as_bytes()));
        self.done_m.push([x, y]);
        written.map_err(|cause| Error::writing(self.path.display(), &cause))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn heard(first_gain: impl Fn(f64) -> f64) -> Vec<Tones> {
        let tones = |step: u8| Tones {
            gains: [first_gain(step.into()), 0.05, 1e-4].into_iter().collect(),
            gain_variances: [1e-8; 3].into_iter().collect(),
            ..Tones::default()
        };
        (0..20).map(tones).collect()
    }

    #[test]
    fn a_spot_survives_one_wild_frame_but_not_a_receiver_that_moves() {
        assert_eq!(steady_gains(&heard(|step| if step == 3.0 { 9.0 } else { 0.2 })), Ok(vec![0.2, 0.05, 0.0]));
        assert!(steady_gains(&heard(|step| 0.2 + 1e-3 * step)).unwrap_err().contains("keep the receiver still"));
        assert!(steady_gains(&[]).unwrap_err().contains("no LED was heard"));
    }
}
