//! A policy of the caller's own, which has the last word on each of the allocator's requests.

use std::rc::Rc;

use serde::Serialize;

use crate::blocks::link_config::LinkConfig;
use crate::blocks::link_state::LinkState;
use crate::blocks::records::Track;
use crate::blocks::refusals::Refusals;
use crate::dsp::control::{Adaptation, DriveLimits, FrameObservation};
use crate::dsp::modem::Shaping;
use crate::dsp::modem::frame::{Header, Mode};
use crate::dsp::optics::Point;
use crate::graph::prelude::*;
use crate::io::RoomFile;

/// In a graph's context, it is asked after each sound frame. An answer of `None` keeps the allocator's request.
pub struct Policy(pub Box<PolicyFn>);

type PolicyFn = dyn Fn(&PolicyInput) -> Result<Option<PolicyRequest>>;

/// In a graph's context, it has the [`Policy`] asked after lost frames too.
pub(crate) struct AsksOfLostFrames;

/// What a receiver knows after one frame. LEDs and receivers count from 1.
#[derive(Serialize)]
#[non_exhaustive]
pub struct PolicyInput<'a> {
    /// Which receiver this is.
    pub receiver: usize,
    /// The number of the frame.
    pub frame: u64,
    /// Its middle.
    pub time_s: f64,
    /// It has no readings, since its header was not read or its samples were damaged. Only a policy that has asked for
    /// such frames gets them. Their `proposal` is `equal`, and so is `sent` where the header is not known.
    pub is_lost: bool,
    /// Each LED's measured gain; NaN where its tone was not sent.
    pub gains: &'a [f64],
    /// The variance that noise gives each gain.
    pub gain_variances: &'a [f64],
    /// σ_p²: the two-sided noise density around the tones.
    pub noise_density: f64,
    /// The SNR of its symbols.
    pub snr_db: Option<f64>,
    /// Whether its payload passed its check, if it had one.
    pub payload_ok: Option<bool>,
    /// Its own fix.
    pub position_m: Option<Point>,
    /// The error that this fix expects of itself.
    pub expected_rmse_m: Option<f64>,
    /// The track's position.
    pub track_m: Option<Point>,
    /// The track's velocity.
    pub velocity_m_s: Option<[f64; 3]>,
    /// The LED that the built-in allocator would have send the data.
    pub serving_led: Option<usize>,
    /// What the frame was sent with.
    pub sent: PolicyRequest,
    /// The built-in allocator's request.
    pub proposal: PolicyRequest,
}

/// What a frame is to be sent with. Amplitudes are shares of the swing, and LEDs count from 1.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[non_exhaustive]
pub struct PolicyRequest {
    /// The peak of each LED's tone.
    pub tone_amplitudes: Vec<f64>,
    /// The peak of the data on the serving LED.
    pub data_amplitude: f64,
    /// For joint transmission, the peak of the same data on each of the other LEDs. The serving LED's entry is ignored.
    #[serde(default)]
    pub joint_amplitudes: Option<Vec<f64>>,
    /// The LED that sends the data.
    pub serving_led: Option<usize>,
    /// The payload rate, or 0 for none.
    pub rate_bps: f64,
    /// The gain down to which the rate is promised, for counting outages.
    pub least_gain: Option<f64>,
}

impl PolicyRequest {
    fn of(header: &Header, least_gain: Option<f64>) -> Self {
        Self {
            tone_amplitudes: header.tone_amplitudes.to_vec(),
            data_amplitude: header.data_amplitude,
            joint_amplitudes: Some(header.joint_amplitudes.to_vec()).filter(|amplitudes| !amplitudes.is_empty()),
            serving_led: header.serving_led.map(|led| led + 1),
            rate_bps: header.mode.map_or(0, Mode::rate_bps).into(),
            least_gain,
        }
    }
}

/// One allocator's use of the [`Policy`].
pub(super) struct OwnPolicy {
    policy: Rc<Policy>,
    file: Rc<RoomFile>,
    limits: DriveLimits,
    link: Rc<LinkState>,
    receiver: usize,
    refusals: Refusals,
    asks_of_lost_frames: bool,
}

impl OwnPolicy {
    /// `None` if the graph has no policy.
    pub fn new(setup: &Setup, config: &LinkConfig, receiver: usize) -> Result<Option<Self>> {
        let Some(policy) = setup.shared() else { return Ok(None) };
        Ok(Some(Self {
            policy,
            file: config.file.clone(),
            limits: config.limits()?,
            link: LinkState::of(setup),
            receiver,
            refusals: Refusals::default(),
            asks_of_lost_frames: setup.shared::<AsksOfLostFrames>().is_some(),
        }))
    }

