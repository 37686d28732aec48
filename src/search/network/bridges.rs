//! Ways across the gaps in a network: whole-degree points where it has no airways, and directs where
//! its parts do not meet.

use std::f64::consts::PI;

use super::airways::{Nearby, one_per_sector};
use super::graph::{DESTINATION, Edge, Graph, Node, ORIGIN, Place, Way};
use crate::earth::units::NAUTICAL_MILE_M;
use crate::earth::{GreatCircle, Position, RADIUS_M};
use crate::trajectory::filed::Mission;

/// There is a gap where the great circle runs this far with no airway this near to it.
const GAP_M: f64 = 300.0 * NAUTICAL_MILE_M;
const GAP_HALF_WIDTH_M: f64 = 150.0 * NAUTICAL_MILE_M;
/// And where the shortest route is longer than this many great circles and this much more: in a few
/// airways that were picked to be flown, and in a network of real size.
const ROUNDABOUT: [(f64, f64); 2] =
    [(1.3, 100.0 * NAUTICAL_MILE_M), (1.04, 80.0 * NAUTICAL_MILE_M)];
const REAL_NETWORK: usize = 3000;
/// A whole-degree point is this far from every airway.
const CLEAR_M: f64 = 60.0 * NAUTICAL_MILE_M;
const LONGEST_BRIDGE_M: f64 = 480.0 * NAUTICAL_MILE_M;
const SHORTEST_BRIDGE_M: f64 = 100.0 * NAUTICAL_MILE_M;
const BRIDGE_HALF_ANGLE_DEG: f64 = 50.0;
/// In choosing the fewest directs, each counts as this many times its length.
const DIRECT_PENALTY: f64 = 2.0;

pub fn bridge_gaps(graph: &mut Graph, mission: &Mission) {
    let axis = GreatCircle::between(mission.origin, mission.destination);
    let half_width_m = (0.2 * axis.length_m + 2.0 * CLEAR_M).min(1000.0 * NAUTICAL_MILE_M);
    let (times, more_m) =
        if graph.edges.len() >= REAL_NETWORK { ROUNDABOUT[1] } else { ROUNDABOUT[0] };
    let is_roundabout = |graph: &Graph| graph.shortest_m() > times * axis.length_m + more_m;
    if !has_gap(&axis, &airway_places(graph, &axis, GAP_HALF_WIDTH_M)) && !is_roundabout(graph) {
        return;
    }
    let fixes = graph.nodes.iter().map(|node| node.position).enumerate().skip(2);
    let is_in_reach = beside(&axis, half_width_m + LONGEST_BRIDGE_M);
    let fixes = Nearby::new(fixes.filter(|&(_, place)| is_in_reach(place)));
    let airways =
        Nearby::new(airway_places(graph, &axis, half_width_m + CLEAR_M).into_iter().enumerate());
    let is_clear = |place: &Position| {
        airways.within(*place, CLEAR_M).next().is_none() && mission.weather.covers(*place)
    };
    let first = graph.nodes.len();
    for place in whole_degrees(&axis, half_width_m).filter(is_clear) {
        graph.add_node(Node::new(place, Place::Coordinate));
    }
    // An end with no airway near it is a place in the gap like any other.
    let is_alone = |&end: &usize| graph.edges_from(end).chain(graph.edges_to(end)).next().is_none();
    let points: Vec<_> = [ORIGIN, DESTINATION]
        .into_iter()
        .filter(is_alone)
        .chain(first..graph.nodes.len())
        .collect();
    join_points(graph, &axis, &points, &fixes);
    if is_roundabout(graph) {
        add_fewest_directs(graph, &fixes);
    }
}

/// A test of whether a place is within a distance of the great circle, or of its ends.
fn beside(axis: &GreatCircle, half_width_m: f64) -> impl Fn(Position) -> bool + Copy + use<> {
    let (left, middle) = (axis.left, axis.point(axis.length_m / 2.0, 0.0).vector());
    let least_cosine = ((axis.length_m / 2.0 + half_width_m) / RADIUS_M).min(PI).cos();
    move |place| {
        place.vector().dot(&left).abs() * RADIUS_M <= half_width_m
            && place.vector().dot(&middle) >= least_cosine
    }
}

/// Places on the airways that are beside the great circle, at most `CLEAR_M` apart.
fn airway_places(graph: &Graph, axis: &GreatCircle, half_width_m: f64) -> Vec<Position> {
    let (is_beside, middle) =
        (beside(axis, half_width_m), axis.point(axis.length_m / 2.0, 0.0).vector());
    let is_long = |&edge: &usize| {
        let Edge { from, length_m, way, .. } = graph.edges[edge];
        let away_m = || (graph.nodes[from].position.vector() - middle).norm() * RADIUS_M;
        length_m > CLEAR_M
            && matches!(way, Way::Airway(_))
            && away_m() <= axis.length_m / 2.0 + half_width_m + length_m
    };
    let between = (0..graph.edges.len()).filter(is_long).flat_map(|edge| {
        let (ends, parts) = (graph.edges[edge], (graph.edges[edge].length_m / CLEAR_M).ceil());
        let [from, to] = [ends.from, ends.to].map(|node| graph.nodes[node].position.vector());
        (1..parts as usize)
            .map(move |part| Position::from_vector(from.lerp(&to, part as f64 / parts)))
    });
    let fixes = graph.nodes[2..].iter().map(|node| node.position);
    fixes.chain(between).filter(|&place| is_beside(place)).collect()
}

