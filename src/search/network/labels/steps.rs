//! The changes of level that a label may make at a waypoint, as a pilot would fly them.

use super::label::{HeldLevel, Label};
use crate::search::network::estimator::Estimator;
use crate::search::network::level_time::{CHOSEN_CHANGE_S, FORCED_CHANGE_S, LevelTime};
use crate::search::network::profile::LevelChange;
use crate::search::network::rules::blocked::Blocked;

/// The solver can shorten a step by this share at almost no cost, to leave more time at a level.
const STEP_HASTE: f64 = 0.08;

impl Estimator<'_, '_> {
    /// The time at a label's level, if it steps away from it here.
    pub(super) fn time_before_step(&self, label: &Label, is_forced: bool) -> LevelTime {
        let forced_s = self.least_s(FORCED_CHANGE_S);
        LevelTime {
            level: label.level,
            adjoins: [label.held.step.is_none(), false],
            held_s: label.time_s - label.held.since_s,
            least_s: if is_forced {
                forced_s.max(label.held.least_s)
            } else {
                label.held.least_before_choice_s(forced_s)
            },
        }
    }

    /// How long the heuristic may take it that a label cannot step.
    pub(super) fn wait(&self, label: &Label) -> usize {
        let time = self.time_before_step(label, true);
        self.to_go.limits.wait(label.level, time.least_s - time.held_s)
    }

    /// The label after a step to `level` at the start of an edge. `labels` holds those before it.
    pub(super) fn step_to(
        &mut self,
        label: &Label,
        onward: usize,
        level: usize,
        [is_forced, is_early]: [bool; 2],
        labels: &[Label],
    ) -> Result<Label, Blocked> {
        let altitudes_m = [label.level, level].map(|level| self.problem.levels[level].altitude_m);
        self.rules
            .allows_step_to(onward, altitudes_m[1])
            .then_some(())
            .ok_or(Blocked::LevelRule)?;
        let edge = label.parent.filter(|_| is_early).map_or(onward, |(_, before)| before as usize);
        let step = self
            .step(edge, [label.level, level], is_early, [label.mass_kg, label.time_s])
            .ok_or(Blocked::TooHeavy)?;
        let (whole, mut time) = (step.whole, self.time_before_step(label, is_forced));
        let replaced = step.replaced.over(whole.z);
        if is_early {
            time.held_s -= (1.0 - STEP_HASTE) * replaced.y;
            self.has_room_behind(label, altitudes_m, whole.z, labels)
                .then_some(())
                .ok_or(Blocked::TooShort)?;
        }
        let mut stepped = Label { level, cost_kg: label.cost_kg + step.correction_kg, ..*label };
        self.stretch(&mut stepped, &time)?;
        self.pay(&mut stepped, &(whole - replaced));
        let end_m = label.distance_m + if is_early { 0.0 } else { whole.z };
        let (since_s, mass_kg) = match is_early {
            true => (stepped.time_s, stepped.mass_kg),
            false => (label.time_s + (1.0 - STEP_HASTE) * whole.y, label.mass_kg - whole.x),
        };
        stepped.held = HeldLevel {
            step: Some(LevelChange {
                altitudes_m,
                distances_m: [end_m - whole.z, end_m],
                is_early,
            }),
            since_s,
            mass_kg,
            least_s: if is_forced { self.least_s(FORCED_CHANGE_S) } else { CHOSEN_CHANGE_S },
            least_before_s: time.least_s,
        };
        Ok(stepped)
    }

    /// Whether the legs just flown allow a step of this length that ends at the label's node.
    fn has_room_behind(
        &self,
        label: &Label,
        altitudes_m: [f64; 2],
        length_m: f64,
        labels: &[Label],
    ) -> bool {
        let (mut at, from_m) = (label, label.distance_m - LevelChange::LENGTH_MARGIN * length_m);
        while let Some((parent, edge)) = at.parent.filter(|_| at.distance_m > from_m) {
            at = &labels[parent as usize];
            if !self.rules.is_clear(edge as usize, from_m - at.distance_m, altitudes_m) {
                return false;
            }
        }
        true
    }
}
