//! B(φ): how an LED's beam differs from the Lambertian law.

use std::sync::Arc;

/// Intensities under this share of a lamp's peak are taken as this, since a factor is kept as its logarithm.
const LEAST_INTENSITY: f64 = 1e-4;
/// A lamp's curve is kept up to here, short of where the cosine ends.
const WIDEST_DEG: f64 = 88.0;
const MOST_ORDER: f64 = 1000.0;

/// A factor on an LED's intensity at each angle from its axis. It is a monotone cubic through the logarithms of a
/// table, so a sharp cut-off does not ring, and it is constant beyond the last angle.
#[derive(Clone, Debug)]
pub struct Beam(Arc<[Knot]>);

impl PartialEq for Beam {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0 == other.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Knot {
    angle_deg: f64,
    log_factor: f64,
    /// Per degree.
    slope: f64,
}

impl Beam {
    /// The beam through these pairs of an angle in degrees and a factor. `None` unless there are two or more, the
    /// angles rise from 0, and the factors are above 0.
    pub fn through(points: impl IntoIterator<Item = (f64, f64)>) -> Option<Self> {
        let knot = |(angle_deg, factor): (f64, f64)| Knot { angle_deg, log_factor: factor.ln(), slope: 0.0 };
        let mut knots: Vec<Knot> = points.into_iter().map(knot).collect();
        let is_sound = knots.len() >= 2
            && knots[0].angle_deg == 0.0
            && knots.is_sorted_by(|a, b| a.angle_deg < b.angle_deg)
            && knots.iter().all(|knot| knot.log_factor.is_finite());
        is_sound.then_some(())?;
        for index in 1..knots.len() - 1 {
            knots[index].slope = monotone_slope(knots[index - 1], knots[index], knots[index + 1]);
        }
        Some(Self(knots.into()))
    }

    /// The Lambertian order that is nearest to a lamp's intensities, given at rising angles in degrees from 0, and
    /// the beam that makes up the rest. Together they have a Lambertian LED's flux, so `gain` keeps its meaning.
    pub fn of_lamp(curve: &[(f64, f64)]) -> Option<(f64, Self)> {
        let peak = curve.iter().map(|point| point.1).fold(0.0, f64::max);
        let kept = curve.iter().filter(|point| point.0 <= WIDEST_DEG);
        let mut shares: Vec<(f64, f64)> =
            kept.map(|&(angle_deg, intensity)| (angle_deg, (intensity / peak).max(LEAST_INTENSITY))).collect();
        (peak > 0.0).then_some(())?;
        let order = nearest_order(&shares);
        // Beyond where the Lambertian law has died out, no factor could bring it back.
        shares.retain(|&(angle_deg, _)| order * log_cosine(angle_deg) > -60.0);
        let scaled = |scale: f64| {
            let factor =
                |&(angle_deg, share): &(f64, f64)| (angle_deg, scale * share * (-order * log_cosine(angle_deg)).exp());
            Self::through(shares.iter().map(factor))
        };
        let flux = scaled(1.0)?.flux(order);
        Some((order, scaled(flux.recip())?))
    }

    /// Its table: each angle in degrees, and the factor there.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        self.0.iter().map(|knot| (knot.angle_deg, knot.log_factor.exp()))
    }

    /// B at this angle from the axis.
    pub fn factor(&self, angle_deg: f64) -> f64 {
        self.log_factor(angle_deg).0.exp()
    }

    /// B where the angle has this cosine, and what it adds to the order there: d ln B / d ln cos φ.
    pub(super) fn at_cosine(&self, cosine: f64) -> (f64, f64) {
        let angle_rad = cosine.min(1.0 - 1e-12).acos();
        let (log_factor, slope) = self.log_factor(angle_rad.to_degrees());
        (log_factor.exp(), -slope.to_degrees() * cosine / angle_rad.sin())
    }

    /// ln B and its slope per degree.
    fn log_factor(&self, angle_deg: f64) -> (f64, f64) {
        let next = self.0.partition_point(|knot| knot.angle_deg <= angle_deg).max(1);
        let from = self.0[next - 1];
        let Some(to) = self.0.get(next) else { return (from.log_factor, 0.0) };
        let width_deg = to.angle_deg - from.angle_deg;
        let secant = (to.log_factor - from.log_factor) / width_deg;
        let square = 3.0 * secant - 2.0 * from.slope - to.slope;
        let cube = from.slope + to.slope - 2.0 * secant;
        let t = (angle_deg - from.angle_deg) / width_deg;
        let value = from.log_factor + width_deg * t * (from.slope + t * (square + t * cube));
        (value, from.slope + t * (2.0 * square + 3.0 * t * cube))
    }

