//! Turns Ctrl-C, SIGTERM and a closed terminal into a request to stop, so that the drive fades and files are closed.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

use crate::graph::Control;

/// One interrupt can come as two signals, as from `timeout`. A later one means "end at once".
const GRACE: Duration = Duration::from_secs(1);
/// The status of a program that Ctrl-C has ended.
const INTERRUPTED: i32 = 130;

static RUNNING: Mutex<Vec<Control>> = Mutex::new(Vec::new());
static SIGNALLED: AtomicBool = AtomicBool::new(false);

/// Makes a signal stop the graph of `control`.
pub(super) fn stop_on_signal(control: &Control) {
    static HANDLER: Once = Once::new();
    HANDLER.call_once(install_handlers);
    running().push(control.clone());
    if is_signalled() {
        control.stop();
    }
}

/// Whether the user has asked the program to stop.
pub(super) fn is_signalled() -> bool {
    SIGNALLED.load(SeqCst)
}

fn running() -> MutexGuard<'static, Vec<Control>> {
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

fn stop_all() {
    SIGNALLED.store(true, SeqCst);
    running().iter().for_each(Control::stop);
}

fn install_interrupt_handler() {
    let mut first = None;
    // A program that embeds this one may have a handler of its own, which then stays.
    let _ = ctrlc::set_handler(move || {
        if first.get_or_insert_with(Instant::now).elapsed() > GRACE {
            std::process::exit(INTERRUPTED);
        }
        stop_all();
    });
}

/// ctrlc takes SIGHUP even when `nohup` has had it ignored, so that is put back.
#[cfg(unix)]
#[expect(unsafe_code, reason = "no safe call reads a signal's disposition")]
fn install_handlers() {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only writes the present one.
    let is_hangup_ignored = unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGHUP, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    };
    install_interrupt_handler();
    if is_hangup_ignored {
        // SAFETY: ignoring a signal runs no code.
        unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) };
    }
}

/// When its console closes, Windows ends a program as soon as the handler returns, and ctrlc's returns at once.
/// This one is called first, and holds on while the drive fades and the program ends by itself.
#[cfg(windows)]
#[expect(unsafe_code, reason = "no safe call sets a console handler that may block")]
fn install_handlers() {
    use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
    use windows_sys::core::BOOL;

    /// As long as Windows waits for a handler.
    const CLOSING: Duration = Duration::from_secs(5);

    extern "system" fn on_console_event(event: u32) -> BOOL {
        let is_closing = ![CTRL_C_EVENT, CTRL_BREAK_EVENT].contains(&event);
        if is_closing {
            stop_all();
            std::thread::sleep(CLOSING);
        }
        is_closing.into()
    }

    install_interrupt_handler();
    // SAFETY: the handler is a function that lives as long as the program, and runs on a thread of its own.
    unsafe { SetConsoleCtrlHandler(Some(on_console_event), true.into()) };
}
