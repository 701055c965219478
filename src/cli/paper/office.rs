//! The schemes in a room with walls, a hand and people, in the closed loop on samples. The paper has no such experiment.

use indicatif::ProgressIterator;
use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Serialize;

use super::moving::SCHEMES;
use super::results::Results;
use super::study::Study;
use crate::Result;
use crate::blocks::USUAL_NOISE_RMS;
use crate::dsp::allocation::{Budget, Scheme};
use crate::dsp::optics::{Point, Room};
use crate::dsp::position::{Locator, Reading, distance_m};
use crate::dsp::signal::quantile;
use crate::io::RoomFile;
use crate::jobs::Run;
use crate::report::numbers::{length, percent};
use crate::report::plot::{HeatMap, Plot, Series};

const SETTINGS: [&str; 4] =
    ["room.walk='random'", "room.speed_m_s=0.5", "allocator.rate_bps=32000", "allocator.outage=0.01"];
/// Each scene's name, whether the receiver knows the walls, and what else it has.
const SCENES: [(&str, bool, &[&str]); 4] = [
    ("walls unknown", false, &[]),
    ("walls", true, &[]),
    ("walls and tilt", true, &["room.hand='walking'"]),
    ("walls, tilt and people", true, &["room.hand='walking'", "room.holder=true", "room.people=3"]),
];
/// A run has one frame for this many of the study's samples, within these bounds.
const SAMPLES_PER_FRAME: usize = 10;
const FRAMES: [usize; 2] = [10, 20_000];
/// The maps have this many cells along each side.
const CELLS: usize = 20;

#[derive(Serialize)]
struct SceneRun {
    scene: &'static str,
    scheme: Scheme,
    frames: usize,
    outage: Option<f64>,
    /// The share of all frames that brought a payload.
    delivered_share: f64,
    /// The share that had a fix, and the median error of those.
    fix_share: f64,
    median_error_m: Option<f64>,
}

#[derive(Serialize)]
struct FloorError {
    x_m: f64,
    y_m: f64,
    walls_unknown_m: Option<f64>,
    walls_known_m: Option<f64>,
}

