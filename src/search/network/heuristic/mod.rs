//! The A* heuristic: the least cost from each node and level to the destination, with no turns and
//! with weaker rules on the time at a level.
//!
//! It comes from a backward search that prices all levels of an edge at once. In a large graph it
//! covers only the nodes of routes below a limit on the cost, and goes on when that limit is raised.

mod edges;
mod grid;
mod level_times;
mod so_far;
mod steps;
mod typical_ends;

use std::collections::BinaryHeap;

pub use edges::EdgePricer;
use edges::{EdgePrices, NodePlace, UNREACHABLE_KG};
pub use grid::{CostGrid, MASS_UNCERTAINTY};
use level_times::{StepLimits, WAITS};
use rustc_hash::FxHashMap;
pub use so_far::CostSoFar;
use steps::{AirwayChange, allow_steps};

use super::climb_descent::{CLIMB, DESCENT};
use super::graph::{Cheapest, DESTINATION, Edge, Graph, ORIGIN};
use super::rules::airway_levels::STEP_OUTSIDE_AIRWAY_M;
use super::rules::rule::LevelSet;

/// The grid is coarse, so the heuristic is a lower bound only once these shares are taken off it: of
/// itself, and of the cost of cruising as far as the climb and the descent that are still ahead.
const GRID_ERROR: f64 = 0.0025;
const PROFILE_ERROR: f64 = 0.025;
/// The grid's speeds and masses are those of the great circle. So its error grows by this share of
/// the shortest route's detour beyond a usual one.
const DETOUR_ERROR: f64 = 0.06;
const USUAL_DETOUR: f64 = 0.03;
/// A node is searched again only for a gain of this share.
const LEAST_GAIN: f32 = 2e-5;

#[derive(Clone, Copy)]
struct ReachedNode {
    place: NodePlace,
    /// See [`StepLimits::steppable`].
    steppable: [[usize; 2]; 2],
    /// Its least cost to go at any level, with the climb to that level.
    least_kg: f32,
    /// The least of those that have improved since its edges were last searched.
    improved_kg: f32,
}

/// An edge that the forward search has asked about.
#[derive(Clone, Copy)]
pub struct PricedEdge {
    /// Where its cost at each level begins in `edge_costs_kg`. Its costs to go with no wait follow.
    start: usize,
    to: usize,
    bands: usize,
}

pub struct CostToGo<'a> {
    graph: &'a Graph,
    level_count: usize,
    pub limits: StepLimits,
    /// The share of the cost to go by which the grid may be too high.
    grid_error: f64,
    /// One more than the index of each graph node in `nodes`, or zero if it was not reached.
    slots: Vec<u32>,
    nodes: Vec<ReachedNode>,
    /// The cost to go: by index in `nodes`, then by wait, and then by level.
    costs_kg: Vec<f32>,
    /// The least that it takes to be at each level, beyond cruising at the best: for a node that may
    /// be within the climb, and for one that is not.
    climbs_kg: [Vec<f32>; 2],
    /// The edges that are above the limit, by the least cost of a route through them.
    deferred: BinaryHeap<Cheapest<usize>>,
    /// The nodes that have improved, by their distance from the destination.
    open: BinaryHeap<Cheapest<usize>>,
    edge_prices: EdgePrices,
    priced_edges: FxHashMap<usize, PricedEdge>,
    edge_costs_kg: Vec<f32>,
}

impl<'a> CostToGo<'a> {
    /// `holds_levels` says whether the usual minimum times at a level apply.
    pub fn new(graph: &'a Graph, grid: &CostGrid, holds_levels: bool) -> Self {
        let (typical, level_count) = (&grid.typical, grid.table.problem.levels.len());
        let descents_kg = || typical.ends[DESCENT].iter().map(|own| own.extra_kg as f32);
        let detour_m = (graph.shortest_m() - graph.distance_m(ORIGIN, DESTINATION)).max(0.0);
        let mut own = Self {
            graph,
            level_count,
            limits: StepLimits::new(typical, holds_levels, detour_m),
            grid_error: GRID_ERROR
                + DETOUR_ERROR
                    * (detour_m / graph.distance_m(ORIGIN, DESTINATION).max(1.0) - USUAL_DETOUR)
                        .clamp(0.0, 1.0),
            slots: vec![0; graph.node_count()],
            nodes: Vec::new(),
            costs_kg: Vec::new(),
            climbs_kg: [false, true].map(|is_beyond| typical.least_climbs_kg(is_beyond)),
            open: BinaryHeap::from([Cheapest(0.0, DESTINATION)]),
            deferred: BinaryHeap::new(),
            edge_prices: EdgePrices::default(),
            priced_edges: FxHashMap::default(),
            edge_costs_kg: Vec::new(),
        };
        let slot = own.reach(DESTINATION, grid);
        own.costs_kg = (0..WAITS).flat_map(|_| descents_kg()).collect();
        let wholes_kg = descents_kg()
            .zip(&own.climbs_kg[0])
            .map(|(descent_kg, climb_kg)| descent_kg + climb_kg);
        let (least_kg, landed) = (wholes_kg.fold(f32::INFINITY, f32::min), &mut own.nodes[slot]);
        (landed.place.to_go_m, landed.least_kg, landed.improved_kg) = (0.0, least_kg, least_kg);
        own
    }

