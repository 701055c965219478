//! Whatever a program or a script could use in the last release still works.

mod api;
mod surface;
