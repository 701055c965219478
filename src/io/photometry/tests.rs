use proptest::prelude::*;

use super::*;
use crate::io::fuzz;

fn angles_deg() -> impl Iterator<Item = f64> {
    (0..=18).map(|step| 5.0 * f64::from(step))
}

/// cos³ γ, and a part that is brighter along C0 than along C90, but averages to nothing around the axis.
fn intensities(planes_deg: &[f64], lopsided: f64) -> Vec<f64> {
    let intensity = |plane_deg: f64, angle_deg: f64| {
        let (sine, cosine) = angle_deg.to_radians().sin_cos();
        400.0 * cosine.powi(3) * (1.0 + lopsided * sine * (2.0 * plane_deg.to_radians()).cos())
    };
    planes_deg
        .iter()
        .flat_map(|&plane_deg| angles_deg().map(move |angle_deg| intensity(plane_deg, angle_deg)))
        .collect()
}

fn joined(numbers: impl IntoIterator<Item = f64>, separator: &str) -> String {
    numbers.into_iter().map(|number| format!("{number:.4}{separator}")).collect()
}

fn every_15_deg(from_deg: i32, to_deg: i32) -> Vec<f64> {
    (from_deg..=to_deg).step_by(15).map(f64::from).collect()
}

fn ies(tilt: &str, planes_deg: &[f64], lopsided: f64, separator: &str) -> String {
    let numbers = angles_deg().chain(planes_deg.iter().copied()).chain(intensities(planes_deg, lopsided));
    let (count, numbers) = (planes_deg.len(), joined(numbers, separator));
    format!("IESNA:LM-63-2002\n[TEST] made up\n{tilt}\n1 -1 1.0 19 {count} 1 2 0 0 0\n1 1 9.5\n{numbers}\n")
}

fn eulumdat(symmetry: u8, stored_deg: &[f64], lopsided: f64) -> String {
    let head = format!("Maker\n1\n{symmetry}\n24\n15\n19\n5\n{}2\n{}", "\n".repeat(18), "LED 9 W\n".repeat(12));
    let numbers = [0.5; 10].into_iter().chain(every_15_deg(0, 345)).chain(angles_deg());
    head + &joined(numbers.chain(intensities(stored_deg, lopsided)), "\n")
}

#[test]
fn every_symmetry_of_either_format_averages_to_the_same_beam() {
    let round = [ies("TILT=NONE", &[0.0], 0.0, " "), eulumdat(1, &[0.0], 0.0).replace('.', ",")];
    let lopsided = [
        ies("TILT = INCLUDE\n1\n2\n0 90\n1 0.9", &every_15_deg(0, 90), 0.5, ",\n"),
        ies("TILT=NONE", &every_15_deg(90, 270), 0.5, "\t"),
        ies("TILT=NONE", &every_15_deg(0, 360), 0.5, " "),
        ies("TILT=NONE", &every_15_deg(0, 345), 0.5, " "),
        eulumdat(0, &every_15_deg(0, 345), 0.5),
        eulumdat(2, &every_15_deg(0, 180), 0.5),
        eulumdat(3, &every_15_deg(270, 450), 0.5),
        eulumdat(4, &every_15_deg(0, 90), 0.5),
    ];
    // sin γ cos³ γ is at most 0.325.
    for (texts, asymmetry) in [(&round[..], 0.0), (&lopsided[..], 0.5 * 0.325)] {
        for text in texts {
            let lamp = LampBeam::parse("f", text).unwrap();
            assert!(
                (lamp.lambertian_order - 3.0).abs() < 1e-3 && (lamp.beam.factor(50.0) - 1.0).abs() < 1e-3,
                "{text}"
            );
            assert!((lamp.asymmetry - asymmetry).abs() < 1e-3, "{text}");
        }
    }
}

#[test]
fn a_fault_is_named_with_its_line() {
    let (ies, eulumdat) = (ies("TILT=NONE", &[0.0], 0.0, " "), eulumdat(1, &[0.0], 0.0));
    for (text, expected) in [
        ("x_m,y_m\n1,2,3\n".to_owned(), "f:2: it is neither IES"),
        (ies.replace("19 1 1 2", "19 1 2 2"), "f:4: it has photometry of type A or B"),
        (ies.replace("19 1 1 2", "1e9 1 1 2"), "f:4: the number of vertical angles must be a whole number"),
        (ies.replace(" 10.0000", " 4"), "f:6: a vertical angle must be above the one before"),
        (ies.replacen("\n0.0000", "\n2", 1), "f: it has no intensity straight down"),
        (ies[..ies.len() - 30].to_owned(), "f:6: it ends before an intensity"),
        (eulumdat.replace("400.0000", "bright"), "f:92: an intensity must be a number, not `bright`"),
    ] {
        let error = LampBeam::parse("f", &text).unwrap_err().to_string();
        assert!(error.starts_with(expected), "{error}");
    }
}

proptest! {
    #![proptest_config(fuzz::config())]

    #[test]
    fn fuzz_photometric_files_are_refused_or_give_a_finite_beam(bytes in fuzz::damaged(vec![
        ies("TILT=NONE", &[0.0, 90.0], 0.5, " ").into(),
        eulumdat(1, &[0.0], 0.0).into(),
    ])) {
        match LampBeam::parse("f", &String::from_utf8_lossy(&bytes)) {
            Ok(lamp) => prop_assert!(lamp.lambertian_order.is_finite() && lamp.beam.factor(33.0).is_finite()),
            Err(error) => prop_assert!(error.exit_status() == 2 && error.to_string().starts_with("f:")),
        }
    }
}
