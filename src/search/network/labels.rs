//! Routes and their levels, cheapest first: an A* search whose labels carry mass and time.
//!
//! A label counts as cruising at its level from the point where it was cleared to it, and pays there
//! what the climb costs over that. The descent is paid for in the same way, at the destination.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::estimate::{Candidate, Estimator};
use super::graph::{Cheapest, DESTINATION, ORIGIN};
use super::rates::Rate;
use super::restrictions::{Blocked, Change, Lengths, Passing, Relaxation};
use super::slopes::{self, Slopes, Spent};
use super::surroundings::Air;
use super::to_go::Rough;
use crate::airspace::Passage;
use crate::earth::GreatCircle;
use crate::earth::units::{FOOT_M, MINUTE_S};
use crate::trajectory::filed::{Ends, Leveled, Mission, Outline, corner_cut_m, turn_lead_m};

/// How long a level is held: a flight's only one, one on either side of a change that a rule or a
/// limit forces, and one on either side of any other.
pub const ONLY_LEVEL_S: f64 = 5.0 * MINUTE_S;
pub const FORCED_CHANGE_S: f64 = 10.0 * MINUTE_S;
const CHOSEN_CHANGE_S: f64 = 20.0 * MINUTE_S;
const BRIEFEST_LEVEL_S: f64 = 20.0;
/// Labels that differ by less in when they may next step, or in how far they may still go, are alike.
const ALIKE_S: f64 = 2.0 * MINUTE_S;
const ALIKE_M: f64 = 10_000.0;
/// The drag of a turn, as a share of its length.
const TURN_DRAG: f64 = 0.04;
/// A hard turn is sharper than the first, or is not slight and has less than this share of the room it needs.
const SHARPEST_TURN_DEG: f64 = 120.0;
const SLIGHT_TURN_DEG: f64 = 20.0;
const LEAST_ROOM: f64 = 0.7;
/// It is made only where it saves more than this distance.
const HARD_TURN_M: f64 = 50_000.0;
/// The cost to go may overstate by this share, so the search runs on for as much.
const OVERRUN: f64 = 0.003;
/// A step is tried to the levels this near to the present one or to the best, and unless it is forced,
/// only where a metre then costs less than this many times as much.
const NEAR_LEVELS: usize = 4;
const WORTH_A_STEP: f64 = 1.015;
/// It is also tried to the levels this near above or below an avoided area.
const CLEARING_M: f64 = 2100.0 * FOOT_M;
/// Once greedy, a label is dropped that is this share of the mass dearer than another at its node.
const BEAM: f64 = 0.003;
/// After each so many labels the search grows greedier: the cost to go is weighted by the next of these.
const LABELS_PER_GREED: usize = 120_000;
const GREEDS: [f64; 4] = [0.0, 0.03, 0.1, 0.5];

/// Which labels to keep, and when to stop.
#[derive(Clone, Copy, Debug)]
pub struct Breadth {
    /// At a node and level.
    pub labels: usize,
    /// Candidates that cost this much more than the best are of no use.
    pub window_kg: f64,
    /// Whether two labels with one route are the same, whatever their levels.
    pub by_route: bool,
    /// The share by which the mass is raised when asking whether a level can be held.
    pub mass_margin: f64,
    /// By how much the first candidate may cost more than the best that could be hoped for.
    pub excess_kg: f64,
}

pub struct Found {
    /// The cheapest first.
    pub candidates: Vec<Candidate>,
    /// The least by which a label that was dropped for want of room cost more than the best there.
    pub least_dropped_kg: f64,
    /// Where the search had to grow greedy, the key that no candidate is below.
    pub least_open_kg: f64,
    /// The least key at the origin.
    pub hoped_kg: f64,
    /// What stopped the route that came nearest to the destination.
    pub blocked: Blocked,
}

#[derive(Clone, Copy)]
struct Label {
    node: usize,
    level: usize,
    /// The label before, and the edge from it.
    came: Option<(usize, usize)>,
    cost_kg: f64,
    /// With the least that is still to be paid.
    key_kg: f64,
    penalty_kg: f64,
    mass_kg: f64,
    time_s: f64,
    distance_m: f64,
    /// Of the turn on to its last edge.
    lead_m: f64,
    held: Held,
    lengths: Lengths,
    crossing: Option<Passage>,
    hash: u64,
}

