//! The schemes in the closed loop, on samples, with a receiver that moves. The paper has no such experiment.

use indicatif::ProgressIterator;
use serde::Serialize;

use super::results::Results;
use super::study::Study;
use crate::Result;
use crate::blocks::{built_in_flowgraph, registry};
use crate::dsp::allocation::Scheme;
use crate::graph::Context;
use crate::io::RoomFile;
use crate::report::numbers::{length, percent};

pub(super) const SCHEMES: [Scheme; 5] =
    [Scheme::Perfect, Scheme::BernsteinPaper, Scheme::Gaussian, Scheme::Bernstein, Scheme::Cvar];
const SETTINGS: [&str; 5] = [
    "room.walk='random'",
    "room.speed_m_s=1",
    "uplink.delay_frames=4",
    "allocator.rate_bps=64000",
    "allocator.outage=0.01",
];
/// A run has one frame for this many of the study's samples, within these bounds.
const SAMPLES_PER_FRAME: usize = 4;
const FRAMES: [usize; 2] = [25, 20_000];

#[derive(Serialize)]
struct SchemeRun {
    scheme: Scheme,
    frames: usize,
    outage: Option<f64>,
    /// Frames whose header or payload was lost.
    lost_frames: u64,
    unpromised_frames: u64,
    spare_gain_db: Option<f64>,
    rmse_m: Option<f64>,
}

pub(super) fn run(study: &Study, results: &mut Results) -> Result<()> {
    let frames = (study.samples / SAMPLES_PER_FRAME).clamp(FRAMES[0], FRAMES[1]);
    let runs = SCHEMES.into_iter().progress().map(|scheme| run_scheme(scheme, frames, study.seed));
    let runs = runs.collect::<Result<Vec<_>>>()?;
    results.page.heading("A receiver that moves");
    results.page.paragraph(&format!(
        "The closed loop on simulated samples in the room desk, for {frames} frames: random waypoints at 1 m/s, a delay of \
         4 frames, 64 kbit/s and a target of 1 %. perfect and bernstein-paper keep the paper's margins, around the tracker's \
         prediction. The others learn theirs. Spare gain is the mean of the true gain over the one that was planned for."
    ));
    let cells = |run: &SchemeRun| {
        let shown = |value: Option<f64>, show: fn(f64) -> String| value.map_or("-".to_owned(), show);
        [
            run.scheme.to_string(),
            shown(run.outage, percent),
            run.lost_frames.to_string(),
            shown(run.spare_gain_db, |spare_db| format!("{spare_db:.2} dB")),
            shown(run.rmse_m, length),
        ]
    };
    results
        .page
        .table(&["Scheme", "Outage", "Frames lost", "Spare gain", "Position error, RMS"], runs.iter().map(cells));
    results.table("moving", "this table", runs)
}

fn run_scheme(scheme: Scheme, frames: usize, seed: u64) -> Result<SchemeRun> {
    let mut flowgraph = built_in_flowgraph("simulate")?;
    // TOML has no integer above 2⁶³.
    let own = [
        format!("allocator.scheme='{scheme}'"),
        format!("scheduler.frames={frames}"),
        format!("room.seed={}", seed % (1 << 63)),
    ];
    SETTINGS.into_iter().chain(own.iter().map(String::as_str)).try_for_each(|setting| flowgraph.set(setting))?;
    let summary = flowgraph.build(&registry(), &Context::default().with(RoomFile::built_in("desk")?))?.run()?;
    let number = |name: &str| summary.fields().get(name)?.as_f64();
    let count = |name: &str| number(name).unwrap_or(0.0) as u64;
    Ok(SchemeRun {
        scheme,
        frames,
        outage: number("outage"),
        lost_frames: count("frames_lost") + count("payload_failures"),
        unpromised_frames: count("unpromised_frames"),
        spare_gain_db: number("spare_gain_db"),
        rmse_m: number("rmse_m"),
    })
}
