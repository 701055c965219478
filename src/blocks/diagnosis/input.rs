//! What a diagnosis must know of a graph's input.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use crate::diagnosis::Finding;
use crate::graph::Setup;
use crate::io::RoomFile;
use crate::io::capture::{CaptureAnalyser, CaptureInfo};
use crate::report::prose::Prose;

/// Where the samples or the readings come from, which decides what can be wrong, and what can be done about it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::blocks) enum Source {
    /// A file, a pipe or a program's samples.
    #[default]
    Capture,
    Simulation,
    /// A sound card that drives the LEDs too.
    DrivingCard,
    ListeningCard,
    Table,
}

impl Source {
    /// Whether the run makes the tones itself, so that they cannot be another room's.
    pub fn makes_tones(self) -> bool {
        matches!(self, Self::Simulation | Self::DrivingCard)
    }
}

/// What the blocks of one graph have said of its input. The first four are settled once the graph is built.
#[derive(Default)]
pub(in crate::blocks) struct InputState {
    pub source: Cell<Source>,
    /// The name of the capture.
    pub name: RefCell<Option<String>>,
    /// The receiver reads frames, and not fixed tones or a table.
    pub seeks_frames: Cell<bool>,
    /// How many receivers give rows.
    pub receivers: Cell<usize>,
    /// That of the first capture or sound card.
    pub tap: RefCell<Option<InputTap>>,
    /// A live view is at work.
    pub(super) is_watched: Cell<bool>,
    /// What holds now that no row shows, by the name of the block that has found it.
    pub(super) posted: RefCell<BTreeMap<String, Vec<Finding>>>,
}

/// A sparse analysis of all the channels of an input, of which a receiver reads one.
pub(in crate::blocks) struct InputTap {
    /// `None` once a frame has given a fix, since the input is then the right one.
    pub analyser: Option<CaptureAnalyser>,
    /// The index of the channel that is read.
    pub channel: usize,
    /// What its reader says of crosstalk from another channel.
    pub crosstalk: Option<Finding>,
    /// Its reader has given NaN for some of it, as crosstalk or as silence beside a channel that has the tones.
    pub is_muted: bool,
}

impl InputState {
    pub fn of(setup: &Setup) -> Rc<Self> {
        setup.common()
    }

    /// Starts the tap on this channel of an input, and says whether it was free.
    pub fn start_tap(&self, about: &CaptureInfo, channel: usize) -> bool {
        let mut tap = self.tap.borrow_mut();
        let is_free = tap.is_none();
        if is_free {
            let analyser = Some(CaptureAnalyser::sparse(about));
            *tap = Some(InputTap { analyser, channel, crosstalk: None, is_muted: false });
        }
        is_free
    }

    /// Gives the tap whole frames of all channels.
    pub fn analyse(&self, samples: &[f32]) {
        self.tap.borrow_mut().iter_mut().flat_map(|tap| &mut tap.analyser).for_each(|analyser| analyser.add(samples));
    }

    /// Replaces what this block has for the live views, if there are any.
    pub fn post(&self, block: &str, findings: impl FnOnce() -> Vec<Finding>) {
        if self.is_watched.get() {
            self.posted.borrow_mut().insert(block.to_owned(), findings());
        }
    }

    /// Whether the NaN that the receiver has met may be the reader's, and not the capture's.
    pub fn is_muted(&self) -> bool {
        self.tap.borrow().as_ref().is_some_and(|tap| tap.is_muted)
    }

    /// Reads the messages of a run in this room, for a page.
    pub fn prose(&self, file: &RoomFile) -> Prose {
        Prose::new(self.name.borrow().iter().chain([&file.name]).cloned())
    }

    /// What a finding of this receiver has for its own: a lone one goes unnamed.
    pub fn whose(&self, receiver: usize) -> Option<usize> {
        (self.receivers.get() > 1).then_some(receiver)
    }
}
