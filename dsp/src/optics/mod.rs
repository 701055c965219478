//! The room: where the LEDs hang, and how much of their light reaches the photodiode.
//!
//! ```
//! use vlpc_dsp::optics::{Fisher, Led, Receiver, Room, Walls};
//!
//! let leds = [[1.0, 1.0, 2.5], [3.0, 1.0, 2.5], [2.0, 3.0, 2.5]].map(Led::at);
//! let mut room = Room::new(leds.to_vec(), Receiver::new(0.8, 1e-4, 70.0));
//! let at_m = room.point([1.5, 2.0]);
//! let direct = room.gain(0, at_m);
//! room.walls = Some(Walls::new([0.0; 3], [4.0, 4.0, 3.0], 0.8));
//! assert!(room.gain(0, at_m) > 1.1 * direct);
//!
//! // Sines of unit power, read for 50 ms in noise of this density.
//! let fisher = Fisher::new(&room, at_m, &[1.0; 3], 0.5, 1e-18, 0.05);
//! assert!(fisher.crlb_rmse_m().is_some_and(|bound_m| bound_m < 0.01));
//! ```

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
pub use tone_map::MAX_FLOOR_LEDS;
#[doc(hidden)]
pub use tone_map::{Clash, ToneMap};
pub use walls::Walls;
pub(crate) use walls::{Expansion, Field, FieldSlopes, Reflection, VARIABLES};
