//! The run as one page of plots.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::summary::ReceiverTally;
use crate::blocks::diagnosis::{InputState, Source};
use crate::blocks::link_config;
use crate::blocks::records::Row;
use crate::dsp::optics::{Room, ToneMap};
use crate::dsp::tones::plan;
use crate::graph::prelude::*;
use crate::io::RoomFile;
use crate::report::numbers;
use crate::report::page::Page;
use crate::report::run::{Analyser, Figure, History, Levels, Moment, error_distribution};

/// Writes one self-contained HTML page: the diagnosis, the floor plan, errors, tone levels, power split, spectrum and constellation.
///
/// Its plots show an even sample of the run, so the page stays small however long that is.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {
    /// The file to write when the run ends.
    report: Option<PathBuf>,
}

pub(super) struct Report {
    path: Option<PathBuf>,
    file: Rc<RoomFile>,
    input: Rc<InputState>,
    peak_power: f64,
    rows: Vec<Input<Row>>,
    samples: Vec<Input<f32>>,
    /// One for each of `rows`, and one for each of `samples`; none without a path.
    receivers: Vec<(ReceiverTally, History)>,
    analysers: Vec<Analyser>,
}

impl BlockType for Report {
    const NAME: &'static str = "report";
    const PORTS: &'static [Port] = &[super::ROWS, super::SAMPLES];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let file = link_config::room(setup)?;
        let (rows, samples) = (setup.inputs(super::ROWS.name)?, super::samples_inputs(setup)?);
        let (mut receivers, mut analysers) = (Vec::new(), Vec::new());
        if let Some(path) = &params.report {
            if path == Path::new("-") {
                return Err(Error::bad_parameter("report", "must name a file, such as report.html"));
            }
            Page::check_name(path).map_err(|error| error.in_parameter("report"))?;
            setup.writes_file(path);
            receivers
                .extend((0..rows.len()).map(|index| {
                    (ReceiverTally::new(index, file.room.waveform), History::new(plan(&file.room).len()))
                }));
            analysers.extend(samples.iter().map(|input| Analyser::new(input.format().sample_rate_hz)));
        }
        Ok(Self {
            path: params.report,
            input: InputState::of(setup),
            peak_power: file.power_limits().peak_power(),
            file,
            rows,
            samples,
            receivers,
            analysers,
        })
    }
}

impl Block for Report {
    fn step(&mut self) -> Result<Progress> {
        let took_rows = super::drain_each(&mut self.rows, |input, rows| {
            let Some((tally, history)) = self.receivers.get_mut(input) else { return };
            for row in rows {
                tally.add(row);
                history.add(|| moment(row));
                // Another receiver's frame has the powers that were allocated for that one.
                if row.header().map_or(tally.turn_frames() == 1, |header| header.receiver == row.receiver) {
                    history.add_levels(|| levels(row, self.peak_power));
                }
                if let Some(mode) = row.header().and_then(|header| header.mode) {
                    history.add_symbols(mode, &row.symbols);
                }
            }
        });
        let took_samples = super::drain_each(&mut self.samples, |input, samples| {
            self.analysers.get_mut(input).into_iter().for_each(|analyser| analyser.add(samples));
        });
        Ok(Progress::of(took_rows || took_samples, self.rows.iter().all(Input::has_ended)))
    }

    fn conclude(&mut self, summary: &mut Summary) -> Result<()> {
        let Some(path) = &self.path else { return Ok(()) };
        let mut page = Page::new(&self.title());
        let error = summary.failure.as_deref().or(summary.shortfall());
        page.findings(error, summary.findings(), &self.input.prose(&self.file));
        self.write_summary(&mut page, summary);
        let tones_hz = plan(&self.file.room);
        let mut spectra = self.analysers.drain(..).map(|analyser| analyser.figures(&tones_hz));
        for (tally, history) in &self.receivers {
            let whose =
                if self.rows.len() > 1 { format!(" of receiver {}", tally.receiver + 1) } else { String::new() };
            write_receiver(&mut page, &self.file, &whose, tally, history, spectra.next().unwrap_or_default())?;
        }
        if self.file.is_floor() {
            write_tones(&mut page, &self.file.room, &tones_hz);
        } else {
            write_leds(&mut page, &self.file.room, &tones_hz);
        }
        page.save(path)?;
        summary.line("Report", path.display());
        Ok(())
    }
}

