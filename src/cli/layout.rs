//! `vlpc layout`: the room file of a floor of beacons, and their tones for whoever installs them.

use std::fmt::Write;
use std::path::PathBuf;

use serde_json::json;

use super::output::Console;
use super::position::{parse_area, parse_position};
use crate::dsp::optics::{Room, ToneMap};
use crate::dsp::tones::plan;
use crate::io::{Table, whole_file};
use crate::jobs::Layout;
use crate::{Error, Result};

/// Lay out a floor of beacons, and plan their tones
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vlpc layout --grid 20x15 --spacing 3 --ceiling 3.5 --height 0.5 --out floor.toml
  vlpc layout --places lamps.csv --height 0.5 --out floor.toml --list tones.csv --sketch tones.txt
  vlpc layout --grid 14x1 --spacing 3 --ceiling 3.5 --bounds -1,-1.5:40,1.5 --out aisle.toml")]
#[command(group = clap::ArgGroup::new("plan").required(true))]
pub(super) struct Args {
    /// So many LEDs along x and along y, from the origin
    #[arg(long, value_name = "NxM", group = "plan", requires_all = ["spacing", "ceiling"], value_parser = parse_grid)]
    grid: Option<[usize; 2]>,
    /// A table with a row for each LED: x_m, y_m and z_m
    #[arg(long, value_name = "FILE", group = "plan")]
    places: Option<PathBuf>,
    /// The grid's spacing in metres, or X,Y for two
    #[arg(long, value_name = "M", conflicts_with = "places", value_parser = parse_spacing)]
    spacing: Option<[f64; 2]>,
    /// The z of the LEDs, where no table gives it
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    ceiling: Option<f64>,
    /// The z of the photodiode
    #[arg(long, value_name = "M", default_value_t = 0.0, allow_negative_numbers = true)]
    height: f64,
    /// How far from its axis the photodiode sees
    #[arg(long, value_name = "DEG", default_value_t = 60.0)]
    fov: f64,
    /// How far it may lean
    #[arg(long, value_name = "DEG", default_value_t = 0.0)]
    lean: f64,
    /// Two opposite corners of the rectangle that it stays in; LEDs in a line need this
    #[arg(long, value_name = "X,Y:X,Y", value_parser = parse_area, allow_hyphen_values = true)]
    bounds: Option<[[f64; 2]; 2]>,
    /// The most tones to use [default: 36, or up to 64 if those are too few]
    #[arg(long, value_name = "N")]
    tones: Option<usize>,
    /// The lowest and the highest tone in Hz; beside frames, use 1260,2500 [default: 3100,6100]
    #[arg(long, value_name = "LOW,HIGH", value_parser = parse_band)]
    band: Option<[f64; 2]>,
    /// Chooses among the plans that would do
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// The room file to write; - is standard output
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Write each LED's number, place and tone to this CSV file
    #[arg(long, value_name = "FILE")]
    list: Option<PathBuf>,
    /// Write each board's table of tones for hardware/beacon/beacon.ino to this file
    #[arg(long, value_name = "FILE")]
    sketch: Option<PathBuf>,
    /// The pins of one board, which take the LEDs in turn
    #[arg(long, value_name = "N,N", value_delimiter = ',', default_value = "2", requires = "sketch")]
    pins: Vec<u8>,
}

fn parse_grid(text: &str) -> Result<[usize; 2], String> {
    let counts = text.split_once(['x', 'X']).and_then(|(x, y)| Some([x.trim().parse().ok()?, y.trim().parse().ok()?]));
    counts.ok_or_else(|| "write it as two whole numbers, such as 20x15".to_owned())
}

fn parse_spacing(text: &str) -> Result<[f64; 2], String> {
    text.parse().map(|step_m| [step_m; 2]).or_else(|_| parse_position(text))
}

fn parse_band(text: &str) -> Result<[f64; 2], String> {
    parse_position(text).map_err(|_| "write it as LOW,HIGH in hertz, such as 1260,2500".to_owned())
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    if let Some(path) = args.list.iter().chain(&args.sketch).find(|path| path.as_os_str() == "-") {
        return Err(Error::bad_input("only --out can be standard output; name a file").in_file(path));
    }
    console.check_files(&args.places, std::iter::once(&args.out).chain(&args.list).chain(&args.sketch))?;
    let file = args.job()?.run()?;
    let room = &file.room;
    file.save(&args.out)?;
    args.list.iter().try_for_each(|path| whole_file::write(path, list(room)))?;
    args.sketch.iter().try_for_each(|path| whole_file::write(path, sketch_tables(room, &args.pins)))?;

    let (out, leds, tones_hz) = (args.out.display().to_string(), room.leds.len(), plan(room));
    console.print(&json!({"out": out, "leds": leds, "tones_hz": tones_hz[..]}), || {
        let (count, lowest_hz, highest_hz) = (tones_hz.len(), tones_hz[0], tones_hz[tones_hz.len() - 1]);
        format!(
            "Wrote {out}: {leds} beacons, with {count} tones from {lowest_hz} to {highest_hz} Hz. Try it:\n  \
             vlpc run --room {out} --set room.speed_m_s=1"
        )
    })
}

impl Args {
    fn job(&self) -> Result<Layout> {
        let job = match &self.places {
            Some(path) => Layout::from_table(Table::open(path)?, self.ceiling)?,
            None => {
                let (counts, spacing_m) = (self.grid.unwrap_or_default(), self.spacing.unwrap_or_default());
                Layout::grid(counts, spacing_m, self.ceiling.unwrap_or_default())?
            }
        };
        let job = job.receiver_height_m(self.height).fov_half_angle_deg(self.fov).lean_deg(self.lean).seed(self.seed);
        let job = self.bounds.into_iter().fold(job, Layout::bounds_m);
        let job = self.tones.into_iter().fold(job, Layout::tones);
        Ok(self.band.into_iter().fold(job, Layout::band_hz))
    }
}

fn list(room: &Room) -> String {
    let (tones, mut text) = (ToneMap::new(room), "led,x_m,y_m,z_m,tone,tone_hz\n".to_owned());
    for (index, led) in room.leds.iter().enumerate() {
        let ([x_m, y_m, z_m], tone_hz) = (led.position_m, led.tone_hz.unwrap_or_default());
        let _ = writeln!(text, "{},{x_m},{y_m},{z_m},{},{tone_hz}", index + 1, tones.tone_of(index) + 1);
    }
    text
}

fn sketch_tables(room: &Room, pins: &[u8]) -> String {
    let mut text = String::new();
    for (board, leds) in room.leds.chunks(pins.len()).enumerate() {
        let _ = writeln!(text, "// Board {}.\nconstexpr Tone TONES[] = {{", board + 1);
        for ((led, pin), number) in leds.iter().zip(pins).zip(board * pins.len() + 1..) {
            let ([x_m, y_m, _], tone_hz) = (led.position_m, led.tone_hz.unwrap_or_default());
            let _ = writeln!(text, "    {{{pin}, {tone_hz}}}, // LED {number}, at ({x_m}, {y_m})");
        }
        text += "};\n\n";
    }
    text
}
