//! The files of a SigMF recording that is written: a pair, or a tar archive of the two.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::SampleFormat;
use crate::{Error, Result};

pub(super) const META_EXTENSION: &str = "sigmf-meta";
pub(super) const DATA_EXTENSION: &str = "sigmf-data";
const ARCHIVE_EXTENSION: &str = "sigmf";
/// The version of the specification that the metadata follow.
const VERSION: &str = "1.2.0";
const TAR_BLOCK_BYTES: usize = 512;
/// A member is named `STEM/STEM.sigmf-meta`, which must fit the 100 bytes of a tar header.
const MAX_STEM_BYTES: usize = 44;

/// Where and how a recording is to be written as SigMF.
pub(crate) struct SigmfOutput {
    /// The dataset, or the archive.
    pub(super) data_path: PathBuf,
    /// `None` for an archive.
    pub(super) meta_path: Option<PathBuf>,
    pub(super) metadata: String,
    pub(super) samples: SampleFormat,
}

impl SigmfOutput {
    /// `None` unless `path` has one of SigMF's extensions.
    pub fn named(path: &Path, samples: SampleFormat, sample_rate_hz: f64, channels: usize) -> Result<Option<Self>> {
        let (data_path, meta_path) = match path.extension().and_then(|extension| extension.to_str()) {
            Some(META_EXTENSION | DATA_EXTENSION) => {
                (path.with_extension(DATA_EXTENSION), Some(path.with_extension(META_EXTENSION)))
            }
            Some(ARCHIVE_EXTENSION) => (path.to_owned(), None),
            _ => return Ok(None),
        };
        let datatype = match samples {
            SampleFormat::U8 => "ru8",
            SampleFormat::S16 => "ri16_le",
            SampleFormat::S24 => return Err(Error::bad_input("SigMF has no 24-bit type; set `format` to s32 or f32")),
            SampleFormat::S32 => "ri32_le",
            SampleFormat::F32 => "rf32_le",
            SampleFormat::F64 => "rf64_le",
        };
        let metadata = json!({
            "global": {
                "core:datatype": datatype,
                "core:sample_rate": sample_rate_hz,
                "core:num_channels": channels,
                "core:recorder": concat!("vlpc ", env!("CARGO_PKG_VERSION")),
                "core:version": VERSION,
            },
            "captures": [{"core:sample_start": 0}],
            "annotations": [],
        });
        Ok(Some(Self { data_path, meta_path, metadata: format!("{metadata:#}\n"), samples }))
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.meta_path.iter().chain([&self.data_path])
    }
}

/// What makes a dataset an archive: the metadata come first, so that only the dataset's length changes as it grows.
pub(super) struct ArchiveFraming {
    /// The first member, padded to whole blocks.
    metadata: Vec<u8>,
    data_name: String,
}

impl ArchiveFraming {
    pub fn new(output: &SigmfOutput) -> Self {
        let stem = output.data_path.file_stem().and_then(|stem| stem.to_str());
        let stem = stem.filter(|stem| stem.len() <= MAX_STEM_BYTES && !stem.starts_with('.')).unwrap_or("recording");
        let mut metadata = member_header(&format!("{stem}/{stem}.{META_EXTENSION}"), output.metadata.len() as u64);
        metadata.extend(output.metadata.bytes());
        metadata.resize(metadata.len().next_multiple_of(TAR_BLOCK_BYTES), 0);
        Self { metadata, data_name: format!("{stem}/{stem}.{DATA_EXTENSION}") }
    }

    /// All that comes before `data_bytes` of samples.
    pub fn header(&self, data_bytes: u64) -> Vec<u8> {
        [&self.metadata[..], &member_header(&self.data_name, data_bytes)].concat()
    }

    /// Zeros fill the last block, and two blocks of them end the archive.
    pub fn trailer_bytes(data_bytes: u64) -> usize {
        (data_bytes.wrapping_neg() % TAR_BLOCK_BYTES as u64) as usize + 2 * TAR_BLOCK_BYTES
    }
}

fn member_header(name: &str, bytes: u64) -> Vec<u8> {
    let mut header = tar::Header::new_ustar();
    header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
    header.set_entry_type(tar::EntryType::Regular);
    header.set_mode(0o644);
    header.set_uid(0);
    header.set_gid(0);
    header.set_size(bytes);
    header.set_cksum();
    header.as_bytes().to_vec()
}
