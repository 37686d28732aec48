//! The queue, its workers, and the events that they send.

mod attempt;
pub mod built_in;
mod feed;
mod following;
mod library;
mod metrics;
mod queue;
#[cfg(test)]
mod tests;
mod upkeep;
mod worker;

pub use attempt::Solver;
pub use library::Library;
pub use metrics::Counted;
pub use queue::{Queue, in_turn};
pub use worker::run_workers;

use crate::formats::FormatError;
use crate::planner::Refusal;

#[derive(Debug, thiserror::Error)]
pub enum JobError {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error("the database failed: {0}")]
    Store(#[from] sqlx::Error),
    /// A fault of ours, not of the request.
    #[error("{0}")]
    Internal(String),
}

impl From<tokio::task::JoinError> for JobError {
    fn from(error: tokio::task::JoinError) -> Self {
        Self::Internal(error.to_string())
    }
}

impl From<FormatError> for JobError {
    fn from(error: FormatError) -> Self {
        Self::Internal(error.to_string())
    }
}
