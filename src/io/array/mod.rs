//! Arrays in NumPy's and MATLAB's files, for captures and tables alike.
//!
//! A file is first listed, which keeps no data but scalars. An array is then streamed from where it lies.

mod columns;
mod element;
mod listed;
mod literal;
mod mat4;
mod mat5;
mod npy;
mod store;
mod zip;

use crate::{Error, Result};
pub(super) use columns::{Axis, ColumnReader};
pub(super) use element::{Element, ElementKind};
pub(super) use listed::{Array, Content, listing, no_such_variable};
use listed::{Field, MAX_ARRAYS, MAX_COLUMNS, add_array};
pub(super) use store::{Extent, Store, Unpacked};
pub(super) use zip::members as zip_members;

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