    fn slot(&self, node: usize) -> Option<usize> {
        (self.slots[node] as usize).checked_sub(1)
    }

    /// The costs to go at each level.
    fn row(&self, slot: usize, wait: usize) -> &[f32] {
        &self.costs_kg[(slot * WAITS + wait) * self.level_count..][..self.level_count]
    }

    /// The cost to go, which is infinite if there is no way within the limit searched so far.
    pub fn at(&self, node: usize, level: usize, wait: usize) -> f64 {
        self.slot(node).map_or(f64::INFINITY, |slot| self.row(slot, wait)[level].into())
    }

    /// The cost to go from the origin, after the climb to a level.
    pub fn at_origin(&self, level: usize) -> f64 {
        self.at(ORIGIN, level, self.limits.waits[level])
    }

    /// The length of the likely way on from a node.
    pub fn distance_m(&self, node: usize) -> f64 {
        self.slot(node).map_or(f64::INFINITY, |slot| self.nodes[slot].place.to_go_m)
    }

    /// The cost of the cheapest whole flight that has been found.
    pub fn least_kg(&self, grid: &CostGrid) -> f64 {
        let whole_kg =
            |level: usize| grid.typical.ends[CLIMB][level].extra_kg + self.at_origin(level);
        (0..self.level_count).map(whole_kg).fold(f64::INFINITY, f64::min)
    }

    /// The least cost of any route that has not been searched yet; infinite if all have been.
    pub fn unsearched_kg(&self) -> f64 {
        self.deferred.peek().map_or(f64::INFINITY, |first| first.0)
    }

    /// Lowers a cost to go by the most that it may be too high.
    pub fn lower_bound_kg(
        &self,
        grid: &CostGrid,
        to_go_kg: f64,
        level: usize,
        from_origin_m: f64,
    ) -> f64 {
        let [climb, descent] = [CLIMB, DESCENT].map(|end| &grid.typical.ends[end][level]);
        let profiles_kg = climb.cruise_kg_m * (climb.length_m - from_origin_m).max(0.0)
            + descent.cruise_kg_m * descent.length_m;
        to_go_kg - self.grid_error * to_go_kg.abs().min(f64::MAX) - PROFILE_ERROR * profiles_kg
    }

    /// The most by which [`Self::lower_bound_kg`] lowers the cost of a whole flight.
    pub fn most_error_kg(&self, grid: &CostGrid, cost_kg: f64) -> f64 {
        let profiles_kg = grid.typical.highest.iter().map(|own| own.cruise_kg_m * own.length_m());
        self.grid_error * cost_kg.abs() + PROFILE_ERROR * profiles_kg.sum::<f64>()
    }

    /// Returns `None` if the edge leads to no node that was reached.
    pub fn price_edge(&mut self, edge: usize, pricer: &mut EdgePricer) -> Option<PricedEdge> {
        if let Some(&priced) = self.priced_edges.get(&edge) {
            return Some(priced);
        }
        let (Edge { from, to, length_m, .. }, count) = (self.graph.edge(edge), self.level_count);
        let (from, to) = self.slot(from).zip(self.slot(to))?;
        let places = [from, to].map(|slot| &self.nodes[slot].place);
        let priced = PricedEdge {
            start: self.edge_costs_kg.len(),
            to,
            bands: self.limits.bands_crossed(places.map(|own| own.straight_m[DESCENT]), length_m),
        };
        let mut all_kg = std::mem::take(&mut self.edge_costs_kg);
        all_kg.resize(priced.start + 2 * count, 0.0);
        let (edge_kg, costs_kg) = all_kg[priced.start..].split_at_mut(count);
        let airway = self.edge_prices.get(edge, places, pricer, edge_kg).unwrap_or_default();
        self.back_along(from, priced, (edge_kg, airway), pricer.grid, costs_kg);
        self.edge_costs_kg = all_kg;
        Some(*self.priced_edges.entry(edge).or_insert(priced))
    }

