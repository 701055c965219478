//! The LEDs' drive.

use crate::blocks::link_config::LinkConfig;
use crate::blocks::records::Plan;
use crate::dsp::modem::Waveform;
use crate::dsp::modem::frame::ramp;
use crate::dsp::signal::{DriveMixer, within_full_scale};
use crate::graph::Control;
use crate::graph::prelude::*;

/// Scales each LED's tone, and adds the data band on the serving LED and any that join it, as each frame's plan says.
///
/// Tones ramp to their new amplitudes at a frame's start, and to silence after the last
/// frame. Whatever it is given, no sample leaves [-1, 1].
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {}

/// The amplitudes of one LED.
#[derive(Clone, Copy, Default)]
struct LedAmplitudes {
    old_tone: f32,
    tone: f32,
    data: f32,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Frame,
    FadeOut,
}

pub(super) struct Mixer {
    plans: Input<Plan>,
    tones: Input<f32>,
    data: Input<f32>,
    drive: Output<f32>,
    control: Control,
    waveform: Waveform,
    /// The data band during the last ramp, which is as long as every other.
    silence: Vec<f32>,
    driven_leds: Vec<usize>,
    levels: Vec<LedAmplitudes>,
    steady: DriveMixer,
    phase: Phase,
    /// How many samples of the phase have been sent.
    offset: usize,
    frames: u64,
}

impl BlockType for Mixer {
    const NAME: &'static str = "mixer";
    const PORTS: &'static [Port] = &[
        Port::input::<Plan>("plans", "What each frame is sent with."),
        Port::input::<f32>("tones", "A channel for each driven LED."),
        Port::input::<f32>("data", "The data band, with a peak of 1."),
        Port::output::<f32>("drive", "A channel for each driven LED, in room order, at the waveform's rate."),
    ];
    type Params = Params;

    fn new(_: Params, setup: &mut Setup) -> Result<Self> {
        let config = LinkConfig::new(setup)?;
        let waveform = config.format.waveform();
        let driven_leds = config.format.driven_leds().to_vec();
        let format = config.stream_format(driven_leds.len());
        let (tones, data) = (setup.input::<f32>("tones")?, setup.mono_input::<f32>("data")?);
        if tones.format() != format || data.format() != config.stream_format(1) {
            let Format { channels, sample_rate_hz, .. } = format;
            let message = format!("it takes {channels} channels of tones and one of data, all at {sample_rate_hz} Hz");
            return Err(Error::bad_input(message));
        }
        Ok(Self {
            plans: setup.input("plans")?,
            tones,
            data,
            drive: setup.sampled_output("drive", format)?,
            control: setup.control(),
            levels: vec![LedAmplitudes::default(); driven_leds.len()],
            driven_leds,
            silence: vec![0.0; waveform.ramp_samples()],
            steady: DriveMixer::default(),
            phase: Phase::Frame,
            offset: waveform.frame_samples(),
            waveform,
            frames: 0,
        })
    }
}

impl Block for Mixer {
    fn step(&mut self) -> Result<Progress> {
        let mut moved = false;
        while self.begin_phase() || self.mix() {
            moved = true;
        }
        let has_faded = self.phase == Phase::FadeOut && self.offset == self.silence.len();
        Ok(Progress::of(moved, has_faded || self.tones.has_ended()))
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        summary.field("frames_sent", self.frames);
        Ok(())
    }
}

impl Mixer {
    fn begin_phase(&mut self) -> bool {
        let is_between_frames = self.offset == self.waveform.frame_samples();
        let has_ended = self.data.has_ended() || (is_between_frames && self.plans.has_ended());
        if self.phase == Phase::Frame && has_ended {
            self.levels
                .iter_mut()
                .for_each(|levels| *levels = LedAmplitudes { old_tone: levels.tone, ..LedAmplitudes::default() });
            self.phase = Phase::FadeOut;
            self.offset = 0;
            return true;
        }
        if !is_between_frames || self.data.peek().is_empty() {
            return false;
        }
        let Some(Plan { header, .. }) = self.plans.pop() else { return false };
        for (levels, &led) in self.levels.iter_mut().zip(&self.driven_leds) {
            let tone = header.tone_amplitudes.get(led).map_or(0.0, |&tone| tone as f32);
            let data = header.data_amplitude_of(led) as f32;
            *levels = LedAmplitudes { old_tone: levels.tone, tone, data };
        }
        self.steady.set(self.levels.iter().map(|levels| [levels.tone, levels.data]));
        self.offset = 0;
        self.frames += 1;
        self.control.report(
            self.waveform.seconds((self.frames * self.waveform.frame_samples() as u64) as f64),
            self.control.total_s(),
        );
        true
    }

    fn mix(&mut self) -> bool {
        let (channels, ramp_samples) = (self.levels.len(), self.silence.len());
        let (tones, data) = (self.tones.peek(), self.data.peek());
        let band: &[f32] = match self.phase {
            Phase::Frame => &data[..data.len().min(self.waveform.frame_samples() - self.offset)],
            Phase::FadeOut => &self.silence[self.offset..],
        };
        let count = band.len().min(tones.len() / channels).min(self.drive.free() / channels);
        // The ramp ends a piece, so that the rest of the frame is steady.
        let count = if self.offset < ramp_samples { count.min(ramp_samples - self.offset) } else { count };
        if count == 0 {
            return false;
        }
        self.drive.write(|drive| {
            if self.phase == Phase::Frame && self.offset >= ramp_samples {
                self.steady.mix(&tones, &band[..count], drive);
                return count * channels;
            }
            let rows = drive.chunks_exact_mut(channels).zip(tones.chunks_exact(channels)).zip(&band[..count]);
            for (((drive, tones), band), offset) in rows.zip(self.offset..) {
                let progress = ramp(offset, ramp_samples);
                for ((drive, tone), levels) in drive.iter_mut().zip(tones).zip(&self.levels) {
                    let sum =
                        tone * (levels.tone + (1.0 - progress) * (levels.old_tone - levels.tone)) + band * levels.data;
                    *drive = within_full_scale(sum);
                }
            }
            count * channels
        });
        drop((tones, data));
        self.tones.consume(count * channels);
        self.data.consume(count);
        self.offset += count;
        true
    }
}