/// The level that a label is at.
#[derive(Clone, Copy)]
struct Held {
    /// The altitude before and the two distances of the step to it; `None` for the first level.
    step: Option<(f64, [f64; 2])>,
    since_s: f64,
    mass_kg: f64,
    /// What the change to it asks.
    least_s: f64,
}

pub struct Labels<'a, 'b> {
    estimator: &'b mut Estimator<'a>,
    slopes: &'b Slopes,
    rough: Rough,
    breadth: Breadth,
    labels: Vec<Label>,
    open: BinaryHeap<Cheapest<usize>>,
    settled: FxHashMap<(usize, usize), Vec<usize>>,
    least_keys_kg: FxHashMap<usize, f64>,
    /// An index of [`GREEDS`].
    greed: usize,
    limit_kg: f64,
    found: Found,
    blocked_at_m: f64,
}

impl<'a, 'b> Labels<'a, 'b> {
    /// `None` if told to stop.
    pub fn search(
        estimator: &'b mut Estimator<'a>,
        slopes: &'b Slopes,
        rough: Rough,
        breadth: Breadth,
        keep_going: &mut dyn FnMut() -> bool,
    ) -> Option<Found> {
        let found = Found {
            candidates: Vec::new(),
            least_dropped_kg: f64::INFINITY,
            least_open_kg: f64::INFINITY,
            hoped_kg: 0.0,
            blocked: Blocked::TooHeavy,
        };
        let (labels, open, settled, least_keys_kg, greed) = Default::default();
        let (limit_kg, blocked_at_m) = (f64::INFINITY, f64::INFINITY);
        let mut search = Self {
            estimator,
            slopes,
            rough,
            breadth,
            labels,
            open,
            settled,
            least_keys_kg,
            greed,
            limit_kg,
            found,
            blocked_at_m,
        };
        search.climb();
        search.found.hoped_kg = search.open.peek().map_or(0.0, |open| open.0);
        search.limit_kg = search.found.hoped_kg + breadth.excess_kg;
        while let Some(Cheapest(order_kg, index)) = search.open.pop() {
            if order_kg > search.limit_kg && search.greed == 0 {
                break;
            }
            if search.labels.len() > (search.greed + 1) * LABELS_PER_GREED {
                search.open.push(Cheapest(order_kg, index));
                if search.grow_greedier() { continue } else { break }
            }
            if order_kg > search.limit_kg && !search.found.candidates.is_empty() {
                break;
            }
            let label = search.labels[index];
            if search.is_beaten(&label) {
                continue;
            }
            if !keep_going() {
                return None;
            }
            search.settled.entry((label.node, label.level)).or_default().push(index);
            match label.node {
                DESTINATION => search.land(index),
                node => search
                    .estimator
                    .graph
                    .edges_from(node)
                    .for_each(|edge| search.follow(index, edge)),
            }
        }
        tracing::debug!(
            labels = search.labels.len(),
            candidates = search.found.candidates.len(), blocked = ?search.found.blocked, relaxation = ?search.estimator.restrictions.relaxation,
            "searched"
        );
        search.found.candidates.sort_by(|a, b| a.key_kg.total_cmp(&b.key_kg));
        Some(search.found)
    }

    /// Returns `false` once it can grow no more.
    fn grow_greedier(&mut self) -> bool {
        if self.greed == 0 {
            self.found.least_open_kg = self.open.peek().map_or(f64::INFINITY, |open| open.0);
        }
        self.greed += 1;
        if self.greed == GREEDS.len() {
            return false;
        }
        let open = std::mem::take(&mut self.open).into_iter();
        self.open = open
            .map(|Cheapest(_, index)| Cheapest(self.order_kg(&self.labels[index]), index))
            .collect();
        true
    }

    fn order_kg(&self, label: &Label) -> f64 {
        label.key_kg
            + GREEDS[self.greed]
                * self.estimator.to_go.at(label.node).map_or(0.0, |onward| onward.cost_kg)
    }

    fn least_s(&self, usual_s: f64) -> f64 {
        match self.estimator.problem.mission.ends {
            Ends::Airborne { .. } => 0.0,
            _ if self.estimator.restrictions.relaxation >= Relaxation::Holding => BRIEFEST_LEVEL_S,
            _ => usual_s,
        }
    }

