//! Bare samples in a text or CSV file, as oscilloscopes and microcontrollers save them.
//!
//! The first lines show the layout. Each column of numbers is a channel, except one that counts the time.

use std::io::{BufRead, BufReader, Cursor, Read};

use super::bytes::LOOKAHEAD;
use super::{Bytes, CaptureDecoder, CaptureInfo, MAX_CHANNELS, Opened};
use crate::io::table::{Notation, Rows, SEPARATORS, is_missing};
use crate::io::text::{Decoded, excerpt, unreadable};
use crate::{Error, Result};

/// How many lines the layout is judged from.
const JUDGED_LINES: usize = 400;

type TextStream = std::io::Chain<Cursor<String>, BufReader<Decoded<Bytes>>>;

struct Text {
    rows: Rows<TextStream>,
    layout: TextLayout,
    flaw: Option<String>,
    /// The last line that held anything, and how many did.
    last_line: u64,
    filled_lines: u64,
    /// The first of the empty lines among the samples, and how many there are.
    empty_lines: Option<(u64, u64)>,
}

pub(super) fn open(bytes: Bytes, sample_rate_hz: Option<f64>) -> Result<Opened> {
    let unknown = |cause: &dyn std::fmt::Display| {
        let remedy = "for raw PCM, give --raw and --sample-rate";
        Error::bad_input(format!("it is not WAV, FLAC or a list of samples ({cause}); {remedy}"))
    };
    let mut rest = BufReader::new(Decoded::new(bytes));
    let mut start = String::new();
    let mut judged = (&mut rest).take(16 * LOOKAHEAD as u64);
    for _ in 0..JUDGED_LINES {
        judged.read_line(&mut start).map_err(|cause| unknown(&cause))?;
    }
    let layout = TextLayout::of(&start)?.ok_or_else(|| unknown(&"no column holds samples"))?;
    let sample_rate_hz = sample_rate_hz.ok_or_else(|| {
        let hint = layout.clock_hz.map(|hz| format!(", which is {hz} if its times are in seconds"));
        Error::bad_input(format!("samples in text need their rate; give --sample-rate{}", hint.unwrap_or_default()))
    })?;
    let columns: Vec<String> = layout.columns.iter().map(|column| (column + 1).to_string()).collect();
    let format = format!("text, column {} from line {}", columns.join(" and "), layout.first_line);
    let about = CaptureInfo { format, sample_rate_hz, channels: layout.columns.len(), frames: None, clip_level: None };
    let rows = Rows::new(Cursor::new(start).chain(rest), layout.separator);
    Ok((about, Box::new(Text { rows, layout, flaw: None, last_line: 0, filled_lines: 0, empty_lines: None })))
}

struct TextLayout {
    separator: u8,
    notation: Notation,
    /// The line of the first sample.
    first_line: u64,
    /// The cells that are channels, in rising order.
    columns: Vec<usize>,
    /// The most cells that a row of samples has been seen to fill.
    width: usize,
    clock_hz: Option<f64>,
}

impl TextLayout {
    fn of(start: &str) -> Result<Option<Self>> {
        let separator = separator_of(start)?;
        let mut notation = Notation::new(separator);
        let mut rows = Rows::new(start.as_bytes(), separator);
        let mut table: Vec<(u64, Vec<String>)> = Vec::new();
        while rows.advance()? {
            if !rows.is_comment() {
                table.push((rows.line(), rows.cells().map(str::to_owned).collect()));
            }
        }
        // Titles and settings come first, so the second half is taken to be samples.
        let body = &table[table.len() / 2..];
        body.iter().flat_map(|(_, cells)| cells).for_each(|cell| notation.observe(cell));
        let number = |cells: &[String], column: usize| notation.parse(cells.get(column)?).ok();
        let width = body.iter().filter_map(|(_, cells)| cells.iter().rposition(|cell| !cell.is_empty())).max();
        let width = width.map_or(0, |last| last + 1);
        if width > MAX_CHANNELS + 1 {
            return Err(Error::bad_input(format!("a line has {width} cells; put each sample on a line of its own")));
        }
        let is_numeric = |&column: &usize| {
            let is_number = |cell: &String| Notation::is_number(cell);
            2 * body.iter().filter(|(_, cells)| cells.get(column).is_some_and(is_number)).count() >= body.len()
        };
        let columns: Vec<usize> = (0..width).filter(is_numeric).collect();
        let is_samples = |cells: &[String]| {
            let cells = || columns.iter().map(|&column| cells.get(column));
            cells().any(|cell| cell.is_some_and(|cell| Notation::is_number(cell)))
                && cells().all(|cell| cell.is_some_and(|cell| Notation::is_number(cell) || is_missing(cell)))
        };
        let Some(first) = table.iter().position(|(_, cells)| is_samples(cells)) else { return Ok(None) };

        // Counters and clocks come before the channels, unless the header puts a time elsewhere.
        let names = table[..first].last().map_or(&[][..], |(_, cells)| cells);
        let (mut clock_hz, mut channels) = (None, Vec::new());
        for &column in &columns {
            let is_named_time = names.get(column).is_some_and(|name| name.to_lowercase().starts_with("time"));
            let may_be_clock = is_named_time || (channels.is_empty() && Some(&column) != columns.last());
            let values: Vec<f64> = body.iter().filter_map(|(_, cells)| number(cells, column)).collect();
            match rate_of(&values).filter(|_| may_be_clock) {
                Some(rate) => clock_hz = Some(rate),
                None => channels.push(column),
            }
        }
        let layout = Self { separator, notation, first_line: table[first].0, columns: channels, width, clock_hz };
        Ok(Some(layout).filter(|layout| !layout.columns.is_empty()))
    }
}

