//! The system's audio devices, through cpal. It describes and opens them, and chooses nothing.

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, ErrorKind, FromSample, I24, SizedSample, StreamConfig, SupportedBufferSize, U24};

#[cfg(target_os = "linux")]
use super::alsa_pcm::{self, capture_messages};
use super::callback::Callback;
use super::capabilities::{Capabilities, ConfigRange, FORMATS};
use super::direction::Direction;
use super::naming::Listing;
use super::stream::{StreamEvent, StreamShape};
use crate::{Error, Result};

/// The fewest frames that are converted at once.
const LEAST_BATCH: usize = 8192;

type OnError = Box<dyn FnMut(cpal::Error) + Send>;

/// The hosts that are running, the default first.
pub(super) struct Hosts(Vec<cpal::Host>);

impl Hosts {
    /// A sound server that does not answer is left out. The system's own host must work.
    pub fn open() -> Result<Self> {
        let mut hosts = Vec::new();
        for id in cpal::available_hosts() {
            let messages = capture_messages();
            match cpal::host_from_id(id) {
                Ok(host) => hosts.push(host),
                Err(_) if ["JACK", "PipeWire"].contains(&id.name()) => {}
                Err(_) if id.name() == "ALSA" => {
                    return Err(Error::failed(format!(
                        "ALSA cannot read its configuration ({}); correct ~/.asoundrc or /etc/asound.conf",
                        messages()
                    )));
                }
                Err(error) => return Err(Error::failed(cause(&error))),
            }
        }
        // JACK connects to whatever its first ports are, so it is used only when named.
        hosts.sort_by_key(|host| host.id().name() == "JACK");
        Ok(Self(hosts))
    }

    /// Every device of every host.
    pub fn devices(&self) -> Result<Vec<Device>> {
        let mut all = Vec::new();
        for host in &self.0 {
            let devices = host.devices().map_err(|error| Error::failed(cause(&error)))?;
            all.extend(devices.filter_map(Device::new));
        }
        Ok(all)
    }

    pub fn default_device(&self, direction: Direction) -> Option<Device> {
        let host = self.0.first()?;
        Device::new(if direction == Direction::Output {
            host.default_output_device()
        } else {
            host.default_input_device()
        }?)
    }

    /// An id may leave out the host, and may be one of ALSA's short forms, such as `hw:1,0`.
    pub fn device_by_id(&self, id: &str) -> Option<Device> {
        self.0.iter().find_map(|host| {
            let id = id.parse().unwrap_or_else(|_| cpal::DeviceId::new(host.id(), id));
            if id.host() != host.id() {
                return None;
            }
            // cpal's own look-up adds `,DEV=0`, and so misses `sysdefault:CARD=Device`.
            let listed = host.devices().ok()?.find(|device| device.id().is_ok_and(|listed| listed == id));
            Device::new(listed.or_else(|| host.device_by_id(&id))?)
        })
    }
}

/// A device that has not been opened.
#[derive(Clone)]
pub(super) struct Device {
    device: cpal::Device,
    id: String,
}

impl Device {
    fn new(device: cpal::Device) -> Option<Self> {
        Some(Self { id: device.id().ok()?.to_string(), device })
    }

    pub fn listing(&self) -> Listing {
        Listing {
            id: self.id.clone(),
            name: self.device.description().map(|description| description.name().to_owned()).unwrap_or_default(),
            has_output: self.device.supports_output(),
            has_input: self.device.supports_input(),
        }
    }

    pub fn capabilities(&self, direction: Direction) -> Result<Capabilities> {
        let _messages = capture_messages();
        let configs: Result<Vec<_>, _> = match direction {
            Direction::Output => self.device.supported_output_configs().map(Iterator::collect),
            Direction::Input => self.device.supported_input_configs().map(Iterator::collect),
        };
        let configs = configs.map_err(|error| refusal(&error))?.iter().filter_map(usable).collect();
        let capabilities = Capabilities { id: self.id.clone(), configs, ..Capabilities::default() };
        #[cfg(target_os = "linux")]
        if let Some(name) = self.id.strip_prefix("alsa:") {
            let backend = alsa_pcm::backend(name, direction).unwrap_or_default();
            return Ok(Capabilities { native: alsa_pcm::native_configs(name, direction), backend, ..capabilities });
        }
        Ok(capabilities)
    }

