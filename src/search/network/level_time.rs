//! The minimum time at a level, and the least that it costs to stretch a level that is too short.
//!
//! The solver can make room at a level by cruising slowly and by climbing and descending steeply.
//! The cost of that is bounded by Lagrangian relaxation: the rule is dropped, and each second at the
//! level earns a reward instead. Any reward gives a lower bound, and a few are tried.

use rustc_hash::FxHashMap;

use super::climb_descent::{CLIMB, ClimbDescentTable, DESCENT};
use crate::earth::units::MINUTE_S;
use crate::trajectory::filed::LEVEL_TIME_MARGIN_S;

/// The least time at a level: if it is the flight's only one, on either side of a step that a rule
/// or a limit forces, and on either side of any other step.
pub const ONLY_LEVEL_S: f64 = 5.0 * MINUTE_S;
pub const FORCED_CHANGE_S: f64 = 10.0 * MINUTE_S;
pub const CHOSEN_CHANGE_S: f64 = 20.0 * MINUTE_S;
/// The least time at a level once the usual times have been given up.
pub const BRIEFEST_LEVEL_S: f64 = 20.0;
/// The rewards, as shares of what a second of cruise costs. They are all below one, so that no
/// route is made cheaper by being made longer.
pub const REWARDS: [f64; 6] = [0.06, 0.14, 0.25, 0.38, 0.55, 0.75];
/// No change of speed stretches a level by more than this share of its own time and of the time of
/// the climb or the descent next to it.
const MOST_STRETCH: f64 = 0.3;

/// A level that is held for less than its minimum time, or may be.
#[derive(Clone, Copy)]
pub struct LevelTime {
    pub level: usize,
    /// Whether the level follows the first climb, and whether the final descent follows it.
    pub adjoins: [bool; 2],
    pub held_s: f64,
    pub least_s: f64,
}

pub struct Stretch {
    pub cost_kg: f64,
    /// Whether it takes speeds so near their limits that the solver may find none.
    pub is_extreme: bool,
}

/// A cache of [`ClimbDescentTable::savings_with_reward_kg`], by end, level and reward.
#[derive(Default)]
pub struct StretchCosts(FxHashMap<[usize; 3], [f64; 2]>);

impl LevelTime {
    fn short_s(&self) -> f64 {
        if self.least_s > 0.0 { self.least_s + LEVEL_TIME_MARGIN_S - self.held_s } else { 0.0 }
    }

    pub fn is_long_enough(&self) -> bool {
        self.short_s() <= 0.0
    }

    pub fn most_stretch_s(&self, ends: &ClimbDescentTable) -> f64 {
        let end_s = |end: usize| {
            let profile = self.adjoins[end].then(|| ends.profile(end, self.level)).flatten();
            profile.map_or(0.0, |profile| profile.whole.y)
        };
        MOST_STRETCH * (self.held_s.max(0.0) + end_s(CLIMB) + end_s(DESCENT))
    }

    pub fn can_be_stretched(&self, ends: &ClimbDescentTable) -> bool {
        self.is_long_enough() || self.short_s() <= self.most_stretch_s(ends)
    }
}

impl StretchCosts {
    /// The best of the bounds that the rewards give.
    pub fn least(&mut self, ends: &ClimbDescentTable, time: &LevelTime) -> Stretch {
        let mut best = Stretch { cost_kg: 0.0, is_extreme: false };
        for reward in (0..REWARDS.len()).filter(|_| !time.is_long_enough()) {
            // The bound is concave in the reward, so the first fall ends the search.
            let cost_kg = self.bound_kg(ends, time, reward);
            if cost_kg <= best.cost_kg {
                break;
            }
            best = Stretch { cost_kg, is_extreme: reward + 1 == REWARDS.len() };
        }
        best
    }

    /// A weaker bound from one reward alone, which is quicker to find.
    pub fn rough_kg(&mut self, ends: &ClimbDescentTable, time: &LevelTime) -> f64 {
        if time.is_long_enough() {
            0.0
        } else {
            self.bound_kg(ends, time, REWARDS.len() / 2).max(0.0)
        }
    }

    fn bound_kg(&mut self, ends: &ClimbDescentTable, time: &LevelTime, reward: usize) -> f64 {
        let reward_kg_s = REWARDS[reward] * ends.prices.cruise_kg_s;
        let mut savings = |end: usize| {
            let find = || ends.savings_with_reward_kg(end, time.level, reward_kg_s);
            *self.0.entry([end, time.level, reward]).or_insert_with(find)
        };
        // The aircraft is lightest before the descent, and so can slow down most cheaply there.
        let is_first_of_several = time.adjoins == [true, false];
        let [_, cheaper_kg_s] = savings(if is_first_of_several { CLIMB } else { DESCENT });
        let ends_kg: f64 = [CLIMB, DESCENT]
            .into_iter()
            .filter(|&end| time.adjoins[end])
            .map(|end| savings(end)[0].max(0.0))
            .sum();
        reward_kg_s * (time.short_s() + time.held_s) - cheaper_kg_s * time.held_s - ends_kg
    }
}
