//! The things that `vlpc bench` can measure, by name.

use std::path::Path;

use super::cases::{CASES, Case};
use super::graphs::LINK;
use crate::blocks::flowgraphs::built_in_text;
use crate::dsp::allocation::Scheme;
use crate::error::suggest;
use crate::graph::{BlockInfo, Registry};
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(super) enum Benchmark<'a> {
    Case(&'static Case),
    MultiplyAddLimit,
    Transform,
    ReferenceTransform,
    Decoder,
    Allocator(Scheme),
    JointAllocator,
    Block(&'a BlockInfo),
    /// A file, or a built-in flowgraph.
    Flowgraph(&'a str),
}

impl<'a> Benchmark<'a> {
    /// What is measured when no name is given.
    pub fn all(registry: &'a Registry) -> Vec<Self> {
        let cases = CASES.iter().map(Self::Case).chain([
            Self::MultiplyAddLimit,
            Self::Decoder,
            Self::Transform,
            Self::ReferenceTransform,
        ]);
        let allocators = Scheme::ALL.iter().copied().map(Self::Allocator).chain([Self::JointAllocator]);
        let flowgraphs = LINK.iter().copied().map(Self::Flowgraph);
        cases.chain(allocators).chain(registry.blocks().map(Self::Block)).chain(flowgraphs).collect()
    }

    pub fn named(name: &'a str, registry: &'a Registry) -> Result<Self> {
        let all = Self::all(registry);
        let names: Vec<String> = all.iter().map(Self::name).collect();
        match names.iter().position(|known| known == name) {
            Some(index) => Ok(all[index]),
            None if Path::new(name).exists() || built_in_text(name).is_ok() => Ok(Self::Flowgraph(name)),
            None => {
                let hint = suggest(name, names.iter().map(String::as_str));
                Err(Error::bad_input(format!("there is no benchmark, block or flowgraph `{name}`; {hint}")))
            }
        }
    }

    pub fn name(&self) -> String {
        match self {
            Self::Case(case) => case.name.to_owned(),
            Self::Transform => "transform_2400".to_owned(),
            Self::ReferenceTransform => "transform_2400_rustfft".to_owned(),
            Self::MultiplyAddLimit => "multiply_add_limit".to_owned(),
            Self::Decoder => "decode_80k".to_owned(),
            Self::JointAllocator => "allocate_joint".to_owned(),
            Self::Allocator(scheme) => format!("allocate_{}", scheme.name().replace('-', "_")),
            Self::Block(block) => block.name.to_owned(),
            Self::Flowgraph(name) => (*name).to_owned(),
        }
    }
}
