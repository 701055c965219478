//! Reads a table of signal strengths, in the place of the blocks that measure tones.

use std::path::PathBuf;
use std::rc::Rc;

use crossbeam_channel::{Receiver, Sender, TryRecvError, bounded};
use serde::de::IntoDeserializer;
use serde::de::value::StrDeserializer;

use crate::blocks::diagnosis::{InputState, Source};
use crate::blocks::given::Given;
use crate::blocks::link_config;
use crate::blocks::link_state::LinkState;
use crate::blocks::recording_clock::now_unix_s;
use crate::blocks::records::{Fault, Tones, Truth};
use crate::dsp::modem::frame::Header;
use crate::dsp::tones::Demux;
use crate::graph::Control;
use crate::graph::prelude::*;
use crate::io::{ReadingRow, Readings, RoomFile, Table};

/// How many rows of a pipe may wait for the graph.
const WAITING_ROWS: usize = 1024;

/// Reads a table of signal strengths, and gives each row as the tones of a window.
///
/// It takes CSV and the like, JSON Lines, NumPy's and MATLAB's arrays, and the log of a run. The rows of a pipe are
/// given as they come.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Params {
    /// The file, with the columns rss1, rss2 and so on; `-` is standard input.
    table: Option<PathBuf>,
    /// Names for its columns in order, as in "time_s,-,rss1,...".
    columns: Option<String>,
    /// The matrix or the structure to read, of several in a .npz or .mat file.
    variable: Option<String>,
}

enum Supply {
    /// So that a flowgraph can be checked before it is given a table.
    Absent,
    File(Box<Readings>),
    /// A pipe is not read until the run starts, and then by a thread, so that it cannot keep the graph from stopping.
    Unopened(Table),
    Live(Receiver<Result<Arrival>>),
}

#[expect(clippy::large_enum_variant, reason = "nearly all are rows")]
enum Arrival {
    Row {
        row: ReadingRow,
        arrived_unix_s: Option<f64>,
    },
    /// All that there is to say so far.
    Remarks {
        warnings: Vec<String>,
        notes: Vec<String>,
    },
}

pub(super) struct TableSource {
    supply: Supply,
    tones: Output<Tones>,
    truths: Output<Truth>,
    file: Rc<RoomFile>,
    link: Rc<LinkState>,
    control: Control,
    /// T_p of a frame, which turns a log's noise density into variances.
    frame_time_s: Option<f64>,
    rows_given: u64,
    warnings: Vec<String>,
    notes: Vec<String>,
}

impl BlockType for TableSource {
    const NAME: &'static str = "table_source";
    const PORTS: &'static [Port] = &[
        Port::output::<Tones>("out", "The readings of each row."),
        Port::output::<Truth>("truth", "Where a row was taken, if the table says."),
    ];
    const IS_EXTERNAL: bool = true;
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let (file, link) = (link_config::tone_room(setup)?, LinkState::of(setup));
        InputState::of(setup).source.set(Source::Table);
        let mut supply = Supply::Absent;
        if let Some(mut table) = params.table.map(Table::open).transpose()?.or_else(|| Given::take(setup)) {
            table.path().iter().for_each(|path| setup.reads_file(path));
            if let Some(names) = &params.columns {
                table = table.with_columns(names)?;
            }
            if let Some(variable) = &params.variable {
                table = table.with_variable(variable);
            }
            supply = if table.is_live() {
                link.set_paced();
                Supply::Unopened(table)
            } else {
                Supply::File(Box::new(Readings::new(table, &file)?))
            };
        }
        Ok(Self {
            supply,
            tones: setup.output("out")?,
            truths: setup.output("truth")?,
            frame_time_s: None,
            control: setup.control(),
            file,
            link,
            rows_given: 0,
            warnings: Vec::new(),
            notes: Vec::new(),
        })
    }
}

impl Block for TableSource {
    fn start(&mut self) -> Result<()> {
        let needs_times = self.link.needs_times.get();
        self.supply = match std::mem::replace(&mut self.supply, Supply::Absent) {
            Supply::File(readings) => {
                needs_times.map_or(Ok(()), |flag| readings.check_timed(flag))?;
                (self.warnings, self.notes) = (readings.warnings(), readings.notes().to_vec());
                Supply::File(readings)
            }
            Supply::Unopened(table) => {
                let (sender, arrivals) = bounded(WAITING_ROWS);
                let file = RoomFile::clone(&self.file);
                std::thread::spawn(move || {
                    if let Err(error) = forward(table, &file, needs_times, &sender) {
                        sender.send(Err(error)).ok();
                    }
                });
                Supply::Live(arrivals)
            }
            _ => return Err(Error::bad_parameter("table", "is not given; name a file, or - for standard input")),
        };
        Ok(())
    }

