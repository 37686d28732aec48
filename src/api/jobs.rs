//! Jobs and their plans.

use std::time::Duration;

use axum::Json;
use axum::body::Body;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::routes;

use super::body::{Allowance, paced};
use super::capacity::SMALL_BODY_BYTES;
use super::extract::{Id, Paging, Params, page_of};
use super::problem::sentence;
use super::{Code, Front, Problem, Routes, Service};
use crate::formats::FormatError;
use crate::formats::request::parse_json;
use crate::jobs::Queue;
use crate::planner::plan::Plan;
use crate::planner::request::PlanRequest;
use crate::store::{Admission, Job, Status};

const MAX_KEY_BYTES: usize = 255;

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(submit_job, list_jobs))
        .routes(routes!(get_job, delete_job))
        .routes(routes!(cancel_job))
        .routes(routes!(get_plan))
        .routes(routes!(get_job_request))
}

/// Queue a plan request
///
/// What can be seen to be wrong is refused here, not by a job that fails later.
#[utoipa::path(
    post, path = "/v1/jobs", tag = "jobs", request_body = PlanRequest,
    params(
        ("Prefer" = Option<String>, Header, example = "wait=30",
            description = "`wait=N` holds the answer until the job ends, for up to N seconds."),
        ("Idempotency-Key" = Option<String>, Header,
            description = "Sending the same request with the same key answers the first job again, for as long as that job is kept."),
    ),
    responses(
        (status = 200, description = "The job ended within the wait; see its status.", body = Job),
        (status = 202, description = "The job is stored.", body = Job, headers(("Location" = String, description = "The job's path."))),
        (status = 400, description = "The body is not JSON."),
        (status = 413, description = "The body is too large."),
        (status = 422, description = "A field is faulty, the flight is impossible, or the key was used for another request."),
        (status = 429, description = "The queue is full, or the server is busy; see `Retry-After`."),
    )
)]
async fn submit_job(
    State(front): State<Front>,
    headers: HeaderMap,
    body: Body,
) -> Result<Response, Problem> {
    let Front { queue, capacity, .. } = &front;
    let job = match admit(&front, idempotency_key(&headers)?, body).await? {
        Admission::Queued(job) | Admission::Repeated(job) => job,
        Admission::KeyReused => {
            return Err(Problem::new(
                Code::IdempotencyKeyReused,
                "This Idempotency-Key was sent with a different request; use a new key.",
            ));
        }
        Admission::QueueFull => {
            return Err(Problem::new(
                Code::QueueFull,
                format!(
                    "{} jobs are already waiting; try again later.",
                    queue.config.queue_capacity
                ),
            ));
        }
        Admission::DatasetGone => {
            return Err(Problem::of_field(
                "",
                "data that the request names has just been deleted; upload it again",
            ));
        }
    };
    tracing::Span::current().record("job_id", &job.id);
    let location = [(header::LOCATION, format!("/v1/jobs/{}", job.id))];
    // The job is stored, so with no room to wait it is answered as it is, and not refused.
    let wait_s =
        preferred_wait_s(&headers).map(|wait_s| wait_s.min(queue.config.max_wait_s.into()));
    let Some((wait_s, _place)) = wait_s.and_then(|wait_s| Some((wait_s, capacity.stream().ok()?)))
    else {
        return Ok((StatusCode::ACCEPTED, location, Json(job)).into_response());
    };
    let job = queue.wait(job, Duration::from_secs(wait_s)).await;
    let status = if job.status.has_ended() { StatusCode::OK } else { StatusCode::ACCEPTED };
    Ok((status, location, [("preference-applied", format!("wait={wait_s}"))], Json(job))
        .into_response())
}

async fn admit(
    Front { queue, capacity, .. }: &Front,
    idempotency_key: Option<&str>,
    body: Body,
) -> Result<Admission, Problem> {
    let mut allowance = Allowance::new(&body, queue.config.max_request_mb, &capacity.request_kb)?;
    let mut bytes = Vec::new();
    allowance.copy(paced(body, queue.config.client_timeout()), &mut bytes).await?;
    let (_turn, parsed) = match allowance.used_bytes > SMALL_BODY_BYTES {
        true => (
            capacity.reading_large_requests.acquire().await.ok(),
            queue.off_thread(move || parse_json(&bytes)).await?,
        ),
        false => (None, parse_json(&bytes)),
    };
    let document = parsed.map_err(|error| match error {
        FormatError::Invalid(detail) => Problem::new(Code::MalformedJson, sentence(&detail)),
        FormatError::TooDeep { .. } => Problem::of_field("", error.to_string()),
        other => other.into(),
    })?;
    Ok(queue.submit(document, idempotency_key).await?)
}

fn idempotency_key(headers: &HeaderMap) -> Result<Option<&str>, Problem> {
    let Some(value) = headers.get("idempotency-key") else { return Ok(None) };
    let key = value.to_str().ok().filter(|key| (1..=MAX_KEY_BYTES).contains(&key.len()));
    key.map(Some).ok_or_else(|| {
        Problem::new(
            Code::MalformedRequest,
            format!("Idempotency-Key must be 1 to {MAX_KEY_BYTES} ASCII characters."),
        )
    })
}

