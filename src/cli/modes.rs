//! `vlpc modes`: what each payload rate needs of the channel.

use std::fmt::Write;
use std::path::PathBuf;

use serde::Serialize;

use super::output::{Console, note};
use crate::dsp::allocation::Budget;
use crate::dsp::modem::frame::{FrameFormat, MAX_DRIVEN_LEDS, Mode};
use crate::dsp::modem::{LinkRequirement, RequirementRow, Shaping, SwingBudget, Waveform};
use crate::dsp::optics::{Led, Receiver, Room};
use crate::io::RoomFile;
use crate::report::numbers::{duration, figure, frequency};
use crate::{Error, Result};

/// Under `--all`, a shaped row gets this fraction of the frames, as there are ten times as many.
const SHAPED_SHARE: u32 = 8;

/// Show the required SNR, PAPR and swing of each mode (MCS), or measure them again
#[derive(clap::Args)]
#[command(
    after_help = "Swing is the serving LED's full-scale amplitude at the input over the noise RMS at the sample rate.

Examples:
  vlpc modes
  vlpc modes --room paper-link
  vlpc modes --leds 9 --variance 0.2
  vlpc modes --measure --rate 48000
  vlpc modes --measure --all --csv > dsp/src/modem/required_snr/table.csv"
)]
pub(super) struct Args {
    /// How many LEDs are driven, which sets the length of the header
    #[arg(long, value_name = "N", default_value_t = LinkRequirement::MEASURED_LEDS)]
    leds: usize,
    /// The room whose LEDs and [waveform] to take
    #[arg(long, value_name = "FILE", conflicts_with = "leds")]
    room: Option<PathBuf>,
    /// Shape the payload to the ABG law nearest this variance over A² [default: 1/3, uniform]
    #[arg(long, value_name = "RATIO", allow_negative_numbers = true)]
    variance: Option<f64>,
    /// Show every shaping
    #[arg(long, conflicts_with = "variance")]
    all: bool,
    /// Show only the mode that carries this many payload bits a second
    #[arg(long, value_name = "BPS", allow_negative_numbers = true)]
    rate: Option<f64>,
    /// Send frames through white noise, for some seconds a mode, and do not use the built-in table
    #[arg(long)]
    measure: bool,
    /// The frames that each SNR is a mean over; under --all, an eighth of this for shaped payloads
    #[arg(long, value_name = "N", default_value_t = 16_000, requires = "measure")]
    #[arg(value_parser = clap::value_parser!(u32).range(100..=10_000_000))]
    frames: u32,
    /// Print the needs in the form of the built-in table
    #[arg(long, conflicts_with = "json")]
    csv: bool,
}

/// A row as `--json` gives it.
#[derive(Serialize)]
struct ModeLine {
    rate_bps: u32,
    variance_ratio: f64,
    /// The points of the constellation.
    qam: usize,
    symbols: usize,
    bits_per_symbol: f64,
    snr_db: f64,
    crest_db: f64,
    swing_db: f64,
    /// A header alone has no payload to set its losses against.
    parts: Option<SwingBudget>,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    let format = format(args)?;
    let (waveform, leds) = (format.waveform(), format.driven_leds().len());
    let rows = rows(args, &format)?;
    let tone_amplitude = Budget::sound_card(leds, 0.0).min_tone_power.sqrt();
    let line = |row: &RequirementRow| ModeLine {
        rate_bps: row.mode.map_or(0, Mode::rate_bps),
        variance_ratio: row.shaping.variance_ratio(),
        qam: row.levels().pow(2),
        symbols: row.symbols,
        bits_per_symbol: row.bits_per_symbol,
        snr_db: row.requirement.snr_db,
        crest_db: row.requirement.crest_db,
        swing_db: row.requirement.swing_db(waveform, tone_amplitude),
        parts: SwingBudget::of(row, waveform, tone_amplitude),
    };
    let lines: Vec<ModeLine> = rows.iter().map(line).collect();
    let value = serde_json::json!({
        "leds": leds, "loss": LinkRequirement::LOSS, "margin_db": LinkRequirement::MARGIN_DB, "modes": lines,
        "format": waveform.version(), "sample_rate_hz": waveform.sample_rate_hz(), "frame_s": waveform.frame_s(),
        "symbol_rate_hz": waveform.symbol_rate_hz(), "data_band_hz": [waveform.data_band_hz().start(), waveform.data_band_hz().end()],
    });
    console.print(&value, || match args.csv {
        true => rows.iter().fold(RequirementRow::COLUMNS.to_owned(), |text, row| format!("{text}\n{row}")),
        false => table(&lines) + &footnote(args, &format, tone_amplitude),
    })
}

