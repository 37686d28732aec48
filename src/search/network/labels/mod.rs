//! Routes and their levels, cheapest first: an A* search whose labels carry mass and time.
//!
//! A dominated label is not thrown away, but waits behind the label that dominates it. Once a route
//! through that one has been handed out, it goes back into the queue. So the search can go on to the
//! next-best routes, and its least key is always a lower bound on all that it has not handed out.

mod dominance;
mod label;
mod legs;
mod route;
mod steps;

use std::collections::BinaryHeap;

use dominance::Dominance;
use label::{Label, Move, MoveKind};
pub use route::EstimatedRoute;

use super::air::TYPICAL_TAS_M_S;
use super::by_level::ByLevel;
use super::climb_descent::{CLIMB, DESCENT};
use super::estimator::Estimator;
use super::graph::{Cheapest, DESTINATION, ORIGIN};

use super::rules::blocked::Blocked;
use super::turns::most_corner_cut_m;

/// These bound a search's memory to about 50 MB.
const MAX_LABELS: usize = 60_000;
const MAX_QUEUED: usize = 500_000;
const MOVES_PER_STOP_CHECK: usize = 64;
/// Ends a linked list.
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct LabelOptions {
    /// Moves with a greater key are dropped.
    pub limit_kg: f64,
    /// The search gives up once it has priced this many moves.
    pub most_priced: usize,
    /// Whether a label dominates only if it is sure to. Otherwise the search is quicker, and may miss
    /// a route that is a little cheaper.
    pub is_exact: bool,
    /// With `None`, the heuristic is lowered until it is admissible, so routes come in their true
    /// order. Otherwise the search is weighted A*, with this much extra weight on the heuristic.
    pub heuristic_weight: Option<f64>,
    /// Whether two labels with the same route count as the same, whatever their levels.
    pub by_route: bool,
}

pub enum NextRoute {
    Found(Box<EstimatedRoute>),
    NoneBelow,
    TooLarge,
    Stopped,
}

/// A move in the queue, or waiting behind a label.
#[derive(Clone, Copy)]
struct QueuedMove {
    own: Move,
    /// A key that no route with this move is below, and the greatest key that it has had so far.
    /// While the move waits, `floor_kg` is instead its excess over the label that it waits behind.
    floor_kg: f64,
    peak_kg: f32,
    is_priced: bool,
    next_waiting: u32,
}

/// What the search keeps about a label once it is settled.
struct SettledLabel {
    floor_kg: f64,
    peak_kg: f32,
    has_hard_turn: bool,
    /// Whether it is on a route that was handed out, and so no longer dominates.
    is_spent: bool,
    first_waiting: u32,
    /// The label that was settled before it at the same node and level.
    older: u32,
}

pub struct LabelSearch<'a, 'g, 'b> {
    pub estimator: &'b mut Estimator<'a, 'g>,
    options: LabelOptions,
    dominance: Dominance,
    labels: Vec<Label>,
    settled: Vec<SettledLabel>,
    newest: ByLevel<u32>,
    moves: Vec<QueuedMove>,
    /// The indices of entries of `moves` that can be used again.
    vacant: Vec<u32>,
    open: BinaryHeap<Cheapest<u32>>,
    /// The least key of a move that was dropped for being over the limit.
    pub least_dropped_kg: f64,
    /// What stopped the route that came nearest to the destination, and its distance from there.
    pub blocked: (Blocked, f64),
    /// How many moves were priced.
    pub priced: usize,
}

