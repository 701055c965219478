//! Changes keys of a room file, and keeps its comments and layout.

use std::io::Write;
use std::path::Path;

use toml_edit::{DocumentMut, Item, TableLike, Value};

use super::RoomFile;
use crate::io::whole_file;
use crate::{Error, Result};

/// A table of a room file.
#[derive(Clone, Copy, Debug)]
pub(crate) enum RoomPart {
    /// The table of this name, such as `budget`. It is added if the file has none.
    Table(&'static str),
    /// The LED of this index.
    Led(usize),
}

/// A room file that is being changed.
pub(crate) struct RoomEdit(DocumentMut);

impl RoomFile {
    /// Starts a changed copy of the file. It has tables in place of beam files, so it can be saved anywhere.
    pub(crate) fn edit(&self) -> Result<RoomEdit> {
        if self.room.is_part {
            return Err(Error::bad_input("a part of a floor has no file of its own").at(&self.name));
        }
        let mut edit = self.text.parse().map(RoomEdit).map_err(|error| Error::failed(error).at(&self.name))?;
        if self.has_beam_file {
            edit.set_emissions(&self.room);
        }
        Ok(edit)
    }

    /// Its TOML, with tables in the place of beam files.
    pub fn to_toml(&self) -> Result<String> {
        Ok(self.edit()?.text())
    }

    /// Writes it to `path`, whole or not at all; `-` is standard output.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let (path, text) = (path.as_ref(), self.to_toml()?);
        if path == Path::new("-") {
            return std::io::stdout()
                .write_all(text.as_bytes())
                .map_err(|cause| Error::writing(path.display(), &cause));
        }
        whole_file::write(path, text)
    }
}

impl RoomEdit {
    /// Sets a key to a number, a switch or a `toml_edit::Array`. A comment beside it stays.
    pub fn set(&mut self, part: RoomPart, key: &str, value: impl Into<Value>) {
        // An LED's beam is given in one of two ways, never both.
        if key == "lambertian_order" {
            self.remove(part, "half_power_angle_deg");
        }
        let Some(table) = self.table(part) else { return };
        let mut value = value.into();
        let item = table.entry(&spelling(table, key)).or_insert(Item::None);
        if let Some(old) = item.as_value() {
            *value.decor_mut() = old.decor().clone();
        }
        *item = Item::Value(value);
    }

    /// Takes a key out, if it is there.
    pub fn remove(&mut self, part: RoomPart, key: &str) {
        let is_absent =
            matches!(part, RoomPart::Table(name) if !self.0.contains_key(&spelling(self.0.as_table(), name)));
        if !is_absent && let Some(table) = self.table(part) {
            table.remove(&spelling(table, key));
        }
    }

    /// The changed file's TOML.
    pub fn text(&self) -> String {
        self.0.to_string()
    }

    /// Checks the changed file as any other is checked; `name` stands for it in messages.
    pub fn finish(self, name: &str) -> Result<RoomFile> {
        RoomFile::parse(name, &self.text())
    }

    fn table(&mut self, part: RoomPart) -> Option<&mut dyn TableLike> {
        let top = self.0.as_table_mut();
        match part {
            RoomPart::Table(name) => top.entry(&spelling(top, name)).or_insert(toml_edit::table()).as_table_like_mut(),
            RoomPart::Led(index) => top.get_mut(&spelling(top, "led"))?.get_mut(index)?.as_table_like_mut(),
        }
    }
}

/// `key` in the letter case that the table already has it in.
fn spelling(table: &dyn TableLike, key: &str) -> String {
    table.iter().map(|(written, _)| written).find(|written| written.eq_ignore_ascii_case(key)).unwrap_or(key).to_owned()
}
