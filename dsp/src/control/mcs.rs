//! MCS selection: the fastest mode whose required SNR a feasible allocation can give.

use super::limits::{DriveLimits, LEAST_DATA_AMPLITUDE};
use crate::allocation::{Allocation, Demand, Error, Headroom, Limit, Problem, Scheme, Solver};
use crate::modem::frame::{Header, Mode};
use crate::modem::{LinkRequirement, Waveform, requirement};
use crate::optics::{LedSet, Point, Room};
use crate::signal::power_ratio;

/// Spare power raises the data to at most this share of the swing. More would gain under 3 dB, and leave the
/// serving LED's tone too weak beside a lamp, or to show a shadow.
pub(super) const MOST_SPARE_AMPLITUDE: f64 = 0.7;
/// The steps of the bisection that finds how far it may go.
const SPARE_STEPS: usize = 4;

/// What the user asks of every allocation.
#[derive(Clone, Copy, Debug)]
pub struct LinkPolicy {
    /// Payload bits a second; 0 for none, and infinity for the fastest mode that is feasible.
    pub rate_bps: f64,
    /// How the link is protected against position error.
    pub scheme: Scheme,
    /// p: the tolerated share of frames in outage.
    pub outage: f64,
    /// How the serving LED's tone and the data share its swing.
    pub headroom: Headroom,
    /// What solves each problem.
    pub solver: Solver,
    /// What is added to the SNR that a mode needs.
    pub margin_db: f64,
    /// The data band's peak is kept at least this, or at that of `equal` if that is less.
    pub least_data_amplitude: f64,
    /// A mode is feasible only if it leaves the root of the CRLB at most this.
    pub max_crlb_m: f64,
    /// The expected position error may grow by this share, for more data power than the mode needs.
    pub spare_error_share: f64,
    /// Several LEDs may send the data.
    pub joint: bool,
    /// The rate must hold with any this many of them blocked. Above 0 it implies `joint`.
    pub spare_leds: usize,
}

impl LinkPolicy {
    /// The paper's objective, the least CRLB, with no other wish.
    pub fn new(rate_bps: f64, scheme: Scheme, outage: f64) -> Self {
        Self {
            rate_bps,
            scheme,
            outage,
            headroom: Headroom::default(),
            solver: Solver::default(),
            margin_db: LinkRequirement::MARGIN_DB,
            least_data_amplitude: 0.0,
            max_crlb_m: f64::INFINITY,
            spare_error_share: 0.0,
            joint: false,
            spare_leds: 0,
        }
    }

    /// Whether several LEDs may send a payload.
    pub fn is_joint(&self) -> bool {
        (self.joint || self.spare_leds > 0) && self.rate_bps > 0.0 && self.scheme != Scheme::Equal
    }

    /// The least rate that meets the policy. One that asks for the fastest is met by any mode.
    pub fn least_rate_bps(&self, waveform: Waveform) -> f64 {
        let slowest_bps = waveform.modes().next().map_or(0, Mode::rate_bps);
        if self.rate_bps.is_finite() { self.rate_bps } else { slowest_bps.into() }
    }

    /// The slowest mode that carries the rate, or else the fastest there is; `None` for a rate of 0.
    pub fn asked_mode(&self, waveform: Waveform) -> Option<Mode> {
        waveform.mode_for(self.rate_bps).or_else(|| waveform.modes().next_back()).filter(|_| self.rate_bps > 0.0)
    }
}

/// What is known of the receiver at the frame that an allocation is for.
#[derive(Clone, Copy, Debug)]
pub struct ChannelState {
    /// Where it is expected.
    pub at_m: Point,
    /// The covariance of that position's error, beyond the CRLB.
    pub covariance_m2: [[f64; 2]; 2],
    /// The same for its height, where the room solves for that.
    pub height_variance_m2: f64,
    /// The mean square of the position's error that no tone power would remove.
    pub model_variance_m2: f64,
    /// The LED to send the data; otherwise the strongest there.
    pub serving_led: Option<usize>,
    /// The serving LED's gain over the model's.
    pub gain_ratio: f64,
    /// The LEDs that are blocked.
    pub unseen_leds: LedSet,
    /// σ_p²: the two-sided noise density at the tones.
    pub tone_noise: f64,
    /// σ_c²: the one-sided noise density in the data band.
    pub data_noise: f64,
    /// T_p.
    pub positioning_time_s: f64,
}