impl<'a: 'g, 'g, 'b> LabelSearch<'a, 'g, 'b> {
    pub fn new(estimator: &'b mut Estimator<'a, 'g>, options: LabelOptions) -> Self {
        let (reference_s, [earliest_s, latest_s]) =
            (estimator.reference().time_s, estimator.problem.flight.duration_s);
        estimator.rules.context.time_scale =
            reference_s.min(latest_s).max(earliest_s) / reference_s;
        let mut search = Self {
            options,
            dominance: Dominance {
                prices: *estimator.prices(),
                depends_on_time: estimator.rules.depend_on_time(),
                is_exact: options.is_exact,
            },
            labels: Vec::new(),
            settled: Vec::new(),
            newest: ByLevel::new(estimator.graph.node_count(), estimator.problem.levels.len()),
            moves: Vec::new(),
            vacant: Vec::new(),
            open: BinaryHeap::new(),
            least_dropped_kg: f64::INFINITY,
            blocked: (Blocked::TooHeavy, f64::INFINITY),
            priced: 0,
            estimator,
        };
        for level in 0..search.estimator.problem.levels.len() {
            let Estimator { tables, to_go, costs, .. } = &*search.estimator;
            let start = Label { level, zones: costs.state_at_origin(), ..Label::default() };
            let climb = tables.grid.typical.ends[CLIMB][level];
            // The climb's own cost is as uncertain as the way through it.
            let climb_kg = search.lowered_kg(&Label::default(), level, climb.extra_kg);
            let own =
                Move { parent: NONE, edge: NONE, level: level as u8, kind: MoveKind::TakeOff };
            search.offer(own, &start, [climb_kg, to_go.at_origin(level)]);
        }
        search
    }

    /// No route that has not been handed out costs less, if the heuristic is admissible.
    pub fn least_key_kg(&self) -> f64 {
        self.open.peek().map_or(f64::INFINITY, |first| first.0).min(self.least_dropped_kg)
    }

    /// Hands out the next route, unless its key would be `below_kg` or more.
    pub fn next(&mut self, below_kg: f64, keep_going: &mut dyn FnMut() -> bool) -> NextRoute {
        while let Some(&Cheapest(_, index)) = self.open.peek().filter(|first| first.0 < below_kg) {
            if self.labels.len() >= MAX_LABELS
                || self.moves.len() >= MAX_QUEUED
                || self.priced >= self.options.most_priced
            {
                return NextRoute::TooLarge;
            }
            if self.priced.is_multiple_of(MOVES_PER_STOP_CHECK) && !keep_going() {
                return NextRoute::Stopped;
            }
            self.open.pop();
            self.priced += 1;
            if let Some(route) = self.carry_out(index) {
                return NextRoute::Found(route.into());
            }
        }
        NextRoute::NoneBelow
    }

    /// Makes a move's label, and settles it unless it is dominated or has to wait its turn.
    fn carry_out(&mut self, index: u32) -> Option<EstimatedRoute> {
        let queued = self.moves[index as usize];
        let made = self.make(queued.own);
        if !queued.is_priced && queued.own.kind == MoveKind::Cruise {
            self.offer_steps(queued.own, made.err());
        }
        let Some((label, to_go_kg)) = made
            .and_then(|mut label| self.rest_kg(&mut label).map(|to_go_kg| (label, to_go_kg)))
            .map_err(|why| self.note(queued.own, why))
            .ok()
        else {
            self.vacant.push(index);
            return None;
        };
        let key_kg = (label.cost_kg + to_go_kg).max(queued.floor_kg);
        if !self.is_within_limit(key_kg) {
            self.vacant.push(index);
            return None;
        }
        let peak_kg = queued.peak_kg.max(key_kg as f32);
        self.moves[index as usize] = QueuedMove { is_priced: true, peak_kg, ..queued };
        if self.set_aside_if_dominated(index, &label) {
            return None;
        }
        let order_kg = key_kg + self.options.heuristic_weight.unwrap_or(0.0) * to_go_kg;
        if self.open.peek().is_some_and(|first| first.0 < order_kg) {
            self.open.push(Cheapest(order_kg, index));
            return None;
        }
        self.vacant.push(index);
        if label.node == DESTINATION {
            return Some(self.hand_out(&label, key_kg, peak_kg));
        }
        self.settle(label, queued.floor_kg, peak_kg);
        None
    }

    fn make(&mut self, own: Move) -> Result<Label, Blocked> {
        let (estimator, edge, level) =
            (&mut *self.estimator, own.edge as usize, usize::from(own.level));
        if own.kind == MoveKind::TakeOff {
            return estimator.take_off(level);
        }
        let (parent, arc) = (&self.labels[own.parent as usize], estimator.graph.arc(edge));
        let (start, is_early) = match own.kind {
            MoveKind::Step { is_forced, is_early } => (
                estimator.step_to(parent, edge, level, [is_forced, is_early], &self.labels)?,
                is_early,
            ),
            _ => (*parent, false),
        };
        let mut label = estimator.fly(start, (edge, &arc), &estimator.turn(parent, edge, &arc))?;
        let level_bits =
            if self.options.by_route { 0 } else { (2 * level as u64 + u64::from(is_early)) << 32 };
        label.hash = (parent.hash.rotate_left(23) ^ label.node as u64 ^ level_bits)
            .wrapping_mul(0x9E37_79B9_7F4A_7C15);
        label.parent = Some((own.parent, own.edge));
        if label.node == DESTINATION { estimator.land(label, &self.labels) } else { Ok(label) }
    }

    fn note(&mut self, own: Move, why: Blocked) {
        let node = self.labels.get(own.parent as usize).map_or(ORIGIN, |parent| parent.node);
        // Some level always fails for these reasons, so any other at this node is preferred.
        let is_usual = matches!(why, Blocked::TooHeavy | Blocked::TooShort | Blocked::LevelRule);
        let to_go_m = self.estimator.to_go.distance_m(node) + f64::from(is_usual);
        if to_go_m < self.blocked.1 && !matches!(own.kind, MoveKind::Step { .. }) {
            self.blocked = (why, to_go_m);
        }
    }

    /// The heuristic's cost to go from a label's node at a level, as this search uses it.
    fn lowered_kg(&self, label: &Label, level: usize, to_go_kg: f64) -> f64 {
        let to_go_kg = match self.options.heuristic_weight {
            None => {
                self.estimator.to_go.lower_bound_kg(
                    &self.estimator.tables.grid,
                    to_go_kg,
                    level,
                    label.distance_m,
                ) - label.mismatch_kg
            }
            Some(_) => to_go_kg,
        };
        to_go_kg - f64::from(label.zones.credit_kg)
    }

    /// What a label's key has beyond its cost. Fails if the rest of the route is too short for it.
    fn rest_kg(&mut self, label: &mut Label) -> Result<f64, Blocked> {
        let climbed_m = if label.held.step.is_none() { label.distance_m } else { f64::INFINITY };
        let from_runways_m = [climbed_m, self.estimator.to_go.distance_m(label.node)];
        label.mismatch_kg = [CLIMB, DESCENT]
            .iter()
            .map(|&end| self.estimator.mismatch_kg(end, label.level, from_runways_m[end]))
            .sum();
        let Estimator { graph, to_go, .. } = &*self.estimator;
        let (own_kg, prices) = (
            to_go.at(label.node, label.level, self.estimator.wait(label)),
            self.estimator.prices(),
        );
        if label.node == DESTINATION || own_kg.is_infinite() {
            return Ok(if label.node == DESTINATION { 0.0 } else { own_kg });
        }
        // The heuristic has given the leg just flown its share of what the next turn may cut off.
        let from = label.parent.map_or(ORIGIN, |(parent, _)| self.labels[parent as usize].node);
        let progress_m =
            graph.distance_m(from, DESTINATION) - graph.distance_m(label.node, DESTINATION);
        let cut_kg = prices.cruise_kg_m * most_corner_cut_m(label.inbound.length_m, progress_m);
        let to_go_kg = self.lowered_kg(label, label.level, own_kg) - cut_kg;
        let fastest_m = label.waits_s()[0] * 2.0 * TYPICAL_TAS_M_S;
        if fastest_m == 0.0
            || !self.estimator.is_near_descent(to_go.distance_m(label.node) - fastest_m)
        {
            return Ok(to_go_kg);
        }
        // A longer way on would leave more time at the level, but costs more than stretching it does.
        let descent =
            self.estimator.tables.ends.profile(DESCENT, label.level).ok_or(Blocked::TooHeavy)?;
        let rest_m = ((own_kg - to_go.at(DESTINATION, label.level, 0)) / descent.cruise_kg_m)
            .min(1.1 * to_go.distance_m(label.node));
        let rest_m = rest_m.max(to_go.distance_m(label.node));
        let time =
            self.estimator.level_time(label, (1.05 * rest_m + 2000.0) / descent.cruise.ground_m_s);
        let likely = self.estimator.level_time(label, 0.95 * rest_m / descent.cruise.ground_m_s);
        let tables = &mut self.estimator.tables;
        label.is_short_of_time = tables.stretches.least_kg(&tables.ends, &likely).is_none();
        // Only its first leg may lengthen a route to make room, so that no route flies in circles.
        let lengthening_kg = || {
            (label.node == ORIGIN)
                .then(|| time.beyond_stretch_s(&tables.ends) * tables.ends.prices.cruise_kg_s)
        };
        Ok(to_go_kg
            + tables
                .stretches
                .least_kg(&tables.ends, &time)
                .or_else(lengthening_kg)
                .ok_or(Blocked::TooShort)?)
    }

    fn is_within_limit(&mut self, key_kg: f64) -> bool {
        let is_within = key_kg <= self.options.limit_kg && key_kg.is_finite();
        if !is_within {
            self.least_dropped_kg = self.least_dropped_kg.min(key_kg);
        }
        is_within
    }

    /// Queues a move from a label. It costs at least `first_kg`, and then the heuristic's `to_go_kg`.
    fn offer(&mut self, own: Move, from: &Label, [first_kg, to_go_kg]: [f64; 2]) -> bool {
        let parent = self.settled.get(own.parent as usize);
        let (floor_kg, peak_kg) =
            parent.map_or((f64::MIN, f32::MIN), |parent| (parent.floor_kg, parent.peak_kg));
        let to_go_kg = self.lowered_kg(from, from.level, to_go_kg);
        let key_kg = from.cost_kg + first_kg + to_go_kg;
        let key_kg = if key_kg.is_finite() { key_kg.max(floor_kg) } else { f64::INFINITY };
        if !self.is_within_limit(key_kg) {
            return false;
        }
        let queued = QueuedMove {
            own,
            floor_kg,
            peak_kg: peak_kg.max(key_kg as f32),
            is_priced: false,
            next_waiting: NONE,
        };
        let index = self.vacant.pop().unwrap_or(self.moves.len() as u32);
        match self.moves.get_mut(index as usize) {
            Some(place) => *place = queued,
            None => self.moves.push(queued),
        }
        self.open.push(Cheapest(
            key_kg + self.options.heuristic_weight.unwrap_or(0.0) * to_go_kg,
            index,
        ));
        true
    }

    /// Stores a label, and queues a move along each edge from it.
    fn settle(&mut self, label: Label, floor_kg: f64, peak_kg: f32) {
        let (parent, graph) = (self.labels.len() as u32, self.estimator.graph);
        let older = std::mem::replace(
            self.newest.get_or_insert_with(label.node, label.level, || NONE),
            parent,
        );
        self.labels.push(label);
        self.settled.push(SettledLabel {
            floor_kg,
            peak_kg,
            has_hard_turn: false,
            is_spent: false,
            first_waiting: NONE,
            older,
        });
        let before = label.parent.map(|(parent, _)| self.labels[parent as usize].node);
        let wait = self.estimator.wait(&label);
        let most_cut_kg = self.estimator.prices().cruise_kg_m * most_corner_cut_m(f64::MAX, 0.0);
        for edge in graph.edges_from(label.node) {
            let Some(priced) = self.estimator.price_edge(edge) else { continue };
            let to_go_kg = self.estimator.to_go.by_edge(priced, label.level, wait);
            let least_kg =
                label.cost_kg + self.lowered_kg(&label, label.level, to_go_kg) - most_cut_kg;
            if to_go_kg.is_infinite() || !self.is_within_limit(least_kg) {
                continue;
            }
            let (turn, to) =
                (self.estimator.turn(&label, edge, &graph.arc(edge)), graph.edge(edge).to);
            // A point that is passed abeam changes nothing, so the route that leaves it out will do.
            let has_shortcut =
                |before: usize| graph.penalises_hard_turns && graph.find_edge(before, to).is_some();
            if turn.is_skipped && before.is_some_and(has_shortcut) {
                continue;
            }
            let own = Move {
                parent,
                edge: edge as u32,
                level: label.level as u8,
                kind: MoveKind::Cruise,
            };
            self.settled[parent as usize].has_hard_turn |=
                turn.is_hard && least_kg + most_cut_kg + turn.cost_kg() <= self.options.limit_kg;
            self.offer(own, &label, [self.estimator.turn_kg(&turn), to_go_kg]);
        }
    }

    /// Queues the steps that may take the place of a move. Only a forced step may go down.
    fn offer_steps(&mut self, cruise: Move, blocked: Option<Blocked>) {
        let (label, edge) = (self.labels[cruise.parent as usize], cruise.edge as usize);
        let forced_by = blocked.filter(|why| *why != Blocked::TooShort);
        let (is_forced, estimator) = (forced_by.is_some(), &mut *self.estimator);
        if label.parent.is_none()
            || !estimator
                .time_before_step(&label, is_forced)
                .can_be_stretched(&estimator.tables.ends)
        {
            return;
        }
        let Some(priced) = estimator.price_edge(edge) else { return };
        let turn_kg = estimator.turn_kg(&estimator.turn(&label, edge, &estimator.graph.arc(edge)));
        let lowest = if is_forced { 0 } else { label.level };
        for level in (lowest..estimator.problem.levels.len()).filter(|&level| level != label.level)
        {
            let Estimator { to_go, tables, .. } = &*self.estimator;
            let typical = &tables.grid.typical;
            let heights_kg =
                if level > label.level { &typical.climbs_kg } else { &typical.descents_kg };
            let to_go_kg = to_go.by_edge_at_level(priced, level, to_go.limits.waits[level])
                + f64::from(heights_kg[level] - heights_kg[label.level]);
            // If a rule closes the leg from its start, the step may have to be over by then.
            for is_early in [false, true]
                .into_iter()
                .take(1 + usize::from(forced_by.is_some_and(Blocked::closes_the_leg)))
            {
                let own = Move {
                    level: level as u8,
                    kind: MoveKind::Step { is_forced, is_early },
                    ..cruise
                };
                self.offer(own, &label, [turn_kg, to_go_kg]);
            }
        }
    }

    /// Makes a move wait behind a label that dominates its own, or drops it if it repeats that one.
    fn set_aside_if_dominated(&mut self, index: u32, label: &Label) -> bool {
        let mut other = self.newest.get(label.node, label.level).copied().unwrap_or(NONE);
        while let Some(settled) = self.settled.get_mut(other as usize) {
            let own = &self.labels[other as usize];
            let is_repeat = own.hash == label.hash;
            if (is_repeat || !settled.is_spent)
                && let Some(excess_kg) = self.dominance.excess_kg(own, settled.has_hard_turn, label)
            {
                let queued = &mut self.moves[index as usize];
                match is_repeat {
                    true => self.vacant.push(index),
                    false => {
                        (queued.floor_kg, queued.next_waiting) =
                            (excess_kg, std::mem::replace(&mut settled.first_waiting, index))
                    }
                }
                return true;
            }
            other = settled.older;
        }
        false
    }

    /// Returns the route of a label at the destination, and queues all that waited behind its labels.
    fn hand_out(&mut self, last: &Label, key_kg: f64, peak_kg: f32) -> EstimatedRoute {
        let parent_of = |label: &Label| label.parent.map(|(parent, _)| parent as usize);
        let earlier: Vec<_> =
            std::iter::successors(parent_of(last), |&index| parent_of(&self.labels[index]))
                .collect();
        for &index in &earlier {
            self.settled[index].is_spent = true;
            let mut waiting = std::mem::replace(&mut self.settled[index].first_waiting, NONE);
            while let Some(queued) = self.moves.get_mut(waiting as usize) {
                queued.floor_kg += key_kg;
                self.open.push(Cheapest(queued.floor_kg, waiting));
                waiting = queued.next_waiting;
            }
        }
        let path: Vec<_> =
            earlier.iter().rev().map(|&index| &self.labels[index]).chain([last]).collect();

        EstimatedRoute::new(self.estimator, &path, key_kg.max(peak_kg.into()))
    }
}
