//! The bytes of a table, from a file or from standard input.

use std::io::Read;
use std::path::Path;

use crate::Result;
use crate::io::array::{ArrayFormat, Store};
use crate::io::other_formats::OtherFormat;
use crate::io::text::{self, unreadable};

const MAX_MIB: u64 = 128;

pub(super) struct TableSource {
    /// What stands for it in messages.
    pub name: String,
    /// The first bytes, which tell the format.
    start: Vec<u8>,
    rest: Box<dyn Read>,
}

/// What a table's file holds.
pub(super) enum TableContent {
    Text(String),
    Arrays(ArrayFormat, Store),
}

impl TableSource {
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::new("standard input", std::io::stdin());
        }
        Self::new(&path.display().to_string(), text::open(path)?)
    }

    pub fn new(name: &str, mut source: impl Read + 'static) -> Result<Self> {
        let mut start = Vec::new();
        let outcome = (&mut source).take(ArrayFormat::MARK_BYTES as u64).read_to_end(&mut start);
        outcome.map_err(|cause| unreadable(cause).at(name))?;
        match OtherFormat::marked(&start) {
            Some(format) => Err(format.refusal().at(name)),
            None => Ok(Self { name: name.to_owned(), start, rest: Box::new(source) }),
        }
    }

    pub fn text(self) -> Result<String> {
        text::read_all(self.start.chain(self.rest), MAX_MIB).map_err(|error| error.at(&self.name))
    }

    pub fn content(self) -> Result<TableContent> {
        let Some(format) = ArrayFormat::of(&self.start) else { return self.text().map(TableContent::Text) };
        let store = Store::of_pipe(self.start.chain(self.rest).take((MAX_MIB << 20) + 1));
        let store = store.map_err(|error| error.at(&self.name))?;
        if store.size() > MAX_MIB << 20 {
            return Err(text::too_large(MAX_MIB).at(&self.name));
        }
        Ok(TableContent::Arrays(format, store))
    }
}
