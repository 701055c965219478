//! Notices a stream that a sound server has moved to another device without saying so.
//!
//! The first sign is that the loop stops hearing its own drive. A covered photodiode looks the same, so that only
//! prompts a look at the device. Looking can block, and has a thread of its own.

use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded};

use super::capabilities::Backend;
use super::endpoint::Endpoint;
use super::host::Device;
use super::pulse_route::Route;
use super::stream::{DeviceStream, StreamShape};
use super::{Direction, pulse_route};
use crate::{Error, Result};

/// How long the drive may go unheard, beyond the input's buffer, before each look.
const UNHEARD: Duration = Duration::from_millis(250);
/// A device that cannot be opened is tried once more after this, in case its server was only busy.
const SECOND_TRY: Duration = Duration::from_millis(50);

pub(super) struct RouteWatch {
    prompts: Sender<()>,
    findings: Receiver<String>,
    /// When the drive was last heard, or the device last looked at.
    assured_at: Instant,
}

impl RouteWatch {
    /// Watches a stream that has just been started; `None` if its host reports a move by itself.
    pub fn of(endpoint: &Endpoint, stream: &DeviceStream) -> Option<Self> {
        if endpoint.capabilities.backend != Backend::ServerPlugin {
            return None;
        }
        let (device, direction, shape) = (endpoint.device.clone(), stream.direction, stream.shape.clone());
        Some(Self::new(move || {
            let first_route = pulse_route::current(direction);
            move || look(&device, direction, &shape, first_route.as_ref())
        }))
    }

    /// On the watch's thread, `prepare` makes a function that says what has become of the device, if anything has.
    fn new<Look: FnMut() -> Option<String>>(prepare: impl FnOnce() -> Look + Send + 'static) -> Self {
        let (prompts, inbox) = bounded(1);
        let (outbox, findings) = bounded(1);
        std::thread::spawn(move || {
            let mut look = prepare();
            if let Some(finding) = inbox.iter().find_map(|()| look()) {
                let _ = outbox.send(finding);
            }
        });
        Self { prompts, findings, assured_at: Instant::now() }
    }

    /// Notes that the drive has come back, and so still reaches the LEDs.
    pub fn hear(&mut self, now: Instant) {
        self.assured_at = now;
    }

    /// Fails once the stream is known to have left its device. The drive comes back in bursts `burst` apart.
    pub fn check(&mut self, now: Instant, burst: Duration) -> Result<()> {
        if now.duration_since(self.assured_at) > UNHEARD + burst {
            self.assured_at = now;
            let _ = self.prompts.try_send(());
        }
        let Ok(finding) = self.findings.try_recv() else { return Ok(()) };
        Err(Error::failed(format!("{finding}; the drive was stopped. Check the card and its cable, and run again")))
    }
}

/// Asks the server where the stream is or, failing that, whether the device can still be opened.
fn look(device: &Device, direction: Direction, shape: &StreamShape, first_route: Option<&Route>) -> Option<String> {
    let id = &shape.id;
    if let Some(before) = first_route
        && let Some(now) = pulse_route::current(direction)
    {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_unheard_drive_prompts_a_look_and_only_a_finding_ends_the_run() {
        let (answers, asked) = bounded(0);
        let mut watch = RouteWatch::new(|| move || asked.recv().unwrap());
        let start = Instant::now();
        let at = |ms| start + Duration::from_millis(ms);
        for ms in (0..5000).step_by(200) {
            watch.hear(at(ms));
            watch.check(at(ms + 199), Duration::ZERO).unwrap();
        }
        assert!(answers.send_timeout(None, Duration::from_millis(50)).is_err(), "nothing was to be asked");
        // The photodiode is covered, and the device is still there.
        for ms in [6000, 7000] {
            watch.check(at(ms), Duration::ZERO).unwrap();
            answers.send(None).unwrap();
        }
        watch.check(at(8000), Duration::ZERO).unwrap();
        answers.send(Some("it has moved".to_owned())).unwrap();
        let failure = std::iter::repeat_with(|| watch.check(at(8000), Duration::ZERO)).find_map(Result::err);
        assert!(failure.unwrap().to_string().starts_with("it has moved; the drive was stopped"));
    }
}
