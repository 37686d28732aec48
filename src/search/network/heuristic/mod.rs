//! The A* heuristic: the least cost from each node and level to the destination, if there were no
//! minimum time at a level and no turns.
//!
//! It comes from a backward search that prices all levels of an edge at once. In a large graph it
//! covers only the nodes of routes below a limit on the cost, and goes on when that limit is raised.

mod grid;
mod rings;
mod typical_ends;

use std::collections::BinaryHeap;

pub use grid::{CostGrid, MASS_UNCERTAINTY};
use rings::Rings;
use rustc_hash::FxHashMap;
use typical_ends::LENGTH_SPREAD;

use super::air::outside_weather;
use super::climb_descent::{CLIMB, DESCENT};
use super::edge_costs::EdgeCosts;
use super::graph::{Cheapest, DESTINATION, Edge, Graph, ORIGIN};
use super::leg_costs::ProfilePart;
use super::level_time::FORCED_CHANGE_S;
use super::rules::LegRules;
use super::rules::rule::{LevelSet, OpenLevels};
use super::turns::most_corner_cut_m;

/// The grid is coarse, so the heuristic is a lower bound only once these shares are taken off it: of
/// itself, and of the cost of cruising as far as the climb and the descent that are still ahead.
const GRID_ERROR: f64 = 0.004;
const PROFILE_ERROR: f64 = 0.03;
/// Any cost above this stands for a way that cannot be flown.
const UNREACHABLE_KG: f32 = 1e8;
/// A node is searched again only for a gain of this share.
const LEAST_GAIN: f32 = 2e-5;

/// What the backward search needs, to price an edge.
pub struct EdgePricer<'a, 'g, 'b> {
    pub grid: &'b mut CostGrid<'a>,
    pub rules: &'b LegRules<'g>,
    pub costs: &'b mut EdgeCosts<'g>,
}

#[derive(Clone, Copy)]
struct ReachedNode {
    /// The straight distances from the origin and from the destination.
    straight_m: [f64; 2],
    /// [`typical_ends::TypicalEnds::least_altitude_m`] at those distances.
    least_altitudes_m: [f64; 2],
    /// How many of the lowest levels may be left here by a step, and how many may be entered.
    steppable: [usize; 2],
    /// The length of the way on from here, at the level that is cheapest with its climb.
    to_go_m: f64,
    least_kg: f32,
    has_improved: bool,
}

pub struct CostToGo<'a> {
    graph: &'a Graph,
    level_count: usize,
    /// One more than the index of each graph node in `nodes`, or zero if it was not reached.
    slots: Vec<u32>,
    nodes: Vec<ReachedNode>,
    /// The cost to go, by index in `nodes` and then by level.
    costs_kg: Vec<f32>,
    /// The least that it takes to be at each level, beyond cruising.
    climbs_kg: Vec<f32>,
    /// By end and level: the least straight distance from that airport at which a step is possible.
    step_distances_m: [Vec<f64>; 2],
    /// A small graph has none, and is searched whole.
    rings: Option<Rings>,
    /// The nodes that are above the limit, by the least cost of a route through them.
    deferred: BinaryHeap<Cheapest<usize>>,
    /// Where each edge's costs to go begin in `edge_costs_kg`: at its own level, and then with a step.
    edge_starts: FxHashMap<usize, usize>,
    edge_costs_kg: Vec<f32>,
}

impl<'a> CostToGo<'a> {
    /// `holds_levels` says whether the usual minimum times at a level apply.
    pub fn new(graph: &'a Graph, grid: &mut CostGrid, holds_levels: bool) -> Self {
        let rings = graph.is_large().then(|| Rings::new(grid));
        let (typical, level_count) = (&grid.typical, grid.table.problem.levels.len());
        let mut climbs_kg: Vec<f32> =
            typical.ends[CLIMB].iter().map(|own| own.extra_kg as f32).collect();
        for level in 1..level_count {
            let step_kg = typical.climbs_kg[level] - typical.climbs_kg[level - 1];
            climbs_kg[level] = climbs_kg[level].min(climbs_kg[level - 1] + step_kg);
        }
        // A route is nearly straight over such a distance, unless even the shortest has a detour.
        let detour_m = (graph.shortest_m() - graph.distance_m(ORIGIN, DESTINATION)).max(0.0);
        let step_distances_m = typical.ends.each_ref().map(|ends| {
            let level_s = if holds_levels { FORCED_CHANGE_S } else { 0.0 };
            let flown_m = ends.iter().map(|own| own.length_m + level_s * own.ground_m_s);
            flown_m.map(|flown_m| (1.0 - LENGTH_SPREAD).powi(2) * flown_m - detour_m).collect()
        });
        let mut own = Self {
            graph,
            level_count,
            slots: vec![0; graph.node_count()],
            nodes: Vec::new(),
            costs_kg: Vec::new(),
            climbs_kg,
            step_distances_m,
            rings,
            deferred: BinaryHeap::from([Cheapest(f64::NEG_INFINITY, DESTINATION)]),
            edge_starts: FxHashMap::default(),
            edge_costs_kg: Vec::new(),
        };
        let slot = own.reach(DESTINATION, grid);
        own.costs_kg = typical.ends[DESCENT].iter().map(|own| own.extra_kg as f32).collect();
        own.nodes[slot] = ReachedNode { to_go_m: 0.0, has_improved: true, ..own.nodes[slot] };
        own
    }

