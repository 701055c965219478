//! A capture in a NumPy or MATLAB file. Time runs along the longer axis, and each column is a channel.

mod choice;

use super::form::{CaptureOptions, Opened};
use super::scale::Scale;
use super::timing::{self, ColumnRoles, RowSource, RowsInfo, TimeColumn, TimeKind};
use crate::io::array::{ArrayFormat, Axis, ColumnReader, Element, ElementKind, Store, listing};
use crate::io::heading::Heading;
use crate::{Error, Result};
use choice::JUDGED_ROWS;

pub(super) fn open(format: ArrayFormat, store: &Store, given: &CaptureOptions) -> Result<Opened> {
    let (wanted, given_hz) = (given.variable.as_deref(), given.sample_rate_hz);
    let arrays = format.list(store)?;
    let chosen = choice::samples(&arrays, wanted)?;
    let samples = chosen[0];
    let mut columns = ColumnReader::new(samples, Axis::Longest)?;
    for channel in &chosen[1..] {
        columns = columns.join(ColumnReader::new(channel, Axis::Longest)?)?;
    }
    let width = columns.width();
    let mut times = None;
    if let Some((vector, column)) = choice::times(&arrays, &chosen, width) {
        columns = columns.join(ColumnReader::new(vector, Axis::Longest)?)?;
        times = Some((column, vector.label()));
    }
    let mut block = Vec::new();
    columns.read(&mut block)?;
    let ColumnRoles { channels, time } = roles(&columns, width, &block, given, times.is_none())?;
    times = times.or(time.map(|column| (column, column_label(&columns, column.index))));

    let classes: Vec<Element> = columns.fields().map(|field| field.class).collect();
    let stated_rate = choice::stated_rate(&arrays, samples);
    let mut notes = Vec::new();
    if wanted.is_none() && arrays.len() > 1 {
        notes.push(format!("the samples are {}; --variable chooses another", listing(chosen.iter().copied())));
    }
    if let Some((_, name)) = times.as_ref().filter(|(column, _)| column.index < width) {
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
    let unused = choice::unused_scalars(&arrays, samples);
    if class.kind != ElementKind::Float && !unused.is_empty() {
        let names: Vec<String> = unused.iter().map(|array| array.label()).collect();
        notes.push(format!(
            "its integers are not scaled by {}; if they should be, save them as floats",
            names.join(", ")
        ));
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
    let unread = samples.flaw();
    let rows =
        ArrayRows { width: columns.width(), columns, channels, time_index, block, used: 0, rows_read: 0, unread };
    let mut opened = timing::open(rows, info, given_hz)?;
    opened.notes.splice(..0, notes);
    Ok(opened)
}

/// Sorts the first `width` columns, whose first rows are in `block`.
fn roles(
    columns: &ColumnReader,
    width: usize,
    block: &[f64],
    given: &CaptureOptions,
    may_have_times: bool,
) -> Result<ColumnRoles> {
    let own: Vec<Heading> = columns.fields().map(|field| Heading::new(&field.name)).collect();
    let recognise = |index: usize, given: Option<&Heading>, is_expected: bool| {
        let values: Vec<f64> = block.iter().skip(index).step_by(own.len()).take(JUDGED_ROWS).copied().collect();
        let heading = std::slice::from_ref(given.unwrap_or(&own[index]));
        let is_open = may_have_times && width > 1 && !values.is_empty();
        TimeColumn::of_numbers(index, heading, &values, is_expected).filter(|_| is_open)
    };
    let roles = ColumnRoles::new(width, &Vec::from_iter(0..width), given.headings()?.as_deref(), recognise)?;
    if roles.channels.is_empty() {
        return Err(Error::bad_input("no column holds samples; name the columns with --columns"));
    }
    Ok(roles)
}

fn column_label(columns: &ColumnReader, index: usize) -> String {
    match columns.fields().nth(index).filter(|field| !field.name.is_empty()) {
        Some(field) => format!("`{}`", field.name),
        None => format!("column {}", index + 1),
    }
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
    /// What the file has beyond the array.
    unread: Option<String>,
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
        let cut = || format!("it is cut short of the {rows} samples that its header gives");
        self.columns.is_cut_short().then(cut).or_else(|| self.unread.clone())
    }
}
