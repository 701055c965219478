//! The keys that say how light leaves an LED and enters the photodiode: orders, beams and tilts.

use std::f64::consts::LN_2;
use std::path::Path;

use super::section::Section;
use crate::Result;
use crate::dsp::optics::{Beam, Tilt};
use crate::io::photometry::LampBeam;

pub(super) const ORDER_KEYS: [&str; 2] = ["lambertian_order", "half_power_angle_deg"];
pub(super) const BEAM_KEYS: [&str; 3] = ["beam_angles_deg", "beam_factors", "beam_file"];
/// The keys of an angle and its azimuth.
pub(super) const TILT_KEYS: [&str; 2] = ["tilt_deg", "tilt_azimuth_deg"];
pub(super) const MOUNTING_KEYS: [&str; 2] = ["mounting_tilt_deg", "mounting_azimuth_deg"];
/// A beam that strays further than this from its mean around the axis earns a warning.
const MOST_ASYMMETRY: f64 = 0.1;

/// The shape of an LED's light.
#[derive(Clone)]
pub(super) struct Emission {
    pub lambertian_order: f64,
    pub beam: Option<Beam>,
}

/// Reads emissions, and remembers what their beam files gave.
pub(super) struct EmissionReader<'a> {
    /// What a `beam_file` is relative to.
    pub folder: &'a Path,
    pub has_read_file: bool,
    pub warnings: Vec<String>,
}

impl EmissionReader<'_> {
    /// What `section` gives, with the rest as in `inherited`.
    pub fn read(&mut self, section: &Section, inherited: &Emission) -> Result<Emission> {
        let Some(name) = section.text("beam_file")? else {
            let lambertian_order = lambertian_order(section)?.unwrap_or(inherited.lambertian_order);
            return Ok(Emission { lambertian_order, beam: beam_table(section)?.or_else(|| inherited.beam.clone()) });
        };
        if let Some(key) = ORDER_KEYS.iter().chain(&BEAM_KEYS[..2]).find(|key| section.has(key)) {
            return Err(section.error(key, format!("`beam_file` gives the whole beam, so leave `{key}` out")));
        }
        let path = self.folder.join(name);
        let lamp = LampBeam::read(&path).map_err(|error| section.error("beam_file", error))?;
        let warning = format!(
            "{}: the beam is not round: it strays by {:.0} % from its mean around the axis, which is what is used; \
             `vlpc calibrate` on a dense survey maps the rest",
            path.display(),
            lamp.asymmetry * 100.0
        );
        if lamp.asymmetry > MOST_ASYMMETRY && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
        self.has_read_file = true;
        Ok(Emission { lambertian_order: lamp.lambertian_order, beam: Some(lamp.beam) })
    }
}

pub(super) fn lambertian_order(section: &Section) -> Result<Option<f64>> {
    match (section.number("lambertian_order", 0.0..=5000.0)?, section.number("half_power_angle_deg", 1.0..90.0)?) {
        (Some(_), Some(_)) => {
            let message = "`lambertian_order` and `half_power_angle_deg` say the same thing; give only one";
            Err(section.error("half_power_angle_deg", message))
        }
        (order, angle_deg) => Ok(order.or(angle_deg.map(|angle| -LN_2 / angle.to_radians().cos().ln()))),
    }
}

pub(super) fn tilt(section: &Section, [angle_key, azimuth_key]: [&str; 2]) -> Result<Tilt> {
    Ok(Tilt {
        angle_deg: section.number(angle_key, 0.0..90.0)?.unwrap_or(0.0),
        azimuth_deg: section.number(azimuth_key, -360.0..=360.0)?.unwrap_or(0.0),
    })
}

fn beam_table(section: &Section) -> Result<Option<Beam>> {
    let angles_deg = section.numbers("beam_angles_deg", 0.0..=90.0)?;
    let factors = section.numbers("beam_factors", 1e-30..=1e30)?;
    if angles_deg.is_none() && factors.is_none() {
        return Ok(None);
    }
    let angles_deg = section.required("beam_angles_deg", angles_deg)?;
    let factors = section.required("beam_factors", factors)?;
    if angles_deg.len() != factors.len() {
        let (angles, factors) = (angles_deg.len(), factors.len());
        let message = format!("`beam_angles_deg` has {angles} angles, but `beam_factors` has {factors} factors");
        return Err(section.error("beam_factors", message));
    }
    let refusal = || section.error("beam_angles_deg", "`beam_angles_deg` must be two or more angles that rise from 0");
    Beam::through(angles_deg.into_iter().zip(factors)).map(Some).ok_or_else(refusal)
}