    /// The search asks for a little more, so that the solver has room.
    fn is_long_enough(&self, held_s: f64, least_s: f64) -> bool {
        held_s
            >= least_s
                + if least_s > 0.0 {
                    10.0 + 45.0 * self.estimator.restrictions.caution as f64
                } else {
                    0.0
                }
    }

    fn climb(&mut self) {
        let takeoff_kg = self.rough.takeoff_kg;
        for (level, climb) in self.slopes.climbs.iter().enumerate() {
            let Some(climb) = climb else { continue };
            let held = Held {
                step: None,
                since_s: climb.whole.y,
                mass_kg: takeoff_kg - climb.whole.x,
                least_s: self.least_s(ONLY_LEVEL_S),
            };
            let mut label = Label {
                node: ORIGIN,
                level,
                came: None,
                cost_kg: 0.0,
                key_kg: 0.0,
                penalty_kg: 0.0,
                mass_kg: takeoff_kg,
                time_s: 0.0,
                distance_m: 0.0,
                lead_m: 0.0,
                held,
                lengths: Lengths::ANY,
                crossing: None,
                hash: 0,
            };
            self.pay(&mut label, &climb.extra);
            self.push(label);
        }
    }

    fn pay(&self, label: &mut Label, spent: &Spent) {
        let mass_kg =
            (label.mass_kg - spent.x / 2.0).max(self.estimator.problem.mission.lightest_kg());
        label.cost_kg += self.estimator.prices.cost_kg(spent.x, mass_kg, spent.y);
        (label.mass_kg, label.time_s) = (label.mass_kg - spent.x, label.time_s + spent.y);
    }

    fn push(&mut self, mut label: Label) {
        let Some(onward) = self.estimator.to_go.at(label.node) else { return };
        let Some(ahead_kg) = self.slopes.least_ahead_kg(label.level, onward) else { return };
        label.key_kg = label.cost_kg + onward.cost_kg + ahead_kg;
        if self.greed > 0 {
            let least_kg = self.least_keys_kg.entry(label.node).or_insert(f64::INFINITY);
            // The key of a label that is too low, or bound to descend soon, promises more than it can keep.
            if label.level + 1 >= onward.level
                && label.lengths.most_m().is_infinite()
                && label.node != DESTINATION
            {
                *least_kg = least_kg.min(label.key_kg);
            }
            if label.key_kg > *least_kg + BEAM * self.rough.takeoff_kg + self.breadth.window_kg {
                return;
            }
        }
        if label.key_kg <= self.limit_kg && !self.is_beaten(&label) {
            self.open.push(Cheapest(self.order_kg(&label), self.labels.len()));
            self.labels.push(label);
        }
    }

    fn is_beaten(&mut self, label: &Label) -> bool {
        let wait_s = |label: &Label| (label.held.since_s + CHOSEN_CHANGE_S - label.time_s).max(0.0);
        let room_m = |label: &Label| label.lengths.most_m() - label.distance_m;
        let is_no_worse = |other: &&Label| {
            other.cost_kg <= label.cost_kg + 1e-6
                && (label.node == DESTINATION
                    || wait_s(other) <= wait_s(label) + ALIKE_S
                        && room_m(other) + ALIKE_M >= room_m(label))
        };
        let Some(settled) = self.settled.get(&(label.node, label.level)) else { return false };
        let (mut count, mut excess_kg) = (0, 0.0f64);
        for other in settled.iter().map(|&index| &self.labels[index]).filter(is_no_worse) {
            (count, excess_kg) = (count + 1, excess_kg.max(label.cost_kg - other.cost_kg));
            if other.hash == label.hash || excess_kg > self.breadth.window_kg {
                return true;
            }
        }
        // Labels that land come by different last legs, which are worth telling apart.
        let room = if label.node == DESTINATION && self.breadth.labels > 1 {
            3 * self.breadth.labels
        } else {
            self.breadth.labels
        };
        if count >= room {
            self.found.least_dropped_kg = self.found.least_dropped_kg.min(excess_kg);
        }
        count >= room
    }

