//! A controller and a receiver as separate processes, joined by pipes and by UDP on loopback.

use std::io::{Read, Write};
use std::net::{SocketAddr, UdpSocket};
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use hmac::{Hmac, KeyInit, Mac};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::support::{Desk, Process, free_address, random_bytes, socket};

/// Quick, and yet patient with a receiver that a busy computer holds up.
const CONTROLLER: &str = "run controller --set throttle.speed=3 --set uplink.max_age_frames=500";
const KEY: &str = "--set uplink.key_file=key";

#[test]
fn a_file_arrives_and_the_gains_follow_the_receivers_allocations() {
    let (desk, address) = (Desk::new(), free_address());
    desk.write("sent", random_bytes(8000));
    let controller = format!("{CONTROLLER} --send sent --frames 2000 --set uplink.listen={address}");
    let mut controller = Process::start(desk.command(&controller), Stdio::null());
    let mut room = Process::start(desk.command("run room --at 0.8,0.3"), controller.output());
    let receiver = format!("run receiver --rate 48000 --receive got --log log.jsonl --set uplink.controller={address}");
    Process::start(desk.command(&receiver), room.output()).succeed();
    assert!(controller.succeed().contains("8000 bytes, acknowledged"));
    assert_eq!(desk.read("got"), desk.read("sent"));

    let rows = desk.rows("log.jsonl");
    let (first, served) = (&rows[0], rows.iter().rfind(|row| row["payload_ok"] == true).unwrap());
    assert_eq!(first["tone_power"][0], first["tone_power"][1]);
    assert!(served["serving_led"] == 2 && served["tone_power"] != first["tone_power"]);
    for (led, [x, y]) in [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].into_iter().enumerate() {
        let gain = 0.7 / std::f64::consts::PI / (1.0 + f64::powi(x - 0.8, 2) + f64::powi(y - 0.3, 2)).powi(2);
        let expected = gain * served["tone_power"][led].as_f64().unwrap().sqrt();
        assert!((served["rss"][led].as_f64().unwrap() - expected).abs() < 3e-4, "{served}");
    }
}

#[test]
fn a_receiver_gets_several_leds_from_a_controller_that_has_them_and_else_one() {
    for (has_joint, senders) in [(true, 4), (false, 1)] {
        let (desk, address) = (Desk::new(), free_address());
        let controller =
            format!("{CONTROLLER} --frames 150 --set uplink.joint={has_joint} --set uplink.listen={address}");
        let mut controller = Process::start(desk.command(&controller), Stdio::null());
        let mut room = Process::start(desk.command("run room --at 0.5,0.48 --noise 0.01"), controller.output());
        let receiver = format!("run receiver --joint --rate max --log log.jsonl --set uplink.controller={address}");
        Process::start(desk.command(&receiver), room.output()).succeed();
        controller.succeed();

        let rows = desk.rows("log.jsonl");
        let served = rows.iter().rfind(|row| row["payload_ok"] == true).unwrap();
        let powers = served["data_powers"].as_array().unwrap();
        assert_eq!(powers.iter().filter(|power| power.as_f64() > Some(0.0)).count(), senders, "{served}");
        assert_eq!(served["rate_bps"].as_u64() >= Some(56_000), has_joint, "{served}");
    }
}

/// Passes datagrams both ways until `is_over`. It loses 30 % of them, and holds back 30 % of the
/// rest until others have overtaken them.
fn bad_network(relay: &UdpSocket, controller: SocketAddr, reports: &AtomicUsize, is_over: &AtomicBool) {
    let (mut random, mut buffer) = (Xoshiro256PlusPlus::seed_from_u64(1), [0; 2000]);
    let (mut receiver, mut held) = (controller, Vec::new());
    relay.set_read_timeout(Some(Duration::from_millis(20))).unwrap();
    while !is_over.load(Relaxed) {
        let Ok((length, from)) = relay.recv_from(&mut buffer) else { continue };
        if from != controller {
            receiver = from;
            reports.fetch_add(1, Relaxed);
        }
        if random.random_bool(0.7) {
            held.push((buffer[..length].to_vec(), if from == controller { receiver } else { controller }));
        }
        if random.random_bool(0.7) {
            held.drain(..).rev().for_each(|(datagram, to)| drop(relay.send_to(&datagram, to)));
        }
    }
}

