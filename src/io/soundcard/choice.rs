//! Chooses how to open a device: its rate, channels, format and buffer.

use super::capabilities::{Backend, Capabilities, ConfigRange, FORMATS};
use super::direction::Direction;
use super::request::Request;
use super::stream::StreamShape;
use crate::{Error, Result};

/// The buffer where latency does not matter, or where dropouts are hidden and so cannot be tried for.
const STEADY_BUFFER: u32 = 4096;
/// The buffer that a closed loop tries first, for each 48 kHz of its rate: 21 ms.
const FIRST_BUFFER: u32 = 1024;
/// How many times larger than that it may grow.
const MOST_GROWTH: u32 = 8;
/// The rates to fall back on, the best first. 44.1 kHz only just holds the data band.
const OTHER_RATES_HZ: [u32; 6] = [48_000, 96_000, 88_200, 192_000, 176_400, 44_100];

const STEREO_ADVICE: &str = "an LED that is a `beacon` needs no channel, and \
    `vlpc init my-room --from soundcard --stereo` writes a room for two outputs and a beacon";

/// The rate to open the device at: the one asked for or, where that is free, one that the card runs at.
fn sample_rate_hz(request: &Request, device: &Capabilities) -> u32 {
    if request.is_rate_fixed {
        return request.sample_rate_hz;
    }
    let rates_hz = || std::iter::once(request.sample_rate_hz).chain(OTHER_RATES_HZ);
    let native_hz = rates_hz().find(|&rate_hz| device.has_native_rate(rate_hz));
    let converted_hz = rates_hz().find(|&rate_hz| device.has_rate(rate_hz));
    native_hz.or(converted_hz).unwrap_or(request.sample_rate_hz)
}

/// Every configuration that should work, in the order to try them: the fewest channels, and then the best format.
///
/// A host's list is not to be trusted. cpal takes an ALSA card with 1, 2, 6 or 8 channels to have 1 to 8.
pub(super) fn candidates(request: &Request, device: &Capabilities) -> Result<Vec<StreamShape>> {
    let rate_hz = sample_rate_hz(request, device);
    let is_count_given = request.channels.start() == request.channels.end();
    let fits = |config: &&ConfigRange| {
        request.channels.contains(&config.channels)
            && config.rates_hz.contains(&rate_hz)
            && (is_count_given || device.has_native_channels(config.channels))
    };
    let mut configs: Vec<&ConfigRange> = device.configs.iter().filter(fits).collect();
    configs.sort_by_key(|config| {
        // A sound server would send a mono output to every channel of the card.
        let is_spread = request.direction == Direction::Output && config.channels == 1;
        (is_spread, config.channels, FORMATS.iter().position(|format| *format == config.format))
    });
    let shapes: Vec<_> = configs.into_iter().map(|config| shape(request, device, config, rate_hz)).collect();
    if shapes.iter().any(Result::is_ok) {
        return Ok(shapes.into_iter().flatten().collect());
    }
    Err(shapes.into_iter().find_map(Result::err).unwrap_or_else(|| mismatch(request, device)))
}

/// Says what the device offers in place of what was asked.
fn mismatch(request: &Request, device: &Capabilities) -> Error {
    let Some(offer) = device.offer() else {
        return Error::bad_input(format!("it has no {}; `vlpc devices` lists the others", request.direction));
    };
    let has_too_few = request.direction == Direction::Output && offer.channels.last() < Some(request.channels.start());
    Error::bad_input(if has_too_few {
        format!("it offers {offer}; {STEREO_ADVICE}")
    } else {
        format!("it offers {offer}")
    })
}

