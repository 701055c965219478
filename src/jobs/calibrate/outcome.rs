//! What a calibration has found, as text, as JSON and as a page.

use std::fmt::{self, Display, Write};
use std::path::Path;

use serde_json::{Value, json};

use super::floor::FloorFit;
use crate::Result;
use crate::dsp::calibration::{Precision, TermGroup};
use crate::dsp::optics::{LedSet, Room, Tilt};
use crate::dsp::position::Accuracy;
use crate::io::RoomFile;
use crate::io::room::REFLECTANCE_KEYS;
use crate::report::calibration::{FittedRoom, group_key};
use crate::report::numbers::error_figures;
use crate::report::page::Page;

/// An LED whose readings stray by more than this share, even when calibrated, is worth a look.
const SUSPECT_ERROR: f64 = 0.15;

/// A model's label, and its error at the points that were checked; `None` if it gave no fix.
pub(super) type ErrorLine = (&'static str, Option<Accuracy>);

/// What a calibration has found. It prints as the command's summary.
pub struct Calibrated {
    room: RoomFile,
    found: Found,
    notes: Vec<String>,
}

#[expect(clippy::large_enum_variant, reason = "a job makes one")]
pub(super) enum Found {
    Room(Fit),
    Floor(FloorFit),
}

impl Found {
    /// The fitted room, and the standard deviation of its fixes.
    fn fitted(&self) -> (&Room, f64) {
        match self {
            Self::Room(fit) => (&fit.fitted.room, fit.position_error_m),
            Self::Floor(fit) => (&fit.calibration.room, fit.calibration.position_error_m),
        }
    }
}

impl Calibrated {
    pub(super) fn new(mut found: Found, given: &RoomFile, notes: Vec<String>) -> Result<Self> {
        if let Found::Room(fit) = &mut found {
            fit.warnings.extend(fit.led_warnings());
        }
        let (room, position_error_m) = found.fitted();
        let room = given.calibrated(room, position_error_m, &format!("{} (calibrated)", given.name))?;
        Ok(Self { room, found, notes })
    }

    /// The fitted room, to use or to [save](RoomFile::save).
    pub fn room(&self) -> &RoomFile {
        &self.room
    }

    /// The standard deviation of a fix on each axis, which the room's budget has too.
    pub fn position_error_m(&self) -> f64 {
        self.found.fitted().1
    }

    /// What is doubtful about the readings or the fit.
    pub fn warnings(&self) -> &[String] {
        let (Found::Room(Fit { warnings, .. }) | Found::Floor(FloorFit { warnings, .. })) = &self.found;
        warnings
    }

    /// The fields that the command gives under `--json`.
    pub fn fields(&self) -> Value {
        let mut value = match &self.found {
            Found::Room(fit) => fit.value(),
            Found::Floor(fit) => fit.value(),
        };
        value["notes"] = self.notes.clone().into();
        value
    }

    /// Writes a page of plots: the error over the floor, each LED's beam, and the error before and after.
    pub fn save_report(&self, path: impl AsRef<Path>) -> Result<()> {
        Page::check_name(path.as_ref())?;
        let page = match &self.found {
            Found::Room(fit) => fit.page()?,
            Found::Floor(fit) => fit.page()?,
        };
        page.save(path.as_ref())
    }
}

impl Display for Calibrated {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.found {
            Found::Room(fit) => f.write_str(&fit.findings_text()),
            Found::Floor(fit) => fit.lines().iter().try_for_each(|[label, text]| writeln!(f, "{label:16} {text}")),
        }
    }
}

/// A fit to either kind of readings.
pub(super) struct Fit {
    /// What stands for the readings in messages.
    pub source_name: String,
    pub fitted: FittedRoom,
    /// The LEDs that a warning has already named as poorly known.
    pub unfitted: LedSet,
    pub position_error_m: f64,
    /// What the `errors` are of.
    pub heading: String,
    pub errors: Vec<ErrorLine>,
    /// The JSON fields of this kind of calibration.
    pub fields: Value,
    pub warnings: Vec<String>,
}

/// A fit to the room of `file`, as yet with no rows or checks.
pub(super) fn fitted_room(
    file: &RoomFile,
    room: Room,
    groups: Vec<TermGroup>,
    precision: Precision,
    led_errors: Vec<f64>,
) -> FittedRoom {
    let (given, unplaced) = (file.room.clone(), file.unplaced);
    FittedRoom { given, unplaced, room, groups, precision, led_errors, rows: Vec::new(), checks: Vec::new() }
}

