//! Extends a label along one leg: the turn on to it, its cost, and its rules.

use super::label::{HeldLevel, Label};
use crate::earth::GreatCircle;
use crate::search::cost::TimedLeg;
use crate::search::network::air::TYPICAL_TAS_M_S;
use crate::search::network::climb_descent::{CLIMB, DESCENT};
use crate::search::network::cruise_rate::FuelTimeDistance;
use crate::search::network::estimator::Estimator;
use crate::search::network::graph::DESTINATION;
use crate::search::network::leg_costs::LegStart;
use crate::search::network::level_time::{BRIEFEST_LEVEL_S, LevelTime, ONLY_LEVEL_S};
use crate::search::network::profile::{LevelEntry, VerticalProfile};
use crate::search::network::rules::airway_levels::STEP_OUTSIDE_AIRWAY_M;
use crate::search::network::rules::blocked::Blocked;
use crate::search::network::rules::planned_leg::{FlyByTurn, PlannedLeg};
use crate::search::network::turns::{Inbound, Turn, first_turn_m};
use crate::trajectory::filed::FlightEnds;

/// The penalty for a hard turn, in metres of cruise.
const HARD_TURN_M: f64 = 50_000.0;

/// The mass at which a level can just be held is known to within this share. A search for a plan
/// keeps a few times as far below it, since its take-off mass is not yet settled.
const CEILING_UNCERTAINTY: f64 = 0.001;
pub const MASS_MARGIN: f64 = 0.003;
/// A way on that is worth flying differs in length from the likely one by no more than this share.
const LENGTH_SPREAD: f64 = 0.1;

impl Estimator<'_, '_> {
    /// The least time at a level, which is `usual_s` unless that rule is relaxed or does not apply.
    pub(super) fn least_s(&self, usual_s: f64) -> f64 {
        match self.problem.flight.ends {
            FlightEnds::Airborne { .. } => 0.0,
            _ if self.rules.context.holds_levels() => usual_s,
            _ => BRIEFEST_LEVEL_S,
        }
    }

    /// Whether the descent may begin within this distance of the destination. Further away, a level's
    /// own descent need not be worked out.
    pub(super) fn is_near_descent(&self, to_go_m: f64) -> bool {
        to_go_m < (1.0 + 3.0 * LENGTH_SPREAD) * self.tables.grid.typical.highest[DESCENT].length_m()
    }

    /// Adds fuel and time to a label, with their cost.
    pub(super) fn pay(&self, label: &mut Label, spent: &FuelTimeDistance) {
        label.cost_kg += self.prices().cost_kg(label.mass_kg, spent);
        label.mass_kg -= spent.x;
        label.time_s += spent.y;
    }

    fn penalise(&self, label: &mut Label, distance_m: f64) {
        label.cost_kg += distance_m * self.prices().cruise_kg_m;
        label.penalty_m += distance_m;
    }

    /// The label at the origin for a level.
    pub(super) fn take_off(&self, level: usize) -> Result<Label, Blocked> {
        let climb = self.tables.ends.profile(CLIMB, level).ok_or(Blocked::TooHeavy)?;
        let takeoff_kg = self.reference().takeoff_kg;
        let (since_s, mass_kg, least_s) =
            (climb.whole.y, takeoff_kg - climb.whole.x, self.least_s(ONLY_LEVEL_S));
        let mut label = Label {
            level,
            cost_kg: climb.speed_change_kg,
            mass_kg: takeoff_kg,
            held: HeldLevel { since_s, mass_kg, least_s, ..HeldLevel::default() },
            zones: self.costs.state_at_origin(),
            climb_to_spare_m: f64::INFINITY,
            ..Label::default()
        };
        self.pay(&mut label, &climb.extra());
        Ok(label)
    }

    /// The turn from a label's last leg on to an edge.
    pub(super) fn turn(&self, label: &Label, edge: usize, arc: &GreatCircle) -> Turn {
        let (to, level) = (self.graph.edge(edge).to, self.problem.levels[label.level]);
        let from_runway_m = label.distance_m.min(self.to_go.distance_m(to) + arc.length_m);
        let turn = Turn::new(
            self.problem.flight,
            level,
            &label.inbound,
            (arc, to == DESTINATION),
            from_runway_m,
        );
        Turn { is_hard: turn.is_hard && self.graph.penalises_hard_turns, ..turn }
    }

    /// What a turn adds to a label's cost.
    pub(super) fn turn_kg(&self, turn: &Turn) -> f64 {
        turn.cost_kg() + if turn.is_hard { HARD_TURN_M * self.prices().cruise_kg_m } else { 0.0 }
    }

