//! Forward-backward smoothing of the track, for a capture.

use std::collections::VecDeque;
use std::rc::Rc;

use crate::blocks::link_config;
use crate::blocks::link_state::LinkState;
use crate::blocks::records::Row;
use crate::dsp::position::{self, TrackPoint};
use crate::graph::prelude::*;
use crate::io::RoomFile;

/// Each row is smoothed by at least this many after it: 50 s of frames.
const LAG_ROWS: usize = 1000;
/// The backward track carries on for this long after a fix, as the `tracker` block's does by default.
const HOLD_S: f64 = 0.5;

/// Improves each row's track by the rows after it, so that it has no lag and bridges a shadow from both ends.
///
/// It holds back up to 2,000 rows, so it is for captures and not for a live run. A row's own fix stays as it is.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// Whether to smooth; otherwise rows pass at once.
    smooth: bool,
}

pub(super) struct Smoother {
    input: Input<Row>,
    output: Output<Row>,
    is_on: bool,
    file: Rc<RoomFile>,
    /// It is made at the first rows, with their priors.
    filter: Option<position::Smoother>,
    held: VecDeque<Row>,
    /// How many of the rows that are held, from the first, are smoothed.
    ready: usize,
}

impl BlockType for Smoother {
    const NAME: &'static str = "smoother";
    const PORTS: &'static [Port] = &[
        Port::input::<Row>("in", "One receiver's rows."),
        Port::output::<Row>("out", "The same rows, with a smoother track."),
    ];
    type Params = Params;

    fn new(Params { smooth }: Params, setup: &mut Setup) -> Result<Self> {
        let (input, output) = (setup.input("in")?, setup.output("out")?);
        if smooth {
            LinkState::of(setup).needs_times.set(Some("--smooth"));
        }
        let file = link_config::room(setup)?;
        Ok(Self { input, output, is_on: smooth, file, filter: None, held: VecDeque::new(), ready: 0 })
    }
}

impl Block for Smoother {
    fn step(&mut self) -> Result<Progress> {
        if !self.is_on {
            return self.input.map_into(&mut self.output, Row::clone);
        }
        let sent = self.output.write_slice(&self.held.make_contiguous()[..self.ready]);
        self.held.drain(..sent);
        self.ready -= sent;
        let before = self.held.len();
        self.held.extend(std::iter::from_fn(|| self.input.pop()).take(2 * LAG_ROWS - before));
        let is_last = self.input.has_ended();
        let is_due = self.ready == 0 && (self.held.len() == 2 * LAG_ROWS || (is_last && !self.held.is_empty()));
        if is_due {
            self.smooth(if is_last { self.held.len() } else { LAG_ROWS });
        }
        Ok(Progress::of(sent > 0 || self.held.len() > before || is_due, is_last && self.held.is_empty()))
    }
}

impl Smoother {
    /// Smooths the first `count` rows by all that are held.
    fn smooth(&mut self, count: usize) {
        let room = &self.file.room;
        let point = |row: &Row| TrackPoint {
            window: row.tones().window(room.receiver.rss_floor),
            normal: room.receiver.normal_in(row.track.position.corrected_attitude()),
            motion: row.track.smoothed.clone(),
        };
        let is_timed = |row: &Row| row.tones().known_time_s().is_some();
        let mut points: Vec<_> = self.held.iter().filter(|row| is_timed(row)).map(point).collect();
        let filter = self.filter.get_or_insert_with(|| {
            let mut room = room.clone();
            room.priors = self.held.front().and_then(|row| row.track.position.priors()).unwrap_or(room.priors);
            position::Smoother::new(&room, HOLD_S)
        });
        filter.smooth(&mut points, self.held.iter().take(count).filter(|row| is_timed(row)).count());
        for (row, point) in self.held.iter_mut().take(count).filter(|row| is_timed(row)).zip(points) {
            row.track.smoothed = point.motion;
        }
        self.ready = count;
    }
}
