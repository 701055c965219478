//! Bytes from a file, a pipe or a terminal, for a caller that must never wait for them.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crossbeam_channel::{Receiver, Sender, TryRecvError, bounded};
use same_file::Handle;

/// A source of bytes. It reads no more than a few chunks ahead of its caller.
pub(crate) enum ByteInput {
    /// A regular file is always ready, so what is sent does not depend on any thread's timing.
    Stored(Box<dyn Read>),
    /// Anything else is opened and read on a thread.
    Live { chunks: Receiver<io::Result<Vec<u8>>>, ready: VecDeque<u8> },
}

impl ByteInput {
    /// Opens `path`, for which `-` is standard input. A chunk should be the most that is taken at once.
    pub fn open(path: &Path, chunk_bytes: usize) -> io::Result<Self> {
        if is_regular_file(path, Handle::stdin) {
            return open(path).map(Self::Stored);
        }
        let (path, (sender, chunks)) = (path.to_owned(), bounded(1));
        let read_all = move || {
            let outcome = open(&path).and_then(|source| forward(source, chunk_bytes, &sender));
            outcome.or_else(|cause| sender.send(Err(cause))).ok();
        };
        std::thread::Builder::new().name("input".into()).spawn(read_all)?;
        Ok(Self::Live { chunks, ready: VecDeque::new() })
    }

    /// Whether its bytes come in their own time.
    pub fn is_live(&self) -> bool {
        matches!(self, Self::Live { .. })
    }

    /// Adds up to `most` bytes that are ready to `out`, and says whether the input has ended.
    pub fn take(&mut self, most: usize, out: &mut Vec<u8>) -> io::Result<bool> {
        match self {
            Self::Stored(file) => Ok(file.take(most as u64).read_to_end(out)? < most),
            Self::Live { chunks, ready } => {
                let mut has_ended = false;
                while ready.len() < most {
                    match chunks.try_recv() {
                        Ok(chunk) => ready.extend(chunk?),
                        Err(cause) => {
                            has_ended = cause == TryRecvError::Disconnected;
                            break;
                        }
                    }
                }
                out.extend(ready.drain(..most.min(ready.len())));
                Ok(has_ended)
            }
        }
    }
}

/// Sends on what `source` gives, until it ends or nothing listens.
fn forward(mut source: impl Read, chunk_bytes: usize, chunks: &Sender<io::Result<Vec<u8>>>) -> io::Result<()> {
    let mut chunk = vec![0; chunk_bytes];
    loop {
        let count = match source.read(&mut chunk) {
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
            outcome => outcome?,
        };
        if count == 0 || chunks.send(Ok(chunk[..count].to_vec())).is_err() {
            return Ok(());
        }
    }
}

/// Opens a file, or standard input for `-`. For a named pipe that waits for its writer.
pub(crate) fn open(path: &Path) -> io::Result<Box<dyn Read>> {
    Ok(if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path)?) })
}

/// Whether `path` is a regular file. `-` stands for whatever `standard` has been redirected to.
pub(super) fn is_regular_file(path: &Path, standard: fn() -> io::Result<Handle>) -> bool {
    if path != Path::new("-") {
        return path.is_file();
    }
    standard().and_then(|handle| handle.as_file().metadata()).is_ok_and(|about| about.is_file())
}
