//! A job's events, numbered from 1 without gaps. They are written only by a transaction that has
//! changed the job's row, so by one at a time.

use sqlx::query;

use super::statement::{Transaction, composed, to_json};
use super::{Job, Result, Store};
use crate::planner::progress::{Incumbent, Progress};

const EVENTS_PER_INSERT: usize = 8;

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

impl NewEvent {
    fn encoded(&self) -> Result<(&'static str, String)> {
        Ok(match self {
            Self::Progress(progress) => ("progress", to_json(progress)?),
            Self::Incumbent(incumbent) => ("incumbent", to_json(incumbent)?),
        })
    }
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
    announce_after(transaction, job, &[]).await
}

/// The same, after the last of what its worker reported.
pub(super) async fn announce_after(
    transaction: &mut Transaction<'_>,
    job: &Job,
    events: &[NewEvent],
) -> Result<()> {
    if job.status.has_ended() {
        transaction.run(query("DELETE FROM job_datasets WHERE job = $1").bind(job.seq)).await?;
    }
    let status = to_json(job).map(|data| (job.status.name(), data));
    append(
        transaction,
        job.seq,
        events.iter().map(NewEvent::encoded).chain([status]).collect::<Result<_>>()?,
    )
    .await
}

pub(super) async fn append_all(
    transaction: &mut Transaction<'_>,
    job_seq: i64,
    events: &[NewEvent],
) -> Result<()> {
    append(transaction, job_seq, events.iter().map(NewEvent::encoded).collect::<Result<_>>()?).await
}

/// As JSON.
pub(super) fn last_progress(events: &[NewEvent]) -> Result<Option<String>> {
    let last = events.iter().rev().find_map(|event| {
        if let NewEvent::Progress(progress) = event { Some(progress) } else { None }
    });
    last.map(to_json).transpose()
}

/// Each is a name and JSON. Several go in one statement, since each statement is a round trip.
async fn append(
    transaction: &mut Transaction<'_>,
    job_seq: i64,
    events: Vec<(&'static str, String)>,
) -> Result<()> {
    for batch in events.chunks(EVENTS_PER_INSERT) {
        let row =
            |n: usize| format!("SELECT {n} AS place, ${} AS name, ${} AS data", 2 * n, 2 * n + 1);
        let rows: Vec<_> = (1..=batch.len()).map(row).collect();
        let insert = composed(format!(
            "INSERT INTO job_events (job, number, name, data)
             SELECT $1, latest + place, name, data FROM ({}) AS added,
                 (SELECT coalesce(max(number), 0) AS latest FROM job_events WHERE job = $1) AS stored",
            rows.join(" UNION ALL ")
        ));
        let insert = batch.iter().fold(insert.bind(job_seq), |insert, (name, data)| {
            insert.bind(*name).bind(data.as_str())
        });
        transaction.run(insert).await?;
    }
    Ok(())
}
