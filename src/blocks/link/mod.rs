//! The payload's two ends, and the way back from the receiver to the transmitter.

mod payload_sink;
mod payload_source;
mod udp;
mod uplink;
mod uplink_listener;
mod uplink_sender;

use crate::graph::Registry;

pub(super) fn register(registry: Registry) -> Registry {
    registry
        .with::<payload_source::PayloadSource>()
        .with::<payload_sink::PayloadSink>()
        .with::<uplink::Uplink>()
        .with::<uplink_listener::UplinkListener>()
        .with::<uplink_sender::UplinkSender>()
}
