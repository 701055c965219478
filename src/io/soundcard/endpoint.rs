//! Finds the device that a request names, and starts a stream on it in the first configuration that it takes.

use std::time::Duration;

use serde::Serialize;

use super::callback::Callback;
use super::capabilities::{Backend, Capabilities, Offer};
use super::direction::Direction;
use super::host::{Device, Hosts};
use super::request::Request;
use super::stream::{DeviceStream, StreamShape};
use super::{choice, naming, priority};
use crate::{Error, ErrorKind, Result};

/// The id that means the system's default on every host.
const DEFAULT_ID: &str = "default";
/// How often, and how far apart, a device that has just been closed is tried again.
const REOPENINGS: usize = 10;
const REOPENING_PAUSE: Duration = Duration::from_millis(50);

/// A device, as `vlpc devices` lists it.
#[derive(Debug, Serialize)]
pub(crate) struct DeviceInfo {
    pub id: String,
    pub name: String,
    pub output: Option<Offer>,
    pub input: Option<Offer>,
    /// Why it could be opened in neither direction.
    pub error: Option<String>,
}

/// Every device, with what it offers.
pub(crate) fn devices() -> Result<Vec<DeviceInfo>> {
    let describe = |device: &Device| {
        let listing = device.listing();
        let [output, input] = [Direction::Output, Direction::Input].map(|direction| device.capabilities(direction));
        let offer = |capabilities: &Result<Capabilities>| capabilities.as_ref().ok()?.offer();
        let failure = if listing.has_output { output.as_ref().err() } else { input.as_ref().err() };
        // JACK gives its configurations for either direction, whichever the device has.
        let output = offer(&output).filter(|_| listing.has_output);
        let input = offer(&input).filter(|_| listing.has_input);
        let error = failure.filter(|_| output.is_none() && input.is_none()).map(Error::to_string);
        DeviceInfo { id: listing.id, name: listing.name, output, input, error }
    };
    let devices = Hosts::open().and_then(|hosts| hosts.devices()).map_err(|error| error.at("cannot list devices"))?;
    Ok(devices.iter().map(describe).collect())
}

/// One direction of a device that should be able to do what was asked of it.
pub(super) struct Endpoint {
    pub device: Device,
    pub capabilities: Capabilities,
    direction: Direction,
    /// The configurations to try, in order.
    shapes: Vec<StreamShape>,
    /// The start of any error.
    asked: String,
}

impl Endpoint {
    pub fn find(request: &Request) -> Result<Self> {
        let asked = format!("cannot open {request}");
        let hosts = Hosts::open().map_err(|error| error.at(&asked))?;
        let device = named(&hosts, request)?;
        let (device, capabilities) =
            with_usable_formats(&hosts, device, request.direction).map_err(|error| error.at(&asked))?;
        let shapes = choice::candidates(request, &capabilities).map_err(|error| error.at(&asked))?;
        Ok(Self { device, capabilities, direction: request.direction, shapes, asked })
    }

    /// The rate that it will be opened at.
    pub fn sample_rate_hz(&self) -> Option<u32> {
        self.shapes.first().map(|shape| shape.sample_rate_hz)
    }

    /// Starts a stream with the callback that `prepare` makes for it, and gives back what else that made.
    pub fn start<T>(&self, prepare: impl Fn(&DeviceStream) -> (Callback, T)) -> Result<(DeviceStream, T)> {
        self.start_first_of(&self.shapes, &prepare)
    }

    /// Starts again after a stream of this shape has been closed, with twice the buffer if the device takes that.
    pub fn restart_larger<T>(
        &self,
        closed: &StreamShape,
        prepare: impl Fn(&DeviceStream) -> (Callback, T),
    ) -> Result<(DeviceStream, T)> {
        let larger = StreamShape { buffer: closed.largest_buffer.min(2 * closed.buffer), ..closed.clone() };
        let shapes = [larger, StreamShape { largest_buffer: closed.buffer, ..closed.clone() }];
        for _ in 1..REOPENINGS {
            match self.start_first_of(&shapes, &prepare) {
                Ok(started) => return Ok(started),
                Err(_) => std::thread::sleep(REOPENING_PAUSE),
            }
        }
        self.start_first_of(&shapes, &prepare)
    }

