//! The graph of the routes that a trip may take, for each kind of route.

use std::time::Instant;

use super::trip::Trip;
use crate::airspace::route_text::Via;
use crate::airspace::{Segment, Waypoint};
use crate::earth::units::NAUTICAL_MILE_M;
use crate::earth::{GreatCircle, Position};
use crate::planner::plan::Notice;
use crate::planner::request::{AirwaysRoute, RouteChoice};
use crate::planner::routes::Routes;
use crate::planner::run::{Run, out_of_time};
use crate::planner::{PlanError, corridor};
use crate::search::corridor::{Corridor, Shape};
use crate::search::network::{
    AirwayOptions, DESTINATION, Edge, Graph, Node, ORIGIN, Place, Way, airway_graph, free_path,
};
use crate::trajectory::Cruise;

/// How finely a free path is drawn: for its own sake, and as the middle of a corridor.
const FREE_PATH_M: f64 = 1500.0;
const CORRIDOR_PATH_M: f64 = 12_000.0;
const PATH_STEP_M: f64 = 20_000.0;
/// So much dearer that a corridor shortlists a leg through an avoided area only for want of another.
const BLOCKED_KG: f64 = 1e7;

const BESIDE_AREA_M: f64 = 15_000.0;
const JOINING_M: f64 = 200.0 * NAUTICAL_MILE_M;
const CIRCUITS_NM: [f64; 3] = [80.0, 45.0, 24.0];

pub struct Network {
    pub graph: Graph,
    /// The candidates, in the order of [`Place::Listed`]; on the airways that indexes the waypoint set.
    pub clusters: Vec<Vec<Waypoint>>,
    /// What a corridor is drawn along, both ends included.
    pub free_path: Vec<Position>,
    pub scope: String,
    pub warnings: Vec<Notice>,
    /// The points of routes to add while there is no other, the last first.
    last_resorts: Vec<Vec<Position>>,
}

impl Network {
    pub fn new(trip: &Trip, run: &mut Run) -> Result<Self, PlanError> {
        let graph = Graph::new(trip.mission.origin, trip.mission.destination);
        let mut network = Self {
            graph,
            clusters: Vec::new(),
            free_path: Vec::new(),
            scope: String::new(),
            warnings: Vec::new(),
            last_resorts: circuits(trip),
        };
        let mut path = |finest_m: f64| {
            let keep_going =
                &mut || run.news.observer.keep_going() && Instant::now() < run.last_chance;
            free_path(trip.problem(), finest_m, keep_going).ok_or_else(|| {
                if run.news.observer.keep_going() { out_of_time() } else { PlanError::Stopped }
            })
        };
        match trip.routes {
            Routes::Free => {
                let bends = path(FREE_PATH_M)?;
                network.graph.add_path(&bends, Place::Bend);
                if !bends.is_empty() {
                    network.graph.add_path(&[], Place::Bend);
                }
                network.scope = "every path".into();
            }
            Routes::Clusters(clusters, vias) => {
                let is_allowed = |waypoint: &&Waypoint| {
                    !trip.constraints.is_some_and(|constraints| constraints.avoids_fix(waypoint))
                };
                network.clusters = clusters
                    .iter()
                    .map(|cluster| cluster.iter().filter(is_allowed).cloned().collect())
                    .collect();
                network.scope = Routes::given_scope(&network.clusters);
                if vias.is_empty() {
                    network.add_clusters(trip, |_| false)
                } else {
                    network.add_text_route(trip, vias)
                }
            }
            Routes::Corridor(shape) => {
                network.add_corridor(trip, *shape, path(CORRIDOR_PATH_M)?)?
            }
            Routes::Airways(route) => network.add_airways(trip, route),
        }
        Ok(network)
    }

    /// Returns whether there was one.
    pub fn add_last_resort(&mut self) -> bool {
        let Some(path) = self.last_resorts.pop() else { return false };
        match path.is_empty() {
            true => self.graph.add_direct(ORIGIN, DESTINATION, Way::Bridge),
            false => self.graph.add_path(&path, Place::Coordinate),
        }
        self.warnings.retain(|warning| warning.code != "no_waypoint_route");
        self.warnings.push(Notice::new(
            "no_waypoint_route",
            "No route through the waypoints could be flown, or none was long enough to climb and \
             descend in, so the plan goes direct or by coordinates.",
        ));
        true
    }

    fn stages(&self, trip: &Trip) -> Vec<Vec<Node>> {
        let mut listed = 0..;
        let mut node = |waypoint: &Waypoint| Node {
            charge_kg: trip.brief.charge_kg(waypoint, self.clusters.len()),
            ..Node::new(waypoint.position(), Place::Listed(listed.next().unwrap_or(0)))
        };
        self.clusters.iter().map(|cluster| cluster.iter().map(&mut node).collect()).collect()
    }

