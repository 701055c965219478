//! The system's audio devices, through cpal.

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{
    BufferSize, ErrorKind, FromSample, I24, SampleFormat, SizedSample, StreamConfig, SupportedBufferSize,
    SupportedStreamConfigRange, U24,
};

use super::callback::Callback;
use super::settings::Request;
use super::stream::StreamShape;
use super::{DeviceInfo, Direction, Offer};
use crate::error::suggest;
use crate::{Error, Result};

const LISTED_RATES_HZ: [u32; 6] = [44_100, 48_000, 88_200, 96_000, 176_400, 192_000];
const USUAL_BUFFER: u32 = 4096;

type Build = fn(&Device, Callback, Box<dyn FnMut(cpal::Error) + Send>) -> Result<cpal::Stream, cpal::Error>;

/// The sample formats that can be used, the best first.
const FORMATS: [(SampleFormat, Build); 10] = [
    (SampleFormat::F32, Device::build::<f32>),
    (SampleFormat::I32, Device::build::<i32>),
    (SampleFormat::I24, Device::build::<I24>),
    (SampleFormat::F64, Device::build::<f64>),
    (SampleFormat::U32, Device::build::<u32>),
    (SampleFormat::U24, Device::build::<U24>),
    (SampleFormat::I16, Device::build::<i16>),
    (SampleFormat::U16, Device::build::<u16>),
    (SampleFormat::I8, Device::build::<i8>),
    (SampleFormat::U8, Device::build::<u8>),
];

/// Every device, with what it offers.
pub(crate) fn devices() -> Result<Vec<DeviceInfo>> {
    let describe = |(id, device): (String, cpal::Device)| {
        let [output, input] = [Direction::Output, Direction::Input].map(|direction| configs(&device, direction));
        DeviceInfo {
            id,
            name: device.description().map(|description| description.name().to_owned()).unwrap_or_default(),
            error: output.as_ref().err().filter(|_| input.is_err()).map(cause),
            output: output.ok().map(|configs| offer(&configs)),
            input: input.ok().map(|configs| offer(&configs)),
        }
    };
    Ok(all()?.into_iter().map(describe).collect())
}

/// A device that can do what was asked of it.
pub(super) struct Device {
    device: cpal::Device,
    direction: Direction,
    shape: StreamShape,
    config: StreamConfig,
    build: Build,
    asked: String,
}

impl Device {
    /// Finds the device, and takes the fewest channels that do and then its best format.
    pub fn find(request: &Request) -> Result<Self> {
        let &Request { direction, sample_rate_hz, .. } = request;
        let asked = format!("cannot open {request}");
        let device = named(request)?;
        let configs = configs(&device, direction).map_err(|error| refusal(&error).at(&asked))?;
        let usable = configs.iter().filter_map(|config| {
            let rank = FORMATS.iter().position(|(format, _)| *format == config.sample_format())?;
            let fits = request.channels.contains(&config.channels().into()) && config.contains_rate(sample_rate_hz);
            fits.then_some((config, rank))
        });
        // A sound server would send a mono output to every channel of the card.
        let is_spread = |channels| direction == Direction::Output && channels == 1;
        let best = usable.min_by_key(|&(config, rank)| (is_spread(config.channels()), config.channels(), rank));
        let Some((config, rank)) = best else {
            let offer = offer(&configs);
            let too_few = direction == Direction::Output && offer.channels.last() < Some(request.channels.start());
            let hint = if too_few { "; an LED that is a `beacon` needs no channel" } else { "" };
            return Err(Error::bad_input(format!("it offers {offer}{hint}")).at(asked));
        };
        let buffer = match (*config.buffer_size(), request.buffer) {
            (SupportedBufferSize::Range { min, max }, Some(buffer)) if !(min..=max).contains(&buffer) => {
                return Err(Error::bad_input(format!("its buffer must be {min} to {max} frames")).at(asked));
            }
            (SupportedBufferSize::Range { min, max }, None) => Some(USUAL_BUFFER.max(min).min(max)),
            (_, buffer) => buffer,
        };
        let (format, build) = FORMATS[rank];
        let shape = StreamShape {
            id: device.id().map_or_else(|_| "default".to_owned(), |id| id.to_string()),
            channels: config.channels().into(),
            sample_rate_hz,
            format: format.to_string(),
            buffer: buffer.unwrap_or(USUAL_BUFFER) as usize,
        };
        let buffer_size = buffer.map_or(BufferSize::Default, BufferSize::Fixed);
        let config = StreamConfig { channels: config.channels(), sample_rate: sample_rate_hz, buffer_size };
        Ok(Self { device, direction, shape, config, build, asked })
    }

    pub fn shape(&self) -> StreamShape {
        self.shape.clone()
    }

