//! The one error type: what went wrong, where, and which exit status it earns.

use std::fmt::{self, Debug, Display};
use std::ops::RangeInclusive;
use std::path::Path;

use crate::dsp::allocation;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Whose fault an error is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Something failed while running: a device, a disk, a solver.
    Failed,
    /// An argument or an input file is wrong.
    BadInput,
    /// No allocation is feasible, or a received file is not whole.
    Unmet,
    /// Whoever read the output has closed it, as `head` does. The program ends quietly.
    OutputClosed,
}

/// An error, worded for the user: the file, the place, the cause and, where there is one, the remedy.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    /// Something failed while running.
    pub fn failed(message: impl Display) -> Self {
        Self { kind: ErrorKind::Failed, message: message.to_string() }
    }

    /// An argument or an input file is wrong.
    pub fn bad_input(message: impl Display) -> Self {
        Self { kind: ErrorKind::BadInput, message: message.to_string() }
    }

    /// What was asked for could not be had.
    pub fn unmet(message: impl Display) -> Self {
        Self { kind: ErrorKind::Unmet, message: message.to_string() }
    }

    /// A problem has no allocation.
    pub(crate) fn unallocated(cause: allocation::Error) -> Self {
        match cause {
            allocation::Error::Infeasible(_) | allocation::Error::Singular => Self::unmet(cause),
            allocation::Error::BadInput(_) => Self::bad_input(cause),
            _ => Self::failed(cause),
        }
    }

    /// The user has named an output that cannot be made.
    pub(crate) fn creating(path: &Path, cause: &std::io::Error) -> Self {
        Self::bad_input(format!("cannot create: {cause}")).at(path.display())
    }

    /// Writing to `target` failed.
    pub fn writing(target: impl Display, cause: &std::io::Error) -> Self {
        let closed = cause.kind() == std::io::ErrorKind::BrokenPipe;
        let kind = if closed { ErrorKind::OutputClosed } else { ErrorKind::Failed };
        Self { kind, message: format!("{target}: cannot write: {cause}") }
    }

    /// Puts the place, such as `desk.toml:14`, in front of the message.
    #[must_use]
    pub fn at(self, place: impl Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }

    /// An error of the same kind, in other words.
    pub(crate) fn reworded(&self, message: String) -> Self {
        Self { kind: self.kind, message }
    }

    /// Whose fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The status that the program exits with.
    pub fn exit_status(&self) -> u8 {
        match self.kind {
            ErrorKind::OutputClosed => 0,
            ErrorKind::Failed => 1,
            ErrorKind::BadInput => 2,
            ErrorKind::Unmet => 3,
        }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Gives back the parameter `name` if it is in range.
pub(crate) fn within<T: PartialOrd + Display + Debug>(name: &str, value: T, range: RangeInclusive<T>) -> Result<T> {
    if !range.contains(&value) {
        // Only the debugging form of a huge or tiny number has an exponent.
        let value = std::cmp::min_by_key(value.to_string(), format!("{value:?}"), String::len);
        return Err(Error::bad_input(format!("`{name}` must be {} to {}, not {value}", range.start(), range.end())));
    }
    Ok(value)
}

/// The end of a message about an unknown name: the nearest known one, or else all of them.
pub(crate) fn suggest<'a>(unknown: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let likeness = |name: &str| strsim::jaro_winkler(unknown, name);
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(name) if likeness(name) > 0.85 => format!("did you mean `{name}`?"),
        Some(_) => format!("choose from {}", known.join(", ")),
        None => "there are none".to_owned(),
    }
}
