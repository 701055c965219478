//! The sending end of the payload.

mod file;
mod stream;

use std::path::{Path, PathBuf};
use std::rc::Rc;

use serde_json::json;

use super::udp;
use crate::blocks::link_config::waveform;
use crate::blocks::link_state::{LinkState, StreamState};
use crate::blocks::records::{Packet, Plan, ReceiverNumber};
use crate::dsp::modem::Waveform;
use crate::dsp::modem::frame::Mode;
use crate::graph::Control;
use crate::graph::prelude::*;
use crate::protocol::arq::{ArqSender, StreamSender, pattern};
use crate::report::numbers;
use stream::OutgoingStream;

/// Fills one receiver's frames with a file, a stream or a test pattern.
///
/// In a closed loop it sends lost bytes again (selective-repeat ARQ), and finishes once the receiver has them all.
/// In an open loop it finishes after sending each once. While other sources still have something to
/// send, it goes on with the pattern.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// The file to send, of at most 256 MiB, or `-` for standard input. Without it, a test pattern.
    send: Option<PathBuf>,
    /// Send its bytes as they come, however many there are.
    stream: bool,
    /// How many times faster than real time a stream from a pipe or a terminal runs, where nothing else sets the pace.
    speed: f64,
    /// The receiver whose frames it fills.
    receiver: ReceiverNumber,
    /// Chooses the test pattern.
    seed: u64,
}

impl Default for Params {
    fn default() -> Self {
        Self { send: None, stream: false, speed: 1.0, receiver: ReceiverNumber::default(), seed: 0 }
    }
}

enum Payload {
    Pattern,
    File(ArqSender),
    Stream(OutgoingStream),
}

pub(super) struct PayloadSource {
    plans: Input<Plan>,
    packets: Output<Packet>,
    params: Params,
    control: Control,
    waveform: Waveform,
    payload: Payload,
    link: Rc<LinkState>,
    payload_frames: u64,
    pattern_number: u32,
    is_done: bool,
    ends_run: bool,
}

impl BlockType for PayloadSource {
    const NAME: &'static str = "payload_source";
    const PORTS: &'static [Port] = &[
        Port::input::<Plan>("plans", "What each frame is sent with."),
        Port::output::<Packet>("packets", "One for each plan; empty if the frame has no payload for this receiver."),
    ];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        within("speed", params.speed, 0.001..=1e6)?;
        if let Some(path) = &params.send {
            file::check(path, params.stream).map_err(|error| error.in_file(path).in_parameter("send"))?;
            setup.reads_file(path);
        }
        let (plans, packets) = (setup.input("plans")?, setup.output("packets")?);
        Ok(Self {
            plans,
            packets,
            params,
            control: setup.control(),
            waveform: waveform(setup),
            payload: Payload::Pattern,
            link: LinkState::of(setup),
            payload_frames: 0,
            pattern_number: 0,
            is_done: false,
            ends_run: false,
        })
    }
}

impl Block for PayloadSource {
    fn start(&mut self) -> Result<()> {
        let Some(path) = &self.params.send else { return Ok(()) };
        let payload = if self.params.stream {
            self.open_stream(path).map(Payload::Stream)
        } else {
            file::load_unless_stopped(path, &self.control).map(Payload::File)
        };
        self.payload = payload.map_err(|error| error.in_file(path))?;
        self.link.begin_file();
        Ok(())
    }

    fn step(&mut self) -> Result<Progress> {
        let mut moved = false;
        while !self.ends_run && self.packets.free() > 0 && !self.plans.peek().is_empty() {
            if let Payload::Stream(stream) = &mut self.payload
                && !stream.take_turn()
            {
                return Ok(if moved { Progress::Advanced } else { Progress::Pending });
            }
            let Some(plan) = self.plans.pop() else { break };
            self.answer(&plan)?;
            moved = true;
        }
        Ok(Progress::of(moved, self.ends_run || self.plans.has_ended()))
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        let Some(path) = self.params.send.as_deref().map(Path::display) else { return Ok(()) };
        let (field, label, [length, sent, resent], is_sent, acknowledged) = match &self.payload {
            Payload::Pattern => return Ok(()),
            Payload::File(file) => {
                let bytes = [file.length().into(), file.sent_bytes().into(), file.resent_bytes()];
                ("files_sent", "File sent", bytes, file.is_sent(), file.is_acknowledged())
            }
            Payload::Stream(OutgoingStream { sender, .. }) => {
                let bytes = [sender.length(), sender.sent_bytes(), sender.resent_bytes()];
                ("streams_sent", "Stream sent", bytes, sender.is_sent(), sender.is_acknowledged())
            }
        };
        let receiver = self.params.receiver;
        summary.append(
            field,
            json!({"receiver": receiver, "length": length, "sent_bytes": sent, "resent_bytes": resent, "acknowledged": acknowledged}),
        );
        let label = receiver.label(label);
        if acknowledged {
            summary.line(&label, format_args!("{path}: {length} bytes, acknowledged; {resent} were sent again"));
        } else if self.is_done {
            let frames = numbers::count(self.payload_frames, "frame");
            summary.line(&label, format_args!("{path}: {length} bytes in {frames}"));
        } else if let Some(stall) = self.link.stalls.borrow().get(receiver.index()) {
            summary.fall_short(format_args!("{path} has not reached receiver {receiver}: {stall}"));
        } else if let Payload::Stream(OutgoingStream { sender, .. }) = &self.payload {
            let held = sender.held_bytes();
            summary.line(&label, format_args!("{path}: {length} bytes, and then the run ended"));
            if held > 0 {
                summary
                    .warn(format_args!("{path}: the last {held} bytes that were read are not known to have arrived"));
            }
        } else if is_sent {
            summary.warn(format_args!("{path}: the run ended before receiver {receiver} acknowledged the whole file"));
        } else {
            summary.warn(format_args!("{path}: the run ended with only {sent} of its {length} bytes sent"));
        }
        Ok(())
    }
}

