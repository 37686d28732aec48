//! The graph of the search: points, and the legs between them.

use std::cell::OnceCell;
use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use crate::airspace::route_text::LONG_LEG_M;
use crate::airspace::{AirwayLink, AirwayNetwork};
use crate::earth::units::NAUTICAL_MILE_M;
use crate::earth::{GreatCircle, Position};

pub const ORIGIN: usize = 0;
pub const DESTINATION: usize = 1;
/// The node of a shared network's first fix.
pub const FIRST_FIX: usize = 2;
/// Levels change only at a node, so a long leg is given nodes this far apart.
const STEP_POINT_SPACING_M: f64 = 150.0 * NAUTICAL_MILE_M;
pub const ANY_ALTITUDE_M: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
/// Allows for rounding when a level is compared with an airway's limits.
pub const ALTITUDE_TOLERANCE_M: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NodeKind {
    End,
    /// An index into whatever list of waypoints the graph was made from.
    Listed(usize),
    /// A waypoint known only by its latitude and longitude.
    Coordinate,
    /// A bend in a free path, which is not a waypoint.
    Bend,
    /// A place on a long leg where the level may change, which is not a waypoint.
    OnLeg,
}

#[derive(Clone, Copy, Debug)]
pub struct GraphNode {
    pub position: Position,
    pub kind: NodeKind,
    /// The charge for passing this node, in kilograms of fuel.
    pub charge_kg: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EdgeKind {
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
    pub kind: EdgeKind,
    /// The lowest and the highest altitude at which the edge is open.
    pub altitudes_m: [f64; 2],
}

/// The nodes are the origin, the destination, any shared network's fixes, and then the graph's own.
/// The edges are that network's links, and then the graph's own.
pub struct Graph {
    network: Option<Arc<AirwayNetwork>>,
    /// How many fixes and links that has.
    shared: [usize; 2],
    own_nodes: Vec<GraphNode>,
    own_edges: Vec<Edge>,
    /// Whether a route is penalised for a sharp turn, or for turns with no room between them.
    pub penalises_hard_turns: bool,
    /// A link that begins above this altitude is left out, and so is each edge that is `closed`.
    pub highest_m: f64,
    closed: Vec<bool>,
    /// Linked lists of the own edges out of and into each node: their heads, and each edge's
    /// successor. An entry is one more than an index of `own_edges`, or zero at a list's end.
    newest: Vec<[u32; 2]>,
    older: Vec<[u32; 2]>,
    shortest_m: OnceCell<f64>,
}

/// Orders a `BinaryHeap` so that it yields the least cost first, and of equals the least `T`.
pub struct Cheapest<T>(pub f64, pub T);

impl GraphNode {
    pub fn new(position: Position, kind: NodeKind) -> Self {
        Self { position, kind, charge_kg: 0.0 }
    }
}

impl Edge {
    pub fn is_open_at(&self, altitude_m: f64) -> bool {
        let [floor_m, top_m] = self.altitudes_m;
        (floor_m - ALTITUDE_TOLERANCE_M..=top_m + ALTITUDE_TOLERANCE_M).contains(&altitude_m)
    }
}

impl Graph {
    pub fn new(origin: Position, destination: Position) -> Self {
        Self {
            network: None,
            shared: [0; 2],
            own_nodes: [origin, destination].map(|end| GraphNode::new(end, NodeKind::End)).into(),
            own_edges: Vec::new(),
            penalises_hard_turns: false,
            highest_m: f64::INFINITY,
            closed: Vec::new(),
            newest: vec![[0; 2]; FIRST_FIX],
            older: Vec::new(),
            shortest_m: OnceCell::new(),
        }
    }

    /// A graph that has a network's airways, and so far no way on to them or off them.
    pub fn on_airways(
        origin: Position,
        destination: Position,
        network: Arc<AirwayNetwork>,
    ) -> Self {
        Self {
            shared: [network.fixes.len(), network.links.len()],
            newest: vec![[0; 2]; FIRST_FIX + network.fixes.len()],
            network: Some(network),
            ..Self::new(origin, destination)
        }
    }

