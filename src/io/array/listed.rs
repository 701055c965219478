//! An array as the listing of a file gives it.

use std::fmt::{self, Display};

use super::element::Element;
use super::store::{Extent, Unpacked};
use crate::io::text::excerpt;
use crate::{Error, Result};

/// The most arrays in a file.
pub(super) const MAX_ARRAYS: usize = 2000;
/// The most fields in a record, and columns in an array.
pub(super) const MAX_COLUMNS: usize = 512;
/// How many arrays a message lists.
const LISTED_ARRAYS: usize = 20;

/// One number in each item of an array.
#[derive(Clone, Debug)]
pub(in crate::io) struct Field {
    /// Empty, except in a record.
    pub name: String,
    pub(super) offset: usize,
    pub(super) stored: Element,
    /// The type that it has for the user. MATLAB stores whole doubles as smaller integers.
    pub class: Element,
}

/// What the items of an array are.
#[derive(Clone, Debug)]
pub(in crate::io) enum Content {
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
    pub(super) fn plain(stored: Element, class: Element) -> Self {
        let field = Field { name: String::new(), offset: 0, stored, class };
        Self::Numbers { item_bytes: stored.bytes, fields: vec![field] }
    }
}

/// An array in a file. Its shape is only what its header claims, so nothing is sized by it.
#[derive(Clone)]
pub(in crate::io) struct Array {
    /// Empty for the one array of a `.npy` file. A field of a structure is named as in `scope.volts`, and one of
    /// an array of structures as in `signals(2).values`.
    pub name: String,
    pub(super) shape: Vec<u64>,
    /// The first index varies fastest, as in Fortran and MATLAB.
    pub(super) is_column_major: bool,
    pub content: Content,
    /// Its value, if it is one real number.
    pub scalar: Option<f64>,
    pub(super) extent: Extent,
    /// Where its first item is in the unpacked extent.
    pub(super) start: u64,
}

impl Array {
    /// How many items it claims.
    pub fn items(&self) -> u64 {
        self.shape.iter().fold(1, |items, &length| items.saturating_mul(length))
    }

    /// Its shape without the axes of length 1.
    pub(super) fn long_axes(&self) -> Vec<u64> {
        self.shape.iter().copied().filter(|&length| length != 1).collect()
    }

    pub fn is_vector(&self) -> bool {
        self.long_axes().len() <= 1
    }

    /// Whether it is a vector or a matrix of real numbers.
    pub fn is_columns(&self) -> bool {
        matches!(self.content, Content::Numbers { .. }) && self.items() > 1 && self.long_axes().len() <= 2
    }

    /// Whether it is the `variable`, or a field of that.
    pub fn is_within(&self, variable: &str) -> bool {
        self.name.strip_prefix(variable).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '(']))
    }

    /// What is passed over in a `.npy` file, to which `numpy.save` may have added more arrays.
    pub fn flaw(&self) -> Option<String> {
        let Content::Numbers { item_bytes, .. } = self.content else { return None };
        let end = self.items().saturating_mul(item_bytes as u64).saturating_add(self.start);
        let left = self.extent.length().checked_sub(end).filter(|&left| left > 0 && self.name.is_empty())?;
        Some(format!("the {left} bytes after its first array are not read; join the arrays, and save them as one"))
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
    pub(super) fn read_scalar(&mut self, reader: &mut Unpacked) -> Result<()> {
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
pub(in crate::io) fn listing<'a>(arrays: impl IntoIterator<Item = &'a Array>) -> String {
    let mut arrays = arrays.into_iter();
    let mut names: Vec<String> = arrays.by_ref().take(LISTED_ARRAYS).map(Array::to_string).collect();
    match arrays.count() {
        0 => {}
        more => names.push(format!("and {more} more")),
    }
    names.join(", ")
}

pub(in crate::io) fn no_such_variable(wanted: &str, arrays: &[Array]) -> Error {
    if arrays[0].name.is_empty() {
        return Error::bad_input("it is one array with no name; leave out --variable");
    }
    Error::bad_input(format!("it has no variable `{}`, only {}", excerpt(wanted), listing(arrays)))
}

pub(super) fn add_array(arrays: &mut Vec<Array>, array: Array) -> Result<()> {
    if arrays.len() == MAX_ARRAYS {
        return Err(Error::bad_input(format!("it has more than {MAX_ARRAYS} arrays; save only those that are needed")));
    }
    arrays.push(array);
    Ok(())
}
