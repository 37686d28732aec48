//! The minimum time at a level, and the least that it costs to stretch a level that is too short.
//!
//! The solver can make room at a level by cruising slowly and by climbing and descending steeply.
//! The cost of that is bounded by Lagrangian relaxation: the rule is dropped, and each second at the
//! level earns a reward instead. Any reward gives a lower bound, and a few are tried.
//!
//! A level that needs more than the highest reward is not used. Its speeds would be near their
//! limits, and a longer route would make the room for about the same cost.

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
pub const REWARDS: [f64; 5] = [0.06, 0.14, 0.25, 0.4, 0.6];
/// Nor is a level stretched by more than this share of its own time and of the time of the climb or
/// the descent next to it.
const MOST_STRETCH: f64 = 0.08;

/// A level that is held for less than its minimum time, or may be.
#[derive(Clone, Copy)]
pub struct LevelTime {
    pub level: usize,
    /// Whether the level follows the first climb, and whether the final descent follows it.
    pub adjoins: [bool; 2],
    pub held_s: f64,
    pub least_s: f64,
}

/// A cache of [`ClimbDescentTable::savings_with_rewards_kg`]: by end, by level, and by whether that
/// is the flight's only one.
#[derive(Default)]
pub struct StretchCosts(FxHashMap<(usize, usize, bool), [[f64; 2]; REWARDS.len()]>);

impl LevelTime {
    pub fn short_s(&self) -> f64 {
        if self.least_s > 0.0 { self.least_s + LEVEL_TIME_MARGIN_S - self.held_s } else { 0.0 }
    }

    pub fn is_long_enough(&self) -> bool {
        self.short_s() <= 0.0
    }

    fn most_stretch_s(&self, ends: &ClimbDescentTable) -> f64 {
        let end_s = |end: usize| {
            let profile = self.adjoins[end].then(|| ends.profile(end, self.level)).flatten();
            profile.map_or(0.0, |profile| profile.whole.y)
        };
        MOST_STRETCH * (self.held_s.max(0.0) + end_s(CLIMB) + end_s(DESCENT))
    }

    /// How much time the level lacks even when it is stretched.
    pub fn beyond_stretch_s(&self, ends: &ClimbDescentTable) -> f64 {
        (self.short_s() - self.most_stretch_s(ends)).max(0.0)
    }

    pub fn can_be_stretched(&self, ends: &ClimbDescentTable) -> bool {
        self.is_long_enough() || self.beyond_stretch_s(ends) == 0.0
    }
}

impl StretchCosts {
    /// The best of the bounds that the rewards give; `None` if the level would be stretched too far.
    pub fn least_kg(&mut self, ends: &ClimbDescentTable, time: &LevelTime) -> Option<f64> {
        if time.is_long_enough() || !time.can_be_stretched(ends) {
            return time.is_long_enough().then_some(0.0);
        }
        let (rewards_kg_s, is_only) =
            (REWARDS.map(|share| share * ends.prices.cruise_kg_s), time.adjoins == [true; 2]);
        let by_end = [CLIMB, DESCENT].map(|end| {
            let level_s = if is_only { ONLY_LEVEL_S } else { FORCED_CHANGE_S }.min(time.least_s);
            let find = || ends.savings_with_rewards_kg(end, time.level, level_s, rewards_kg_s);
            time.adjoins[end]
                .then(|| *self.0.entry((end, time.level, is_only)).or_insert_with(find))
        });
        let bounds_kg: [f64; REWARDS.len()] = std::array::from_fn(|reward| {
            let savings = by_end.iter().flatten().map(|savings| savings[reward]);
            let in_the_middle = || ends.cruise_saving_kg_s(time.level, rewards_kg_s[reward]);
            let cheaper_kg_s = savings
                .clone()
                .next_back()
                .map_or_else(in_the_middle, |[_, cruise_kg_s]| cruise_kg_s);
            rewards_kg_s[reward] * (time.short_s() + time.held_s)
                - cheaper_kg_s * time.held_s
                - savings.map(|[end_kg, _]| end_kg).sum::<f64>()
        });
        let best_kg = bounds_kg.into_iter().fold(0.0, f64::max);
        (bounds_kg[REWARDS.len() - 1] < best_kg || best_kg == 0.0).then_some(best_kg)
    }
}
