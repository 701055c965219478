//! The room: where the LEDs hang, and how much of their light reaches the photodiode.

mod attitude;
mod attitude_track;
mod beam;
mod diffuse;
mod fisher;
mod grid;
mod led;
mod led_set;
mod point;
mod priors;
mod residual_map;
mod response;
mod room;
mod tone_map;
mod walls;

pub use attitude::{Attitude, Tilt};
#[doc(hidden)]
pub use attitude_track::AttitudeTrack;
pub use beam::Beam;
#[doc(hidden)]
pub use diffuse::DiffusePath;
pub use fisher::Fisher;
pub(crate) use fisher::{BEACON_MEAN_SQUARE, Unknowns};
pub(crate) use grid::{Grid, distance_outside_m};
pub use led::Led;
pub use led_set::LedSet;
pub use point::Point;
pub use priors::Priors;
pub use residual_map::{MapGrid, ResidualMap};
pub use response::Response;
pub(crate) use room::Ray;
pub use room::{MAX_LEDS, PerLed, Receiver, Room};
pub use tone_map::{Clash, MAX_FLOOR_LEDS, ToneMap};
pub use walls::Walls;
pub(crate) use walls::{Expansion, Field, FieldSlopes, Reflection, VARIABLES};
