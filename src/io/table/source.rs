//! A table that has been opened but not read.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::column_names::ColumnNames;
use super::values::Cells;
use crate::io::text;
use crate::{Error, Result};

/// A survey or a table of readings: CSV and the like, JSON Lines, a NumPy or MATLAB file, or columns in memory.
///
/// Nothing is read until a job takes it, or [`crate::io::Readings::new`] does.
pub struct Table {
    pub(super) name: String,
    path: Option<PathBuf>,
    pub(super) content: TableContent,
    pub(super) names: Option<ColumnNames>,
    pub(super) variable: Option<String>,
}

pub(super) enum TableContent {
    /// All of it is read before any row is given.
    File(Box<dyn Read + Send>),
    /// Rows are given as they come.
    Pipe(Box<dyn Read + Send>),
    Memory(Vec<(String, Cells)>),
}

impl Table {
    /// Opens a file, a pipe or a serial port; `-` is standard input.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let table = if path == Path::new("-") {
            Self::new("standard input", TableContent::Pipe(Box::new(std::io::stdin())))
        } else {
            let file = Box::new(text::open(path)?);
            let content = if path.is_file() { TableContent::File(file) } else { TableContent::Pipe(file) };
            Self::new(&path.display().to_string(), content)
        };
        Ok(Self { path: Some(path.to_owned()), ..table })
    }

    /// A table in memory, with a name for each column.
    pub fn of_columns(columns: impl IntoIterator<Item = (String, Cells)>) -> Self {
        Self::new("the table", TableContent::Memory(columns.into_iter().collect()))
    }

    /// A table in a text; `name` stands for it in messages.
    pub(crate) fn of_text(name: &str, text: impl Into<Vec<u8>>) -> Self {
        Self::new(name, TableContent::File(Box::new(std::io::Cursor::new(text.into()))))
    }

    pub(super) fn new(name: &str, content: TableContent) -> Self {
        Self { name: name.to_owned(), path: None, content, names: None, variable: None }
    }

    /// Names its columns in order, in the place of any header: `x_m,y_m,-,rss1,...`, where `-` skips a column and
    /// `...` counts on.
    pub fn with_columns(self, names: &str) -> Result<Self> {
        let names = names.parse().map_err(|cause| Error::bad_input(cause).in_parameter("columns"))?;
        Ok(self.with_names(Some(names)))
    }

    pub(crate) fn with_names(self, names: Option<ColumnNames>) -> Self {
        Self { names, ..self }
    }

    /// Chooses the matrix or the structure that is the table, in a NumPy or MATLAB file that has several.
    #[must_use]
    pub fn with_variable(self, variable: &str) -> Self {
        Self { variable: Some(variable.to_owned()), ..self }
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// Whether reading it may have to wait.
    pub(crate) fn is_live(&self) -> bool {
        matches!(self.content, TableContent::Pipe(_))
    }

    /// Has a pipe read to its end before any row is given.
    pub(crate) fn read_whole(self) -> Self {
        match self.content {
            TableContent::Pipe(source) => Self { content: TableContent::File(source), ..self },
            _ => self,
        }
    }
}
