//! Probabilistic amplitude shaping: payload levels that follow the ABG law.

mod matcher;

pub(super) use matcher::{Amplitudes, DistributionMatcher, ShapingEnd};

use super::Abg;

const VARIANCE_RATIOS: [f64; Shaping::COUNT] =
    [1.0 / 3.0, 0.05, 0.075, 0.1, 0.125, 0.15, 0.175, 0.2, 0.225, 0.25, 0.3, 0.4, 0.45, 0.5, 0.6, 0.7];

/// One of the 16 ABG laws that a payload's levels can follow. The default is uniform.
#[doc(alias = "PAS", alias = "probabilistic amplitude shaping")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Shaping(u8);

impl Shaping {
    pub(super) const COUNT: usize = 16;

    /// Every shaping, in the order of their codes.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        (0..Self::COUNT as u8).map(Self)
    }

    /// The shaping whose variance over A² is nearest to `variance_ratio`.
    pub fn nearest(variance_ratio: f64) -> Self {
        let distance = |shaping: &Self| (shaping.variance_ratio() - variance_ratio.clamp(0.0, 1.0)).abs();
        Self::all().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or_default()
    }

    /// The shaping that the low four bits of `code` stand for.
    pub(crate) fn from_code(code: u8) -> Self {
        Self(code & 0xf)
    }

    /// The four bits that stand for it in a frame's header.
    #[doc(hidden)]
    pub fn code(self) -> u8 {
        self.0
    }

    /// ε/A² on each axis: 1/3 when uniform.
    pub fn variance_ratio(self) -> f64 {
        VARIANCE_RATIOS[usize::from(self.0)]
    }

    /// Its law, with a peak of 1.
    pub fn law(self) -> Abg {
        Abg::new(1.0, self.variance_ratio()).expect("every ratio lies between 0 and 1")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shaping_is_found_by_its_code_and_by_its_ratio() {
        for shaping in Shaping::all() {
            assert_eq!(Shaping::from_code(shaping.code()), shaping);
            assert_eq!(Shaping::nearest(shaping.variance_ratio() + 0.01), shaping);
        }
        assert_eq!(Shaping::default().law().gamma(), 0.0);
        assert_eq!(Shaping::nearest(f64::NAN), Shaping::default());
        assert_eq!(Shaping::nearest(f64::INFINITY).variance_ratio(), 0.7);
    }
}
