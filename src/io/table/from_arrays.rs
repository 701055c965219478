//! A table in a NumPy or MATLAB file: one matrix, or arrays with as many rows as each other side by side.

use super::column_names::miscount;
use super::header::Column;
use super::read::{MAX_CELLS, MAX_ROWS, Table, too_large};
use crate::io::array::{Array, ArrayFormat, Axis, ColumnReader, Content, Store, listing};
use crate::{Error, Result};

/// Reads the table, whose columns have the `given` names or else those of their arrays.
pub(super) fn read(name: &str, format: ArrayFormat, store: &Store, given: Option<Vec<Column>>) -> Result<Table> {
    let arrays = format.list(store)?;
    let chosen = choose(&arrays, given.as_ref().map(Vec::len))?;
    if chosen.iter().any(|array| array.items() > MAX_CELLS as u64) {
        return Err(too_large());
    }
    let mut reader = ColumnReader::new(chosen[0], Axis::First)?;
    let mut own_columns = columns_of(chosen[0], &reader);
    for array in &chosen[1..] {
        let next = ColumnReader::new(array, Axis::First)?;
        own_columns.extend(columns_of(array, &next));
        reader = reader.join(next)?;
    }
    let (rows, width) = (reader.rows(), reader.width());
    if rows > MAX_ROWS as u64 || rows * width as u64 > MAX_CELLS as u64 {
        return Err(too_large());
    }
    let columns = match given {
        // A vector with a number for each name is one row.
        Some(given) if given.len() == width || (width == 1 && given.len() as u64 == rows) => given,
        Some(given) => return Err(miscount(given.len(), &format!("it has {width}, in {rows} rows"))),
        None if own_columns.iter().all(|column| column.name.is_empty()) => {
            return Err(Error::bad_input(format!("its {width} columns have no names; {}", super::NAME_THE_COLUMNS)));
        }
        None => own_columns,
    };

    let mut numbers = Vec::new();
    let mut block = Vec::new();
    loop {
        reader.read(&mut block)?;
        if block.is_empty() {
            break;
        }
        numbers.extend_from_slice(&block);
    }
    if reader.is_cut_short() {
        return Err(Error::bad_input(format!("it is cut short of the {rows} rows that its header gives")));
    }
    let mut table = Table::of_numbers(name, columns, numbers);
    if chosen.len() < arrays.len() {
        table.note(format_args!("the table is {}", listing(chosen)));
    }
    Ok(table)
}

/// The one array that is as wide as the `names` that were given, or else all that have as many rows as the largest.
fn choose(arrays: &[Array], names: Option<usize>) -> Result<Vec<&Array>> {
    if let [only] = arrays {
        return Ok(vec![only]);
    }
    let is_numbers = |array: &&Array| matches!(array.content, Content::Numbers { .. }) && array.items() > 1;
    let numeric: Vec<&Array> = arrays.iter().filter(is_numbers).collect();
    let is_as_wide = |array: &&Array| names.is_some_and(|names| array.items() / array.rows() == names as u64);
    let wide: Vec<&Array> = numeric.iter().copied().filter(is_as_wide).collect();
    match wide.len() {
        0 => {}
        1 => return Ok(wide),
        _ => return Err(Error::bad_input(format!("it holds {}; save the table alone", listing(wide)))),
    }
    let no_table = || Error::bad_input(format!("it has no array of real numbers, only {}", listing(arrays)));
    let rows = numeric.iter().max_by_key(|array| array.items()).ok_or_else(no_table)?.rows();
    Ok(numeric.into_iter().filter(|array| array.rows() == rows).collect())
}

/// A record's columns are named by its fields, and a matrix's by its own name and their numbers.
fn columns_of(array: &Array, reader: &ColumnReader) -> Vec<Column> {
    let stem = array.own_name();
    let width = reader.width();
    let name = |(number, field_name): (usize, &str)| match field_name {
        "" if width == 1 || stem.is_empty() => stem.to_owned(),
        "" => format!("{stem}{number}"),
        _ => field_name.to_owned(),
    };
    (1..).zip(reader.fields().map(|field| field.name.as_str())).map(name).map(|name| Column::new(&name)).collect()
}
