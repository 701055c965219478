//! A sample rate that a file states beside its samples, as a rate or as an interval, and the names that it goes by.

use crate::io::heading::{Unit, plain};

/// Rates that differ by less than this share agree: two crystals do.
pub(super) const CLOCK_TOLERANCE: f64 = 1e-4;

/// The rates of sound cards and of delta-sigma acquisition cards, whose intervals are not round.
const USUAL_RATES_HZ: [f64; 9] =
    [48_000.0, 44_100.0, 96_000.0, 192_000.0, 22_050.0, 12_800.0, 25_600.0, 51_200.0, 102_400.0];

/// Names without case or punctuation, the surest first.
const RATE_NAMES: [&str; 12] = [
    "fs",
    "samplerate",
    "samplingrate",
    "samplefrequency",
    "samplingfrequency",
    "samplefreq",
    "samplingfreq",
    "samprate",
    "fsample",
    "fsamp",
    "srate",
    "sr",
];
const INTERVAL_NAMES: [&str; 14] = [
    "sampleinterval",
    "samplinginterval",
    "sampleperiod",
    "samplingperiod",
    "tinterval",
    "xincrement",
    "increment",
    "xincr",
    "xinc",
    "tinc",
    "deltax",
    "deltat",
    "dt",
    "ts",
];
/// This may be the rate of something else, such as the data, so it counts last, and only as a variable.
const BARE_RATE_NAME: &str = "rate";
const RATE_UNITS: [&str; 4] = ["Hz", "Sa/s", "S/s", "sps"];
const PREFIXES: [(&str, f64); 9] =
    [("", 1.0), ("k", 1e3), ("K", 1e3), ("M", 1e6), ("G", 1e9), ("m", 1e-3), ("u", 1e-6), ("µ", 1e-6), ("n", 1e-9)];

/// What the name of a setting or a variable says that it holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct RateKey {
    /// The lowest is the surest.
    pub rank: usize,
    is_interval: bool,
    /// The unit in its name, in hertz or seconds.
    unit: f64,
}

impl RateKey {
    /// From a name such as `Sample Rate`, `fs_khz` or `Increment (ms)`.
    pub fn of_setting(name: &str) -> Option<Self> {
        Self::of_variable(name).filter(|key| key.rank < RATE_NAMES.len() + INTERVAL_NAMES.len())
    }

    pub fn of_variable(name: &str) -> Option<Self> {
        let name = plain(name);
        let mut stems = RATE_NAMES.iter().chain(&INTERVAL_NAMES).chain([&BARE_RATE_NAME]).enumerate();
        stems.find_map(|(rank, stem)| {
            let is_interval = INTERVAL_NAMES.contains(stem);
            let unit = match (name.strip_prefix(stem)?, is_interval) {
                ("", _) | ("hz" | "sas" | "sps", false) => 1.0,
                ("khz", false) => 1e3,
                ("mhz", false) => 1e6,
                ("ghz", false) => 1e9,
                (unit, true) => Unit::of(unit)?.seconds()?,
                _ => return None,
            };
            Some(Self { rank, is_interval, unit })
        })
    }

    /// The unit that is written after a value, such as `MSa/s` or `us`.
    fn written_unit(self, unit: &str) -> Option<f64> {
        if unit.is_empty() {
            return Some(self.unit);
        }
        let names: &[&str] = if self.is_interval { &["s", "sec"] } else { &RATE_UNITS };
        let is_unit = |rest: &str| names.iter().any(|name| name.eq_ignore_ascii_case(rest));
        PREFIXES.iter().find(|(prefix, _)| unit.strip_prefix(prefix).is_some_and(is_unit)).map(|&(_, factor)| factor)
    }
}

#[derive(Clone, Debug)]
pub(super) struct StatedRate {
    pub rate_hz: f64,
    /// What states it, as in `` `Delta_X` ``.
    pub source: String,
    /// How far the rounding of its digits may have moved it, as a share.
    pub rounding: f64,
    /// It is what the writer puts when it does not know the rate.
    pub is_placeholder: bool,
}

