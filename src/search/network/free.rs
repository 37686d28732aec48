//! The best path with no waypoints: the cheapest way through a lattice, which is then refined.

use super::candidates::{WantedRoutes, find_candidates};
use super::cruise_table::CruiseTable;
use super::estimator::{Estimator, FlightTables, NoEstimate};
use super::graph::{DESTINATION, EdgeKind, Graph, GraphNode, NodeKind, ORIGIN};
use super::great_circle::GreatCircleEstimate;
use super::labels::EstimatedRoute;
use super::problem::NetworkProblem;
use super::rules::blocked::Blocked;
use super::rules::rule::LevelSet;
use super::ways_round::add_ways_round;
use crate::earth::{GreatCircle, Position};

/// The first lattice: its rows, the places to each side in each, their spacing as a share of the
/// path, and how many of them a leg may move across. Charges change abruptly at a border, so they
/// need a finer lattice than the wind does.
const FIRST_LATTICE: (usize, i32, f64, i32) = (6, 9, 0.025, 4);
const FIRST_LATTICE_FOR_CHARGES: (usize, i32, f64, i32) = (9, 16, 0.011, 5);
/// A leg is halved once it is this many times the spacing of the places, down to the shortest leg.
const MAX_LEG_PER_SPACING: f64 = 20.0;
const SHORTEST_LEG_M: f64 = 130_000.0;
/// The second lattice tries this many levels above and below those of the first.
const LEVEL_SPREAD: usize = 2;
const MAX_ROWS: usize = 60;
const MAX_PASSES: usize = 16;
/// A pass that gains more than this share of the cost is repeated at the same spacing.
const WORTH_REPEATING: f64 = 2e-4;

/// Returns the path's bends, refined until the lattice's places are `finest_m` apart; `None` if
/// told to stop. If no path can be flown it returns the straight one, so that the search can say
/// why.
pub fn free_path(
    problem: NetworkProblem,
    finest_m: f64,
    keep_going: &mut dyn FnMut() -> bool,
) -> Option<Vec<Position>> {
    let NetworkProblem { flight, costs, extra_rules, .. } = problem;
    if flight.weather.is_calm()
        && flight.areas.is_empty()
        && extra_rules.is_empty()
        && costs.is_empty()
    {
        return Some(Vec::new());
    }
    let table = CruiseTable::new(problem);
    let axis = GreatCircle::between(flight.origin, flight.destination);
    let rough = GreatCircleEstimate::new(&table, axis.length_m);
    let mut tables =
        rough.and_then(|rough| FlightTables::new(&table, rough, flight.cost_index_kg_s).ok());
    let mut usable_levels = LevelSet::ALL;
    let mut through = |graph: Graph, spread: usize| {
        let mut estimator =
            Estimator::new(tables.take().ok_or(NoEstimate::Blocked(Blocked::TooHeavy))?, &graph);
        estimator.rules.context.usable_levels = usable_levels;
        let wanted = WantedRoutes { heuristic_weight: None, ..WantedRoutes::QUICK };
        let EstimatedRoute { route, cost_kg, .. } =
            find_candidates(&mut estimator, wanted, keep_going)?.swap_remove(0);
        tables = Some(estimator.tables);
        // Refining a path changes its best levels little, so only those near them are tried next.
        let is_flown = |level: usize| {
            let mut near = problem
                .levels
                .iter()
                .skip(level.saturating_sub(spread))
                .take(spread.min(level) + 1 + spread);
            near.any(|near| route.levels.iter().any(|own| own.level == *near))
        };
        (0..problem.levels.len())
            .filter(|&level| !is_flown(level))
            .for_each(|level| usable_levels.remove(level));
        Ok((route.points, cost_kg))
    };

    let (rows, sides, spacing, most_across) =
        if costs.is_empty() { FIRST_LATTICE } else { FIRST_LATTICE_FOR_CHARGES };
    let row = |index: usize| axis.point(axis.length_m * index as f64 / (rows + 1) as f64, 0.0);
    let straight: Vec<_> = (0..=rows + 1).map(row).collect();
    let mut spacing_m = spacing * axis.length_m.min(1e7);
    let mut first = lattice(&straight, sides, spacing_m, most_across);
    add_ways_round(&mut first, flight);
    let (mut path, mut cost_kg) = match through(first, LEVEL_SPREAD) {
        Ok(found) => found,
        Err(NoEstimate::Stopped) => return None,
        Err(NoEstimate::Blocked(_)) => return Some(Vec::new()),
    };
    spacing_m /= 2.0;
    let shortest_leg_m = SHORTEST_LEG_M / if flight.areas.is_empty() { 1.0 } else { 4.0 };
    let least_halved_m = (2.0 * shortest_leg_m).max(2.0 * axis.length_m / MAX_ROWS as f64);
    // Round an area, a place may have to move far before the path gains by it.
    let sides = if flight.areas.is_empty() { 1 } else { 2 };
    for pass in 0..MAX_PASSES {
        let longest_m = (MAX_LEG_PER_SPACING * spacing_m).max(least_halved_m);
        let halves = path.array_windows().flat_map(|&[from, to]| {
            let middle = || Position::from_vector(from.vector() + to.vector());
            [Some(from), (from.distance_m(to) > longest_m).then(middle)]
        });
        path = halves.flatten().chain([flight.destination]).collect();
        let (finer, finer_kg) =
            match through(lattice(&path, sides, spacing_m, 2), usize::from(pass == 0)) {
                Ok(finer) => finer,
                Err(NoEstimate::Stopped) => return None,
                Err(NoEstimate::Blocked(_)) => break,
            };
        let is_still_moving = cost_kg - finer_kg > WORTH_REPEATING * cost_kg.abs();
        (path, cost_kg) = (finer, finer_kg);
        spacing_m /= if is_still_moving { 1.0 } else { 2.0 };
        if spacing_m < finest_m {
            break;
        }
    }
    let is_straight = path.iter().all(|&bend| axis.along_and_left_m(bend).1.abs() < 1.0);
    Some(if is_straight { Vec::new() } else { path[1..path.len() - 1].to_vec() })
}

/// A graph with a row of places across the path at each of its inner points. A row has `sides`
/// places to each side, and a leg may move across by up to `most_across` of them.
fn lattice(path: &[Position], sides: i32, spacing_m: f64, most_across: i32) -> Graph {
    let mut graph = Graph::new(path[0], path[path.len() - 1]);
    let mut before = vec![(ORIGIN, 0)];
    for &[from, middle, to] in path.array_windows() {
        let ahead = Position::from_vector(middle.vector() + to.vector() - from.vector());
        let along = GreatCircle::between(middle, ahead);
        let node =
            |side| GraphNode::new(along.point(0.0, f64::from(side) * spacing_m), NodeKind::Bend);
        let row: Vec<_> = (-sides..=sides).map(|side| (graph.add_node(node(side)), side)).collect();
        for &(start, start_side) in &before {
            for &(end, side) in &row {
                if start == ORIGIN || (side - start_side).abs() <= most_across {
                    graph.add_direct(start, end, EdgeKind::Direct);
                }
            }
        }
        before = row;
    }
    for (start, _) in before {
        graph.add_direct(start, DESTINATION, EdgeKind::Direct);
    }
    graph
}
