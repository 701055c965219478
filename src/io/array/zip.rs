//! The members of a ZIP archive, through the crate rawzip.

use rawzip::{CompressionMethod, ZipArchive};

use super::MAX_ARRAYS;
use super::store::{Extent, Packing, Store};
use crate::io::text::excerpt;
use crate::{Error, Result};

/// The longest name that is kept.
const MAX_NAME_BYTES: usize = 1024;

/// An archive starts with its first member, or with its directory's end if it has none.
pub(super) fn is_zip(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06")
}

/// The name and the bytes of each member whose name has this ending.
pub(in crate::io) fn members(store: &Store, ending: &str) -> Result<Vec<(String, Extent)>> {
    let damaged = |cause: rawzip::Error| Error::bad_input(format!("the archive is cut short or damaged ({cause})"));
    let mut buffer = vec![0; rawzip::RECOMMENDED_BUFFER_SIZE];
    let archive = ZipArchive::from_seekable(store.reader(), &mut buffer).map_err(damaged)?;
    let mut entries = archive.entries(&mut buffer);
    let mut members = Vec::new();
    while let Some(entry) = entries.next_entry().map_err(damaged)? {
        let name = String::from_utf8_lossy(entry.file_path().as_bytes()).into_owned();
        if !name.ends_with(ending) || name.starts_with("__MACOSX/") || name.len() > MAX_NAME_BYTES {
            continue;
        }
        let packing = match entry.compression_method() {
            CompressionMethod::STORE => Packing::Stored,
            CompressionMethod::DEFLATE => Packing::Deflate,
            method => {
                return Err(Error::bad_input(format!(
                    "its member `{}` is packed by {method}; unpack it",
                    excerpt(&name)
                )));
            }
        };
        if members.len() == MAX_ARRAYS {
            return Err(Error::bad_input(format!("it has more than {MAX_ARRAYS} members; unpack it")));
        }
        let (start, end) = archive.get_entry(entry.wayfinder()).map_err(damaged)?.compressed_data_range();
        members.push((name, store.extent(start, end - start).packed(packing, Some(entry.crc32()))));
    }
    Ok(members)
}
