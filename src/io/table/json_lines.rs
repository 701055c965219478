//! JSON Lines, as a log has them, turned into the text of a table.

use serde_json::{Map, Value};

use crate::io::text::excerpt;
use crate::{Error, Result};

/// More columns than a log of the most LEDs has are left out.
const MOST_COLUMNS: usize = 512;
const MOST_CELLS: usize = 64_000_000;

/// A header, and then a line for each of `text`. A list such as `rss` becomes the columns `rss1`, `rss2` and so on.
/// Only numbers are kept.
pub(super) fn to_table(name: &str, text: &str) -> Result<String> {
    let mut columns: Vec<String> = Vec::new();
    let mut rows: Vec<String> = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let at = |message: String| Error::bad_input(message).at(format_args!("{name}:{number}"));
        let object = if line.trim().is_empty() { Ok(Map::new()) } else { serde_json::from_str(line) };
        let object = object.map_err(|_| at(format!("each line must be one JSON object, not `{}`", excerpt(line))))?;
        let mut cells = vec![String::new(); columns.len()];
        for (key, value) in flattened(object) {
            let known = columns.iter().position(|column| *column == key);
            if known.is_none() && columns.len() < MOST_COLUMNS {
                columns.push(key);
                cells.push(value);
            } else if let Some(index) = known {
                cells[index] = value;
            }
        }
        if number * columns.len() > MOST_CELLS {
            return Err(at(format!("a log may have {MOST_CELLS} cells; split it")));
        }
        rows.push(cells.join(";"));
    }
    let padded = |row: &String| format!("{row}{}\n", ";".repeat(columns.len().saturating_sub(row.split(';').count())));
    Ok(format!("{}\n{}", columns.join(";"), rows.iter().map(padded).collect::<String>()))
}

fn flattened(object: Map<String, Value>) -> Vec<(String, String)> {
    let cell = |value: &Value| value.as_number().map(ToString::to_string).unwrap_or_default();
    let mut cells = Vec::new();
    for (key, value) in object {
        let key = key.replace(|c: char| !c.is_alphanumeric(), "_");
        match &value {
            Value::Array(list) => {
                cells.extend((1..).zip(list).map(|(number, item)| (format!("{key}{number}"), cell(item))))
            }
            _ => cells.push((key, cell(&value))),
        }
    }
    cells
}
