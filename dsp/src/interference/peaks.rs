//! The lines that stand out of a periodogram, and which of them belong to the wanted signal.

use arrayvec::ArrayVec;

use super::alias_hz;
use super::periodogram::{Periodogram, robust_mean};
use super::wanted::{ProtectedTone, WantedSignal};

const MAX_PEAKS: usize = 1024;
/// Bins are screened in groups of this many.
const GROUP_BINS: usize = 32;
/// A group holds no line unless its greatest power is this many times its mean. This test is far cheaper than a median.
const SCREEN_RATIO: f32 = 6.5;
/// A line has this many times the power of the noise around it: 14 dB.
const LEAST_SNR: f64 = 25.0;
/// And this many times that of the frame's own lines beside it.
const LEAST_RATIO_TO_GRID: f64 = 12.0;
/// Lines more than 100 dB below the strongest are rounding errors.
const DYNAMIC_RANGE: f64 = 1e-10;
/// Neighbours and drift bias a frequency by about this much, at any SNR.
const BIAS_BINS: f64 = 0.01;
/// A line this near to a tone may have merged with it into one peak, which lies between the two.
const MERGED_BINS: f64 = 4.0;
/// An LED's curve gives a driven sine harmonics up to this order, and up to this share of its amplitude.
const DRIVEN_ORDERS: u32 = 5;
const DRIVEN_DISTORTION: f64 = 0.15;
/// Harmonic n of a fixed tone, up to this order, may have this many times 1/n of its amplitude, as pulses do.
const FIXED_ORDERS: u32 = 99;
const FIXED_PULSE_FACTOR: f64 = 6.0;

/// Whose a line is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Owner {
    Unknown,
    DrivenTone,
    FixedTone,
    ToneHarmonic,
    /// A comb that has been looked at already.
    Comb,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Peak {
    pub hz: f64,
    /// The standard deviation of `hz`.
    pub error_hz: f64,
    pub amplitude: f64,
    pub owner: Owner,
}

/// Peaks in order of frequency.
pub(super) struct Peaks {
    pub list: Vec<Peak>,
}

impl Peaks {
    pub fn new() -> Self {
        Self { list: Vec::with_capacity(MAX_PEAKS) }
    }

    pub fn find(&mut self, spectrum: &Periodogram, wanted: &WantedSignal) {
        self.list.clear();
        let mut greatest: f32 = 0.0;
        for (group, powers) in spectrum.powers.as_chunks::<GROUP_BINS>().0.iter().enumerate() {
            let (sum, most) = sum_and_max(powers);
            greatest = greatest.max(most);
            if most * GROUP_BINS as f32 > SCREEN_RATIO * sum {
                let floor = robust_mean(&mut powers.clone()).max(DYNAMIC_RANGE * f64::from(greatest));
                self.find_in_group(spectrum, wanted, group * GROUP_BINS, floor);
            }
        }
        self.list.retain(|peak| peak.amplitude.powi(2) > DYNAMIC_RANGE * f64::from(greatest));
        self.allow_for_neighbours(spectrum.bin_hz);
        for tone in &wanted.tones {
            self.claim(tone, spectrum);
        }
    }

