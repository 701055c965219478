//! The kinds of block that a flowgraph may name, and their documentation.

use std::collections::BTreeMap;

use schemars::generate::SchemaSettings;
use serde::Serialize;
use serde_json::Value;

use super::{Block, BlockType, Port, Setup};
use crate::error::suggest;
use crate::{Error, Result};

/// The kinds of block that a flowgraph may name. [`crate::blocks::registry`] has the built-in ones.
#[derive(Clone, Default)]
pub struct Registry {
    blocks: BTreeMap<&'static str, BlockInfo>,
}

impl Registry {
    /// Adds a kind of block, in place of any other of its name.
    #[must_use]
    pub fn with<B: BlockType>(mut self) -> Self {
        self.blocks.insert(B::NAME, BlockInfo::of::<B>());
        self
    }

    /// Every kind of block, by name.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = &BlockInfo> {
        self.blocks.values()
    }

    /// The kind of block with this name.
    pub(crate) fn get(&self, name: &str) -> Result<&BlockInfo> {
        self.blocks.get(name).ok_or_else(|| {
            let hint = suggest(name, self.blocks.keys().copied());
            Error::bad_input(format!("there is no block type `{name}`; {hint}"))
        })
    }
}

type Constructor = fn(toml::Table, &mut Setup) -> Result<Box<dyn Block>>;

/// One kind of block.
#[derive(Clone)]
pub(crate) struct BlockInfo {
    /// Its `type` in a flowgraph file.
    pub name: &'static str,
    /// Its ports.
    pub ports: &'static [Port],
    /// Whether a cycle may pass through it.
    pub is_delay: bool,
    /// Whether it uses a device, the terminal, the clock or the network.
    pub is_external: bool,
    schema: fn() -> Value,
    pub(super) construct: Constructor,
}

/// One parameter of a block.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct ParamInfo {
    /// Its key.
    pub name: String,
    /// The values that it takes, in words.
    pub kind: String,
    /// Its value when it is left out, if it has one.
    pub default: Option<Value>,
    /// A typical value, from `#[schemars(example = ...)]`. `vlpc bench` measures the block with it.
    pub example: Option<Value>,
    /// Whether it must be given.
    pub required: bool,
    /// What it does.
    pub doc: String,
}

impl BlockInfo {
    pub(super) fn of<B: BlockType>() -> Self {
        Self {
            name: B::NAME,
            ports: B::PORTS,
            is_delay: B::IS_DELAY,
            is_external: B::IS_EXTERNAL,
            schema: || {
                let settings = SchemaSettings::default().with(|settings| settings.inline_subschemas = true);
                settings.into_generator().into_root_schema_for::<B::Params>().to_value()
            },
            construct: construct::<B>,
        }
    }

    /// What the block does: the doc comment of its parameters.
    pub fn doc(&self) -> String {
        description(&(self.schema)())
    }

    /// Its parameters, in the order of the code.
    pub fn params(&self) -> Vec<ParamInfo> {
        let schema = (self.schema)();
        let required = schema["required"].as_array().cloned().unwrap_or_default();
        let describe = |(name, property): (&String, &Value)| ParamInfo {
            name: name.clone(),
            kind: kind(property),
            default: property.get("default").filter(|value| !value.is_null()).cloned(),
            example: property["examples"].get(0).cloned(),
            required: required.iter().any(|key| key == name),
            doc: description(property),
        };
        schema["properties"].as_object().into_iter().flatten().map(describe).collect()
    }
}

fn construct<B: BlockType>(params: toml::Table, setup: &mut Setup) -> Result<Box<dyn Block>> {
    let params = serde_path_to_error::deserialize(toml::Value::Table(params)).map_err(|error| {
        let cause = Error::bad_input(error.inner().message());
        match error.path().iter().next() {
            Some(key) => cause.in_parameter(&key.to_string()),
            None => cause,
        }
    })?;
    Ok(Box::new(B::new(params, setup)?))
}

/// A doc comment with each paragraph on one line.
fn description(schema: &Value) -> String {
    let paragraphs = schema["description"].as_str().unwrap_or_default().split("\n\n");
    paragraphs.map(|paragraph| paragraph.replace('\n', " ")).collect::<Vec<_>>().join("\n\n")
}

fn kind(schema: &Value) -> String {
    let alternatives = |list: &[Value], name: fn(&Value) -> String| {
        let names: Vec<String> = list.iter().map(name).filter(|name| name != "null").collect();
        names.join(" | ")
    };
    if let Some(list) = schema["oneOf"].as_array().or(schema["anyOf"].as_array()) {
        return alternatives(list, kind);
    }
    if let Some(list) = schema["enum"].as_array() {
        return alternatives(list, Value::to_string);
    }
    if let Some(constant) = schema.get("const") {
        return constant.to_string();
    }
    match schema["type"].get(0).unwrap_or(&schema["type"]).as_str() {
        Some("array") => format!("[{}]", kind(&schema["items"])),
        Some("object") => {
            let keys = schema["properties"].as_object().into_iter().flatten();
            format!("{{{}}}", keys.map(|(key, _)| key.as_str()).collect::<Vec<_>>().join(", "))
        }
        other => other.unwrap_or("value").to_owned(),
    }
}
