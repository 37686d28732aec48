//! What the network search finds.

use super::chooser::{FlownRoute, NetworkSearchOptions};
use crate::search::control::StopReason;
use crate::search::network::rules::rule::RuleRelaxation;

/// The same route and levels may cost this share less when they are solved from another guess.
const MESH_ALLOWANCE: f64 = 2e-4;
/// A graph that is drawn round a free path may miss a route that costs this share less.
const SAMPLING_ALLOWANCE: f64 = 1e-3;

pub struct NetworkSolution {
    pub best: FlownRoute,
    pub others: Vec<FlownRoute>,
    pub stop_reason: StopReason,
    pub lower_bound_kg: f64,
    /// The most by which a route cost less than its own bound; zero if the bounds held.
    pub bound_error_kg: f64,
    /// How many partial routes were priced for the bound.
    pub nodes: usize,
    /// What the best route gave up of the semicircular rule; `None` if it keeps it on every leg.
    pub relaxation: RuleRelaxation,
    /// The edges on which the best route is outside the airway's levels: in part of a step, or
    /// because such a level was filed.
    pub strayed_from: Vec<usize>,
    /// How many of the problem's levels were searched, from the lowest up.
    pub level_count: usize,
}

/// The highest lower bound that can be claimed, given the best route's cost.
pub fn highest_bound_kg(best_kg: f64, options: NetworkSearchOptions) -> f64 {
    let allowance = if options.is_graph_sampled { SAMPLING_ALLOWANCE } else { MESH_ALLOWANCE };
    best_kg * (1.0 - allowance.min(0.99 * options.limits.relative_gap))
}
