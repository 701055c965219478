//! The one error type: what went wrong, where, and which exit status it earns.

use std::fmt::{self, Debug, Display};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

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

/// An error, worded for the user: the file, the location, the cause and, where there is one, the remedy.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    /// The block parameter at fault, by which the flowgraph finds the line that set it.
    parameter: Option<String>,
    /// The file that the message names.
    file: Option<PathBuf>,
}

impl Error {
    fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self { kind, message: message.to_string(), parameter: None, file: None }
    }

    /// Something failed while running.
    pub fn failed(message: impl Display) -> Self {
        Self::new(ErrorKind::Failed, message)
    }

    /// An argument or an input file is wrong.
    ///
    /// A message that starts with a name in backticks is short for [`Self::bad_parameter`] with that name.
    pub fn bad_input(message: impl Display) -> Self {
        let message = message.to_string();
        let quoted = message.strip_prefix('`').and_then(|rest| rest.split_once('`'));
        Self { parameter: quoted.map(|(name, _)| name.to_owned()), ..Self::new(ErrorKind::BadInput, message) }
    }

    /// A block's parameter is wrong. The message is its name and then `complaint`, such as "must be above 0", and
    /// gets the file and the line, or the flag, that set it.
    pub fn bad_parameter(name: &str, complaint: impl Display) -> Self {
        Self::new(ErrorKind::BadInput, format_args!("`{name}` {complaint}")).about_parameter(name)
    }

    /// What was asked for could not be had.
    pub fn unmet(message: impl Display) -> Self {
        Self::new(ErrorKind::Unmet, message)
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
        Self::bad_input(format!("cannot create: {cause}")).in_file(path)
    }

    /// Writing to `target` failed.
    pub fn writing(target: impl Display, cause: &std::io::Error) -> Self {
        let closed = cause.kind() == std::io::ErrorKind::BrokenPipe;
        let kind = if closed { ErrorKind::OutputClosed } else { ErrorKind::Failed };
        Self::new(kind, format_args!("{target}: cannot write: {cause}"))
    }

    /// Puts the location, such as `desk.toml:14`, in front of the message.
    #[must_use]
    pub fn at(self, location: impl Display) -> Self {
        Self { message: format!("{location}: {}", self.message), ..self }
    }

    /// Puts a file's name in front of the message.
    pub(crate) fn in_file(self, path: &Path) -> Self {
        self.at(path.display()).about_file(path)
    }

    /// Records the file that the message names already.
    pub(crate) fn about_file(self, path: &Path) -> Self {
        Self { file: Some(path.to_owned()), ..self }
    }

    /// Puts the name of the parameter at fault in front of the message.
    pub(crate) fn in_parameter(self, name: &str) -> Self {
        self.at(format_args!("`{name}`")).about_parameter(name)
    }

    /// Records the parameter that the message names already.
    pub(crate) fn about_parameter(self, name: &str) -> Self {
        Self { parameter: Some(name.to_owned()), ..self }
    }

    /// An error of the same kind, in other words.
    pub(crate) fn reworded(&self, message: String) -> Self {
        Self::new(self.kind, message)
    }

    /// The block parameter at fault, if one is.
    pub fn parameter(&self) -> Option<&str> {
        self.parameter.as_deref()
    }

    /// The capture or other data file at fault, where that is known.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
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

/// Gives back the value of the parameter `name` if it is in range, and otherwise an error that names both.
pub fn within<T: PartialOrd + Display + Debug>(name: &str, value: T, range: RangeInclusive<T>) -> Result<T> {
    if !range.contains(&value) {
        // Only the debugging form of a huge or tiny number has an exponent.
        let value = std::cmp::min_by_key(value.to_string(), format!("{value:?}"), String::len);
        return Err(Error::bad_parameter(name, format!("must be {} to {}, not {value}", range.start(), range.end())));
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
