//! The workers: a job is claimed whenever one of them is free.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Semaphore;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::Queue;
use super::attempt::{Solver, attempt};
use super::upkeep::keep_up;

/// A job that has lost this many workers may be what kills them. While it runs, its process takes no
/// other, so that it does not use up the attempts of sound jobs as well as its own.
const SUSPECT_AFTER_LOSSES: u32 = 2;
/// For attempts that have been stopped to hand their jobs back. After it, their leases run out.
const HAND_BACK_LIMIT: Duration = Duration::from_secs(5);

/// Runs until the queue is closing and every running job has ended or been handed back.
pub async fn run_workers(queue: Arc<Queue>, solver: Solver) {
    let (attempts, stop_all) = (TaskTracker::new(), CancellationToken::new());
    let grace = Duration::from_secs(queue.config.shutdown_grace_s.into());
    attempts.spawn(dispatch(queue.clone(), solver, attempts.clone(), stop_all.clone()));
    attempts.close();
    let wind_down = async {
        queue.closing.cancelled().await;
        if timeout(grace, attempts.wait()).await.is_err() {
            stop_all.cancel();
            timeout(HAND_BACK_LIMIT, attempts.wait()).await.ok();
        }
        queue.closed.cancel();
    };
    tokio::join!(keep_up(&queue), wind_down);
}

async fn dispatch(
    queue: Arc<Queue>,
    solver: Solver,
    attempts: TaskTracker,
    stop_all: CancellationToken,
) {
    let workers = Arc::new(Semaphore::new(queue.config.workers));
    let suspect_after =
        SUSPECT_AFTER_LOSSES.min(queue.config.max_attempts.saturating_sub(1)).max(1);
    while let Some(worker) =
        queue.closing.run_until_cancelled(workers.clone().acquire_owned()).await
    {
        let Some(claim) = queue.logged(queue.store.claim(queue.config.lease()).await).flatten()
        else {
            queue.closing.run_until_cancelled(queue.work_waiting.notified()).await;
            continue;
        };
        let is_suspect = claim.job.lost_attempts >= suspect_after.into();
        let (queue, stop_all) = (queue.clone(), stop_all.clone());
        let running = attempts.spawn(async move {
            attempt(&queue, &claim, solver, &stop_all).await;
            drop(worker);
        });
        if is_suspect {
            running.await.ok();
        }
    }
}
