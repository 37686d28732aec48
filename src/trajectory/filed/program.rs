//! The nonlinear program that chooses the speeds, by trapezoidal collocation over a schedule.
//!
//! Each interval uses the weather that it met in the last simulation, and is corrected by the
//! difference between that simulation and the trapezoidal rule. So solving and simulating in turn
//! converge on the optimum of the simulated flight.

use nalgebra::{SMatrix, SVector};

use super::conditions::{FlightConditions, KnownMass, RouteWithLevels};
use super::link::*;
use super::schedule::{MachStation, Schedule};
use super::simulation::Simulation;
use super::time_step::{FlightMode, Phase};
use crate::aircraft::{Laws, Model};
use crate::earth::jet::Jet5;
use crate::nlp::{Bounds, Chain, Derivatives, Layout, Multipliers};

/// The cost of each unit of time outside the arrival window. It is far more than any speed costs.
const WINDOW_PENALTY: f64 = 300.0;
/// The margins that the solver keeps: on the rate of climb, and as a fraction of the lift limit.
pub const CLIMB_MARGIN_M_S: f64 = 0.02;
pub const LIFT_MARGIN: f64 = 0.002;
const WINDOW_MARGIN_S: f64 = 3.0;
pub const LEVEL_TIME_MARGIN_S: f64 = 5.0;

pub struct SpeedProgram<'a> {
    flight: &'a FlightConditions<'a>,
    /// The chain has one more link after these, whose two controls are the time early and late.
    links: Vec<SpeedLink>,
    layout: Layout<5, LIMITS>,
}

impl<'a> SpeedProgram<'a> {
    /// `margin_scale` multiplies the margins that the solver keeps inside the limits.
    pub fn new(
        flight: &'a FlightConditions,
        route: &RouteWithLevels,
        schedule: &Schedule,
        flown: &Simulation,
        margin_scale: f64,
    ) -> Self {
        let mut program = Self { flight, links: Vec::new(), layout: Layout::default() };
        let mass_unit_kg = mass_unit_kg(flight);
        for (index, (station, state)) in schedule.stations.iter().zip(&flown.states).enumerate() {
            let length = (state.x - flown.states[index.max(1) - 1].x) / DISTANCE_UNIT_M;
            let (distance, time) = (state.x / DISTANCE_UNIT_M, state.y / TIME_UNIT_S);
            let node = [distance, time, state.z / mass_unit_kg, station.mach / MACH_UNIT, length];
            let mut bounds = [Bounds::FREE; 5];
            bounds[MACH] =
                Bounds::between(station.mach_range.0 / MACH_UNIT, station.mach_range.1 / MACH_UNIT);
            bounds[LENGTH] = Bounds::exactly(length);
            match index.checked_sub(1).map(|interval| schedule.intervals[interval].mode) {
                None => bounds[..MASS].fill(Bounds::exactly(0.0)),
                Some(FlightMode::Level { share, .. }) => {
                    bounds[LENGTH] = Bounds::at_least(0.005);
                    // If nodes could slide, the solver would shrink the intervals with bad winds.
                    if share < 1.0 - 1e-9 {
                        bounds[DISTANCE] = Bounds::exactly(node[DISTANCE]);
                    }
                }
                Some(_) => {}
            }
            program.layout.start.push(node);
            program.layout.node_bounds.push(bounds);
        }
        for index in 0..schedule.intervals.len() {
            program.add_link(index, schedule, flown, margin_scale);
        }
        program.impose_level_times(route, schedule, flown);
        for anchor in &schedule.anchors {
            program.layout.node_bounds[anchor.station][DISTANCE] =
                Bounds::exactly(anchor.distance_m / DISTANCE_UNIT_M);
        }
        program.bound_ends(flown);
        program
    }

