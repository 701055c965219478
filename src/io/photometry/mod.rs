//! A lamp's beam, from the photometric files that lamp makers publish.
//!
//! Both formats hold intensities over the angle γ from straight down, in half planes C around the lamp's axis.

mod eulumdat;
mod ies;
mod intensities;
mod numbers;
#[cfg(test)]
mod tests;

use std::path::Path;

use crate::dsp::optics::Beam;
use crate::{Error, Result};
use intensities::{IntensityTable, Plane};

/// Planes are compared where the mean intensity is at least this share of its peak.
const STRONG_SHARE: f64 = 0.25;

/// A lamp's beam, averaged around its axis.
#[derive(Clone, Debug)]
pub(crate) struct LampBeam {
    pub lambertian_order: f64,
    pub beam: Beam,
    /// How far one plane strays from the mean at most, as a share of the mean's peak.
    pub asymmetry: f64,
}

impl LampBeam {
    /// Reads an IES LM-63 or an EULUMDAT file. Its contents tell which, and its name does not.
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&path.display().to_string(), &super::text::read(path)?)
    }

    fn parse(name: &str, text: &str) -> Result<Self> {
        let table = ies::parse(name, text).unwrap_or_else(|| eulumdat::parse(name, text))?;
        table.averaged().map_err(|cause| Error::bad_input(cause).at(name))
    }
}

impl IntensityTable {
    fn averaged(&self) -> Result<LampBeam, &'static str> {
        if self.angles_deg[0] != 0.0 {
            return Err("it has no intensity straight down, at 0°; a ceiling LED must shine there");
        }
        let total: f64 = self.planes.iter().map(|plane| plane.weight).sum();
        let mean = |angle: usize| self.planes.iter().map(|plane| plane.weight * plane.intensities[angle]).sum::<f64>();
        let downward = self.angles_deg.iter().enumerate().take_while(|&(_, &angle_deg)| angle_deg <= 90.0);
        let curve: Vec<(f64, f64)> = downward.map(|(index, &angle_deg)| (angle_deg, mean(index) / total)).collect();
        let (lambertian_order, beam) = Beam::of_lamp(&curve).ok_or("it gives no beam downwards")?;

        let peak = curve.iter().map(|point| point.1).fold(0.0, f64::max);
        let strays = |plane: &Plane| {
            let strong = curve.iter().zip(&plane.intensities).filter(|((_, mean), _)| *mean >= STRONG_SHARE * peak);
            strong.map(|((_, mean), own)| (own - mean).abs() / peak).fold(0.0, f64::max)
        };
        Ok(LampBeam { lambertian_order, beam, asymmetry: self.planes.iter().map(strays).fold(0.0, f64::max) })
    }
}
