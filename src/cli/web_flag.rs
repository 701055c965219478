//! `--web`, which `run`, `replay` and `locate` share.

#[derive(clap::Args)]
pub(super) struct WebFlag {
    /// Serve a live page at http://127.0.0.1:PORT/ and run in real time; the port is 8750, and 0 picks a free one
    #[arg(long = "web", value_name = "PORT", num_args = 0..=1, default_missing_value = "8750", value_parser = parse_port)]
    pub port: Option<u16>,
}

fn parse_port(text: &str) -> Result<u16, &'static str> {
    text.parse().map_err(|_| "it must be a port from 0 to 65535; put a capture or a flowgraph before --web")
}
