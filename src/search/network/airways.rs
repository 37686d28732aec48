//! A waypoint set's airways as a graph, joined to the two ends of a flight.

use super::bridges::{LARGE_NETWORK_DETOUR, SMALL_NETWORK_DETOUR, bridge_gaps, is_roundabout};
use super::directs::{add_directs, add_lone_fixes};
use super::graph::*;
use super::problem::NetworkProblem;
use crate::airspace::{AirwayNetwork, WaypointSet};

#[derive(Clone, Copy)]
pub struct AirwayOptions<'a> {
    /// With `None`, directs are used only to bridge gaps; with zero, not even for that.
    pub max_direct_m: Option<f64>,
    pub terminal_radius_m: f64,
    /// The indices of the set's waypoints and of its segments that are avoided, in rising order.
    pub avoided_waypoints: &'a [usize],
    pub avoided_segments: &'a [usize],
}

/// Builds the graph, and says whether any directs that are in reach were left out of it.
///
/// What is avoided is taken out last. So a request that avoids something has only routes that it
/// would have had without that, and the bound of the one holds for the other. The exception is when
/// nothing but a very long way is left.
pub fn airway_graph(
    NetworkProblem { flight, levels, .. }: NetworkProblem,
    set: &WaypointSet,
    options: AirwayOptions,
) -> (Graph, bool) {
    let mut graph = Graph::on_airways(flight.origin, flight.destination, set.network().clone());
    graph.penalises_hard_turns = true;
    graph.highest_m = levels[levels.len() - 1].altitude_m;
    let max_direct_m = options.max_direct_m.filter(|&max_direct_m| max_direct_m > 0.0);
    let mut is_thinned = max_direct_m.is_some() && !add_lone_fixes(&mut graph, set);
    join_ends(&mut graph, set.network(), options.terminal_radius_m);
    if let Some(max_direct_m) = max_direct_m {
        is_thinned |= add_directs(&mut graph, set, max_direct_m);
    }
    let may_bridge = options.max_direct_m != Some(0.0);
    if may_bridge {
        let detour = if graph.is_large() { LARGE_NETWORK_DETOUR } else { SMALL_NETWORK_DETOUR };
        bridge_gaps(&mut graph, set.network(), flight, detour, &|_| true);
    }
    if !(options.avoided_waypoints.is_empty() && options.avoided_segments.is_empty()) {
        let is_avoided = |node: usize| match graph.node(node).kind {
            NodeKind::Listed(index) => options.avoided_waypoints.binary_search(&index).is_ok(),
            _ => false,
        };
        let avoided: Vec<_> = (0..graph.node_count()).map(is_avoided).collect();
        graph.close_edges(|edge| {
            avoided[edge.from]
                || avoided[edge.to]
                || matches!(edge.kind, EdgeKind::Airway(index) if options.avoided_segments.binary_search(&index).is_ok())
        });
        if may_bridge && is_roundabout(&graph, SMALL_NETWORK_DETOUR) {
            bridge_gaps(&mut graph, set.network(), flight, SMALL_NETWORK_DETOUR, &|node| {
                !avoided[node]
            });
        }
    }
    (graph, is_thinned)
}

/// Adds directs from the origin, and to the destination, for the nodes within a radius of each.
fn join_ends(graph: &mut Graph, network: &AirwayNetwork, radius_m: f64) {
    let highest_m = graph.highest_m + ALTITUDE_TOLERANCE_M;
    for end in [ORIGIN, DESTINATION] {
        let place = graph.position(end);
        let fixes = network
            .fix_index
            .within(place, radius_m)
            .filter(|&fix| network.fixes[fix].floor_m <= highest_m);
        let others = (FIRST_FIX + network.fixes.len()..graph.node_count())
            .chain((end == ORIGIN).then_some(DESTINATION));
        let others = others.filter(|&node| graph.distance_m(end, node) <= radius_m);
        let nodes: Vec<_> = fixes.map(|fix| FIRST_FIX + fix).chain(others).collect();
        for node in nodes {
            let (from, to) = if end == ORIGIN { (end, node) } else { (node, end) };
            graph.add_direct(from, to, EdgeKind::Direct);
        }
    }
}
