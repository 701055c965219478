//! Finds a flowgraph and its room: in files, or among those built into the program.

use std::path::{Path, PathBuf};

use crate::error::suggest;
use crate::graph::Flowgraph;
use crate::io::{RoomFile, text};
use crate::{Error, Result};

/// The flowgraphs inside the program: name and text.
pub(super) const BUILT_IN: &[(&str, &str)] = &[
    ("simulate", include_str!("../../flowgraphs/simulate.toml")),
    ("soundcard", include_str!("../../flowgraphs/soundcard.toml")),
    ("transmit", include_str!("../../flowgraphs/transmit.toml")),
    ("replay", include_str!("../../flowgraphs/replay.toml")),
    ("replay-tones", include_str!("../../flowgraphs/replay-tones.toml")),
    ("controller", include_str!("../../flowgraphs/controller.toml")),
    ("room", include_str!("../../flowgraphs/room.toml")),
    ("receiver", include_str!("../../flowgraphs/receiver.toml")),
    ("two-receivers", include_str!("../../flowgraphs/two-receivers.toml")),
    ("symbols", include_str!("../../flowgraphs/symbols.toml")),
];

/// A flowgraph, and the file that it came from unless it is built in.
pub(super) struct Source {
    pub flowgraph: Flowgraph,
    pub path: Option<PathBuf>,
}

impl Source {
    /// Reads a file or, when there is no such file, the built-in flowgraph of that name.
    pub fn load(name: &Path) -> Result<Self> {
        if !name.exists() || name.is_dir() {
            let folder = || Error::bad_input("it is a folder; name the flowgraph file in it").at(name.display());
            return Self::built_in(&name.to_string_lossy())
                .map_err(|error| if name.is_dir() { folder() } else { error });
        }
        let (text, name_text) = (text::read(name)?, name.to_string_lossy());
        let flowgraph = Flowgraph::parse(&name_text, &text).map_err(|error| {
            let advice = format!("it is a room, not a flowgraph; write `simulate --room {name_text}` in its place");
            if text.contains("[[led]]") && !text.contains("[blocks") {
                Error::bad_input(advice).at(&name_text)
            } else {
                error
            }
        })?;
        Ok(Self { flowgraph, path: Some(name.to_owned()) })
    }

    pub fn built_in(name: &str) -> Result<Self> {
        let (stem, text) = built_in_text(name)?;
        let mut flowgraph = Flowgraph::parse(&format!("{stem}.toml"), text)?;
        flowgraph.forget_places();
        Ok(Self { flowgraph, path: None })
    }

    /// The room that the user gave, or else the one that the flowgraph names, which lies beside it.
    pub fn room(&self, given: Option<&Path>) -> Result<Option<RoomFile>> {
        let named = |name: &str| {
            let beside = self.path.as_ref().map(|path| path.with_file_name("").join(name));
            match beside {
                Some(path) if path.is_file() => RoomFile::load(path),
                _ => RoomFile::built_in(name).map_err(|error| match &self.path {
                    Some(path) => error.at(format_args!("{}: `room`", path.display())),
                    None => error,
                }),
            }
        };
        given.map(RoomFile::load).or_else(|| self.flowgraph.room().map(named)).transpose()
    }
}

/// The name and text of a built-in flowgraph, with or without `.toml`.
pub(super) fn built_in_text(name: &str) -> Result<(&'static str, &'static str)> {
    let stem = name.strip_suffix(".toml").unwrap_or(name);
    BUILT_IN.iter().copied().find(|(known, _)| *known == stem).ok_or_else(|| {
        let hint = suggest(stem, BUILT_IN.iter().map(|(known, _)| *known));
        Error::bad_input(format!("there is no such file, nor a built-in flowgraph of that name; {hint}")).at(name)
    })
}
