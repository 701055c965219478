//! Text as editors, shells and spreadsheets save it, decoded in the one location that reads it.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Result};

/// The size of the largest room or flowgraph file, in MiB: twice that of 64 LEDs with the largest calibration maps.
/// Parsing TOML can take 600 times a file's size.
const MAX_MIB: u64 = 2;

/// Reads a room or flowgraph file of up to 2 MiB.
///
/// It may be in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or in Windows-1252.
/// Every line of the result ends in `\n`.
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

enum Encoding {
    /// UTF-8, with each byte that is not valid there taken as Windows-1252.
    Narrow,
    Utf16(encoding_rs::Decoder),
    Utf32(fn([u8; 4]) -> u32),
}

impl Encoding {
    fn of(start: &[u8]) -> io::Result<Self> {
        // Without a mark, UTF-16 shows in the zero half of each ASCII character.
        let half_is_zero = |half: usize| {
            let units = start.chunks_exact(2).take(256);
            2 * units.clone().filter(|unit| unit[half] == 0 && unit[1 - half] != 0).count() > units.len()
        };
        Ok(match start {
            [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
                return Err(io::Error::other("it is a workbook or an archive; save it as CSV or plain text"));
            }
            [0x1F, 0x8B, ..] => return Err(io::Error::other("it is compressed; unpack it with gunzip")),
            [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => Self::Utf32(u32::from_le_bytes),
            [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => Self::Utf32(u32::from_be_bytes),
            _ if start.starts_with(&[0xFF, 0xFE]) || half_is_zero(1) => Self::Utf16(UTF_16LE.new_decoder()),
            _ if start.starts_with(&[0xFE, 0xFF]) || half_is_zero(0) => Self::Utf16(UTF_16BE.new_decoder()),
            _ => Self::Narrow,
        })
    }

    /// Appends the whole characters of `bytes` to `text`, and returns how many bytes they took.
    fn decode(&mut self, bytes: &[u8], is_last: bool, text: &mut String) -> usize {
        match self {
            Self::Narrow => {
                let mut used = 0;
                for chunk in bytes.utf8_chunks() {
                    text.push_str(chunk.valid());
                    used += chunk.valid().len();
                    if is_last || used + chunk.invalid().len() < bytes.len() {
                        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
                        used += chunk.invalid().len();
                    }
                }
                used
            }
            Self::Utf16(decoder) => {
                text.reserve(decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(0));
                decoder.decode_to_string(bytes, text, is_last).1
            }
            Self::Utf32(number) => {
                let (units, _) = bytes.as_chunks();
                text.extend(units.iter().map(|&unit| char::from_u32(number(unit)).unwrap_or('\u{FFFD}')));
                4 * units.len()
            }
        }
    }
}

/// Streams text of any ordinary encoding as UTF-8 whose every line ends in `\n`.
pub(super) struct Decoded<R> {
    source: R,
    encoding: Option<Encoding>,
    undecoded: Vec<u8>,
    ready: io::Cursor<String>,
    previous: char,
    ended: bool,
}

impl<R: Read> Decoded<R> {
    pub fn new(source: R) -> Self {
        let ready = io::Cursor::default();
        Self { source, encoding: None, undecoded: Vec::new(), ready, previous: '\n', ended: false }
    }

    fn refill(&mut self) -> io::Result<()> {
        let mut block = [0; 1 << 14];
        let count = self.source.read(&mut block)?;
        self.ended = count == 0;
        self.undecoded.extend_from_slice(&block[..count]);
        let encoding = match &mut self.encoding {
            Some(encoding) => encoding,
            None if self.undecoded.len() < 4 && !self.ended => return Ok(()),
            unknown => unknown.insert(Encoding::of(&self.undecoded)?),
        };
        let mut text = String::new();
        let used = encoding.decode(&self.undecoded, self.ended, &mut text);
        self.undecoded.drain(..used);

        let mut plain = String::with_capacity(text.len() + 1);
        for c in text.chars() {
            match c {
                '\0' => return Err(io::Error::other("it is not text: it holds zero bytes")),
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
        let mut savings = vec![WINDOWS_1252.encode(TEXT).0.into_owned()];
        for text in [TEXT.trim_end(), &format!("\u{FEFF}{}", TEXT.replace('\n', "\r\n")), &TEXT.replace('\n', "\r")] {
            savings.push(text.into());
            savings.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            savings.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
            savings.push(text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect());
        }
        for bytes in savings {
            for cut in 0..bytes.len() {
                assert_eq!(read_all(bytes[..cut].chain(&bytes[cut..]), 1).unwrap(), TEXT, "{bytes:?} at {cut}");
            }
        }
    }

    #[test]
    fn what_is_not_text_or_has_no_end_is_refused() {
        let refusal = |source: &mut dyn Read| read_all(source, 1).unwrap_err().to_string();
        assert!(refusal(&mut &b"PK\x03\x04"[..]).contains("save it as CSV"));
        assert!(refusal(&mut io::repeat(0)).contains("not text"));
        assert!(refusal(&mut io::repeat(b'a')).contains("limit of 1 MiB"));
    }
}
