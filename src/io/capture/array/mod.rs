//! A capture in a NumPy or MATLAB file. Time runs along the longer axis, and each column is a channel.

mod choice;

use super::Opened;
use super::scale::Scale;
use super::timing::{self, RowSource, RowsInfo, TimeColumn, TimeKind};
use crate::Result;
use crate::io::array::{Array, ArrayFormat, Axis, ColumnReader, Element, ElementKind, Store};

/// How many rows, and how many vectors with a likely name, are looked at for the times.
const JUDGED_ROWS: usize = 400;
const JUDGED_VECTORS: usize = 4;

pub(super) fn open(format: ArrayFormat, store: &Store, wanted: Option<&str>, given_hz: Option<f64>) -> Result<Opened> {
    let arrays = format.list(store)?;
    let samples = choice::samples(&arrays, wanted)?;
    let mut columns = ColumnReader::new(samples, Axis::Longest)?;
    let width = columns.width();
    let mut channels: Vec<usize> = (0..width).collect();
    let mut times = None;
    for vector in choice::times(&arrays, samples).into_iter().take(JUDGED_VECTORS) {
        if let Some(column) = vector_of_times(vector, width)? {
            columns = columns.join(ColumnReader::new(vector, Axis::Longest)?)?;
            times = Some((column, vector.label()));
            break;
        }
    }
    let mut block = Vec::new();
    columns.read(&mut block)?;
    if times.is_none() {
        times = column_of_times(&columns, &block);
        channels.retain(|&channel| times.as_ref().is_none_or(|(column, _)| column.index != channel));
    }

    let classes: Vec<Element> = columns.fields().map(|field| field.class).collect();
    let stated_rate = choice::stated_rate(&arrays, samples);
    let mut notes = Vec::new();
    if wanted.is_none() && arrays.len() > 1 {
        notes.push(format!("the samples are {samples}; --variable chooses another"));
    }
    if let Some((_, name)) = times.as_ref().filter(|_| channels.len() < width) {
        notes.push(format!("{name} counts up, so it is taken for the times and is not a channel"));
    }
    if let Some((column, name)) = &mut times
        && (given_hz.is_none() && stated_rate.is_none())
        && (column.kind == TimeKind::Elapsed && column.unit_s.is_none())
        && classes[column.index].kind == ElementKind::Float
    {
        column.unit_s = Some(1.0);
        notes.push(format!("the times in {name} are taken to be in seconds"));
    }

    let class = classes[channels[0]];
    let channels: Vec<(usize, Scale)> =
        channels.iter().map(|&index| (index, Scale::of_array(classes[index]))).collect();
    let clip_level = channels[0].1.clip_level.filter(|_| channels.iter().all(|(_, scale)| *scale == channels[0].1));
    if clip_level.is_some() {
        notes.push("its integers are read as fractions of full scale, as in a WAV file".to_owned());
    }
    let variable = if samples.name.is_empty() { String::new() } else { format!(", {}", samples.label()) };
    let time_index = times.as_ref().map(|(column, _)| column.index);
    let info = RowsInfo {
        format: format!("{}{variable}, {class}", format.name()),
        channels: channels.len(),
        frames: Some(columns.rows()),
        clip_level,
        times,
        stated_rate,
    };
    let rows = ArrayRows { width: columns.width(), columns, channels, time_index, block, used: 0, rows_read: 0 };
    let mut opened = timing::open(rows, info, given_hz)?;
    opened.notes.splice(..0, notes);
    Ok(opened)
}

/// A vector's first numbers show whether it holds times. It is to be joined as the column of this `index`.
fn vector_of_times(vector: &Array, index: usize) -> Result<Option<TimeColumn>> {
    let mut reader = ColumnReader::new(vector, Axis::Longest)?;
    let mut values = Vec::new();
    reader.read(&mut values)?;
    values.truncate(JUDGED_ROWS);
    Ok(TimeColumn::of_numbers(index, &[vector.own_name()], &values, true).filter(|_| reader.width() == 1))
}

/// The column that holds times, as its name or its place and its first numbers show, and its name in messages.
fn column_of_times(columns: &ColumnReader, block: &[f64]) -> Option<(TimeColumn, String)> {
    let width = columns.width();
    let mut fields = columns.fields().enumerate().filter(|_| width > 1 && !block.is_empty());
    fields.find_map(|(index, field)| {
        let values: Vec<f64> = block[index..].iter().step_by(width).take(JUDGED_ROWS).copied().collect();
        let column = TimeColumn::of_numbers(index, &[&field.name], &values, index == 0)?;
        Some((
            column,
            if field.name.is_empty() { format!("column {}", index + 1) } else { format!("`{}`", field.name) },
        ))
    })
}

struct ArrayRows {
    columns: ColumnReader,
    width: usize,
    /// The column of each channel.
    channels: Vec<(usize, Scale)>,
    time_index: Option<usize>,
    /// Whole rows, of which `used` numbers have been given.
    block: Vec<f64>,
    used: usize,
    rows_read: u64,
}

impl RowSource for ArrayRows {
    fn read(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        if self.used == self.block.len() {
            self.used = 0;
            self.columns.read(&mut self.block)?;
        }
        let most_rows = if self.time_index.is_some() { 1 } else { usize::MAX };
        for row in self.block[self.used..].chunks_exact(self.width).take(most_rows) {
            samples.extend(self.channels.iter().map(|&(index, scale)| scale.apply(row[index])));
            self.used += self.width;
            self.rows_read += 1;
        }
        Ok(())
    }

    fn line(&self) -> u64 {
        self.rows_read
    }

    fn line_word(&self) -> &'static str {
        "sample"
    }

    fn time(&self) -> Option<f64> {
        let row = self.used.checked_sub(self.width)?;
        Some(self.block[row + self.time_index?]).filter(|time| time.is_finite())
    }

    fn flaw(&self) -> Option<String> {
        let rows = self.columns.rows();
        self.columns.is_cut_short().then(|| format!("it is cut short of the {rows} samples that its header gives"))
    }
}
