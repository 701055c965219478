//! Decibels, of powers and of amplitudes.

/// A ratio of powers in dB.
pub fn power_db(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}

/// A ratio of amplitudes in dB.
pub fn amplitude_db(ratio: f64) -> f64 {
    20.0 * ratio.log10()
}

/// The ratio of powers that `db` stands for.
pub fn power_ratio(db: f64) -> f64 {
    10f64.powf(db / 10.0)
}

/// The ratio of amplitudes that `db` stands for.
pub fn amplitude_ratio(db: f64) -> f64 {
    10f64.powf(db / 20.0)
}
