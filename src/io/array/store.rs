//! Files that are read out of order, and the parts of them that may be compressed.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use flate2::Crc;
use flate2::read::{DeflateDecoder, ZlibDecoder};

use crate::io::text::unreadable;
use crate::{Error, Result};

/// All the readers of a file together may unpack this much, and `MAX_EXPANSION` times the file's size more.
const FREE_UNPACKED_MIB: u64 = 256;
const MAX_EXPANSION: u64 = 100;
/// The most that is copied from a pipe.
const MAX_PIPED_GIB: u64 = 4;
/// A smaller copy stays in memory, and a larger one goes to a temporary file.
const COPY_MEMORY_BYTES: usize = 1 << 20;

trait Seekable: Read + Seek + Send {}

impl<T: Read + Seek + Send> Seekable for T {}

/// A file that several readers share, each at its own position.
#[derive(Clone)]
pub(in crate::io) struct Store {
    file: Arc<Mutex<dyn Seekable>>,
    size: u64,
    /// What its readers have unpacked. The members of an archive may overlap, so a limit on each is not enough.
    unpacked_bytes: Arc<AtomicU64>,
}

impl Store {
    pub fn of_file(file: File) -> Result<Self> {
        let size = file.metadata().map_err(unreadable)?.len();
        Ok(Self { file: Arc::new(Mutex::new(file)), size, unpacked_bytes: Arc::default() })
    }

    /// A temporary copy of a pipe.
    pub fn of_pipe(source: impl Read) -> Result<Self> {
        let store = Self::copy_of(source.take((MAX_PIPED_GIB << 30) + 1))?;
        if store.size > MAX_PIPED_GIB << 30 {
            let message = format!("in this format a pipe may give {MAX_PIPED_GIB} GiB; save it, and name the file");
            return Err(Error::bad_input(message));
        }
        Ok(store)
    }

