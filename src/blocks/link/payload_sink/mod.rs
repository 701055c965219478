//! The receiving end of the payload.

mod files;
mod stream;

use std::path::PathBuf;

use serde_json::json;

use crate::blocks::link_config::waveform;
use crate::blocks::records::{Ack, Delivery, Receipt, ReceiverNumber};
use crate::graph::prelude::*;
use crate::protocol::arq::{PacketContents, pattern, window_bytes};
use crate::report::numbers;
use files::IncomingFiles;
use stream::IncomingStream;

/// Reassembles and verifies received files, passes a stream on, or counts the errors in the test pattern.
///
/// If no file arrives whole, it writes what it has, with zeros for the missing bytes. A stream's missing bytes are
/// left out. Either way the run exits with status 3.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// Where to write the file, or `-` for standard output. Later files get a number before the extension.
    receive: Option<PathBuf>,
    /// Write a stream there as it comes, and no file.
    stream: bool,
    /// The receiver that the summary names.
    receiver: ReceiverNumber,
}

pub(super) struct PayloadSink {
    deliveries: Input<Delivery>,
    receipts: Output<Receipt>,
    arrivals: Arrivals,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    File,
    Stream,
}

struct Arrivals {
    params: Params,
    files: IncomingFiles,
    stream: IncomingStream,
    pattern: pattern::PatternChecker,
    /// What it acknowledges: the last to have come.
    newest: Kind,
    counts: PacketCounts,
}

#[derive(Default)]
struct PacketCounts {
    delivered_frames: u64,
    delivered_bytes: u64,
    failed_frames: u64,
    unknown_packets: u64,
    /// Of a stream where a file is awaited, or the other way round.
    unwanted_packets: u64,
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
        let (deliveries, receipts) = (setup.input("deliveries")?, setup.output("receipts")?);
        let arrivals = Arrivals {
            files: IncomingFiles::new(params.receive.clone().filter(|_| !params.stream)),
            stream: IncomingStream::new(window_bytes(waveform(setup)), receipts.is_connected()),
            pattern: pattern::PatternChecker::default(),
            newest: Kind::File,
            counts: PacketCounts::default(),
            params,
        };
        Ok(Self { deliveries, receipts, arrivals })
    }
}

impl Block for PayloadSink {
    fn start(&mut self) -> Result<()> {
        let Arrivals { params, stream, .. } = &mut self.arrivals;
        params.receive.iter().filter(|_| params.stream).try_for_each(|path| stream.write_to(path))
    }

    fn step(&mut self) -> Result<Progress> {
        if self.arrivals.stream.is_backed_up()? {
            return Ok(Progress::Pending);
        }
        let mut outcome = Ok(());
        let progress = self.deliveries.map_into(&mut self.receipts, |delivery| {
            let ack = outcome.clone().and_then(|()| self.arrivals.answer(delivery));
            outcome = ack.clone().map(drop);
            Receipt { ack: ack.ok().flatten().unwrap_or(Ack { frame: delivery.frame, ..Ack::default() }) }
        });
        outcome.and(progress)
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        let outcome = self.arrivals.stream.finish();
        self.arrivals.report(summary);
        outcome.and(self.arrivals.files.write_remains())
    }
}

impl Arrivals {
    /// Takes in a frame, and acknowledges what has come so far.
    fn answer(&mut self, delivery: &Delivery) -> Result<Option<Ack>> {
        match delivery.payload_ok {
            Some(true) => self.take(&delivery.bytes)?,
            Some(false) => {
                self.counts.failed_frames += 1;
                self.pattern.fail();
            }
            None => {}
        }
        match self.newest {
            Kind::File => Ok(self.files.ack(delivery.frame)),
            Kind::Stream => self.stream.ack(delivery.frame),
        }
    }

