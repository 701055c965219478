//! The tones of each frame.

use std::rc::Rc;

use super::tone_interference::ToneInterference;
use super::wiring_checks::WiringChecks;
use crate::blocks::diagnosis::InputState;
use crate::blocks::link_config::{self, LinkConfig};
use crate::blocks::records::{Fault, Frame, Tones};
use crate::dsp::optics::PerLed;
use crate::dsp::tones::Demux;
use crate::graph::prelude::*;

/// Its measured peak of memory, for each sample of a frame.
const BYTES_PER_SAMPLE: usize = 32;

/// Measures each LED's tone in a frame, and the noise around it.
///
/// Each amplitude over the one that the header announces is that LED's gain. A faulty frame gives no reading.
/// A beacon is found and followed within 2 % of its frequency. It warns of an echo, and of outputs that seem to be swapped.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {}

pub(super) struct ToneDemux {
    frames: Input<Frame>,
    tones: Output<Tones>,
    interference: ToneInterference,
    is_floor: bool,
    demux: Demux,
    wiring: WiringChecks,
    input: Rc<InputState>,
    name: String,
    corrections: PerLed<super::levels::Correction>,
}

impl BlockType for ToneDemux {
    const NAME: &'static str = "tone_demux";
    const PORTS: &'static [Port] = &[
        Port::input::<Frame>("in", "Each frame's samples and header."),
        ToneInterference::PORT,
        Port::output::<Tones>("out", "Its tones' amplitudes, the gains that they stand for, and the noise."),
    ];
    type Params = Params;

    fn new(_: Params, setup: &mut Setup) -> Result<Self> {
        let file = link_config::tone_room(setup)?;
        link_config::reserve_for_frame(setup, BYTES_PER_SAMPLE)?;
        let demux =
            Demux::new(&file.room).map_err(|error| Error::bad_input(error).at(file.led_location(error.led())))?;
        Ok(Self {
            frames: setup.input("in")?,
            tones: setup.output("out")?,
            interference: ToneInterference::new(setup)?,
            is_floor: file.room.is_part,
            demux,
            wiring: WiringChecks::new(file.clone(), LinkConfig::new(setup).ok().map(|config| config.format).as_ref()),
            input: InputState::of(setup),
            name: setup.block_name().to_owned(),
            corrections: super::levels::corrections(&file.room),
        })
    }
}

impl Block for ToneDemux {
    fn step(&mut self) -> Result<Progress> {
        let has_received = self.interference.receive();
        let progress = self.frames.map_into(&mut self.tones, |frame| {
            let levels = match (frame.fault, &frame.header) {
                (Some(fault), _) => Err(fault),
                (None, None) => Err(Fault::NoHeader),
                (None, Some(_)) => self.demux.measure(&frame.samples).ok_or(Fault::NotFinite),
            };
            let levels = levels.map(|levels| self.interference.add_to(levels, frame.time_s));
            let levels = levels.map(|levels| self.wiring.allow_for_echo(frame, levels));
            let mut tones = Tones {
                frame: frame.number,
                time_s: frame.time_s,
                header: frame.header.clone(),
                positioning_time_s: self.demux.positioning_time_s(),
                ..Tones::default()
            };
            tones.set_levels(&self.corrections, levels);
            self.wiring.note(&tones);
            tones
        })?;
        if progress == Progress::Advanced {
            self.input.post(&self.name, || self.wiring.current());
        }
        Ok(if has_received { Progress::Advanced } else { progress })
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        super::frequencies::summarise(&self.demux.reports(), "frame", self.is_floor, summary);
        self.wiring.report(summary);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::modem::frame::{FRAME_SAMPLES, Header};
    use crate::dsp::optics::Response;
    use crate::graph::{Context, Harness};
    use crate::io::RoomFile;

    /// The first LED is sent at half swing, and heard at 0.1.
    fn frame() -> Frame {
        let mut header = Header::default();
        header.tone_amplitudes.extend([0.5, 0.0, 1.0, 1.0]);
        let sample = |n: usize| -0.1 * (std::f64::consts::TAU * 1280.0 * n as f64 / 48e3).sin() as f32;

        Frame { header: Some(header), samples: (0..FRAME_SAMPLES).map(sample).collect(), ..Frame::default() }
    }

    #[test]
    fn a_gain_is_the_amplitude_over_the_one_sent_and_a_faulty_frame_has_none() {
        let frames = vec![Frame { fault: Some(Fault::Slip), ..frame() }, frame()];
        let context = Context::default().with(RoomFile::load("desk").unwrap());
        let harness = Harness::new::<ToneDemux>("", &context, 1).feed("in", Format::RECORDS, frames).unwrap();
        let tones = harness.collect::<Tones>("out", usize::MAX).unwrap().0;
        assert!(tones[0].fault == Some(Fault::Slip) && tones[0].gains.iter().all(|gain| gain.is_nan()));
        assert!((tones[1].rss[0] - 0.1).abs() < 1e-6 && (tones[1].gains[0] - 0.2).abs() < 1e-6);
        assert!(tones[1].gains[1].is_nan() && tones[1].gains[2] < 1e-6);
    }

    #[test]
    fn leakage_is_subtracted_from_a_gain() {
        let mut file = RoomFile::load("desk").unwrap();
        file.room.leds[0].leakage = -0.05;
        let context = Context::default().with(file);
        let harness = Harness::new::<ToneDemux>("", &context, 1).feed("in", Format::RECORDS, vec![frame()]).unwrap();
        let tones = harness.collect::<Tones>("out", 1).unwrap().0;
        assert!((tones[0].rss[0] - 0.125).abs() < 1e-5 && (tones[0].gains[0] - 0.25).abs() < 1e-5);
    }

    #[test]
    fn a_reading_is_corrected_by_the_response_at_its_tone() {
        let mut file = RoomFile::load("desk").unwrap();
        file.room.receiver.response = Response::through([(1000.0, -6.0), (1560.0, -34.0)]);
        let context = Context::default().with(file);
        let harness = Harness::new::<ToneDemux>("", &context, 1).feed("in", Format::RECORDS, vec![frame()]).unwrap();
        let tones = harness.collect::<Tones>("out", 1).unwrap().0;
        assert!((tones[0].rss[0] - 1.0).abs() < 1e-5 && (tones[0].gains[0] - 2.0).abs() < 1e-5);
    }
}
