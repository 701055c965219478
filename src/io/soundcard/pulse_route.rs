//! Asks PulseAudio, or PipeWire in its place, which sinks this program plays on and which sources it records.
//!
//! ALSA's plug-ins for them do not say. `pactl` comes with both servers, and saves linking to either.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crossbeam_channel::Sender;

use super::direction::Direction;

/// The names of the sinks or sources. One that only remaps another is named with its master, since that can change under it.
pub(super) type Route = BTreeSet<String>;

/// `None` if there is no `pactl`, or its server has no stream of this program's.
pub(super) fn current(direction: Direction) -> Option<Route> {
    let (streams, devices, noun) = match direction {
        Direction::Output => ("sink-inputs", "sinks", "Sink"),
        Direction::Input => ("source-outputs", "sources", "Source"),
    };
    let route = parse(&list(streams)?, &list(devices)?, noun, std::process::id());
    (!route.is_empty()).then_some(route)
}

/// Where a stream has moved to. A stream that has only been added or closed has not moved.
pub(super) fn destination<'a>(before: &'a Route, now: &'a Route) -> Option<&'a String> {
    now.difference(before).next().filter(|_| !before.is_subset(now))
}

/// The server's reports of changes to its devices and streams, for as long as this lives.
pub(super) struct Subscription(Child);

impl Subscription {
    /// Sends a prompt after each report; `None` if there is no `pactl`.
    pub fn start(prompts: Sender<()>) -> Option<Self> {
        let mut child = pactl().arg("subscribe").stdout(Stdio::piped()).spawn().ok()?;
        let reports = BufReader::new(child.stdout.take()?).lines().map_while(Result::ok);
        std::thread::spawn(move || {
            for _ in reports.filter(|report| may_be_move(report)) {
                // A prompt that is already waiting serves for this report too.
                let _ = prompts.try_send(());
            }
        });
        Some(Self(child))
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Each look at the route is a client that comes and goes, which must not prompt another.
fn may_be_move(report: &str) -> bool {
    report.contains(" on sink") || report.contains(" on source")
}

fn pactl() -> Command {
    let mut command = Command::new("pactl");
    command.env("LC_ALL", "C").stdin(Stdio::null()).stderr(Stdio::null());
    command
}

fn list(kind: &str) -> Option<String> {
    let output = pactl().args(["list", kind]).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into_owned())
}

fn parse(streams: &str, devices: &str, noun: &str, process: u32) -> Route {
    let process = process.to_string();
    let device_of = |stream: &str| {
        let index = field(stream, &format!("{noun}: "))?;
        let device = devices.split("\n\n").find(|device| field(device, &format!("{noun} #")) == Some(index))?;
        let name = field(device, "Name: ")?;
        Some(field(device, "device.master_device = ").map_or(name.to_owned(), |master| format!("{name} on {master}")))
    };
    let is_ours = |stream: &&str| field(stream, "application.process.id = ") == Some(&process);
    streams.split("\n\n").filter(is_ours).filter_map(device_of).collect()
}

fn field<'a>(record: &'a str, label: &str) -> Option<&'a str> {
    record.lines().find_map(|line| line.trim().strip_prefix(label)).map(|value| value.trim_matches('"'))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn route(sink: u32, master: &str) -> Route {
        let stream = |sink, process| {
            format!("Sink Input #9\n\tSink: {sink}\n\tProperties:\n\t\tapplication.process.id = \"{process}\"\n")
        };
        let sinks = format!(
            "Sink #1\n\tName: leds\n\nSink #12\n\tName: speakers\n\n\
             Sink #3\n\tName: remapped\n\tProperties:\n\t\tdevice.master_device = \"{master}\"\n"
        );
        parse(&[stream(12, 4000), stream(sink, 400)].join("\n"), &sinks, "Sink", 400)
    }

    #[test]
    fn a_change_to_a_stream_prompts_a_look_and_a_look_prompts_none() {
        assert!(may_be_move("Event 'change' on sink-input #9") && may_be_move("Event 'remove' on source #2"));
        assert!(!may_be_move("Event 'new' on client #31"));
    }

    #[test]
    fn a_move_of_our_stream_or_of_its_remapping_sink_is_seen() {
        let moved = |before: Route, now: Route| destination(&before, &now).cloned();
        assert_eq!(moved(route(1, "leds"), route(1, "speakers")), None);
        assert_eq!(moved(route(1, "leds"), route(12, "leds")).unwrap(), "speakers");
        assert_eq!(moved(route(3, "leds"), route(3, "speakers")).unwrap(), "remapped on speakers");
        assert_eq!(moved(route(1, "leds"), &route(1, "leds") | &route(12, "leds")), None);
    }
}
