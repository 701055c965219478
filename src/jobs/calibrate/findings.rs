//! What `vlpc calibrate` says of a survey that contradicts the room.

use serde_json::{Map, Value, json};

use crate::dsp::calibration::{Calibration, SurveyAxes, SurveyFinding};
use crate::dsp::optics::{LedSet, Point, Room};
use crate::dsp::position::distance_m;
use crate::report::numbers::{coordinates, length};

/// Only readings that stray by less than this share tell a tilt from a move.
const TELLING_ERROR: f64 = 0.02;

/// Whether the fit has found that an LED which seemed misplaced only leans, and hangs about where the room says.
pub(super) fn is_explained(finding: &SurveyFinding, given: &Room, calibration: &Calibration) -> bool {
    let &SurveyFinding::MisplacedLed { led, suggested_m } = finding else { return false };
    let (given, fitted) = (&given.leds[led], &calibration.room.leds[led]);
    let is_near = distance_m(given.position_m, fitted.position_m) < distance_m(given.position_m, suggested_m) / 3.0;
    let is_telling = !calibration.is_walk && calibration.led_errors[led] < TELLING_ERROR;
    given.axis != fitted.axis && is_near && is_telling
}

/// Whether the fit has left an LED nearer to where the room says than to where the survey puts it.
fn has_stayed(led: usize, suggested_m: Point, given: &Room, calibration: &Calibration) -> bool {
    let fitted_m = calibration.room.leds[led].position_m;
    distance_m(fitted_m, given.leds[led].position_m) < distance_m(fitted_m, suggested_m)
}

/// The LEDs that the survey puts elsewhere, and that the fit has not followed there.
pub(super) fn moved_leds(findings: &[SurveyFinding], given: &Room, calibration: &Calibration) -> LedSet {
    let moved = |finding: &SurveyFinding| match *finding {
        SurveyFinding::MisplacedLed { led, suggested_m } => {
            has_stayed(led, suggested_m, given, calibration).then_some(led)
        }
        _ => None,
    };
    findings.iter().filter_map(moved).collect()
}

/// What the fit has done about a finding, as a sentence to follow it.
pub(super) fn outcome(finding: &SurveyFinding, given: &Room, calibration: &Calibration) -> String {
    match *finding {
        SurveyFinding::MisplacedLed { led, suggested_m } if !has_stayed(led, suggested_m, given, calibration) => {
            format!(". The fitted room has it at {}", coordinates(calibration.room.leds[led].position_m))
        }
        _ => String::new(),
    }
}

/// The finding and its remedy, in words.
pub(super) fn describe(finding: &SurveyFinding, room: &Room) -> String {
    match finding {
        SurveyFinding::SwappedColumns { leds_of_columns, or_axes } => {
            let fits = leds_of_columns.iter().map(|(column, led)| format!("`rss{}` fits LED {}", column + 1, led + 1));
            let fits = fits.collect::<Vec<_>>().join(", ");
            let or_axes = or_axes.map(|axes| format!(". Or else {}", describe_axes(axes))).unwrap_or_default();
            format!("columns are swapped: {fits}; rename them, or put the LEDs' wiring in the room's order{or_axes}")
        }
        &SurveyFinding::MisplacedLed { led, suggested_m } => {
            let (number, given_m) = (led + 1, room.leds[led].position_m);
            let [x, y, z] = suggested_m.map(centimetres);
            let distance = length(distance_m(given_m, suggested_m));
            format!(
                "LED {number} is not where the room says: the survey puts it at about [{x:.2}, {y:.2}, {z:.2}], \
                 {distance} from its `position_m`; measure that again, and how far the LED leans"
            )
        }
        SurveyFinding::OtherAxes(axes) => describe_axes(*axes),
    }
}

fn describe_axes(axes: SurveyAxes) -> String {
    let SurveyAxes { are_exchanged, factors, origin_m, .. } = axes;
    let faults = [
        (factors[0].abs() != 1.0, "not in metres"),
        (are_exchanged, "exchanged"),
        (factors.iter().any(|&factor| factor < 0.0), "mirrored"),
    ];
    let faults: Vec<&str> = faults.into_iter().filter_map(|(is_so, fault)| is_so.then_some(fault)).collect();
    let fault = if faults.is_empty() { "shifted".to_owned() } else { faults.join(" and ") };
    let sources = if are_exchanged { ["y_m", "x_m"] } else { ["x_m", "y_m"] };
    let [x, y] = [0, 1].map(|axis| formula(factors[axis], sources[axis], centimetres(origin_m[axis])));
    format!("the survey's axes are {fault}: the room's x is about {x}, and its y {y}; convert the survey's positions")
}

/// Such as `-0.01 * y_m + 2.50`.
fn formula(factor: f64, column: &str, offset_m: f64) -> String {
    let sign = if factor < 0.0 { "-" } else { "" };
    let scale = if factor.abs() == 1.0 { String::new() } else { format!("{} * ", factor.abs()) };
    let operator = if offset_m < 0.0 { '-' } else { '+' };
    let offset = if offset_m == 0.0 { String::new() } else { format!(" {operator} {:.2}", offset_m.abs()) };
    format!("`{sign}{scale}{column}{offset}`")
}

/// A length in metres, to the nearest centimetre. Adding 0 turns -0 into 0.
fn centimetres(length_m: f64) -> f64 {
    (length_m * 100.0).round() / 100.0 + 0.0
}

/// The findings under `--json`. LEDs count from 1.
pub(super) fn to_json(findings: &[SurveyFinding]) -> Value {
    let (mut swapped, mut misplaced, mut axes) = (Map::new(), Vec::new(), None);
    for finding in findings {
        match finding {
            SurveyFinding::SwappedColumns { leds_of_columns, or_axes } => {
                swapped
                    .extend(leds_of_columns.iter().map(|(column, led)| (format!("rss{}", column + 1), json!(led + 1))));
                axes = *or_axes;
            }
            SurveyFinding::MisplacedLed { led, suggested_m } => {
                misplaced.push(json!({"led": led + 1, "position_m": suggested_m}));
            }
            SurveyFinding::OtherAxes(found) => axes = Some(*found),
        }
    }
    let axes =
        axes.map(|axes| json!({"exchanged": axes.are_exchanged, "factors": axes.factors, "origin_m": axes.origin_m}));
    json!({"swapped_columns": swapped, "misplaced_leds": misplaced, "axes": axes})
}
