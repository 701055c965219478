//! An earlier result of `vlpc bench --json`, to compare with.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;

use super::measurement::{Measurement, VERSION};
use crate::io::text;
use crate::{Error, Result};

pub(super) struct Saved(BTreeMap<String, SavedRate>);

#[derive(Deserialize)]
struct SavedRate {
    rate: f64,
    unit: String,
    version: Option<u32>,
}

impl Saved {
    pub fn load(path: &Path) -> Result<Self> {
        let refuse = |message: String| Error::bad_input(message).in_file(path);
        let entries: BTreeMap<String, SavedRate> = serde_json::from_str(&text::read(path)?)
            .map_err(|cause| refuse(format!("it is not a result of `vlpc bench --json`: {cause}")))?;
        match entries.values().filter_map(|entry| entry.version).find(|&version| version != VERSION) {
            Some(version) => {
                Err(refuse(format!("this is a version {version} result, and this vlpc reads version {VERSION}")))
            }
            None => Ok(Self(entries)),
        }
    }

    /// The new rate over the saved one, if that has the same name and unit.
    pub fn ratio(&self, name: &str, new: &Measurement) -> Option<f64> {
        self.0.get(name).filter(|old| old.unit == new.unit && old.rate > 0.0).map(|old| new.rate / old.rate)
    }
}
