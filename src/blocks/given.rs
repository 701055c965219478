//! An input that a job has opened itself.

use std::cell::Cell;

use crate::graph::Setup;

/// In a graph's context, it goes to the first block that reads such a thing and is given no file.
pub(crate) struct Given<T>(Cell<Option<T>>);

impl<T: 'static> Given<T> {
    pub fn new(input: T) -> Self {
        Self(Cell::new(Some(input)))
    }

    pub fn take(setup: &Setup) -> Option<T> {
        setup.shared::<Self>()?.0.take()
    }
}
