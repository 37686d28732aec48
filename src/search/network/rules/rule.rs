//! What a rule of a leg must answer, and what it is told.

use super::blocked::{Blocked, LengthLimits};
use super::planned_leg::PlannedLeg;
use crate::earth::atmosphere::Level;
use crate::search::network::graph::Graph;
use crate::trajectory::filed::{
    CheckedTrajectory, FlightConditions, Phase, RouteWithLevels, TimeStep,
};

/// A rule needs only the first two methods. The others spare the search hopeless candidates.
pub trait LegRule {
    /// Steers the search: may this leg be flown at its level and estimated times? A leg that is
    /// allowed only in the descent, or only before it, does not fail: it limits how long the
    /// whole route may be, through `lengths`. A rule that does not care can ignore those.
    fn check_leg(
        &self,
        context: &RuleContext,
        leg: &PlannedLeg,
        lengths: &mut LengthLimits,
    ) -> Result<(), Blocked>;

    /// Tests the rule again on a solved trajectory, which is discarded if it fails.
    fn check_flown(&self, context: &RuleContext, steps: &[FlownStep]) -> Result<(), Blocked>;

    /// Whether a step to this altitude is worth trying at the start of an edge.
    fn allows_step_to(&self, _: &RuleContext, _edge: usize, _altitude_m: f64) -> bool {
        true
    }

    /// Whether a step between two altitudes may be flown on an edge, from `from_m` along it onward.
    fn is_clear(&self, _: &RuleContext, _edge: usize, _from_m: f64, _between_m: [f64; 2]) -> bool {
        true
    }

    /// Tells the A* heuristic of levels at which an edge is certain to be closed.
    fn close_levels(&self, _: &RuleContext, _edge: usize, _: &mut OpenLevels) {}

    /// Whether a leg may be open at one time and closed at another. The search then keeps routes
    /// apart that reach a point at different times, which is slower.
    fn depends_on_time(&self, _: &RuleContext) -> bool {
        true
    }

    /// The reason to give for an edge of the shortest route if `close_levels` leaves no route.
    fn why_closed(&self, _: &RuleContext, _edge: usize) -> Option<Blocked> {
        None
    }
}

/// What had to be given up before any route could be flown. Each gives up more than the one before.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum RuleRelaxation {
    None,
    /// The semicircular rule goes by the direction of the whole flight, and not of each leg.
    LegDirections,
    /// In addition, a level that was not chosen for its cost need be held for only a moment.
    Holding,
    /// In addition, the semicircular rule is not kept at all.
    LevelRule,
}

pub struct RuleContext<'a> {
    pub flight: &'a FlightConditions<'a>,
    pub graph: &'a Graph,
    pub levels: &'a [Level],
    /// Those of the levels that the search considers.
    pub usable_levels: LevelSet,
    /// The duration of the flight along the great circle.
    pub typical_duration_s: f64,
    pub relaxation: RuleRelaxation,
    /// How often the search was repeated because its candidates failed when they were solved.
    /// The rules widen their safety margins with each retry.
    pub retries: usize,
    /// Whether the search is for the lower bound. A rule must then allow every leg that might pass
    /// when it is solved, and so has no safety margin but a margin the other way.
    pub is_for_bound: bool,
    /// The factor by which the solver will stretch the estimated times to meet the arrival window.
    pub time_scale: f64,
}

impl RuleContext<'_> {
    pub const MAX_RETRIES: usize = 3;

    /// Whether the usual minimum times at a level apply.
    pub fn holds_levels(&self) -> bool {
        self.relaxation < RuleRelaxation::Holding
    }

    /// The share by which a climb or a descent is taken to differ in length from its estimate, in
    /// the direction that makes a rule harder to keep.
    pub fn profile_margin(&self) -> f64 {
        if self.is_for_bound { -0.01 } else { 0.02 * ((1 + self.retries) as f64).powi(2) }
    }
}

/// Some of a problem's levels, by their indices.
#[derive(Clone, Copy, PartialEq)]
pub struct LevelSet(u64);

impl LevelSet {
    /// There are fewer cruising levels than this below the highest altitude that is modelled.
    pub const CAPACITY: usize = 64;
    pub const ALL: Self = Self(u64::MAX);

    pub fn contains(self, level: usize) -> bool {
        self.0 >> level & 1 == 1
    }

    pub fn remove(&mut self, level: usize) {
        self.0 &= !(1 << level);
    }

    pub fn complement(self) -> Self {
        Self(!self.0)
    }

    pub fn is_empty_below(self, level: usize) -> bool {
        self.0.trailing_zeros() as usize >= level
    }
}

/// The levels to which a flight on an edge may be cleared. Near an airport it may be below its level.
pub struct OpenLevels<'a> {
    pub levels: &'a [Level],
    /// Unless its level is lower, the flight is somewhere on the leg at least as high as the first,
    /// and everywhere at least as high as the second.
    pub least_peak_m: f64,
    pub least_altitude_m: &'a dyn Fn() -> f64,
    pub open: LevelSet,
}

impl OpenLevels<'_> {
    /// Closes each level whose altitude `is_closed` accepts.
    pub fn close(&mut self, is_closed: impl Fn(f64) -> bool) {
        let closed = self
            .levels
            .iter()
            .enumerate()
            .map(|(index, level)| u64::from(is_closed(level.altitude_m)) << index);
        self.open.0 &= !closed.fold(0, |all, one| all | one);
    }

    pub fn keep_only(&mut self, levels: LevelSet) {
        self.open.0 &= levels.0;
    }

    /// The levels that a flight on this leg need not have reached yet, or may have left already.
    pub fn or_not_cruised(&self, levels: LevelSet) -> LevelSet {
        let cruised = self.levels.partition_point(|level| level.altitude_m < self.least_peak_m);
        LevelSet(levels.0 | u64::MAX << cruised)
    }
}

/// A time step of a solved trajectory, with the edge that it is on and the level filed for that.
pub struct FlownStep<'a> {
    pub time_step: &'a TimeStep,
    pub edge: usize,
    pub level: Level,
}

pub fn flown_steps<'a>(
    edges: &[usize],
    route: &RouteWithLevels,
    trajectory: &'a CheckedTrajectory,
) -> Vec<FlownStep<'a>> {
    let locate = |time_step: &'a TimeStep| {
        let middle_m = time_step.ends[0].distance_m.midpoint(time_step.ends[1].distance_m);
        let point = trajectory.abeam_m.partition_point(|&abeam_m| abeam_m < middle_m);
        let edge = edges[point.clamp(1, edges.len()) - 1];
        FlownStep { time_step, edge, level: route.level_before(point) }
    };
    trajectory.time_steps.iter().map(locate).collect()
}

impl FlownStep<'_> {
    /// Whether the step climbs to, cruises at or descends from its filed level. That leaves out
    /// changes of level, and the short cruise after one that ends a little before its point.
    pub fn follows_filed_level(&self) -> bool {
        match self.time_step.phase {
            Phase::Cruise => self.time_step.ends[0].altitude_m == self.level.altitude_m,
            phase => phase != Phase::Step,
        }
    }
}
