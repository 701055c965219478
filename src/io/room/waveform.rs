//! The `[waveform]` table, which chooses frame format 2.

use super::section::{POSITIVE, Section};
use crate::Result;
use crate::dsp::modem::{Waveform, WaveformDesign, WaveformError};

pub(super) fn read(top: &Section) -> Result<Waveform> {
    if !top.has("waveform") {
        return Ok(Waveform::FORMAT_1);
    }
    let section = top.table("waveform")?;
    section.allow(&["sample_rate_hz", "data_band_hz", "frame_s"])?;
    let sample_rate_hz =
        section.required("sample_rate_hz", section.number("sample_rate_hz", WaveformDesign::SAMPLE_RATES_HZ)?)?;
    if sample_rate_hz.fract() != 0.0 {
        return Err(section.error("sample_rate_hz", "`sample_rate_hz` must be a whole number"));
    }
    let pair = |edges: Vec<f64>| {
        edges.try_into().map_err(|_| section.error("data_band_hz", "`data_band_hz` must be [lowest, highest]"))
    };
    let design = WaveformDesign {
        sample_rate_hz,
        data_band_hz: section.numbers("data_band_hz", POSITIVE)?.map(pair).transpose()?,
        frame_s: section.number("frame_s", POSITIVE)?,
    };
    design.waveform().map_err(|cause| match cause {
        WaveformError::SampleRate => section.error("sample_rate_hz", cause),
        WaveformError::Band(_) | WaveformError::NarrowBand => section.error("data_band_hz", cause),
        WaveformError::Frame(_) => section.error("frame_s", cause),
    })
}