    fn copy_of(mut source: impl Read) -> Result<Self> {
        let mut copy = tempfile::spooled_tempfile(COPY_MEMORY_BYTES);
        let size = io::copy(&mut source, &mut copy).map_err(unreadable)?;
        Ok(Self { file: Arc::new(Mutex::new(copy)), size, unpacked_bytes: Arc::default() })
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn whole(&self) -> Extent {
        self.extent(0, self.size)
    }

    /// As much of these bytes as the file has.
    pub fn extent(&self, start: u64, length: u64) -> Extent {
        let start = start.min(self.size);
        let length = length.min(self.size - start);
        Extent { store: self.clone(), start, length, packing: Packing::Stored, crc: None }
    }

    /// A reader of the whole file that can seek.
    pub fn reader(&self) -> impl Read + Seek + use<> {
        Window { store: self.clone(), position: 0, end: self.size }
    }

    fn count_unpacked(&self, bytes: u64) -> io::Result<()> {
        self.check_unpacked(self.unpacked_bytes.fetch_add(bytes, Relaxed) + bytes)
    }

    /// Refuses to have unpacked this many bytes, if that is past the limit.
    fn check_unpacked(&self, bytes: u64) -> io::Result<()> {
        if bytes <= self.size.saturating_mul(MAX_EXPANSION).saturating_add(FREE_UNPACKED_MIB << 20) {
            return Ok(());
        }
        Err(io::Error::other(format!(
            "it unpacks to more than the limit of {FREE_UNPACKED_MIB} MiB and {MAX_EXPANSION} times its size; \
             save it without compression"
        )))
    }
}

/// A reader of a store up to `end`.
struct Window {
    store: Store,
    position: u64,
    end: u64,
}

impl Read for Window {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.end.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let mut file = self.store.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.position))?;
        let count = file.read(&mut buffer[..wanted])?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Window {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.end.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or_else(|| io::Error::other("an offset in it is out of range"))?;
        Ok(self.position)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Packing {
    Stored,
    Deflate,
    /// Deflate with a header and a checksum of its own.
    Zlib,
}

/// A run of bytes in a store.
#[derive(Clone)]
pub(in crate::io) struct Extent {
    store: Store,
    start: u64,
    length: u64,
    packing: Packing,
    /// The CRC-32 that it should have when unpacked.
    crc: Option<u32>,
}

impl Extent {
    pub(super) fn packed(self, packing: Packing, crc: Option<u32>) -> Self {
        Self { packing, crc, ..self }
    }

    /// Whether it is neither compressed nor checked, so that any part of it can be read alone.
    fn is_plain(&self) -> bool {
        self.packing == Packing::Stored && self.crc.is_none()
    }

    /// Its size in the file.
    pub fn length(&self) -> u64 {
        self.length
    }

    /// A reader of its unpacked bytes.
    pub fn open(&self) -> Unpacked {
        let window = Window { store: self.store.clone(), position: self.start, end: self.start + self.length };
        let source = match self.packing {
            _ if self.is_plain() => Source::Plain(window),
            Packing::Stored => Source::Checked(Box::new(window)),
            Packing::Deflate => Source::Checked(Box::new(DeflateDecoder::new(window))),
            Packing::Zlib => Source::Checked(Box::new(ZlibDecoder::new(window))),
        };
        Unpacked { source, store: self.store.clone(), position: 0, crc: self.crc.map(|crc| (Crc::new(), crc)) }
    }

    /// The same bytes, checked and where they can be read in any order: in a temporary file if they are compressed.
    pub fn to_plain(&self) -> Result<Self> {
        if self.packing != Packing::Stored {
            return Ok(Store::copy_of(self.open())?.whole());
        }
        self.open().verify()?;
        Ok(Self { crc: None, ..self.clone() })
    }

    /// Refuses an array that would end at `end` when unpacked, if that is past the limit.
    pub(super) fn check_size(&self, end: u64) -> Result<()> {
        if self.packing == Packing::Stored { Ok(()) } else { self.store.check_unpacked(end).map_err(unreadable) }
    }
}

enum Source {
    Plain(Window),
    /// Every byte must be read, to unpack the next or for the checksum.
    Checked(Box<dyn Read + Send>),
}

/// The unpacked bytes of an extent. One that is cut short just ends.
pub(in crate::io) struct Unpacked {
    source: Source,
    store: Store,
    position: u64,
    /// The checksum so far, and what it should end as.
    crc: Option<(Crc, u32)>,
}

impl Unpacked {
    /// How many bytes have been read or skipped.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The next `count` bytes, or all that are left. Memory is taken only as they come.
    pub fn read_up_to(&mut self, count: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.refill(&mut bytes, count)?;
        Ok(bytes)
    }

    /// The same, in a buffer that is used again.
    pub fn refill(&mut self, bytes: &mut Vec<u8>, count: usize) -> Result<()> {
        bytes.clear();
        self.take(count as u64).read_to_end(bytes).map(drop).map_err(unreadable)
    }

    /// Drops `count` bytes, or all that are left.
    pub fn skip(&mut self, count: u64) -> Result<()> {
        if let Source::Plain(window) = &mut self.source {
            let count = count.min(window.end - window.position);
            window.position += count;
            self.position += count;
            return Ok(());
        }
        io::copy(&mut self.take(count), &mut io::sink()).map(drop).map_err(unreadable)
    }

    /// Goes to the end, where the checksum is tested.
    pub fn verify(&mut self) -> Result<()> {
        self.skip(u64::MAX)
    }
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let outcome = match &mut self.source {
            Source::Plain(window) => window.read(buffer),
            Source::Checked(source) => source.read(buffer),
        };
        let count = match outcome {
            Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => 0,
            Err(cause) if cause.kind() == io::ErrorKind::InvalidInput => {
                return Err(io::Error::other("its compressed data are damaged"));
            }
            outcome => outcome?,
        };
        self.position += count as u64;
        if matches!(self.source, Source::Checked(_)) {
            self.store.count_unpacked(count as u64)?;
        }
        if let Some((crc, expected)) = &mut self.crc {
            crc.update(&buffer[..count]);
            if count == 0 && !buffer.is_empty() && crc.sum() != *expected {
                return Err(io::Error::other("it is damaged: its checksum is wrong"));
            }
        }
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use flate2::Compression;
    use flate2::write::DeflateEncoder;

    use super::*;

    #[test]
    fn the_readers_of_a_file_share_one_limit() {
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(&[0; 10_000]).unwrap();
        let store = Store::of_pipe(&encoder.finish().unwrap()[..]).unwrap();
        let limit = (FREE_UNPACKED_MIB << 20) + MAX_EXPANSION * store.size();
        store.count_unpacked(limit - 15_000).unwrap();
        let member = store.whole().packed(Packing::Deflate, None);
        member.open().verify().unwrap();
        assert!(member.open().verify().unwrap_err().to_string().contains("unpacks to more than the limit"));
    }
}