    /// The flux with this beam over that without it. A Lambertian LED's flux is uniform in cos^(m+1) φ.
    fn flux(&self, order: f64) -> f64 {
        const STEPS: u32 = 1800;
        let edge = |step: u32| (90.0 * f64::from(step) / f64::from(STEPS)).to_radians().cos().powf(order + 1.0);
        let ring =
            |step| (edge(step) - edge(step + 1)) * self.factor(90.0 * (f64::from(step) + 0.5) / f64::from(STEPS));
        (0..STEPS).map(ring).sum()
    }
}

fn log_cosine(angle_deg: f64) -> f64 {
    angle_deg.to_radians().cos().ln()
}

/// The slope of the parabola through three knots, limited as Fritsch and Carlson do.
fn monotone_slope(before: Knot, at: Knot, after: Knot) -> f64 {
    let widths_deg = [at.angle_deg - before.angle_deg, after.angle_deg - at.angle_deg];
    let left = (at.log_factor - before.log_factor) / widths_deg[0];
    let right = (after.log_factor - at.log_factor) / widths_deg[1];
    let limit = if left * right > 0.0 { 3.0 * left.abs().min(right.abs()) } else { 0.0 };
    ((left * widths_deg[1] + right * widths_deg[0]) / (widths_deg[0] + widths_deg[1])).clamp(-limit, limit)
}

/// The slope of ln I over ln cos φ, by least squares in which the strong part of the beam counts most.
fn nearest_order(shares: &[(f64, f64)]) -> f64 {
    let sum = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
        shares.iter().map(|&(angle_deg, share)| share * share * term(log_cosine(angle_deg), share.ln())).sum()
    };
    let total = sum(&|_, _| 1.0);
    let mean_x = sum(&|x, _| x) / total;
    let slope = sum(&|x, y| (x - mean_x) * y) / sum(&|x, _| (x - mean_x).powi(2));
    if slope.is_finite() { slope.clamp(0.0, MOST_ORDER) } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn curve(intensity: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
        (0..=36).map(|step| 2.5 * f64::from(step)).map(|angle_deg| (angle_deg, intensity(angle_deg))).collect()
    }

    #[test]
    fn a_lambertian_lamp_gives_its_order_and_a_flat_beam() {
        let (order, beam) = Beam::of_lamp(&curve(|angle_deg| 350.0 * angle_deg.to_radians().cos().powi(2))).unwrap();
        assert!((order - 2.0).abs() < 1e-9 && beam.points().all(|(_, factor)| (factor - 1.0).abs() < 1e-6));
    }

    #[test]
    fn a_sharp_cut_off_does_not_ring_and_keeps_the_flux() {
        let (order, beam) = Beam::of_lamp(&curve(|angle_deg| if angle_deg <= 40.0 { 5.0 } else { 0.0 })).unwrap();
        let intensity =
            |angle_deg: f64| (order + 1.0) * angle_deg.to_radians().cos().powf(order) * beam.factor(angle_deg);
        let of_cone = |edge_deg: f64| 1.0 / (1.0 - edge_deg.to_radians().cos());
        assert!((of_cone(41.25)..of_cone(40.0)).contains(&intensity(0.0)));
        assert!((0..400).all(|step| (intensity(0.1 * f64::from(step)) / intensity(0.0) - 1.0).abs() < 0.01));
        assert!(intensity(43.0) < 1e-3);
    }

    #[test]
    fn a_table_that_makes_no_beam_is_refused() {
        for points in
            [&[(0.0, 1.0)][..], &[(5.0, 1.0), (9.0, 1.0)], &[(0.0, 1.0), (0.0, 1.0)], &[(0.0, 1.0), (9.0, 0.0)]]
        {
            assert_eq!(Beam::through(points.iter().copied()), None);
        }
        assert_eq!(Beam::of_lamp(&curve(|_| 0.0)), None);
    }
}