/// The LEDs that share the data.
#[derive(Clone, Copy, Debug)]
pub struct Senders<'a> {
    /// The gain to plan each LED's data for; 0 for one that sends none.
    pub gains: &'a [f64],
    /// The rate must hold with any this many of them blocked.
    pub spare_leds: usize,
    /// Every tone keeps this amplitude, or that of `equal` if that is less.
    pub least_tone: f64,
}

/// An allocation, ready to be sent.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Grant {
    /// The mode, and the amplitudes rounded down.
    pub header: Header,
    /// The least gain that the payload was planned for, before rounding; see [`Header::summed_gain`].
    pub least_gain: Option<f64>,
    /// What stood in the way of the asked mode, if a limit did.
    pub limit: Option<Limit>,
    /// Its tone was cut, since "power-sum" would have driven the serving LED past full scale.
    pub was_cut: bool,
}

/// Tries a room's modes from the asked one down.
#[derive(Clone, Copy)]
pub struct McsSelector<'a> {
    /// The LEDs and the photodiode.
    pub room: &'a Room,
    /// What they may be driven with.
    pub limits: &'a DriveLimits,
    /// What is asked.
    pub policy: &'a LinkPolicy,
}

impl McsSelector<'_> {
    /// The allocation for the fastest feasible mode up to the asked one; failing that, for a header
    /// alone; and failing that, `equal`.
    pub fn grant(&self, channel: &ChannelState) -> Result<Grant, Error> {
        self.grant_among(channel, None)
    }

    /// The same for several `senders`, if they are given, and not the serving LED alone.
    pub fn grant_among(&self, channel: &ChannelState, senders: Option<Senders>) -> Result<Grant, Error> {
        let mut highest_feasible_demand = f64::INFINITY;
        let mut limit = None;
        let gain_ratio = channel.gain_ratio;
        let asked = self.policy.asked_mode(self.room.waveform);
        let modes = self.room.waveform.modes().rev().map(Some).filter(|&mode| mode <= asked).chain([None]);
        for mode in modes.filter(|_| self.policy.scheme != Scheme::Equal) {
            let Some(requirement) = requirement(&self.limits.format, mode, self.limits.shaping) else { continue };
            let demand = self.demand(&requirement, channel.data_noise) / gain_ratio.powi(2);
            if demand > highest_feasible_demand {
                continue;
            }
            let mut problem =
                self.problem(channel, requirement.mean_power() * self.limits.format.frame_power(mode), demand);
            if let Some(Senders { gains, spare_leds, least_tone }) = senders {
                let equal_tone = self.limits.equal().tone_amplitudes.iter().copied().fold(least_tone, f64::min);
                problem.budget.min_tone_power = problem.budget.min_tone_power.max(equal_tone.powi(2));
                problem.senders = self.room.driven_leds().collect();
                (problem.data_gains, problem.spare_leds) = (Some(gains), spare_leds);
            }
            let mut outcome = problem.solve();
            // Where the LEDs in view cannot find the height or the gain, the tracker still has them from before.
            if matches!(outcome, Err(Error::Singular)) {
                problem.is_aided = true;
                outcome = problem.solve();
            }
            match outcome {
                Ok(allocation) if mode.is_some() && allocation.crlb_rmse_m > self.policy.max_crlb_m => {}
                Ok(allocation) => {
                    return self.round(&self.spend_spare(problem, allocation, channel), mode, gain_ratio, limit);
                }
                Err(Error::Infeasible(highest)) => {
                    highest_feasible_demand = highest.received_power;
                    limit.get_or_insert(highest.limit);
                }
                Err(error) => return Err(error),
            }
        }
        Ok(Grant { header: self.limits.equal().clone(), least_gain: None, limit, was_cut: false })
    }

    /// g² P_c: the received power that meets a mode's `requirement`, with the policy's margin.
    pub(super) fn demand(&self, requirement: &LinkRequirement, data_noise: f64) -> f64 {
        let required_snr = power_ratio(requirement.snr_db + self.policy.margin_db);
        required_snr * data_noise * self.room.waveform.symbol_rate_hz() / requirement.mean_power()
    }

    /// The allocation with the most data power whose expected position error is within the policy's share of the least.
    fn spend_spare(&self, mut problem: Problem, least: Allocation, channel: &ChannelState) -> Allocation {
        // With spare LEDs, what the serving LED would get must be there without it too. Otherwise its shadow would be a
        // step that no frame survives.
        let serving_gain = problem.data_gains.map(|gains| gains[least.serving_led]).filter(|_| problem.spare_leds > 0);
        let floor = problem.least_data_power.sqrt();
        let present = match serving_gain {
            Some(gain) => least.least_gain * least.data_power.sqrt() / gain,
            None => least.data_powers[least.serving_led].sqrt(),
        };
        let mut raised_to = |amplitude: f64| {
            match serving_gain {
                Some(gain) => problem.demand = Demand::ReceivedPower((amplitude * gain).powi(2)),
                None => problem.least_data_power = amplitude.powi(2),
            }
            problem.solve().ok()
        };
        let floored = (serving_gain.is_some() && present < floor).then(|| raised_to(floor)).flatten();
        let (present, least) = match floored.filter(|allocation| allocation.crlb_rmse_m <= self.policy.max_crlb_m) {
            Some(allocation) => (floor, allocation),
            None => (present, least),
        };
        if self.policy.spare_error_share == 0.0 {
            return least;
        }
        let expected_m2 = channel.model_variance_m2 + least.crlb_rmse_m.powi(2);
        let most_m2 = (1.0 + self.policy.spare_error_share).powi(2) * expected_m2 - channel.model_variance_m2;
        let most_m = most_m2.sqrt().min(self.policy.max_crlb_m);
        let (mut allowed, mut refused) = (present, MOST_SPARE_AMPLITUDE);
        let mut best = least;
        for step in 0..=SPARE_STEPS {
            if allowed >= refused {
                break;
            }
            let amplitude = if step == 0 { refused } else { (allowed * refused).sqrt() };
            match raised_to(amplitude).filter(|allocation| allocation.crlb_rmse_m <= most_m) {
                Some(allocation) => (allowed, best) = (amplitude, allocation),
                None => refused = amplitude,
            }
        }
        best
    }

    fn problem(&self, channel: &ChannelState, data_variance: f64, demand: f64) -> Problem<'_> {
        let mut budget = self.limits.budget;
        budget.data_variance = data_variance;
        budget.tone_noise = channel.tone_noise;
        budget.data_noise = channel.data_noise;
        budget.positioning_time_s = channel.positioning_time_s;
        let least_data = self.policy.least_data_amplitude.max(LEAST_DATA_AMPLITUDE);
        Problem {
            scheme: self.policy.scheme,
            outage: self.policy.outage,
            headroom: self.policy.headroom,
            solver: self.policy.solver,
            demand: Demand::ReceivedPower(demand),
            serving_led: channel.serving_led,
            extra_covariance_m2: channel.covariance_m2,
            extra_height_variance_m2: channel.height_variance_m2,
            least_data_power: least_data.min(self.limits.equal().data_amplitude).powi(2),
            unseen_leds: channel.unseen_leds,
            ..Problem::new(self.room, budget, channel.at_m)
        }
    }

    fn round(
        &self,
        allocation: &Allocation,
        mode: Option<Mode>,
        gain_ratio: f64,
        limit: Option<Limit>,
    ) -> Result<Grant, Error> {
        let (serving, least_tone) = (allocation.serving_led, self.limits.budget.min_tone_power.sqrt());
        let mut header = self.limits.equal().clone();
        header.share_data(serving, allocation.data_powers.iter().map(|power| power.sqrt().min(1.0 - least_tone)));
        let mut was_cut = false;
        for &led in self.limits.format.driven_leds() {
            // A solver stops a hair inside a limit, which must not cost a whole step of the grid.
            let tone = (allocation.tone_power[led].sqrt() * (1.0 + 2e-7)).max(least_tone);
            let beside_data = 1.0 - header.data_amplitude_of(led);
            was_cut |= tone > beside_data + 1e-4;
            header.tone_amplitudes[led] = tone.min(if led == serving { beside_data } else { beside_data + 2e-7 });
        }
        (header.mode, header.shaping) = (mode, self.limits.shaping);
        header.round_down();
        if !self.limits.allows(&header) {
            return Err(Error::SolverFailed("its answer breaks a power limit"));
        }
        Ok(Grant { header, least_gain: mode.map(|_| allocation.least_gain * gain_ratio), limit, was_cut })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::allocation::Budget;
    use crate::modem::frame::FrameFormat;
    use crate::optics::{Led, Receiver};

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(64))]
        #[test]
        fn a_grant_keeps_the_budget_and_gives_its_mode_the_snr_that_it_needs(
            at in [0.0..1.0, 0.0..1.0], noise_db in -90.0..-10.0, rate_bps in 0.0..140e3,
            total_power in 0.2..5.0, max_electrical in 1.02..2.0, power_sum: bool, spends_spare: bool,
        ) {
            let leds = [[0.0, 0.0, 1.0], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0], [1.0, 1.0, 1.0]].map(Led::at);
            let room = Room::new(leds.to_vec(), Receiver::new(0.0, 0.7, 70.0));
            let budget = Budget { total_power, max_electrical, ..Budget::sound_card(4, 10f64.powf(noise_db / 20.0)) };
            let limits = DriveLimits::new(&room, &FrameFormat::new(&room).unwrap(), &budget).unwrap();
            let headroom = if power_sum { Headroom::PowerSum } else { Headroom::Peak };
            let spare_error_share = if spends_spare { 0.05 } else { 0.0 };
            let policy = LinkPolicy { headroom, margin_db: 1.0, spare_error_share, ..LinkPolicy::new(rate_bps, Scheme::Bernstein, 0.01) };
            let channel = ChannelState {
                at_m: room.point(at), covariance_m2: [[0.0; 2]; 2], height_variance_m2: 0.0, model_variance_m2: 1e-4, serving_led: None, gain_ratio: 1.0,
                unseen_leds: LedSet::default(), tone_noise: budget.tone_noise, data_noise: budget.data_noise, positioning_time_s: 0.05,
            };
            let Grant { header, .. } = McsSelector { room: &room, limits: &limits, policy: &policy }.grant(&channel).unwrap();
            let data = header.data_amplitude;
            prop_assert!(header.mode <= policy.asked_mode(room.waveform));
            prop_assert!(header.tone_amplitudes.iter().map(|tone| tone * tone).sum::<f64>() + data * data <= total_power * 1.00001);
            prop_assert!((0..4).all(|led| !header.sends_data(led) || header.tone_amplitudes[led] + data <= 1.00001));
            if let (Some(led), false) = (header.serving_led, power_sum) {
                let requirement = requirement(limits.format(), header.mode, header.shaping).unwrap();
                let power = (room.gain(led, channel.at_m) * data).powi(2) * requirement.mean_power();
                prop_assert!(10.0 * (power / (budget.data_noise * 16e3)).log10() >= requirement.snr_db + 0.79);
            }
        }
    }
}
