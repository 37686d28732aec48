//! All that the label search needs to price routes through one graph, at one price of time.

use rustc_hash::FxHashMap;

use super::air::{air_on, outside_weather};
use super::climb_descent::{CLIMB, ClimbDescentTable};
use super::cruise_rate::FuelTimeDistance;
use super::cruise_table::CruiseTable;
use super::edge_costs::EdgeCosts;
use super::graph::{DESTINATION, Graph, ORIGIN};
use super::great_circle::GreatCircleEstimate;
use super::heuristic::{CostGrid, CostSoFar, CostToGo, EdgePricer, MASS_UNCERTAINTY, PricedEdge};
use super::leg_costs::LegCosts;
use super::level_change::StepCost;
use super::level_time::StretchCosts;
use super::prices::FuelTimePrices;
use super::problem::NetworkProblem;
use super::rules::LegRules;
use super::rules::blocked::Blocked;
use super::rules::rule::{LevelSet, RuleContext, RuleRelaxation};
use crate::earth::Position;
use crate::earth::units::MINUTE_S;
use crate::trajectory::filed::FlightEnds;

/// The time that a climb and a descent typically take beyond cruising the same distance.
const CLIMB_DESCENT_DELAY_S: f64 = 8.0 * MINUTE_S;
/// The heuristic's weather serves a flight whose duration is within this of the one assumed.
const SAME_DURATION_S: f64 = 20.0 * MINUTE_S;
/// The heuristic is worked out again if that raises it by this share of the cost.
const WORTH_A_NEW_HEURISTIC: f64 = 0.003;
/// Winds that cancel over a whole descent may leave this share of it mismatched part of the way.
const MISMATCH: f64 = 0.03;

pub enum NoEstimate {
    Stopped,
    Blocked(Blocked),
}

/// What depends on the flight but not on the graph.
pub struct FlightTables<'a> {
    pub grid: CostGrid<'a>,
    pub ends: ClimbDescentTable<'a>,
    pub stretches: StretchCosts,
}

pub struct Estimator<'a: 'g, 'g> {
    pub problem: NetworkProblem<'a>,
    pub graph: &'g Graph,
    pub tables: FlightTables<'a>,
    pub to_go: CostToGo<'g>,
    /// A small graph has none, and is searched whole.
    so_far: Option<CostSoFar<'g>>,
    pub costs: EdgeCosts<'g>,
    pub rules: LegRules<'g>,
    pub legs: LegCosts,
    /// A cache of [`Self::step`].
    steps: FxHashMap<(usize, [usize; 2], bool), Option<StepCost>>,
}

impl<'a> FlightTables<'a> {
    /// The tables for a flight like `rough`, in which a second is priced at `time_kg_s`.
    pub fn new(
        table: &'a CruiseTable<'a>,
        mut rough: GreatCircleEstimate,
        time_kg_s: f64,
    ) -> Result<Self, NoEstimate> {
        if matches!(table.problem.flight.ends, FlightEnds::Runways(_)) {
            rough.time_s += CLIMB_DESCENT_DELAY_S.min(rough.time_s / 2.0);
        }
        Self::for_reference(table, rough, time_kg_s).ok_or(NoEstimate::Blocked(Blocked::TooHeavy))
    }

    fn for_reference(
        table: &'a CruiseTable<'a>,
        reference: GreatCircleEstimate,
        time_kg_s: f64,
    ) -> Option<Self> {
        let (flight, prices) =
            (table.problem.flight, FuelTimePrices::new(table, reference.masses_kg(), time_kg_s));
        let ends =
            ClimbDescentTable::new(table, prices, reference, &[flight.origin, flight.destination]);
        Some(Self { grid: CostGrid::new(&ends)?, ends, stretches: StretchCosts::default() })
    }
}

