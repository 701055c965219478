//! How commands print: results on standard output, as text or JSON, and notes on standard error.

use std::fmt::Display;
use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use serde::Serialize;
use serde_json::json;

use crate::graph::Files;
use crate::{Error, Result};

/// Standard output, in the form that the user asked for.
pub(super) struct Console {
    json: bool,
    has_printed: AtomicBool,
    /// A file goes to standard output, so the result goes to standard error.
    is_taken: AtomicBool,
}

impl Console {
    pub fn new(json: bool) -> Self {
        Self { json, has_printed: AtomicBool::new(false), is_taken: AtomicBool::new(false) }
    }

    pub fn is_json(&self) -> bool {
        self.json
    }

    /// Checks the files of a command that runs no graph, before any is changed.
    pub fn check_files<'a>(
        &self,
        read: impl IntoIterator<Item = &'a PathBuf>,
        written: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<()> {
        let files =
            Files { read: read.into_iter().cloned().collect(), written: written.into_iter().cloned().collect() };
        files.check_apart()?;
        self.make_way_for(&files)?;
        files.check_writable()
    }

    /// Leaves standard output to whichever of these files is written to it.
    pub fn make_way_for(&self, files: &Files) -> Result<()> {
        if files.writes_standard_output() {
            if self.json {
                return Err(Error::bad_input("standard output cannot hold both the JSON and a file").at("--json"));
            }
            self.is_taken.store(true, Relaxed);
        }
        Ok(())
    }

    /// Under `--json`, makes the error the one value if there has been none.
    pub fn print_failure(&self, error: &Error) {
        if self.json && !self.has_printed.load(Relaxed) {
            let _ = self.print(&json!({"error": error.to_string(), "status": error.exit_status()}), String::new);
        }
    }

    /// Prints a command's one result: `value` under `--json`, and otherwise `text`.
    pub fn print(&self, value: &impl Serialize, text: impl FnOnce() -> String) -> Result<()> {
        let text = if self.json { serde_json::to_string_pretty(value).map_err(Error::failed)? } else { text() };
        self.has_printed.store(true, Relaxed);
        if self.is_taken.load(Relaxed) {
            note(text.trim_end());
            return Ok(());
        }
        writeln!(std::io::stdout(), "{}", text.trim_end()).map_err(|cause| Error::writing("standard output", &cause))
    }
}

/// Prints a line on standard error. If that fails there is nowhere left to say so.
pub(super) fn note(line: impl Display) {
    let _ = writeln!(std::io::stderr(), "{line}");
}
