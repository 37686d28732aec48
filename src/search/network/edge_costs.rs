//! The cost terms on the edges of one graph.

use rustc_hash::FxHashMap;

use super::graph::{DESTINATION, Edge, Graph, ORIGIN};
use crate::airspace::charges::AERODROME_DEDUCTION_M;
use crate::airspace::{Passage, ZoneSet};
use crate::earth::Position;
use crate::search::cost::{CostTerms, TimedLeg};

/// What a route's further zone charges depend on. A zone charges for the straight distance from its
/// entry to its exit, less a deduction for each airport in it.
#[derive(Clone, Copy, Default)]
pub struct ZoneState {
    /// The zone that the route is in, where it entered that, and how far away that is.
    entry: Option<(usize, Position)>,
    straight_m: f32,
    price_kg_m: f32,
    /// How much of the origin's and of the destination's deduction is not used yet.
    deductions_m: [f32; 2],
    /// What those are worth.
    deductions_kg: f32,
    /// The most by which the further charges can be less than [`EdgeCosts::lower_bound_kg`] says.
    pub credit_kg: f32,
}

impl ZoneState {
    /// The most by which the further charges can exceed another's at the same node.
    pub fn most_beyond_kg(&self, other: &Self) -> f64 {
        let unused_kg = f64::from(other.deductions_kg - self.deductions_kg).max(0.0);
        match (self.entry, other.entry) {
            (None, None) => unused_kg,
            // By the triangle inequality, no exit is further from one entry than from the other by
            // more than the two are apart.
            (Some((zone, own)), Some((others_zone, others))) if zone == others_zone => {
                let further_m =
                    own.distance_m(others) - f64::from(self.straight_m - other.straight_m);
                unused_kg + f64::from(self.price_kg_m) * further_m.max(0.0)
            }
            _ => f64::INFINITY,
        }
    }
}

pub struct EdgeCosts<'a> {
    costs: &'a CostTerms<'a>,
    graph: &'a Graph,
    /// The zones of the origin and of the destination.
    airport_zones: [Option<usize>; 2],
    edge_passages: FxHashMap<usize, Vec<Passage>>,
}

impl<'a> EdgeCosts<'a> {
    pub fn new(costs: &'a CostTerms<'a>, graph: &'a Graph) -> Self {
        let zone_at = |end| costs.zone_charges.as_ref()?.zones.zone_at(graph.position(end));
        Self {
            costs,
            graph,
            airport_zones: [ORIGIN, DESTINATION].map(zone_at),
            edge_passages: FxHashMap::default(),
        }
    }

    pub fn state_at_origin(&self) -> ZoneState {
        let mut state =
            ZoneState { deductions_m: [AERODROME_DEDUCTION_M as f32; 2], ..ZoneState::default() };
        state.deductions_kg = self.deductions_kg(&state);
        ZoneState { credit_kg: state.deductions_kg, ..state }
    }

    fn deductions_kg(&self, state: &ZoneState) -> f32 {
        let Some(tariff) = &self.costs.zone_charges else { return 0.0 };
        let worth_kg = |end: usize| {
            Some(tariff.prices_kg_m[self.airport_zones[end]?] as f32 * state.deductions_m[end])
        };
        (0..2).filter_map(worth_kg).sum()
    }

    /// What the terms other than zone charges add on a leg: their likely cost, or the least.
    pub fn other_terms_kg(&self, leg: &TimedLeg, is_bound: bool) -> f64 {
        let terms = self.costs.others.iter();
        terms
            .map(
                |term| if is_bound { term.lower_bound_kg(&leg.arc) } else { term.estimate_kg(leg) },
            )
            .sum()
    }

    /// Over any route these add up to no more than its cost terms, apart from the deductions. A
    /// zone's straight distance is at least the progress that is made in it towards the destination.
    pub fn lower_bound_kg(&mut self, edge: usize) -> f64 {
        let others = self.costs.others.iter();
        let others_kg: f64 = others.map(|term| term.lower_bound_kg(&self.graph.arc(edge))).sum();
        let Some(tariff) = &self.costs.zone_charges else { return others_kg };
        let destination = self.graph.position(DESTINATION);
        let charge_kg = |Passage { zone, from, to }: &Passage| {
            Some(
                tariff.prices_kg_m[(*zone)?]
                    * (from.distance_m(destination) - to.distance_m(destination)),
            )
        };
        others_kg + self.passages(tariff.zones, edge).iter().filter_map(charge_kg).sum::<f64>()
    }

    /// The charge for how much further an edge takes the route from where it entered each zone. It
    /// also moves the state on.
    pub fn zone_charges_kg(&mut self, edge: usize, state: &mut ZoneState) -> f64 {
        let Some(tariff) = &self.costs.zone_charges else { return 0.0 };
        let (airport_zones, destination) = (self.airport_zones, self.graph.position(DESTINATION));
        let (mut charge_kg, mut beyond_progress_kg) = (0.0, 0.0);
        for passage in self.passages(tariff.zones, edge) {
            let entered = state.entry.take().filter(|(zone, _)| Some(*zone) == passage.zone);
            beyond_progress_kg = 0.0;
            let Some(zone) = passage.zone else { continue };
            let (from, price_kg_m) =
                (entered.map_or(passage.from, |(_, from)| from), tariff.prices_kg_m[zone]);
            let straight_m = from.distance_m(passage.to);
            (state.entry, state.straight_m, state.price_kg_m) =
                (Some((zone, from)), straight_m as f32, price_kg_m as f32);
            let mut further_m = straight_m - from.distance_m(passage.from);
            for end in (0..2).filter(|&end| airport_zones[end] == Some(zone)) {
                let deducted_m = further_m.clamp(0.0, state.deductions_m[end].into());
                state.deductions_m[end] = (state.deductions_m[end] - deducted_m as f32).max(0.0);
                further_m -= deducted_m;
            }
            charge_kg += price_kg_m * further_m;
            let progress_m = from.distance_m(destination) - passage.to.distance_m(destination);
            beyond_progress_kg = price_kg_m * (straight_m - progress_m);
        }
        state.deductions_kg = self.deductions_kg(state);
        state.credit_kg = state.deductions_kg + beyond_progress_kg as f32;
        charge_kg
    }

    fn passages(&mut self, zones: &ZoneSet, edge: usize) -> &[Passage] {
        self.edge_passages.entry(edge).or_insert_with(|| {
            let Edge { from, to, .. } = self.graph.edge(edge);
            let [from, to] = [from, to].map(|node| self.graph.position(node));
            match zones.crosses_a_border(from, to) {
                true => zones.passages(from, to),
                false => vec![Passage { zone: zones.zone_at(from), from, to }],
            }
        })
    }
}
