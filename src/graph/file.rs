//! Reads a flowgraph from its TOML file.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Deserialize;
use toml::Spanned;

use super::Flowgraph;
use super::flowgraph::{BlockSpec, Param};
use crate::{Error, Result};

/// The version of the file format that this program writes, and the newest that it reads.
const VERSION: u32 = 1;

type BlockTable = BTreeMap<Spanned<String>, toml::Value>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: Option<u32>,
    room: Option<String>,
    chunk: Option<Spanned<usize>>,
    copies: Option<Spanned<usize>>,
    #[serde(default)]
    connections: Vec<Spanned<String>>,
    #[serde(default)]
    blocks: BTreeMap<Spanned<String>, BlockTable>,
}

/// Read first, so that a newer file is refused for its version and not for a new key.
#[derive(Deserialize)]
struct Versioned {
    version: Option<Spanned<u32>>,
}

impl Flowgraph {
    /// Reads the text of a flowgraph file; `name` stands for the file in messages.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let newlines: Vec<usize> = text.match_indices('\n').map(|(offset, _)| offset).collect();
        let location = |span: Range<usize>| format!("{name}:{}", 1 + newlines.partition_point(|&at| at < span.start));
        let syntax = |error: toml::de::Error| {
            Error::bad_input(error.message()).at(error.span().map_or_else(|| name.to_owned(), location))
        };
        let Versioned { version } = toml::from_str(text).map_err(syntax)?;
        if let Some(version) = version.filter(|version| *version.get_ref() != VERSION) {
            let message = format!("this is a version {version} flowgraph, and this vlpc reads version {VERSION}");
            return Err(Error::bad_input(message).at(location(version.span())));
        }
        let file: File = toml::from_str(text).map_err(syntax)?;

        let mut flowgraph = Self::new(name);
        flowgraph.room = file.room;
        if let Some(chunk) = file.chunk {
            flowgraph.set_chunk(*chunk.get_ref()).map_err(|error| error.at(location(chunk.span())))?;
        }
        let mut blocks: Vec<_> = file.blocks.into_iter().collect();
        blocks.sort_by_key(|(name, _)| name.span().start);
        for (name, table) in blocks {
            let mut block = BlockSpec {
                location: location(name.span()),
                kind: name.to_string(),
                name: name.into_inner(),
                params: vec![],
            };
            for (key, value) in table {
                let location = location(key.span());
                match (key.get_ref().as_str(), value) {
                    ("type", toml::Value::String(kind)) => block.kind = kind,
                    ("type", _) => return Err(Error::bad_input("`type` must be a name in quotes").at(location)),
                    (_, value) => block.params.push(Param { key: key.into_inner(), value, location }),
                }
            }
            flowgraph.blocks.push(block);
        }
        for chain in file.connections {
            flowgraph.connect_at(chain.get_ref(), &location(chain.span()))?;
        }
        if let Some(copies) = file.copies {
            flowgraph.make_copies(*copies.get_ref()).map_err(|error| error.at(location(copies.span())))?;
        }
        Ok(flowgraph)
    }
}
