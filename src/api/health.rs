//! Liveness, readiness and metrics.

use std::time::Duration;

use axum::Json;
use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;
use serde::Serialize;
use tokio::time::timeout;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{Code, Front, Problem, Routes, Service};
use crate::planner::request::EngineName;

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(get_liveness))
        .routes(routes!(get_readiness))
        .routes(routes!(get_metrics))
}

/// For the database to answer in, since whoever asks will not wait much longer.
const PATIENCE: Duration = Duration::from_secs(2);

/// A server that is up.
#[derive(Serialize, ToSchema)]
#[schema(examples(json!({"status": "ok", "version": "0.1.0", "engines": ["native"]})))]
struct Health {
    status: &'static str,
    version: &'static str,
    /// Those built in.
    engines: Vec<EngineName>,
}

/// Liveness
///
/// Answers whenever the process is running.
#[utoipa::path(get, path = "/healthz", tag = "service", responses((status = 200, description = "Alive.", body = Health)))]
async fn get_liveness() -> Json<Health> {
    let engines = [EngineName::Native]
        .into_iter()
        .chain(cfg!(feature = "ipopt").then_some(EngineName::Ipopt))
        .collect();
    Json(Health { status: "ok", version: env!("CARGO_PKG_VERSION"), engines })
}

/// A server that can take work.
#[derive(Serialize, ToSchema)]
struct Readiness {
    #[serde(flatten)]
    health: Health,
    /// Whether an API key has been made, so that calls need one.
    needs_key: bool,
}

/// Readiness
///
/// Answers 503 if the database cannot be read or written, or the server is shutting down.
#[utoipa::path(get, path = "/readyz", tag = "service", responses((status = 200, description = "Ready.", body = Readiness)))]
async fn get_readiness(
    State(Front { queue, gate, .. }): State<Front>,
) -> Result<Json<Readiness>, Problem> {
    if queue.closing.is_cancelled() {
        return Err(Problem::new(Code::Unavailable, "The server is shutting down."));
    }
    let is_silent = |_| Problem::new(Code::Unavailable, "The database does not answer in time.");
    timeout(PATIENCE, queue.store.check_ready()).await.map_err(is_silent)??;
    Ok(Json(Readiness { health: get_liveness().await.0, needs_key: gate.needs_key().await? }))
}

/// Metrics
///
/// In Prometheus's text format. Those of the queue are of all processes, and the rest of this one.
#[utoipa::path(get, path = "/metrics", tag = "service", responses((status = 200, description = "The metrics.", body = String, content_type = "text/plain")))]
async fn get_metrics(queue: Service) -> Result<impl IntoResponse, Problem> {
    let backlog = timeout(PATIENCE, async {
        queue.store.check().await.ok()?;
        queue.store.backlog().await.ok()
    });
    let text = queue.metrics.render(backlog.await.ok().flatten()).map_err(Problem::internal)?;
    Ok(([(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)], text))
}
