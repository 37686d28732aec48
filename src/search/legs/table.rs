//! Every leg of a problem, priced so that a route's legs and turns add up to a bound on its cost.
//!
//! A leg's cost depends on the mass and the time that it starts with, and so on the legs before it.
//! A forward pass finds the most that can be left at each point; a backward pass finds what a
//! kilogram less or a second later is worth there, and books it to the leg that causes it.

use super::energy::Energy;
use super::leg::{Arrival, Leg, LegCost, Slopes};
use super::speed_changes::{FlightEnd, SpeedChange};
use crate::earth::Position;
use crate::search::stages::{ByLeg, cheapest};
use crate::search::{Candidate, Problem};
use crate::trajectory::Weights;
use crate::weather::Weather;

/// The share of the two ends' losses that is counted; the rest is for their quadrature.
const END_CONFIDENCE: f64 = 0.97;
/// For the legs' quadrature, and for a collocated flight's own small errors.
const MARGIN: f64 = 1e-5;
const MARGIN_KG: f64 = 0.1;
/// More, for a forecast's detail between the stations, and for a fuel flow that is curved in
/// thrust, under which speed is not quite worth the same everywhere.
const SPLINE_MARGIN: f64 = 1e-4;
const CURVED_FLOW_MARGIN: f64 = 1e-4;

pub struct LegTable<'a> {
    energy: Energy<'a>,
    stages: Vec<Vec<Candidate>>,
    legs: ByLeg<Leg>,
    pub costs: ByLeg<LegCost>,
    /// For each point: its best case, the soonest that it can be reached, and its slopes on its
    /// best way on.
    arrivals: Vec<Vec<Arrival>>,
    soonest_s: Vec<Vec<f64>>,
    slopes: Vec<Vec<Slopes>>,
    /// The first and last speed; where one is free, whichever is worth most.
    end_speeds_m_s: [f64; 2],
    /// On each last leg, at the best case.
    slowings: Vec<SpeedChange>,
    /// On each first leg: the worth of the first speed less the loss in leaving it, and the first turn.
    starts_kg: Vec<[f64; 2]>,
}

/// How far a flight that is worth considering can stray from the best case.
#[derive(Clone, Copy, Default)]
pub struct Leeway {
    /// In the fuel that it has burnt.
    pub fuel_kg: f64,
    /// In its cost.
    pub cost_kg: f64,
}

/// What a route pays for each leg, for all flights within some leeway.
pub struct Prices {
    pub legs_kg: ByLeg<f64>,
    /// Whether a turn at each point is counted: one made while slowing to the end may be free.
    pub turn_counts: Vec<Vec<bool>>,
}

impl<'a> LegTable<'a> {
    /// `None` if told to stop.
    pub fn new(problem: Problem<'a>, keep_going: &mut dyn FnMut() -> bool) -> Option<Self> {
        let (cruise, energy) = (problem.cruise, Energy::new(problem.cruise));
        let range_m_s = |position| cruise.tas_range_m_s(cruise.temperature_k(position, 0.0));
        let first_m_s = cruise.initial_tas_m_s.unwrap_or(range_m_s(cruise.origin).1);
        let last_m_s = cruise.final_tas_m_s.unwrap_or(range_m_s(cruise.destination).0);
        let mut table = Self {
            arrivals: vec![vec![Arrival {
                energy_kg: cruise.initial_mass_kg * energy.ratio(first_m_s),
                time_s: 0.0,
            }]],
            soonest_s: vec![vec![0.0]],
            energy,
            stages: problem.stages(),
            legs: Vec::new(),
            costs: Vec::new(),
            slopes: Vec::new(),
            end_speeds_m_s: [first_m_s, last_m_s],
            slowings: Vec::new(),
            starts_kg: Vec::new(),
        };
        table.pass_forward(keep_going)?;
        table.pass_backward(keep_going)?;
        let last_legs = table.legs[table.legs.len() - 1].iter();
        table.slowings = last_legs
            .map(|legs| table.speed_change(&legs[0], false, 0.0, cruise.weights()))
            .collect();
        table.starts_kg = (0..table.stages[1].len()).map(|end| table.start_kg(end)).collect();
        Some(table)
    }

