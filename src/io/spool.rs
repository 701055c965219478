//! Holds a file on its way: in memory while it is short, and then in a nameless temporary file.

use tempfile::SpooledTempFile;

/// Nine minutes of the fastest mode, in which a live run never waits for a disk.
const MEMORY_BYTES: usize = 8 << 20;

/// An empty spool file.
pub(crate) fn spool() -> SpooledTempFile {
    SpooledTempFile::new(MEMORY_BYTES)
}
