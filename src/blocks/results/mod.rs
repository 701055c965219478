//! Blocks that tell the user what happened: the log, the summary, the report, the live view and the live page.

mod collect;
mod log;
mod report;
mod smoother;
mod summary;
mod table_summary;
#[cfg(test)]
pub(super) mod testing;
mod view;
mod web;

use super::records::Row;

use crate::graph::{Input, Item, Port, Registry, Setup};
use crate::{Error, Result};

/// The input of each of these blocks.
const ROWS: Port = Port::input::<Row>("rows", "The rows of each receiver.").repeated();
/// The second input of those that show a spectrum.
const SAMPLES: Port =
    Port::input::<f32>("samples", "Each receiver's input, in the same order, for its spectrum.").optional().repeated();

pub(super) fn register(registry: Registry) -> Registry {
    let registry = registry.with::<collect::Collect>().with::<log::Log>().with::<report::Report>();
    let registry = registry.with::<table_summary::TableSummary>();
    registry.with::<smoother::Smoother>().with::<summary::RunSummary>().with::<view::View>().with::<web::Web>()
}

fn samples_inputs(setup: &Setup) -> Result<Vec<Input<f32>>> {
    let inputs = setup.inputs::<f32>(SAMPLES.name)?;
    if inputs.iter().any(|input| input.format().channels != 1) {
        return Err(Error::bad_input("input `samples` takes one channel for each receiver"));
    }
    Ok(inputs)
}

/// Hands `take` the index and the unread items of each input, and says whether there were any.
fn drain_each<T: Item>(inputs: &mut [Input<T>], mut take: impl FnMut(usize, &[T])) -> bool {
    let mut moved = false;
    for (index, input) in inputs.iter_mut().enumerate() {
        let count = input.peek().len();
        take(index, &input.peek());
        input.consume(count);
        moved |= count > 0;
    }
    moved
}
