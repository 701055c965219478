use std::num::NonZeroU64;

use proptest::prelude::*;

use super::key::TAG_BYTES;
use super::message::Message;
use super::*;
use crate::dsp::allocation::Budget;
use crate::dsp::control::DriveLimits;
use crate::dsp::modem::frame::{FrameFormat, Header, Mode};
use crate::io::{RoomFile, fuzz};
use crate::protocol::arq::Ack;

const SECRET: &[u8] = b"sixteen bytes ok";

fn server(secret: &[u8], run: u64) -> UplinkServer {
    let room = RoomFile::load("desk").unwrap().room;
    let limits = DriveLimits::new(&room, &FrameFormat::new(&room).unwrap(), &Budget::sound_card(4, 1e-3)).unwrap();
    UplinkServer::new(Key::new(secret), NonZeroU64::new(run).unwrap(), limits, 2, 40)
}

fn feedback(frame: u64) -> Feedback {
    let mut request = Header::default();
    (request.receiver, request.mode, request.serving_led) = (1, Mode::for_rate(32_000.0), Some(2));
    (request.data_amplitude, request.tone_amplitudes) = (0.5, [1.0, 0.25, 0.5, 0.1].into_iter().collect());
    let ack = Ack {
        frame,
        file: Some(77),
        written: None,
        whole: false,
        received_end: 900,
        gaps: [0..88, 188..288].into_iter().collect(),
    };
    let gains = [0.1, 0.2, 0.3, 0.4].into_iter().collect();
    Feedback { receiver: 1, frame, request: Some(request), least_gain: Some(0.125), gains, ack: Some(ack) }
}

fn joint_feedback(frame: u64) -> Feedback {
    let mut feedback = feedback(frame);
    feedback.request.iter_mut().for_each(|request| request.share_data(2, [0.0, 0.7, 0.5, 0.2]));
    feedback
}

/// The report of `feedback` to run 7.
fn datagram(secret: &[u8], feedback: Feedback) -> Vec<u8> {
    let mut bytes = Vec::new();
    Message { run: 7, serial: 1, frame: feedback.frame, feedback: Some(feedback) }.write(&Key::new(secret), &mut bytes);
    bytes
}

fn verdict(server: &mut UplinkServer, datagram: &[u8], next_frame: u64) -> Result<u64, Refusal> {
    server.admit(datagram, next_frame, &mut Vec::new()).map(|feedback| feedback.frame)
}

/// Reports on the controller's frame `frame` as a receiver that knows only its low bits does, three
/// frames late. Gives the verdict and the reply, which the client has heard.
fn exchange(client: &mut UplinkClient, server: &mut UplinkServer, frame: u64) -> (Result<u64, Refusal>, Vec<u8>) {
    let (mut report, mut reply) = (Vec::new(), Vec::new());
    client.report(feedback(frame % 1024), &mut report);
    let verdict = server.admit(&report, frame + 3, &mut reply);
    assert!(reply.len() < report.len());
    client.receive(&reply);
    (verdict.map(|feedback| feedback.ack.unwrap().frame), reply)
}

#[test]
fn a_tag_is_hmac_sha_256() {
    // RFC 4231, test case 2.
    let mut message = b"what do ya want for nothing?".to_vec();
    Key::new(b"Jefe").sign(&mut message);
    assert_eq!(message[28..], 0x5bdcc146_bf60754e_6a042426_089575c7_u128.to_be_bytes());
}

#[test]
fn feedback_arrives_as_it_was_sent() {
    let bare = Feedback { frame: 11, ..Feedback::default() };
    let of_stream = Feedback { ack: feedback(10).ack.map(|ack| Ack { written: Some(5), ..ack }), ..feedback(10) };
    for sent in [
        feedback(10),
        joint_feedback(10),
        of_stream,
        bare.clone(),
        Feedback { ack: Some(Ack { frame: 11, ..Ack::default() }), ..bare },
    ] {
        assert_eq!(server(SECRET, 7).admit(&datagram(SECRET, sent.clone()), 12, &mut Vec::new()), Ok(sent));
    }
}

