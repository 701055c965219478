use proptest::prelude::*;

use super::*;
use crate::io::fuzz;

const DESK: &str = BUILT_IN_ROOMS[0].1;

const ROOM: &str = "\
[receiver]
height_m = 0.8
area_m2 = 1e-4
[[led]]
position_m = [0, 0, 2.5]
tone_hz = 215
[[led]]
position_m = [2, 0, 2.5]
gain = 3 # measured
[[led]]
position_m = [1, 2, 2.5]
half_power_angle_deg = 45
";

fn changed(from: &str, to: &str) -> Result<RoomFile> {
    assert!(ROOM.contains(from));
    RoomFile::parse("lab.toml", &ROOM.replacen(from, to, 1))
}

#[test]
fn built_in_rooms_load_by_name() {
    for (name, _) in BUILT_IN_ROOMS {
        assert!(RoomFile::load(name).unwrap().path.is_none());
    }
    assert_eq!(RoomFile::load("desk").unwrap().room.leds[3].position_m, [1.0, 1.0, 1.0]);
    assert!(RoomFile::load("dsek").unwrap_err().to_string().contains("built-in rooms are: desk"));
}

#[test]
fn a_response_has_a_level_for_each_of_its_rising_frequencies() {
    let read = |keys: &str| changed("[[led]]", &format!("{keys}\n[[led]]")).map_err(|error| error.to_string());
    let file = read("response_hz = [1000, 3000]\nresponse_db = [0, -6]").unwrap();
    assert_eq!(file.room.receiver.response.db_at(2000.0), -3.0);
    assert!(read("response_hz = [1000, 3000]").unwrap_err().contains("2 frequencies, but `response_db` has 0"));
    assert!(read("response_hz = [5, 5]\nresponse_db = [0, 1]").unwrap_err().contains("above the one before"));
}

#[test]
fn keys_mean_what_the_manual_says() {
    let file = changed("[[led]]", "Tilt_Deg = 30\ntilt_azimuth_deg = 90\n[BUDGET]\ntotal_power = 2\n[[led]]").unwrap();
    let [x, y, z] = file.room.receiver.normal;
    assert!(x.abs() < 1e-12 && (y - 0.5).abs() < 1e-12 && (z * z - 0.75).abs() < 1e-12);
    assert!((file.room.leds[2].lambertian_order - 2.0).abs() < 1e-12);
    assert_eq!((file.room.leds[0].gain, file.room.leds[0].tone_hz), (1.0, Some(215.0)));
    let budget = file.budget(Budget::sound_card(3, 1e-3));
    assert_eq!((budget.total_power, budget.dc_bias), (2.0, 1.0));
    assert!(file.gives_budget_key("total_power") && file.missing_budget_keys().len() == 12);
    assert_eq!(file.led_location(1), "lab.toml:11");
}

#[test]
fn a_gain_that_was_forgotten_among_far_larger_ones_is_named() {
    assert!(RoomFile::parse("lab.toml", ROOM).unwrap().warnings.is_empty());
    let warnings = changed("gain = 3", "gain = 7000").unwrap().warnings;
    assert!(warnings[0].starts_with("lab.toml:4: LED 1 has no `gain`"), "{warnings:?}");
}

#[test]
fn a_beam_file_lies_beside_its_room_and_an_edited_copy_needs_none() {
    let folder = tempfile::tempdir().unwrap();
    let lamp = "TILT=NONE\n1 -1 1 4 2 1 2 0 0 0 1 1 9\n0 20 40 60\n0 90\n100 99 90 5\n100 95 50 1\n";
    std::fs::write(folder.path().join("lamp.ies"), lamp).unwrap();
    let text = ROOM.replace("half_power_angle_deg = 45", "") + "[optics]\nbeam_file = 'lamp.ies'\n";
    std::fs::write(folder.path().join("room.toml"), text).unwrap();
    let file = RoomFile::load(folder.path().join("room.toml")).unwrap();
    assert!(file.warnings[0].contains("lamp.ies: the beam is not round: it strays by 20 %"), "{:?}", file.warnings);
    let copy = file.edit().unwrap().finish("copy.toml").unwrap();
    for room in [file.room, copy.room] {
        let intensity = |angle_deg: f64| room.leds[1].intensity(angle_deg.to_radians().cos()).0;
        assert!((intensity(40.0) / intensity(0.0) - 0.7).abs() < 1e-4);
    }
}

