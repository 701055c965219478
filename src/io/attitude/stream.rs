//! Attitudes that arrive as a run goes, as from a robot's IMU.
//!
//! The sender's clock is not the sound card's, so each row counts from when it arrives.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender, bounded};

use super::columns;
use super::file::HOLD_S;
use super::form::{FORMS, Form};
use crate::dsp::optics::{Attitude, AttitudeTrack};
use crate::io::table::{Subject, Table, is_header};
use crate::io::text::{self, Decoded, excerpt, unreadable};
use crate::{Error, Result};

const MOST_LINE_BYTES: u64 = 4096;
const MOST_WAITING_ROWS: usize = 4096;
/// The samples' clock may fall behind the computer's by this share, through drift and lost samples.
const MOST_DRIFT: f64 = 0.02;

type Arrival = Result<(Instant, Attitude)>;

/// Rows from a pipe, a device or standard input, read on a thread of their own.
pub(crate) struct AttitudeStream {
    name: String,
    arrivals: Receiver<Arrival>,
    started: Instant,
    /// On the computer's clock, from `started`.
    track: AttitudeTrack,
    /// The last time that was asked for on the samples' clock, and how far ahead the computer's was then.
    clocks_s: Option<(f64, f64)>,
    first_fault: Option<Error>,
    faults: u64,
}

impl AttitudeStream {
    /// Starts to read. A named pipe need not have a writer yet.
    pub fn open(path: &Path) -> Self {
        let is_standard = path == Path::new("-");
        let name = if is_standard { "standard input".to_owned() } else { path.display().to_string() };
        let (sender, arrivals) = bounded(MOST_WAITING_ROWS);
        let (started, path, own_name) = (Instant::now(), path.to_owned(), name.clone());
        std::thread::spawn(move || {
            let outcome = match is_standard {
                true => forward(&own_name, std::io::stdin(), &sender),
                false => text::open(&path).and_then(|source| forward(&own_name, source, &sender)),
            };
            outcome.or_else(|error| sender.send(Err(error))).ok();
        });
        let track = AttitudeTrack::new(HOLD_S);
        Self { name, arrivals, started, track, clocks_s: None, first_fault: None, faults: 0 }
    }

    /// The mean over a window of samples around `time_s`, which has just been heard; `None` if no row came near then.
    pub fn over(&mut self, time_s: f64, window_s: f64) -> Option<Attitude> {
        for arrival in self.arrivals.try_iter().take(MOST_WAITING_ROWS) {
            match arrival {
                Ok((at, attitude)) => self.track.push((at - self.started).as_secs_f64(), attitude),
                Err(fault) => {
                    self.first_fault.get_or_insert(fault);
                    self.faults += 1;
                }
            }
        }
        // Windows come in bursts, and the one that waited least shows the clocks' offset best.
        let latest_s = self.started.elapsed().as_secs_f64() - time_s - window_s / 2.0;
        let drifted_s = self.clocks_s.map(|(last_s, offset_s)| offset_s + MOST_DRIFT * (time_s - last_s));
        let offset_s = drifted_s.map_or(latest_s, |drifted_s| drifted_s.min(latest_s));
        self.clocks_s = Some((time_s, offset_s));
        self.track.forget_before(time_s + offset_s - window_s);
        self.track.over(time_s + offset_s, window_s)
    }

    /// What to say at the end, when it had no attitude for `missed` of `total` rows.
    pub fn warnings(&self, missed: u64, total: u64) -> Vec<String> {
        let fault = self.first_fault.as_ref().map(|fault| format!("{fault} ({} in all)", self.faults));
        let gap = (missed > 0).then(|| {
            format!(
                "{}: no attitude came within {HOLD_S} s of {missed} of {total} rows, which were given the room's tilt",
                self.name
            )
        });
        fault.into_iter().chain(gap).collect()
    }
}

/// Sends on each row until the source or the run ends. A line is a JSON object, a header, or a row under the last
/// header.
fn forward(name: &str, source: impl Read, sender: &Sender<Arrival>) -> Result<()> {
    let mut source = BufReader::new(Decoded::new(source));
    let mut header = String::new();
    for number in 1u64.. {
        let mut line = String::new();
        let read = source.by_ref().take(MOST_LINE_BYTES).read_line(&mut line);
        if read.map_err(|cause| unreadable(cause).at(name))? == 0 {
            break;
        }
        let is_json = line.starts_with('{');
        if !is_json && is_header(&line, Form::is_among) {
            header = line;
            continue;
        }
        if line.trim().is_empty() {
            continue;
        }
        let text = if is_json { line.clone() } else { format!("{header}{line}") };
        let sheet = Table::of_text(name, text).sheet(Subject::Other(Form::is_among));
        let attitude = sheet.and_then(|mut sheet| columns::read(&mut sheet, "", true)).ok().and_then(|rows| rows[0]);
        let arrival = attitude.map(|attitude| (Instant::now(), attitude)).ok_or_else(|| {
            let message =
                format!("the row `{}` is left out; under a header that names them, {FORMS}", excerpt(line.trim()));
            Error::bad_input(message).at(format_args!("{name}:{number}"))
        });
        if sender.send(arrival).is_err() {
            break;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::optics::Tilt;

    #[test]
    fn rows_come_under_a_header_or_as_json_and_a_bad_one_costs_only_itself() {
        let text = "IMU ready\r\ntilt_deg;tilt_azimuth_deg\r\n10,5;90\r\n11;x\r\n\r\n{\"roll_deg\":-12,\"pitch_deg\":0,\"yaw_deg\":0}";
        let (sender, arrivals) = bounded(10);
        forward("imu", text.as_bytes(), &sender).unwrap();
        let told = |arrival: Arrival| match arrival {
            Ok((_, attitude)) => format!("{:.1}", Tilt::of(attitude.turn([0.0, 0.0, 1.0])).angle_deg),
            Err(error) => error.to_string()[..5].to_owned(),
        };
        assert_eq!(arrivals.try_iter().map(told).collect::<Vec<_>>(), ["imu:1", "10.5", "imu:4", "12.0"]);
    }
}
