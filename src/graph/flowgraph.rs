//! The description of a graph: its blocks, their parameters and their connections.

use std::path::Path;

use super::Registry;
use crate::error::suggest;
use crate::{Error, Result};

/// The most samples a channel that a connection may be asked to hold.
const MAX_CHUNK: usize = 1 << 18;

/// A graph that has been described but not built: from a file, or block by block in code.
#[derive(Clone, Debug)]
pub struct Flowgraph {
    pub(super) name: String,
    pub(super) room: Option<String>,
    pub(super) chunk: usize,
    pub(super) blocks: Vec<BlockSpec>,
    pub(super) connections: Vec<Connection>,
}

/// Every part remembers the location that it was given at, for error messages.
#[derive(Clone, Debug)]
pub(super) struct BlockSpec {
    pub name: String,
    pub kind: String,
    pub location: String,
    pub params: Vec<Param>,
}

#[derive(Clone, Debug)]
pub(super) struct Param {
    pub key: String,
    pub value: toml::Value,
    pub location: String,
}

#[derive(Clone, Debug)]
pub(super) struct Connection {
    pub from: Endpoint,
    pub to: Endpoint,
    pub location: String,
}

#[derive(Clone, Debug)]
pub(super) struct Endpoint {
    pub block: String,
    pub port: Option<String>,
}

impl BlockSpec {
    fn takes(&self, registry: &Registry, key: &str) -> bool {
        registry.get(&self.kind).is_ok_and(|info| info.params().iter().any(|param| param.name == key))
    }

    pub fn set(&mut self, key: &str, value: toml::Value, location: &str) {
        self.params.retain(|param| param.key != key);
        self.params.push(Param { key: key.to_owned(), value, location: location.to_owned() });
    }
}

