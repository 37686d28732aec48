//! A lower bound on the cost of reaching each node from the origin, as if every place were flown at
//! its own best level. It is far quicker to find than the cost to go, and tells that search which
//! edges to leave out.

use std::collections::BinaryHeap;

use super::grid::CostGrid;
use super::typical_ends::TypicalEnd;
use crate::earth::{GreatCircle, Position};
use crate::search::network::graph::{Cheapest, DESTINATION, Graph, ORIGIN};
use crate::search::network::turns::most_corner_cut_m;

/// This search is itself guided by rings round the destination. Each is sampled at `SIDES` places to
/// either side, which are a share of the flight's length apart.
const RINGS: usize = 12;
const SIDES: i32 = 4;
const SIDE_SPACING: f64 = 0.05;
/// Only these shares are counted: of an edge's cost, as its own direction may favour another level,
/// and of a ring's, as a route may find a better wind between the samples.
const EDGE_SHARE: f64 = 0.995;
const RING_SHARE: f64 = 0.97;

#[derive(Clone, Copy)]
struct NodeSoFar {
    cost_kg: f64,
    /// The straight distances from the origin and from the destination.
    straight_m: [f64; 2],
    /// The least that the cost terms charge for a metre here.
    terms_kg_m: f64,
    is_settled: bool,
}

pub struct CostSoFar<'a> {
    graph: &'a Graph,
    /// One more than the index of each graph node in `nodes`, or zero if it was not reached.
    slots: Vec<u32>,
    nodes: Vec<NodeSoFar>,
    open: BinaryHeap<Cheapest<usize>>,
    /// The cost of each edge, or zero if it has not been priced.
    edges_kg: Vec<f32>,
    /// The least cost of landing from each ring, with the cheapest climb and descent.
    rings_kg: Vec<f64>,
    ring_m: f64,
}

impl<'a> CostSoFar<'a> {
    pub fn new(graph: &'a Graph, grid: &mut CostGrid) -> Self {
        let axis = GreatCircle::between(graph.position(DESTINATION), graph.position(ORIGIN));
        let least_kg = grid
            .typical
            .ends
            .iter()
            .map(|ends| ends.iter().map(|own| own.extra_kg).fold(f64::INFINITY, f64::min));
        let (mut rings_kg, ring_m) = (vec![least_kg.sum()], axis.length_m.max(1.0) / RINGS as f64);
        for ring in 0..RINGS {
            let cost_kg_m = |side: i32| {
                let place = axis.point(
                    (ring as f64 + 0.5) * ring_m,
                    f64::from(side) * SIDE_SPACING * axis.length_m,
                );
                let inward = -GreatCircle::between(axis.start, place).direction_at(place);
                grid.least_kg_m(place, inward) + terms_kg_m(grid, place)
            };
            let least_kg_m = (-SIDES..=SIDES).map(cost_kg_m).fold(f64::INFINITY, f64::min);
            rings_kg.push(rings_kg[ring] + RING_SHARE * least_kg_m.min(1e3) * ring_m);
        }
        let open = BinaryHeap::from([Cheapest(f64::NEG_INFINITY, ORIGIN)]);
        let mut own = Self {
            graph,
            slots: vec![0; graph.node_count()],
            nodes: Vec::new(),
            open,
            edges_kg: vec![0.0; graph.edge_count()],
            rings_kg,
            ring_m,
        };
        let origin = own.reach(ORIGIN, grid);
        own.nodes[origin].cost_kg = 0.0;
        own
    }

    /// About what the cheapest flight costs, if it is flown at the levels that are best in the cruise.
    pub fn likely_kg(&mut self, grid: &mut CostGrid) -> f64 {
        let landed = self.reach(DESTINATION, grid);
        while let Some(first) = self.open.peek().filter(|_| !self.nodes[landed].is_settled) {
            self.extend(first.0, grid);
        }
        let at_best_level_kg = |ends: &Vec<TypicalEnd>| {
            let flown = ends.iter().filter(|own| own.extra_kg.is_finite());
            flown
                .min_by(|a, b| a.cruise_kg_m.total_cmp(&b.cruise_kg_m))
                .map_or(0.0, |own| own.extra_kg)
        };
        self.nodes[landed].cost_kg / EDGE_SHARE
            + grid.typical.ends.iter().map(at_best_level_kg).sum::<f64>()
    }

