//! An airway may be flown only between its lowest and its highest level.

use super::blocked::{Blocked, LengthLimits};
use super::planned_leg::PlannedLeg;
use super::rule::{FlownStep, LegRule, OpenLevels, RuleContext};
use crate::search::network::graph::{ALTITUDE_TOLERANCE_M, Graph};
use crate::trajectory::filed::Phase;

/// The search's penalty, in metres of cruise, for a step that is partly outside an airway's levels.
pub const STEP_OUTSIDE_AIRWAY_M: f64 = 300_000.0;

pub struct AirwayLevels;

impl LegRule for AirwayLevels {
    fn check_leg(
        &self,
        context: &RuleContext,
        leg: &PlannedLeg,
        lengths: &mut LengthLimits,
    ) -> Result<(), Blocked> {
        let [floor_m, top_m] = context.graph.edge(leg.edge).altitudes_m;
        let why = Blocked::AirwayLevels(leg.edge);
        if leg.altitude_m < floor_m - ALTITUDE_TOLERANCE_M {
            return Err(why);
        }
        if leg.altitude_m > top_m + ALTITUDE_TOLERANCE_M {
            let most_m = leg.longest_route_below_m(top_m, context.profile_margin());
            lengths.require_at_most(most_m, why);
        }
        Ok(())
    }

    /// A change of level may leave the airway's levels; [`edges_left_in_steps`] reports that.
    fn check_flown(&self, context: &RuleContext, steps: &[FlownStep]) -> Result<(), Blocked> {
        for step in steps.iter().filter(|step| step.follows_filed_level()) {
            let [floor_m, top_m] = context.graph.edge(step.edge).altitudes_m;
            if step.level.altitude_m < floor_m - ALTITUDE_TOLERANCE_M
                || step.time_step.ends.iter().any(|at| at.altitude_m > top_m + ALTITUDE_TOLERANCE_M)
            {
                return Err(Blocked::AirwayLevels(step.edge));
            }
        }
        Ok(())
    }

    fn is_clear(&self, context: &RuleContext, edge: usize, _: f64, between_m: [f64; 2]) -> bool {
        between_m.iter().all(|&altitude_m| context.graph.edge(edge).is_open_at(altitude_m))
    }

    fn close_levels(&self, context: &RuleContext, edge: usize, open: &mut OpenLevels) {
        let [floor_m, top_m] = context.graph.edge(edge).altitudes_m;
        let top_m = if open.least_peak_m <= top_m { f64::INFINITY } else { top_m };
        let open_m = floor_m - ALTITUDE_TOLERANCE_M..=top_m + ALTITUDE_TOLERANCE_M;
        if floor_m.is_finite() || top_m.is_finite() {
            open.close(|altitude_m| !open_m.contains(&altitude_m));
        }
    }

    fn depends_on_time(&self, _: &RuleContext) -> bool {
        false
    }

    fn why_closed(&self, context: &RuleContext, edge: usize) -> Option<Blocked> {
        let airway = context.graph.edge(edge);
        let is_open = context.levels.iter().any(|level| airway.is_open_at(level.altitude_m));
        (!is_open).then_some(Blocked::AirwayLevels(edge))
    }
}

/// The edges on which a change of level is partly outside the airway's levels.
pub fn edges_left_in_steps(graph: &Graph, steps: &[FlownStep]) -> Vec<usize> {
    let leaves = |FlownStep { time_step, edge, .. }: &&FlownStep| {
        time_step.phase == Phase::Step
            && !time_step.ends.iter().all(|end| graph.edge(*edge).is_open_at(end.altitude_m))
    };
    let mut edges: Vec<_> = steps.iter().filter(leaves).map(|step| step.edge).collect();
    edges.dedup();
    edges
}
