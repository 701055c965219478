use std::collections::VecDeque;

use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::dsp::modem::frame::Mode;

pub(super) fn random_file(length: usize) -> Vec<u8> {
    let mut file = vec![0; length];
    Xoshiro256PlusPlus::seed_from_u64(length as u64).fill_bytes(&mut file);
    file
}

fn in_memory() -> FileStore {
    FileStore::new(std::io::Cursor::new(Vec::new()))
}

fn sender(file: &[u8]) -> ArqSender {
    let mut store = in_memory();
    let length = store.load(file).unwrap().unwrap();
    ArqSender::new(store, length).unwrap()
}

fn deliver(reassembler: &mut Option<Reassembler>, packet: &[u8]) {
    let Some(PacketContents::File(segment)) = PacketContents::parse(packet) else { panic!("not a segment of a file") };
    reassembler.get_or_insert_with(|| Reassembler::new(segment.id, in_memory())).add(&segment).unwrap();
}

fn written(reassembler: &mut Reassembler) -> Vec<u8> {
    let mut bytes = Vec::new();
    reassembler.write_to(&mut bytes).unwrap();
    bytes
}

/// The packets that send `file` once, 100 bytes to a frame.
fn packets(file: &[u8]) -> Vec<Vec<u8>> {
    let (mut sender, mut packets) = (sender(file), Vec::new());
    while !sender.is_sent() {
        let mut packet = vec![0xff; 107];
        sender.fill(packets.len() as u64, &mut packet).unwrap();
        packets.push(packet);
    }
    packets
}

fn assemble<'a>(packets: impl IntoIterator<Item = &'a Vec<u8>>) -> Reassembler {
    let mut reassembler = None;
    packets.into_iter().for_each(|packet| deliver(&mut reassembler, packet));
    reassembler.unwrap()
}

#[test]
fn a_packet_is_laid_out_as_the_manual_says() {
    // The SHA-256 of "abc" starts ba7816bf 8f01cfea (FIPS 180-4's example).
    let expected = b"\xba\x78\x96\0\0\0\0\x03\0\0\0\xba\x78\x16\xbf\x8f\x01\xcf\xeaabc\0";
    assert_eq!(packets(b"abc")[0][..expected.len()], *expected);
}

#[test]
fn files_of_every_length_arrive_in_any_order_for_at_most_one_more_frame() {
    for length in 0..=420 {
        let file = random_file(length);
        let packets = packets(&file);
        assert!(packets.len() <= length.div_ceil(100) + 1);
        let mut reassembler = assemble(packets.iter().rev());
        assert!(reassembler.is_whole());
        assert_eq!(written(&mut reassembler), file);
    }
}

#[test]
fn missing_bytes_are_named_and_the_rest_keep_their_places() {
    let mut file = random_file(1000);
    let packets = packets(&file);
    let mut reassembler = assemble(packets[..2].iter().chain(&packets[4..]));
    assert_eq!(reassembler.fault(), "800 of 1000 bytes arrived; missing bytes 188-387");
    file[188..388].fill(0);
    assert_eq!(written(&mut reassembler), file);
    assert_eq!(assemble(&packets[1..]).fault(), "912 of 1000 bytes arrived; missing bytes 0-87");
    let middle = "100 bytes arrived, but not its length; missing bytes 0-87, all from 188 on";
    assert_eq!(assemble(&packets[1..2]).fault(), middle);
}

#[test]
fn a_wrong_byte_fails_the_checksum_and_the_file_is_asked_for_again() {
    let good = packets(&random_file(300));
    let mut bad = good.clone();
    bad[1][50] ^= 1;
    let reassembler = assemble(&bad);
    assert_eq!(reassembler.fault(), "all 300 bytes arrived, but they fail its checksum");
    assert_eq!((reassembler.ack(0).whole, reassembler.ack(0).received_end), (false, 0));
    assert!(assemble(bad.iter().chain(&good)).is_whole());
}

#[test]
fn a_lossy_loop_with_changing_modes_and_a_restart_delivers_the_file_with_little_waste() {
    let (file, mut random) = (random_file(200_000), Xoshiro256PlusPlus::seed_from_u64(2));
    let (mut sender, mut reassembler) = (sender(&file), None::<Reassembler>);
    let (mut uplink, mut delivered_since_restart) = (VecDeque::from(vec![None; 8]), 0);
    for frame in 0..5000 {
        if let Some(ack) = uplink.pop_front().flatten().filter(|_| random.random_bool(0.7)) {
            sender.acknowledge(&ack);
        }
        if sender.is_acknowledged() {
            break;
        }
        if frame == 100 {
            (reassembler, delivered_since_restart) = (None, 0);
        }
        let mode = Mode::all().nth(5 + frame as usize / 50 % 3).unwrap();
        let mut packet = vec![0; mode.packet_bytes()];
        sender.fill(frame, &mut packet).unwrap();
        if random.random_bool(0.7) {
            deliver(&mut reassembler, &packet);
            delivered_since_restart += mode.payload_bytes();
        }
        uplink.push_back(Some(reassembler.as_ref().map_or(Ack { frame, ..Ack::default() }, |file| file.ack(frame))));
    }
    assert!(sender.is_acknowledged());
    assert_eq!(written(&mut reassembler.unwrap()), file);
    assert!(delivered_since_restart < 216_000, "{delivered_since_restart}");
}

#[test]
fn a_packet_cannot_place_bytes_past_the_longest_file() {
    let mut packet = packets(&random_file(1000)).swap_remove(1);
    packet[3..7].copy_from_slice(&(MAX_FILE_BYTES - 99).to_le_bytes());
    assert_eq!(PacketContents::parse(&packet), None);
}
