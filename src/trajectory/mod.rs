//! The cheapest way to fly over given points: dynamics, collocation, and the check of the result.

mod check;
mod collocation;
mod cruise;
mod dynamics;
pub mod filed;
mod guess;
mod hermite_simpson;
mod mesh;
mod optimiser;
mod path;
mod sketch;
#[cfg(test)]
pub mod testing;

pub use check::Report;
pub use cruise::{Cruise, Gate, LocalAir, SAME_PLACE_M, Weights, minimise_speed};
pub use optimiser::{Flight, FlightError, Optimiser, Relaxed};
pub use path::Sample;
