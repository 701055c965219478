//! Walls, and the light that reaches the photodiode by way of them.
//!
//! `radiosity` finds how bright an LED makes each surface. From one place, `upright` adds that up for a level
//! photodiode, and `view` makes a polynomial of it for a tilted one. A `field` holds both at the nodes of splines, and
//! `reflections` keeps a field for each LED.

mod enclosure;
mod expansion;
mod field;
mod form;
mod knots;
mod lattice;
mod polynomial;
mod radiosity;
mod reflections;
mod surfaces;
mod upright;
mod view;

pub(crate) use expansion::{Expansion, FieldSlopes, VARIABLES};
pub(crate) use field::{Field, Reflection, Setting};
pub(crate) use reflections::Reflections;
pub use surfaces::Walls;
