//! The live view, on standard error: a screen in a terminal, and plain lines anywhere else.
//!
//! A thread of its own does the writing. What it has no time for is dropped, so a slow terminal
//! never holds up the signal.

mod map;
mod screen;
mod status;

use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};
use terminal_size::{Height, Width};

pub(crate) use status::{LedStatus, Status};

/// How often a screen is drawn, by the clock on the wall.
const REDRAW: Duration = Duration::from_millis(100);
/// How often a plain line is written, in seconds of signal.
const LINE_EVERY_S: f64 = 1.0;
/// How long the end of a run waits for a terminal that takes nothing.
const CLOSING: Duration = Duration::from_millis(300);

/// A running view. Dropping it gives the terminal back.
pub(crate) struct LiveView {
    statuses: Option<Sender<Status>>,
    /// Closed when the thread ends.
    ended: Receiver<()>,
    is_screen: bool,
    drawn: Instant,
    next_line_s: f64,
}

impl LiveView {
    pub fn start(first: Status) -> Self {
        let is_screen = std::io::stderr().is_terminal() && takes_escape_sequences();
        let ((statuses, inbox), (alive, ended)) = (bounded(if is_screen { 1 } else { 256 }), bounded(0));
        std::thread::spawn(move || {
            let _alive = alive;
            // If standard error cannot be written there is nowhere to say so, and the run goes on.
            let _ = if is_screen { draw(first, &inbox) } else { print(&inbox) };
        });
        Self { statuses: Some(statuses), ended, is_screen, drawn: Instant::now(), next_line_s: LINE_EVERY_S }
    }

    /// Shows the status at this time of the signal, if one is due.
    pub fn update(&mut self, time_s: f64, status: impl FnOnce() -> Status) {
        let is_due = if self.is_screen { self.drawn.elapsed() >= REDRAW } else { time_s >= self.next_line_s };
        if let Some(statuses) = self.statuses.as_ref().filter(|statuses| is_due && !statuses.is_full()) {
            let _ = statuses.try_send(status());
            (self.drawn, self.next_line_s) = (Instant::now(), (time_s / LINE_EVERY_S + 1.0).floor() * LINE_EVERY_S);
        }
    }
}

impl Drop for LiveView {
    fn drop(&mut self) {
        self.statuses = None;
        let _ = self.ended.recv_timeout(CLOSING);
    }
}

/// A Windows console does once it is put in VT mode, which an old one refuses.
fn takes_escape_sequences() -> bool {
    #[cfg(windows)]
    if let Ok(mut console) = winapi_util::console::Console::stderr() {
        return console.set_virtual_terminal_processing(true).is_ok();
    }
    std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

fn print(statuses: &Receiver<Status>) -> std::io::Result<()> {
    statuses.iter().try_for_each(|status| std::io::stderr().write_all(status.line().as_bytes()))
}

/// Draws on the terminal's second screen, so that what was on the first comes back afterwards. The
/// cursor and the keyboard are left as they are, so a run that is killed leaves a usable terminal.
fn draw(mut status: Status, statuses: &Receiver<Status>) -> std::io::Result<()> {
    let (mut terminal, mut shown) = (std::io::stderr(), String::new());
    terminal.write_all(b"\x1b[?1049h")?;
    loop {
        let (Width(columns), Height(rows)) =
            terminal_size::terminal_size_of(&terminal).unwrap_or((Width(80), Height(24)));
        // The last column stays free: writing there makes some terminals wrap, and others scroll.
        let lines = screen::render(&status, usize::from(columns).saturating_sub(1), rows.into());
        let text = format!("\x1b[H{}\x1b[J", lines.join("\x1b[K\r\n"));
        if text != shown {
            terminal.write_all(text.as_bytes())?;
            shown = text;
        }
        match statuses.recv_timeout(2 * REDRAW) {
            Ok(next) => status = next,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return terminal.write_all(b"\x1b[?1049l"),
        }
    }
}
