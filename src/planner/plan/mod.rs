//! The plan, as clients read it.

mod dispatch;
mod rounding;
mod surroundings;

pub use dispatch::*;
use jiff::Timestamp;
pub use rounding::rounded;
use serde::{Deserialize, Serialize};
pub use surroundings::*;
use utoipa::ToSchema;

use super::request::{BoundName, EngineName, PlanRequest};
use crate::airspace::WaypointKind;
use crate::trajectory::filed::Phase;

/// A route and trajectory that have passed the independent check. Not approved for operational use.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Plan {
    pub totals: Totals,
    /// Every point of the route, both ends included.
    pub waypoints: Vec<PlanWaypoint>,
    /// Item 15 of the ICAO flight plan: the speed, the level and the route.
    pub route_text: String,
    pub nav_log: Vec<LogLeg>,
    /// The points are at most 60 s apart.
    pub trajectory: Vec<TrajectoryPoint>,
    /// Present for a level cruise over waypoints, unless a warning says that it could not be solved.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub free_flight: Option<FreeFlight>,
    pub search: SearchReport,
    pub check: CheckReport,
    /// With zone charges: each zone crossed, in the order first entered.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub charges: Option<Vec<ZoneCharge>>,
    /// `fuel`, `masses`, `times` and `alternates` are present for a full flight.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fuel: Option<Fuel>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub masses: Option<Masses>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub times: Option<Times>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alternates: Option<Vec<AlternatePlan>>,
    /// With `solver.other_routes`: the next-best routes, the cheapest first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub other_routes: Option<Vec<OtherRoute>>,
    pub surroundings: Surroundings,
    pub flight: FlightIdentity,
    pub inputs: Inputs,
    /// What to know before relying on the plan.
    pub warnings: Vec<Notice>,
}

/// The totals from the origin to the destination.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[schema(examples(json!({
    "fuel_kg": 5262.2, "time_s": 8110, "distance_nm": 1012.3, "charges": 0, "cost": 5262.2, "currency": "EUR", "co2_kg": 16628.6
})))]
pub struct Totals {
    pub fuel_kg: f64,
    pub time_s: f64,
    /// The distance over the ground, as flown.
    pub distance_nm: f64,
    /// Route charges.
    pub charges: f64,
    /// Fuel price × (fuel + cost index × minutes) + charges.
    pub cost: f64,
    /// The currency of every amount of money in the plan.
    pub currency: String,
    /// 3.16 kg for each kilogram of fuel.
    pub co2_kg: f64,
}

/// Another route, flown and checked with the same load.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct OtherRoute {
    pub totals: Totals,
    /// Both ends included.
    pub waypoints: Vec<PlanWaypoint>,
    /// The route, as item 15 of an ICAO flight plan.
    pub route_text: String,
}

/// A point of the route.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct PlanWaypoint {
    /// A point given without one is named for its degrees and minutes, as `4028N00334W`.
    pub ident: String,
    pub kind: WaypointKind,
    /// The airway by which the point is reached, or `DCT`.
    pub via: String,
    pub lat: f64,
    pub lon: f64,
    /// The time since take-off, or since the start of a level cruise. A fly-by turn passes abeam of the point.
    pub time_s: f64,
    pub altitude_ft: f64,
    pub mass_kg: f64,
    /// What is paid here under `per_waypoint` charges.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub charge: Option<f64>,
}

/// The aircraft at one moment.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct TrajectoryPoint {
    /// The time since the origin.
    pub time_s: f64,
    pub lat: f64,
    pub lon: f64,
    pub altitude_ft: f64,
    pub tas_kt: f64,
    pub mach: f64,
    /// True, clockwise from north.
    pub heading_deg: f64,
    pub mass_kg: f64,
    /// The thrust of all engines together.
    pub thrust_n: f64,
    /// Positive to the right.
    pub bank_deg: f64,
    /// The phase of a full flight, from this point on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phase: Option<Phase>,
}

/// The same flight with no waypoints and no charges, and how far the plan is from it.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct FreeFlight {
    pub fuel_kg: f64,
    pub time_s: f64,
    pub distance_nm: f64,
    pub cost: f64,
    /// The plan's fuel less free flight's.
    pub excess_fuel_kg: f64,
    /// The plan's time less free flight's.
    pub excess_time_s: f64,
}

/// How good the route is known to be.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct SearchReport {
    pub status: SearchStatus,
    /// The routes that were searched. The bound says nothing of any others.
    pub scope: String,
    /// Whether the bound is proven. It is false for whole flights and on airways, for the
    /// `relaxation` bound, for some free cruises, and if a route cost less than its own bound.
    pub bound_proven: bool,
    /// No route in the scope costs less, if `bound_proven`; otherwise none is expected to.
    pub lower_bound: f64,
    /// (cost - lower bound) / cost.
    pub relative_gap: f64,
    /// Sets of routes opened, or partial routes priced.
    pub nodes: usize,
    /// Nonlinear programs solved, refinements and free flight included.
    pub nlp_solves: usize,
    pub solve_time_s: f64,
    /// The engine that found this trajectory.
    pub engine: EngineName,
    pub bound: BoundName,
}

/// `optimal`: the gap was reached. `time_limit`: the best plan found in the time. `incomplete`: a
/// route that might be cheaper could not be solved, or there were too many; a warning says which.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SearchStatus {
    Optimal,
    TimeLimit,
    Incomplete,
}

/// What happened when the plan's controls were flown, open loop, through a separate integrator.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct CheckReport {
    /// The farthest that the flown path came from the planned one.
    pub max_position_error_m: f64,
    /// The difference in total fuel.
    pub fuel_error_kg: f64,
    /// Empty: a plan with a violation is not served.
    pub violations: Vec<Notice>,
}

/// What one zone charges.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[schema(examples(json!({"zone": "LF", "distance_km": 939.9, "unit_rate": 79.58, "amount": 905.05})))]
pub struct ZoneCharge {
    pub zone: String,
    /// The distance from entry to exit of each crossing, less 20 km for each end of the flight in the zone.
    pub distance_km: f64,
    pub unit_rate: f64,
    pub amount: f64,
}

/// What the plan was made from. Data is given by the ids that the request's names resolved to.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Inputs {
    /// The version of Overfly that made the plan.
    pub version: String,
    pub aircraft: String,
    #[schema(value_type = String, format = DateTime)]
    pub departure_time: Timestamp,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub waypoint_set: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wind_fit: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zone_set: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit_rates: Option<String>,
    /// The request, with these ids and this time filled in. On the same version it gives the same plan, unless the search
    /// met its time limit.
    pub request: PlanRequest,
}

/// A warning, a violation, or the reason that a job failed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Notice {
    /// A code for programs to test, which does not change.
    pub code: String,
    /// A sentence for people to read, whose wording may change.
    pub detail: String,
}

impl Notice {
    pub fn new(code: &str, detail: impl Into<String>) -> Self {
        Self { code: code.into(), detail: detail.into() }
    }
}
