//! The attitude of each row of a table.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::form::{FORMS, Form, Kind, UP};
use crate::dsp::optics::Attitude;
use crate::io::table::Sheet;
use crate::{Error, Result};

/// What the columns of an attitude are like.
const PARTS: [&str; 8] = ["tilt_deg", "roll_deg", "pitch_deg", "yaw_deg", "qw", "q_w", "quat", "quaternion"];
/// Two forms agree if their axes are within this angle.
const AGREEMENT_DEG: f64 = 1.0;

/// A row's attitude, or what is wrong with it.
type Found = Result<Attitude, Lack>;

#[derive(Clone)]
enum Lack {
    EmptyCell,
    Fault(String),
}

/// What was measured; `None` where a row gives none. Whatever is left out or assumed is added to the sheet's doubts,
/// with `consequence` for a row. With `is_sample`, these rows speak for the table, which is refused if most are faulty.
pub(crate) fn read(sheet: &mut Sheet, consequence: &str, is_sample: bool) -> Result<Vec<Option<Attitude>>> {
    let Some(rows) = read_best_form(sheet)? else {
        sheet.warn_of_lookalikes(&PARTS, FORMS);
        return Ok(vec![None; sheet.rows()]);
    };
    let is_faulty = |found: &&Found| matches!(found, Err(Lack::Fault(_)));
    let is_wrong_form = is_sample && rows.iter().filter(is_faulty).count() > rows.iter().flatten().count();
    for (row, found) in rows.iter().enumerate() {
        let cause = match found {
            Ok(_) => continue,
            Err(Lack::Fault(fault)) if is_wrong_form => return Err(Error::bad_input(fault).at(sheet.location(row))),
            Err(Lack::Fault(fault)) => fault,
            Err(Lack::EmptyCell) => "a cell of the attitude is empty",
        };
        sheet.doubts.about_row(sheet.location(row), format!("{cause}; {consequence}"));
    }
    let has_direction = Form::all_in(&sheet.headings).iter().any(|form| form.columns.len() > 1);
    if !has_direction && rows.iter().flatten().any(|attitude| attitude.turn(UP)[2] < 1.0) {
        let text = "there is no column `tilt_azimuth_deg`, so every tilt is taken to be towards +x";
        sheet.doubts.about_table(sheet.header_location(), text);
    }
    if is_sample && tilts_look_like_radians(sheet) {
        let text = "`tilt_deg` and `tilt_azimuth_deg` look like radians; if they are, end their names in `_rad`";
        sheet.doubts.about_table(sheet.header_location(), text);
    }
    Ok(rows.into_iter().map(Result::ok).collect())
}

/// What is to be simulated; `None` if the table has no attitude. A row or a column that would be ignored is refused.
pub(crate) fn read_for_simulation(sheet: &mut Sheet) -> Result<Option<Vec<Attitude>>> {
    sheet.doubts = Default::default();
    let rows = read_best_form(sheet)?;
    if rows.is_none() {
        sheet.warn_of_lookalikes(&PARTS, FORMS);
    }
    if let Some(warning) = sheet.doubts.warnings().first() {
        return Err(Error::bad_input(warning));
    }
    let whole = |(row, found): (usize, Found)| match found {
        Ok(attitude) => Ok(attitude),
        Err(Lack::Fault(fault)) => Err(Error::bad_input(fault).at(sheet.location(row))),
        Err(Lack::EmptyCell) => {
            Err(Error::bad_input("the attitude needs its numbers in every row").at(sheet.location(row)))
        }
    };
    rows.map(|rows| rows.into_iter().enumerate().map(whole).collect()).transpose()
}

/// A whole rotation is preferred, since it also turns a photodiode that is mounted askew. Where tilt columns
/// contradict it, it is in other axes than the room's, and they are taken.
fn read_best_form(sheet: &mut Sheet) -> Result<Option<Vec<Found>>> {
    let (tilts, rotations): (Vec<Form>, Vec<Form>) =
        Form::all_in(&sheet.headings).into_iter().partition(|form| form.kind == Kind::Tilt);
    let (tilt, rotation) = match (tilts.first(), rotations.first()) {
        (None, None) => return Ok(None),
        (Some(form), None) | (None, Some(form)) => return read_form(sheet, form).map(Some),
        (Some(tilt), Some(rotation)) => (tilt, rotation),
    };
    let tilts = read_form(sheet, tilt)?;
    let Some(rotations) = read_form(sheet, rotation).ok().filter(|rotations| agree(rotations, &tilts)) else {
        let [taken, ignored] = [tilt, rotation].map(|form| form.names(&sheet.headings));
        sheet
            .doubts
            .about_table(sheet.header_location(), format!("the columns {ignored} contradict {taken}, and are ignored"));
        return Ok(Some(tilts));
    };
    Ok(Some(rotations.into_iter().zip(tilts).map(|(rotation, tilt)| rotation.or(tilt)).collect()))
}

fn read_form(sheet: &Sheet, form: &Form) -> Result<Vec<Found>> {
    let columns =
        form.columns.iter().map(|&(index, name)| sheet.numbers_at(index, name)).collect::<Result<Vec<_>>>()?;
    let of_row = |row: usize| {
        let values: Option<Vec<f64>> = columns.iter().map(|column| column[row]).collect();
        form.attitude(&values.ok_or(Lack::EmptyCell)?, &sheet.headings).map_err(Lack::Fault)
    };
    Ok((0..sheet.rows()).map(of_row).collect())
}

