//! One attempt at a job: it is solved off the async threads, while its lease is kept alive.

use std::time::Duration;

use jiff::Timestamp;
use tokio::sync::{mpsc, oneshot};
use tokio::time::{Instant, sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::metrics::Counted;
use super::{JobError, Queue};
use crate::planner::plan::{Notice, Plan};
use crate::planner::progress::{Incumbent, Progress};
use crate::planner::request::PlanRequest;
use crate::planner::{self, Brief, Engines, Observer, PlanError};
use crate::store::{Claim, Ending, NewEvent};

/// Events wait this long to be stored together: a sync for each would cost more than the solve.
const BATCH_INTERVAL: Duration = Duration::from_millis(100);
const RETRY_INTERVAL: Duration = Duration::from_millis(500);

#[derive(Clone, Copy)]
pub struct Solver {
    pub plan: fn(&Brief, &Engines, &mut dyn Observer) -> Result<Plan, PlanError>,
    /// How long past a job's time limit it is given up for stuck.
    pub overtime: Duration,
}

impl Default for Solver {
    fn default() -> Self {
        Self { plan: planner::plan, overtime: Duration::from_secs(60) }
    }
}

// The span is at the highest level, so that the ids are on every line whatever is filtered out.
#[tracing::instrument(
    name = "job", level = "error", skip_all, fields(job_id = claim.job.id, attempt = claim.job.attempts)
)]
pub async fn attempt(queue: &Queue, claim: &Claim, solver: Solver, stop_all: &CancellationToken) {
    let (job, metrics, started) = (&claim.job, &queue.metrics, Instant::now());
    let (_busy, key) = (Counted::new(&metrics.busy_workers), (job.id.clone(), job.attempts));
    if let Some(started_at) = job.started_at.filter(|_| job.attempts == 1) {
        metrics.queue_wait_seconds.observe(started_at.duration_since(job.created_at).as_secs_f64());
    }
    let stop = stop_all.child_token();
    queue.running().insert(key.clone(), stop.clone());
    queue.changed(job);
    let (ending, unsaved) = solve_and_report(queue, claim, solver, &stop).await;
    // The solver is still running if it was given up for stuck.
    stop.cancel();
    queue.running().remove(&key);
    metrics.solve_seconds.observe(started.elapsed().as_secs_f64());

    // If the job is taken over meanwhile, the write is refused, which also ends this.
    let ended = loop {
        match queue.logged(queue.store.end(claim, &unsaved, &ending).await) {
            Some(ended) => break ended,
            None if stop_all.is_cancelled() => return,
            None => sleep(RETRY_INTERVAL).await,
        }
    };
    ended.iter().for_each(|job| queue.changed(job));
    let outcome = match (ended, &ending) {
        (Some(_), Ending::Succeeded(plan)) => {
            metrics.nlp_solves.inc_by(plan.search.nlp_solves as u64);
            "succeeded"
        }
        (Some(_), Ending::Failed(error)) => &error.code,
        (Some(_), Ending::Released) => "handed back",
        (None, _) => "cancelled or taken over",
    };
    tracing::info!(outcome, elapsed_ms = started.elapsed().as_millis() as u64, "attempt ended");
}

/// The ending, and the events that are not yet stored.
async fn solve_and_report(
    queue: &Queue,
    claim: &Claim,
    solver: Solver,
    stop: &CancellationToken,
) -> (Ending, Vec<NewEvent>) {
    let (sender, mut receiver) = mpsc::unbounded_channel();
    let relay = Relay { sender, stop: stop.clone() };
    let mut solving = std::pin::pin!(solve(queue, claim, solver, relay));
    let (lease, mut renewed, mut unsaved) = (queue.config.lease(), Instant::now(), Vec::new());
    loop {
        let ending = timeout(BATCH_INTERVAL, &mut solving).await;
        unsaved.extend(std::iter::from_fn(|| receiver.try_recv().ok()));
        if let Ok(ending) = ending {
            return (ending, unsaved);
        }
        if stop.is_cancelled() || unsaved.is_empty() && renewed.elapsed() < lease / 4 {
            continue;
        }
        match queue.logged(queue.store.report(claim, &unsaved, lease).await) {
            Some(true) => {
                (unsaved, renewed) = (Vec::new(), Instant::now());
                queue.feed.changed(&claim.job.id);
            }
            Some(false) => stop.cancel(),
            None => sleep(RETRY_INTERVAL).await,
        }
    }
}

async fn solve(queue: &Queue, claim: &Claim, solver: Solver, mut relay: Relay) -> Ending {
    let planned = async {
        // It was held against the schema when it was accepted.
        let mut request: PlanRequest = serde_json::from_str(&claim.request)
            .map_err(|error| JobError::Internal(error.to_string()))?;
        let (mut data, mut faults) = Default::default();
        queue.library.resolve(&mut request, &mut data, &mut faults).await?;
        let (engines, patience) = (queue.config.engines(), request.time_limit() + solver.overtime);
        let solving = on_own_thread(move || {
            let brief = Brief::new(request, data, Timestamp::now(), faults)?;
            Ok((solver.plan)(&brief, &engines, &mut relay))
        });
        match timeout(patience, solving).await {
            Ok(solved) => solved?,
            Err(_) => Err(JobError::Internal("the solver ran on past its time limit".into())),
        }
    };
    match planned.await {
        Ok(Ok(plan)) => Ending::Succeeded(Box::new(plan)),
        Ok(Err(PlanError::Failed(error))) => Ending::Failed(error),
        Ok(Err(PlanError::Stopped)) => Ending::Released,
        Err(JobError::Refused(refusal)) => {
            Ending::Failed(Notice::new(refusal.code(), refusal.to_string()))
        }
        Err(JobError::Store(error)) => {
            queue.logged::<()>(Err(error));
            sleep(RETRY_INTERVAL).await;
            Ending::Released
        }
        Err(JobError::Internal(error)) => {
            tracing::error!(error, "the planner failed");
            Ending::Failed(Notice::new(
                "internal_error",
                format!("A fault in Overfly, not in the request: {error}"),
            ))
        }
    }
}

/// The allocator keeps what a thread has freed for that thread, so in a pool every thread would come to
/// hold as much as the largest search. A new thread takes over from the last.
async fn on_own_thread<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, JobError> {
    let (span, (sender, receiver)) = (tracing::Span::current(), oneshot::channel());
    let thread = std::thread::Builder::new()
        .spawn(move || sender.send(span.in_scope(work)).ok())
        .map_err(|error| JobError::Internal(error.to_string()))?;
    let done = receiver.await;
    // It is over but for its exit, after which its memory is free for the next.
    let panic = thread.join().err();
    done.map_err(|_| {
        let text = panic.as_ref().and_then(|panic| {
            panic
                .downcast_ref::<&str>()
                .copied()
                .or(panic.downcast_ref::<String>().map(String::as_str))
        });
        JobError::Internal(format!("the solver panicked: {}", text.unwrap_or("with no message")))
    })
}

struct Relay {
    sender: mpsc::UnboundedSender<NewEvent>,
    stop: CancellationToken,
}

// A send fails only once the attempt is over, when nobody needs the event.
impl Observer for Relay {
    fn keep_going(&mut self) -> bool {
        !self.stop.is_cancelled()
    }

    fn progress(&mut self, progress: Progress) {
        let _ = self.sender.send(NewEvent::Progress(progress));
    }

    fn incumbent(&mut self, incumbent: Incumbent) {
        let _ = self.sender.send(NewEvent::Incumbent(incumbent));
    }
}