    fn add_clusters(&mut self, trip: &Trip, is_optional: impl Fn(&[Node]) -> bool) {
        let stages = self.stages(trip).into_iter().map(|nodes| {
            let may_skip = is_optional(&nodes);
            (nodes, may_skip)
        });
        self.graph.add_stages(&stages.collect::<Vec<_>>());
    }

    fn add_text_route(&mut self, trip: &Trip, vias: &[Option<Via>]) {
        let mut from = ORIGIN;
        for (stage, via) in self.stages(trip).into_iter().zip(vias) {
            let to = self.graph.add_node(stage[0]);
            let length_m = self.graph.nodes[from].position.distance_m(stage[0].position);
            for &segment in via.iter().flat_map(|via| &via.segments) {
                let altitudes_m = trip.brief.set.segments()[segment].altitudes_m();
                self.graph.add_edge(Edge {
                    from,
                    to,
                    length_m,
                    way: Way::Airway(segment),
                    altitudes_m,
                });
            }
            if via.is_none() {
                self.graph.add_leg(from, to);
            }
            from = to;
        }
        self.graph.add_leg(from, DESTINATION);
    }

    fn add_corridor(
        &mut self,
        trip: &Trip,
        shape: Shape,
        bends: Vec<Position>,
    ) -> Result<(), PlanError> {
        let (brief, mission) = (trip.brief, &trip.mission);
        self.free_path = [&[mission.origin], &bends[..], &[mission.destination]].concat();
        let legs: Vec<_> = self
            .free_path
            .array_windows()
            .map(|&[from, to]| GreatCircle::between(from, to))
            .collect();
        let cruise = typical_cruise(trip);
        let (mut path, speed_m_s) = (vec![(mission.origin, 0.0)], cruise.still_air_economy().1);
        for leg in &legs {
            let (parts, start_s) =
                ((leg.length_m / PATH_STEP_M).ceil().max(1.0), path[path.len() - 1].1);
            let along_m = (1..=parts as usize).map(|part| leg.length_m * part as f64 / parts);
            path.extend(
                along_m.map(|along_m| (leg.point(along_m, 0.0), start_s + along_m / speed_m_s)),
            );
        }
        // What the free path goes round, and not over or under, the corridor must go round too.
        let skirted: Vec<_> = mission
            .areas
            .iter()
            .filter(|area| legs.iter().all(|leg| area.region.crossings_m(leg, 0.0).is_empty()))
            .collect();
        let extra_kg = |leg: &GreatCircle| {
            let is_blocked =
                skirted.iter().any(|area| !area.region.crossings_m(leg, 0.0).is_empty());
            trip.tariff.as_ref().map_or(0.0, |tariff| tariff.leg_kg(leg))
                + if is_blocked { BLOCKED_KG } else { 0.0 }
        };
        let has_extras = trip.tariff.is_some() || !skirted.is_empty();
        let corridor = Corridor {
            cruise: &cruise,
            path: &path,
            shape,
            extra_kg: has_extras.then_some(&extra_kg),
        };
        let can_be_filed = |index: usize| {
            brief.set.can_be_filed(index)
                && !trip.constraints.is_some_and(|constraints| {
                    constraints.avoids_fix(&brief.set.waypoints()[index])
                })
        };
        self.clusters = corridor::clusters(brief, &corridor, &brief.set, can_be_filed)?;
        self.warnings.extend(corridor::gaps(&self.clusters, &shape));
        self.scope = corridor::scope(&self.clusters, &shape);
        // Where there is little choice, a forced waypoint could be far off the way.
        let is_as_asked = matches!(&brief.request.route, Some(RouteChoice::Corridor(route)) if route.cluster_count.is_some())
            || brief.charge(&brief.ends[0], 1).is_some();
        let is_sparse = |count: usize| !is_as_asked && count < shape.per_cluster;
        self.add_clusters(trip, |nodes| is_sparse(nodes.len()));
        if self.clusters.iter().any(|cluster| is_sparse(cluster.len())) {
            self.scope += ", or none from a cluster that is not full";
        }
        self.add_ways_past(trip, &bends);
        let rounded = bends.iter().copied().map(to_the_minute);
        self.last_resorts.push(rounded.collect());
        Ok(())
    }

