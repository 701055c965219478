//! Which parameters a fit may move, and what is believed of them beforehand.

use super::beam_spline::BEAM_NODES;
use super::parameters::{Parameter, Parameters};
use crate::optics::{LedSet, Room, Walls};

/// The scales of how the LEDs differ from each other, in ln of a level and in ln(m + 1)...
const LEVEL_SPREAD: f64 = 1.0;
const ORDER_SPREAD: f64 = 0.15;
/// ...and of how their orders, and the photodiode's, differ from the room's.
const COMMON_ORDER: f64 = 1.0;
const PHOTODIODE_ORDER: f64 = 0.4;
const LED_TILT_DEG: f64 = 5.0;
const MOUNTING_DEG: f64 = 3.0;
/// A tape measure's error, as a share of the LEDs' height.
const POSITION_SHARE: f64 = 0.03;
/// LEDs with no position given may be anywhere, but hang at about one height.
const UNPLACED_SHARE: f64 = 0.5;
const HEIGHT_SPREAD_SHARE: f64 = 0.05;
/// Of a node of the beam's correction, and of its second difference.
const BEAM_NODE: f64 = 0.3;
const BEAM_BEND: f64 = 0.05;
/// A reflectance that was guessed from a surface's look is about this far out.
const REFLECTANCE: f64 = 0.3;
/// Priors are Student's t with this many degrees of freedom, so that an LED can be far from what was believed.
const DEGREES_OF_FREEDOM: f64 = 4.0;
/// An order or a reflectance out of range is pushed back as if by a prior this narrow.
const BELOW_ZERO: f64 = 1e-3;

/// Terms of the model that a calibration keeps or leaves together. Gains and orders are always fitted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TermGroup {
    /// The photodiode's order.
    PhotodiodeOrder,
    /// How the photodiode leans on its mount.
    Mounting,
    /// How each LED leans.
    LedTilts,
    /// Where each LED hangs.
    LedPositions,
    /// One beam shape for all LEDs of a kind.
    Beam,
    /// Those of the walls, the floor and the ceiling, in a room that has them.
    Reflectances,
}

impl TermGroup {
    /// All that this room has, from the one that most often matters.
    pub(super) fn all(room: &Room) -> Vec<Self> {
        let geometry = [Self::LedTilts, Self::PhotodiodeOrder, Self::LedPositions, Self::Mounting, Self::Beam];
        room.walls.map(|_| Self::Reflectances).into_iter().chain(geometry).collect()
    }
}

/// A combination of parameters that is believed to be near `mean`, in units of its standard deviation.
pub(super) struct PriorTerm {
    /// By rising index.
    pub weights: Vec<(usize, f64)>,
    mean: f64,
    /// It binds only from below.
    is_bound: bool,
}

impl PriorTerm {
    /// By how many standard deviations `values` fall short of it; `None` for a bound that they keep.
    pub fn residual(&self, values: &[f64]) -> Option<f64> {
        let residual = self.mean - self.weights.iter().map(|&(index, weight)| weight * values[index]).sum::<f64>();
        (!self.is_bound || residual > 0.0).then_some(residual)
    }

    /// The cost of that residual, and the weight that it has in the next step.
    pub fn loss(&self, residual: f64) -> (f64, f64) {
        if self.is_bound {
            return (residual * residual, 1.0);
        }
        let nu = DEGREES_OF_FREEDOM;
        let excess = residual * residual / nu;
        ((nu + 1.0) * excess.ln_1p(), (nu + 1.0) / nu / (1.0 + excess))
    }
}

/// The priors of one model. A parameter that has none stays at 0.
pub(super) struct Priors<'a> {
    parameters: &'a Parameters,
    pub terms: Vec<PriorTerm>,
}

