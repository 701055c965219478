//! Works out what is wrong at a receiver, from its rows and its samples.
//!
//! [`Evidence`] counts the symptoms of each row, and judges them by one set of rules: over the last rows for a live
//! view, and over all of them when the run has ended.

mod evidence;
mod input;
mod live;
pub(super) mod no_signal;
mod symptom;
#[cfg(test)]
mod tests;
mod wording;

pub(super) use evidence::Evidence;
pub(super) use input::{InputState, Source};
pub(super) use live::{LiveDiagnosis, cancelled_lamp};
