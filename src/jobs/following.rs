//! Following a job. A follower reads what was stored, at its own pace, so it holds up nobody; and it
//! outlasts a failure of the database, which the upkeep logs.

use std::sync::Arc;
use std::time::Duration;

use futures_util::{Stream, StreamExt, stream};

use super::Queue;
use crate::store::{self, Event, Job};

/// All that a slow client can keep in memory.
const EVENTS_PER_READ: i64 = 32;

impl Queue {
    /// The job when it has ended, or as last seen when the time is up or the queue closes.
    pub async fn wait(&self, mut job: Job, patience: Duration) -> Job {
        let mut follower = self.feed.follow(&job.id);
        let deadline = tokio::time::Instant::now() + patience;
        loop {
            let given_up = self.closed.is_cancelled() || tokio::time::Instant::now() >= deadline;
            match self.store.job(&job.id).await {
                Ok(Some(now)) => job = now,
                Ok(None) => return job,
                Err(_) => {}
            }
            if given_up || job.status.has_ended() {
                return job;
            }
            tokio::select! {
                () = follower.wake() => {}
                () = self.closed.cancelled() => {}
                () = tokio::time::sleep_until(deadline) => {}
            }
        }
    }

    /// A job's events after the given number, until its last or until the queue closes.
    pub fn events(self: Arc<Self>, job_id: String, after: i64) -> impl Stream<Item = Event> {
        let follower = self.feed.follow(&job_id);
        let batches = stream::unfold(
            (self, job_id, follower, after),
            |(queue, job_id, mut follower, after)| async move {
                loop {
                    let closed = queue.closed.is_cancelled();
                    let events = queue.next_events(&job_id, after).await;
                    let events = events.unwrap_or(Some(Vec::new()))?;
                    match events.last().map(|event| event.number) {
                        Some(last) => {
                            return Some((stream::iter(events), (queue, job_id, follower, last)));
                        }
                        None if closed => return None,
                        None => queue.closed.run_until_cancelled(follower.wake()).await,
                    };
                }
            },
        );
        batches.flatten()
    }

    /// `None` if there will be no more.
    async fn next_events(&self, job_id: &str, after: i64) -> store::Result<Option<Vec<Event>>> {
        // The job before its events: if it has ended, they are all there.
        let Some(job) = self.store.job(job_id).await? else { return Ok(None) };
        let events = self.store.events_after(&job, after, EVENTS_PER_READ).await?;
        Ok((!events.is_empty() || !job.status.has_ended()).then_some(events))
    }
}
