//! The names that the user gives to a table's columns, as in `x_m,y_m,-,rss1,...`.

use std::str::FromStr;

use crate::io::heading::{Heading, plain};
use crate::{Error, Result};

/// The remedy for a table whose columns are not known.
pub(super) const NAME_THE_COLUMNS: &str = "name the columns in order, as in --columns x_m,y_m,-,rss1,...";
const SKIP: &str = "-";
const ELLIPSES: [&str; 2] = ["...", "…"];
/// The most columns that an ellipsis stands for.
const MAX_RUN: usize = 512;

/// A name for each column, in order.
#[derive(Clone, Debug)]
pub(crate) struct ColumnNames(Vec<String>);

impl FromStr for ColumnNames {
    type Err = String;

    fn from_str(list: &str) -> Result<Self, String> {
        let names: Vec<String> = list.split(',').map(|name| name.trim().to_owned()).collect();
        let is_valid = |name: &str| name == SKIP || ELLIPSES.contains(&name) || !plain(name).is_empty();
        match names.iter().position(|name| !is_valid(name)) {
            Some(index) => Err(format!("column {} has no name; write {SKIP} to skip a column", index + 1)),
            None => Ok(Self(names)),
        }
    }
}

impl ColumnNames {
    /// An ellipsis counts on from the name before it: to the name after it if that is of its run, or else to `leds`.
    pub(in crate::io) fn headings(&self, leds: usize) -> Result<Vec<Heading>> {
        let mut names: Vec<String> = Vec::new();
        for (index, name) in self.0.iter().enumerate() {
            if !ELLIPSES.contains(&name.as_str()) {
                names.push(name.clone());
                continue;
            }
            let misplaced = || refusal("has `...` after a name with no number; write it as in rss1,...");
            let (stem, first) = names.last().and_then(|name| split_number(name)).ok_or_else(misplaced)?;
            let next = self.0.get(index + 1).and_then(|name| split_number(name));
            let end = next.filter(|(next_stem, _)| *next_stem == stem).map_or(leds + 1, |(_, number)| number);
            names.extend((first..end).skip(1).take(MAX_RUN).map(|number| format!("{stem}{number}")));
        }
        let headings: Vec<Heading> = names.iter().map(|name| Heading::new(name)).collect();
        for (index, heading) in headings.iter().enumerate() {
            if !heading.name.is_empty() && headings[..index].iter().any(|earlier| earlier.name == heading.name) {
                return Err(refusal(&format!("names `{}` twice", heading.written)));
            }
        }
        Ok(headings)
    }
}

fn refusal(complaint: &str) -> Error {
    Error::bad_input(format!("--columns {complaint}"))
}

/// The error for names that are more or fewer than the columns.
pub(in crate::io) fn miscount(names: usize, found: &str) -> Error {
    refusal(&format!("names {names} columns, but {found}; name each in order, with {SKIP} for one to skip"))
}

/// A name such as `rss12`, as its stem and its number.
fn split_number(name: &str) -> Option<(String, usize)> {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    Some((stem.to_owned(), name[stem.len()..].parse().ok()?))
}
