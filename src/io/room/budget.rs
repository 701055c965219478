//! The `[budget]` table, any key of which may be left out.

use super::section::{POSITIVE, Section};
use crate::Result;
use crate::dsp::allocation::Budget;
use crate::dsp::optics::Room;

type BudgetField = fn(&mut Budget) -> &mut f64;

const FIELDS: [(&str, BudgetField); 13] = [
    ("symbol_peak", |budget| &mut budget.symbol_peak),
    ("data_variance", |budget| &mut budget.data_variance),
    ("tone_variance", |budget| &mut budget.tone_variance),
    ("dc_bias", |budget| &mut budget.dc_bias),
    ("max_optical", |budget| &mut budget.max_optical),
    ("max_electrical", |budget| &mut budget.max_electrical),
    ("total_power", |budget| &mut budget.total_power),
    ("min_tone_power", |budget| &mut budget.min_tone_power),
    ("bandwidth_hz", |budget| &mut budget.bandwidth_hz),
    ("data_noise", |budget| &mut budget.data_noise),
    ("tone_noise", |budget| &mut budget.tone_noise),
    ("positioning_time_s", |budget| &mut budget.positioning_time_s),
    ("position_error_m", |budget| &mut budget.position_error_m),
];

pub(super) fn keys() -> impl Iterator<Item = &'static str> {
    FIELDS.iter().map(|(key, _)| *key)
}

/// What a file gives for each of [`FIELDS`].
#[derive(Clone, Debug, Default)]
pub(super) struct GivenBudget([Option<f64>; FIELDS.len()]);

impl GivenBudget {
    pub fn read(section: &Section, room: &Room) -> Result<Self> {
        section.allow(&keys().collect::<Vec<_>>())?;
        let mut given = Self::default();
        for (key, value) in keys().zip(&mut given.0) {
            *value = match key {
                "min_tone_power" => section.number(key, 0.0..=1e30)?,
                "position_error_m" => section.number(key, 0.0..=1e4)?,
                _ => section.number(key, POSITIVE)?,
            };
        }
        let leds = room.driven_leds().count();
        check(&given.over(Budget::sound_card(leds, 1.0)), leds, section)?;
        Ok(given)
    }

    pub fn over(&self, mut budget: Budget) -> Budget {
        for ((_, field), value) in FIELDS.iter().zip(self.0) {
            let field = field(&mut budget);
            *field = value.unwrap_or(*field);
        }
        budget
    }

    pub fn gives(&self, key: &str) -> bool {
        keys().zip(self.0).any(|(known, value)| known == key && value.is_some())
    }
}

/// Checks the keys against each other, and against a sound card's values for those left out.
fn check(budget: &Budget, leds: usize, section: &Section) -> Result<()> {
    let told = |key: &str| {
        let value = FIELDS.iter().find(|(known, _)| *known == key).map_or(0.0, |(_, field)| *field(&mut { *budget }));
        format!("`{key}` ({value:?}{})", if section.has(key) { "" } else { ", the default" })
    };
    let peak_sq = budget.symbol_peak.powi(2);
    let (swing, square) = ("the LED has no swing", "no signal within that peak has such a variance");
    let rules = [
        (budget.max_optical > budget.dc_bias, "max_optical", "above", "dc_bias", swing),
        (budget.electrical_headroom() > 0.0, "max_electrical", "above the square of", "dc_bias", swing),
        (budget.data_variance < peak_sq, "data_variance", "below the square of", "symbol_peak", square),
        (
            budget.tone_variance <= peak_sq * (1.0 + 1e-9),
            "tone_variance",
            "at most the square of",
            "symbol_peak",
            square,
        ),
    ];
    if let Some((_, key, relation, other, or_else)) = rules.into_iter().find(|(holds, ..)| !holds) {
        let message = format!("{} must be {relation} {}, or {or_else}", told(key), told(other));
        return Err(section.error(if section.has(key) { key } else { other }, message));
    }
    let most = budget.max_tone_power().min(budget.total_power / leds as f64);
    if section.has("min_tone_power") && budget.min_tone_power > most * (1.0 + 1e-9) {
        let least = told("min_tone_power");
        let message = format!("{least} is more than the {most:.4} that the limits leave each of {leds} LEDs; lower it");
        return Err(section.error("min_tone_power", message));
    }
    Ok(())
}
