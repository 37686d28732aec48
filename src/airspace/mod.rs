//! Airports, waypoints, airways, the rules on where and how high to fly, and route charges.

pub mod airports;
mod airway_network;
mod avoided;
pub mod charges;
mod level_rule;
pub mod oceanic;
mod place_index;
pub mod route_text;
mod unit_rates;
mod waypoints;
mod zone_grid;
mod zones;

pub use airway_network::{AIRWAY_PLACE_SPACING_M, AirwayLink, AirwayNetwork};
pub use avoided::{AreaIndex, AvoidedArea, Region, overlap};
pub use level_rule::{LevelRule, Parity};
pub use place_index::PlaceIndex;
pub use unit_rates::{UnitRate, UnitRates};
pub use waypoints::{
    AirwaySegment, Waypoint, WaypointKind, WaypointSet, coordinate_ident, filed_coordinate,
    is_designator,
};
pub use zones::{LonLat, Passage, ZoneSet, ZoneShape, region_indicator};