    fn start_first_of<T>(
        &self,
        shapes: &[StreamShape],
        prepare: &impl Fn(&DeviceStream) -> (Callback, T),
    ) -> Result<(DeviceStream, T)> {
        let mut refusal = String::new();
        for shape in shapes {
            let mut stream = DeviceStream::new(self.direction, shape.clone());
            let (callback, made) = prepare(&stream);
            let on_event = stream.on_event();
            let start = || self.device.start(self.direction, shape, callback, on_event);
            // A thread that polls a sound server, or a device with no clock, spins, and would starve all else.
            let may_be_real_time = self.capabilities.backend == Backend::Direct;
            let (started, is_real_time) =
                if may_be_real_time { priority::spawning_real_time(start) } else { (start(), false) };
            match started {
                Ok(running) => {
                    stream.attach(running, is_real_time);
                    return Ok((stream, made));
                }
                Err(error) if error.kind() == ErrorKind::BadInput => refusal = error.to_string(),
                Err(error) => return Err(with_others(error).at(&self.asked)),
            }
        }
        let offer = self.capabilities.offer().map_or_else(String::new, |offer| format!(", though it offers {offer}"));
        Err(Error::bad_input(format!("it refused every configuration{offer}: {refusal}")).at(&self.asked))
    }
}

/// The device of this id or, failing that, of this name.
fn named(hosts: &Hosts, request: &Request) -> Result<Device> {
    let direction = request.direction;
    let Some(wanted) = request.id.filter(|id| *id != DEFAULT_ID) else {
        let absent =
            || Error::failed(format!("there is no default {direction} device; `vlpc devices` lists the others"));
        return hosts.default_device(direction).ok_or_else(absent);
    };
    if let Some(device) = hosts.device_by_id(wanted) {
        return Ok(device);
    }
    let mut devices = hosts.devices()?;
    let listings: Vec<_> = devices.iter().map(Device::listing).collect();
    Ok(devices.swap_remove(naming::by_name(wanted, direction, &listings)?))
}

/// The device itself or, for an ALSA card whose formats cannot be used, its `plughw:` device.
fn with_usable_formats(hosts: &Hosts, device: Device, direction: Direction) -> Result<(Device, Capabilities)> {
    let card = device.capabilities(direction).map_err(with_others)?;
    let Some(formats) = card.unusable_formats() else { return Ok((device, card)) };
    if let Some(plug) = naming::plug_id(&card.id).and_then(|id| hosts.device_by_id(&id)) {
        let capabilities = plug.capabilities(direction).map_err(with_others)?;
        return Ok((plug, capabilities));
    }
    // A device with the same hardware behind it may yet be another card, so it is named and not played on.
    let converts = |other: &Capabilities| other.native == card.native && !other.configs.is_empty();
    let others = hosts.devices()?.into_iter().filter_map(|other| other.capabilities(direction).ok());
    let plugs: Vec<String> = others.filter(converts).map(|other| format!("`{}`", other.id)).collect();
    let name = card.id.trim_start_matches("alsa:");
    let remedy = match &plugs[..] {
        [] => format!(
            "add `pcm.converted {{ type plug; slave.pcm \"{name}\"; hint.show on }}` to ~/.asoundrc, and use `converted`"
        ),
        plugs => format!("use its plug device, {}", plugs.join(" or ")),
    };
    Err(Error::bad_input(format!("it takes only {} samples; {remedy}", formats.join(", "))))
}

fn with_others(error: Error) -> Error {
    if error.kind() == ErrorKind::BadInput {
        error
    } else {
        Error::failed(format!("{error}; `vlpc devices` lists the others"))
    }
}
