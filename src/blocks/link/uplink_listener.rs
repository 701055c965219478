//! The controller's end of the UDP uplink.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde_json::json;

use super::udp;
use crate::blocks::link_config::LinkConfig;
use crate::blocks::records::{Feedback, Tick};
use crate::dsp::modem::frame::MAX_RECEIVERS;
use crate::graph::prelude::*;
use crate::io::socket::{Address, Socket};
use crate::protocol::uplink::{Refusal, UplinkServer};

/// Takes feedback from receivers in other processes, over UDP, and calls for each frame.
///
/// It ignores and counts what is malformed, forged, stale, repeated, outside the room's limits or
/// from an unknown receiver. It calls for a frame only when the rest of the graph has nothing left
/// to do, so that each has the newest feedback: a `soundcard` or a `throttle` sets the pace.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// The HOST:PORT to listen on. Any address but loopback needs `key_file`.
    listen: String,
    /// A file of 16 or more secret bytes, of which every receiver has a copy.
    key_file: Option<PathBuf>,
    /// How many receivers there are, numbered from 1.
    receivers: usize,
    /// Feedback on a frame that was sent longer ago than this is stale.
    max_age_frames: u64,
    /// Send from several LEDs for a receiver that asks for it.
    joint: bool,
}

impl Default for Params {
    fn default() -> Self {
        Self { listen: Address::DEFAULT.to_owned(), key_file: None, receivers: 1, max_age_frames: 40, joint: true }
    }
}

pub(super) struct UplinkListener {
    ticks: Output<Tick>,
    address: Address,
    socket: Option<Socket>,
    server: UplinkServer,
    next_frame: u64,
    due: Vec<Feedback>,
    reply: Vec<u8>,
    status: Vec<ClientStatus>,
    ignored: BTreeMap<Refusal, u64>,
}

/// What has been accepted from one receiver.
#[derive(Clone, Default)]
struct ClientStatus {
    messages: u64,
    /// The newest feedback, and how many frames late it acted.
    last: Option<(Feedback, u64)>,
}

impl BlockType for UplinkListener {
    const NAME: &'static str = "uplink_listener";
    const PORTS: &'static [Port] = &[Port::output::<Tick>("ticks", "One for each frame to send.")];
    const IS_EXTERNAL: bool = true;
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let key = udp::key(params.key_file.as_deref(), setup)?;
        let receivers = within("receivers", params.receivers, 1..=MAX_RECEIVERS)?;
        let max_age_frames = within("max_age_frames", params.max_age_frames, 2..=500)?;
        Ok(Self {
            ticks: setup.output("ticks")?,
            address: Address::resolve(&params.listen, key.is_secret()).map_err(|error| error.in_parameter("listen"))?,
            socket: None,
            server: UplinkServer::new(key, udp::nonce()?, LinkConfig::new(setup)?.limits()?, receivers, max_age_frames)
                .with_joint(params.joint),
            next_frame: 0,
            due: Vec::new(),
            reply: Vec::new(),
            status: vec![ClientStatus::default(); receivers],
            ignored: Refusal::ALL.map(|refusal| (refusal, 0)).into(),
        })
    }
}

impl Block for UplinkListener {
    fn start(&mut self) -> Result<()> {
        self.socket = Some(Socket::listening_on(self.address)?);
        Ok(())
    }

    fn step(&mut self) -> Result<Progress> {
        let Some(socket) = &self.socket else { return Ok(Progress::Finished) };
        socket.receive(|datagram, sender| {
            if self.server.answer(datagram, &mut self.reply) {
                // The receiver asks again if this is lost.
                socket.send(&self.reply, sender).ok();
                return;
            }
            match self.server.admit(datagram, self.next_frame, &mut self.reply) {
                Ok(feedback) => {
                    let status = &mut self.status[feedback.receiver];
                    status.messages += 1;
                    status.last = Some((feedback.clone(), self.next_frame - feedback.frame));
                    self.due.push(feedback);
                }
                Err(refusal) => *self.ignored.entry(refusal).or_default() += 1,
            }
            if !self.reply.is_empty() {
                // The receiver's next report earns another handshake if this one is lost.
                socket.send(&self.reply, sender).ok();
            }
        });
        Ok(Progress::Waiting)
    }

    fn release(&mut self) -> bool {
        let is_sent = Tick::send(&mut self.ticks, self.next_frame, self.status.len(), &mut self.due);
        self.next_frame += u64::from(is_sent);
        is_sent
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        let mut receivers = Vec::new();
        for (ClientStatus { messages, last }, number) in self.status.iter().zip(1..) {
            let (gains, delay_frames) = last.as_ref().map(|(feedback, delay)| (&feedback.gains[..], delay)).unzip();
            receivers
                .push(json!({"receiver": number, "messages": messages, "delay_frames": delay_frames, "gains": gains}));
            match delay_frames {
                Some(delay) => summary.line(
                    &format!("Receiver {number}"),
                    format_args!("{messages} messages, the last {delay} frames late"),
                ),
                None => summary.warn(format_args!("receiver {number} was never heard from on {}", self.address)),
            }
        }
        summary.field("uplink", json!({"receivers": receivers, "ignored": self.ignored}));
        let counts =
            self.ignored.iter().filter(|(_, count)| **count > 0).map(|(refusal, count)| format!("{count} {refusal}"));
        let counts = counts.collect::<Vec<_>>().join(", ");
        summary.line("Messages ignored", if counts.is_empty() { "none" } else { &counts });
        Ok(())
    }
}
