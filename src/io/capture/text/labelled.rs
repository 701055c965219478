//! `label:value` pairs, as microcontrollers print them for a serial plotter. Each label is a channel, or the time.

use super::lines::Lines;
use super::lines::TextStream;
use crate::Result;
use crate::io::capture::MAX_CHANNELS;
use crate::io::capture::timing::{RowSource, RowsInfo, TimeColumn};
use crate::io::heading::Heading;
use crate::io::table::Notation;
use crate::io::text::excerpt;

/// What may stand between two pairs.
const BETWEEN_PAIRS: [char; 5] = [' ', '\t', ',', ';', '|'];
/// What the Arduino IDE puts between its time of day and the line.
const STAMP_MARK: &str = " -> ";

/// A line that is all pairs.
struct PairLine<'a> {
    stamp: Option<&'a str>,
    pairs: Vec<(&'a str, f64)>,
}

impl<'a> PairLine<'a> {
    fn parse(line: &'a str, has_decimal_commas: bool) -> Option<Self> {
        let (stamp, mut rest) = line.split_once(STAMP_MARK).map_or((None, line), |(stamp, rest)| (Some(stamp), rest));
        let mut pairs = Vec::new();
        while !rest.trim_matches(BETWEEN_PAIRS).is_empty() && pairs.len() <= MAX_CHANNELS {
            let (label, after) = rest.split_once([':', '='])?;
            // Teleplot starts each line with `>`.
            let label = label.trim_matches(BETWEEN_PAIRS).trim_start_matches('>');
            let after = after.trim_start();
            let (value, after) = after.split_at(value_bytes(after, has_decimal_commas));
            if !label.starts_with(|c: char| c.is_alphabetic() || c == '_') || label.contains([',', ';', '\t']) {
                return None;
            }
            // Arduino prints `ovf` for a float that is too large.
            pairs.push((label, if value == "ovf" { f64::NAN } else { value.replace(',', ".").parse().ok()? }));
            rest = after;
        }
        (!pairs.is_empty()).then_some(Self { stamp, pairs })
    }

    fn value(&self, label: &str) -> Option<f64> {
        self.pairs.iter().find(|(own, _)| *own == label).map(|&(_, value)| value)
    }
}

/// The length of the value that `text` starts with.
fn value_bytes(text: &str, has_decimal_commas: bool) -> usize {
    let is_decimal_mark = |index: usize| {
        has_decimal_commas && matches!(text.as_bytes()[index..], [b',', next, ..] if next.is_ascii_digit())
    };
    let mut marks = text.match_indices(BETWEEN_PAIRS).map(|(index, _)| index);
    marks.find(|&index| !is_decimal_mark(index)).unwrap_or(text.len())
}

/// `pd:1,25` may be two whole numbers, but `pd:1,05` and `pd:-0,5` are not.
fn shows_decimal_commas(start: &str) -> bool {
    let has_padded_fraction = |part: &str| part.starts_with(|c: char| c.is_ascii_digit());
    start.contains("-0,") || start.split(",0").skip(1).any(has_padded_fraction)
}

/// What gives the time of a row.
#[derive(Clone, Copy)]
enum Clock {
    /// The label at the column's index.
    Label(TimeColumn),
    Stamp(TimeColumn),
}

/// The labels of a capture, from its first lines.
pub(super) struct Labels {
    /// In the order that they are printed in.
    names: Vec<String>,
    clock: Option<Clock>,
    has_decimal_commas: bool,
    pub first_line: u64,
}

impl Labels {
    /// `None` unless most of the lines are pairs.
    pub fn of(start: &str) -> Option<Self> {
        let has_decimal_commas = shows_decimal_commas(start);
        let filled = (1..).zip(start.lines()).filter(|(_, line)| !line.trim().is_empty());
        let lines: Vec<(u64, Option<PairLine>)> =
            filled.map(|(number, line)| (number, PairLine::parse(line, has_decimal_commas))).collect();
        // Greetings and settings come first, so the second half is taken to be samples.
        let body = &lines[lines.len() / 2..];
        let body_pairs: Vec<&PairLine> = body.iter().filter_map(|(_, line)| line.as_ref()).collect();
        if 2 * body_pairs.len() <= body.len() {
            return None;
        }
        let mut counts = std::collections::HashMap::<&str, usize>::new();
        for (label, _) in body_pairs.iter().flat_map(|line| &line.pairs) {
            *counts.entry(label).or_default() += 1;
        }
        // A label that comes now and then, such as a temperature, is not sampled with the others.
        let most = counts.values().copied().max()?;
        let is_regular = |label: &str| counts.get(label).is_some_and(|&count| 2 * count > most);
        let regular = |line: &PairLine| line.pairs.iter().filter(|(label, _)| is_regular(label)).count();
        // The port may have been opened in the middle of a line.
        let mut widths: Vec<usize> = body_pairs.iter().map(|line| regular(line)).filter(|&width| width > 0).collect();
        widths.sort_unstable();
        let least = widths[widths.len() / 4];
        let first = lines.iter().position(|(_, line)| line.as_ref().is_some_and(|line| regular(line) >= least))?;
        let rows: Vec<&PairLine> = lines[first..].iter().filter_map(|(_, line)| line.as_ref()).collect();
        let mut names: Vec<String> = Vec::new();
        for (label, _) in rows.iter().flat_map(|line| &line.pairs) {
            if is_regular(label) && names.len() <= MAX_CHANNELS + 1 && !names.iter().any(|name| name == label) {
                names.push((*label).to_owned());
            }
        }
        Some(Self { clock: clock_of(&names, &rows), names, has_decimal_commas, first_line: lines[first].0 })
    }

