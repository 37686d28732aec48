//! The minimum time at a level, in the weaker form that the heuristic keeps.
//!
//! The way to the destination is divided into bands of straight distance. After a step, a flight
//! has to cross a few of them before it may step again, and the number still to cross is its *wait*.

use std::ops::Range;

use super::edges::NodePlace;
use super::typical_ends::{LENGTH_SPREAD, TypicalEnds};
use crate::earth::atmosphere::Level;
use crate::search::network::climb_descent::{CLIMB, DESCENT};
use crate::search::network::graph::{ALTITUDE_TOLERANCE_M, Edge, Graph};
use crate::search::network::level_time::{CHOSEN_CHANGE_S, FORCED_CHANGE_S};
use crate::search::network::rules::rule::LevelSet;

/// A wait is less than this.
pub const WAITS: usize = 5;
/// A leg that makes less progress than this share of its length crosses bands by its length instead.
const LEAST_PROGRESS: f64 = 0.8;

pub struct StepLimits {
    band_m: f64,
    /// For each level: the least ground speed that is assumed, and the wait after a step to it.
    ground_m_s: Vec<f64>,
    pub waits: Vec<usize>,
    /// The least straight distance from an airport at which a step is possible: for a forced step
    /// and for a chosen one, and then by end and by level.
    distances_m: [[Vec<f64>; 2]; 2],
}

impl StepLimits {
    /// `detour_m` is how much longer the shortest route is than the great circle.
    pub fn new(typical: &TypicalEnds, holds_levels: bool, detour_m: f64) -> Self {
        let (level_s, sure) =
            (if holds_levels { FORCED_CHANGE_S } else { 0.0 }, 1.0 - LENGTH_SPREAD);
        let ends = typical.ends[CLIMB].iter().zip(&typical.ends[DESCENT]);
        let ground_m_s: Vec<_> =
            ends.map(|(climb, descent)| sure * climb.ground_m_s.min(descent.ground_m_s)).collect();
        let band_m =
            FORCED_CHANGE_S * ground_m_s.iter().copied().fold(1.0, f64::max) / (WAITS as f64 - 0.5);
        // A route is nearly straight over such a distance, unless even the shortest has a detour.
        let distances_m = [level_s, CHOSEN_CHANGE_S].map(|level_s| {
            typical.ends.each_ref().map(|ends| {
                let flown_m = ends.iter().map(|own| own.length_m + level_s * own.ground_m_s);
                flown_m.map(|flown_m| (sure * flown_m - detour_m).max(0.0)).collect()
            })
        });
        let mut limits = Self { band_m, ground_m_s, waits: Vec::new(), distances_m };
        limits.waits =
            (0..limits.ground_m_s.len()).map(|level| limits.wait(level, level_s)).collect();
        limits
    }

    /// The wait of a flight that must stay at its level for this long.
    pub fn wait(&self, level: usize, time_s: f64) -> usize {
        ((time_s * self.ground_m_s[level] / self.band_m) as usize).min(WAITS - 1)
    }

    /// How much of a wait a leg takes off.
    pub fn bands_crossed(&self, [from, to]: [&NodePlace; 2], length_m: f64) -> usize {
        let [from_m, to_m] = [from, to].map(|place| place.straight_m[DESCENT]);
        match from_m - to_m < LEAST_PROGRESS * length_m {
            true => (length_m / self.band_m) as usize + 1,
            false => {
                ((from_m / self.band_m) as usize).saturating_sub((to_m / self.band_m) as usize)
            }
        }
    }

    /// How many of the lowest levels may be left by a step at a place, and how many may be entered: by a
    /// forced step, and by a chosen one.
    pub fn steppable(&self, straight_m: [f64; 2]) -> [[usize; 2]; 2] {
        self.distances_m.each_ref().map(|distances_m| {
            [CLIMB, DESCENT].map(|end| {
                let is_far_enough = |least_m: &f64| *least_m < straight_m[end];
                distances_m[end].iter().rposition(is_far_enough).map_or(0, |level| level + 1)
            })
        })
    }
}

/// The levels at which an edge's airway is open, and those that a flight from outside them can have
/// reached by the edge's start. A step to any other costs the penalty.
pub struct AirwayChange {
    open: Range<usize>,
    early: Range<usize>,
    penalty_kg: f32,
}

