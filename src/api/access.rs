//! Who may call. Once a key has been made, a key. Until then anyone who can connect, but no page of
//! another site: neither by its `Origin`, nor by pointing its own name at this address.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use axum::extract::{Request, State};
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, Method, header};
use axum::middleware::Next;
use axum::response::Response;
use tower_http::cors::{AllowHeaders, AllowOrigin, CorsLayer};

use super::observe::REQUEST_ID;
use super::{Code, Problem, sign_in};
use crate::config::Config;
use crate::jobs::Queue;
use crate::store::{self, Access, ApiKey, Credential};

/// These need no key.
pub const PUBLIC_PATHS: [&str; 3] = ["/healthz", "/readyz", "/openapi.json"];
/// It must answer when the database, which holds the keys, does not.
const METRICS_PATH: &str = "/metrics";
/// How soon a stream ends once its key is revoked.
const RECHECK_INTERVAL: Duration = Duration::from_secs(10);

pub struct Gate {
    queue: Arc<Queue>,
    is_on_loopback: bool,
    /// Keys are never forgotten, so once set it stays.
    needs_key: AtomicBool,
    /// Those that were sound when they last asked for the metrics.
    scrapers: Mutex<HashMap<Credential, ApiKey>>,
}

/// Of a request that has been let in. `None` where no key is needed.
#[derive(Clone)]
pub struct Caller(pub Option<(Credential, ApiKey)>);

impl Gate {
    /// Refuses to leave the service open to a network by an oversight.
    pub async fn new(queue: Arc<Queue>, address: IpAddr) -> Result<Self, String> {
        let has_keys = queue.store.has_keys().await.map_err(|error| error.to_string())?;
        let is_on_loopback = address.to_canonical().is_loopback();
        match (has_keys || is_on_loopback, queue.config.allow_unauthenticated) {
            (true, _) => {}
            (false, true) => {
                tracing::warn!("there is no API key, so anyone who can connect may call")
            }
            (false, false) => {
                return Err(format!(
                    "there is no API key, so anyone who can reach {address} could use this server; \
                     make one with `overfly key create NAME`, or listen on 127.0.0.1, \
                     or pass --allow-unauthenticated"
                ));
            }
        }
        Ok(Self { queue, is_on_loopback, needs_key: has_keys.into(), scrapers: Mutex::default() })
    }

    pub async fn needs_key(&self) -> store::Result<bool> {
        if !self.needs_key.load(Ordering::Relaxed) && self.queue.store.has_keys().await? {
            self.needs_key.store(true, Ordering::Relaxed);
        }
        Ok(self.needs_key.load(Ordering::Relaxed))
    }

    async fn admit(&self, Parts { method, uri, headers, .. }: &Parts) -> Result<Caller, Problem> {
        let is_public = PUBLIC_PATHS.contains(&uri.path()) || crate::dashboard::serves(uri.path());
        let is_metrics = uri.path() == METRICS_PATH;
        let from_own_site = self.check_host(headers).and_then(|()| self.check_origin(headers));
        if is_public && from_own_site.is_ok() {
            return Ok(Caller(None));
        }
        match self.needs_key().await {
            Ok(true) if is_public => return Ok(Caller(None)),
            Ok(true) => {}
            Err(error) if !is_public && !is_metrics => return Err(error.into()),
            Ok(false) | Err(_) => return from_own_site.map(|()| Caller(None)),
        }
        let credential = match (bearer(headers), sign_in::cookie(headers)) {
            (Some(secret), _) => Credential::key(secret),
            // A browser sends it unasked, from any page of the same site.
            (None, Some(secret)) => {
                self.check_origin(headers).map(|()| Credential::cookie(secret))?
            }
            (None, None) => return Err(key_needed()),
        };
        let mut found = self.queue.store.key_of(&credential).await;
        if is_metrics {
            found = self.or_as_last_seen(&credential, found);
        }
        let key = found?.ok_or_else(|| {
            let detail = "The key is unknown or revoked, or the sign-in has ended.";
            Problem::new(Code::Unauthorized, detail)
        })?;
        tracing::Span::current().record("key_name", &key.name);
        if key.access == Access::ReadOnly && !method.is_safe() && uri.path() != sign_in::PATH {
            let detail = format!("The key {:?} is read-only; use one that may write.", key.name);
            return Err(Problem::new(Code::ReadOnlyKey, detail));
        }
        Ok(Caller(Some((credential, key))))
    }