    /// Starts a stream, which runs until the result is dropped.
    pub fn start(self, callback: Callback, on_error: impl Fn() + Send + 'static) -> Result<Box<dyn Send>> {
        let on_error = move |error: cpal::Error| {
            if error.kind() != ErrorKind::RealtimeDenied {
                on_error();
            }
        };
        let stream =
            (self.build)(&self, callback, Box::new(on_error)).and_then(|stream| stream.play().map(|()| stream));
        Ok(Box::new(stream.map_err(|error| refusal(&error).at(&self.asked))?))
    }

    fn build<T>(
        &self,
        mut callback: Callback,
        on_error: Box<dyn FnMut(cpal::Error) + Send>,
    ) -> Result<cpal::Stream, cpal::Error>
    where
        T: SizedSample + FromSample<f32>,
        f32: FromSample<T>,
    {
        // Whole frames, and more than a callback should hold; a longer one is taken in parts.
        let mut floats = vec![0.0f32; 2 * self.shape.buffer.max(USUAL_BUFFER as usize) * self.shape.channels];
        if self.direction == Direction::Output {
            let fill = move |samples: &mut [T], _: &_| {
                for part in samples.chunks_mut(floats.len()) {
                    callback(&mut floats[..part.len()]);
                    part.iter_mut().zip(&floats).for_each(|(sample, &float)| *sample = T::from_sample(float));
                }
            };
            return self.device.build_output_stream(self.config, fill, on_error, None);
        }
        let take = move |samples: &[T], _: &_| {
            for part in samples.chunks(floats.len()) {
                floats.iter_mut().zip(part).for_each(|(float, sample)| *float = sample.to_sample());
                callback(&mut floats[..part.len()]);
            }
        };
        self.device.build_input_stream(self.config, take, on_error, None)
    }
}

fn host() -> cpal::Host {
    // ALSA prints a stream for each device that it tries and cannot open. Its errors say the same.
    #[cfg(target_os = "linux")]
    let _ = alsa::Output::local_error_handler();
    cpal::default_host()
}

fn all() -> Result<Vec<(String, cpal::Device)>> {
    let devices = host().devices().map_err(|error| Error::failed(cause(&error)).at("cannot list devices"))?;
    Ok(devices.filter_map(|device| Some((device.id().ok()?.to_string(), device))).collect())
}

/// An id may leave out the host, so that ALSA's own names, such as `hw:1,0`, work.
fn named(request: &Request) -> Result<cpal::Device> {
    let (host, direction) = (host(), request.direction);
    let Some(id) = request.id else {
        let default =
            if direction == Direction::Output { host.default_output_device() } else { host.default_input_device() };
        return default.ok_or_else(|| Error::failed(format!("there is no default {direction} device")));
    };
    let full_id = id.parse().unwrap_or_else(|_| cpal::DeviceId::new(host.id(), id));
    host.device_by_id(&full_id).ok_or(()).or_else(|()| {
        let hint = suggest(id, all()?.iter().map(|(id, _)| id.as_str()));
        Err(Error::bad_input(format!("there is no {direction} device `{id}` (see `vlpc devices`); {hint}")))
    })
}

fn configs(device: &cpal::Device, direction: Direction) -> Result<Vec<SupportedStreamConfigRange>, cpal::Error> {
    match direction {
        Direction::Output => device.supported_output_configs().map(Iterator::collect),
        Direction::Input => device.supported_input_configs().map(Iterator::collect),
    }
}

fn offer(configs: &[SupportedStreamConfigRange]) -> Offer {
    let mut channels: Vec<usize> = configs.iter().map(|config| config.channels().into()).collect();
    channels.sort_unstable();
    channels.dedup();
    let has_rate = |&rate_hz: &u32| configs.iter().any(|config| config.contains_rate(rate_hz));
    let has_format = |format: &SampleFormat| configs.iter().any(|config| config.sample_format() == *format);
    let formats = FORMATS.iter().map(|(format, _)| *format).filter(has_format).map(|format| format.to_string());
    let sample_rates_hz = LISTED_RATES_HZ.into_iter().filter(has_rate).collect();
    Offer { channels, sample_rates_hz, formats: formats.collect() }
}

fn cause(error: &cpal::Error) -> String {
    match error.kind() {
        ErrorKind::DeviceBusy => "another program is using it".to_owned(),
        ErrorKind::DeviceNotAvailable => "it is not there, or not plugged in".to_owned(),
        ErrorKind::PermissionDenied => "permission is denied; on Linux, join the group `audio`".to_owned(),
        _ => error.to_string(),
    }
}

fn refusal(error: &cpal::Error) -> Error {
    match error.kind() {
        ErrorKind::UnsupportedConfig | ErrorKind::UnsupportedOperation => Error::bad_input(cause(error)),
        _ => Error::failed(format!("{}; `vlpc devices` lists the others", cause(error))),
    }
}
