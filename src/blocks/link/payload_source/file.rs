//! Reads the whole of a file that is to be sent.

use std::path::Path;
use std::time::Duration;

use crate::graph::Control;
use crate::io::byte_input;
use crate::io::spool::spool;
use crate::protocol::arq::{ArqSender, FileStore, MAX_FILE_BYTES};
use crate::{Error, Result};

/// Refuses what it can without opening the file, which for a named pipe would block.
pub(super) fn check(path: &Path, is_stream: bool) -> Result<()> {
    if path == Path::new("-") {
        return Ok(());
    }
    match path.metadata().map_err(unreadable)? {
        metadata if metadata.is_dir() => Err(Error::bad_input("it is a folder; send an archive of it")),
        metadata if !is_stream && metadata.len() > u64::from(MAX_FILE_BYTES) => Err(too_long()),
        _ => Ok(()),
    }
}

/// A thread does the reading, so that a silent pipe cannot keep the program from stopping.
pub(super) fn load_unless_stopped(path: &Path, control: &Control) -> Result<ArqSender> {
    let (path, (loaded, arrival)) = (path.to_owned(), crossbeam_channel::bounded(1));
    std::thread::spawn(move || loaded.send(load(&path)).ok());
    loop {
        match arrival.recv_timeout(Duration::from_millis(50)) {
            Ok(sender) => return sender,
            Err(cause) if cause.is_timeout() && !control.is_stopping() => {}
            Err(_) => return Err(Error::failed("interrupted before it was read")),
        }
    }
}

fn load(path: &Path) -> Result<ArqSender> {
    let source = byte_input::open(path).map_err(unreadable)?;
    let mut store = FileStore::new(spool());
    let length = store.load(source).map_err(unreadable)?.ok_or_else(too_long)?;
    ArqSender::new(store, length).map_err(unreadable)
}

pub(super) fn unreadable(cause: std::io::Error) -> Error {
    Error::bad_input(format!("cannot read: {cause}"))
}

fn too_long() -> Error {
    Error::bad_input(format!("a file to send may have at most {} MiB; split it, or use --stream", MAX_FILE_BYTES >> 20))
}
