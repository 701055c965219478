//! The sending end of the payload.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Duration;

use serde_json::json;

use crate::blocks::link_state::LinkState;
use crate::blocks::records::{Packet, Plan, ReceiverNumber};
use crate::dsp::modem::frame::Mode;
use crate::graph::Control;
use crate::graph::prelude::*;
use crate::io::spool::spool;
use crate::protocol::arq::{ArqSender, FileStore, MAX_FILE_BYTES, pattern};
use crate::report::numbers;

/// Fills one receiver's frames with a file, or with a test pattern.
///
/// In a closed loop it sends lost bytes again (selective-repeat ARQ), and finishes once the receiver has the whole file.
/// In an open loop it finishes after sending the file once. While other sources still have files to
/// send, it goes on with the pattern.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// The file to send, of at most 256 MiB, or `-` for standard input. Without it, a test pattern.
    send: Option<PathBuf>,
    /// The receiver whose frames it fills.
    receiver: ReceiverNumber,
    /// Chooses the test pattern.
    seed: u64,
}

pub(super) struct PayloadSource {
    plans: Input<Plan>,
    packets: Output<Packet>,
    params: Params,
    control: Control,
    sender: Option<ArqSender>,
    link: Rc<LinkState>,
    file_frames: u64,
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
        if let Some(path) = &params.send {
            check(path).map_err(|error| error.in_file(path).in_parameter("send"))?;
            setup.reads_file(path);
        }
        let (plans, packets) = (setup.input("plans")?, setup.output("packets")?);
        Ok(Self {
            plans,
            packets,
            params,
            control: setup.control(),
            sender: None,
            link: LinkState::of(setup),
            file_frames: 0,
            pattern_number: 0,
            is_done: false,
            ends_run: false,
        })
    }
}

impl Block for PayloadSource {
    fn start(&mut self) -> Result<()> {
        if let Some(path) = &self.params.send {
            self.sender = Some(load_unless_stopped(path, &self.control).map_err(|error| error.in_file(path))?);
            self.link.begin_file();
        }
        Ok(())
    }

    fn step(&mut self) -> Result<Progress> {
        let mut moved = false;
        while !self.ends_run && self.packets.free() > 0 {
            let Some(plan) = self.plans.pop() else { break };
            self.answer(&plan)?;
            moved = true;
        }
        Ok(Progress::of(moved, self.ends_run || self.plans.has_ended()))
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        let (Some(sender), Some(path)) = (&self.sender, &self.params.send) else { return Ok(()) };
        let (path, length, sent, resent) =
            (path.display(), sender.length(), sender.sent_bytes(), sender.resent_bytes());
        let (receiver, acknowledged) = (self.params.receiver, sender.is_acknowledged());
        summary.append(
            "files_sent",
            json!({"receiver": receiver, "length": length, "sent_bytes": sent, "resent_bytes": resent, "acknowledged": acknowledged}),
        );
        let label = receiver.label("File sent");
        if acknowledged {
            summary.line(&label, format_args!("{path}: {length} bytes, acknowledged; {resent} were sent again"));
        } else if self.is_done {
            summary
                .line(&label, format_args!("{path}: {length} bytes in {}", numbers::count(self.file_frames, "frame")));
        } else if let Some(stall) = self.link.stalls.borrow().get(receiver.index()) {
            summary.fall_short(format_args!("{path} has not reached receiver {receiver}: {stall}"));
        } else if sender.is_sent() {
            summary.warn(format_args!("{path}: the run ended before receiver {receiver} acknowledged the whole file"));
        } else {
            summary.warn(format_args!("{path}: the run ended with only {sent} of its {length} bytes sent"));
        }
        Ok(())
    }
}

impl PayloadSource {
    fn answer(&mut self, plan: &Plan) -> Result<()> {
        let is_mine = plan.header.receiver == self.params.receiver.index();
        if let (true, Some(sender), Some(ack)) = (is_mine, &mut self.sender, &plan.ack) {
            sender.acknowledge(ack);
        }
        self.end_when(ArqSender::is_acknowledged);
        if !self.ends_run {
            self.send(plan.frame, plan.header.mode.filter(|_| is_mine))?;
        }
        self.end_when(|sender| plan.open_loop && sender.is_sent());
        Ok(())
    }

    fn end_when(&mut self, is_done: impl FnOnce(&ArqSender) -> bool) {
        if !self.is_done && self.sender.as_ref().is_some_and(is_done) {
            self.link.end_file();
            self.is_done = true;
            self.ends_run = self.link.files_left() == 0;
        }
    }

    fn send(&mut self, frame: u64, mode: Option<Mode>) -> Result<()> {
        let mut outcome = Ok(());
        self.packets.write(|slots| {
            let packet = &mut slots[0].bytes;
            packet.resize(mode.map_or(0, Mode::packet_bytes), 0);
            match &mut self.sender {
                _ if mode.is_none() => {}
                Some(sender) if !self.is_done => {
                    outcome = sender.fill(frame, packet);
                    self.file_frames += 1;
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

/// Refuses what it can without opening the file, which for a named pipe would block.
fn check(path: &Path) -> Result<()> {
    if path == Path::new("-") {
        return Ok(());
    }
    match path.metadata().map_err(unreadable)? {
        metadata if metadata.is_dir() => Err(Error::bad_input("it is a folder; send an archive of it")),
        metadata if metadata.len() > u64::from(MAX_FILE_BYTES) => Err(too_long()),
        _ => Ok(()),
    }
}

/// A thread does the reading, so that a silent pipe cannot keep the program from stopping.
fn load_unless_stopped(path: &Path, control: &Control) -> Result<ArqSender> {
    let (path, (loaded, arrival)) = (path.to_owned(), crossbeam_channel::bounded(1));
    std::thread::spawn(move || loaded.send(load(&path)).ok());
    loop {
        match arrival.recv_timeout(Duration::from_millis(50)) {
            Ok(sender) => return sender,
            Err(cause) if cause.is_timeout() && !control.is_stopping() => {}
            Err(_) => return Err(Error::failed("interrupted before it was read")),
        }
    }
}

fn load(path: &Path) -> Result<ArqSender> {
    let source: Box<dyn Read> = match path == Path::new("-") {
        true => Box::new(std::io::stdin()),
        false => Box::new(File::open(path).map_err(unreadable)?),
    };
    let mut store = FileStore::new(spool());
    let length = store.load(source).map_err(unreadable)?.ok_or_else(too_long)?;
    ArqSender::new(store, length).map_err(unreadable)
}

fn unreadable(cause: std::io::Error) -> Error {
    Error::bad_input(format!("cannot read: {cause}"))
}

fn too_long() -> Error {
    Error::bad_input(format!("a file to send may have at most {} MiB; split it", MAX_FILE_BYTES >> 20))
}
