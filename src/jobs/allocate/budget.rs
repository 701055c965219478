//! The budget that a room's allocations are made under.

use crate::blocks::USUAL_NOISE_RMS;
use crate::dsp::allocation::Budget;
use crate::io::RoomFile;

/// The room's budget, with a sound card's figures for whatever it leaves out, and a note on what was assumed.
pub(super) fn of(file: &RoomFile, noise_rms: Option<f64>) -> (Budget, Option<String>) {
    let card =
        Budget::sampled(file.room.waveform, file.room.driven_leds().count(), noise_rms.unwrap_or(USUAL_NOISE_RMS));
    let mut defaults = card;
    let mut assumption = None;

    let gives_noise = file.gives_budget_key("tone_noise") && file.gives_budget_key("data_noise");
    if gives_noise {
        // Such a budget is not a sound card's, and its powers may be on any scale.
        defaults.min_tone_power = 0.0;
        let missing = file.missing_budget_keys();
        let assumed: Vec<_> =
            missing.into_iter().filter(|key| !matches!(*key, "position_error_m" | "min_tone_power")).collect();
        if !assumed.is_empty() {
            assumption = Some(format!("{} leaves out {}; taking a sound card's", file.name, assumed.join(", ")));
        }
    } else if noise_rms.is_none() {
        assumption =
            Some(format!("{} does not give both noise figures; assuming --noise {USUAL_NOISE_RMS}", file.name));
    }
    let mut budget = file.budget(defaults);
    if noise_rms.is_some() {
        (budget.tone_noise, budget.data_noise) = (card.tone_noise, card.data_noise);
    }
    (budget, assumption)
}
