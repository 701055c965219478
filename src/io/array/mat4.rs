//! MATLAB's version 4 files, which PicoScope and other instruments still write: matrices, one after another.

use super::{Array, Content, Element, ElementKind, Store, add_array};
use crate::{Error, Result};

const HEADER_BYTES: usize = 20;
/// With the zero that ends it.
const MAX_NAME_BYTES: usize = 64;

/// What stands in front of each matrix.
struct MatrixHeader {
    name: String,
    shape: [u64; 2],
    element: Element,
    content: Content,
    /// The size of this header with the name.
    bytes: u64,
}

impl MatrixHeader {
    /// The format has no mark, so every field must be one that it allows.
    fn parse(start: &[u8]) -> Option<Self> {
        let words = start.get(..HEADER_BYTES)?.as_chunks().0;
        // The type's decimal digits are the byte order, a zero, the precision and the kind of matrix.
        let big_endian = (1000..1100).contains(&u32::from_be_bytes(words[0]));
        let word = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        let [code, rows, columns, is_complex, name_bytes] = std::array::from_fn(|index| word(words[index]));
        let code = if big_endian { code - 1000 } else { code };
        let (kind, bytes) = match code / 10 {
            0 => (ElementKind::Float, 8),
            1 => (ElementKind::Float, 4),
            2 => (ElementKind::Signed, 4),
            3 => (ElementKind::Signed, 2),
            4 => (ElementKind::Unsigned, 2),
            5 => (ElementKind::Unsigned, 1),
            _ => return None,
        };
        let element = Element::new(kind, bytes, big_endian)?;
        let content = match (code % 10, is_complex) {
            (0, 0) => Content::plain(element, element),
            (0, 1) => Content::Complex,
            (1, 0) => Content::Other("text"),
            (2, 0) => Content::Other("a sparse matrix"),
            _ => return None,
        };
        let name = start[HEADER_BYTES..].get(..name_bytes as usize).filter(|name| name.len() <= MAX_NAME_BYTES)?;
        let name = std::str::from_utf8(name.strip_suffix(&[0])?).ok()?.trim_end_matches('\0');
        let is_name = name.starts_with(|c: char| c.is_ascii_alphabetic()) && !name.contains(char::is_control);
        let bytes = HEADER_BYTES as u64 + u64::from(name_bytes);
        is_name.then(|| Self { name: name.to_owned(), shape: [rows, columns].map(u64::from), element, content, bytes })
    }
}

pub(super) fn is_mat4(start: &[u8]) -> bool {
    MatrixHeader::parse(start).is_some()
}

pub(super) fn list(store: &Store) -> Result<Vec<Array>> {
    let mut arrays = Vec::new();
    let mut position = 0;
    while position < store.size() {
        let start = store.extent(position, u64::MAX).open().read_up_to(HEADER_BYTES + MAX_NAME_BYTES)?;
        let MatrixHeader { name, shape, element, content, bytes } =
            MatrixHeader::parse(&start).ok_or_else(|| Error::bad_input(format!("it is damaged at byte {position}")))?;
        let parts = if matches!(content, Content::Complex) { 2 } else { 1 };
        let data_bytes = (shape[0] * shape[1]).saturating_mul(parts * element.bytes as u64);
        let extent = store.extent(position + bytes, data_bytes);
        let mut reader = extent.open();
        let shape = shape.to_vec();
        let mut array = Array { name, shape, is_column_major: true, content, scalar: None, extent, start: 0 };
        array.read_scalar(&mut reader)?;
        add_array(&mut arrays, array)?;
        position = (position + bytes).saturating_add(data_bytes);
    }
    Ok(arrays)
}