    fn slot(&self, node: usize) -> Option<usize> {
        (self.slots[node] as usize).checked_sub(1)
    }

    fn row(&self, slot: usize) -> &[f32] {
        &self.costs_kg[slot * self.level_count..][..self.level_count]
    }

    /// The cost to go, which is infinite if there is no way within the limit searched so far.
    pub fn at(&self, node: usize, level: usize) -> f64 {
        self.slot(node).map_or(f64::INFINITY, |slot| finite(self.row(slot)[level]))
    }

    /// The length of the likely way on from a node.
    pub fn distance_m(&self, node: usize) -> f64 {
        self.slot(node).map_or(f64::INFINITY, |slot| self.nodes[slot].to_go_m)
    }

    /// The cost of the cheapest whole flight that has been found.
    pub fn least_kg(&self, grid: &CostGrid) -> f64 {
        let whole_kg =
            |level: usize| grid.typical.ends[CLIMB][level].extra_kg + self.at(ORIGIN, level);
        (0..self.level_count).map(whole_kg).fold(f64::INFINITY, f64::min)
    }

    /// The least cost of any route that has not been searched yet; infinite if all have been.
    pub fn unsearched_kg(&self) -> f64 {
        self.deferred.peek().map_or(f64::INFINITY, |first| first.0)
    }

    /// Lowers a cost to go by the most that it may be too high. `from_runways_m` are the distances
    /// from the origin and to the destination.
    pub fn lower_bound_kg(
        grid: &CostGrid,
        to_go_kg: f64,
        level: usize,
        [from_m, to_m]: [f64; 2],
    ) -> f64 {
        let [climb, descent] = [CLIMB, DESCENT].map(|end| &grid.typical.ends[end][level]);
        let profiles_kg = climb.cruise_kg_m * (climb.length_m - from_m).max(0.0)
            + descent.cruise_kg_m * descent.length_m.midpoint(descent.length_m.min(to_m));
        to_go_kg - GRID_ERROR * to_go_kg.abs().min(f64::MAX) - PROFILE_ERROR * profiles_kg
    }

    /// The most by which [`Self::lower_bound_kg`] lowers the cost of a whole flight.
    pub fn most_error_kg(grid: &CostGrid, cost_kg: f64) -> f64 {
        let profiles_kg = grid.typical.highest.iter().map(|own| own.cruise_kg_m * own.length_m());
        GRID_ERROR * cost_kg.abs() + 2.0 * PROFILE_ERROR * profiles_kg.sum::<f64>()
    }

    /// The costs to go by way of an edge, for each level at its start: if the edge is flown at that
    /// level, and if a step may come first. Returns `None` if the edge leads nowhere.
    pub fn by_edge(&mut self, edge: usize, pricer: &mut EdgePricer) -> Option<[&[f32]; 2]> {
        let count = self.level_count;
        let start = match self.edge_starts.get(&edge) {
            Some(&start) => start,
            None => {
                let Edge { from, to, .. } = self.graph.edge(edge);
                let (from, to) = self.slot(from).zip(self.slot(to))?;
                let (mut costs_kg, start) = (self.row(to).to_vec(), self.edge_costs_kg.len());
                let closed = self.add_edge(edge, [from, to], pricer, &mut costs_kg);
                self.edge_costs_kg.extend(&costs_kg);
                self.allow_steps(from, closed, pricer.grid, &mut costs_kg);
                self.edge_costs_kg.extend(&costs_kg);
                *self.edge_starts.entry(edge).or_insert(start)
            }
        };
        Some([start, start + count].map(|start| &self.edge_costs_kg[start..][..count]))
    }