    fn take(&mut self, packet: &[u8]) -> Result<()> {
        self.counts.delivered_frames += 1;
        match PacketContents::parse(packet) {
            Some(PacketContents::Pattern { id, number, bytes }) => {
                self.counts.delivered_bytes += bytes.len() as u64;
                self.pattern.check(id, number, bytes);
            }
            Some(PacketContents::File(segment)) if self.wants(Kind::File) => {
                self.count_segment(Kind::File, segment.bytes);
                self.files.add(&segment)?;
            }
            Some(PacketContents::Stream(segment)) if self.wants(Kind::Stream) => {
                self.count_segment(Kind::Stream, segment.bytes);
                self.stream.add(&segment)?;
            }
            Some(_) => self.counts.unwanted_packets += 1,
            None => self.counts.unknown_packets += 1,
        }
        Ok(())
    }

    /// With nowhere to write, either will do.
    fn wants(&self, kind: Kind) -> bool {
        self.params.receive.is_none() || self.params.stream == (kind == Kind::Stream)
    }

    fn count_segment(&mut self, kind: Kind, bytes: &[u8]) {
        self.newest = kind;
        self.counts.delivered_bytes += bytes.len() as u64;
        self.pattern.disown_failures();
    }

    fn report(&self, summary: &mut Summary) {
        let Self { counts, pattern, params: Params { receiver, .. }, .. } = self;
        let [file, files] = self.files.fields();
        summary.append(
            "payloads",
            json!({
                "receiver": receiver,
                "delivered_frames": counts.delivered_frames,
                "delivered_bytes": counts.delivered_bytes,
                "failed_frames": counts.failed_frames,
                "pattern": (pattern.packets > 0).then_some(pattern),
                "file": file,
                "files": files,
                "stream": self.stream.account(),
            }),
        );
        if let pattern::PatternChecker { packets: packets @ 1.., lost, bit_errors, .. } = pattern {
            let sent = numbers::count(packets + lost, "packet");
            let text = format!("{lost} of {sent} lost; {bit_errors} wrong bits in the {packets} that arrived");
            summary.line(&receiver.label("Test pattern"), text);
        }
        if let count @ 1.. = counts.unknown_packets {
            let what = "packets of a kind that this vlpc does not know were ignored";
            summary.warn(format_args!("receiver {receiver}: {count} {what}"));
        }
        self.files.report(*receiver, summary);
        self.stream.report(self.params.receive.as_deref(), *receiver, summary);
        self.report_absence(summary);
    }

    /// Says why what was awaited did not come, or that something else came too.
    fn report_absence(&self, summary: &mut Summary) {
        let Some(path) = self.params.receive.as_ref().map(|path| path.display()) else { return };
        let (wanted, other) = if self.params.stream { ("stream", "file") } else { ("file", "stream") };
        let remedy = "give --stream to both ends or to neither";
        let has_come = !self.files.is_empty() || self.stream.account().is_some();
        match (has_come, self.counts.unwanted_packets) {
            (true, 0) => {}
            (true, count) => summary.warn(format_args!("{path}: {count} packets of a {other} were ignored; {remedy}")),
            (false, 1..) => summary.fall_short(format_args!("{path}: a {other} arrived, and no {wanted}; {remedy}")),
            (false, 0) if self.pattern.packets > 0 => {
                summary.fall_short(format_args!("{path}: the test pattern arrived, and no {wanted}; use --send"));
            }
            (false, 0) => summary.fall_short(format_args!("{path}: no part of a {wanted} arrived")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{Context, Harness};
    use crate::io::spool::spool;
    use crate::protocol::arq::{ArqSender, FileStore};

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
    fn each_whole_file_gets_a_name_of_its_own_and_overwrites_no_other() {
        let folder = tempfile::tempdir().unwrap();
        let [first, taken, second] = ["got.bin", "got.2.bin", "got.3.bin"].map(|name| folder.path().join(name));
        std::fs::write(&taken, [9; 300]).unwrap();
        let deliveries = [file(1, 3), file(2, 6), file(3, 4), file(4, 1)].concat();
        let summary = run(&format!("receive = {first:?}"), deliveries);
        assert_eq!([first, taken, second].map(|path| std::fs::read(path).unwrap()), [[2; 300], [9; 300], [3; 300]]);
        assert_eq!(folder.path().read_dir().unwrap().count(), 3);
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