impl Fit {
    fn led_warnings(&self) -> Vec<String> {
        let errors = self.fitted.led_errors.iter().enumerate();
        let suspects = errors.filter(|&(led, &error)| error > SUSPECT_ERROR && !self.unfitted.contains(led));
        let warning = |(led, error): (usize, &f64)| {
            let (number, percent) = (led + 1, error * 100.0);
            format!(
                "LED {number} is still off by {percent:.0} %; check its `position_m`, and that `rss{number}` is its column"
            )
        };
        suspects.map(warning).collect()
    }

    fn value(&self) -> Value {
        let FittedRoom { room, precision, .. } = &self.fitted;
        let of_led = |index: usize| {
            let (led, sure) = (&room.leds[index], &precision.leds[index]);
            let tilt = Tilt::of(led.axis);
            json!({
                "gain": led.gain,
                "lambertian_order": led.lambertian_order,
                "error": self.fitted.led_errors[index],
                "position_m": led.position_m,
                "tilt_deg": tilt.angle_deg,
                "tilt_azimuth_deg": tilt.azimuth_deg,
                "standard_errors": {
                    "level": sure.level,
                    "lambertian_order": sure.order,
                    "position_m": sure.position_m,
                    "tilt_deg": sure.tilt_deg,
                },
            })
        };
        let [resting, mounting] = [room.receiver.normal, room.receiver.mounting].map(Tilt::of);
        let mut value = json!({
            "points": self.fitted.rows.len(),
            "leds": (0..room.leds.len()).map(of_led).collect::<Value>(),
            "receiver": {
                "lambertian_order": room.receiver.lambertian_order,
                "tilt_deg": resting.angle_deg,
                "tilt_azimuth_deg": resting.azimuth_deg,
                "mounting_tilt_deg": mounting.angle_deg,
                "mounting_azimuth_deg": mounting.azimuth_deg,
                "standard_errors": {
                    "lambertian_order": precision.photodiode_order,
                    "tilt_deg": precision.resting_tilt_deg,
                    "mounting_tilt_deg": precision.mounting_deg,
                },
            },
            "terms": self.fitted.groups.iter().copied().map(group_key).collect::<Value>(),
            "residual_map": room.leds.iter().any(|led| led.residual_map.is_some()),
            "gain_error": room.gain_error,
            "position_error_m": self.position_error_m,
            "warnings": self.warnings,
        });
        if let Some(walls) = room.walls {
            let named = |shares: [f64; 3]| Value::from_iter(REFLECTANCE_KEYS.into_iter().zip(shares));
            value["walls"] = named(walls.reflectances());
            value["walls"]["standard_errors"] = named(precision.reflectances);
        }
        for (key, own) in self.fields.as_object().into_iter().flatten() {
            value[key] = own.clone();
        }
        value
    }

    fn findings_text(&self) -> String {
        let table = self.fitted.led_table();
        let width = |column: usize| table.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let mut text = String::new();
        for row in &table {
            let cells = row.iter().enumerate().map(|(column, cell)| format!("{cell:>0$}", width(column)));
            let _ = writeln!(text, "{}", cells.collect::<Vec<_>>().join("  "));
        }
        let _ = writeln!(text, "\n{}\n\n{}", self.fitted.remarks().join("\n"), self.heading);
        for [label, figures] in self.error_table() {
            let _ = writeln!(text, "  {label:28}  {figures}");
        }
        text
    }

    fn page(&self) -> Result<Page> {
        let mut page = Page::new(&format!("Calibration from {}", self.source_name));
        page.warnings(&self.warnings, &self.source_name);
        page.paragraph(&format!("{}.", self.heading));
        page.table(&[], self.error_table());
        page.heading("Over the floor");
        self.fitted.floor_figures().iter().try_for_each(|(plot, caption)| page.plot(plot, caption))?;
        page.heading("What was fitted");
        let table = self.fitted.led_table();
        page.table(&table[0].iter().map(String::as_str).collect::<Vec<_>>(), &table[1..]);
        self.fitted.remarks().iter().for_each(|remark| page.paragraph(remark));
        page.heading("Beams");
        self.fitted.beam_figures().iter().try_for_each(|(plot, caption)| page.plot(plot, caption))?;
        Ok(page)
    }

    fn error_table(&self) -> Vec<[String; 2]> {
        let points = self.fitted.checks.len();
        let describe = |accuracy: &Accuracy| error_figures(accuracy.median_m, accuracy.p95_m, accuracy.rms_m);
        let told = |accuracy: &Option<Accuracy>| match accuracy {
            Some(accuracy) if accuracy.fixes == points => describe(accuracy),
            Some(accuracy) => format!("{}; {} with no fix", describe(accuracy), points - accuracy.fixes),
            None => "no fix".to_owned(),
        };
        self.errors.iter().map(|(label, accuracy)| [(*label).to_owned(), told(accuracy)]).collect()
    }
}