    /// Searches every node of a route that costs up to `limit_kg`. Returns `None` if told to stop.
    pub fn extend(
        &mut self,
        limit_kg: f64,
        pricer: &mut EdgePricer,
        keep_going: &mut dyn FnMut() -> bool,
    ) -> Option<()> {
        // Nodes are taken nearest to the destination first, so that few are improved afterwards.
        let mut open = BinaryHeap::new();
        while let Some(&Cheapest(_, node)) =
            self.deferred.peek().filter(|first| first.0 <= limit_kg)
        {
            self.deferred.pop();
            open.extend(
                self.slot(node).map(|slot| Cheapest(self.nodes[slot].least_kg.into(), node)),
            );
            self.edge_starts.clear();
            self.edge_costs_kg.clear();
        }
        let (graph, count) = (self.graph, self.level_count);
        let (mut costs_kg, mut searched) = (vec![0.0; count], 0usize);
        while let Some(Cheapest(_, node)) = open.pop() {
            let to = self.slots[node] as usize - 1;
            if !std::mem::take(&mut self.nodes[to].has_improved) {
                continue;
            }
            searched += 1;
            (!searched.is_multiple_of(64) || keep_going()).then_some(())?;
            for edge in graph.edges_to(node) {
                let Edge { from: before, length_m, .. } = graph.edge(edge);
                let from = self.reach(before, pricer.grid);
                costs_kg.copy_from_slice(self.row(to));
                let closed = self.add_edge(edge, [from, to], pricer, &mut costs_kg);
                self.allow_steps(from, closed, pricer.grid, &mut costs_kg);
                let mut least_kg = f32::INFINITY;
                let known_kg = &mut self.costs_kg[from * count..][..count];
                for ((known_kg, &new_kg), climb_kg) in
                    known_kg.iter_mut().zip(&costs_kg).zip(&self.climbs_kg)
                {
                    if new_kg + LEAST_GAIN * new_kg.abs() < *known_kg && new_kg < UNREACHABLE_KG {
                        (*known_kg, least_kg) = (new_kg, least_kg.min(new_kg + climb_kg));
                    }
                }
                if least_kg == f32::INFINITY {
                    continue;
                }
                let to_go_m = self.nodes[to].to_go_m + length_m;
                let reached = &mut self.nodes[from];
                if least_kg < reached.least_kg {
                    (reached.least_kg, reached.to_go_m) = (least_kg, to_go_m);
                }
                reached.has_improved = true;
                let to_reach_kg =
                    self.rings.as_ref().map(|rings| rings.least_kg(reached.straight_m[0]));
                match to_reach_kg.map(|to_reach_kg| to_reach_kg + f64::from(least_kg)) {
                    Some(whole_kg) if whole_kg > limit_kg => {
                        self.deferred.push(Cheapest(whole_kg, before))
                    }
                    _ => open.push(Cheapest(least_kg.into(), before)),
                }
            }
        }
        tracing::debug!(searched, reached = self.nodes.len(), limit_kg, "searched backwards");
        Some(())
    }

    /// Returns a node's index in `nodes`, and adds it there if it is new.
    fn reach(&mut self, node: usize, grid: &CostGrid) -> usize {
        if let Some(slot) = self.slot(node) {
            return slot;
        }
        let straight_m = [ORIGIN, DESTINATION].map(|end| self.graph.distance_m(end, node));
        let steppable = [CLIMB, DESCENT].map(|end| {
            let is_far_enough = |least_m: &f64| *least_m <= straight_m[end] && node != ORIGIN;
            self.step_distances_m[end].iter().rposition(is_far_enough).map_or(0, |level| level + 1)
        });
        let least_altitudes_m =
            [CLIMB, DESCENT].map(|end| grid.typical.least_altitude_m(end, straight_m[end]));
        let (to_go_m, least_kg) = (f64::INFINITY, f32::INFINITY);
        self.nodes.push(ReachedNode {
            straight_m,
            least_altitudes_m,
            steppable,
            to_go_m,
            least_kg,
            has_improved: false,
        });
        self.costs_kg.resize(self.costs_kg.len() + self.level_count, f32::INFINITY);
        self.slots[node] = self.nodes.len() as u32;
        self.nodes.len() - 1
    }

