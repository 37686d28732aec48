//! Ways across the gaps in a network: whole-degree points where it has no airways, and directs
//! where its parts do not meet.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::fan::Fan;
use super::graph::*;
use crate::airspace::oceanic::{MERIDIAN_SPACING_DEG, is_zonal, keeps_to_meridians};
use crate::airspace::{AIRWAY_PLACE_SPACING_M, AirwayNetwork, PlaceIndex};
use crate::earth::units::NAUTICAL_MILE_M;
use crate::earth::{GreatCircle, Position, RADIUS_M};
use crate::trajectory::filed::FlightConditions;

/// There is a gap where the great circle runs this far with no airway this near to it.
const GAP_M: f64 = 300.0 * NAUTICAL_MILE_M;
const GAP_HALF_WIDTH_M: f64 = 150.0 * NAUTICAL_MILE_M;
/// There is also a gap if the shortest route is longer than this many great circles plus this
/// distance: in a large network, and in a small one whose airways were picked to be flown.
pub const LARGE_NETWORK_DETOUR: (f64, f64) = (1.04, 80.0 * NAUTICAL_MILE_M);
pub const SMALL_NETWORK_DETOUR: (f64, f64) = (1.3, 100.0 * NAUTICAL_MILE_M);
/// A whole-degree point is at least this far from every airway.
const CLEAR_M: f64 = AIRWAY_PLACE_SPACING_M;
const LONGEST_BRIDGE_M: f64 = 480.0 * NAUTICAL_MILE_M;
/// North Atlantic points are ten degrees of longitude apart only from this latitude northwards.
/// Further south, such a leg is so near `LONGEST_BRIDGE_M` that it could not also change latitude.
const OCEANIC_SPACING_MIN_LAT_DEG: i32 = 43;
const SHORTEST_BRIDGE_M: f64 = 100.0 * NAUTICAL_MILE_M;
/// In choosing the fewest directs, each counts as this many times its length.
const DIRECT_PENALTY: f64 = 2.0;

/// The fixes that a bridge may join.
struct BridgeEnds<'a> {
    network: &'a AirwayNetwork,
    /// The graph's own nodes, which are on no airway.
    lone: Vec<(usize, Position)>,
    lone_index: PlaceIndex,
    highest_m: f64,
    is_usable: &'a dyn Fn(usize) -> bool,
}

impl BridgeEnds<'_> {
    /// The nodes within a radius of a place, with their positions.
    fn within(&self, place: Position, radius_m: f64) -> impl Iterator<Item = (usize, Position)> {
        let fixes = self
            .network
            .fix_index
            .within(place, radius_m)
            .map(|fix| (FIRST_FIX + fix, &self.network.fixes[fix]));
        let open = fixes
            .filter(|(_, fix)| fix.floor_m <= self.highest_m)
            .map(|(node, fix)| (node, fix.position));
        let lone = self.lone_index.within(place, radius_m).map(|index| self.lone[index]);
        open.chain(lone).filter(|(node, _)| (self.is_usable)(*node))
    }
}

pub fn is_roundabout(graph: &Graph, (times, more_m): (f64, f64)) -> bool {
    graph.shortest_m() > times * graph.distance_m(ORIGIN, DESTINATION) + more_m
}

