//! A capture that comes in rows: text, or an array.

use super::time_column::TimeColumn;
use crate::Result;
use crate::io::capture::stated_rate::StatedRate;

/// Samples in rows, which may have time stamps.
pub(in crate::io::capture) trait RowSource: Send {
    /// Puts the samples of one row in the empty `samples`; none at the end. With no stamps it may give several rows.
    fn read(&mut self, samples: &mut Vec<f32>) -> Result<()>;

    /// The number of the line or row that was read last.
    fn line(&self) -> u64;

    /// What that number counts.
    fn line_word(&self) -> &'static str {
        "line"
    }

    /// The time stamp of the row that was read last, if it has one.
    fn time(&self) -> Option<f64>;

    /// What was wrong with the rows.
    fn flaw(&self) -> Option<String>;
}

/// What the start of a capture in rows shows.
pub(in crate::io::capture) struct RowsInfo {
    pub format: String,
    pub channels: usize,
    pub frames: Option<u64>,
    pub clip_level: Option<f32>,
    /// The column of times, and its name in messages.
    pub times: Option<(TimeColumn, String)>,
    pub stated_rate: Option<StatedRate>,
}

impl RowsInfo {
    /// Samples in text, whose length and full scale are unknown.
    pub fn of_text(format: String, channels: usize) -> Self {
        Self { format, channels, frames: None, clip_level: None, times: None, stated_rate: None }
    }
}