    /// Adds an edge's cost at each level to `costs_kg`, and returns the levels at which it is closed.
    fn add_edge(
        &self,
        edge: usize,
        slots: [usize; 2],
        EdgePricer { grid, rules, costs }: &mut EdgePricer,
        costs_kg: &mut [f32],
    ) -> LevelSet {
        let (graph, problem) = (self.graph, grid.table.problem);
        let (Edge { from: before, to: after, length_m, .. }, arc) =
            (graph.edge(edge), graph.arc(edge));
        let [from, to] = slots.map(|slot| &self.nodes[slot]);
        let least_altitude_m = |end: usize| {
            grid.typical
                .least_altitude_m(end, (from.straight_m[end] + to.straight_m[end] - length_m) / 2.0)
        };
        let mut open = OpenLevels {
            arc: &arc,
            levels: problem.levels,
            least_peak_m: to.least_altitudes_m[CLIMB].min(from.least_altitudes_m[DESCENT]),
            least_altitude_m: &|| least_altitude_m(CLIMB).min(least_altitude_m(DESCENT)),
            open: rules.context.usable_levels,
        };
        rules.close_levels(edge, &mut open);
        let mut open = open.open;
        if open.is_empty_below(costs_kg.len()) || outside_weather(problem.flight, &arc).is_some() {
            costs_kg.fill(f32::INFINITY);
            return LevelSet::ALL;
        }

        // The grid counts the wind on the approach once, but it costs several times as much there.
        let approach = grid.typical.highest[DESCENT].segments_from(to.to_go_m);
        let approach = &approach[..approach.partition_point(|own| own.delay_kg_s.is_some())];
        let mut more_kg = graph.node(after).charge_kg + costs.lower_bound_kg(edge);
        if !approach.is_empty() && !problem.flight.weather.is_calm() {
            let delay_kg =
                ProfilePart::new(problem.flight, &arc, DESCENT, approach, to.to_go_m).delay_kg;
            let counted_kg_s = grid.typical.highest[DESCENT].cruise_kg_m * approach[0].ground_m_s;
            more_kg += delay_kg
                * (1.0 - counted_kg_s / approach[0].delay_kg_s.unwrap_or(0.0).max(counted_kg_s));
        }
        let progress_m = from.straight_m[DESCENT] - to.straight_m[DESCENT];
        more_kg -= grid.prices.cruise_kg_m * most_corner_cut_m(length_m, progress_m);

        let mut own_kg = [0.0; LevelSet::CAPACITY];
        let own_kg = &mut own_kg[..costs_kg.len()];
        grid.add_leg([before, after].map(|node| graph.position(node)), &arc, own_kg);
        for (level, (cost_kg, own_kg)) in costs_kg.iter_mut().zip(own_kg).enumerate() {
            if *own_kg >= UNREACHABLE_KG {
                open.remove(level);
            }
            *cost_kg += if open.contains(level) {
                (*own_kg + more_kg as f32).max(0.0)
            } else {
                f32::INFINITY
            };
        }
        open.complement()
    }

    /// Lets each level begin an edge with a step: up at will, and down if the edge is closed to it.
    fn allow_steps(&self, from: usize, closed: LevelSet, grid: &CostGrid, costs_kg: &mut [f32]) {
        let ([leavable, enterable], typical) = (self.nodes[from].steppable, &grid.typical);
        if leavable == 0 || enterable == 0 {
            return;
        }
        let lesser = |a: f32, b: f32| if a < b { a } else { b };
        let mut downwards_kg = [f32::INFINITY; LevelSet::CAPACITY];
        let mut below_kg = f32::INFINITY;
        for level in 0..leavable {
            if closed.contains(level) {
                downwards_kg[level] = below_kg - typical.descents_kg[level];
            } else if level < enterable {
                below_kg = lesser(below_kg, costs_kg[level] + typical.descents_kg[level]);
            }
        }
        let mut above_kg = f32::INFINITY;
        for level in (0..costs_kg.len()).rev() {
            let own_kg = costs_kg[level];
            if level < leavable {
                let stepped_kg = lesser(above_kg - typical.climbs_kg[level], downwards_kg[level]);
                costs_kg[level] = lesser(own_kg, stepped_kg);
            }
            if level < enterable {
                above_kg = lesser(above_kg, own_kg + typical.climbs_kg[level]);
            }
        }
    }
}

/// A stored cost as a number, which is infinite for a way that cannot be flown.
pub fn finite(cost_kg: f32) -> f64 {
    if cost_kg < UNREACHABLE_KG { cost_kg.into() } else { f64::INFINITY }
}
