//! The frequency response of everything between the drive and the input.

use crate::signal::amplitude_ratio;

/// How the level at the input varies with frequency, relative to an LED's `gain`. The default is flat.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Response(Vec<(f64, f64)>);

impl Response {
    /// The response through these points, each a frequency in Hz and a level in dB.
    pub fn through(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut points: Vec<_> = points.into_iter().collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self(points)
    }

    /// Its points, from the lowest frequency up.
    pub fn points(&self) -> &[(f64, f64)] {
        &self.0
    }

    /// The level in dB: a straight line between points, and that of the nearest point outside them.
    pub fn db_at(&self, hz: f64) -> f64 {
        let (below, above) = self.0.split_at(self.0.partition_point(|point| point.0 <= hz));
        match (below.last(), above.first()) {
            (Some(low), Some(high)) => low.1 + (high.1 - low.1) * (hz - low.0) / (high.0 - low.0),
            (low, high) => low.or(high).map_or(0.0, |point| point.1),
        }
    }

    /// The factor on the amplitude of a tone.
    pub fn at(&self, hz: f64) -> f64 {
        amplitude_ratio(self.db_at(hz))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_straight_between_points_and_level_outside_them() {
        let response = Response::through([(3000.0, -20.0), (1000.0, 2.0)]);
        assert_eq!([500.0, 1500.0, 9000.0].map(|hz| response.db_at(hz)), [2.0, -3.5, -20.0]);
        assert_eq!((response.at(3000.0), Response::default().at(3000.0)), (0.1, 1.0));
    }
}
