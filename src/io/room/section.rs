//! Typed reading of TOML tables, with complaints that name the line. Keys match in any letter case.

use std::fmt::Display;
use std::ops::{Bound, Range, RangeBounds};

use toml_edit::{Document, Item, TableLike, Value};

use crate::error::suggest;
use crate::io::text::excerpt;
use crate::{Error, Result};

/// Above zero, and small enough that products of a few such numbers stay finite.
pub(super) const POSITIVE: (Bound<f64>, Bound<f64>) = (Bound::Excluded(0.0), Bound::Included(1e30));

/// A parsed file.
pub(super) struct RoomSource<'a> {
    name: &'a str,
    document: Document<&'a str>,
    /// Where each line ends.
    line_ends: Vec<usize>,
}

impl<'a> RoomSource<'a> {
    pub fn parse(name: &'a str, text: &'a str) -> Result<Self> {
        let line_ends: Vec<usize> = text.match_indices('\n').map(|(end, _)| end).collect();
        let document = Document::parse(text).map_err(|error| {
            let line = line_of(&line_ends, error.span());
            let written = text.lines().nth(line - 1).unwrap_or_default().trim();
            let message = format!("cannot read `{}`: {}", excerpt(written), syntax_cause(written, error.message()));
            Error::bad_input(message).at(format_args!("{name}:{line}"))
        })?;
        Ok(Self { name, document, line_ends })
    }

    pub fn top(&self) -> Section<'_> {
        Section { source: self, title: "a room file".to_owned(), table: Some(self.document.as_table()), span: None }
    }
}

fn line_of(line_ends: &[usize], span: Option<Range<usize>>) -> usize {
    let start = span.map_or(0, |span| span.start);
    1 + line_ends.partition_point(|&end| end < start)
}

/// The parser's complaint, or a plainer one for the slips that people make most.
fn syntax_cause<'a>(line: &str, parser_says: &'a str) -> &'a str {
    let code = line.split('#').next().unwrap_or_default();
    let has_decimal_comma = |bytes: &[u8]| bytes[0].is_ascii_digit() && bytes[1] == b',' && bytes[2].is_ascii_digit();
    if code.contains(['“', '”', '‘', '’']) {
        "it has curly quotes; type straight ones"
    } else if code.contains(';') {
        "it has a semicolon; write lists as [0.5, 1.0, 2.5], and start comments with #"
    } else if code.contains('=') && !code.contains('[') && code.as_bytes().windows(3).any(has_decimal_comma) {
        "it has a comma in a number; write numbers as 0.5 or 20000"
    } else {
        parser_says
    }
}

/// One table of a file. A table that the file leaves out reads as an empty one.
pub(super) struct Section<'a> {
    source: &'a RoomSource<'a>,
    title: String,
    table: Option<&'a dyn TableLike>,
    span: Option<Range<usize>>,
}

impl<'a> Section<'a> {
    /// The line of its heading.
    pub fn line(&self) -> usize {
        line_of(&self.source.line_ends, self.span.clone())
    }

    /// A complaint at the line of `key` or, if that is not given, at the heading.
    pub fn error(&self, key: &str, message: impl Display) -> Error {
        let span = self.entry(key).and_then(|(written, _)| self.table?.key(written)?.span());
        let line = line_of(&self.source.line_ends, span.or(self.span.clone()));
        Error::bad_input(message).at(format_args!("{}:{line}", self.source.name))
    }

    /// Refuses any key but these.
    pub fn allow(&self, known: &[&str]) -> Result<()> {
        let mut seen = Vec::new();
        for (written, _) in self.entries() {
            let key = written.to_ascii_lowercase();
            if !known.contains(&key.as_str()) {
                let (key, title) = (excerpt(&key), &self.title);
                let hint = suggest(&key, known.iter().copied());
                return Err(self.error(written, format!("{title} has no key `{key}`; {hint}")));
            }
            if seen.contains(&key) {
                return Err(self.error(written, format!("`{key}` is given again as `{written}`; use one spelling")));
            }
            seen.push(key);
        }
        Ok(())
    }

    pub fn has(&self, key: &str) -> bool {
        self.entry(key).is_some()
    }

    /// The value that one of the readers below found, which must be there.
    pub fn required<T>(&self, key: &str, value: Option<T>) -> Result<T> {
        value.ok_or_else(|| self.error(key, format!("{} needs `{key}`", self.title)))
    }

    pub fn number(&self, key: &str, range: impl RangeBounds<f64>) -> Result<Option<f64>> {
        self.entry(key).map(|(_, item)| self.checked(key, item.as_value(), &range)).transpose()
    }

    pub fn numbers(&self, key: &str, range: impl RangeBounds<f64>) -> Result<Option<Vec<f64>>> {
        let read = |item: &Item| {
            let list = item.as_array().ok_or_else(|| self.must_be(key, "a list of numbers in [ ]", item.span()))?;
            list.iter().map(|value| self.checked(key, Some(value), &range)).collect()
        };
        self.entry(key).map(|(_, item)| read(item)).transpose()
    }