#[test]
fn a_fault_is_named_with_its_line() {
    let budget = |keys: &str| format!("[budget]\n{keys}\n[receiver]");
    for (from, to, expected) in [
        ("[1, 2, 2.5]", "[1, 0.001, 3]", ":11: all 3 LEDs are in a line"),
        ("[2, 0, 2.5]", "[2, 0, 0.0]", ":8: LED 2 is not above the receiver (z = 0.0 m, receiver at 0.8 m)"),
        ("gain = 3", "tone_hz = 215.0", ":9: LEDs 1 and 2 have the same tone"),
        ("[2, 0,", "[nan, 0,", ":8: `position_m` of LED 2 must be a finite number, not nan"),
        ("[2, 0, 2.5]", "[2, 0, 2,5]", ":8: `position_m` must be [x, y, z], but has 4 numbers; write decimals"),
        ("0.8", "0,8", ":2: cannot read `height_m = 0,8`: it has a comma in a number"),
        ("gain = 3", "gain = -3", ":9: `gain` of LED 2 must be above 0, not -3"),
        ("gain = 3", "gain = '3'", ":9: `gain` of LED 2 must be a number without quotes"),
        ("gain = 3", "gian = 3", ":9: LED 2 has no key `gian`; did you mean `gain`?"),
        ("gain = 3", "gain = 3\nGain = 4", ":9: `gain` is given again as `Gain`"),
        ("gain = 3", "beacon = true", ":9: a beacon sends its own tone"),
        ("position_m = [2, 0, 2.5]", "", ":7: LED 2 needs `position_m`; measure it, or let `vlpc calibrate`"),
        ("gain = 3", "tilt_deg = 95", ":9: `tilt_deg` of LED 2 must be below 90"),
        ("gain = 3", "beam_factors = [1, 2]", ":7: LED 2 needs `beam_angles_deg`"),
        ("gain = 3", "beam_factors = [1, 2]\nbeam_angles_deg = [5, 9]", ":10: `beam_angles_deg` must be two or more"),
        ("gain = 3", "beam_file = 'none.ies'", ":9: none.ies: cannot read"),
        ("= 45", "= 45\nbeam_file = 'none.ies'", ":12: `beam_file` gives the whole beam"),
        ("[receiver]", "[waveform]\n[receiver]", ":1: [waveform] needs `sample_rate_hz`"),
        (
            "[receiver]",
            "[waveform]\nsample_rate_hz = 96\n[receiver]",
            ":2: `sample_rate_hz` of [waveform] must be at least",
        ),
        (
            "[receiver]",
            "[waveform]\nsample_rate_hz = 48e3\ndata_band_hz = [3e3, 3e4]\n[receiver]",
            ":3: `data_band_hz` must rise",
        ),
        (
            "[receiver]",
            "[waveform]\nsample_rate_hz = 48e3\nframe_s = 0.01\n[receiver]",
            ":3: `frame_s` must be from 3.003e-2",
        ),
        ("height_m = 0.8", "", ":1: [receiver] needs `height_m`"),
        ("[receiver]", "version = 2\nnew = 1\n[receiver]", ":1: this is a version 2 room"),
        ("[receiver]", &budget("dc_bias = 3"), ":2: `max_optical` (2.0, the default) must be above `dc_bias` (3.0)"),
        ("[receiver]", &budget("total_power = 1\nmin_tone_power = 0.5"), ":3: `min_tone_power` (0.5) is more than"),
        ("[[led]]", &"[[led]]\n".repeat(63), "has 65 LEDs with 65 tones, and the limit is 64"),
    ] {
        let error = changed(from, to).unwrap_err();
        assert!(error.to_string().contains(expected) && error.exit_status() == 2, "{error}");
    }
}

#[test]
fn an_edit_keeps_comments_and_is_checked() {
    let file = changed("gain", "GAIN").unwrap();
    let mut edit = file.edit().unwrap();
    edit.set(RoomPart::Led(1), "gain", 4.5);
    edit.set(RoomPart::Led(2), "lambertian_order", 0.7);
    edit.set(RoomPart::Table("budget"), "position_error_m", 0.06);
    let edited = edit.finish("new.toml").unwrap();
    assert!(edited.text.contains("GAIN = 4.5 # measured\n"), "{}", edited.text);
    assert_eq!(edited.room.leds[2].lambertian_order, 0.7);
    assert_eq!(edited.budget(Budget::sound_card(3, 1e-3)).position_error_m, 0.06);

    let mut edit = file.edit().unwrap();
    edit.set(RoomPart::Led(0), "gain", f64::NAN);
    assert!(edit.finish("new.toml").is_err());
}

proptest! {
    #![proptest_config(fuzz::config())]

    #[test]
    fn fuzz_rooms_are_refused_or_give_finite_gains(bytes in fuzz::damaged(vec![
        DESK.into(),
        format!("{ROOM}beacon = false\n[budget]\ndc_bias = 0.5\nmin_tone_power = 0.1\ntotal_power = 2\n").into(),
    ])) {
        match RoomFile::parse("f", &String::from_utf8_lossy(&bytes)) {
            Ok(file) => {
                let at = file.room.point([0.3, 0.4]);
                prop_assert!((0..file.room.leds.len()).all(|led| file.room.gain(led, at).is_finite()));
                prop_assert!(file.budget(Budget::sound_card(3, 1e-3)).max_tone_power() >= 0.0);
            }
            Err(error) => prop_assert!(error.exit_status() == 2 && error.to_string().starts_with("f:")),
        }
    }
}
