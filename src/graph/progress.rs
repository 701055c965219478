//! The result of a step.

/// What one step of a block came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// It read or wrote something.
    Advanced,
    /// It needs more input, or room on an output. A graph whose blocks all say this is deadlocked, so a block that
    /// shares a queue with another thread must judge it by its ports.
    Waiting,
    /// It waits for the world outside the graph, such as a sound card, and time alone will help.
    Pending,
    /// It has written all that it ever will.
    Finished,
}

impl Progress {
    /// `Advanced` if anything moved, and otherwise `Finished` once the input has ended.
    pub fn of(moved: bool, ended: bool) -> Self {
        match (moved, ended) {
            (true, _) => Self::Advanced,
            (false, true) => Self::Finished,
            (false, false) => Self::Waiting,
        }
    }
}