impl Flowgraph {
    /// An empty flowgraph; `name` stands for it in messages.
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), room: None, chunk: 4096, blocks: Vec::new(), connections: Vec::new() }
    }

    /// The file's `room` key, for whoever builds the graph to load.
    pub fn room(&self) -> Option<&str> {
        self.room.as_deref()
    }

    /// The name and type of each block.
    pub fn blocks(&self) -> impl Iterator<Item = (&str, &str)> {
        self.blocks.iter().map(|block| (block.name.as_str(), block.kind.as_str()))
    }

    /// The name of the first block of type `kind`.
    pub(crate) fn first_of(&self, kind: &str) -> Result<&str> {
        let found = self.blocks.iter().find(|block| block.kind == kind).map(|block| block.name.as_str());
        found.ok_or_else(|| Error::bad_input(format!("this flowgraph has no `{kind}` block")))
    }

    /// The outputs, as `block` or `block.port`, that are connected to the first block of type `kind`.
    pub(crate) fn outputs_into(&self, kind: &str) -> impl Iterator<Item = String> {
        let reader = self.first_of(kind).ok();
        let into_it = self.connections.iter().filter(move |connection| Some(connection.to.block.as_str()) == reader);
        into_it.map(|Connection { from, .. }| match &from.port {
            Some(port) => format!("{}.{port}", from.block),
            None => from.block.clone(),
        })
    }

    /// Adds a block of type `kind` that reads what the first block of type `model` does, through inputs of the same names.
    pub(crate) fn add_beside(&mut self, model: &str, kind: &str) -> Result<()> {
        let model = self.first_of(model)?.to_owned();
        let mut twins: Vec<_> = self.connections.iter().filter(|wire| wire.to.block == model).cloned().collect();
        twins.iter_mut().for_each(|wire| wire.to.block = kind.to_owned());
        self.connections.extend(twins);
        self.add(kind, kind, "").map(drop)
    }

    /// Sets how many samples a channel each connection holds. Results do not depend on it.
    pub fn set_chunk(&mut self, samples: usize) -> Result<()> {
        if !(1..=MAX_CHUNK).contains(&samples) {
            return Err(Error::bad_input(format!("the chunk must be 1 to {MAX_CHUNK} samples, not {samples}")));
        }
        self.chunk = samples;
        Ok(())
    }

    /// Adds a block of type `kind`, with its parameters in TOML, such as `"gain = 0.5"`.
    pub fn add(&mut self, name: &str, kind: &str, params: &str) -> Result<&mut Self> {
        let location = self.name.clone();
        let table: toml::Table = params.parse().map_err(|error: toml::de::Error| {
            Error::bad_input(error.message()).at(format_args!("{location}: block `{name}`"))
        })?;
        let params = table.into_iter().map(|(key, value)| Param { key, value, location: location.clone() }).collect();
        self.blocks.push(BlockSpec { name: name.to_owned(), kind: kind.to_owned(), location, params });
        Ok(self)
    }

    /// Adds a chain of connections, such as `"source -> filter -> mixer.data"`.
    pub fn connect(&mut self, chain: &str) -> Result<&mut Self> {
        self.connect_at(chain, &self.name.clone())?;
        Ok(self)
    }

    pub(super) fn connect_at(&mut self, chain: &str, location: &str) -> Result<()> {
        let stops: Vec<&str> = chain.split("->").map(str::trim).collect();
        if stops.len() < 2 || stops.contains(&"") {
            let message = format!("\"{chain}\" is not a connection; write \"block.output -> block.input\"");
            return Err(Error::bad_input(message).at(location));
        }
        let endpoint = |text: &str| match text.split_once('.') {
            Some((block, port)) => Endpoint { block: block.to_owned(), port: Some(port.to_owned()) },
            None => Endpoint { block: text.to_owned(), port: None },
        };
        for (index, pair) in stops.windows(2).enumerate() {
            let mut from = endpoint(pair[0]);
            // In the middle of a chain, a port name is the input's; the chain leaves by the first output.
            if index > 0 {
                from.port = None;
            }
            self.connections.push(Connection { from, to: endpoint(pair[1]), location: location.to_owned() });
        }
        Ok(())
    }

    /// Applies `BLOCK.PARAM=VALUE`. The value is TOML; anything else is taken as a string.
    pub fn set(&mut self, assignment: &str) -> Result<()> {
        let location = format!("--set {assignment}");
        let parts = assignment.split_once('=').and_then(|(path, value)| Some((path.split_once('.')?, value)));
        let Some(((name, key), value)) = parts else {
            return Err(Error::bad_input("write it as BLOCK.PARAM=VALUE").at(location));
        };
        let value = value.trim().parse().unwrap_or_else(|_| toml::Value::from(value.trim()));
        let index = self.block_index(name.trim()).map_err(|error| error.at(&location))?;
        self.blocks[index].set(key.trim(), value, &location);
        Ok(())
    }

    /// Sets `key` on every block that has such a parameter, and returns how many there are.
    /// Errors about the value will name `location`.
    pub(crate) fn set_all(&mut self, registry: &Registry, key: &str, value: &toml::Value, location: &str) -> usize {
        let takes_it = |block: &&mut BlockSpec| block.takes(registry, key);
        self.blocks.iter_mut().filter(takes_it).map(|block| block.set(key, value.clone(), location)).count()
    }

    /// Gives every parameter that names the file `from` the path `to` instead.
    pub(crate) fn redirect(&mut self, from: &Path, to: &Path) {
        let values = self.blocks.iter_mut().flat_map(|block| &mut block.params).map(|param| &mut param.value);
        for value in values.filter(|value| value.as_str().is_some_and(|text| Path::new(text) == from)) {
            *value = to.to_string_lossy().as_ref().into();
        }
    }

    /// As [`Self::set_all`], for the blocks that have been given no value for `key`.
    pub(crate) fn fill_all(&mut self, registry: &Registry, key: &str, value: &toml::Value, location: &str) -> usize {
        let is_open =
            |block: &&mut BlockSpec| block.takes(registry, key) && block.params.iter().all(|param| param.key != key);
        self.blocks.iter_mut().filter(is_open).map(|block| block.set(key, value.clone(), location)).count()
    }

    /// Keeps the lines of a file that the user has never seen out of the blocks' complaints.
    pub(crate) fn forget_locations(&mut self) {
        for block in &mut self.blocks {
            block.location.clear();
            block.params.iter_mut().for_each(|param| param.location.clear());
        }
    }

    /// Multiplies the number that any block has for `key`.
    pub(crate) fn scale_all(&mut self, key: &str, factor: f64) {
        for param in self.blocks.iter_mut().flat_map(|block| &mut block.params).filter(|param| param.key == key) {
            if let Some(number) = param.value.as_float().or(param.value.as_integer().map(|whole| whole as f64)) {
                param.value = (factor * number).into();
            }
        }
    }

    /// Whether any block has `key = true`.
    pub(crate) fn is_switched_on(&self, key: &str) -> bool {
        self.blocks.iter().flat_map(|block| &block.params).any(|param| param.key == key && param.value == true.into())
    }

    /// Whether any block has one of these `keys` set to `text`.
    pub(crate) fn has_text(&self, text: &str, keys: &[&str]) -> bool {
        let mut params = self.blocks.iter().flat_map(|block| &block.params);
        params.any(|param| keys.contains(&param.key.as_str()) && param.value.as_str() == Some(text))
    }

    /// Takes `key` off every block on which it is `text`.
    pub(crate) fn unset_where(&mut self, key: &str, text: &str) {
        let stays = |param: &Param| param.key != key || param.value.as_str() != Some(text);
        self.blocks.iter_mut().for_each(|block| block.params.retain(stays));
    }

    /// Takes `key` off every block, and says whether any had it.
    pub(crate) fn unset_all(&mut self, key: &str) -> bool {
        let removed = self.blocks.iter_mut().map(|block| block.params.extract_if(.., |param| param.key == key).count());
        removed.sum::<usize>() > 0
    }

    pub(super) fn block_index(&self, name: &str) -> Result<usize> {
        self.blocks.iter().position(|block| block.name == name).ok_or_else(|| {
            let hint = suggest(name, self.blocks().map(|(name, _)| name));
            Error::bad_input(format!("there is no block `{name}`; {hint}"))
        })
    }
}
