//! Checks a survey against the room's layout, before a calibration bends the room to fit it.
//!
//! Each column is fitted as a Lambertian source of any gain and order, so only geometry is on trial.

use super::assignment::cheapest_assignment;
use super::error::LEAST_PLACES_TO_LOCATE;
use super::sample::SurveySample;
use super::source_fit::{SurveyColumn, minimise};
use super::survey_point::SurveyPoint;
use crate::optics::{Point, Room};
use crate::position::{Reading, distance_m};
use crate::signal::quantile;

/// A column needs this many places to be told from another LED's.
const LEAST_PLACES_TO_MATCH: usize = 4;
/// A column is another LED's, or the axes are others, if that lowers the misfit by this factor.
const CLEAR_FACTOR: f64 = 2.0;
/// An LED that leans, or whose beam is lopsided, seems to hang a little to one side. It is misplaced only
/// from this share of its height on, or this far if that is less.
const LEAST_MOVE_HEIGHTS: f64 = 0.16;
const LEAST_MOVE_M: f64 = 0.4;
/// A better position must lower the misfit by this factor. Real residuals are not independent, so many places
/// need as much as a few. Height and order trade against each other, so a better height needs more.
const MOVE_FACTOR: f64 = 1.85;
const HEIGHT_FACTOR: f64 = 3.5;
/// A misfit that falls by this factor names a move that is only this share as long.
const STRONG_MOVE_FACTOR: f64 = 7.0;
const STRONG_MOVE_SHARE: f64 = 0.65;
/// No sound survey has this misfit in a typical column.
const HOPELESS_MISFIT: f64 = 0.05;
/// The units that positions may be in by mistake: feet, inches, centimetres and millimetres.
const UNITS_M: [f64; 5] = [1.0, 0.3048, 0.0254, 0.01, 0.001];

/// A way in which a survey contradicts the room. LEDs and columns are indexed from 0.
#[derive(Clone, Debug, PartialEq)]
pub enum SurveyFinding {
    /// Columns hold the readings of each other's LEDs.
    SwappedColumns {
        /// Each such column, and the LED that it fits.
        leds_of_columns: Vec<(usize, usize)>,
        /// Axes that explain the survey as well, as they can in a symmetrical room.
        or_axes: Option<SurveyAxes>,
    },
    /// An LED's readings come from another place than the room gives.
    MisplacedLed {
        /// The LED.
        led: usize,
        /// Where they come from.
        suggested_m: Point,
    },
    /// The survey's x and y are not the room's.
    OtherAxes(SurveyAxes),
}

/// What turns a survey's x and y into the room's: exchange them, multiply, then add.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SurveyAxes {
    /// The room's x comes from the survey's y, and its y from the survey's x.
    pub are_exchanged: bool,
    /// The survey's unit in metres, for the room's x and y; negative where the axis is mirrored.
    pub factors: [f64; 2],
    /// Where the survey's origin is in the room.
    pub origin_m: [f64; 2],
}

impl SurveyAxes {
    fn apply(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let along = if self.are_exchanged { [y, x] } else { [x, y] };
        [0, 1].map(|axis| self.factors[axis] * along[axis] + self.origin_m[axis])
    }

    /// Every unit, mirroring and exchange, about the origin. The room's own axes come first.
    fn all() -> impl Iterator<Item = Self> {
        let in_unit = |unit_m: f64| {
            let factors = [[unit_m, unit_m], [-unit_m, unit_m], [unit_m, -unit_m], [-unit_m, -unit_m]];
            [false, true]
                .map(|are_exchanged| factors.map(|factors| Self { are_exchanged, factors, origin_m: [0.0; 2] }))
        };
        UNITS_M.into_iter().flat_map(in_unit).flatten()
    }
}

/// Where `survey` contradicts the positions and the order of the room's LEDs; nothing if it does not.
pub fn audit_survey(room: &Room, survey: &[SurveyPoint]) -> Vec<SurveyFinding> {
    let mean = |heights_m: Vec<f64>| heights_m.iter().sum::<f64>() / heights_m.len() as f64;
    let leds_m: Vec<Point> = room.leds.iter().map(|led| led.position_m).collect();
    let floor_m = mean(survey.iter().map(|point| point.at_m[2]).collect());
    let height_m = mean(leds_m.iter().map(|led_m| led_m[2]).collect()) - floor_m;
    if height_m.is_nan() || height_m <= 0.0 {
        return Vec::new();
    }
    let direct = room.walls.map(|_| direct_light(room, survey));
    let survey = direct.as_deref().unwrap_or(survey);
    let column = |led| SurveyColumn::new(survey, led, height_m, &room.receiver);
    Audit { columns: (0..leds_m.len()).map(column).collect(), leds_m: &leds_m, height_m }.findings()
}

