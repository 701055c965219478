//! Rooms with walls: their gains against an independent program's, and positions and calibration in them.

use vlpc::dsp::channel::{Channel, Impairments, Scene, Shadow, Walk};
use vlpc::dsp::optics::{Beam, Led, Receiver, Room, Tilt, Walls};
use vlpc::io::RoomFile;

use crate::support::{Desk, covered_share, number, project, quantile};

fn office() -> Room {
    RoomFile::load("office").unwrap().room
}

fn office_text() -> String {
    std::fs::read_to_string(project("flowgraphs/rooms/office.toml")).unwrap()
}

fn reference(name: &str) -> Vec<Vec<f64>> {
    let text = std::fs::read_to_string(project(&format!("tests/data/walls/{name}.csv"))).unwrap();
    text.lines().skip(1).map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect()).collect()
}

/// A folder with the office's survey and floor, and the office with wrong reflectances.
fn office_desk() -> Desk {
    let desk = Desk::new();
    desk.copy(project("tests/data/walls/office-survey.csv"), "survey.csv");
    desk.copy(project("tests/data/walls/office-floor.csv"), "floor.csv");
    desk.write("guess.toml", office_text().replace("= 0.8\n", "= 0.5\n").replace("= 0.3\n", "= 0.15\n"));
    desk
}

/// The median error and the median expected error over the floor, and the share of fixes that is covered.
fn score(desk: &Desk, room: &str) -> [f64; 3] {
    desk.run(&format!("locate floor.csv --room {room} --log fixes.jsonl"), 0);
    let rows = desk.rows("fixes.jsonl");
    let median = |name: &str| quantile(rows.iter().map(|row| number(&row[name])).collect(), 0.5);
    [median("error_m"), median("expected_rmse_m"), covered_share(&rows)]
}

#[test]
fn the_simulated_gains_are_those_of_an_independent_program() {
    let load = |name| RoomFile::load(project(&format!("tests/data/walls/{name}.toml"))).unwrap().room;
    // Far down the corridor only reflected light arrives, and there that program is 1 to 1.6 % under a photon trace.
    let rooms = [("office", office(), 0.02), ("studio", load("studio"), 0.02), ("corridor", load("corridor"), 0.03)];
    for (name, mut room, tolerance) in rooms {
        for row in reference(name) {
            room.receiver.normal = Tilt { angle_deg: row[2], azimuth_deg: row[3] }.upward();
            let gains = Scene::new(room.clone(), Walk::still([row[0], row[1]])).gains(0.0);
            let worst = gains.iter().zip(&row[4..]).map(|(gain, other)| (gain / other - 1.0).abs()).fold(0.0, f64::max);
            assert!(worst < tolerance, "{name}: {gains:?} for {row:?}");
        }
    }
}

#[test]
fn each_of_barrys_first_four_terms_is_right() {
    // With every reflectance scaled by s, bounce k is the term in sᵏ.
    let microwatts = |scale: f64| {
        let mut room = Room::new(vec![Led::at([2.5, 2.5, 3.0])], Receiver::new(0.0, 1e-4, 85.0));
        let mut walls = Walls::new([0.0; 3], [5.0, 5.0, 3.0], 0.8 * scale);
        walls.floor_reflectance = 0.3 * scale;
        room.walls = Some(walls);
        1e6 * room.gain(0, [0.5, 1.0, 0.0])
    };
    let scales: Vec<f64> = (0..6).map(|step| 0.04 * f64::from(step)).collect();
    let mut terms: Vec<f64> = scales.iter().map(|&scale| microwatts(scale)).collect();
    // Newton's divided differences, and then that form multiplied out.
    for order in 1..terms.len() {
        for index in (order..terms.len()).rev() {
            terms[index] = (terms[index] - terms[index - 1]) / (scales[index] - scales[index - order]);
        }
    }
    for order in (0..terms.len() - 1).rev() {
        (order..terms.len() - 1).for_each(|index| terms[index] -= scales[order] * terms[index + 1]);
    }
    println!("{terms:?} {}", microwatts(1.0));
    let found = terms[..4].iter().copied().chain([microwatts(1.0)]);
    assert!(
        found.zip([1.232, 0.505, 0.427, 0.257, 2.959]).all(|(own, other)| (own / other - 1.0).abs() < 0.02),
        "{terms:?}"
    );
}