    fn add_link(
        &mut self,
        index: usize,
        schedule: &Schedule,
        flown: &Simulation,
        margin_scale: f64,
    ) {
        let (interval, record) = (schedule.intervals[index], flown.records[index]);
        let stations = [schedule.stations[index], schedule.stations[index + 1]];
        self.links.push(SpeedLink {
            stations,
            mode: interval.mode,
            is_step: interval.phase == Phase::Step,
            record,
            changes_offset: [0.0; 3],
            limits_offset: [0.0; LIMITS],
        });
        let nodes = [self.layout.start[index], self.layout.start[index + 1]];
        let values = self.evaluate::<f64>(index, &nodes);
        let link = &mut self.links[index];
        link.changes_offset = [DISTANCE, TIME, MASS]
            .map(|state| nodes[1][state] - nodes[0][state] - values.changes[state]);

        let mut bounds = [Bounds::FREE; LIMITS];
        let mut impose = |first: usize, count: usize, least_flown: Option<f64>, floor: f64| {
            let rows = first..first + count;
            let least = values.limits[rows.clone()].iter().copied().fold(f64::INFINITY, f64::min);
            link.limits_offset[rows.clone()]
                .fill(least_flown.map_or(0.0, |flown| (flown - least).min(0.0)));
            bounds[rows].fill(Bounds::at_least(floor));
        };
        let (least, is_first) = (record.least, index == 0);
        let spare_m_s2 = Some(least.spare_acceleration_m_s2);
        let is_free = |station: &MachStation| station.mach_range.0 < station.mach_range.1;
        if is_free(&stations[1]) {
            impose(LIFT + 1, 1, None, LIFT_SCALE * LIFT_MARGIN * margin_scale);
        }
        match interval.mode {
            FlightMode::Level { .. } => {
                if is_first && is_free(&stations[0]) {
                    impose(LIFT, 1, None, LIFT_SCALE * LIFT_MARGIN * margin_scale);
                }
                if stations.iter().any(is_free) {
                    if self.flight.min_residual_climb_m_s > 0.0 {
                        let floor_m_s =
                            self.flight.min_residual_climb_m_s + CLIMB_MARGIN_M_S * margin_scale;
                        impose(CLIMB, 2, Some(least.residual_climb_m_s), floor_m_s);
                    }
                    impose(SPARE_THRUST, 2, Some(100.0 * least.spare_thrust), 0.01 * margin_scale);
                    impose(USED_THRUST, 2, Some(100.0 * least.used_thrust), 0.03 * margin_scale);
                    impose(ACCELERATION, 2, spare_m_s2, 0.01 * margin_scale);
                }
            }
            FlightMode::Climb | FlightMode::Descent if stations.iter().any(is_free) => {
                impose(ENERGY_SHARE, 2, None, 0.0);
                if interval.mode == FlightMode::Climb {
                    impose(CLIMB, 2, Some(least.residual_climb_m_s), SLOWEST_CLIMB_M_S);
                }
                // The acceleration limit is for comfort en route, so the take-off is exempt.
                if !(is_first && interval.phase == Phase::Climb) {
                    impose(ACCELERATION, 2, spare_m_s2, 0.02 * margin_scale);
                }
            }
            _ => {}
        }
        self.layout.limit_bounds.push(bounds);
    }

    /// Imposes the minimum time at each level. Only a level's first and last interval can change in
    /// length, so they share the time to spare.
    fn impose_level_times(
        &mut self,
        route: &RouteWithLevels,
        schedule: &Schedule,
        flown: &Simulation,
    ) {
        for (index, level_segment) in route.levels.iter().enumerate() {
            let is_own =
                |mode| matches!(mode, FlightMode::Level { segment, .. } if segment == index);
            let modes = || schedule.intervals.iter().map(|interval| interval.mode);
            let ends = modes().position(is_own).zip(modes().rposition(is_own));
            let Some((first, last)) = ends.filter(|_| level_segment.least_s > 0.0) else {
                continue;
            };
            let time_s = |station: usize| flown.states[station].y;
            let spare_s =
                time_s(last + 1) - time_s(first) - level_segment.least_s - LEVEL_TIME_MARGIN_S;
            let is_end_free = first < last && schedule.anchors[index].lead_m > 0.0;
            let sharers: &[usize] = if is_end_free { &[first, last] } else { &[first] };
            for &link in sharers {
                let least_s = time_s(link + 1) - time_s(link) - spare_s / sharers.len() as f64;
                if least_s > 0.0 {
                    self.links[link].limits_offset[DURATION] =
                        self.links[link].changes_offset[TIME];
                    self.layout.limit_bounds[link][DURATION] =
                        Bounds::at_least(least_s / TIME_UNIT_S);
                }
            }
        }
    }

    /// Fixes the known mass, and adds the last link, which holds the arrival window.
    fn bound_ends(&mut self, flown: &Simulation) {
        let (flight, mass_unit_kg) = (self.flight, mass_unit_kg(self.flight));
        let Layout { start, node_bounds, limit_bounds, .. } = &mut self.layout;
        let last = start.len() - 1;

        let takeoff_kg = flight.known_mass.takeoff_kg(flown.trip_kg());
        let (known_node, mass_kg) = match flight.known_mass {
            KnownMass::Takeoff(_) => (0, takeoff_kg),
            KnownMass::Landing { .. } => (last, takeoff_kg - flown.trip_kg()),
        };
        node_bounds[known_node][MASS] = Bounds::exactly(mass_kg / mass_unit_kg);

        let [earliest_s, latest_s] = flight.duration_s;
        let margin_s = WINDOW_MARGIN_S.min((latest_s - earliest_s) / 2.5);
        let (mut node, mut bounds) = (start[last], [Bounds::FREE; 5]);
        if earliest_s > 0.0 || latest_s.is_finite() {
            let (from_s, to_s) = (earliest_s + margin_s, latest_s - margin_s);
            bounds[TIME] = Bounds::between(from_s / TIME_UNIT_S, to_s / TIME_UNIT_S);
            bounds[MACH..].fill(Bounds::at_least(0.0));
            node[TIME] = node[TIME].min(bounds[TIME].upper).max(bounds[TIME].lower);
        } else {
            bounds[MACH..].fill(Bounds::exactly(0.0));
        }
        let early = node[TIME] - start[last][TIME];
        (node[MACH], node[LENGTH]) =
            (WINDOW_PENALTY * early.max(0.0), WINDOW_PENALTY * (-early).max(0.0));
        start.push(node);
        node_bounds.push(bounds);
        limit_bounds.push([Bounds::FREE; LIMITS]);
    }