    fn or_as_last_seen(
        &self,
        credential: &Credential,
        found: store::Result<Option<ApiKey>>,
    ) -> store::Result<Option<ApiKey>> {
        let mut scrapers = self.scrapers.lock().unwrap_or_else(PoisonError::into_inner);
        match &found {
            Ok(Some(key)) => scrapers.insert(credential.clone(), key.clone()),
            Ok(None) => scrapers.remove(credential),
            Err(_) => None,
        };
        found.or_else(|error| scrapers.get(credential).cloned().map(Some).ok_or(error))
    }

    /// Returns once the caller's key no longer holds.
    pub async fn lapse(&self, Caller(admitted): Caller) {
        let Some((credential, _)) = admitted else { return std::future::pending().await };
        loop {
            tokio::time::sleep(RECHECK_INTERVAL).await;
            if let Ok(None) = self.queue.store.key_of(&credential).await {
                return;
            }
        }
    }

    fn check_host(&self, headers: &HeaderMap) -> Result<(), Problem> {
        // Every browser sends one.
        let Some(host) = headers.get(header::HOST) else { return Ok(()) };
        let is_own = |authority: Authority| {
            let name = authority.host().trim_end_matches('.').to_ascii_lowercase();
            // Only a name can be pointed elsewhere, so beyond loopback any address is our own.
            let address = name.trim_matches(['[', ']']).parse::<IpAddr>();
            name == "localhost"
                || address.is_ok_and(|address| {
                    address.to_canonical().is_loopback() || !self.is_on_loopback
                })
                || self.queue.config.allowed_hosts.contains(&name)
        };
        match Authority::try_from(host.as_bytes()).is_ok_and(is_own) {
            true => Ok(()),
            false => Err(Problem::new(
                Code::ForeignHost,
                format!(
                    "With no API key, this server does not answer to the Host {host:?}; \
                     make a key, or add the name to its setting allowed_hosts."
                ),
            )),
        }
    }

    fn check_origin(&self, headers: &HeaderMap) -> Result<(), Problem> {
        let Some(origin) = headers.get(header::ORIGIN) else { return Ok(()) };
        let text = origin.to_str().unwrap_or_default();
        let is_own = (text.split_once("://").zip(headers.get(header::HOST))).is_some_and(
            |((_, named), host)| host.as_bytes().eq_ignore_ascii_case(named.as_bytes()),
        );
        match is_own || self.queue.config.allowed_origins.iter().any(|allowed| allowed == text) {
            true => Ok(()),
            false => Err(Problem::new(
                Code::ForeignOrigin,
                format!(
                    "Pages of {origin:?} may not call this server; add it to the setting allowed_origins."
                ),
            )),
        }
    }
}

pub fn key_needed() -> Problem {
    Problem::new(
        Code::Unauthorized,
        "Send an API key as `Authorization: Bearer KEY`; `overfly key create NAME` makes one.",
    )
}

fn bearer(headers: &HeaderMap) -> Option<&str> {
    let (scheme, secret) = headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| secret.trim())
}

pub async fn guard(
    State(gate): State<Arc<Gate>>,
    request: Request,
    next: Next,
) -> Result<Response, Problem> {
    let (mut parts, body) = request.into_parts();
    let caller = gate.admit(&parts).await?;
    parts.extensions.insert(caller);
    Ok(next.run(Request::from_parts(parts, body)).await)
}

/// `None` if no other origin is allowed.
pub fn cors(config: &Config) -> Option<CorsLayer> {
    let origins = config.allowed_origins.iter().filter_map(|origin| origin.parse().ok());
    let exposed = [
        header::LOCATION,
        header::RETRY_AFTER,
        header::CONTENT_DISPOSITION,
        HeaderName::from_static("preference-applied"),
        REQUEST_ID,
    ];
    (!config.allowed_origins.is_empty()).then(|| {
        CorsLayer::new()
            .allow_origin(AllowOrigin::list(origins))
            .allow_methods([Method::GET, Method::POST, Method::DELETE])
            .allow_headers(AllowHeaders::mirror_request())
            .allow_credentials(true)
            .expose_headers(exposed)
            .max_age(Duration::from_secs(600))
    })
}
