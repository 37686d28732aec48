//! Turns what the network search found, which is edges of a graph, into named points and warnings.

use super::as_filed;
use super::context::SolveContext;
use super::corridor;
use super::network::RouteNetwork;
use super::solution::*;
use super::trip::Trip;
use crate::airspace::{Waypoint, WaypointKind, coordinate_ident, filed_coordinate};
use crate::earth::magnetic::{DAY_S, MODEL_DAYS};
use crate::planner::plan::{LogPointKind, rounded};
use crate::planner::request::BoundName;
use crate::planner::resolve::{RouteKind, is_large_detour};
use crate::planner::warning::Warning;
use crate::search::network::{
    Edge, EdgeKind, FlownRoute, NetworkSolution, NodeKind, ORIGIN, RuleRelaxation,
};
use crate::trajectory::filed::{
    AircraftState, CheckedTrajectory, FlightEnds, Phase, TimeStep, mean_over_time,
};

/// A shorter time step has no point of its own in the trajectory, unless it begins a phase.
const SHORTEST_LISTED_STEP_S: f64 = 0.5;
/// The magnetic model is good for about this long before its own years, and a quarter of it after.
const MAGNETIC_GRACE_S: f64 = 20.0 * 365.0 * DAY_S;

pub struct TripResult<'a> {
    pub trip: &'a Trip<'a>,
    pub network: &'a RouteNetwork,
}