    /// Lets a corridor go by those of the free path's bends that are beside an area, where waypoints
    /// a hundred miles apart may have no way round.
    fn add_ways_past(&mut self, trip: &Trip, bends: &[Position]) {
        let is_beside = |bend: &&Position| {
            let here = GreatCircle::between(**bend, **bend);
            trip.mission
                .areas
                .iter()
                .any(|area| !area.region.crossings_m(&here, BESIDE_AREA_M).is_empty())
        };
        let waypoints: Vec<_> = (0..self.graph.nodes.len())
            .filter(|&node| self.graph.nodes[node].place != Place::OnLeg)
            .collect();
        let mut earlier: Vec<usize> = Vec::new();
        for &bend in bends.iter().filter(is_beside) {
            let own = self.graph.add_node(Node::new(to_the_minute(bend), Place::Coordinate));
            for &other in waypoints.iter().chain(&earlier) {
                if self.graph.nodes[other].position.distance_m(bend) < JOINING_M {
                    let legs = [(other, own), (own, other)].into_iter().filter(|&(from, to)| {
                        from != DESTINATION && to != ORIGIN && !earlier.contains(&to)
                    });
                    legs.for_each(|(from, to)| self.graph.add_direct(from, to, Way::Direct));
                }
            }
            earlier.push(own);
        }
        if !earlier.is_empty() {
            self.graph.shuns_hard_turns = true;
            self.scope += ", or by coordinates beside an avoided area";
        }
    }

    fn add_airways(&mut self, trip: &Trip, route: &AirwaysRoute) {
        let (set, constraints) = (&*trip.brief.set, trip.constraints);
        let options = AirwayOptions {
            max_direct_m: route.max_direct_nm.map(|most_nm| most_nm * NAUTICAL_MILE_M),
            terminal_radius_m: route.terminal_radius_nm.unwrap_or(60.0) * NAUTICAL_MILE_M,
            avoids_waypoint: &|index| {
                constraints
                    .is_some_and(|constraints| constraints.avoids_fix(&set.waypoints()[index]))
            },
            avoids_segment: &|segment: &Segment| {
                constraints.is_some_and(|constraints| constraints.avoids_segment(segment))
            },
        };
        let is_thinned;
        (self.graph, is_thinned) = airway_graph(trip.problem(), set, options);
        self.scope = match route.max_direct_nm.filter(|&most_nm| most_nm > 0.0) {
            None => "every route on the airways".into(),
            Some(most_nm) => format!(
                "every route on the airways and on {}directs of up to {most_nm} NM",
                if is_thinned { "a fan of " } else { "" }
            ),
        };
        if route.max_direct_nm == Some(0.0) {
            self.last_resorts.clear()
        } else {
            self.last_resorts.push(Vec::new())
        }
    }
}

fn to_the_minute(place: Position) -> Position {
    let [lat, lon] =
        [place.lat_deg(), place.lon_deg()].map(|degrees| (degrees * 60.0).round() / 60.0);
    Position::from_degrees(lat, lon)
}

/// For two airports too near to climb and descend between: a leg out to one side and back, the longest first.
fn circuits(trip: &Trip) -> Vec<Vec<Position>> {
    let axis = GreatCircle::between(trip.mission.origin, trip.mission.destination);
    let may_wander = trip.levels.len() > 1 && !matches!(trip.routes, Routes::Clusters(..));
    let lengths_m = CIRCUITS_NM
        .into_iter()
        .map(|length_nm| length_nm * NAUTICAL_MILE_M)
        .filter(|&length_m| may_wander && length_m > 1.1 * axis.length_m);
    lengths_m
        .map(|length_m| {
            vec![to_the_minute(axis.point(
                axis.length_m / 2.0,
                (length_m.powi(2) - axis.length_m.powi(2)).sqrt() / 2.0,
            ))]
        })
        .collect()
}

/// Stands for the flight where only the wind and the cost of a metre matter.
fn typical_cruise<'a>(trip: &'a Trip) -> Cruise<'a> {
    const CLIMB_PER_M: f64 = 1.0 / 45.0;
    let (mission, limits) = (&trip.mission, &trip.mission.aircraft.limits);
    let likely_m =
        (0.87 * limits.ceiling_m).min(CLIMB_PER_M * mission.origin.distance_m(mission.destination));
    let level =
        trip.levels[trip.levels.partition_point(|level| level.altitude_m <= likely_m).max(1) - 1];
    Cruise {
        aircraft: mission.aircraft,
        weather: mission.weather,
        level,
        mach_range: limits.mach_range(level),
        start_unix_s: mission.start_unix_s,
        origin: mission.origin,
        destination: mission.destination,
        initial_mass_kg: limits.min_mass_kg.midpoint(limits.max_mass_kg),
        initial_tas_m_s: None,
        initial_heading_deg: None,
        final_tas_m_s: None,
        cost_index_kg_s: mission.cost_index_kg_s,
        least_mass_kg: limits.min_mass_kg,
        latest_s: f64::INFINITY,
    }
}
