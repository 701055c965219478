//! Stands in for the receiver when there is no feedback.

use crate::blocks::link_config::{LinkConfig, check_policy, rate_or_max};
use crate::blocks::noise_level::{NoiseLevel, USUAL_NOISE_RMS};
use crate::blocks::records::{Feedback, Tick};
use crate::dsp::allocation::{Budget, Scheme};
use crate::dsp::control::{ChannelState, Grant, LinkPolicy, McsSelector, Senders};
use crate::dsp::modem::LinkRequirement;
use crate::dsp::optics::LedSet;
use crate::graph::prelude::*;
use crate::report::numbers::{leds, rate};

/// Well beyond any LED. From much further, all of them lie so nearly one way that the solvers fail.
const FURTHEST_M: f64 = 1e5;

/// Allocates once, for a receiver that is assumed to rest at a known position, and calls for frames.
///
/// If the rate is infeasible there, nothing is sent and the program exits with 3.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// The receiver's [x, y]. Without it, the middle of the LEDs.
    at_m: Option<Vec<f64>>,
    /// The RMS of white noise that its samples would have at the waveform's rate. In a room whose `[budget]` gives
    /// the noise, its default is that.
    #[schemars(extend("default" = USUAL_NOISE_RMS))]
    noise_rms: Option<f64>,
    /// Payload bits a second, after all overhead; 0 for none, and "max" for the fastest. The slowest mode that carries
    /// it is used.
    #[serde(deserialize_with = "rate_or_max")]
    rate_bps: f64,
    /// Use only modes that leave the root of the CRLB at most this.
    max_crlb_m: Option<f64>,
    /// How the link is protected against position error.
    scheme: Scheme,
    /// The tolerated share of frames in outage.
    outage: f64,
    /// Let several LEDs send the same data, so that their light adds. They are taken to have one polarity and delay,
    /// which `vlpc setup` checks.
    joint: bool,
    /// Keep the rate with any this many LEDs blocked. Above 0 it implies `joint`.
    spare_leds: usize,
    /// What is added to the SNR that the mode was measured to need.
    margin_db: f64,
    /// The first frames carry no payload, in case a player or a recorder starts late.
    lead_in_frames: u64,
}

impl Default for Params {
    fn default() -> Self {
        let (scheme, margin_db) = (Scheme::default(), LinkRequirement::MARGIN_DB);
        Self {
            at_m: None,
            noise_rms: None,
            rate_bps: 32_000.0,
            max_crlb_m: None,
            scheme,
            outage: 0.01,
            joint: false,
            spare_leds: 0,
            margin_db,
            lead_in_frames: 2,
        }
    }
}

pub(super) struct Planner {
    ticks: Output<Tick>,
    grant: Grant,
    lead_in_frames: u64,
    /// The power of a signal that takes an LED's whole swing.
    peak_power: f64,
    noise_warning: Option<String>,
    next_frame: u64,
}

impl BlockType for Planner {
    const NAME: &'static str = "planner";
    const PORTS: &'static [Port] = &[Port::output::<Tick>("ticks", "One for each frame, all with the same request.")];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let Params { noise_rms, rate_bps, scheme, outage, margin_db, lead_in_frames, joint, spare_leds, .. } = params;
        let max_crlb_m = params.max_crlb_m.unwrap_or(f64::INFINITY);
        let policy =
            LinkPolicy { margin_db, max_crlb_m, joint, spare_leds, ..LinkPolicy::new(rate_bps, scheme, outage) };
        check_policy(&policy)?;
        if scheme == Scheme::Equal && rate_bps > 0.0 {
            return Err(Error::bad_parameter("scheme", "\"equal\" sends no data; choose another, or a rate of 0"));
        }
        let config = LinkConfig::new(setup)?;
        let (room, limits) = (&config.file.room, &config.limits()?);
        if max_crlb_m.is_finite() {
            config.file.check_can_locate().map_err(|error| error.in_parameter("max_crlb_m"))?;
        }

