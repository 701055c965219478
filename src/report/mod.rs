//! What people look at: plots, pages, the live view, and statistics and numbers in words.

pub(crate) mod calibration;
pub(crate) mod distribution;
pub(crate) mod findings;
pub(crate) mod fix_tally;
pub(crate) mod level_tally;
pub(crate) mod live;
pub(crate) mod numbers;
pub(crate) mod page;
pub(crate) mod plot;
pub(crate) mod prose;
pub(crate) mod run;
pub(crate) mod web;

use std::path::Path;

use crate::{Error, Result};

/// Refuses to write to a name with another ending, which is likely an input that took the place of a forgotten name.
pub(crate) fn check_ending(path: &Path, endings: &[&str]) -> Result<()> {
    if path.extension().is_some_and(|own| !endings.iter().any(|ending| own.eq_ignore_ascii_case(ending))) {
        return Err(Error::bad_input(format!("the name must end in .{}", endings[0])).in_file(path));
    }
    Ok(())
}