    fn pay_for_turn(&self, label: &mut Label, turn: &Turn) {
        let time_s = turn.length_m / f64::from(label.inbound.conditions.tas_m_s).max(1.0);
        let fuel_kg =
            (turn.cost_kg() - self.prices().time_kg_s * time_s) / self.prices().fuel(label.mass_kg);
        self.pay(label, &FuelTimeDistance::new(fuel_kg, time_s, 0.0));
        label.distance_m += turn.length_m;
        self.penalise(label, if turn.is_hard { HARD_TURN_M } else { 0.0 });
    }

    /// Flies an edge at the label's level, after the turn on to it.
    pub(super) fn fly(
        &mut self,
        mut label: Label,
        (edge, arc): (usize, &GreatCircle),
        turn: &Turn,
    ) -> Result<Label, Blocked> {
        let (graph, flight, level) =
            (self.graph, self.problem.flight, self.problem.levels[label.level]);
        let (own, context) = (graph.edge(edge), &self.rules.context);
        let (to_go_m, is_for_bound) =
            (self.to_go.distance_m(own.to).min(f64::MAX), context.is_for_bound);
        let safe_share = 1.0 + MASS_MARGIN * (1 + context.retries.pow(2)) as f64;
        if label.held.step.is_some_and(|step| !own.is_open_at(step.altitude_at_m(label.distance_m)))
        {
            self.penalise(&mut label, STEP_OUTSIDE_AIRWAY_M);
        }
        self.pay_for_turn(&mut label, turn);
        if label.parent.is_none() {
            let climb = self.tables.ends.profile(CLIMB, label.level).ok_or(Blocked::TooHeavy)?;
            self.pay(&mut label, &climb.cruise.over(first_turn_m(flight, level, arc)));
        }
        let (start, typical) = (label, &self.tables.grid.typical.highest[DESCENT]);
        let is_near_descent = self.is_near_descent(to_go_m);
        let leg = self.legs.get(
            &self.tables.ends,
            (edge, arc),
            label.level,
            leg_start(&label, if is_near_descent { to_go_m } else { f64::INFINITY }),
        );
        let leg = leg.ok_or(Blocked::TooHeavy)?;
        let spare_share =
            leg.heaviest_kg / label.mass_kg.min(label.held.mass_kg).max(flight.lightest_kg());
        if spare_share < if is_for_bound { 1.0 - CEILING_UNCERTAINTY } else { safe_share } {
            return Err(Blocked::TooHeavy);
        }
        label.ceiling_share = label.ceiling_share.max(spare_share.recip());
        self.pay(&mut label, &leg.spent);
        // Every leg costs something even where time is a gain, so that no loop pays.
        label.cost_kg = label.cost_kg.max(start.cost_kg + 0.02 * leg.spent.x) + leg.delay_kg;
        label.distance_m += leg.spent.z;

        let ends = &self.tables.ends;
        let descent = if is_near_descent {
            ends.profile(DESCENT, label.level).ok_or(Blocked::TooHeavy)?
        } else {
            typical
        };
        label.descended_s = (descent.length_m() - to_go_m).max(0.0) / descent.cruise.ground_m_s;
        let climb = || ends.profile(CLIMB, label.level).map(LevelEntry::Climb);
        let entry =
            label.held.step.map(LevelEntry::Step).or_else(climb).ok_or(Blocked::TooHeavy)?;
        let (altitude_m, likely_length_m) = (level.altitude_m, label.distance_m + to_go_m);
        let shortest_m = (1.0 - LENGTH_SPREAD) * graph.distance_m(own.to, DESTINATION);
        let Turn { inbound_track, radius_m, lead_m, room, .. } = *turn;
        let planned = PlannedLeg {
            edge,
            arc,
            turn: FlyByTurn { inbound_track, radius_m, lead_m: room * lead_m.abs() },
            altitude_m,
            distances_m: [start.distance_m, label.distance_m],
            times_s: [&start, &label].map(|at| clock_s(at, entry, descent, likely_length_m)),
            entry,
            descent,
            likely_length_m,
            climb_to_spare_m: label.climb_to_spare_m.into(),
            route_lengths_m: [shortest_m, (1.0 + LENGTH_SPREAD) * to_go_m]
                .map(|rest_m| label.distance_m + rest_m),
        };
        self.rules.check_leg(&planned, &mut label.lengths)?;
        label.climb_to_spare_m = planned.climb_to_spare_m.get();
        let unix_s = planned.times_s.map(|time_s| flight.start_unix_s + time_s);
        label.cost_kg += graph.node(own.to).charge_kg
            + self.costs.other_terms_kg(&TimedLeg { arc: *arc, altitude_m, unix_s }, is_for_bound)
            + self.costs.zone_charges_kg(edge, &mut label.zones);
        let inbound = match own.length_m {
            1.0.. => Inbound {
                left: arc.left,
                length_m: own.length_m,
                lead_m,
                is_first: label.inbound.length_m == 0.0,
                conditions: leg.arrival,
            },
            _ => label.inbound,
        };
        Ok(Label { node: own.to, inbound, last_leg: (leg.spent, leg.delay_kg), ..label })
    }

