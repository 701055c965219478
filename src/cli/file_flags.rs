//! The flags that say what a table or a capture does not say of itself.

use std::path::Path;

use crate::Result;
use crate::io::table::ColumnNames;
use crate::io::{CaptureOptions, SampleFormat, Table};

/// For any file that is read.
#[derive(clap::Args)]
#[command(next_help_heading = "Files that do not describe themselves")]
pub(super) struct FileFlags {
    /// Name the columns in order, as in time_s,-,rss1,... where - skips one and ... counts on
    #[arg(long, value_name = "NAMES", allow_hyphen_values = true, value_parser = parse_names)]
    columns: Option<String>,
    /// The array or the structure to read, of several in a .npz or .mat file
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
}

fn parse_names(text: &str) -> Result<String, String> {
    text.parse::<ColumnNames>().map(|_| text.to_owned())
}

impl FileFlags {
    pub fn open_table(&self, path: &Path) -> Result<Table> {
        let table = self.variable.iter().fold(Table::open(path)?, |table, variable| table.with_variable(variable));
        self.columns.iter().try_fold(table, |table, names| table.with_columns(names))
    }

    pub fn capture_options(&self) -> CaptureOptions {
        CaptureOptions { variable: self.variable.clone(), columns: self.columns.clone(), ..CaptureOptions::default() }
    }
}

/// For a capture.
#[derive(clap::Args)]
pub(super) struct CaptureFlags {
    #[command(flatten)]
    pub file: FileFlags,
    /// The sample rate of raw PCM, or of text or an array that does not give it
    #[arg(long = "sample-rate", value_name = "HZ")]
    sample_rate_hz: Option<f64>,
    /// Read the capture as raw little-endian PCM of this format
    #[arg(long = "raw", value_name = "FORMAT", conflicts_with = "variable")]
    raw_format: Option<SampleFormat>,
    /// How many channels the raw PCM interleaves [default: 1]
    #[arg(long, value_name = "N", requires = "raw_format")]
    raw_channels: Option<usize>,
}

impl CaptureFlags {
    pub fn options(&self) -> CaptureOptions {
        let Self { sample_rate_hz, raw_format, raw_channels, .. } = *self;
        CaptureOptions { sample_rate_hz, raw_format, raw_channels, ..self.file.capture_options() }
    }
}
