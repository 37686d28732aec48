//! The sphere, the atmosphere and units. Everything is SI.

pub mod atmosphere;
mod frame;
pub mod jet;
pub mod magnetic;
pub mod scalar;
mod sphere;
pub mod units;

pub use frame::Frame;
pub use sphere::{GreatCircle, Position, RADIUS_M, wrap_deg, wrap_rad};

pub const GRAVITY_M_S2: f64 = 9.80665;

/// The rows of a CSV that is built into the program. The tests read every one.
pub fn shipped_table<Row: serde::de::DeserializeOwned>(
    text: &'static str,
) -> impl Iterator<Item = Row> {
    csv::Reader::from_reader(text.as_bytes())
        .into_deserialize()
        .map(|row| row.expect("a shipped table is sound"))
}