        config.file.check_spare_leds(spare_leds)?;
        let at_m = params.at_m.map_or(Ok(room.middle_m()), <[f64; 2]>::try_from);
        let at_m = at_m.map_err(|_| Error::bad_parameter("at_m", "must be [x, y]"))?;
        for axis_m in at_m {
            within("at_m", axis_m, -FURTHEST_M..=FURTHEST_M)?;
        }
        let noise = NoiseLevel::new(noise_rms, &config.file, room.waveform.sample_rate_hz())?;
        let noise_rms = within("noise_rms", noise.rms, 0.0..=10.0)?;
        let assumed = Budget::sampled(room.waveform, config.format.driven_leds().len(), noise_rms.max(1e-9));
        let conditions = ChannelState {
            at_m: room.point(at_m),
            covariance_m2: [[0.0; 2]; 2],
            height_variance_m2: 0.0,
            model_variance_m2: 0.0,
            serving_led: None,
            gain_ratio: 1.0,
            unseen_leds: LedSet::default(),
            tone_noise: assumed.tone_noise,
            data_noise: assumed.data_noise,
            positioning_time_s: assumed.positioning_time_s,
        };
        let selector = McsSelector { room, limits, policy: &policy };
        let gain = |led: usize| room.gain(led, conditions.at_m);
        let grant = match room.driven_leds().max_by(|&a, &b| gain(a).total_cmp(&gain(b))) {
            Some(led) if !room.can_locate() => selector.grant_for_gain(led, gain(led), conditions.data_noise),
            _ => selector.grant(&conditions).map_err(Error::unallocated)?,
        };
        let grant = if policy.is_joint() { jointly(&selector, &conditions, grant)? } else { grant };
        let granted_bps = grant.header.mode.map_or(0, |mode| mode.rate_bps());
        if f64::from(granted_bps) < policy.least_rate_bps(room.waveform) {
            let other =
                if max_crlb_m.is_finite() { "`max_crlb_m`" } else { "the modes that this room's frames can hold" };
            let cause = grant.limit.map_or(other.into(), |limit| limit.to_string());
            let highest = format!("the highest feasible rate is {granted_bps} bit/s, limited by {cause}");
            let error = Error::unmet(format!("`rate_bps` {rate_bps} is infeasible; {highest}"));
            return Err(error.about_parameter("rate_bps"));
        }
        let peak_power = config.file.power_limits().peak_power();
        Ok(Self {
            ticks: setup.output("ticks")?,
            grant,
            lead_in_frames,
            peak_power,
            noise_warning: noise.warning,
            next_frame: 0,
        })
    }
}

/// The grant for all the LEDs together; or `alone`, if that is faster and no LED is to be spare.
fn jointly(selector: &McsSelector, conditions: &ChannelState, alone: Grant) -> Result<Grant> {
    let (room, spare_leds) = (selector.room, selector.policy.spare_leds);
    let gain = |led: usize| if room.leds[led].beacon { 0.0 } else { room.gain(led, conditions.at_m) };
    let gains: Vec<f64> = (0..room.leds.len()).map(gain).collect();
    let senders = Senders { gains: &gains, spare_leds, least_tone: 0.0 };
    let shared = if room.can_locate() {
        selector.grant_among(conditions, Some(senders)).map_err(Error::unallocated)?
    } else {
        selector.grant_even_shares(senders, None, conditions.data_noise)
    };
    Ok(if spare_leds == 0 && alone.header.mode > shared.header.mode { alone } else { shared })
}

impl Block for Planner {
    fn step(&mut self) -> Result<Progress> {
        let count = self.ticks.write(|ticks| {
            for (tick, frame) in ticks.iter_mut().zip(self.next_frame..) {
                let mut request = self.grant.header.clone();
                request.mode = request.mode.filter(|_| frame >= self.lead_in_frames);
                let least_gain = request.mode.and(self.grant.least_gain);
                (tick.frame, tick.open_loop) = (frame, true);
                tick.feedback.clear();
                tick.feedback.push(Feedback { frame, request: Some(request), least_gain, ..Feedback::default() });
            }
            ticks.len()
        });
        self.next_frame += count as u64;
        Ok(Progress::of(count > 0, false))
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        self.noise_warning.iter().for_each(|warning| summary.warn(warning));
        let header = &self.grant.header;
        let power = |amplitude: &f64| amplitude * amplitude * self.peak_power;
        let (led, rate_bps) = (header.serving_led.map(|led| led + 1), header.mode.map_or(0, |mode| mode.rate_bps()));
        summary.field("rate_bps", rate_bps);
        summary.field("serving_led", led);
        summary.field("tone_power", header.tone_amplitudes.iter().map(power).collect::<Vec<f64>>());
        let data: Vec<f64> = (0..header.tone_amplitudes.len()).map(|led| header.data_amplitude_of(led)).collect();
        summary.field("data_power", header.data_power() * self.peak_power);
        summary.field("data_powers", led.map(|_| data.iter().map(power).collect::<Vec<f64>>()));
        let tones: Vec<String> = header.tone_amplitudes.iter().map(|tone| format!("{tone:.2}")).collect();
        summary.line("Tones", format_args!("{} of full scale", tones.join(", ")));
        if led.is_some() {
            let senders = || (0..data.len()).filter(|&led| data[led] > 0.0);
            let peaks: Vec<String> = senders().map(|led| format!("{:.2}", data[led])).collect();
            let (rate, noun) = (rate(rate_bps), if peaks.len() == 1 { "a peak" } else { "peaks" });
            summary.line("Data", format_args!("{rate} on {}, with {noun} of {}", leds(senders()), peaks.join(", ")));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{Context, Harness};
    use crate::io::RoomFile;

    #[test]
    fn a_place_far_beyond_any_room_is_bad_input() {
        let context = Context::default().with(RoomFile::load("desk").unwrap());
        let error = Harness::new::<Planner>("at_m = [0, 1e6]", &context, 1).run().unwrap_err();
        assert!(error.exit_status() == 2 && error.to_string().starts_with("`at_m` must be"), "{error}");
    }
}
