//! What clients do with jobs: submit, read, cancel, delete.

use std::time::Duration;

use serde_json::Value;
use sqlx::any::AnyRow;
use sqlx::{FromRow, query};

use super::events::announce;
use super::statement::{Statement, composed, json_column, sought, to_json};
use super::{Job, Result, Status, Store, new_id};
use crate::planner::plan::FlightSummary;
use crate::planner::request::PlanRequest;

/// Few enough that deleting them holds up no other write.
const EXPIRED_AT_A_TIME: u64 = 100;

pub struct NewJob<'a> {
    pub resolved: &'a PlanRequest,
    pub flight: FlightSummary,
    /// The key, and the request as sent.
    pub idempotency: Option<(&'a str, &'a Value)>,
    pub dataset_ids: &'a [String],
}

#[derive(Debug)]
pub enum Admission {
    Queued(Job),
    /// The same request was sent with this key before.
    Repeated(Job),
    /// A different one was.
    KeyReused,
    QueueFull,
    /// Deleted since the request was read.
    DatasetGone,
}

/// The job that an idempotency key was first sent with.
struct EarlierUse {
    job: Job,
    submitted: Option<Value>,
}

impl FromRow<'_, AnyRow> for EarlierUse {
    fn from_row(row: &AnyRow) -> Result<Self> {
        Ok(Self { job: Job::from_row(row)?, submitted: json_column(row, "submitted")? })
    }
}

impl EarlierUse {
    fn of(key: &str) -> Statement {
        let find = "SELECT jobs.*, submitted FROM job_requests JOIN jobs ON seq = job WHERE idempotency_key = $1";
        query(find).bind(key)
    }

    fn admission(self, submitted: &Value) -> Admission {
        match self.submitted.as_ref() == Some(submitted) {
            true => Admission::Repeated(self.job),
            false => Admission::KeyReused,
        }
    }
}

/// Gives a row if there is no room.
fn fullness(queue_capacity: u32) -> Statement {
    let count = "SELECT $1 WHERE (SELECT count(*) FROM jobs WHERE status = 'queued') >= $1";
    query(count).bind(i64::from(queue_capacity))
}

impl Store {
    pub async fn submit(&self, new: NewJob<'_>, queue_capacity: u32) -> Result<Admission> {
        let resolved = to_json(new.resolved)?;
        let submitted = new.idempotency.map(|(_, submitted)| to_json(submitted)).transpose()?;
        let mut transaction = self.begin_in_turn().await?;
        if let Some((key, submitted)) = new.idempotency
            && let Some(earlier) = transaction.row::<EarlierUse>(EarlierUse::of(key)).await?
        {
            return Ok(earlier.admission(submitted));
        }
        if transaction.row::<()>(fullness(queue_capacity)).await?.is_some() {
            return Ok(Admission::QueueFull);
        }
        let insert = query(
            "INSERT INTO jobs (id, status, priority, flight, created_ms) SELECT $1, 'queued', $2, $3, now_ms FROM clock RETURNING *",
        );
        let insert = insert
            .bind(new_id())
            .bind(new.resolved.priority.unwrap_or(0))
            .bind(to_json(&new.flight)?);
        let job: Job = transaction.the_row(insert).await?;
        let insert = query(
            "INSERT INTO job_requests (job, resolved, idempotency_key, submitted) VALUES ($1, $2, $3, $4)",
        );
        let key = new.idempotency.map(|(key, _)| key);
        transaction.run(insert.bind(job.seq).bind(resolved).bind(key).bind(submitted)).await?;
        for id in new.dataset_ids {
            let hold =
                "INSERT INTO job_datasets (job, dataset) SELECT $1, id FROM datasets WHERE id = $2";
            if transaction.run(query(hold).bind(job.seq).bind(id)).await? == 0 {
                return Ok(Admission::DatasetGone);
            }
        }
        announce(&mut transaction, &job).await?;
        transaction.commit().await?;
        Ok(Admission::Queued(job))
    }