    /// The index of the peak that is nearest to `hz`.
    pub fn nearest(&self, hz: f64) -> Option<usize> {
        let above = self.list.partition_point(|peak| peak.hz < hz);
        let distance = |index: &usize| (self.list[*index].hz - hz).abs();
        (above.saturating_sub(1)..self.list.len().min(above + 1)).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    fn find_in_group(&mut self, spectrum: &Periodogram, wanted: &WantedSignal, first_bin: usize, floor: f64) {
        for bin in first_bin.max(3)..(first_bin + GROUP_BINS).min(spectrum.powers.len() - 1) {
            let [below, power, above] = [bin - 1, bin, bin + 1].map(|bin| f64::from(spectrum.powers[bin]));
            if power <= LEAST_SNR * floor || power <= below || power < above || self.list.len() == MAX_PEAKS {
                continue;
            }
            let offset = spectrum.peak_offset_bins(bin);
            let hz = (bin as f64 + offset) * spectrum.bin_hz;
            let grid_floor = wanted.frames.as_ref().map_or(0.0, |band| grid_floor(spectrum, hz, band.frame_rate_hz));
            if power > LEAST_RATIO_TO_GRID * grid_floor {
                let error_hz = spectrum.bin_hz * (0.6 * (floor / power).sqrt() + BIAS_BINS);
                let amplitude = power.sqrt() * (1.0 + 0.7 * offset * offset);
                self.list.push(Peak { hz, error_hz, amplitude, owner: Owner::Unknown });
            }
        }
    }

    /// A peak is pulled by the sidelobes of the next, which fall with the cube of the distance.
    fn allow_for_neighbours(&mut self, bin_hz: f64) {
        for upper in 1..self.list.len() {
            let lower = upper - 1;
            let pull_hz = bin_hz * (bin_hz / (self.list[upper].hz - self.list[lower].hz)).powi(3);
            let ratio = self.list[upper].amplitude / self.list[lower].amplitude;
            self.list[lower].error_hz += (pull_hz * ratio).min(0.5 * bin_hz);
            self.list[upper].error_hz += (pull_hz / ratio).min(0.5 * bin_hz);
        }
    }

    /// Marks every peak that could be this tone, and the harmonics of each.
    fn claim(&mut self, tone: &ProtectedTone, spectrum: &Periodogram) {
        for index in 0..self.list.len() {
            let peak = self.list[index];
            let clearance_bins = tone.clearance_hz(peak.hz) / spectrum.bin_hz;
            if clearance_bins < 1.0 {
                self.list[index].owner = if tone.is_fixed { Owner::FixedTone } else { Owner::DrivenTone };
                self.claim_harmonics(&peak, tone.is_fixed, spectrum);
            } else if clearance_bins < MERGED_BINS && peak.owner == Owner::Unknown {
                self.list[index].error_hz += 0.5 * spectrum.bin_hz;
            }
        }
    }

    fn claim_harmonics(&mut self, tone: &Peak, is_fixed: bool, spectrum: &Periodogram) {
        if self.list.iter().all(|peak| peak.owner != Owner::Unknown) {
            return;
        }
        for order in (2..=if is_fixed { FIXED_ORDERS } else { DRIVEN_ORDERS }).map(f64::from) {
            let hz = alias_hz(order * tone.hz, spectrum.sample_rate_hz);
            let Some(index) = self.nearest(hz) else { return };
            let peak = &mut self.list[index];
            let share = if is_fixed { (FIXED_PULSE_FACTOR / order).min(1.5) } else { DRIVEN_DISTORTION };
            let reach_hz = 0.5 * spectrum.bin_hz + 2.0 * order * tone.error_hz;
            let fits = (peak.hz - hz).abs() < reach_hz && peak.amplitude < share * tone.amplitude;
            if fits && peak.owner == Owner::Unknown {
                peak.owner = Owner::ToneHarmonic;
            }
        }
    }
}

/// The mean power of the frame's own lines beside `hz`, were it one of them.
fn grid_floor(spectrum: &Periodogram, hz: f64, frame_rate_hz: f64) -> f64 {
    let steps = [-4.0, -3.0, -2.0, -1.0, 1.0, 2.0, 3.0, 4.0];
    let mut powers: ArrayVec<f32, 8> =
        steps.iter().map(|step| spectrum.power_at(hz + step * frame_rate_hz) as f32).collect();
    robust_mean(&mut powers)
}

/// In eight lanes, so that it vectorises.
fn sum_and_max(powers: &[f32; GROUP_BINS]) -> (f32, f32) {
    let mut sums = [0.0; 8];
    let mut maxima = [0; 8];
    for lanes in powers.as_chunks::<8>().0 {
        for lane in 0..8 {
            sums[lane] += lanes[lane];
            maxima[lane] = lanes[lane].to_bits().cast_signed().max(maxima[lane]);
        }
    }
    (sums.iter().sum(), f32::from_bits(maxima.into_iter().fold(0, i32::max).cast_unsigned()))
}
