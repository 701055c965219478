//! Waits for the user to type a line.

use std::time::Duration;

use super::interrupt;
use crate::{Error, Result};

/// The next line of standard input; `None` once that has ended. It is read on a thread of its own, since a signal
/// does not end a read.
pub(super) fn read_line() -> Result<Option<String>> {
    let reader = std::thread::spawn(|| {
        let mut line = Vec::new();
        std::io::BufRead::read_until(&mut std::io::stdin().lock(), b'\n', &mut line).map(|_| line)
    });
    while !reader.is_finished() {
        if interrupt::is_signalled() {
            return Err(Error::failed("stopped before the measurement was done"));
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    let line = reader.join().ok().and_then(Result::ok).filter(|line| !line.is_empty());
    Ok(line.map(|line| String::from_utf8_lossy(&line).trim().to_owned()))
}
