//! The fields of SigMF's metadata that say where the samples are and what they mean.

use std::io::Read;

use serde::Deserialize;

use crate::io::array::{Element, ElementKind};
use crate::io::text::{self, excerpt};
use crate::{Error, Result};

const MAX_MIB: u64 = 16;

#[derive(Deserialize)]
pub(super) struct Metadata {
    global: Global,
    #[serde(default)]
    pub captures: Vec<Segment>,
}

#[derive(Deserialize)]
struct Global {
    #[serde(rename = "core:datatype")]
    datatype: String,
    #[serde(rename = "core:sample_rate")]
    sample_rate_hz: Option<f64>,
    #[serde(rename = "core:num_channels")]
    channels: Option<usize>,
    /// The name of a non-conforming dataset.
    #[serde(rename = "core:dataset")]
    dataset: Option<String>,
    #[serde(rename = "core:trailing_bytes", default)]
    trailing_bytes: u64,
    /// The index of the dataset's first frame, in a recording that is split over several files.
    #[serde(rename = "core:offset", default)]
    first_index: u64,
}

/// What SigMF calls a capture segment: a run of samples with no break in it.
#[derive(Deserialize)]
pub(super) struct Segment {
    /// The index of its first frame.
    #[serde(rename = "core:sample_start")]
    pub start: u64,
    /// The index of that frame in the stream that the recorder got, which shows what was lost.
    #[serde(rename = "core:global_index")]
    pub stream_index: Option<u64>,
    /// How many bytes in front of it are not samples.
    #[serde(rename = "core:header_bytes", default)]
    pub header_bytes: u64,
}

impl Metadata {
    pub fn read(source: impl Read) -> Result<Self> {
        let text = text::read_all(source, MAX_MIB)?;
        serde_json::from_str(&text).map_err(|cause| Error::bad_input(format!("its SigMF metadata are wrong: {cause}")))
    }

    pub fn sample_rate_hz(&self) -> Option<f64> {
        self.global.sample_rate_hz
    }

    pub fn channels(&self) -> usize {
        self.global.channels.unwrap_or(1)
    }

    pub fn trailing_bytes(&self) -> u64 {
        self.global.trailing_bytes
    }

    /// How many frames of the dataset come before a segment's `start`. Not every writer counts from the offset.
    pub fn frame_of(&self, start: u64) -> u64 {
        let is_absolute = self.captures.first().is_some_and(|first| first.start >= self.global.first_index);
        if is_absolute { start.saturating_sub(self.global.first_index) } else { start }
    }

    /// The dataset's name, if it is not the usual one. It may not lead out of the metadata's folder.
    pub fn dataset_name(&self) -> Result<Option<&str>> {
        match self.global.dataset.as_deref() {
            Some(name) if name.contains(['/', '\\', ':']) || name.contains(char::is_control) => {
                Err(Error::bad_input(format!("its `core:dataset` is `{}`, but must be a file's name", excerpt(name))))
            }
            name => Ok(name),
        }
    }

    /// The type of its samples, from a name such as `ri16_le`.
    pub fn element(&self) -> Result<Element> {
        let name = &self.global.datatype;
        let shown = excerpt(name);
        if name.strip_prefix('c').and_then(real_element).is_some() {
            return Err(Error::bad_input(format!(
                "its samples are complex ({shown}), but light is real; save their real part as rf32_le, \
                 after mixing them up from baseband if they have a centre frequency"
            )));
        }
        let unknown = || Error::bad_input(format!("its `core:datatype` is `{shown}`, which SigMF does not define"));
        name.strip_prefix('r').and_then(real_element).ok_or_else(unknown)
    }
}

fn real_element(name: &str) -> Option<Element> {
    let (name, order) = name.split_once('_').unwrap_or((name, "le"));
    let (kind, bytes) = match name {
        "f32" => (ElementKind::Float, 4),
        "f64" => (ElementKind::Float, 8),
        "i8" => (ElementKind::Signed, 1),
        "i16" => (ElementKind::Signed, 2),
        "i32" => (ElementKind::Signed, 4),
        "u8" => (ElementKind::Unsigned, 1),
        "u16" => (ElementKind::Unsigned, 2),
        "u32" => (ElementKind::Unsigned, 4),
        _ => return None,
    };
    Element::new(kind, bytes, order == "be").filter(|_| ["le", "be"].contains(&order))
}
