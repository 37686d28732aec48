//! The cost terms on the edges of one graph.

use rustc_hash::FxHashMap;

use super::graph::{DESTINATION, Edge, Graph, ORIGIN};
use crate::airspace::charges::{AERODROME_DEDUCTION_M, crossings_of_route};
use crate::airspace::{Passage, ZoneSet};
use crate::earth::{GreatCircle, Position, RADIUS_M};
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
    /// For each zone, the place towards which progress in it is measured.
    aims: Vec<Position>,
    edge_passages: FxHashMap<usize, Vec<Passage>>,
}

impl<'a> EdgeCosts<'a> {
    pub fn new(costs: &'a CostTerms<'a>, graph: &'a Graph) -> Self {
        let zone_at = |end| costs.zone_charges.as_ref()?.zones.zone_at(graph.position(end));
        Self {
            costs,
            graph,
            airport_zones: [ORIGIN, DESTINATION].map(zone_at),
            aims: vec![
                graph.position(DESTINATION);
                costs.zone_charges.as_ref().map_or(0, |tariff| tariff.prices_kg_m.len())
            ],
            edge_passages: FxHashMap::default(),
        }
    }

    /// Measures progress in each zone along a route's own way through it, so that the bound on the
    /// charges is exact for that route. It does so, and returns `true`, only if that raises the
    /// route's bound by over `least_gain_kg`.
    pub fn fit_to(&mut self, points: &[Position], least_gain_kg: f64) -> bool {
        let Some(tariff) = &self.costs.zone_charges else { return false };
        let mut crossings = crossings_of_route(tariff.zones, points);
        let progress_kg = |aims: &[Position], crossings: &[Passage]| -> f64 {
            crossings
                .iter()
                .filter_map(|own| {
                    Some(
                        tariff.prices_kg_m[own.zone?]
                            * progress_m(own.from, own.to, aims[own.zone?]),
                    )
                })
                .sum()
        };
        let mut aims = self.aims.clone();
        // A zone that is crossed twice takes the direction of its longer crossing.
        crossings.sort_by(|a, b| a.from.distance_m(a.to).total_cmp(&b.from.distance_m(b.to)));
        for Passage { zone, from, to } in &crossings {
            let way = GreatCircle::between(*from, *to);
            if let Some(zone) = zone.filter(|_| way.length_m > AERODROME_DEDUCTION_M) {
                aims[zone] = way.point(way.length_m + RADIUS_M, 0.0);
            }
        }
        let is_worth_it =
            progress_kg(&aims, &crossings) - progress_kg(&self.aims, &crossings) > least_gain_kg;
        if is_worth_it {
            self.aims = aims;
        }
        is_worth_it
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
    /// zone's straight distance is at least the progress that is made in it towards any one place.
    pub fn lower_bound_kg(&mut self, edge: usize) -> f64 {
        let others = self.costs.others.iter();
        let others_kg: f64 = others.map(|term| term.lower_bound_kg(&self.graph.arc(edge))).sum();
        let Some(tariff) = &self.costs.zone_charges else { return others_kg };
        let charge_kg = |own: &Passage| {
            Some(tariff.prices_kg_m[own.zone?] * progress_m(own.from, own.to, self.aims[own.zone?]))
        };
        others_kg
            + passages(&mut self.edge_passages, self.graph, tariff.zones, edge)
                .iter()
                .filter_map(charge_kg)
                .sum::<f64>()
    }

    /// The charge for how much further an edge takes the route from where it entered each zone. It
    /// also moves the state on.
    pub fn zone_charges_kg(&mut self, edge: usize, state: &mut ZoneState) -> f64 {
        let Some(tariff) = &self.costs.zone_charges else { return 0.0 };
        let airport_zones = self.airport_zones;
        let (mut charge_kg, mut beyond_progress_kg) = (0.0, 0.0);
        for passage in passages(&mut self.edge_passages, self.graph, tariff.zones, edge) {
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

            beyond_progress_kg =
                price_kg_m * (straight_m - progress_m(from, passage.to, self.aims[zone]));
        }
        state.deductions_kg = self.deductions_kg(state);
        state.credit_kg = state.deductions_kg + beyond_progress_kg as f32;
        charge_kg
    }
}

fn progress_m(from: Position, to: Position, aim: Position) -> f64 {
    from.distance_m(aim) - to.distance_m(aim)
}

/// An edge's passages through the zones, by way of a cache.
fn passages<'a>(
    cache: &'a mut FxHashMap<usize, Vec<Passage>>,
    graph: &Graph,
    zones: &ZoneSet,
    edge: usize,
) -> &'a [Passage] {
    cache.entry(edge).or_insert_with(|| {
        let Edge { from, to, .. } = graph.edge(edge);
        let [from, to] = [from, to].map(|node| graph.position(node));
        match zones.crosses_a_border(from, to) {
            true => zones.passages(from, to),
            false => vec![Passage { zone: zones.zone_at(from), from, to }],
        }
    })
}
