//! Rooms that are not as their files say: no fix may be far off and sure of itself.

use rand::RngExt;

use super::*;
use crate::position::{Fix, Locator, NoFix};

/// A room, a position in it, and the faults of its readings.
#[derive(Debug)]
struct Trial {
    room: Room,
    at_m: Point,
    level_db: f64,
    tilt_deg: f64,
    tilt_azimuth_rad: f64,
    /// Each LED's gain over the room file's, with no shadow.
    gain_factors: Vec<f64>,
    /// The share of each LED's light that its shadow lets through.
    transmittances: Vec<f64>,
    noise_share: f64,
}

impl TestNoise {
    fn between(&mut self, least: f64, most: f64) -> f64 {
        self.0.random_range(least..most)
    }

    /// A value in this range half of the time, and otherwise 0.
    fn maybe(&mut self, least: f64, most: f64) -> f64 {
        if self.0.random_bool(0.5) { self.between(least, most) } else { 0.0 }
    }

    /// Five to nine LEDs, at least 0.8 m apart, on a ceiling 3 to 6 m square.
    fn random_room(&mut self) -> (Room, f64) {
        let (count, side_m) = (self.0.random_range(5..10), self.between(3.0, 6.0));
        let mut positions: Vec<[f64; 2]> = Vec::new();
        while positions.len() < count {
            let [x, y] = [self.between(0.0, side_m), self.between(0.0, side_m)];
            if positions.iter().all(|other| (other[0] - x).hypot(other[1] - y) > 0.8) {
                positions.push([x, y]);
            }
        }
        (room_of(&positions, self.between(1.8, 3.0), 30_000.0), side_m)
    }

    fn trial(&mut self) -> Trial {
        let (room, side_m) = self.random_room();
        let leds = room.leds.len();
        let mut transmittances = vec![1.0; leds];
        for _ in 0..self.0.random_range(0..3) {
            transmittances[self.0.random_range(0..leds)] = self.between(0.0, 0.9);
        }
        let gain_error = self.maybe(0.0, 0.03);
        Trial {
            at_m: [self.between(0.1, 0.9) * side_m, self.between(0.1, 0.9) * side_m, 0.0],
            level_db: self.maybe(-30.0, 3.0),
            tilt_deg: self.maybe(0.0, 6.0),
            tilt_azimuth_rad: self.between(0.0, std::f64::consts::TAU),
            gain_factors: (0..leds).map(|_| (gain_error * self.draw()).exp()).collect(),
            transmittances,
            noise_share: 10f64.powf(self.between(-4.0, -2.3)),
            room,
        }
    }
}

impl Trial {
    fn readings(&self, noise: &mut TestNoise, at_m: Point, is_shaded: bool) -> Vec<Reading> {
        let mut truth = self.room.clone();
        let level = 10f64.powf(self.level_db / 20.0);
        for (index, led) in truth.leds.iter_mut().enumerate() {
            led.gain *= level * self.gain_factors[index] * if is_shaded { self.transmittances[index] } else { 1.0 };
        }
        let (lean, up) = self.tilt_deg.to_radians().sin_cos();
        truth.receiver.normal = [lean * self.tilt_azimuth_rad.cos(), lean * self.tilt_azimuth_rad.sin(), up];
        noise.readings(&truth, at_m, |_| 0.15 * level * self.noise_share)
    }
}

/// How many fixes there were, and how many of them were precise, or confidently wrong.
#[derive(Debug, Default)]
struct Score {
    tries: usize,
    fixes: usize,
    precise: usize,
    wrong: usize,
}

impl Score {
    fn add(&mut self, outcome: Result<Fix, NoFix>, at_m: Point) {
        self.tries += 1;
        let Ok(fix) = outcome else { return };
        let error_m = distance_m(fix.at_m, at_m);
        self.fixes += 1;
        self.precise += usize::from(error_m < 0.15 && fix.rmse_m() < 0.15);
        self.wrong += usize::from(error_m > 0.3 && error_m > 5.0 * fix.rmse_m());
    }
}

fn score_rows(seed: u64, rooms: usize) -> Score {
    let (mut noise, mut score) = (TestNoise::new(seed), Score::default());
    for _ in 0..rooms {
        let trial = noise.trial();
        score.add(Locator::new(&trial.room).locate(&trial.readings(&mut noise, trial.at_m, true)), trial.at_m);
    }
    score
}

/// Each stream rests or walks, and its shadows fall at its start or later.
fn score_streams(seed: u64, rooms: usize) -> Score {
    let (mut noise, mut score) = (TestNoise::new(seed), Score::default());
    for _ in 0..rooms {
        let trial = noise.trial();
        let mut locator = Locator::new(&trial.room);
        let first_shaded = noise.0.random_range(0..3) * 10;
        let step_m = noise.maybe(0.0, 0.02);
        for frame in 0..40 {
            let at_m = [trial.at_m[0] + step_m * f64::from(frame), trial.at_m[1], 0.0];
            score.add(locator.follow(&trial.readings(&mut noise, at_m, frame >= first_shaded)), at_m);
        }
    }
    score
}

