//! `vlpc init`: a room and a flowgraph to start from.

use std::fs::{File, create_dir_all};
use std::io::Write;
use std::path::PathBuf;

use serde_json::json;

use super::output::Console;
use crate::blocks::flowgraphs::built_in_text;
use crate::{Error, Result};

const STARTER_ROOM: &str = include_str!("../../flowgraphs/rooms/starter.toml");
const STEREO_ROOM: &str = include_str!("../../flowgraphs/rooms/stereo.toml");

/// Write a commented room file and flowgraph to edit
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  vlpc init my-room\n  vlpc run my-room/flowgraph.toml\n  vlpc init my-room --from soundcard --stereo"
)]
pub(super) struct Args {
    /// The folder for room.toml and flowgraph.toml; it is made if need be
    #[arg(default_value = ".")]
    folder: PathBuf,
    /// The built-in flowgraph to start from
    #[arg(long, value_name = "NAME", default_value = "simulate")]
    from: String,
    /// Write a room for a stereo sound card: two driven LEDs and a beacon
    #[arg(long)]
    stereo: bool,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    let flowgraph = built_in_text(&args.from)?.1.replace("room = \"desk\"", "room = \"room.toml\"");
    let needs_capture = flowgraph.contains("[blocks.capture]");
    let [room_path, flowgraph_path] = ["room.toml", "flowgraph.toml"].map(|name| args.folder.join(name));
    if let Some(taken) = [&room_path, &flowgraph_path].into_iter().find(|path| path.exists()) {
        return Err(Error::bad_input("it is already there; choose another folder").in_file(taken));
    }
    create_dir_all(&args.folder).map_err(|cause| Error::creating(&args.folder, &cause))?;
    let room = if args.stereo { STEREO_ROOM } else { STARTER_ROOM };
    for (path, text) in [(&room_path, room), (&flowgraph_path, &flowgraph)] {
        let written = File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes()));
        written.map_err(|cause| Error::writing(path.display(), &cause))?;
    }
    let (room, flowgraph) = (room_path.display().to_string(), flowgraph_path.display().to_string());
    let quoted = if flowgraph.contains(' ') { format!("\"{flowgraph}\"") } else { flowgraph.clone() };
    let input = if needs_capture { " --set capture.capture=FILE" } else { "" };
    let text = || {
        format!("Wrote {room} and {flowgraph}. Edit them, and then:\n  vlpc check {quoted}\n  vlpc run {quoted}{input}")
    };
    console.print(&json!({"room": room, "flowgraph": flowgraph}), text)
}