    fn pass_forward(&mut self, keep_going: &mut dyn FnMut() -> bool) -> Option<()> {
        for (stage, [starts, ends]) in self.stages.array_windows().enumerate() {
            let mut legs: Vec<Vec<Leg>> = Vec::new();
            for (start, &arrival) in starts.iter().zip(&self.arrivals[stage]) {
                keep_going().then_some(())?;
                legs.push(
                    ends.iter()
                        .map(|end| Leg::new(&self.energy, start.position, end.position, arrival))
                        .collect(),
                );
            }
            let best_into = |end: usize| {
                legs[cheapest(legs.iter().map(|from| -from[end].end.energy_kg)).0][end].end
            };
            self.arrivals.push((0..ends.len()).map(best_into).collect());
            let soonest_into = |end: usize| {
                cheapest(
                    legs.iter()
                        .zip(&self.soonest_s[stage])
                        .map(|(from, time_s)| time_s + from[end].least_time_s),
                )
                .1
            };
            self.soonest_s.push((0..ends.len()).map(soonest_into).collect());
            self.legs.push(legs);
        }
        Some(())
    }

    fn pass_backward(&mut self, keep_going: &mut dyn FnMut() -> bool) -> Option<()> {
        let mut to_go_kg = vec![0.0];
        let at_end = Slopes {
            carry: 1.0 - 1.0 / self.energy.ratio(self.end_speeds_m_s[1]),
            lateness_kg_s: 0.0,
        };
        self.slopes = vec![vec![at_end]; self.stages.len()];
        for (stage, legs) in self.legs.iter().enumerate().rev() {
            keep_going().then_some(())?;
            let cost = |(end, leg): (usize, &Leg)| {
                let cost = leg.cost(
                    &self.energy,
                    self.slopes[stage + 1][end],
                    self.arrivals[stage + 1][end],
                );
                LegCost { cost_kg: cost.cost_kg + self.stages[stage + 1][end].charge_kg, ..cost }
            };
            let costs: Vec<Vec<_>> =
                legs.iter().map(|from| from.iter().enumerate().map(cost).collect()).collect();
            let best_on = |from: &Vec<LegCost>| {
                let (end, total_kg) = cheapest(
                    from.iter().zip(&to_go_kg).map(|(leg, after_kg)| leg.cost_kg + after_kg),
                );
                (from[end].slopes, total_kg)
            };
            (self.slopes[stage], to_go_kg) = costs.iter().map(best_on).unzip();
            self.costs.insert(0, costs);
        }
        Some(())
    }

    fn best_end_kg(&self) -> f64 {
        self.arrivals[self.legs.len()][0].energy_kg
    }

    pub fn least_time_s(&self) -> f64 {
        self.soonest_s[self.legs.len()][0]
    }

    pub fn least_fuel_kg(&self) -> f64 {
        self.energy.cruise.initial_mass_kg
            - self.best_end_kg() / self.energy.ratio(self.end_speeds_m_s[1])
    }

    /// How much more fuel than the least a flight can burn within a budget.
    pub fn spare_fuel_kg(&self, budget_kg: f64) -> f64 {
        let cruise = self.energy.cruise;
        let least_charges_kg: f64 = self
            .stages
            .iter()
            .map(|stage| cheapest(stage.iter().map(|point| point.charge_kg)).1)
            .sum();
        let most_fuel_kg =
            (budget_kg - least_charges_kg - cruise.cost_index_kg_s * self.least_time_s())
                .min(cruise.usable_fuel_kg());
        (most_fuel_kg - self.least_fuel_kg()).max(0.0) / (1.0 - self.slopes[0][0].carry)
    }

    /// How much sooner or later than its best case a point can be reached. Lateness is paid for in
    /// fuel: in proportion on a longer way, and with its square at a slower speed.
    fn time_leeway_s(&self, stage: usize, point: usize, leeway: Leeway) -> f64 {
        let flow_kg_s = (self.least_fuel_kg() / self.arrivals[self.legs.len()][0].time_s).max(1e-3);
        let time_s = self.arrivals[stage][point].time_s;
        let late_s =
            leeway.fuel_kg / flow_kg_s + (2.0 * leeway.cost_kg * time_s / flow_kg_s).sqrt();
        late_s.max(time_s - self.soonest_s[stage][point]).min(time_s)
    }

