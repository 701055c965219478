//! A log's file, which a service may add to, and another program may rotate while it is being written.

use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::write::TableFormat;
use crate::io::writer_thread::BatchWriter;
use crate::{Error, Result};

/// Where a log's lines go.
pub(crate) struct LogFile {
    path: PathBuf,
    destination: Destination,
    format: TableFormat,
    /// The first line that it was given, if that is a table's header.
    header: Vec<u8>,
}

enum Destination {
    /// Standard output, a pipe or a device.
    Stream(Box<dyn Write + Send>),
    /// Every write goes to its end, wherever that is by then.
    File(Handle),
}

impl LogFile {
    /// Opens the file, and empties it unless it `appends`. `-` is standard output.
    pub fn open(path: &Path, appends: bool) -> Result<Self> {
        let format = TableFormat::of(path)?;
        let destination = Destination::open(path, appends).map_err(|cause| failure(path, &cause))?;
        Ok(Self { path: path.to_owned(), destination, format, header: Vec::new() })
    }

    fn write_rows(&mut self, rows: &[u8], is_first: bool) -> io::Result<()> {
        if self.destination.was_moved_from(&self.path) {
            self.destination = Destination::open(&self.path, true)?;
        }
        let (writer, needs_header): (&mut dyn Write, _) = match &mut self.destination {
            Destination::Stream(stream) => (stream, is_first),
            Destination::File(handle) => {
                let is_empty = handle.as_file().metadata()?.len() == 0;
                (handle.as_file_mut(), is_empty)
            }
        };
        if needs_header {
            writer.write_all(&self.header)?;
        }
        writer.write_all(rows)?;
        writer.flush()
    }

    /// Rows that are added to a table must have its columns.
    fn check_header(&self) -> Result<()> {
        let Destination::File(_) = self.destination else { return Ok(()) };
        let mut found = Vec::new();
        let read = File::open(&self.path).and_then(|file| BufReader::new(file).read_until(b'\n', &mut found));
        if read.map_err(|cause| failure(&self.path, &cause))? == 0 || found == self.header {
            return Ok(());
        }
        let message = "its columns are not this run's, so rows cannot be added; move it away, or log to another file";
        Err(Error::bad_input(message).at(format_args!("{}:1", self.path.display())))
    }
}

impl BatchWriter for LogFile {
    type Item = u8;

    fn write_batch(&mut self, mut lines: &[u8]) -> Result<()> {
        if lines.is_empty() {
            return Ok(());
        }
        let has_header = self.format == TableFormat::Csv && self.header.is_empty();
        if has_header {
            lines.read_until(b'\n', &mut self.header).map_err(Error::failed)?;
            self.check_header()?;
        }
        self.write_rows(lines, has_header).map_err(|cause| failure(&self.path, &cause))
    }
}

impl Destination {
    fn open(path: &Path, appends: bool) -> io::Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::Stream(Box::new(io::stdout())));
        }
        let mut file = OpenOptions::new().append(true).create(true).open(path)?;
        if !file.metadata()?.is_file() {
            return Ok(Self::Stream(Box::new(file)));
        }
        if !appends {
            File::create(path)?;
        } else if ends_in_mid_line(path)? {
            file.write_all(b"\n")?;
        }
        Handle::from_file(file).map(Self::File)
    }

    fn was_moved_from(&self, path: &Path) -> bool {
        matches!(self, Self::File(own) if !Handle::from_path(path).is_ok_and(|named| named == *own))
    }
}

/// As a power cut may leave it.
fn ends_in_mid_line(path: &Path) -> io::Result<bool> {
    let (mut file, mut last) = (File::open(path)?, *b"\n");
    if file.metadata()?.len() > 0 {
        file.seek(SeekFrom::End(-1))?;
        file.read_exact(&mut last)?;
    }
    Ok(last != *b"\n")
}

fn failure(path: &Path, cause: &io::Error) -> Error {
    Error::writing(path.display().to_string(), cause)
}

#[cfg(test)]
mod tests {
    use std::fs::{read_to_string, rename, write};

    use super::*;

    #[test]
    fn a_rotated_table_starts_again_with_its_header() {
        let folder = tempfile::tempdir().unwrap();
        let (path, old) = (folder.path().join("log.csv"), folder.path().join("log.csv.1"));
        let mut log = LogFile::open(&path, false).unwrap();
        log.write_batch(b"a,b\n1,2\n").unwrap();
        File::create(&path).unwrap();
        log.write_batch(b"3,4\n").unwrap();
        rename(&path, &old).unwrap();
        log.write_batch(b"5,6\n").unwrap();
        assert_eq!([old, path].map(|path| read_to_string(path).unwrap()), ["a,b\n3,4\n", "a,b\n5,6\n"]);
    }

    #[test]
    fn rows_are_added_on_a_line_of_their_own_and_only_under_the_same_header() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("log.csv");
        write(&path, "a,b\n1,").unwrap();
        LogFile::open(&path, true).unwrap().write_batch(b"a,b\n3,4\n").unwrap();
        let error = LogFile::open(&path, true).unwrap().write_batch(b"a,c\n5,6\n").unwrap_err();
        assert!(error.to_string().contains("log.csv:1: its columns"), "{error}");
        assert_eq!(read_to_string(path).unwrap(), "a,b\n1,\n3,4\n");
    }
}
