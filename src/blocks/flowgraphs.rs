//! The flowgraphs that are built into the program.

use crate::error::suggest;
use crate::graph::Flowgraph;
use crate::{Error, Result};

/// The flowgraphs inside the program: name and text.
const BUILT_IN: &[(&str, &str)] = &[
    ("simulate", include_str!("../../flowgraphs/simulate.toml")),
    ("soundcard", include_str!("../../flowgraphs/soundcard.toml")),
    ("listen", include_str!("../../flowgraphs/listen.toml")),
    ("beacons", include_str!("../../flowgraphs/beacons.toml")),
    ("transmit", include_str!("../../flowgraphs/transmit.toml")),
    ("replay", include_str!("../../flowgraphs/replay.toml")),
    ("replay-tones", include_str!("../../flowgraphs/replay-tones.toml")),
    ("locate", include_str!("../../flowgraphs/locate.toml")),
    ("controller", include_str!("../../flowgraphs/controller.toml")),
    ("room", include_str!("../../flowgraphs/room.toml")),
    ("receiver", include_str!("../../flowgraphs/receiver.toml")),
    ("two-receivers", include_str!("../../flowgraphs/two-receivers.toml")),
    ("paper", include_str!("../../flowgraphs/paper.toml")),
    ("symbols", include_str!("../../flowgraphs/symbols.toml")),
];

/// The built-in flowgraph of this name, such as `replay` or `simulate`. [`Flowgraph::room`] names its usual room.
pub fn built_in_flowgraph(name: &str) -> Result<Flowgraph> {
    let (stem, text) = built_in_text(name)?;
    let mut flowgraph = Flowgraph::parse(&format!("{stem}.toml"), text)?;
    flowgraph.forget_locations();
    Ok(flowgraph)
}

/// The name and text of a built-in flowgraph, with or without `.toml`.
pub(crate) fn built_in_text(name: &str) -> Result<(&'static str, &'static str)> {
    let stem = name.strip_suffix(".toml").unwrap_or(name);
    BUILT_IN.iter().copied().find(|(known, _)| *known == stem).ok_or_else(|| {
        let hint = suggest(stem, BUILT_IN.iter().map(|(known, _)| *known));
        Error::bad_input(format!("there is no such file, nor a built-in flowgraph of that name; {hint}")).at(name)
    })
}
