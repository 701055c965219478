//! A sound card: the drive goes out to the LEDs, and the photodiode's samples come back.

use std::rc::Rc;

use super::round_trip::RoundTrip;
use crate::blocks::diagnosis::{InputState, Source};
use crate::blocks::link_config::waveform;
use crate::blocks::link_state::LinkState;
use crate::diagnosis::{Finding, Kind};
use crate::dsp::modem::Waveform;
use crate::graph::Control;
use crate::graph::prelude::*;
use crate::io::capture::CaptureInfo;
use crate::io::soundcard::{Card, DefaultOutputUse, Dropouts, InputUse, LONGEST_TAIL_S, Settings};

/// The most samples that are passed on at once after the drive has ended, so that the recording can
/// stop soon after its last frame.
const TAIL_STEP: usize = 256;

pub(super) struct Soundcard {
    settings: Settings,
    drive: Option<Input<f32>>,
    samples: Output<f32>,
    control: Control,
    card: Option<Card>,
    recorded: u64,
    waveform: Waveform,
    link: Rc<LinkState>,
    round_trip: RoundTrip,
    /// Where its tap is, unless the graph has one on another input.
    tapped: Option<Rc<InputState>>,
}

impl BlockType for Soundcard {
    const NAME: &'static str = "soundcard";
    const PORTS: &'static [Port] = &[
        Port::input::<f32>("drive", "A channel for each driven LED, at the waveform's rate.").optional(),
        Port::output::<f32>("samples", "The photodiode, at the input device's rate.").optional(),
    ];
    const IS_EXTERNAL: bool = true;
    type Params = Settings;

    fn new(settings: Settings, setup: &mut Setup) -> Result<Self> {
        let drive = setup.optional_input::<f32>("drive")?;
        let format = drive.as_ref().map(Input::format);
        let settings = settings.for_waveform(waveform(setup))?;
        settings.check(format.map_or(0, |format| format.channels))?;
        let settings = if setup.is_read::<f32>("samples") { settings.with_input_rate() } else { settings };
        let samples = setup.sampled_output("samples", Format::new(settings.input_rate_hz().into(), 1))?;
        if drive.is_some()
            && settings.output_device.is_none()
            && let Some(default_output) = setup.shared::<DefaultOutputUse>()
        {
            default_output.0.set(true);
        }
        let about = CaptureInfo::mono(settings.input_rate_hz().into());
        let tapped = Some(InputState::of(setup)).filter(|input| samples.is_connected() && input.start_tap(&about, 0));
        if let Some(input) = &tapped {
            input.source.set(if drive.is_some() { Source::DrivingCard } else { Source::ListeningCard });
        }
        let link = LinkState::of(setup);
        link.set_paced();
        let waveform = waveform(setup);
        let drive_rate_hz = waveform.sample_rate_hz();
        match format {
            Some(Format { sample_rate_hz, .. }) if sample_rate_hz != drive_rate_hz => Err(Error::bad_input(format!(
                "input `drive` takes {drive_rate_hz} Hz, but is given {sample_rate_hz} Hz; resample it first"
            ))),
            None if !samples.is_connected() => Err(Error::bad_input("connect `drive`, `samples` or both")),
            _ => Ok(Self {
                settings,
                drive,
                samples,
                control: setup.control(),
                card: None,
                recorded: 0,
                waveform,
                link,
                round_trip: RoundTrip::new(waveform),
                tapped,
            }),
        }
    }
}

impl Block for Soundcard {
    fn start(&mut self) -> Result<()> {
        let leds = self.drive.as_ref().map_or(0, |drive| drive.format().channels);
        let input_use = if self.samples.is_connected() { InputUse::Feedback } else { InputUse::Unused };
        self.card = Some(Card::open(&self.settings, self.waveform, leds, input_use)?);
        Ok(())
    }

    fn step(&mut self) -> Result<Progress> {
        let Some(card) = &mut self.card else { return Ok(Progress::Finished) };
        let (rate_hz, heard) = (f64::from(self.settings.input_rate_hz()), self.link.last_frame_received());
        card.check()?;
        let (mut played, mut most) = (0, usize::MAX);
        let is_done = match &mut self.drive {
            Some(drive) if drive.has_ended() => {
                card.end_drive();
                most = TAIL_STEP;
                // Someone who has asked for a stop is not kept waiting for frames that may never come.
                let is_awaited = self.samples.is_connected() && (heard.is_some() || !self.control.is_stopping());
                let wait_s = if is_awaited { LONGEST_TAIL_S } else { 0.0 };
                self.round_trip.is_back(heard) || (card.tail_s() >= Some(wait_s) && !card.has_recorded())
            }
            Some(drive) => {
                played = card.play(&drive.peek());
                drive.consume(played);
                self.round_trip.update(heard, played / drive.format().channels);
                false
            }
            None => {
                let seconds = self.settings.seconds;
                most = seconds.map_or(most, |seconds| ((seconds * rate_hz).round() as u64 - self.recorded) as usize);
                self.control.report(self.recorded as f64 / rate_hz, seconds);
                most == 0 || self.control.is_stopping()
            }
        };
        if is_done {
            return Ok(Progress::Finished);
        }
        let (clock, waiting) = (&self.link.recording_clock, card.waiting_samples());
        if waiting > 0 {
            clock.note((self.recorded + waiting as u64) as f64 / rate_hz);
        }
        // A loop's feedback must not wait.
        if self.drive.is_none() && clock.is_catching_up() {
            return Ok(Progress::Pending);
        }
        let recorded = self.samples.write(|slots| {
            let count = most.min(waiting).min(slots.len());
            let count = card.record(&mut slots[..count]);
            self.tapped.iter().for_each(|input| input.analyse(&slots[..count]));
            count
        });
        self.recorded += recorded as u64;
        if recorded + played > 0 {
            return Ok(Progress::Advanced);
        }
        // The devices' threads may have moved samples since `play` and `record`, so the card alone cannot say that
        // the graph is in its way: the port must say so too.
        let lacks_drive = self.drive.as_ref().is_some_and(|drive| drive.peek().is_empty()) && card.wants_drive();
        let lacks_room = self.samples.free() == 0 && card.has_recorded();
        // Waiting, unlike Pending, has the loop send a frame at once with the feedback that it has.
        Ok(if lacks_drive || lacks_room { Progress::Waiting } else { Progress::Pending })
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        let Some(card) = self.card.take() else { return Ok(()) };
        card.describe().for_each(|(direction, device)| summary.line(direction, device));
        self.round_trip.report(summary);
        card.warning().into_iter().for_each(|warning| summary.find(Finding::new(Kind::NoSamples, warning)));
        let (dropouts, buffer) = (card.dropouts(), card.buffer());
        summary.field("buffer", buffer);
        summary.field("dropouts", dropouts);
        if dropouts != Dropouts::default() {
            let Dropouts { output, input } = dropouts;
            let problem = format!("the sound card had dropouts: {output} on the output, {input} on the input");
            let remedy = format!("its buffer ended at {buffer}, and `--buffer` sets a larger one from the start");
            summary.find(Finding::new(Kind::Dropouts, problem).with_remedy(remedy));
        }
        Ok(())
    }
}