pub(super) fn run(study: &Study, results: &mut Results) -> Result<()> {
    let office = RoomFile::built_in("office")?;
    let mut bare = office.clone();
    bare.room.walls = None;
    results.page.heading("In an office");
    map_errors(&office.room, &bare.room, study.seed, results)?;

    let frames = (study.samples / SAMPLES_PER_FRAME).clamp(FRAMES[0], FRAMES[1]);
    let run_scene = |&((scene, knows_walls, settings), scheme): &((&'static str, bool, &[&str]), Scheme)| {
        let job = Run::built_in("simulate")?.room(if knows_walls { &office } else { &bare }).true_room(&office);
        // TOML has no integer above 2⁶³.
        let job = job.frames(frames as u64).with("scheme", scheme).with("seed", study.seed % (1 << 63));
        let outcome = SETTINGS.iter().chain(settings).fold(job, |job, setting| job.set(setting)).run()?;
        let rows = outcome.rows();
        let errors_m = rows.iter().filter_map(|row| Some((row.x_m? - row.true_x_m?).hypot(row.y_m? - row.true_y_m?)));
        Ok(SceneRun {
            scene,
            scheme,
            frames,
            outage: outcome.summary().fields().get("outage").and_then(|outage| outage.as_f64()),
            delivered_share: rows.iter().filter(|row| row.payload_ok == Some(true)).count() as f64 / frames as f64,
            fix_share: errors_m.clone().count() as f64 / frames as f64,
            median_error_m: quantile(&mut errors_m.collect::<Vec<_>>(), 0.5),
        })
    };
    let cases: Vec<_> = SCENES.into_iter().flat_map(|scene| SCHEMES.map(|scheme| (scene, scheme))).collect();
    let runs = cases.iter().progress().map(run_scene).collect::<Result<Vec<_>>>()?;
    results.page.paragraph(&format!(
        "The closed loop on simulated samples, for {frames} frames: random waypoints at 0.5 m/s over the whole floor, \
         32 kbit/s and a target of 1 %. The tilt is that of a walker's hand, with no IMU. The people are the holder and \
         three others. Outage counts only frames that were sent with a promise."
    ));
    let cells = |run: &SceneRun| {
        let shown = |value: Option<f64>, show: fn(f64) -> String| value.map_or("-".to_owned(), show);
        [
            run.scene.to_owned(),
            run.scheme.to_string(),
            shown(run.outage, percent),
            percent(run.delivered_share),
            percent(run.fix_share),
            shown(run.median_error_m, length),
        ]
    };
    results
        .page
        .table(&["Scene", "Scheme", "Outage", "Delivered", "With a fix", "Median error"], runs.iter().map(cells));
    results.table("office", "this table", runs)
}

/// The error of one frame's fix all over the floor, for a receiver that knows of the walls and for one that does not.
fn map_errors(office: &Room, bare: &Room, seed: u64, results: &mut Results) -> Result<()> {
    let Some(walls) = office.walls else { return Ok(()) };
    let budget = Budget::sound_card(office.leds.len(), USUAL_NOISE_RMS);
    let tone_power = budget.total_power / office.leds.len() as f64;
    let variance = budget.tone_noise / (budget.tone_variance * tone_power * budget.positioning_time_s);
    let cell_m = [0, 1].map(|axis| (walls.to_m[axis] - walls.from_m[axis]) / CELLS as f64);
    let (locators, mut random) = ([bare, office].map(Locator::new), Xoshiro256PlusPlus::seed_from_u64(seed));
    let error_at = |index: usize| {
        let [x_m, y_m] = [(0, index % CELLS), (1, index / CELLS)]
            .map(|(axis, step)| walls.from_m[axis] + (step as f64 + 0.5) * cell_m[axis]);
        let at_m: Point = office.point([x_m, y_m]);
        let reading = |led| {
            let noise: f64 = StandardNormal.sample(&mut random);
            Reading::new(office.gain(led, at_m) + variance.sqrt() * noise, variance, None)
        };
        let readings: Vec<Reading> = (0..office.leds.len()).map(reading).collect();
        let [walls_unknown_m, walls_known_m] =
            locators.each_ref().map(|locator| Some(distance_m(locator.locate(&readings).ok()?.at_m, at_m)));
        FloorError { x_m, y_m, walls_unknown_m, walls_known_m }
    };
    let errors: Vec<FloorError> = (0..CELLS * CELLS).map(error_at).collect();

    results.page.paragraph(
        "The built-in room office: 5 by 5 by 3 m, with four LEDs and light walls. The maps show the error of one fix \
         from equal tones, in noise of 0.001.",
    );
    let mut map = |known: &str, error_m: fn(&FloorError) -> Option<f64>| {
        let median_m = quantile(&mut errors.iter().filter_map(error_m).collect::<Vec<_>>(), 0.5).unwrap_or(f64::NAN);
        let cells = errors.iter().map(|at| ([at.x_m, at.y_m], 100.0 * error_m(at).unwrap_or(f64::NAN))).collect();
        let leds = office.leds.iter().map(|led| [led.position_m[0], led.position_m[1]]);
        let plot = Plot::new(format!("Walls {known}: a median error of {}", length(median_m)), "x (m)", "y (m)")
            .over(HeatMap { label: "error (cm)".to_owned(), gap_label: "no fix".to_owned(), cell: cell_m, cells })
            .with_all(Series::walls(office))
            .with(Series::rings("LED", leds).colour(1));
        results.plot(
            &format!("office-walls-{known}"),
            &plot.equal_axes(),
            "The error of a fix in each cell. Each map has a scale of its own.",
        )
    };
    map("unknown", |at| at.walls_unknown_m)?;
    map("known", |at| at.walls_known_m)?;
    results.table("office-errors", "the error in every cell", &errors)
}
