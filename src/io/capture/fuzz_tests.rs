//! Damaged captures of every form are read or refused, in bounded memory.

use std::path::Path;

use proptest::prelude::*;

use super::Capture;
use super::tests::{AT_1_KHZ, NOTHING, TEXTS, fixture, mono, open};
use super::text::tests::{LABELLED, ON_ONE_LINE, WITH_RATES, labview_files};
use crate::Result;
use crate::io::{SampleFormat, fuzz};

/// The most that reading one of these small files may hold at once. A FLAC frame alone may take 6 MiB.
const MOST_BYTES: u64 = 16 << 20;

fn starts_of_audio_files() -> Vec<Vec<u8>> {
    let names = ["sox_s16.w64", "ffmpeg_rf64.wav", "sox_s24_4ch.wav", "arecord_S24_LE.wav", "built_odd_nopad.wav"];
    let mut files: Vec<Vec<u8>> = names.iter().map(|name| fixture(name)[..160].to_vec()).collect();
    files.push([mono(SampleFormat::F32).header(Some(8)), vec![1; 8], b"LIST\0\0\0\0".to_vec()].concat());
    files.extend(fuzz::seeds("seeds", &[".wav"]));
    files
}

fn flac_files() -> Vec<Vec<u8>> {
    [fuzz::seeds("seeds", &[".flac"]), vec![fixture("sox_s24.flac")[..200].to_vec()]].concat()
}

fn texts(texts: &[&str]) -> Vec<Vec<u8>> {
    texts.iter().map(|&text| text.into()).collect()
}

const SEGMENTED_SIGMF: &str = r#"{"global": {"core:datatype": "ri16_be", "core:sample_rate": 1e3, "core:num_channels": 2,
"core:offset": 10, "core:trailing_bytes": 4}, "captures": [{"core:sample_start": 10, "core:header_bytes": 4},
{"core:sample_start": 14, "core:global_index": 20}, {"core:sample_start": 16, "core:header_bytes": 8}]}"#;

fn read_whole_frames(capture: Result<Capture>) -> Result<()> {
    let mut capture = capture?;
    let mut block = Vec::new();
    while capture.read(&mut block)? {
        assert_eq!(block.len() % capture.about.channels, 0);
    }
    Ok(())
}

fn check(open: impl FnOnce() -> Result<Capture>, name: &str) {
    let mut outcome = Ok(());
    let memory = allocation_counter::measure(|| outcome = read_whole_frames(open()));
    assert!(memory.bytes_max < MOST_BYTES, "{memory:?}");
    if let Err(error) = outcome {
        assert!(error.exit_status() == 2 && error.to_string().starts_with(name), "{error}");
    }
}

fn check_file(file: &[u8]) {
    for given in [NOTHING, AT_1_KHZ] {
        check(|| open(file, given), "f: ");
    }
}

fn check_sigmf_pair(folder: &Path, metadata: &[u8]) {
    let path = folder.join("f.sigmf-meta");
    std::fs::write(&path, metadata).unwrap();
    std::fs::write(folder.join("f.sigmf-data"), [7; 64]).unwrap();
    check(|| Capture::open(&path), path.to_str().unwrap());
}

proptest! {
    #![proptest_config(fuzz::config())]

    #[test]
    fn fuzz_audio_headers(file in fuzz::damaged(starts_of_audio_files())) {
        check_file(&file);
    }

    #[test]
    fn fuzz_flac(file in fuzz::damaged(flac_files())) {
        check_file(&file);
    }

    #[test]
    fn fuzz_numpy(file in fuzz::damaged(fuzz::seeds("seeds", &[".npy", ".npz"]))) {
        check_file(&file);
    }

    #[test]
    fn fuzz_matlab(file in fuzz::damaged(fuzz::seeds("seeds", &[".mat"]))) {
        check_file(&file);
    }

    #[test]
    fn fuzz_sigmf_archives(file in fuzz::damaged(fuzz::seeds("seeds", &[".sigmf", ".zip"]))) {
        check_file(&file);
    }

    #[test]
    fn fuzz_sigmf_metadata(metadata in fuzz::damaged(texts(&[SEGMENTED_SIGMF]))) {
        check_sigmf_pair(tempfile::tempdir().unwrap().path(), &metadata);
    }

    #[test]
    fn fuzz_labview(file in fuzz::damaged(labview_files().map(Vec::from).into())) {
        check_file(&file);
    }

    #[test]
    fn fuzz_samples_in_text(file in fuzz::damaged(texts(&[&TEXTS[..], &WITH_RATES].concat()))) {
        check_file(&file);
    }

    #[test]
    fn fuzz_labels_and_long_lines(file in fuzz::damaged(texts(&[&LABELLED[..], &ON_ONE_LINE].concat()))) {
        check_file(&file);
    }
}
