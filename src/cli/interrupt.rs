//! Turns Ctrl-C, SIGTERM and a closed terminal into a request to stop, so that the drive fades and files are closed.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

use super::output::note;

/// One interrupt can come as two signals, as from `timeout`. A later one means "end at once".
const GRACE: Duration = Duration::from_secs(1);
/// After a signal, a program that has made no progress for this long is stuck on an output that nothing reads.
const STALL: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(50);
/// The status of a program that Ctrl-C has ended.
const INTERRUPTED: i32 = 130;

static SIGNALLED: AtomicBool = AtomicBool::new(false);
static HAS_ADVANCED: AtomicBool = AtomicBool::new(false);

/// From now on a signal only asks the program to stop.
pub(super) fn install() {
    static HANDLER: Once = Once::new();
    HANDLER.call_once(install_handlers);
}

/// Whether the user has asked the program to stop.
pub(super) fn is_signalled() -> bool {
    SIGNALLED.load(SeqCst)
}

/// Says that the work still advances, so that it may drain after a signal.
pub(super) fn postpone_exit() {
    HAS_ADVANCED.store(true, SeqCst);
}

fn request_stop() {
    if !SIGNALLED.swap(true, SeqCst) {
        std::thread::spawn(exit_once_stalled);
    }
}

fn exit_once_stalled() {
    let mut advanced = Instant::now();
    while advanced.elapsed() < STALL {
        std::thread::sleep(POLL);
        if HAS_ADVANCED.swap(false, SeqCst) {
            advanced = Instant::now();
        }
    }
    // Standard error may be the output that is stalled.
    std::thread::spawn(|| note("error: interrupted while an output was stalled; what waited for it is not written"));
    std::thread::sleep(POLL);
    std::process::exit(INTERRUPTED);
}

fn install_interrupt_handler() {
    let mut first = None;
    // A program that embeds this one may have a handler of its own, which then stays.
    let _ = ctrlc::set_handler(move || {
        if first.get_or_insert_with(Instant::now).elapsed() > GRACE {
            std::process::exit(INTERRUPTED);
        }
        request_stop();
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
            request_stop();
            std::thread::sleep(CLOSING);
        }
        is_closing.into()
    }

    install_interrupt_handler();
    // SAFETY: the handler is a function that lives as long as the program, and runs on a thread of its own.
    unsafe { SetConsoleCtrlHandler(Some(on_console_event), true.into()) };
}
