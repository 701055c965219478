//! SigMF recordings of real samples: a `.sigmf-meta` file beside its dataset, or both in an archive.

mod dataset;
mod metadata;

use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::form::{CaptureInfo, Opened, check_shape};
use super::stated_rate::StatedRate;
use crate::io::array::{Extent, Store, zip_members};
use crate::io::sigmf::{DATA_EXTENSION, META_EXTENSION};
use crate::io::text::{self, excerpt, unreadable};
use crate::{Error, Result};
use dataset::Dataset;
use metadata::Metadata;

/// How many members of an archive are looked at.
const MAX_MEMBERS: usize = 2000;
const TAR_BLOCK_BYTES: u64 = 512;
/// How much of a file's start tells an archive.
pub(super) const TAR_MARK_BYTES: usize = 263;

/// Whether a file starts as a JSON object with SigMF's keys.
pub(super) fn is_metadata(start: &[u8]) -> bool {
    // Leaving out all but the ASCII that shows makes this the same in any encoding.
    let shown: String =
        start.iter().take(4096).filter(|byte| byte.is_ascii_graphic()).map(|&byte| char::from(byte)).collect();
    shown.starts_with('{') && ["\"global\"", "\"core:"].iter().any(|key| shown.contains(key))
}

pub(super) fn is_named_metadata(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == META_EXTENSION)
}

pub(super) fn is_tar(start: &[u8]) -> bool {
    matches!(start.get(257..TAR_MARK_BYTES), Some(b"ustar\0" | b"ustar ")) && start[..100].contains(&0)
}

/// The metadata that belong to a dataset, which has no mark of its own, or to the name that the two share.
pub(super) fn metadata_beside(path: &Path) -> Option<PathBuf> {
    if path.extension().is_some_and(|extension| extension == DATA_EXTENSION) {
        return Some(path.with_extension(META_EXTENSION));
    }
    let mut name = OsString::from(path);
    name.push(format!(".{META_EXTENSION}"));
    Some(PathBuf::from(name)).filter(|metadata| !path.exists() && metadata.is_file())
}

/// Opens the recording whose metadata are at `path`, which `source` reads.
pub(super) fn open_pair(source: impl Read, path: Option<&Path>, given_hz: Option<f64>) -> Result<Opened> {
    let metadata = Metadata::read(source)?;
    let path =
        path.ok_or_else(|| Error::bad_input("SigMF metadata hold no samples; name the file, or pipe an archive"))?;
    let data_path = match metadata.dataset_name()? {
        Some(name) => path.with_file_name(name),
        None => path.with_extension(DATA_EXTENSION),
    };
    if !data_path.is_file() {
        return Err(Error::bad_input(format!("its samples should be in {}, which is missing", data_path.display())));
    }
    let opened = open(&metadata, &Store::of_file(text::open(&data_path)?)?.whole(), given_hz, false)?;
    Ok(Opened { other_files: vec![path.to_owned(), data_path], ..opened })
}

/// Opens the recording in a tar archive. Of several, `wanted` names one.
pub(super) fn open_tar(store: &Store, wanted: Option<&str>, given_hz: Option<f64>) -> Result<Opened> {
    let mut archive = tar::Archive::new(store.reader());
    let mut members = Vec::new();
    let mut is_cut = false;
    let mut last_start = 0;
    for entry in archive.entries_with_seek().map_err(unreadable)?.take(MAX_MEMBERS) {
        let Ok(entry) = entry else {
            is_cut = true;
            break;
        };
        let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        if entry.header().entry_type().is_file() {
            last_start = entry.raw_file_position();
            let extent = store.extent(last_start, entry.size());
            is_cut |= extent.length() < entry.size();
            members.push((name, extent));
        }
    }
    // A recorder that was stopped by a full disk leaves samples, and no zeros, after the length that it last wrote.
    if let Some((_, last)) = members.last_mut().filter(|(name, _)| is_cut && name.ends_with(DATA_EXTENSION)) {
        let beyond =
            store.extent(last_start + last.length(), TAR_BLOCK_BYTES).open().read_up_to(TAR_BLOCK_BYTES as usize)?;
        if beyond.iter().any(|&byte| byte != 0) {
            *last = store.extent(last_start, store.size());
        }
    }
    let opened = open_members(&members, wanted, given_hz, is_cut);
    opened.map_err(|error| if is_cut { error.at("the archive is damaged or cut short") } else { error })
}

/// The same for a ZIP archive; `None` if it holds no recording.
pub(super) fn open_zip(store: &Store, wanted: Option<&str>, given_hz: Option<f64>) -> Result<Option<Opened>> {
    let mut members = zip_members(store, META_EXTENSION)?;
    if members.is_empty() {
        return Ok(None);
    }
    members.extend(zip_members(store, DATA_EXTENSION)?);
    open_members(&members, wanted, given_hz, false).map(Some)
}

fn open_members(
    members: &[(String, Extent)],
    wanted: Option<&str>,
    given_hz: Option<f64>,
    is_cut: bool,
) -> Result<Opened> {
    let own_name = |stem: &str| stem.rsplit('/').next().unwrap_or_default().trim_end_matches('.').to_owned();
    let recordings = members.iter().filter_map(|(name, extent)| Some((name.strip_suffix(META_EXTENSION)?, extent)));
    // The tar of macOS adds a hidden member for each file's attributes.
    let recordings: Vec<_> = recordings.filter(|(stem, _)| !own_name(stem).starts_with("._")).collect();
    let chosen: Vec<_> =
        recordings.iter().filter(|(stem, _)| wanted.is_none_or(|name| own_name(stem) == name)).collect();
    let [&(stem, meta_extent)] = chosen[..] else {
        if recordings.is_empty() {
            return Err(Error::bad_input("it is an archive with no SigMF recording; unpack it"));
        }
        let names: Vec<String> = recordings.iter().take(20).map(|(stem, _)| excerpt(&own_name(stem))).collect();
        return Err(Error::bad_input(format!("it holds `{}`; choose one with --variable NAME", names.join("`, `"))));
    };
    let metadata = Metadata::read(meta_extent.open())?;
    let data_name = format!("{stem}{DATA_EXTENSION}");
    let Some((_, data_extent)) = members.iter().find(|(name, _)| *name == data_name) else {
        return Err(Error::bad_input(format!("the archive lacks its samples, `{}`", excerpt(&data_name))));
    };
    open(&metadata, &data_extent.to_plain()?, given_hz, is_cut)
}

fn open(metadata: &Metadata, data: &Extent, given_hz: Option<f64>, is_cut: bool) -> Result<Opened> {
    let element = metadata.element()?;
    let stated = metadata.sample_rate_hz().map(|rate_hz| StatedRate::exact(rate_hz, "`core:sample_rate`"));
    let missing = || Error::bad_input("its metadata have no `core:sample_rate`; give --sample-rate");
    let sample_rate_hz = given_hz.or(metadata.sample_rate_hz()).ok_or_else(missing)?;
    let channels = metadata.channels();
    check_shape(sample_rate_hz, channels)?;
    let mut dataset = Dataset::new(data, element, metadata)?;
    dataset.ending = is_cut.then(|| "the archive is cut short".to_owned());
    let about = CaptureInfo {
        format: format!("SigMF, {element}"),
        sample_rate_hz,
        channels,
        frames: Some(dataset.expected_frames()),
        clip_level: dataset.clip_level(),
    };
    let rate_warning = stated.zip(given_hz).and_then(|(stated, given_hz)| stated.conflict(given_hz));
    Ok(Opened { rate_warning, ..Opened::new(about, dataset) })
}
