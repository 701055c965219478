//! A floor of beacons from a floor plan, with their tones planned.

use std::f64::consts::TAU;
use std::fmt::Write;
use std::ops::RangeInclusive;

use crate::dsp::optics::{Led, MAX_FLOOR_LEDS, MAX_LEDS, Point, Receiver, Room};
use crate::dsp::tones::{assign_tones, spread_tones};
use crate::error::within;
use crate::io::table::Subject;
use crate::io::{RoomFile, Table};
use crate::{Error, Result};

/// Unless their number is given, these many tones are tried in turn.
const TONE_COUNTS: [usize; 3] = [36, 48, MAX_LEDS];
/// Until a calibration finds the gains, a beacon overhead is taken to give this share of full scale.
const OVERHEAD_LEVEL: f64 = 0.05;
/// That of a BPW34.
const AREA_M2: f64 = 7.5e-6;
/// Slower light may be seen to flicker, and faster is beyond any sound card.
const TONES_HZ: RangeInclusive<f64> = 1250.0..=190e3;
const COORDINATE_M: RangeInclusive<f64> = -1e4..=1e4;

/// Makes the room file of a floor of beacons, as `vlpc layout` does.
///
/// Its tones are clear of each other's harmonics and of mains light. None is shared by two LEDs in one view, and no
/// two places have the same tones nearest to them.
///
/// ```
/// let file = vlpc::jobs::Layout::grid([12, 8], [3.0, 3.0], 3.5)?.receiver_height_m(0.5).run()?;
/// assert_eq!(file.room.leds.len(), 96);
/// # Ok::<(), vlpc::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Layout {
    places_m: Vec<Point>,
    height_m: f64,
    fov_half_angle_deg: f64,
    lean_deg: f64,
    bounds_m: Option<[[f64; 2]; 2]>,
    tones: Option<usize>,
    band_hz: [f64; 2],
    seed: u64,
}

impl Layout {
    /// For LEDs at these places. The photodiode is at a z of 0, and sees 60° from its axis.
    pub fn new(places_m: Vec<Point>) -> Self {
        Self {
            places_m,
            height_m: 0.0,
            fov_half_angle_deg: 60.0,
            lean_deg: 0.0,
            bounds_m: None,
            tones: None,
            // The octave above mains light.
            band_hz: [3100.0, 6100.0],
            seed: 1,
        }
    }

    /// For so many LEDs along x and along y, row by row from the origin.
    pub fn grid([columns, rows]: [usize; 2], spacing_m: [f64; 2], ceiling_m: f64) -> Result<Self> {
        check_count(columns.saturating_mul(rows))?;
        spacing_m.iter().try_for_each(|&step_m| within("spacing_m", step_m, 0.01..=1000.0).map(drop))?;
        within("ceiling_m", ceiling_m, COORDINATE_M)?;
        let along = |index: usize, axis: usize| (index as f64 * spacing_m[axis] * 1e6).round() / 1e6;
        let place = |led: usize| [along(led % columns, 0), along(led / columns, 1), ceiling_m];
        Ok(Self::new((0..columns * rows).map(place).collect()))
    }

    /// For an LED at each row's `x_m`, `y_m` and `z_m`. Where there is no `z_m`, it is at `ceiling_m`.
    pub fn from_table(table: Table, ceiling_m: Option<f64>) -> Result<Self> {
        let sheet = table.sheet(Subject::Other(|headings| headings.iter().any(|heading| heading.words == ["x"])))?;
        let columns = [sheet.numbers("x_m")?, sheet.numbers("y_m")?, sheet.numbers_if_any("z_m")?];
        let place = |row: usize| {
            let cell = |axis: usize, default_m: Option<f64>, remedy: &str| {
                let given_m = columns[axis].get(row).copied().flatten().or(default_m);
                let message = format!("`{}_m` needs a number within 10 km of 0{remedy}", ["x", "y", "z"][axis]);
                let refusal = || Error::bad_input(message).at(sheet.location(row));
                given_m.filter(|given_m| COORDINATE_M.contains(given_m)).ok_or_else(refusal)
            };
            Ok([cell(0, None, "")?, cell(1, None, "")?, cell(2, ceiling_m, "; or give --ceiling")?])
        };
        Ok(Self::new((0..sheet.rows()).map(place).collect::<Result<_>>()?))
    }

    /// The photodiode's z.
    pub fn receiver_height_m(self, height_m: f64) -> Self {
        Self { height_m, ..self }
    }

    /// How far from its axis the photodiode sees.
    pub fn fov_half_angle_deg(self, fov_half_angle_deg: f64) -> Self {
        Self { fov_half_angle_deg, ..self }
    }

    /// Keeps LEDs of one tone apart for a photodiode that leans this far.
    pub fn lean_deg(self, lean_deg: f64) -> Self {
        Self { lean_deg, ..self }
    }

