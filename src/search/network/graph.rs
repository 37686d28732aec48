//! Points and the legs between them.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use crate::airspace::route_text::LONG_LEG_M;
use crate::earth::units::NAUTICAL_MILE_M;
use crate::earth::{GreatCircle, Position};

pub const ORIGIN: usize = 0;
pub const DESTINATION: usize = 1;
/// Levels change only at a point, so a long leg is given points this far apart.
const STEP_POINT_SPACING_M: f64 = 150.0 * NAUTICAL_MILE_M;
const ANY_ALTITUDE_M: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    End,
    /// An index into whatever list of waypoints the graph was made from.
    Listed(usize),
    /// A waypoint known only by its latitude and longitude.
    Coordinate,
    /// No waypoint: a bend in a free path.
    Bend,
    /// No waypoint: somewhere on a long leg that the level may change.
    OnLeg,
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub position: Position,
    pub place: Place,
    /// What passing it costs, in kilograms of fuel.
    pub charge_kg: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Way {
    Direct,
    /// A direct that is there only because the airways have a gap.
    Bridge,
    /// An index of the waypoint set's segments.
    Airway(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub length_m: f64,
    pub way: Way,
    pub altitudes_m: [f64; 2],
}

pub struct Graph {
    /// The origin, the destination, then the rest.
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// Whether a route is counted dearer for a sharp turn, or for turns with no room between them.
    pub shuns_hard_turns: bool,
    /// Each node's newest edge, and each edge's next older one, out of a node and into it.
    newest: Vec<[u32; 2]>,
    older: Vec<[u32; 2]>,
}

/// Orders a heap by a cost, the least first.
pub struct Cheapest<T>(pub f64, pub T);

impl Node {
    pub fn new(position: Position, place: Place) -> Self {
        Self { position, place, charge_kg: 0.0 }
    }
}

impl Edge {
    pub fn is_open_at(&self, altitude_m: f64) -> bool {
        (self.altitudes_m[0] - 0.01..=self.altitudes_m[1] + 0.01).contains(&altitude_m)
    }
}

impl Graph {
    pub fn new(origin: Position, destination: Position) -> Self {
        let (nodes, edges, newest, older) = Default::default();
        let mut graph = Self { nodes, edges, shuns_hard_turns: false, newest, older };
        for end in [origin, destination] {
            graph.add_node(Node::new(end, Place::End));
        }
        graph
    }

    pub fn add_node(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.newest.push([u32::MAX; 2]);
        self.nodes.len() - 1
    }

    pub fn add_edge(&mut self, edge: Edge) {
        self.older.push([self.newest[edge.from][0], self.newest[edge.to][1]]);
        (self.newest[edge.from][0], self.newest[edge.to][1]) =
            (self.edges.len() as u32, self.edges.len() as u32);
        self.edges.push(edge);
    }

    /// A leg that is open at every level.
    pub fn add_direct(&mut self, from: usize, to: usize, way: Way) {
        let length_m = self.nodes[from].position.distance_m(self.nodes[to].position);
        self.add_edge(Edge { from, to, length_m, way, altitudes_m: ANY_ALTITUDE_M });
    }

    /// The same, with points to change level at if it is long.
    pub fn add_leg(&mut self, mut from: usize, to: usize) {
        let arc = GreatCircle::between(self.nodes[from].position, self.nodes[to].position);
        let parts = if arc.length_m > LONG_LEG_M {
            (arc.length_m / STEP_POINT_SPACING_M).ceil()
        } else {
            1.0
        };
        for part in 1..parts as usize {
            let next = self.add_node(Node::new(
                arc.point(arc.length_m * part as f64 / parts, 0.0),
                Place::OnLeg,
            ));
            self.add_direct(from, next, Way::Direct);
            from = next;
        }
        self.add_direct(from, to, Way::Direct);
    }

    /// Adds the routes that take one node of each stage, in order. A stage marked `true` may be passed
    /// over, but not two in a row.
    pub fn add_stages(&mut self, stages: &[(Vec<Node>, bool)]) {
        let (mut before, mut passed_over) = (vec![ORIGIN], Vec::new());
        for stage in stages.iter().map(Some).chain([None]) {
            let own: Vec<_> = stage.map_or(vec![DESTINATION], |(nodes, _)| {
                nodes.iter().map(|&node| self.add_node(node)).collect()
            });
            for &from in before.iter().chain(&passed_over) {
                own.iter().for_each(|&to| self.add_leg(from, to));
            }
            passed_over = std::mem::replace(&mut before, own);
            passed_over.retain(|_| stage.is_some_and(|(_, is_optional)| *is_optional));
        }
    }

    /// Adds the one route through these points.
    pub fn add_path(&mut self, points: &[Position], place: Place) {
        self.add_stages(
            &points.iter().map(|&point| (vec![Node::new(point, place)], false)).collect::<Vec<_>>(),
        );
    }

    pub fn edges_from(&self, node: usize) -> impl Iterator<Item = usize> {
        self.linked(node, 0)
    }

    pub fn edges_to(&self, node: usize) -> impl Iterator<Item = usize> {
        self.linked(node, 1)
    }

    fn linked(&self, node: usize, side: usize) -> impl Iterator<Item = usize> {
        let exists = |edge: u32| (edge != u32::MAX).then_some(edge as usize);
        std::iter::successors(exists(self.newest[node][side]), move |&edge| {
            exists(self.older[edge][side])
        })
    }

    pub fn arc(&self, edge: usize) -> GreatCircle {
        let Edge { from, to, length_m, .. } = self.edges[edge];
        GreatCircle::of_length(self.nodes[from].position, self.nodes[to].position, length_m)
    }

    pub fn direct_m(&self) -> f64 {
        self.nodes[ORIGIN].position.distance_m(self.nodes[DESTINATION].position)
    }

    /// The length of the shortest route; infinite if there is none.
    pub fn shortest_m(&self) -> f64 {
        self.cheapest_path(|_| Vec::new()).map_or(f64::INFINITY, |(length_m, _)| length_m)
    }

    /// The cost and the nodes of the cheapest route, where an edge costs its length. `more` gives
    /// further legs from a node, each with its end and a cost of at least its length.
    pub fn cheapest_path(
        &self,
        more: impl Fn(usize) -> Vec<(usize, f64)>,
    ) -> Option<(f64, Vec<usize>)> {
        let to_go_m =
            |node: usize| self.nodes[node].position.distance_m(self.nodes[DESTINATION].position);
        let (mut reached, mut is_closed) =
            (vec![(f64::INFINITY, ORIGIN); self.nodes.len()], vec![false; self.nodes.len()]);
        let mut open = BinaryHeap::from([Cheapest(0.0, ORIGIN)]);
        reached[ORIGIN].0 = 0.0;
        while let Some(Cheapest(_, node)) = open.pop() {
            if node == DESTINATION {
                let back = std::iter::successors(Some(node), |&node| {
                    (node != ORIGIN).then(|| reached[node].1)
                });
                let mut path: Vec<_> = back.collect();
                path.reverse();
                return Some((reached[node].0, path));
            }
            if std::mem::replace(&mut is_closed[node], true) {
                continue;
            }
            let own =
                self.edges_from(node).map(|edge| (self.edges[edge].to, self.edges[edge].length_m));
            for (next, cost_m) in own.chain(more(node)) {
                let cost_m = reached[node].0 + cost_m;
                if cost_m < reached[next].0 && !is_closed[next] {
                    reached[next] = (cost_m, node);
                    open.push(Cheapest(cost_m + to_go_m(next), next));
                }
            }
        }
        None
    }
}

impl<T: Ord> Ord for Cheapest<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.total_cmp(&self.0).then(Reverse(&self.1).cmp(&Reverse(&other.1)))
    }
}

impl<T: Ord> PartialOrd for Cheapest<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Ord> PartialEq for Cheapest<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T: Ord> Eq for Cheapest<T> {}
