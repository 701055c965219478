//! A receiver's end of the UDP uplink.

use std::path::PathBuf;
use std::rc::Rc;

use serde_json::json;

use super::udp;
use crate::blocks::link_state::LinkState;
use crate::blocks::records::Feedback;
use crate::graph::prelude::*;
use crate::io::socket::{Address, Socket};
use crate::protocol::uplink::UplinkClient;

/// Sends each frame's feedback to a controller in another process, over UDP.
///
/// It goes on while the controller or the network is down. Several LEDs are asked for only while the controller says
/// that it can send so.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// The controller's HOST:PORT. Any address but loopback needs `key_file`.
    controller: String,
    /// A copy of the controller's key file.
    key_file: Option<PathBuf>,
}

impl Default for Params {
    fn default() -> Self {
        Self { controller: Address::DEFAULT.to_owned(), key_file: None }
    }
}

pub(super) struct UplinkSender {
    feedback: Input<Feedback>,
    controller: Address,
    socket: Option<Socket>,
    client: UplinkClient,
    link: Rc<LinkState>,
    datagram: Vec<u8>,
    sent: u64,
    failed: u64,
    last_failure: Option<std::io::Error>,
}

impl BlockType for UplinkSender {
    const NAME: &'static str = "uplink_sender";
    const PORTS: &'static [Port] = &[Port::input::<Feedback>("feedback", "From the allocator.")];
    const IS_EXTERNAL: bool = true;
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let key = udp::key(params.key_file.as_deref(), setup)?;
        let link = LinkState::of(setup);
        link.lacks_joint.set(true);
        Ok(Self {
            link,
            feedback: setup.input("feedback")?,
            controller: Address::resolve(&params.controller, key.is_secret())
                .map_err(|error| error.in_parameter("controller"))?,
            socket: None,
            client: UplinkClient::new(key, udp::nonce()?.get()),
            datagram: Vec::new(),
            sent: 0,
            failed: 0,
            last_failure: None,
        })
    }
}

impl Block for UplinkSender {
    fn start(&mut self) -> Result<()> {
        self.socket = Some(Socket::for_sending_to(self.controller)?);
        Ok(())
    }

    fn step(&mut self) -> Result<Progress> {
        let Some(socket) = &self.socket else { return Ok(Progress::Finished) };
        self.feedback.drain(|all| {
            for feedback in all {
                socket.receive(|datagram, _| self.client.receive(datagram));
                self.client.report(feedback.clone(), &mut self.datagram);
                match socket.send(&self.datagram, self.controller) {
                    Ok(()) => self.sent += 1,
                    Err(cause) => (self.failed, self.last_failure) = (self.failed + 1, Some(cause)),
                }
                if self.link.wants_joint.get() && self.client.query(&mut self.datagram) {
                    // One that fails is made again.
                    socket.send(&self.datagram, self.controller).ok();
                }
                self.link.lacks_joint.set(!self.client.has_joint());
            }
            Ok(())
        })
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        let (Self { controller, sent, failed, .. }, answered) = (&self, self.client.has_shaken_hands());
        summary.field("uplink", json!({"sent": sent, "failed": failed, "answered": answered}));
        summary.line("Uplink", format_args!("{sent} messages to {controller}"));
        if let Some(cause) = &self.last_failure {
            summary.warn(format_args!("{failed} messages could not be sent to {controller}: {cause}"));
        }
        if answered && self.link.wants_joint.get() && !self.client.has_joint() {
            summary.warn(format_args!(
                "the controller at {controller} has no joint transmission, so one LED sent the data"
            ));
        }
        if *sent > 0 && !answered {
            summary
                .warn(format_args!("no controller answered from {controller}; check its address, key and `receivers`"));
        }
        Ok(())
    }
}
