//! `vlpc devices`: lists the sound cards.

use std::fmt::Write;

use super::output::Console;
use crate::Result;
use crate::io::soundcard::{DeviceInfo, devices};

/// List the sound cards: ids, channels, rates and formats
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  vlpc devices\n  vlpc run soundcard --output-device alsa:hw:1,0 --input-device alsa:hw:1,0\n  vlpc run soundcard --output-device USB --input-device USB"
)]
pub(super) struct Args {}

pub(super) fn run(_args: &Args, console: &Console) -> Result<()> {
    let devices = devices()?;
    console.print(&devices, || match &devices[..] {
        [] => "There are no sound devices.".to_owned(),
        devices => devices.iter().map(describe).collect(),
    })
}

fn describe(device: &DeviceInfo) -> String {
    let mut text = format!("{}  {}\n", device.id, device.name);
    let offers = [("output", &device.output), ("input ", &device.input)];
    for (direction, offer) in offers.into_iter().filter_map(|(direction, offer)| Some((direction, offer.as_ref()?))) {
        let _ = writeln!(text, "  {direction}  {offer}");
    }
    text + &device.error.as_ref().map_or_else(String::new, |error| format!("  cannot be opened: {error}\n"))
}
