//! The numbers of a photometric file in turn, with complaints that name the line.

use super::intensities::Plane;
use crate::io::text::excerpt;
use crate::{Error, Result};

/// No file has more planes or angles than one every tenth of a degree.
const MOST_COUNT: f64 = 3601.0;

/// Fields with their line numbers.
pub(super) struct Numbers<'a> {
    name: &'a str,
    fields: Box<dyn Iterator<Item = (usize, &'a str)> + 'a>,
    line: usize,
}

impl<'a> Numbers<'a> {
    pub fn new(name: &'a str, fields: impl Iterator<Item = (usize, &'a str)> + 'a) -> Self {
        Self { name, fields: Box::new(fields), line: 1 }
    }

    /// A complaint at the line of the last field.
    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::bad_input(message).at(format_args!("{}:{}", self.name, self.line))
    }

    /// Passes over fields, which need not be numbers.
    pub fn skip(&mut self, count: usize, what: &str) -> Result<()> {
        (0..count).try_for_each(|_| self.field(what).map(drop))
    }

    pub fn number(&mut self, what: &str) -> Result<f64> {
        let field = self.field(what)?.trim();
        let number = field.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| self.error(format!("{what} must be a number, not `{}`", excerpt(field))))
    }

    /// A whole number from `least` up.
    pub fn count(&mut self, least: u8, what: &str) -> Result<usize> {
        let number = self.number(what)?;
        if number.fract() != 0.0 || !(least.into()..=MOST_COUNT).contains(&number) {
            return Err(self.error(format!("{what} must be a whole number from {least} to {MOST_COUNT}, not {number}")));
        }
        Ok(number as usize)
    }

    pub fn rising_angles(&mut self, count: usize, what: &str) -> Result<Vec<f64>> {
        let mut angles_deg: Vec<f64> = Vec::new();
        for _ in 0..count {
            let angle_deg = self.number(what)?;
            if angle_deg.abs() > 360.0 || angles_deg.last().is_some_and(|&last_deg| angle_deg <= last_deg) {
                return Err(self.error(format!("{what} must be above the one before and at most 360, not {angle_deg}")));
            }
            angles_deg.push(angle_deg);
        }
        Ok(angles_deg)
    }

    /// A plane for each weight, of this many intensities each. A negative one is a meter's noise, and is taken as 0.
    pub fn planes(&mut self, weights: &[f64], angles: usize) -> Result<Vec<Plane>> {
        let plane = |&weight: &f64| {
            let intensities = (0..angles).map(|_| Ok(self.number("an intensity")?.clamp(0.0, 1e30)));
            Ok(Plane { weight, intensities: intensities.collect::<Result<_>>()? })
        };
        weights.iter().map(plane).collect()
    }

    fn field(&mut self, what: &str) -> Result<&'a str> {
        let (line, field) = self.fields.next().ok_or_else(|| self.error(format!("it ends before {what}")))?;
        self.line = line;
        Ok(field)
    }
}
