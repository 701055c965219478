//! MATLAB's version 5 files, which `save` writes with `-v6` and, compressed, with `-v7`.
//!
//! After 128 bytes of header come data elements: a type, a length and the data, padded to 8 bytes. A variable is a
//! matrix element, which holds further elements. The crate matfile is not used, since it reads and unpacks a whole
//! file into memory.

use super::store::Packing;
use super::{Array, Content, Element, ElementKind, Extent, MAX_ARRAYS, Store, Unpacked, add_array};
use crate::io::heading::field_name;
use crate::io::text::excerpt;
use crate::{Error, Result};

const HEADER_BYTES: u64 = 128;
const TAG_BYTES: u64 = 8;
/// The types of data element.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
/// The classes of matrix, and the flags beside the class.
const STRUCTURE: u32 = 2;
const OPAQUE: u32 = 17;
const LOGICAL_FLAG: u32 = 0x200;
const COMPLEX_FLAG: u32 = 0x800;
/// How deeply structures are entered.
const MAX_DEPTH: usize = 8;
/// The longest array of structures that is entered: enough for an instrument's channels, and not for a structure a row.
const MAX_STRUCTURES: u64 = 16;
/// The largest element that is read whole: a name or a shape, and the names of a structure's fields.
const MAX_SMALL_BYTES: usize = 512;
const MAX_FIELD_NAMES_BYTES: usize = 64 * MAX_ARRAYS;

/// The header ends in the version, 0x0100, and the letters MI, each as a number in the file's byte order.
pub(super) fn is_mat5(start: &[u8]) -> bool {
    matches!(start.get(124..128), Some(b"\x00\x01IM" | b"\x01\x00MI"))
}

pub(super) fn list(store: &Store) -> Result<Vec<Array>> {
    let big_endian = store.whole().open().read_up_to(HEADER_BYTES as usize)?.ends_with(b"MI");
    let mut arrays = Vec::new();
    let mut position = HEADER_BYTES;
    while position + TAG_BYTES <= store.size() {
        let at_position = |error: Error| error.at(format_args!("the variable at byte {position}"));
        let tag = Parser::new(store.extent(position, TAG_BYTES), big_endian).tag().map_err(at_position)?;
        let extent = match tag.kind {
            COMPRESSED => store.extent(position + TAG_BYTES, tag.bytes).packed(Packing::Zlib, None),
            MATRIX => store.extent(position, TAG_BYTES + tag.bytes),
            // Some writers fill the file's last block with zeros.
            0 if tag.bytes == 0 => break,
            _ => return Err(at_position(damaged())),
        };
        let mut parser = Parser::new(extent, big_endian);
        parser.matrix(None, 0, &mut arrays).map_err(at_position)?;
        position += TAG_BYTES + tag.bytes;
    }
    // The variable with no name is MATLAB's own store of the objects.
    arrays.retain(|array| !array.name.is_empty());
    Ok(arrays)
}

fn damaged() -> Error {
    Error::bad_input("it is damaged or cut short")
}

/// The start of a data element.
struct Tag {
    kind: u32,
    bytes: u64,
    /// What its data are padded to a multiple of.
    alignment: u64,
}

/// Reads one variable.
struct Parser {
    extent: Extent,
    reader: Unpacked,
    big_endian: bool,
}

impl Parser {
    fn new(extent: Extent, big_endian: bool) -> Self {
        Self { reader: extent.open(), extent, big_endian }
    }

    fn words(&self, bytes: &[u8]) -> Vec<u32> {
        let word = if self.big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        bytes.as_chunks().0.iter().map(|&bytes| word(bytes)).collect()
    }

    fn word(&mut self) -> Result<u32> {
        let bytes = self.reader.read_up_to(4)?;
        self.words(&bytes).pop().ok_or_else(damaged)
    }

    /// An element of up to 4 bytes may have its length in the upper half of its type.
    fn tag(&mut self) -> Result<Tag> {
        let first = self.word()?;
        match first >> 16 {
            0 => Ok(Tag { kind: first, bytes: self.word()?.into(), alignment: 8 }),
            bytes @ 1..=4 => Ok(Tag { kind: first & 0xFFFF, bytes: bytes.into(), alignment: 4 }),
            _ => Err(damaged()),
        }
    }

    /// The data of an element of at most `limit` bytes.
    fn data(&mut self, limit: usize) -> Result<Vec<u8>> {
        let tag = self.tag()?;
        let data = self.reader.read_up_to(tag.bytes.min(limit as u64) as usize)?;
        if (data.len() as u64) < tag.bytes {
            return Err(damaged());
        }
        self.reader.skip(tag.bytes.wrapping_neg() % tag.alignment)?;
        Ok(data)
    }

    fn integers(&mut self) -> Result<Vec<u32>> {
        let data = self.data(MAX_SMALL_BYTES)?;
        Ok(self.words(&data))
    }

