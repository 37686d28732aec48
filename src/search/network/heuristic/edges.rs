//! The cost of an edge at every level, as the heuristic counts it.

use rustc_hash::FxHashMap;

use super::grid::CostGrid;
use super::steps::AirwayChange;
use crate::search::network::air::outside_weather;
use crate::search::network::climb_descent::{CLIMB, DESCENT};
use crate::search::network::edge_costs::EdgeCosts;
use crate::search::network::graph::Edge;
use crate::search::network::leg_costs::ProfilePart;
use crate::search::network::rules::LegRules;
use crate::search::network::rules::rule::{OpenLevels, RuleContext};
use crate::search::network::turns::most_corner_cut_m;

/// Any cost above this stands for a way that cannot be flown.
pub const UNREACHABLE_KG: f32 = 1e8;

pub struct EdgePricer<'a, 'g, 'b> {
    pub grid: &'b mut CostGrid<'a>,
    pub rules: &'b LegRules<'g>,
    pub costs: &'b mut EdgeCosts<'g>,
}

/// Where a node is in relation to the two airports.
#[derive(Clone, Copy)]
pub struct NodePlace {
    /// The straight distances from the origin and from the destination.
    pub straight_m: [f64; 2],
    /// The least altitudes of a climb and of a descent at those distances.
    pub least_altitudes_m: [f64; 2],
    /// The length of the way on from here, at the level that is cheapest with its climb.
    pub to_go_m: f64,
}

/// A cache of [`EdgePricer::price`], since the backward search comes to many edges more than once.
#[derive(Default)]
pub struct EdgePrices {
    /// Where each edge's costs begin; `None` if it is closed at every level.
    edges: FxHashMap<u32, Option<(u32, AirwayChange)>>,
    costs_kg: Vec<f32>,
}

impl EdgePrices {
    /// The cache takes no more costs than this, which is 16 MB.
    const MOST_COSTS: usize = 4_000_000;

    /// Returns `None` if the edge is closed at every level.
    pub fn get(
        &mut self,
        edge: usize,
        places: [&NodePlace; 2],
        pricer: &mut EdgePricer,
        costs_kg: &mut [f32],
    ) -> Option<AirwayChange> {
        if let Some(&known) = self.edges.get(&(edge as u32)) {
            match known {
                Some((start, _)) => {
                    costs_kg.copy_from_slice(&self.costs_kg[start as usize..][..costs_kg.len()])
                }
                None => costs_kg.fill(f32::INFINITY),
            }
            return known.map(|(_, airway)| airway);
        }
        let RuleContext { graph, levels, .. } = pricer.rules.context;
        let airway = pricer
            .price(edge, places, costs_kg)
            .then(|| AirwayChange::new(graph, &graph.edge(edge), levels));
        if self.costs_kg.len() + costs_kg.len() <= Self::MOST_COSTS {
            self.edges
                .insert(edge as u32, airway.map(|airway| (self.costs_kg.len() as u32, airway)));
            self.costs_kg.extend_from_slice(if airway.is_some() { costs_kg } else { &[] });
        }
        airway
    }
}

impl EdgePricer<'_, '_, '_> {
    /// Sets `costs_kg` to an edge's cost at each level, which is infinite where it is closed.
    /// Returns whether it is open at any.
    fn price(&mut self, edge: usize, [from, to]: [&NodePlace; 2], costs_kg: &mut [f32]) -> bool {
        let Self { grid, rules, costs } = self;
        let (graph, problem) = (rules.context.graph, grid.table.problem);
        let (Edge { from: before, to: after, length_m, .. }, arc) =
            (graph.edge(edge), graph.arc(edge));
        let least_altitude_m = |end: usize| {
            grid.typical
                .least_altitude_m(end, (from.straight_m[end] + to.straight_m[end] - length_m) / 2.0)
        };
        let mut open = OpenLevels {
            levels: problem.levels,
            least_peak_m: to.least_altitudes_m[CLIMB].min(from.least_altitudes_m[DESCENT]),
            least_altitude_m: &|| least_altitude_m(CLIMB).min(least_altitude_m(DESCENT)),
            open: rules.context.usable_levels,
        };
        rules.close_levels(edge, &mut open);
        let open = open.open;
        if open.is_empty_below(costs_kg.len()) || outside_weather(problem.flight, &arc).is_some() {
            costs_kg.fill(f32::INFINITY);
            return false;
        }

        let progress_m = from.straight_m[DESCENT] - to.straight_m[DESCENT];
        let mut more_kg = graph.node(after).charge_kg + costs.lower_bound_kg(edge)
            - grid.prices.cruise_kg_m * most_corner_cut_m(length_m, progress_m);
        // The grid counts the wind on the approach once, but it costs several times as much there.
        let descent = &grid.typical.highest[DESCENT];
        if to.to_go_m < grid.typical.approach_m && !problem.flight.weather.is_calm() {
            let segments = descent.segments_from(to.to_go_m);
            let approach = &segments[..segments.partition_point(|own| own.delay_kg_s.is_some())];
            let delay_kg =
                ProfilePart::new(problem.flight, &arc, DESCENT, approach, to.to_go_m).delay_kg;
            let counted_kg_s = descent.cruise_kg_m * approach[0].ground_m_s;
            more_kg += delay_kg
                * (1.0 - counted_kg_s / approach[0].delay_kg_s.unwrap_or(0.0).max(counted_kg_s));
        }

        costs_kg.fill(more_kg as f32);
        grid.add_leg([before, after].map(|node| graph.position(node)), length_m, costs_kg);
        for (level, cost_kg) in costs_kg.iter_mut().enumerate() {
            let is_open = open.contains(level) & (*cost_kg < UNREACHABLE_KG);
            *cost_kg = if is_open { cost_kg.max(0.0) } else { f32::INFINITY };
        }
        true
    }
}