impl StatedRate {
    pub fn exact(rate_hz: f64, source: &str) -> Self {
        Self { rate_hz, source: source.to_owned(), rounding: 0.0, is_placeholder: false }
    }

    /// From a number in binary, which may have been computed in single precision.
    pub fn of_number(key: RateKey, number: f64, source: &str) -> Option<Self> {
        let rate_hz = if key.is_interval { 1.0 / (number * key.unit) } else { number * key.unit };
        (rate_hz > 0.0 && rate_hz.is_finite()).then(|| Self::exact(roundest(rate_hz, f32::EPSILON.into()), source))
    }

    /// From a value such as `2.083333E-5`, `0,0001` or `2.5 MSa/s`.
    pub fn of_text(key: RateKey, value: &str, source: &str) -> Option<Self> {
        let digits = value.trim_end_matches(|c: char| !c.is_ascii_digit());
        let unit = key.written_unit(value[digits.len()..].trim_matches([' ', '.']))?;
        // In a rate such as 48,000 the mark may group thousands.
        let has_group = digits.len() > 4 && digits.get(digits.len() - 4..).is_some_and(|end| end.starts_with(','));
        if has_group && !key.is_interval {
            return None;
        }
        let stated = Self::of_number(RateKey { unit, ..key }, digits.replace(',', ".").parse().ok()?, source)?;
        let mantissa = digits.split(['e', 'E']).next()?.replace(['.', ',', '+'], "");
        let units_in_last_place: f64 = mantissa.parse().ok()?;
        // An interval is taken at its word if it is very short to write.
        if !key.is_interval || units_in_last_place < 10.0 {
            return Some(stated);
        }
        let rounding = 0.5 / units_in_last_place;
        let may_be = |usual_hz: &f64| (stated.rate_hz / usual_hz - 1.0).abs() <= rounding;
        let usual_hz = USUAL_RATES_HZ.into_iter().find(may_be);
        let is_round = format!("{:.4e}", stated.rate_hz).parse() == Ok(stated.rate_hz);
        let rate_hz = match usual_hz {
            None if is_round => return Some(stated),
            Some(_) if is_round => stated.rate_hz,
            _ => usual_hz.unwrap_or_else(|| roundest(stated.rate_hz, rounding)),
        };
        Some(Self { rate_hz, rounding: rounding + (rate_hz / stated.rate_hz - 1.0).abs(), ..stated })
    }

    /// Whether it is this rate, within its rounding.
    pub fn allows(&self, rate_hz: f64) -> bool {
        self.is_placeholder || (rate_hz / self.rate_hz - 1.0).abs() <= self.rounding.max(CLOCK_TOLERANCE)
    }

    /// The warning for a capture that is read at another rate, which the user gave.
    pub fn conflict(&self, given_hz: f64) -> Option<String> {
        let Self { source, rate_hz, .. } = self;
        (!self.allows(given_hz)).then(|| {
            format!(
                "{source} gives a sample rate of {rate_hz} Hz, but it was read at {given_hz} Hz; \
                 leave out --sample-rate unless the file is wrong"
            )
        })
    }

    /// The warning for a capture that is read at this rate, with nothing to confirm it.
    pub fn doubt(&self) -> Option<String> {
        let Self { source, rate_hz, rounding, .. } = self;
        if self.is_placeholder {
            return Some(format!(
                "{source} gives {rate_hz} Hz, as it does when the rate is unknown; give --sample-rate"
            ));
        }
        (*rounding > CLOCK_TOLERANCE).then(|| {
            let percent = 100.0 * rounding;
            format!("{source} is rounded, so the rate of {rate_hz} Hz may be {percent:.2} % out; give --sample-rate")
        })
    }
}

/// The number with the fewest digits that is within a share of `number`.
pub(super) fn roundest(number: f64, share: f64) -> f64 {
    let mut roundings = (0..17).filter_map(|decimals| format!("{number:.decimals$e}").parse().ok());
    roundings.find(|rounded: &f64| (rounded / number - 1.0).abs() <= share).unwrap_or(number)
}