#[test]
fn with_equal_reflectances_no_light_is_lost_for_any_beam_or_tilt() {
    // All the light lands, and then ρ of it again and again. So the mean of what leaves the surfaces is known.
    let mut led = Led::at([0.3, 1.0, 1.5]);
    (led.axis, led.lambertian_order) = (Tilt { angle_deg: 50.0, azimuth_deg: 160.0 }.downward(), 8.0);
    led.beam = Beam::through([(0.0, 0.5), (90.0, 0.5)]);
    let mut room = Room::new(vec![led], Receiver::new(0.0, 1.0, 90.0));
    room.walls = Some(Walls::new([0.0; 3], [2.0; 3], 0.7));
    let mut received = 0.0;
    for (axis, side) in (0..3).flat_map(|axis| [(axis, 0.0), (axis, 1.0)]) {
        room.receiver.normal = std::array::from_fn(|own| if own == axis { 1.0 - 2.0 * side } else { 0.0 });
        let mut bare = room.clone();
        bare.walls = None;
        for cell in 0..64 {
            let mut at_m = [2.0 * side; 3];
            (at_m[(axis + 1) % 3], at_m[(axis + 2) % 3]) =
                ((f64::from(cell / 8) + 0.5) / 4.0, (f64::from(cell % 8) + 0.5) / 4.0);
            received += (room.gain(0, at_m) - bare.gain(0, at_m)) / 16.0;
        }
    }
    assert!((received / (0.5 * 0.7 / 0.3) - 1.0).abs() < 0.03, "{received}");
}

#[test]
fn the_gradient_is_the_gains_slope_and_the_gain_follows_every_change_to_the_room() {
    let (mut room, at_m) = (office(), [0.4, 3.1, 1.1]);
    for normal in [[0.0, 0.0, 1.0], [0.36, -0.48, 0.8]] {
        room.receiver.normal = normal;
        let (gain, gradient) = room.gain_and_gradient(1, at_m);
        for axis in 0..3 {
            let mut moved = at_m;
            moved[axis] += 1e-6;
            assert!(((room.gain(1, moved) - gain) / 1e-6 - gradient[axis]).abs() < 1e-4 * gain);
        }
    }
    let changes: [fn(&mut Room); 8] = [
        |room| room.leds[1].position_m[0] -= 0.5,
        |room| room.leds[1].axis = [0.6, 0.0, -0.8],
        |room| room.leds[1].lambertian_order = 3.0,
        |room| room.leds[1].beam = Beam::through([(0.0, 1.0), (50.0, 0.3)]),
        |room| room.receiver.fov_half_angle_deg = 80.0,
        |room| room.receiver.lambertian_order = 2.0,
        |room| room.walls.as_mut().unwrap().floor_reflectance = 0.7,
        |room| room.walls.as_mut().unwrap().to_m[0] = 6.0,
    ];
    for change in changes {
        let (before, gain_before) = (room.clone(), room.gain(1, at_m));
        change(&mut room);
        let mut fresh = Room::new(room.leds.clone(), room.receiver.clone());
        fresh.walls = room.walls;
        assert!(room.gain(1, at_m) == fresh.gain(1, at_m) && room.gain(1, at_m) != gain_before);
        assert_eq!(before.gain(1, at_m), gain_before);
    }
}

#[test]
fn a_shadow_leaves_the_reflected_light_and_at_megahertz_that_is_late() {
    let shaded = Scene::new(office(), Walk::still([2.5, 2.5])).with_shadows(vec![Shadow::new(0, -1.0..1.0, 1.0)]);
    let reflected = shaded.gains(0.0)[0];
    assert!((reflected / (0.0782 - 0.0490) - 1.0).abs() < 0.02, "{reflected}");

    let (mut impulse, mut response) = (vec![0.0; 4 * 400], Vec::new());
    impulse[0] = 1.0;
    Channel::new(shaded, 200e6, &Impairments::default()).process(&impulse, &mut response);
    let total: f32 = response.iter().sum();
    let mean_ns = response.iter().zip(-24..).map(|(light, index)| light * 5.0 * index as f32).sum::<f32>() / total;
    // 4V/(cS) is 9.1 ns, and with a mean reflectance of 0.686 the decay takes 24.2 ns.
    assert!((f64::from(total) / reflected - 1.0).abs() < 0.01 && (mean_ns - 33.3).abs() < 0.5, "{total}, {mean_ns}");
}

