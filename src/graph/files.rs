//! The files that a job reads and writes, checked before any of them is changed.

use std::fs::File;
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// Inputs and outputs. `-` is a standard stream.
#[derive(Default)]
pub(crate) struct Files {
    pub read: Vec<PathBuf>,
    pub written: Vec<PathBuf>,
}

impl Files {
    /// Both checks, for a command that runs no graph.
    pub fn check<'a>(
        read: impl IntoIterator<Item = &'a PathBuf>,
        written: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<()> {
        let files = Self { read: read.into_iter().cloned().collect(), written: written.into_iter().cloned().collect() };
        files.check_apart()?;
        files.check_writable()
    }

    /// Refuses an output that is also an input, or another output.
    pub fn check_apart(&self) -> Result<()> {
        let absolute = |path: &PathBuf| std::path::absolute(path).ok();
        for (index, path) in self.written.iter().enumerate() {
            let clashes = |other| absolute(other) == absolute(path) || is_same_file(other, path);
            if path != Path::new("/dev/null") && self.written[..index].iter().any(clashes) {
                return Err(Error::bad_input("two outputs would be written to it").at(path.display()));
            }
            if self.read.iter().any(|input| is_same_file(input, path)) {
                return Err(Error::bad_input("it is an input, and will not be overwritten").at(path.display()));
            }
        }
        Ok(())
    }

    /// Tries every output without changing any, so that one bad path does not empty the others.
    pub fn check_writable(&self) -> Result<()> {
        for path in self.written.iter().filter(|path| *path != Path::new("-")) {
            let tried = if path.is_file() || path.is_dir() {
                File::options().append(true).open(path).map(drop)
            } else if path.symlink_metadata().is_err() {
                File::create_new(path).map(drop).and_then(|()| std::fs::remove_file(path))
            } else {
                Ok(())
            };
            tried.map_err(|cause| Error::creating(path, &cause))?;
        }
        Ok(())
    }

    /// Whether data goes to standard output, which then has no room for a summary.
    pub fn writes_standard_output(&self) -> bool {
        self.written.iter().any(|path| path == Path::new("-"))
    }
}

/// Only regular files are compared, since opening a named pipe to look at it would block.
fn is_same_file(a: &Path, b: &Path) -> bool {
    a.is_file() && b.is_file() && same_file::is_same_file(a, b).unwrap_or(false)
}
