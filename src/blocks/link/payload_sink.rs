//! The receiving end of the payload.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::json;

use crate::blocks::records::{Ack, Delivery, Receipt, ReceiverNumber};
use crate::graph::prelude::*;
use crate::io::spool::spool;
use crate::protocol::arq::{FileStore, PacketContents, Reassembler, Segment, pattern};
use crate::report::numbers;

/// Reassembles a received file and verifies it, or counts the errors in the test pattern.
///
/// It keeps the first file that arrives whole. If none does, it writes what it has, with zeros
/// for the missing bytes, and the run exits with status 3.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// Where to write the file, or `-` for standard output.
    receive: Option<PathBuf>,
    /// The receiver that the summary names.
    receiver: ReceiverNumber,
}

pub(super) struct PayloadSink {
    deliveries: Input<Delivery>,
    receipts: Output<Receipt>,
    arrivals: Arrivals,
}

struct Arrivals {
    params: Params,
    is_written: bool,
    file: Option<Reassembler>,
    pattern: pattern::PatternChecker,
    counts: PacketCounts,
}

#[derive(Default)]
struct PacketCounts {
    delivered_frames: u64,
    delivered_bytes: u64,
    failed_frames: u64,
    unknown_packets: u64,
    other_file_packets: u64,
    abandoned_files: u64,
}

impl BlockType for PayloadSink {
    const NAME: &'static str = "payload_sink";
    const PORTS: &'static [Port] = &[
        Port::input::<Delivery>("deliveries", "What the demodulator made of each frame."),
        Port::output::<Receipt>("receipts", "What has arrived so far, after each frame.").optional(),
    ];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        params.receive.iter().for_each(|path| setup.writes_file(path));
        let (pattern, counts) = Default::default();
        let arrivals = Arrivals { params, is_written: false, file: None, pattern, counts };
        Ok(Self { deliveries: setup.input("deliveries")?, receipts: setup.output("receipts")?, arrivals })
    }
}

impl Block for PayloadSink {
    fn step(&mut self) -> Result<Progress> {
        let mut outcome = Ok(());
        let progress = self.deliveries.map_into(&mut self.receipts, |delivery| {
            outcome = outcome.clone().and_then(|()| self.arrivals.take(delivery));
            let nothing = Ack { frame: delivery.frame, ..Ack::default() };
            Receipt { ack: self.arrivals.file.as_ref().map_or(nothing, |file| file.ack(delivery.frame)) }
        });
        outcome.and(progress)
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        self.arrivals.report_counts(summary);
        self.arrivals.report_file(summary);
        self.arrivals.write()
    }
}

impl Arrivals {
    fn take(&mut self, delivery: &Delivery) -> Result<()> {
        if delivery.payload_ok == Some(false) {
            self.counts.failed_frames += 1;
            self.pattern.fail();
        }
        if delivery.payload_ok != Some(true) {
            return Ok(());
        }
        self.counts.delivered_frames += 1;
        match PacketContents::parse(&delivery.bytes) {
            Some(PacketContents::Pattern { id, number, bytes }) => {
                self.counts.delivered_bytes += bytes.len() as u64;
                self.pattern.check(id, number, bytes);
            }
            Some(PacketContents::File(segment)) => {
                self.counts.delivered_bytes += segment.bytes.len() as u64;
                self.pattern.disown_failures();
                self.add(&segment)?;
            }
            None => self.counts.unknown_packets += 1,
        }
        Ok(())
    }

    fn add(&mut self, segment: &Segment) -> Result<()> {
        if self.file.take_if(|file| !file.owns(segment) && !file.is_whole()).is_some() {
            self.counts.abandoned_files += 1;
        }
        let file = self.file.get_or_insert_with(|| Reassembler::new(segment.id, FileStore::new(spool())));
        self.counts.other_file_packets += u64::from(!file.owns(segment));
        file.add(segment).map_err(|cause| Error::writing("a temporary copy of the file", &cause))?;
        if file.is_whole() { self.write() } else { Ok(()) }
    }

    /// Writes the file, if that has not been done. One that is there already is not emptied for nothing.
    fn write(&mut self) -> Result<()> {
        let Some(path) = &self.params.receive else { return Ok(()) };
        if std::mem::replace(&mut self.is_written, true) || (self.file.is_none() && path.is_file()) {
            return Ok(());
        }
        let mut write = || {
            let mut target: Box<dyn Write> =
                if path == Path::new("-") { Box::new(std::io::stdout()) } else { Box::new(File::create(path)?) };
            self.file.as_mut().map_or(Ok(()), |file| file.write_to(&mut target))
        };
        write().map_err(|cause| Error::writing(path.display(), &cause))
    }

