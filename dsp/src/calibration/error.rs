//! Why a room cannot be calibrated.

/// A survey needs this many positions, and an LED this many to be given a position of its own.
pub(super) const LEAST_POSITIONS: usize = 5;
pub(super) const LEAST_PLACES_TO_LOCATE: usize = 7;

/// Why a survey cannot calibrate a room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CalibrationError {
    /// It has only this many distinct positions.
    #[error("a calibration needs readings from at least {LEAST_POSITIONS} positions, and there are {0}")]
    TooFewPlaces(usize),
    /// No LED has enough readings above the floor, from positions that have it in view.
    #[error(
        "no LED has enough readings; check that positions are in metres and in view, and readings above `rss_floor`"
    )]
    TooFewReadings,
    /// Even the calibrated room misses most of the survey's positions.
    #[error(
        "even when calibrated, the room misses most of the survey's positions; check that positions are in \
         metres and in the room's axes, that the columns are in the LEDs' order, and that rows have three readings"
    )]
    Misfit,
    /// The LED of this index has no position, and the survey does not show one.
    #[error(
        "LED {} has no `position_m`, and too few positions see it well to find one; survey at least \
         {LEAST_PLACES_TO_LOCATE} around it, or measure where it hangs", .0 + 1
    )]
    LedNotFound(usize),
    /// A walk's rows have no reading beyond those that their own positions take.
    #[error(
        "with no positions, rows must see at least four LEDs, since three fit almost any gains; \
         add an LED, or take a survey"
    )]
    NoSpareReadings,
    /// A walk leaves the gains and beams open.
    #[error(
        "the walk covers too little of the floor to tell gains and beams from positions; \
         walk under and around every LED, or take a survey"
    )]
    WalkTooShort,
    /// No gains and beams explain a walk's readings.
    #[error(
        "no gains and beams explain the walk; check the LEDs' positions, that the columns are in their order, \
         and that the receiver stayed at `height_m`"
    )]
    WalkMisfit,
    /// Most rows of a walk under a floor's LEDs have no fix to start from.
    #[error(
        "most of the walk has no fix; check the LEDs' positions and tones, and give --start if their pattern repeats"
    )]
    WalkNotFound,
}
