//! The settings that the paper's experiments share.

use serde::Serialize;

use crate::Result;
use crate::dsp::allocation::{Demand, Headroom, Problem, Scheme};
use crate::dsp::optics::DiffusePath;
use crate::dsp::signal::quantile_rank;
use crate::io::RoomFile;

pub(super) const AT_M: [f64; 2] = [1.1, 1.2];
pub(super) const RATE_BPS: f64 = 200e6;
pub(super) const OUTAGES: [f64; 2] = [0.01, 0.15];
pub(super) const ROBUST: [Scheme; 4] = [Scheme::BernsteinPaper, Scheme::Bernstein, Scheme::Cvar, Scheme::Gaussian];

/// A scheme with its tolerated outage, which `perfect` does not have.
#[derive(Clone, Copy, PartialEq, Serialize)]
pub(super) struct Design {
    pub scheme: Scheme,
    pub outage: Option<f64>,
}

impl Design {
    /// `perfect`, and then each robust scheme at each of these outages.
    pub fn all(outages: &[f64]) -> impl Iterator<Item = Self> {
        let robust =
            ROBUST.into_iter().flat_map(|scheme| outages.iter().map(move |&p| Self { scheme, outage: Some(p) }));
        [Self { scheme: Scheme::Perfect, outage: None }].into_iter().chain(robust)
    }

    /// Its scheme's position in the palette, the same in every plot that compares schemes.
    pub fn colour(self) -> usize {
        ROBUST.iter().position(|&scheme| scheme == self.scheme).unwrap_or(6)
    }

    pub fn label(self) -> String {
        self.outage.map_or(self.scheme.to_string(), |outage| format!("{} {outage}", self.scheme))
    }
}

/// How light gets from an LED to the photodiode.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Path {
    Direct,
    DirectPlusDiffuse,
}

impl Path {
    pub const BOTH: [Self; 2] = [Self::Direct, Self::DirectPlusDiffuse];

    pub fn diffuse(self) -> Option<DiffusePath> {
        (self == Self::DirectPlusDiffuse).then(DiffusePath::paper)
    }

    pub fn label(self) -> &'static str {
        if self == Self::Direct { "direct" } else { "diffuse" }
    }
}

/// The rooms, and how the Monte Carlo runs draw.
pub(super) struct Study {
    /// With 3, 4, 5 and 6 LEDs.
    pub rooms: Vec<RoomFile>,
    pub samples: usize,
    pub seed: u64,
}

impl Study {
    pub fn new(samples: usize, seed: u64) -> Result<Self> {
        let rooms = (3..=6).map(|leds| RoomFile::built_in(&format!("paper-{leds}"))).collect::<Result<_>>()?;
        Ok(Self { rooms, samples, seed })
    }

    pub fn problem(&self, leds: usize, design: Design, rate_bps: f64) -> Problem<'_> {
        let file = &self.rooms[leds - 3];

        let mut problem = Problem::new(&file.room, file.power_limits(), file.room.point(AT_M));
        problem.scheme = design.scheme;
        problem.outage = design.outage.unwrap_or(problem.outage);
        problem.headroom = Headroom::PowerSum;
        problem.demand = Demand::RateBps(rate_bps);
        problem
    }
}

pub(super) fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values
}

/// The value that this share of `sorted` lies at or below.
pub(super) fn quantile(sorted: &[f64], share: f64) -> f64 {
    quantile_rank(sorted.len(), share).map_or(f64::NAN, |rank| sorted[rank])
}
