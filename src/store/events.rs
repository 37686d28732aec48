//! A job's events, numbered from 1 without gaps. They are written only by a transaction that has
//! changed the job's row, so by one at a time.

use sqlx::query;

use super::statement::{Transaction, to_json};
use super::{Job, Result, Store};
use crate::planner::progress::{Incumbent, Progress};

#[derive(Debug)]
pub struct Event {
    pub number: i64,
    pub name: String,
    /// JSON.
    pub data: String,
}

/// What a worker reports.
pub enum NewEvent {
    Progress(Progress),
    Incumbent(Incumbent),
}

impl Store {
    pub async fn events_after(&self, job: &Job, number: i64, limit: i64) -> Result<Vec<Event>> {
        let read = "SELECT number, name, data FROM job_events WHERE job = $1 AND number > $2 ORDER BY number LIMIT $3";
        let rows = self.read_all(query(read).bind(job.seq).bind(number).bind(limit)).await?;
        Ok(rows.into_iter().map(|(number, name, data)| Event { number, name, data }).collect())
    }
}

/// Records the status that a job has just taken. One that has ended lets go of its data.
pub(super) async fn announce(transaction: &mut Transaction<'_>, job: &Job) -> Result<()> {
    if job.status.has_ended() {
        transaction.run(query("DELETE FROM job_datasets WHERE job = $1").bind(job.seq)).await?;
    }
    append(transaction, job.seq, job.status.name(), to_json(job)?).await
}

pub(super) async fn append_all(
    transaction: &mut Transaction<'_>,
    job_seq: i64,
    events: &[NewEvent],
) -> Result<()> {
    for event in events {
        let (name, data) = match event {
            NewEvent::Progress(progress) => ("progress", to_json(progress)?),
            NewEvent::Incumbent(incumbent) => ("incumbent", to_json(incumbent)?),
        };
        append(transaction, job_seq, name, data).await?;
    }
    Ok(())
}

/// As JSON.
pub(super) fn last_progress(events: &[NewEvent]) -> Result<Option<String>> {
    let last = events.iter().rev().find_map(|event| {
        if let NewEvent::Progress(progress) = event { Some(progress) } else { None }
    });
    last.map(to_json).transpose()
}

async fn append(
    transaction: &mut Transaction<'_>,
    job_seq: i64,
    name: &str,
    data: String,
) -> Result<()> {
    let insert = query(
        "INSERT INTO job_events (job, number, name, data)
         SELECT $1, coalesce(max(number), 0) + 1, $2, $3 FROM job_events WHERE job = $1",
    );
    transaction.run(insert.bind(job_seq).bind(name).bind(data)).await.map(drop)
}
