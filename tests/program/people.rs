//! People and hands in the simulated room.

use vlpc::dsp::channel::{Grip, Holder, Person, Scene, Walk};
use vlpc::dsp::optics::Tilt;
use vlpc::io::RoomFile;

use crate::support::{Desk, number, project};

fn scene(walk: Walk) -> Scene {
    Scene::new(RoomFile::load("office").unwrap().room, walk)
}

/// The LEDs whose light is less in `scene` than in `clear`.
fn shaded(scene: &Scene, clear: &Scene, time_s: f64) -> Vec<usize> {
    (0..4).filter(|&led| scene.gains(time_s)[led] < clear.gains(time_s)[led]).collect()
}

#[test]
fn a_body_shades_the_rays_that_pass_through_it_and_none_that_pass_over_it() {
    let clear = scene(Walk::still([2.5, 2.5]));
    // The ray to LED 4 passes a head 1.75 m up at 0.52 m along x and y.
    let standing = |at_m| shaded(&clear.clone().with_people(vec![Person::new(Walk::still(at_m))]), &clear, 0.0);
    assert_eq!([[2.9, 2.9], [3.1, 3.1], [3.15, 3.15], [2.9, 3.15]].map(standing), [vec![3], vec![3], vec![], vec![]]);

    let passing = clear.clone().with_people(vec![Person::new(Walk::along(&[[0.0, 2.9], [5.0, 2.9]], 1.0))]);
    assert_eq!([1.0, 2.1, 2.5, 2.9].map(|time_s| shaded(&passing, &clear, time_s)), [vec![], vec![2], vec![], vec![3]]);
}

#[test]
fn a_holder_follows_the_receiver_and_tilts_it_towards_themselves_as_measured() {
    let clear = scene(Walk::along(&[[1.0, 1.0], [4.0, 4.0]], 0.01));
    let mut holder = Holder::new(1);
    holder.person = Some(Person::new(Walk::still([0.0; 2])));
    assert_eq!(shaded(&clear.clone().with_holder(Some(holder.clone())), &clear, 210.0), [0]);

    for (grip, expected_deg) in [(Grip::SITTING, [41.4, 7.7]), (Grip::WALKING, [29.7, 7.8])] {
        holder.grip = Some(grip);
        let held = clear.clone().with_holder(Some(holder.clone()));
        let tilts: Vec<Tilt> = (0..4000).map(|step| Tilt::of(held.pose(0.1 * f64::from(step)).normal)).collect();
        let mean_deg = tilts.iter().map(|tilt| tilt.angle_deg).sum::<f64>() / 4000.0;
        let deviation_deg = (tilts.iter().map(|tilt| (tilt.angle_deg - mean_deg).powi(2)).sum::<f64>() / 4000.0).sqrt();
        assert!((mean_deg - expected_deg[0]).abs() < 0.3 && (deviation_deg - expected_deg[1]).abs() < 0.5);
        assert!((tilts[100].azimuth_deg.rem_euclid(360.0) - 225.0).abs() < 1e-6);
    }
}

#[test]
fn under_nine_leds_a_hand_held_receiver_with_no_imu_knows_its_error() {
    let desk = Desk::new();
    let office = std::fs::read_to_string(project("flowgraphs/rooms/office.toml")).unwrap();
    let led = |index: usize| {
        let [x_m, y_m] = [index % 3, index / 3].map(|step| 1.0 + 1.5 * step as f64);
        format!("[[led]]\nposition_m = [{x_m:?}, {y_m:?}, 3.0]\ngain = 10000\n")
    };
    desk.write("nine.toml", office.split("[[led]]").next().unwrap().to_owned() + &(0..9).map(led).collect::<String>());
    desk.run("run --room nine.toml --rate 0 --seconds 15 --set room.walk=random --set room.speed_m_s=0.5 --set room.hand=walking --log run.jsonl", 0);
    let rows = desk.rows("run.jsonl");
    let is_covered = |row: &&serde_json::Value| {
        let error_m =
            (number(&row["x_m"]) - number(&row["true_x_m"])).hypot(number(&row["y_m"]) - number(&row["true_y_m"]));
        error_m < 3.0 * number(&row["expected_rmse_m"]) && error_m < 0.3
    };
    let covered = rows.iter().filter(is_covered).count();
    assert!(covered >= 270, "{covered} of {}", rows.len());
}

#[test]
fn people_walk_by_the_seed_and_bad_ones_are_refused() {
    let desk = Desk::new();
    let record = |more: &str| {
        desk.run(&format!("run --room office --at 2,2 --seconds 2 --noise 0 --rate 0 --record a.wav {more}"), 0);
        desk.read("a.wav")
    };
    let crowded = record("--set room.people=20");
    assert!(crowded == record("--set room.people=20") && crowded != record(""));
    for bad in ["people=1000", "bodies=[{radius_m=-1}]", "bodies=[{waypoints_m=[[9,9]]}]", "hand=lying"] {
        let said = desk.stderr(&format!("run --room office --set room.{bad}"), 2);
        assert!(said.contains(bad.split('=').next().unwrap()), "{said}");
    }
}
