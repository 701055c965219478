use std::io::Cursor;

use super::*;
use crate::io::SampleFormat;
use crate::io::recording::{Recording, RecordingFormat};

pub(super) const NOTHING: CaptureOptions =
    CaptureOptions { sample_rate_hz: None, raw_format: None, raw_channels: None, variable: None, columns: None };
pub(super) const AT_1_KHZ: CaptureOptions =
    CaptureOptions { sample_rate_hz: Some(1e3), raw_format: None, raw_channels: None, variable: None, columns: None };

pub(super) fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/wav").join(name)).unwrap()
}

pub(super) fn drain(mut capture: Capture) -> Result<(Vec<f32>, String)> {
    let (mut all, mut block) = (Vec::new(), Vec::new());
    while capture.read(&mut block)? {
        assert_eq!(block.len() % capture.about.channels, 0);
        all.extend_from_slice(&block);
    }
    Ok((all, capture.warning().unwrap_or_default()))
}

pub(super) fn open(file: &[u8], given: CaptureOptions) -> Result<Capture> {
    Capture::new("f", Cursor::new(file.to_vec()), Some(file.len() as u64), given)
}

/// The samples of a file, and its warning.
pub(super) fn read(file: &[u8], given: CaptureOptions) -> Result<(Vec<f32>, String)> {
    drain(open(file, given)?)
}

fn wav(file: &[u8]) -> (Vec<f32>, String) {
    read(file, CaptureOptions::default()).unwrap()
}

pub(super) fn mono(samples: SampleFormat) -> RecordingFormat {
    RecordingFormat { samples, sample_rate_hz: 48_000, channels: 1, is_raw: false }
}

/// A pipe that gives a few bytes at a time.
pub(super) struct Trickle(pub Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        (&mut self.0).take(7).read(buffer)
    }
}

#[test]
fn every_dialect_gives_the_waveform_of_the_floats_through_a_slow_pipe() {
    let (exact, _) = wav(&fixture("sox_f32.wav"));
    for row in String::from_utf8(fixture("expected.csv")).unwrap().lines().skip(1) {
        let name = row.split(',').next().unwrap();
        let capture = Capture::new(name, Trickle(Cursor::new(fixture(name))), None, CaptureOptions::default()).unwrap();
        let channels = capture.about.channels;
        let (samples, warning) = drain(capture).unwrap();
        let tolerance = if name.contains("law") || name.contains("u8") { 0.02 } else { 2e-4 };
        assert!(samples.iter().step_by(channels).zip(&exact).all(|(a, b)| (a - b).abs() < tolerance), "{name}");
        assert_eq!(warning.is_empty(), !name.contains("trunc"), "{name}: {warning}");
    }
}

#[test]
fn the_audio_decides_where_a_file_ends() {
    let whole = fixture("sox_s16.wav");
    let with_length = |length: u32| [&whole[..40], &length.to_le_bytes(), &whole[44..]].concat();
    let followed_by = |tail: &[u8]| [&whole, tail].concat();
    for (file, frames, warning) in [
        (with_length(0), 4801, "unfinished"),
        (with_length(1001), 4801, "unfinished"),
        (with_length(u32::MAX), 4801, "unfinished"),
        (whole[..1045].to_vec(), 500, "cut short of the 0.100 s"),
        (followed_by(&[0; 512]), 4801, ""),
        (followed_by(b"LIST\x04\0\0\0INFO"), 4801, ""),
        (followed_by(&[&b"TAG"[..], &[b' '; 125]].concat()), 4801, ""),
        (followed_by(&whole), 4801, "a second WAV file"),
        ([&b"ID3\x03\0\0\0\0\x01\0"[..], &[0; 128], &whole].concat(), 4801, ""),
        (fixture("sox_s24.flac")[..13_000].to_vec(), 4096, "cut short"),
    ] {
        let (samples, said) = wav(&file);
        assert_eq!((samples.len(), said.is_empty()), (frames, warning.is_empty()), "{said}");
        assert!(said.contains(warning), "{said}");
    }
}

#[test]
fn twenty_four_bits_are_found_at_either_end_of_32_under_either_header() {
    let (plain, extensible) = (fixture("arecord_S24_LE.wav"), fixture("built_24in32_ext_msb.wav"));
    assert_eq!(wav(&[&plain[..44], &extensible[68..]].concat()), wav(&extensible));
    assert_eq!(wav(&[&extensible[..68], &plain[44..]].concat()), wav(&plain));
}

