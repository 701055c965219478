//! The simulated room's parameters for people, and for the hand that holds the receiver.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::ranges::{field, waypoints};
use crate::dsp::channel::{Area, Grip, Person, Walk};
use crate::dsp::optics::Room;
use crate::{Error, Result};

const MOST_PEOPLE: usize = 200;
const WALKING_M_S: f64 = 1.0;

#[derive(Clone, Copy, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum Hand {
    /// 41.4° ± 7.7° from the vertical.
    Sitting,
    /// 29.7° ± 7.8° from the vertical.
    Walking,
}

impl Hand {
    pub fn grip(self) -> Grip {
        match self {
            Self::Sitting => Grip::SITTING,
            Self::Walking => Grip::WALKING,
        }
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Body {
    waypoints_m: Option<Vec<Vec<f64>>>,
    speed_m_s: Option<f64>,
    radius_m: Option<f64>,
    height_m: Option<f64>,
}

/// The `bodies`, and then `count` adults who walk at random. They are the same for every receiver.
pub(super) fn all(count: usize, bodies: &[Body], room: &Room, seed: u64) -> Result<Vec<Person>> {
    if count > MOST_PEOPLE.saturating_sub(bodies.len()) || bodies.len() > MOST_PEOPLE {
        let name = if count > 0 { "people" } else { "bodies" };
        return Err(Error::bad_parameter(name, format!("makes more than {MOST_PEOPLE} people, which is the limit")));
    }
    let adult = Body { waypoints_m: None, speed_m_s: None, radius_m: None, height_m: None };
    // An odd multiplier keeps each walk's seed apart from the receivers' own.
    let seeds = (1..).map(|number: u64| seed ^ number.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let all = bodies.iter().chain(std::iter::repeat_n(&adult, count));
    all.zip(seeds).map(|(body, seed)| body.check(room, seed)).collect()
}

impl Body {
    fn check(&self, room: &Room, seed: u64) -> Result<Person> {
        let speed_m_s = field("bodies", "speed_m_s", self.speed_m_s.unwrap_or(WALKING_M_S), 0.0..=100.0)?;
        let mut person = Person::new(match &self.waypoints_m {
            Some(given) => Walk::along(&waypoints("bodies", given, room)?, speed_m_s),
            None => Area::inside_walls(room).unwrap_or_else(|| Area::spanned(room)).random_waypoints(speed_m_s, seed),
        });
        person.radius_m = field("bodies", "radius_m", self.radius_m.unwrap_or(person.radius_m), 0.0..=10.0)?;
        person.height_m = field("bodies", "height_m", self.height_m.unwrap_or(person.height_m), 0.0..=100.0)?;
        Ok(person)
    }
}
