use super::*;
use crate::optics::Fisher;
use crate::position::{Fix, Locator, NoFix};
use crate::signal::quantile;

fn dimmed(room: &Room, led: usize, factor: f64) -> Room {
    let mut room = room.clone();
    room.leds[led].gain *= factor;
    room
}

fn assert_finds(locator: &Locator, truth: &Room, at: Point) {
    let fix = locator.locate(&exact(truth, at));
    assert!(fix.as_ref().is_ok_and(|fix| distance_m(fix.at_m, at) < 1e-4), "{at:?}: {fix:?}");
}

#[test]
fn an_exact_model_reaches_the_crlb_whatever_the_amplitudes() {
    let (room, mut noise) = (desk(), TestNoise::new(1));
    let (density, time_s) = (2e-3 * 2e-3 / 48_000.0, 0.05);
    for amplitudes in [[1.0; 4], [0.1; 4], [0.1, 1.0, 1.0, 0.1], [1.0, 0.1, 0.3, 1.0f64]] {
        for at in [[0.5, 0.5, 0.0], [0.3, 0.2, 0.0], [1.1, -0.1, 0.0]] {
            let bound_m = Fisher::new(&room, at, &amplitudes.map(|a| a * a), 0.5, density, time_s).crlb_rmse_m();
            let mut locator = Locator::new(&room);
            let deviation = |led: usize| f64::sqrt(2.0 * density / time_s) / amplitudes[led];
            let fixes = (0..2000).map(|_| locator.follow(&noise.readings(&room, at, deviation)).unwrap());
            let (errors, claims): (Vec<_>, Vec<_>) = fixes.map(|fix| (distance_m(fix.at_m, at), fix.rmse_m())).unzip();
            let ratios = [rms(&errors), rms(&claims)].map(|size| size / bound_m.unwrap());
            // Just off the line of two strong LEDs, a claim is a little under the bound. Weak tones start in doubt.
            assert!(ratios[0] < 1.05 && (0.98..1.1).contains(&ratios[1]), "{amplitudes:?} at {at:?}: {ratios:?}");
        }
    }
}

#[test]
fn an_hour_of_noise_gives_no_fix() {
    let (room, mut noise) = (hall(), TestNoise::new(2));
    let mut locator = Locator::new(&room);
    for _ in 0..72_000 {
        assert_eq!(locator.follow(&noise.readings(&room, [99.0, 0.0, 0.0], |_| 1e-4)), Err(NoFix::TooFewLeds));
    }
}

#[test]
fn the_global_optimum_is_found_in_random_rooms_with_tilt_height_and_gain() {
    let mut noise = TestNoise::new(3);
    for trial in 0..600 {
        let (solve_height, solve_gain) = (trial % 2 == 1, trial % 3 == 1);
        let count = 3 + 2 * (usize::from(solve_height) + usize::from(solve_gain)) + trial % 5;
        let positions: Vec<_> = (0..count).map(|_| noise.position(4.0)).map(|[x, y, _]| [x, y]).collect();
        let mut room = room_of(&positions, 2.5, 10f64.powi(trial as i32 % 13 - 3));
        room.leds.iter_mut().for_each(|led| led.lambertian_order = (0.5 * noise.draw()).exp());
        room.receiver = Receiver { solve_height, solve_gain, fov_half_angle_deg: 90.0, ..room.receiver };
        room.receiver.normal = if trial % 7 == 0 { [0.0, 0.28, 0.96] } else { [0.0, 0.0, 1.0] };
        let (mut truth, mut at) = (room.clone(), noise.position(4.0));
        at[2] = if solve_height { noise.position(1.5)[0] } else { 0.0 };
        truth.leds.iter_mut().for_each(|led| led.gain *= if solve_gain { 0.03 } else { 1.0 });
        assert_finds(&Locator::new(&room), &truth, at);
    }
}

