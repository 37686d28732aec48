//! A flight keeps out of each avoided area: round, over or under it, or outside its times.

use std::cell::{RefCell, RefMut};

use rustc_hash::FxHashMap;

use super::blocked::{Blocked, LengthLimits};
use super::planned_leg::{FlyByTurn, PlannedLeg};
use super::rule::{FlownStep, LegRule, OpenLevels, RuleContext};
use crate::airspace::{AreaIndex, AvoidedArea, overlap};
use crate::earth::units::{FOOT_M, MINUTE_S};
use crate::earth::{GreatCircle, Position, RADIUS_M};
use crate::search::network::profile::LevelEntry;

/// The distance kept from an area in the first search, and in each retry.
const LATERAL_MARGINS_M: [f64; RuleContext::MAX_RETRIES + 1] = [0.0, 1500.0, 5000.0, 14_000.0];
const VERTICAL_MARGIN_M: f64 = 100.0 * FOOT_M;

/// The index of an area, and the distances along a leg at which it is entered and left.
type AreaCrossing = (usize, [f64; 2]);

pub struct AvoidedAreas<'a> {
    index: AreaIndex<'a>,
    /// A cache by edge and retry.
    crossings: RefCell<FxHashMap<(usize, usize), Vec<AreaCrossing>>>,
}

impl<'a> AvoidedAreas<'a> {
    pub fn new(areas: &'a [AvoidedArea]) -> Self {
        Self { index: AreaIndex::new(areas), crossings: RefCell::default() }
    }

    /// The crossings of an arc that begins `start_m` along a leg.
    fn on_arc(&self, context: &RuleContext, arc: &GreatCircle, start_m: f64) -> Vec<AreaCrossing> {
        let crossings = self.index.crossings_m(arc, LATERAL_MARGINS_M[context.retries]);
        crossings.map(|(index, ends_m)| (index, ends_m.map(|at_m| start_m + at_m))).collect()
    }

    fn on_edge(&self, context: &RuleContext, edge: usize) -> RefMut<'_, Vec<AreaCrossing>> {
        let find = || self.on_arc(context, &context.graph.arc(edge), 0.0);
        let key = (edge, context.retries);
        RefMut::map(self.crossings.borrow_mut(), |cache| cache.entry(key).or_insert_with(find))
    }
}

impl LegRule for AvoidedAreas<'_> {
    fn check_leg(
        &self,
        context: &RuleContext,
        leg: &PlannedLeg,
        lengths: &mut LengthLimits,
    ) -> Result<(), Blocked> {
        if context.flight.areas.is_empty() {
            return Ok(());
        }
        let mut check = |crossing| check_crossing(context, leg, crossing, lengths);
        self.on_edge(context, leg.edge).iter().copied().try_for_each(&mut check)?;
        let Some([before, after]) = turn_chords(context, leg) else { return Ok(()) };
        let in_turn = self.on_arc(context, &before, -before.length_m).into_iter();
        in_turn.chain(self.on_arc(context, &after, 0.0)).try_for_each(check)
    }

    /// A trajectory that enters an area has already failed its own check, in `trajectory`.
    fn check_flown(&self, _: &RuleContext, _: &[FlownStep]) -> Result<(), Blocked> {
        Ok(())
    }

    fn is_clear(&self, context: &RuleContext, edge: usize, from_m: f64, [a, b]: [f64; 2]) -> bool {
        let areas = context.flight.areas;
        let is_met = |&(area, [_, leave_m]): &AreaCrossing| {
            leave_m >= from_m && overlap(areas[area].altitudes_m, [a.min(b), a.max(b)])
        };
        areas.is_empty() || !self.on_edge(context, edge).iter().any(is_met)
    }

    fn close_levels(&self, context: &RuleContext, edge: usize, open: &mut OpenLevels) {
        let flight = context.flight;
        if flight.areas.is_empty() {
            return;
        }
        let end_unix_s = flight.start_unix_s + 1.5 * context.typical_duration_s;
        for &(index, _) in self.on_edge(context, edge).iter() {
            let AvoidedArea { altitudes_m: [floor_m, top_m], period_unix_s, .. } =
                flight.areas[index];
            let is_active =
                period_unix_s[0] <= flight.start_unix_s && end_unix_s <= period_unix_s[1];
            if is_active && (open.least_altitude_m)() >= floor_m {
                open.close(|altitude_m| (floor_m..=top_m).contains(&altitude_m));
            }
        }
    }

    fn depends_on_time(&self, context: &RuleContext) -> bool {
        context.flight.areas.iter().any(AvoidedArea::is_timed)
    }

    fn why_closed(&self, context: &RuleContext, edge: usize) -> Option<Blocked> {
        self.on_edge(context, edge).iter().map(|(index, _)| *index).min().map(Blocked::Area)
    }
}