    fn block(&mut self, why: Blocked, node: usize) {
        let to_go_m =
            self.estimator.to_go.at(node).map_or(f64::INFINITY, |onward| onward.distance_m);
        // Some level always fails for these, so they are the cause only when nothing else is.
        let to_go_m = if matches!(why, Blocked::TooHeavy | Blocked::TooShort | Blocked::LevelRule) {
            to_go_m + 1.0
        } else {
            to_go_m
        };
        if to_go_m < self.blocked_at_m {
            (self.found.blocked, self.blocked_at_m) = (why, to_go_m);
        }
    }

    fn follow(&mut self, index: usize, edge: usize) {
        let (label, graph, problem) =
            (self.labels[index], self.estimator.graph, self.estimator.problem);
        if self.estimator.to_go.at(graph.edges[edge].to).is_none() {
            return;
        }
        let (arc, place) = (graph.arc(edge), graph.nodes[label.node].position);
        let corner_rad = label.came.map_or(0.0, |(_, before)| {
            let before =
                graph.nodes[graph.edges[before].from].position.vector().cross(&place.vector());
            if before.norm() < 1e-9 || arc.length_m < 1.0 {
                0.0
            } else {
                place.turn_rad(before, arc.left).abs()
            }
        });
        let stayed = self.fly(index, label, edge, &arc, corner_rad);
        if let Err(why) = stayed {
            self.block(why, label.node);
        }
        let is_forced = matches!(stayed, Err(why) if why != Blocked::TooShort);
        let least_s = if is_forced { self.least_s(FORCED_CHANGE_S) } else { CHOSEN_CHANGE_S };
        if label.came.is_none()
            || !self
                .is_long_enough(label.time_s - label.held.since_s, least_s.max(label.held.least_s))
        {
            return;
        }
        let Some((old_rate, old_air)) = self.rate(&label, label.level, edge, &arc, 0.9) else {
            return;
        };
        let ([floor_m, top_m], old) =
            (graph.edges[edge].altitudes_m, (problem.levels[label.level], &old_rate, &old_air));
        let open = problem.levels.partition_point(|level| level.altitude_m < floor_m - 0.01)
            ..problem.levels.partition_point(|level| level.altitude_m <= top_m + 0.01);
        let to_beat = if is_forced {
            f64::INFINITY
        } else {
            WORTH_A_STEP * self.estimator.prices.per_m(&old_rate, label.mass_kg)
        };
        let step_to = |search: &mut Self, level: usize, to_beat: f64| {
            let to = problem.levels[level];
            if !search.estimator.restrictions.suits(edge, to.altitude_m) {
                return Some(false);
            }
            let (rate, air) = search.rate(&label, level, edge, &arc, 0.99)?;
            let is_worth_it = search.estimator.prices.per_m(&rate, label.mass_kg) < to_beat;
            let spent = is_worth_it
                .then(|| slopes::step(problem.mission, label.mass_kg, [old, (to, &rate, &air)]))
                .flatten();
            Some(spent.is_some_and(|(whole, extra)| {
                let step = Some((old.0.altitude_m, [label.distance_m, label.distance_m + whole.z]));
                let held = Held {
                    step,
                    since_s: label.time_s + whole.y,
                    mass_kg: label.mass_kg - whole.x,
                    least_s,
                };
                let mut stepped = Label { level, held, ..label };
                search.pay(&mut stepped, &extra);
                search.fly(index, stepped, edge, &arc, corner_rad).is_ok()
            }))
        };
        // The change to pass over or under an area must be over before it begins, so it cannot wait to be forced.
        let clears_area = |level: usize| {
            let altitude_m = problem.levels[level].altitude_m;
            let clears = |&[floor_m, top_m]: &[f64; 2]| {
                (0.0..CLEARING_M).contains(&(floor_m - altitude_m).max(altitude_m - top_m))
            };
            problem.mission.areas.iter().map(|area| &area.altitudes_m).any(clears)
        };
        let good =
            self.estimator.to_go.at(label.node).map_or(0, |onward| onward.level).min(open.end);
        for level in open.start.max(label.level + 1)..open.end {
            let is_near =
                level <= label.level.max(open.start) + NEAR_LEVELS || level + NEAR_LEVELS >= good;
            let to_beat = if clears_area(level) {
                f64::INFINITY
            } else if is_near {
                to_beat
            } else {
                continue;
            };
            if step_to(self, level, to_beat).is_none() {
                break;
            }
        }
        let mut wanted = if is_forced { 2 } else { 0 };
        for level in (open.start..open.end.min(label.level)).rev() {
            if (wanted > 0 || clears_area(level))
                && step_to(self, level, f64::INFINITY) == Some(true)
            {
                wanted -= 1;
            }
        }
    }