/// The survey less the light that the room expects from its walls. A reading that is mostly such light is left out.
fn direct_light(room: &Room, survey: &[SurveyPoint]) -> Vec<SurveyPoint> {
    let (mut direct, rows): (_, Vec<_>) = (survey.to_vec(), survey.iter().collect());
    for led in 0..room.leds.len() {
        let ratios = SurveySample::all(room, led, &rows).into_iter().map(|sample| (sample.root / sample.model).powi(2));
        let level = quantile(&mut ratios.collect::<Vec<_>>(), 0.5).unwrap_or(0.0);
        for point in &mut direct {
            let reflection = room.reflection(led, point.at_m, room.receiver.normal_in(point.attitude));
            let reflected = level * reflection.unwrap_or_default().gain;
            let Some(reading) = point.readings.get_mut(led) else { continue };
            let left = reading.gain().map(|gain| gain - reflected).filter(|&left| left > reflected / 2.0);
            *reading = left.map_or(Reading::Missing, |gain| Reading::new(gain, 0.0, None));
        }
    }
    direct
}

struct Audit<'a> {
    columns: Vec<SurveyColumn>,
    leds_m: &'a [Point],
    /// How far the LEDs are above the survey.
    height_m: f64,
}

impl Audit<'_> {
    fn findings(&self) -> Vec<SurveyFinding> {
        let leds = self.match_columns();
        let swapped: Vec<(usize, usize)> =
            leds.iter().copied().enumerate().filter(|(column, led)| column != led).collect();
        let misplaced = self.misplaced_leds(&leds);
        let is_widespread = 2 * (swapped.len() + misplaced.len()) >= self.usable().count().max(3);
        let is_hopeless = self.typical_misfit(self.leds_m) > HOPELESS_MISFIT;
        let axes = (is_widespread || is_hopeless).then(|| self.other_axes()).flatten();
        let matched_m: Vec<Point> = leds.iter().map(|&led| self.leds_m[led]).collect();
        if let Some((axes, misfit)) = axes
            && (!misplaced.is_empty() || swapped.is_empty() || CLEAR_FACTOR * misfit < self.typical_misfit(&matched_m))
        {
            return vec![SurveyFinding::OtherAxes(axes)];
        }
        let or_axes = axes.map(|(axes, _)| axes);
        let swap = (!swapped.is_empty()).then_some(SurveyFinding::SwappedColumns { leds_of_columns: swapped, or_axes });
        swap.into_iter().chain(misplaced).collect()
    }

    /// The columns that have enough places to say anything.
    fn usable(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.columns.len()).filter(|&column| self.columns[column].places() >= LEAST_PLACES_TO_MATCH)
    }

    /// The geometric mean of the columns' misfits, if their sources are at `sources_m`.
    fn typical_misfit(&self, sources_m: &[Point]) -> f64 {
        let logarithms = self.usable().map(|column| self.columns[column].misfit(sources_m[column]).ln());
        (logarithms.sum::<f64>() / self.usable().count() as f64).exp()
    }

    /// The LED of each column: the order with the least product of misfits, where leaving its own LED costs a
    /// column a factor. One with too few places goes to whichever LED is left.
    fn match_columns(&self) -> Vec<usize> {
        let costs = |(own, column): (usize, &SurveyColumn)| {
            let is_usable = column.places() >= LEAST_PLACES_TO_MATCH;
            let by_chance = if is_usable { chance_factor(column.places() - 2, 30.0) } else { 1.0 };
            let cost = |led: usize| {
                let misfit = if is_usable { column.misfit(self.leds_m[led]) } else { 1.0 };
                let penalty = if led == own { 1.0 } else { CLEAR_FACTOR.max(by_chance) };
                misfit.ln() + penalty.ln()
            };
            (0..self.leds_m.len()).map(cost).collect()
        };
        cheapest_assignment(&self.columns.iter().enumerate().map(costs).collect::<Vec<_>>())
    }

    /// The LEDs whose columns point to another place. `leds` holds the LED of each column.
    fn misplaced_leds(&self, leds: &[usize]) -> Vec<SurveyFinding> {
        let located = self.columns.iter().zip(leds).filter(|(column, _)| column.places() >= LEAST_PLACES_TO_LOCATE);
        let fits: Vec<(usize, SourceFit)> =
            located.map(|(column, &led)| (led, SourceFit::new(column, self.leds_m[led], self.height_m))).collect();
        let median = |part: &dyn Fn(usize, &SourceFit) -> f64| {
            quantile(&mut fits.iter().map(|(led, fit)| part(*led, fit)).collect::<Vec<_>>(), 0.5).unwrap_or(0.0)
        };
        // A beam that is not Lambertian, or light from the walls, moves every LED's height alike.
        let common_rise_m = median(&|led, fit| fit.free_m[2] - self.leds_m[led][2]);
        // A column that fits better than the others do has only been lucky.
        let usual_misfit = median(&|_, fit| fit.level_misfit);
        let least_m = LEAST_MOVE_M.min(LEAST_MOVE_HEIGHTS * self.height_m);
        let finding = |&(led, ref fit): &(usize, SourceFit)| {
            let given_m = self.leds_m[led];
            let rise_m = fit.free_m[2] - given_m[2];
            if fit.height_is_telling() && rise_m.abs().min((rise_m - common_rise_m).abs()) > least_m {
                return Some(SurveyFinding::MisplacedLed { led, suggested_m: fit.free_m });
            }
            let factor = fit.given_misfit / fit.level_misfit.max(usual_misfit);
            let least_m = if factor > STRONG_MOVE_FACTOR { STRONG_MOVE_SHARE * least_m } else { least_m };
            let is_misplaced =
                factor > MOVE_FACTOR && fit.is_beyond_chance() && distance_m(fit.level_m, given_m) > least_m;
            is_misplaced.then_some(SurveyFinding::MisplacedLed { led, suggested_m: fit.level_m })
        };
        fits.iter().filter_map(finding).collect()
    }

    fn in_axes(&self, axes: SurveyAxes) -> Self {
        Self { columns: self.columns.iter().map(|column| column.moved(|at| axes.apply(at))).collect(), ..*self }
    }

    /// Axes in which the survey fits the room far better and leaves nothing to find, and its misfit in them.
    fn other_axes(&self) -> Option<(SurveyAxes, f64)> {
        /// How many of the best starts are refined.
        const REFINED: usize = 3;
        let misfit = |axes: SurveyAxes| self.in_axes(axes).typical_misfit(self.leds_m);
        let mut starts: Vec<(SurveyAxes, f64)> =
            SurveyAxes::all().map(|axes| self.centred(axes)).map(|axes| (axes, misfit(axes))).collect();
        starts.sort_by(|a, b| a.1.total_cmp(&b.1));
        let refine = |&(axes, _): &(SurveyAxes, f64)| {
            let with_origin = |[x_m, y_m, _]: Point| SurveyAxes { origin_m: [x_m, y_m], ..axes };
            let [x_m, y_m] = axes.origin_m;
            let (origin_m, least) = minimise(|at_m| misfit(with_origin(at_m)), [x_m, y_m, 0.0], 2, self.height_m);
            (with_origin(origin_m), least)
        };
        let (axes, least) = starts.iter().take(REFINED).map(refine).min_by(|a, b| a.1.total_cmp(&b.1))?;
        let is_clear = least < HOPELESS_MISFIT && CLEAR_FACTOR * least < self.typical_misfit(self.leds_m);
        let (moved, own): (Self, Vec<usize>) = (self.in_axes(axes), (0..self.columns.len()).collect());
        let explains_all = || moved.match_columns() == own && moved.misplaced_leds(&own).is_empty();
        (self.usable().count() >= 3 && is_clear && explains_all()).then_some((axes, least))
    }

    /// `axes` with the origin that puts the columns' brightest places under their LEDs, on average.
    fn centred(&self, axes: SurveyAxes) -> SurveyAxes {
        let offset_m = |column: usize, axis: usize| {
            self.leds_m[column][axis] - axes.apply(self.columns[column].brightest_m())[axis]
        };
        let mean_m =
            |axis| self.usable().map(|column| offset_m(column, axis)).sum::<f64>() / self.usable().count() as f64;
        SurveyAxes { origin_m: [0, 1].map(mean_m), ..axes }
    }
}