    /// Puts the policy's request in the place of the allocator's, or `equal` if it breaks a limit. `joint_amplitudes` are
    /// those that the frame was sent with.
    pub fn revise(
        &mut self,
        frame: &FrameObservation,
        joint_amplitudes: &[f64],
        time_s: f64,
        adaptation: &mut Adaptation,
    ) -> Result<()> {
        let mut sent = frame.header.clone();
        sent.joint_amplitudes = joint_amplitudes.iter().copied().collect();
        let input = PolicyInput {
            receiver: self.receiver + 1,
            frame: frame.frame,
            time_s,
            is_lost: false,
            gains: frame.gains,
            gain_variances: frame.gain_variances,
            noise_density: frame.tone_noise,
            snr_db: frame.snr_db,
            payload_ok: frame.payload_ok,
            position_m: frame.fix.map(|fix| fix.at_m),
            expected_rmse_m: frame.fix.map(|fix| fix.rmse_m()),
            track_m: frame.motion.map(|motion| motion.at_m),
            velocity_m_s: frame.motion.map(|motion| motion.velocity_m_s),
            serving_led: frame.serving_led.map(|led| led + 1),
            sent: PolicyRequest::of(&sent, adaptation.sent.and_then(|sent| sent.least_gain)),
            proposal: PolicyRequest::of(&adaptation.request, adaptation.least_gain),
        };
        if let Some(request) = self.ask(&input)? {
            (adaptation.request, adaptation.least_gain) = request;
            adaptation.feasible = None;
        }
        Ok(())
    }

    /// The policy's request after a lost frame, and its least gain, if it is asked and makes one.
    pub fn answer_loss(&mut self, track: &Track, payload_ok: Option<bool>) -> Result<Option<(Header, Option<f64>)>> {
        if !self.asks_of_lost_frames {
            return Ok(None);
        }
        let (tones, unknown) = (&track.position.tones, vec![f64::NAN; self.file.room.leds.len()]);
        self.ask(&PolicyInput {
            receiver: self.receiver + 1,
            frame: tones.frame,
            time_s: tones.time_s,
            is_lost: true,
            gains: &unknown,
            gain_variances: &unknown,
            noise_density: f64::NAN,
            snr_db: None,
            payload_ok,
            position_m: None,
            expected_rmse_m: None,
            track_m: track.smoothed.as_ref().map(|motion| motion.at_m),
            velocity_m_s: track.smoothed.as_ref().map(|motion| motion.velocity_m_s),
            serving_led: None,
            sent: PolicyRequest::of(tones.header.as_ref().unwrap_or(self.limits.equal()), None),
            proposal: PolicyRequest::of(self.limits.equal(), None),
        })
    }

    fn ask(&mut self, input: &PolicyInput) -> Result<Option<(Header, Option<f64>)>> {
        let Some(request) = (self.policy.0)(input)? else { return Ok(None) };
        let header = self.header(&request).map_err(|error| error.at("the policy's request"))?;
        if !header.joint_amplitudes.is_empty() {
            self.link.wants_joint.set(true);
            // The allocator's own request is for one LED, which any controller can send.
            if self.link.lacks_joint.get() {
                return Ok(None);
            }
        }
        let least_gain = header.mode.and(request.least_gain);
        let is_admitted = self.refusals.admits(&self.limits, &header);
        Ok(Some(if is_admitted { (header, least_gain) } else { (self.limits.equal().clone(), None) }))
    }

    pub fn warning(&self) -> Option<String> {
        let (count, breach) = self.refusals.first()?;
        Some(format!(
            "{count} of the policy's requests broke the room's limits, and `equal` was asked for instead; in the first, {breach}"
        ))
    }

    /// The header that says `request`, whatever its amplitudes.
    fn header(&self, request: &PolicyRequest) -> Result<Header> {
        let room = &self.file.room;
        let leds = room.leds.len();
        let lists = [
            ("tone_amplitudes", Some(&request.tone_amplitudes)),
            ("joint_amplitudes", request.joint_amplitudes.as_ref()),
        ];
        for (name, list) in lists {
            if let Some(given) = list.map(Vec::len).filter(|&given| given != leds) {
                return Err(Error::bad_parameter(name, format!("has {given} values, for {leds} LEDs")));
            }
        }
        let fastest_bps = room.waveform.modes().next_back().map_or(0, Mode::rate_bps);
        let rate_bps = within("rate_bps", request.rate_bps, 0.0..=fastest_bps.into())?;
        request.least_gain.map(|gain| within("least_gain", gain, 0.0..=1e30)).transpose()?;

        let mut header = self.limits.equal().clone();
        header.data_amplitude = request.data_amplitude;
        for led in room.driven_leds() {
            header.tone_amplitudes[led] = request.tone_amplitudes[led];
        }
        match request.serving_led {
            Some(number) => {
                let budget = self.file.power_limits();
                let serving_led = within("serving_led", number, 1..=leds)? - 1;
                let mut amplitudes = request.joint_amplitudes.clone().unwrap_or_else(|| vec![0.0; leds]);
                amplitudes[serving_led] = request.data_amplitude;
                header.share_data(serving_led, amplitudes);
                header.mode = room.waveform.mode_for(rate_bps).filter(|_| rate_bps > 0.0);
                header.shaping = Shaping::nearest(budget.data_variance / budget.symbol_peak.powi(2));
            }
            None if rate_bps > 0.0 => return Err(Error::bad_parameter("serving_led", "is needed for a rate above 0")),
            None => {}
        }
        Ok(header)
    }
}
