use super::*;
use crate::position::{Locator, Motion, Smoother, TrackPoint, Tracker, Window};

const FRAME_S: f64 = 0.05;

/// The motion after each frame of a receiver on `path`, in a room that is really `truth`.
fn tracked(room: &Room, truth: &Room, deviation: f64, frames: usize, path: impl Fn(f64) -> Point) -> Vec<Motion> {
    let (mut locator, mut noise) = (Locator::new(room), TestNoise::new(1));
    let mut track =
        |time_s| locator.follow_at(time_s, &noise.readings(truth, path(time_s), |_| deviation)).motion.unwrap();
    (0..frames).map(|frame| track(frame as f64 * FRAME_S)).collect()
}

/// For each frame after the first few: the error of its prediction, and the RMS error that it claims.
fn predictions(motions: &[Motion], ahead: usize, path: impl Fn(f64) -> Point) -> (Vec<f64>, Vec<f64>) {
    let judge = |(frame, motion): (usize, &Motion)| {
        let (at, covariance) = motion.predict(ahead as f64 * FRAME_S);
        (distance_m(at, path((frame + ahead) as f64 * FRAME_S)), (covariance[0][0] + covariance[1][1]).sqrt())
    };
    motions.iter().enumerate().skip(10).map(judge).unzip()
}

/// Around a 2.9 m square at 1 m/s.
fn square_walk(time_s: f64) -> Point {
    let (side, along) = ((time_s / 2.9) as usize % 4, time_s % 2.9);
    let [x, y] = [[along, 0.0], [2.9, along], [2.9 - along, 2.9], [0.0, 2.9 - along]][side];
    [x + 1.0, y + 1.0, 0.0]
}

#[test]
fn at_rest_the_track_beats_each_fix_and_claims_little_more_than_its_error() {
    let (room, at) = (desk(), [0.3, 0.4, 0.0]);
    for deviation in [1e-5, 1e-4, 3e-3] {
        let fix_m = Locator::new(&room).locate(&TestNoise::new(2).readings(&room, at, |_| deviation)).unwrap().rmse_m();
        let motions = tracked(&room, &room, deviation, 3000, |_| at);
        for ahead in [1, 10] {
            let (errors, claims) = predictions(&motions, ahead, |_| at);
            let (error, claim) = (rms(&errors) / fix_m, rms(&claims) / fix_m);
            assert!(
                error < 0.5 && claim > error && claim < 0.4 + 0.1 * ahead as f64,
                "{deviation}, {ahead}: {error}, {claim}"
            );
        }
    }
}

#[test]
fn noise_does_not_drive_a_resting_receiver_away_in_a_room_with_gain_errors() {
    let (room, at, mut noise) = (office(), [1.6, 2.1, 0.0], TestNoise::new(9));
    for _ in 0..4 {
        let truth = noise.misjudged(&room, 0.05);
        let settled_m = Locator::new(&room).locate(&exact(&truth, at)).unwrap().at_m;
        let motions = tracked(&room, &truth, 3e-3, 1500, |_| at);
        let drift_m = motions[500..].iter().map(|motion| distance_m(motion.at_m, settled_m)).fold(0.0, f64::max);
        assert!(drift_m < 0.1, "{drift_m}");
    }
}

#[test]
fn light_from_walls_that_the_room_file_lacks_is_allowed_for() {
    let rms_error_m = |diffuse_share: f64| {
        let mut room = hall();
        room.priors.diffuse_share = diffuse_share;
        let (locator, mut noise) = (Locator::new(&room), TestNoise::new(4));
        let diffuse = 0.03 * room.gain(0, [0.0; 3]);
        let error_m = |_| {
            let at = noise.position(4.0);
            let read = |led| Reading::new(room.gain(led, at) + diffuse, 1e-8, None);
            distance_m(locator.locate(&Vec::from_iter((0..9).map(read))).unwrap().at_m, at)
        };
        rms(&Vec::from_iter((0..50).map(error_m)))
    };
    let [with_m, without_m] = [crate::optics::Priors::default().diffuse_share, 0.0].map(rms_error_m);
    assert!(with_m < 0.9 * without_m, "{with_m} against {without_m}");
}

