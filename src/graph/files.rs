//! The files that a job reads and writes, checked before any of them is changed.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use same_file::Handle;

use crate::{Error, Result};

/// Inputs and outputs. `-` is a standard stream.
#[derive(Default)]
pub(crate) struct Files {
    pub read: Vec<PathBuf>,
    pub written: Vec<PathBuf>,
}

impl Files {
    /// Refuses an output that is also an input, or another output.
    pub fn check_apart(&self) -> Result<()> {
        let absolute = |path: &PathBuf| std::path::absolute(path).ok();
        for (index, path) in self.written.iter().enumerate() {
            let clashes = |other| absolute(other) == absolute(path) || is_same_file(other, Handle::stdout, path);
            if !is_null_device(path) && self.written[..index].iter().any(clashes) {
                return Err(Error::bad_input("two outputs would be written to it").in_file(path));
            }
            if self.read.iter().any(|input| is_same_file(input, Handle::stdin, path)) {
                return Err(Error::bad_input("it is an input, and will not be overwritten").in_file(path));
            }
        }
        Ok(())
    }

    /// Tries every output without changing any, so that one bad path does not empty the others.
    pub fn check_writable(&self) -> Result<()> {
        for path in self.written.iter().filter(|path| *path != Path::new("-") && !is_null_device(path)) {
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
        self.written.iter().any(|path| ["-", "/dev/stdout"].map(Path::new).contains(&path.as_path()))
    }
}

/// Windows's null device is no file to look at, create or remove.
fn is_null_device(path: &Path) -> bool {
    let names: &[&str] = if cfg!(windows) { &["NUL", "nul", "Nul", r"\\.\NUL", r"\\.\nul"] } else { &["/dev/null"] };
    names.iter().any(|name| path == Path::new(name))
}

/// Whether `output` is the file `other`, for which `-` is whatever `stream` has been redirected to. Only regular files
/// are compared, since opening a named pipe to look at it would block.
fn is_same_file(other: &Path, stream: fn() -> io::Result<Handle>, output: &Path) -> bool {
    let identify = |path: &Path, stream: fn() -> io::Result<Handle>| match path == Path::new("-") {
        true => stream().ok().filter(|handle| handle.as_file().metadata().is_ok_and(|about| about.is_file())),
        false => path.is_file().then(|| Handle::from_path(path).ok()).flatten(),
    };
    identify(output, Handle::stdout).is_some_and(|output| identify(other, stream) == Some(output))
}
