//! Builds the graph of the routes that a trip may take, for each kind of route.

use super::context::SolveContext;
use super::corridor;
use super::solution::SearchScope;
use super::trip::Trip;
use crate::airspace::route_text::Via;
use crate::airspace::{AreaIndex, Waypoint};
use crate::earth::units::NAUTICAL_MILE_M;
use crate::earth::{GreatCircle, Position};
use crate::planner::error::PlanError;
use crate::planner::resolve::{AirwayLimits, CorridorLimits, RouteKind};
use crate::search::corridor::Corridor;
use crate::search::network::{
    AirwayOptions, DESTINATION, Edge, EdgeKind, Graph, GraphNode, NodeKind, ORIGIN, airway_graph,
    free_path,
};
use crate::trajectory::CruiseConditions;

/// A free path is drawn this finely when it is itself the route.
const FREE_PATH_RESOLUTION_M: f64 = 2000.0;
/// The centre line of a corridor can be coarser.
const CORRIDOR_RESOLUTION_M: f64 = 12_000.0;
const CENTRE_LINE_STEP_M: f64 = 20_000.0;
/// This penalty makes a corridor shortlist a leg through an avoided area only if it has no other.
const BLOCKED_LEG_PENALTY_KG: f64 = 1e7;
/// A bend of the free path that is this near to an avoided area becomes a point of the corridor.
const BESIDE_AREA_M: f64 = 15_000.0;
/// Such a point is joined to the waypoints within this distance.
const JOINING_M: f64 = 200.0 * NAUTICAL_MILE_M;
/// The lengths of the doglegs that give a very short flight room to climb and descend.
const DOGLEGS_NM: [f64; 3] = [80.0, 45.0, 24.0];

pub struct RouteNetwork {
    pub graph: Graph,
    /// [`NodeKind::Listed`] counts through its clusters, or on the airways through the waypoint
    /// set.
    pub scope: SearchScope,
    /// The centre line of a corridor, with both ends.
    pub free_path: Vec<Position>,
    /// Routes to add while there is no other, the last first. One with no points is the direct
    /// route.
    last_resorts: Vec<Vec<Position>>,
    pub has_last_resort: bool,
}

impl RouteNetwork {
    pub fn new(trip: &Trip, context: &mut SolveContext) -> Result<Self, PlanError> {
        let mut network = Self {
            graph: Graph::new(trip.flight.origin, trip.flight.destination),
            scope: SearchScope::default(),
            free_path: Vec::new(),
            last_resorts: doglegs(trip),
            has_last_resort: false,
        };
        let mut find_bends = |resolution_m: f64| {
            let bends = context
                .before_first_plan(|_, go_on| free_path(trip.problem(), resolution_m, go_on));
            bends.ok_or_else(|| context.interruption())
        };
        match trip.routes {
            RouteKind::Free => {
                let bends = find_bends(FREE_PATH_RESOLUTION_M)?;
                network.graph.add_path(&bends, NodeKind::Bend);
                if !bends.is_empty() {
                    network.graph.add_path(&[], NodeKind::Bend);
                }
            }
            RouteKind::Clusters(clusters, vias) => {
                network.scope.clusters = clusters.clone();
                network.leave_out_avoided(trip);
                match vias.is_empty() && trip.flight.filed_levels.is_empty() {
                    true => network.add_clusters(trip, vec![false; clusters.len()]),
                    false => network.add_text_route(trip, vias),
                }
            }
            RouteKind::Corridor(limits) => {
                network.add_corridor(trip, limits, find_bends(CORRIDOR_RESOLUTION_M)?)?
            }
            RouteKind::Airways(limits) => network.add_airways(trip, limits),
        }
        Ok(network)
    }

    /// Adds the next route that leaves the waypoints, and returns whether there was one to add.
    pub fn add_last_resort(&mut self) -> bool {
        let Some(path) = self.last_resorts.pop() else { return false };
        match path.is_empty() {
            true => self.graph.add_direct(ORIGIN, DESTINATION, EdgeKind::Bridge),
            false => self.graph.add_path(&path, NodeKind::Coordinate),
        }
        self.has_last_resort = true;
        true
    }

    fn cluster_nodes(&self, trip: &Trip) -> Vec<Vec<GraphNode>> {
        let (clusters, mut listed) = (&self.scope.clusters, 0..);
        let mut node = |waypoint: &Waypoint| GraphNode {
            charge_kg: trip.resolved.prices.candidate(waypoint, clusters.len()).charge_kg,
            ..GraphNode::new(waypoint.position(), NodeKind::Listed(listed.next().unwrap_or(0)))
        };
        clusters.iter().map(|cluster| cluster.iter().map(&mut node).collect()).collect()
    }

