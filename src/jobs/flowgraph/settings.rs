//! What a caller changes in a flowgraph before it is built.

use std::path::PathBuf;

use crate::graph::{Flowgraph, Registry};
use crate::{Error, Result};

/// A flowgraph with no `web` block gets one beside the first of these that it has.
const READERS_OF_ROWS: [&str; 4] = ["report", "view", "log", "summary"];

/// They are applied in the order of these fields, so that assignments have the last word.
#[derive(Default)]
pub(super) struct Settings {
    pub web_port: Option<u16>,
    pub frames: Option<u64>,
    pub seconds: Option<f64>,
    /// For every block that has a parameter of that name.
    pub values: Vec<(String, Result<toml::Value>)>,
    pub files: Vec<(String, PathBuf)>,
    pub chunk: Option<usize>,
    /// As `BLOCK.PARAM=VALUE`.
    pub assignments: Vec<String>,
    /// What the caller's users know a parameter as, if not by its own name.
    pub label_of: Option<fn(&str) -> String>,
}

impl Settings {
    /// A flowgraph that `is_built_in` has a length that was chosen for a run with no page.
    pub fn apply(&self, flowgraph: &mut Flowgraph, registry: &Registry, is_built_in: bool) -> Result<()> {
        let mut editor = Editor { flowgraph, registry, settings: self };
        let sends_file = self.files.iter().any(|(key, _)| key == "send");
        if let Some(port) = self.web_port {
            editor.serve_page(port)?;
            if is_built_in && !sends_file {
                editor.remove_length();
            }
        }
        editor.set_length(sends_file)?;
        for (key, value) in &self.values {
            editor.set(key, value.clone().map_err(|error| error.at(self.label(key)))?)?;
        }
        for (key, path) in &self.files {
            let name =
                path.to_str().ok_or_else(|| Error::bad_input("its name is not UTF-8; rename it").in_file(path))?;
            editor.set_file(key, name.into())?;
        }
        if let Some(chunk) = self.chunk {
            flowgraph.set_chunk(chunk).map_err(|error| error.at(self.label("chunk")))?;
        }
        self.assignments.iter().try_for_each(|assignment| flowgraph.set(assignment))
    }

    fn label(&self, key: &str) -> String {
        self.label_of.map_or_else(|| key.to_owned(), |label_of| label_of(key))
    }
}

struct Editor<'a> {
    flowgraph: &'a mut Flowgraph,
    registry: &'a Registry,
    settings: &'a Settings,
}

impl Editor<'_> {
    fn set(&mut self, key: &str, value: toml::Value) -> Result<()> {
        let label = self.settings.label(key);
        if self.flowgraph.set_all(self.registry, key, &value, &label) > 0 {
            return Ok(());
        }
        // A block of an unknown type may be the one that was meant to take it.
        self.flowgraph.check(self.registry)?;
        Err(Error::bad_input(format!("no block of this flowgraph has the parameter `{key}` that it sets")).at(label))
    }

    /// A file goes first to the blocks that the flowgraph gives none.
    fn set_file(&mut self, key: &str, name: toml::Value) -> Result<()> {
        let takers = self.flowgraph.fill_all(self.registry, key, &name, &self.settings.label(key));
        if takers > 0 { Ok(()) } else { self.set(key, name) }
    }

    /// A job that sends a file, and is given no length, runs until that is done.
    fn set_length(&mut self, sends_file: bool) -> Result<()> {
        let Settings { frames, seconds, .. } = *self.settings;
        let has_length = frames.is_some() || seconds.is_some();
        if !has_length && !sends_file {
            return Ok(());
        }
        self.remove_length();
        if let Some(frames) = frames {
            let too_many = |cause| Error::bad_input(cause).at(self.settings.label("frames"));
            self.set("frames", toml::Value::try_from(frames).map_err(too_many)?)?;
        }
        seconds.map_or(Ok(()), |seconds| self.set("seconds", seconds.into()))
    }

    fn remove_length(&mut self) {
        self.flowgraph.unset_all("frames");
        self.flowgraph.unset_all("seconds");
    }

    fn serve_page(&mut self, port: u16) -> Result<()> {
        if self.flowgraph.first_of("web").is_err() {
            let model = READERS_OF_ROWS.into_iter().find(|kind| self.flowgraph.first_of(kind).is_ok());
            let no_rows = Error::bad_input("this flowgraph has no receiver for the page to show");
            self.flowgraph.add_beside(model.ok_or_else(|| no_rows.at(self.settings.label("web")))?, "web")?;
        }
        // The page takes the place of the terminal's view, which would hide its address.
        self.flowgraph.unset_all("live");
        self.set("web", i64::from(port).into())
    }
}
