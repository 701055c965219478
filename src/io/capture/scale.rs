//! Turns the numbers of an array or a SigMF dataset into samples.

use crate::io::array::{Element, ElementKind};
use crate::io::pcm::{Coding, Law};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Scale {
    /// The number that stands for 0, and what one step of the numbers is worth.
    zero: f64,
    step: f64,
    /// The magnitude of a clipped sample; `None` where full scale is unknown.
    pub clip_level: Option<f32>,
}

impl Scale {
    const UNSCALED: Self = Self { zero: 0.0, step: 1.0, clip_level: None };

    /// Integers become fractions of full scale. Floats stay as they are, since they may be volts.
    pub fn to_full_scale(element: Element) -> Self {
        if element.kind == ElementKind::Float {
            return Self::UNSCALED;
        }
        let bits = 8 * element.bytes;
        let full_scale = 2f64.powi(bits as i32 - 1);
        Self {
            zero: if element.kind == ElementKind::Unsigned { full_scale } else { 0.0 },
            step: 1.0 / full_scale,
            clip_level: Some(Coding { law: Law::Integer, bytes: element.bytes, bits, big_endian: false }.clip_level()),
        }
    }

    /// The integer types that PCM has are scaled as PCM is. Any others hold counts, which stay as they are.
    pub fn of_array(class: Element) -> Self {
        match (class.kind, class.bytes) {
            (ElementKind::Signed, ..=4) | (ElementKind::Unsigned, 1) => Self::to_full_scale(class),
            _ => Self::UNSCALED,
        }
    }

    pub fn apply(self, number: f64) -> f32 {
        ((number - self.zero) * self.step) as f32
    }
}