impl<'a> Priors<'a> {
    /// For gains, orders, the positions of `unplaced` LEDs, and `groups`.
    pub fn new(parameters: &'a Parameters, unplaced: LedSet, groups: &[TermGroup]) -> Self {
        let mut priors = Self { parameters, terms: Vec::new() };
        let height_m = parameters.given.led_height_m();
        priors.near_zero(Parameter::CommonLevel, 1e3);
        priors.near_zero(Parameter::CommonOrder, COMMON_ORDER);
        priors.near_zero(Parameter::CommonHeight, UNPLACED_SHARE * height_m);
        for (index, led) in parameters.given.leds.iter().enumerate() {
            priors.near_common(Parameter::Level(index), Parameter::CommonLevel, LEVEL_SPREAD);
            priors.near_common(Parameter::Order(index), Parameter::CommonOrder, ORDER_SPREAD);
            priors.keep_positive(Parameter::Order(index), led.lambertian_order);
            if unplaced.contains(index) {
                (0..2).for_each(|axis| priors.near_zero(Parameter::Position(index, axis), UNPLACED_SHARE * height_m));
                priors.near_common(
                    Parameter::Position(index, 2),
                    Parameter::CommonHeight,
                    HEIGHT_SPREAD_SHARE * height_m,
                );
            }
        }
        groups.iter().for_each(|&group| priors.add_group(group, unplaced));
        priors
    }

    fn add_group(&mut self, group: TermGroup, unplaced: LedSet) {
        let (given, leds) = (&self.parameters.given, 0..self.parameters.leds());
        match group {
            TermGroup::PhotodiodeOrder => {
                self.near_zero(Parameter::PhotodiodeOrder, PHOTODIODE_ORDER);
                self.keep_positive(Parameter::PhotodiodeOrder, given.receiver.lambertian_order);
            }
            TermGroup::Mounting => {
                for way in 0..2 {
                    self.near_zero(Parameter::RestingTilt(way), MOUNTING_DEG.to_radians());
                    self.near_zero(Parameter::Mounting(way), MOUNTING_DEG.to_radians());
                }
            }
            TermGroup::LedTilts => {
                for led in leds {
                    (0..2).for_each(|way| self.near_zero(Parameter::LedTilt(led, way), LED_TILT_DEG.to_radians()));
                }
            }
            TermGroup::LedPositions => {
                let deviation_m = POSITION_SHARE * given.led_height_m();
                for led in leds.filter(|&led| !unplaced.contains(led)) {
                    (0..3).for_each(|axis| self.near_zero(Parameter::Position(led, axis), deviation_m));
                }
            }
            TermGroup::Beam => (0..self.parameters.kinds()).for_each(|kind| self.add_beam(kind)),
            TermGroup::Reflectances => {
                for (surface, given) in given.walls.iter().flat_map(Walls::reflectances).enumerate() {
                    self.near_zero(Parameter::Reflectance(surface), REFLECTANCE);
                    self.keep_above(Parameter::Reflectance(surface), 1.0, -given);
                    self.keep_above(Parameter::Reflectance(surface), -1.0, given - Walls::MOST_REFLECTANCE);
                }
            }
        }
    }

    /// The node on the axis stays at 0, since the LEDs' levels stand for it.
    fn add_beam(&mut self, kind: usize) {
        for node in 1..BEAM_NODES {
            self.near_zero(Parameter::Beam(kind, node), BEAM_NODE);
        }
        for middle in 1..BEAM_NODES - 1 {
            let bend = [(middle - 1, 1.0), (middle, -2.0), (middle + 1, 1.0)].into_iter().filter(|term| term.0 > 0);
            self.add(bend.map(|(node, weight)| (Parameter::Beam(kind, node), weight)), BEAM_BEND);
        }
    }

    fn near_zero(&mut self, parameter: Parameter, deviation: f64) {
        self.add([(parameter, 1.0)], deviation);
    }

    fn near_common(&mut self, parameter: Parameter, common: Parameter, deviation: f64) {
        self.add([(parameter, 1.0), (common, -1.0)], deviation);
    }

    fn keep_positive(&mut self, order: Parameter, given: f64) {
        self.keep_above(order, 1.0, -given.ln_1p());
    }

    /// Keeps `sign` times a parameter at `least` or more.
    fn keep_above(&mut self, parameter: Parameter, sign: f64, least: f64) {
        let weights = vec![(self.parameters.index(parameter), sign / BELOW_ZERO)];
        self.terms.push(PriorTerm { weights, mean: least / BELOW_ZERO, is_bound: true });
    }

    fn add(&mut self, weights: impl IntoIterator<Item = (Parameter, f64)>, deviation: f64) {
        let scaled = |(parameter, weight): (Parameter, f64)| (self.parameters.index(parameter), weight / deviation);
        let weights = weights.into_iter().map(scaled).collect();
        self.terms.push(PriorTerm { weights, mean: 0.0, is_bound: false });
    }
}
