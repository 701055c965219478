//! Text as editors, shells and spreadsheets save it, decoded in the one location that reads it.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

use crate::{Error, Result};

/// The size of the largest room or flowgraph file, in MiB: twice that of 10,000 LEDs with all their digits.
/// Parsing TOML can take 600 times a file's size.
const MAX_MIB: u64 = 4;

/// Reads a room or flowgraph file of up to 4 MiB.
///
/// It is UTF-8, or UTF-16 with its byte-order mark. Every line of the result ends in `\n`.
pub fn read(path: impl AsRef<Path>) -> Result<String> {
    let path = path.as_ref();
    read_all(open(path)?, MAX_MIB).map_err(|error| error.in_file(path))
}

/// Opens an input file.
pub(super) fn open(path: &Path) -> Result<File> {
    let opened = if path.is_dir() { Err(io::Error::other("it is a folder")) } else { File::open(path) };
    opened.map_err(|cause| unreadable(cause).in_file(path))
}

pub(super) fn unreadable(cause: impl Display) -> Error {
    Error::bad_input(format!("cannot read: {cause}"))
}

pub(super) fn read_all(source: impl Read, max_mib: u64) -> Result<String> {
    let mut source = source.take((max_mib << 20) + 1);
    let mut text = String::new();
    Decoded::new(&mut source).read_to_string(&mut text).map_err(unreadable)?;
    if source.limit() == 0 {
        return Err(too_large(max_mib));
    }
    Ok(text)
}

pub(super) fn too_large(max_mib: u64) -> Error {
    Error::bad_input(format!("it is larger than the limit of {max_mib} MiB"))
}

/// Some of a user's text, cut short and made safe to show in a message.
pub(super) fn excerpt(text: &str) -> String {
    let shown: String = text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(40).is_some() { format!("{shown}...") } else { shown }
}

/// Streams text as UTF-8 whose every line ends in `\n`. A byte that is not valid becomes U+FFFD.
pub(super) struct Decoded<R> {
    source: DecodeReaderBytes<R, Vec<u8>>,
    ready: io::Cursor<String>,
    previous: char,
    ended: bool,
}

impl<R: Read> Decoded<R> {
    pub fn new(source: R) -> Self {
        let source =
            DecodeReaderBytesBuilder::new().encoding(Some(encoding_rs::UTF_8)).bom_override(true).build(source);
        Self { source, ready: io::Cursor::default(), previous: '\n', ended: false }
    }

    pub fn has_ended(&self) -> bool {
        self.ended
    }

    fn refill(&mut self) -> io::Result<()> {
        let mut block = [0; 1 << 14];
        let count = self.source.read(&mut block)?;
        self.ended = count == 0;
        let mut plain = String::with_capacity(count + 1);
        // The decoder gives whole characters.
        for c in String::from_utf8_lossy(&block[..count]).chars() {
            match c {
                '\0' => return Err(io::Error::other("it is not text, or not in UTF-8; save it as UTF-8")),
                '\n' if self.previous == '\r' => {}
                '\r' => plain.push('\n'),
                // What word processors and web pages leave in pasted text, and the end mark of DOS.
                '\u{A0}' => plain.push(' '),
                '\u{2212}' => plain.push('-'),
                '\u{FEFF}' | '\u{200B}' | '\u{1A}' => continue,
                _ => plain.push(c),
            }
            self.previous = c;
        }
        if self.ended && !matches!(self.previous, '\n' | '\r') {
            plain.push('\n');
        }
        self.ready = io::Cursor::new(plain);
        Ok(())
    }
}

impl<R: Read> Read for Decoded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.ready.read(buffer)?;
            if count > 0 || buffer.is_empty() || self.ended {
                return Ok(count);
            }
            self.refill()?;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "# Büro, 70° – €\nheight_m = 0.8\n";

    #[test]
    fn every_ordinary_saving_gives_the_same_text_however_it_arrives() {
        let marked = format!("\u{FEFF}{}", TEXT.replace('\n', "\r\n"));
        let savings: [Vec<u8>; 5] = [
            TEXT.trim_end().into(),
            TEXT.replace('\n', "\r").into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.into(),
        ];
        for bytes in savings {
            for cut in 0..bytes.len() {
                assert_eq!(read_all(bytes[..cut].chain(&bytes[cut..]), 1).unwrap(), TEXT, "{bytes:?} at {cut}");
            }
        }
    }

    #[test]
    fn a_stray_byte_spoils_only_itself() {
        assert_eq!(read_all(&b"# B\xFCro\nx = 1"[..], 1).unwrap(), "# B\u{FFFD}ro\nx = 1\n");
    }

    #[test]
    fn what_is_not_text_or_has_no_end_is_refused() {
        let refusal = |source: &mut dyn Read| read_all(source, 1).unwrap_err().to_string();
        let unmarked: Vec<u8> = TEXT.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert!(refusal(&mut &unmarked[..]).contains("save it as UTF-8"));
        assert!(refusal(&mut io::repeat(0)).contains("not text"));
        assert!(refusal(&mut io::repeat(b'a')).contains("limit of 1 MiB"));
    }
}
