//! Finds out why a trip cannot be flown, in enough detail to tell the user what to change.

use super::trip::Trip;
use crate::airspace::LevelRule;
use crate::earth::atmosphere::Level;
use crate::planner::error::{CruiseDemand, PlanError, TripFailure};
use crate::planner::resolve::{RouteKind, timestamp};
use crate::search::network::{
    Blocked, DESTINATION, EdgeKind, Graph, GreatCircleEstimate, NetworkError, NetworkProblem,
    ORIGIN,
};
use crate::trajectory::filed::{FiledLevel, TrajectoryError};

pub fn explain(trip: &Trip, graph: Option<&Graph>, error: NetworkError) -> PlanError {
    let cause = match error {
        NetworkError::Stopped => return PlanError::Stopped,
        NetworkError::TimeLimit => return PlanError::TimeLimit,
        NetworkError::Blocked(blocked) => match blocked {
            Blocked::Area(index) => avoided_area(trip, trip.flight.areas[index].name.clone()),
            Blocked::OutsideWeather([lat, lon]) => outside_fit(trip, lat.into(), lon.into()),
            Blocked::AirwayLevels(edge) => {
                closed_airway(trip, graph.map(|graph| graph.edge(edge).kind))
            }
            Blocked::LevelRule => TripFailure::LevelRule,
            Blocked::Rule(rule) => TripFailure::LegRule { code: rule.code, reason: rule.reason },
            Blocked::NoRoute => no_route(trip, graph),
            Blocked::TooHeavy => too_heavy(trip),
            Blocked::TooShort => TripFailure::TooShort {
                length_m: trip.direct_m(),
                lowest_m: trip.levels[0].altitude_m,
                has_one_level: trip.levels.len() == 1,
            },
        },
        NetworkError::NotFlown(error) => match error {
            TrajectoryError::Stopped => return PlanError::Stopped,
            TrajectoryError::Enters(name) => avoided_area(trip, name),
            TrajectoryError::LeavesWeather(at) => outside_fit(trip, at.lat_deg(), at.lon_deg()),
            TrajectoryError::MissesWindow { duration_s } => missed_window(trip, duration_s),
            TrajectoryError::TurnsTooTight => TripFailure::TurnsTooTight,
            TrajectoryError::FiledLevelOutOfReach(index) => filed_level_out_of_reach(trip, index),
            TrajectoryError::TooShortForLevel { altitude_m } => {
                TripFailure::TooShortForFiledLevel {
                    length_m: trip.resolved.shortest_route_m(),
                    altitude_m,
                }
            }
            TrajectoryError::NotFound(reason) => TripFailure::NoTrajectory(reason),
        },
    };
    let alternate = trip.is_diversion.then(|| trip.ends[1].ident.clone());
    PlanError::Trip { alternate, cause: Box::new(cause) }
}

fn avoided_area(trip: &Trip, name: String) -> TripFailure {
    let is_timed = trip.flight.areas.iter().any(|area| area.name == name && area.is_timed());
    let is_route_given = matches!(trip.routes, RouteKind::Clusters(..));
    TripFailure::AvoidedArea { name, is_timed, is_route_given }
}

fn outside_fit(trip: &Trip, lat_deg: f64, lon_deg: f64) -> TripFailure {
    TripFailure::OutsideWindFit { lat_deg, lon_deg, domain: trip.flight.weather.domain() }
}

fn closed_airway(trip: &Trip, edge: Option<EdgeKind>) -> TripFailure {
    let Some(EdgeKind::Airway(index)) = edge else { return TripFailure::NoRoute };
    let set = &trip.resolved.waypoint_set;
    let segment = &set.segments()[index];
    TripFailure::AirwayLevels {
        airways: segment.airways.clone(),
        ends: [segment.from, segment.to].map(|end| set.waypoints()[end].ident.clone()),
        altitudes_m: segment.altitudes_m(),
    }
}

fn no_route(trip: &Trip, graph: Option<&Graph>) -> TripFailure {
    let (RouteKind::Airways(limits), Some(graph)) = (trip.routes, graph) else {
        return TripFailure::NoRoute;
    };
    let airport = match (graph.edges_from(ORIGIN).next(), graph.edges_to(DESTINATION).next()) {
        (None, _) => trip.ends[0].ident.clone(),
        (_, None) => trip.ends[1].ident.clone(),
        _ => return TripFailure::AirwaysNotJoined,
    };
    TripFailure::NoAirwayNear { airport, radius_m: limits.terminal_radius_m }
}

fn too_heavy(trip: &Trip) -> TripFailure {
    let (flight, aircraft) = (&trip.flight, trip.flight.aircraft.name.clone());
    let demand = CruiseDemand {
        mach: flight.speeds.mach,
        residual_climb_m_s: flight.min_residual_climb_m_s,
    };
    let [Level { altitude_m, .. }] = trip.levels[..] else {
        return TripFailure::TooHeavyForAnyLevel { aircraft, demand };
    };
    let can_hold = |&lower_m: &f64| {
        let problem = NetworkProblem { levels: &[Level::at_altitude(lower_m)], ..trip.problem() };
        GreatCircleEstimate::of(problem, trip.direct_m()).is_some()
    };
    let lower_m: Vec<_> = LevelRule::levels_m([0.0, altitude_m - 1.0]).collect();
    let reachable_m = lower_m.into_iter().rfind(can_hold);
    TripFailure::TooHeavyForLevel { aircraft, demand, altitude_m, reachable_m }
}

fn filed_level_out_of_reach(trip: &Trip, index: usize) -> TripFailure {
    let FiledLevel { from_point, level, .. } = trip.flight.filed_levels[index];
    TripFailure::FiledLevelOutOfReach {
        aircraft: trip.flight.aircraft.name.clone(),
        altitude_m: level.altitude_m,
        point: trip.given_ident(from_point),
        demand: CruiseDemand { mach: None, residual_climb_m_s: trip.flight.min_residual_climb_m_s },
    }
}

fn missed_window(trip: &Trip, duration_s: f64) -> TripFailure {
    let (flight, [earliest_s, latest_s]) = (&trip.flight, trip.flight.duration_s);
    let landing = timestamp(flight.start_unix_s + duration_s);
    let end_unix_s = flight.weather.period_unix_s().map_or(f64::INFINITY, |[_, last]| last as f64);
    if duration_s < earliest_s.min(latest_s) {
        TripFailure::LandsEarly { landing, early_s: earliest_s - duration_s }
    } else if flight.start_unix_s + latest_s > end_unix_s - 1.0 {
        TripFailure::OutlastsForecast { landing, forecast_end: timestamp(end_unix_s) }
    } else {
        TripFailure::LandsLate { landing, late_s: duration_s - latest_s }
    }
}
