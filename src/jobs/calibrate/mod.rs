//! A room that has been fitted to a survey, or to a walk.

mod findings;
mod floor;
mod outcome;
mod survey;
mod walk;

use std::path::{Path, PathBuf};

use super::flowgraph::Replay;
use super::monitor::Monitor;
use crate::Result;
use crate::graph::{Pool, thread_count};
use crate::io::readings::ReadingColumns;
use crate::io::{RoomFile, Table};
pub use outcome::Calibrated;
use walk::WalkReadings;

enum Source<'a> {
    Survey(Table),
    Walk(Table),
    /// The capture's name, and a job that replays it.
    Capture(String, Box<dyn Fn() -> Replay + 'a>),
}

/// Fits the LEDs' gains, beams, tilts and positions, as `vlpc calibrate` does.
#[must_use]
pub struct Calibrate<'a> {
    source: Source<'a>,
    file: &'a RoomFile,
    attitude: Option<PathBuf>,
    monitor: Monitor,
    threads: Option<usize>,
}

impl<'a> Calibrate<'a> {
    /// From readings at known positions. The `room` to start from may be [unplaced](RoomFile::load_unplaced).
    pub fn new(survey: Table, room: &'a RoomFile) -> Self {
        Self::of(Source::Survey(survey), room)
    }

    /// From readings along a walk all over the floor, whose positions are not known.
    pub fn unlabelled(walk: Table, room: &'a RoomFile) -> Self {
        Self::of(Source::Walk(walk), room)
    }

    /// The same from a capture of the walk, which `name` stands for in messages. It is read for frames and, if it has
    /// none, again for fixed tones: `replay` gives a new job for it each time.
    pub fn unlabelled_capture(name: &str, replay: impl Fn() -> Replay + 'a, room: &'a RoomFile) -> Self {
        Self::of(Source::Capture(name.to_owned(), Box::new(replay)), room)
    }

    fn of(source: Source<'a>, file: &'a RoomFile) -> Self {
        Self { source, file, attitude: None, monitor: Monitor::default(), threads: None }
    }

    /// Takes the receiver's attitude from this table of it over `time_s`.
    pub fn attitude(self, path: impl AsRef<Path>) -> Self {
        Self { attitude: Some(path.as_ref().to_owned()), ..self }
    }

    /// Has it followed, or cancelled, by these callbacks.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// Fits a survey's folds on at most this many threads, in the place of one for each core. Results do not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Reads and fits. It writes nothing.
    pub fn run(self) -> Result<Calibrated> {
        let Self { source, file, attitude, monitor, threads } = self;
        let pool = Pool::new(thread_count(threads)?);
        file.check_can_locate()?;
        let mut notes = Vec::new();
        let mut read = |table: Table| {
            let columns = ReadingColumns::read(table, file)?;
            notes.clone_from(&columns.sheet.notes);
            notes.iter().for_each(|remark| monitor.note(&format!("note: {remark}")));
            columns.with_attitude(attitude.as_deref())
        };
        let fit = match source {
            Source::Survey(table) => survey::fit(&read(table)?, file, &monitor, &pool)?,
            Source::Walk(table) => {
                file.check_placed()?;
                walk::fit(WalkReadings::of_table(&read(table)?, file), file, &monitor)?
            }
            Source::Capture(name, replay) => {
                let replay = || replay().with_some_file("attitude", attitude.as_ref()).monitor(monitor.clone());
                walk::fit(WalkReadings::of_capture(name, replay, attitude.as_deref(), file)?, file, &monitor)?
            }
        };
        monitor.check()?;
        Calibrated::new(fit, file, notes)
    }
}
