//! Calibrates a room from a survey, replays a capture in it, and prints the rows.

use vlpc::io::{Capture, RoomFile, Table};
use vlpc::jobs::{Calibrate, Replay};

fn main() -> vlpc::Result<()> {
    let rough = RoomFile::load("desk")?;
    let calibrated = Calibrate::new(Table::open("samples/survey.csv")?, &rough).run()?;
    println!("{calibrated}");

    let outcome = Replay::new(Capture::open("samples/walk.wav")?, calibrated.room()).smooth(true).run()?;
    for row in outcome.rows() {
        println!("{:.2} s: x {:.4?} m, y {:.4?} m", row.time_s, row.x_m, row.y_m);
    }
    print!("{}", outcome.summary());
    assert!(outcome.rows().iter().all(|row| row.no_fix.is_none()));
    Ok(())
}

#[test]
fn it_runs() {
    main().unwrap();
}
