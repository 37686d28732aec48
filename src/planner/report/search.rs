//! Says which routes were searched, and how good the plan is known to be among them.

use super::route::money;
use crate::earth::units::{FOOT_M, NAUTICAL_MILE_M};
use crate::planner::plan::{SearchReport, SearchStatus, rounded};
use crate::planner::progress::relative_gap;
use crate::planner::resolve::{ResolvedRequest, RouteKind};
use crate::planner::solve::{SearchScope, SolvedFlight};
use crate::planner::warning::Warning;
use crate::search::StopReason;

pub fn search_report(resolved: &ResolvedRequest, flight: &SolvedFlight) -> SearchReport {
    let search = &flight.search;
    SearchReport {
        status: match search.stop_reason {
            StopReason::GapReached => SearchStatus::Optimal,
            StopReason::TimeLimit => SearchStatus::TimeLimit,
            StopReason::Unresolved | StopReason::TooMany => SearchStatus::Incomplete,
        },
        scope: describe_scope(&resolved.routes, &flight.scope),
        bound_proven: search.is_bound_proven,
        lower_bound: money(resolved, search.lower_bound_kg),
        relative_gap: relative_gap(flight.route.totals.cost_kg, search.lower_bound_kg),
        nodes: search.nodes,
        nlp_solves: search.work.nlp_solves,
        solve_time_s: search.work.elapsed.as_secs_f64(),
        engine: search.work.engine,
        bound: search.bound,
    }
}

pub fn warnings(resolved: &ResolvedRequest, flight: &SolvedFlight) -> Vec<Warning> {
    let (search, totals) = (&flight.search, &flight.route.totals);
    let gap = relative_gap(totals.cost_kg, search.lower_bound_kg);
    let solves = search.work.fallback_solves;
    let unrated =
        flight.scope.clusters.iter().flatten().filter(|own| own.unit_rate.is_none()).count();
    Vec::from_iter(Warning::those_that_apply([
        (search.stop_reason == StopReason::TimeLimit, Warning::TimeLimit { gap }),
        (search.stop_reason == StopReason::Unresolved, Warning::RouteUnsolved { gap }),
        (search.stop_reason == StopReason::TooMany, Warning::TooManyRoutes { gap }),
        (totals.time_s > resolved.forecast_lasts_s() - 5.0, Warning::HurriedByForecastEnd),
        (solves > 0, Warning::EngineFallback { solves }),
        (
            resolved.prices.is_per_waypoint && unrated > 0,
            Warning::CandidatesWithoutUnitRate(unrated),
        ),
    ]))
}

fn describe_scope(routes: &RouteKind, scope: &SearchScope) -> String {
    let (count, candidates) = (scope.clusters.len(), scope.clusters.iter().flatten().count());
    let mut text = match routes {
        RouteKind::Free => "every path".into(),
        RouteKind::Clusters(..) if count == candidates => "the one route given".into(),
        RouteKind::Clusters(..) => {
            format!("one waypoint from each of the {count} clusters given, of {candidates} in all")
        }
        RouteKind::Corridor(_) if count == 0 => "the direct route".into(),
        RouteKind::Corridor(limits) => format!(
            "one waypoint from each of {count} clusters, of {candidates} shortlisted within {:.0} NM \
             of the free-flight path",
            limits.shape.half_width_m / NAUTICAL_MILE_M
        ),
        RouteKind::Airways(limits) => match limits.max_direct_m.filter(|&most_m| most_m > 0.0) {
            None => "every route on the airways".into(),
            Some(most_m) => format!(
                "every route on the airways and on {}directs of up to {} NM",
                if scope.has_thinned_directs { "a fan of " } else { "" },
                rounded(most_m / NAUTICAL_MILE_M)
            ),
        },
    };
    if matches!(routes, RouteKind::Airways(_)) {
        text += ", with no more hard turns than this one";
    }
    if scope.may_skip_sparse_clusters {
        text += ", or none from a cluster that is not full";
    }
    if scope.has_points_beside_areas {
        text += ", or by coordinates beside an avoided area";
    }
    match scope.altitudes_m.map(|altitude_m| rounded(altitude_m / FOOT_M)) {
        [lowest_ft, highest_ft] if lowest_ft == highest_ft => format!("{text}, at {lowest_ft} ft"),
        [lowest_ft, highest_ft] => format!("{text}, at levels from {lowest_ft} to {highest_ft} ft"),
    }
}