    fn step(&mut self) -> Result<Progress> {
        let before = self.rows_given;
        let mut idle = Progress::Waiting;
        while self.tones.free() > 0 && self.truths.free() > 0 {
            match self.next_arrival() {
                Ok(arrival) => self.accept(arrival?),
                Err(lack) => {
                    idle = if lack == TryRecvError::Empty { Progress::Pending } else { Progress::Finished };
                    break;
                }
            }
        }
        let total = if let Supply::File(readings) = &self.supply { readings.known_rows() } else { None };
        self.control.report(self.rows_given as f64, total.map(|rows| rows as f64));
        Ok(if self.rows_given > before { Progress::Advanced } else { idle })
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        self.warnings.iter().for_each(|warning| summary.warn(warning));
        summary.field("notes", &self.notes);
        Ok(())
    }
}

impl TableSource {
    fn next_arrival(&mut self) -> Result<Result<Arrival>, TryRecvError> {
        match &mut self.supply {
            _ if self.control.is_stopping() => Err(TryRecvError::Disconnected),
            Supply::File(readings) => {
                let row = readings.next().ok_or(TryRecvError::Disconnected)?;
                Ok(row.map(|row| Arrival::Row { row, arrived_unix_s: None }))
            }
            Supply::Live(arrivals) => arrivals.try_recv(),
            Supply::Absent | Supply::Unopened(_) => Err(TryRecvError::Disconnected),
        }
    }

    fn accept(&mut self, arrival: Arrival) {
        match arrival {
            Arrival::Remarks { warnings, notes } => (self.warnings, self.notes) = (warnings, notes),
            Arrival::Row { row, arrived_unix_s } => {
                if let Some(at_m) = row.true_position_m {
                    self.truths.write_slice(&[Truth { frame: self.rows_given, at_m, ..Truth::default() }]);
                }
                let tones = Tones { arrived_unix_s, ..self.tones_of(row) };
                self.tones.write_slice(&[tones]);
                self.rows_given += 1;
            }
        }
    }

    /// A log of frames gives what they were sent with and their noise. Any other table has variances of 0, for unknown.
    fn tones_of(&mut self, row: ReadingRow) -> Tones {
        let header = row.amplitudes_sent.map(|amplitudes| {
            let mut header = Header::default();
            header.tone_amplitudes.extend(amplitudes);
            header
        });
        let frame_time_s = || Demux::new(&self.file.room).map_or(0.0, |demux| demux.positioning_time_s());
        let noise_density = row.noise_density.filter(|_| header.is_some());
        let fault = |word: String| {
            let word: StrDeserializer<serde::de::value::Error> = word.as_str().into_deserializer();
            Fault::deserialize(word).ok()
        };
        let mut tones = Tones {
            frame: self.rows_given,
            time_s: row.time_s.unwrap_or(f64::NAN),
            header,
            fault: row.fault.and_then(fault),
            rss: row.rss.into_iter().collect(),
            noise_density: noise_density.unwrap_or(f64::NAN),
            positioning_time_s: noise_density.map_or(0.0, |_| *self.frame_time_s.get_or_insert_with(frame_time_s)),
            attitude: row.attitude,
            ..Tones::default()
        };
        let variance =
            Some(2.0 * tones.noise_density / tones.positioning_time_s).filter(|variance| variance.is_finite());
        for led in 0..tones.rss.len() {
            let sent = tones.amplitude_sent(led);
            tones.gains.push(tones.rss[led] / sent);
            tones.gain_variances.push(variance.unwrap_or(0.0) / (sent * sent));
        }
        tones
    }
}

/// Sends on each row of a pipe, until that or the run ends.
fn forward(table: Table, file: &RoomFile, needs_times: Option<&str>, sender: &Sender<Result<Arrival>>) -> Result<()> {
    let mut readings = Readings::new(table, file)?;
    needs_times.map_or(Ok(()), |flag| readings.check_timed(flag))?;
    let mut told = None;
    loop {
        let row = readings.next().transpose()?;
        let arrived_unix_s = readings.is_live().then(now_unix_s);
        let row = row.map(|row| Arrival::Row { row, arrived_unix_s });
        let warnings = readings.warnings();
        let is_news = told.as_ref() != Some(&warnings);
        let remarks =
            is_news.then(|| Arrival::Remarks { warnings: warnings.clone(), notes: readings.notes().to_vec() });
        told = Some(warnings);
        let has_ended = row.is_none();
        let is_heard = remarks.into_iter().chain(row).all(|arrival| sender.send(Ok(arrival)).is_ok());
        if has_ended || !is_heard {
            return Ok(());
        }
    }
}
