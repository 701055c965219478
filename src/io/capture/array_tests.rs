//! Arrays and SigMF: choosing among several, and headers that claim too much.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;

use super::tests::{AT_1_KHZ, NOTHING, drain, read};
use super::{Capture, CaptureOptions};
use crate::io::fuzz;

fn stored(folder: &str, name: &str) -> Vec<u8> {
    fuzz::seeds(folder, &[name]).remove(0)
}

fn npy(descr: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

#[test]
fn of_two_signals_the_user_chooses_one() {
    let file = stored("refused", "two_signals.npz");
    let named = |name: &str| read(&file, CaptureOptions { variable: Some(name.to_owned()), ..NOTHING });
    assert!(named("left").unwrap().0.into_iter().eq(named("right").unwrap().0.into_iter().rev()));
    assert!(named("middle").unwrap_err().to_string().contains("no variable `middle`, only `left` (24), `right` (24)"));
}

#[test]
fn the_types_of_pcm_are_scaled_and_others_are_counts() {
    for (descr, data, expected) in [
        ("|u1", &[192][..], 0.5),
        (">i2", &[0xC0, 0], -0.5),
        ("<u2", &[0, 2], 512.0),
        ("<i8", &(-700i64).to_le_bytes(), -700.0),
        ("<f2", &[0x00, 0xB4], -0.25),
    ] {
        assert_eq!(read(&npy(descr, "(1,)", data), AT_1_KHZ).unwrap().0, [expected], "{descr}");
    }
}

#[test]
fn a_shape_is_only_a_claim() {
    let (samples, warning) = read(&npy("|u1", "(99999999999999,)", &[128; 5]), AT_1_KHZ).unwrap();
    assert!(samples.len() == 5 && warning.contains("cut short of the 99999999999999 samples"), "{warning}");
    let error = read(&npy("<f8", "(99999999999, 99999999999)", &[0; 64]), AT_1_KHZ).unwrap_err();
    assert!(error.to_string().contains("has 99999999999 columns"), "{error}");
}

#[test]
fn a_compressed_variable_may_not_unpack_without_bound() {
    const ITEMS: u32 = 400_000_000;
    // A matrix of doubles: its tag, flags, shape and name, and the tag of its data.
    let words = [14, 48 + 8 * ITEMS, 6, 8, 6, 0, 5, 8, ITEMS, 1, 0x1_0001, u32::from(b'x'), 9, 8 * ITEMS];
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(&words.map(u32::to_le_bytes).concat()).unwrap();
    let packed = encoder.finish().unwrap();
    let tag = [15, packed.len() as u32].map(u32::to_le_bytes).concat();
    let file = [&stored("seeds", "row.mat")[..128], &tag, &packed].concat();
    let error = read(&file, AT_1_KHZ).unwrap_err();
    assert!(error.to_string().contains("unpacks to more than the limit"), "{error}");
}

#[test]
fn a_wrong_checksum_in_an_archive_is_refused() {
    let mut file = stored("captures", "rate.npz");
    file[1000] ^= 1;
    assert!(read(&file, NOTHING).unwrap_err().to_string().contains("its checksum is wrong"));
}

#[test]
fn sigmf_segments_keep_their_place_in_the_stream() {
    let folder = tempfile::tempdir().unwrap();
    let metadata = r#"{"global": {"core:datatype": "ri8", "core:sample_rate": 1000, "core:trailing_bytes": 1},
        "captures": [{"core:sample_start": 0, "core:header_bytes": 2}, {"core:sample_start": 2, "core:global_index": 5}]}"#;
    std::fs::write(folder.path().join("r.sigmf-meta"), metadata).unwrap();
    std::fs::write(folder.path().join("r.sigmf-data"), [9, 9, 64, 32, 16, 9]).unwrap();
    let (samples, warning) = drain(Capture::open(folder.path().join("r")).unwrap()).unwrap();
    assert_eq!(format!("{samples:?}"), "[0.5, 0.25, NaN, NaN, NaN, 0.125]");
    assert!(warning.contains("3 samples were lost before sample 2"), "{warning}");
}
