//! Airports, waypoints and airways, and what it costs to fly among them.

pub mod airports;
mod avoided;
pub mod charges;
mod level_rule;
pub mod route_text;
mod unit_rates;
mod waypoints;
mod zones;

pub use avoided::{AvoidedArea, Region, overlap};
pub use level_rule::{LevelRule, Parity};
pub use unit_rates::{UnitRate, UnitRates};
pub use waypoints::{
    Kind, Segment, Waypoint, WaypointSet, coordinate_ident, filed_coordinate, is_designator,
};
pub use zones::{Passage, ZoneSet, ZoneShape};
