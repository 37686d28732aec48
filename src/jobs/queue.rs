//! The queue, as its clients see it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use jiff::Timestamp;
use serde_json::Value;
use tokio::sync::{Notify, Semaphore};
use tokio::task::{JoinError, spawn_blocking};
use tokio_util::sync::CancellationToken;

use super::feed::Feed;
use super::metrics::Metrics;
use super::{JobError, Library};
use crate::config::{Config, cores, megabytes};
use crate::formats;
use crate::planner::{Brief, Data, Refusal};
use crate::store::{self, Admission, Job, NewJob, Store};

pub struct Queue {
    pub store: Store,
    pub library: Library,
    pub config: Config,
    pub metrics: Metrics,
    /// Cancelled when shutdown begins: workers take no more jobs.
    pub closing: CancellationToken,
    /// Cancelled once the workers have stopped: nothing more will happen to any job here.
    pub closed: CancellationToken,
    pub(super) feed: Feed,
    pub(super) work_waiting: Notify,
    /// How to stop each attempt that is running in this process, by job and attempt.
    running: Mutex<HashMap<(String, i64), CancellationToken>>,
    /// Held to store a new job, so that a flood of them leaves room for the workers' writes.
    submitting: tokio::sync::Mutex<()>,
    threads: Arc<Semaphore>,
}

impl Queue {
    pub fn new(store: Store, config: Config) -> prometheus::Result<Arc<Self>> {
        Ok(Arc::new(Self {
            library: Library::new(Some(store.clone()), megabytes(config.cache_mb)),
            metrics: Metrics::new(config.workers, config.queue_capacity)?,
            feed: Feed::new(store.notifies()),
            store,
            config,
            closing: CancellationToken::new(),
            closed: CancellationToken::new(),
            work_waiting: Notify::new(),
            running: Mutex::default(),
            submitting: tokio::sync::Mutex::default(),
            threads: Arc::new(Semaphore::new(2 + cores())),
        }))
    }

    /// Does short work off the async threads, and only so much at once.
    pub async fn off_thread<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, JoinError> {
        in_turn(&self.threads, work).await
    }

    pub async fn submit(
        &self,
        document: Value,
        idempotency_key: Option<&str>,
    ) -> Result<Admission, JobError> {
        let submitted = idempotency_key.map(|_| document.clone());
        let (idempotency, capacity) =
            (idempotency_key.zip(submitted.as_ref()), self.config.queue_capacity);
        // A retry must find its job even if its data has since been deleted, and a refusal be cheap.
        if let Some(answer) = self.store.early_answer(idempotency, capacity).await? {
            return Ok(answer);
        }
        let read = self.off_thread(|| formats::request::read(document)).await?;
        let (mut request, mut faults) = read.map_err(Refusal::Invalid)?;
        request.limit_time(self.config.max_time_limit_s.into(), &mut faults);
        let mut data = Data::default();
        let dataset_ids = self.library.resolve(&mut request, &mut data, &mut faults).await?;
        let brief =
            self.off_thread(|| Brief::new(request, data, Timestamp::now(), faults)).await??;
        let new = NewJob {
            resolved: &brief.request,
            flight: brief.summary(),
            idempotency,
            dataset_ids: &dataset_ids,
        };
        let admission = {
            let _turn = self.submitting.lock().await;
            self.store.submit(new, capacity).await?
        };
        if let Admission::Queued(job) = &admission {
            tracing::info!(job_id = job.id, priority = job.priority, "job accepted");
            self.metrics.jobs_accepted.inc();
            self.work_waiting.notify_one();
        }
        Ok(admission)
    }

    /// Returns the job as it then is, which is not cancelled if it had already ended.
    pub async fn cancel(&self, id: &str) -> store::Result<Option<Job>> {
        let Some(job) = self.store.cancel(id).await? else { return self.store.job(id).await };
        tracing::info!(job_id = job.id, "job cancelled");
        self.stop_attempts(id);
        self.changed(&job);
        Ok(Some(job))
    }

    /// After this process has changed a job's status.
    pub(super) fn changed(&self, job: &Job) {
        if job.status.has_ended() {
            self.metrics.jobs_ended.with_label_values(&[job.status.name()]).inc();
        }
        if let Some(error) = &job.error {
            self.metrics.job_failures.with_label_values(&[&error.code]).inc();
        }
        self.feed.changed(&job.id);
    }

    pub(super) fn stop_attempts(&self, job_id: &str) {
        let running = self.running();
        running.iter().filter(|((id, _), _)| id == job_id).for_each(|(_, stop)| stop.cancel());
    }

    pub(super) fn running(&self) -> MutexGuard<'_, HashMap<(String, i64), CancellationToken>> {
        self.running.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// For failures that nobody is waiting to be told of, and that are tried again.
    pub(super) fn logged<T>(&self, result: store::Result<T>) -> Option<T> {
        let note = |error: &sqlx::Error| {
            tracing::error!(%error, "the database failed");
            self.metrics.database_errors.inc();
        };
        result.inspect_err(note).ok()
    }
}

/// Runs `work` on a blocking thread once there is a place, which it keeps even if its caller gives up.
pub async fn in_turn<T: Send + 'static>(
    places: &Arc<Semaphore>,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, JoinError> {
    let (place, span) = (places.clone().acquire_owned().await, tracing::Span::current());
    spawn_blocking(move || {
        let _place = place;
        span.in_scope(work)
    })
    .await
}
