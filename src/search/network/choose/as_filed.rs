//! Prices a graph of one route at its filed levels and speeds, which leaves nothing to choose.

use std::time::Instant;

use super::chooser::{FlownRoute, NetworkError, NetworkSearchOptions};
use super::solution::{NetworkSolution, highest_bound_kg};
use crate::search::control::{SearchObserver, StopReason};
use crate::search::network::graph::{Graph, ORIGIN};
use crate::search::network::great_circle::GreatCircleEstimate;
use crate::search::network::problem::NetworkProblem;
use crate::search::network::rules::rule::{FlownStep, RuleRelaxation, flown_steps};
use crate::trajectory::Optimiser;
use crate::trajectory::filed::{Phase, TrajectoryError};

pub fn fly(
    problem: NetworkProblem,
    graph: &Graph,
    options: NetworkSearchOptions,
    optimiser: &mut Optimiser,
    observer: &mut dyn SearchObserver<FlownRoute>,
) -> Result<NetworkSolution, NetworkError> {
    let (flight, mut edges, mut node) = (problem.flight, Vec::new(), ORIGIN);
    // An airway may have several segments between two points, each with its own levels.
    let open_edge = |node: usize, point: usize| {
        let filed = flight.filed_levels.iter().rfind(|filed| filed.from_point <= point)?;
        graph
            .edges_from(node)
            .max_by_key(|&edge| graph.edge(edge).is_open_at(filed.level.altitude_m))
    };
    while let Some(edge) = open_edge(node, edges.len()) {
        node = graph.edge(edge).to;
        edges.push(edge);
    }
    let trip_kg =
        GreatCircleEstimate::of(problem, graph.shortest_m()).map_or(0.0, |own| own.trip_kg());
    let keep_going = &mut || observer.keep_going() && Instant::now() < options.limits.give_up_at;
    let (route, trajectory) =
        match optimiser.fly_filed_levels(flight, graph.points(&edges), trip_kg, keep_going) {
            Err(TrajectoryError::Stopped) if observer.keep_going() => {
                return Err(NetworkError::TimeLimit);
            }
            flown => flown.map_err(NetworkError::NotFlown)?,
        };
    let is_outside = |FlownStep { time_step, edge, .. }: &FlownStep| {
        time_step.phase == Phase::Cruise
            && !graph.edge(*edge).is_open_at(time_step.ends[0].altitude_m)
    };
    let outside = flown_steps(&edges, &route, &trajectory).into_iter().filter(is_outside);
    let mut strayed_from: Vec<_> = outside.map(|step| step.edge).collect();
    strayed_from.dedup();
    let best = FlownRoute::priced(problem, graph, edges, route, trajectory);
    observer.incumbent(&best);
    Ok(NetworkSolution {
        lower_bound_kg: highest_bound_kg(best.cost_kg, options),
        bound_error_kg: 0.0,
        best,
        others: Vec::new(),
        stop_reason: StopReason::GapReached,
        nodes: 1,
        relaxation: RuleRelaxation::None,
        strayed_from,
        level_count: problem.levels.len(),
    })
}