    fn time_index(&self) -> Option<usize> {
        if let Some(Clock::Label(column)) = self.clock { Some(column.index) } else { None }
    }

    pub fn info(&self) -> RowsInfo {
        let quoted = |index: usize| format!("`{}`", excerpt(&self.names[index]));
        let channels: Vec<String> =
            (0..self.names.len()).filter(|&index| Some(index) != self.time_index()).map(quoted).collect();
        let times = self.clock.map(|clock| match clock {
            Clock::Label(column) => (column, quoted(column.index)),
            Clock::Stamp(column) => (column, "front of the lines".to_owned()),
        });
        let format = format!("text, label {} from line {}", channels.join(" and "), self.first_line);
        RowsInfo { times, ..RowsInfo::of_text(format, channels.len()) }
    }
}

fn clock_of(names: &[String], rows: &[&PairLine]) -> Option<Clock> {
    let by_label = names.iter().enumerate().filter(|_| names.len() > 1).find_map(|(index, name)| {
        let values: Vec<f64> = rows.iter().filter_map(|row| row.value(name)).collect();
        TimeColumn::of_numbers(index, &[Heading::new(name)], &values, index == 0)
    });
    let stamps: Vec<&str> = rows.iter().map(|row| row.stamp.unwrap_or_default()).collect();
    let by_stamp = || TimeColumn::recognise(0, &[], &stamps, &Notation::default(), false).map(Clock::Stamp);
    by_label.map(Clock::Label).or_else(by_stamp)
}

/// A row is whole when every label has come, on one line or on several.
pub(super) struct LabelledRows {
    lines: Lines<TextStream>,
    labels: Labels,
    /// The row that is being gathered.
    values: Vec<Option<f64>>,
    stamp: Option<f64>,
    /// The time of the row that was given last.
    time: Option<f64>,
    /// The first line with a label that is not a channel, that label, and how many there have been.
    strays: Option<(u64, String, u64)>,
    flaw: Option<String>,
}

impl LabelledRows {
    pub fn new(text: TextStream, labels: Labels) -> Self {
        let values = vec![None; labels.names.len()];
        Self { lines: Lines::new(text), labels, values, stamp: None, time: None, strays: None, flaw: None }
    }

    /// Adds the current line to the row. If a label is there already, the row before is given first, with NaN in it.
    fn gather(&mut self, samples: &mut Vec<f32>) -> Result<(), String> {
        let text = self.lines.line().to_owned();
        let line = PairLine::parse(&text, self.labels.has_decimal_commas)
            .ok_or_else(|| format!("`{}` is not label:value", excerpt(&text)))?;
        let mut known: Vec<(usize, f64)> = Vec::new();
        for (label, value) in line.pairs {
            match self.labels.names.iter().position(|name| name == label) {
                Some(index) if known.iter().any(|&(other, _)| other == index) => {
                    return Err(format!("it has `{}` twice; print a line for each sample", excerpt(label)));
                }
                Some(index) => known.push((index, value)),
                None => self.strays.get_or_insert_with(|| (self.lines.number(), excerpt(label), 0)).2 += 1,
            }
        }
        // Labels that have a line each come in order, so an earlier one starts a new row.
        let first = known.iter().map(|&(index, _)| index).min();
        if first.is_some_and(|first| self.values[first..].iter().any(Option::is_some)) {
            self.give(samples);
        }
        for (index, value) in known {
            self.values[index] = Some(value);
        }
        if let (Some(Clock::Stamp(column)), Some(stamp)) = (self.labels.clock, line.stamp) {
            self.stamp = column.parse(stamp, &Notation::default());
        }
        Ok(())
    }

    fn give(&mut self, samples: &mut Vec<f32>) {
        self.time = self.stamp.take();
        for (index, value) in self.values.iter_mut().map(Option::take).enumerate() {
            if Some(index) == self.labels.time_index() {
                self.time = value.filter(|time| time.is_finite());
            } else {
                samples.push(value.map_or(f32::NAN, |value| value as f32));
            }
        }
    }
}

impl RowSource for LabelledRows {
    fn read(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        while samples.is_empty() {
            if self.values.iter().all(Option::is_some) {
                self.give(samples);
            } else if !self.lines.advance()? {
                break;
            } else if self.lines.number() >= self.labels.first_line
                && !self.lines.line().starts_with('#')
                && let Err(cause) = self.gather(samples)
            {
                self.flaw = Some(self.lines.excuse_last(&cause)?);
            }
        }
        Ok(())
    }

    fn line(&self) -> u64 {
        self.lines.number()
    }

    fn time(&self) -> Option<f64> {
        self.time
    }

    fn flaw(&self) -> Option<String> {
        let strays = self.strays.as_ref().map(|(line, label, count)| {
            format!("the label `{label}` at line {line} is not a channel, and was passed over ({count} in all)")
        });
        strays.into_iter().chain(self.flaw.clone()).reduce(|first, second| format!("{first}; {second}"))
    }
}
