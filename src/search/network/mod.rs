//! The search for the route and the levels of a whole flight, through any graph of legs.
//!
//! `labels` is an A* search that prices routes with their levels, by a relaxation of the flight.
//! `heuristic` guides it. `choose` has the routes solved in that order until the gap is closed.
//! Start reading there.

mod air;
mod airways;
mod bridges;
mod by_level;
mod candidates;
mod choose;
mod climb_descent;
mod cruise_rate;
mod cruise_table;
mod directs;
mod edge_costs;
mod estimator;
mod fan;
mod free;
mod graph;
mod great_circle;
mod heuristic;
mod labels;
mod leg_costs;
mod level_change;
mod level_time;
mod prices;
mod problem;
mod profile;
pub mod rules;
#[cfg(test)]
mod tests;
mod turns;
mod ways_round;

pub use airways::{AirwayOptions, airway_graph};
pub use choose::{FlownRoute, NetworkError, NetworkSearchOptions, NetworkSolution, choose};
pub use free::free_path;
pub use graph::{DESTINATION, Edge, EdgeKind, Graph, GraphNode, NodeKind, ORIGIN};
pub use great_circle::GreatCircleEstimate;
pub use problem::NetworkProblem;
pub use rules::blocked::Blocked;
pub use rules::rule::{LegRule, RuleRelaxation};
