//! What each source of spectral lines looks like. Every such fact is stated here, and nowhere else.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use super::lines::Line;
use super::periodogram::Periodogram;

/// What a curved response makes of a sine: harmonics and intermodulation products, as shares of it.
pub struct Distortion {
    /// The second harmonic of an LED at full swing. Its light is about x - 0.045 x² for a drive of x.
    pub typical: f64,
    /// The most from an LED with too little bias, or an amplifier near its rail.
    pub worst: f64,
    /// The highest harmonic in each case.
    pub typical_order: u32,
    /// See `typical_order`.
    pub worst_order: u32,
}

/// That of an LED that is driven with a sine, and of the amplifier behind the photodiode.
pub const DISTORTION: Distortion = Distortion { typical: 0.025, worst: 0.2, typical_order: 3, worst_order: 5 };

/// A wave that is switched on and off, as most beacons are.
pub struct Pulses {
    /// The harmonics up to this are worth cancelling one by one: a square wave has 97 % of its power in them.
    pub strong_order: u32,
    /// Those up to this can be placed from the fundamental's frequency. Higher ones may alias to anywhere.
    pub highest_order: u32,
    /// The least share of the time that it is on, or off.
    pub least_duty: f64,
}

/// A beacon's wave, where it is no sine.
pub const PULSES: Pulses = Pulses { strong_order: 15, highest_order: 63, least_duty: 0.05 };

impl Pulses {
    /// The most that a harmonic can have of the fundamental's amplitude.
    pub fn most(&self, order: f64) -> f64 {
        (order * (PI * self.least_duty).sin()).recip().min(1.0)
    }
}

/// How far one clock may be from another, as a share.
pub mod tolerance {
    /// Two crystals, of 100 ppm each.
    pub const CRYSTAL: f64 = 200e-6;
    /// A transmitter and a recorder: the most that frame synchronisation follows.
    pub const TRANSMITTER: f64 = 1000e-6;
    /// A beacon, which may run on a microcontroller's RC oscillator.
    pub const BEACON: f64 = 0.02;
    /// The mains: 0.2 Hz in 50, the most that the European grid is meant to settle at after a fault.
    pub const MAINS: f64 = 0.004;
}

/// An error in a tone matters from this share of it, which moves a fix by about a millimetre at a metre.
pub(crate) const NOTABLE_SHARE: f64 = 0.003;

/// An LED's tone.
#[derive(Clone, Copy, Debug)]
pub struct Tone {
    /// Its nominal frequency.
    pub hz: f64,
    /// It is a beacon's or another system's, with a clock of its own and any wave. Otherwise it is a driven sine.
    pub is_free: bool,
}

impl Tone {
    /// How far it may be from its nominal frequency.
    pub fn tolerance_hz(&self) -> f64 {
        self.hz * if self.is_free { tolerance::BEACON } else { tolerance::TRANSMITTER }
    }

    /// The strongest peak where it may be.
    pub(crate) fn strongest_in(&self, spectrum: &Periodogram) -> Line {
        spectrum.strongest_near(self.hz, self.tolerance_hz())
    }

    /// The least distance that a line at `hz` may have from it.
    pub fn clearance_hz(&self, hz: f64) -> f64 {
        ((hz - self.hz).abs() - self.tolerance_hz()).max(0.0)
    }

    /// The harmonics that it usually has, from the second.
    pub fn usual_orders(&self) -> RangeInclusive<u32> {
        2..=if self.is_free { PULSES.strong_order } else { DISTORTION.typical_order }
    }
}

/// The fundamentals of lamps that are dimmed by PWM: from the mains' own rate, as a lamp with a half-wave rectifier
/// has, to just above hearing. Their oscillators may be 5 % off.
pub const LAMP_HZ: RangeInclusive<f64> = 47.5..=30e3;

/// A converter passes this share of its sample rate. A cheap one lets aliases in above that.
pub const CONVERTER_PASS_BAND: f64 = 0.4;

/// The world's two mains. Hum is at these rates, and a lamp is brightest twice in each cycle.
pub const MAINS_HZ: [f64; 2] = [50.0, 60.0];
/// The harmonics of mains light up to here are often stronger than the tones.
pub const STRONG_MAINS_HZ: f64 = 500.0;
/// Above here they are lost in the noise.
pub const MAINS_REACH_HZ: f64 = 3000.0;
/// The harmonics of hum, and those of light, fall with this power of their order or faster. Light falls as a
/// rectified sine does. A pulse's fall with the first power, which tells a dimmed lamp at the mains' rate from these.
const MAINS_SLOPES: [f64; 2] = [1.5, 2.0];

/// A harmonic of the mains may be this many times as strong as those slopes foretell.
const MAINS_MARGIN: f64 = 1.5;

/// The frequencies of light from either mains up to `limit_hz`, lowest first.
pub fn mains_light(limit_hz: f64) -> impl Iterator<Item = f64> {
    let is_light = |hz: &f64| MAINS_HZ.iter().any(|mains_hz| hz % (2.0 * mains_hz) == 0.0);
    (1..=limit_hz as u32 / 20).map(|step| f64::from(20 * step)).filter(is_light)
}

/// The hum and the light of the mains, as the lowest harmonics in one spectrum foretell them.
pub(crate) struct Mains(Vec<MainsComb>);

struct MainsComb {
    hz: f64,
    deviation_hz: f64,
    slope: f64,
    /// For each of the first three harmonics, the amplitude of the fundamental that would give it.
    levels: [f64; 3],
}

impl Mains {
    pub fn in_spectrum(spectrum: &Periodogram) -> Self {
        let comb = |nominal_hz: f64, slope: f64| {
            let reach_hz = tolerance::MAINS * nominal_hz;
            let harmonic = |order: f64| spectrum.strongest_near(order * nominal_hz, order * reach_hz);
            // AC coupling may have weakened the fundamental, so the next two count as well.
            let levels = [1.0, 2.0, 3.0].map(|order: f64| harmonic(order).amplitude * order.powf(slope));
            let Line { hz, deviation_hz, .. } = harmonic(1.0);
            let is_measured = (hz - nominal_hz).abs() < reach_hz && deviation_hz < reach_hz / 4.0;
            let (hz, deviation_hz) = if is_measured { (hz, deviation_hz) } else { (nominal_hz, reach_hz / 4.0) };
            MainsComb { hz, deviation_hz, slope, levels }
        };
        let [hum, light] = MAINS_SLOPES;
        Self(MAINS_HZ.into_iter().flat_map(|hz| [comb(hz, hum), comb(2.0 * hz, light)]).collect())
    }

    /// Each fundamental of which `line` may be a harmonic, its order, and the most amplitude that it can have.
    pub fn harmonics_at(&self, line: Line) -> impl Iterator<Item = (f64, f64, f64)> {
        self.0.iter().filter_map(move |comb| {
            let order = (line.hz / comb.hz).round().max(1.0);
            let level = comb.levels.iter().take((order as usize - 1).max(1)).copied().fold(0.0, f64::max);
            let is_there = line.is_at(order * comb.hz, order * comb.deviation_hz);
            is_there.then(|| (comb.hz, order, MAINS_MARGIN * level / order.powf(comb.slope)))
        })
    }

    /// The most that they can have of `line`.
    pub fn amplitude_at(&self, line: &Line) -> f64 {
        self.harmonics_at(*line).map(|(_, _, amplitude)| amplitude).fold(0.0, f64::max)
    }
}