#[test]
fn each_kind_of_bad_message_is_told_apart_and_none_shuts_out_a_good_one() {
    let changed = |change: fn(&mut Header)| {
        let mut feedback = feedback(100);
        change(feedback.request.as_mut().unwrap());
        datagram(SECRET, feedback)
    };
    let mut server = server(SECRET, 7);
    for (bad, refusal) in [
        (b"random bytes, and enough of them".to_vec(), Refusal::Malformed),
        (changed(|request| request.data_amplitude = f64::NAN), Refusal::Malformed),
        (changed(|request| request.tone_amplitudes[0] = -0.5), Refusal::Malformed),
        (changed(|request| request.serving_led = Some(4)), Refusal::Malformed),
        (changed(|request| request.tone_amplitudes[0] = 1.01), Refusal::OverLimits),
        (changed(|request| request.tone_amplitudes[0] = 0.0), Refusal::OverLimits),
        (changed(|request| request.data_amplitude = 0.51), Refusal::OverLimits),
        (changed(|request| request.tone_amplitudes.push(0.5)), Refusal::OverLimits),
        (changed(|request| (request.tone_amplitudes[2], request.data_amplitude) = (1.0, 1e-9)), Refusal::OverLimits),
        (datagram(b"", feedback(100)), Refusal::WrongKey),
        (datagram(b"another long key", feedback(100)), Refusal::WrongKey),
        (datagram(SECRET, Feedback { receiver: 2, ..feedback(100) }), Refusal::UnknownReceiver),
        (datagram(SECRET, feedback(62)), Refusal::Stale),
        (datagram(SECRET, feedback(103)), Refusal::Stale),
        (datagram(SECRET, feedback(u64::MAX)), Refusal::Stale),
    ] {
        assert_eq!(verdict(&mut server, &bad, 103), Err(refusal));
    }
    let verdicts = [98, 100, 100, 99, 98].map(|frame| verdict(&mut server, &datagram(SECRET, feedback(frame)), 103));
    assert_eq!(verdicts, [Ok(98), Ok(100), Err(Refusal::Repeated), Err(Refusal::Stale), Err(Refusal::Repeated)]);
}

#[test]
fn a_recorded_report_is_useless_in_another_run_and_when_its_frame_number_comes_round() {
    let recorded = datagram(SECRET, feedback(100));
    assert_eq!(verdict(&mut server(SECRET, 8), &recorded, 103), Err(Refusal::OtherRun));
    assert_eq!(verdict(&mut server(SECRET, 7), &recorded, 103 + 1024), Err(Refusal::Stale));
}

#[test]
fn either_end_may_start_again() {
    let (mut client, mut first) = (UplinkClient::new(Key::new(SECRET), u64::MAX), server(SECRET, 7));
    let (verdict, old_welcome) = exchange(&mut client, &mut first, 5000);
    assert_eq!(verdict, Err(Refusal::OtherRun));
    assert_eq!(exchange(&mut client, &mut first, 5001), (Ok(5001), Vec::new()));

    let mut restarted = UplinkClient::new(Key::new(SECRET), 1 << 40);
    restarted.receive(&old_welcome);
    assert!(!restarted.has_shaken_hands());
    assert_eq!(
        [6000, 6001].map(|frame| exchange(&mut restarted, &mut first, frame).0),
        [Err(Refusal::OtherRun), Ok(6001)]
    );

    let mut second = server(SECRET, 8);
    assert_eq!(exchange(&mut client, &mut second, 2).0, Err(Refusal::OtherRun));
    client.receive(&old_welcome);
    assert_eq!(exchange(&mut client, &mut second, 3).0, Ok(3));
    // A receiver that has slept through a lap of the frame numbers is put right.
    assert_eq!([1028, 1029].map(|frame| exchange(&mut client, &mut second, frame).0), [Err(Refusal::Stale), Ok(1029)]);
}

