//! Records of the way back, from the receiver's allocator to the transmitter.

use super::Feedback;
use crate::dsp::modem::frame::Mode;
use crate::graph::{Item, Output};

/// The result of link adaptation for one frame.
#[doc(alias = "link adaptation")]
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Decision {
    /// The payload rate that the user asked for.
    pub asked_bps: u32,
    /// The mode that carries it, or else the fastest feasible one; `None` if there is none, or nothing to plan from.
    pub granted: Option<Mode>,
    /// Whether the asked rate is feasible; `None` if there was nothing to plan from, and under `equal`.
    pub feasible: Option<bool>,
    /// p: the share of frames that may be in outage.
    pub outage_target: f64,
    /// Whether this frame's own payload was sent with a promise; `None` if it had none for this receiver.
    pub promised: Option<bool>,
    /// The least gain that had been promised for it.
    pub least_gain: Option<f64>,
    /// Whether its tone was weaker than that, by more than the tone's own noise. Where no tone could be measured,
    /// whether its payload failed to arrive.
    pub missed: Option<bool>,
    /// A payload was due in it, and not even its header came.
    pub payload_lost: bool,
    /// What the other LEDs sent of this frame's data, by the request that it answered.
    pub(crate) joint_amplitudes: Vec<f64>,
}

impl Item for Decision {
    const NAME: &'static str = "decisions";
}

impl Item for Feedback {
    const NAME: &'static str = "feedback";
}

/// The call to send one frame, with the feedback that has come in time for it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Tick {
    /// The frame's number.
    pub frame: u64,
    /// What has come since the last tick, oldest first.
    pub feedback: Vec<Feedback>,
    /// No receiver is heard from: the feedback is only what the transmitter assumes.
    pub open_loop: bool,
    /// How many receivers could be heard from, silent ones included.
    pub receivers: usize,
}

impl Tick {
    /// Sends the tick of a closed loop, which takes all of `feedback`, if there is room for it.
    pub(crate) fn send(ticks: &mut Output<Self>, frame: u64, receivers: usize, feedback: &mut Vec<Feedback>) -> bool {
        let fill = |tick: &mut Self| {
            (tick.frame, tick.receivers, tick.open_loop) = (frame, receivers, false);
            tick.feedback.clear();
            tick.feedback.append(feedback);
        };
        ticks.write(|slots| slots.first_mut().map(fill).map_or(0, |()| 1)) == 1
    }
}

impl Item for Tick {
    const NAME: &'static str = "ticks";
}
