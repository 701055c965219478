//! What a device offers in one direction, as plain data that any build can make and test.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;

use serde::Serialize;

/// The rates that are listed, and asked of ALSA's hardware.
pub(super) const USUAL_RATES_HZ: [u32; 6] = [44_100, 48_000, 88_200, 96_000, 176_400, 192_000];
/// The sample formats that can be used, the best first.
pub(super) const FORMATS: [&str; 10] = ["f32", "i32", "i24", "f64", "u32", "u24", "i16", "u16", "i8", "u8"];

/// A family of configurations that a host says it can open.
#[derive(Clone, Debug)]
pub(super) struct ConfigRange {
    pub channels: usize,
    pub rates_hz: RangeInclusive<u32>,
    /// One of [`FORMATS`].
    pub format: &'static str,
    /// The frames of a callback; `None` if the host does not say.
    pub buffers: Option<RangeInclusive<u32>>,
}

/// What an ALSA device takes with its plug layer's conversions turned off.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct NativeConfigs {
    pub channels: Vec<usize>,
    /// Of [`USUAL_RATES_HZ`].
    pub rates_hz: Vec<u32>,
    /// In ALSA's words, such as `S24_3LE`.
    pub formats: Vec<String>,
}

/// What takes the samples in the end.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Backend {
    /// A card, or a host that reports what becomes of its streams.
    #[default]
    Direct,
    /// ALSA's plug-in for a sound server. It hides most dropouts, and moves a stream without a word.
    ServerPlugin,
    /// ALSA's `null`, which has no clock.
    Unpaced,
}

impl Backend {
    /// The back end in ALSA's dump of a PCM, which describes each layer down to the last.
    #[cfg(any(test, all(feature = "soundcard", target_os = "linux")))]
    pub fn from_alsa_dump(dump: &str) -> Self {
        let is_hardware = dump.contains("Hardware PCM card");
        if !is_hardware && ["PulseAudio", "PipeWire", "JACK"].iter().any(|server| dump.contains(server)) {
            Self::ServerPlugin
        } else if dump.contains("Null PCM") {
            Self::Unpaced
        } else {
            Self::Direct
        }
    }
}

/// A device, in one direction.
#[derive(Clone, Debug, Default)]
pub(super) struct Capabilities {
    /// With its host, as in `alsa:hw:CARD=1,DEV=0`.
    pub id: String,
    pub configs: Vec<ConfigRange>,
    pub native: Option<NativeConfigs>,
    pub backend: Backend,
}

impl Capabilities {
    /// WASAPI gives its period as the only buffer size, and then accepts any.
    pub fn takes_any_buffer(&self) -> bool {
        self.id.starts_with("wasapi:")
    }

    /// macOS gives zeros, and no error, to a program that may not use the microphone.
    pub fn denies_with_zeros(&self) -> bool {
        self.id.starts_with("coreaudio:")
    }

    /// Whether each of this many channels reaches one of the card's, with none mixed or dropped.
    pub fn has_native_channels(&self, channels: usize) -> bool {
        self.native.as_ref().is_none_or(|native| native.channels.contains(&channels))
    }

    /// Whether the card runs at this rate with no resampler in between.
    pub fn has_native_rate(&self, rate_hz: u32) -> bool {
        let is_unknown = !USUAL_RATES_HZ.contains(&rate_hz);
        self.has_rate(rate_hz)
            && self.native.as_ref().is_none_or(|native| is_unknown || native.rates_hz.contains(&rate_hz))
    }

    pub fn has_rate(&self, rate_hz: u32) -> bool {
        self.configs.iter().any(|config| config.rates_hz.contains(&rate_hz))
    }

    /// The card's formats, if none of them can be used.
    pub fn unusable_formats(&self) -> Option<&[String]> {
        let native = self.native.as_ref().filter(|_| self.configs.is_empty())?;
        Some(&native.formats[..]).filter(|formats| !formats.is_empty())
    }

    /// What `vlpc devices` lists; `None` for a direction that the device does not have.
    pub fn offer(&self) -> Option<Offer> {
        if let (Some(formats), Some(native)) = (self.unusable_formats(), &self.native) {
            return Some(Offer {
                channels: native.channels.clone(),
                sample_rates_hz: native.rates_hz.clone(),
                formats: Vec::new(),
                unusable_formats: formats.to_vec(),
            });
        }
        let mut channels: Vec<usize> = self.configs.iter().map(|config| config.channels).collect();
        channels.retain(|&count| count > 0 && self.has_native_channels(count));
        channels.sort_unstable();
        channels.dedup();
        let has_format = |format: &&str| self.configs.iter().any(|config| config.format == *format);
        (!channels.is_empty()).then(|| Offer {
            channels,
            sample_rates_hz: USUAL_RATES_HZ.into_iter().filter(|&rate_hz| self.has_rate(rate_hz)).collect(),
            formats: FORMATS.into_iter().filter(has_format).map(str::to_owned).collect(),
            unusable_formats: Vec::new(),
        })
    }
}

/// What a device can do in one direction, of what this program can use.
#[derive(Debug, Serialize)]
pub(crate) struct Offer {
    pub channels: Vec<usize>,
    pub sample_rates_hz: Vec<u32>,
    /// The best first.
    pub formats: Vec<String>,
    /// The card's own formats, when only a plug device can convert to them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unusable_formats: Vec<String>,
}

impl Display for Offer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |items: Vec<String>| if items.is_empty() { "no usable".to_owned() } else { items.join(", ") };
        let channels = match self.channels[..] {
            [first, _, .., last] if last - first + 1 == self.channels.len() => format!("{first} to {last}"),
            _ => list(self.channels.iter().map(usize::to_string).collect()),
        };
        let plural = if self.channels == [1] { "" } else { "s" };
        let rates = list(self.sample_rates_hz.iter().map(|&hz| (f64::from(hz) / 1e3).to_string()).collect());
        write!(f, "{channels} channel{plural}; {rates} kHz; ")?;
        match &self.unusable_formats[..] {
            [] => write!(f, "{} samples", list(self.formats.clone())),
            formats => write!(f, "only {} samples, which need its plug device", formats.join(", ")),
        }
    }
}