    /// The cost to go from the start of an edge by way of it, at a level and a wait there.
    pub fn by_edge(&self, edge: PricedEdge, level: usize, wait: usize) -> f64 {
        match wait {
            0 => self.edge_costs_kg[edge.start + self.level_count + level].into(),
            _ => self.by_edge_at_level(edge, level, wait),
        }
    }

    /// The same, if there is no step at the edge's start.
    pub fn by_edge_at_level(&self, edge: PricedEdge, level: usize, wait: usize) -> f64 {
        (self.edge_costs_kg[edge.start + level]
            + self.row(edge.to, wait.saturating_sub(edge.bands))[level])
            .into()
    }

    /// Fills `costs_kg` with the costs to go by way of an edge: by wait, for as many as it has room.
    fn back_along(
        &self,
        from: usize,
        edge: PricedEdge,
        (edge_kg, airway): (&[f32], AirwayChange),
        grid: &CostGrid,
        costs_kg: &mut [f32],
    ) {
        let after = |wait: usize| self.row(edge.to, wait.saturating_sub(edge.bands));
        for (wait, costs_kg) in costs_kg.chunks_exact_mut(self.level_count).enumerate() {
            for ((cost_kg, edge_kg), after_kg) in costs_kg.iter_mut().zip(edge_kg).zip(after(wait))
            {
                *cost_kg = edge_kg + after_kg;
            }
        }
        if self.nodes[from].steppable[0].contains(&0) {
            return;
        }
        let penalty_kg = (STEP_OUTSIDE_AIRWAY_M * grid.prices.cruise_kg_m) as f32;
        let entered_kg = |level: usize| edge_kg[level] + after(self.limits.waits[level])[level];
        allow_steps(
            &grid.typical,
            self.nodes[from].steppable,
            edge_kg,
            entered_kg,
            (airway, penalty_kg),
            &mut costs_kg[..self.level_count],
        );
    }

    /// Searches every edge of a route that costs up to `limit_kg`, or every edge at all if there is
    /// no `so_far` to tell. Returns `None` if told to stop.
    pub fn extend(
        &mut self,
        limit_kg: f64,
        mut so_far: Option<&mut CostSoFar>,
        pricer: &mut EdgePricer,
        keep_going: &mut dyn FnMut() -> bool,
    ) -> Option<()> {
        so_far.iter_mut().for_each(|so_far| so_far.extend(limit_kg, pricer.grid));
        let (graph, mut searched) = (self.graph, 0usize);
        let mut scratch_kg = vec![0.0; (1 + WAITS) * self.level_count];
        let mut search = |own: &mut Self, edge: usize, after_kg: f32| {
            let through = |so_far: &mut CostSoFar| {
                so_far.through_kg(edge, after_kg.into(), limit_kg, pricer.grid)
            };
            match so_far.as_deref_mut().map(through).filter(|whole_kg| *whole_kg > limit_kg) {
                Some(whole_kg) => {
                    own.deferred.extend(whole_kg.is_finite().then_some(Cheapest(whole_kg, edge)))
                }
                None => {
                    own.search_edge(edge, pricer, &mut scratch_kg);
                    searched += 1;
                }
            }
        };
        let mut due = Vec::new();
        while self.unsearched_kg() <= limit_kg
            && let Some(Cheapest(_, edge)) = self.deferred.pop()
        {
            due.push(edge);
        }
        due.sort_unstable();
        due.dedup();
        for edge in due {
            let after_kg = self.nodes[self.slots[graph.edge(edge).to] as usize - 1].least_kg;
            search(self, edge, after_kg);
        }
        while let Some(Cheapest(_, node)) = self.open.pop() {
            let reached = &mut self.nodes[self.slots[node] as usize - 1];
            let after_kg = std::mem::replace(&mut reached.improved_kg, f32::INFINITY);
            (!self.open.len().is_multiple_of(16) || keep_going()).then_some(())?;
            graph.edges_to(node).for_each(|edge| search(self, edge, after_kg));
        }
        if searched > 0 {
            self.priced_edges.clear();
            self.edge_costs_kg.clear();
        }
        tracing::debug!(edges = searched, nodes = self.nodes.len(), limit_kg, "searched backwards");
        Some(())
    }

