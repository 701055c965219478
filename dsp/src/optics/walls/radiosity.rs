//! How much light leaves each part of each surface for one LED: B = ρ (E + F B).
//!
//! The direct light E is taken on fine cells. What has bounced already is smooth, and is solved for on the patches.

use super::enclosure::{Enclosure, Face};
use super::polynomial::inner_product;
use super::surfaces::Walls;
use crate::optics::led::Led;
use crate::optics::point::{Point, dot};

/// A patch has this many cells along each side.
const CELLS_PER_PATCH: usize = 6;
/// A beam of order m is about 1/√(m + 1) radians wide. It is sampled this often over that, and a cell at most this often.
const SAMPLES_PER_BEAM: f64 = 4.0;
const MOST_SAMPLES_ALONG: f64 = 64.0;
/// Sweeps end when one adds less than this share of the light. The highest reflectance needs under this many.
const LAST_SHARE: f64 = 1e-8;
const MOST_SWEEPS: usize = 2000;

/// B over one face, for a unit of the LED's power, as a summed-area table.
pub(super) struct Exitance {
    pub face: Face,
    /// For each corner of the cells, the sum of those before it along both tangents.
    sums: Vec<f64>,
}

impl Exitance {
    fn new(face: Face, cells: impl Iterator<Item = f64>) -> Self {
        let width = face.cells[1] + 1;
        let mut sums = vec![0.0; (face.cells[0] + 1) * width];
        for ([row, column], value) in face.indices().zip(cells) {
            let corner = row * width + column;
            sums[corner + width + 1] = value + sums[corner + 1] + sums[corner + width] - sums[corner];
        }
        Self { face, sums }
    }

    /// The stretch of this width about a place on one tangent, kept even about that place where an edge cuts it.
    #[inline]
    pub fn window(&self, way: usize, middle_m: f64, width_m: f64) -> Window {
        let (cells, per_m) = (self.face.cells[way], self.face.cell_m[way].recip());
        let middle = (middle_m * per_m).max(0.0).min(cells as f64);
        let reach = (width_m * per_m / 2.0).min(middle).min(cells as f64 - middle);
        Window::new(middle - reach, middle + reach, cells)
    }

    /// The mean over a window on each tangent.
    #[inline]
    pub fn mean(&self, first: &Window, second: &Window) -> f64 {
        first.0.iter().map(|&(row, weight)| weight * second.mean(&self.sums[row * (self.face.cells[1] + 1)..])).sum()
    }

    /// Gives `out` the running sum, along the second tangent, of the mean over `window` on the first.
    #[inline(always)]
    pub fn strip(&self, window: &Window, out: &mut Vec<f64>) {
        let width = self.face.cells[1] + 1;
        out.clear();
        out.resize(width, 0.0);
        for (row, weight) in window.0 {
            out.iter_mut().zip(&self.sums[row * width..]).for_each(|(slot, sum)| *slot += weight * sum);
        }
    }
}

/// The weights that turn a running sum over cells into the mean over a stretch of them.
pub(super) struct Window([(usize, f64); 4]);

impl Window {
    /// The stretch between two places, in cells. One shorter than a cell is widened to that, which interpolates.
    #[inline]
    pub fn new(from: f64, to: f64, cells: usize) -> Self {
        let (middle, reach) = (from.midpoint(to), (to - from).max(1.0) / 2.0);
        let (from, to) = ((middle - reach).max(0.0), (middle + reach).min(cells as f64));
        let end = |place: f64, scale: f64| {
            let before = (place as usize).min(cells - 1);
            let share = place - before as f64;
            [(before, (1.0 - share) * scale), (before + 1, share * scale)]
        };
        let scale = (to - from).recip();
        let ([a, b], [c, d]) = (end(from, -scale), end(to, scale));
        Self([a, b, c, d])
    }

    #[inline(always)]
    pub fn mean(&self, sums: &[f64]) -> f64 {
        self.0.iter().map(|&(index, weight)| weight * sums[index]).sum()
    }
}

