//! The changes of level that the heuristic allows at the start of an edge.

use super::typical_ends::TypicalEnds;
use crate::earth::atmosphere::Level;
use crate::search::network::graph::{ALTITUDE_TOLERANCE_M, Edge, Graph};
use crate::search::network::rules::rule::LevelSet;

/// Two ranges of levels, each from its first to one beyond its last: those at which an edge's airway
/// is open, and those that a flight from outside them can have reached by the edge's start.
#[derive(Clone, Copy, Default)]
pub struct AirwayChange {
    open: [u8; 2],
    early: [u8; 2],
}

impl AirwayChange {
    pub fn new(graph: &Graph, edge: &Edge, levels: &[Level]) -> Self {
        let range = |[floor_m, top_m]: [f64; 2]| {
            [floor_m - ALTITUDE_TOLERANCE_M, top_m + ALTITUDE_TOLERANCE_M]
                .map(|limit_m| levels.partition_point(|level| level.altitude_m < limit_m) as u8)
        };
        let [floor_m, top_m] = edge.altitudes_m;
        let outside = [floor_m > levels[0].altitude_m, top_m < levels[levels.len() - 1].altitude_m];
        if outside == [false; 2] {
            return Self::default();
        }
        // An early step needs an edge before this one that is open at both of its levels.
        let mut early_m = [f64::INFINITY, f64::NEG_INFINITY];
        for before in graph.edges_to(edge.from) {
            let [lower_m, upper_m] = graph.edge(before).altitudes_m;
            if outside[0] && lower_m < floor_m || outside[1] && upper_m > top_m {
                early_m = [early_m[0].min(lower_m), early_m[1].max(upper_m)];
            }
            if early_m[0] <= floor_m && top_m <= early_m[1] {
                return Self::default();
            }
        }
        Self { open: range(edge.altitudes_m), early: range(early_m) }
    }
}

/// Lowers each level's cost to go to that of beginning an edge with a step: up at will, and down if
/// the edge is closed to the level. `entered_kg` gives the cost to go after a step to a level. A
/// step from outside the airway's levels has to be over before the edge, or costs the penalty.
pub fn allow_steps(
    typical: &TypicalEnds,
    [[leavable, enterable], chosen]: [[usize; 2]; 2],
    edge_kg: &[f32],
    entered_kg: impl Fn(usize) -> f32,
    (airway, penalty_kg): (AirwayChange, f32),
    costs_kg: &mut [f32],
) {
    let (lesser, infinite) = (|a: f32, b: f32| if a < b { a } else { b }, f32::INFINITY);
    let mut after_kg = [infinite; LevelSet::CAPACITY];
    (0..enterable).for_each(|level| after_kg[level] = entered_kg(level));
    let [open, early] =
        [airway.open, airway.early].map(|[first, end]| usize::from(first)..usize::from(end));
    let from_outside_kg = |heights_kg: &[f32]| {
        let own_kg = |level: usize| {
            after_kg[level]
                + heights_kg[level]
                + if early.contains(&level) { 0.0 } else { penalty_kg }
        };
        open.clone().map(own_kg).fold(infinite, lesser)
    };

    let (mut above_kg, mut above_by_choice_kg) = (infinite, infinite);
    for (level, (cost_kg, &climb_kg)) in
        costs_kg.iter_mut().zip(&typical.climbs_kg).enumerate().rev()
    {
        if level + 1 == open.start {
            above_kg = from_outside_kg(&typical.climbs_kg);
        }
        let upwards_kg = match edge_kg[level] == infinite {
            true if level < leavable => above_kg,
            false if level < chosen[0] => above_by_choice_kg,
            _ => infinite,
        };
        *cost_kg = lesser(*cost_kg, upwards_kg - climb_kg);
        above_kg = lesser(above_kg, after_kg[level] + climb_kg);
        if level < chosen[1] {
            above_by_choice_kg = lesser(above_by_choice_kg, after_kg[level] + climb_kg);
        }
    }
    let mut below_kg = infinite;
    for (level, (cost_kg, &descent_kg)) in
        costs_kg[..leavable].iter_mut().zip(&typical.descents_kg).enumerate()
    {
        if level == open.end && level > 0 {
            below_kg = from_outside_kg(&typical.descents_kg);
        }
        match edge_kg[level] == infinite {
            true => *cost_kg = lesser(*cost_kg, below_kg - descent_kg),
            false => below_kg = lesser(below_kg, after_kg[level] + descent_kg),
        }
    }
}
