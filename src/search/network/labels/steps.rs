//! The changes of level that a label may make at a point, as a pilot would fly them.

use super::legs::Leg;
use super::standing::Standing;
use super::{Held, Label, Labels};
use crate::earth::units::{FOOT_M, MINUTE_S};
use crate::search::network::pace::{cruising, step};
use crate::search::network::rates::Rate;
use crate::search::network::restrictions::{Blocked, Relaxation, Step};
use crate::search::network::surroundings::Air;
use crate::trajectory::filed::Ends;

/// How long a level is held: a flight's only one, one on either side of a change that a rule or a
/// limit forces, and one on either side of any other.
pub const ONLY_LEVEL_S: f64 = 5.0 * MINUTE_S;
pub const FORCED_CHANGE_S: f64 = 10.0 * MINUTE_S;
pub const CHOSEN_CHANGE_S: f64 = 20.0 * MINUTE_S;
const BRIEFEST_LEVEL_S: f64 = 20.0;
/// A step is tried to the levels this near to the present one or to the best, and unless it is forced,
/// only where a metre then costs less than this many times as much.
const NEAR_LEVELS: usize = 4;
const WORTH_A_STEP: f64 = 1.015;
const SLOWEST_M_S: f64 = 100.0;
const LOWER_LEVELS_TRIED: usize = 2;
/// In a network of real size, a step down of more than the first is made only where it saves the second.
const DIVE_M: (f64, f64) = (3100.0 * FOOT_M, 100_000.0);

/// A label at a point where it may leave its level.
struct Leaving<'a> {
    label: &'a Label,
    leg: &'a Leg,
    old: (Rate, Air),
    /// Why it cannot stay.
    forced_by: Option<Blocked>,
    /// For the level that is left, and for the new one.
    least_s: [f64; 2],
}

impl Labels<'_, '_> {
    pub(super) fn least_s(&self, usual_s: f64) -> f64 {
        match self.estimator.problem.mission.ends {
            Ends::Airborne { .. } => 0.0,
            _ if self.estimator.restrictions.relaxation >= Relaxation::Holding => BRIEFEST_LEVEL_S,
            _ => usual_s,
        }
    }

    /// The search asks for a little more, so that the solver has room.
    pub(super) fn is_long_enough(&self, held_s: f64, least_s: f64) -> bool {
        held_s
            >= least_s
                + if least_s > 0.0 {
                    10.0 + 45.0 * self.estimator.restrictions.caution as f64
                } else {
                    0.0
                }
    }

    pub(super) fn step(&mut self, label: &Label, leg: &Leg, forced_by: Option<Blocked>) {
        let least_s = match forced_by {
            Some(_) => [self.least_s(FORCED_CHANGE_S); 2],
            // A level that it was forced down to is left as soon as may be.
            None if label.held.step.is_some_and(|step| step.is_down()) => {
                [self.least_s(FORCED_CHANGE_S), CHOSEN_CHANGE_S]
            }
            None => [CHOSEN_CHANGE_S; 2],
        };
        let least_s = [least_s[0].max(label.held.least_s), least_s[1]];
        if label.came.is_none()
            || !self.is_long_enough(label.time_s - label.held.since_s, least_s[0])
        {
            return;
        }
        let Some(old) = self.rate(label, label.level, leg, 0.9) else { return };
        let (levels, edge) = (self.estimator.problem.levels, self.estimator.graph.edges[leg.edge]);
        let leaving = Leaving { label, leg, old, forced_by, least_s };
        let mut open = (0..levels.len()).filter(|&level| edge.is_open_at(levels[level].altitude_m));
        let Some(lowest) = open.next() else { return };
        let highest = open.next_back().unwrap_or(lowest);

        let good =
            self.estimator.to_go.at(label.node).map_or(0, |onward| onward.level).min(highest);
        let is_near = |&level: &usize| {
            forced_by.is_some() || level <= label.level + NEAR_LEVELS || level + NEAR_LEVELS >= good
        };
        // As if the climb were free.
        let at_best = Standing {
            cost_kg: label.cost_kg + self.estimator.to_go.least_edge_kg(leg.edge),
            wait_s: if forced_by.is_some() {
                0.0
            } else {
                (CHOSEN_CHANGE_S - edge.length_m / SLOWEST_M_S).max(0.0)
            },
            left: leg.arc.left,
            hash: 0,
            has_stepped: true,
            ..label.standing()
        };
        for level in (lowest.max(label.level + 1)..=highest).filter(is_near) {
            let is_of_use = self.rank(edge.to, level, &at_best).is_some();
            if is_of_use && self.step_to(&leaving, level).is_none() {
                break;
            }
        }
        let lower = (lowest..label.level.min(highest + 1)).rev().filter(|_| forced_by.is_some());
        lower
            .filter(|&level| self.step_to(&leaving, level) == Some(true))
            .take(LOWER_LEVELS_TRIED)
            .for_each(drop);
    }

