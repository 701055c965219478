//! The way back from receivers to the transmitter, inside one process.

use std::rc::Rc;

use crate::blocks::link_state::LinkState;
use crate::blocks::records::{Feedback, Tick};
use crate::graph::prelude::*;

/// Delays feedback: what a receiver makes of frame k acts from the first sample of frame k + D.
///
/// It paces the loop, by holding each frame back until that feedback has come. When nothing else
/// can advance, as before the receiver has found a frame or when a sound card's latency is more than
/// D frames, it goes on with the newest feedback that it has.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// D, from 2 to 60: a frame has only been received once the next has begun.
    delay_frames: u64,
}

impl Default for Params {
    fn default() -> Self {
        Self { delay_frames: 2 }
    }
}

pub(super) struct Uplink {
    /// Each connection, and the newest frame that it has answered.
    receivers: Vec<(Input<Feedback>, Option<u64>)>,
    ticks: Output<Tick>,
    delay_frames: u64,
    link: Rc<LinkState>,
    next_frame: u64,
    due: Vec<Feedback>,
}

impl BlockType for Uplink {
    const NAME: &'static str = "uplink";
    const PORTS: &'static [Port] = &[
        Port::input::<Feedback>("feedback", "One connection from each receiver's allocator.").repeated(),
        Port::output::<Tick>("ticks", "One for each frame to send."),
    ];
    const IS_DELAY: bool = true;
    type Params = Params;

    fn new(Params { delay_frames }: Params, setup: &mut Setup) -> Result<Self> {
        within("delay_frames", delay_frames, 2..=60)?;
        let link = LinkState::of(setup);
        link.set_loop_delay_frames(delay_frames);
        let receivers: Vec<_> = setup.inputs("feedback")?.into_iter().map(|input| (input, None)).collect();
        link.receivers.set(Some(receivers.len() as u64));
        Ok(Self { receivers, ticks: setup.output("ticks")?, delay_frames, link, next_frame: 0, due: Vec::new() })
    }
}

impl Block for Uplink {
    fn step(&mut self) -> Result<Progress> {
        let mut moved = false;
        while self.ticks.free() > 0 {
            moved |= self.gather();
            let wanted = self.next_frame.checked_sub(self.delay_frames);
            let has_answered = |(input, newest): &(Input<Feedback>, _)| *newest >= wanted || !input.peek().is_empty();
            if !self.receivers.iter().all(has_answered) {
                break;
            }
            self.tick();
            moved = true;
        }
        Ok(Progress::of(moved, false))
    }

    fn release(&mut self) -> bool {
        let has_room = self.ticks.free() > 0;
        if has_room {
            self.tick();
        }
        has_room
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        summary.field("delay_frames", self.link.loop_delay_frames());
        Ok(())
    }
}

impl Uplink {
    /// Takes the feedback that is old enough to act on the next frame.
    fn gather(&mut self) -> bool {
        let (next_frame, mut moved) = (self.next_frame, false);
        for (input, newest) in &mut self.receivers {
            // A frame that has not been sent yet is a receiver's wrong guess, and would block the rest.
            let is_due =
                |feedback: &Feedback| feedback.frame + self.delay_frames <= next_frame || feedback.frame >= next_frame;
            while input.peek().first().is_some_and(is_due) {
                let feedback = input.pop().filter(|feedback| feedback.frame < next_frame);
                *newest = feedback.as_ref().map(|feedback| feedback.frame).or(*newest);
                self.due.extend(feedback);
                moved = true;
            }
        }
        moved
    }

    fn tick(&mut self) {
        if let Some(newest) = self.due.iter().rfind(|feedback| feedback.request.is_some()) {
            self.link.set_loop_delay_frames(self.next_frame - newest.frame);
        }
        Tick::send(&mut self.ticks, self.next_frame, self.receivers.len(), &mut self.due);
        self.next_frame += 1;
    }
}
