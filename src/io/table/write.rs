//! Writes rows as JSON Lines or CSV. A row is anything that serialises as an object.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use serde::Serialize;
use serde_json::ser::{CharEscape, Formatter};

use crate::{Error, Result};

/// The form of a table on disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TableFormat {
    Csv,
    JsonLines,
}

impl TableFormat {
    /// The form that a file's name asks for. `-`, pipes and devices get JSON Lines.
    pub fn of(path: &Path) -> Result<Self> {
        match path.extension().map(|ending| ending.to_string_lossy().to_lowercase()).as_deref() {
            Some("csv") => Ok(Self::Csv),
            Some("jsonl" | "ndjson") | None => Ok(Self::JsonLines),
            Some(_) => Err(Error::bad_input("the name must end in .csv or .jsonl").in_file(path)),
        }
    }
}

/// One field of the rows, and for a list the number of CSV columns that it spreads over.
struct JsonField {
    key: Vec<u8>,
    list_length: Option<usize>,
}

/// A table that is being written.
pub(crate) struct TableWriter {
    encoder: RowEncoder,
    file: BufWriter<Box<dyn Write>>,
}

impl TableWriter {
    /// Creates the file; `-` is standard output.
    pub fn create(path: &Path) -> Result<Self> {
        let encoder = RowEncoder::new(path)?;
        let file: Box<dyn Write> = match encoder.name.as_str() {
            "-" => Box::new(io::stdout()),
            name => Box::new(File::create(path).map_err(|cause| Error::writing(name, &cause))?),
        };
        Ok(Self { encoder, file: BufWriter::with_capacity(1 << 16, file) })
    }

    /// See [`RowEncoder::with_list`].
    #[must_use]
    pub fn with_list(self, key: &str, length: usize) -> Self {
        Self { encoder: self.encoder.with_list(key, length), ..self }
    }

    /// Adds a row.
    pub fn write(&mut self, row: &impl Serialize) -> Result<()> {
        let written = self.file.write_all(self.encoder.encode(row)?);
        written.map_err(|cause| Error::writing(&self.encoder.name, &cause))
    }

    /// Hands what has been written to the system. Call it last, since a drop hides a full disk.
    pub fn flush(&mut self) -> Result<()> {
        self.file.flush().map_err(|cause| Error::writing(&self.encoder.name, &cause))
    }
}

/// Turns rows into a table's lines. In CSV the first row fixes the columns.
pub(crate) struct RowEncoder {
    name: String,
    format: TableFormat,
    declared_lists: Vec<JsonField>,
    fields: Vec<JsonField>,
    flattener: Flattener,
    flat: Vec<u8>,
    line: Vec<u8>,
}

impl RowEncoder {
    /// An encoder for the form that this file's name asks for.
    pub fn new(path: &Path) -> Result<Self> {
        Ok(Self {
            name: path.display().to_string(),
            format: TableFormat::of(path)?,
            declared_lists: Vec::new(),
            fields: Vec::new(),
            flattener: Flattener::default(),
            flat: Vec::new(),
            line: Vec::new(),
        })
    }

    /// Gives a list `length` columns, though it may be null or shorter in the first row.
    #[must_use]
    pub fn with_list(mut self, key: &str, length: usize) -> Self {
        self.declared_lists.push(JsonField { key: key.into(), list_length: Some(length) });
        self
    }

    /// The next line. A number that is not finite is written as null, which in CSV is an empty cell.
    pub fn encode(&mut self, row: &impl Serialize) -> Result<&[u8]> {
        self.line.clear();
        match self.format {
            TableFormat::JsonLines => serde_json::to_writer(&mut self.line, row).map_err(Error::failed),
            TableFormat::Csv => self.csv_line(row),
        }
        .map_err(|error| error.at(&self.name))?;
        self.line.push(b'\n');
        Ok(&self.line)
    }

    fn csv_line(&mut self, row: &impl Serialize) -> Result<()> {
        self.flat.clear();
        let mut serializer = serde_json::Serializer::with_formatter(&mut self.flat, &mut self.flattener);
        row.serialize(&mut serializer).map_err(Error::failed)?;
        if self.fields.is_empty() {
            self.csv_header();
        }
        let mut values = fields_of(&self.flat).peekable();
        for field in &self.fields {
            let value = values.next_if(|(key, _)| *key == field.key).map_or(&[][..], |(_, value)| value);
            let mut cells = cells_of(value);
            for _ in 0..field.list_length.unwrap_or(1) {
                self.line.extend_from_slice(cells.next().unwrap_or_default());
                self.line.push(b',');
            }
            if cells.any(|cell| !cell.is_empty()) {
                return Err(no_column(&field.key));
            }
        }
        self.line.pop();
        values.find(|(_, value)| !value.is_empty()).map_or(Ok(()), |(key, _)| Err(no_column(key)))
    }