    /// A rectangle by two opposite corners, as its least x and y and its most.
    pub fn rectangle(&self, key: &str, range: impl RangeBounds<f64>) -> Result<Option<[[f64; 2]; 2]>> {
        let Some((_, item)) = self.entry(key) else { return Ok(None) };
        let refusal = || self.must_be(key, "two opposite corners, as in [[0, -1], [40, 1]]", item.span());
        let pair = |value: Option<&'a Value>| {
            value.and_then(Value::as_array).filter(|list| list.len() == 2).ok_or_else(refusal)
        };
        let corner = |index: usize| -> Result<[f64; 2]> {
            let corner = pair(pair(item.as_value())?.get(index))?;
            Ok([self.checked(key, corner.get(0), &range)?, self.checked(key, corner.get(1), &range)?])
        };
        let ([x0, y0], [x1, y1]) = (corner(0)?, corner(1)?);
        Ok(Some([[x0.min(x1), y0.min(y1)], [x0.max(x1), y0.max(y1)]]))
    }

    pub fn text(&self, key: &str) -> Result<Option<&'a str>> {
        let read = |item: &'a Item| item.as_str().ok_or_else(|| self.must_be(key, "a name in quotes", item.span()));
        self.entry(key).map(|(_, item)| read(item)).transpose()
    }

    /// A switch that is off unless it is given.
    pub fn flag(&self, key: &str) -> Result<bool> {
        let read = |item: &Item| item.as_bool().ok_or_else(|| self.must_be(key, "true or false", item.span()));
        self.entry(key).map_or(Ok(false), |(_, item)| read(item))
    }

    /// The table `[key]`.
    pub fn table(&self, key: &str) -> Result<Self> {
        let item = self.entry(key).map(|(_, item)| item);
        let table = item.and_then(Item::as_table_like);
        if item.is_some() && table.is_none() {
            return Err(self.error(key, format!("`{key}` must be one table, headed [{key}]")));
        }
        Ok(Self { source: self.source, title: format!("[{key}]"), table, span: item.and_then(Item::span) })
    }

    /// The tables `[[key]]`, which messages call `noun` 1, `noun` 2 and so on.
    pub fn tables(&self, key: &str, noun: &str) -> Result<Vec<Self>> {
        let found: Option<Vec<(&dyn TableLike, _)>> = match self.entry(key) {
            None => Some(Vec::new()),
            Some((_, Item::ArrayOfTables(list))) => Some(list.iter().map(|table| (table as _, table.span())).collect()),
            Some((_, Item::Value(Value::Array(list)))) => {
                list.iter().map(|value| Some((value.as_inline_table()? as _, value.span()))).collect()
            }
            Some(_) => None,
        };
        let found =
            found.ok_or_else(|| self.error(key, format!("head each {noun} with [[{key}]], in two brackets")))?;
        let source = self.source;
        let section =
            |(number, (table, span))| Self { source, title: format!("{noun} {number}"), table: Some(table), span };
        Ok((1..).zip(found).map(section).collect())
    }

    fn entries(&self) -> impl Iterator<Item = (&'a str, &'a Item)> {
        self.table.into_iter().flat_map(TableLike::iter)
    }

    fn entry(&self, key: &str) -> Option<(&'a str, &'a Item)> {
        self.entries().find(|(written, _)| written.eq_ignore_ascii_case(key))
    }

    fn checked(&self, key: &str, value: Option<&Value>, range: &impl RangeBounds<f64>) -> Result<f64> {
        let number = value.and_then(|value| value.as_float().or(value.as_integer().map(|whole| whole as f64)));
        let wanted = match number {
            Some(number) if !number.is_finite() => "a finite number".to_owned(),
            Some(number) if range.contains(&number) => return Ok(number),
            Some(number) => match (range.start_bound(), range.end_bound()) {
                (Bound::Included(&least), _) if number < least => format!("at least {}", short(least)),
                (Bound::Excluded(&least), _) if number <= least => format!("above {}", short(least)),
                (_, Bound::Included(&most)) => format!("at most {}", short(most)),
                (_, Bound::Excluded(&most)) => format!("below {}", short(most)),
                (_, Bound::Unbounded) => "a finite number".to_owned(),
            },
            None if value.is_some_and(Value::is_str) => "a number without quotes".to_owned(),
            None => "a number".to_owned(),
        };
        Err(self.must_be(key, &wanted, value.and_then(Value::span)))
    }

    fn must_be(&self, key: &str, wanted: &str, written: Option<Range<usize>>) -> Error {
        let written = written.and_then(|span| self.source.document.raw().get(span)).unwrap_or("a table");
        self.error(key, format!("`{key}` of {} must be {wanted}, not {}", self.title, excerpt(written)))
    }
}

/// A number as a person would write it.
fn short(number: f64) -> String {
    let (plain, scientific) = (number.to_string(), format!("{number:e}"));
    if plain.len() > 6 { scientific } else { plain }
}
