//! Blocks that tell the user what happened: the log, the summary, the report and the live view.

mod collect;
mod log;
mod report;
mod smoother;
mod summary;
#[cfg(test)]
mod testing;
mod view;

use super::records::Row;

use crate::graph::{Input, Item, Port, Registry};

/// The input of each of these blocks.
const ROWS: Port = Port::input::<Row>("rows", "The rows of each receiver.").repeated();

pub(super) fn register(registry: Registry) -> Registry {
    let registry = registry.with::<collect::Collect>().with::<log::Log>().with::<report::Report>();
    registry.with::<smoother::Smoother>().with::<summary::RunSummary>().with::<view::View>()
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
