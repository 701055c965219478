//! The room that a measured test signal gives.

use toml_edit::Array;

use crate::Result;
use crate::dsp::probe::ProbeResult;
use crate::io::RoomFile;
use crate::io::room::RoomPart;

/// One spot shows no model error, so the room is given that of a typical bench: a photodiode that leans by 2°, and
/// beams a few degrees from their data sheets'.
const TYPICAL_GAIN_ERROR: f64 = 0.035;

/// Each LED's `gain`, where it was heard from a known spot that has it in view.
pub(super) fn gains(file: &RoomFile, measured: &ProbeResult, at_m: Option<[f64; 2]>) -> Vec<Option<f64>> {
    let room = &file.room;
    let gain = |led: usize| {
        let expected = room.gain(led, room.point(at_m?));
        (expected > 0.0).then_some(room.leds[led].gain * measured.channel_gain(led)? / expected)
    };
    (0..room.leds.len()).map(gain).collect()
}

pub(super) fn calibrated(file: &RoomFile, measured: &ProbeResult, gains: &[Option<f64>]) -> Result<RoomFile> {
    let mut edit = file.edit()?;
    for (led, gain) in gains.iter().enumerate().filter_map(|(led, gain)| Some((led, (*gain)?))) {
        edit.set(RoomPart::Led(led), "gain", format!("{gain:.5e}").parse().unwrap_or(gain));
    }
    for (led, gain) in gains.iter().enumerate() {
        match measured.leakage(led) {
            Some(leakage) if leakage != 0.0 => {
                edit.set(RoomPart::Led(led), "leakage", format!("{leakage:.3e}").parse().unwrap_or(leakage));
            }
            // A gain that was measured with the leakage in it must not have that subtracted as well.
            None if gain.is_none() => {}
            _ => edit.remove(RoomPart::Led(led), "leakage"),
        }
    }
    let points = measured.response.points();
    let frequencies: Array = points.iter().map(|(hz, _)| *hz as i64).collect();
    let levels: Array = points.iter().map(|(_, db)| (db * 1e3).round() / 1e3 + 0.0).collect();
    // Beacons alone show no response.
    if file.room.driven_leds().next().is_some() {
        edit.set(RoomPart::Table("receiver"), "response_hz", frequencies);
        edit.set(RoomPart::Table("receiver"), "response_db", levels);
    }
    let gain_error = file.room.gain_error.unwrap_or(0.0).max(TYPICAL_GAIN_ERROR);
    edit.set(RoomPart::Table("calibration"), "gain_error", gain_error);
    edit.finish("the measured room")
}
