//! The names that the user gives to a table's columns, as in `x_m,y_m,-,rss1,...`.

use std::str::FromStr;

use super::header::{Column, plain};
use crate::{Error, Result};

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
    pub(super) fn columns(&self, leds: usize) -> Result<Vec<Column>> {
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
        let columns: Vec<Column> = names.iter().map(|name| Column::new(name)).collect();
        for (index, column) in columns.iter().enumerate() {
            if !column.name.is_empty() && columns[..index].iter().any(|earlier| earlier.name == column.name) {
                return Err(refusal(&format!("names `{}` twice", column.heading)));
            }
        }
        Ok(columns)
    }
}

fn refusal(complaint: &str) -> Error {
    Error::bad_input(format!("--columns {complaint}"))
}

/// The error for names that are more or fewer than the columns.
pub(super) fn miscount(names: usize, found: &str) -> Error {
    refusal(&format!("names {names} columns, but {found}; name each in order, with {SKIP} for one to skip"))
}

/// A name such as `rss12`, as its stem and its number.
fn split_number(name: &str) -> Option<(String, usize)> {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    Some((stem.to_owned(), name[stem.len()..].parse().ok()?))
}
