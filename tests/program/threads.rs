//! Results are the same bits on any number of threads.

use crate::support::{Desk, project, random_bytes};

/// Runs a command on 1, 2 and 8 threads, and checks that it writes the same `files`. `--chunk` differs too.
fn assert_same_on_any_threads(desk: &Desk, command: &str, files: &[&str]) {
    let outputs = ["--threads 1", "--threads 2", "--threads 8", "--threads 2 --chunk 50000"].map(|flags| {
        desk.run(&format!("{command} {flags}"), 0);
        files.iter().map(|file| desk.read(file)).collect::<Vec<_>>()
    });
    assert!(outputs[0].iter().all(|bytes| !bytes.is_empty()), "{command}");
    for (index, output) in outputs.iter().enumerate() {
        assert!(*output == outputs[0], "run {index} of {command}");
    }
}

#[test]
fn the_papers_link_is_sent_looped_and_replayed_alike() {
    let desk = Desk::new();
    desk.write("file", random_bytes(300_000));
    let transmit = "transmit drive.wav --room paper-link --at 1.1,1.2 --noise 6e-8 --rate 2e8 --frames 4 --send file";
    assert_same_on_any_threads(&desk, transmit, &["drive.wav"]);

    // The slip comes while frames after it are on the pool.
    let channel = "--set room.delay_s=1e-4 --set room.clock_ppm=40 --set room.drops=[{at_s=0.0085,samples=7}]";
    let run = format!("run paper {channel} --send file --receive copy --record capture.wav --log run.jsonl");
    assert_same_on_any_threads(&desk, &run, &["capture.wav", "run.jsonl", "copy"]);
    assert!(desk.read("copy") == desk.read("file"));

    let replay = "replay capture.wav --room paper-link --receive again --log replay.jsonl";
    assert_same_on_any_threads(&desk, replay, &["replay.jsonl", "again"]);
    assert!(desk.read("again") == desk.read("file"));
    // The loop takes each frame back at once and the replay as late as it may, to the same effect.
    let seen =
        |log| desk.rows(log).iter().map(|row| [row["clock_ppm"].clone(), row["snr_db"].clone()]).collect::<Vec<_>>();
    assert_eq!(seen("replay.jsonl"), seen("run.jsonl"));
    assert_eq!(desk.rows("run.jsonl").iter().filter(|row| row["fault"] == "slip").count(), 1);
}

#[test]
fn many_receivers_are_simulated_alike() {
    let desk = Desk::new();
    let two = std::fs::read_to_string(project("flowgraphs/two-receivers.toml")).unwrap();
    desk.write("eight.toml", two.replace("copies = 2", "copies = 8"));
    let shadow = "--set room3.blocked=[{led=1,from_s=0.5,to_s=1}]";
    assert_same_on_any_threads(&desk, &format!("run eight.toml --frames 30 {shadow} --log log.csv"), &["log.csv"]);
}

#[test]
fn a_survey_is_calibrated_alike() {
    let desk = Desk::new();
    desk.run("run --seconds 20 --rate 0 --set room.gain_error=0.1 --log walk.jsonl", 0);
    let line = |row: &serde_json::Value| {
        let levels = row["rss"].as_array().unwrap().iter().map(|rss| format!(",{rss}")).collect::<String>();
        format!("{},{}{levels}\n", row["true_x_m"], row["true_y_m"])
    };
    let lines: String = desk.rows("walk.jsonl").iter().step_by(10).map(line).collect();
    desk.write("survey.csv", format!("x_m,y_m,rss1,rss2,rss3,rss4\n{lines}"));
    assert_same_on_any_threads(&desk, "calibrate survey.csv --room desk --out fitted.toml", &["fitted.toml"]);
}

#[test]
fn no_threads_at_all_are_refused() {
    assert!(Desk::new().stderr("run --threads 0", 2).contains("at least 1"));
    let error = vlpc::jobs::Run::built_in("simulate").unwrap().threads(0).run().err().unwrap();
    assert!(error.to_string().contains("`threads` must be at least 1"), "{error}");
}
