//! Routes and their levels, cheapest first: an A* search whose labels carry mass and time.
//!
//! A label counts as cruising at its level from the point where it was cleared to it, and pays there
//! what the climb costs over that. The descent is paid for in the same way, at the destination.

mod legs;
mod standing;
mod steps;

use std::collections::BinaryHeap;

use nalgebra::Vector3;
use rustc_hash::FxHashMap;
use standing::Rivals;
pub use steps::{FORCED_CHANGE_S, ONLY_LEVEL_S};

use super::by_level::ByLevel;
use super::estimate::{Candidate, Estimator};
use super::graph::{Cheapest, DESTINATION, ORIGIN};
use super::pace::Spent;
use super::restrictions::{Blocked, Lengths, Step};
use super::rough::Rough;
use super::slopes::Slopes;
use super::surroundings::Crossing;
use crate::trajectory::filed::{Leveled, Outline};

/// The cost to go may overstate by this share, and by the corners that turns cut off, so the search
/// runs on for as much.
const OVERRUN: f64 = 0.003;
const OVERRUN_M: f64 = 6000.0;
/// Once greedy, a label is dropped that is this share of the mass dearer than another at its node.
const BEAM: f64 = 0.003;
/// How much more the cost to go is weighted, up to each count of labels kept. The last bounds the memory.
const GREEDS: [(f64, usize); 3] = [(0.0, 90_000), (0.05, 115_000), (0.5, 140_000)];
/// For each of those, how many may be made; which bounds the time.
const MADE_PER_KEPT: usize = 2;

/// Beyond this, room is set aside for all at once: growing by steps leaves as much again in holes.
const FEW_LABELS: usize = 16_384;

/// Between two looks at the clock.
const TASKS_PER_LOOK: usize = 64;

/// The same weight for a search in haste, in a large graph.
const HASTE: f64 = 0.03;

/// Which labels to keep, and when to stop.
#[derive(Clone, Copy, Debug)]
pub struct Breadth {
    /// At a node and level.
    pub labels: usize,
    /// Candidates that cost this much more than the best are of no use.
    pub window_kg: f64,
    /// Whether two labels with one route are the same, whatever their levels.
    pub by_route: bool,
    /// Whether any good candidate will do.
    pub is_hasty: bool,
    /// The share by which the mass is raised when asking whether a level can be held.
    pub mass_margin: f64,
    /// By how much the first candidate may cost more than the best that could be hoped for.
    pub excess_kg: f64,
}

impl Breadth {
    /// For one good candidate, whose take-off mass is not yet known. Caution widens the margin on that.
    pub fn first(caution: usize) -> Self {
        let mass_margin = 0.003 * (1 + caution * caution) as f64;
        Self {
            labels: 1,
            window_kg: 0.0,
            by_route: false,
            is_hasty: true,
            mass_margin,
            excess_kg: f64::INFINITY,
        }
    }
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
    /// Of the turn on to its last edge, and the normal to that edge.
    lead_m: f64,
    left: Vector3<f64>,
    held: Held,
    lengths: Lengths,
    crossing: Crossing,
    hash: u64,
}

/// The level that a label is at.
#[derive(Clone, Copy)]
struct Held {
    /// `None` for the first.
    step: Option<Step>,
    since_s: f64,
    mass_kg: f64,
    /// How long the change to it asks that it be held, and the level before it.
    least_s: f64,
    least_before_s: f64,
}

/// A label to settle; or an edge to take it along, which waits its turn since most lead away.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Task {
    label: u32,
    edge: Option<u32>,
}