impl Report {
    fn title(&self) -> String {
        let what = match (self.input.source.get(), self.input.name.borrow().as_deref()) {
            (Source::Simulation, _) => "A simulation",
            (Source::DrivingCard | Source::ListeningCard, _) => "A run on a sound card",
            (_, Some(capture)) => return format!("A replay of {capture} in {}", self.file.name),
            _ => "A run",
        };
        format!("{what} in {}", self.file.name)
    }

    /// The lines that the terminal shows. Each receiver's come from its rows here, as a flowgraph may have no `summary`.
    fn write_summary(&self, page: &mut Page, summary: &Summary) {
        let mut lines = Vec::new();
        for (tally, _) in &self.receivers {
            let whose = if self.rows.len() > 1 { format!(" (receiver {})", tally.receiver + 1) } else { String::new() };
            lines.extend(tally.lines().into_iter().map(|(label, text)| [format!("{label}{whose}"), text]));
        }
        lines.extend(summary.plain_lines().map(|line| line.map(str::to_owned)));
        page.heading("Summary");
        page.table(&[], lines);
        if let Some((shown, all)) =
            self.receivers.first().map(|(_, history)| history.shown()).filter(|(shown, all)| shown < all)
        {
            page.paragraph(&format!("The plots show {shown} of {all} moments, evenly spread; the log has them all."));
        }
    }
}

fn write_leds(page: &mut Page, room: &Room, tones_hz: &[f64]) {
    page.heading("LEDs");
    let leds = room.leds.iter().zip(tones_hz).zip(1..).map(|((led, tone_hz), number)| {
        let name = if led.beacon { format!("{number} (beacon)") } else { format!("{number}") };
        let (position, gain, order) = (numbers::coordinates(led.position_m), led.gain, led.lambertian_order);
        [name, position, format!("{tone_hz} Hz"), format!("{gain}"), format!("{order:.2}")]
    });
    page.table(&["LED", "Position", "Tone", "Gain", "Lambertian order"], leds);
}

fn write_tones(page: &mut Page, room: &Room, tones_hz: &[f64]) {
    let tones = ToneMap::new(room);
    let row = |(tone, tone_hz): (usize, &f64)| {
        [(tone + 1).to_string(), format!("{tone_hz} Hz"), numbers::led_list(tones.leds_of(tone))]
    };
    page.heading("Tones");
    page.table(&["Tone", "Frequency", "Sent by"], tones_hz.iter().enumerate().map(row));
}

fn moment(row: &Row) -> Moment {
    Moment {
        time_s: row.tones().time_s,
        fix: row.fix().map(|fix| (fix.at_m, fix.horizontal_covariance_m2())),
        height_variance_m2: row.fix().map_or(0.0, |fix| fix.covariance_m2[2][2]),
        smoothed_m: row.track.smoothed.as_ref().map(|motion| motion.at_m),
        truth_m: row.truth.as_ref().map(|truth| truth.at_m),
        crlb_rmse_m: row.track.position.crlb_rmse_m,
    }
}

fn levels(row: &Row, peak_power: f64) -> Levels {
    let (tones, power) = (row.tones(), |amplitude: &f64| amplitude * amplitude * peak_power);
    Levels {
        time_s: tones.time_s,
        rss: tones.rss.clone(),
        rss_noise: (2.0 * tones.noise_density / tones.positioning_time_s).sqrt(),
        powers: row
            .header()
            .map(|header| (header.tone_amplitudes.iter().map(power).collect(), header.data_power() * peak_power)),
        data_powers: match row.header().filter(|header| !header.joint_amplitudes.is_empty()) {
            Some(header) => (0..tones.rss.len()).map(|led| power(&header.data_amplitude_of(led))).collect(),
            None => Vec::new(),
        },
    }
}

