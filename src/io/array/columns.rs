//! Streams arrays as rows of numbers, whichever way they are stored.

use super::{Array, Content, Field, MAX_COLUMNS, Unpacked};
use crate::{Error, Result};

/// A block of rows takes about this many bytes of the file, and this many numbers at most.
const BLOCK_BYTES: usize = 1 << 18;
const BLOCK_NUMBERS: usize = 1 << 15;

/// Which axis of a matrix counts the rows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::io) enum Axis {
    First,
    /// As time does in a capture.
    Longest,
}

/// Columns that lie together in the file, row after row.
struct Lane {
    reader: Unpacked,
    row_bytes: usize,
    fields: Vec<Field>,
    block: Vec<u8>,
}

/// The columns of one array, or of several side by side.
pub(in crate::io) struct ColumnReader {
    lanes: Vec<Lane>,
    /// How many rows the header claims, and how many have been read.
    rows: u64,
    rows_read: u64,
    is_cut_short: bool,
}

impl ColumnReader {
    /// A vector is one column, and a vector of records has a column for each field.
    pub fn new(array: &Array, axis: Axis) -> Result<Self> {
        let refuse = |cause: &str| Error::bad_input(format!("{} {cause}", array.title()));
        let (item_bytes, fields) = match &array.content {
            Content::Numbers { item_bytes, fields } => (*item_bytes, fields),
            Content::Complex => {
                return Err(refuse("is complex, but light is real; save its real part: x.real, or real(x) in MATLAB"));
            }
            Content::Other(kind) => return Err(refuse(&format!("holds {kind}; save a plain array of real numbers"))),
        };
        let (rows, columns, is_interleaved) = match array.long_axes()[..] {
            _ if array.items() == 0 => return Err(refuse("is empty")),
            [] | [_] => (array.items(), 1, true),
            _ if !fields[0].name.is_empty() => return Err(refuse("is a matrix of records; save a vector of them")),
            [first, second] if axis == Axis::First || first >= second => (first, second, !array.is_column_major),
            [first, second] => (second, first, array.is_column_major),
            _ => return Err(refuse("has more than two axes; save a vector or a matrix")),
        };
        if columns > MAX_COLUMNS as u64 {
            return Err(refuse(&format!("has {columns} columns, and the limit is {MAX_COLUMNS}")));
        }
        let column_bytes = rows.saturating_mul(item_bytes as u64);
        array.extent.check_size(column_bytes.saturating_mul(columns).saturating_add(array.start))?;

        let (extent, lanes, columns_a_lane) = match is_interleaved {
            true => (array.extent.clone(), 1, columns as usize),
            false => (array.extent.to_plain()?, columns, 1),
        };
        let shifted = |column: usize| {
            fields.iter().map(move |field| Field { offset: field.offset + column * item_bytes, ..field.clone() })
        };
        let lane = |index: u64| {
            let mut reader = extent.open();
            reader.skip(column_bytes.saturating_mul(index).saturating_add(array.start))?;
            let fields = (0..columns_a_lane).flat_map(shifted).collect();
            Ok(Lane { reader, row_bytes: columns_a_lane * item_bytes, fields, block: Vec::new() })
        };
        Ok(Self { lanes: (0..lanes).map(lane).collect::<Result<_>>()?, rows, rows_read: 0, is_cut_short: false })
    }

    /// Puts the columns of another array, which has as many rows, after its own.
    pub fn join(mut self, other: Self) -> Result<Self> {
        self.lanes.extend(other.lanes);
        if self.width() > MAX_COLUMNS {
            return Err(Error::bad_input(format!("its arrays have more columns than the limit of {MAX_COLUMNS}")));
        }
        Ok(self)
    }

    /// A field for each column.
    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        self.lanes.iter().flat_map(|lane| &lane.fields)
    }

    pub fn width(&self) -> usize {
        self.fields().count()
    }

    /// How many rows the header claims.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// Whether the file has ended before those rows did.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }

    /// Replaces `numbers` with the next whole rows; none at the end.
    pub fn read(&mut self, numbers: &mut Vec<f64>) -> Result<()> {
        numbers.clear();
        if self.is_cut_short || self.rows_read == self.rows {
            return Ok(());
        }
        let width = self.width();
        let row_bytes: usize = self.lanes.iter().map(|lane| lane.row_bytes).sum();
        let block_rows = (BLOCK_BYTES / row_bytes).clamp(1, BLOCK_NUMBERS / width);
        let wanted = (self.rows - self.rows_read).min(block_rows as u64) as usize;
        let mut rows = wanted;
        for lane in &mut self.lanes {
            lane.reader.refill(&mut lane.block, wanted * lane.row_bytes)?;
            rows = rows.min(lane.block.len() / lane.row_bytes);
        }
        numbers.resize(rows * width, 0.0);
        let columns = self.lanes.iter().flat_map(|lane| lane.fields.iter().map(move |field| (lane, field)));
        for (column, (lane, field)) in columns.enumerate() {
            for (row, bytes) in numbers.chunks_exact_mut(width).zip(lane.block.chunks_exact(lane.row_bytes)) {
                row[column] = field.stored.value(&bytes[field.offset..]);
            }
        }
        self.rows_read += rows as u64;
        self.is_cut_short = rows < wanted;
        if self.rows_read == self.rows {
            self.lanes.iter_mut().try_for_each(|lane| lane.reader.verify())?;
        }
        Ok(())
    }
}