/// Allows a crossing at a time when the area is open, or under it, or over it.
fn check_crossing(
    context: &RuleContext,
    leg: &PlannedLeg,
    (index, crossing_m): AreaCrossing,
    lengths: &mut LengthLimits,
) -> Result<(), Blocked> {
    let PlannedLeg { altitude_m, times_s: [start_s, end_s], descent, .. } = *leg;
    let (flight, margin) = (context.flight, context.profile_margin());
    let area = &flight.areas[index];
    let [enter_m, leave_m] = crossing_m.map(|along_m| leg.distances_m[0] + along_m);
    let [enter_s, leave_s] = crossing_m.map(|along_m| {
        context.time_scale * (start_s + (end_s - start_s) * along_m / leg.arc.length_m.max(1.0))
    });
    // An estimated time may be out by a minute and 2%.
    let caution = if context.is_for_bound { -0.25 } else { (1 + context.retries) as f64 };
    let margin_s = caution * (MINUTE_S + 0.02 * leave_s);
    let period_s = [(enter_s - margin_s).max(0.0), (leave_s + margin_s).min(flight.duration_s[1])];
    if !overlap(period_s.map(|time_s| flight.start_unix_s + time_s), area.period_unix_s) {
        return Ok(());
    }
    let [lowest_m, highest_m] = match leg.entry {
        LevelEntry::Climb(climb) if climb.has_slope() => {
            [enter_m / (1.0 + margin), leave_m / (1.0 - margin)].map(|at| climb.altitude_at_m(at))
        }
        LevelEntry::Step(step) => {
            let entered_at_m = step.altitude_at_m(enter_m);
            [entered_at_m.min(altitude_m), entered_at_m.max(altitude_m)]
        }
        _ => [altitude_m; 2],
    };
    let margin_m = if context.is_for_bound { 0.0 } else { VERTICAL_MARGIN_M };
    let (floor_m, top_m) = (area.altitudes_m[0] - margin_m, area.altitudes_m[1] + margin_m);
    if highest_m < floor_m {
        return Ok(());
    }
    // The longest route whose descent passes under the area, and the shortest that passes over it.
    let under_m = enter_m + (1.0 - margin) * descent.distance_to_m(floor_m);
    let over_m = leave_m + (1.0 + margin) * descent.distance_to_m(top_m);
    let can_descend_under = descent.altitude_at_m(0.0) < floor_m && descent.has_slope();
    if leg.likely_length_m <= under_m && can_descend_under {
        lengths.require_at_most(under_m, Blocked::Area(index));
    } else if lowest_m > top_m {
        lengths.require_at_least(over_m, Blocked::Area(index));
    } else {
        return Err(Blocked::Area(index));
    }
    Ok(())
}

/// Two chords just inside the turn on to a leg, which meet at its middle; `None` for a slight turn.
fn turn_chords(context: &RuleContext, leg: &PlannedLeg) -> Option<[GreatCircle; 2]> {
    let FlyByTurn { inbound_track: inbound, radius_m, lead_m } = leg.turn;
    let (place, outbound) = (leg.arc.start, leg.arc.direction_at(leg.arc.start));
    let inside_m =
        (radius_m.hypot(lead_m) - radius_m) * if context.is_for_bound { 1.0 } else { 1.1 };
    let inward = (outbound - inbound).try_normalize(1e-9).filter(|_| inside_m > 20.0)?;
    let [from, middle, to] = [-inbound * lead_m, inward * inside_m, outbound * lead_m]
        .map(|offset_m| Position::from_vector(place.vector() + offset_m / RADIUS_M));
    Some([GreatCircle::between(from, middle), GreatCircle::between(middle, to)])
}
