//! NumPy's `.npy` files, versions 1 to 3, and the `.npz` archives that hold several.
//!
//! The crate npyz is not used, since it allocates whatever length a header claims for itself.

use super::literal::Literal;
use super::{Array, Content, Element, ElementKind, Extent, Field, MAX_COLUMNS, Store, Unpacked, zip};
use crate::io::text::excerpt;
use crate::{Error, Result};

pub(super) const MARK: &[u8] = b"\x93NUMPY";
const MAX_HEADER_BYTES: usize = 1 << 16;
const MAX_RECORD_BYTES: usize = 1 << 16;
/// NumPy's own limit.
const MAX_AXES: usize = 64;
const OBJECTS: &str = "pickled Python objects";

pub(super) fn list_archive(store: &Store) -> Result<Vec<Array>> {
    let members = zip::members(store, ".npy")?;
    if members.is_empty() {
        return Err(Error::bad_input(
            "it is a workbook, or an archive with no NumPy arrays; save it as CSV, or unpack it",
        ));
    }
    let member = |(name, extent): (String, Extent)| {
        read(name.trim_end_matches(".npy").to_owned(), extent).map_err(|error| error.at(excerpt(&name)))
    };
    members.into_iter().map(member).collect()
}

/// Reads the header of one array.
pub(super) fn read(name: String, extent: Extent) -> Result<Array> {
    let mut reader = extent.open();
    let text = header_text(&mut reader)?;
    let damaged = || Error::bad_input(format!("its NumPy header is damaged: `{}`", excerpt(&text)));
    let header = Literal::parse(&text).ok_or_else(damaged)?;
    let shape = header.get("shape").and_then(Literal::shape).filter(|shape| shape.len() <= MAX_AXES);
    let is_column_major = match header.get("fortran_order") {
        Some(Literal::Word("True")) => true,
        Some(Literal::Word("False")) => false,
        _ => return Err(damaged()),
    };
    let content = match header.get("descr") {
        Some(Literal::Text(code)) => DataType::parse(code).map(DataType::content),
        Some(Literal::Sequence(fields)) => record(fields),
        _ => None,
    };
    let (shape, content) = shape.zip(content).ok_or_else(damaged)?;
    let mut array = Array { name, shape, is_column_major, content, scalar: None, extent, start: reader.position() };
    array.read_scalar(&mut reader)?;
    Ok(array)
}

fn header_text(reader: &mut Unpacked) -> Result<String> {
    let mut exactly = |count: usize| {
        let bytes = reader.read_up_to(count)?;
        if bytes.len() < count { Err(Error::bad_input("it ends inside its NumPy header")) } else { Ok(bytes) }
    };
    let length_bytes = match exactly(MARK.len() + 2)?.strip_prefix(MARK) {
        Some([1, _]) => 2,
        Some([2 | 3, _]) => 4,
        _ => return Err(Error::bad_input("it is not a NumPy array of version 1, 2 or 3")),
    };
    let length = exactly(length_bytes)?.iter().rev().fold(0, |length, &byte| length << 8 | usize::from(byte));
    if length > MAX_HEADER_BYTES {
        return Err(Error::bad_input("its NumPy header is longer than the limit of 64 KiB"));
    }
    Ok(String::from_utf8_lossy(&exactly(length)?).into_owned())
}

/// A type such as `<f8`: a byte order, a letter for its kind, and a size.
#[derive(Clone, Copy)]
struct DataType {
    letter: char,
    bytes: usize,
    big_endian: bool,
}

impl DataType {
    fn parse(code: &str) -> Option<Self> {
        let mut rest = code.trim_start_matches(['<', '>', '|', '=']).chars();
        let letter = rest.next()?;
        // A time has its unit after its size, as in `<M8[ns]`.
        let size = rest.as_str().split('[').next()?;
        let size: usize = if letter == 'O' { 8 } else { size.parse().ok()? };
        let bytes = if letter == 'U' { size.checked_mul(4)? } else { size };
        Some(Self { letter, bytes, big_endian: code.starts_with('>') })
    }

    fn element(self) -> Option<Element> {
        let kind = match self.letter {
            'i' => ElementKind::Signed,
            'u' => ElementKind::Unsigned,
            'f' => ElementKind::Float,
            _ => return None,
        };
        Element::new(kind, self.bytes, self.big_endian)
    }

    fn content(self) -> Content {
        match (self.element(), self.letter) {
            (Some(element), _) => Content::plain(element, element),
            (_, 'c') => Content::Complex,
            (_, 'O') => Content::Other(OBJECTS),
            (_, 'U' | 'S') => Content::Other("text"),
            (_, 'b') => Content::Other("booleans"),
            (_, 'M' | 'm') => Content::Other("dates or durations"),
            (_, 'f') => Content::Other("long doubles"),
            _ => Content::Other("bytes"),
        }
    }
}

/// A structured type. Its fields that are not real numbers are passed over, and one of several numbers is numbered.
fn record(descriptions: &[Literal]) -> Option<Content> {
    let mut fields = Vec::new();
    let mut offset: usize = 0;
    for description in descriptions {
        let [name, code, shape @ ..] = description.items()? else { return None };
        let (Literal::Text(name), Literal::Text(code)) = (name, code) else {
            return Some(Content::Other("nested records"));
        };
        let data_type = DataType::parse(code)?;
        if data_type.letter == 'O' {
            return Some(Content::Other(OBJECTS));
        }
        let lengths = shape.first().map_or(Some(Vec::new()), Literal::shape)?;
        let count = lengths.iter().try_fold(1usize, |count, &length| count.checked_mul(length.try_into().ok()?))?;
        let end = offset.checked_add(count.checked_mul(data_type.bytes)?)?;
        let numbers = if data_type.element().is_some() { count } else { 0 };
        if end > MAX_RECORD_BYTES || fields.len() + numbers > MAX_COLUMNS {
            return Some(Content::Other("records that are too large"));
        }
        if let Some(element) = data_type.element() {
            let name = excerpt(name);
            fields.extend((0..count).map(|index| Field {
                name: if lengths.is_empty() { name.clone() } else { format!("{name}{}", index + 1) },
                offset: offset + index * element.bytes,
                stored: element,
                class: element,
            }));
        }
        offset = end;
    }
    if fields.is_empty() {
        return Some(Content::Other("records with no real numbers"));
    }
    Some(Content::Numbers { item_bytes: offset, fields })
}
