//! Sets the data band against the tones: its pilots, for whether its senders add, and its errors, for the noise.

use super::coherence::{Arrival, Coherence, Measured};
use super::mcs::McsSelector;
use super::noise::NoiseEstimator;
use super::observation::FrameObservation;
use super::requests::Request;
use crate::modem::requirement;
use crate::signal::power_ratio;

/// What one receiver has seen of the data band's noise.
#[derive(Default)]
pub(super) struct DataBand {
    /// For frames from one LED or all, and for those from several.
    noise: NoiseEstimator,
    joint_noise: NoiseEstimator,
}

impl DataBand {
    /// Takes in a frame, with the `request` that it answered if that was this `receiver`'s.
    pub fn observe(
        &mut self,
        selector: &McsSelector,
        receiver: usize,
        frame: &FrameObservation,
        request: Option<&Request>,
        coherence: &mut Coherence,
    ) {
        let format = selector.limits.format();
        // Only the request says which other LEDs sent a frame.
        let are_senders_known = request.is_some() || frame.header.serving_led.is_none();
        let header = request.map_or(frame.header, |request| &request.header);
        let on_trial = request.and_then(|request| request.joint.on_trial);
        if let Some([gain, variance]) = frame.symbol_gain.filter(|_| are_senders_known)
            && let Some(requirement) = requirement(format, header.mode, header.shaping)
        {
            let peak = requirement.envelope_peak();
            let amplitude = Measured { value: f64::from(gain) * peak, variance: f64::from(variance) * peak * peak };
            let FrameObservation { gains, gain_variances, .. } = *frame;
            let had_groups = coherence.has_groups();
            coherence.observe(
                frame.frame,
                &Arrival { header, on_trial, gains, gain_variances, amplitude, distortion: requirement.distortion },
            );
            if coherence.has_groups() != had_groups {
                self.joint_noise = NoiseEstimator::default();
            }
        }

        // Estimate noise only from our own and header-only frames. Other receivers' frames use another LED and
        // power, which would bias it.
        let is_usable = frame.header.receiver == receiver || frame.header.mode.is_none();
        let is_sum_known = on_trial.is_none() && (are_senders_known || !selector.policy.is_joint());
        let senders = format.driven_leds().iter().filter(|&&led| header.sends_data(led));
        let share = |led: usize| header.data_amplitude_of(led) / header.data_amplitude;
        let gain = senders.map(|&led| share(led) * frame.measured_or_model_gain(selector.room, led)).sum();
        // What several LEDs lose to each other must not be held against one.
        let (noise, other) = match header.joint_amplitudes.is_empty() {
            true => (&mut self.noise, &mut self.joint_noise),
            false => (&mut self.joint_noise, &mut self.noise),
        };
        if let Some(snr_db) = frame.snr_db.filter(|_| is_usable && is_sum_known) {
            noise.observe(format, frame.header, gain, power_ratio(-snr_db), 2.0 * frame.tone_noise);
            other.idle();
        }
        if let Some(arrived) = frame.payload_ok.filter(|_| on_trial.is_none()) {
            noise.observe_payload(arrived);
        }
    }

    /// σ_c²: as the symbols have shown it, and until then as at the tones.
    pub fn noise(&self, frame: &FrameObservation) -> f64 {
        let white = 2.0 * frame.finite_tone_noise();
        self.noise.density_beside(white).unwrap_or(white)
    }

    /// The same for several senders. Until it has been seen, it is one sender's, raised by what they lose to each other.
    pub fn joint_noise(&self, frame: &FrameObservation, coherence: &Coherence) -> f64 {
        let seen = self.joint_noise.density_beside(2.0 * frame.tone_noise);
        seen.unwrap_or_else(|| self.noise(frame) / coherence.efficiency().min(1.0).powi(2))
    }
}