    /// Whether the leg can then be flown; `None` if the level cannot be held.
    fn step_to(&mut self, leaving: &Leaving, level: usize) -> Option<bool> {
        let (Leaving { label, leg, old, forced_by, least_s }, problem) =
            (leaving, self.estimator.problem);
        let [from, to] = [label.level, level].map(|level| problem.levels[level]);
        if !self.estimator.restrictions.suits(leg.edge, to.altitude_m) {
            return Some(false);
        }
        let (rate, air) = self.rate(label, level, leg, 0.99)?;
        let [old_kg_m, new_kg_m] =
            [&old.0, &rate].map(|rate| self.estimator.prices.per_m(rate, label.mass_kg));
        let is_worth_it = forced_by.is_some() || new_kg_m < WORTH_A_STEP * old_kg_m;
        let Some(whole) = is_worth_it
            .then(|| {
                step(problem.mission, label.mass_kg, [(from, &old.0, &old.1), (to, &rate, &air)])
            })
            .flatten()
        else {
            return Some(false);
        };

        // What closes the leg from its start must be cleared by then.
        let altitudes_m = [from.altitude_m, to.altitude_m];
        let may_be_early = matches!(forced_by, Some(Blocked::AirwayLevels(_) | Blocked::Area(_)))
            && self.is_long_enough(label.time_s - label.held.since_s - whole.y, least_s[0])
            && self.has_room_behind(label, altitudes_m, whole.z);
        let mut is_flown = false;
        for is_early in [false, true].into_iter().filter(|&is_early| may_be_early || !is_early) {
            let (done, instead) = if is_early { (0.0, &old.0) } else { (1.0, &rate) };
            let end_m = label.distance_m + done * whole.z;
            let step = Some(Step { altitudes_m, distances_m: [end_m - whole.z, end_m], is_early });
            let mut stepped = Label { level, ..**label };
            self.pay(&mut stepped, &(whole - cruising(instead, whole.z)));
            let (since_s, mass_kg) = if is_early {
                (stepped.time_s, stepped.mass_kg)
            } else {
                (label.time_s + whole.y, label.mass_kg - whole.x)
            };
            stepped.held =
                Held { step, since_s, mass_kg, least_s: least_s[1], least_before_s: least_s[0] };
            if from.altitude_m - to.altitude_m > DIVE_M.0 && self.estimator.to_go.is_partial() {
                self.discourage(&mut stepped, &rate, DIVE_M.1);
            }
            is_flown |= self.fly(stepped, leg).is_ok();
        }
        Some(is_flown)
    }

    /// Whether the legs just flown allow a step of this length that ends at the label's point.
    fn has_room_behind(&mut self, label: &Label, altitudes_m: [f64; 2], length_m: f64) -> bool {
        let (mut at, from_m) = (*label, label.distance_m - Step::DOUBT * length_m);
        while let Some((parent, edge)) = at.came.filter(|_| at.distance_m > from_m) {
            at = self.labels[parent];
            if !self.estimator.restrictions.is_clear(edge, from_m - at.distance_m, altitudes_m) {
                return false;
            }
        }
        true
    }
}
