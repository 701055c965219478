//! Notices a stream that a sound server has moved to another device without saying so.
//!
//! What is heard is no guide: a laptop's microphone hears its speakers, and frames go on decoding. So the route is
//! looked at for the whole run. Looking can block, and has a thread of its own.

use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};

use super::capabilities::Backend;
use super::direction::Direction;
use super::endpoint::Endpoint;
use super::host::Device;
use super::pulse_route::{self, Route, Subscription};
use super::stream::{DeviceStream, StreamShape};
use crate::{Error, Result};

/// The time between looks where nothing reports a change.
const POLL: Duration = Duration::from_millis(250);
/// The same where the server reports each one, in case a report is lost.
const BACKSTOP: Duration = Duration::from_secs(1);
/// A device that cannot be opened is tried once more after this, in case its server was only busy.
const SECOND_TRY: Duration = Duration::from_millis(50);

pub(super) struct RouteWatch {
    findings: Receiver<String>,
    /// The thread ends once these two have been dropped.
    _prompts: Sender<()>,
    _subscription: Option<Subscription>,
}

impl RouteWatch {
    /// Watches a stream that has just been started; `None` if its host reports a move by itself.
    pub fn of(endpoint: &Endpoint, stream: &DeviceStream) -> Option<Self> {
        if endpoint.capabilities.backend != Backend::ServerPlugin {
            return None;
        }
        let (device, direction, shape) = (endpoint.device.clone(), stream.direction, stream.shape.clone());
        let (prompts, inbox) = bounded(1);
        let subscription = Subscription::start(prompts.clone());
        let is_subscribed = subscription.is_some();
        let (outbox, findings) = bounded(1);
        std::thread::spawn(move || {
            let mut first_route = None;
            let finding = loop {
                if let Some(finding) = look(&device, direction, &shape, &mut first_route) {
                    break finding;
                }
                let wait = if is_subscribed && first_route.is_some() { BACKSTOP } else { POLL };
                if inbox.recv_timeout(wait) == Err(RecvTimeoutError::Disconnected) {
                    return;
                }
            };
            let _ = outbox.send(finding);
        });
        Some(Self { findings, _prompts: prompts, _subscription: subscription })
    }

    /// Fails once the stream is known to have left its device.
    pub fn check(&self) -> Result<()> {
        let Ok(finding) = self.findings.try_recv() else { return Ok(()) };
        Err(Error::failed(format!("{finding}; the drive was stopped. Check the card and its cable, and run again")))
    }
}

/// Asks the server where the stream is or, failing that, whether the device can still be opened.
fn look(device: &Device, direction: Direction, shape: &StreamShape, first_route: &mut Option<Route>) -> Option<String> {
    let id = &shape.id;
    if let Some(now) = pulse_route::current(direction) {
        let before = first_route.get_or_insert_with(|| now.clone());
        let destination = pulse_route::destination(before, &now)?;
        return Some(format!("the sound server moved the {direction} device {id} to `{destination}`"));
    }
    if device.is_present(direction, shape) {
        return None;
    }
    std::thread::sleep(SECOND_TRY);
    let is_gone = !device.is_present(direction, shape);
    is_gone.then(|| format!("the {direction} device {id} is lost: its sound server no longer has it"))
}