#[test]
fn shares_are_sent_only_while_the_controller_answers_for_them() {
    let mut client = UplinkClient::new(Key::new(b""), 0);
    let (mut report, mut reply, mut frame) = (Vec::new(), Vec::new(), 0);
    // For each of 60 reports, whether it was admitted with its shares; `None` if it was not admitted.
    let mut talk_to = |mut server: UplinkServer| {
        let exchange = |_| {
            frame += 1;
            client.report(joint_feedback(frame), &mut report);
            let request = server.admit(&report, frame + 2, &mut reply).ok().and_then(|feedback| feedback.request);
            client.receive(&reply);
            if client.query(&mut report) && server.answer(&report, &mut reply) {
                assert!(reply.len() <= report.len() && !server.answer(&reply, &mut Vec::new()));
                client.receive(&reply);
            }
            request.map(|request| !request.joint_amplitudes.is_empty())
        };
        (0..60).map(exchange).collect::<Vec<_>>()
    };
    assert_eq!(talk_to(server(b"", 7).with_joint(false)), [Some(false); 60]);
    assert_eq!(talk_to(server(b"", 8))[2..], [Some(true); 58]);
    assert_eq!(talk_to(server(b"", 9).with_joint(false))[48..], [Some(false); 12]);
}

#[test]
fn with_no_key_the_first_report_counts() {
    assert_eq!(exchange(&mut UplinkClient::new(Key::new(b""), 0), &mut server(b"", 7), 5000).0, Ok(5000));
}

proptest! {
    #![proptest_config(fuzz::config())]

    /// The damage is signed, so that it reaches the parser.
    #[test]
    fn fuzz_a_damaged_report_is_refused_or_keeps_every_led_in_range(
        mut bytes in fuzz::damaged([feedback(100), joint_feedback(100)].map(|feedback| {
            let signed = datagram(SECRET, feedback);
            signed[..signed.len() - TAG_BYTES].to_vec()
        }).into()),
    ) {
        let key = Key::new(SECRET);
        key.sign(&mut bytes);
        if let Ok(message) = Message::read(&bytes, &key, Default::default()) {
            let mut again = Vec::new();
            message.write(&key, &mut again);
            prop_assert_eq!(&again, &bytes);
        }
        if let Ok(Feedback { request: Some(mut header), .. }) = server(SECRET, 7).admit(&bytes, 103, &mut Vec::new()) {
            header.round_down();
            for (led, tone) in header.tone_amplitudes.iter().enumerate() {
                let data = header.data_amplitude_of(led);
                prop_assert!((0.0..1.000_01).contains(&(tone + data)));
            }
        }
    }
}

#[test]
fn stored_messages_of_version_1_are_read_and_written_back_unchanged() {
    let key = Key::new(include_bytes!("../../../tests/data/v1/uplink/key").trim_ascii());
    let round_trip = |stored: &[u8]| {
        let message = Message::read(stored, &key, Default::default()).unwrap();
        let mut written = Vec::new();
        message.write(&key, &mut written);
        assert_eq!(written, stored);
        message
    };
    let report = round_trip(include_bytes!("../../../tests/data/v1/uplink/report.bin"));
    let handshake = round_trip(include_bytes!("../../../tests/data/v1/uplink/handshake.bin"));
    assert_eq!((report.run, report.frame), (0, 3));
    assert_eq!((handshake.serial, handshake.frame, handshake.feedback), (report.serial, 14, None));

    let feedback = report.feedback.unwrap();
    let request = feedback.request.unwrap();
    assert_eq!((request.mode, request.serving_led), (Mode::for_rate(32_000.0), Some(0)));
    assert_eq!((feedback.gains[0], request.tone_amplitudes[0]), (0.14261579105063205, 0.95));
    assert_eq!(feedback.ack.unwrap().received_end, 88);
}
