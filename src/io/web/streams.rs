//! Server-sent events: every row for programs, and the newest view for pages.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use http_body_util::channel::{Channel, Sender};
use hyper::body::Bytes;
use serde::Serialize;
use serde_json::json;
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::{Notify, Semaphore, broadcast, watch};
use tokio::time::timeout;

/// Fewer than the connections, so that streams never shut out a request.
pub(super) const MAX_STREAMS: usize = 16;
/// A client whose buffers have been full for this long has stopped reading, and gives up its place.
const STALL_TIMEOUT: Duration = Duration::from_secs(30);

pub(super) type EventBody = Channel<Bytes>;

#[derive(Clone, Copy)]
pub(super) enum Feed {
    Rows,
    Views,
}

/// What streams are opened from.
pub(super) struct Feeds {
    room: Bytes,
    rows: broadcast::Receiver<Bytes>,
    views: watch::Receiver<Bytes>,
    /// Why the run failed, which is set before the feeds close.
    failure: Arc<OnceLock<String>>,
    places: Arc<Semaphore>,
}

enum Subscription {
    Rows(broadcast::Receiver<Bytes>),
    Views(watch::Receiver<Bytes>),
}

/// An event with this name, or with none. JSON holds no line break, so it is one `data` line.
pub(super) fn event(name: &str, data: &impl Serialize) -> Bytes {
    let name = if name.is_empty() { String::new() } else { format!("event: {name}\n") };
    format!("{name}data: {}\n\n", serde_json::to_string(data).unwrap_or_default()).into()
}

impl Feeds {
    pub fn new(
        room: Bytes,
        rows: broadcast::Receiver<Bytes>,
        views: watch::Receiver<Bytes>,
        failure: Arc<OnceLock<String>>,
    ) -> Self {
        Self { room, rows, views, failure, places: Arc::new(Semaphore::new(MAX_STREAMS)) }
    }

    /// The body of a new stream; `None` if there are too many. `hang_up` is told when its client stalls.
    pub fn open(&self, feed: Feed, hang_up: Arc<Notify>) -> Option<EventBody> {
        let place = self.places.clone().try_acquire_owned().ok()?;
        let (first, subscription) = match feed {
            Feed::Rows => (Bytes::from_static(b": rows\n\n"), Subscription::Rows(self.rows.resubscribe())),
            Feed::Views => {
                let mut views = self.views.clone();
                views.mark_unchanged();
                (self.room.clone(), Subscription::Views(views))
            }
        };
        let (sender, body) = Channel::new(1);
        let failure = self.failure.clone();
        tokio::spawn(async move {
            if forward(first, subscription, &failure, sender).await.is_none() {
                hang_up.notify_one();
            }
            drop(place);
        });
        Some(body)
    }
}

/// Sends events to the end of the run; `None` if the client went or stalled before that.
async fn forward(
    first: Bytes,
    mut subscription: Subscription,
    failure: &OnceLock<String>,
    mut sender: Sender<Bytes>,
) -> Option<()> {
    let mut send = async |event| timeout(STALL_TIMEOUT, sender.send_data(event)).await.ok()?.ok();
    send(first).await?;
    while let Some(event) = subscription.next().await {
        send(event).await?;
    }
    let end = failure.get().map_or_else(|| json!({}), |error| json!({"error": error}));
    send(event("end", &end)).await
}

impl Subscription {
    /// `None` at the end of the run.
    async fn next(&mut self) -> Option<Bytes> {
        /// A comment this often finds a client that has gone, in a run that gives no rows.
        const HEARTBEAT: Duration = Duration::from_secs(5);
        match self {
            Self::Rows(rows) => match timeout(HEARTBEAT, rows.recv()).await {
                Ok(Ok(row)) => Some(row),
                Ok(Err(RecvError::Lagged(rows))) => Some(event("gap", &json!({"rows": rows}))),
                Ok(Err(RecvError::Closed)) => None,
                Err(_) => Some(Bytes::from_static(b":\n\n")),
            },
            Self::Views(views) => views.changed().await.ok().map(|()| views.borrow_and_update().clone()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_reader_that_fell_behind_is_told_how_many_rows_it_missed() {
        let (sender, rows) = broadcast::channel(2);
        (1..=5).for_each(|row| drop(sender.send(event("", &row))));
        drop(sender);
        let mut subscription = Subscription::Rows(rows);
        let mut received = Vec::new();
        while let Some(event) = subscription.next().await {
            received.extend(event);
        }
        assert_eq!(str::from_utf8(&received), Ok("event: gap\ndata: {\"rows\":3}\n\ndata: 4\n\ndata: 5\n\n"));
    }
}
