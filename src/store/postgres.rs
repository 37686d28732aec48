//! What is particular to PostgreSQL: a network that can fail, writers side by side, and notifications.

use std::time::{Duration, Instant};

use sqlx::any::{AnyConnectOptions, AnyPoolOptions};
use sqlx::postgres::{PgConnectOptions, PgListener};
use sqlx::{AnyConnection, AnyPool, ConnectOptions, Connection, Executor, PgConnection};
use url::Url;

use super::migrations::migrator;
use super::statement::variant;
use super::{Location, Result, Status, Store, unusable};

/// Named, since the server's default may be another.
pub const BEGIN: &str = "BEGIN ISOLATION LEVEL READ COMMITTED";
/// Waits for every other transaction that began so. The number is "overfly" in ASCII.
pub const BEGIN_IN_TURN: &str =
    "BEGIN ISOLATION LEVEL READ COMMITTED; SELECT pg_advisory_xact_lock(31373900497972345)";

/// Longer than any statement takes. Without it, a server that has vanished holds a request for minutes.
pub const STATEMENT_TIMEOUT: Duration = Duration::from_secs(10);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
/// How long a process that is starting waits for a server that is too.
const START_PATIENCE: Duration = Duration::from_secs(5);
const STARTING_UP: &str = "57P03";
/// A connection that has been idle for longer is tested first, since the server may have restarted.
const TRUSTED_IDLE: Duration = Duration::from_millis(100);
/// The triggers of the first migration send on it.
const CHANNEL: &str = "overfly_jobs";
const LISTENER_SILENCE: Duration = Duration::from_secs(20);

/// A frozen client must not keep its locks. Every statement has its index, and a plan that is cached
/// while a table is small must still use it; the cost that this adds would set off the JIT.
const SETTINGS: &str = "
    SET idle_in_transaction_session_timeout = '5s'; SET statement_timeout = '10s';
    SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off;
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'";

/// What a listener hears.
pub enum Change<'a> {
    /// It has connected, and may have missed anything before.
    Unknown,
    Job {
        id: &'a str,
        status: Status,
    },
}

pub async fn within<T>(limit: Duration, work: impl Future<Output = Result<T>>) -> Result<T> {
    let no_answer = |_| std::io::Error::new(std::io::ErrorKind::TimedOut, "it does not answer");
    tokio::time::timeout(limit, work).await.map_err(no_answer)?
}

pub async fn migrate(url: &Url) -> Result<()> {
    let (options, started) = (PgConnectOptions::from_url(url)?, Instant::now());
    let is_passing = |error: &sqlx::Error| match error {
        sqlx::Error::Database(error) => error.code().is_some_and(|code| code == STARTING_UP),
        other => matches!(other, sqlx::Error::Io(_)),
    };
    let mut connection: PgConnection = loop {
        match within(START_PATIENCE, options.connect()).await {
            Err(error) if is_passing(&error) && started.elapsed() < START_PATIENCE => {
                tokio::time::sleep(Duration::from_millis(200)).await;
            }
            outcome => break outcome?,
        }
    };
    let encoding: String =
        sqlx::query_scalar("SHOW server_encoding").fetch_one(&mut connection).await?;
    if !["UTF8", "SQL_ASCII"].contains(&encoding.as_str()) {
        return Err(unusable(format!("its encoding is {encoding}; create it with UTF8")));
    }
    migrator("postgres").run_direct(None, &mut connection, false).await?;
    connection.close().await
}

pub fn options(url: &Url) -> Result<AnyConnectOptions> {
    sqlx::any::install_default_drivers();
    AnyConnectOptions::from_url(url)
}

/// The writers and the readers, which share what the listener leaves of `connections`.
pub fn pools(url: &Url, connections: u32) -> Result<[AnyPool; 2]> {
    async fn is_alive(connection: &mut AnyConnection) -> Result<bool> {
        within(CONNECT_TIMEOUT, connection.ping()).await.map(|()| true)
    }
    let pool = |size: u32| {
        let pool = AnyPoolOptions::new()
            .max_connections(size.max(1))
            .acquire_timeout(CONNECT_TIMEOUT)
            .test_before_acquire(false)
            .after_connect(|connection, _| {
                Box::pin(async { connection.execute(SETTINGS).await.map(drop) })
            })
            .before_acquire(|connection, state| {
                Box::pin(
                    async move { Ok(state.idle_for < TRUSTED_IDLE || is_alive(connection).await?) },
                )
            })
            // The pool's own test has no time limit, and would keep the place of a dead connection.
            .after_release(|connection, _| Box::pin(is_alive(connection)));
        options(url).map(|options| pool.connect_lazy_with(options))
    };
    let pooled = connections.saturating_sub(1);
    Ok([pool(pooled / 2)?, pool(pooled - pooled / 2)?])
}

impl Store {
    /// Tells of changes to jobs, by any process, until the connection fails. In SQLite it never does.
    pub async fn listen(&self, mut tell: impl FnMut(Change)) -> Result<()> {
        let Location::Postgres(url) = &self.location else { return std::future::pending().await };
        let mut listener = within(CONNECT_TIMEOUT, PgListener::connect(url.as_str())).await?;
        listener.eager_reconnect(false);
        within(CONNECT_TIMEOUT, listener.listen(CHANNEL)).await?;
        tell(Change::Unknown);
        loop {
            let Ok(heard) = tokio::time::timeout(LISTENER_SILENCE, listener.try_recv()).await
            else {
                // A connection that the network has dropped is silent too.
                within(CONNECT_TIMEOUT, listener.execute("SELECT 1")).await?;
                continue;
            };
            let notification =
                heard?.ok_or(std::io::Error::from(std::io::ErrorKind::ConnectionReset))?;
            if let Some((status, id)) = notification.payload().split_once(' ')
                && let Ok(status) = variant(status)
            {
                tell(Change::Job { id, status });
            }
        }
    }
}
