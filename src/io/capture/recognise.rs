//! Tells the form of a capture from its first bytes, and opens it.

use std::path::Path;

use super::bytes::Bytes;
use super::form::{CaptureOptions, Opened, check_shape};
use super::{array, flac, raw, sigmf, text, wav, wav_header};
use crate::io::array::{ArrayFormat, Store};
use crate::io::other_formats::OtherFormat;
use crate::{Error, Result};

/// Where a capture comes from.
#[derive(Clone, Copy)]
pub(super) struct Origin<'a> {
    pub path: Option<&'a Path>,
    /// `None` for a pipe or a device.
    pub size: Option<u64>,
}

impl Origin<'_> {
    /// The whole capture, where it can be read out of order. `bytes` must stand at its start.
    fn store(self, bytes: Bytes) -> Result<Store> {
        match self.path.filter(|_| self.size.is_some() && bytes.position() == 0) {
            Some(path) => Store::of_file(crate::io::text::open(path)?),
            None => Store::of_pipe(bytes),
        }
    }
}

pub(super) fn recognise(mut bytes: Bytes, origin: Origin, given: &CaptureOptions) -> Result<Opened> {
    let (given_hz, wanted) = (given.sample_rate_hz, given.variable.as_deref());
    if let Some(format) = given.raw_format {
        given.refuse_variable().and(given.refuse_columns())?;
        return raw::open(bytes, origin.size, format, given);
    }
    skip_id3_tag(&mut bytes)?;
    let start = bytes.peek(16)?;
    if start.is_empty() {
        return Err(Error::bad_input("it is empty"));
    }
    if wav_header::is_wav(start) || start.starts_with(flac::MARK) {
        given.refuse_variable().and(given.refuse_columns())?;
        let opened = if wav_header::is_wav(start) { wav::open(bytes, origin.size)? } else { flac::open(bytes)? };
        return check_header(opened, given_hz);
    }

    // Audio is not kept waiting for this much, since a live stream's header may come alone.
    let start = bytes.peek(sigmf::TAR_MARK_BYTES.max(ArrayFormat::MARK_BYTES))?;
    if let Some(format) = ArrayFormat::of(start) {
        let store = origin.store(bytes)?;
        if format == ArrayFormat::Npz
            && let Some(opened) = sigmf::open_zip(&store, wanted, given_hz)?
        {
            return given.refuse_columns().and(Ok(opened));
        }
        return array::open(format, &store, given);
    }
    if sigmf::is_tar(start) {
        given.refuse_columns()?;
        return sigmf::open_tar(&origin.store(bytes)?, wanted, given_hz);
    }
    if let Some(format) = OtherFormat::of(start) {
        return Err(format.refusal());
    }
    given.refuse_variable()?;
    if sigmf::is_metadata(start) || origin.path.is_some_and(sigmf::is_named_metadata) {
        given.refuse_columns()?;
        return sigmf::open_pair(bytes, origin.path, given_hz);
    }
    text::open(bytes, given)
}

/// The header of an audio file is not overruled.
fn check_header(opened: Opened, given_hz: Option<f64>) -> Result<Opened> {
    let rate_hz = opened.about.sample_rate_hz;
    check_shape(rate_hz, opened.about.channels)?;
    if let Some(given_hz) = given_hz.filter(|&given_hz| given_hz != rate_hz) {
        return Err(Error::bad_input(format!("its header says {rate_hz} Hz, not {given_hz}; leave out --sample-rate")));
    }
    Ok(opened)
}

/// Taggers put ID3v2 in front of any audio file. Its length has seven bits in each of four bytes.
fn skip_id3_tag(bytes: &mut Bytes) -> Result<()> {
    let &[b'I', b'D', b'3', 2..=4, _, flags, a, b, c, d, ..] = bytes.peek(10)? else { return Ok(()) };
    let length = [a, b, c, d].iter().fold(0, |length, &byte| length << 7 | u64::from(byte & 0x7F));
    bytes.skip(length + if flags & 0x10 == 0 { 10 } else { 20 })
}