fn write_receiver(
    page: &mut Page,
    file: &RoomFile,
    whose: &str,
    tally: &ReceiverTally,
    history: &History,
    spectra: Vec<Figure>,
) -> Result<()> {
    let in_space = tally.positions.has_height;
    let distributions = [&tally.positions.errors, &tally.smoothed_errors].map(|errors| errors.distribution().collect());
    let position = [
        Some(history.floor_plan(&file.room)),
        history.coordinates(file.room.receiver.solve_height),
        history.close_up(tally.resting_position_m()),
        error_distribution(distributions, tally.crlb_rmse_m().filter(|_| !in_space)),
        history.error_over_time(in_space),
    ];
    let noun = if file.is_floor() { "tone" } else { "LED" };
    let signal = [history.tone_levels(noun), history.power_split(noun), history.data_shares(noun)]
        .into_iter()
        .flatten()
        .chain(spectra);
    let sections: [(&str, Vec<Figure>); 2] = [
        ("Position", position.into_iter().flatten().collect()),
        ("Signal", signal.chain(history.constellation()).collect()),
    ];
    for (title, figures) in sections.iter().filter(|(_, figures)| !figures.is_empty()) {
        page.heading(&format!("{title}{whose}"));
        figures.iter().try_for_each(|(plot, caption)| page.plot(plot, caption))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use num_complex::Complex32;

    use super::super::testing::{lost_row, row, run};
    use super::*;
    use crate::blocks::records::Truth;
    use crate::dsp::modem::frame::Mode;

    fn page(receivers: Vec<Vec<Row>>) -> String {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("report.html");
        run::<Report>(&format!("report = '{}'", path.display()), receivers).unwrap();
        std::fs::read_to_string(path).unwrap()
    }

    #[test]
    fn a_long_run_gives_a_small_page() {
        let first = row(0);
        let wandering = |frame: u32| {
            let (mut row, turn) = (first.clone(), f64::from(frame).powi(2));
            row.track.position.tones.time_s = f64::from(frame);
            row.track.position.tones.header.as_mut().unwrap().mode = Mode::all().next();
            row.track.position.fix.as_mut().unwrap().at_m = [turn.sin(), (2.3 * turn).cos(), 0.0];
            row.symbols.extend([Complex32::new(turn.cos() as f32, (3.1 * turn).sin() as f32); 2]);
            Row { truth: Some(Truth::default()), ..row }
        };
        let html = page(vec![(0..16_000).map(wandering).collect()]);
        assert!(html.contains("1000 of 16000 moments") && html.matches("<svg").count() == 8);
        assert!(html.len() < 800_000, "{}", html.len());
    }

    #[test]
    fn in_tdma_a_receiver_is_shown_the_powers_of_its_own_frames() {
        let first = row(0);
        let of_second = |others_amplitude: f64| {
            let frame = |frame: usize| {
                let mut row = Row { receiver: 1, ..first.clone() };
                row.track.position.tones.time_s = frame as f64;
                let header = row.track.position.tones.header.as_mut().unwrap();
                (header.receiver, header.data_amplitude) = (frame % 2, [others_amplitude, 0.4][frame % 2]);
                row
            };
            page(vec![(0..1200).map(frame).collect()])
        };
        let html = of_second(0.1);
        assert!(html.contains("Power split") && html == of_second(0.2));
    }

    #[test]
    fn receivers_that_saw_nothing_get_a_floor_plan_and_a_reason() {
        let html = page(vec![vec![lost_row(0)], Vec::new()]);
        assert!(html.contains("Frames (receiver 2)") && html.contains("none found") && !html.contains("NaN"));
        assert_eq!(html.matches("<svg").count(), 2);
    }
}