impl<'a: 'g, 'g> Estimator<'a, 'g> {
    pub fn new(mut tables: FlightTables<'a>, graph: &'g Graph) -> Self {
        let problem @ NetworkProblem { flight, levels, .. } = tables.ends.table.problem;
        let context = RuleContext {
            flight,
            graph,
            levels,
            usable_levels: LevelSet::ALL,
            typical_duration_s: tables.ends.reference.time_s,
            relaxation: RuleRelaxation::None,
            retries: 0,
            is_for_bound: false,
            time_scale: 1.0,
        };
        Self {
            problem,
            graph,
            to_go: CostToGo::new(graph, &tables.grid, context.holds_levels()),
            so_far: graph.is_large().then(|| CostSoFar::new(graph, &mut tables.grid)),
            tables,
            costs: EdgeCosts::new(problem.costs, graph),
            rules: LegRules::new(context, problem.level_rule, problem.extra_rules),
            legs: LegCosts::new(graph.edge_count(), levels.len()),
            steps: FxHashMap::default(),
        }
    }

    pub fn prices(&self) -> &FuelTimePrices {
        &self.tables.ends.prices
    }

    /// The flight whose take-off mass the labels begin with.
    pub fn reference(&self) -> GreatCircleEstimate {
        self.tables.ends.reference
    }

    /// Works out the climbs and the descents anew, for another flight along these points.
    pub fn refer_to(&mut self, reference: GreatCircleEstimate, points: &[Position]) {
        let (table, assumed) = (self.tables.ends.table, self.tables.grid.reference);
        // The heuristic allows for a flight that is lighter than it assumes, and a heavier one costs
        // about the same at its prices.
        let lighter_kg = (assumed.takeoff_kg - reference.takeoff_kg)
            .max(assumed.landing_kg - reference.landing_kg);
        let heavier_kg = (reference.takeoff_kg - assumed.takeoff_kg)
            .max(reference.landing_kg - assumed.landing_kg);
        let allowed_kg =
            MASS_UNCERTAINTY[0] * assumed.takeoff_kg + MASS_UNCERTAINTY[1] * assumed.trip_kg();
        let is_later = (reference.time_s - assumed.time_s).abs() > SAME_DURATION_S;
        let has_moved = lighter_kg > allowed_kg / 2.0
            || heavier_kg > allowed_kg
            || is_later && self.problem.flight.weather.period_unix_s().is_some();
        let time_kg_s = self.prices().time_kg_s;
        if let Some(tables) =
            has_moved.then(|| FlightTables::for_reference(table, reference, time_kg_s)).flatten()
        {
            self.tables = tables;
            self.so_far =
                self.graph.is_large().then(|| CostSoFar::new(self.graph, &mut self.tables.grid));
            self.restart_heuristic();
        }
        if self.costs.fit_to(points, WORTH_A_NEW_HEURISTIC * self.reference_kg().abs()) {
            self.restart_heuristic();
        }
        self.tables.ends = ClimbDescentTable::new(table, *self.prices(), reference, points);

        self.legs = LegCosts::new(self.graph.edge_count(), self.problem.levels.len());
        self.steps.clear();
    }

    pub fn set_rules(&mut self, relaxation: RuleRelaxation, retries: usize) {
        let context = &mut self.rules.context;
        if (context.relaxation, context.retries) != (relaxation, retries) {
            (context.relaxation, context.retries) = (relaxation, retries);
            self.restart_heuristic();
        }
    }

    fn restart_heuristic(&mut self) {
        self.to_go =
            CostToGo::new(self.graph, &self.tables.grid, self.rules.context.holds_levels());
    }

    /// What the reference flight's fuel and time cost at the search's prices.
    pub fn reference_kg(&self) -> f64 {
        let reference = self.reference();
        let spent = FuelTimeDistance::new(reference.trip_kg(), reference.time_s, 0.0);
        self.prices().cost_kg(reference.takeoff_kg, &spent)
    }

    /// What turns a cost at the search's prices into a true cost. The prices of fuel are right for a
    /// difference from the reference flight. A price of time other than the cost index is the
    /// Lagrange multiplier of the arrival window, and so applies only to the time beyond its edge.
    pub fn offset_kg(&self) -> f64 {
        let (flight, reference, time_kg_s) =
            (self.problem.flight, self.reference(), self.prices().time_kg_s);
        let window_kg_s = time_kg_s - flight.cost_index_kg_s;
        let edge_s = if window_kg_s > 0.0 { flight.duration_s[1] } else { flight.duration_s[0] };
        reference.trip_kg() + time_kg_s * reference.time_s
            - self.reference_kg()
            - window_kg_s * edge_s
    }

    /// Extends the heuristic to every route that may cost up to `limit_kg`.
    pub fn extend(
        &mut self,
        limit_kg: f64,
        keep_going: &mut dyn FnMut() -> bool,
    ) -> Result<(), NoEstimate> {
        let credit_kg = f64::from(self.costs.state_at_origin().credit_kg);
        let limit_kg = limit_kg + credit_kg + self.to_go.most_error_kg(&self.tables.grid, limit_kg);
        let pricer = &mut EdgePricer {
            grid: &mut self.tables.grid,
            rules: &self.rules,
            costs: &mut self.costs,
        };
        self.to_go
            .extend(limit_kg, self.so_far.as_mut(), pricer, keep_going)
            .ok_or(NoEstimate::Stopped)
    }

    /// See [`CostToGo::price_edge`].
    pub fn price_edge(&mut self, edge: usize) -> Option<PricedEdge> {
        let pricer = &mut EdgePricer {
            grid: &mut self.tables.grid,
            rules: &self.rules,
            costs: &mut self.costs,
        };
        self.to_go.price_edge(edge, pricer)
    }

    /// The step between two levels that begins at the start of an edge, or that ends at the end of one
    /// if it is early. Its cost beyond cruising changes so little with the mass and the time that
    /// those of the first label serve for all.
    pub fn step(
        &mut self,
        edge: usize,
        levels: [usize; 2],
        is_early: bool,
        [mass_kg, time_s]: [f64; 2],
    ) -> Option<StepCost> {
        let (flight, ends) = (self.problem.flight, &self.tables.ends);
        *self.steps.entry((edge, levels, is_early)).or_insert_with(|| {
            let arc = self.graph.arc(edge);
            let air = |along_m: f64, level| {
                air_on(
                    flight,
                    &arc,
                    along_m + if is_early { arc.length_m } else { 0.0 },
                    level,
                    time_s,
                )
            };
            StepCost::new(ends.table, &ends.prices, mass_kg, levels, is_early, air)
        })
    }

    /// What closes the shortest route, for when the heuristic finds no route at all.
    pub fn why_no_route(&self) -> Blocked {
        let (graph, NetworkProblem { flight, levels, .. }) = (self.graph, self.problem);
        let Some((_, nodes)) = graph.cheapest_path(|_| Vec::new()) else { return Blocked::NoRoute };
        let why = |edge: usize| match outside_weather(flight, &graph.arc(edge)) {
            Some(at) => Some(Blocked::OutsideWeather([at.lat_deg() as f32, at.lon_deg() as f32])),
            None => self.rules.why_closed(edge),
        };
        let edges = nodes.array_windows().filter_map(|&[from, to]| graph.find_edge(from, to));
        // The backward search got as far as this edge, whose levels may not suit those after it.
        let is_dead_end =
            |&edge: &usize| self.to_go.distance_m(graph.edge(edge).from).is_infinite();
        let is_limited = |&edge: &usize| {
            levels.iter().any(|level| !graph.edge(edge).is_open_at(level.altitude_m))
        };
        let limited =
            edges.clone().rfind(is_dead_end).filter(is_limited).map(Blocked::AirwayLevels);
        edges.clone().find_map(why).or(limited).unwrap_or(Blocked::TooHeavy)
    }

    /// About what the best route costs at the search's prices.
    pub fn expected_kg(&mut self) -> f64 {
        let likely_kg = self.so_far.as_mut().map(|so_far| so_far.likely_kg(&mut self.tables.grid));
        likely_kg.filter(|kg| kg.is_finite()).unwrap_or_else(|| {
            let ends = [ORIGIN, DESTINATION].map(|end| self.graph.position(end));
            self.reference_kg()
                + self
                    .problem
                    .costs
                    .zone_charges
                    .as_ref()
                    .map_or(0.0, |tariff| tariff.route_kg(&ends))
        })
    }

    /// The heuristic's profiles lie along the great circle, and the labels' along the reference
    /// route. Within a profile, the two may count the wind of one stretch twice or not at all. This
    /// is the most that such a mismatch adds to a label's key.
    pub fn mismatch_kg(&self, end: usize, level: usize, from_runway_m: f64) -> f64 {
        let typical = &self.tables.grid.typical.ends[end][level];
        let is_near = from_runway_m < 1.3 * typical.length_m;
        let Some(own) = is_near.then(|| self.tables.ends.profile(end, level)).flatten() else {
            return 0.0;
        };
        let dearer_kg = self.tables.ends.extra_kg(end, own) - typical.extra_kg
            + (own.cruise_kg_m - typical.cruise_kg_m) * own.length_m();
        let share_left = (1.0 - from_runway_m / own.length_m()).max(0.0);
        // A label has paid for its whole climb, and has not yet paid for its descent.
        let mismatch_kg = if end == CLIMB { dearer_kg } else { -dearer_kg };
        (3.0 * share_left).min(1.0) * mismatch_kg.max(0.0)
            + end as f64 * share_left * MISMATCH * own.cruise_kg_m * own.length_m()
    }
}
