//! What ALSA knows of a device and cpal does not pass on.

use std::ffi::{CString, c_int};

use alsa::pcm::{Format, PCM};

use super::capabilities::{Backend, NativeConfigs, USUAL_RATES_HZ};
use super::direction::Direction;

/// `SND_PCM_NONBLOCK`, `SND_PCM_NO_AUTO_RESAMPLE`, `SND_PCM_NO_AUTO_CHANNELS` and `SND_PCM_NO_AUTO_FORMAT`.
const WITHOUT_CONVERSIONS: c_int = 0x1 | 0x1_0000 | 0x2_0000 | 0x4_0000;
const MOST_CHANNELS: usize = 64;

/// Collects what ALSA would print from this thread, which is a stream for each device that it tries and cannot
/// open. The result gives what has been collected, on one line.
pub(super) fn capture_messages() -> impl Fn() -> String {
    let output = alsa::Output::local_error_handler();
    move || {
        let text = output.as_ref().map(|output| output.borrow().to_string()).unwrap_or_default();
        // Each line begins with the name of a function in ALSA.
        let messages = text.lines().map(|line| line.split_once(": ").map_or(line, |(_, message)| message));
        messages.take(2).collect::<Vec<_>>().join("; ")
    }
}

pub(super) fn backend(name: &str, direction: Direction) -> Option<Backend> {
    let stream = if direction == Direction::Output { alsa::Direction::Playback } else { alsa::Direction::Capture };
    let mut dump = alsa::Output::buffer_open().ok()?;
    PCM::open(&CString::new(name).ok()?, stream, true).ok()?.dump(&mut dump).ok()?;
    Some(Backend::from_alsa_dump(&dump.to_string()))
}

/// Opens the device with its conversions off, and tests each channel count, rate and format.
#[expect(unsafe_code, reason = "the alsa crate cannot pass these flags to snd_pcm_open")]
pub(super) fn native_configs(name: &str, direction: Direction) -> Option<NativeConfigs> {
    use alsa_sys::*;
    let name = CString::new(name).ok()?;
    let stream = if direction == Direction::Output { SND_PCM_STREAM_PLAYBACK } else { SND_PCM_STREAM_CAPTURE };
    let (mut pcm, mut params) = (std::ptr::null_mut(), std::ptr::null_mut());
    // SAFETY: each pointer is used only after the call that sets it has succeeded, and is freed once, at the end.
    // `params` may then be null, which `snd_pcm_hw_params_free` allows.
    unsafe {
        if snd_pcm_open(&mut pcm, name.as_ptr(), stream, WITHOUT_CONVERSIONS) < 0 {
            return None;
        }
        let has_params = snd_pcm_hw_params_malloc(&mut params) == 0 && snd_pcm_hw_params_any(pcm, params) >= 0;
        let has_channels = |count: &usize| snd_pcm_hw_params_test_channels(pcm, params, *count as u32) == 0;
        let has_rate = |rate_hz: &u32| snd_pcm_hw_params_test_rate(pcm, params, *rate_hz, 0) == 0;
        let has_format = |format: &&Format| {
            **format != Format::Unknown && snd_pcm_hw_params_test_format(pcm, params, **format as c_int) == 0
        };
        let native = has_params.then(|| NativeConfigs {
            channels: (1..=MOST_CHANNELS).filter(has_channels).collect(),
            rates_hz: USUAL_RATES_HZ.into_iter().filter(has_rate).collect(),
            formats: Format::all().iter().filter(has_format).map(Format::to_string).collect(),
        });
        snd_pcm_hw_params_free(params);
        snd_pcm_close(pcm);
        native.filter(|native| !native.channels.is_empty())
    }
}
