//! The grant for the serving LED alone: the fastest mode that can be promised or, failing that, the fastest that is
//! likely to arrive, with no promise.

use super::margin::GainPromise;
use super::mcs::{ChannelState, Grant, LinkPolicy, McsSelector};
use super::observation::FrameObservation;
use crate::allocation::{Error, Scheme};

/// From the predicted channel. Where no margin is being learnt, the scheme is the paper's, and sends only what it promises.
pub(super) fn grant(
    selector: &McsSelector,
    channel: &ChannelState,
    promise: Option<&GainPromise>,
    learns_margin: bool,
) -> Result<Grant, Error> {
    let policy = selector.policy;
    let model_gain = channel.serving_led.map_or(0.0, |led| selector.room.gain(led, channel.at_m));
    let for_gain = |gain: f64, policy: &LinkPolicy| {
        let channel = ChannelState { gain_ratio: gain / model_gain, ..*channel };
        // The learnt margin holds every error, so the scheme's own would count them twice.
        let policy = LinkPolicy { scheme: Scheme::Perfect, ..*policy };
        McsSelector { policy: &policy, ..*selector }.grant(&channel)
    };
    let grant = match promise.filter(|_| model_gain > 0.0) {
        Some(promise) => for_gain(promise.least_gain, policy)?,
        None => selector.grant(channel)?,
    };
    if grant.header.mode.is_some() || !learns_margin || policy.rate_bps == 0.0 || model_gain == 0.0 {
        return Ok(grant);
    }
    let likely_gain = promise.map_or(model_gain * channel.gain_ratio, |promise| promise.likely_gain);
    let generous = LinkPolicy { spare_error_share: f64::INFINITY, ..*policy };
    let best_effort = for_gain(likely_gain, &generous)?;
    Ok(if best_effort.header.mode.is_some() { Grant { least_gain: None, ..best_effort } } else { grant })
}

/// From the serving LED's measured gain alone. No mode can then be known to keep a `max_crlb_m`.
pub(super) fn grant_without_position(
    selector: &McsSelector,
    frame: &FrameObservation,
    promise: Option<&GainPromise>,
    data_noise: f64,
) -> Option<Grant> {
    let (led, measured) = frame.serving_gain().filter(|_| selector.policy.max_crlb_m.is_infinite())?;
    // Until a margin is learnt: Chernoff's bound on how far the next reading of a steady gain falls below this one.
    let noise_margin = (-4.0 * selector.policy.outage.ln() * frame.gain_variances.get(led)?).sqrt();
    let for_gain = |gain: f64| selector.grant_for_gain(led, gain, data_noise);
    let grant = for_gain(promise.map_or(measured - noise_margin, |promise| promise.least_gain));
    if grant.header.mode.is_some() {
        return Some(grant);
    }
    Some(Grant { least_gain: None, ..for_gain(promise.map_or(measured, |promise| promise.likely_gain)) })
}