#[test]
fn a_walk_with_corners_and_gain_errors_is_predicted_honestly() {
    let (room, mut noise) = (office(), TestNoise::new(3));
    for (share, deviation) in [(0.0, 1e-4), (0.0, 2e-3), (0.03, 1e-4)] {
        let runs: Vec<_> =
            (0..20).map(|_| tracked(&room, &noise.misjudged(&room, share), deviation, 480, square_walk)).collect();
        for ahead in [1, 2, 4, 8, 10] {
            let (errors, claims): (Vec<_>, Vec<_>) =
                runs.iter().map(|run| predictions(run, ahead, square_walk)).unzip();
            let (errors, claims) = (errors.concat(), claims.concat());
            let honesty = rms(&errors) / rms(&claims);
            // For 1 % outage, `cvar` keeps ten standard deviations along one axis in hand.
            let beyond = errors.iter().zip(&claims).filter(|&(error, claim)| *error > 7.0 * claim).count();
            assert!(
                (0.3..1.5).contains(&honesty) && beyond * 100 < errors.len(),
                "{share}, {ahead}: {honesty}, {beyond}"
            );
        }
    }
}

#[test]
fn the_track_learns_errors_that_are_steady_and_is_not_led_astray_by_those_that_go_with_the_place() {
    // The RMS error of the track over that of the fixes, where each LED's gain is off by a wave of this wavenumber.
    let ratio = |radians_per_m: f64| {
        let (room, mut noise, mut errors_m) = (hall(), TestNoise::new(6), [Vec::new(), Vec::new()]);
        for _ in 0..12 {
            let waves: Vec<[f64; 3]> = room.leds.iter().map(|_| [(); 3].map(|()| noise.draw())).collect();
            let mut locator = Locator::new(&room);
            for time_s in (0..400).map(|frame| f64::from(frame) * FRAME_S) {
                let (at, mut truth) = (square_walk(time_s), room.clone());
                for (led, [x, y, phase]) in truth.leds.iter_mut().zip(&waves) {
                    led.gain *= 1.0 + 0.04 * (radians_per_m * (x * at[0] + y * at[1]) + 10.0 * phase).sin();
                }
                let located = locator.follow_at(time_s, &noise.readings(&truth, at, |_| 1e-4));
                errors_m[0].extend(located.motion.map(|motion| distance_m(motion.at_m, at)));
                errors_m[1].extend(located.fix.map(|fix| distance_m(fix.at_m, at)));
            }
        }
        rms(&errors_m[0]) / rms(&errors_m[1])
    };
    let [steady, changing] = [0.0, 1.5].map(ratio);
    assert!(steady < 0.6 && changing < 1.1, "{steady}, {changing}");
}

#[test]
fn a_start_and_a_stop_are_noticed_within_a_few_frames() {
    let path = |time_s: f64| [1.0 + (time_s - 2.0).clamp(0.0, 2.0), 2.0, 0.0];
    let motions = tracked(&office(), &office(), 1e-4, 120, path);
    for (frame, speed) in [(39, 0.0), (43, 1.0), (79, 1.0), (86, 0.0)] {
        assert!((motions[frame].velocity_m_s[0] - speed).abs() < 0.05, "{frame}: {:?}", motions[frame].velocity_m_s);
    }
    assert!(motions[90].predict(0.4).1[0][0].sqrt() < 2e-3);
}

#[test]
fn a_track_coasts_through_a_short_gap_ends_in_a_long_one_and_restarts_at_a_jump() {
    let (locator, mut tracker) = (Locator::new(&office()), Tracker::new(0.5));
    let fix = |x_m| locator.locate(&exact(&office(), [x_m, 2.0, 0.0])).unwrap();
    for time_s in [1.0, 1.05, 1.1, 1.15] {
        tracker.update(time_s, Some(&fix(time_s)));
    }
    assert!((tracker.update(1.5, None).unwrap().at_m[0] - 1.5).abs() < 0.01);
    assert_eq!(tracker.update(1.7, None), None);
    tracker.update(2.0, Some(&fix(1.0)));
    tracker.update(2.05, Some(&fix(1.0)));
    assert!((tracker.update(2.1, Some(&fix(4.0))).unwrap().predict(0.4).0[0] - 4.0).abs() < 1e-3);
}