    /// What [`Store::submit`] would answer in place of queueing, found without a write.
    pub async fn early_answer(
        &self,
        idempotency: Option<(&str, &Value)>,
        queue_capacity: u32,
    ) -> Result<Option<Admission>> {
        // Asked first, so that a retry is never refused for the place that its own job has taken.
        let is_full = self.finds(fullness(queue_capacity)).await?;
        if let Some((key, submitted)) = idempotency
            && let Some(earlier) = self.read::<EarlierUse>(EarlierUse::of(key)).await?
        {
            return Ok(Some(earlier.admission(submitted)));
        }
        Ok(is_full.then_some(Admission::QueueFull))
    }

    pub async fn job(&self, id: &str) -> Result<Option<Job>> {
        self.read(query("SELECT * FROM jobs WHERE id = $1").bind(sought(id))).await
    }

    /// Newest first.
    pub async fn jobs(
        &self,
        status: Option<Status>,
        before: Option<i64>,
        limit: usize,
    ) -> Result<Vec<Job>> {
        let list = |sql| query(sql).bind(before.unwrap_or(i64::MAX)).bind(limit as i64);
        let list = match status {
            // Given `status = $3`, PostgreSQL may walk all jobs in order to find those of a rare status.
            Some(status) => list(
                "SELECT * FROM jobs WHERE (status, seq) < ($3, $1) AND status >= $3 ORDER BY status DESC, seq DESC LIMIT $2",
            )
            .bind(status.name()),
            None => list("SELECT * FROM jobs WHERE seq < $1 ORDER BY seq DESC LIMIT $2"),
        };
        self.read_all(list).await
    }

    /// The JSON of the request, as resolved.
    pub async fn request(&self, job: &Job) -> Result<Option<String>> {
        let read = query("SELECT resolved FROM job_requests WHERE job = $1").bind(job.seq);
        Ok(self.read(read).await?.map(|(request,)| request))
    }

    /// The JSON of the plan.
    pub async fn plan(&self, job: &Job) -> Result<Option<String>> {
        let read = query("SELECT plan FROM plans WHERE job = $1").bind(job.seq);
        Ok(self.read(read).await?.map(|(plan,)| plan))
    }

    /// `None` if there is no such job, or it had already ended.
    pub async fn cancel(&self, id: &str) -> Result<Option<Job>> {
        let cancel = query(
            "UPDATE jobs SET status = 'cancelled', ended_ms = (SELECT now_ms FROM clock), lease_expires_ms = NULL
             WHERE id = $1 AND ended_ms IS NULL RETURNING *",
        );
        let mut transaction = self.begin().await?;
        let Some(job) = transaction.row(cancel.bind(sought(id))).await? else { return Ok(None) };
        announce(&mut transaction, &job).await?;
        transaction.commit().await.map(|()| Some(job))
    }

    /// Removes a job with its events and plan, if it has ended.
    pub async fn forget(&self, job: &Job) -> Result<()> {
        let delete = query("DELETE FROM jobs WHERE seq = $1 AND ended_ms IS NOT NULL");
        self.write(delete.bind(job.seq)).await.map(drop)
    }

    /// Forgets some of the jobs that ended longer ago than `retention`. Returns how many.
    pub async fn expire_jobs(&self, retention: Duration) -> Result<u64> {
        let expired = format!(
            "SELECT seq FROM jobs WHERE ended_ms < (SELECT now_ms FROM clock) - $1 ORDER BY ended_ms LIMIT {EXPIRED_AT_A_TIME}"
        );
        let delete = format!("DELETE FROM jobs WHERE seq IN ({expired} {})", self.skip_locked());
        let with_age = |sql| composed(sql).bind(retention.as_millis() as i64);
        match self.finds(with_age(expired)).await? {
            true => self.write(with_age(delete)).await,
            false => Ok(0),
        }
    }
}
