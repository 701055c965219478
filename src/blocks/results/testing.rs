//! Rows for the tests of these blocks.

use crate::Result;
use crate::blocks::records::{Fault, Row};
use crate::dsp::modem::frame::{FRAME_S, Header};
use crate::dsp::optics::PerLed;
use crate::dsp::position::Locator;
use crate::graph::{BlockType, Context, Format, Harness, Summary};
use crate::io::RoomFile;

/// A frame whose header could not be read.
pub(in crate::blocks) fn lost_row(frame: u64) -> Row {
    let mut row = Row::default();
    let tones = &mut row.track.position.tones;
    (tones.frame, tones.time_s, tones.fault) = (frame, frame as f64 * FRAME_S, Some(Fault::NoHeader));
    row
}

/// A frame at (0.7, 0.4) in `desk`, with tones of amplitude 0.5 and data of 0.25 on the first LED.
pub(in crate::blocks) fn row(frame: u64) -> Row {
    let room = RoomFile::load("desk").unwrap().room;
    let mut header = Header::default();
    (header.serving_led, header.data_amplitude, header.tone_amplitudes) = (Some(0), 0.25, PerLed::from_iter([0.5; 4]));
    let mut row = lost_row(frame);
    let tones = &mut row.track.position.tones;
    (tones.header, tones.fault) = (Some(header), None);
    tones.gains = (0..4).map(|led| room.gain(led, [0.7, 0.4, 0.0])).collect();
    tones.rss = tones.gains.iter().map(|gain| 0.5 * gain).collect();
    tones.gain_variances = PerLed::from_iter([1e-8; 4]);
    row.track.position.fix = Locator::new(&room).follow(&tones.readings(None));
    row
}

pub(super) fn harness<B: BlockType>(params: &str) -> Harness {
    Harness::new::<B>(params, &Context::default().with(RoomFile::load("desk").unwrap()), 1)
}

/// Runs a block on the rows of each receiver.
pub(super) fn run<B: BlockType>(params: &str, receivers: Vec<Vec<Row>>) -> Result<Summary> {
    let feed = |harness: Harness, rows| harness.feed(super::ROWS.name, Format::RECORDS, rows);
    receivers.into_iter().try_fold(harness::<B>(params), feed)?.run()
}