    fn report_counts(&self, summary: &mut Summary) {
        let Self { counts, pattern, params: Params { receiver, .. }, .. } = self;
        let file = self.file.as_ref().map(|file| {
            let missing: Vec<_> = file.missing().map(|gap| [gap.start, gap.end - 1]).collect();
            json!({"whole": file.is_whole(), "length": file.length(), "arrived_bytes": file.arrived_bytes(), "missing": missing})
        });
        summary.append(
            "payloads",
            json!({
                "receiver": receiver,
                "delivered_frames": counts.delivered_frames,
                "delivered_bytes": counts.delivered_bytes,
                "failed_frames": counts.failed_frames,
                "pattern": (pattern.packets > 0).then_some(pattern),
                "file": file,
            }),
        );
        if let pattern::PatternChecker { packets: packets @ 1.., lost, bit_errors, .. } = pattern {
            let sent = numbers::count(packets + lost, "packet");
            let text = format!("{lost} of {sent} lost; {bit_errors} wrong bits in the {packets} that arrived");
            summary.line(&receiver.label("Test pattern"), text);
        }
        for (count, what) in [
            (counts.unknown_packets, "packets of a kind that this vlpc does not know were ignored"),
            (counts.other_file_packets, "packets of a second file were ignored; a run receives one file"),
            (counts.abandoned_files, "unfinished files were dropped when another began"),
        ] {
            if count > 0 {
                summary.warn(format_args!("receiver {receiver}: {count} {what}"));
            }
        }
    }

    fn report_file(&self, summary: &mut Summary) {
        let label = self.params.receiver.label("File received");
        let path = self.params.receive.as_deref().map(Path::display);
        match (&self.file, path) {
            (Some(file), path) if file.is_whole() => {
                let location = path.map_or("not kept without --receive".to_owned(), |path| path.to_string());
                summary.line(&label, format_args!("{location}: {} bytes, whole and verified", file.arrived_bytes()));
            }
            (Some(file), Some(path)) => summary.fall_short(format_args!("{path} is not whole: {}", file.fault())),
            (Some(file), None) => summary.line(&label, format_args!("not whole: {}", file.fault())),
            (None, Some(path)) if self.pattern.packets > 0 => {
                summary.fall_short(format_args!("{path}: the test pattern arrived, and no file; use --send"));
            }
            (None, Some(path)) => summary.fall_short(format_args!("{path}: no part of a file arrived")),
            (None, None) => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{Context, Harness};
    use crate::protocol::arq::ArqSender;

    fn delivery(fill: impl FnOnce(&mut [u8])) -> Delivery {
        let mut bytes = vec![0; 107];
        fill(&mut bytes);
        Delivery { payload_ok: Some(true), bytes, ..Delivery::default() }
    }

    /// The first `count` of the four packets of a file that is 300 times this byte.
    fn file(byte: u8, count: u64) -> Vec<Delivery> {
        let mut store = FileStore::new(spool());
        let length = store.load(&[byte; 300][..]).unwrap().unwrap();
        let mut sender = ArqSender::new(store, length).unwrap();
        (0..count).map(|frame| delivery(|packet| sender.fill(frame, packet).unwrap())).collect()
    }

    fn run(params: &str, deliveries: Vec<Delivery>) -> Summary {
        let harness = Harness::new::<PayloadSink>(params, &Context::default(), 1);
        harness.feed("deliveries", Format::RECORDS, deliveries).unwrap().run().unwrap()
    }

    #[test]
    fn it_keeps_the_first_file_that_is_whole_and_mixes_in_no_other() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("got");
        let summary = run(&format!("receive = {path:?}"), [file(1, 3), file(2, 4), file(3, 4)].concat());
        assert_eq!(std::fs::read(path).unwrap(), [2; 300]);
        assert_eq!((summary.shortfall(), summary.warnings().len()), (None, 2));
    }

    #[test]
    fn it_counts_the_patterns_wrong_bits_and_missed_packets() {
        let mut deliveries = [0, 1, 4, 5].map(|number| delivery(|packet| pattern::fill(packet, 9, 0, number)));
        deliveries[2].bytes[50] ^= 0b1011;
        let failed = || Delivery { payload_ok: Some(false), ..Delivery::default() };
        let mut deliveries = deliveries.to_vec();
        // Before the first, in the gap, and after the last.
        [4, 2, 0].into_iter().for_each(|place| deliveries.insert(place, failed()));
        let counts = run("", deliveries).fields()["payloads"][0]["pattern"].clone();
        assert_eq!(counts, json!({"packets": 4, "missed": 2, "lost": 4, "bit_errors": 3}));
    }
}
