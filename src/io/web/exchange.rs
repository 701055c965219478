//! What the server is given to serve, and what it hands back to the graph.

use serde_json::{Map, Value};
use tokio::sync::oneshot;

use crate::Result;

/// A file of the page: its path, and its text.
pub(crate) type Asset = (&'static str, &'static str);

/// A client's request to change settings. An empty one only reads them.
pub(crate) struct SettingsRequest {
    pub(super) change: Map<String, Value>,
    pub(super) answer: oneshot::Sender<Result<Value>>,
}
