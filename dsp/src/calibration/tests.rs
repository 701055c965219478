use crate::optics::{Point, Room};
use crate::position::tests::*;
use crate::position::{Accuracy, Calibration, CalibrationError, Locator, Reading, SurveyPoint, distance_m};

/// The hall as it really is: in another unit, and with beams that its plan does not know.
fn true_hall(unit: f64) -> Room {
    let mut room = TestNoise::new(1).misjudged(&hall(), 0.3);
    for (index, led) in room.leds.iter_mut().enumerate() {
        (led.gain, led.lambertian_order) = (led.gain * unit, 0.6 + 0.3 * index as f64);
    }
    room.receiver.rss_floor = Some(0.01 * unit);
    room
}

fn plan_of(truth: &Room) -> Room {
    Room::new(hall().leds, truth.receiver.clone())
}

/// The readings under a ripple of this depth, which no Lambertian law has.
fn rippled(truth: &Room, at @ [x, y, _]: Point, ripple: f64) -> SurveyPoint {
    let mut room = truth.clone();
    for (index, led) in room.leds.iter_mut().enumerate() {
        led.gain *= 1.0 + ripple * (1.5 * x + index as f64).sin() * (1.2 * y - 2.0 * index as f64).cos();
    }
    SurveyPoint::new(at, exact(&room, at))
}

/// Such readings at random positions, with 1 % of scatter.
fn survey(truth: &Room, count: usize, ripple: f64, seed: u64) -> Vec<SurveyPoint> {
    let mut noise = TestNoise::new(seed);
    let point = |_| {
        let at = noise.position(4.0);
        rippled(&noise.misjudged(truth, 0.01), at, ripple)
    };
    (0..count).map(point).collect()
}

/// A point with no fix counts as an infinite error.
fn accuracy(room: &Room, points: &[SurveyPoint]) -> Accuracy {
    let locator = Locator::new(room);
    let error_m = |point: &SurveyPoint| locator.locate(&point.readings).map(|fix| distance_m(fix.at_m, point.at_m));
    Accuracy::of(points.iter().map(|point| error_m(point).unwrap_or(f64::INFINITY))).unwrap()
}

#[test]
fn gains_and_orders_are_found_in_any_unit_despite_wild_rows() {
    for unit in [1e-9, 1.0, 1e7] {
        let truth = true_hall(unit);
        let mut points = survey(&truth, 60, 0.0, 2);
        (0..8).for_each(|row| points[row].at_m = points[row + 8].at_m);
        let calibration = Calibration::new(&plan_of(&truth), &points).unwrap();
        for (found, led) in calibration.room.leds.iter().zip(&truth.leds) {
            assert!((found.gain / led.gain - 1.0).abs() < 0.02, "{found:?} for {led:?}");
            assert!((found.lambertian_order - led.lambertian_order).abs() < 0.06, "{found:?} for {led:?}");
            assert_eq!(found.residual_map, None);
        }
        assert!(calibration.after.median_m < calibration.before.unwrap().median_m / 5.0);
    }
}

#[test]
fn a_dense_survey_earns_maps_and_foretells_their_error() {
    let truth = true_hall(1.0);
    let calibration = Calibration::new(&plan_of(&truth), &survey(&truth, 300, 0.1, 3)).unwrap();
    let fresh = accuracy(&calibration.room, &survey(&truth, 300, 0.1, 4));
    assert!(fresh.median_m < calibration.lambertian.median_m / 2.0, "{fresh:?}");
    let foretold_m = calibration.position_error_m * 2f64.sqrt();
    assert!((0.8..1.25).contains(&(fresh.rms_m / foretold_m)), "{fresh:?}, {foretold_m}");
}

#[test]
fn repeated_readings_do_not_vouch_for_each_other() {
    let truth = true_hall(1.0);
    let once = survey(&truth, 15, 0.1, 5);
    let repeated: Vec<SurveyPoint> = once.iter().cycle().take(90).cloned().collect();
    let error_m = |points| Calibration::new(&plan_of(&truth), points).unwrap().position_error_m;
    assert!(error_m(&repeated) > 0.8 * error_m(&once));
}

#[test]
fn a_survey_at_several_heights_is_judged_at_those_heights() {
    let (truth, mut noise) = (true_hall(1.0), TestNoise::new(6));
    let positions = (0..20).map(|row| (noise.position(4.0), f64::from(row % 3) * 0.3)).map(|([x, y, _], z)| [x, y, z]);
    let points: Vec<_> = positions.map(|at| SurveyPoint::new(at, exact(&truth, at))).collect();
    assert!(Calibration::new(&plan_of(&truth), &points).unwrap().after.p95_m < 1e-4);
}

#[test]
fn what_a_survey_cannot_tell_is_said() {
    let truth = true_hall(1e3);
    let mut points = survey(&truth, 30, 0.0, 7);
    let failure = |points: &[SurveyPoint]| Calibration::new(&plan_of(&truth), points).unwrap_err();
    assert_eq!(failure(&vec![points[0].clone(); 30]), CalibrationError::TooFewPlaces(1));
    points.iter_mut().for_each(|point| point.readings[8] = Reading::Missing);
    let calibration = Calibration::new(&plan_of(&truth), &points).unwrap();
    assert!(calibration.unfitted.iter().eq([8]));
    assert!((0.3..3.0).contains(&(calibration.room.leds[8].gain / truth.leds[8].gain)));
    points.iter_mut().for_each(|point| point.at_m = point.at_m.map(|value| value * 100.0));
    assert_eq!(failure(&points), CalibrationError::TooFewReadings);
    let mut wide = plan_of(&truth);
    wide.receiver.fov_half_angle_deg = 90.0;
    assert_eq!(Calibration::new(&wide, &points).unwrap_err(), CalibrationError::Misfit);
}

#[test]
fn neighbours_on_a_walk_do_not_vouch_for_each_other() {
    let truth = true_hall(1.0);
    let loop_m = |step: u32| {
        let (sin, cos) = (f64::from(step) * std::f64::consts::TAU / 300.0).sin_cos();
        [2.0 + 1.3 * cos, 2.0 + 1.3 * sin, 0.0]
    };
    let walk: Vec<_> = (0..300).map(|step| rippled(&truth, loop_m(step), 0.1)).collect();
    let calibration = Calibration::new(&plan_of(&truth), &walk).unwrap();
    let elsewhere = survey(&truth, 200, 0.1, 8);
    let locator = Locator::new(&calibration.room);
    let is_covered = |point: &&SurveyPoint| {
        locator.locate(&point.readings).is_ok_and(|fix| distance_m(fix.at_m, point.at_m) < 3.0 * fix.rmse_m())
    };
    let (found, covered) = (accuracy(&calibration.room, &elsewhere), elsewhere.iter().filter(is_covered).count());
    let foretold_m = calibration.position_error_m * 2f64.sqrt();
    assert!(
        calibration.is_walk && found.median_m < 1.7 * foretold_m && covered >= 180,
        "{found:?}, {foretold_m}, {covered}"
    );
    assert!(!Calibration::new(&plan_of(&truth), &elsewhere).unwrap().is_walk);
}
