//! The stream that a receiver takes in, through restarts of its sender.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::blocks::records::{Ack, ReceiverNumber};
use crate::graph::Summary;
use crate::io::byte_output::ByteOutput;
use crate::protocol::arq::{Piece, StreamReassembler, StreamSegment};
use crate::report::numbers::count;
use crate::{Error, Result};

/// How many gaps `--json` lists, and how many a message does.
const GAPS_KEPT: usize = 1000;
const GAPS_NAMED: usize = 8;
/// A stream is no longer acknowledged after this many frames without a packet. Its sender may have given way to one
/// of a release that has no streams, and that would refuse every report that named it.
const SILENT_FRAMES: u64 = 200;

pub(super) struct IncomingStream {
    output: Option<(ByteOutput, PathBuf)>,
    window_bytes: u32,
    has_uplink: bool,
    stream: Option<StreamReassembler>,
    silent_frames: u64,
    account: Account,
}

/// What `--json` says of it.
#[derive(Default, Serialize)]
pub(super) struct Account {
    written_bytes: u64,
    ended: bool,
    /// The bytes that an earlier receiver took.
    joined_at: u64,
    /// How often a new stream began, and how often the one before it had not ended.
    restarts: u64,
    cut_short: u64,
    missing_bytes: u64,
    gaps: u64,
    /// The first and last byte of each gap.
    missing: Vec<[u64; 2]>,
    #[serde(skip)]
    last_gap_end: Option<u64>,
}

impl IncomingStream {
    pub fn new(window_bytes: u32, has_uplink: bool) -> Self {
        Self { output: None, window_bytes, has_uplink, stream: None, silent_frames: 0, account: Account::default() }
    }

    pub fn write_to(&mut self, path: &Path) -> Result<()> {
        self.output = Some((ByteOutput::new(path).map_err(|cause| Error::creating(path, &cause))?, path.to_owned()));
        Ok(())
    }

    /// `None` until a stream has begun.
    pub fn account(&self) -> Option<&Account> {
        self.stream.as_ref().map(|_| &self.account)
    }

    pub fn add(&mut self, segment: &StreamSegment) -> Result<()> {
        if !self.stream.as_ref().is_some_and(|stream| stream.owns(segment)) {
            let Some(stream) = StreamReassembler::join(segment, self.window_bytes, self.has_uplink) else {
                return Ok(());
            };
            self.flush()?;
            if self.stream.replace(stream).is_some() {
                self.account.restarts += 1;
                self.account.cut_short += u64::from(!self.account.ended);
                self.account.last_gap_end = None;
            }
        }
        let mut pieces = Vec::new();
        self.stream.iter_mut().for_each(|stream| stream.add(segment, &mut pieces));
        self.silent_frames = 0;
        self.hand_on(pieces)
    }

    /// Counts a frame, and acknowledges it.
    pub fn ack(&mut self, frame: u64) -> Result<Option<Ack>> {
        let unwritten = self.unwritten_bytes()?;
        self.silent_frames += 1;
        Ok(self
            .stream
            .as_ref()
            .filter(|_| self.silent_frames < SILENT_FRAMES)
            .map(|stream| stream.ack(frame, unwritten)))
    }

    /// Whether the reader is further behind than flow control lets one sender take it, as with no uplink.
    pub fn is_backed_up(&mut self) -> Result<bool> {
        Ok(self.unwritten_bytes()? > 2 * self.window_bytes as usize)
    }

    /// Writes all that is left.
    pub fn finish(&mut self) -> Result<()> {
        self.flush()?;
        let Some((output, path)) = self.output.take() else { return Ok(()) };
        output.finish().map_err(|cause| Error::writing(path.display(), &cause))
    }

    pub fn report(&self, path: Option<&Path>, receiver: ReceiverNumber, summary: &mut Summary) {
        let Some(account) = self.account() else { return };
        let mut parts = vec![count(account.written_bytes, "byte")];
        parts.extend((account.joined_at > 0).then(|| format!("from byte {} on", account.joined_at)));
        parts.extend((account.restarts > 0).then(|| format!("from {} runs of the sender", account.restarts + 1)));
        parts.push(if account.ended { "to its end" } else { "and it had not ended" }.to_owned());
        let location = path.map_or("not kept without --receive".into(), Path::to_string_lossy);
        summary.line(&receiver.label("Stream received"), format_args!("{location}: {}", parts.join(", ")));
        if account.cut_short > 0 {
            let streams = count(account.cut_short, "stream");
            summary.warn(format_args!("receiver {receiver}: the sender started again before the end of {streams}"));
        }
        match (account.fault(), path) {
            (Some(fault), Some(path)) => summary.fall_short(format_args!("{} is not whole: {fault}", path.display())),
            (Some(fault), None) => summary.warn(format_args!("receiver {receiver}: {fault}")),
            (None, _) => {}
        }
    }

    /// With an uplink what is held back is not acknowledged as written, and the output stays free of gaps.
    fn flush(&mut self) -> Result<()> {
        let mut pieces = Vec::new();
        self.stream.iter_mut().filter(|_| !self.has_uplink).for_each(|stream| stream.flush(&mut pieces));
        self.hand_on(pieces)
    }

    fn hand_on(&mut self, pieces: Vec<Piece>) -> Result<()> {
        self.account.ended = self.stream.as_ref().is_some_and(StreamReassembler::has_ended);
        for piece in pieces {
            match piece {
                Piece::Bytes(bytes) => {
                    self.account.written_bytes += bytes.len() as u64;
                    self.with_output(|output| output.write(bytes))?;
                }
                // A sender in a closed loop lets go only of what some receiver has written.
                Piece::Gap(gap) if self.has_uplink && self.account.written_bytes == 0 => {
                    self.account.joined_at = gap.end;
                    self.output.iter_mut().for_each(|(output, _)| output.append());
                }
                Piece::Gap(gap) => self.account.add_gap(gap),
            }
        }
        Ok(())
    }

    fn unwritten_bytes(&mut self) -> Result<usize> {
        self.with_output(ByteOutput::unwritten_bytes)
    }

    fn with_output<T: Default>(&mut self, work: impl FnOnce(&mut ByteOutput) -> io::Result<T>) -> Result<T> {
        let Some((output, path)) = &mut self.output else { return Ok(T::default()) };
        work(output).map_err(|cause| Error::writing(path.display(), &cause))
    }
}

impl Account {
    fn add_gap(&mut self, gap: Range<u64>) {
        self.missing_bytes += gap.end - gap.start;
        let is_new = self.last_gap_end.replace(gap.end) != Some(gap.start);
        self.gaps += u64::from(is_new);
        match self.missing.last_mut() {
            _ if self.gaps > GAPS_KEPT as u64 => {}
            Some([_, last]) if !is_new => *last = gap.end - 1,
            _ => self.missing.push([gap.start, gap.end - 1]),
        }
    }

    fn fault(&self) -> Option<String> {
        let mut runs: Vec<String> =
            self.missing.iter().take(GAPS_NAMED).map(|[first, last]| format!("{first}-{last}")).collect();
        if let more @ 1.. = self.gaps - runs.len() as u64 {
            runs.push(format!("{more} more runs"));
        }
        let missing = count(self.missing_bytes, "byte");
        (self.gaps > 0).then(|| format!("the stream lacks {missing}, which are left out: {}", runs.join(", ")))
    }
}