#[test]
fn model_error_costs_no_fix_and_shows_in_the_covariance() {
    let mut noise = TestNoise::new(4);
    for (room, side_m) in [(desk(), 1.0), (office(), 5.0), (hall(), 4.0)] {
        for share in [0.003, 0.03, 0.15] {
            let (mut errors, mut claims, mut failures, mut accused) = (Vec::new(), Vec::new(), 0, 0);
            for _ in 0..400 {
                let (truth, at) = (noise.misjudged(&room, share), noise.position(side_m));
                match Locator::new(&room).locate(&noise.readings(&truth, at, |_| 1e-6)) {
                    Ok(fix) => {
                        errors.push(distance_m(fix.at_m, at));
                        claims.push(fix.rmse_m());
                        accused += fix.left_out.len();
                    }
                    Err(_) => failures += 1,
                }
            }
            let covered = errors.iter().zip(&claims).filter(|&(error, claim)| *error < 3.0 * claim).count();
            let caution = quantile(&mut claims, 0.5).unwrap() / quantile(&mut errors, 0.5).unwrap();
            // Four LEDs can hardly tell another level from another position, and a fix has to allow for that.
            let most_caution = if room.leds.len() == 4 { 10.0 } else { 2.0 };
            let is_honest = 10 * covered >= 9 * errors.len() && caution < most_caution;
            assert!(
                is_honest && failures <= if share > 0.1 { 40 } else { 8 },
                "{side_m} m, {share}: {failures}, {covered}, {caution}"
            );
            assert!(share > 0.1 || accused <= 1);
        }
    }
}

#[test]
fn a_blocked_or_discordant_led_is_left_out_and_named() {
    let mut noise = TestNoise::new(5);
    for (room, side_m) in [(desk(), 1.0), (hall(), 4.0)] {
        for trial in 0..200 {
            let (led, factor) = (trial % 4, [0.0, 0.02, 0.3, 0.5, 3.0][trial % 5]);
            let (truth, at) = (dimmed(&room, led, factor), noise.position(side_m));
            let fix = Locator::new(&room).locate(&exact(&truth, at)).unwrap();
            let named = fix.left_out.iter().eq([led]) && distance_m(fix.at_m, at) < 1e-4;
            assert!(named, "{factor} of LED {led} at {at:?}: {fix:?}");
        }
    }
    assert_finds(&Locator::new(&hall()), &dimmed(&dimmed(&hall(), 4, 0.2), 1, 0.3), [1.7, 1.2, 0.0]);
}

#[test]
fn a_stream_drops_a_shaded_led_takes_it_back_and_follows_a_jump() {
    let (room, mut noise) = (desk(), TestNoise::new(6));
    let mut locator = Locator::new(&room);
    for frame in 0..150 {
        let (is_shaded, at) = ((50..80).contains(&frame), if frame < 100 { [0.3, 0.6, 0.0] } else { [1.2, 0.1, 0.0] });
        let truth = dimmed(&room, 2, if is_shaded { 0.8 } else { 1.0 });
        let fix = locator.follow(&noise.readings(&truth, at, |_| 1e-4)).unwrap();
        assert!(distance_m(fix.at_m, at) < 5e-3 && fix.left_out.contains(2) == is_shaded, "{frame}: {fix:?}");
    }
}

#[test]
fn a_reading_at_the_floor_is_only_a_bound() {
    let (mut room, mut noise) = (hall(), TestNoise::new(7));
    room.receiver.rss_floor = Some(0.015);
    (0..100).for_each(|_| assert_finds(&Locator::new(&room), &room, noise.position(4.0)));
    assert!(exact(&room, [0.0; 3]).iter().any(|reading| matches!(reading, Reading::AtMost { .. })));
}

