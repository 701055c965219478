//! A table from JSON Lines, as a log has them.

use serde_json::{Map, Value};

use super::header::Column;
use super::read::{MAX_CELLS, Table};
use crate::io::text::excerpt;
use crate::{Error, Result};

/// More than a log of the most LEDs has.
const MAX_COLUMNS: usize = 512;

/// `None` unless the text starts with an object. A list such as `rss` becomes the columns `rss1`, `rss2` and so on.
/// What is not a number is an empty cell.
pub(super) fn read(name: &str, text: &str) -> Option<Result<Table>> {
    text.trim_start().starts_with('{').then(|| read_objects(name, text))
}

fn read_objects(name: &str, text: &str) -> Result<Table> {
    let mut keys: Vec<String> = Vec::new();
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()) {
        let at = |message: String| Error::bad_input(message).at(format_args!("{name}:{number}"));
        let object = serde_json::from_str(line);
        let object = object.map_err(|_| at(format!("each line must be one JSON object, not `{}`", excerpt(line))))?;
        let mut row = Vec::new();
        for (key, value) in flattened(&object) {
            let index = keys.iter().position(|known| *known == key).unwrap_or(keys.len());
            keys.extend((index == keys.len()).then_some(key));
            row.resize(keys.len(), f64::NAN);
            row[index] = value.as_f64().unwrap_or(f64::NAN);
            if keys.len() > MAX_COLUMNS || rows.len() * keys.len() > MAX_CELLS {
                return Err(at(format!("a table in JSON may have {MAX_COLUMNS} columns and {MAX_CELLS} cells")));
            }
        }
        rows.extend((!row.is_empty()).then_some(row));
    }
    if rows.is_empty() {
        return Err(Error::bad_input("its objects are empty").at(name));
    }
    let padded = |row: Vec<f64>| row.into_iter().chain(std::iter::repeat(f64::NAN)).take(keys.len());
    let columns = keys.iter().map(|key| Column::new(key)).collect();
    Ok(Table::of_numbers(name, columns, rows.into_iter().flat_map(padded).collect()))
}

fn flattened(object: &Map<String, Value>) -> Vec<(String, &Value)> {
    let mut cells = Vec::new();
    for (key, value) in object {
        match value {
            Value::Array(list) => cells.extend((1..).zip(list).map(|(number, item)| (format!("{key}{number}"), item))),
            _ => cells.push((key.clone(), value)),
        }
    }
    cells
}