pub struct Labels<'a, 'b> {
    estimator: &'b mut Estimator<'a>,
    slopes: &'b Slopes,
    rough: Rough,
    breadth: Breadth,
    labels: Vec<Label>,
    /// The places of those that were beaten before they were settled.
    vacant: Vec<u32>,
    made: usize,
    open: BinaryHeap<Cheapest<Task>>,
    rivals: ByLevel<Rivals>,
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
        let (labels, vacant, made, open, least_keys_kg, greed) = Default::default();
        let rivals = ByLevel::new(estimator.graph.nodes.len(), estimator.problem.levels.len());
        let (limit_kg, blocked_at_m) = (f64::INFINITY, f64::INFINITY);
        let mut search = Self {
            estimator,
            slopes,
            rough,
            breadth,
            labels,
            vacant,
            made,
            open,
            rivals,
            least_keys_kg,
            greed,
            limit_kg,
            found,
            blocked_at_m,
        };
        search.climb();
        search.found.hoped_kg = search.open.peek().map_or(0.0, |open| search.key_kg(open.1));
        search.limit_kg = search.found.hoped_kg + breadth.excess_kg;
        let mut tasks_done = 0usize;
        while let Some(Cheapest(order_kg, task)) = search.open.pop() {
            if order_kg > search.limit_kg && !search.found.candidates.is_empty() {
                break;
            }
            if search.labels.len().max(search.made / MADE_PER_KEPT) > GREEDS[search.greed].1 {
                search.open.push(Cheapest(order_kg, task));
                if search.grow_greedier() { continue } else { break }
            }
            if tasks_done.is_multiple_of(TASKS_PER_LOOK) && !keep_going() {
                return None;
            }
            tasks_done += 1;
            match task.edge {
                Some(edge) => search.follow(task.label as usize, edge as usize),
                None => search.settle(task.label),
            }
        }
        tracing::debug!(
            labels = search.made,
            candidates = search.found.candidates.len(),
            "searched"
        );
        search.found.candidates.sort_by(|a, b| a.key_kg.total_cmp(&b.key_kg));
        Some(search.found)
    }

    fn settle(&mut self, index: u32) {
        let (label, graph) = (self.labels[index as usize], self.estimator.graph);
        if self.is_beaten(&label) {
            return self.vacant.push(index);
        }
        let settled = &mut self.rivals_of(&label).settled;
        // Most stay alone.
        settled.reserve_exact(usize::from(settled.is_empty()));
        settled.push(label.standing());
        if label.node == DESTINATION {
            return self.land(index as usize);
        }
        for edge in graph.edges_from(label.node) {
            match self.estimator.to_go.detour_kg(edge) {
                Some(..=0.0) => self.follow(index as usize, edge),
                Some(detour_kg) if label.key_kg + detour_kg <= self.limit_kg => {
                    self.schedule(Task { label: index, edge: Some(edge as u32) })
                }
                _ => {}
            }
        }
    }

    /// Returns `false` once it can grow no more.
    fn grow_greedier(&mut self) -> bool {
        if self.greed == 0 {
            self.found.least_open_kg =
                self.open.iter().map(|open| self.key_kg(open.1)).fold(f64::MAX, f64::min);
        }
        self.greed += 1;
        if self.greed == GREEDS.len() {
            return false;
        }
        std::mem::take(&mut self.open)
            .into_iter()
            .for_each(|Cheapest(_, task)| self.schedule(task));
        true
    }

    fn key_kg(&self, task: Task) -> f64 {
        let detour_kg = task.edge.and_then(|edge| self.estimator.to_go.detour_kg(edge as usize));
        self.labels[task.label as usize].key_kg + detour_kg.unwrap_or(0.0)
    }

    fn schedule(&mut self, task: Task) {
        let Estimator { graph, to_go, .. } = &*self.estimator;
        let node = task
            .edge
            .map_or(self.labels[task.label as usize].node, |edge| graph.edges[edge as usize].to);
        let haste = if self.breadth.is_hasty && to_go.is_partial() { HASTE } else { 0.0 };
        let greed_kg =
            (GREEDS[self.greed].0 + haste) * to_go.at(node).map_or(0.0, |onward| onward.cost_kg);
        self.open.push(Cheapest(self.key_kg(task) + greed_kg, task));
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
                least_before_s: 0.0,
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
                left: Vector3::zeros(),
                held,
                lengths: Lengths::ANY,
                crossing: Crossing::NONE,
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
        if label.key_kg <= self.limit_kg && !self.is_beaten(&label) && self.admit(&label) {
            if self.labels.len() == FEW_LABELS {
                self.labels.reserve(GREEDS[GREEDS.len() - 1].1);
            }
            let index = self.vacant.pop().unwrap_or(self.labels.len() as u32);
            match self.labels.get_mut(index as usize) {
                Some(place) => *place = label,
                None => self.labels.push(label),
            }
            self.made += 1;
            self.schedule(Task { label: index, edge: None });
        }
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
                    .for_each(|last| last.least_s = last.least_s.max(label.held.least_before_s));
                levels.push(Leveled {
                    from_point: point.saturating_sub(1),
                    is_early: label.held.step.is_some_and(|step| step.is_early),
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
        let overrun = OVERRUN
            + if self.breadth.is_hasty { 0.0 } else { OVERRUN_M / last.distance_m.max(1e5) };
        let is_enough =
            self.breadth.by_route && self.found.candidates.len() >= 4 * self.breadth.labels;
        let limit_kg =
            key_kg + if is_enough { 0.0 } else { self.breadth.window_kg } + overrun * key_kg.abs();
        self.limit_kg =
            if self.found.candidates.len() == 1 { limit_kg } else { limit_kg.min(self.limit_kg) };
    }
}