fn shape(request: &Request, device: &Capabilities, config: &ConfigRange, rate_hz: u32) -> Result<StreamShape> {
    let allowed = config.buffers.clone().filter(|_| !device.takes_any_buffer());
    let (least, most) = allowed.map_or((1, u32::MAX), |buffers| buffers.into_inner());
    let (buffer, largest_buffer) = match request.buffer {
        Some(buffer) if (least..=most).contains(&buffer) => (buffer, buffer),
        Some(_) if least == most => return Err(Error::bad_input(format!("its buffer must be {least} frames"))),
        Some(_) => return Err(Error::bad_input(format!("its buffer must be {least} to {most} frames"))),
        None if request.is_in_loop && device.backend == Backend::Direct => {
            let first = FIRST_BUFFER * rate_hz.div_ceil(48_000);
            (first, MOST_GROWTH * first)
        }
        None => (STEADY_BUFFER, STEADY_BUFFER),
    };
    Ok(StreamShape {
        id: device.id.clone(),
        channels: config.channels,
        sample_rate_hz: rate_hz,
        format: config.format,
        buffer: buffer.max(least).min(most) as usize,
        largest_buffer: largest_buffer.max(least).min(most) as usize,
    })
}

#[cfg(test)]
mod tests {
    use std::ops::RangeInclusive;

    use super::super::Settings;
    use super::super::capabilities::NativeConfigs;
    use super::*;