    pub fn node_count(&self) -> usize {
        self.newest.len()
    }

    pub fn edge_count(&self) -> usize {
        self.shared[1] + self.own_edges.len()
    }

    #[inline]
    pub fn node(&self, node: usize) -> GraphNode {
        let fix = self
            .network
            .as_ref()
            .and_then(|network| network.fixes.get(node.wrapping_sub(FIRST_FIX)));
        match fix {
            Some(fix) => GraphNode::new(fix.position, NodeKind::Listed(fix.waypoint)),
            None if node < FIRST_FIX => self.own_nodes[node],
            None => self.own_nodes[node - self.shared[0]],
        }
    }

    #[inline]
    pub fn edge(&self, edge: usize) -> Edge {
        match self.network.as_ref().and_then(|network| network.links.get(edge)) {
            Some(&AirwayLink { ends, segment, length_m, altitudes_m }) => {
                let [from, to] = ends.map(|fix| FIRST_FIX + fix as usize);
                Edge { from, to, length_m, kind: EdgeKind::Airway(segment as usize), altitudes_m }
            }
            None => self.own_edges[edge - self.shared[1]],
        }
    }

    pub fn add_node(&mut self, node: GraphNode) -> usize {
        self.own_nodes.push(node);
        self.newest.push([0; 2]);
        self.newest.len() - 1
    }

    pub fn add_edge(&mut self, edge: Edge) {
        self.own_edges.push(edge);
        self.older.push([self.newest[edge.from][0], self.newest[edge.to][1]]);
        let entry = self.own_edges.len() as u32;
        (self.newest[edge.from][0], self.newest[edge.to][1]) = (entry, entry);
        self.shortest_m.take();
    }

    /// Takes out the edges that are there now and that `is_closed` accepts.
    pub fn close_edges(&mut self, is_closed: impl Fn(&Edge) -> bool) {
        self.closed = (0..self.edge_count()).map(|edge| is_closed(&self.edge(edge))).collect();
        self.shortest_m.take();
    }

    /// Adds an edge that is open at every level.
    pub fn add_direct(&mut self, from: usize, to: usize, kind: EdgeKind) {
        let length_m = self.distance_m(from, to);
        self.add_edge(Edge { from, to, length_m, kind, altitudes_m: ANY_ALTITUDE_M });
    }

    /// Adds a direct leg, with nodes on it for changes of level if it is long.
    pub fn add_leg(&mut self, mut from: usize, to: usize) {
        let arc = GreatCircle::between(self.position(from), self.position(to));
        let is_long = arc.length_m > LONG_LEG_M;
        let parts = if is_long { (arc.length_m / STEP_POINT_SPACING_M).ceil() } else { 1.0 };
        for part in 1..parts as usize {
            let place = arc.point(arc.length_m * part as f64 / parts, 0.0);
            let next = self.add_node(GraphNode::new(place, NodeKind::OnLeg));
            self.add_direct(from, next, EdgeKind::Direct);
            from = next;
        }
        self.add_direct(from, to, EdgeKind::Direct);
    }