    fn csv_header(&mut self) {
        let mut names = Vec::new();
        for (key, value) in fields_of(&self.flat) {
            let declared = self.declared_lists.iter().find(|list| list.key == key).and_then(|list| list.list_length);
            let list_length = declared.or(value.starts_with(&[ITEM]).then(|| cells_of(value).count()));
            match list_length {
                Some(length) => names.extend((1..=length).map(|number| [key, number.to_string().as_bytes()].concat())),
                None => names.push(key.to_vec()),
            }
            self.fields.push(JsonField { key: key.to_vec(), list_length });
        }
        self.line.extend(names.join(&b','));
        self.line.push(b'\n');
    }
}

fn no_column(key: &[u8]) -> Error {
    Error::failed(format!("`{}` does not fit the columns of the first row", String::from_utf8_lossy(key)))
}

// A flat row is FIELD key VALUE cell, or FIELD key VALUE ITEM cell ITEM cell ... for a list.
// No cell holds these marks, since they are not UTF-8.
const FIELD: u8 = 0xFF;
const VALUE: u8 = 0xFE;
const ITEM: u8 = 0xFD;

fn fields_of(flat: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    flat.split(|&byte| byte == FIELD).filter_map(|field| {
        let end = field.iter().position(|&byte| byte == VALUE)?;
        Some((&field[..end], &field[end + 1..]))
    })
}

fn cells_of(value: &[u8]) -> impl Iterator<Item = &[u8]> {
    value.strip_prefix(&[ITEM]).unwrap_or(value).split(|&byte| byte == ITEM)
}

/// Turns JSON's punctuation into the marks of a flat row, so that both forms spell numbers alike.
#[derive(Default)]
struct Flattener {
    text: String,
}

/// Methods of `Formatter` that write fixed bytes.
macro_rules! marks {
    ($($method:ident($($first:ty)?) => $mark:expr;)*) => {$(
        fn $method<W: Write + ?Sized>(&mut self, flat: &mut W $(, _: $first)?) -> io::Result<()> {
            flat.write_all(&$mark)
        }
    )*};
}

impl Formatter for &mut Flattener {
    marks! {
        begin_object() => [];
        end_object() => [];
        begin_object_key(bool) => [FIELD];
        begin_object_value() => [VALUE];
        begin_array() => [];
        end_array() => [];
        begin_array_value(bool) => [ITEM];
        begin_string() => [];
        write_null() => [];
    }

    fn write_string_fragment<W: Write + ?Sized>(&mut self, _: &mut W, fragment: &str) -> io::Result<()> {
        self.text.push_str(fragment);
        Ok(())
    }

    fn write_char_escape<W: Write + ?Sized>(&mut self, _: &mut W, escape: CharEscape) -> io::Result<()> {
        self.text.push(match escape {
            CharEscape::Quote => '"',
            CharEscape::ReverseSolidus => '\\',
            CharEscape::LineFeed => '\n',
            _ => ' ',
        });
        Ok(())
    }

    fn end_string<W: Write + ?Sized>(&mut self, flat: &mut W) -> io::Result<()> {
        // A spreadsheet would run such text as a formula.
        if self.text.trim_start().starts_with(['=', '+', '-', '@']) {
            self.text.insert(0, '\'');
        }
        if self.text.contains([',', ';', '"', '\n']) {
            self.text = format!("\"{}\"", self.text.replace('"', "\"\""));
        }
        let written = flat.write_all(self.text.as_bytes());
        self.text.clear();
        written
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    fn written(name: &str, rows: &[Value]) -> Result<String> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        let mut writer = TableWriter::create(&path)?.with_list("power", 2);
        rows.iter().try_for_each(|row| writer.write(row))?;
        writer.flush()?;
        Ok(std::fs::read_to_string(path).unwrap())
    }

    #[test]
    fn lists_spread_null_is_empty_and_text_stays_text() {
        let rows = [
            json!({"rss": [0.5, null], "power": null, "x_m": -1.5, "ok": true, "note": "=1+1"}),
            json!({"rss": [], "power": [1, 2], "ok": null, "note": "a \"b\", c"}),
        ];
        let expected = "rss1,rss2,power1,power2,x_m,ok,note\n0.5,,,,-1.5,true,'=1+1\n,,1,2,,,\"a \"\"b\"\", c\"\n";
        assert_eq!(written("log.CSV", &rows).unwrap(), expected);
        assert_eq!(written("log.jsonl", &rows).unwrap(), format!("{}\n{}\n", rows[0], rows[1]));
    }

    #[test]
    fn a_value_with_no_column_is_never_dropped() {
        assert!(written("log.csv", &[json!({"rss": [1]}), json!({"rss": [1, 2]})]).is_err());
        assert!(written("log.csv", &[json!({"rss": [1]}), json!({"x_m": 1})]).is_err());
        assert_eq!(written("log.xlsx", &[]).unwrap_err().exit_status(), 2);
    }
}