fn rows(args: &Args, format: &FrameFormat) -> Result<Vec<RequirementRow>> {
    let (modes, shapings) = (modes(format.waveform(), args.rate)?, shapings(args)?);
    let mut rows = Vec::new();
    for (shaping, &mode) in shapings.into_iter().flat_map(|shaping| modes.iter().map(move |mode| (shaping, mode))) {
        let is_extra = args.all && shaping != Shaping::default();
        // QPSK is the same under every shaping.
        let Some(row) = RequirementRow::look_up(format, mode, shaping).filter(|row| !is_extra || row.levels() > 2)
        else {
            continue;
        };
        if args.measure {
            let frames = if is_extra { args.frames / SHAPED_SHARE } else { args.frames };
            let (rate_bps, ratio) = (mode.map_or(0, Mode::rate_bps), shaping.variance_ratio());
            note(format_args!("measuring {rate_bps} bit/s at a variance of {ratio:.3} over {frames} frames"));
            rows.extend(RequirementRow::measure(format, mode, shaping, frames as usize));
        } else {
            rows.push(row);
        }
    }
    if rows.is_empty() {
        return Err(Error::bad_input(format!(
            "--rate is too high to fit beside the header of {} LEDs",
            format.driven_leds().len()
        )));
    }
    Ok(rows)
}

fn format(args: &Args) -> Result<FrameFormat> {
    if let Some(path) = &args.room {
        let refusal = || Error::bad_input(format!("frames drive 1 to {MAX_DRIVEN_LEDS} LEDs")).in_file(path);
        return FrameFormat::new(&RoomFile::load(path)?.room).ok_or_else(refusal);
    }
    let leds = args.leds;
    // Only the number of LEDs matters to a frame.
    let room = || Room::new(vec![Led::at([0.0, 0.0, 1.0]); leds], Receiver::new(0.0, 1e-4, 60.0));
    let format = (leds <= MAX_DRIVEN_LEDS).then(|| FrameFormat::new(&room())).flatten();
    format.ok_or_else(|| Error::bad_input(format!("--leds must be 1 to {MAX_DRIVEN_LEDS}, not {leds}")))
}

fn modes(waveform: Waveform, rate_bps: Option<f64>) -> Result<Vec<Option<Mode>>> {
    match rate_bps.map(|rate_bps| (rate_bps, waveform.mode_for(rate_bps))) {
        None => Ok(std::iter::once(None).chain(waveform.modes().map(Some)).collect()),
        Some((0.0, _)) => Ok(vec![None]),
        Some((0.0.., Some(mode))) => Ok(vec![Some(mode)]),
        Some((rate_bps, _)) => {
            let fastest = waveform.modes().next_back().map_or(0, Mode::rate_bps);
            Err(Error::bad_input(format!("--rate must be 0 to {fastest}, not {rate_bps}")))
        }
    }
}

fn shapings(args: &Args) -> Result<Vec<Shaping>> {
    match args.variance {
        None if args.all => Ok(Shaping::all().collect()),
        None => Ok(vec![Shaping::default()]),
        Some(ratio) if ratio > 0.0 && ratio < 1.0 => Ok(vec![Shaping::nearest(ratio)]),
        Some(ratio) => Err(Error::bad_input(format!("--variance must lie between 0 and 1, not {ratio}"))),
    }
}

fn table(lines: &[ModeLine]) -> String {
    let mut text =
        "kbit/s  variance    QAM  bits   SNR  swing = Shannon + overhead + coding + receiver + crest + tone\n"
            .to_owned();
    for ModeLine { rate_bps, variance_ratio, qam, bits_per_symbol, snr_db, swing_db, parts, .. } in lines {
        let rate = if *rate_bps == 0 { "header".to_owned() } else { figure(f64::from(*rate_bps) / 1e3) };
        let _ =
            write!(text, "{rate:>6} {variance_ratio:9.3} {qam:6} {bits_per_symbol:5.2} {snr_db:5.1} {swing_db:6.1}");
        if let Some(SwingBudget { shannon_db, overhead_db, coding_db, receiver_db, crest_db, tone_db, .. }) = parts {
            let _ = write!(text, "{shannon_db:10.1}{overhead_db:11.1}{coding_db:9.1}{receiver_db:11.1}");
            let _ = write!(text, "{crest_db:8.1}{tone_db:7.1}");
        }
        text.push('\n');
    }
    text
}

fn footnote(args: &Args, format: &FrameFormat, tone_amplitude: f64) -> String {
    let waveform = format.waveform();
    let is_interpolated =
        !args.measure && (format.driven_leds().len(), waveform.version()) != (LinkRequirement::MEASURED_LEDS, 1);
    let [low, high] = [*waveform.data_band_hz().start(), *waveform.data_band_hz().end()].map(frequency);
    let (version, symbols, frame) = (waveform.version(), waveform.frame_symbols(), duration(1e9 * waveform.frame_s()));
    format!(
        "\nFrame format {version}: {symbols} symbols in {frame}, from {low} to {high}.\nIn dB, for a frame loss of {}, with a tone of {tone_amplitude} of the swing. The allocator adds {} dB.\n{}",
        LinkRequirement::LOSS,
        LinkRequirement::MARGIN_DB,
        if is_interpolated { "These are interpolated from the built-in table; --measure checks them." } else { "" },
    )
}