    /// Two opposite corners of the rectangle that the receiver stays in. LEDs in a line need it.
    pub fn bounds_m(self, bounds_m: [[f64; 2]; 2]) -> Self {
        Self { bounds_m: Some(bounds_m), ..self }
    }

    /// Uses at most this many tones. Otherwise it takes 36, or more if those are too few.
    pub fn tones(self, count: usize) -> Self {
        Self { tones: Some(count), ..self }
    }

    /// The lowest and the highest tone, of which at most an octave is used.
    pub fn band_hz(self, band_hz: [f64; 2]) -> Self {
        Self { band_hz, ..self }
    }

    /// Chooses among the plans that would do.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Plans the tones, and gives the room to use or to [save](RoomFile::save).
    pub fn run(&self) -> Result<RoomFile> {
        let room = self.room()?;
        let given = self.tones.map(|count| within("tones", count, 3..=MAX_LEDS)).transpose()?;
        let counts = given.map_or(TONE_COUNTS.to_vec(), |count| vec![count]);
        let tones = counts.iter().find_map(|&count| assign_tones(&room, count, self.lean_deg, self.seed));
        let tones = tones.ok_or_else(|| {
            let most = given.unwrap_or(MAX_LEDS);
            let remedy = if most < MAX_LEDS { "allow more tones, " } else { "" };
            Error::bad_input(format!(
                "no plan was found with {most} tones, for LEDs that are seen from up to {:.1} m away; {remedy}narrow \
                 the photodiode's field of view, or leave out some LEDs",
                (0..room.leds.len()).map(|led| room.view_radius_m(led, self.lean_deg)).fold(0.0, f64::max)
            ))
        })?;
        let (count, [lowest_hz, highest_hz]) = (tones.iter().max().map_or(0, |last| last + 1), self.band_hz);
        let crowded =
            || Error::bad_parameter("band_hz", format!("has no room for {count} tones; widen it, or raise it"));
        let tones_hz = spread_tones(count, lowest_hz..=highest_hz).ok_or_else(crowded)?;
        RoomFile::parse("the layout", &self.text(tones.iter().map(|&tone| tones_hz[tone])))
    }

    fn room(&self) -> Result<Room> {
        check_count(self.places_m.len())?;
        self.band_hz.iter().try_for_each(|&hz| within("band_hz", hz, TONES_HZ).map(drop))?;
        within("lean_deg", self.lean_deg, 0.0..=45.0)?;
        let fov_half_angle_deg = within("fov_half_angle_deg", self.fov_half_angle_deg, 1.0..=90.0)?;
        let height_m = within("height_m", self.height_m, COORDINATE_M)?;
        self.places_m
            .iter()
            .flatten()
            .try_for_each(|&along_m| within("position_m", along_m, COORDINATE_M).map(drop))?;
        if let Some(led) = self.places_m.iter().position(|&[.., z_m]| z_m <= height_m) {
            return Err(Error::bad_parameter("height_m", format!("is {height_m}, which is not below LED {}", led + 1)));
        }
        let leds = self.places_m.iter().map(|&at_m| Led::at(at_m)).collect();
        Ok(Room::new(leds, Receiver::new(height_m, AREA_M2, fov_half_angle_deg)))
    }

    fn text(&self, tones_hz: impl Iterator<Item = f64>) -> String {
        let Self { height_m, fov_half_angle_deg, .. } = self;
        let mut text = format!(
            "# A floor of beacons, from `vlpc layout`. The gains and the beam are guesses, which `vlpc calibrate` fits.\n\
             version = 1\n\n[optics]\nlambertian_order = 1\n\n[receiver]\nheight_m = {height_m:?}\narea_m2 = {AREA_M2:e}\n\
             fov_half_angle_deg = {fov_half_angle_deg:?}\n"
        );
        text.extend(self.bounds_m.map(|bounds_m| format!("bounds_m = {bounds_m:?}\n")));
        let drop_m = self.places_m.iter().map(|[.., z_m]| z_m - height_m).fold(f64::INFINITY, f64::min);
        let gain = (OVERHEAD_LEVEL * TAU * drop_m * drop_m / (2.0 * AREA_M2)).ceil();
        for ((at_m, tone_hz), number) in self.places_m.iter().zip(tones_hz).zip(1..) {
            let keys = format!("position_m = {at_m:?}\ngain = {gain}\nbeacon = true\ntone_hz = {tone_hz}");
            let _ = write!(text, "\n[[led]] # {number}\n{keys}\n");
        }
        text
    }
}

fn check_count(count: usize) -> Result<()> {
    if (3..=MAX_FLOOR_LEDS).contains(&count) {
        return Ok(());
    }
    Err(Error::bad_input(format!("a layout has 3 to {MAX_FLOOR_LEDS} LEDs, not {count}")))
}
