//! Tests of fits and tracks against the truth, and the rooms and readings that they share.

mod faults;
mod fits;
mod tracks;

use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Reading, distance_m};
use crate::optics::{Led, Point, Receiver, Room};

/// LEDs of this gain at these positions, `height_m` above a receiver that sees 70° from its axis.
pub fn room_of(positions: &[[f64; 2]], height_m: f64, gain: f64) -> Room {
    let leds = positions.iter().map(|&[x, y]| Led { gain, ..Led::at([x, y, height_m]) });
    Room::new(leds.collect(), Receiver::new(0.0, 1e-4, 70.0))
}

/// The room of `desk.toml`.
pub fn desk() -> Room {
    room_of(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]], 1.0, 7000.0)
}

/// Four LEDs 2.2 m above the receiver in a room 5 m square.
pub fn office() -> Room {
    room_of(&[[1.25, 1.25], [3.75, 1.25], [1.25, 3.75], [3.75, 3.75]], 2.2, 30_000.0)
}

/// Nine LEDs on a grid 2 m wide and 2.4 m above the receiver.
pub fn hall() -> Room {
    room_of(&[0.0, 2.0, 4.0].map(|y| [0.0, 2.0, 4.0].map(|x| [x, y])).concat(), 2.4, 30_000.0)
}

/// Seeded Gaussian numbers.
pub struct TestNoise(Xoshiro256PlusPlus);

impl TestNoise {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn draw(&mut self) -> f64 {
        StandardNormal.sample(&mut self.0)
    }

    /// What a tone meter reads at `at`: the magnitude of each gain plus complex noise of this size.
    pub fn readings(&mut self, room: &Room, at: Point, deviation: impl Fn(usize) -> f64) -> Vec<Reading> {
        let read = |led| {
            let gain = (room.gain(led, at) + deviation(led) * self.draw()).hypot(deviation(led) * self.draw());
            Reading::new(gain, deviation(led).powi(2), room.receiver.rss_floor)
        };
        (0..room.leds.len()).map(read).collect()
    }

    /// `room` with each LED's gain off by a random share of this size.
    pub fn misjudged(&mut self, room: &Room, share: f64) -> Room {
        let mut room = room.clone();
        room.leds.iter_mut().for_each(|led| led.gain *= (share * self.draw()).exp());
        room
    }

    /// A position within the square from 0 to `side_m`.
    pub fn position(&mut self, side_m: f64) -> Point {
        [0, 1, 2].map(|axis| if axis < 2 { (self.draw() * 1e3).rem_euclid(side_m) } else { 0.0 })
    }
}

/// Readings with no noise at all.
pub fn exact(room: &Room, at: Point) -> Vec<Reading> {
    TestNoise::new(0).readings(room, at, |_| 0.0)
}

pub fn rms(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
}