    /// Copies a solution's speeds into the schedule, and returns the cost that it predicts.
    pub fn apply(&self, nodes: &[[f64; 5]], schedule: &mut Schedule) -> f64 {
        for (station, node) in schedule.stations.iter_mut().zip(nodes) {
            station.mach =
                (node[MACH] * MACH_UNIT).clamp(station.mach_range.0, station.mach_range.1);
        }
        let (first, last) = (nodes[0], nodes[nodes.len() - 2]);
        for anchor in &mut schedule.anchors {
            let lead = nodes[anchor.station][DISTANCE] - nodes[anchor.last_station][DISTANCE];
            anchor.lead_m = lead * DISTANCE_UNIT_M;
        }
        let trip_kg = (first[MASS] - last[MASS]) * mass_unit_kg(self.flight);
        schedule.takeoff_kg = self.flight.known_mass.takeoff_kg(trip_kg);
        trip_kg + self.flight.cost_index_kg_s * last[TIME] * TIME_UNIT_S
    }

    fn evaluate<S: LinkScalar>(&self, index: usize, ends: &[[f64; 5]; 2]) -> LinkValues<S>
    where
        dyn Model: Laws<S> + Laws<S::AtEnd>,
    {
        let inputs = INPUTS.map(|(node, variable)| ends[node][variable]);
        if let Some(link) = self.links.get(index) {
            return link.evaluate(self.flight, inputs);
        }
        let ([.., early, late], zero) = (S::inputs(inputs), S::from(0.0));
        let changes = [zero, (early - late) / WINDOW_PENALTY, zero];
        LinkValues { changes, limits: [zero; LIMITS], cost: early + late }
    }
}

impl Chain<5, 3, 2, LIMITS> for SpeedProgram<'_> {
    fn layout(&self) -> &Layout<5, LIMITS> {
        &self.layout
    }

    fn values(
        &self,
        nodes: &[[f64; 5]],
        defects: &mut [[f64; 3]],
        limits: &mut [[f64; LIMITS]],
    ) -> f64 {
        let mut cost = 0.0;
        for (index, ends) in nodes.array_windows::<2>().enumerate() {
            let values = self.evaluate::<f64>(index, ends);
            defects[index] = [DISTANCE, TIME, MASS]
                .map(|state| ends[1][state] - ends[0][state] - values.changes[state]);
            limits[index] = values.limits;
            cost += values.cost;
        }
        cost
    }

    fn derivatives(
        &self,
        nodes: &[[f64; 5]],
        multipliers: &Multipliers<3, LIMITS>,
        into: &mut Derivatives<5, 3, LIMITS>,
    ) {
        into.gradients.fill(SVector::zeros());
        into.clear_hessian();
        for (index, (ends, link)) in nodes.array_windows::<2>().zip(&mut into.links).enumerate() {
            let values = self.evaluate::<Jet5>(index, ends);
            let mut lagrangian = values.cost * multipliers.cost;
            let mut defects = [-SMatrix::<f64, 3, 5>::identity(), SMatrix::identity()];
            let mut limits = [SMatrix::<f64, LIMITS, 5>::zeros(); 2];
            for (row, change) in values.changes.iter().enumerate() {
                lagrangian -= *change * multipliers.defects[index][row];
                for ((node, variable), slope) in INPUTS.into_iter().zip(&change.gradient()) {
                    defects[node][(row, variable)] -= slope;
                }
            }
            for (row, limit) in values.limits.iter().enumerate() {
                if self.layout.limit_bounds[index][row] != Bounds::FREE {
                    lagrangian += *limit * multipliers.limits[index][row];
                    for ((node, variable), slope) in INPUTS.into_iter().zip(&limit.gradient()) {
                        limits[node][(row, variable)] = *slope;
                    }
                }
            }
            [link.defects_by_left, link.defects_by_right] = defects;
            [link.limits_by_left, link.limits_by_right] = limits;
            let (slopes, curvature) = (values.cost.gradient(), lagrangian.hessian());
            for (row, (node, variable)) in INPUTS.into_iter().enumerate() {
                into.gradients[index + node][variable] += slopes[row];
                for (column, (other_node, other)) in INPUTS.into_iter().enumerate() {
                    if node == other_node {
                        into.hessians[index + node][(variable, other)] += curvature[(row, column)];
                    } else if node == 1 {
                        link.cross_hessian[(variable, other)] = curvature[(row, column)];
                    }
                }
            }
        }
    }
}
