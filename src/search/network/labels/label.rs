//! A label: one way of reaching a node at a level, with all that later legs depend on.

use crate::search::network::cruise_rate::FuelTimeDistance;
use crate::search::network::edge_costs::ZoneState;
use crate::search::network::level_time::{CHOSEN_CHANGE_S, FORCED_CHANGE_S};
use crate::search::network::profile::LevelChange;
use crate::search::network::rules::blocked::LengthLimits;
use crate::search::network::turns::Inbound;

/// A label counts as cruising at its level from the point where it was cleared to it, and pays
/// there what the climb or the step takes beyond that. The descent is paid for at the destination.
#[derive(Clone, Copy, Default)]
pub struct Label {
    pub node: usize,
    pub level: usize,
    /// The index of the label before, and the edge from it.
    pub parent: Option<(u32, u32)>,
    pub cost_kg: f64,
    /// The part of the cost that is not real and only discourages awkward manoeuvres, as a distance.
    pub penalty_m: f64,
    pub mass_kg: f64,
    pub time_s: f64,
    pub distance_m: f64,
    /// What the last edge took, and its `delay_kg`.
    pub last_leg: (FuelTimeDistance, f64),
    pub inbound: Inbound,
    pub held: HeldLevel,
    /// How much of the time counted as cruise is already the descent, which does not hold the level.
    pub descended_s: f64,
    pub lengths: LengthLimits,
    /// How much sooner the climb could end, before a rule that relies on it would be broken.
    pub climb_to_spare_m: f64,
    pub zones: ZoneState,
    /// The greatest ratio so far of the mass to the most at which the level can be held.
    pub ceiling_share: f64,
    /// Whether a level has been stretched to its minimum time.
    pub is_stretched: bool,
    /// Whether the level may turn out too short for the rest of the route, however it is stretched.
    pub is_short_of_time: bool,
    /// See [`Estimator::mismatch_kg`](crate::search::network::estimator::Estimator::mismatch_kg).
    pub mismatch_kg: f64,
    /// A hash of the route and the levels so far.
    pub hash: u64,
}

/// How and when a label reached its level.
#[derive(Clone, Copy, Default)]
pub struct HeldLevel {
    /// `None` for the first level, which is reached by the climb.
    pub step: Option<LevelChange>,
    pub since_s: f64,
    pub mass_kg: f64,
    /// How long this level, and the level before it, must be held because of the step.
    pub least_s: f64,
    pub least_before_s: f64,
}

impl HeldLevel {
    /// How long the level must be held before a step that no rule forces. A level that the flight
    /// was forced down to may be left as soon as a forced step may.
    pub fn least_before_choice_s(&self, forced_s: f64) -> f64 {
        let is_down = self.step.is_some_and(|step| step.is_down());
        self.least_s.max(if is_down { forced_s } else { CHOSEN_CHANGE_S })
    }
}

impl Label {
    /// How much longer the level must be held: before the descent, and before a chosen step.
    pub fn waits_s(&self) -> [f64; 2] {
        let least_s = [
            self.held.least_s + self.descended_s,
            self.held.least_before_choice_s(FORCED_CHANGE_S),
        ];
        least_s.map(|least_s| (self.held.since_s + least_s - self.time_s).max(0.0))
    }
}

/// A way to make a label from another. The queue holds these, since most are never carried out.
#[derive(Clone, Copy)]
pub struct Move {
    pub parent: u32,
    pub edge: u32,
    pub level: u8,
    pub kind: MoveKind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum MoveKind {
    /// Makes the label at the origin for a level.
    TakeOff,
    /// Flies an edge at the parent's level.
    Cruise,
    /// Steps to another level and flies an edge. An early step ends at the edge's start.
    Step { is_forced: bool, is_early: bool },
}