    fn device(
        id: &str,
        channels: impl IntoIterator<Item = usize>,
        rates_hz: RangeInclusive<u32>,
        formats: &[&'static str],
        buffers: RangeInclusive<u32>,
    ) -> Capabilities {
        let mut configs = Vec::new();
        for channels in channels {
            for &format in formats {
                configs.push(ConfigRange {
                    channels,
                    rates_hz: rates_hz.clone(),
                    format,
                    buffers: Some(buffers.clone()),
                });
            }
        }
        Capabilities { id: id.to_owned(), configs, ..Capabilities::default() }
    }

    fn native(channels: &[usize], rate_hz: u32, format: &str) -> Option<NativeConfigs> {
        Some(NativeConfigs { channels: channels.to_vec(), rates_hz: vec![rate_hz], formats: vec![format.to_owned()] })
    }

    /// `plughw:` claims everything, over a stereo card at this rate.
    fn plug(rate_hz: u32) -> Capabilities {
        let claimed = device("alsa:plughw:1", 1..=64, 4000..=768_000, &["i16", "f32"], 16..=65_536);
        Capabilities { native: native(&[2], rate_hz, "S16_LE"), ..claimed }
    }

    fn settings(text: &str) -> Settings {
        toml::from_str(text).unwrap()
    }

    fn first(request: &Request, device: &Capabilities) -> StreamShape {
        candidates(request, device).unwrap().remove(0)
    }

    fn refusal(request: &Request, device: &Capabilities) -> String {
        candidates(request, device).unwrap_err().to_string()
    }

    #[test]
    fn a_plug_device_is_opened_with_the_cards_own_channels_unless_a_count_is_given() {
        let shape = first(&settings("").input(true), &plug(48_000));
        assert_eq!((shape.channels, shape.format), (2, "f32"));
        assert_eq!(first(&settings("input_channels = 1").input(true), &plug(48_000)).channels, 1);
    }

    #[test]
    fn four_leds_on_a_stereo_card_are_refused_with_the_way_to_a_stereo_room() {
        let said = refusal(&settings("").output(4, true), &plug(48_000));
        assert!(said.starts_with("it offers 2 channels;") && said.contains("vlpc init my-room"), "{said}");
    }

    #[test]
    fn gaps_in_the_channel_counts_are_skipped_where_known_and_otherwise_tried_in_turn() {
        let mut gaps = device("alsa:gaps", 1..=8, 48_000..=48_000, &["i16"], 16..=65_536);
        let counts = |device: &Capabilities| -> Vec<usize> {
            candidates(&settings("").output(4, true), device).unwrap().iter().map(|shape| shape.channels).collect()
        };
        assert_eq!(counts(&gaps), [4, 5, 6, 7, 8]);
        gaps.native = native(&[1, 2, 6, 8], 48_000, "S16_LE");
        assert_eq!(counts(&gaps), [6, 8]);
        assert_eq!(gaps.offer().unwrap().to_string(), "1, 2, 6, 8 channels; 48 kHz; i16 samples");
    }

    #[test]
    fn a_single_led_is_not_opened_as_mono_where_there_is_a_choice() {
        let server = device("alsa:pulse", 1..=32, 1..=384_000, &["f32"], 16..=65_536);
        assert_eq!(first(&settings("").output(1, true), &server).channels, 2);
    }

    #[test]
    fn a_card_with_packed_samples_is_listed_with_them() {
        let packed = Capabilities { native: native(&[8], 48_000, "S24_3LE"), ..Capabilities::default() };
        let listed = "8 channels; 48 kHz; only S24_3LE samples, which need its plug device";
        assert_eq!(packed.offer().unwrap().to_string(), listed);
    }

    #[test]
    fn a_direction_that_a_device_lacks_is_not_listed() {
        let wasapi = device("wasapi:speakers", [], 0..=0, &[], 0..=0);
        let core_audio = device("coreaudio:speakers", [0], 48_000..=48_000, &["f32"], 15..=4096);
        for speakers in [wasapi, core_audio] {
            assert!(speakers.offer().is_none());
            assert!(refusal(&settings("").input(true), &speakers).starts_with("it has no input"));
        }
    }

    #[test]
    fn wasapi_takes_any_buffer_and_jack_only_its_own() {
        let large = settings("buffer = 8192");
        let wasapi = device("wasapi:{0.0.0}", [2], 48_000..=48_000, &["f32"], 480..=480);
        assert_eq!(first(&large.output(2, true), &wasapi).buffer, 8192);
        let jack = device("jack:output", 1..=64, 48_000..=48_000, &["f32"], 256..=256);
        assert_eq!(refusal(&large.output(2, true), &jack), "its buffer must be 256 frames");
        let shape = first(&settings("").output(2, true), &jack);
        assert_eq!((shape.buffer, shape.largest_buffer), (256, 256));
    }

    #[test]
    fn a_card_at_44100_hz_is_taken_as_it_is_unless_another_rate_is_given() {
        let microphone = device("wasapi:{0.0.1}", [2], 44_100..=44_100, &["f32"], 441..=441);
        for device in [&microphone, &plug(44_100)] {
            assert_eq!(first(&settings("").input(true), device).sample_rate_hz, 44_100);
            assert_eq!(first(&settings("").output(2, true), device).sample_rate_hz, 44_100);
        }
        let given = settings("input_sample_rate_hz = 48000");
        assert_eq!(refusal(&given.input(true), &microphone), "it offers 2 channels; 44.1 kHz; f32 samples");
        assert_eq!(first(&given.input(true), &plug(44_100)).sample_rate_hz, 48_000);
    }

    #[test]
    fn only_a_closed_loop_on_a_device_that_reports_dropouts_tries_a_small_buffer() {
        let buffers = |text: &str, is_in_loop, device: &Capabilities| {
            let shape = first(&settings(text).output(2, is_in_loop), device);
            (shape.buffer, shape.largest_buffer)
        };
        let server = Capabilities { backend: Backend::ServerPlugin, ..plug(48_000) };
        assert_eq!(buffers("", true, &plug(48_000)), (1024, 8192));
        assert_eq!(buffers("", true, &plug(96_000)), (2048, 16_384));
        assert_eq!(buffers("buffer = 256", true, &plug(48_000)), (256, 256));
        assert_eq!(buffers("", false, &plug(48_000)), (4096, 4096));
        assert_eq!(buffers("", true, &server), (4096, 4096));
    }

    #[test]
    fn the_back_end_is_read_from_the_last_layer_of_a_dump() {
        for (dump, backend) in [
            ("Plug PCM: Hardware PCM card 1 'JACK Audio USB' device 0 subdevice 0", Backend::Direct),
            ("Plug PCM: ALSA <-> PulseAudio PCM I/O Plugin", Backend::ServerPlugin),
            ("ALSA <-> PipeWire PCM I/O Plugin", Backend::ServerPlugin),
            ("File PCM (file=out.raw)\nSlave: Null PCM", Backend::Unpaced),
        ] {
            assert_eq!(Backend::from_alsa_dump(dump), backend, "{dump}");
        }
    }
}
