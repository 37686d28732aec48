//! The rules that say whether a leg may be flown at a level and a time.
//!
//! To add a rule:
//! 1. implement [`LegRule`] in a new file of this folder;
//! 2. declare that file below;
//! 3. list the rule, with its data, in `leg_rules`, in `planner/solve/rules_and_costs.rs`.
//!
//! The rule refuses a leg with [`Blocked::Rule`], which carries what the user is told if no route
//! is left. `SouthOf` in `network/tests.rs` is a short example.

pub mod airway_levels;
mod avoided_areas;
pub mod blocked;
pub mod planned_leg;
pub mod rule;
mod semicircular;

use airway_levels::AirwayLevels;
use avoided_areas::AvoidedAreas;
use blocked::{Blocked, LengthLimits};
use planned_leg::PlannedLeg;
use rule::{FlownStep, LegRule, OpenLevels, RuleContext};
use semicircular::Semicircular;

use crate::airspace::LevelRule;

/// The list of the rules, in the order in which they are asked. It is a macro so that the built-in
/// rules are called directly in the search's inner loop.
macro_rules! for_each_rule {
    ($rules:ident, |$rule:ident| $ask:expr) => {
        let $rule = &AirwayLevels;
        $ask;
        let $rule = &$rules.semicircular;
        $ask;
        let $rule = &$rules.avoided_areas;
        $ask;
        for $rule in $rules.extra {
            $ask;
        }
    };
}

/// All the rules of one search. Each method asks every rule the [`LegRule`] method of its name.
pub struct LegRules<'a> {
    pub context: RuleContext<'a>,
    semicircular: Semicircular<'a>,
    avoided_areas: AvoidedAreas<'a>,
    extra: &'a [Box<dyn LegRule + 'a>],
}

impl<'a> LegRules<'a> {
    pub fn new(
        context: RuleContext<'a>,
        level_rule: &'a LevelRule,
        extra: &'a [Box<dyn LegRule + 'a>],
    ) -> Self {
        let semicircular = Semicircular::new(level_rule, &context);
        let avoided_areas = AvoidedAreas::new(context.flight.areas);
        Self { context, semicircular, avoided_areas, extra }
    }

    pub fn check_leg(&self, leg: &PlannedLeg, lengths: &mut LengthLimits) -> Result<(), Blocked> {
        for_each_rule!(self, |rule| rule.check_leg(&self.context, leg, lengths)?);
        lengths.check(leg.route_lengths_m)
    }

    pub fn check_flown(&self, steps: &[FlownStep]) -> Result<(), Blocked> {
        for_each_rule!(self, |rule| rule.check_flown(&self.context, steps)?);
        Ok(())
    }

    pub fn allows_step_to(&self, edge: usize, altitude_m: f64) -> bool {
        let mut allows = true;
        for_each_rule!(self, |rule| allows &= rule.allows_step_to(&self.context, edge, altitude_m));
        allows
    }

    pub fn is_clear(&self, edge: usize, from_m: f64, altitudes_m: [f64; 2]) -> bool {
        let (context, mut clear) = (&self.context, true);
        for_each_rule!(self, |rule| clear &= rule.is_clear(context, edge, from_m, altitudes_m));
        clear
    }

    pub fn close_levels(&self, edge: usize, open: &mut OpenLevels) {
        for_each_rule!(self, |rule| rule.close_levels(&self.context, edge, open));
    }

    pub fn depend_on_time(&self) -> bool {
        let mut depends = false;
        for_each_rule!(self, |rule| depends |= rule.depends_on_time(&self.context));
        depends
    }

    /// Of several reasons, the later rule's is given, as it is the more specific.
    pub fn why_closed(&self, edge: usize) -> Option<Blocked> {
        let mut why = None;
        for_each_rule!(self, |rule| why = rule.why_closed(&self.context, edge).or(why));
        why
    }
}