#[test]
fn the_office_is_right_to_a_centimetre_with_its_walls_known_or_fitted_to_20_points() {
    let desk = office_desk();
    let [known_m, ..] = score(&desk, "office");
    let found = desk.json("calibrate survey.csv --room guess.toml --out fitted.toml --report fit.html");
    let [median_m, expected_m, covered] = score(&desk, "fitted.toml");
    assert!(
        known_m < 0.01 && median_m < 0.01 && expected_m < 0.05 && covered >= 0.9,
        "{known_m} {median_m} {expected_m} {covered}"
    );
    assert!((number(&found["walls"]["reflectance"]) - 0.8).abs() < 0.03, "{found:#}");
    assert!(found["terms"][0] == "reflectances" && found["warnings"].as_array().unwrap().is_empty(), "{found:#}");
    assert!(String::from_utf8(desk.read("fit.html")).unwrap().contains("walls"));
}

#[test]
fn a_walk_with_no_positions_gives_the_reflectances_too() {
    let desk = office_desk();
    let found = desk.json("calibrate floor.csv --unlabelled --room guess.toml --out fitted.toml");
    let [median_m, _, covered] = score(&desk, "fitted.toml");
    assert!(found["terms"][0] == "reflectances" && median_m < 0.05 && covered >= 0.9, "{median_m} {covered} {found:#}");
}

#[test]
fn the_loop_holds_all_over_the_offices_floor_and_through_a_shadow() {
    let desk = Desk::new();
    let walk = "--set room.walk=random --set room.speed_m_s=1 --set room.blocked=[{led=1,from_s=5,to_s=9}]";
    desk.run(&format!("run --room office --rate 16000 --seconds 30 {walk} --log run.jsonl"), 0);
    let rows = desk.rows("run.jsonl");
    let error_m = |row: &serde_json::Value| {
        (number(&row["x_m"]) - number(&row["true_x_m"])).hypot(number(&row["y_m"]) - number(&row["true_y_m"]))
    };
    let shaded = rows.iter().filter(|row| (6.0..9.0).contains(&number(&row["time_s"])));
    let [all_m, shaded_m] =
        [rows.iter().map(error_m).collect(), shaded.map(error_m).collect()].map(|errors| quantile(errors, 0.9));
    assert!(all_m < 0.01 && shaded_m < 0.02, "{all_m} {shaded_m}");
    assert!(rows.iter().any(|row| (number(&row["true_x_m"]) - 2.5).abs() > 1.8));
}

#[test]
fn walls_that_cannot_be_are_refused_with_their_line() {
    let desk = Desk::new();
    for (from, to, expected) in [
        ("reflectance = 0.8", "reflectance = 80", "bad.toml:7: `reflectance` of [walls] must be at most 0.99"),
        ("reflectance = 0.8\n", "", "[walls] needs `reflectance`"),
        ("[5.0, 5.0, 3.0]", "[5.0, 5.0]", "bad.toml:6: `to_m` must be [x, y, z]"),
        ("[5.0, 5.0, 3.0]", "[5.0, 0.0, 3.0]", "under 1 cm apart in y"),
        ("[5.0, 5.0, 3.0]", "[3.0, 5.0, 3.0]", "LED 2 is outside the walls"),
        ("[0.0, 0.0, 0.0]", "[0.0, 0.0, 1.0]", "`height_m` is 0.85, but the floor is at 1.0 m"),
    ] {
        desk.write("bad.toml", office_text().replacen(from, to, 1));
        let said = desk.stderr("run --room bad.toml", 2);
        assert!(said.contains(expected), "{said}");
    }
    assert!(desk.stderr("run --room office --at 6,1", 2).contains("outside the walls"));
}
