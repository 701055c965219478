//! Damages good files, for the property tests of the parsers.

use std::path::{Path, PathBuf};

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

/// Bytes that mean something to one parser or another.
const TOKENS: &[&[u8]] = &[
    b"\n",
    b"\r",
    b",",
    b";",
    b"\t",
    b"\"",
    b".",
    b"-",
    b"#",
    b"[",
    b"]",
    b"=",
    b"0",
    b"nan",
    b"inf",
    b"e308",
    b"e-320",
    b"\0\0\0\0",
    b"\xFF\xFF\xFF\xFF",
    b"\xFF\xFF\xFF\x7F",
    b"\x01\0",
    b"\xFE\xFF",
    b"\xC3\xA9",
    b"data",
    b"fmt ",
    b":",
    b"(",
    b")",
    b"99999999999",
    "µ".as_bytes(),
];

/// The same cases on every run. `PROPTEST_CASES` sets how many, and `PROPTEST_RNG_SEED` which.
pub(crate) fn config() -> ProptestConfig {
    let config = ProptestConfig { failure_persistence: None, ..ProptestConfig::default() };
    let rng_seed = if config.rng_seed == RngSeed::Random { RngSeed::Fixed(1) } else { config.rng_seed };
    ProptestConfig { rng_seed, ..config }
}

/// One of `files`, with a few runs of bytes overwritten, inserted, removed or cut off.
pub(crate) fn damaged(files: Vec<Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    let bytes = prop_oneof![select(TOKENS).prop_map(<[u8]>::to_vec), any::<u8>().prop_map(|byte| vec![byte])];
    let wounds = proptest::collection::vec((any::<Index>(), 0..8, bytes), 1..5);
    (select(files), wounds).prop_map(|(mut file, wounds)| {
        for (place, kind, bytes) in wounds {
            let start = place.index(file.len() + 1);
            let end = file.len().min(start + bytes.len());
            match kind {
                0 => file.truncate(start),
                1 => drop(file.drain(start..end)),
                2 | 3 => drop(file.splice(start..start, bytes)),
                _ => drop(file.splice(start..end, bytes)),
            }
        }
        file
    })
}

/// The files with one of these endings in a folder of `tests/data/formats`, in the order of their names.
pub(crate) fn seeds(folder: &str, endings: &[&str]) -> Vec<Vec<u8>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/formats").join(folder);
    let mut paths: Vec<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| endings.iter().any(|ending| path.to_string_lossy().ends_with(ending)));
    paths.sort();
    paths.iter().map(|path| std::fs::read(path).unwrap()).collect()
}