    fn price_kg(&self, [stage, from, to]: [usize; 3], leeway: Leeway) -> f64 {
        let (cruise, leg, slopes) =
            (self.energy.cruise, &self.costs[stage][from][to], self.slopes[stage][from]);
        // The plane overstates a lighter flight's cost by at most this fraction of its fuel.
        let curvature =
            (leeway.fuel_kg / self.best_end_kg().max(cruise.aircraft.limits.min_mass_kg)).powi(2)
                / 4.0;
        let margin = MARGIN
            + if matches!(cruise.weather, Weather::Spline(_)) { SPLINE_MARGIN } else { 0.0 }
            + if cruise.aircraft.has_linear_flow { 0.0 } else { CURVED_FLOW_MARGIN };
        leg.cost_kg * (1.0 - margin)
            - curvature
                * (self.legs[stage][from][to].start.energy_kg
                    - self.legs[stage][from][to].end.energy_kg)
            - (leg.slopes.carry - slopes.carry).max(0.0) * leeway.fuel_kg
            - (leg.slopes.lateness_kg_s - slopes.lateness_kg_s).abs()
                * self.time_leeway_s(stage, from, leeway)
            - leg.sag_kg_s2 * self.time_leeway_s(stage + 1, to, leeway).powi(2)
    }

    pub fn prices(&self, leeway: Leeway) -> Prices {
        let from_point = |stage: usize, from: usize| {
            (0..self.stages[stage + 1].len())
                .map(|to| self.price_kg([stage, from, to], leeway))
                .collect()
        };
        let in_stage = |stage: usize| {
            (0..self.stages[stage].len()).map(|from| from_point(stage, from)).collect()
        };
        let mut legs_kg: ByLeg<f64> = (0..self.legs.len()).map(in_stage).collect();

        let (last, mut slowing_m) = (legs_kg.len() - 1, 0f64);
        for ((prices, legs), heavy) in
            legs_kg[last].iter_mut().zip(&self.legs[last]).zip(&self.slowings)
        {
            let light = match leeway.fuel_kg {
                0.0 => *heavy,
                less_kg => {
                    self.speed_change(&legs[0], false, less_kg, self.energy.cruise.weights())
                }
            };
            prices[0] += heavy.loss_kg.min(light.loss_kg)
                + self.best_end_kg() * self.slopes[last + 1][0].carry;
            slowing_m = slowing_m.max(heavy.braking_m);
        }
        let clear_of_end =
            |position: Position| position.distance_m(self.energy.cruise.destination) > slowing_m;
        for (price_kg, [speed_kg, turn_kg]) in legs_kg[0][0].iter_mut().zip(&self.starts_kg) {
            *price_kg +=
                speed_kg + f64::from(clear_of_end(self.energy.cruise.origin)) * turn_kg - MARGIN_KG;
        }
        let turn_counts = self
            .stages
            .iter()
            .map(|stage| stage.iter().map(|point| clear_of_end(point.position)).collect())
            .collect();
        Prices { legs_kg, turn_counts }
    }

    fn start_kg(&self, end: usize) -> [f64; 2] {
        let (cruise, leg, cost) =
            (self.energy.cruise, &self.legs[0][0][end], &self.costs[0][0][end]);
        let weights = Weights {
            fuel: 1.0 - cost.slopes.carry,
            time_kg_s: cruise.cost_index_kg_s + cost.slopes.lateness_kg_s,
        };
        let speed = self.speed_change(leg, true, 0.0, weights);
        let turn_kg = cruise.initial_heading_deg.map_or(0.0, |heading_deg| {
            let (corner, heading_rad) = (cost.corners[0], heading_deg.to_radians());
            corner.entry_kg(heading_rad).max(
                corner.first_turn_kg(&self.energy, leg, weights, heading_rad) - speed.off_speed_kg,
            )
        });
        [cruise.initial_mass_kg - leg.start.energy_kg + speed.loss_kg, END_CONFIDENCE * turn_kg]
    }

    fn speed_change(
        &self,
        leg: &Leg,
        is_start: bool,
        less_kg: f64,
        weights: Weights,
    ) -> SpeedChange {
        let (cruise, available_s) = (self.energy.cruise, self.least_time_s() / 2.0);
        let (tas_m_s, energy_kg) = match is_start {
            true => (self.end_speeds_m_s[0], leg.start.energy_kg),
            false => (
                self.end_speeds_m_s[1],
                (self.best_end_kg() - less_kg).max(cruise.aircraft.limits.min_mass_kg),
            ),
        };
        let is_free = if is_start {
            cruise.initial_tas_m_s.is_none()
        } else {
            cruise.final_tas_m_s.is_none()
        };
        let change = FlightEnd {
            energy: &self.energy,
            leg,
            is_start,
            is_free,
            tas_m_s,
            energy_kg,
            weights,
            available_s,
        }
        .speed_change();
        SpeedChange {
            loss_kg: change.loss_kg - (1.0 - END_CONFIDENCE) * change.off_speed_kg,
            ..change
        }
    }
}