/// The rate of values that count up as a clock does, to as few digits as their rounding or jitter allows.
fn rate_of(times: &[f64]) -> Option<f64> {
    let (first, span) = (times.first()?, times.last()? - times.first()?);
    let rate = (times.len() - 1) as f64 / span;
    let lateness = |(index, time): (usize, &f64)| (time - first - index as f64 / rate).abs() / span;
    let jitter = times.iter().enumerate().map(lateness).fold(1e-9, f64::max);
    if !(span > 0.0 && times.is_sorted() && jitter <= 0.15) {
        return None;
    }
    let mut roundings = (0..17).filter_map(|decimals| format!("{rate:.decimals$e}").parse().ok());
    roundings.find(|rounded: &f64| (rounded / rate - 1.0).abs() <= 2.0 * jitter)
}

fn separator_of(start: &str) -> Result<u8> {
    let lines: Vec<&str> = start.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    let body = &lines[lines.len() / 2..];
    let is_usual = |&mark: &u8| 2 * body.iter().filter(|line| line.contains(char::from(mark))).count() >= body.len();
    let separator = SEPARATORS.into_iter().find(is_usual).unwrap_or(b'\t');
    if separator != b',' {
        return Ok(separator);
    }
    // A line such as 1,25 is two whole numbers, or one number with a decimal comma.
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let halves = |line: &&str| {
        let (whole, fraction) = line.split_once(',')?;
        let digits = fraction.split(['e', 'E']).next()?;
        let is_decimal = whole == "-0" || (digits.len() > 1 && digits.starts_with('0'));
        (is_digits(whole.trim_start_matches('-')) && is_digits(digits))
            .then_some((is_decimal, whole.trim_start_matches('-').len() == 1))
    };
    let Some(pairs) = body.iter().filter(|line| line.contains(',')).map(halves).collect::<Option<Vec<_>>>() else {
        return Ok(b',');
    };
    let header = lines.iter().take_while(|line| !Notation::is_number(line)).last();
    match header.map(|names| names.contains(',')) {
        _ if pairs.iter().any(|&(is_decimal, _)| is_decimal) => Ok(b';'),
        Some(true) => Ok(b','),
        _ if pairs.iter().all(|&(_, is_small)| is_small) => Err(Error::bad_input(format!(
            "`{}` may be one sample or two; write decimal points, or a header that names both columns",
            excerpt(body[0])
        ))),
        _ => Ok(b','),
    }
}

impl Text {
    fn decode_row(&self, samples: &mut Vec<f32>) -> Result<(), String> {
        let TextLayout { columns, notation, width, .. } = &self.layout;
        let mut wanted = columns.iter().peekable();
        for (index, cell) in self.rows.cells().enumerate() {
            if wanted.next_if_eq(&&index).is_some() {
                samples.push(match notation.parse(cell) {
                    Ok(number) => number as f32,
                    Err(_) if is_missing(cell) => f32::NAN,
                    Err(fault) => return Err(format!("`{}` {}", excerpt(cell), fault.reason())),
                });
            } else if index >= *width && Notation::is_number(cell) {
                return Err("it has more numbers than the lines before".to_owned());
            }
        }
        wanted.next().map_or(Ok(()), |_| Err("it has fewer cells than the lines before".to_owned()))
    }
}

impl CaptureDecoder for Text {
    /// One row at a time, since the next may be long in coming.
    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        while self.rows.advance()? {
            let line = self.rows.line();
            if self.last_line >= self.layout.first_line && line > self.last_line + 1 {
                self.empty_lines.get_or_insert((self.last_line + 1, 0)).1 += line - self.last_line - 1;
            }
            (self.last_line, self.filled_lines) = (line, self.filled_lines + 1);
            if line < self.layout.first_line || self.rows.is_comment() {
                continue;
            }
            let Err(cause) = self.decode_row(samples) else { break };
            samples.clear();
            // A last line may be a footer, or cut short. A bad one further up would shift all that follows.
            if self.rows.advance()? {
                return Err(unreadable(format!("line {line}: {cause}")));
            }
            self.flaw = Some(format!("its last line was left out: {cause}"));
        }
        Ok(())
    }

    fn flaw(&self) -> Option<String> {
        // An empty line after every sample is only the way that some programs end a line.
        let gaps = self.empty_lines.filter(|&(_, count)| 2 * count < self.filled_lines).map(|(first, count)| {
            format!("line {first} is empty, and was passed over ({count} in all); write NaN for a missing sample")
        });
        gaps.into_iter().chain(self.flaw.clone()).reduce(|first, second| format!("{first}; {second}"))
    }
}
