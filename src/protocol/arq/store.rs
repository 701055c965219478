//! The bytes of a file on its way, in whatever storage the caller gives.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use sha2::{Digest, Sha256};

use super::MAX_FILE_BYTES;
use super::packet::FileLabel;

/// Random access to bytes, where a write past the end leaves zeros before it.
trait Storage: Read + Write + Seek + Send {}

impl<T: Read + Write + Seek + Send> Storage for T {}

/// The bytes of one file.
pub(crate) struct FileStore(Box<dyn Storage>);

impl FileStore {
    /// A store in `storage`, which must be empty.
    pub fn new(storage: impl Read + Write + Seek + Send + 'static) -> Self {
        Self(Box::new(storage))
    }

    /// Takes all of `source`, and gives its length; `None` if that is past the limit.
    pub fn load(&mut self, source: impl Read) -> io::Result<Option<u32>> {
        let length = io::copy(&mut source.take(u64::from(MAX_FILE_BYTES) + 1), &mut self.0)?;
        Ok((length <= u64::from(MAX_FILE_BYTES)).then_some(length as u32))
    }

    pub(super) fn write_at(&mut self, offset: u32, bytes: &[u8]) -> io::Result<()> {
        self.0.seek(SeekFrom::Start(offset.into()))?;
        self.0.write_all(bytes)
    }

    /// Reads these bytes. One that was never written, below one that was, is 0.
    pub(super) fn read(&mut self, range: Range<u32>) -> io::Result<impl Read> {
        self.0.seek(SeekFrom::Start(range.start.into()))?;
        Ok((&mut self.0).take(range.len() as u64))
    }

    /// The label of its first `length` bytes.
    pub(super) fn label(&mut self, length: u32) -> io::Result<FileLabel> {
        let (mut reader, mut hash, mut block) = (self.read(0..length)?, Sha256::new(), [0; 1 << 14]);
        while let count @ 1.. = reader.read(&mut block)? {
            hash.update(&block[..count]);
        }
        let digest = hash.finalize();
        Ok(FileLabel { length, checksum: u64::from_le_bytes(std::array::from_fn(|index| digest[index])) })
    }
}
