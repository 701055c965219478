//! What each address answers.

use std::sync::Arc;
use std::time::Duration;

use http_body_util::{BodyExt, Either, Full, LengthLimitError, Limited};
use hyper::body::{Bytes, Incoming};
use hyper::header::{self, HeaderValue};
use hyper::{Method, Request, StatusCode};
use serde_json::{Map, Value, json};
use tokio::sync::{Notify, mpsc, oneshot};
use tokio::time::timeout;

use super::exchange::{Asset, SettingsRequest};
use super::guard;
use super::streams::{EventBody, Feed, Feeds, MAX_STREAMS};

/// How long a request's head, its body and the run's answer may each take.
pub(super) const REQUEST_TIMEOUT: Duration = Duration::from_secs(5);
const MAX_BODY_BYTES: usize = 16 << 10;
/// The page loads nothing from elsewhere, runs no inline script, and is shown in no other site's frame.
const CONTENT_POLICY: &str = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

type Response = hyper::Response<Either<Full<Bytes>, EventBody>>;

/// All that the server can answer with.
pub(super) struct Site {
    pub assets: &'static [Asset],
    pub feeds: Feeds,
    pub settings: mpsc::Sender<SettingsRequest>,
}

struct Refusal(StatusCode, String);

impl Site {
    /// `hang_up` closes the request's connection.
    pub async fn respond(&self, request: Request<Incoming>, hang_up: Arc<Notify>) -> Response {
        self.route(request, hang_up).await.unwrap_or_else(|Refusal(status, reason)| {
            let mut response = json_response(&json!({"error": reason}));
            *response.status_mut() = status;
            response
        })
    }

    async fn route(&self, request: Request<Incoming>, hang_up: Arc<Notify>) -> Result<Response, Refusal> {
        let (head, body) = request.into_parts();
        if let Some(reason) = guard::objection(&head) {
            return Err(Refusal(StatusCode::FORBIDDEN, reason.to_owned()));
        }
        match (&head.method, head.uri.path()) {
            (&Method::POST, "/settings") => self.change_settings(read_change(body).await?).await,
            (&Method::GET, "/settings") => self.change_settings(Map::new()).await,
            (&Method::GET, "/rows") => self.stream(Feed::Rows, hang_up),
            (&Method::GET, "/view") => self.stream(Feed::Views, hang_up),
            (&Method::GET | &Method::HEAD, "/") => self.asset("/index.html"),
            (&Method::GET, path) => self.asset(path),
            (method, path) => Err(Refusal(StatusCode::METHOD_NOT_ALLOWED, format!("{path} does not take {method}"))),
        }
    }

    fn asset(&self, path: &str) -> Result<Response, Refusal> {
        let unknown = || Refusal(StatusCode::NOT_FOUND, "there is only /, /rows and /settings".to_owned());
        let (_, text) = self.assets.iter().find(|(known, _)| *known == path).ok_or_else(unknown)?;
        let content_type = match path.rsplit('.').next() {
            Some("html") => "text/html; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("svg") => "image/svg+xml",
            _ => "text/javascript; charset=utf-8",
        };
        Ok(response(content_type, Either::Left(Full::from(*text))))
    }

    fn stream(&self, feed: Feed, hang_up: Arc<Notify>) -> Result<Response, Refusal> {
        let full = || Refusal(StatusCode::SERVICE_UNAVAILABLE, format!("{MAX_STREAMS} streams are open already"));
        let body = self.feeds.open(feed, hang_up).ok_or_else(full)?;
        Ok(response("text/event-stream", Either::Right(body)))
    }

    async fn change_settings(&self, change: Map<String, Value>) -> Result<Response, Refusal> {
        let (answer, answered) = oneshot::channel();
        // If it cannot be sent, `answer` is dropped with it.
        self.settings.try_send(SettingsRequest { change, answer }).ok();
        match timeout(REQUEST_TIMEOUT, answered).await {
            Ok(Ok(Ok(settings))) => Ok(json_response(&settings)),
            Ok(Ok(Err(error))) => Err(Refusal(StatusCode::BAD_REQUEST, error.to_string())),
            _ => Err(Refusal(StatusCode::SERVICE_UNAVAILABLE, "the run is busy or has ended".to_owned())),
        }
    }
}

async fn read_change(body: Incoming) -> Result<Map<String, Value>, Refusal> {
    let bytes = match timeout(REQUEST_TIMEOUT, Limited::new(body, MAX_BODY_BYTES).collect()).await {
        Ok(Ok(collected)) => collected.to_bytes(),
        Ok(Err(cause)) if cause.is::<LengthLimitError>() => {
            return Err(Refusal(
                StatusCode::PAYLOAD_TOO_LARGE,
                format!("a change takes at most {MAX_BODY_BYTES} bytes"),
            ));
        }
        _ => return Err(Refusal(StatusCode::REQUEST_TIMEOUT, "the body did not arrive".to_owned())),
    };
    serde_json::from_slice(&bytes).map_err(|cause| {
        Refusal(StatusCode::BAD_REQUEST, format!("send a JSON object, such as {{\"rate_bps\": 48000}}: {cause}"))
    })
}

fn json_response(value: &Value) -> Response {
    response("application/json", Either::Left(Full::from(format!("{value}\n"))))
}

fn response(content_type: &'static str, body: Either<Full<Bytes>, EventBody>) -> Response {
    let mut response = Response::new(body);
    for (name, value) in [
        (header::CONTENT_TYPE, content_type),
        (header::CACHE_CONTROL, "no-store"),
        (header::CONTENT_SECURITY_POLICY, CONTENT_POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}
