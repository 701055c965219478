//! A position, or the reason why there is none.

use serde::Serialize;

use crate::optics::{LedSet, Point};

/// The position that one set of readings points to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fix {
    /// û: where the receiver is.
    pub at_m: Point,
    /// The covariance of its error over x, y and z: noise and model error together.
    pub covariance_m2: [[f64; 3]; 3],
    /// The share of `covariance_m2` that comes from noise, and so averages out over frames.
    pub noise_covariance_m2: [[f64; 3]; 3],
    /// The LEDs whose tones were seen. On a floor, this and `left_out` hold the tones.
    pub seen: LedSet,
    /// The LEDs that were left out because they are blocked or outliers.
    pub left_out: LedSet,
    /// The factor that all readings have in common; 1 where the model holds.
    pub common_gain: f64,
    /// How far readings stray from the model beyond their noise, as a share of the strongest.
    pub gain_error: f64,
}

impl Fix {
    /// A fix from a method of your own, whose error is taken to be all noise. A known z has a variance of 0.
    pub fn new(at_m: Point, covariance_m2: [[f64; 3]; 3]) -> Self {
        let (seen, left_out) = Default::default();
        Self {
            at_m,
            covariance_m2,
            noise_covariance_m2: covariance_m2,
            seen,
            left_out,
            common_gain: 1.0,
            gain_error: 0.0,
        }
    }

    /// The covariance over x and y.
    pub fn horizontal_covariance_m2(&self) -> [[f64; 2]; 2] {
        let [[xx, xy, _], [_, yy, _], _] = self.covariance_m2;
        [[xx, xy], [xy, yy]]
    }

    /// The RMS distance from the truth that `covariance_m2` implies.
    pub fn rmse_m(&self) -> f64 {
        (0..3).map(|axis| self.covariance_m2[axis][axis]).sum::<f64>().sqrt()
    }
}

/// Why there is no fix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NoFix {
    /// The samples could not be trusted.
    #[error("the frame was lost or damaged")]
    FaultyFrame,
    /// Fewer LEDs are seen than the fit needs: three, or four to find both height and gain.
    #[error("too few LEDs are seen")]
    TooFewLeds,
    /// The LEDs that are seen cannot tell one side of their line from the other.
    #[error("the LEDs that are seen are in a line")]
    LedsInLine,
    /// Two positions, or a whole stretch of them, fit the readings equally well.
    #[error("two positions fit equally well")]
    Ambiguous,
    /// No position comes near to explaining the readings.
    #[error("the readings fit no position (check the room file, and calibrate it)")]
    Misfit,
    /// Another level than the room file's is likely, and the LEDs cannot tell it from another position.
    #[error("the level may not be the room file's, and these LEDs cannot tell a level from a position")]
    UnknownLevel,
    /// Some LEDs are shaded, and the others are too few to say which, or to fix a position.
    #[error("LEDs are shaded, and too few are left to check each other")]
    Shaded,
    /// The room carries data alone.
    #[error("a position takes three LEDs, and the room has fewer")]
    DataOnlyRoom,
}
