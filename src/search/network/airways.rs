//! A waypoint set's airways as a graph, joined to the two ends of a flight.

use std::f64::consts::PI;

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::Problem;
use super::bridges::bridge_gaps;
use super::graph::{DESTINATION, Edge, Graph, Node, ORIGIN, Place, Way};
use crate::airspace::{Segment, WaypointSet};
use crate::earth::units::NAUTICAL_MILE_M;
use crate::earth::{GreatCircle, Position, RADIUS_M};

/// Directs join fixes by which the flight is at most this much longer than the great circle.
const DIRECTS_DETOUR: (f64, f64) = (1.2, 100.0 * NAUTICAL_MILE_M);
/// Where more fixes than this are in reach, the directs kept are a fan: to the farthest fix in each narrow
/// sector within a distance, and to a few beyond it on the way to the destination.
const MAX_DIRECTS: usize = 48;
const FAN: (usize, f64) = (20, 40.0);
const FAN_RADIUS_M: f64 = 150.0 * NAUTICAL_MILE_M;
/// Fixes on no airway are used for directs unless the flight has more than this many near it.
const MAX_LONE_FIXES: usize = 3000;

#[derive(Clone, Copy)]
pub struct AirwayOptions<'a> {
    /// `None`: only to bridge gaps. Zero: not even then.
    pub max_direct_m: Option<f64>,
    pub terminal_radius_m: f64,
    /// An index of the set's waypoints.
    pub avoids_waypoint: &'a dyn Fn(usize) -> bool,
    pub avoids_segment: &'a dyn Fn(&Segment) -> bool,
}

/// Some of a graph's nodes, to be found by place.
pub struct Nearby(RTree<GeomWithData<[f64; 3], usize>>);

impl Nearby {
    pub fn new(places: impl Iterator<Item = (usize, Position)>) -> Self {
        Self(RTree::bulk_load(
            places.map(|(node, place)| GeomWithData::new(place.vector().into(), node)).collect(),
        ))
    }

    pub fn nearest(&self, place: Position) -> Option<usize> {
        self.0.nearest_neighbor(place.vector().into()).map(|found| found.data)
    }

    pub fn within(&self, place: Position, radius_m: f64) -> impl Iterator<Item = usize> {
        let chord = 2.0 * (radius_m / RADIUS_M / 2.0).min(PI / 2.0).sin();
        self.0.locate_within_distance(place.vector().into(), chord * chord).map(|found| found.data)
    }
}

/// Of `nodes`, the best by `merit` of its distance in each sector of a fan from `from` towards `aim`.
pub fn one_per_sector(
    graph: &Graph,
    [from, aim]: [Position; 2],
    nodes: impl Iterator<Item = usize>,
    (sectors, half_angle_deg): (usize, f64),
    merit: impl Fn(f64) -> f64,
) -> impl Iterator<Item = usize> {
    let (mut best, towards) =
        (vec![None::<(f64, usize)>; sectors], from.vector().cross(&aim.vector()));
    for node in nodes {
        let normal = from.vector().cross(&graph.nodes[node].position.vector());
        let share = from.turn_rad(towards, normal).to_degrees() / half_angle_deg / 2.0 + 0.5;
        if (0.0..1.0).contains(&share) && normal.norm() > 1e-6 {
            let (sector, merit) =
                (&mut best[(share * sectors as f64) as usize], merit(normal.norm()));
            *sector = sector.filter(|(kept, _)| *kept >= merit).or(Some((merit, node)));
        }
    }
    best.into_iter().flatten().map(|(_, node)| node)
}

