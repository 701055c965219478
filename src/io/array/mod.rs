//! Arrays in NumPy's and MATLAB's files, for captures and tables alike.
//!
//! A file is first listed, which keeps no data but scalars. An array is then streamed from where it lies.

mod columns;
mod element;
mod literal;
mod mat4;
mod mat5;
mod npy;
mod store;
mod zip;

use std::fmt::{self, Display};

use super::text::excerpt;
use crate::{Error, Result};
pub(super) use columns::{Axis, ColumnReader};
pub(super) use element::{Element, ElementKind};
pub(super) use store::{Extent, Store, Unpacked};
pub(super) use zip::members as zip_members;

/// The most arrays in a file.
const MAX_ARRAYS: usize = 2000;
/// The most fields in a record, and columns in an array.
const MAX_COLUMNS: usize = 512;
/// How many arrays a message lists.
const LISTED_ARRAYS: usize = 20;

/// A kind of file that holds arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ArrayFormat {
    Npy,
    /// Any ZIP archive, until its members have been seen.
    Npz,
    Mat4,
    Mat5,
}

impl ArrayFormat {
    /// How much of a file's start tells its format.
    pub const MARK_BYTES: usize = 128;

    pub fn of(start: &[u8]) -> Option<Self> {
        if start.starts_with(npy::MARK) {
            Some(Self::Npy)
        } else if zip::is_zip(start) {
            Some(Self::Npz)
        } else if mat5::is_mat5(start) {
            Some(Self::Mat5)
        } else {
            mat4::is_mat4(start).then_some(Self::Mat4)
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Npy => "NumPy array",
            Self::Npz => "NumPy archive",
            Self::Mat4 => "MATLAB version 4",
            Self::Mat5 => "MATLAB version 5",
        }
    }

    /// The arrays of a file: at least one.
    pub fn list(self, store: &Store) -> Result<Vec<Array>> {
        let arrays = match self {
            Self::Npy => vec![npy::read(String::new(), store.whole())?],
            Self::Npz => npy::list_archive(store)?,
            Self::Mat4 => mat4::list(store)?,
            Self::Mat5 => mat5::list(store)?,
        };
        if arrays.is_empty() {
            return Err(Error::bad_input("it holds no variables, or is cut short before the first"));
        }
        Ok(arrays)
    }
}

/// One number in each item of an array.
#[derive(Clone, Debug)]
pub(super) struct Field {
    /// Empty, except in a record.
    pub name: String,
    offset: usize,
    stored: Element,
    /// The type that it has for the user. MATLAB stores whole doubles as smaller integers.
    pub class: Element,
}

/// What the items of an array are.
#[derive(Clone, Debug)]
pub(super) enum Content {
    /// Real numbers, or records of them, of `item_bytes` each.
    Numbers {
        item_bytes: usize,
        fields: Vec<Field>,
    },
    Complex,
    /// Anything else, such as "text".
    Other(&'static str),
}

impl Content {
    fn plain(stored: Element, class: Element) -> Self {
        let field = Field { name: String::new(), offset: 0, stored, class };
        Self::Numbers { item_bytes: stored.bytes, fields: vec![field] }
    }
}

/// An array in a file. Its shape is only what its header claims, so nothing is sized by it.
#[derive(Clone)]
pub(super) struct Array {
    /// Empty for the one array of a `.npy` file. A field of a structure is named as in `scope.volts`.
    pub name: String,
    shape: Vec<u64>,
    /// The first index varies fastest, as in Fortran and MATLAB.
    is_column_major: bool,
    pub content: Content,
    /// Its value, if it is one real number.
    pub scalar: Option<f64>,
    extent: Extent,
    /// Where its first item is in the unpacked extent.
    start: u64,
}

impl Array {
    /// How many items it claims.
    pub fn items(&self) -> u64 {
        self.shape.iter().fold(1, |items, &length| items.saturating_mul(length))
    }

    /// Its shape without the axes of length 1.
    fn long_axes(&self) -> Vec<u64> {
        self.shape.iter().copied().filter(|&length| length != 1).collect()
    }

    pub fn is_vector(&self) -> bool {
        self.long_axes().len() <= 1
    }

    /// The length of its first axis that is longer than 1.
    pub fn rows(&self) -> u64 {
        self.long_axes().first().copied().unwrap_or(1)
    }

    /// The length of its longest axis.
    pub fn length(&self) -> u64 {
        self.shape.iter().copied().max().unwrap_or(1).min(self.items())
    }

    /// Its name without the structures that it is in.
    pub fn own_name(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or_default()
    }

    /// The structure that it is in; empty for none.
    pub fn parent(&self) -> &str {
        self.name.rsplit_once('.').map_or("", |(parent, _)| parent)
    }

    /// What stands for it in a message.
    pub fn label(&self) -> String {
        if self.name.is_empty() { "the array".to_owned() } else { format!("`{}`", excerpt(&self.name)) }
    }

    /// The same at the start of an error, where a bare name would be taken for a parameter's.
    pub fn title(&self) -> String {
        if self.name.is_empty() { self.label() } else { format!("the variable {}", self.label()) }
    }

    /// Fills in [`Self::scalar`] from a reader that stands at the first item.
    fn read_scalar(&mut self, reader: &mut Unpacked) -> Result<()> {
        if let Content::Numbers { fields, .. } = &self.content
            && let [Field { offset: 0, stored, .. }] = fields[..]
            && self.items() == 1
        {
            let bytes = reader.read_up_to(stored.bytes)?;
            self.scalar = (bytes.len() == stored.bytes).then(|| stored.value(&bytes));
        }
        Ok(())
    }
}

impl Display for Array {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lengths: Vec<String> = self.long_axes().iter().map(u64::to_string).collect();
        let shape = if lengths.is_empty() { "1".to_owned() } else { lengths.join(" x ") };
        match self.content {
            Content::Numbers { .. } => write!(f, "{} ({shape})", self.label()),
            Content::Complex => write!(f, "{} ({shape}, complex)", self.label()),
            Content::Other(kind) => write!(f, "{} ({kind})", self.label()),
        }
    }
}

/// The arrays' names and shapes, for a message.
pub(super) fn listing<'a>(arrays: impl IntoIterator<Item = &'a Array>) -> String {
    let mut arrays = arrays.into_iter();
    let mut names: Vec<String> = arrays.by_ref().take(LISTED_ARRAYS).map(Array::to_string).collect();
    match arrays.count() {
        0 => {}
        more => names.push(format!("and {more} more")),
    }
    names.join(", ")
}

fn add_array(arrays: &mut Vec<Array>, array: Array) -> Result<()> {
    if arrays.len() == MAX_ARRAYS {
        return Err(Error::bad_input(format!("it has more than {MAX_ARRAYS} arrays; save only those that are needed")));
    }
    arrays.push(array);
    Ok(())
}
