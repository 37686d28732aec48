//! Each request's id, its line in the log, and its metrics.

use std::time::Instant;

use axum::extract::{MatchedPath, Request};
use axum::http::{HeaderName, HeaderValue, Method};
use axum::middleware::Next;
use axum::response::Response;
use tracing::field::Empty;
use tracing::{Instrument, Level};

use super::{Code, Service};

pub const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const MAX_ID_BYTES: usize = 128;
const MAX_LOGGED_PATH_CHARS: usize = 300;
/// Asked every few seconds, so logged only at `debug` unless they fail.
const PROBES: [&str; 3] = ["/healthz", "/readyz", "/metrics"];

/// The caller's own, if it is plain.
fn request_id(request: &Request) -> String {
    let is_plain = |id: &&str| {
        (1..=MAX_ID_BYTES).contains(&id.len())
            && id.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.:=/+".contains(&byte))
    };
    let given = request.headers().get(REQUEST_ID).and_then(|value| value.to_str().ok());
    given.filter(is_plain).map_or_else(|| uuid::Uuid::now_v7().to_string(), String::from)
}

pub async fn observe(queue: Service, request: Request, next: Next) -> Response {
    let (id, started) = (request_id(&request), Instant::now());
    // Labels are only ever of our own choosing, or a client could make series without end.
    let known = [Method::GET, Method::HEAD, Method::POST, Method::DELETE, Method::OPTIONS];
    let method =
        known.iter().find(|known| *known == request.method()).map_or("other", Method::as_str);
    let route = request.extensions().get::<MatchedPath>().cloned();
    let route = route.as_ref().map_or("other", MatchedPath::as_str);
    // The query string is never logged.
    let path: String = request.uri().path().chars().take(MAX_LOGGED_PATH_CHARS).collect();
    let span = tracing::error_span!("request", request_id = id, key_name = Empty, job_id = Empty);

    let mut response = next.run(request).instrument(span.clone()).await;

    let (status, elapsed_s) = (response.status(), started.elapsed().as_secs_f64());
    let (code, metrics) =
        (response.extensions().get().map(|code: &Code| code.name()), &queue.metrics);
    metrics.requests.with_label_values(&[method, route, status.as_str()]).inc();
    metrics.request_seconds.with_label_values(&[method, route]).observe(elapsed_s);
    code.iter().for_each(|code| metrics.problems.with_label_values(&[code]).inc());
    let elapsed_ms = (elapsed_s * 1e5).round() / 100.0;
    macro_rules! log_at {
        ($level:expr) => {
            tracing::event!(
                $level,
                method,
                path,
                status = status.as_u16(),
                code,
                elapsed_ms,
                "answered"
            )
        };
    }
    span.in_scope(|| match PROBES.contains(&route) && status.is_success() {
        true => log_at!(Level::DEBUG),
        false => log_at!(Level::INFO),
    });
    response.headers_mut().extend(HeaderValue::try_from(id).ok().map(|id| (REQUEST_ID, id)));
    response
}