    fn leave_out_avoided(&mut self, trip: &Trip) {
        for cluster in &mut self.scope.clusters {
            cluster.retain(|waypoint| !trip.avoids_fix(waypoint));
        }
    }

    /// `may_skip` says of each cluster whether a route may leave it out.
    fn add_clusters(&mut self, trip: &Trip, may_skip: Vec<bool>) {
        let stages: Vec<_> = self.cluster_nodes(trip).into_iter().zip(may_skip).collect();
        self.scope.may_skip_sparse_clusters = stages.iter().any(|(_, may_skip)| *may_skip);
        self.graph.add_stages(&stages);
    }

    fn add_text_route(&mut self, trip: &Trip, vias: &[Option<Via>]) {
        // Filed levels change only at the route's own points, and are numbered by them.
        let add_leg = |graph: &mut Graph, from, to| match trip.flight.filed_levels {
            [] => graph.add_leg(from, to),
            _ => graph.add_direct(from, to, EdgeKind::Direct),
        };
        let mut from = ORIGIN;
        for (nodes, via) in self.cluster_nodes(trip).into_iter().zip(vias) {
            let to = self.graph.add_node(nodes[0]);
            let length_m = self.graph.node(from).position.distance_m(nodes[0].position);
            for &segment in via.iter().flat_map(|via| &via.segments) {
                let altitudes_m = trip.resolved.waypoint_set.segments()[segment].altitudes_m();
                let kind = EdgeKind::Airway(segment);
                self.graph.add_edge(Edge { from, to, length_m, kind, altitudes_m });
            }
            if via.is_none() {
                add_leg(&mut self.graph, from, to);
            }
            from = to;
        }
        add_leg(&mut self.graph, from, DESTINATION);
    }

    fn add_corridor(
        &mut self,
        trip: &Trip,
        limits: &CorridorLimits,
        bends: Vec<Position>,
    ) -> Result<(), PlanError> {
        let (resolved, flight, cruise) = (trip.resolved, &trip.flight, typical_cruise(trip));
        self.free_path = [&[flight.origin], &bends[..], &[flight.destination]].concat();
        let legs = self.free_path.array_windows().map(|&[from, to]| GreatCircle::between(from, to));
        let legs: Vec<_> = legs.collect();
        let (mut path, speed_m_s) = (vec![(flight.origin, 0.0)], cruise.still_air_economy().1);
        for leg in &legs {
            let parts = (leg.length_m / CENTRE_LINE_STEP_M).ceil().max(1.0);
            let start_s = path[path.len() - 1].1;
            for along_m in (1..=parts as usize).map(|part| leg.length_m * part as f64 / parts) {
                path.push((leg.point(along_m, 0.0), start_s + along_m / speed_m_s));
            }
        }
        // What the free path goes round, and not over or under, the corridor must go round too.
        let (areas, mut is_skirted) =
            (AreaIndex::new(flight.areas), vec![true; flight.areas.len()]);
        legs.iter()
            .flat_map(|leg| areas.crossings_m(leg, 0.0))
            .for_each(|(area, _)| is_skirted[area] = false);
        let extra_kg = |leg: &GreatCircle| {
            let is_blocked = areas.crossings_m(leg, 0.0).any(|(area, _)| is_skirted[area]);
            if is_blocked { BLOCKED_LEG_PENALTY_KG } else { 0.0 }
        };
        let extra_kg = is_skirted.contains(&true).then_some(&extra_kg as _);
        let corridor = Corridor {
            cruise: &cruise,
            path: &path,
            shape: limits.shape,
            costs: &trip.costs,
            extra_kg,
        };
        let set = &resolved.waypoint_set;
        let shortlist = |is_usable: &dyn Fn(&Waypoint) -> bool| {
            corridor::clusters(resolved, limits, &corridor, |index| {
                set.can_be_filed(index) && is_usable(&set.waypoints()[index])
            })
        };
        // Avoided fixes are taken out afterwards, so that avoiding one opens no route that the bound
        // without that did not cover. Only if a cluster has nothing left is the shortlist made anew.
        let mut clusters = shortlist(&|_| true)?;
        if clusters.iter().any(|cluster| cluster.iter().all(|own| trip.avoids_fix(own))) {
            clusters = shortlist(&|own| !trip.avoids_fix(own))?;
        }
        // Where there is little choice, a forced waypoint could be far off the way.
        let needs_every_cluster = limits.is_cluster_count_given || resolved.prices.is_per_waypoint;
        let is_sparse =
            |cluster: &Vec<_>| !needs_every_cluster && cluster.len() < limits.shape.per_cluster;
        clusters.retain(|cluster| !cluster.iter().all(|own| trip.avoids_fix(own)));
        let may_skip = clusters.iter().map(is_sparse).collect();
        self.scope.clusters = clusters;
        self.leave_out_avoided(trip);
        self.add_clusters(trip, may_skip);
        self.add_points_beside_areas(&areas, &bends);
        self.last_resorts.push(bends.into_iter().map(to_the_minute).collect());
        Ok(())
    }

