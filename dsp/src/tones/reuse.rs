//! Frequency reuse: the tones of a floor, and which beacon sends which.
//!
//! It is graph colouring, by the min-conflicts heuristic. Two LEDs conflict if they have one tone and can be in view
//! together. Two neighbourhoods conflict if they have the same tones, since a receiver could not tell them apart.

use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::optics::{Grid, MAX_LEDS, Room};
use crate::spectrum::sources::{MAINS_REACH_HZ, mains_light, tolerance};

/// A bin of the usual window of 0.1 s. Tones are at least two apart, and one from mains light.
const BIN_HZ: f64 = 10.0;
/// A neighbourhood is the nearest LEDs in view of a place: at most this many, and at least the three of a fix.
const NEIGHBOURS: RangeInclusive<usize> = 3..=8;
/// The search gives up after this many moves for each LED, and this many more.
const MOVES_PER_LED: usize = 20;
const SPARE_MOVES: usize = 20_000;
/// A move is made at random with this probability, which gets the search out of a local minimum.
const WALK_PROBABILITY: f64 = 0.005;

/// `count` tones of whole hertz, as far apart as `band_hz` and mains light let them be; `None` if they do not fit.
/// They are within an octave, so none meets another's harmonic, nor the sum or the difference of two.
pub fn spread_tones(count: usize, band_hz: RangeInclusive<f64>) -> Option<Vec<f64>> {
    let lowest_hz = band_hz.start().ceil();
    let highest_hz = band_hz.end().min(2.0 * lowest_hz * (1.0 - tolerance::TRANSMITTER) - 2.0 * BIN_HZ);
    let mains_hz: Vec<f64> = mains_light(MAINS_REACH_HZ).collect();
    let is_clear = |hz: &f64| mains_hz.iter().all(|line_hz| (hz - line_hz).abs() >= BIN_HZ.max(tolerance::MAINS * hz));
    let next_from = |hz: f64| (hz as u64..=highest_hz as u64).map(|hz| hz as f64).find(is_clear);
    let spaced = |step_hz: u64| {
        let tones_hz = std::iter::successors(next_from(lowest_hz), |hz| next_from(hz + step_hz as f64));
        Some(tones_hz.take(count).collect::<Vec<f64>>()).filter(|tones_hz| tones_hz.len() == count)
    };
    let widest_hz = (highest_hz - lowest_hz) / count.saturating_sub(1).max(1) as f64;
    (2 * BIN_HZ as u64..=widest_hz as u64).rev().find_map(spaced)
}

/// One of `count` tones for each LED, numbered in the order of their first LEDs; `None` if the search finds no way.
/// The photodiode may lean by `lean_deg`.
pub fn assign_tones(room: &Room, count: usize, lean_deg: f64, seed: u64) -> Option<Vec<usize>> {
    let (leds, count) = (room.leds.len(), count.min(MAX_LEDS));
    if leds <= count {
        return Some((0..leds).collect());
    }
    let mut search = Search::new(room, count, lean_deg, seed)?;
    let mut suspects: Vec<usize> = (0..leds).collect();
    let mut moves = MOVES_PER_LED * leds + SPARE_MOVES;
    while !suspects.is_empty() {
        let led = suspects.swap_remove(search.random.random_range(0..suspects.len()));
        if search.has_conflict(led) {
            moves = moves.checked_sub(1)?;
            search.recolour(led);
            suspects.extend(search.twins(led).chain([led]));
        }
        if suspects.is_empty() {
            suspects.extend((0..leds).filter(|&led| search.has_conflict(led)));
        }
    }
    let mut order = Vec::new();
    let renumbered = |tone: &usize| {
        order.extend(Some(*tone).filter(|tone| !order.contains(tone)));
        order.iter().take_while(|&known| known != tone).count()
    };
    Some(search.tones.iter().map(renumbered).collect())
}

struct Search {
    count: usize,
    tones: Vec<usize>,
    /// For each LED, those that can be in view with it.
    rivals: Vec<Vec<usize>>,
    neighbourhoods: Vec<Vec<usize>>,
    /// For each LED, the neighbourhoods that it is in.
    memberships: Vec<Vec<usize>>,
    /// How many neighbourhoods have each set of tones.
    patterns: HashMap<u64, u32>,
    random: Xoshiro256PlusPlus,
}

