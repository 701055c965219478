//! Takes the light of dimmed lamps out of the photodiode's samples.

mod findings;

use std::rc::Rc;

use crate::blocks::diagnosis::InputState;
use crate::blocks::link_config;
use crate::blocks::records::{Interference, ReceiverNumber};
use crate::dsp::interference::{LampCanceller, LampReport, LampWatcher};
use crate::dsp::optics::PerLed;
use crate::dsp::tones::own_signal;
use crate::graph::prelude::*;
use crate::io::RoomFile;

/// A live view is told of the lamps once in this many frames' time.
const POST_FRAMES: u64 = 20;

/// Cancels periodic interference: finds up to three lamps that are dimmed by PWM, from 50 Hz to 30 kHz, follows
/// their drift, and subtracts their harmonics and aliases.
///
/// It adds no delay, and leaves the room's tones and frames alone. With no lamp the output is the input, bit for bit.
/// So it is above 1.6 MHz, where lamps are only reported.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// Without this the samples pass as they are.
    cancel: bool,
    /// The samples hold fixed tones and no frames, as for `tone_meter`.
    tones_only: bool,
    /// The receiver that this is, for the summary.
    receiver: ReceiverNumber,
}

impl Default for Params {
    fn default() -> Self {
        Self { cancel: true, tones_only: false, receiver: ReceiverNumber::default() }
    }
}

/// What is done about lamps.
enum Method {
    Cancel(Box<LampCanceller>),
    Watch(Box<LampWatcher>),
    Pass,
}

impl Method {
    fn lamps_found(&self) -> &[LampReport] {
        match self {
            Self::Cancel(canceller) => canceller.lamps_found(),
            Self::Watch(watcher) => watcher.lamps_found(),
            Self::Pass => &[],
        }
    }
}

pub(super) struct LampCancellerBlock {
    input: Input<f32>,
    output: Output<f32>,
    interference: Output<Interference>,
    method: Method,
    last_record: Interference,
    file: Rc<RoomFile>,
    receiver: ReceiverNumber,
    input_state: Rc<InputState>,
    name: String,
    /// The samples so far, and when the lamps were last posted.
    samples: u64,
    posted_s: f64,
}

impl BlockType for LampCancellerBlock {
    const NAME: &'static str = "lamp_canceller";
    const PORTS: &'static [Port] = &[
        Port::input::<f32>("in", "The photodiode's signal."),
        Port::output::<f32>("out", "The same, less the lamps."),
        Port::output::<Interference>("interference", "What may be left of the lamps at each tone.").optional(),
    ];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let file = link_config::tone_room(setup)?;
        let input = setup.mono_input::<f32>("in")?;
        let own = own_signal(&file.room, !params.tones_only);
        let rate_hz = input.format().sample_rate_hz;
        let method = if !params.cancel {
            Method::Pass
        } else if rate_hz <= LampCanceller::MOST_RATE_HZ {
            Method::Cancel(Box::new(LampCanceller::new(rate_hz, own)))
        } else {
            Method::Watch(Box::new(LampWatcher::new(rate_hz, own)))
        };
        Ok(Self {
            output: setup.sampled_output("out", input.format())?,
            interference: setup.output("interference")?,
            method,
            last_record: Interference {
                on_tones: file.room.leds.iter().map(|_| 0.0).collect(),
                ..Interference::default()
            },
            receiver: params.receiver,
            input_state: InputState::of(setup),
            name: setup.block_name().to_owned(),
            samples: 0,
            posted_s: 0.0,
            input,
            file,
        })
    }
}

impl Block for LampCancellerBlock {
    fn step(&mut self) -> Result<Progress> {
        let waiting = self.input.peek().len();
        let Self { input, output, interference, method, last_record, .. } = self;
        let progress = input.process(output, |samples, slots| {
            let ready = samples.len().min(slots.len());
            let Method::Cancel(canceller) = method else {
                if let Method::Watch(watcher) = method {
                    watcher.process(&samples[..ready]);
                }
                slots[..ready].copy_from_slice(&samples[..ready]);
                return (ready, ready);
            };
            let mut done = 0;
            while done < ready && interference.free() > 0 {
                let end = done + canceller.samples_until_update().min(ready - done);
                canceller.process(&samples[done..end], &mut slots[done..end]);
                done = end;
                let on_tones: PerLed<f64> = canceller.uncancelled_at_tones().iter().copied().collect();
                let lamps_hz = canceller.lit_lamps_hz().iter().map(|hz| hz.round());
                if on_tones != last_record.on_tones || !lamps_hz.clone().eq(last_record.lamps_hz.iter().copied()) {
                    *last_record = Interference { time_s: canceller.time_s(), on_tones, lamps_hz: lamps_hz.collect() };
                    interference.push(last_record.clone());
                }
            }
            (done, done)
        });
        self.samples += (waiting - self.input.peek().len()) as u64;
        let (time_s, room) = (self.samples as f64 / self.input.format().sample_rate_hz, &self.file.room);
        if time_s - self.posted_s >= room.waveform.duration_s(POST_FRAMES) {
            let whose = self.input_state.whose(self.receiver.index());
            self.input_state.post(&self.name, || findings::current(self.method.lamps_found(), time_s, room, whose));
            self.posted_s = time_s;
        }
        progress
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        let lamps = self.method.lamps_found();
        findings::report(lamps, &self.file.room, self.receiver, &self.input_state, summary);
        Ok(())
    }
}