    /// Adds the routes that take one node of each stage, in order. A stage marked `true` may be
    /// skipped, but not two in a row.
    pub fn add_stages(&mut self, stages: &[(Vec<GraphNode>, bool)]) {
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
    pub fn add_path(&mut self, points: &[Position], kind: NodeKind) {
        let stages = points.iter().map(|&point| (vec![GraphNode::new(point, kind)], false));
        self.add_stages(&stages.collect::<Vec<_>>());
    }

    /// Whether this is a network of real size, and not a few routes that were picked to be flown.
    pub fn is_large(&self) -> bool {
        self.edge_count() >= 3000
    }

    pub fn edges_from(&self, node: usize) -> impl Iterator<Item = usize> {
        self.linked(node, 0)
    }

    pub fn edges_to(&self, node: usize) -> impl Iterator<Item = usize> {
        self.linked(node, 1)
    }

    fn linked(&self, node: usize, side: usize) -> impl Iterator<Item = usize> {
        let exists = |entry: u32| (entry as usize).checked_sub(1);
        let older = move |&own: &usize| exists(self.older[own][side]);
        let own = std::iter::successors(exists(self.newest[node][side]), older);
        let fix = node.wrapping_sub(FIRST_FIX);
        let network = self.network.as_deref().filter(|_| fix < self.shared[0]);
        let links = network.map_or(&[][..], |network| network.links_at(fix, side));
        let is_low_enough = move |&link: &usize| {
            network.is_some_and(|network| {
                network.links[link].altitudes_m[0] <= self.highest_m + ALTITUDE_TOLERANCE_M
            })
        };
        let links = links.iter().map(|&link| link as usize).filter(is_low_enough);
        let edges = own.map(|own| self.shared[1] + own).chain(links);
        edges.filter(|&edge| self.closed.get(edge) != Some(&true))
    }

    pub fn find_edge(&self, from: usize, to: usize) -> Option<usize> {
        self.edges_from(from).find(|&edge| self.edge(edge).to == to)
    }

    pub fn position(&self, node: usize) -> Position {
        self.node(node).position
    }

    /// The points of a route, with both ends.
    pub fn points(&self, edges: &[usize]) -> Vec<Position> {
        let nodes = [ORIGIN].into_iter().chain(edges.iter().map(|&edge| self.edge(edge).to));
        nodes.map(|node| self.position(node)).collect()
    }

    pub fn arc(&self, edge: usize) -> GreatCircle {
        let Edge { from, to, length_m, .. } = self.edge(edge);
        GreatCircle::of_length(self.position(from), self.position(to), length_m)
    }

    pub fn distance_m(&self, from: usize, to: usize) -> f64 {
        self.position(from).distance_m(self.position(to))
    }

    /// The length of the shortest route; infinite if there is none.
    pub fn shortest_m(&self) -> f64 {
        let find =
            || self.cheapest_path(|_| Vec::new()).map_or(f64::INFINITY, |(length_m, _)| length_m);
        *self.shortest_m.get_or_init(find)
    }

    /// The cost and the nodes of the cheapest route, where an edge costs its length. `more` gives
    /// further legs from a node, each with its end and a cost of at least its length.
    pub fn cheapest_path(
        &self,
        more: impl Fn(usize) -> Vec<(usize, f64)>,
    ) -> Option<(f64, Vec<usize>)> {
        let mut reached = vec![(f64::INFINITY, ORIGIN); self.node_count()];
        let mut is_closed = vec![false; self.node_count()];
        let mut open = BinaryHeap::from([Cheapest(0.0, ORIGIN)]);
        reached[ORIGIN].0 = 0.0;
        while let Some(Cheapest(_, node)) = open.pop() {
            if node == DESTINATION {
                let before = |&node: &usize| (node != ORIGIN).then(|| reached[node].1);
                let mut path: Vec<_> = std::iter::successors(Some(node), before).collect();
                path.reverse();
                return Some((reached[node].0, path));
            }
            if std::mem::replace(&mut is_closed[node], true) {
                continue;
            }
            let own = self.edges_from(node).map(|edge| self.edge(edge));
            for (next, cost_m) in own.map(|edge| (edge.to, edge.length_m)).chain(more(node)) {
                let cost_m = reached[node].0 + cost_m;
                if cost_m < reached[next].0 && !is_closed[next] {
                    reached[next] = (cost_m, node);
                    open.push(Cheapest(cost_m + self.distance_m(next, DESTINATION), next));
                }
            }
        }
        None
    }
}

impl<T: Ord> Ord for Cheapest<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.total_cmp(&self.0).then(other.1.cmp(&self.1))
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
