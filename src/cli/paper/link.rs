//! The paper's link on samples, beside its bound. The paper itself sends no bit.

use indicatif::ProgressIterator;
use serde::Serialize;

use super::results::Results;
use super::study::{AT_M, Path, Study};
use crate::blocks::records::Row;
use crate::blocks::{built_in_flowgraph, registry};
use crate::dsp::allocation::RateBound;
use crate::graph::Context;
use crate::io::RoomFile;
use crate::report::numbers::rate;
use crate::{Error, Result};

/// The path, the rate that is asked for, and the LEDs' corner if they have one.
const CASES: [(Path, &str, Option<f64>); 5] = [
    (Path::Direct, "200e6", None),
    (Path::DirectPlusDiffuse, "200e6", None),
    (Path::Direct, "'max'", None),
    (Path::DirectPlusDiffuse, "'max'", None),
    (Path::Direct, "'max'", Some(5e6)),
];
/// The loop settles in this many frames, which are not counted.
const SETTLING_FRAMES: usize = 6;
/// A run counts one frame for this many of the study's samples, within these bounds.
const SAMPLES_PER_FRAME: usize = 125;
const FRAMES: [usize; 2] = [2, 2000];

#[derive(Serialize)]
struct LinkRun {
    path: Path,
    asked: &'static str,
    led_corner_hz: Option<f64>,
    frames: usize,
    /// The means over those frames.
    data_power: f64,
    delivered_bps: f64,
    /// The paper's lower bound on the rate at that power, which knows of no corner.
    bound_bps: f64,
}

pub(super) fn run(study: &Study, results: &mut Results) -> Result<()> {
    let frames = (study.samples / SAMPLES_PER_FRAME).clamp(FRAMES[0], FRAMES[1]);
    let runs =
        CASES.into_iter().progress().map(|case| run_case(case, frames, study.seed)).collect::<Result<Vec<_>>>()?;
    results.page.heading("The link on samples");
    results.page.paragraph(&format!(
        "The closed loop with 6 LEDs at 20 MBd, on simulated samples at 60 MHz, over {frames} frames of 1.28 ms. The signal \
         takes 22.5 MHz, where the paper has 20. The bound is the paper's at the same data power: it counts late light as \
         noise, where this receiver equalises it, and it has no pilots, no pulse shape and no peaks between symbols."
    ));
    let cells = |run: &LinkRun| {
        let corner = run.led_corner_hz.map(|hz| format!(", LEDs of {} MHz", hz / 1e6)).unwrap_or_default();
        let [delivered, bound] =
            [run.delivered_bps, run.bound_bps].map(|rate_bps| rate((rate_bps / 1e5).round() * 1e5));
        [
            format!("{}{corner}", run.path.label()),
            run.asked.parse::<f64>().map_or_else(|_| "the fastest".to_owned(), rate),
            format!("{:.1}", run.data_power),
            delivered,
            bound,
        ]
    };
    results.page.table(&["Path", "Asked", "Data power", "Delivered", "The paper's bound"], runs.iter().map(cells));
    results.table("link", "this table", runs)
}

fn run_case(
    (path, asked, led_corner_hz): (Path, &'static str, Option<f64>),
    frames: usize,
    seed: u64,
) -> Result<LinkRun> {
    let (mut flowgraph, file) = (built_in_flowgraph("paper")?, RoomFile::built_in("paper-link")?);
    let mut settings = vec![
        format!("allocator.rate_bps={asked}"),
        format!("scheduler.frames={}", SETTLING_FRAMES + frames),
        format!("room.seed={}", seed % (1 << 63)),
    ];
    settings.extend(path.diffuse().map(|_| "room.diffuse_path={}".to_owned()));
    settings.extend(led_corner_hz.map(|hz| format!("room.lowpass_hz={hz}")));
    settings.iter().try_for_each(|setting| flowgraph.set(setting))?;
    let mut graph = flowgraph.build(&registry(), &Context::default().with(file.clone()))?;
    let tap = graph.tap::<Row>("collect")?;
    graph.run()?;

    let (rows, room) = (tap.take(), &file.room);
    let mean = |value: &dyn Fn(&Row) -> Option<f64>| {
        rows.iter().skip(SETTLING_FRAMES).filter_map(value).sum::<f64>() / frames as f64
    };
    let data_power = |row: &Row| Some(row.power_of(row.header()?.data_amplitude));
    let bound = RateBound::new(&file.power_limits()).map_err(Error::unallocated)?;
    let bound_bps = |row: &Row| {
        let received = room.gain(row.serving_led()?, room.point(AT_M)).powi(2) * data_power(row)?;
        Some(path.diffuse().map_or_else(|| bound.rate_bps(received), |path| bound.diffuse_rate_bps(received, &path)))
    };
    Ok(LinkRun {
        path,
        asked: asked.trim_matches('\''),
        led_corner_hz,
        frames,
        data_power: mean(&data_power),
        delivered_bps: mean(&|row| {
            row.header()?.mode.filter(|_| row.payload_ok == Some(true)).map(|mode| mode.rate_bps().into())
        }),
        bound_bps: mean(&bound_bps),
    })
}