/// Where one column's source seems to be, and the misfit of each answer.
struct SourceFit {
    places: usize,
    /// Where the room has it.
    given_misfit: f64,
    /// At the height that the room gives.
    level_m: Point,
    level_misfit: f64,
    /// At any height.
    free_m: Point,
    free_misfit: f64,
}

impl SourceFit {
    fn new(column: &SurveyColumn, given_m: Point, height_m: f64) -> Self {
        let search = |start_m, axes| minimise(|at_m| column.misfit(at_m), start_m, axes, height_m);
        let [x_m, y_m] = column.brightest_m();
        let (near, far) = (search(given_m, 2), search([x_m, y_m, given_m[2]], 2));
        let (level_m, level_misfit) = if far.1 < near.1 { far } else { near };
        let (free_m, free_misfit) = search(level_m, 3);
        let given_misfit = column.misfit(given_m);
        Self { places: column.places(), given_misfit, level_m, level_misfit, free_m, free_misfit }
    }

    /// Whether `level_m` fits better than a search over x and y would make noise fit.
    fn is_beyond_chance(&self) -> bool {
        self.given_misfit / self.level_misfit > chance_factor(self.places - 4, 1e3)
    }

    /// Whether the readings call for another height.
    fn height_is_telling(&self) -> bool {
        self.level_misfit / self.free_misfit > HEIGHT_FACTOR.max(chance_factor(self.places - 5, 1e4))
    }
}

/// The factor by which two more unknowns lower a misfit by chance once in `odds`, with this many degrees of
/// freedom left. It is the F-test's closed form.
fn chance_factor(freedom: usize, odds: f64) -> f64 {
    odds.powf(1.0 / freedom as f64)
}
