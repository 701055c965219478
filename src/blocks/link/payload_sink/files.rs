//! The files that a receiver takes in, one after another.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::blocks::records::{Ack, ReceiverNumber};
use crate::graph::Summary;
use crate::io::byte_output;
use crate::io::spool::spool;
use crate::protocol::arq::{FileStore, Reassembler, Segment};
use crate::{Error, Result};

#[derive(Default)]
pub(super) struct IncomingFiles {
    /// Where the first goes.
    path: Option<PathBuf>,
    /// The newest, whole or not.
    file: Option<Reassembler>,
    /// The length of each that arrived whole, and where it went.
    whole: Vec<(u32, Option<PathBuf>)>,
    abandoned: u64,
}

impl IncomingFiles {
    pub fn new(path: Option<PathBuf>) -> Self {
        Self { path, ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.file.is_none()
    }

    pub fn add(&mut self, segment: &Segment) -> Result<()> {
        if let Some(last) = self.file.take_if(|file| !file.owns(segment)) {
            self.abandoned += u64::from(!last.is_whole());
        }
        let file = self.file.get_or_insert_with(|| Reassembler::new(segment.id, FileStore::new(spool())));
        if file.is_whole() {
            return Ok(());
        }
        file.add(segment).map_err(|cause| Error::writing("a temporary copy of the file", &cause))?;
        if !file.is_whole() {
            return Ok(());
        }
        let path = self.path.as_deref().map(|first| path_of(first, self.whole.len() + 1));
        self.whole.push((file.arrived_bytes(), path.clone()));
        path.map_or(Ok(()), |path| write(Some(file), &path))
    }

    pub fn ack(&self, frame: u64) -> Option<Ack> {
        self.file.as_ref().map(|file| file.ack(frame))
    }

    /// If no file arrived whole, writes what there is. One that is there already is not emptied for nothing.
    pub fn write_remains(&mut self) -> Result<()> {
        match &self.path {
            Some(path) if self.whole.is_empty() && (self.file.is_some() || !path.is_file()) => {
                write(self.file.as_mut(), path)
            }
            _ => Ok(()),
        }
    }

    /// The fields `file`, which is the one that `path` holds, and `files`.
    pub fn fields(&self) -> [Value; 2] {
        let whole = self
            .whole
            .first()
            .map(|(length, _)| json!({"whole": true, "length": length, "arrived_bytes": length, "missing": []}));
        let part = self.file.as_ref().map(|file| {
            let missing: Vec<_> = file.missing().map(|gap| [gap.start, gap.end - 1]).collect();
            json!({"whole": false, "length": file.length(), "arrived_bytes": file.arrived_bytes(), "missing": missing})
        });
        let entry = |(length, path): &(u32, Option<PathBuf>)| json!({"length": length, "path": path.as_ref().map(|path| path.display().to_string())});
        [json!(whole.or(part)), self.whole.iter().map(entry).collect()]
    }

    pub fn report(&self, receiver: ReceiverNumber, summary: &mut Summary) {
        let label = receiver.label("File received");
        for (length, path) in &self.whole {
            let location = path.as_ref().map_or("not kept without --receive".into(), |path| path.to_string_lossy());
            summary.line(&label, format_args!("{location}: {length} bytes, whole and verified"));
        }
        if let count @ 1.. = self.abandoned {
            summary.warn(format_args!("receiver {receiver}: {count} unfinished files were dropped when another began"));
        }
        let Some(fault) = self.file.as_ref().filter(|file| !file.is_whole()).map(Reassembler::fault) else { return };
        match &self.path {
            _ if !self.whole.is_empty() => {
                summary.warn(format_args!("receiver {receiver}: one more file had begun, and is not kept: {fault}"));
            }
            Some(path) => summary.fall_short(format_args!("{} is not whole: {fault}", path.display())),
            None => summary.line(&label, format_args!("not whole: {fault}")),
        }
    }
}

/// Where the file of this `number` goes. After the first, that is the next free name of `copy.2.jpg`, `copy.3.jpg` and
/// so on, unless they all go down one pipe.
fn path_of(first: &Path, number: usize) -> PathBuf {
    if number == 1 || first == Path::new("-") || (first.exists() && !first.is_file()) {
        return first.to_owned();
    }
    let numbered = |number: usize| {
        let mut extension = OsString::from(number.to_string());
        extension.extend(first.extension().into_iter().flat_map(|old| [".".as_ref(), old]));
        first.with_extension(extension)
    };
    (number..).map(numbered).find(|path| path.symlink_metadata().is_err()).unwrap_or_default()
}

fn write(file: Option<&mut Reassembler>, path: &Path) -> Result<()> {
    let written = byte_output::create(path, false).and_then(|mut target| match file {
        Some(file) => file.write_to(&mut target),
        None => Ok(()),
    });
    written.map_err(|cause| Error::writing(path.display(), &cause))
}