impl PayloadSource {
    fn open_stream(&self, path: &Path) -> Result<OutgoingStream> {
        // A receiver in this program has seen no other stream, and a fixed id lets a simulation repeat itself.
        let id = if self.link.receivers.get().is_some() { self.params.seed } else { udp::nonce()?.get() >> 1 };
        let speed = (!self.link.is_paced()).then_some(self.params.speed);
        let stream = OutgoingStream::open(path, id as u32, self.waveform, speed).map_err(file::unreadable)?;
        if stream.is_live() {
            self.link.set_paced();
        }
        Ok(stream)
    }

    fn answer(&mut self, plan: &Plan) -> Result<()> {
        let is_mine = plan.header.receiver == self.params.receiver.index();
        match (&mut self.payload, plan.ack.as_ref().filter(|_| is_mine)) {
            (Payload::File(file), Some(ack)) => file.acknowledge(ack),
            (Payload::Stream(stream), Some(ack)) => stream.sender.acknowledge(ack),
            _ => {}
        }
        self.end_when(ArqSender::is_acknowledged, StreamSender::is_acknowledged);
        if !self.ends_run {
            self.send(plan, plan.header.mode.filter(|_| is_mine))?;
        }
        if plan.open_loop {
            self.end_when(ArqSender::is_sent, StreamSender::is_sent);
        }
        if let Payload::Stream(stream) = &self.payload {
            let is_idle = stream.sender.awaits_input() || stream.sender.awaits_reader();
            let state = StreamState { is_open_ended: stream.is_open_ended(), is_idle };
            self.link.streams[self.params.receiver.index()].set(Some(state).filter(|_| !self.is_done));
        }
        Ok(())
    }

    fn end_when(&mut self, is_file_done: fn(&ArqSender) -> bool, is_stream_done: fn(&StreamSender) -> bool) {
        let is_done = match &self.payload {
            Payload::Pattern => false,
            Payload::File(file) => is_file_done(file),
            Payload::Stream(stream) => is_stream_done(&stream.sender),
        };
        if is_done && !self.is_done {
            self.link.end_file();
            self.is_done = true;
            self.ends_run = self.link.files_left() == 0;
        }
    }

    fn send(&mut self, plan: &Plan, mode: Option<Mode>) -> Result<()> {
        if let (Payload::Stream(stream), Some(path)) = (&mut self.payload, &self.params.send) {
            // With no payload it still reads as for the slowest, and so learns if its input has ended.
            let packet_bytes = mode.or(self.waveform.modes().next()).map_or(0, Mode::packet_bytes);
            stream.read(packet_bytes).map_err(|cause| file::unreadable(cause).in_file(path))?;
        }
        let mut outcome = Ok(());
        self.packets.write(|slots| {
            let packet = &mut slots[0].bytes;
            packet.resize(mode.map_or(0, Mode::packet_bytes), 0);
            self.payload_frames += u64::from(mode.is_some() && !self.is_done);
            match &mut self.payload {
                _ if mode.is_none() => {}
                Payload::File(file) if !self.is_done => outcome = file.fill(plan.frame, packet),
                Payload::Stream(stream) if !self.is_done => {
                    stream.sender.fill(plan.frame, packet);
                    if plan.open_loop {
                        stream.sender.release_sent();
                    }
                }
                _ => {
                    pattern::fill(packet, self.params.seed, self.params.receiver.index(), self.pattern_number);
                    self.pattern_number = self.pattern_number.wrapping_add(1);
                }
            }
            1
        });
        outcome.map_err(|cause| Error::failed(format!("cannot read its temporary copy of the file: {cause}")))
    }
}
