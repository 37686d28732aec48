//! What all of a server's clients share, so that no number of them can exhaust it.

use std::sync::Arc;

use prometheus::IntGauge;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::{Code, Problem};
use crate::jobs::{Counted, Queue};

/// A body this small is always taken, whatever larger ones hold.
pub const SMALL_BODY_BYTES: u64 = 64 << 10;
/// How many bodies of the largest size may be held at once, in memory and on disk.
const REQUESTS_HELD: usize = 8;
const UPLOADS_HELD: usize = 4;
/// Reading takes many times a body's size in memory.
const LARGE_REQUESTS_READ: usize = 1;
const UPLOADS_READ: usize = 2;

pub struct Capacity {
    streams: Arc<Semaphore>,
    max_streams: u32,
    open_streams: IntGauge,
    pub request_kb: Arc<Semaphore>,
    pub upload_kb: Arc<Semaphore>,
    pub reading_large_requests: Semaphore,
    pub reading_uploads: Arc<Semaphore>,
}

/// Held for as long as a stream is open, or a request waits.
pub struct StreamPlace {
    _permit: OwnedSemaphorePermit,
    _counted: Counted,
}

impl Capacity {
    pub fn new(Queue { config, metrics, .. }: &Queue) -> Self {
        let places = |count: usize| Arc::new(Semaphore::new(count.min(Semaphore::MAX_PERMITS)));
        let kilobytes =
            |bodies: usize, each_mb: u32| places((each_mb as usize).saturating_mul(bodies << 10));
        Self {
            streams: places(config.max_streams as usize),
            max_streams: config.max_streams,
            open_streams: metrics.open_streams.clone(),
            request_kb: kilobytes(REQUESTS_HELD, config.max_request_mb),
            upload_kb: kilobytes(UPLOADS_HELD, config.max_upload_mb),
            reading_large_requests: Semaphore::new(LARGE_REQUESTS_READ),
            reading_uploads: places(UPLOADS_READ),
        }
    }

    pub fn stream(&self) -> Result<StreamPlace, Problem> {
        let permit = self.streams.clone().try_acquire_owned().map_err(|_| {
            let detail = format!(
                "{} streams are open, which is the limit; poll the job, or try again later.",
                self.max_streams
            );
            Problem::new(Code::TooManyStreams, detail)
        })?;
        Ok(StreamPlace { _permit: permit, _counted: Counted::new(&self.open_streams) })
    }
}
