//! Accepts connections, and bounds how many there are, how much they send and how long they may idle.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Notify;
use tokio::task::JoinSet;

use super::routes::{REQUEST_TIMEOUT, Site};

/// More wait in the system's backlog.
const MAX_CONNECTIONS: usize = 64;
/// The most that a request's head may take, cookies of other programs on loopback included.
const MAX_HEAD_BYTES: usize = 32 << 10;
/// How long the end of a run waits for clients to take their last events.
const CLOSING: Duration = Duration::from_millis(500);
/// The pause after a failure to accept, as when the process has no file descriptor left.
const RETRY: Duration = Duration::from_millis(100);

/// Serves until the run ends.
pub(super) async fn serve(listener: TcpListener, site: Site) {
    let site = Arc::new(site);
    let mut connections = JoinSet::new();
    loop {
        tokio::select! {
            () = site.settings.closed() => break,
            Some(_) = connections.join_next() => {}
            accepted = listener.accept(), if connections.len() < MAX_CONNECTIONS => match accepted {
                Ok((stream, _)) => drop(connections.spawn(converse(stream, site.clone()))),
                Err(_) => tokio::time::sleep(RETRY).await,
            },
        }
    }
    drop(listener);
    tokio::time::timeout(CLOSING, connections.join_all()).await.ok();
}

/// Answers one request.
async fn converse(stream: TcpStream, site: Arc<Site>) {
    stream.set_nodelay(true).ok();
    let hang_up = Arc::new(Notify::new());
    let service = service_fn(|request| async { Ok::<_, Infallible>(site.respond(request, hang_up.clone()).await) });
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(REQUEST_TIMEOUT)
        .max_header_size(MAX_HEAD_BYTES)
        .max_buf_size(MAX_HEAD_BYTES)
        .keep_alive(false)
        .serve_connection(TokioIo::new(stream), service);
    // A connection's failure concerns only its client.
    tokio::select! {
        _ = connection => {}
        () = hang_up.notified() => {}
    }
}
