//! Nothing is lost to a full disk, and an output that nothing reads does not keep a run from ending.

use crate::support::{Desk, project};

#[test]
#[cfg(unix)]
fn a_room_that_cannot_be_written_leaves_the_old_one() {
    let desk = Desk::new();
    desk.copy(project("samples/survey.csv"), "survey.csv");
    desk.write("out.toml", "the old room");
    // With the signal ignored, a write past the limit fails as it does on a full disk.
    let script = "trap '' XFSZ; ulimit -f 0; exec \"$0\" calibrate survey.csv --room desk --out out.toml";
    let mut shell = std::process::Command::new("sh");
    let output = shell.args(["-c", script, env!("CARGO_BIN_EXE_vlpc")]).current_dir(desk.path("")).output().unwrap();
    assert!(
        output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("out.toml: cannot write")
    );
    assert_eq!((desk.read("out.toml"), desk.path("").read_dir().unwrap().count()), (b"the old room".to_vec(), 2));
}

#[test]
fn an_archive_or_a_log_that_was_cut_short_gives_what_it_has() {
    let desk = Desk::new();
    desk.run("run --at 0.3,0.4 --frames 20 --record whole.sigmf --log whole.jsonl", 0);
    let archive = desk.read("whole.sigmf");
    for length in [archive.len() / 2 + 1, archive.len() - 1300] {
        desk.write("cut.sigmf", &archive[..length]);
        let result = desk.json("replay cut.sigmf --room desk");
        let frames = (length - 1536) / 4 / 2400;
        assert!(result["fixes"].as_u64().unwrap() + 1 >= frames.min(20) as u64, "{result}");
        assert!(length > archive.len() - 2000 || result["warnings"].to_string().contains("cut short"), "{result}");
    }
    let log = desk.read("whole.jsonl");
    desk.write("cut.jsonl", &log[..log.len() - 100]);
    let result = desk.json("locate cut.jsonl --room desk");
    assert!(
        result["fixes"] == 19 && result["warnings"].to_string().contains("cut.jsonl:20: the last line is cut short")
    );
}

#[test]
#[cfg(unix)]
fn one_signal_ends_a_run_whose_output_is_stalled() {
    use std::io::Read;
    use std::process::{Command, Stdio};

    let desk = Desk::new();
    let mut child =
        desk.command("transmit - --seconds 600").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut unread = child.stdout.take().unwrap();
    unread.read_exact(&mut [0; 1000]).unwrap();
    Command::new("sh").args(["-c", &format!("kill {}", child.id())]).status().unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.code() == Some(130) && String::from_utf8_lossy(&output.stderr).contains("stalled"));
}