fn has_gap(axis: &GreatCircle, places: &[Position]) -> bool {
    let along_m =
        places.iter().map(|&place| axis.along_and_left_m(place).0.clamp(0.0, axis.length_m));
    let mut along_m: Vec<_> = along_m.chain([0.0, axis.length_m]).collect();
    along_m.sort_by(f64::total_cmp);
    along_m.array_windows().any(|[from_m, to_m]| to_m - from_m > GAP_M)
}

/// As oceanic routes are filed: each degree of latitude on every fifth meridian where the flight goes
/// east or west, and each of longitude on every fifth parallel where it goes north or south. Towards
/// the poles the meridians are thinned.
fn whole_degrees(axis: &GreatCircle, half_width_m: f64) -> impl Iterator<Item = Position> {
    let is_beside = beside(axis, half_width_m);
    let all = (-89..=89).flat_map(|lat: i32| (-180..180).map(move |lon: i32| (lat, lon)));
    all.filter(|(lat, lon)| lat % 5 == 0 || lon % 5 == 0).filter_map(move |(lat, lon)| {
        let place = Position::from_degrees(lat.into(), lon.into());
        if !is_beside(place) || !(0.0..axis.length_m).contains(&axis.along_and_left_m(place).0) {
            return None;
        }
        let [meridians, degrees] = match lat.abs() {
            ..=60 => [5, 1],
            61..=75 => [10, 2],
            76..=82 => [20, 5],
            _ => [30, 10],
        };
        let is_zonal = axis.direction_at(place).dot(&place.east_north().0).abs() > 0.6;
        if is_zonal { lon % meridians == 0 } else { lat % 5 == 0 && lon % degrees == 0 }
            .then_some(place)
    })
}

/// Each point to the points ahead of it, and to the nearest fixes ahead and behind.
fn join_points(graph: &mut Graph, axis: &GreatCircle, points: &[usize], fixes: &Nearby) {
    let others = Nearby::new(points.iter().map(|&node| (node, graph.nodes[node].position)));
    for &point in points {
        let place = graph.nodes[point].position;
        let [ahead, behind] = [0.01, -0.01]
            .map(|step| Position::from_vector(place.vector() + axis.direction_at(place) * step));
        let fan =
            |aim: Position, nodes: Vec<usize>, sectors: usize, half_angle_deg: f64| -> Vec<_> {
                one_per_sector(
                    graph,
                    [place, aim],
                    nodes.into_iter(),
                    (sectors, half_angle_deg),
                    |distance| -distance,
                )
                .collect()
            };
        let is_apart = |&other: &usize| {
            other.min(point) <= DESTINATION
                || graph.nodes[other].position.distance_m(place) > SHORTEST_BRIDGE_M
        };
        let (near_points, near_fixes): (Vec<_>, Vec<_>) = (
            others.within(place, LONGEST_BRIDGE_M).filter(is_apart).collect(),
            fixes.within(place, LONGEST_BRIDGE_M).collect(),
        );
        let to_destination = near_points.contains(&DESTINATION).then_some(DESTINATION);
        let onward = [
            fan(ahead, near_points, 25, BRIDGE_HALF_ANGLE_DEG),
            fan(ahead, near_fixes.clone(), 12, 60.0),
        ]
        .concat();
        let before = fan(behind, near_fixes, 12, 60.0);
        for to in onward
            .into_iter()
            .chain(to_destination)
            .filter(|&to| to != ORIGIN && point != DESTINATION)
        {
            graph.add_direct(point, to, Way::Bridge);
        }
        for from in before.into_iter().filter(|_| point != ORIGIN) {
            graph.add_direct(from, point, Way::Bridge);
        }
    }
}

fn add_fewest_directs(graph: &mut Graph, fixes: &Nearby) {
    let destination = graph.nodes[DESTINATION].position;
    let directs = |from: usize| {
        let place = graph.nodes[from].position;
        let mut radii_m = [0.1, 0.3, 1.0].map(|share| share * LONGEST_BRIDGE_M).into_iter();
        let radius_m = radii_m
            .find(|&radius_m| fixes.within(place, radius_m).nth(40).is_some())
            .unwrap_or(LONGEST_BRIDGE_M);
        let nearest = one_per_sector(
            graph,
            [place, destination],
            fixes.within(place, radius_m),
            (10, 100.0),
            |distance| -distance,
        );
        let length_m = |to: usize| place.distance_m(graph.nodes[to].position);
        let last =
            (length_m(DESTINATION) <= LONGEST_BRIDGE_M || from == ORIGIN).then_some(DESTINATION);
        nearest.chain(last).map(|to| (to, DIRECT_PENALTY * length_m(to))).collect()
    };
    for &[from, to] in
        graph.cheapest_path(directs).map_or(Vec::new(), |(_, nodes)| nodes).array_windows()
    {
        if !graph.edges_from(from).any(|edge| graph.edges[edge].to == to) {
            graph.add_direct(from, to, Way::Bridge);
        }
    }
}