impl TripResult<'_> {
    /// The flight, so far with no load and no alternates.
    pub fn flight(&self, found: &NetworkSolution, context: &SolveContext) -> SolvedFlight {
        let trajectory = &found.best.trajectory;
        let altitudes_m =
            [0, found.level_count - 1].map(|level| self.trip.levels[level].altitude_m);
        let others = || found.others.iter().map(|other| self.route(other)).collect();
        SolvedFlight {
            route: self.route(&found.best),
            trajectory: self.states(trajectory),
            check: trajectory.report.clone(),
            charged_points: found.best.route.points.clone(),
            search: SearchSummary {
                stop_reason: found.stop_reason,
                bound: BoundName::Legs,
                lower_bound_kg: found.lower_bound_kg,
                // Restricted requests still beat this bound on a few flights in a hundred, as
                // `benches/true_bound.py` shows, so a plan must not call it proven.
                is_bound_proven: false,
                bound_error_kg: found.bound_error_kg,
                nodes: found.nodes,
                work: context.work(trajectory.by_fallback),
            },
            scope: SearchScope { altitudes_m, ..self.network.scope.clone() },
            free_path: self.network.free_path.clone(),
            free_flight: None,
            other_routes: self.trip.resolved.solver.other_routes.map(|_| others()),
            load: None,
            alternates: Vec::new(),
            warnings: self.warnings(found),
        }
    }

    pub fn route(
        &self,
        flown @ FlownRoute { route, trajectory, cost_kg, .. }: &FlownRoute,
    ) -> SolvedRoute {
        let (mut indices, mut points) = (Vec::new(), Vec::new());
        let vias = ["DCT"].into_iter().chain(self.vias(flown));
        for (index, (node, via)) in self.nodes(flown).zip(vias).enumerate() {
            let (waypoint, kind) = self.waypoint(node);
            // A long leg has points on it where a step might begin. Only those where one does are
            // kept.
            let begins_step = route.levels.iter().any(|segment| segment.from_point == index);
            if kind != LogPointKind::LevelChange || begins_step {
                let AircraftState { time_s, altitude_m, mass_kg, .. } = *trajectory.abeam(index);
                points.push(Overflight {
                    waypoint,
                    kind,
                    via: via.into(),
                    time_s,
                    altitude_m,
                    mass_kg,
                });
                indices.push(index);
            }
        }
        let levels =
            route.levels.iter().zip(trajectory.cruises()).map(|(segment, steps)| CruiseLevel {
                from_point: indices.partition_point(|&index| index < segment.from_point),
                altitude_m: segment.level.altitude_m,
                tas_m_s: mean_over_time(steps, |state| state.tas_m_s),
                mach: mean_over_time(steps, |state| state.mach),
                is_by_mach: self.trip.flight.speeds.mach.is_some(),
            });
        let levels = match self.trip.flight.filed_levels {
            [] => levels.collect(),
            _ => as_filed::levels(&self.trip.flight, trajectory),
        };
        let totals = RouteTotals {
            fuel_kg: trajectory.trip_kg(),
            time_s: trajectory.last().time_s,
            distance_m: trajectory.last().distance_m,
            charges_kg: cost_kg - trajectory.cost_kg,
            cost_kg: *cost_kg,
        };
        let (start_unix_s, cluster_count) =
            (self.trip.flight.start_unix_s, self.network.scope.clusters.len().max(1));
        SolvedRoute { points, levels, totals, start_unix_s, cluster_count }
    }

    fn edges(&self, flown: &FlownRoute) -> impl Iterator<Item = Edge> {
        flown.edges.iter().map(|&edge| self.network.graph.edge(edge))
    }

    fn nodes(&self, flown: &FlownRoute) -> impl Iterator<Item = usize> {
        [ORIGIN].into_iter().chain(self.edges(flown).map(|edge| edge.to))
    }

    fn ident(&self, node: usize) -> String {
        self.waypoint(node).0.ident
    }

    fn waypoint(&self, index: usize) -> (Waypoint, LogPointKind) {
        let node = self.network.graph.node(index);
        let [lat, lon] = [node.position.lat_deg(), node.position.lon_deg()].map(rounded);
        let unnamed = |ident: String| Waypoint::new(&ident, WaypointKind::Point, lat, lon);
        match node.kind {
            NodeKind::Coordinate => (unnamed(filed_coordinate(lat, lon)), LogPointKind::Waypoint),
            NodeKind::Bend => (unnamed(coordinate_ident(lat, lon)), LogPointKind::PathPoint),
            NodeKind::OnLeg => (unnamed(coordinate_ident(lat, lon)), LogPointKind::LevelChange),
            NodeKind::End => (self.trip.ends[index].clone(), LogPointKind::Waypoint),
            NodeKind::Listed(listed) => {
                let in_set = || &self.trip.resolved.waypoint_set.waypoints()[listed];
                let in_cluster = self.network.scope.clusters.iter().flatten().nth(listed);
                (in_cluster.unwrap_or_else(in_set).clone(), LogPointKind::Waypoint)
            }
        }
    }

    /// Names each leg's airway. Of several that share a leg, the one that is followed furthest is
    /// named.
    fn vias(&self, flown: &FlownRoute) -> Vec<&str> {
        let airways =
            |(leg, edge)| self.airways(edge, flown.route.level_before(leg + 1).altitude_m);
        let names: Vec<_> = self.edges(flown).enumerate().map(airways).collect();
        let mut vias: Vec<&str> = Vec::new();
        for (leg, own) in names.iter().enumerate() {
            let preference = |name: &&&str| {
                let legs_followed = names[leg..].iter().take_while(|on| on.contains(name)).count();
                (vias.last() == Some(*name), legs_followed)
            };
            vias.push(own.iter().max_by_key(preference).copied().unwrap_or("DCT"));
        }
        vias
    }

    /// The airways that join an edge's two ends at this altitude.
    fn airways(&self, edge: Edge, altitude_m: f64) -> Vec<&str> {
        let (graph, routes) = (&self.network.graph, self.trip.routes);
        if let (NodeKind::Listed(cluster), RouteKind::Clusters(..)) =
            (graph.node(edge.to).kind, routes)
        {
            return vec![routes.via(cluster)];
        }
        let parallel = graph.edges_from(edge.from).map(|other| graph.edge(other));
        let open = parallel.filter(|other| other.to == edge.to && other.is_open_at(altitude_m));
        // The edge that was flown counts even if the flight was not at its cruising level there.
        let edges = open.chain((!edge.is_open_at(altitude_m)).then_some(edge));
        let names = |edge: Edge| match edge.kind {
            EdgeKind::Airway(index) => {
                &self.trip.resolved.waypoint_set.segments()[index].airways[..]
            }
            _ => &[],
        };
        edges.flat_map(names).map(String::as_str).collect()
    }

    fn states(&self, trajectory: &CheckedTrajectory) -> Vec<TrajectoryState> {
        let has_phases = matches!(self.trip.flight.ends, FlightEnds::Runways(_));
        let is_long =
            |step: &&TimeStep| step.ends[1].time_s - step.ends[0].time_s >= SHORTEST_LISTED_STEP_S;
        let phases = trajectory.time_steps.chunk_by(|a, b| a.phase == b.phase);
        let listed =
            phases.flat_map(|steps| steps[..1].iter().chain(steps[1..].iter().filter(is_long)));
        let starts = listed.map(|step| (&step.ends[0], step.phase));
        let describe = |(state, phase): (&AircraftState, Phase)| TrajectoryState {
            time_s: state.time_s,
            position: state.position,
            altitude_m: state.altitude_m,
            tas_m_s: state.tas_m_s,
            mach: state.mach,
            heading: state.heading,
            mass_kg: state.mass_kg,
            thrust_n: state.thrust_n,
            tan_bank: state.tan_bank,
            phase: has_phases.then_some(phase),
        };
        starts.chain([(trajectory.last(), Phase::Descent)]).map(describe).collect()
    }

    fn warnings(&self, found: &NetworkSolution) -> Vec<Warning> {
        let (trip, best, trajectory) = (self.trip, &found.best, &found.best.trajectory);
        let ends = |from: &Edge, to: &Edge| [from.from, to.to].map(|node| self.ident(node));
        let strayed = found.strayed_from.iter().map(|&edge| self.network.graph.edge(edge));
        let strayed: Vec<_> = strayed.map(|edge| ends(&edge, &edge)).collect();
        let (edges, nodes): (Vec<_>, Vec<_>) =
            (self.edges(best).collect(), self.nodes(best).collect());
        let bridges =
            edges.chunk_by(|a, b| a.kind == b.kind).filter(|run| run[0].kind == EdgeKind::Bridge);
        let bridges: Vec<_> = bridges.map(|run| ends(&run[0], &run[run.len() - 1])).collect();
        let bypassed: Vec<_> =
            trajectory.bypassed(&best.route).map(|point| self.ident(nodes[point])).collect();

        let length_m = trajectory.last().distance_m;
        let share = length_m / trip.direct_m() - 1.0;
        let is_long = matches!(trip.routes, RouteKind::Airways(_) | RouteKind::Corridor(_))
            && is_large_detour(length_m, trip.direct_m());
        let is_dropped = found.relaxation == RuleRelaxation::LevelRule;
        let is_slower = |mach: f64| {
            trajectory
                .cruises()
                .any(|steps| mean_over_time(steps, |state| state.mach) < mach - 0.003)
        };
        let [first_s, last_s] = MODEL_DAYS.map(|day| day as f64 * DAY_S);
        let magnetic_period_s = first_s - MAGNETIC_GRACE_S..last_s + MAGNETIC_GRACE_S / 4.0;
        let gaps = match trip.routes {
            RouteKind::Corridor(limits) => corridor::gaps(&self.network.scope.clusters, limits),
            _ => None,
        };
        let outside_airway = match trip.flight.filed_levels {
            [] => Warning::StepOutsideAirwayLevels,
            _ => Warning::FiledOutsideAirwayLevels,
        };
        let others = [
            (self.network.has_last_resort, Warning::NoWaypointRoute),
            (!strayed.is_empty(), outside_airway(strayed)),
            (is_long, Warning::LargeDetour { share }),
            (!bypassed.is_empty(), Warning::WaypointBypassed(bypassed)),
            (!bridges.is_empty(), Warning::GapBridged(bridges)),
            (found.relaxation != RuleRelaxation::None, Warning::LevelRuleRelaxed { is_dropped }),
            (best.holds_briefly(), Warning::LevelHeldBriefly),
            (trip.flight.speeds.mach.is_some_and(is_slower), Warning::MachNotReached),
            (trip.resolved.solver.bound == BoundName::Relaxation, Warning::BoundNotUsed),
            (
                !magnetic_period_s.contains(&trip.flight.start_unix_s),
                Warning::MagneticModelOutOfDate,
            ),
        ];
        gaps.into_iter()
            .chain(Warning::those_that_apply(others))
            .chain(as_filed::warnings(trip, best))
            .collect()
    }
}
