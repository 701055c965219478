//! The file that holds the uplink's secret.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::{Error, Result};

const MIN_BYTES: usize = 16;
const MAX_BYTES: usize = 4096;

/// The bytes of a file, without a byte-order mark or white space that an editor put around them.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    let refuse = |cause: String| Error::bad_input(cause).in_file(path);
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map_err(|cause| refuse(format!("cannot read: {cause}")))?;
    let secret = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes).trim_ascii();
    if secret.len() < MIN_BYTES || bytes.len() > MAX_BYTES {
        return Err(refuse(format!("a key has {MIN_BYTES} to {MAX_BYTES} bytes; `openssl rand -hex 32` makes one")));
    }
    Ok(secret.to_vec())
}
