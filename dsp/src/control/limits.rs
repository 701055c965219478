//! What the LEDs may be driven with.

use crate::allocation::Budget;
use crate::modem::frame::{FrameFormat, Header, MAX_RECEIVERS};
use crate::modem::{Shaping, requirement};
use crate::optics::Room;

/// The header's share of the swing while there is no serving LED.
const EQUAL_HEADER_SHARE: f64 = 0.3;
/// The data band's least amplitude, which keeps it well above the spectral splatter of the tones' ramps.
pub(super) const LEAST_DATA_AMPLITUDE: f64 = 1.0 / 30.0;
/// Room for rounding error in a sum that is meant to reach a limit.
const SLACK: f64 = 1.0 + 1e-6;

/// A room's power limits, as they bear on a frame's header.
#[derive(Clone, Debug)]
pub struct DriveLimits {
    pub(super) format: FrameFormat,
    /// The room's budget with a swing of 1, sines for tones, and a least tone that a header can say.
    pub(super) budget: Budget,
    pub(super) shaping: Shaping,
    equal: Header,
}

impl DriveLimits {
    /// The limits that `budget` sets; `None` if they leave a header no power beside the least tones.
    pub fn new(room: &Room, format: &FrameFormat, budget: &Budget) -> Option<Self> {
        let (swing_power, peak_sq) = (budget.peak_power(), budget.symbol_peak.powi(2));
        let least_tone = Header::tone_at_least((budget.min_tone_power / swing_power).sqrt());
        let mut scaled = Budget::sound_card(format.driven_leds().len(), 1.0);
        scaled.max_electrical = 1.0 + budget.electrical_headroom() / (swing_power * peak_sq);
        scaled.total_power = budget.total_power / swing_power;
        scaled.min_tone_power = least_tone.powi(2);
        scaled.position_error_m = budget.position_error_m;
        let mut limits = Self {
            format: format.clone(),
            budget: scaled,
            shaping: Shaping::nearest(budget.data_variance / peak_sq),
            equal: Header::default(),
        };
        // Under a tight budget, tones and header come down together until they fit.
        let shrunk = |step: i32| {
            let scale = 0.99f64.powi(step);
            let tone = ((1.0 - EQUAL_HEADER_SHARE) * scale).max(least_tone);
            let tone_amplitudes = room.leds.iter().map(|led| if led.beacon { 1.0 } else { tone }).collect();
            let mut header =
                Header { data_amplitude: EQUAL_HEADER_SHARE * scale, tone_amplitudes, ..Header::default() };
            header.round_down();
            header
        };
        let mut candidates = (0..).map(shrunk).take_while(|header| header.data_amplitude > LEAST_DATA_AMPLITUDE / 3.0);
        limits.equal = candidates.find(|header| limits.allows(header))?;
        Some(limits)
    }

    /// The format of the frames.
    pub fn format(&self) -> &FrameFormat {
        &self.format
    }

    /// Where every run starts: equal tones, no payload, and the header on every LED.
    pub fn equal(&self) -> &Header {
        &self.equal
    }

    /// Whether a frame can be sent with `header`, and keeps every limit. NaN keeps none.
    pub fn allows(&self, header: &Header) -> bool {
        let (driven, data) = (self.format.driven_leds(), header.data_amplitude);
        let Some(requirement) = requirement(&self.format, header.mode, header.shaping) else { return false };
        let data_variance = requirement.mean_power() * self.format.frame_power(header.mode);
        let is_well_formed = header.receiver < MAX_RECEIVERS
            && header.serving_led.is_none_or(|led| driven.contains(&led))
            && driven.iter().all(|&led| led < header.tone_amplitudes.len())
            // Less would be rounded up, past what was checked.
            && data * SLACK >= Header::least_data_amplitude();
        let amplitudes = |&led: &usize| (header.tone_amplitudes[led], if header.sends_data(led) { data } else { 0.0 });
        let fits = |(tone, data): (f64, f64)| {
            tone * SLACK >= self.budget.min_tone_power.sqrt()
                && tone + data <= SLACK
                && tone * tone / 2.0 + data * data * data_variance <= self.budget.electrical_headroom() * SLACK
        };
        let total = || driven.iter().map(amplitudes).map(|(tone, data)| tone * tone + data * data).sum::<f64>();
        is_well_formed && driven.iter().map(amplitudes).all(fits) && total() <= self.budget.total_power * SLACK
    }
}