    /// Lets a corridor go by those of the free path's bends that are beside an area, where
    /// waypoints a hundred miles apart may have no way round.
    fn add_points_beside_areas(&mut self, areas: &AreaIndex, bends: &[Position]) {
        let is_beside = |&&bend: &&Position| areas.is_near(bend, BESIDE_AREA_M);
        let graph = &mut self.graph;
        let is_waypoint = |&node: &usize| graph.node(node).kind != NodeKind::OnLeg;
        let waypoints: Vec<_> = (0..graph.node_count()).filter(is_waypoint).collect();
        let mut earlier: Vec<usize> = Vec::new();
        for &bend in bends.iter().filter(is_beside) {
            let own = graph.add_node(GraphNode::new(to_the_minute(bend), NodeKind::Coordinate));
            for &other in waypoints.iter().chain(&earlier) {
                let is_near = graph.node(other).position.distance_m(bend) < JOINING_M;
                for (from, to) in [(other, own), (own, other)] {
                    if is_near && from != DESTINATION && to != ORIGIN && !earlier.contains(&to) {
                        graph.add_direct(from, to, EdgeKind::Direct);
                    }
                }
            }
            earlier.push(own);
        }
        self.scope.has_points_beside_areas = !earlier.is_empty();
        graph.penalises_hard_turns |= !earlier.is_empty();
    }

    fn add_airways(&mut self, trip: &Trip, limits: &AirwayLimits) {
        let set = &*trip.resolved.waypoint_set;
        let [avoided_waypoints, avoided_segments] =
            &trip.constraints.map(|own| own.avoided_in(set)).unwrap_or_default();
        let options = AirwayOptions {
            max_direct_m: limits.max_direct_m,
            terminal_radius_m: limits.terminal_radius_m,
            avoided_waypoints,
            avoided_segments,
        };
        (self.graph, self.scope.has_thinned_directs) = airway_graph(trip.problem(), set, options);
        match limits.max_direct_m {
            Some(0.0) => self.last_resorts.clear(),
            _ => self.last_resorts.push(Vec::new()),
        }
    }
}

/// A flight plan gives coordinates to the minute of arc.
fn to_the_minute(place: Position) -> Position {
    let round = |degrees: f64| (degrees * 60.0).round() / 60.0;
    Position::from_degrees(round(place.lat_deg()), round(place.lon_deg()))
}

/// Two airports may be too near to climb and descend between. These routes go out to one side and
/// back, the longest first.
fn doglegs(trip: &Trip) -> Vec<Vec<Position>> {
    let axis = GreatCircle::between(trip.flight.origin, trip.flight.destination);
    let is_allowed = trip.levels.len() > 1 && !matches!(trip.routes, RouteKind::Clusters(..));
    let dogleg = |length_m: f64| {
        let aside_m = (length_m.powi(2) - axis.length_m.powi(2)).sqrt() / 2.0;
        vec![to_the_minute(axis.point(axis.length_m / 2.0, aside_m))]
    };
    let lengths_m = DOGLEGS_NM.into_iter().map(|length_nm| length_nm * NAUTICAL_MILE_M);
    lengths_m.filter(|&length_m| is_allowed && length_m > 1.1 * axis.length_m).map(dogleg).collect()
}

/// A level cruise that stands for the trip where only the wind and the cost of a metre matter.
fn typical_cruise<'a>(trip: &'a Trip) -> CruiseConditions<'a> {
    const CLIMB_PER_M: f64 = 1.0 / 45.0;
    let (flight, limits) = (&trip.flight, &trip.flight.aircraft.limits);
    let likely_m = (0.87 * limits.ceiling_m).min(CLIMB_PER_M * trip.direct_m());
    let level =
        trip.levels[trip.levels.partition_point(|level| level.altitude_m <= likely_m).max(1) - 1];
    CruiseConditions {
        aircraft: flight.aircraft,
        weather: flight.weather,
        level,
        mach_range: limits.mach_range(level),
        start_unix_s: flight.start_unix_s,
        origin: flight.origin,
        destination: flight.destination,
        initial_mass_kg: limits.min_mass_kg.midpoint(limits.max_mass_kg),
        initial_tas_m_s: None,
        initial_heading_deg: None,
        final_tas_m_s: None,
        cost_index_kg_s: flight.cost_index_kg_s,
        least_mass_kg: limits.min_mass_kg,
        latest_s: f64::INFINITY,
    }
}