/// Also says whether any directs that are in reach were left out.
pub fn airway_graph(problem: Problem, set: &WaypointSet, options: AirwayOptions) -> (Graph, bool) {
    let mission = problem.mission;
    let mut graph = Graph::new(mission.origin, mission.destination);
    graph.shuns_hard_turns = true;
    let highest_m = problem.levels[problem.levels.len() - 1].altitude_m;
    let mut nodes = vec![usize::MAX; set.waypoints().len()];
    let mut node_of = |graph: &mut Graph, index: usize| {
        if nodes[index] == usize::MAX {
            nodes[index] = graph.add_node(Node::new(set.positions()[index], Place::Listed(index)));
        }
        nodes[index]
    };
    for (index, segment) in set.segments().iter().enumerate() {
        let altitudes_m = segment.altitudes_m();
        let is_avoided = (options.avoids_segment)(segment)
            || [segment.from, segment.to].into_iter().any(options.avoids_waypoint);
        if is_avoided || altitudes_m[0] > highest_m + 0.01 {
            continue;
        }
        let [from, to] = [segment.from, segment.to].map(|end| node_of(&mut graph, end));
        let length_m = graph.nodes[from].position.distance_m(graph.nodes[to].position);
        for (from, to) in
            [(from, to), (to, from)].into_iter().take(if segment.one_way { 1 } else { 2 })
        {
            graph.add_edge(Edge { from, to, length_m, way: Way::Airway(index), altitudes_m });
        }
    }

    let (longest_m, mut is_thinned) =
        (DIRECTS_DETOUR.0 * graph.direct_m() + DIRECTS_DETOUR.1, false);
    let is_on_the_way = |place: Position| {
        mission.origin.distance_m(place) + place.distance_m(mission.destination) <= longest_m
    };
    let max_direct_m = options.max_direct_m.filter(|&max_direct_m| max_direct_m > 0.0);
    if max_direct_m.is_some() {
        let is_usable = |&index: &usize| {
            set.waypoints()[index].kind.is_en_route()
                && !(options.avoids_waypoint)(index)
                && is_on_the_way(set.positions()[index])
        };
        let usable: Vec<_> = (0..set.waypoints().len()).filter(is_usable).collect();
        is_thinned = usable.len() > MAX_LONE_FIXES && !set.segments().is_empty();
        for index in usable.into_iter().filter(|_| !is_thinned) {
            node_of(&mut graph, index);
        }
    }
    join_ends(&mut graph, options.terminal_radius_m);
    if let Some(max_direct_m) = max_direct_m {
        is_thinned |= {
            let is_usable = |node: &Node| {
                is_on_the_way(node.position)
                    && !matches!(node.place, Place::Listed(index) if !set.can_be_filed(index))
            };
            add_directs(&mut graph, max_direct_m, is_usable)
        };
    }
    if options.max_direct_m != Some(0.0) {
        bridge_gaps(&mut graph, mission);
    }
    (graph, is_thinned)
}

fn join_ends(graph: &mut Graph, radius_m: f64) {
    let least_cosine = (radius_m / RADIUS_M).cos();
    let are_near = |graph: &Graph, a: usize, b: usize| {
        graph.nodes[a].position.vector().dot(&graph.nodes[b].position.vector()) >= least_cosine
    };
    for node in DESTINATION..graph.nodes.len() {
        if are_near(graph, ORIGIN, node) {
            graph.add_direct(ORIGIN, node, Way::Direct);
        }
        if node != DESTINATION && are_near(graph, DESTINATION, node) {
            graph.add_direct(node, DESTINATION, Way::Direct);
        }
    }
}

/// Returns whether any were left out.
fn add_directs(graph: &mut Graph, longest_m: f64, is_usable: impl Fn(&Node) -> bool) -> bool {
    let usable: Vec<_> = graph
        .nodes
        .iter()
        .enumerate()
        .filter(|(_, node)| is_usable(node))
        .map(|(index, node)| (index, node.position))
        .collect();
    let (nearby, destination) =
        (Nearby::new(usable.iter().copied()), graph.nodes[DESTINATION].position);
    let mut is_thinned = false;
    for &(from, place) in usable.iter().filter(|(node, _)| *node != DESTINATION) {
        let onward = GreatCircle::between(place, destination);
        let in_reach = || {
            nearby
                .within(place, longest_m.min(onward.length_m.max(DIRECTS_DETOUR.1)))
                .filter(|&to| to != from && to != ORIGIN)
        };
        let mut ends: Vec<_> = in_reach().take(MAX_DIRECTS + 1).collect();
        if ends.len() > MAX_DIRECTS {
            is_thinned = true;
            let near = nearby.within(place, longest_m.min(FAN_RADIUS_M)).filter(|&to| to != ORIGIN);
            let far_m =
                std::iter::successors(Some(0.97 * longest_m.min(onward.length_m)), |far_m| {
                    Some(far_m / 2.0)
                })
                .take_while(|&far_m| far_m > FAN_RADIUS_M);
            let far = far_m
                .filter_map(|far_m| nearby.nearest(onward.point(far_m, 0.0)))
                .chain([DESTINATION]);
            let far = far.filter(|&to| {
                to != from
                    && to != ORIGIN
                    && graph.nodes[to].position.distance_m(place) <= longest_m
            });
            ends = one_per_sector(graph, [place, destination], near, FAN, |distance| distance)
                .chain(far)
                .collect();
        }
        ends.into_iter().for_each(|to| graph.add_direct(from, to, Way::Direct));
    }
    is_thinned
}