    /// Lists a matrix, which has the name `field` if it is in a structure. Returns where it ends.
    fn matrix(&mut self, field: Option<String>, depth: usize, arrays: &mut Vec<Array>) -> Result<u64> {
        let tag = self.tag()?;
        let end = self.reader.position() + tag.bytes;
        if tag.kind != MATRIX {
            return Err(damaged());
        }
        // An empty matrix may be a tag alone.
        let flags = if tag.bytes == 0 { 0 } else { *self.integers()?.first().ok_or_else(damaged)? };
        let class = flags & 0xFF;
        let has_shape = tag.bytes > 0 && class != OPAQUE;
        let shape = if has_shape { self.integers()?.into_iter().map(u64::from).collect() } else { vec![0] };
        let own_name = if tag.bytes == 0 { Vec::new() } else { self.data(MAX_SMALL_BYTES)? };
        let name = field.unwrap_or_else(|| name_of(&own_name));
        let (extent, content) = (self.extent.clone(), Content::Other(other_class(flags)));
        let mut array = Array { name, shape, is_column_major: true, content, scalar: None, extent, start: 0 };

        let is_entered = class == STRUCTURE && (1..=MAX_STRUCTURES).contains(&array.items()) && depth < MAX_DEPTH;
        if is_entered && self.fields(&array, depth, arrays)? {
            return Ok(end);
        }
        if let Some(class) = numeric_class(class).filter(|_| flags & LOGICAL_FLAG == 0) {
            self.numbers(&mut array, class, flags)?;
        }
        add_array(arrays, array)?;
        Ok(end)
    }

    fn numbers(&mut self, array: &mut Array, class: Element, flags: u32) -> Result<()> {
        if flags & COMPLEX_FLAG != 0 {
            array.content = Content::Complex;
            return Ok(());
        }
        let tag = self.tag()?;
        let stored = stored_type(tag.kind, self.big_endian).ok_or_else(damaged)?;
        if array.items().checked_mul(stored.bytes as u64) != Some(tag.bytes) {
            return Err(damaged());
        }
        array.content = Content::plain(stored, class);
        array.start = self.reader.position();
        array.read_scalar(&mut self.reader)
    }

    /// Lists the fields of a structure or an array of them, and says whether it has any.
    fn fields(&mut self, array: &Array, depth: usize, arrays: &mut Vec<Array>) -> Result<bool> {
        let name_bytes = *self.integers()?.first().ok_or_else(damaged)? as usize;
        let names = self.data(MAX_FIELD_NAMES_BYTES)?;
        let mut end = self.reader.position();
        for number in 1..=array.items() {
            let parent = if array.items() == 1 { array.name.clone() } else { format!("{}({number})", array.name) };
            for name in names.chunks(name_bytes.max(1)) {
                // A field's data are skipped only on the way to the next, so those of the last are not unpacked.
                self.reader.skip(end.checked_sub(self.reader.position()).ok_or_else(damaged)?)?;
                end = self.matrix(Some(field_name(&parent, &name_of(name))), depth + 1, arrays)?;
            }
        }
        Ok(!names.is_empty())
    }
}

/// MATLAB's names have up to 63 characters.
fn name_of(bytes: &[u8]) -> String {
    let name = String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default());
    if name.len() < 64 { name.into_owned() } else { excerpt(&name) }
}

fn numeric_class(class: u32) -> Option<Element> {
    let (kind, bytes) = match class {
        6 => (ElementKind::Float, 8),
        7 => (ElementKind::Float, 4),
        8 | 10 | 12 | 14 => (ElementKind::Signed, 1 << ((class - 8) / 2)),
        9 | 11 | 13 | 15 => (ElementKind::Unsigned, 1 << ((class - 9) / 2)),
        _ => return None,
    };
    Element::new(kind, bytes, false)
}

fn other_class(flags: u32) -> &'static str {
    match flags & 0xFF {
        _ if flags & LOGICAL_FLAG != 0 => "booleans",
        0 => "nothing",
        1 => "a cell array",
        STRUCTURE => "an array of structures",
        4 => "text",
        5 => "a sparse matrix",
        _ => "an object, such as a table or a time series",
    }
}

fn stored_type(kind: u32, big_endian: bool) -> Option<Element> {
    let (kind, bytes) = match kind {
        1 | 3 | 5 => (ElementKind::Signed, 1 << (kind / 2)),
        2 | 4 | 6 => (ElementKind::Unsigned, 1 << (kind / 2 - 1)),
        7 => (ElementKind::Float, 4),
        9 => (ElementKind::Float, 8),
        12 => (ElementKind::Signed, 8),
        13 => (ElementKind::Unsigned, 8),
        _ => return None,
    };
    Element::new(kind, bytes, big_endian)
}
