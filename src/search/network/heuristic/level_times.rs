//! The minimum time at a level, in the weaker form that the heuristic keeps.
//!
//! The way to the destination is divided into bands of straight distance. After a step, a flight
//! has to cross a few of them before it may step again, and the number still to cross is its *wait*.

use super::typical_ends::{LENGTH_SPREAD, TypicalEnds};

use crate::search::network::climb_descent::{CLIMB, DESCENT};

use crate::search::network::level_time::{CHOSEN_CHANGE_S, FORCED_CHANGE_S};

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

    /// How much of a wait a leg takes off, given the straight distances to go from its two ends.
    pub fn bands_crossed(&self, [from_m, to_m]: [f64; 2], length_m: f64) -> usize {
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