/// RFC 7240 has a preference that is not understood ignored.
fn preferred_wait_s(headers: &HeaderMap) -> Option<u64> {
    let preferences = headers
        .get_all("prefer")
        .iter()
        .flat_map(|value| value.to_str())
        .flat_map(|value| value.split([',', ';']));
    let (_, seconds) = preferences
        .filter_map(|text| text.split_once('='))
        .find(|(name, _)| name.trim().eq_ignore_ascii_case("wait"))?;
    seconds
        .trim()
        .trim_matches('"')
        .parse::<f64>()
        .ok()
        .filter(|&seconds| seconds >= 0.0)
        .map(|seconds| seconds.ceil() as u64)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct JobFilter {
    /// Only the jobs with this status.
    #[param(inline)]
    status: Option<Status>,
}

page_of!(JobPage, Job);

/// List jobs
///
/// Newest first.
#[utoipa::path(get, path = "/v1/jobs", tag = "jobs", params(JobFilter, Paging), responses((status = 200, description = "A page of jobs.", body = JobPage)))]
async fn list_jobs(
    queue: Service,
    Params(filter, paging): Params<JobFilter, Paging>,
) -> Result<Json<JobPage>, Problem> {
    let jobs = queue.store.jobs(filter.status, paging.cursor()?, paging.limit() + 1).await?;
    let (items, next_cursor) = paging.page(jobs.into_iter().map(|job| (job.seq, job)).collect());
    Ok(Json(JobPage { items, next_cursor }))
}

pub(super) async fn find(queue: &Queue, id: &str) -> Result<Job, Problem> {
    let job = queue.store.job(id).await?.ok_or_else(|| no_job(id))?;
    tracing::Span::current().record("job_id", &job.id);
    Ok(job)
}

fn no_job(id: &str) -> Problem {
    Problem::new(Code::NotFound, format!("There is no job {id:?}; GET /v1/jobs lists them."))
}

/// Get a job
///
/// Its status, its latest progress, and its totals or its error.
#[utoipa::path(get, path = "/v1/jobs/{id}", tag = "jobs", params(Id), responses((status = 200, description = "The job.", body = Job)))]
async fn get_job(queue: Service, Id { id }: Id) -> Result<Json<Job>, Problem> {
    find(&queue, &id).await.map(Json)
}

/// Get a job's request
///
/// With its departure time, and the ids that its names resolved to. Posting it makes the plan again.
#[utoipa::path(get, path = "/v1/jobs/{id}/request", tag = "jobs", params(Id), responses((status = 200, description = "The request.", body = PlanRequest)))]
async fn get_job_request(queue: Service, Id { id }: Id) -> Result<Response, Problem> {
    queue
        .store
        .request(&find(&queue, &id).await?)
        .await?
        .map(stored_json)
        .ok_or_else(|| no_job(&id))
}

/// Get a job's plan
///
/// Only a job that has succeeded has one.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/plan", tag = "jobs", params(Id),
    responses((status = 200, description = "The plan.", body = Plan), (status = 409, description = "There is no plan, or none yet."))
)]
async fn get_plan(queue: Service, Id { id }: Id) -> Result<Response, Problem> {
    stored_plan(&queue, &id).await.map(stored_json)
}

pub(super) async fn stored_plan(queue: &Queue, id: &str) -> Result<String, Problem> {
    let job = find(queue, id).await?;
    queue.store.plan(&job).await?.ok_or_else(|| {
        let detail = match (job.error, job.status.name()) {
            (Some(error), _) => format!("The job failed: {}", error.detail),
            (None, status) if job.status.has_ended() => {
                format!("The job was {status}; submit it again.")
            }
            (None, status) => {
                format!("The job is {status}; follow its events, or submit with `Prefer: wait=N`.")
            }
        };
        Problem::new(Code::NoPlan, detail)
    })
}

fn stored_json(text: String) -> Response {
    ([(header::CONTENT_TYPE, "application/json")], text).into_response()
}

/// Cancel a job
///
/// It takes effect at once, and may be repeated.
#[utoipa::path(
    post, path = "/v1/jobs/{id}/cancel", tag = "jobs", params(Id),
    responses((status = 200, description = "The job, cancelled.", body = Job), (status = 409, description = "It had already succeeded or failed."))
)]
async fn cancel_job(queue: Service, Id { id }: Id) -> Result<Json<Job>, Problem> {
    match queue.cancel(&id).await?.ok_or_else(|| no_job(&id))? {
        job if job.status == Status::Cancelled => Ok(Json(job)),
        job => Err(Problem::new(
            Code::JobEnded,
            format!("The job has already {}; DELETE forgets it.", job.status.name()),
        )),
    }
}

/// Forget a job
///
/// With its events, its plan and its idempotency key.
#[utoipa::path(
    delete, path = "/v1/jobs/{id}", tag = "jobs", params(Id),
    responses((status = 204, description = "Forgotten."), (status = 409, description = "It has not ended."))
)]
async fn delete_job(queue: Service, Id { id }: Id) -> Result<StatusCode, Problem> {
    let job = find(&queue, &id).await?;
    if !job.status.has_ended() {
        return Err(Problem::new(
            Code::JobNotEnded,
            format!("The job is {}; cancel it first.", job.status.name()),
        ));
    }
    queue.store.forget(&job).await?;
    Ok(StatusCode::NO_CONTENT)
}
