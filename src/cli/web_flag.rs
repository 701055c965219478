//! `--web`, which `run` and `replay` share.

use super::job::Job;
use crate::{Error, Result};

const BLOCK: &str = "web";
/// A flowgraph with no `web` block gets one beside the first of these that it has.
const READERS_OF_ROWS: [&str; 4] = ["report", "view", "log", "summary"];

#[derive(clap::Args)]
pub(super) struct WebFlag {
    /// Serve a live page at http://127.0.0.1:PORT/ and run in real time; the port is 8750, and 0 picks a free one
    #[arg(long, value_name = "PORT", num_args = 0..=1, default_missing_value = "8750", value_parser = parse_port)]
    web: Option<u16>,
}

fn parse_port(text: &str) -> Result<u16, &'static str> {
    text.parse().map_err(|_| "it must be a port from 0 to 65535; put a capture or a flowgraph before --web")
}

impl WebFlag {
    pub fn is_given(&self) -> bool {
        self.web.is_some()
    }

    pub fn apply(&self, job: &mut Job) -> Result<()> {
        let flowgraph = job.flowgraph_mut();
        if self.is_given() && flowgraph.first_of(BLOCK).is_err() {
            let model = READERS_OF_ROWS.into_iter().find(|kind| flowgraph.first_of(kind).is_ok());
            let no_rows = || Error::bad_input("this flowgraph has no receiver for the page to show").at("--web");
            flowgraph.add_beside(model.ok_or_else(no_rows)?, BLOCK)?;
        }
        job.flag("--web", "web", self.web)
    }
}
