//! The log: a row for each frame or window.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::rc::Rc;

use crate::blocks::link_config;
use crate::blocks::link_state::LinkState;
use crate::blocks::records::{LocatedRow, LogRow, Row};
use crate::graph::prelude::*;
use crate::io::table::{LogFile, RowEncoder, TableFormat};
use crate::io::writer_thread::{Backlog, WriterThread};
use crate::report::numbers;

/// How many rows one receiver may get ahead before the log stops waiting for a silent one.
const MAX_LEAD: usize = 256;
/// The bytes that may wait for the disk: about a minute of frames.
const BACKLOG: Backlog = Backlog { batch: 1 << 17, capacity: 1 << 20 };

/// Writes a row for each frame or window. The rows of several receivers are merged in order of time.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {
    /// The file: .jsonl for JSON Lines, .csv for a table, or `-` for JSON Lines on standard output.
    log: Option<PathBuf>,
    /// Add the rows to what the file holds.
    #[serde(default)]
    append: bool,
    /// Which fields a row has.
    #[serde(default)]
    fields: Fields,
}

#[derive(Clone, Copy, Default, Deserialize, serde::Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Fields {
    /// Those of a frame or a window.
    #[default]
    Frame,
    /// Those of `locate`, for the rows of a table.
    Table,
}

pub(super) struct Log {
    path: Option<PathBuf>,
    appends: bool,
    fields: Fields,
    link: Rc<LinkState>,
    rows: Vec<Input<Row>>,
    /// Each receiver's rows that wait for their turn.
    waiting: Vec<VecDeque<Row>>,
    leds: usize,
    peak_power: f64,
    writer: Option<LogWriter>,
    written: u64,
}

/// A row's line is far smaller than the row, so it is the lines that cross to the thread.
struct LogWriter {
    encoder: RowEncoder,
    thread: WriterThread<LogFile>,
}

impl BlockType for Log {
    const NAME: &'static str = "log";
    const PORTS: &'static [Port] = &[super::ROWS];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let file = link_config::tone_room(setup)?;
        if let Some(path) = &params.log {
            TableFormat::of(path).map_err(|error| error.in_parameter("log"))?;
            setup.writes_file(path);
        }
        let rows = setup.inputs(super::ROWS.name)?;
        Ok(Self {
            path: params.log,
            appends: params.append,
            fields: params.fields,
            link: LinkState::of(setup),
            waiting: vec![VecDeque::new(); rows.len()],
            rows,
            leds: file.room.leds.len(),
            peak_power: file.power_limits().peak_power(),
            writer: None,
            written: 0,
        })
    }
}

impl Block for Log {
    fn start(&mut self) -> Result<()> {
        let Some(path) = &self.path else { return Ok(()) };
        let encoder = LogRow::PER_LED_FIELDS
            .iter()
            .fold(RowEncoder::new(path)?, |encoder, key| encoder.with_list(key, self.leds));
        // Whoever follows a live run gets each row at once.
        let backlog = if self.link.is_paced() { Backlog { batch: 1, ..BACKLOG } } else { BACKLOG };
        let thread = WriterThread::spawn(LogFile::open(path, self.appends)?, backlog)?;
        self.writer = Some(LogWriter { encoder, thread });
        Ok(())
    }

    fn step(&mut self) -> Result<Progress> {
        let has_rows = self.rows.iter().any(|input| !input.peek().is_empty());
        if has_rows
            && let Some(writer) = &mut self.writer
            && !writer.thread.has_room()?
        {
            return Ok(Progress::Pending);
        }
        let moved = super::drain_each(&mut self.rows, |input, rows| {
            if self.writer.is_some() {
                self.waiting[input].extend(rows.iter().cloned());
            }
        });
        while self.is_order_known() && self.write_earliest()? {}
        Ok(Progress::of(moved, self.rows.iter().all(Input::has_ended)))
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        while self.write_earliest()? {}
        let (Some(mut writer), Some(path)) = (self.writer.take(), &self.path) else { return Ok(()) };
        writer.thread.finish()?;
        summary.line("Log", format_args!("{}: {}", path.display(), numbers::count(self.written, "row")));
        Ok(())
    }
}

impl Log {
    /// Whether no row can still come that is earlier than those that wait.
    fn is_order_known(&self) -> bool {
        self.rows.iter().zip(&self.waiting).all(|(input, waiting)| !waiting.is_empty() || input.has_ended())
            || self.waiting.iter().any(|waiting| waiting.len() > MAX_LEAD)
    }

    /// Writes the earliest row that waits, and says whether there was one.
    fn write_earliest(&mut self) -> Result<bool> {
        let queues = self.waiting.iter_mut().filter(|waiting| !waiting.is_empty());
        let earliest = queues.min_by(|a, b| a[0].tones().time_s.total_cmp(&b[0].tones().time_s));
        let (Some(waiting), Some(writer)) = (earliest, &mut self.writer) else { return Ok(false) };
        waiting[0].peak_power = Some(self.peak_power);
        let line = match self.fields {
            Fields::Frame => writer.encoder.encode(&waiting[0])?,
            Fields::Table => writer.encoder.encode(&LocatedRow::from(&waiting[0]))?,
        };
        writer.thread.send(line.iter().copied());
        waiting.pop_front();
        self.written += 1;
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::super::testing::{lost_row, row, run};
    use super::*;

    fn logged(name: &str, receivers: Vec<Vec<Row>>) -> String {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        run::<Log>(&format!("log = '{}'", path.display()), receivers).unwrap();
        std::fs::read_to_string(path).unwrap()
    }

    #[test]
    fn receivers_are_merged_by_time_and_powers_are_squared_amplitudes() {
        let second = (0..100).map(|frame| Row { receiver: 1, ..row(3 * frame) }).collect();
        let text = logged("log.jsonl", vec![(0..300).map(row).collect(), second]);
        let rows: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        assert!(rows.len() == 400 && rows.is_sorted_by_key(|row| row["frame"].as_u64()));
        let fields = ["receiver", "tone_power", "data_power", "serving_led", "left_out", "payload_ok", "version"];
        let expected = json!([2, [0.25, 0.25, 0.25, 0.25], 0.0625, 1, [false, false, false, false], null, 1]);
        assert_eq!(json!(fields.map(|field| &rows[1][field])), expected);
    }

    #[test]
    fn a_table_has_every_column_though_its_first_frame_was_lost() {
        let text = logged("log.csv", vec![vec![lost_row(0), row(1)]]);
        let lines: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
        let column = |name| lines[0].iter().position(|&found| found == name).map(|at| [lines[1][at], lines[2][at]]);
        assert_eq!(column("tone_power4"), Some(["", "0.25"]));
        assert_eq!(column("fault"), Some(["no_header", ""]));
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_full_disk_is_an_error() {
        for count in [1, 3000] {
            let error = run::<Log>("log = '/dev/full'", vec![vec![row(0); count]]).unwrap_err();
            assert!(error.exit_status() == 1 && error.to_string().contains("/dev/full: cannot write"), "{error}");
        }
    }
}
