//! The live page's HTTP server: on loopback, on a thread of its own.
//!
//! No call here waits for a client. What a client has no time for is dropped, and never queued without bound.

mod connections;
mod exchange;
mod guard;
mod routes;
mod streams;

use std::net::{Ipv4Addr, TcpListener};
use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;

use hyper::body::Bytes;
use serde::Serialize;
use serde_json::{Map, Value};
use tokio::sync::{broadcast, mpsc, watch};

use crate::{Error, Result};
pub(crate) use exchange::Asset;
use exchange::SettingsRequest;
use routes::Site;
use streams::{Feeds, event};

/// The rows that a client may fall behind by: nearly a minute of frames.
const ROW_BACKLOG: usize = 1024;
const SETTINGS_BACKLOG: usize = 32;

/// A running server. Dropping it ends every stream, and frees the port.
pub(crate) struct Server {
    port: u16,
    requests: mpsc::Receiver<SettingsRequest>,
    /// `None` once it is closing.
    senders: Option<Senders>,
    failure: Arc<OnceLock<String>>,
    thread: Option<JoinHandle<()>>,
}

struct Senders {
    rows: broadcast::Sender<Bytes>,
    view: watch::Sender<Bytes>,
}

impl Server {
    /// Listens on this port, or with 0 on a free one. Each stream of views starts with `room`.
    pub fn start(port: u16, assets: &'static [Asset], room: &impl Serialize) -> Result<Self> {
        let cannot_listen = |cause: std::io::Error| {
            Error::failed(format!("cannot listen on 127.0.0.1:{port}: {cause}; give --web another port, or 0 for any"))
        };
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(cannot_listen)?;
        let port = listener.local_addr().map_err(cannot_listen)?.port();
        listener.set_nonblocking(true).map_err(cannot_listen)?;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(cannot_listen)?;
        let listener =
            runtime.block_on(async { tokio::net::TcpListener::from_std(listener) }).map_err(cannot_listen)?;

        let (rows, row_feed) = broadcast::channel(ROW_BACKLOG);
        let (view, view_feed) = watch::channel(Bytes::new());
        let (settings, requests) = mpsc::channel(SETTINGS_BACKLOG);
        let failure = Arc::default();
        let feeds = Feeds::new(event("room", room), row_feed, view_feed, Arc::clone(&failure));
        let site = Site { assets, settings, feeds };
        let thread = std::thread::spawn(move || runtime.block_on(connections::serve(listener, site)));
        Ok(Self { port, requests, senders: Some(Senders { rows, view }), failure, thread: Some(thread) })
    }

    pub fn port(&self) -> u16 {
        self.port
    }

    /// Whether any client follows the rows. The server itself holds one receiver of each feed.
    pub fn has_row_readers(&self) -> bool {
        self.senders.as_ref().is_some_and(|senders| senders.rows.receiver_count() > 1)
    }

    /// Whether any page is open.
    pub fn has_viewers(&self) -> bool {
        self.senders.as_ref().is_some_and(|senders| senders.view.receiver_count() > 1)
    }

    pub fn send_row(&self, row: &impl Serialize) {
        if let Some(senders) = self.senders.as_ref().filter(|_| self.has_row_readers()) {
            senders.rows.send(event("", row)).ok();
        }
    }

    /// Replaces the view that pages are shown.
    pub fn show(&self, view: &impl Serialize) {
        if let Some(senders) = &self.senders {
            senders.view.send_replace(event("", view));
        }
    }

    /// Ends every stream, and tells its client why the run failed, if it did.
    pub fn end(self, failure: Option<String>) {
        if let Some(failure) = failure {
            self.failure.set(failure).ok();
        }
    }

    /// Has `answer` deal with each request for settings whose client still waits.
    pub fn answer_requests(&mut self, mut answer: impl FnMut(Map<String, Value>) -> Result<Value>) {
        for _ in 0..SETTINGS_BACKLOG {
            let Ok(request) = self.requests.try_recv() else { return };
            if !request.answer.is_closed() {
                request.answer.send(answer(request.change)).ok();
            }
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.senders = None;
        self.requests.close();
        while self.requests.try_recv().is_ok() {}
        self.thread.take().map(JoinHandle::join);
    }
}
