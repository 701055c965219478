//! The commands' work as a library: values in, values out, and callbacks.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use serde_json::json;
use vlpc::dsp::allocation::{Headroom, Scheme};
use vlpc::dsp::position::Locator;
use vlpc::graph::Format;
use vlpc::io::{Capture, Cells, Readings, RoomFile, Table};
use vlpc::jobs::{Allocate, Calibrate, Case, Estimate, Goal, Locate, Model, Monitor, Replay, Run, Setup, Transmit};

use crate::support::{Desk, project};

fn desk_room() -> RoomFile {
    RoomFile::load("desk").unwrap()
}

#[test]
fn a_replay_gives_the_commands_rows_from_a_capture_or_from_pushed_samples() {
    let desk = Desk::new();
    desk.copy(project("samples/hello.wav"), "hello.wav");
    desk.run("replay hello.wav --room desk --log log.jsonl", 0);
    let open = || Capture::open(desk.path("hello.wav")).unwrap();
    let outcome = Replay::new(open(), &desk_room()).run().unwrap();
    let lines = outcome.rows().iter().map(|row| serde_json::to_string(row).unwrap() + "\n");
    assert_eq!(lines.collect::<String>().into_bytes(), desk.read("log.jsonl"));

    let (mut capture, mut samples, mut rows) = (open(), Vec::new(), Vec::new());
    let format = Format::new(capture.sample_rate_hz(), capture.channels());
    let mut session = Replay::in_room(&desk_room()).pushed(format).start().unwrap();
    while capture.read(&mut samples).unwrap() {
        rows.extend(session.push(&samples).unwrap());
    }
    rows.extend_from_slice(session.finish().unwrap().rows());
    assert_eq!(json!(rows), json!(outcome.rows()));
}

#[test]
fn a_drive_goes_through_the_simulated_room_in_memory() {
    let (drive, format) = Transmit::new(&desk_room()).frames(6).run().unwrap().samples().unwrap();
    assert_eq!((format.channels, drive.len() / format.channels / 2400), (4, 6));
    let job = Run::built_in("room").unwrap().with("at_m", [0.3, 0.4]).pushed(format).keep_samples(true);
    let mut session = job.start().unwrap();
    session.push(&drive).unwrap();
    assert!(session.finish().unwrap().samples().unwrap().0.len() >= 6 * 2400);
}

#[test]
fn a_table_gives_readings_to_the_locator_and_rows_to_locate() {
    let room = desk_room();
    let table = || {
        let gains = (0..4).map(|led| vec![room.room.gain(led, [0.3, 0.4, 0.0])]).collect();
        Table::of_columns([("rss".to_owned(), Cells::Matrix(gains))])
    };
    let row = Readings::new(table(), &room).unwrap().next().unwrap().unwrap();
    let fix = Locator::new(&room.room).locate(&row.readings).unwrap();
    assert!((fix.at_m[0] - 0.3).abs() < 1e-6);
    assert_eq!(Locate::new(table(), &room).run().unwrap().rows()[0].x_m, Some(fix.at_m[0]));
}

#[test]
fn a_calibrated_room_is_saved_as_the_command_saves_it() {
    let desk = Desk::new();
    desk.copy(project("samples/survey.csv"), "survey.csv");
    desk.run("calibrate survey.csv --room desk --out command.toml", 0);
    let calibrated = Calibrate::new(Table::open(desk.path("survey.csv")).unwrap(), &desk_room()).run().unwrap();
    calibrated.room().save(desk.path("library.toml")).unwrap();
    assert_eq!(desk.read("library.toml"), desk.read("command.toml"));
}

#[test]
fn a_monitor_follows_an_endless_run_and_cancels_it() {
    let has_seen_a_second = Arc::new(AtomicBool::new(false));
    let seen = has_seen_a_second.clone();
    let monitor = Monitor::default()
        .on_progress(move |progress| seen.store(progress.done >= 1.0, SeqCst))
        .cancel_when(move || has_seen_a_second.load(SeqCst));
    let outcome = Run::built_in("simulate").unwrap().seconds(1e6).monitor(monitor).run().unwrap();
    assert!(outcome.rows().len() >= 15 && outcome.summary().fields()["fixes"] == outcome.rows().len());

    let room = desk_room();
    let job = Allocate::new(&room, Some(1e-3)).unwrap().scheme(Scheme::Cvar);
    let cases = [Case::new([0.3, 0.4], Goal::Fastest)];
    assert!(job.run(&cases).unwrap()[0].feasible);
    assert!(job.monitor(Monitor::default().cancel_when(|| true)).run(&cases).is_err());
}

#[test]
fn a_set_up_measures_a_capture_and_no_job_drives_the_default_output_unasked() {
    let (desk, room) = (Desk::new(), desk_room());
    let job = Setup::new(&room).unwrap().at([0.2, 0.35]);
    job.write_probe(desk.path("probe.wav")).unwrap();
    desk.run("run room --at 0.2,0.35 --set input.capture=probe.wav --record heard.wav", 0);
    let outcome = job.measure(Capture::open(desk.path("heard.wav")).unwrap(), None).unwrap();
    let gain = outcome.room().unwrap().room.leds[0].gain;
    assert!(outcome.faults() == 0 && (gain / room.room.leds[0].gain - 1.0).abs() < 0.01);

    assert!(job.play(None).err().unwrap().to_string().contains("may be a loudspeaker"));
    assert!(Run::built_in("soundcard").unwrap().run().unwrap_err().to_string().contains("may be a loudspeaker"));
}

#[test]
fn a_model_scores_each_scheme_as_the_paper_does() {
    let room = RoomFile::load("paper-4").unwrap();
    let (model, at_m) = (Model::new(&room, None).unwrap(), [1.15, 1.15]);
    for (scheme, expected) in [(Scheme::Perfect, 0.5), (Scheme::Gaussian, 0.01), (Scheme::BernsteinPaper, 0.0156)] {
        let job = Allocate::new(&room, None).unwrap().scheme(scheme).headroom(Headroom::PowerSum);
        let answer = job.solve(&Case::new(at_m, Goal::RateBps(200e6))).unwrap();
        let (at_m, tones, mut data) = (room.room.point(at_m), answer.tone_power.unwrap(), [0.0; 4]);
        data[answer.serving_led.unwrap() - 1] = answer.data_power.unwrap();
        let outage = model.outage(at_m, &tones, &data, 200e6).unwrap().unwrap();
        assert!((outage / expected - 1.0).abs() < 0.02, "{scheme:?}: {outage}");
        assert!((model.crlb_rmse_m(at_m, &tones).unwrap() / answer.crlb_rmse_m.unwrap() - 1.0).abs() < 1e-9);
    }
}

#[test]
fn a_rust_policy_and_estimator_steer_the_loop() {
    let covariance_m2 = [[1e-4, 0.0, 0.0], [0.0, 1e-4, 0.0], [0.0; 3]];
    let job = Run::built_in("simulate").unwrap().frames(30).with("at_m", [0.3, 0.4]);
    let job = job.estimator(move |tones| Ok(Some(Estimate::new([0.25, 0.5, tones.height_m], covariance_m2))));
    let job = job.policy(|frame| {
        let mut request = frame.proposal.clone();
        request.rate_bps = request.rate_bps.min(4000.0);
        Ok(Some(request))
    });
    let last = json!(job.run().unwrap().rows().last());
    assert_eq!((&last["x_m"], &last["rate_bps"]), (&json!(0.25), &json!(4000)));
}