    /// The time at a label's level, if it flies on for this long and then lands.
    pub(super) fn level_time(&self, label: &Label, rest_s: f64) -> LevelTime {
        let descent = self.tables.ends.profile(DESCENT, label.level);
        let descent_s = descent.map_or(0.0, |own| own.length_m() / own.cruise.ground_m_s);
        LevelTime {
            level: label.level,
            adjoins: [label.held.step.is_none(), true],
            held_s: label.time_s + rest_s - descent_s - label.held.since_s,
            least_s: label.held.least_s,
        }
    }

    /// Pays for stretching a level to its minimum time. Fails if it cannot be stretched that far.
    pub(super) fn stretch(&mut self, label: &mut Label, time: &LevelTime) -> Result<(), Blocked> {
        // Stretching shortens the climb and the descent, on which a leg may rely to be below its level.
        let spare_m = [label.climb_to_spare_m, label.lengths.most_m() - label.distance_m];
        let has_room =
            |end: usize| !time.adjoins[end] || spare_m[end] >= time.short_s() * TYPICAL_TAS_M_S;
        let may_stretch = time.is_long_enough()
            || self.rules.context.retries == 0 && has_room(CLIMB) && has_room(DESCENT);
        let cost_kg =
            self.tables.stretches.least_kg(&self.tables.ends, time).filter(|_| may_stretch);
        label.cost_kg += cost_kg.ok_or(Blocked::TooShort)?;
        label.is_stretched |= !time.is_long_enough();
        Ok(())
    }

    /// Completes a label at the destination with its descent. `labels` holds those before it.
    pub(super) fn land(&mut self, mut label: Label, labels: &[Label]) -> Result<Label, Blocked> {
        let ends = &self.tables.ends;
        let descent = ends.profile(DESCENT, label.level).ok_or(Blocked::TooHeavy)?;
        // The legs of the descent were priced by the likely way on, and now the true one is known.
        let (mut at, mut to_go_m, mut change, mut delay_kg) =
            (&label, 0.0, FuelTimeDistance::zeros(), 0.0);
        while let Some((parent, edge)) =
            at.parent.filter(|_| at.level == label.level && to_go_m < descent.length_m())
        {
            let ((spent, priced_delay_kg), edge) = (at.last_leg, edge as usize);
            let (mass_kg, time_s, distance_m) =
                (at.mass_kg + spent.x, at.time_s - spent.y, at.distance_m - spent.z);
            let start = leg_start(&Label { mass_kg, time_s, distance_m, ..*at }, to_go_m);
            let leg = self
                .legs
                .get(ends, (edge, &self.graph.arc(edge)), at.level, start)
                .ok_or(Blocked::TooHeavy)?;
            change += leg.spent - spent;
            delay_kg += leg.delay_kg - priced_delay_kg;
            at = &labels[parent as usize];
            to_go_m += leg.spent.z + distance_m - at.distance_m;
        }
        self.pay(&mut label, &change);
        let time = self.level_time(&label, 0.0);
        self.pay(&mut label, &descent.extra());
        label.cost_kg += delay_kg + descent.speed_change_kg;
        self.stretch(&mut label, &time)?;
        Ok(label)
    }
}

fn leg_start(label: &Label, to_go_m: f64) -> LegStart {
    let climbed_m = if label.held.step.is_none() { label.distance_m } else { f64::INFINITY };
    LegStart { mass_kg: label.mass_kg, time_s: label.time_s, from_runways_m: [climbed_m, to_go_m] }
}

/// The time at which a label's node is really passed. The label's own time has all of the climb's
/// delay and none of the descent's, so this spreads the two along the route.
fn clock_s(label: &Label, entry: LevelEntry, descent: &VerticalProfile, route_m: f64) -> f64 {
    let delay_s = |profile: &VerticalProfile, from_runway_m: f64| {
        profile.extra().y * (1.0 - from_runway_m / profile.length_m().max(1.0)).max(0.0).powi(2)
    };
    let climb_s = entry.climb().map_or(0.0, |climb| delay_s(climb, label.distance_m));
    label.time_s - climb_s + delay_s(descent, route_m - label.distance_m)
}
