//! The best path with no waypoints: the cheapest way through a lattice, made finer about each result.

use super::Problem;
use super::choose::ChoiceError;
use super::estimate::{Estimator, NoCandidate};
use super::graph::{DESTINATION, Graph, Node, ORIGIN, Place, Way};
use super::labels::Breadth;
use super::rates::Rates;
use super::restrictions::Blocked;
use super::to_go::Rough;
use crate::airspace::LevelRule;
use crate::earth::{GreatCircle, Position};

/// The first lattices tried, the next if one has no way through: stations, places to each side, their
/// spacing as a share of the flight's length, and by how many of them a leg may move across.
const OPEN_LATTICE: (usize, i32, f64, i32) = (6, 9, 0.025, 4);
const OBSTRUCTED_LATTICES: [(usize, i32, f64, i32); 2] = [(13, 14, 0.022, 5), (13, 14, 0.09, 6)];
/// Stations are doubled once they are this many spacings apart, down to the shortest leg.
const SLENDER: f64 = 20.0;
const SHORTEST_LEG_M: f64 = 130_000.0;
const MAX_STATIONS: usize = 60;
const MAX_PASSES: usize = 16;
const SAMPLES_PER_LEG: usize = 3;

/// The bends between the two ends. It is refined until its places are `finest_m` apart.
pub fn free_path(
    problem: Problem,
    finest_m: f64,
    keep_going: &mut dyn FnMut() -> bool,
) -> Result<Vec<Position>, ChoiceError> {
    let mission = problem.mission;
    if mission.weather.is_calm() && mission.areas.is_empty() && problem.tariff.is_none() {
        return Ok(Vec::new());
    }
    let problem = Problem { level_rule: &LevelRule::default(), ..problem };
    let (axis, rates) =
        (GreatCircle::between(mission.origin, mission.destination), Rates::new(problem));
    let rough = Rough::new(problem, &rates, axis.length_m)
        .ok_or(ChoiceError::Blocked(Blocked::TooHeavy))?;
    let mut through = |path: &[Position], sides: i32, spacing_m: f64, most_across: i32| {
        let graph = lattice(path, sides, spacing_m, most_across);
        let mut estimator = Estimator::new(
            problem,
            &graph,
            &rates,
            (rough, mission.cost_index_kg_s),
            SAMPLES_PER_LEG,
            keep_going,
        )?;
        if mission.areas.is_empty() {
            return Ok(estimator.likely_route());
        }
        // A bend is flown inside its corner, so the path keeps a margin that the flight can use up.
        estimator.restrictions.caution = 1;
        let breadth = Breadth {
            labels: 1,
            window_kg: 0.0,
            by_route: false,
            mass_margin: 0.003,
            excess_kg: f64::INFINITY,
        };
        Ok(estimator.search(breadth, keep_going)?.candidates.swap_remove(0).outline.points)
    };

    let mut found = Err(NoCandidate::Stopped);
    for &(stations, sides, spacing, most_across) in
        if mission.areas.is_empty() { &[OPEN_LATTICE][..] } else { &OBSTRUCTED_LATTICES }
    {
        let straight: Vec<_> = (0..=stations + 1)
            .map(|index| axis.point(axis.length_m * index as f64 / (stations + 1) as f64, 0.0))
            .collect();
        let spacing_m = spacing * axis.length_m.min(1e7);
        found =
            through(&straight, sides, spacing_m, most_across).map(|path| (path, spacing_m / 2.0));
        if !matches!(found, Err(NoCandidate::Blocked(_))) {
            break;
        }
    }
    let (mut path, mut spacing_m) = found.map_err(|error| match error {
        NoCandidate::Stopped => ChoiceError::Stopped,
        NoCandidate::Blocked(why) => ChoiceError::Blocked(why),
    })?;
    let shortest_leg_m =
        if mission.areas.is_empty() { SHORTEST_LEG_M } else { SHORTEST_LEG_M / 4.0 };
    for _ in 0..MAX_PASSES {
        let leg_m = axis.length_m / (path.len() - 1) as f64;
        if leg_m > SLENDER * spacing_m
            && leg_m > 2.0 * shortest_leg_m
            && 2 * path.len() <= MAX_STATIONS
        {
            let halves = path
                .array_windows()
                .flat_map(|&[from, to]| [from, Position::from_vector(from.vector() + to.vector())]);
            path = halves.chain([mission.destination]).collect();
        }
        let finer = match through(&path, 2, spacing_m, 2) {
            Ok(finer) => finer,
            Err(NoCandidate::Stopped) => return Err(ChoiceError::Stopped),
            Err(NoCandidate::Blocked(_)) => break,
        };
        let is_at_edge =
            finer.iter().zip(&path).any(|(new, old)| new.distance_m(*old) > 1.5 * spacing_m);
        (path, spacing_m) = (finer, if is_at_edge { spacing_m } else { spacing_m / 2.0 });
        if spacing_m < finest_m {
            break;
        }
    }
    let is_straight = path.iter().all(|&bend| axis.along_and_left_m(bend).1.abs() < 1.0);
Ok(if is_straight { Vec::new() } else { path[1..path.len() - 1].to_vec() })
}

/// A row of places across the path at each of its inner points.
fn lattice(path: &[Position], sides: i32, spacing_m: f64, most_across: i32) -> Graph {
    let mut graph = Graph::new(path[0], path[path.len() - 1]);
    let mut before = vec![(ORIGIN, None)];
    for &[from, middle, to] in path.array_windows() {
        let across = GreatCircle {
            start: middle,
            ..GreatCircle::between(
                middle,
                Position::from_vector(middle.vector() + to.vector() - from.vector()),
            )
        };
        let add = |side: i32| {
            (
                graph.add_node(Node::new(
                    across.point(0.0, f64::from(side) * spacing_m),
                    Place::Bend,
                )),
                Some(side),
            )
        };
        let row: Vec<_> = (-sides..=sides).map(add).collect();
        for &(start, start_side) in &before {
            let is_near = |side: Option<i32>| {
                start_side.zip(side).is_none_or(|(a, b): (i32, i32)| (a - b).abs() <= most_across)
            };
            row.iter()
                .filter(|(_, side)| is_near(*side))
                .for_each(|&(end, _)| graph.add_direct(start, end, Way::Direct));
        }
        before = row;
    }
    before.into_iter().for_each(|(start, _)| graph.add_direct(start, DESTINATION, Way::Direct));
    graph
}
