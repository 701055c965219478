//! Finds a flowgraph and its room: in files, or among those built into the program.

use std::path::{Path, PathBuf};

use crate::blocks::built_in_flowgraph;
use crate::graph::Flowgraph;
use crate::io::{RoomFile, text};
use crate::{Error, Result};

/// A flowgraph, and the file that it came from unless it is built in.
pub(crate) struct FlowgraphSource {
    pub flowgraph: Flowgraph,
    pub path: Option<PathBuf>,
}

impl FlowgraphSource {
    /// Reads a file or, when there is no such file, the built-in flowgraph of that name.
    pub fn load(name: &Path) -> Result<Self> {
        if !name.exists() || name.is_dir() {
            let folder = || Error::bad_input("it is a folder; name the flowgraph file in it").in_file(name);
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
        Ok(Self { flowgraph: built_in_flowgraph(name)?, path: None })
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