/// Bridges join only the fixes whose node `is_usable` accepts.
pub fn bridge_gaps(
    graph: &mut Graph,
    network: &AirwayNetwork,
    flight: &FlightConditions,
    detour: (f64, f64),
    is_usable: &dyn Fn(usize) -> bool,
) {
    let axis = GreatCircle::between(flight.origin, flight.destination);
    let highest_m = graph.highest_m + ALTITUDE_TOLERANCE_M;
    let is_beside = beside(&axis, GAP_HALF_WIDTH_M);
    let open =
        network.places.iter().filter(|(_, floor_m)| *floor_m <= highest_m).map(|place| place.0);
    let lone = (FIRST_FIX + network.fixes.len()..graph.node_count())
        .map(|node| (node, graph.position(node)));
    let lone: Vec<_> = lone.collect();
    let places = open.chain(lone.iter().map(|own| own.1)).filter(|&place| is_beside(place));
    if !has_gap(&axis, places) && !is_roundabout(graph, detour) {
        return;
    }
    let lone_index = PlaceIndex::new(lone.iter().map(|own| own.1).enumerate());
    let fixes = BridgeEnds { network, lone, lone_index, highest_m, is_usable };
    let is_clear = |&place: &Position| {
        !network
            .place_index
            .within(place, CLEAR_M)
            .any(|index| network.places[index].1 <= highest_m)
            && fixes.lone_index.within(place, CLEAR_M).next().is_none()
            && flight.weather.covers(place)
    };
    let half_width_m = (0.2 * axis.length_m + 2.0 * CLEAR_M).min(1000.0 * NAUTICAL_MILE_M);
    let first = graph.node_count();
    for place in whole_degrees(&axis, half_width_m).filter(is_clear) {
        graph.add_node(GraphNode::new(place, NodeKind::Coordinate));
    }
    // An end with no airway near it is a place in the gap like any other.
    let is_alone = |&end: &usize| graph.edges_from(end).chain(graph.edges_to(end)).next().is_none();
    let alone = [ORIGIN, DESTINATION].into_iter().filter(is_alone);
    let points: Vec<_> = alone.chain(first..graph.node_count()).collect();
    join_points(graph, &axis, &points, &fixes);
    if is_roundabout(graph, detour) {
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

fn has_gap(axis: &GreatCircle, places: impl Iterator<Item = Position>) -> bool {
    let along_m = |place: Position| axis.along_and_left_m(place).0.clamp(0.0, axis.length_m);
    let mut along_m: Vec<_> = places.map(along_m).chain([0.0, axis.length_m]).collect();
    along_m.sort_by(f64::total_cmp);
    along_m.array_windows().any(|[from_m, to_m]| to_m - from_m > GAP_M)
}

/// The points by which oceanic routes are filed: each degree of latitude on every fifth meridian
/// where the flight goes east or west, and each degree of longitude on every fifth parallel where
/// it goes north or south. Over the North Atlantic and towards the poles, the meridians are thinned.
fn whole_degrees(axis: &GreatCircle, half_width_m: f64) -> impl Iterator<Item = Position> {
    let is_beside = beside(axis, half_width_m);
    static PLACES: LazyLock<Vec<(i32, i32, Position)>> = LazyLock::new(|| {
        let all = (-89..=89).flat_map(|lat: i32| (-180..180).map(move |lon: i32| (lat, lon)));
        let on_lines = all.filter(|(lat, lon)| lat % 5 == 0 || lon % 5 == 0);
        on_lines
            .map(|(lat, lon)| (lat, lon, Position::from_degrees(lat.into(), lon.into())))
            .collect()
    });
    PLACES.iter().filter_map(move |&(lat, lon, place)| {
        if !is_beside(place) || !(0.0..axis.length_m).contains(&axis.along_and_left_m(place).0) {
            return None;
        }
        let [meridians, degrees] = match lat.abs() {
            ..=60 => [5, 1],
            61..=75 => [10, 2],
            76..=82 => [20, 5],
            _ => [30, 10],
        };
        let track = axis.direction_at(place);
        let is_oceanic = lat >= OCEANIC_SPACING_MIN_LAT_DEG && keeps_to_meridians(place, track);
        let meridians = if is_oceanic { MERIDIAN_SPACING_DEG } else { meridians };
        if is_zonal(place, track) {
            lon % meridians == 0
        } else {
            lat % 5 == 0 && lon % degrees == 0
        }
        .then_some(place)
    })
}

/// Joins each point to the points ahead of it, and to the nearest fixes ahead and behind.
fn join_points(graph: &mut Graph, axis: &GreatCircle, points: &[usize], fixes: &BridgeEnds) {
    const TO_POINTS: Fan = Fan::nearest(25, 50.0);
    const TO_FIXES: Fan = Fan::nearest(12, 60.0);
    let others = PlaceIndex::new(points.iter().map(|&node| (node, graph.position(node))));
    for &point in points {
        let place = graph.position(point);
        let ahead = axis.direction_at(place);
        let is_apart = |&other: &usize| {
            other.min(point) <= DESTINATION || graph.distance_m(other, point) > SHORTEST_BRIDGE_M
        };
        let near_points: Vec<_> = others.within(place, LONGEST_BRIDGE_M).filter(is_apart).collect();
        let near_fixes: Vec<_> = fixes.within(place, LONGEST_BRIDGE_M).collect();
        let mut onward = TO_POINTS.select(
            place,
            ahead,
            near_points.iter().map(|&node| (node, graph.position(node))),
        );
        onward.extend(TO_FIXES.select(place, ahead, near_fixes.iter().copied()));
        onward.extend(near_points.contains(&DESTINATION).then_some(DESTINATION));
        let before = TO_FIXES.select(place, -ahead, near_fixes);
        for to in onward.into_iter().filter(|&to| to != ORIGIN && point != DESTINATION) {
            graph.add_direct(point, to, EdgeKind::Bridge);
        }
        for from in before.into_iter().filter(|_| point != ORIGIN) {
            graph.add_direct(from, point, EdgeKind::Bridge);
        }
    }
}

/// Adds the directs of the shortest route that uses as little direct flight as it can.
fn add_fewest_directs(graph: &mut Graph, fixes: &BridgeEnds) {
    let directs = |from: usize| {
        let place = graph.position(from);
        let ahead = GreatCircle::between(place, graph.position(DESTINATION)).direction_at(place);
        let has_enough = |&radius_m: &f64| fixes.within(place, radius_m).nth(40).is_some();
        let radius_m =
            [0.1, 0.3].map(|share| share * LONGEST_BRIDGE_M).into_iter().find(has_enough);
        let near = fixes.within(place, radius_m.unwrap_or(LONGEST_BRIDGE_M));
        let mut nodes = Fan::nearest(10, 100.0).select(place, ahead, near);
        if graph.distance_m(from, DESTINATION) <= LONGEST_BRIDGE_M || from == ORIGIN {
            nodes.push(DESTINATION);
        }
        nodes.into_iter().map(|to| (to, DIRECT_PENALTY * graph.distance_m(from, to))).collect()
    };
    let (_, nodes) = graph.cheapest_path(directs).unwrap_or_default();
    for &[from, to] in nodes.array_windows() {
        if graph.find_edge(from, to).is_none() {
            graph.add_direct(from, to, EdgeKind::Bridge);
        }
    }
}
