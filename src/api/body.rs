//! Request bodies, read within limits of size and of time.

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use futures_util::{Stream, StreamExt, stream};
use tokio::io::{AsyncWrite, AsyncWriteExt};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, timeout_at};

use super::capacity::SMALL_BODY_BYTES;
use super::{Code, Problem};
use crate::config::megabytes;

/// Slower than any real line.
const LEAST_BYTES_PER_S: f64 = 500.0;

/// The chunks of a body, which fail if it stops for `patience` or falls that far behind a trickle.
pub fn paced(body: Body, patience: Duration) -> impl Stream<Item = Result<Bytes, Problem>> {
    stream::try_unfold(
        (body.into_data_stream(), Instant::now() + patience),
        move |(mut chunks, due)| async move {
            let chunk = timeout_at(due.min(Instant::now() + patience), chunks.next()).await;
            let chunk = chunk.map_err(|_| {
                let detail = "The body stopped arriving, or came too slowly; send it again.";
                Problem::new(Code::RequestTimeout, detail)
            })?;
            let Some(chunk) = chunk.transpose().map_err(unreadable)? else { return Ok(None) };
            let earned = Duration::from_secs_f64(chunk.len() as f64 / LEAST_BYTES_PER_S);
            Ok(Some((chunk, (chunks, due + earned))))
        },
    )
}

/// The problem that an error wraps, if it wraps one.
pub fn unreadable(error: impl Error + 'static) -> Problem {
    let causes = || std::iter::successors(Some(&error as &dyn Error), |&error| error.source());
    causes().find_map(|cause| cause.downcast_ref().cloned()).unwrap_or_else(|| {
        let cause = causes().last().unwrap_or(&error);
        Problem::new(Code::MalformedRequest, format!("The body could not be read: {cause}."))
    })
}

/// One body's limit, and its share of the room for all of them, which it keeps until it is dropped.
pub struct Allowance {
    limit_mb: u32,
    pub used_bytes: u64,
    room_kb: Arc<Semaphore>,
    held_kb: Option<OwnedSemaphorePermit>,
}

impl Allowance {
    /// Refuses at once a body that is said to be too long.
    pub fn new(body: &Body, limit_mb: u32, room_kb: &Arc<Semaphore>) -> Result<Self, Problem> {
        let allowance = Self { limit_mb, used_bytes: 0, room_kb: room_kb.clone(), held_kb: None };
        allowance.check(body.size_hint().lower()).map(|()| allowance)
    }

    fn check(&self, size_bytes: u64) -> Result<(), Problem> {
        match size_bytes <= megabytes(self.limit_mb) {
            true => Ok(()),
            false => Err(Problem::new(
                Code::TooLarge,
                format!("The body is over the limit of {} MB; send less at a time.", self.limit_mb),
            )),
        }
    }

    fn take(&mut self, size_bytes: usize) -> Result<(), Problem> {
        let charged_kb = |used_bytes: u64| used_bytes.saturating_sub(SMALL_BODY_BYTES) >> 10;
        let before_kb = charged_kb(self.used_bytes);
        self.used_bytes += size_bytes as u64;
        self.check(self.used_bytes)?;
        let more_kb = u32::try_from(charged_kb(self.used_bytes) - before_kb).unwrap_or(u32::MAX);
        let more = self.room_kb.clone().try_acquire_many_owned(more_kb).map_err(|_| {
            let detail = "The server is taking in too many large bodies; try again shortly.";
            Problem::new(Code::ServerBusy, detail)
        })?;
        match &mut self.held_kb {
            Some(held) => held.merge(more),
            None => self.held_kb = Some(more),
        }
        Ok(())
    }

    pub async fn copy<E: Error + 'static>(
        &mut self,
        chunks: impl Stream<Item = Result<Bytes, E>>,
        into: &mut (impl AsyncWrite + Unpin),
    ) -> Result<(), Problem> {
        let mut chunks = std::pin::pin!(chunks);
        while let Some(chunk) =
            chunks.next().await.map(|chunk| chunk.map_err(unreadable)).transpose()?
        {
            self.take(chunk.len())?;
            into.write_all(&chunk).await?;
        }
        Ok(into.flush().await?)
    }
}