#[test]
fn what_cannot_be_read_is_refused_with_its_cause() {
    let whole = fixture("sox_s16.wav");
    let patched = |offset: usize, bytes: &[u8]| [&whole[..offset], bytes, &whole[offset + bytes.len()..]].concat();
    let raw = CaptureOptions { raw_format: Some(SampleFormat::S16), ..AT_1_KHZ };
    for (file, given, cause) in [
        (Vec::new(), NOTHING, "it is empty"),
        (whole[..30].to_vec(), NOTHING, "ends inside its header"),
        (whole[..44].to_vec(), NOTHING, "holds no audio"),
        (patched(20, &[0x11, 0]), NOTHING, "compressed"),
        (patched(22, &[0xFF, 0xFF]), NOTHING, "65535 channels"),
        (patched(24, &[0; 4]), NOTHING, "its rate is 0 Hz"),
        (b"OggS\0\x02\0\0".to_vec(), NOTHING, "an Ogg file"),
        (b"\xFF\xF1\x4C\x80\x01\x3F\xFC".to_vec(), NOTHING, "an AAC file, which is not read; convert it with `ffmpeg"),
        (b"\0\0\0\x1CftypM4A \0\0\x02\0".to_vec(), NOTHING, "an MP4 or M4A file (AAC)"),
        (b"\x1A\x45\xDF\xA3\x9F\x42\x86\x81\x01".to_vec(), NOTHING, "a WebM or Matroska file"),
        (b"ID3\x04\0\0\0\0\0\x01\0\xFF\xFB\x90\0".to_vec(), NOTHING, "an MP3 file"),
        ([format!("{:124}", "MATLAB 7.3 MAT-file").as_bytes(), b"\0\x02IM"].concat(), NOTHING, "'-v7'"),
        (whole[44..].to_vec(), NOTHING, "give --raw"),
        (whole.clone(), raw, "leave out --raw"),
        (whole.clone(), AT_1_KHZ, "its header says 48000 Hz"),
        (b"t,v\n0,5.5\n0.0005,1\n0.001,7\n0.0015,2\n".to_vec(), NOTHING, "which is 2000 if its times are in seconds"),
        (
            Vec::from_iter((0..99).flat_map(|n| format!("{:.6},1\n", f64::from(n) / 44.1e3).into_bytes())),
            NOTHING,
            "is 44100 if",
        ),
        (b"1\n2\n3x\n4\n5\n6\n".to_vec(), AT_1_KHZ, "line 3: `3x` is not a number"),
        (b"1,25\n1,5\n1,75\n".to_vec(), AT_1_KHZ, "one sample or two"),
    ] {
        let error = read(&file, given).unwrap_err();
        assert!(error.to_string().contains(cause) && error.exit_status() == 2, "{cause}: {error}");
    }
}

pub(super) const TEXTS: [&str; 8] = [
    "volts\ttime_ms\n0.5\t1\n-0.25\t2\n0.05\t3\n1\t4\n-2\t5\n0\t6\n",
    "0.5\n-0.25\n0.05\n1\n-2\n0.75",
    "Volt\r\n0,5\r\n-0,25\r\n0,05\r\n1\r\n-2\r\n-0,0\r\n",
    "Model,DS1054\nRate,1000\nTime (s),CH1\n0,.5\n1e-3,-.25\n2e-3,.05\n3e-3,1\n4e-3,-2\n5e-3,0\n",
    "Zeit;U\n0,000;0,5\n0,001;-0,25\n0,002;0,05\n0,003;1\n0,004;-2\n0,005;0\n",
    "Record Length,6,,0.1,0.5,\nSource,CH1,,0.2,-0.25,\n,,,0.3,0.05,\n,,,0.4,1,\n,,,0.5,-2,\n,,,0.6,0,\n",
    "booting\n9:00:01.1 -> 0.5\n9:00:01.1 -> -0.25\n9:00:01.1 -> 0.05\n9:00:01.2 -> 1\n9:00:01.2 -> -2\n9:00:01.2 -> 0\n",
    "# n t v\n1  10 0.5\n2  20 -0.25\n3  30 0.05\n4  40 1\n5  50 -2\n6  60 0\n7  70 0\n8",
];

#[test]
fn samples_are_found_in_text_as_instruments_save_it() {
    for text in TEXTS {
        assert_eq!(read(text.as_bytes(), AT_1_KHZ).unwrap().0[..5], [0.5, -0.25, 0.05, 1.0, -2.0], "{text}");
    }
    assert_eq!(read(b"512,498\n530,470\n520,480\n", AT_1_KHZ).unwrap().0, [512.0, 498.0, 530.0, 470.0, 520.0, 480.0]);
    assert!(read(b"1\nNaN\n2\n3\n", AT_1_KHZ).unwrap().0[1].is_nan());
    assert!(
        read(b"v\n\n1\n2\n\n4\n5\n\n", AT_1_KHZ).unwrap().1.contains("line 5 is empty, and was passed over (1 in all)")
    );
    assert_eq!(read(b"1\n\n2\n\n4\n\n5\n\n", AT_1_KHZ).unwrap().1, "");
}

#[test]
fn a_recording_reads_back_in_every_format_even_if_it_is_never_closed() {
    use SampleFormat::*;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("r");
    let samples = [0.5, -1.0, 0.0, 0.25, -0.125, 0.75, 0.5, 0.0, -0.5];
    for format in [U8, S16, S24, S32, F32, F64] {
        for (channels, is_raw) in [(1, false), (3, false), (3, true)] {
            let raw = CaptureOptions { raw_format: Some(format), raw_channels: Some(channels), ..AT_1_KHZ };
            let read_back = || {
                drain(Capture::open_with(&path, &if is_raw { raw.clone() } else { CaptureOptions::default() }).unwrap())
            };
            let mut recording = Recording::create(&path, RecordingFormat { channels, is_raw, ..mono(format) }).unwrap();
            samples.chunks(3).for_each(|frames| recording.write(frames).unwrap());
            assert_eq!(read_back().unwrap(), (samples.to_vec(), String::new()));
            assert_eq!(recording.close().unwrap(), None);
            assert_eq!(read_back().unwrap(), (samples.to_vec(), String::new()));
        }
    }
}

#[test]
fn past_4_gib_the_header_is_rf64_and_no_longer() {
    let format = mono(SampleFormat::F32);
    for (length, form) in [((1 << 32) - 4096, b"RIFF"), ((1 << 32) - 4, b"RF64"), (5 << 30, b"RF64")] {
        let header = format.header(Some(length));
        assert!(header.starts_with(form) && header.len() == format.header(Some(0)).len());
        let file_end = header.len() as u64 + length;
        let parsed = wav_header::WavHeader::read(&mut Bytes::new(Cursor::new(header))).unwrap();
        assert_eq!((parsed.data_bytes, parsed.file_end), (length, file_end));
    }
}
