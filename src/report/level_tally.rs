//! Counts the fixes whose readings were not at the room file's level.

use crate::dsp::position::{Fix, NoFix};

/// A common gain that is off by this factor is more than heat or dirt, and is told of.
const OFF_FACTOR: f64 = 1.2;
/// It is told of when it is so in this share of the fixes.
pub(crate) const NOTABLE_SHARE: f64 = 0.05;

/// Whether all of a fix's readings were clearly weaker or stronger than the room file says.
pub(crate) fn is_level_off(fix: &Fix) -> bool {
    fix.common_gain.ln().abs() > OFF_FACTOR.ln()
}

/// The fixes at another level, the weaker apart from the stronger.
#[derive(Default)]
pub(crate) struct LevelTally {
    fixes: u64,
    weaker: LevelSum,
    stronger: LevelSum,
}

#[derive(Clone, Copy, Default)]
struct LevelSum {
    fixes: u64,
    sum_db: f64,
}

impl LevelTally {
    pub fn add(&mut self, outcome: &Result<Fix, NoFix>) {
        let Ok(fix) = outcome else { return };
        self.fixes += 1;
        if is_level_off(fix) {
            let side = if fix.common_gain < 1.0 { &mut self.weaker } else { &mut self.stronger };
            side.fixes += 1;
            side.sum_db += 20.0 * fix.common_gain.log10();
        }
    }

    /// The commoner side, if it is worth telling of.
    fn notable(&self) -> Option<LevelSum> {
        let side = if self.weaker.fixes >= self.stronger.fixes { self.weaker } else { self.stronger };
        (side.fixes as f64 > NOTABLE_SHARE * self.fixes as f64).then_some(side)
    }

    /// The mean level of those fixes against the room file's.
    pub fn level_db(&self) -> Option<f64> {
        self.notable().map(|side| side.sum_db / side.fixes as f64)
    }
}