    /// Starts a stream, which runs until the result is dropped. A shape that the device refuses is bad input.
    pub fn start(
        &self,
        direction: Direction,
        shape: &StreamShape,
        callback: Callback,
        on_event: impl Fn(StreamEvent) + Send + 'static,
    ) -> Result<Box<dyn Send>> {
        let on_error = move |error: cpal::Error| match error.kind() {
            ErrorKind::RealtimeDenied => {}
            ErrorKind::DeviceChanged => on_event(StreamEvent::Moved),
            ErrorKind::DeviceNotAvailable => on_event(StreamEvent::Removed),
            ErrorKind::StreamInvalidated => on_event(StreamEvent::Invalidated),
            _ => on_event(StreamEvent::Glitch),
        };
        let stream = self.build(direction, shape, callback, Box::new(on_error)).map_err(|error| refusal(&error))?;
        stream.play().map_err(|error| refusal(&error))?;
        Ok(Box::new(stream))
    }

    /// Whether a second stream could be connected, or only the first is in its way. Nothing is played.
    pub fn is_present(&self, direction: Direction, shape: &StreamShape) -> bool {
        let silence = Box::new(|samples: &mut [f32]| samples.fill(0.0));
        self.build(direction, shape, silence, Box::new(drop))
            .err()
            .is_none_or(|error| error.kind() == ErrorKind::DeviceBusy)
    }

    fn build(
        &self,
        direction: Direction,
        shape: &StreamShape,
        callback: Callback,
        on_error: OnError,
    ) -> Result<cpal::Stream, cpal::Error> {
        let _messages = capture_messages();
        let build = match shape.format {
            "f32" => Self::build_as::<f32>,
            "i32" => Self::build_as::<i32>,
            "i24" => Self::build_as::<I24>,
            "f64" => Self::build_as::<f64>,
            "u32" => Self::build_as::<u32>,
            "u24" => Self::build_as::<U24>,
            "i16" => Self::build_as::<i16>,
            "u16" => Self::build_as::<u16>,
            "i8" => Self::build_as::<i8>,
            "u8" => Self::build_as::<u8>,
            _ => return Err(ErrorKind::UnsupportedConfig.into()),
        };
        build(self, direction, shape, callback, on_error)
    }

    fn build_as<T>(
        &self,
        direction: Direction,
        shape: &StreamShape,
        mut callback: Callback,
        on_error: OnError,
    ) -> Result<cpal::Stream, cpal::Error>
    where
        T: SizedSample + FromSample<f32>,
        f32: FromSample<T>,
    {
        let config = StreamConfig {
            channels: shape.channels as u16,
            sample_rate: shape.sample_rate_hz,
            buffer_size: BufferSize::Fixed(shape.buffer as u32),
        };
        // Whole frames, and more than a callback should hold; a longer one is taken in parts.
        let mut floats = vec![0.0f32; LEAST_BATCH.max(2 * shape.buffer) * shape.channels];
        if direction == Direction::Output {
            let fill = move |samples: &mut [T], _: &_| {
                for part in samples.chunks_mut(floats.len()) {
                    callback(&mut floats[..part.len()]);
                    part.iter_mut().zip(&floats).for_each(|(sample, &float)| *sample = T::from_sample(float));
                }
            };
            return self.device.build_output_stream(config, fill, on_error, None);
        }
        let take = move |samples: &[T], _: &_| {
            for part in samples.chunks(floats.len()) {
                floats.iter_mut().zip(part).for_each(|(float, sample)| *float = sample.to_sample());
                callback(&mut floats[..part.len()]);
            }
        };
        self.device.build_input_stream(config, take, on_error, None)
    }
}

/// Only ALSA prints by itself.
#[cfg(not(target_os = "linux"))]
fn capture_messages() -> impl Fn() -> String {
    String::new
}

fn usable(config: &cpal::SupportedStreamConfigRange) -> Option<ConfigRange> {
    let format = config.sample_format().to_string();
    Some(ConfigRange {
        channels: config.channels().into(),
        rates_hz: config.min_sample_rate()..=config.max_sample_rate(),
        format: FORMATS.into_iter().find(|usable| *usable == format)?,
        buffers: match *config.buffer_size() {
            SupportedBufferSize::Range { min, max } => Some(min..=max),
            SupportedBufferSize::Unknown => None,
        },
    })
}

fn cause(error: &cpal::Error) -> String {
    let permission_remedy = match std::env::consts::OS {
        "linux" => "join the group `audio`",
        _ => "let this program use the microphone, in the system's privacy settings",
    };
    match error.kind() {
        ErrorKind::DeviceBusy => "another program is using it".to_owned(),
        ErrorKind::DeviceNotAvailable => "it is not there, or not plugged in".to_owned(),
        ErrorKind::PermissionDenied => format!("permission is denied; {permission_remedy}"),
        _ => error.to_string(),
    }
}

fn refusal(error: &cpal::Error) -> Error {
    match error.kind() {
        ErrorKind::UnsupportedConfig | ErrorKind::UnsupportedOperation => Error::bad_input(cause(error)),
        _ => Error::failed(cause(error)),
    }
}
