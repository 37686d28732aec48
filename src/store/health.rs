//! Whether the database can be used, and how much work it holds.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use sqlx::query;

use super::{NEWER_SCHEMA, Result, Store, migrations, unusable};

/// More than a job writes, so that a disk with a few bytes free is not taken for mended.
const LARGE_PROBE_BYTES: usize = 256 << 10;
/// Anyone may ask for readiness, so it does not write each time.
const PROBE_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Health {
    /// Since the last large probe that worked.
    write_failed: AtomicBool,
    /// A newer release has migrated the database under this process.
    outgrown: AtomicBool,
    last_probe: tokio::sync::Mutex<Option<Instant>>,
}

impl Health {
    pub fn note_failed_write(&self) {
        self.write_failed.store(true, Ordering::Relaxed);
    }

    pub fn is_outgrown(&self) -> bool {
        self.outgrown.load(Ordering::Relaxed)
    }
}

/// The unfinished jobs of all processes.
pub struct Backlog {
    pub queued: i64,
    pub running: i64,
    pub longest_wait_ms: i64,
}

impl Store {
    /// Fails if it cannot be read, has a newer schema, or has failed to write and still does.
    pub async fn check(&self) -> Result<()> {
        let newer = query("SELECT version FROM _sqlx_migrations WHERE version > $1");
        let is_outgrown = self.finds(newer.bind(migrations::latest_version())).await?;
        self.health.outgrown.store(is_outgrown, Ordering::Relaxed);
        if is_outgrown {
            return Err(unusable(NEWER_SCHEMA));
        }
        if self.health.write_failed.load(Ordering::Relaxed) {
            self.probe(LARGE_PROBE_BYTES).await?;
            self.health.write_failed.store(false, Ordering::Relaxed);
        }
        Ok(())
    }

    /// Also tries a write, to find a fault that no job has yet met.
    pub async fn check_ready(&self) -> Result<()> {
        self.check().await?;
        let mut last_probe = self.health.last_probe.lock().await;
        if last_probe.is_none_or(|probed| probed.elapsed() >= PROBE_INTERVAL) {
            self.probe(16).await?;
            *last_probe = Some(Instant::now());
        }
        Ok(())
    }

    async fn probe(&self, size_bytes: usize) -> Result<()> {
        // Random, so that it can be neither compressed nor found unchanged.
        let mut content = vec![0; size_bytes];
        getrandom::fill(&mut content).map_err(|error| unusable(error.to_string()))?;
        let write = "INSERT INTO write_probes (number, content) VALUES (1, $1)
                     ON CONFLICT (number) DO UPDATE SET content = excluded.content";
        self.write(query(write).bind(content)).await.map(drop)
    }

    pub async fn backlog(&self) -> Result<Backlog> {
        let count = query(
            "SELECT count(*) AS queued, (SELECT count(*) FROM jobs WHERE status = 'running') AS running,
                 coalesce((SELECT now_ms FROM clock) - min(created_ms), 0) AS longest_wait_ms
             FROM jobs WHERE status = 'queued'",
        );
        let (queued, running, longest_wait_ms) =
            self.read(count).await?.ok_or(sqlx::Error::RowNotFound)?;
        Ok(Backlog { queued, running, longest_wait_ms })
    }
}
