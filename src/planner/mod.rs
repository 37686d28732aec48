//! A request in, a plan out. Progress goes through an [`Observer`], which can also stop the work.

mod brief;
pub mod calibration;
mod corridor;
mod cruise;
mod error;
mod filed;
mod identity;
mod item15;
mod nav_log;
pub mod plan;
mod points;
pub mod progress;
mod report;
pub mod request;
mod routes;
mod run;
mod wind_notes;
mod zone_charges;

pub use brief::{Brief, Data};
pub use error::{Fault, Faults, PlanError, Refusal, nearest_name};
pub use progress::Observer;
pub use run::{Engines, plan};
