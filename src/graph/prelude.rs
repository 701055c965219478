//! Everything that a block needs, in one import: `use vlpc::graph::prelude::*;`.

pub use schemars::JsonSchema;
pub use serde::Deserialize;

pub use super::{Block, BlockType, BufferedOutput, Format, Input, Item, Output, Port, Progress, Setup, Summary, zip};
pub use crate::error::within;
pub use crate::{Error, Result};
