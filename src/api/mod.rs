//! The HTTP API. Each route is registered once, for the router and for the OpenAPI document.

mod access;
mod aircraft;
mod airports;
mod body;
mod capacity;
mod charges;
mod connections;
mod datasets;
mod events;
mod exports;
mod extract;
mod health;
mod jobs;
mod observe;
mod problem;
mod sign_in;
mod spec;
mod upload;
mod waypoint_sets;
mod wind_fits;
mod wind_samples;

use std::net::IpAddr;
use std::sync::Arc;

use access::Gate;
use axum::extract::{DefaultBodyLimit, FromRef, State};
use axum::http::{Method, Uri};
use axum::middleware::from_fn_with_state;
use axum::response::IntoResponse;
use axum::{Extension, Router};
use capacity::Capacity;
pub use connections::serve;
use problem::{Code, Problem};
use tower_http::catch_panic::CatchPanicLayer;
use utoipa_axum::router::OpenApiRouter;

use crate::jobs::Queue;

type Routes = OpenApiRouter<Front>;
type Service = State<Arc<Queue>>;

#[derive(Clone)]
struct Front {
    queue: Arc<Queue>,
    gate: Arc<Gate>,
    capacity: Arc<Capacity>,
}

impl FromRef<Front> for Arc<Queue> {
    fn from_ref(front: &Front) -> Self {
        front.queue.clone()
    }
}

/// Which routes a process serves.
#[derive(Clone, Copy)]
pub enum Role {
    Server,
    /// Only its health and its metrics.
    Worker,
}

fn routes() -> (Router<Front>, String) {
    let groups = [
        jobs::routes(),
        exports::routes(),
        events::routes(),
        waypoint_sets::routes(),
        wind_fits::routes(),
        wind_samples::routes(),
        aircraft::routes(),
        charges::routes(),
        airports::routes(),
        sign_in::routes(),
        health::routes(),
        spec::routes(),
    ];
    let (router, openapi) = groups
        .into_iter()
        .fold(Routes::with_openapi(spec::outline()), Routes::merge)
        .split_for_parts();
    (router, spec::finish(&openapi))
}

pub fn openapi_json() -> String {
    routes().1
}

/// Fails if `address` would leave the service open to a network.
pub async fn router(queue: Arc<Queue>, role: Role, address: IpAddr) -> Result<Router, String> {
    let gate = Arc::new(Gate::new(queue.clone(), address).await?);
    let (router, hint) = match role {
        Role::Server => {
            let (router, openapi_json) = routes();
            let router = router.merge(crate::dashboard::routes());
            (
                router.layer(Extension(spec::Document(openapi_json.into()))),
                "/openapi.json lists them",
            )
        }
        Role::Worker => (health::routes().into(), "a worker has /healthz, /readyz and /metrics"),
    };
    let mut router = router
        .fallback(async move |uri: Uri| {
            Problem::new(Code::NotFound, format!("There is no route {}; {hint}.", uri.path()))
        })
        .method_not_allowed_fallback(async |method: Method| {
            Problem::new(
                Code::MethodNotAllowed,
                format!("This route does not take {method}; see the Allow header."),
            )
        })
        // The handlers that take a body set their own limits.
        .layer(DefaultBodyLimit::disable())
        .layer(from_fn_with_state(gate.clone(), access::guard))
        .layer(CatchPanicLayer::custom(|_| {
            Problem::internal("a handler panicked").into_response()
        }));
    if let Some(cors) = access::cors(&queue.config) {
        router = router.layer(cors);
    }
    let capacity = Capacity::new(&queue).into();
    Ok(observed(router.with_state(Front { queue: queue.clone(), gate, capacity }), &queue))
}

fn observed(router: Router, queue: &Arc<Queue>) -> Router {
    router.layer(from_fn_with_state(queue.clone(), observe::observe))
}