impl AirwayChange {
    pub fn new(graph: &Graph, edge: &Edge, levels: &[Level], penalty_kg: f32) -> Self {
        let range = |[floor_m, top_m]: [f64; 2]| {
            levels.partition_point(|level| level.altitude_m < floor_m - ALTITUDE_TOLERANCE_M)
                ..levels.partition_point(|level| level.altitude_m <= top_m + ALTITUDE_TOLERANCE_M)
        };
        let [floor_m, top_m] = edge.altitudes_m;
        let outside = [floor_m > levels[0].altitude_m, top_m < levels[levels.len() - 1].altitude_m];
        if outside == [false; 2] {
            return Self { open: 0..levels.len(), early: 0..levels.len(), penalty_kg };
        }
        // An early step needs an edge before this one that is open at both of its levels.
        let mut early_m = [f64::INFINITY, f64::NEG_INFINITY];
        for [lower_m, upper_m] in
            graph.edges_to(edge.from).map(|before| graph.edge(before).altitudes_m)
        {
            if outside[0] && lower_m < floor_m || outside[1] && upper_m > top_m {
                early_m = [early_m[0].min(lower_m), early_m[1].max(upper_m)];
            }
        }
        Self { open: range(edge.altitudes_m), early: range(early_m), penalty_kg }
    }
}

/// Lowers each level's cost to go to that of beginning an edge with a step: up at will, and down if
/// the edge is closed to the level. `entered_kg` gives the cost to go after a step to a level.
pub fn allow_steps(
    typical: &TypicalEnds,
    [[leavable, enterable], chosen]: [[usize; 2]; 2],
    edge_kg: &[f32],
    entered_kg: impl Fn(usize) -> f32,
    airway: &AirwayChange,
    costs_kg: &mut [f32],
) {
    let lesser = |a: f32, b: f32| if a < b { a } else { b };
    let mut after_kg = [f32::INFINITY; LevelSet::CAPACITY];
    (0..enterable).for_each(|level| after_kg[level] = entered_kg(level));
    // A step from outside the airway's levels has to be over before the edge, or is penalised.
    let from_outside_kg = |heights_kg: &[f32]| {
        let penalty_kg =
            |level: usize| if airway.early.contains(&level) { 0.0 } else { airway.penalty_kg };
        airway.open.clone().fold(f32::INFINITY, |least_kg, level| {
            lesser(least_kg, after_kg[level] + heights_kg[level] + penalty_kg(level))
        })
    };
    let is_limited = airway.early.start > airway.open.start || airway.early.end < airway.open.end;
    let [from_above_kg, from_below_kg] = match is_limited {
        true => [from_outside_kg(&typical.descents_kg), from_outside_kg(&typical.climbs_kg)],
        false => [f32::NEG_INFINITY; 2],
    };
    let (top, infinite) = (costs_kg.len() - 1, f32::INFINITY);
    let (mut below_kg, mut above_kg, mut above_by_choice_kg) = (infinite, infinite, infinite);
    // The two sweeps share a loop, so that the processor can overlap them.
    for (up, down) in (0..=top).map(|level| (level, top - level)) {
        if up == airway.open.end {
            below_kg = below_kg.max(from_above_kg);
        }
        if down + 1 == airway.open.start {
            above_kg = above_kg.max(from_below_kg);
        }
        let downwards_kg =
            if (edge_kg[up] == infinite) & (up < leavable) { below_kg } else { infinite };
        costs_kg[up] = lesser(costs_kg[up], downwards_kg - typical.descents_kg[up]);
        below_kg = lesser(below_kg, after_kg[up] + typical.descents_kg[up]);

        let upwards_kg = if down < chosen[0] { above_by_choice_kg } else { infinite };
        let upwards_kg =
            if (edge_kg[down] == infinite) & (down < leavable) { above_kg } else { upwards_kg };
        costs_kg[down] = lesser(costs_kg[down], upwards_kg - typical.climbs_kg[down]);
        above_kg = lesser(above_kg, after_kg[down] + typical.climbs_kg[down]);
        let entered_kg =
            if down < chosen[1] { after_kg[down] + typical.climbs_kg[down] } else { infinite };
        above_by_choice_kg = lesser(above_by_choice_kg, entered_kg);
    }
}