#[test]
fn mixed_faults_in_random_rooms_give_no_confident_wrong_fix() {
    for score in [score_rows(1, 500), score_streams(2, 100)] {
        assert!(score.wrong == 0 && 10 * score.fixes > 8 * score.tries && 2 * score.precise > score.tries, "{score:?}");
    }
}

#[test]
#[ignore = "measures the manual's figures, which takes minutes"]
fn confident_wrong_fixes_are_no_commoner_than_the_manual_says() {
    for (score, one_in) in [(score_rows(3, 20_000), 700), (score_streams(4, 1000), 250)] {
        println!("{score:?}");
        assert!(one_in * score.wrong < score.fixes);
    }
}

fn at_level(room: &Room, level_db: f64) -> Room {
    let mut room = room.clone();
    room.leds.iter_mut().for_each(|led| led.gain *= 10f64.powf(level_db / 20.0));
    room
}

#[test]
fn any_level_gives_the_true_position_or_none() {
    let mut noise = TestNoise::new(5);
    let five = room_of(&[[1.0, 1.0], [4.0, 1.0], [1.0, 4.0], [4.0, 4.0], [2.5, 2.5]], 2.2, 30_000.0);
    let measured_desk = Room { gain_error: Some(0.035), ..desk() };
    for (room, [least_m, most_m], may_refuse) in
        [(five, [0.5, 4.5], false), (desk(), [0.0, 1.0], true), (measured_desk, [0.0, 1.0], true)]
    {
        for trial in 0..600 {
            let level_db = if trial % 10 == 0 { 3.0 } else { noise.between(-45.0, -3.0) };
            let mut on_grid = || least_m + (most_m - least_m) * f64::from(noise.0.random_range(0..=10u8)) / 10.0;
            let at_m = [on_grid(), on_grid(), 0.0];
            let deviation = 3e-5 * 10f64.powf(level_db / 20.0);
            let outcome = Locator::new(&room).locate(&noise.readings(&at_level(&room, level_db), at_m, |_| deviation));
            let is_right = |fix: &Fix| {
                let is_measured = room.gain_error.is_some() || (20.0 * fix.common_gain.log10() - level_db).abs() < 0.3;
                distance_m(fix.at_m, at_m) < if room.gain_error.is_some() { 0.1 } else { 0.02 } && is_measured
            };
            assert!(outcome.as_ref().map_or(may_refuse, is_right), "{level_db} dB at {at_m:?}: {outcome:?}");
        }
    }
}

#[test]
fn three_leds_cannot_tell_a_level_from_a_position() {
    let room = room_of(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]], 1.0, 7000.0);
    let readings = exact(&at_level(&room, -20.0), [0.3, 0.4, 0.0]);
    assert_eq!(Locator::new(&room).locate(&readings), Err(NoFix::UnknownLevel));
}

#[test]
fn a_stream_follows_a_knob_down_and_back_and_still_names_a_shadow() {
    let (room, at_m, mut noise) = (desk(), [0.3, 0.4, 0.0], TestNoise::new(6));
    let mut locator = Locator::new(&room);
    for frame in 0..200 {
        let mut truth = at_level(&room, if (40..160).contains(&frame) { -12.0 } else { 0.0 });
        let is_shaded = (80..120).contains(&frame);
        truth.leds[1].gain *= if is_shaded { 0.4 } else { 1.0 };
        let fix = locator.follow(&noise.readings(&truth, at_m, |_| 2e-5)).unwrap();
        assert!(distance_m(fix.at_m, at_m) < 0.01 && fix.left_out.contains(1) == is_shaded, "{frame}: {fix:?}");
    }
}

#[test]
fn shaded_leds_are_named_and_go_on_telling_the_position() {
    let (room, mut noise) = (office(), TestNoise::new(7));
    let mut locator = Locator::new(&room);
    for frame in 0..120 {
        let at_m = [2.0 + 0.01 * f64::from(frame), 2.2, 0.0];
        let mut truth = room.clone();
        truth.leds[0].gain *= if frame >= 40 { 0.5 } else { 1.0 };
        truth.leds[2].gain *= if (60..100).contains(&frame) { 0.3 } else { 1.0 };
        let located = locator.follow_at(0.05 * f64::from(frame), &noise.readings(&truth, at_m, |_| 1e-4));
        let (fix, motion) = (located.fix.unwrap(), located.motion.unwrap());
        assert!(distance_m(fix.at_m, at_m).max(distance_m(motion.at_m, at_m)) < 0.01, "{frame}: {fix:?}");
        assert_eq!([0, 2].map(|led| fix.left_out.contains(led)), [frame >= 40, (60..100).contains(&frame)]);
    }
}

#[test]
fn a_stream_keeps_the_model_error_of_its_room() {
    let room = Room { gain_error: Some(0.035), ..desk() };
    let (readings, mut locator) = (exact(&room, [0.3, 0.4, 0.0]), Locator::new(&room));
    let alone_m = locator.locate(&readings).unwrap().rmse_m();
    let last_m = (0..100).map(|_| locator.follow(&readings).unwrap().rmse_m()).last().unwrap();
    assert!(alone_m > 0.01 && last_m > 0.5 * alone_m, "{alone_m}, {last_m}");
}