    /// At the middle of an edge. The level must be held at `heaviness` times the mass at its start.
    fn rate(
        &mut self,
        label: &Label,
        level: usize,
        edge: usize,
        arc: &GreatCircle,
        heaviness: f64,
    ) -> Option<(Rate, Air)> {
        let air = self.estimator.air(edge, arc, level);
        let share_per_s = (self.rough.takeoff_kg / self.rough.landing_kg - 1.0)
            / self.rough.time_s
            / (1.0 + self.rough.trip_kg() / self.rough.landing_kg / 2.0);
        let middle_kg = label.mass_kg
            * (1.0 - share_per_s * arc.length_m / (2.0 * air.ground_speed_m_s(230.0)));
        let [middle_kg, start_kg] =
            [middle_kg, label.mass_kg].map(|mass_kg| mass_kg.min(label.held.mass_kg));
        let time_kg_s = self.estimator.prices.time_at_kg_s(middle_kg);
        Some((
            self.estimator.rates.best(level, middle_kg, heaviness * start_kg, &air, time_kg_s)?,
            air,
        ))
    }

    fn fly(
        &mut self,
        parent: usize,
        mut label: Label,
        edge: usize,
        arc: &GreatCircle,
        corner_rad: f64,
    ) -> Result<(), Blocked> {
        let (graph, problem, slopes) = (self.estimator.graph, self.estimator.problem, self.slopes);
        let (leg, level) = (graph.edges[edge], problem.levels[label.level]);
        let to_go_m = self.estimator.to_go.at(leg.to).ok_or(Blocked::NoRoute)?.distance_m;
        let descent = slopes.descents[label.level].as_ref().ok_or(Blocked::TooHeavy)?;
        let heaviness = 1.0 + self.breadth.mass_margin;
        let (rate, air) =
            self.rate(&label, label.level, edge, arc, heaviness).ok_or(Blocked::TooHeavy)?;

        let radius_m = problem.mission.turn_radius_m(
            level,
            label.distance_m.min(to_go_m + leg.length_m),
            air.tailwind_m_s,
        );
        let (lead_m, before_m) = (
            turn_lead_m(corner_rad, radius_m),
            label.came.map_or(0.0, |(_, before)| graph.edges[before].length_m),
        );
        let room = (before_m / (label.lead_m + lead_m)).min(leg.length_m / lead_m).min(1.0);
        let is_hard = corner_rad > SHARPEST_TURN_DEG.to_radians()
            || room < LEAST_ROOM && corner_rad > SLIGHT_TURN_DEG.to_radians();
        if is_hard && graph.shuns_hard_turns {
            let penalty_kg = HARD_TURN_M
                * self
                    .estimator
                    .prices
                    .per_m(&rate, label.mass_kg.max(problem.mission.lightest_kg()));
            (label.cost_kg, label.penalty_kg) =
                (label.cost_kg + penalty_kg, label.penalty_kg + penalty_kg);
        }
        let length_m = leg.length_m
            - if corner_rad > 1e-3 {
                corner_cut_m(corner_rad, radius_m, room * lead_m)
            } else {
                0.0
            };
        let length_m = length_m
            + label.came.map_or_else(|| first_turn_m(problem.mission, arc, radius_m), |_| 0.0);
        label.lead_m = lead_m;
        let (start_m, start_s, time_s) =
            (label.distance_m, label.time_s, length_m / rate.ground_m_s);
        let turning_s = TURN_DRAG * radius_m * corner_rad / rate.ground_m_s;
        let before_kg = label.cost_kg;
        self.pay(&mut label, &Spent::new(rate.flow_kg_s * (time_s + turning_s), time_s, 0.0));
        label.cost_kg = label.cost_kg.max(before_kg + 0.02 * rate.flow_kg_s * time_s)
            + graph.nodes[leg.to].charge_kg;
        label.distance_m += length_m;

        let change = match (label.held.step, &slopes.climbs[label.level]) {
            (Some((from_altitude_m, distances_m)), _) => {
                Change::Step { from_altitude_m, distances_m }
            }
            (None, climb) => Change::Climb(climb.as_ref().ok_or(Blocked::TooHeavy)?),
        };
        let passing = Passing {
            edge,
            arc,
            altitude_m: level.altitude_m,
            distances_m: [start_m, label.distance_m],
            times_s: [start_s, label.time_s],
            change,
            descent,
            likely_length_m: label.distance_m + to_go_m,
        };
        self.estimator.restrictions.pass(&passing, &mut label.lengths)?;
        // No route is lengthened to make room for a level.
        let cruise_s = label.time_s - label.held.since_s
            + (1.03 * to_go_m - descent.whole.z) / rate.ground_m_s;
        let cruise_s = if leg.to == DESTINATION {
            label.time_s + descent.extra.y - descent.whole.y - label.held.since_s
        } else {
            cruise_s + MINUTE_S
        };
        if !self.is_long_enough(cruise_s, label.held.least_s) {
            return Err(Blocked::TooShort);
        }
        label.cost_kg += self
            .estimator
            .zones
            .as_mut()
            .map_or(0.0, |zones| zones.advance_kg(&mut label.crossing, edge));
        let level_part = if self.breadth.by_route { 0 } else { (label.level as u64) << 32 };
        label.hash = (label.hash.rotate_left(23) ^ leg.to as u64 ^ level_part)
            .wrapping_mul(0x9E37_79B9_7F4A_7C15);
        self.push(Label { node: leg.to, came: Some((parent, edge)), ..label });
        Ok(())
    }

