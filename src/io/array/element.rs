//! The types of number that arrays and SigMF datasets hold.

use std::fmt::{self, Display};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::io) enum ElementKind {
    Signed,
    Unsigned,
    Float,
}

/// How one real number is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::io) struct Element {
    pub kind: ElementKind,
    /// 1, 2, 4 or 8; a float has at least 2.
    pub bytes: usize,
    big_endian: bool,
}

impl Element {
    /// `None` for a size that no such number has.
    pub fn new(kind: ElementKind, bytes: usize, big_endian: bool) -> Option<Self> {
        let is_valid = matches!(bytes, 2 | 4 | 8) || (bytes == 1 && kind != ElementKind::Float);
        is_valid.then_some(Self { kind, bytes, big_endian })
    }

    /// The number at the start of `bytes`, which must hold it.
    pub fn value(self, bytes: &[u8]) -> f64 {
        match (self.kind, self.bytes) {
            (ElementKind::Signed, 1) => i8::from_le_bytes(self.word(bytes)).into(),
            (ElementKind::Signed, 2) => i16::from_le_bytes(self.word(bytes)).into(),
            (ElementKind::Signed, 4) => i32::from_le_bytes(self.word(bytes)).into(),
            (ElementKind::Signed, _) => i64::from_le_bytes(self.word(bytes)) as f64,
            (ElementKind::Unsigned, 1) => bytes[0].into(),
            (ElementKind::Unsigned, 2) => u16::from_le_bytes(self.word(bytes)).into(),
            (ElementKind::Unsigned, 4) => u32::from_le_bytes(self.word(bytes)).into(),
            (ElementKind::Unsigned, _) => u64::from_le_bytes(self.word(bytes)) as f64,
            (ElementKind::Float, 2) => half_precision(u16::from_le_bytes(self.word(bytes))),
            (ElementKind::Float, 4) => f32::from_le_bytes(self.word(bytes)).into(),
            (ElementKind::Float, _) => f64::from_le_bytes(self.word(bytes)),
        }
    }

    /// The first `N` bytes, in little-endian order.
    fn word<const N: usize>(self, bytes: &[u8]) -> [u8; N] {
        let mut word = [0; N];
        word.copy_from_slice(&bytes[..N]);
        if self.big_endian {
            word.reverse();
        }
        word
    }
}

impl Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match self.kind {
            ElementKind::Signed => "integer",
            ElementKind::Unsigned => "unsigned integer",
            ElementKind::Float => "float",
        };
        write!(f, "{}-bit {kind}", 8 * self.bytes)
    }
}

/// IEEE 754 binary16: a sign, five bits of exponent and ten of mantissa.
fn half_precision(bits: u16) -> f64 {
    let exponent = i32::from(bits >> 10 & 0x1F);
    let mantissa = f64::from(bits & 0x3FF);
    let magnitude = match exponent {
        0 => mantissa * 2f64.powi(-24),
        31 if mantissa == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1024.0 + mantissa) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 0 { magnitude } else { -magnitude }
}
