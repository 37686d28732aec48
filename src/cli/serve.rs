//! `overfly serve` and `overfly worker`: start, and stop gracefully.

use std::time::Duration;

use tokio::net::TcpListener;

use super::Failure;
use crate::api::{self, Role};
use crate::config::Config;
use crate::formats::upload::Upload;
use crate::jobs::{Queue, Solver, run_workers};
use crate::store::Store;

/// How long open requests have once the workers have stopped.
const DRAIN_LIMIT: Duration = Duration::from_secs(3);

pub fn run(role: Role, config: Config) -> Result<(), Failure> {
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(serve(role, config));
    // An abandoned upload may still be being read.
    runtime.shutdown_timeout(Duration::from_secs(1));
    outcome
}

async fn serve(role: Role, config: Config) -> Result<(), Failure> {
    let asked_to_stop = stop_signal()?;
    let store = Store::open(&config.location()?, config.database_connections).await?;
    let queue = Queue::new(store, config)?;
    let address = match role {
        Role::Server => {
            tokio::task::spawn_blocking(Upload::remove_abandoned);
            Some(&queue.config.listen)
        }
        Role::Worker => Some(&queue.config.worker_listen).filter(|address| !address.is_empty()),
    };
    let mut server = None;
    if let Some(address) = address {
        let listener = TcpListener::bind(address).await.map_err(|error| {
            format!("cannot listen on {address}: {error}; try another --listen ADDRESS:PORT")
        })?;
        let address = listener.local_addr()?;
        let router = api::router(queue.clone(), role, address.ip()).await?;
        tracing::info!("listening on http://{address}");
        server = Some(tokio::spawn(api::serve(listener, router, queue.clone())));
    }
    tracing::info!(version = env!("CARGO_PKG_VERSION"), workers = queue.config.workers, "started");
    let mut workers = tokio::spawn(run_workers(queue.clone(), Solver::default()));

    tokio::select! {
        () = asked_to_stop => {}
        // Only by a panic. A process that exits is started again; one with no upkeep is not noticed.
        stopped = &mut workers => return Ok(stopped?),
    }
    tracing::info!("shutting down");
    queue.closing.cancel();
    workers.await?;
    let drain = async {
        if let Some(server) = server {
            server.await?;
        }
        queue.store.close().await;
        Ok::<_, Failure>(())
    };
    tokio::time::timeout(DRAIN_LIMIT, drain).await.unwrap_or(Ok(()))
}

/// Listens from the moment that it is called, not from when it is awaited.
#[cfg(unix)]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    // With a handler, a write past a limit on file size fails as on a full disk, and does not kill.
    const SIGXFSZ: i32 = 25;
    drop(signal(SignalKind::from_raw(SIGXFSZ))?);
    let (mut interrupt, mut terminate) =
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