    /// Settles every node of a route that may cost up to `limit_kg`.
    pub fn extend(&mut self, limit_kg: f64, grid: &mut CostGrid) {
        while let Some(&Cheapest(_, node)) = self.open.peek().filter(|first| first.0 <= limit_kg) {
            self.open.pop();
            let from = self.slots[node] as usize - 1;
            if std::mem::replace(&mut self.nodes[from].is_settled, true) {
                continue;
            }
            for index in self.graph.edges_from(node) {
                let edge = self.graph.edge(index);
                let to = self.reach(edge.to, grid);
                let least_kg = self.nodes[from].cost_kg + grid.cheapest_kg_m * edge.length_m;
                if self.nodes[to].is_settled || least_kg >= self.nodes[to].cost_kg {
                    continue;
                }
                let cost_kg = self.nodes[from].cost_kg + self.edge_kg(index, [from, to], grid);
                if cost_kg < self.nodes[to].cost_kg {
                    self.nodes[to].cost_kg = cost_kg;
                    self.open.push(Cheapest(
                        cost_kg + self.to_land_kg(self.nodes[to].straight_m[1]),
                        edge.to,
                    ));
                }
            }
        }
    }

    /// The least cost of a whole route by way of an edge, if `after_kg` is its cost from there on
    /// with its climb. Anything above `limit_kg` may be given as less than it is.
    pub fn through_kg(
        &mut self,
        index: usize,
        after_kg: f64,
        limit_kg: f64,
        grid: &mut CostGrid,
    ) -> f64 {
        let edge = self.graph.edge(index);
        let slot = |node: usize| (self.slots[node] as usize).checked_sub(1);
        let ends = slot(edge.from).filter(|&from| self.nodes[from].is_settled).zip(slot(edge.to));
        let Some((from, to)) = ends else {
            return self.open.peek().map_or(f64::INFINITY, |first| first.0);
        };
        let without_kg = self.nodes[from].cost_kg + after_kg;
        let least_kg = without_kg + grid.cheapest_kg_m * edge.length_m;
        if least_kg > limit_kg {
            least_kg
        } else {
            without_kg + self.edge_kg(index, [from, to], grid)
        }
    }

    fn edge_kg(&mut self, index: usize, slots: [usize; 2], grid: &mut CostGrid) -> f64 {
        if self.edges_kg[index] > 0.0 {
            return self.edges_kg[index].into();
        }
        let edge = self.graph.edge(index);
        let [from, to] = slots.map(|slot| &self.nodes[slot]);
        let progress_m = to.straight_m[0] - from.straight_m[0];
        let cut_m = most_corner_cut_m(edge.length_m, from.straight_m[1] - to.straight_m[1]);
        let cruise_kg = grid.at_best_levels_kg(
            [edge.from, edge.to].map(|node| self.graph.position(node)),
            edge.length_m,
        );
        let terms_kg = from.terms_kg_m.min(to.terms_kg_m) * progress_m;
        self.edges_kg[index] =
            (EDGE_SHARE * cruise_kg + terms_kg - grid.prices.cruise_kg_m * cut_m).max(0.0) as f32;
        self.edges_kg[index].into()
    }

    fn to_land_kg(&self, straight_m: f64) -> f64 {
        let rings = straight_m / self.ring_m;
        let ring = (rings as usize).min(RINGS - 1);
        let (inner_kg, outer_kg) = (self.rings_kg[ring], self.rings_kg[ring + 1]);
        inner_kg + (rings - ring as f64) * (outer_kg - inner_kg)
    }

    /// Returns a node's index in `nodes`, and adds it there if it is new.
    fn reach(&mut self, node: usize, grid: &CostGrid) -> usize {
        if self.slots[node] == 0 {
            self.nodes.push(NodeSoFar {
                cost_kg: f64::INFINITY,
                straight_m: [ORIGIN, DESTINATION].map(|end| self.graph.distance_m(end, node)),
                terms_kg_m: terms_kg_m(grid, self.graph.position(node)),
                is_settled: false,
            });
            self.slots[node] = self.nodes.len() as u32;
        }
        self.slots[node] as usize - 1
    }
}

fn terms_kg_m(grid: &CostGrid, place: Position) -> f64 {
    grid.table.problem.costs.sum(|term| term.least_kg_m(place))
}