#[test]
fn stray_light_from_leds_out_of_view_neither_moves_a_fix_nor_makes_one() {
    let (mut room, mut noise) = (hall(), TestNoise::new(9));
    let lit =
        |room: &Room, at| (0..9).map(|led| Reading::new(room.gain(led, at).max(5e-4), 0.0, None)).collect::<Vec<_>>();
    room.receiver.fov_half_angle_deg = 50.0;
    for at in (0..100).map(|_| noise.position(4.0)) {
        let fix = Locator::new(&room).locate(&lit(&room, at));
        assert!(
            fix.as_ref().is_ok_and(|fix| distance_m(fix.at_m, at) < 1e-4 && fix.left_out.is_empty()),
            "{at:?}: {fix:?}"
        );
    }
    room.receiver.fov_half_angle_deg = 30.0;
    assert_eq!(Locator::new(&room).locate(&lit(&room, [1.0, 0.1, 0.0])), Err(NoFix::TooFewLeds));
}

#[test]
fn four_leds_on_a_square_find_a_moved_volume_or_the_nearer_height() {
    let mut room = desk();
    room.receiver.solve_gain = true;
    let quiet = (0..4).fold(desk(), |room, led| dimmed(&room, led, 0.1));
    for at in [[0.5, 0.5, 0.0], [0.2, 0.7, 0.0], [0.9, 0.9, 0.0]] {
        assert_finds(&Locator::new(&room), &quiet, at);
        assert!((Locator::new(&room).locate(&exact(&quiet, at)).unwrap().common_gain - 0.1).abs() < 1e-4);
    }
    room.receiver = Receiver { solve_height: true, ..desk().receiver };
    assert_finds(&Locator::new(&room), &room, [0.4, 0.55, 0.1]);
}

#[test]
fn no_fix_has_its_reason() {
    let reason = |room: &Room, readings: &[Reading]| Locator::new(room).locate(readings).unwrap_err();
    let only = |room: &Room, at, leds: &[usize]| {
        let keep = |(led, reading)| if leds.contains(&led) { reading } else { Reading::Missing };
        exact(room, at).into_iter().enumerate().map(keep).collect::<Vec<_>>()
    };
    assert_eq!(reason(&hall(), &only(&hall(), [1.0, 1.0, 0.0], &[0, 4])), NoFix::TooFewLeds);
    assert_eq!(reason(&hall(), &only(&hall(), [1.0, 2.0, 0.0], &[0, 4, 8])), NoFix::LedsInLine);
    assert_eq!(reason(&hall(), &[]), NoFix::TooFewLeds);
    let scrambled = [1.0, 1e-3, 1e-3, 1.0].map(|gain| Reading::new(gain, 0.0, None));
    assert!(Locator::new(&desk()).locate(&scrambled).is_err());

    // Over the middle of the square, 1 m and 0.5 m below the LEDs read alike.
    let mut room = desk();
    room.receiver = Receiver { solve_height: true, height_m: 0.25, ..room.receiver };
    let outcome = Locator::new(&room).locate(&exact(&room, [0.5, 0.5, 0.0]));
    assert!(
        outcome.as_ref().map_or_else(|&reason| reason == NoFix::Ambiguous, |fix| fix.rmse_m() > 0.2),
        "{outcome:?}"
    );

    // Noise hides which side of a nearly straight row the receiver is on.
    let row = room_of(&[[0.0, 0.0], [1.0, 0.004], [2.0, 0.0]], 2.0, 30_000.0);
    assert_eq!(reason(&row, &TestNoise::new(8).readings(&row, [0.8, 1.0, 0.0], |_| 1e-3)), NoFix::Ambiguous);
}

#[test]
fn a_weak_tone_is_not_taken_for_model_error_at_the_start_of_a_stream() {
    let (room, at, mut noise) = (desk(), [0.35, 0.25, 0.0], TestNoise::new(10));
    let (amplitudes, density, time_s) = ([0.8, 0.8, 0.8, 0.017f64], 2e-11, 0.05);
    let bound_m = Fisher::new(&room, at, &amplitudes.map(|a| a * a), 0.5, density, time_s).crlb_rmse_m().unwrap();
    let deviation = |led: usize| f64::sqrt(2.0 * density / time_s) / amplitudes[led];
    let (mut errors, mut claims) = (Vec::new(), Vec::new());
    for _ in 0..200 {
        let mut locator = Locator::new(&room);
        for _ in 0..10 {
            let fix = locator.follow(&noise.readings(&room, at, deviation)).unwrap();
            errors.push(distance_m(fix.at_m, at));
            claims.push(fix.rmse_m());
        }
    }
    let ratios = [rms(&errors), rms(&claims)].map(|size| size / bound_m);
    assert!(ratios.iter().all(|&ratio| ratio < 1.1), "{ratios:?}");
}

