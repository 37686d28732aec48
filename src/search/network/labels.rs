//! Routes and their levels, cheapest first: an A* search whose labels carry mass and time.
//!
//! A label counts as cruising at its level from the point where it was cleared to it, and pays there
//! what the climb costs over that. The descent is paid for in the same way, at the destination.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::estimate::{Candidate, Estimator};
use super::graph::{Cheapest, DESTINATION, ORIGIN};
use super::rates::Rate;
use super::restrictions::{Blocked, Change, Passing, Relaxation};
use super::slopes::{self, Slopes, Spent};
use super::surroundings::Air;
use super::to_go::Rough;
use crate::airspace::Passage;
use crate::earth::GreatCircle;
use crate::earth::units::MINUTE_S;
use crate::trajectory::filed::{Ends, Leveled, Outline, corner_cut_m};

/// How long a level is held: a flight's only one, one on either side of a change that a rule or a
/// limit forces, and one on either side of any other.
const ONLY_LEVEL_S: f64 = 5.0 * MINUTE_S;
const FORCED_CHANGE_S: f64 = 10.0 * MINUTE_S;
const CHOSEN_CHANGE_S: f64 = 20.0 * MINUTE_S;
const BRIEFEST_LEVEL_S: f64 = 20.0;
/// Labels that differ by less in when they may next step, or in how far they may still go, are alike.
const ALIKE_S: f64 = 2.0 * MINUTE_S;
const ALIKE_M: f64 = 10_000.0;
/// The drag of a turn, as a share of its length.
const TURN_DRAG: f64 = 0.03;
/// The cost to go may overstate by this share, so the search runs on for as much.
const OVERRUN: f64 = 0.003;
const MAX_LABELS: usize = 1_500_000;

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
    /// Of the first candidate.
    pub limit_kg: f64,
}

pub struct Found {
    /// The cheapest first.
    pub candidates: Vec<Candidate>,
    /// The least by which a label that was dropped for want of room cost more than the best there.
    pub least_dropped_kg: f64,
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
    mass_kg: f64,
    time_s: f64,
    distance_m: f64,
    held: Held,
    lengths_m: [f64; 2],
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
            blocked: Blocked::TooHeavy,
        };
        let (labels, open, settled) = Default::default();
        let (limit_kg, blocked_at_m) = (breadth.limit_kg, f64::INFINITY);
        let mut search = Self {
            estimator,
            slopes,
            rough,
            breadth,
            labels,
            open,
            settled,
            limit_kg,
            found,
            blocked_at_m,
        };
        search.climb();
        while let Some(Cheapest(key_kg, index)) = search.open.pop() {
            if key_kg > search.limit_kg || search.labels.len() > MAX_LABELS {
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
                DESTINATION => search.land(index, key_kg),
                node => search
                    .estimator
                    .graph
                    .edges_from(node)
                    .for_each(|edge| search.follow(index, edge)),
            }
        }
        tracing::debug!(
            labels = search.labels.len(),
            candidates = search.found.candidates.len(),
            "searched"
        );
        search.found.candidates.sort_by(|a, b| a.key_kg.total_cmp(&b.key_kg));
        Some(search.found)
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
                mass_kg: takeoff_kg,
                time_s: 0.0,
                distance_m: 0.0,
                held,
                lengths_m: [0.0, f64::INFINITY],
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

    fn push(&mut self, label: Label) {
        let Some((onward, descent)) =
            self.estimator.to_go.at(label.node).zip(self.slopes.descents[label.level].as_ref())
        else {
            return;
        };
        let descent_kg =
            self.estimator.prices.cost_kg(descent.extra.x, self.rough.landing_kg, descent.extra.y);
        let key_kg = label.cost_kg + onward.cost_kg + descent_kg;
        if key_kg <= self.limit_kg && !self.is_beaten(&label) {
            self.open.push(Cheapest(key_kg, self.labels.len()));
            self.labels.push(label);
        }
    }

    fn is_beaten(&mut self, label: &Label) -> bool {
        let wait_s = |label: &Label| (label.held.since_s + CHOSEN_CHANGE_S - label.time_s).max(0.0);
        let room_m = |label: &Label| label.lengths_m[1] - label.distance_m;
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
        if count >= self.breadth.labels {
            self.found.least_dropped_kg = self.found.least_dropped_kg.min(excess_kg);
        }
        count >= self.breadth.labels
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
        if corner_rad > graph.sharpest_turn_rad {
            return;
        }
        let stayed = self.fly(index, label, edge, &arc, corner_rad);
        if let Err(why) = stayed {
            self.block(why, label.node);
        }
        let is_forced = matches!(stayed, Err(why) if why != Blocked::TooShort);
        let least_s = self.least_s(if is_forced { FORCED_CHANGE_S } else { CHOSEN_CHANGE_S });
        if label.came.is_none()
            || !self
                .is_long_enough(label.time_s - label.held.since_s, least_s.max(label.held.least_s))
        {
            return;
        }
        let Some((old_rate, old_air)) = self.rate(&label, label.level, edge, &arc, 0.9) else {
            return;
        };
        // A descent must be over before the area that it is for begins, so it cannot wait to be forced.
        let lowest =
            if is_forced || !problem.mission.areas.is_empty() { 0 } else { label.level + 1 };
        for level in (lowest..problem.levels.len()).filter(|&level| level != label.level) {
            let [from, to] = [label.level, level].map(|level| problem.levels[level]);
            if to.altitude_m > graph.edges[edge].altitudes_m[1] + 0.01 {
                break;
            }
            if to.altitude_m < graph.edges[edge].altitudes_m[0] - 0.01
                || !self.estimator.restrictions.suits(edge, to.altitude_m)
            {
                continue;
            }
            let Some((rate, air)) = self.rate(&label, level, edge, &arc, 0.99) else {
                if level > label.level { break } else { continue }
            };
            let ends = [(from, &old_rate, &old_air), (to, &rate, &air)];
            let Some((whole, extra)) = slopes::step(problem.mission, label.mass_kg, ends) else {
                continue;
            };
            let step = Some((from.altitude_m, [label.distance_m, label.distance_m + whole.z]));
            let held = Held {
                step,
                since_s: label.time_s + whole.y,
                mass_kg: label.mass_kg - whole.x,
                least_s,
            };
            let mut stepped = Label { level, held, ..label };
            self.pay(&mut stepped, &extra);
            // That the new level is closed too says nothing of why the route is.
            let _ = self.fly(index, stepped, edge, &arc, corner_rad);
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
            air.wind_m_s(),
        );
        let room_m =
            label.came.map_or(0.0, |(_, before)| graph.edges[before].length_m.min(leg.length_m));
        let length_m = leg.length_m
            - if corner_rad > 1e-3 { corner_cut_m(corner_rad, radius_m, room_m) } else { 0.0 };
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
        self.estimator.restrictions.pass(&passing, &mut label.lengths_m)?;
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
        if leg.to == DESTINATION && label.distance_m < label.lengths_m[0] {
            return Err(Blocked::NoRoute);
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

    fn land(&mut self, index: usize, key_kg: f64) {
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
