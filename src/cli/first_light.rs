//! Leads a newcomer through the first three steps of docs/hardware.md, and writes the room of each that works.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use super::launch::interruptible;
use super::output::{Console, note};
use super::progress::Bar;
use super::{consent, interrupt, prompt};
use crate::io::RoomFile;
use crate::io::soundcard::Settings;
use crate::jobs::Setup;
use crate::{Error, Result};

/// One thing to build, and to check.
pub(super) struct Step {
    title: &'static str,
    /// Its built-in room, and where the receiver is in it.
    pub room: &'static str,
    pub at_m: [f64; 2],
    instructions: &'static str,
    /// Whether it is played again with the photodiode covered, to prove that the light carries it, and no wire.
    covers: bool,
    /// What to run once it works, what follows the room in that command, and what it does.
    flowgraph: &'static str,
    flags: &'static str,
    outcome: &'static str,
}

pub(super) const STEPS: [Step; 3] = [
    Step {
        title: "a cable",
        room: "cable",
        at_m: [0.0, 0.0],
        instructions: "\
Join the headphone plug's tip to the microphone plug's tip through 100 kΩ, and that tip to both sleeves through 2.2 kΩ.
Never use a bare cable into a microphone socket. Set the output's volume to full, and the input's to about half.",
        covers: false,
        flowgraph: "soundcard",
        flags: " --rate max --seconds 5",
        outcome: "The card, its levels and the cable work. To close the loop through them",
    },
    Step {
        title: "one LED",
        room: "one-led",
        at_m: [0.0, 0.0],
        instructions: "\
Put the red LED's circuit on the headphone socket, and the photodiode's on the microphone socket. Connect the battery,
and aim the LED at the photodiode from about 50 cm.",
        covers: true,
        flowgraph: "soundcard",
        flags: " --rate max --stream --send - --receive -",
        outcome: "Light crosses the desk. To send what you type",
    },
    Step {
        title: "a position",
        room: "arduino",
        at_m: [0.2, 0.12],
        instructions: "\
Upload hardware/beacon/beacon.ino to the Arduino. Hang the LEDs of pins 2 to 5 at (0, 0), (40, 0), (20, 35) and
(20, 12) cm, 30 cm above the photodiode. Put that straight under the middle LED, facing up, and step out of the light.",
        covers: false,
        flowgraph: "listen",
        flags: "",
        outcome: "All four LEDs are heard, and their gains are measured. To follow the photodiode",
    },
];

/// Leads through the steps of these `numbers`. Each that works replaces the room at `out`.
pub(super) fn lead(numbers: &[u8], card: &Settings, out: Option<&PathBuf>, console: &Console) -> Result<()> {
    if console.is_json() {
        return Err(Error::bad_input("the steps talk to a person; give --room, or one step and --capture").at("--json"));
    }
    if !cfg!(feature = "soundcard") {
        let remedy = "install it again with `cargo install --path . --features soundcard`";
        return Err(Error::failed(format!("this build has no sound card support; {remedy}")));
    }
    let out = out.cloned().unwrap_or_else(free_name);
    console.check_files([], [&out])?;
    note("First light, in steps that each work alone. docs/hardware.md has their parts and drawings.");
    note("To check a room of your own instead, give --room. Unplug loudspeakers and headphones now.");
    let steps = || numbers.iter().map(|&number| (number, &STEPS[usize::from(number) - 1]));
    if card.output_device.is_none() && steps().any(|(_, step)| step.flowgraph == "soundcard") {
        consent::ask_for_default_output(console, true)?;
    }
    interrupt::install();
    let mut outcome = Err(Error::bad_input("no step was measured, so no room was written"));
    'steps: for (number, step) in steps() {
        note(format_args!("\nStep {number}: {}.\n{}", step.title, step.instructions));
        loop {
            note("Press Enter to measure, or type s to skip this step or q to stop.");
            match prompt::read_line()?.map(|line| line.to_lowercase()).as_deref() {
                None | Some("q") => break 'steps,
                Some("s") => break,
                Some("") => outcome = step.measure(card, console).and_then(|room| room.save(&out)),
                Some(_) => continue,
            }
            match &outcome {
                Ok(()) => break step.advise(&out, card),
                Err(_) if interrupt::is_signalled() || !std::io::stdin().is_terminal() => break 'steps,
                Err(error) => note(format_args!("Not yet: {error}")),
            }
        }
    }
    outcome
}

impl Step {
    /// Prints what it finds, and gives the measured room if there is no fault.
    fn measure(&self, card: &Settings, console: &Console) -> Result<RoomFile> {
        let (file, monitor) = (RoomFile::built_in(self.room)?, interruptible(&Bar::new(false)));
        let job = Setup::new(&file)?.card_settings(card.clone()).at(self.at_m).monitor(monitor);
        let found = job.play_anywhere(self.covers.then_some(&wait_for_cover))?;
        console.print(&(), || found.to_string())?;
        if found.faults() == 0 { found.room() } else { Err(Error::failed("the set-up has a fault")) }
    }

    fn advise(&self, out: &Path, card: &Settings) {
        let output_device = card.output_device.as_ref().filter(|_| self.flowgraph == "soundcard");
        let channel = (card.channel != 1).then(|| card.channel.to_string());
        let flags = [
            ("output-device", output_device),
            ("input-device", card.input_device.as_ref()),
            ("channel", channel.as_ref()),
        ];
        let given = flags.into_iter().filter_map(|(flag, value)| Some(format!(" --{flag} {}", quoted(value?))));
        let (room, card) = (out.display().to_string(), given.collect::<String>());
        note(format_args!("\nWrote {room}. {}:", self.outcome));
        note(format_args!("  vlpc run {} --room {}{}{card}", self.flowgraph, quoted(&room), self.flags));
    }
}

pub(super) fn wait_for_cover() -> Result<()> {
    note("Cover the photodiode so that no light reaches it, leave the cables as they are, and press Enter.");
    let ended =
        || Error::bad_input("the covered step waits for Enter, but standard input has ended; run it from a terminal");
    prompt::read_line()?.map(drop).ok_or_else(ended)
}

/// `room.toml`, or the first of `room-2.toml` and so on that is not taken.
fn free_name() -> PathBuf {
    let names = std::iter::once("room.toml".to_owned()).chain((2..).map(|number| format!("room-{number}.toml")));
    names.map(PathBuf::from).find(|path| path.symlink_metadata().is_err()).unwrap_or_default()
}

fn quoted(word: &str) -> String {
    if word.contains(' ') { format!("\"{word}\"") } else { word.to_owned() }
}
