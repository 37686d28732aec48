//! The HTTP API. Each route is registered once, for the router and for the OpenAPI document.

mod aircraft;
mod airports;
mod charges;
mod datasets;
mod events;
mod exports;
mod extract;
mod health;
mod jobs;
mod problem;
mod spec;
mod upload;
mod waypoint_sets;
mod wind_fits;

use std::sync::Arc;

use axum::extract::DefaultBodyLimit;
use axum::http::{Method, Uri};
use axum::response::IntoResponse;
use axum::{Extension, Router};
use problem::{Code, Problem};
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::trace::TraceLayer;
use utoipa_axum::router::OpenApiRouter;

use crate::jobs::Queue;

type Routes = OpenApiRouter<Arc<Queue>>;
type Service = axum::extract::State<Arc<Queue>>;

fn routes() -> (Router<Arc<Queue>>, String) {
    let groups = [
        jobs::routes(),
        exports::routes(),
        events::routes(),
        waypoint_sets::routes(),
        wind_fits::routes(),
        aircraft::routes(),
        charges::routes(),
        airports::routes(),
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

pub fn router(queue: Arc<Queue>) -> Router {
    let (router, openapi_json) = routes();
    router
        .fallback(async |uri: Uri| {
            Problem::new(
                Code::NotFound,
                format!("There is no route {}; /openapi.json lists them.", uri.path()),
            )
        })
        .method_not_allowed_fallback(async |method: Method| {
            Problem::new(
                Code::MethodNotAllowed,
                format!("This route does not take {method}; see the Allow header."),
            )
        })
        .layer(Extension(spec::Document(openapi_json.into())))
        // The handlers that take a body set their own limits.
        .layer(DefaultBodyLimit::disable())
        .layer(CatchPanicLayer::custom(|_| Problem::internal("a handler panicked").into_response()))
        .layer(TraceLayer::new_for_http())
        .with_state(queue)
}
