//! Finds the sample rate among the settings that an instrument writes above or beside its samples.

use crate::io::capture::stated_rate::{RateKey, StatedRate};
use crate::io::table::SEPARATORS;
use crate::io::text::excerpt;

/// A longer line holds samples.
const MAX_LINE_BYTES: usize = 4096;

/// The rate that the first lines state. The samples start at `first_line`, which counts from 1.
pub(super) fn stated_rate(start: &str, first_line: u64) -> Option<StatedRate> {
    let lines: Vec<&str> = start.lines().map(|line| if line.len() > MAX_LINE_BYTES { "" } else { line }).collect();
    let mut found = Vec::new();
    for (index, line) in lines.iter().enumerate().filter(|(_, line)| line.contains(char::is_alphabetic)) {
        let is_title = |index: usize| (index as u64) + 1 < first_line;
        let separator = SEPARATORS.into_iter().map(char::from).find(|&mark| mark != ' ' && line.contains(mark));
        let cells = cells_of(line, separator);
        let below = lines.get(index + 1).filter(|_| is_title(index + 1)).map(|line| cells_of(line, separator));
        for (column, cell) in cells.iter().enumerate() {
            // `fs = 8000` is one cell. Otherwise the value is beside its name or, as Rigol has it, under it.
            let (name, own) = split_setting(cell);
            let Some(key) = RateKey::of_setting(name) else { continue };
            if !is_title(index) && (!own.is_empty() || column > 0) {
                continue;
            }
            let beside = cells.get(column + 1).copied();
            let under = below.as_ref().and_then(|cells| cells.get(column)).copied();
            // A comma between digits is a decimal mark or groups thousands, so the value would be cut short.
            if !own.is_empty() && beside.is_some_and(|next| next.starts_with(|c: char| c.is_ascii_digit())) {
                continue;
            }
            let source = format!("`{}`", excerpt(name.trim_matches([' ', '#', '%', '/'])));
            let mut values = [Some(own), beside, under].into_iter().flatten();
            found
                .extend(values.find_map(|value| StatedRate::of_text(key, value, &source)).map(|rate| (key.rank, rate)));
        }
    }
    found.into_iter().min_by_key(|(rank, _)| *rank).map(|(_, rate)| rate)
}

fn cells_of(line: &str, separator: Option<char>) -> Vec<&str> {
    line.split(|c| Some(c) == separator).map(|cell| cell.trim_matches([' ', '\t', '"'])).collect()
}

/// A name, and the value that follows it in the same cell after a colon, an equals sign or a blank.
fn split_setting(cell: &str) -> (&str, &str) {
    let (name, value) = cell.split_at(cell.find(|c: char| c.is_ascii_digit()).unwrap_or(cell.len()));
    if name.ends_with([' ', ':', '=']) { (name.trim_end_matches([' ', ':', '=']), value) } else { (cell, "") }
}