/// A receiver that is all but level leans every way, so its azimuths in degrees do not keep within 2π.
fn tilts_look_like_radians(sheet: &Sheet) -> bool {
    let angles = |name| sheet.numbers(name).unwrap_or_default().into_iter().flatten().collect::<Vec<f64>>();
    let (tilts, azimuths) = (angles("tilt_deg"), angles("tilt_azimuth_deg"));
    let are_within = |angles: &[f64], limit: f64| angles.iter().all(|angle| angle.abs() <= limit);
    let is_any_turned = tilts.iter().any(|&tilt| tilt != 0.0) && !are_within(&azimuths, 1.0);
    is_any_turned && are_within(&tilts, FRAC_PI_2) && are_within(&azimuths, 1.01 * TAU)
}

/// A rotation that faces the floor beside a sound tilt contradicts it too.
fn agree(rotations: &[Found], tilts: &[Found]) -> bool {
    let cosine = |a: &Attitude, b: &Attitude| a.turn(UP).iter().zip(b.turn(UP)).map(|(a, b)| a * b).sum::<f64>();
    rotations.iter().zip(tilts).all(|pair| match pair {
        (Ok(rotation), Ok(tilt)) => cosine(rotation, tilt) > AGREEMENT_DEG.to_radians().cos(),
        (Err(Lack::Fault(_)), Ok(_)) => false,
        _ => true,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::optics::Tilt;
    use crate::io::table::{Subject, Table};

    /// The attitudes of rows under these columns, and the warnings.
    fn found(columns: &str, rows: &str) -> Result<(Vec<Option<Attitude>>, Vec<String>)> {
        let mut sheet = Table::of_text("t.csv", format!("{columns}\n{rows}\n")).sheet(Subject::Other(|_| true))?;
        Ok((read(&mut sheet, "it is left out", true)?, sheet.doubts.warnings()))
    }

    #[test]
    fn every_form_gives_the_same_axis() {
        for (columns, cells, warnings) in [
            ("tilt_deg,tilt_azimuth_deg", "20,90", 0),
            ("Tilt (rad),Tilt azimuth (rad)", "-0.349066,-1.570796", 0),
            ("yaw_deg,pitch_deg,roll_deg", "90,20,0", 0),
            ("Yaw [°],Pitch (degrees),Roll (radians)", "90,20,0", 0),
            ("imu.roll_rad,imu.pitch_rad,imu.yaw_rad", "-0.349066,0,0", 0),
            (
                "pose.orientation.x,pose.orientation.y,pose.orientation.z,pose.orientation.w",
                "-0.173648,0,0,0.984808",
                0,
            ),
            ("x,y,z,w", "-0.173648,0,0,0.984808", 0),
            (
                "motionQuaternionX(R),motionQuaternionY(R),motionQuaternionZ(R),motionQuaternionW(R)",
                "-0.173648,0,0,0.984808",
                0,
            ),
            ("q0,q1,q2,q3", "0.984808,-0.173648,0,0", 0),
            ("Quat_q0,Quat_q1,Quat_q2,Quat_q3", "0.984808,-0.173648,0,0", 0),
            ("tilt_deg,tilt_azimuth_deg,roll_deg,pitch_deg,yaw_deg", "20,90,180,0,0", 1),
        ] {
            let (rows, said) = found(columns, cells).unwrap();
            let Tilt { angle_deg, azimuth_deg } = Tilt::of(rows[0].expect(columns).turn(UP));
            assert!((angle_deg - 20.0).abs() < 1e-3 && (azimuth_deg - 90.0).abs() < 1e-3, "{columns}");
            assert_eq!(said.len(), warnings);
        }
    }

    #[test]
    fn what_makes_no_attitude_is_named() {
        let said = |columns, rows| found(columns, rows).unwrap().1.join("\n");
        assert!(said("roll,pitch,yaw", "1,2,3").starts_with("t.csv:1: the columns `roll`, `pitch`, `yaw` are ignored"));
        assert!(said("Euler_X (deg),Euler_Y (deg)", "1,2").contains("`Euler_X (deg)`, `Euler_Y (deg)` are ignored"));
        assert!(said("tilt_deg,azimuth_deg", "10,90").contains("no column `tilt_azimuth_deg`"));
        assert!(said("tilt_deg,tilt_azimuth_deg", "0.26,4.71").contains("look like radians"));
        assert_eq!(said("tilt_deg,tilt_azimuth_deg", "0.26,270") + &said("tilt_deg", "0"), "");
        let refusal = |columns, cells| found(columns, cells).err().unwrap().to_string();
        assert!(refusal("qw,qx,qy,qz", "0,0,0,0").starts_with("t.csv:2: `qw`, `qx`, `qy`, `qz` must make"));
        assert!(refusal("tilt_deg", "120").starts_with("t.csv:2: by `tilt_deg` the photodiode faces away"));
    }

    #[test]
    fn a_few_bad_rows_cost_only_themselves() {
        let (rows, said) = found("qw,qx,qy,qz", "1,0,0,0\n0,0,0,0\n1,0,0,0\n1,0,,0\n1,,0,0").unwrap();
        assert_eq!(rows.iter().map(Option::is_some).collect::<Vec<_>>(), [true, false, true, false, false]);
        assert!(said[0].starts_with("t.csv:3: `qw`, `qx`, `qy`, `qz` must make") && said[0].ends_with("(1 in all)"));
        assert_eq!(said[1], "t.csv:5: a cell of the attitude is empty; it is left out (2 in all)");
    }
}
