//! The semicircular rule: a leg's direction decides whether it is cruised at odd or at even levels.

use std::cell::OnceCell;

use super::blocked::{Blocked, LengthLimits};
use super::planned_leg::PlannedLeg;
use super::rule::{FlownStep, LegRule, LevelSet, OpenLevels, RuleContext, RuleRelaxation};
use crate::airspace::{LevelRule, Parity};
use crate::earth::GreatCircle;
use crate::trajectory::filed::Phase;

/// A top of climb or of descent may fall this far inside a leg that its level does not suit.
const TOLERATED_CRUISE_M: f64 = 2000.0;

pub struct Semicircular<'a> {
    rule: &'a LevelRule,
    /// The parity of each edge, and last that of the whole flight.
    parities: Vec<OnceCell<Option<Parity>>>,
    odd_levels: LevelSet,
}

impl<'a> Semicircular<'a> {
    pub fn new(rule: &'a LevelRule, RuleContext { graph, levels, .. }: &RuleContext) -> Self {
        let mut odd_levels = LevelSet::ALL;
        let is_even = |&level: &usize| Parity::of(levels[level].altitude_m) == Parity::Even;
        (0..levels.len()).filter(is_even).for_each(|level| odd_levels.remove(level));
        Self { rule, parities: vec![OnceCell::new(); graph.edge_count() + 1], odd_levels }
    }

    fn parity(&self, context: &RuleContext, edge: usize) -> Option<Parity> {
        let RuleContext { flight, graph, .. } = context;
        let find = |arc: GreatCircle| self.rule.parity(&arc, flight.start_unix_s);
        match context.relaxation {
            RuleRelaxation::None => *self.parities[edge].get_or_init(|| find(graph.arc(edge))),
            RuleRelaxation::LevelRule => None,
            _ => *self.parities[graph.edge_count()]
                .get_or_init(|| find(GreatCircle::between(flight.origin, flight.destination))),
        }
    }
}

impl LegRule for Semicircular<'_> {
    fn check_leg(
        &self,
        context: &RuleContext,
        leg: &PlannedLeg,
        lengths: &mut LengthLimits,
    ) -> Result<(), Blocked> {
        if !self.allows_step_to(context, leg.edge, leg.altitude_m) {
            let most_m = leg.longest_route_below_m(leg.altitude_m, context.profile_margin());
            lengths.require_at_most(most_m, Blocked::LevelRule);
        }
        Ok(())
    }

    fn check_flown(&self, context: &RuleContext, steps: &[FlownStep]) -> Result<(), Blocked> {
        let is_wrong = |step: &&FlownStep| {
            step.time_step.phase == Phase::Cruise
                && step.follows_filed_level()
                && !self.allows_step_to(context, step.edge, step.level.altitude_m)
        };
        let ends = steps.iter().filter(is_wrong).map(|step| step.time_step.ends);
        let wrong_m: f64 = ends.map(|[from, to]| to.distance_m - from.distance_m).sum();
        if wrong_m > TOLERATED_CRUISE_M { Err(Blocked::LevelRule) } else { Ok(()) }
    }

    fn allows_step_to(&self, context: &RuleContext, edge: usize, altitude_m: f64) -> bool {
        self.parity(context, edge).is_none_or(|parity| parity == Parity::of(altitude_m))
    }

    fn close_levels(&self, context: &RuleContext, edge: usize, open: &mut OpenLevels) {
        let Some(parity) = self.parity(context, edge) else { return };
        let suited =
            if parity == Parity::Odd { self.odd_levels } else { self.odd_levels.complement() };
        open.keep_only(open.or_not_cruised(suited));
    }

    fn depends_on_time(&self, _: &RuleContext) -> bool {
        false
    }
}
