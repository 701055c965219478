//! A survey from captures, each of which was taken at one known spot.

use std::path::{Path, PathBuf};

use super::output::note;
use super::position::parse_position;
use crate::io::RoomFile;
use crate::io::survey_table::SurveyTable;
use crate::jobs::{Replay, Spot};
use crate::{Error, ErrorKind, Result};

const NAMING: &str = "end its name in X,Y in metres, as in desk_0.2,0.35.wav, or give it as X,Y=FILE";

/// A capture, and where it was taken.
pub(super) struct SpotCapture {
    pub path: PathBuf,
    at_m: [f64; 2],
}

/// The captures that these arguments stand for.
pub(super) fn find(arguments: &[PathBuf]) -> Result<Vec<SpotCapture>> {
    let mut captures = Vec::new();
    for argument in arguments {
        if argument.is_dir() {
            captures.extend(in_folder(argument)?);
        } else {
            let unplaced = || Error::bad_input(format!("its spot is not known; {NAMING}")).in_file(argument);
            captures.push(labelled(argument).or_else(|| named(argument)).ok_or_else(unplaced)?);
        }
    }
    Ok(captures)
}

/// Adds a row to the table at `path` for each capture whose spot it lacks.
pub(super) fn take(
    captures: &[SpotCapture],
    path: &Path,
    file: &RoomFile,
    replay: impl Fn(&Path) -> Replay,
) -> Result<()> {
    let mut table = SurveyTable::open(path, file)?;
    let (done, fresh): (Vec<_>, Vec<_>) = captures.iter().partition(|capture| table.has(capture.at_m));
    if !done.is_empty() {
        let (count, table) = (done.len(), path.display());
        note(format_args!("note: {table} has the spots of {count} captures already; delete it to measure them again"));
    }
    for SpotCapture { path, at_m } in fresh {
        match Spot::captured(|| replay(path)) {
            Ok(spot) => table.add(*at_m, &spot.gains)?,
            Err(error) if error.kind() == ErrorKind::Unmet => {
                note(format_args!("warning: {} is left out: {error}", path.display()));
            }
            Err(error) if error.file() == Some(path) => return Err(error),
            Err(error) => return Err(error.in_file(path)),
        }
    }
    if table.is_empty() { Err(Error::bad_input("no capture gave a reading").at("--captures")) } else { Ok(()) }
}

fn in_folder(folder: &Path) -> Result<Vec<SpotCapture>> {
    let listed = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> =
        listed.map_err(|cause| Error::bad_input(format!("cannot read: {cause}")).in_file(folder))?;
    paths.sort();
    let mut captures = Vec::new();
    for path in paths {
        match named(&path) {
            Some(capture) => captures.push(capture),
            None => note(format_args!("note: {} is passed over, as its name gives no spot", path.display())),
        }
    }
    if captures.is_empty() {
        return Err(Error::bad_input(format!("no file in it gives its spot; {NAMING}")).in_file(folder));
    }
    Ok(captures)
}

/// Reads `X,Y=FILE`.
fn labelled(argument: &Path) -> Option<SpotCapture> {
    let (spot, path) = argument.to_str()?.split_once('=')?;
    Some(SpotCapture { path: path.into(), at_m: parse_position(spot).ok()? })
}

/// Reads `X,Y.wav` or `NAME_X,Y.wav`. Only `_` ends a name, since `-` may be the sign of X.
fn named(path: &Path) -> Option<SpotCapture> {
    let has_suffix = path.extension()?.to_str()?.starts_with(char::is_alphabetic);
    let stem = path.file_stem()?.to_str().filter(|_| has_suffix)?;
    Some(SpotCapture { path: path.to_owned(), at_m: parse_position(stem.rsplit('_').next()?).ok()? })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_gives_its_spot_only_if_there_is_one_way_to_read_it() {
        let spot = |name: &str| find(&[name.into()]).ok().map(|captures| captures[0].at_m);
        assert_eq!(spot("day_2/desk_-0.2,0.35.wav"), Some([-0.2, 0.35]));
        assert_eq!(spot("1,2=take_3,4.wav"), Some([1.0, 2.0]));
        for name in ["desk-0.2,0.35.wav", "0.2,0.35", "0,2,0,35.wav", "desk.wav"] {
            assert_eq!(spot(name), None, "{name}");
        }
    }
}