#[test]
fn crosstalk_as_strong_as_a_far_led_would_be_in_view_is_stray_light() {
    let (mut room, at) =
        (room_of(&[[0.0, 0.0], [1.5, 0.0], [0.0, 1.5], [1.5, 1.5], [6.0, 4.5]], 1.7, 9000.0), [1.2, 0.1, 0.0]);
    room.receiver.fov_half_angle_deg = 90.0;
    let far_gain = room.gain(4, at);
    room.receiver.fov_half_angle_deg = 70.0;
    for share in [0.4, 0.7, 2.0] {
        let mut readings = exact(&room, at);
        readings[4] = Reading::new(share * far_gain, 0.0, None);
        let fix = Locator::new(&room).locate(&readings).unwrap();
        assert!(distance_m(fix.at_m, at) < 1e-5 && fix.left_out.is_empty(), "{share}: {fix:?}");
    }
}

#[test]
fn a_recent_fix_breaks_a_tie_and_an_old_one_or_none_does_not() {
    let mut room = room_of(&[[0.0, 0.0], [2.0, 0.0], [0.0, 2.0], [2.0, 2.0]], 1.7, 20_000.0);
    room.receiver = Receiver { solve_gain: true, fov_half_angle_deg: 72.0, ..room.receiver };
    let (mut locator, mut noise) = (Locator::new(&room), TestNoise::new(11));
    let mut read = |at| noise.readings(&room, at, |_| 3e-5);
    let corner = [0.0; 3];
    let is_sure = |outcome: Result<Fix, NoFix>| outcome.is_ok_and(|fix| fix.rmse_m() < 0.3);
    assert!(!is_sure(locator.follow(&read(corner))));
    for step in 0..250 {
        let at = [(0.8 - 0.01 * f64::from(step)).max(0.0), 0.0, 0.0];
        let fix = locator.follow(&read(at));
        assert!(fix.as_ref().is_ok_and(|fix| distance_m(fix.at_m, at) < 0.02), "{step}: {fix:?}");
    }
    assert!(!is_sure(locator.locate(&read(corner))));
    for (gap, is_fixed) in [(5, true), (250, false)] {
        (0..gap).for_each(|_| assert_eq!(locator.follow(&[]), Err(NoFix::TooFewLeds)));
        assert_eq!(is_sure(locator.follow(&read(corner))), is_fixed);
    }
}

#[test]
fn a_step_in_the_common_gain_is_blamed_on_no_led() {
    let mut noise = TestNoise::new(12);
    for (room, side_m) in [(desk(), 1.0), (office(), 4.0), (hall(), 4.0)] {
        let mut fixes = 0;
        for (factor, at) in [0.7, 0.8, 0.9, 1.2].repeat(10).into_iter().map(|factor| (factor, noise.position(side_m))) {
            let mut locator = Locator::new(&room);
            let turned = (0..room.leds.len()).fold(room.clone(), |room, led| dimmed(&room, led, factor));
            (0..20).for_each(|_| drop(locator.follow(&exact(&room, at))));
            for fix in (0..80).filter_map(|_| locator.follow(&exact(&turned, at)).ok()) {
                fixes += 1;
                // Near the circle through four LEDs, another gain cannot be told from another position.
                let is_honest = room.leds.len() == 4 || distance_m(fix.at_m, at) < 3.0 * fix.rmse_m();
                assert!(is_honest && fix.left_out.is_empty(), "{factor} at {at:?}: {fix:?}");
            }
        }
        assert!(fixes > 40 * 80 * 9 / 10, "only {fixes} fixes");
    }
}