/// The light that leaves each face, after every bounce.
pub(super) fn solve(enclosure: &Enclosure, walls: &Walls, led: &Led) -> Vec<Exitance> {
    let reflectance = |face: &Face| walls.reflectances()[face.material()].clamp(0.0, Walls::MOST_REFLECTANCE);
    let source_m = walls.local(led.position_m);
    let direct = enclosure.faces.map(|face| {
        let fine = face.split(CELLS_PER_PATCH);
        fine.indices().map(|cell| irradiance(&fine, cell, led, source_m)).collect::<Vec<f64>>()
    });
    let faces = || enclosure.faces.iter().zip(&direct);
    let on_patches: Vec<f64> = faces().flat_map(|(face, cells)| patch_means(face, cells)).collect();
    let reflectances: Vec<f64> = faces().flat_map(|(face, _)| vec![reflectance(face); face.len()]).collect();
    let bounced = bounced_light(&enclosure.form_factors, &reflectances, &on_patches);

    let mut rest = bounced.as_slice();
    let exitance = |(face, direct): (&Face, &Vec<f64>)| {
        let (own, fine) = (rest.split_off(..face.len()).unwrap_or_default(), face.split(CELLS_PER_PATCH));
        let leaving = |(cell, direct): ([usize; 2], &f64)| reflectance(face) * (direct + interpolate(face, own, cell));
        Exitance::new(fine, fine.indices().zip(direct).map(leaving))
    };
    faces().map(exitance).collect()
}

/// E: the mean direct light on a cell.
fn irradiance(face: &Face, cell: [usize; 2], led: &Led, source_m: Point) -> f64 {
    let height_m = face.distance_m(source_m);
    if height_m <= 0.0 {
        return 0.0;
    }
    let ray_to = |shares: [f64; 2]| {
        let point = face.point([0, 1].map(|way| cell[way] as f64 + shares[way]));
        let ray = [0, 1, 2].map(|axis| point[axis] - source_m[axis]);
        (ray, dot(ray, ray).sqrt())
    };
    let angle_rad = face.cell_m[0].max(face.cell_m[1]) / ray_to([0.5; 2]).1;
    let parts =
        (SAMPLES_PER_BEAM * angle_rad * (led.lambertian_order + 1.0).sqrt()).ceil().clamp(1.0, MOST_SAMPLES_ALONG);
    let shares = || (0..parts as usize).map(|part| (part as f64 + 0.5) / parts);
    let sample = |shares: [f64; 2]| {
        let (ray, distance_m) = ray_to(shares);
        let cosine = dot(ray, led.axis) / distance_m;
        if cosine > 0.0 { led.intensity(cosine).0 * height_m / distance_m.powi(3) } else { 0.0 }
    };
    shares().flat_map(|u| shares().map(move |v| [u, v])).map(sample).sum::<f64>() / (parts * parts)
}

fn patch_means(face: &Face, cells: &[f64]) -> Vec<f64> {
    let mut means = vec![0.0; face.len()];
    for ([row, column], value) in face.split(CELLS_PER_PATCH).indices().zip(cells) {
        let patch = row / CELLS_PER_PATCH * face.cells[1] + column / CELLS_PER_PATCH;
        means[patch] += value / CELLS_PER_PATCH.pow(2) as f64;
    }
    means
}

/// F B on each patch, by Gauss and Seidel's method.
fn bounced_light(form_factors: &[f64], reflectances: &[f64], direct: &[f64]) -> Vec<f64> {
    let mut leaving: Vec<f64> = reflectances.iter().zip(direct).map(|(share, light)| share * light).collect();
    let (mut bounced, mut last_total) = (vec![0.0; direct.len()], 0.0);
    for _ in 0..MOST_SWEEPS {
        for (patch, row) in form_factors.chunks_exact(direct.len()).enumerate() {
            bounced[patch] = inner_product(row, &leaving);
            leaving[patch] = reflectances[patch] * (direct[patch] + bounced[patch]);
        }
        let total: f64 = leaving.iter().sum();
        if total - last_total <= LAST_SHARE * total {
            break;
        }
        last_total = total;
    }
    bounced
}

/// The value at a fine cell, bilinear between the middles of the patches and beyond the outermost.
fn interpolate(face: &Face, patches: &[f64], cell: [usize; 2]) -> f64 {
    let [(row, down), (column, across)] = [0, 1].map(|way| {
        let place = (cell[way] as f64 + 0.5) / CELLS_PER_PATCH as f64 - 0.5;
        let before = (place as usize).min(face.cells[way] - 2);
        (before, place - before as f64)
    });
    let [near, far] = [row, row + 1].map(|row| {
        let [left, right] = [column, column + 1].map(|column| patches[row * face.cells[1] + column]);
        left + across * (right - left)
    });
    (near + down * (far - near)).max(0.0)
}