    /// Lowers the costs to go at an edge's start to those by way of it, and queues it if any fell.
    fn search_edge(&mut self, edge: usize, pricer: &mut EdgePricer, scratch_kg: &mut [f32]) {
        let (Edge { from: node, to, length_m, .. }, (edge_kg, costs_kg)) =
            (self.graph.edge(edge), scratch_kg.split_at_mut(self.level_count));
        let (from, to) = (self.reach(node, pricer.grid), self.slots[to] as usize - 1);
        let places = [from, to].map(|slot| &self.nodes[slot].place);
        let Some(airway) = self.edge_prices.get(edge, places, pricer, edge_kg) else { return };
        let priced = PricedEdge {
            start: 0,
            to,
            bands: self.limits.bands_crossed(places.map(|own| own.straight_m[DESCENT]), length_m),
        };
        self.back_along(from, priced, (edge_kg, airway), pricer.grid, costs_kg);
        let is_beyond_climb = self.nodes[from].place.straight_m[CLIMB]
            > pricer.grid.typical.highest[CLIMB].length_m();
        let Some(least_kg) = self.improve(from, is_beyond_climb, costs_kg) else { return };
        let (to_go_m, reached) = (self.nodes[to].place.to_go_m + length_m, &mut self.nodes[from]);
        if least_kg < reached.least_kg {
            (reached.least_kg, reached.place.to_go_m) = (least_kg, to_go_m);
        }
        // Nodes are taken nearest to the destination first, so that few are improved afterwards.
        if reached.improved_kg == f32::INFINITY {
            self.open.push(Cheapest(reached.place.straight_m[DESCENT], node));
        }
        reached.improved_kg = reached.improved_kg.min(least_kg);
    }

    /// Keeps those of `costs_kg` that are below a node's own. If there are any, returns the least of
    /// them with the climb to its level.
    fn improve(&mut self, slot: usize, is_beyond_climb: bool, costs_kg: &[f32]) -> Option<f32> {
        let (count, mut improved_kg) = (self.level_count, [f32::INFINITY; LevelSet::CAPACITY]);
        let known_kg = &mut self.costs_kg[slot * WAITS * count..][..WAITS * count];
        for (known_kg, new_kg) in known_kg.chunks_exact_mut(count).zip(costs_kg.chunks_exact(count))
        {
            // There is no branch here, so that the compiler can treat several levels at once.
            for ((known_kg, &new_kg), improved_kg) in
                known_kg.iter_mut().zip(new_kg).zip(&mut improved_kg)
            {
                let is_better = new_kg + LEAST_GAIN * new_kg.abs() < *known_kg;
                *known_kg = if is_better { new_kg } else { *known_kg };
                *improved_kg =
                    if is_better & (new_kg < *improved_kg) { new_kg } else { *improved_kg };
            }
        }
        let with_climbs_kg = improved_kg
            .iter()
            .zip(&self.climbs_kg[usize::from(is_beyond_climb)])
            .map(|(own_kg, climb_kg)| own_kg + climb_kg);
        let least_kg =
            with_climbs_kg.fold(
                f32::INFINITY,
                |least_kg, own_kg| if own_kg < least_kg { own_kg } else { least_kg },
            );
        (least_kg < UNREACHABLE_KG).then_some(least_kg)
    }

    /// Returns a node's index in `nodes`, and adds it there if it is new.
    fn reach(&mut self, node: usize, grid: &CostGrid) -> usize {
        if let Some(slot) = self.slot(node) {
            return slot;
        }
        let straight_m = [ORIGIN, DESTINATION].map(|end| self.graph.distance_m(end, node));
        let least_altitudes_m =
            [CLIMB, DESCENT].map(|end| grid.typical.least_altitude_m(end, straight_m[end]));
        self.nodes.push(ReachedNode {
            place: NodePlace { straight_m, least_altitudes_m, to_go_m: f64::INFINITY },
            steppable: self.limits.steppable(straight_m),
            least_kg: f32::INFINITY,
            improved_kg: f32::INFINITY,
        });
        self.costs_kg.resize(self.costs_kg.len() + WAITS * self.level_count, f32::INFINITY);
        self.slots[node] = self.nodes.len() as u32;
        self.nodes.len() - 1
    }
}
