//! Bytes to a file, a pipe or a terminal, for a caller that must not wait for a slow reader.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, unbounded};
use same_file::Handle;

use super::byte_input::is_regular_file;

/// A reader that has kept up so far gets this long to take new bytes, so that they can be acknowledged with the frame
/// that brought them. It is well within an audio buffer.
const PROMPT: Duration = Duration::from_millis(10);

/// A sink of bytes, which knows how many of them still wait for their reader.
pub(crate) enum ByteOutput {
    /// A regular file is written at once. It is opened by the first bytes, which replace what it held unless it
    /// `appends`.
    Stored { path: PathBuf, appends: bool, file: Option<Box<dyn Write>> },
    /// Anything else is opened and written on a thread, which reports each chunk that has gone.
    Live { chunks: Sender<Vec<u8>>, written: Receiver<io::Result<usize>>, unwritten: usize },
}

impl ByteOutput {
    /// For `path`, for which `-` is standard output.
    pub fn new(path: &Path) -> io::Result<Self> {
        let path = path.to_owned();
        if is_stored(&path) {
            return Ok(Self::Stored { path, appends: false, file: None });
        }
        let ((chunks, queue), (report, written)) = (unbounded::<Vec<u8>>(), unbounded());
        let write_all = move || {
            let outcome = create(&path, false).and_then(|mut target| {
                queue.iter().try_for_each(|chunk| {
                    write_through(&mut target, &chunk)?;
                    report.send(Ok(chunk.len())).map_err(io::Error::other)
                })
            });
            outcome.or_else(|cause| report.send(Err(cause))).ok();
        };
        std::thread::Builder::new().name("output".into()).spawn(write_all)?;
        Ok(Self::Live { chunks, written, unwritten: 0 })
    }

    /// Keeps what a file already holds, if nothing has been written to it yet.
    pub fn append(&mut self) {
        if let Self::Stored { appends, .. } = self {
            *appends = true;
        }
    }

    pub fn write(&mut self, bytes: Vec<u8>) -> io::Result<()> {
        let has_kept_up = self.unwritten_bytes()? == 0;
        match self {
            Self::Stored { file: Some(file), .. } => write_through(file, &bytes),
            Self::Stored { path, appends, file } => write_through(file.insert(create(path, *appends)?), &bytes),
            Self::Live { chunks, written, unwritten } => {
                *unwritten += bytes.len();
                // A thread that has failed says why in its report.
                chunks.send(bytes).ok();
                if has_kept_up && let Ok(count) = written.recv_timeout(PROMPT) {
                    *unwritten -= count?;
                }
                Ok(())
            }
        }
    }

    pub fn unwritten_bytes(&mut self) -> io::Result<usize> {
        let Self::Live { written, unwritten, .. } = self else { return Ok(0) };
        for count in written.try_iter() {
            *unwritten -= count?;
        }
        Ok(*unwritten)
    }

    /// Waits until all is written. A file that got nothing is made if it is not there, and otherwise left alone.
    pub fn finish(self) -> io::Result<()> {
        match self {
            Self::Stored { path, .. } => create(&path, true).map(drop),
            Self::Live { written, mut unwritten, .. } => {
                while unwritten > 0
                    && let Ok(count) = written.recv()
                {
                    unwritten -= count?;
                }
                Ok(())
            }
        }
    }
}

/// Whether `path` is a regular file, or will be one.
fn is_stored(path: &Path) -> bool {
    is_regular_file(path, Handle::stdout) || (path != Path::new("-") && !path.exists())
}

/// Opens a file, or standard output for `-`. For a named pipe that waits for its reader.
pub(crate) fn create(path: &Path, appends: bool) -> io::Result<Box<dyn Write>> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdout()));
    }
    Ok(Box::new(File::options().create(true).write(true).append(appends).truncate(!appends).open(path)?))
}

fn write_through(target: &mut impl Write, bytes: &[u8]) -> io::Result<()> {
    target.write_all(bytes)?;
    target.flush()
}
