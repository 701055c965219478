//! Formats that are not read: what each starts with, and how to convert it.

use crate::Error;

const FFMPEG: &str = "convert it with `ffmpeg -i FILE capture.wav`";
const LOSSY: &str =
    "convert it with `ffmpeg -i FILE capture.wav`, but lossy coding changes the tones' levels and destroys data";
const EXPORT: &str = "export it as CSV or as a MATLAB file";
const UNPACK: &str = "unpack it";

/// A binary file has a control character within this many bytes of its start.
const JUDGED_BYTES: usize = 32;

/// A mark and its offset, the format's name, and the remedy.
const MARKS: [(usize, &[u8], &str, &str); 25] = [
    (0, b"FORM", "an AIFF file", FFMPEG),
    (0, b".snd", "an AU file", FFMPEG),
    (0, b"caff", "a CAF file", FFMPEG),
    (0, b"wvpk", "a WavPack file", FFMPEG),
    (0, b"OggS", "an Ogg file", LOSSY),
    (4, b"ftyp", "an MP4 or M4A file (AAC)", LOSSY),
    (0, b"ADIF", "an AAC file", LOSSY),
    (0, b"#!AMR", "an AMR file", LOSSY),
    (0, b"\x1A\x45\xDF\xA3", "a WebM or Matroska file", LOSSY),
    (0, b"\x30\x26\xB2\x75", "a WMA file", LOSSY),
    (124, b"\x00\x02IM", MATLAB_7_3, MATLAB_7_3_REMEDY),
    (124, b"\x02\x00MI", MATLAB_7_3, MATLAB_7_3_REMEDY),
    (0, b"\x89HDF", "an HDF5 file", "read it with h5py, and save the array with numpy.save"),
    (0, b"TDSm", "a LabVIEW TDMS file", "save it as .lvm, or read it with npTDMS and save the array with numpy.save"),
    (0, b"PAR1", "a Parquet file", "read it with pandas, and save it with to_csv"),
    (0, b"\xD0\xCF\x11\xE0", "an Excel workbook", "save it as CSV"),
    (2, b":WFM#", "a Tektronix waveform", EXPORT),
    (11, b"WAVEDESC", "a LeCroy trace", EXPORT),
    (0, b"AG10", "a Keysight waveform", EXPORT),
    (0, b"\x1F\x8B\x08", "compressed by gzip", "unpack it with gunzip"),
    (0, b"\xFD7zXZ", "compressed by xz", "unpack it with unxz"),
    (4, b"1AY&SY", "compressed by bzip2", "unpack it with bunzip2"),
    (0, b"\x28\xB5\x2F\xFD", "compressed by Zstandard", "unpack it with unzstd"),
    (0, b"7z\xBC\xAF", "a 7-Zip archive", UNPACK),
    (0, b"Rar!\x1A", "a RAR archive", UNPACK),
];
const MATLAB_7_3: &str = "a MATLAB 7.3 file (HDF5)";
const MATLAB_7_3_REMEDY: &str = "load it in MATLAB, and save it again with save(FILE, '-v7')";

/// A format that is not read.
#[derive(Clone, Copy)]
pub(super) struct OtherFormat {
    pub name: &'static str,
    remedy: &'static str,
}

impl OtherFormat {
    /// The format whose mark a file has. Text that happens to start with one is not taken for it.
    pub fn marked(start: &[u8]) -> Option<Self> {
        let is_control = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
        let may_be_text = !start.iter().take(JUDGED_BYTES).any(is_control);
        MARKS.iter().find_map(|&(offset, mark, name, remedy)| {
            let is_marked = start.get(offset..offset + mark.len()) == Some(mark);
            let is_word = may_be_text && mark.iter().all(u8::is_ascii_graphic);
            (is_marked && !is_word).then_some(Self { name, remedy })
        })
    }

    /// The same, or a format whose start is so short that raw samples may have it too.
    pub fn of(start: &[u8]) -> Option<Self> {
        let (name, remedy) = match *start {
            // Eleven or twelve bits of sync, the version and the layer, and then a rate that is not reserved.
            [0xFF, 0xF0 | 0xF1 | 0xF8 | 0xF9, third, ..] if third >> 2 & 15 < 13 => ("an AAC file", LOSSY),
            [0xFF, 0xE2 | 0xE3 | 0xF2 | 0xF3 | 0xFA | 0xFB, ..0xF0, ..] => ("an MP3 file", LOSSY),
            [0x80, 4 | 5, 0x95, ..] => ("a Python pickle", "save the array with numpy.save"),
            _ => return Self::marked(start),
        };
        Some(Self { name, remedy })
    }

    pub fn refusal(self) -> Error {
        Error::bad_input(format!("it is {}, which is not read; {}", self.name, self.remedy))
    }
}
