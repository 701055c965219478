use std::collections::VecDeque;
use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::tests::random_file;
use super::*;

const WINDOW: u32 = 4000;

/// A receiver, and a reader that may lag behind it.
#[derive(Default)]
struct FarEnd {
    stream: Option<StreamReassembler>,
    unread: VecDeque<u8>,
    gaps: Vec<Range<u64>>,
}

impl FarEnd {
    fn take(&mut self, packet: &[u8]) {
        let Some(PacketContents::Stream(segment)) = PacketContents::parse(packet) else { panic!("not of a stream") };
        let mut pieces = Vec::new();
        self.stream = self.stream.take().or_else(|| StreamReassembler::join(&segment, WINDOW, true));
        self.stream.iter_mut().for_each(|stream| stream.add(&segment, &mut pieces));
        for piece in pieces {
            match piece {
                Piece::Bytes(bytes) => self.unread.extend(bytes),
                Piece::Gap(gap) => self.gaps.push(gap),
            }
        }
    }

    fn ack(&self, frame: u64) -> Ack {
        self.stream.as_ref().map_or(Ack { frame, ..Ack::default() }, |stream| stream.ack(frame, self.unread.len()))
    }
}

/// The next packet, after up to `ready` more bytes of `input`.
fn packet(sender: &mut StreamSender, input: &mut &[u8], ready: usize, frame: u64, size: usize) -> Vec<u8> {
    sender.push(input.split_off(..sender.wanted_bytes(size).min(ready).min(input.len())).unwrap());
    if input.is_empty() {
        sender.close();
    }
    let mut packet = vec![0xff; size];
    sender.fill(frame, &mut packet);
    packet
}

#[test]
fn a_packet_is_laid_out_as_the_manual_says() {
    let sent = |bytes: &[u8]| packet(&mut StreamSender::new(0x12_3456, WINDOW), &mut &bytes[..], 99, 0, 16);
    assert_eq!(sent(b"abc"), b"\x56\x34\xd2\0\0\0\0\x0fabc\x80\0\0\0\0");
    assert_eq!(sent(b"abcdefghi"), b"\x56\x34\xd2\0\0\0\0\x09abcdefgh");
}

#[test]
fn bytes_arrive_once_and_in_order_through_loss_a_slow_reader_restarts_and_the_wrap_of_offsets() {
    for seed in 0..40 {
        let (sent, mut random) = (random_file(60_000), Xoshiro256PlusPlus::seed_from_u64(seed));
        let base = if seed % 2 == 0 { 0 } else { (1 << 32) - 30_000 };
        let (mut sender, mut far) = (StreamSender::new(7, WINDOW).starting_at(base), FarEnd::default());
        let (mut input, mut got) = (&sent[..], Vec::new());
        let mut uplink = VecDeque::from(vec![None; 1 + seed as usize % 9]);
        let mut started = 0;
        for frame in 0..20_000 {
            uplink.pop_front().flatten().iter().for_each(|ack| sender.acknowledge(ack));
            if sender.is_acknowledged() {
                break;
            }
            let ready = if random.random_bool(0.5) { random.random_range(0..400) } else { 0 };
            let packet = packet(&mut sender, &mut input, ready, frame, random.random_range(20..300));
            if random.random_bool(0.7) {
                far.take(&packet);
            }
            if frame / 100 % 3 != 1 {
                got.extend(far.unread.drain(..far.unread.len().min(random.random_range(0..600))));
            }
            assert!(sender.held_bytes().max(far.unread.len()) <= WINDOW as usize);
            // A receiver that stops gets its last word through, and the next hears what was sent before that came.
            let stops = frame > started + 50 && far.stream.is_some() && random.random_bool(0.005);
            uplink.push_back(Some(far.ack(frame)).filter(|_| stops || random.random_bool(0.7)));
            if stops {
                (far, started) = (FarEnd::default(), frame);
            }
        }
        assert!(sender.is_acknowledged() && got == sent, "seed {seed}: {} bytes", got.len());
    }
}

#[test]
fn with_no_uplink_a_gap_is_passed_over_at_once() {
    let (sent, mut sender, mut far) = (random_file(1000), StreamSender::new(7, WINDOW), FarEnd::default());
    let mut input = &sent[..];
    for frame in 0..10 {
        let packet = packet(&mut sender, &mut input, 1000, frame, 108);
        sender.release_sent();
        if ![0, 3, 4].contains(&frame) {
            far.take(&packet);
        }
    }
    assert!(sender.is_sent() && far.stream.unwrap().has_ended());
    assert_eq!((far.gaps, Vec::from(far.unread)), (vec![0..100, 300..500], [&sent[100..300], &sent[500..]].concat()));
}

#[test]
fn a_wild_offset_holds_no_more_than_a_window() {
    let (mut far, mut sender) = (FarEnd::default(), StreamSender::new(7, WINDOW));
    let mut packet = packet(&mut sender, &mut &[1; 500][..], 500, 0, 108);
    far.take(&packet);
    packet[3..8].copy_from_slice(&[0, 0, 0, 0x70, 0]);
    far.take(&packet);
    assert_eq!(far.ack(1).received_end, 100 + WINDOW);
}
