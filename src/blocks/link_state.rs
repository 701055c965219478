//! The state that blocks share without a connection.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::live_params::LiveParams;
use super::recording_clock::RecordingClock;
use crate::dsp::modem::frame::MAX_RECEIVERS;
use crate::graph::Setup;
use crate::protocol::arq::Stall;

/// How a stream that is being sent stands.
#[derive(Clone, Copy)]
pub(super) struct StreamState {
    /// Its input is a pipe or a terminal that is still open.
    pub is_open_ended: bool,
    /// It waits for its writer or its reader, and not for the link.
    pub is_idle: bool,
}

/// What the blocks of one graph tell each other outside their connections.
///
/// Each value is known at one end of the loop and needed at the other, where a connection would close a second cycle
/// or hold frames up. No sample or record passes this way. A block that replaces a built-in one sets what that sets.
///
/// | Value | Set by | Read by |
/// |---|---|---|
/// | Loop delay | `uplink` | `allocator`, which plans that far ahead |
/// | Patience, and how many receivers there are | `scheduler`, `uplink` | `allocator`, which tells from them which unread frames were its own |
/// | Whether joint transmission is wanted, and whether the controller lacks it | `allocator`, `uplink_sender` | Each other |
/// | Last frame received | `sync` | `soundcard`, which times its round trip and stops on the last frame |
/// | Files left | Each `payload_source` | The last of them, which ends the run |
/// | How each stream stands | Its `payload_source` | `scheduler`, which must not take a pause for a stall |
/// | Paced | `soundcard`, `throttle`, and `wav_source`, `table_source` or `payload_source` on a pipe | `web` and `payload_source`, which otherwise set the pace themselves |
/// | When samples came | `soundcard`, and `wav_source` on a pipe | `collect`, which gives each row its time of day |
/// | Why each receiver made no progress | `scheduler`, when it gives up | Each `payload_source` with a file left, which reports it |
/// | Parameters that change in mid-run | `web` | `allocator` and `room`, which take them; `collect`, which logs them |
#[derive(Default)]
pub struct LinkState {
    loop_delay_frames: Cell<Option<u64>>,
    pub(super) patience_frames: Cell<Option<u64>>,
    pub(super) receivers: Cell<Option<u64>>,
    pub(super) wants_joint: Cell<bool>,
    pub(super) lacks_joint: Cell<bool>,
    pub(super) stalls: RefCell<Vec<Stall>>,
    pub(super) streams: [Cell<Option<StreamState>>; MAX_RECEIVERS],
    last_frame_received: Cell<Option<u64>>,
    files_left: Cell<usize>,
    is_paced: Cell<bool>,
    pub(super) recording_clock: RecordingClock,
    /// The flag that makes a block need each row's time, for `table_source` to check.
    pub(super) needs_times: Cell<Option<&'static str>>,
    pub(super) live_params: Rc<LiveParams>,
}

impl LinkState {
    /// The state of the graph that a block is being built into.
    pub fn of(setup: &Setup) -> Rc<Self> {
        setup.common()
    }

    /// How many frames after a frame its feedback acts, if any block has said.
    pub fn loop_delay_frames(&self) -> Option<u64> {
        self.loop_delay_frames.get()
    }

    /// Sets [`Self::loop_delay_frames`].
    pub fn set_loop_delay_frames(&self, frames: u64) {
        self.loop_delay_frames.set(Some(frames));
    }

    /// The number of the newest frame whose header has been decoded.
    pub fn last_frame_received(&self) -> Option<u64> {
        self.last_frame_received.get()
    }

    /// Sets [`Self::last_frame_received`].
    pub fn set_last_frame_received(&self, frame: u64) {
        self.last_frame_received.set(Some(frame));
    }

    /// Whether the samples come at the pace of a clock outside the graph, so that nothing may hold them back.
    pub fn is_paced(&self) -> bool {
        self.is_paced.get()
    }

    /// Says that they do. Call it from [`crate::graph::BlockType::new`].
    pub fn set_paced(&self) {
        self.is_paced.set(true);
    }

    /// How many sources have a file left to send.
    pub fn files_left(&self) -> usize {
        self.files_left.get()
    }

    /// Says that a source has a file to send. Call it from [`crate::graph::Block::start`].
    pub fn begin_file(&self) {
        self.files_left.update(|count| count + 1);
    }

    /// Says that a source is done with its file. The source that leaves none should finish, which ends the run.
    pub fn end_file(&self) {
        self.files_left.update(|count| count.saturating_sub(1));
    }
}
