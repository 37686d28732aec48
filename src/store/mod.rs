//! All of the SQL, written once for SQLite and PostgreSQL. What differs is in `sqlite` and `postgres`.
//!
//! A write is synced before it is acknowledged. Reads and writes have a pool each, so that neither
//! waits for the other.

mod attempts;
mod backup;
mod datasets;
mod events;
mod health;
mod job;
mod jobs;
mod keys;
mod location;
mod migrations;
mod postgres;
mod sqlite;
mod statement;
#[cfg(test)]
pub mod tests;

use std::sync::Arc;

pub use attempts::{Claim, Ending};
pub use backup::{back_up, restore};
pub use datasets::{Dataset, DatasetHeader, DatasetKind, Removal};
pub use events::{Event, NewEvent};
pub use health::Backlog;
pub use job::{Job, Status};
pub use jobs::{Admission, NewJob};
pub use keys::{Access, ApiKey, Credential, KEY_PREFIX};
pub use location::Location;
pub use postgres::Change;
use sqlx::AnyPool;
use sqlx::migrate::MigrateError;

pub type Result<T> = std::result::Result<T, sqlx::Error>;

const NEWER_SCHEMA: &str = "it was written by a newer Overfly; upgrade this one";

#[derive(Clone)]
pub struct Store {
    location: Location,
    writers: AnyPool,
    readers: AnyPool,
    health: Arc<health::Health>,
}

impl Store {
    /// Brings the schema up to date; a missing SQLite file is created. `connections` is the most to
    /// hold to PostgreSQL.
    pub async fn open(location: &Location, connections: u32) -> std::result::Result<Self, String> {
        let opened = async {
            let [writers, readers] = match location {
                Location::Sqlite(path) => {
                    sqlite::migrate(path, i64::MAX).await?;
                    sqlite::pools(path)?
                }
                Location::Postgres(url) => {
                    postgres::migrate(url).await?;
                    postgres::pools(url, connections)?
                }
            };
            Ok(Self { location: location.clone(), writers, readers, health: Arc::default() })
        };
        opened.await.map_err(|error| format!("{location} cannot be opened: {}", cause(error)))
    }

    pub async fn close(&self) {
        self.readers.close().await;
        self.writers.close().await;
    }

    /// Whether [`Store::listen`] tells of what other processes do.
    pub fn notifies(&self) -> bool {
        matches!(self.location, Location::Postgres(_))
    }

    /// Ends a `SELECT` of rows to change, so that it passes over those that others are changing.
    /// SQLite has one writer at a time.
    fn skip_locked(&self) -> &'static str {
        match self.location {
            Location::Sqlite(_) => "",
            Location::Postgres(_) => "FOR UPDATE SKIP LOCKED",
        }
    }
}

fn cause(error: sqlx::Error) -> String {
    match error {
        sqlx::Error::Migrate(error) if matches!(*error, MigrateError::VersionMissing(_)) => {
            NEWER_SCHEMA.into()
        }
        sqlx::Error::Configuration(error) => error.to_string(),
        sqlx::Error::Database(error) => error.message().into(),
        other => other.to_string(),
    }
}

fn unusable(why: impl Into<String>) -> sqlx::Error {
    sqlx::Error::Configuration(why.into().into())
}

fn timestamp(unix_ms: i64) -> jiff::Timestamp {
    jiff::Timestamp::from_millisecond(unix_ms).unwrap_or_default()
}

fn new_id() -> String {
    uuid::Uuid::now_v7().to_string()
}
