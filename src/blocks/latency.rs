//! The two measures of the loop's latency that blocks share without a connection.
//!
//! Each is known at one end of the loop and wanted at the other, where a connection would close a second cycle or
//! hold frames up. No sample or record passes this way.

use std::cell::Cell;

/// How many frames late feedback acts, as `uplink` finds it. Each `allocator` plans that far ahead.
#[derive(Default)]
pub(super) struct LoopDelay(pub Cell<Option<u64>>);

/// The newest frame whose header `sync` has read. `soundcard` times its round trip by it, and stops on the last.
#[derive(Default)]
pub(super) struct LastHeard(pub Cell<Option<u64>>);