#[test]
fn smoothing_beats_the_forward_track_and_bridges_a_gap() {
    let (room, mut noise) = (office(), TestNoise::new(4));
    let mut locator = Locator::new(&room);
    let point = |frame: u32| {
        let time_s = f64::from(frame) * FRAME_S;
        let readings =
            if (100..118).contains(&frame) { Vec::new() } else { noise.readings(&room, square_walk(time_s), |_| 1e-3) };
        let motion = locator.follow_at(time_s, &readings).motion.filter(|_| !(110..118).contains(&frame));
        TrackPoint { window: Window::new(time_s, &readings), normal: room.receiver.normal, motion }
    };
    let mut points: Vec<_> = (0..230).map(point).collect();
    let errors = |points: &[TrackPoint]| -> Vec<f64> {
        points
            .iter()
            .filter_map(|point| Some(distance_m(point.motion.as_ref()?.at_m, square_walk(point.window.time_s))))
            .collect()
    };
    let forward = errors(&points[..100]);
    assert!(errors(&points).len() < points.len());
    Smoother::new(&room, 0.5).smooth(&mut points, 230);
    assert_eq!(errors(&points).len(), points.len());
    assert!(
        rms(&errors(&points[..100])) < 0.75 * rms(&forward),
        "{} after {}",
        rms(&errors(&points[..100])),
        rms(&forward)
    );
}

/// The noise that is learnt from 1,000 rows that do not state it. The n-th LED has n times `deviation`.
fn learnt_noise(deviation: f64, path: impl Fn(&mut TestNoise, f64) -> Point) -> Option<Vec<f64>> {
    let (room, mut noise) = (office(), TestNoise::new(5));
    let mut locator = Locator::new(&room);
    for time_s in (0..1000).map(|frame| f64::from(frame) * FRAME_S) {
        let at_m = path(&mut noise, time_s);
        let noisy = |led| Reading::new(room.gain(led, at_m) + deviation * (1 + led) as f64 * noise.draw(), 0.0, None);
        locator.follow_at(time_s, &(0..room.leds.len()).map(noisy).collect::<Vec<_>>());
    }
    locator.learnt_noise()
}

#[test]
fn a_table_gives_each_led_its_noise_and_motion_is_not_taken_for_noise() {
    let learnt = learnt_noise(1e-3, |_, time_s| square_walk(time_s)).unwrap();
    for (led, deviation) in learnt.iter().enumerate() {
        assert!((deviation / (1e-3 * (1 + led) as f64) - 1.0).abs() < 0.15, "{learnt:?}");
    }
    assert_eq!(learnt_noise(0.0, |_, time_s| square_walk(time_s)), None);
    assert_eq!(learnt_noise(0.0, |noise, _| noise.position(4.0)), None);
    assert_eq!(learnt_noise(0.0, |noise, _| noise.position(0.5)), None);
}

#[test]
fn a_steady_level_costs_no_accuracy_and_one_that_drifts_or_steps_is_followed_honestly() {
    let (room, at) = (hall(), [0.6, 0.9, 0.0]);
    // The RMS of the errors, and of the errors over the expected ones.
    let follow = |level: fn(f64) -> f64| {
        let (mut locator, mut noise) = (crate::position::Locator::new(&room), TestNoise::new(3));
        let error = |frame: u32| {
            let mut truth = room.clone();
            truth.leds.iter_mut().for_each(|led| led.gain *= level(frame.into()));
            let fix = locator.follow(&noise.readings(&truth, at, |_| 1e-4)).unwrap();
            (distance_m(fix.at_m, at), distance_m(fix.at_m, at) / fix.rmse_m())
        };
        let (errors_m, ratios): (Vec<f64>, Vec<f64>) = (0..600).map(error).unzip();
        (rms(&errors_m[20..]), rms(&ratios[20..]))
    };
    let (nominal_m, steady) = (follow(|_| 1.0).0, follow(|_| 1.25));
    assert!(1.25 * steady.0 < 1.08 * nominal_m && steady.1 < 1.1, "{nominal_m} {steady:?}");
    let changes: [fn(f64) -> f64; 3] =
        [|frame| 1.25 + 2e-5 * frame, |frame| 1.25 + 3e-4 * frame, |frame| if frame < 300.0 { 1.25 } else { 1.26 }];
    for (error_m, ratio) in changes.map(follow) {
        assert!(error_m < 2.0 * nominal_m && ratio < 1.5, "{nominal_m} {error_m} {ratio}");
    }
}