    fn land(&mut self, index: usize) {
        let key_kg = self.labels[index].key_kg;
        let (graph, problem) = (self.estimator.graph, self.estimator.problem);
        let back = std::iter::successors(Some(&self.labels[index]), |label| {
            Some(&self.labels[label.came?.0])
        });
        let mut path: Vec<_> = back.collect();
        path.reverse();
        let mut levels: Vec<Leveled> = Vec::new();
        for (point, label) in path.iter().enumerate() {
            let level = problem.levels[label.level];
            if levels.last().is_none_or(|last| last.level != level) {
                levels
                    .last_mut()
                    .into_iter()
                    .for_each(|last| last.least_s = last.least_s.max(label.held.least_s));
                levels.push(Leveled {
                    from_point: point.saturating_sub(1),
                    level,
                    least_s: label.held.least_s,
                });
            }
        }
        let (last, takeoff_kg) = (self.labels[index], self.rough.takeoff_kg);
        let extra = self.slopes.descents[last.level]
            .as_ref()
            .map_or(Spent::zeros(), |descent| descent.extra);
        let ratio = takeoff_kg / (last.mass_kg - extra.x).max(0.1 * takeoff_kg);
        self.found.candidates.push(Candidate {
            edges: path.iter().filter_map(|label| Some(label.came?.1)).collect(),
            outline: Outline {
                points: path.iter().map(|label| graph.nodes[label.node].position).collect(),
                levels,
            },
            key_kg,
            penalty_kg: last.penalty_kg,
            rough: Rough::of_ratio(problem.mission.load, ratio, last.time_s + extra.y),
        });
        let is_enough =
            self.breadth.by_route && self.found.candidates.len() >= 4 * self.breadth.labels;
        let limit_kg =
            key_kg + if is_enough { 0.0 } else { self.breadth.window_kg } + OVERRUN * key_kg.abs();
        self.limit_kg =
            if self.found.candidates.len() == 1 { limit_kg } else { limit_kg.min(self.limit_kg) };
    }
}

/// What a cruise that starts on a given heading flies further, to get on to its first leg.
fn first_turn_m(mission: &Mission, leg: &GreatCircle, radius_m: f64) -> f64 {
    let Ends::Airborne { heading_deg: Some(heading_deg), .. } = mission.ends else { return 0.0 };
    let turn_rad =
        leg.start.turn_rad(leg.start.direction(heading_deg), leg.direction_at(leg.start)).abs();
    let aside_m = radius_m * (1.0 - turn_rad.cos());
    radius_m * turn_rad + (leg.length_m - radius_m * turn_rad.sin()).hypot(aside_m) - leg.length_m
}
