//! What people look at: plots, pages, the live view, and numbers in words.

pub(crate) mod live;
pub(crate) mod page;
pub(crate) mod plot;
pub(crate) mod run;
pub(crate) mod words;