#[test]
fn it_still_does_over_a_bad_network_with_a_key_and_a_receiver_that_is_killed() {
    let (desk, address, relay) = (Desk::new(), free_address(), socket());
    desk.write("sent", random_bytes(24_000));
    desk.write("key", "a secret of some length\n");
    let controller = format!("{CONTROLLER} {KEY} --send sent --frames 2000 --set uplink.listen={address}");
    let mut controller = Process::start(desk.command(&controller), Stdio::null());
    let mut room = Process::start(desk.command("run room --set output.raw=true"), controller.output());
    let receiver = format!(
        "run receiver {KEY} --receive got --set input.raw_format=f32 --set input.sample_rate_hz=48000 \
         --set uplink.controller={}",
        relay.local_addr().unwrap()
    );
    let start_receiver = || Process::start(desk.command(&receiver), Stdio::piped());
    let (reports, is_over, mut receiver) = (AtomicUsize::new(0), AtomicBool::new(false), start_receiver());
    let mut has_restarted = false;
    std::thread::scope(|scope| {
        scope.spawn(|| bad_network(&relay, address, &reports, &is_over));
        let (mut light, mut samples) = (room.output(), [0; 4000]);
        while light.read_exact(&mut samples).is_ok() && receiver.0.stdin.as_mut().unwrap().write_all(&samples).is_ok() {
            if !has_restarted && reports.load(Relaxed) > 80 {
                (receiver, has_restarted) = (start_receiver(), true);
            }
        }
        receiver.0.stdin = None;
        is_over.store(true, Relaxed);
    });
    receiver.succeed();
    let said = controller.succeed();
    assert!(has_restarted && said.contains("24000 bytes, acknowledged") && said.contains("stale"), "{said}");
    assert_eq!(desk.read("got"), desk.read("sent"));
}

/// A report on frame 0, put together from the manual alone.
fn report(key: &[u8], receiver: u8, first_tone: f64) -> Vec<u8> {
    let mut bytes = [&b"VLPC\x01\x01"[..], &[0; 24], &[receiver, 0, 4]].concat();
    bytes.extend([first_tone, 0.5, 0.5, 0.5, 0.5].into_iter().flat_map(f64::to_le_bytes));
    bytes.extend([&32_000u32.to_le_bytes()[..], &[0, 1], &[0; 8], &[0]].concat());
    let tag = Hmac::<sha2::Sha256>::new_from_slice(key).unwrap().chain_update(&bytes).finalize().into_bytes();
    [&bytes, &tag[..16]].concat()
}

/// The drive of 30 frames, and the summary, of a controller that is sent these after its first.
fn drive_after(datagrams: &[Vec<u8>]) -> (Vec<u8>, String) {
    let (desk, address, sender) = (Desk::new(), free_address(), socket());
    let controller = format!("{CONTROLLER} --frames 30 --set throttle.speed=1000 --set uplink.listen={address}");
    let mut controller = Process::start(desk.command(&controller), Stdio::null());
    let (mut output, mut drive) = (controller.output(), vec![0; 1000]);
    // The controller is held up by its full pipe until the rest is read.
    output.read_exact(&mut drive).unwrap();
    datagrams.iter().for_each(|datagram| drop(sender.send_to(datagram, address)));
    output.read_to_end(&mut drive).unwrap();
    (drive, controller.succeed())
}

#[test]
fn bad_messages_are_counted_and_never_change_the_drive() {
    let mut bad = vec![report(b"a key that it lacks", 1, 0.5), report(b"", 2, 0.5)];
    bad.extend([f64::NAN, -0.5, f64::INFINITY, 0.6, 1e300].map(|tone| report(b"", 1, tone)));
    bad.extend([0, 1, 30, 104, 1400, 9000].map(random_bytes));
    let ((quiet, _), (pestered, said)) = (drive_after(&[]), drive_after(&bad));
    assert!(pestered == quiet);
    let counts = "9 malformed, 1 with a wrong key, 1 from an unknown receiver, 2 outside the room's limits";
    assert!(said.contains(counts), "{said}");

    // A good one does, until the silence after it returns the LEDs to `equal`.
    let (served, said) = drive_after(&[report(b"", 1, 0.5), report(b"", 1, 0.5)]);
    let last_frames = quiet.len() - 3 * 2400 * 4 * 4..;
    assert!(served != quiet && served[last_frames.clone()] == quiet[last_frames]);
    assert!(said.contains("1 repeated"), "{said}");
}

#[test]
fn an_address_beyond_loopback_needs_a_key_of_some_length() {
    let desk = Desk::new();
    let check = "check controller --set uplink.listen=0.0.0.0:4750";
    assert!(desk.stderr(check, 2).contains("`key_file`"));
    desk.write("key", "short\n");
    assert!(desk.stderr(&format!("{check} {KEY}"), 2).contains("16 to 4096 bytes"));
    desk.write("key", "a secret of some length\n");
    desk.run(&format!("{check} {KEY}"), 0);
    assert!(desk.stderr("check receiver --set uplink.controller=0.0.0.0:4750", 2).contains("`key_file`"));
}
