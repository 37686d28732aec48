//! Chooses among the estimated candidates by solving the most promising, in three stages: find a
//! first route, close the gap to the lower bound, and find the next-best routes.

mod as_filed;
mod chooser;
mod first;
mod gap;
mod others;
mod solution;

use chooser::RouteChooser;
pub use chooser::{FlownRoute, NetworkError, NetworkSearchOptions};
pub use solution::NetworkSolution;

use super::cruise_table::CruiseTable;
use super::graph::Graph;
use super::great_circle::GreatCircleEstimate;
use super::problem::NetworkProblem;
use super::rules::airway_levels::edges_left_in_steps;
use super::rules::blocked::Blocked;
use super::rules::rule::{RuleRelaxation, flown_steps};
use crate::search::control::SearchObserver;
use crate::trajectory::Optimiser;
use crate::trajectory::filed::TrajectoryError;

const LEVELS_LEFT_OUT: usize = 2;

/// Finds the cheapest route and levels through a graph.
///
/// The slowest flight is a low one, which no price of time leads to. So if the flight lands too
/// early however slowly it flies, the highest levels are left out until it is late enough.
pub fn choose(
    problem: NetworkProblem,
    graph: &Graph,
    options: NetworkSearchOptions,
    optimiser: &mut Optimiser,
    observer: &mut dyn SearchObserver<FlownRoute>,
) -> Result<NetworkSolution, NetworkError> {
    if !problem.flight.filed_levels.is_empty() {
        return as_filed::fly(problem, graph, options, optimiser, observer);
    }
    let mut longest_s = None;
    for count in (1..=problem.levels.len()).rev().step_by(LEVELS_LEFT_OUT) {
        let chooser = RouteChooser {
            problem: NetworkProblem { levels: &problem.levels[..count], ..problem },
            graph,
            options,
            optimiser,
            observer,
            flown: Vec::new(),
            failed: Vec::new(),
            penalty_kg_m: 0.0,
            nodes: 0,
        };
        match run_stages(chooser) {
            Err(NetworkError::NotFlown(TrajectoryError::MissesWindow { duration_s }))
                if duration_s < problem.flight.duration_s[0] =>
            {
                longest_s = Some(duration_s.max(longest_s.unwrap_or(0.0)));
            }
            Err(NetworkError::Blocked(_) | NetworkError::NotFlown(_)) if longest_s.is_some() => {}
            result => return result,
        }
    }
    let duration_s = longest_s.unwrap_or(0.0);
    Err(NetworkError::NotFlown(TrajectoryError::MissesWindow { duration_s }))
}

fn run_stages(mut chooser: RouteChooser) -> Result<NetworkSolution, NetworkError> {
    let RouteChooser { problem, graph, options, .. } = chooser;
    let (table, shortest_m) = (CruiseTable::new(problem), graph.shortest_m());
    if shortest_m.is_infinite() {
        return Err(NetworkError::Blocked(Blocked::NoRoute));
    }
    let rough = GreatCircleEstimate::new(&table, shortest_m);
    let rough = rough.ok_or(NetworkError::Blocked(Blocked::TooHeavy))?;
    let latest_s = problem.flight.duration_s[1];
    let (mut estimator, found) =
        first::estimate_in_window(&mut chooser, &table, graph, rough, latest_s)?;
    let mut bound = None;
    if first::is_well_in_window(&estimator, &found[0]) {
        bound = gap::close_gap(&mut chooser, &mut estimator, found.first())?;
    }
    if bound.is_none() {
        chooser.failed.clear();
        estimator = first::fly_first_route(&mut chooser, (estimator, found), rough)?;
        bound = gap::close_gap(&mut chooser, &mut estimator, None)?;
    }
    let bound = bound.ok_or(NetworkError::TimeLimit)?;
    let mut others = others::distinct_routes(&mut chooser, &mut estimator, options.other_routes)?;
    let best = others.remove(0);

    // The best route may keep every rule even though the search relaxed one.
    let steps = flown_steps(&best.edges, &best.route, &best.trajectory);
    let relaxed = std::mem::replace(&mut estimator.rules.context.relaxation, RuleRelaxation::None);
    Ok(NetworkSolution {
        relaxation: estimator.rules.check_flown(&steps).map_or(relaxed, |()| RuleRelaxation::None),
        strayed_from: edges_left_in_steps(graph, &steps),
        lower_bound_kg: bound.cost_kg.min(solution::highest_bound_kg(best.cost_kg, options)),
        bound_error_kg: bound.error_kg,
        best,
        others,
        stop_reason: bound.stop_reason,
        nodes: chooser.nodes,
        level_count: problem.levels.len(),
    })
}
