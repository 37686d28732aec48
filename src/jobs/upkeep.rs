//! What every process does for the queue as a whole, until it closes.

use std::time::Duration;

use tokio::time::{Instant, sleep};

use super::Queue;
use crate::store::{self, Change, Status};

const SWEEP_INTERVAL: Duration = Duration::from_secs(1);
const LISTEN_AGAIN: Duration = Duration::from_millis(500);
const TIDY_INTERVAL: Duration = Duration::from_secs(60);
/// Between batches of expired jobs, for other writers.
const TIDY_PAUSE: Duration = Duration::from_millis(50);

pub async fn keep_up(queue: &Queue) {
    let all = async { tokio::join!(sweep(queue), listen(queue), tidy(queue)) };
    queue.closed.run_until_cancelled(all).await;
}

/// Recovers the jobs of dead processes, and notices those queued by living ones.
async fn sweep(queue: &Queue) {
    let lease = queue.config.lease();
    let (mut last_worked, mut spare_until) = (Instant::now(), Instant::now());
    loop {
        if queue.logged(queue.store.check().await).is_some() {
            // While the database was away nobody could renew a lease, so the living get time to.
            if last_worked.elapsed() > 2 * SWEEP_INTERVAL {
                spare_until = Instant::now() + lease / 2;
            }
            if Instant::now() >= spare_until {
                recover(queue).await;
            }
            if queue.logged(queue.store.has_queued_jobs().await) == Some(true) {
                queue.work_waiting.notify_one();
            }
            last_worked = Instant::now();
        }
        sleep(SWEEP_INTERVAL).await;
    }
}

async fn recover(queue: &Queue) {
    let lost = queue.store.recover_lost_jobs(queue.config.max_attempts).await;
    for job in queue.logged(lost).unwrap_or_default() {
        tracing::warn!(job_id = job.id, now = job.status.name(), "a job's worker was lost");
        queue.metrics.attempts_lost.inc();
        queue.changed(&job);
    }
}

/// Passes on what other processes do.
async fn listen(queue: &Queue) {
    let pass_on = |change: Change| match change {
        Change::Unknown => {
            queue.work_waiting.notify_one();
            queue.feed.all_changed();
        }
        Change::Job { id, status } => {
            match status {
                Status::Queued => queue.work_waiting.notify_one(),
                Status::Cancelled => queue.stop_attempts(id),
                _ => {}
            }
            queue.feed.changed(id);
        }
    };
    loop {
        if let Err(error) = queue.store.listen(pass_on).await {
            tracing::warn!(%error, "not listening to the database");
        }
        sleep(LISTEN_AGAIN).await;
    }
}

async fn tidy(queue: &Queue) {
    let retention = queue.config.job_retention();
    loop {
        if let Some(retention) = retention {
            queue.logged(expire_jobs(queue, retention).await);
        }
        queue.logged(queue.store.remove_abandoned_parts().await);
        sleep(retention.map_or(TIDY_INTERVAL, |retention| retention.min(TIDY_INTERVAL))).await;
    }
}

async fn expire_jobs(queue: &Queue, retention: Duration) -> store::Result<()> {
    while let count @ 1.. = queue.store.expire_jobs(retention).await? {
        tracing::info!(count, "old jobs expired");
        sleep(TIDY_PAUSE).await;
    }
    Ok(())
}
