//! Splits the LEDs' power between positioning tones and data.
//!
//! A [`Problem`] asks for the tone powers with the least position error that still leave the data link what it
//! demands, in all but a tolerated share of frames. The data comes from the serving LED, as in the paper, and from any
//! other [`Problem::senders`].
//!
//! ```
//! use vlpc_dsp::allocation::{Budget, Demand, Problem, Scheme};
//! use vlpc_dsp::optics::{Led, Receiver, Room};
//!
//! let leds = [[0.0, 0.0, 1.0], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0]].map(Led::at);
//! let room = Room::new(leds.to_vec(), Receiver::new(0.0, 0.7, 70.0));
//! let mut problem = Problem::new(&room, Budget::sound_card(3, 1e-3), room.point([0.3, 0.2]));
//! problem.scheme = Scheme::Cvar;
//! problem.demand = Demand::RateBps(64_000.0);
//! let allocation = problem.solve()?;
//! assert_eq!(allocation.serving_led, 0);
//! assert!(allocation.crlb_rmse_m < 1e-3);
//!
//! // Any LED may send the data, and the rate must hold with one of them blocked.
//! problem.senders = (0..3).collect();
//! problem.spare_leds = 1;
//! assert!(problem.solve()?.data_powers.iter().filter(|&&power| power > 0.0).count() > 1);
//! # Ok::<(), vlpc_dsp::allocation::Error>(())
//! ```

mod answer;
mod barrier;
mod budget;
mod choices;
mod cone;
mod conic;
mod gaussian;
mod information;
mod interior;
mod jet;
mod joint;
mod laws;
mod ldl;
mod limits;
mod margin;
mod matrix;
mod model;
mod outage;
mod problem;
mod rate;
mod sca;
mod search;
mod single_link;
mod solve;
mod structured;
mod sum;
mod sum_link;
mod sum_search;
#[cfg(test)]
mod tests;

pub use answer::{Allocation, Error, HighestDemand, Limit, Round};
pub use budget::Budget;
pub use choices::{Headroom, Scheme, Solver, UnknownName};
#[doc(hidden)]
pub use laws::ErrorLaw;
pub use outage::gaussian_outage;
pub use problem::{Demand, Problem};
pub use rate::RateBound;
