//! Wakes whoever is following a job when something about it has been stored.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::watch;

#[derive(Clone)]
pub struct Feed {
    senders: Arc<Mutex<HashMap<String, watch::Sender<()>>>>,
    /// How often followers look unasked.
    look_again: Duration,
}

pub struct Follower {
    feed: Feed,
    job_id: String,
    receiver: watch::Receiver<()>,
}

impl Feed {
    /// Where the database does not tell of other processes' changes, looking is the only way to see them.
    pub fn new(is_notified: bool) -> Self {
        let look_again = Duration::from_secs(if is_notified { 5 } else { 1 });
        Self { senders: Arc::default(), look_again }
    }

    /// Follow first and read afterwards, and nothing is missed.
    pub fn follow(&self, job_id: &str) -> Follower {
        let receiver = self.senders().entry(job_id.into()).or_default().subscribe();
        Follower { feed: self.clone(), job_id: job_id.into(), receiver }
    }

    pub fn changed(&self, job_id: &str) {
        if let Some(sender) = self.senders().get(job_id) {
            sender.send_replace(());
        }
    }

    pub fn all_changed(&self) {
        self.senders().values().for_each(|sender| sender.send_replace(()));
    }

    fn senders(&self) -> MutexGuard<'_, HashMap<String, watch::Sender<()>>> {
        self.senders.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Follower {
    /// Returns when the job may have changed.
    pub async fn wake(&mut self) {
        // Either way, the caller looks.
        let _ = tokio::time::timeout(self.feed.look_again, self.receiver.changed()).await;
    }
}

impl Drop for Follower {
    fn drop(&mut self) {
        let mut senders = self.feed.senders();
        // Let go under the lock, or two that leave together could each count the other.
        self.receiver = watch::channel(()).1;
        if senders.get(&self.job_id).is_some_and(watch::Sender::is_closed) {
            senders.remove(&self.job_id);
        }
    }
}
