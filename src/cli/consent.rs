//! Asks before the drive goes to the system's default output, which is usually a loudspeaker.

use std::io::{IsTerminal, Write, stderr, stdin, stdout};
use std::time::Duration;

use super::output::{Console, note};
use crate::{Error, Result};

const WARNING: &str = "\
No --output-device was given, so the drive goes to the system's default output. It is tones at nearly full scale,
which can harm loudspeakers and hearing. `--output-device default` skips this question.";
/// A script that runs in a terminal may have nobody watching, so it goes on after this long.
const SCRIPT_WAIT: Duration = Duration::from_secs(10);

/// Fails if the user declines. With no terminal to ask on, or with output that a program reads, it does not ask.
/// A command that `reads_terminal_later` always waits for the answer, since a read that is given up takes the next line.
pub(super) fn ask_for_default_output(console: &Console, reads_terminal_later: bool) -> Result<()> {
    let has_terminal = stdin().is_terminal() && stdout().is_terminal() && stderr().is_terminal();
    if !cfg!(feature = "soundcard") || console.is_json() || !has_terminal || !is_in_foreground() {
        return Ok(());
    }
    note(WARNING);
    let wait = (is_run_by_script() && !reads_terminal_later).then_some(SCRIPT_WAIT);
    let unanswered = wait.map_or_else(String::new, |wait| format!(" (it starts by itself in {} s)", wait.as_secs()));
    let _ = write!(stderr(), "Are the LEDs on that output{unanswered}? [y/N] ");
    match read_answer(wait) {
        None => {
            note("");
            Ok(())
        }
        Some(answer) if ["y", "yes"].contains(&answer.trim().to_lowercase().as_str()) => Ok(()),
        Some(_) => {
            Err(Error::bad_input("nothing was played; name the LEDs' card with --output-device (see `vlpc devices`)"))
        }
    }
}

/// A line from the terminal, which is empty at the end of input; `None` if `wait` passes first.
fn read_answer(wait: Option<Duration>) -> Option<String> {
    let (answer, answered) = crossbeam_channel::bounded(1);
    std::thread::spawn(move || {
        let mut line = String::new();
        let _ = stdin().read_line(&mut line);
        let _ = answer.send(line);
    });
    answered.recv_timeout(wait.unwrap_or(Duration::MAX)).ok()
}

/// A job in the background, as under `timeout`, would be stopped if it read the terminal.
#[cfg(unix)]
fn is_in_foreground() -> bool {
    rustix::termios::tcgetpgrp(stdin()).ok().is_none_or(|group| group == rustix::process::getpgrp())
}

/// A shell gives a typed command a process group of its own, and a script does not.
#[cfg(unix)]
fn is_run_by_script() -> bool {
    rustix::process::getpgrp() != rustix::process::getpid()
}

#[cfg(not(unix))]
fn is_in_foreground() -> bool {
    true
}

/// Windows does not tell, so a script there is not left waiting either.
#[cfg(not(unix))]
fn is_run_by_script() -> bool {
    true
}
