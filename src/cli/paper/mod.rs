//! `vlpc paper`: every experiment of the paper's numerical section.

mod joint;
mod link;
mod moving;
mod office;
mod outage;
mod position;
mod results;
mod study;
mod tradeoff;

use std::path::PathBuf;

use serde_json::json;

use super::output::Console;
use crate::report::page::Page;
use crate::report::plot::{Plot, Series};
use crate::{Error, Result};
use results::Results;
use study::{AT_M, Study};

/// Run the experiments of the paper that vlpc is built on, into tables, plots and a page
#[derive(clap::Args)]
#[command(after_help = "Example:
  vlpc paper --out results    then open results/index.html")]
pub(super) struct Args {
    /// The folder to write into; it is made if need be
    #[arg(long, value_name = "FOLDER")]
    out: PathBuf,
    /// Random position errors in each distribution
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(100..=1_000_000))]
    samples: u32,
    /// The seed of those errors
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    if args.out.is_file() {
        return Err(Error::bad_input("it is a file, and --out needs a folder").in_file(&args.out));
    }
    std::fs::create_dir_all(&args.out).map_err(|cause| Error::creating(&args.out, &cause))?;
    let study = Study::new(args.samples as usize, args.seed)?;
    let page = Page::new("Robust power allocation for visible light positioning and communication");
    let mut results = Results { folder: args.out.clone(), page, files: Vec::new() };
    introduce(&study, &mut results)?;
    outage::gaussian_errors(&study, &mut results)?;
    outage::other_errors(&study, &mut results)?;
    tradeoff::run(&study, &mut results)?;
    position::run(&study, &mut results)?;
    link::run(&study, &mut results)?;
    moving::run(&study, &mut results)?;
    joint::run(&study, &mut results)?;
    office::run(&study, &mut results)?;

    let (index, files) = (args.out.join("index.html"), &results.files);
    results.page.save(&index)?;
    console.print(&json!({"page": index.to_string_lossy(), "files": files}), || {
        format!("Wrote {} tables and plots; {} shows them.", files.len(), index.display())
    })
}

fn introduce(study: &Study, results: &mut Results) -> Result<()> {
    results.page.paragraph(
        "The experiments of Ma, Yang, Du, Li, Wu, Al-Dhahir and Li, \"Robust Power Allocation for Integrated Visible \
         Light Positioning and Communication Networks\", with the corrections that docs/paper.md lists. \
         bernstein-paper has the paper's constants; bernstein has those for real errors; gaussian is not in the paper. \
         perfect takes the position to be exact, and keeps no margin.",
    );
    results.page.paragraph(&format!(
        "The receiver is at ({}, {}), 1 m under the LEDs, and the headroom rule is the paper's power-sum. \
         Each distribution has {} samples, from seed {}.",
        AT_M[0], AT_M[1], study.samples, study.seed
    ));
    results.page.heading("The rooms");
    results.page.paragraph("The paper gives its LEDs' positions only in a figure. These layouts are assumed.");
    for file in &study.rooms {
        let leds = file.room.leds.iter().map(|led| [led.position_m[0], led.position_m[1]]);
        let plot = Plot::new(format!("Assumed layout of {} LEDs", leds.len()), "x (m)", "y (m)");
        let plot = plot.with_all([Series::rings("LED", leds), Series::dots("receiver", [AT_M])]).equal_axes();
        results.plot(&format!("layout-{}", file.room.leds.len()), &plot, "The LEDs and the receiver, from above.")?;
    }
    Ok(())
}
