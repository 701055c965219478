//! Walls, and the light that reaches the photodiode by way of them.
//!
//! `radiosity` finds how bright an LED makes each surface. From one place, `view` turns that into a polynomial in the
//! photodiode's axis. `field` holds those at the nodes of a spline, and `reflections` keeps a field for each LED.

mod enclosure;
mod expansion;
mod field;
mod form;
mod knots;
mod polynomial;
mod radiosity;
mod reflections;
mod surfaces;
mod view;

pub(crate) use expansion::{Expansion, FieldSlopes, VARIABLES};
pub(crate) use field::{Field, Reflection, Setting};
pub(crate) use reflections::Reflections;
pub use surfaces::Walls;
