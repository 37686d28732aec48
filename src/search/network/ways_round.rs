//! The short ways round avoided areas, as a graph from which a free path can start.
//!
//! This is A* on a visibility graph whose legs are made only when needed. A leg first aims at the
//! destination. If an area is in its way, legs to that area's corners are tried instead. So the work
//! depends on the areas near the path, and not on how many there are in all.

use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Cheapest, DESTINATION, EdgeKind, Graph, GraphNode, NodeKind, ORIGIN};
use crate::airspace::{AreaIndex, AvoidedArea};
use crate::earth::GreatCircle;
use crate::trajectory::filed::FlightConditions;

/// An area has about this many corners at each of these distances. The further leave room to turn.
const CORNER_MARGINS_M: [f64; 2] = [2500.0, 12_000.0];
const CORNERS: usize = 12;
/// The wind or the charges may favour a way that is up to this share longer than the shortest.
const MOST_DETOUR: f64 = 0.15;
/// This many legs are tried for such other ways, and this many in all before giving up.
const LEGS_FOR_OTHER_WAYS: usize = 400;
const MAX_LEGS: usize = 200_000;

struct WaysRound<'a> {
    graph: &'a mut Graph,
    areas: &'a [AvoidedArea],
    index: AreaIndex<'a>,
    /// The nodes round each area that was met, and the area of each such node.
    corners: FxHashMap<usize, Vec<usize>>,
    area_of: FxHashMap<usize, usize>,
    added: FxHashSet<[usize; 2]>,
}

pub fn add_ways_round(graph: &mut Graph, flight: &FlightConditions) {
    graph.penalises_hard_turns = true;
    let (areas, (corners, area_of, added)) = (flight.areas, Default::default());
    let mut ways =
        WaysRound { graph, areas, index: AreaIndex::new(areas), corners, area_of, added };
    if !areas.is_empty() {
        ways.search(|area| area.is_always_closed());
    }
    // An area with limits in height or time may or may not have to be flown round.
    if !areas.iter().all(AvoidedArea::is_always_closed) {
        let ends = [flight.origin, flight.destination];
        ways.search(|area| !ends.iter().any(|&end| area.region.contains(end)));
    }
}

impl WaysRound<'_> {
    /// Adds the legs of short ways that cross no area that `is_wall` accepts.
    fn search(&mut self, is_wall: impl Fn(&AvoidedArea) -> bool) {
        let mut reached_m = FxHashMap::from_iter([(ORIGIN, 0.0)]);
        let mut open = BinaryHeap::from([Cheapest(0.0, [ORIGIN, DESTINATION])]);
        let (mut met, mut tried) = (FxHashSet::default(), 0);
        while let Some(Cheapest(whole_m, [from, to])) = open.pop().filter(|_| tried < MAX_LEGS) {
            let has_time = tried < LEGS_FOR_OTHER_WAYS;
            if reached_m
                .get(&DESTINATION)
                .is_some_and(|best_m| !has_time || whole_m > best_m * (1.0 + MOST_DETOUR))
            {
                break;
            }
            if reached_m.contains_key(&to) && !has_time {
                continue;
            }
            tried += 1;
            let leg = GreatCircle::between(self.graph.position(from), self.graph.position(to));
            let crossings: Vec<_> = self.index.crossings_m(&leg, 0.0).collect();
            if !crossings.iter().any(|(area, _)| self.areas[*area].is_always_closed()) {
                self.add_leg(from, to);
            }
            let walls = crossings.iter().filter(|(area, _)| is_wall(&self.areas[*area]));
            let (start, area) = match walls.min_by(|a, b| a.1[0].total_cmp(&b.1[0])) {
                Some(&(area, _)) => (from, Some(area)),
                None if reached_m.contains_key(&to) => continue,
                None => {
                    let so_far_m = reached_m[&from] + leg.length_m;
                    reached_m.insert(to, so_far_m);
                    let whole_m = so_far_m + self.graph.distance_m(to, DESTINATION);
                    open.extend(
                        (to != DESTINATION).then_some(Cheapest(whole_m, [to, DESTINATION])),
                    );
                    (to, self.area_of.get(&to).copied())
                }
            };
            let Some(area) = area.filter(|&area| met.insert([start, area])) else { continue };
            for corner in self.corners_of(area).into_iter().filter(|&corner| corner != start) {
                let legs_m = self.graph.distance_m(start, corner)
                    + self.graph.distance_m(corner, DESTINATION);
                open.push(Cheapest(reached_m[&start] + legs_m, [start, corner]));
            }
        }
    }

    fn corners_of(&mut self, area: usize) -> Vec<usize> {
        let add_nodes = || {
            let region = &self.areas[area].region;
            let places = CORNER_MARGINS_M.map(|margin_m| region.detour_points(margin_m, CORNERS));
            let nodes = places
                .concat()
                .into_iter()
                .map(|at| self.graph.add_node(GraphNode::new(at, NodeKind::Bend)));
            nodes.inspect(|&node| self.area_of.extend([(node, area)])).collect()
        };
        self.corners.entry(area).or_insert_with(add_nodes).clone()
    }

    fn add_leg(&mut self, from: usize, to: usize) {
        match self.added.insert([from, to]) {
            true if from == ORIGIN || to == DESTINATION => self.graph.add_leg(from, to),
            true => self.graph.add_direct(from, to, EdgeKind::Direct),
            false => {}
        }
    }
}
