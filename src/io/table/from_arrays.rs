//! A table in a NumPy or MATLAB file: one matrix, or arrays with as many rows as each other side by side.

use super::column_names::{NAME_THE_COLUMNS, miscount};
use super::sheet::{MAX_CELLS, MAX_ROWS, Places, Sheet, Stored, too_large};
use crate::io::array::{Array, Axis, ColumnReader, listing, no_such_variable};
use crate::io::heading::{Heading, field_name, item_name};
use crate::{Error, Result};

/// Reads the table, whose columns have the `given` names or else those of their arrays.
pub(super) fn read(name: &str, arrays: &[Array], given: Option<Vec<Heading>>, variable: Option<&str>) -> Result<Sheet> {
    let is_named = |array: &&Array| variable.is_none_or(|variable| array.is_within(variable));
    let named: Vec<&Array> = arrays.iter().filter(is_named).collect();
    if let Some(variable) = variable.filter(|_| named.is_empty()) {
        return Err(no_such_variable(variable, arrays));
    }
    let chosen = choose(&named, given.as_ref().map(Vec::len))?;
    if chosen.iter().any(|array| array.items() > MAX_CELLS as u64) {
        return Err(too_large());
    }
    // A structure that holds all of them is the table, and no part of a column's name.
    let has_one_parent = chosen.iter().all(|array| array.parent() == chosen[0].parent());
    let mut reader = ColumnReader::new(chosen[0], Axis::First)?;
    let mut own_headings = headings_of(chosen[0], &reader, has_one_parent);
    for array in &chosen[1..] {
        let next = ColumnReader::new(array, Axis::First)?;
        own_headings.extend(headings_of(array, &next, has_one_parent));
        reader = reader.join(next)?;
    }
    let (rows, width) = (reader.rows(), reader.width());
    if rows > MAX_ROWS as u64 || rows * width as u64 > MAX_CELLS as u64 {
        return Err(too_large());
    }
    let headings = match given {
        // A vector with a number for each name is one row.
        Some(given) if given.len() == width || (width == 1 && given.len() as u64 == rows) => given,
        Some(given) => return Err(miscount(given.len(), &format!("it has {width}, in {rows} rows"))),
        None if own_headings.iter().all(|heading| heading.name.is_empty()) => {
            return Err(Error::bad_input(format!("its {width} columns have no names; {NAME_THE_COLUMNS}")));
        }
        None => own_headings,
    };

    let columns = read_columns(reader, headings.len())?;
    let places = Places::Rows(columns[0].len());
    let mut sheet = Sheet::new(name, headings, columns.into_iter().map(Stored::Numbers).collect(), places);
    if chosen.len() < named.len() {
        let others = named.iter().copied().filter(|array| chosen.iter().all(|taken| taken.name != array.name));
        let others = listing(others);
        sheet.note(format_args!("the table is {}, without {others}", listing(chosen)));
    }
    if let Some(flaw) = arrays[0].flaw() {
        sheet.doubts.about_table(name.to_owned(), flaw);
    }
    Ok(sheet)
}

fn read_columns(mut reader: ColumnReader, width: usize) -> Result<Vec<Vec<f64>>> {
    let mut columns = vec![Vec::new(); width];
    let mut next_column = (0..width).cycle();
    let mut block = Vec::new();
    loop {
        reader.read(&mut block)?;
        if block.is_empty() {
            break;
        }
        block.iter().zip(&mut next_column).for_each(|(&number, column)| columns[column].push(number));
    }
    if reader.is_cut_short() {
        return Err(Error::bad_input(format!("it is cut short of the {} rows that its header gives", reader.rows())));
    }
    Ok(columns)
}

/// The one array that is as wide as the `names` that were given, or else all that have as many rows as the largest.
fn choose<'a>(arrays: &[&'a Array], names: Option<usize>) -> Result<Vec<&'a Array>> {
    if let [only] = arrays {
        return Ok(vec![only]);
    }
    let numeric: Vec<&Array> = arrays.iter().copied().filter(|array| array.is_columns()).collect();
    let is_as_wide = |array: &&Array| names.is_some_and(|names| array.items() / array.rows() == names as u64);
    let wide: Vec<&Array> = numeric.iter().copied().filter(is_as_wide).collect();
    match wide.len() {
        0 => {}
        1 => return Ok(wide),
        _ => {
            return Err(Error::bad_input(format!("it holds {}; choose the table with --variable NAME", listing(wide))));
        }
    }
    let no_table = || {
        Error::bad_input(format!(
            "it has no vector or matrix of real numbers, only {}",
            listing(arrays.iter().copied())
        ))
    };
    // The readings, by their name or else by their size, say how many rows there are.
    let readings = numeric.iter().max_by_key(|array| (array.own_name().starts_with("rss"), array.items()));
    let rows = readings.ok_or_else(no_table)?.rows();
    Ok(numeric.into_iter().filter(|array| array.rows() == rows).collect())
}

/// A record's columns are named by its fields, and a matrix's by its own name and their numbers.
fn headings_of(array: &Array, reader: &ColumnReader, has_one_parent: bool) -> Vec<Heading> {
    let own_name = array.own_name();
    let is_axis = own_name.len() == 1 && !has_one_parent;
    let stem = if is_axis { field_name(array.parent(), own_name) } else { own_name.to_owned() };
    let width = reader.width();
    let name = |(index, field): (usize, &str)| match field {
        "" if width == 1 || stem.is_empty() => stem.clone(),
        "" => item_name(&stem, index),
        _ => field.to_owned(),
    };
    reader.fields().map(|field| field.name.as_str()).enumerate().map(name).map(|name| Heading::new(&name)).collect()
}
