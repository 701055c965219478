//! Runs that must end, recover, or say why they found nothing.

use crate::support::{Desk, number, project, random_bytes};

fn with_file() -> Desk {
    let desk = Desk::new();
    desk.write("sent", random_bytes(1500));
    desk
}

#[test]
fn a_transfer_with_no_progress_is_given_up_with_the_receiver_and_the_cause() {
    let desk = with_file();
    let dark = (1..=4).map(|led| format!("{{led={led},from_s=0.2}}")).collect::<Vec<_>>().join(",");
    for (flags, cause) in [
        ("two-receivers --set room2.at_m=[50,50]", "receiver 2: it was never heard from"),
        ("--at 0.3,0.4 --set allocator.margin_db=-10", "receiver 1: none of the last"),
        ("--at 0.3,0.4 --max-crlb 1e-6", "receiver 1: it asks for no data"),
        (&format!("--at 0.3,0.4 --rate 8000 --set room.blocked=[{dark}]"), "receiver 1: it is no longer heard from"),
    ] {
        let said = desk.stderr(&format!("run {flags} --send sent"), 3);
        assert!(said.contains("with no progress") && said.matches("has not reached").count() == 1, "{said}");
        assert!(said.contains(cause), "{said}");
    }
    let said = desk.stderr("run --at 50,50 --send sent --set scheduler.give_up_s=1", 3);
    assert!(said.contains("gave up after 1 s"), "{said}");
}

#[test]
fn a_slow_loop_is_given_the_time_that_its_round_trip_takes() {
    let desk = with_file();
    let room = std::fs::read_to_string(project("flowgraphs/rooms/desk.toml")).unwrap();
    desk.write("room.toml", room + "\n[waveform]\nsample_rate_hz = 48000\ndata_band_hz = [600, 3000]\n");
    desk.run("run --room room.toml --at 0.3,0.4 --send sent --receive got --set uplink.delay_frames=40", 0);
    assert!(desk.read("got") == desk.read("sent"));
}

#[test]
fn the_rate_comes_back_once_a_lamp_has_gone() {
    let desk = Desk::new();
    let lamp = "room.lamps=[{frequency_hz=20000,level=1.6e-5,duty=0.4,from_s=0.005,to_s=0.03}]";
    desk.run(&format!("run paper --frames 45 --set {lamp} --log log.jsonl"), 0);
    let rates_bps: Vec<f64> = desk.rows("log.jsonl").iter().map(|row| number(&row["rate_bps"])).collect();
    assert!(rates_bps[20] < 100e6 && rates_bps[40..].iter().all(|&rate_bps| rate_bps == 200e6), "{rates_bps:?}");
}

#[test]
fn a_signal_with_no_frames_gets_its_likely_cause() {
    let desk = Desk::new();
    for (flags, cause) in [
        ("--set room.clock_ppm=3000", "ppm from the transmitter's"),
        ("--set room.clock_ppm=-9000", "the true sample rate may be 4756"),
        ("--set room.clock_ppm=1900", "ppm from the transmitter's"),
        ("--set room.lowpass_hz=10", "the data band is lost in noise"),
        ("two-receivers --set room2.clock_ppm=3000", "`sync2`: the tones show a recorder's clock"),
    ] {
        let said = desk.stderr(&format!("run {flags} --at 0.3,0.4 --frames 40"), 0);
        assert!(said.contains(cause), "{flags}: {said}");
    }
    assert_eq!(desk.stderr("run --at 0.3,0.4 --frames 3", 0), "");
}

#[test]
fn a_graph_whose_frames_would_not_fit_in_memory_is_refused() {
    let desk = Desk::new();
    let text = |path| std::fs::read_to_string(project(path)).unwrap();
    desk.write("many.toml", text("flowgraphs/two-receivers.toml").replace("copies = 2", "copies = 16"));
    desk.write(
        "room.toml",
        text("flowgraphs/rooms/desk.toml") + "\n[waveform]\nsample_rate_hz = 1e8\nframe_s = 0.00384\n",
    );
    let said = desk.stderr("run many.toml --room room.toml --frames 3", 2);
    assert!(said.contains("would pass 1 GiB") && said.contains("frame_s"), "{said}");
    desk.run("check many.toml", 0);
}