impl Search {
    /// It starts from a greedy sweep. `None` if more LEDs are in view at once than there are tones.
    fn new(room: &Room, count: usize, lean_deg: f64, seed: u64) -> Option<Self> {
        let leds = room.leds.len();
        let radii_m: Vec<f64> = (0..leds).map(|led| room.view_radius_m(led, lean_deg)).collect();
        let widest_m = radii_m.iter().copied().fold(0.0, f64::max);
        let grid = Grid::new((0..leds).map(|led| room.under(led)), widest_m);
        let within = |at_m: [f64; 2], beyond_m: f64| {
            let mut near: Vec<(usize, f64)> = grid.near(at_m, widest_m + beyond_m).collect();
            near.retain(|&(led, square_m2)| square_m2.sqrt() <= radii_m[led] + beyond_m);
            near.sort_by(|a, b| a.1.total_cmp(&b.1));
            near.into_iter().map(|(led, _)| led).collect::<Vec<usize>>()
        };
        let (mut rivals, mut neighbourhoods) = (Vec::new(), BTreeSet::new());
        for (led, &radius_m) in radii_m.iter().enumerate() {
            let mut near = within(room.under(led), radius_m);
            // The places under it, and half way to each of its neighbours.
            for &other in near.iter().take(1 + NEIGHBOURS.end()).filter(|&&other| other >= led) {
                let mut seen = within([0, 1].map(|axis| room.under(led)[axis].midpoint(room.under(other)[axis])), 0.0);
                if seen.len() > count {
                    return None;
                }
                seen.truncate(*NEIGHBOURS.end());
                seen.sort_unstable();
                neighbourhoods.extend(Some(seen).filter(|seen| NEIGHBOURS.contains(&seen.len())));
            }
            near.retain(|&other| other != led);
            rivals.push(near);
        }
        let neighbourhoods = Vec::from_iter(neighbourhoods);
        let mut memberships = vec![Vec::new(); leds];
        for (index, members) in neighbourhoods.iter().enumerate() {
            members.iter().for_each(|&led| memberships[led].push(index));
        }
        let (patterns, random) = (HashMap::new(), Xoshiro256PlusPlus::seed_from_u64(seed));
        let mut search =
            Self { count, tones: vec![count; leds], rivals, neighbourhoods, memberships, patterns, random };
        for led in 0..leds {
            search.tones[led] = *search.least_shared(led).choose(&mut search.random)?;
        }
        for index in 0..search.neighbourhoods.len() {
            *search.patterns.entry(search.pattern(index)).or_default() += 1;
        }
        Some(search)
    }

    fn pattern(&self, neighbourhood: usize) -> u64 {
        self.neighbourhoods[neighbourhood].iter().fold(0, |bits, &led| bits | 1 << self.tones[led])
    }

    /// How many neighbourhoods have the tones of this one.
    fn uses(&self, neighbourhood: usize) -> u32 {
        self.patterns.get(&self.pattern(neighbourhood)).copied().unwrap_or(0)
    }

    fn twins(&self, led: usize) -> impl Iterator<Item = usize> {
        self.rivals[led].iter().copied().filter(move |&other| self.tones[other] == self.tones[led])
    }

    fn has_conflict(&self, led: usize) -> bool {
        self.twins(led).next().is_some() || self.memberships[led].iter().any(|&index| self.uses(index) > 1)
    }

    /// The tones that the fewest of an LED's rivals have.
    fn least_shared(&self, led: usize) -> Vec<usize> {
        let mut users = vec![0; self.count + 1];
        self.rivals[led].iter().for_each(|&other| users[self.tones[other]] += 1);
        let fewest = users[..self.count].iter().min();
        (0..self.count).filter(|&tone| Some(&users[tone]) == fewest).collect()
    }

    /// Gives an LED one of the tones with the fewest conflicts.
    fn recolour(&mut self, led: usize) {
        self.count_patterns(led, -1);
        let mut choices = Vec::new();
        for tone in self.least_shared(led) {
            self.tones[led] = tone;
            let repeats: u32 = self.memberships[led].iter().map(|&index| self.uses(index)).sum();
            choices.push((repeats, self.random.random::<u32>(), tone));
        }
        let best = choices.iter().min().filter(|_| !self.random.random_bool(WALK_PROBABILITY));
        self.tones[led] = best.map_or_else(|| self.random.random_range(0..self.count), |&(.., tone)| tone);
        self.count_patterns(led, 1);
    }

    fn count_patterns(&mut self, led: usize, change: i32) {
        for &index in &self.memberships[led] {
            let uses = self.patterns.entry(self.pattern(index)).or_default();
            *uses = uses.saturating_add_signed(change);
        }
    }
}
